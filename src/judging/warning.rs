//! What is odd about a run, sorted into doubts and notes.

use gate_capture::files;

use super::skipped::Skipped;
use crate::config::UnusualValue;

/// What a warning does to the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weight {
    /// A reasonable reading of the recording would not pass, so the verdict is
    /// inconclusive. Its sentence says which flag or key settles it.
    Doubt,
    /// No reading changes the verdict. `--strict` makes it a doubt.
    Note,
}

/// Something odd that is not certainly the board's fault.
#[derive(Clone, Debug)]
pub(crate) enum Warning {
    UnusualValue(UnusualValue),
    /// A real-time setting was refused. The text has the remedy.
    RealtimeRefused(String),
    /// What a file's reader found odd.
    OfFile {
        file: String,
        warning: files::Warning,
    },
    SkippedFile {
        file: String,
        why: Skipped,
    },
    /// An unused channel has the same name as a gate that was chosen by its name.
    RepeatedGate {
        recording: String,
        channel: String,
    },
    IdenticalFiles {
        file: String,
        twin: String,
    },
    /// A channel is named like one more gate than the stack has.
    ExtraGate {
        recording: String,
        channel: String,
        devices: usize,
    },
    ThresholdIgnored {
        recording: String,
    },
    /// An analog channel that is flat, or much weaker than the others.
    WeakChannel {
        recording: String,
        channel: String,
        finding: String,
    },
    /// Merged files are not one acquisition, and no repeatability was given.
    SeparateAcquisitions,
    BeganInShot {
        recording: String,
    },
    RiseTimesOnly {
        recording: String,
    },
    CurrentReversed {
        shot: u64,
    },
    UnevenPulses {
        shot: u64,
    },
}

impl Warning {
    pub(crate) fn weight(&self) -> Weight {
        match self {
            Self::OfFile { warning, .. } if warning.is_doubt() => Weight::Doubt,
            Self::SkippedFile { why, .. } if why.may_be_recording() => Weight::Doubt,
            Self::RepeatedGate { .. } => Weight::Doubt,
            Self::SeparateAcquisitions => Weight::Doubt,
            Self::UnusualValue(_)
            | Self::RealtimeRefused(_)
            | Self::OfFile { .. }
            | Self::SkippedFile { .. }
            | Self::IdenticalFiles { .. }
            | Self::ExtraGate { .. }
            | Self::ThresholdIgnored { .. }
            | Self::WeakChannel { .. }
            | Self::BeganInShot { .. }
            | Self::RiseTimesOnly { .. }
            | Self::CurrentReversed { .. }
            | Self::UnevenPulses { .. } => Weight::Note,
        }
    }
}
