//! What a report records about each recording.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::source_kind::SourceKind;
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
    /// Whether the gates or the trigger were chosen by their names, and not by flags.
    pub(crate) chosen_automatically: bool,
    /// One for each analog channel in use.
    pub(crate) thresholds: Vec<ThresholdDescription>,
}

/// One file of a recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct FileDescription {
    pub(crate) path: String,
    pub(crate) size_bytes: u64,
    pub(crate) sha256: String,
    pub(crate) format: FileFormat,
    pub(crate) resolution_s: f64,
    pub(crate) resolution_origin: ResolutionOrigin,
}

/// The kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FileFormat {
    Vcd,
    Capture,
    Sigrok,
    SampleTable,
    ChangeTable,
    GateTimes,
}

impl FileFormat {
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Vcd => "VCD",
            Self::Capture => "capture made by `run`",
            Self::Sigrok => "sigrok session",
            Self::SampleTable => "table of samples",
            Self::ChangeTable => "table of changes",
            Self::GateTimes => "table of gate times",
        }
    }
}

/// Where a resolution came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ResolutionOrigin {
    Given,
    StatedRate,
    SampleSpacing,
    EdgeGrid,
    TimeDigits,
    Rig,
}

impl ResolutionOrigin {
    /// Follows a resolution, as in `10 ns, from the sample rate`.
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Given => "from --resolution",
            Self::StatedRate => "from the sample rate",
            Self::SampleSpacing => "from the spacing of the samples",
            Self::EdgeGrid => "estimated from the grid that the edges sit on",
            Self::TimeDigits => "from the digits that times are rounded to",
            Self::Rig => "as the rig recorded it",
        }
    }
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
    pub(crate) dut: Option<String>,
    pub(crate) gates: usize,
    pub(crate) trigger_is_driven: bool,
    /// Lines, from 0.
    pub(crate) active_low: Vec<usize>,
    /// Each gate's offset and its uncertainty.
    pub(crate) corrections_ps: Vec<[i64; 2]>,
}
