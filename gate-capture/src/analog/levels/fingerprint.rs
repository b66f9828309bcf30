//! Recognises a copy of a noisy channel, even one with rows cut from its start or its end.

use crate::Instant;
use crate::analog::sample::Sample;

/// How many changes of value lead up to an edge in its hash. Earlier ones are shifted out.
const HASHED_CHANGES: u64 = 32;

/// Hashes of a channel's samples: of all, and of those up to its steepest rise and steepest fall.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Fingerprint {
    whole: u64,
    recent: u64,
    steepest_steps: [f64; 2],
    /// When each of those steps came, and `recent` then. `None` with too little noise before it.
    edges: [Option<(Instant, u64)>; 2],
}

impl Fingerprint {
    /// Takes the next sample. `reversals` is how often the channel has turned round so far.
    #[inline(always)]
    pub(super) fn add(&mut self, previous: f64, sample: Sample, reversals: u64) {
        self.add_to_whole(sample.value);
        self.add_to_recent(previous, sample.value);
        let step = sample.value - previous;
        for (side, step) in [step, -step].into_iter().enumerate() {
            if step > self.steepest_steps[side] {
                self.steepest_steps[side] = step;
                self.edges[side] = (reversals > HASHED_CHANGES).then_some((sample.at, self.recent));
            }
        }
    }

    #[inline(always)]
    pub(super) fn add_to_whole(&mut self, value: f64) {
        self.whole = (self.whole ^ bits(value)).wrapping_mul(0x100_0000_01b3);
    }

    #[inline(always)]
    fn add_to_recent(&mut self, previous: f64, value: f64) {
        let shift = u64::from(value != previous) * (u64::from(u64::BITS) / HASHED_CHANGES);
        let mixed = bits(value).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32);
        self.recent = (self.recent << shift).wrapping_add(mixed);
    }

    /// The steepest rise and the steepest fall so far.
    pub(super) fn steepest_steps(&self) -> [f64; 2] {
        self.steepest_steps
    }

    /// Takes all `samples` but the first, if none is a steeper step than those so far. The caller
    /// adds them to the whole.
    pub(super) fn add_usual(&mut self, samples: &[f64]) {
        let mut changes = 0;
        let is_far_enough = |pair: &[f64]| {
            changes += u64::from(pair[0] != pair[1]);
            changes == HASHED_CHANGES
        };
        let first = samples.windows(2).rposition(is_far_enough).unwrap_or(0);
        samples[first..].windows(2).for_each(|pair| self.add_to_recent(pair[0], pair[1]));
    }

    /// Whether both agree sample for sample, throughout or up to an edge at the same time.
    pub(crate) fn matches(&self, other: &Self) -> bool {
        let mut edges = self.edges.iter().zip(&other.edges);
        self.whole == other.whole || edges.any(|(own, other)| own.is_some() && own == other)
    }
}

#[inline(always)]
fn bits(value: f64) -> u64 {
    // Adding zero makes -0.000 and 0.000 the same.
    (value as f32 + 0.0).to_bits().into()
}
