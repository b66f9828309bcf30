//! The text of every doubt and note.

use super::drive;
use crate::config::UnusualValue;
use crate::judging::{Skipped, Warning};
use crate::support::flags::flag_for;
use crate::units::si;

pub(crate) fn warning(warning: &Warning) -> String {
    match warning {
        Warning::UnusualValue(UnusualValue::LostPrefix { key, value, unit }) => format!(
            "{key} is {}, which is unusual for a crowbar. Check its unit.",
            si::format(*value, unit)
        ),
        Warning::UnusualValue(UnusualValue::LimitAboveSupply { limit_v, supply_v }) => format!(
            "limits.peak_voltage ({}) lets one device hold the whole supply ({}). Check both units.",
            si::format(*limit_v, "V"),
            si::format(*supply_v, "V")
        ),
        Warning::RealtimeRefused(text) => text.clone(),
        Warning::OfFile { file, warning } => format!("{file}: {}", warning.message(flag_for)),
        Warning::SkippedFile { file, why } => format!("{file} was skipped, as {}", skipped(*why)),
        Warning::RepeatedGate { recording, channel } => format!(
            "{recording}: {channel} has the name of a gate, but is not judged; say which channels \
             are the gates with --gates"
        ),
        Warning::IdenticalFiles { file, twin } => {
            format!("{file} is identical to {twin}; was one saved twice?")
        }
        Warning::ExtraGate { recording, channel, devices } => {
            format!("{recording}: {channel} is not judged, as the stack has only {devices} devices")
        }
        Warning::ThresholdIgnored { recording } => {
            format!("{recording}: --threshold is ignored, as no channel is analog")
        }
        Warning::Drive(found) => drive::warning(found),
        Warning::SeparateAcquisitions => {
            "The files' time axes differ, so they are separate shots, \
             and the skew between them was never seen. Give --repeatability, a bound on the \
             board's shot-to-shot jitter."
                .to_owned()
        }
        Warning::BeganInShot { recording } => format!(
            "{recording} begins with a gate high. The shot that it belongs to was not seen."
        ),
        Warning::RiseTimesOnly { recording } => format!(
            "{recording} holds rise times alone, so glitches and spurious pulses were not checked."
        ),
        Warning::GatesTakenAsHeld => {
            "The gates are taken as held for the whole event. Give --pulse-width to judge the \
             board's own pulses."
                .to_owned()
        }
        Warning::GapsEndTheShot { gap_s } => format!(
            "The train's gaps of {} are not under shot.quiet, so a capture would end the shot after \
             its first pulse. Raise shot.quiet.",
            si::time(*gap_s)
        ),
        Warning::CurrentReversed { shot } => format!(
            "The loop current reversed, first in shot {shot}. Real thyristors would block then, \
             and the model's do not."
        ),
        Warning::UnevenPulses { shot } => {
            format!("The gates gave different numbers of pulses, first in shot {shot}.")
        }
    }
}

fn skipped(why: Skipped) -> &'static str {
    match why {
        Skipped::AlreadyNamed => "it was already named",
        Skipped::NotARecording => "it is not a recording",
        Skipped::Hidden => "it is hidden",
        Skipped::NoRecordings => "it holds no recordings",
        Skipped::InHiddenFolder => {
            "its folder is hidden, but it looks like a recording; name that folder too, or move it"
        }
        Skipped::Pipe => "it is a pipe, which may carry a recording; name it too, or move it",
    }
}
