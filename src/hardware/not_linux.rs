//! `platform.rs` for systems other than Linux, which have no pins and grant no real-time setting.

use super::live_source::{LiveSource, not_a_pi};
use crate::config::Config;
use crate::report::SourceKind;
use crate::support::Error;

pub(super) fn board() -> Option<(String, SourceKind)> {
    None
}

pub(crate) fn gpio_driver() -> Option<String> {
    None
}

pub(crate) fn pin_levels() -> Result<u32, Error> {
    Err(not_a_pi())
}

pub(super) fn check(_: &Config) -> Result<(), Error> {
    Err(not_a_pi())
}

pub(super) fn open(_polls: bool, _: &Config) -> Result<(Box<dyn LiveSource>, Outputs), Error> {
    Err(not_a_pi())
}

pub(super) enum Outputs {}

impl Outputs {
    pub(super) fn show_busy(&self) {
        match *self {}
    }

    pub(super) fn show_verdict(&self, _: bool) {
        match *self {}
    }
}

#[derive(Debug, thiserror::Error)]
#[error("cannot {0} on this system")]
pub(super) struct Denied(&'static str);

impl Denied {
    pub(super) fn remedy(&self) -> &str {
        "real-time settings need Linux"
    }
}

pub(super) fn set_priority(_: u8) -> Result<(), Denied> {
    Err(Denied("use SCHED_FIFO"))
}

pub(super) fn pin_to_cpu(_: usize) -> Result<(), Denied> {
    Err(Denied("keep a thread on one CPU"))
}

pub(super) fn lock_memory() -> Result<(), Denied> {
    Err(Denied("lock memory"))
}

pub(super) enum Wakefulness {}

impl Wakefulness {
    pub(super) fn hold() -> Result<Self, Denied> {
        Err(Denied("keep the CPUs awake"))
    }
}
