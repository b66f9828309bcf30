//! `open.rs` for systems other than Linux.

pub(super) use self::refuse as sigrok;
pub(super) use self::refuse as stream;
use crate::config::Config;
use crate::hardware::live::{Driver, Live};
use crate::support::Error;

pub(super) fn refuse(_: &'static Driver, _: &Config) -> Result<Live, Error> {
    let problem = "live capture needs Linux. Save a recording, and judge it with `replay`";
    Err(Error::Flag { flag: "--source", problem: problem.to_owned() })
}
