//! What a live run records of its rig.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::source_kind::SourceKind;

/// The real-time settings that the run really had.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Realtime {
    pub(crate) capture_thread: ThreadSettings,
    pub(crate) solver_thread: ThreadSettings,
    /// Whether `mlockall` held.
    pub(crate) memory_locked: bool,
    /// Whether `/dev/cpu_dma_latency` was held at 0.
    pub(crate) cpu_dma_latency_held: bool,
    /// What was asked for and refused, with the remedy.
    pub(crate) refused: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ThreadSettings {
    /// Its SCHED_FIFO priority. Null for ordinary scheduling.
    pub(crate) priority: Option<u8>,
    /// The CPU that it was kept on, if any.
    pub(crate) cpu: Option<usize>,
}

/// The rig's own channel offsets, as `calibrate` saves them.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Calibration {
    /// The version of the calibration file.
    pub(crate) format: u32,
    /// When it was measured, in UTC.
    pub(crate) made_at: String,
    pub(crate) made_for: RigIdentity,
    /// How many shots the figures rest on.
    pub(crate) shots: usize,
    /// One a gate.
    pub(crate) channels: Vec<ChannelOffset>,
}

/// Everything that the offsets depend on and that the program can know.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct RigIdentity {
    pub(crate) source: SourceKind,
    /// The Raspberry Pi's model. Null unless its pins are the inputs.
    pub(crate) board: Option<String>,
    pub(crate) serial_number: Option<String>,
    /// For `sigrok`, the analyser's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) device: Option<String>,
    /// Empty for an analyser.
    pub(crate) gate_pins: Vec<u8>,
    /// Empty but for an analyser.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) gate_channels: Vec<usize>,
    /// Whether each gate is active when low.
    pub(crate) active_low: Vec<bool>,
    /// The time between samples. Null for polling.
    pub(crate) sample_period_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ChannelOffset {
    /// How much later than the average channel the rig sees this one.
    pub(crate) offset_s: f64,
    /// How far that may be wrong, either way.
    pub(crate) uncertainty_s: f64,
}
