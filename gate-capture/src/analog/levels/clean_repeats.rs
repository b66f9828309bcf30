//! Finds the real samples of a channel that has no noise to show them, from the shape of its pulses.
//!
//! Held samples turn a droop into even stairs. Joined samples make the main edge of every line a
//! straight ramp, one sample period long. Square pulses that are held show nothing.

use super::repeats::RealSamples;
use crate::analog::sample::Sample;
use crate::analog::thresholds::*;
use crate::{Duration, Instant};

/// Successive rows that each move by the same step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Ramp {
    from: Instant,
    to: Instant,
    /// The time and the change of value from its first row to its second.
    row: Duration,
    step: f64,
    height: f64,
}

impl Ramp {
    fn length(&self) -> Duration {
        self.to - self.from
    }

    /// The samples that explain the tallest ramp of each of a file's lines, if any do. Separate
    /// lines do not otherwise have such slow edges of one length, a whole number of lengths apart.
    pub(crate) fn joined_samples(ramps: &[Self]) -> Option<RealSamples> {
        let [first, _, ..] = ramps else { return None };
        // A row that spans a real sample belongs to neither ramp, so each end may lack one.
        let slack = 2 * first.row.picos();
        let period = first.length().picos();
        let is_on_grid = |ramp: &Self| {
            let apart = (ramp.from - first.from).picos().abs();
            let periods = (apart + period / 2) / period;
            (ramp.length().picos() - period).abs() <= slack
                && (apart - periods * period).abs() <= slack * periods.max(1)
        };
        let is_slow = first.length() > HOLD_TIME && period > slack;
        let period = ramps.iter().map(Self::length).max()?;
        (is_slow && ramps.iter().all(is_on_grid))
            .then_some(RealSamples { period, are_joined: true })
    }
}

/// Follows the changes of one channel.
#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    ramp: Ramp,
    tallest: Ramp,
    /// The time between the last two changes.
    tread: Duration,
    /// Of the latest changes that came at equal times: how many in a row went one way, and how
    /// many differed in size from the one before.
    stairs: u64,
    unequal_steps: u64,
    stair_period: Option<Duration>,
}

impl Shape {
    /// Takes two successive rows that differ.
    pub(super) fn add_step(&mut self, from: Sample, to: Sample) {
        let (last, step, row) = (self.ramp, to.value - from.value, to.at - from.at);
        let is_equal = (step - last.step).abs() <= STRAIGHT_SHARE * step.abs();
        self.ramp = if is_equal && from.at == last.to {
            Ramp { to: to.at, height: last.height + step.abs(), ..last }
        } else {
            Ramp { from: from.at, to: to.at, row, step, height: step.abs() }
        };
        // A fall may be the taller by a rounding error, and the rise is what gets timed.
        if self.ramp.from == self.tallest.from
            || self.ramp.height > (1.0 + STRAIGHT_SHARE) * self.tallest.height
        {
            self.tallest = self.ramp;
        }
        self.add_stair(to.at - last.to, row, step * last.step > 0.0, is_equal);
    }

    /// Takes a change that came `tread` after the last, in a file whose rows are `row` apart.
    fn add_stair(&mut self, tread: Duration, row: Duration, goes_on: bool, is_equal: bool) {
        let slack = 3 * row.picos() / 2;
        let is_even = (tread - self.tread).picos().abs() < slack && tread.picos() > 2 * slack;
        if !is_even {
            (self.stairs, self.unequal_steps) = (1, 0);
        }
        self.stairs = if goes_on { self.stairs + 1 } else { 1 };
        self.unequal_steps += u64::from(!is_equal);
        // A converter also makes even stairs of a slow droop. But its steps are all equal, and the
        // pulse's two edges do not keep time with them.
        if self.stairs >= LEAST_STAIRS && self.unequal_steps >= 2 {
            self.stair_period = Some(self.stair_period.map_or(tread, |known| known.min(tread)));
        }
        self.tread = tread;
    }

    /// The time between even stairs, if it has any.
    pub(super) fn stair_period(&self) -> Option<Duration> {
        self.stair_period
    }

    /// The tallest ramp, if it is a main edge of a channel whose values span `range`.
    pub(super) fn main_ramp(&self, range: f64) -> Option<Ramp> {
        (self.tallest.height > EDGE_SHARE * range).then_some(self.tallest)
    }
}
