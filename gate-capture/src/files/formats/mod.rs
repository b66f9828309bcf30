//! Tells a file's format by its content.

pub(crate) mod capture;
mod sigrok;
pub(crate) mod table;
mod vcd;

use crate::files::Options;
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::recording::Contents;
use crate::files::text::Text;

/// The kinds of file that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A value change dump.
    Vcd,
    /// A dump from a [`CaptureWriter`](crate::files::CaptureWriter).
    Capture,
    /// A sigrok `.sr` session.
    Sigrok,
    /// A table with a row for every sample.
    SampleTable,
    /// A table with a row for every change.
    ChangeTable,
    /// A table with a row for every shot and a column for every gate.
    GateTimes,
}

/// The first bytes of files that people mistake for exports.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"\x1f\x8b", "a gzip archive"),
    (b"<SALEAE>", "a Saleae binary export"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"%PDF", "a PDF document"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet's own file"),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
];

pub(crate) fn open(data: Data, options: &Options) -> Result<Contents> {
    let contents = open_by_format(data, options)?;
    if contents.channels.is_empty() { Err(Problem::NoChannels.into()) } else { Ok(contents) }
}

fn open_by_format(data: Data, options: &Options) -> Result<Contents> {
    let head = data.head(8)?;
    if head.starts_with(b"PK\x03\x04") {
        return sigrok::open(data, options);
    }
    if let Some((_, kind)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(Problem::Foreign(kind).into());
    }
    let mut text = Text::new(data.clone())?;
    let preview = text.preview()?;
    if preview.trim_ascii().is_empty() {
        Err(Problem::Empty.into())
    } else if vcd::is_dump(preview) {
        let header = vcd::Header::read(&mut text)?;
        if capture::is_capture(&header) {
            capture::open(data, header, options)
        } else {
            vcd::open(data, header, options)
        }
    } else if preview.iter().take(64).any(|byte| *byte == 0) {
        Err(Problem::Foreign("a binary file").into())
    } else {
        table::open(data, options)
    }
}
