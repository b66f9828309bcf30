//! Finds the real samples of channels that have too little noise to show them one by one.
//!
//! Held samples change only on the grid of the real ones. Joined samples make the main edge of every
//! line a straight ramp, one sample period long. Square pulses that are held show nothing.

use super::real_samples::RealSamples;
use crate::analog::sample::Sample;
use crate::analog::thresholds::*;
use crate::{Duration, Instant};

/// How many of a channel's changes are examined for a grid.
const MOST_STEPS: usize = 24;

/// The first changes of a channel that never changes in two successive rows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Steps {
    /// For each change after the first: the time since the one before, and its size.
    later: [(Duration, f64); MOST_STEPS],
    count: usize,
    row: Duration,
    /// How many were small, as those of a last bit or a droop are.
    small: usize,
}

impl Steps {
    /// The samples that explain these channels' changes, if all lie on one grid. The edges of clocked
    /// logic do too, so some changes must be small.
    pub(crate) fn held_samples(channels: &[Self]) -> Option<RealSamples> {
        let row = channels.iter().map(|it| it.row).max()?.seconds();
        let all = channels.iter().flat_map(|it| &it.later[..it.count]);
        let mut waits: Vec<f64> = all.map(|(wait, _)| wait.seconds()).collect();
        waits.sort_by(f64::total_cmp);
        // The shortest wait is taken for one period, if it comes twice.
        let [shortest, second, ..] = waits[..] else { return None };
        let small: usize = channels.iter().map(|it| it.small).sum();
        if small < LEAST_SMALL_STEPS || second - shortest > 1.5 * row {
            return None;
        }
        // Rounding to rows moves a wait by less than one row, so each wait narrows the period.
        let slack = 0.99 * row;
        let (mut least, mut most) = (shortest - slack, shortest + slack);
        for wait in waits {
            let periods = (wait / f64::midpoint(least, most)).round();
            if periods * (most - least) < shortest {
                least = least.max((wait - slack) / periods);
                most = most.min((wait + slack) / periods);
            }
            if least > most {
                return None;
            }
        }
        let period = Duration::from_seconds(f64::midpoint(least, most).max(shortest));
        Some(RealSamples { period, are_joined: false })
    }
}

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
    steps: Steps,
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
        if last.step != 0.0 && self.steps.count < MOST_STEPS {
            self.steps.later[self.steps.count] = (to.at - last.to, step.abs());
            self.steps.count += 1;
            self.steps.row = self.steps.row.max(row);
        }
    }

    /// The first changes of a channel whose values span `range`.
    pub(super) fn steps(&self, range: f64) -> Steps {
        let later = self.steps.later[..self.steps.count].iter();
        Steps { small: later.filter(|(_, size)| *size < FOOT_SHARE * range).count(), ..self.steps }
    }

    /// The tallest ramp, if it is a main edge of a channel whose values span `range`.
    pub(super) fn main_ramp(&self, range: f64) -> Option<Ramp> {
        (self.tallest.height > EDGE_SHARE * range).then_some(self.tallest)
    }
}
