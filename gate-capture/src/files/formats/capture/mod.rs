//! The rig's own recording: a VCD that any viewer opens, and that replays to the picosecond.
//!
//! The timescale suits the resolution, so that viewers which expand a dump into samples cope. What
//! a VCD cannot say goes into `real` variables, in picoseconds. `docs/recordings.md` has the rules.

mod notes;
mod reader;
mod writer;

pub use notes::{CaptureNotes, Notes};
pub(crate) use reader::{is_capture, open};
pub use writer::CaptureWriter;

const FORMAT: u64 = 1;
/// Starts the comment that gives the format and the resolution.
const SIGNATURE: &str = "gate-capture format";
const HEADER_NOTES: &str = "header-notes";
const TRAILER_NOTES: &str = "trailer-notes";

/// The variables that follow the lines, in this order. The first three keep their values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Helper {
    /// An event's time, less its time stamp.
    Offset,
    /// How much earlier a change may have been. It starts at the resolution.
    Before,
    /// How much later.
    After,
    /// Each value is a blind span of that length, ending now.
    Blind,
    /// Each value says that everything until now was reported.
    Watched,
}

impl Helper {
    const ALL: [(Self, &str); 5] = [
        (Self::Offset, "offset_ps"),
        (Self::Before, "before_ps"),
        (Self::After, "after_ps"),
        (Self::Blind, "blind_ps"),
        (Self::Watched, "watched"),
    ];
}
