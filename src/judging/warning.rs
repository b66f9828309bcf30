//! What can be odd about a run. The table in `objections` says which kinds are doubts and which are notes.

use std::mem::discriminant;

use emulator::CheckKind;
use gate_capture::files;

use super::drive::DriveWarning;
use super::polarity::Polarity;
use crate::config::UnusualValue;

/// Something odd that is not certainly the board's fault.
#[derive(Clone, Debug)]
pub(crate) enum Warning {
    UnusualValue(UnusualValue),
    /// The system refused a real-time setting. The text says how to allow it.
    RealtimeRefused(String),
    /// Any other kind, in one of several recordings.
    InRecording {
        recording: String,
        warning: Box<Warning>,
    },
    /// What a file's reader found odd.
    OfFile {
        file: String,
        warning: files::Warning,
    },
    SkippedFile {
        file: String,
        why: Skipped,
    },
    /// A column that is not judged is named for a role that nothing has settled.
    UnusedColumn {
        recording: String,
        column: String,
        role: Role,
    },
    IdenticalFiles {
        file: String,
        twin: String,
    },
    ThresholdIgnored {
        recording: String,
    },
    Drive(DriveWarning),
    /// An analog trip line swings less than logic does, and has no threshold.
    WeakTrip {
        recording: String,
        channel: String,
        swing_v: f64,
    },
    /// Merged files are not one acquisition, and no repeatability was given.
    SeparateAcquisitions {
        sign: String,
    },
    /// A chosen line is named as a scope's reference memory, which may hold an earlier shot.
    StoredWaveform {
        recording: String,
        channel: String,
    },
    /// Merged files each hold the trigger, but not the same pulses of it.
    TriggersDiffer {
        trigger: String,
        twin: String,
    },
    /// No line is known to be in both of two acquisitions.
    Unaligned {
        file: String,
        other: String,
        /// A spare channel of each, as `--trigger` would name them.
        example: Option<String>,
    },
    /// A gate that two acquisitions recorded differs by more than the repeatability.
    SharedGateDiffers {
        gate: String,
        copy: String,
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
    /// The trip line's longest pulse is not its first, and no shortest trip is set.
    TwoTrips {
        shot: u64,
        /// The times of both, from the start of the shot.
        rises_s: [f64; 2],
        /// Whether a check that depends on the trip is undecided.
        matters: bool,
    },
    /// The trip line's longest pulse is as short as crosstalk, and no shortest trip is set.
    BriefTrip {
        shot: u64,
        width_s: f64,
    },
    /// The gates were still answering the trigger before this shot's.
    TriggerInTrain {
        shot: u64,
    },
    /// A capture holds the closed loop's feedback, and there is no supply to check it against.
    LoopWithoutLoad,
    /// The configuration has this step, and no recording was made with it.
    StepNotRecorded {
        name: String,
    },
    /// Two recordings have a step of this name, with other settings.
    StepsDiffer {
        name: String,
    },
    /// The feedback made a shot blind, but the board failed this check in it, and may have done so
    /// with prompt feedback too.
    FaultInBlindShot {
        shot: u64,
        check: CheckKind,
    },
    /// A simulator first gave `x` or `z` at this time.
    UnknownOutput {
        /// From 0. `None` for the trip line.
        gate: Option<usize>,
        at_s: f64,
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

/// What a recording's channel is to the board.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Role {
    Gate,
    Trigger,
    Trip,
}

impl Warning {
    pub(super) fn is_polarity(&self) -> bool {
        match self {
            Self::InRecording { warning, .. } => warning.is_polarity(),
            other => matches!(other, Self::Polarity(_)),
        }
    }

    /// Whether both are of one kind and weight, so that only one need be reported.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        if let (Self::Drive(own), Self::Drive(other)) = (self, other) {
            return own.finding.is_like(&other.finding);
        }
        discriminant(self) == discriminant(other) && self.is_doubt() == other.is_doubt()
    }
}

/// Why something in a folder was not judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skipped {
    AlreadyNamed,
    /// Neither its name nor its content is a recording's.
    NotARecording,
    /// It is hidden, and is no recording and holds none.
    Hidden,
    /// It is a folder with no recordings.
    NoRecordings,
    /// It looks like a recording, but lies in a hidden folder.
    InHiddenFolder,
    /// It is a pipe, which could block the search for ever.
    Pipe,
}
