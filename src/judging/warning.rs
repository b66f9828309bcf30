//! What is odd about a run, sorted into doubts and notes.

use std::mem::discriminant;

use emulator::CheckKind;
use gate_capture::files;

use super::drive::{DriveFinding, DriveWarning};
use super::polarity::Polarity;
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
    Drive(DriveWarning),
    /// Merged files are not one acquisition, and no repeatability was given.
    SeparateAcquisitions,
    /// Merged files each hold the trigger, but not the same pulses of it.
    TriggersDiffer {
        trigger: String,
        twin: String,
    },
    /// Merged files have no trigger, and a channel that each holds is at different times.
    Unaligned {
        channel: String,
        twin: String,
    },
    /// A channel that is not judged acts like a trigger that the board ignored.
    UnusedTrigger {
        recording: String,
        channel: String,
        unanswered_s: f64,
    },
    /// The trigger rose again soon after its fall, and no gate answered.
    SlowBounce {
        shot: u64,
    },
    Polarity(Polarity),
    /// The trip line was active before the shot began.
    TripHeld {
        shot: u64,
    },
    /// A capture holds the rig's answers, and there is no supply to check them against.
    LoopWithoutLoad,
    /// The configuration has this step, and no recording was made with it.
    StepNotRecorded {
        name: String,
    },
    /// Two recordings have a step of this name, with other settings.
    StepsDiffer {
        name: String,
    },
    /// The feedback made a shot blind, but the board had failed this check before any came.
    FaultInBlindShot {
        shot: u64,
        check: CheckKind,
    },
    /// The gates fired again under a held trigger, in an event whose current stops.
    FiringAfterCurrentZero {
        shot: u64,
    },
    /// A later pulse of a train has more skew than would pass.
    LaterPulseSkewed {
        shot: u64,
        gate: usize,
        has_trigger: bool,
    },
    BeganInShot {
        recording: String,
    },
    RiseTimesOnly {
        recording: String,
    },
    /// `simulate` was given no pulse width.
    GatesTakenAsHeld,
    /// A typed train's gaps are so long that a capture would not take it for one shot.
    GapsEndTheShot {
        gap_s: f64,
    },
    CurrentReversed {
        shot: u64,
    },
    UnevenPulses {
        shot: u64,
    },
}

impl Warning {
    /// Whether both are of one kind and weight, so that one need not be told.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        if let (Self::Drive(own), Self::Drive(other)) = (self, other) {
            return own.finding.is_like(&other.finding);
        }
        discriminant(self) == discriminant(other) && self.weight() == other.weight()
    }

    /// Whether the recording was probably not read as it was meant.
    pub(super) fn is_misreading(&self) -> bool {
        match self {
            Self::Polarity(found) => found.is_likely,
            other => matches!(other, Self::Unaligned { .. }),
        }
    }

    pub(crate) fn weight(&self) -> Weight {
        match self {
            Self::Drive(warning) => match warning.finding {
                DriveFinding::Doubt(_) => Weight::Doubt,
                DriveFinding::Note(_)
                | DriveFinding::ThresholdReplaced { .. }
                | DriveFinding::ActiveLow { .. } => Weight::Note,
            },
            Self::OfFile { warning, .. } if warning.is_doubt() => Weight::Doubt,
            Self::SkippedFile { why, .. } if why.may_be_recording() => Weight::Doubt,
            Self::RepeatedGate { .. }
            | Self::IdenticalFiles { .. }
            | Self::ExtraGate { .. }
            | Self::SeparateAcquisitions
            | Self::TriggersDiffer { .. }
            | Self::Unaligned { .. }
            | Self::UnusedTrigger { .. }
            | Self::SlowBounce { .. }
            | Self::Polarity(_)
            | Self::TripHeld { .. }
            | Self::LoopWithoutLoad
            | Self::StepNotRecorded { .. }
            | Self::StepsDiffer { .. }
            | Self::FaultInBlindShot { .. }
            | Self::FiringAfterCurrentZero { .. }
            | Self::LaterPulseSkewed { has_trigger: false, .. } => Weight::Doubt,
            Self::UnusualValue(_)
            | Self::RealtimeRefused(_)
            | Self::OfFile { .. }
            | Self::SkippedFile { .. }
            | Self::LaterPulseSkewed { has_trigger: true, .. }
            | Self::ThresholdIgnored { .. }
            | Self::BeganInShot { .. }
            | Self::RiseTimesOnly { .. }
            | Self::GatesTakenAsHeld
            | Self::GapsEndTheShot { .. }
            | Self::CurrentReversed { .. }
            | Self::UnevenPulses { .. } => Weight::Note,
        }
    }
}
