//! When the stack and the breaker switch, which is what a rig tells the board.

use super::{Drive, Solver};
use crate::Error;

/// The switchings of one event.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Switchings {
    /// When the stack closes, opens, closes again, and so on.
    pub stack_s: Vec<f64>,
    /// When the breaker opens; infinite if it is never tripped.
    pub breaker_s: f64,
    /// When the event ends.
    pub end_s: f64,
}

impl Solver {
    /// Solves the whole event, on a time axis that has the arc at `arc_s`.
    pub(crate) fn switchings(&mut self, drive: &Drive, arc_s: f64) -> Result<Switchings, Error> {
        self.restart()?;
        self.trip_at(drive.trip_s);
        let duration_s = self.circuit().duration_s;
        let mut stack_s = Vec::new();
        while !self.is_finished() {
            let was_conducting = self.is_conducting();
            self.follow_to_next_change(drive, duration_s, None)?;
            if self.is_conducting() != was_conducting {
                stack_s.push(arc_s + self.time_s());
            }
        }
        let mains = self.circuit().follow_on;
        let opens_s = mains.map_or(0.0, |mains| drive.trip_s + mains.breaker_time_s);
        Ok(Switchings { stack_s, breaker_s: arc_s + opens_s, end_s: arc_s + duration_s })
    }
}
