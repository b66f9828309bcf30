//! What is odd about analog gates. Gates and lines count from 0, and levels are in their own unit.

use crate::{Duration, Instant};

/// A reasonable reading of the recording would not pass.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
#[non_exhaustive]
pub enum DriveDoubt {
    /// A pulse reached only `peak`, which may or may not fire a device.
    Runt { gate: usize, at: Instant, peak: f64 },
    /// A gate's only pulse in a shot lies between the data sheet's levels.
    PeaksBetweenLevels { gate: usize, peak: f64 },
    /// A gate rests between the data sheet's levels.
    RestsBetweenLevels { gate: usize, rest: f64 },
    /// A gate's swing differs from the others' by more than a fifth.
    SwingDiffers { gate: usize, swing: f64, others: f64 },
    /// A gate's resting level differs from the others' by more than a fifth of their swing.
    RestDiffers { gate: usize, rest: f64, others: f64 },
    /// A gate rests high enough to fire some devices.
    RestsHigh { gate: usize, rest: f64 },
    /// A gate rests past its threshold or its trigger level.
    RestsActive { gate: usize, rest: f64 },
    /// A gate's pulse is too low to fire most devices.
    PeaksLow { gate: usize, top: f64 },
    /// A rise takes longer than the skew budget, and thyristors do not share one level.
    SlowRise { gate: usize, rise_time: Duration, budget: Duration },
    /// A first pulse is below `level` this long `after` its rise, and may or may not be on then.
    Sags { gate: usize, level: f64, after: Duration },
    /// An active-low line goes from about 0 V down to `top`, as no logic does.
    PulsesNegative { gate: usize, top: f64 },
    /// A later pulse of a train is over the limit for a gate's peak.
    LaterPeakHigh { gate: usize, at: Instant, peak: f64 },
    /// The trigger has pulses, but they do not cross the threshold that was given.
    MissesThreshold { line: usize, rest: f64, top: f64 },
    /// A gate was this far on its way up before the trigger rose.
    LeadsTrigger { gate: usize, by: Duration },
    /// A gate's first pulse is a burst of spikes, which may not give a device enough charge.
    Chopped { gate: usize, at: Instant },
    /// The recording begins in a pulse that goes on for this long, and that another gate lacks.
    AloneAtStart { gate: usize, length: Duration },
    /// A gate was not at rest when the pulse at `at` began.
    StartUnseen { gate: usize, at: Instant },
    /// Two noisy lines agree sample for sample.
    Copied { line: usize, original: usize },
    /// A line's noise reaches this far from rest, which could hide a pulse or make one.
    Noisy { line: usize, reach: f64 },
    /// A gate's pulses are beyond the instrument's range, so their height is not known.
    Overloaded { gate: usize },
    /// A gate's swing is off the others' by more than [`max_spread`](super::DriveRules::max_spread).
    Spread { gate: usize, swing: f64, others: f64 },
    /// A gate is clipped at `level` where another is not, so its swing may be far higher.
    ClipsAlone { gate: usize, level: f64 },
    /// After a pulse, a gate stays clear of rest for this long, and far longer than the others.
    Lingers { gate: usize, length: Duration },
    /// A pulse on the trigger reached only `peak`, which the board may or may not have to answer.
    TriggerRunt { line: usize, at: Instant, peak: f64 },
    /// The trigger swings less than logic does, and no sooner than a gate, so it may be crosstalk.
    WeakTrigger { line: usize, swing: f64 },
}

/// How a line was read, where that may surprise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
#[non_exhaustive]
pub enum DriveNote {
    /// It shows nothing but noise.
    Flat { line: usize },
    /// Its small `swing` is taken for crosstalk from a gate that swings by `strongest`.
    Crosstalk { gate: usize, swing: f64, strongest: f64 },
    /// Its `rest` is too large to be taken for an offset, so it is judged as recorded.
    NotZeroed { gate: usize, rest: f64 },
}

/// The first doubt of each kind, so that the list stays short however long the recording.
#[derive(Debug, Default)]
pub(super) struct Doubts(pub(super) Vec<DriveDoubt>);

impl Doubts {
    pub(super) fn extend(&mut self, doubts: impl IntoIterator<Item = DriveDoubt>) {
        doubts.into_iter().for_each(|doubt| self.add(doubt));
    }

    pub(super) fn add(&mut self, doubt: DriveDoubt) {
        let kind = std::mem::discriminant(&doubt);
        if !self.0.iter().any(|known| std::mem::discriminant(known) == kind) {
            self.0.push(doubt);
        }
    }
}
