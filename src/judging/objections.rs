//! The table of objections: what each kind does to the verdict, and the flag or key that settles it.
//!
//! A kind of this program's that has no row does not compile. The libraries' enums may grow, so a
//! kind of theirs that has no row is a doubt, and fails `tests/structure`. The file readers' rows
//! are in `gate_capture::files::Warning`, because users of that library need them too.

use std::borrow::Cow;

use emulator::Doubt;
use gate_capture::files::{self, DriveDoubt, DriveNote};

use super::drive::DriveFinding;
use super::warning::{Role, Skipped, Warning};
use crate::support::flags::flag_for;

/// What an objection does to the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weight {
    /// Nothing: it is shown as a warning. `--strict` makes it a doubt.
    Note,
    /// A reasonable reading of the recording would not pass, so the verdict is inconclusive.
    Doubt,
    /// A doubt that the lines were read as they were meant. A failure that depends on that says
    /// nothing about the board, and is inconclusive too.
    Misreading,
}

/// One row of the table.
#[derive(Clone, Debug)]
pub(crate) struct Objection {
    pub(crate) weight: Weight,
    /// A flag or a configuration key. `None` if only another recording, or board, would help.
    pub(crate) settled_by: Option<Cow<'static, str>>,
}

const NOTE: Objection = Objection { weight: Weight::Note, settled_by: None };
const DOUBT: Objection = Objection { weight: Weight::Doubt, settled_by: None };
const MISREADING: Objection = Objection { weight: Weight::Misreading, settled_by: None };

impl Objection {
    fn until(self, flag_or_key: impl Into<Cow<'static, str>>) -> Self {
        Self { weight: self.weight, settled_by: Some(flag_or_key.into()) }
    }

    pub(crate) fn of_warning(warning: &Warning) -> Self {
        use Warning::*;
        match warning {
            // The configuration and the rig.
            UnusualValue(_) => NOTE,
            RealtimeRefused(_) => NOTE,
            LoopWithoutLoad => DOUBT.until("--config"),
            StepNotRecorded { .. } => DOUBT.until("--set"),
            StepsDiffer { .. } => DOUBT,
            GatesTakenAsHeld => NOTE.until("--pulse-width"),
            GapsEndTheShot { .. } => NOTE.until("shot.quiet"),

            // Files, and the choice of channels.
            InRecording { warning, .. } => Self::of_warning(warning),
            OfFile { warning: files::Warning::ChannelTimesDiffer { .. }, .. } => MISREADING,
            OfFile { warning, .. } => Self {
                weight: if warning.is_doubt() { Weight::Doubt } else { Weight::Note },
                settled_by: warning.settled_by().map(|setting| flag_for(setting).into()),
            },
            SkippedFile { why, .. } => match why {
                Skipped::AlreadyNamed => NOTE,
                Skipped::NotARecording => NOTE,
                Skipped::Hidden => NOTE,
                Skipped::NoRecordings => NOTE,
                Skipped::InHiddenFolder => DOUBT,
                Skipped::Pipe => DOUBT,
            },
            UnusedColumn { role: Role::Gate, .. } => DOUBT.until("--gates"),
            UnusedColumn { role: Role::Trigger, .. } => DOUBT.until("--trigger"),
            UnusedColumn { role: Role::Trip, .. } => DOUBT.until("--trip"),
            UnusedTrigger { .. } => DOUBT.until("--trigger"),
            ThresholdIgnored { .. } => NOTE.until("--threshold"),
            WeakTrip { .. } => DOUBT.until("--threshold"),
            RiseTimesOnly { .. } => NOTE,
            Drive(warning) => Self::of_drive(&warning.finding),

            // Merged files.
            IdenticalFiles { .. } => DOUBT,
            SeparateAcquisitions { .. } => DOUBT.until("--repeatability"),
            StoredWaveform { .. } => DOUBT,
            TriggersDiffer { .. } => MISREADING,
            SharedGateDiffers { .. } => DOUBT.until("--repeatability"),
            Unaligned { .. } => MISREADING.until("--trigger"),

            // Shots.
            Polarity(found) if found.is_likely => MISREADING.until(found.key()),
            Polarity(found) => DOUBT.until(found.key()),
            BeganInShot { .. } => NOTE,
            SlowBounce { .. } => DOUBT.until("--no-trigger"),
            TripHeld { .. } => DOUBT.until("rig.trip_active_low"),
            TwoTrips { matters: true, .. } => DOUBT.until("limits.min_trip_width"),
            TwoTrips { matters: false, .. } => NOTE.until("limits.min_trip_width"),
            BriefTrip { .. } => DOUBT.until("limits.min_trip_width"),
            TriggerInTrain { .. } => DOUBT.until("shot.quiet"),
            FaultInBlindShot { .. } => DOUBT,
            UnknownOutput { .. } => DOUBT,
            FiringAfterCurrentZero { .. } => DOUBT.until("shot.quiet"),
            LaterPulseSkewed { has_trigger: false, .. } => DOUBT.until("shot.quiet"),
            LaterPulseSkewed { has_trigger: true, .. } => NOTE,
            CurrentReversed { .. } => NOTE,
            UnevenPulses { .. } => NOTE,
        }
    }

