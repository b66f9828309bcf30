//! Finds the real samples of a channel whose rows only repeat them, or join them with lines.
//!
//! Either way the signal can turn round only at a real sample, and noise turns round at most of
//! them. So the short runs between the noise's turns last one real sample period. A channel with too
//! little noise is left to `clean_repeats`.

use super::clean_repeats::{Ramp, Shape, Steps};
use super::real_samples::RealSamples;
use crate::analog::sample::Sample;
use crate::analog::thresholds::*;
use crate::{Duration, Instant};

/// How many runs are kept. If these show that every row is a real sample, as they nearly always
/// do, the rest of the channel is not examined.
const MOST_RUNS: usize = 256;

/// A stretch over which the signal only rises, or only falls.
#[derive(Clone, Copy, Debug)]
struct Run {
    rows: u64,
    length: Duration,
    height: f64,
}

/// The first move of a run.
#[derive(Clone, Copy, Debug)]
struct Turn {
    row: u64,
    at: Instant,
    from: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Repeats {
    runs: Vec<Run>,
    turn: Option<Turn>,
    previous: Option<Sample>,
    row: u64,
    /// The last change of value, its row, and whether the row before that was unchanged.
    last_step: f64,
    last_step_row: u64,
    last_step_followed_rest: bool,
    steepest_step: f64,
    has_adjacent_steps: bool,
    shape: Shape,
    /// Whether every row is known to be a sample, so that there is no need to add more.
    pub(super) is_cleared: bool,
}

impl Repeats {
    #[inline]
    pub(super) fn add(&mut self, sample: Sample) {
        if self.is_cleared {
            return;
        }
        self.row += 1;
        if let Some(previous) = self.previous.replace(sample)
            && previous.value != sample.value
        {
            self.add_step(previous, sample);
        }
    }

    fn add_step(&mut self, from: Sample, to: Sample) {
        let step = to.value - from.value;
        let is_adjacent = self.row == self.last_step_row + 1;
        if step * self.last_step <= 0.0
            && let Some(start) =
                self.turn.replace(Turn { row: self.row, at: to.at, from: from.value })
            && self.runs.len() < MOST_RUNS
        {
            // A last bit that flickers for one row is a run of one, however long it rested before.
            let is_flicker = is_adjacent && self.last_step_followed_rest && step == -self.last_step;
            let rows = if is_flicker { 1 } else { self.row - start.row };
            let height = (from.value - start.from).abs();
            self.runs.push(Run { rows, length: to.at - start.at, height });
            self.is_cleared =
                self.runs.len() == MOST_RUNS && short_run(self.runs.clone()).is_none();
        }
        self.shape.add_step(from, to);
        self.steepest_step = self.steepest_step.max(step.abs());
        self.has_adjacent_steps |= is_adjacent;
        self.last_step = step;
        self.last_step_row = self.row;
        self.last_step_followed_rest = !is_adjacent;
    }

    /// The channel's first changes, if its rows may hold each sample.
    pub(super) fn steps(&self, range: f64) -> Option<Steps> {
        (!self.has_adjacent_steps).then(|| self.shape.steps(range))
    }

    /// The channel's main edge, if that is a straight line which may join two samples.
    pub(super) fn main_ramp(&self, range: f64) -> Option<Ramp> {
        self.shape.main_ramp(range).filter(|_| !self.is_cleared)
    }

    /// `None` unless the rows are shown not to be samples. `range` is that of all the values.
    pub(super) fn real_samples(&self, range: f64) -> Option<RealSamples> {
        let is_small = |run: &Run| run.height < FOOT_SHARE * range;
        let noise: Vec<Run> = self.runs.iter().copied().filter(is_small).collect();
        // Half of the runs in noise are higher than the one before. Ringing only dies away.
        let grows = |pair: &&[Run]| is_small(&pair[1]) && pair[1].height > pair[0].height;
        let growing = self.runs.windows(2).filter(grows).count();
        if self.is_cleared || growing < LEAST_GROWING_RUNS.max(noise.len() / 8) {
            return None;
        }
        let run = short_run(noise)?;
        let are_joined = self.has_adjacent_steps;
        // Lines between samples cannot make an edge that is much quicker than one sample period.
        let has_quick_edge = self.steepest_step * run.rows as f64 > QUICKEST_JOINED_EDGE * range;
        (!(are_joined && has_quick_edge)).then_some(RealSamples { period: run.length, are_joined })
    }
}

/// The run at the lower quartile of length, unless it is one row. In white noise five runs of
/// eight last one sample.
fn short_run(mut runs: Vec<Run>) -> Option<Run> {
    runs.sort_by_key(|run| run.rows);
    runs.get(runs.len() / 4).copied().filter(|run| run.rows > 1)
}
