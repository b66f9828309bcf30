//! One departure from rest, which may turn out to be noise, ringing, a runt or a pulse.

use super::hold::Hold;
use super::{Clipping, Pulse, PulseLevels, Rise};
use crate::analog::plateau::Plateau;
use crate::analog::sample::{PendingFall, Sample};
use crate::analog::thresholds::*;
use crate::{Duration, Instant, Moment};

#[derive(Clone, Debug, Default)]
pub(super) struct Excursion {
    pub(super) rise: Rise,
    pub(super) began: Instant,
    pub(super) peak: f64,
    /// The level that made it a pulse. `None` for a runt, and for a line that was on at the start.
    pub(super) full: Option<f64>,
    /// Its crossings of the levels for a full pulse, and for a lower one in a train.
    pub(super) full_hold: Hold,
    low_hold: Hold,
    /// Its rise, once that has been reported.
    pub(super) edge: Option<Moment>,
    pub(super) fall: PendingFall,
    /// Whether it began on the tail of a pulse.
    pub(super) is_from_tail: bool,
    pub(super) lacks_start: bool,
    pub(super) clipping: Clipping,
    /// The longest that it has stood clear of the noise at a stretch.
    pub(super) widest_lobe: Duration,
    lobe: Duration,
    /// Whether it has stayed up for too long to be noise, though no one sample may be clear of it.
    pub(super) is_held: bool,
    /// From the sample before it first stood above most of the noise, to the one after it last did.
    raised: Option<(Instant, Instant)>,
    held_samples: u32,
    held_time: Duration,
    /// How long it was back near rest, in gaps too short to end it.
    time_off: Duration,
    /// The part of the present gap that was spent near rest.
    gap_off: Duration,
    last_on: Instant,
    plateau: Plateau,
}

impl Excursion {
    pub(super) fn new(rise: Rise) -> Self {
        Self { rise, ..Self::default() }
    }

    /// Begins another excursion, with the rise from `previous` to `sample`.
    pub(super) fn restart(&mut self, previous: Sample, sample: Sample) {
        let rise = self.rise.take_empty();
        *self = Self { rise, began: previous.at, peak: sample.value, ..Self::default() };
        self.rise.climb(previous, sample);
    }

    /// Adds a sample to its shape.
    #[inline]
    pub(super) fn follow(&mut self, previous: Sample, sample: Sample, levels: &PulseLevels) {
        self.plateau.add(previous.value, sample.at - previous.at);
        if sample.value > self.peak {
            self.peak = sample.value;
            self.rise.climb(previous, sample);
        }
        self.full_hold.add(sample, levels.full, levels.noise);
        self.low_hold.add(sample, levels.full_in_train, levels.noise);
        self.clipping.add(sample, levels.ceiling, levels.is_ceiling_clipped);
    }

    /// Whether it is a pulse whose rise has yet to be reported.
    pub(super) fn is_rise_pending(&self) -> bool {
        self.full.is_some() && self.edge.is_none()
    }

    /// How long after its first crossing the rise held. A pulse whose overshoot alone reaches the
    /// full level is timed as a lower one.
    pub(super) fn hold_delay(&self) -> Duration {
        if self.full_hold.is_held { self.full_hold.delay() } else { self.low_hold.delay() }
    }

    /// Counts the time that a reported pulse spends off.
    #[inline]
    pub(super) fn time_gaps(&mut self, previous: Sample, sample: Sample, levels: &PulseLevels) {
        if previous.value < f64::midpoint(levels.rest, levels.end) {
            self.gap_off += sample.at - previous.at;
        }
        if sample.value >= levels.end {
            self.time_off += std::mem::take(&mut self.gap_off);
            self.last_on = sample.at;
        }
    }

    /// Times how long an excursion that is not yet a pulse stays clear of the noise.
    pub(super) fn time_lobe(&mut self, previous: Sample, sample: Sample, levels: &PulseLevels) {
        let step = sample.at - previous.at;
        self.lobe = if sample.value > levels.clear() { self.lobe + step } else { Duration::ZERO };
        self.widest_lobe = self.widest_lobe.max(self.lobe);
        if sample.value > levels.clear_if_held() {
            self.held_samples = self.held_samples.saturating_add(1);
            self.held_time += step;
            self.raised = Some((self.raised.map_or(previous.at, |it| it.0), sample.at + step));
            self.is_held |= self.held_samples >= HELD_SAMPLES && self.held_time >= HOLD_TIME;
        } else {
            self.held_samples = 0;
            self.held_time = Duration::ZERO;
        }
    }

    pub(super) fn to_pulse(&self, levels: &PulseLevels) -> Pulse {
        let least_top = levels.full.min(levels.rest + SPIKE_SHARE * (self.peak - levels.rest));
        let held = self.plateau.top;
        Pulse {
            edge: self.edge,
            began: self.began,
            length: self.raised.map_or(Duration::MAX, |(from, to)| to - from),
            rise: self.rise.clone(),
            top: if held >= least_top { held.min(self.peak) } else { self.peak },
            peak: self.peak,
            full: self.full.unwrap_or(self.peak),
            hold_delay: self.hold_delay(),
            held,
            clipping: self.clipping,
            is_chopped: self.time_off > HOLD_TIME
                && self.time_off.seconds() > CHOPPED_SHARE * (self.last_on - self.began).seconds(),
            is_in_train: false,
            is_ringing: false,
            lacks_start: self.lacks_start,
            lacks_top: false,
        }
    }
}
