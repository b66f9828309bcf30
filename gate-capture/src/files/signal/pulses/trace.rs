//! Picks the few samples that are needed to draw a line.

use super::{Log, PulseLevels};
use crate::files::signal::sample::Sample;

/// Keeps a sample, and the one before it, whenever the line has moved visibly.
#[derive(Debug)]
pub(super) struct Tracer {
    tolerance: f64,
    last: Option<Sample>,
    kept: Vec<Sample>,
}

impl Tracer {
    pub(super) fn new(levels: &PulseLevels) -> Self {
        let noise = 4.0 * levels.noise.deviation + 1.5 * levels.noise.step;
        Self { tolerance: noise.max(0.01 * levels.swing), last: None, kept: Vec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, previous: Sample, sample: Sample) {
        if self.last.is_none_or(|last| (sample.value - last.value).abs() > self.tolerance) {
            self.keep(previous);
            self.keep(sample);
        }
    }

    pub(super) fn keep(&mut self, sample: Sample) {
        if self.last != Some(sample) {
            self.kept.push(sample);
            self.last = Some(sample);
        }
    }

    pub(super) fn hand_over(&mut self, log: Option<&Log>) {
        match log {
            Some(log) => log.entries().trace.append(&mut self.kept),
            None => self.kept.clear(),
        }
    }
}
