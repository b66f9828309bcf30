//! The differences between successive samples, which show noise and the converter's step.

use super::Fingerprint;
use crate::analog::sample::Sample;

#[derive(Clone, Copy, Debug)]
pub(super) struct Differences {
    pub(super) samples: u64,
    pub(super) lowest: f64,
    pub(super) highest: f64,
    /// How many samples differed from the one before.
    pub(super) count: u64,
    /// The least change, which is the converter's step on a noisy channel.
    pub(super) least: f64,
    /// How often a sample differed from two equal neighbours, as when a last bit flickers.
    pub(super) flickers: u64,
    pub(super) sequence: Sequence,
    previous: f64,
    previous_step: f64,
}

/// The part that depends on the order of the samples, and so cannot be vectorised.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sequence {
    /// How often a rise followed a fall, or a fall a rise.
    pub(super) reversals: u64,
    pub(super) fingerprint: Fingerprint,
    /// 1 if the last change was a rise. Noise goes either way at random, so arithmetic is much
    /// faster here than branches.
    rising: u64,
}

impl Sequence {
    #[inline(always)]
    fn add(&mut self, previous: f64, sample: Sample) {
        self.fingerprint.add(previous, sample, self.reversals);
        self.count_reversal(previous, sample.value);
    }

    /// What [`Differences::add_usual`] leaves to be done for each sample.
    #[inline(always)]
    pub(super) fn add_usual(&mut self, previous: f64, volts: f64) {
        self.fingerprint.add_to_whole(volts);
        self.count_reversal(previous, volts);
    }

    #[inline(always)]
    fn count_reversal(&mut self, previous: f64, volts: f64) {
        let rising = u64::from(volts > previous) | (self.rising & !u64::from(volts < previous));
        self.reversals += rising ^ self.rising;
        self.rising = rising;
    }
}

impl Default for Differences {
    fn default() -> Self {
        Self {
            samples: 0,
            lowest: f64::INFINITY,
            highest: f64::NEG_INFINITY,
            count: 0,
            least: f64::INFINITY,
            flickers: 0,
            sequence: Sequence::default(),
            previous: f64::NAN,
            previous_step: 0.0,
        }
    }
}

impl Differences {
    /// Takes a finite value.
    #[inline]
    pub(super) fn add(&mut self, sample: Sample) {
        let volts = sample.value;
        self.samples += 1;
        self.lowest = self.lowest.min(volts);
        self.highest = self.highest.max(volts);
        self.sequence.add(self.previous, sample);
        let step = volts - self.previous;
        let has_moved = step.abs() > 0.0;
        self.count += u64::from(has_moved);
        self.flickers += u64::from(has_moved & (step == -self.previous_step));
        // Positive floats sort as their bits do. Less one, zero wraps round to the largest.
        if step.abs().to_bits().wrapping_sub(1) < self.least.to_bits() - 1 {
            self.least = step.abs();
        }
        self.previous = volts;
        self.previous_step = step;
    }

    /// A faster [`Self::add`] for all but the first two `samples`, which are finite and have been
    /// added. False, with nothing done, if they hold a new extreme or a new least or steepest step.
    /// Otherwise the caller must still give each to [`Sequence::add_usual`].
    pub(super) fn add_usual(&mut self, samples: &[f64]) -> bool {
        let [.., before_last, last] = *samples else { return false };
        let [steepest_rise, steepest_fall] = self.sequence.fingerprint.steepest_steps();
        let mut count = 0;
        let mut flickers = 0;
        let mut usual = 0;
        // With no branch, this compiles to vector instructions.
        for ((first, second), &third) in samples.iter().zip(&samples[1..]).zip(&samples[2..]) {
            let step = third - second;
            let has_moved = step != 0.0;
            count += u64::from(has_moved);
            flickers += u64::from(has_moved & (step == first - second));
            let is_inside = (third >= self.lowest) & (third <= self.highest);
            let is_gentle = (step <= steepest_rise) & (step >= -steepest_fall);
            usual += u64::from(is_inside & is_gentle & !(has_moved & (step.abs() < self.least)));
        }
        if usual < samples.len() as u64 - 2 {
            return false;
        }
        self.sequence.fingerprint.add_usual(&samples[1..]);
        self.samples += usual;
        self.count += count;
        self.flickers += flickers;
        self.previous = last;
        self.previous_step = last - before_last;
        true
    }
}
