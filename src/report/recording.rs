//! What a report records about each recording.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::library_names::{FileFormat, ResolutionOrigin};
use super::source_kind::{AnalyserDevice, SourceKind};
use super::step::StepPlan;
use super::verdict::{Counts, Verdict};

/// One file, or under `--merge` all of them.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Recording {
    pub(crate) name: String,
    /// Of it alone, except that the share of blind shots is judged over the whole run.
    pub(crate) verdict: Verdict,
    pub(crate) counts: Counts,
    /// Why it could not be read, or read to its end.
    pub(crate) error: Option<String>,
    /// How it was read. Null if it could not be opened.
    pub(crate) read: Option<RecordingDescription>,
    /// Present for a `capture.vcd` from `run`.
    pub(crate) captured: Option<CaptureHeader>,
}

impl Recording {
    pub(crate) fn is_simulated(&self) -> bool {
        self.read.iter().flat_map(|read| &read.files).any(|file| file.simulated)
    }
}

/// One recording, and how it was read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct RecordingDescription {
    /// More than one if they were merged.
    pub(crate) files: Vec<FileDescription>,
    /// The coarsest among the files in use.
    pub(crate) resolution_s: f64,
    pub(crate) resolution_origin: ResolutionOrigin,
    /// Channel names, in the order of the stack.
    pub(crate) gates: Vec<String>,
    pub(crate) trigger: Option<String>,
    /// The trip line, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) trip: Option<String>,
    /// The first hundred channels and columns that were not used.
    #[serde(default)]
    pub(crate) unused: Vec<String>,
    /// How many there were in all.
    #[serde(default)]
    pub(crate) unused_count: usize,
    /// Whether the gates or the trigger were chosen by their names, and not by flags.
    pub(crate) chosen_automatically: bool,
    /// One for each analog channel in use.
    pub(crate) thresholds: Vec<ThresholdDescription>,
    /// For merged files of separate shots, the most by which a gate's times were widened either
    /// way, for their alignment and the repeatability.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) alignment_uncertainty_s: Option<f64>,
}

/// One file of a recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct FileDescription {
    pub(crate) path: String,
    pub(crate) size_bytes: u64,
    pub(crate) sha256: String,
    pub(crate) format: FileFormat,
    /// Whether a simulator wrote it.
    #[serde(default)]
    pub(crate) simulated: bool,
    pub(crate) resolution_s: f64,
    pub(crate) resolution_origin: ResolutionOrigin,
}

/// Where an analog channel switches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ThresholdDescription {
    pub(crate) channel: String,
    /// Null for a flat channel, which has no edges.
    pub(crate) threshold_v: Option<f64>,
    /// The band's whole width.
    pub(crate) hysteresis_v: Option<f64>,
    /// Whether the threshold was found from the samples.
    pub(crate) automatic: bool,
}

/// How the rig made a capture.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct CaptureHeader {
    pub(crate) source: SourceKind,
    /// For `sigrok`, the analyser.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) device: Option<AnalyserDevice>,
    pub(crate) dut: Option<String>,
    pub(crate) gates: usize,
    pub(crate) trigger_is_driven: bool,
    /// Lines, from 0.
    pub(crate) active_low: Vec<usize>,
    /// Each gate's offset and its uncertainty.
    pub(crate) corrections_ps: Vec<[i64; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) steps: Vec<StepPlan>,
}

impl CaptureHeader {
    pub(crate) fn tests_a_board(&self) -> bool {
        self.source.tests_a_board() && !AnalyserDevice::is_demo(self.device.as_ref())
    }
}
