//! Time, events, and the trait that every source implements.

mod event;
mod source;
mod time;

pub use event::{Event, Level, Moment};
pub use source::{Flow, Lines, Source};
pub use time::{Duration, Instant, SampleRate};
