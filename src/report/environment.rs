//! Where a report's shots came from, and what judged them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::recording::Recording;
use super::source_kind::SourceKind;

/// Where the shots came from.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Source {
    pub(crate) kind: SourceKind,
    /// False for the virtual board, a recording of it, and typed delays.
    pub(crate) board_tested: bool,
    /// The uncertainty of an uninterrupted edge; of several recordings, the coarsest.
    pub(crate) resolution_s: Option<f64>,
    /// For `replay`, each recording in order.
    pub(crate) recordings: Vec<Recording>,
}

impl Source {
    pub(crate) fn new(kind: SourceKind, resolution_s: Option<f64>) -> Self {
        Self { kind, board_tested: kind.tests_a_board(), recordings: Vec::new(), resolution_s }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Program {
    pub(crate) name: String,
    pub(crate) version: String,
}

/// The computer that ran the program. What it does not tell is null.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Machine {
    pub(crate) hostname: Option<String>,
    /// The board's or the processor's name.
    pub(crate) model: Option<String>,
    pub(crate) os: String,
    pub(crate) architecture: String,
    /// The kernel's release and build.
    pub(crate) kernel: Option<String>,
    pub(crate) preempt_rt: bool,
}
