//! Pins and files in, shots out.
//!
//! A [`Source`] yields [`Event`]s: level changes with the interval in which each really fell, and
//! the spans when nothing was watching. Live and recorded data differ only in their source.

#[cfg(target_os = "linux")]
pub mod analyser;
#[cfg(target_os = "linux")]
mod analyser_error;
mod assembler;
#[cfg(all(test, target_os = "linux"))]
mod contract;
mod error;
#[cfg(all(test, target_os = "linux"))]
mod event_log;
mod extract;
mod feedback;
mod file_error;
pub mod files;
#[cfg(target_os = "linux")]
pub mod pi;
#[cfg(target_os = "linux")]
pub mod realtime;
#[cfg(target_os = "linux")]
mod rig_error;
mod shot;
mod stream;
#[cfg(target_os = "linux")]
mod sys;
mod virtual_board;

pub use assembler::{Assembler, Coverage, Framing, RestsActive};
pub use error::Error;
pub use extract::Extractor;
pub use feedback::{Feedback, FeedbackLoop, Plant, StepCounts};
pub use shot::{
    Answer, Bounds, Correction, FeedbackChange, FeedbackRecord, Finding, GateRecord, Pulses, Shot,
    Train, TrainPulse, Trip, Unseen,
};
pub use stream::{
    Duration, Event, Flow, Instant, Level, Lines, Moment, Pacing, SampleRate, Source, Wire,
};
pub use virtual_board::{VirtualBoard, VirtualSettings};
