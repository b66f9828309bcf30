//! What the supply needs of a board: how soon to fire, and for how long.

use emulator::Stack;
use serde::Serialize;

use super::train::Train;
use crate::config::Config;
use crate::output::sentences::delay_budget;
use crate::units::si;

/// Part of the design's `--json`, with a `[load]`. Times run from the trigger.
#[derive(Debug, Serialize)]
pub(super) struct Needs {
    /// `event.duration` if any delay will do.
    delay_budget_s: Option<f64>,
    train: Option<Train>,
    /// The skew budget for the worst delay from the arc to the gates.
    pub(super) skew_budget_at_any_delay_s: Option<f64>,
}

impl Needs {
    /// `None` with no `[load]`. The train is for the configured stack, and for `standard` if given.
    pub(super) fn new(
        config: &Config,
        standard: Option<Stack>,
        skew_s: f64,
        pulse_width_s: f64,
    ) -> Result<Option<Self>, emulator::Error> {
        let Some(supply) = config.supply() else { return Ok(None) };
        let mut judge = config.judge_of(config.stack())?;
        let budget_s = judge.delay_budget_s()?;
        let mut needs = Self {
            delay_budget_s: budget_s.map(|budget_s| budget_s.min(supply.duration_s)),
            train: None,
            skew_budget_at_any_delay_s: judge.skew_budget_at_any_delay(config.shot.window.0).skew_s,
        };
        if let Some(budget_s) = budget_s.filter(|budget_s| budget_s.is_finite()) {
            // At the budget itself, the load has no margin left for a train's gaps.
            let limit_s = config.limits.trigger_delay.map_or(f64::INFINITY, |limit| limit.0);
            let last_gate_s = config.shot.window.0.min(limit_s).min(budget_s);
            let mut delay_s = (0.5 * budget_s).min(last_gate_s - skew_s).max(0.0);
            // Rounding must not put the last gate past its deadline.
            if delay_s > 0.0 && delay_s + skew_s > last_gate_s {
                delay_s = delay_s.next_down();
            }
            let mut judges = vec![judge];
            judges.extend(standard.map(|stack| config.judge_of(stack)).transpose()?);
            needs.train = Train::find(judges, delay_s, skew_s, pulse_width_s)?;
        }
        Ok(Some(needs))
    }

    pub(super) fn sentences(&self, config: &Config) -> Vec<String> {
        let mut lines = vec![match self.skew_budget_at_any_delay_s {
            Some(skew_s) => format!(
                "That is for gates that fire at once. At the worst time after the arc, it is {}.",
                si::time(skew_s)
            ),
            None => "At the worst time after the arc, the stack does not pass even with no skew."
                .to_owned(),
        }];
        match config.supply().filter(|_| config.protects_load()) {
            Some(supply) => lines.push(delay_budget(self.delay_budget_s, supply.duration_s)),
            None => lines.push(
                "Set limits.load_energy or limits.load_i2t to get the delay budget.".to_owned(),
            ),
        }
        lines.extend(self.train.as_ref().map(|train| train.sentence(config)));
        lines
    }
}
