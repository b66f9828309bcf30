//! The steps and the feedback that a stream was made with.

use std::sync::Arc;

use gate_capture::{Duration, Instant};

use super::feedback::Promise;
use super::observation::Found;
use crate::config::{Config, Expect};
use crate::report::StepPlan;

#[derive(Debug)]
pub(crate) struct Procedure {
    steps: Vec<Arc<StepPlan>>,
    resolution: Duration,
    promise: Promise,
    /// The last trigger, and its step.
    last_trigger: Option<(usize, Instant)>,
}

impl Procedure {
    pub(crate) fn new(steps: &[StepPlan], resolution: Duration, config: &Config) -> Self {
        let steps = steps.iter().cloned().map(Arc::new).collect();
        Self { steps, resolution, promise: Promise::new(config), last_trigger: None }
    }

    pub(crate) fn steps(&self) -> &[Arc<StepPlan>] {
        &self.steps
    }

    /// Tells each finding which step it is of. Give each once, and in order.
    pub(crate) fn apply(&mut self, found: &mut Found) {
        for spurious in &mut found.spurious {
            spurious.step = self.steps.get(spurious.step_index).cloned();
        }
        for candidate in &mut found.shots {
            let Some(conduct) = &mut candidate.conduct else { continue };
            let step = self.steps.get(conduct.step_index);
            conduct.step = step.cloned();
            conduct.resolution = self.resolution;
            conduct.promise = step.is_none_or(|step| step.closes_loop).then_some(self.promise);
            if step.is_some_and(|step| step.expect == Expect::Ignore) {
                candidate.shot.noise = Some(conduct.as_noise);
            }
            if candidate.shot.trigger_s.is_some() {
                let last = self.last_trigger.replace((conduct.step_index, conduct.start));
                if let Some((_, start)) = last.filter(|last| last.0 == conduct.step_index) {
                    conduct.note_interval(conduct.start - start);
                }
            }
        }
    }
}
