//! The keys under `[gate]`, and how they go with the limits on gate drive.

use gate_capture::files::{GateLevels, Quantity};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::limits::Limits;
use crate::units::GateLevel;

/// The thyristors' gate levels, from their data sheet. They apply to analog gate channels.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Gate {
    /// Below this, a device cannot fire.
    pub(crate) non_trigger_level: Option<GateLevel>,
    /// Above this, a device fires.
    pub(crate) trigger_level: Option<GateLevel>,
}

/// A key that is wrong, and words that read on from its name.
pub(super) struct Problem {
    pub(super) key: &'static str,
    pub(super) message: String,
}

impl Gate {
    pub(crate) fn levels(&self) -> Option<GateLevels> {
        Some(GateLevels {
            non_trigger: self.non_trigger_level?.value,
            trigger: self.trigger_level?.value,
        })
    }

    /// The keys that are set in volts or amperes, each with its unit.
    pub(crate) fn units(&self, limits: &Limits) -> Vec<(&'static str, Quantity)> {
        let keys = [
            ("gate.trigger_level", self.trigger_level),
            ("gate.non_trigger_level", self.non_trigger_level),
            ("limits.min_gate_peak", limits.min_gate_peak),
            ("limits.max_gate_peak", limits.max_gate_peak),
        ];
        keys.into_iter().filter_map(|(key, level)| Some((key, level?.quantity))).collect()
    }

    pub(super) fn problem(&self, limits: &Limits) -> Option<Problem> {
        let problem = |key, message: &str| Some(Problem { key, message: message.to_owned() });
        let is_above = |a: GateLevel, b: GateLevel| a.quantity == b.quantity && a.value > b.value;
        match (self.non_trigger_level, self.trigger_level) {
            (Some(_), None) => {
                return problem("gate.non_trigger_level", "needs gate.trigger_level; add it");
            }
            (None, Some(_)) => {
                return problem("gate.trigger_level", "needs gate.non_trigger_level; add it");
            }
            (Some(low), Some(high)) if low.quantity != high.quantity => {
                return problem("gate.non_trigger_level", "must be in gate.trigger_level's unit");
            }
            (Some(low), Some(high)) if !is_above(high, low) => {
                return problem("gate.non_trigger_level", "must be below gate.trigger_level");
            }
            _ => {}
        }
        if is_above(limits.min_gate_peak?, limits.max_gate_peak?) {
            return problem("limits.min_gate_peak", "is above limits.max_gate_peak; lower it");
        }
        None
    }
}