    /// Analog gates.
    fn of_drive(finding: &DriveFinding) -> Self {
        match finding {
            DriveFinding::Doubt(doubt) => match doubt {
                DriveDoubt::Runt { .. } => DOUBT.until("gate.non_trigger_level"),
                DriveDoubt::PeaksBetweenLevels { .. } => DOUBT.until("--scale"),
                DriveDoubt::RestsBetweenLevels { .. } => DOUBT.until("--zero"),
                DriveDoubt::SwingDiffers { .. } => DOUBT.until("--scale"),
                DriveDoubt::RestDiffers { .. } => DOUBT.until("--threshold"),
                DriveDoubt::RestsHigh { .. } => DOUBT.until("--threshold"),
                DriveDoubt::RestsActive { .. } => DOUBT.until("--threshold"),
                DriveDoubt::PeaksLow { .. } => DOUBT.until("--scale"),
                DriveDoubt::SlowRise { .. } => DOUBT.until("gate.trigger_level"),
                DriveDoubt::Sags { .. } => DOUBT.until("gate.trigger_level"),
                DriveDoubt::PulsesNegative { .. } => DOUBT.until("--scale"),
                DriveDoubt::LaterPeakHigh { .. } => DOUBT,
                DriveDoubt::MissesThreshold { .. } => DOUBT.until("--threshold"),
                DriveDoubt::LeadsTrigger { .. } => DOUBT.until("--no-trigger"),
                DriveDoubt::Chopped { .. } => DOUBT,
                DriveDoubt::AloneAtStart { .. } => DOUBT,
                DriveDoubt::StartUnseen { .. } => DOUBT,
                DriveDoubt::Copied { .. } => DOUBT.until("--gates"),
                DriveDoubt::Noisy { .. } => DOUBT.until("--threshold"),
                DriveDoubt::Spread { .. } => DOUBT.until("gate.max_spread"),
                DriveDoubt::ClipsAlone { .. } => DOUBT,
                DriveDoubt::Lingers { .. } => DOUBT,
                DriveDoubt::TriggerRunt { .. } => DOUBT.until("--threshold"),
                DriveDoubt::WeakTrigger { .. } => DOUBT.until("--threshold"),
                DriveDoubt::Overloaded { .. } => DOUBT.until("--threshold"),
                _ => DOUBT,
            },
            DriveFinding::Note(note) => match note {
                DriveNote::Flat { .. } => NOTE.until("--threshold"),
                DriveNote::NotZeroed { .. } => NOTE,
                DriveNote::Crosstalk { .. } => NOTE.until("--threshold"),
                _ => DOUBT,
            },
            DriveFinding::ThresholdReplaced { .. } => NOTE.until("--threshold"),
            DriveFinding::ActiveLow { .. } => NOTE,
        }
    }

    /// Why a check is undecided. No such reason can be a note.
    pub(crate) fn of_check(doubt: Doubt) -> Self {
        match doubt {
            Doubt::Resolution => DOUBT,
            Doubt::Unseen => DOUBT,
            Doubt::Ringing => DOUBT,
            Doubt::WhichShorted => DOUBT,
            Doubt::NoTrigger => DOUBT.until("--trigger"),
            Doubt::Unsettled => DOUBT.until("event.duration"),
            Doubt::Phase => DOUBT,
            Doubt::UnseenTrain => DOUBT,
            Doubt::PartialDrive => DOUBT,
            Doubt::BetweenCorners => DOUBT,
            Doubt::Latching => DOUBT,
            _ => DOUBT,
        }
    }
}

impl Warning {
    /// Whether it stands in the way of a pass. If not, it is a note.
    pub(crate) fn is_doubt(&self) -> bool {
        Objection::of_warning(self).weight != Weight::Note
    }

    pub(super) fn is_misreading(&self) -> bool {
        Objection::of_warning(self).weight == Weight::Misreading
    }
}
