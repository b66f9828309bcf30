//! Whether a pulse ran into the end of the instrument's range.

use crate::analog::sample::Sample;
use crate::analog::thresholds::*;
use crate::{Duration, Instant};

/// The samples of one pulse that equal the channel's highest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clipping {
    /// Whether the file says so, by its converter's limit or by a mark.
    pub(crate) is_known: bool,
    count: u32,
    run: u32,
    run_began: Instant,
    pub(super) longest_run: u32,
    longest_time: Duration,
}

impl Clipping {
    #[inline]
    pub(super) fn add(&mut self, sample: Sample, ceiling: f64, is_ceiling_clipped: bool) {
        if sample.value < ceiling {
            self.run = 0;
            return;
        }
        self.is_known |= is_ceiling_clipped;
        if self.run == 0 {
            self.run_began = sample.at;
        }
        self.count = self.count.saturating_add(1);
        self.run = self.run.saturating_add(1);
        self.longest_run = self.longest_run.max(self.run);
        self.longest_time = self.longest_time.max(sample.at - self.run_began);
    }

    /// Whether it stayed at the ceiling for far longer than `other` did.
    pub(crate) fn outlasts(&self, other: &Self) -> bool {
        self.longest_time > other.longest_time + other.longest_time + SETTLING_TIME
    }

    /// Whether the top stood quite still. Noise would break it into many short runs.
    pub(crate) fn is_flat_topped(&self) -> bool {
        self.longest_run >= FLAT_TOP_SAMPLES.max(self.count / 2)
            && self.longest_time >= SETTLING_TIME
    }
}
