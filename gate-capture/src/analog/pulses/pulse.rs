//! A pulse's shape, and the log through which a detector hands shapes to the drive meter.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Clipping, Rise};
use crate::analog::sample::Sample;
use crate::{Duration, Instant, Moment};

/// A pulse or a runt that has ended.
#[derive(Clone, Debug)]
pub(crate) struct Pulse {
    /// The rising edge that was put in the stream. A runt has none.
    pub(crate) edge: Option<Moment>,
    pub(crate) began: Instant,
    /// For a runt, the longest that it can have stood above most of the noise.
    pub(crate) length: Duration,
    pub(crate) rise: Rise,
    /// The level that made it a pulse, and how long after its first crossing that one held.
    pub(super) full: f64,
    pub(crate) hold_delay: Duration,
    /// The highest level that it held; minus infinity if it was too short to hold any.
    pub(super) held: f64,
    /// Without overshoot.
    pub(crate) top: f64,
    pub(crate) peak: f64,
    pub(crate) clipping: Clipping,
    /// Whether it was off for much of its time, in gaps too short to end it.
    pub(crate) is_chopped: bool,
    /// Whether it followed another pulse closely enough to be part of a train.
    pub(crate) is_in_train: bool,
    /// Whether it may be only the ringing of the pulse before, however high.
    pub(crate) is_ringing: bool,
    /// Whether the line was already off its resting level when it began, or first seen.
    pub(crate) lacks_start: bool,
    /// Whether the recording broke off before it can have reached its top.
    pub(crate) lacks_top: bool,
}

impl Pulse {
    /// When it rose through `level`: from the first crossing to the one that held.
    pub(crate) fn crossing(&self, level: f64) -> Option<Moment> {
        let first = self.rise.crossing(level)?;
        let held = self.rise.crossing(level.min(self.full))?.latest + self.hold_delay;
        Some(Moment { latest: first.latest.max(held), ..first })
    }
}

/// What the detector has found since the meter last emptied the log.
#[derive(Debug, Default)]
pub(crate) struct Entries {
    /// The time of the line's first change. The meter finds from it how merging shifted times.
    pub(crate) first_change: Option<Instant>,
    /// How long the line stayed on, if it was on when first seen.
    pub(crate) on_at_start: Duration,
    /// The longest that it stayed clear of rest after a pulse had ended.
    pub(crate) longest_porch: Duration,
    pub(crate) pulses: Vec<Pulse>,
    /// Enough samples to draw the line.
    pub(crate) trace: Vec<Sample>,
}

/// Shared between a detector and the meter: clones hold the same entries.
#[derive(Clone, Debug, Default)]
pub(crate) struct Log(Arc<Mutex<Entries>>);

impl Log {
    pub(crate) fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
