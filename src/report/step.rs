//! The steps of a test, and the closed loop.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check::Check;
use super::verdict::{Counts, Verdict};
use crate::config::Expect;

/// What a step asked for, with the rig's defaults filled in.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct StepPlan {
    pub(crate) name: String,
    pub(crate) expect: Expect,
    /// How many shots were asked for.
    pub(crate) shots: u64,
    pub(crate) trigger_width_s: f64,
    /// Whether a trigger of another width makes a shot blind: the step sets one, or expects `ignore`.
    pub(crate) width_is_checked: bool,
    /// Null if the virtual board chose its own.
    pub(crate) shot_rate_hz: Option<f64>,
    /// Whether the rig answered the board.
    pub(crate) closes_loop: bool,
}

impl StepPlan {
    /// Whether a shot of one asks the same of a board as a shot of the other.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let settings = |it: &Self| (it.expect, it.trigger_width_s, it.shot_rate_hz, it.closes_loop);
        settings(self) == settings(other)
    }
}

/// One step, judged alone.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct StepReport {
    #[serde(flatten)]
    pub(crate) plan: StepPlan,
    pub(crate) verdict: Verdict,
    pub(crate) counts: Counts,
    /// Whether all of its shots were judged.
    pub(crate) complete: bool,
    pub(crate) reasons: Vec<String>,
    /// Those that its shots reached.
    pub(crate) checks: Vec<Check>,
}

/// How well the rig kept up with the board. `latency.feedback` has the times.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ClosedLoop {
    pub(crate) deadline_s: f64,
    /// The shots that were blind because an output was later than that, or wrong.
    pub(crate) missed_deadlines: u64,
    /// The solver's steps during events.
    pub(crate) steps: u64,
    /// Those that had not ended when the next was due.
    pub(crate) overruns: u64,
}
