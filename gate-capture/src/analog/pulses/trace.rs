//! Picks the few points that are needed to draw a line.

use super::{Log, PulseLevels};
use crate::analog::sample::Sample;
use crate::{Duration, Instant};

/// A shorter run of samples is drawn from its ends alone.
const LEAST_RUN: u64 = 16;
/// A move of less than this share of the swing does not show in a plot.
const VISIBLE_SHARE: f64 = 0.01;
/// How many samples at rest are examined together.
const GROUP: usize = 8;

/// Keeps a sample, and the one before it, whenever the line has moved visibly.
#[derive(Debug)]
pub(super) struct Tracer {
    tolerance: f64,
    is_noisy: bool,
    last: Sample,
    /// The sum and the count of the samples that were skipped since `last`.
    sum: f64,
    count: u64,
    kept: Vec<Sample>,
}

impl Tracer {
    pub(super) fn new(levels: &PulseLevels) -> Self {
        let noise = 2.0 * levels.noise.likely() + 1.5 * levels.noise.step;
        let visible = VISIBLE_SHARE * levels.swing;
        Self {
            tolerance: noise.max(visible),
            is_noisy: noise > 2.0 * visible,
            last: Sample { at: Instant::MIN, value: f64::INFINITY },
            sum: 0.0,
            count: 0,
            kept: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn add(&mut self, previous: Sample, sample: Sample) {
        if (sample.value - self.last.value).abs() > self.tolerance {
            self.keep(previous);
            self.keep(sample);
        } else {
            self.sum += sample.value;
            self.count += 1;
        }
    }

    /// Adds `samples` for as long as their values lie in `resting` and none would be kept, and gives
    /// how many that was.
    #[inline]
    pub(super) fn pass_over(
        &mut self,
        samples: &[f64],
        value_of: impl Fn(f64) -> f64,
        [lowest, highest]: [f64; 2],
    ) -> usize {
        let Self { last, tolerance, mut sum, .. } = *self;
        let stays = |value: &f64| {
            (*value >= lowest) & (*value <= highest) & ((value - last.value).abs() <= tolerance)
        };
        let mut count = 0;
        // With no branch inside a group, this compiles to vector instructions.
        for group in samples.as_chunks::<GROUP>().0 {
            let values: [f64; GROUP] = std::array::from_fn(|index| value_of(group[index]));
            if !values.iter().fold(true, |all, value| all & stays(value)) {
                break;
            }
            sum = values.iter().fold(sum, |sum, value| sum + value);
            count += GROUP;
        }
        for value in samples[count..].iter().map(|&sample| value_of(sample)).take_while(stays) {
            sum += value;
            count += 1;
        }
        self.sum = sum;
        self.count += count as u64;
        count
    }

    pub(super) fn keep(&mut self, sample: Sample) {
        if self.is_noisy && self.count >= LEAST_RUN {
            // A line between two noisy samples would show a slope that is not there.
            let value = self.sum / self.count as f64;
            let margin = Duration::from_picos((sample.at - self.last.at).picos() / 16);
            self.kept.push(Sample { at: self.last.at + margin, value });
            self.kept.push(Sample { at: sample.at - margin, value });
        }
        if self.last != sample {
            self.kept.push(sample);
        }
        self.last = sample;
        self.sum = 0.0;
        self.count = 0;
    }

    pub(super) fn hand_over(&mut self, log: &Log) {
        log.entries().trace.append(&mut self.kept);
    }
}
