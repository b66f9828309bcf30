//! The one interface for live and recorded data.

use super::event::Event;
use super::time::Duration;
use crate::Error;

/// Which lines carry what: the gates are lines `0..gates`, and the trigger, if any, comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lines {
    /// The number of gate lines.
    pub gates: usize,
    /// Whether a trigger line follows them.
    pub trigger: bool,
}

impl Lines {
    /// The number of lines in all.
    pub fn count(self) -> usize {
        self.gates + usize::from(self.trigger)
    }
}

/// Whether a source has more to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// Read again.
    More,
    /// The recording is over. Live sources never end.
    End,
}

/// How a live source is to fire and watch its next shots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pacing {
    /// From one trigger to the next. `None` leaves it to the source.
    pub period: Option<Duration>,
    /// How long the trigger is active.
    pub width: Duration,
    /// How long to watch without a break after each trigger.
    pub hold: Duration,
    /// Whether a trigger starts an event in the [`FeedbackLoop`](crate::FeedbackLoop).
    pub closes_loop: bool,
}

impl Pacing {
    /// Triggers of this period and width, with no hold and the loop open.
    pub fn new(period: Option<Duration>, width: Duration) -> Self {
        Self { period, width, hold: Duration::ZERO, closes_loop: false }
    }
}

/// A stream of [`Event`]s from pins or from a file.
pub trait Source {
    /// The uncertainty of an edge that no interruption touched.
    fn resolution(&self) -> Duration;

    /// Appends the next events, a bounded number of them.
    ///
    /// A live source returns within a fraction of a second unless a shot is under way, and ends
    /// each read with [`Event::Watched`]. The caller may allocate or send between reads; a source
    /// that cannot watch meanwhile reports that time as blind.
    ///
    /// # Errors
    /// The events appended before an error are still valid.
    fn read(&mut self, events: &mut Vec<Event>) -> Result<Flow, Error>;

    /// Lets a source that drives the trigger fire until it has fired `total` times since it was
    /// opened. It starts at none. Sources that only listen ignore this.
    ///
    /// Every trigger fired shows in the stream as an active edge of the trigger line, with a wide
    /// interval if it fell in a blind span.
    fn allow_triggers(&mut self, total: u64) {
        let _ = total;
    }

    /// Changes the timing of the shots that follow. A source comes as near to
    /// it as it can, so measure the trigger. Recordings ignore this.
    fn pace(&mut self, pacing: Pacing) {
        let _ = pacing;
    }
}
