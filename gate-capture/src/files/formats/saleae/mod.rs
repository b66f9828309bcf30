//! Saleae Logic 2's binary export, versions 0 and 1. Each file holds one channel, and no name.

mod analog;
mod digital;
mod header;

use self::header::{Header, SIGNATURE};
use crate::files::data::Data;
use crate::files::error::Result;
use crate::files::formats::contents::Contents;
use crate::files::formats::start::{Match, Start};
use crate::files::options::Options;

pub(super) fn recognise(start: &Start) -> Match {
    if start.bytes.starts_with(SIGNATURE) { Match::Signature } else { Match::No }
}

pub(super) fn open(data: Data, options: &Options) -> Result<Contents> {
    let header = Header::read(&data)?;
    if header.is_analog {
        analog::open(data, &header, options)
    } else {
        digital::open(data, &header, options)
    }
}
