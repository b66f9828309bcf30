//! What the program needs of a live source, beyond its events.

use gate_capture::{Duration, Source};

use crate::support::Error;

pub(crate) trait LiveSource: Source + Send {
    /// Each time from one sample to the next, with its count. Only polling has any.
    fn poll_gaps(&self) -> Vec<(Duration, u64)> {
        Vec::new()
    }
}

pub(super) fn not_a_pi() -> Error {
    let problem = "this machine is not a Raspberry Pi, so it has no pins to capture. Use `--source \
                   virtual` to try the program, or `replay` to judge a recording";
    Error::Flag { flag: "--source", problem: problem.to_owned() }
}
