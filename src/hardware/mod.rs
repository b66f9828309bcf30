//! The live rig, between the configuration and the capture library: which source, which pins, what
//! real-time settings, and which calibration.

pub(crate) mod calibration;
pub(crate) mod examination;
mod fixture;
mod host;
mod live;
mod live_source;
mod machine;
pub(crate) mod offsets;
#[cfg_attr(not(target_os = "linux"), path = "not_linux.rs")]
mod platform;
mod sources;
mod tuning;

pub(crate) use live::Live;
pub(crate) use machine::machine;
pub(crate) use sources::SourceChoice;
pub(crate) use tuning::Tuning;
