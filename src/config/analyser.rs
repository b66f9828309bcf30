//! The keys of a logic analyser.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The logic analyser of the `sigrok` and `stream` sources. A channel is a bit
/// of the sample, numbered from 0.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Analyser {
    /// For `sigrok`, the `-d` argument of sigrok-cli, such as `fx2lafw`.
    pub(crate) device: Option<String>,
    /// The bits in a sample, from 1 to 64. It is padded to whole bytes.
    pub(crate) channels: usize,
    /// One channel a gate, in the order of the devices.
    pub(crate) gate_channels: Vec<usize>,
    /// The channel that sees the trigger.
    pub(crate) trigger_channel: Option<usize>,
    /// The channel that sees the board's trip line.
    pub(crate) trip_channel: Option<usize>,
}

impl Default for Analyser {
    fn default() -> Self {
        Self {
            device: None,
            channels: 8,
            gate_channels: Vec::new(),
            trigger_channel: None,
            trip_channel: None,
        }
    }
}
