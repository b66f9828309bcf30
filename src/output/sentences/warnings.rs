//! The text of every doubt and note.

use super::drive;
use super::procedure::line_name;
use crate::config::UnusualValue;
use crate::judging::{Objection, Polarity, Role, Skipped, Warning};
use crate::support::flags::flag_for;
use crate::units::si;

pub(crate) fn warning(warning: &Warning) -> String {
    with_remedy(describe(warning), &Objection::of_warning(warning))
}

/// Adds the flag or key that settles `objection`, unless `sentence` names it already.
pub(crate) fn with_remedy(sentence: String, objection: &Objection) -> String {
    match objection.settled_by.as_deref().filter(|name| !sentence.contains(name)) {
        Some(name) => format!("{}. See {name}.", sentence.trim_end_matches('.')),
        None => sentence,
    }
}

fn describe(warning: &Warning) -> String {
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
        Warning::InRecording { recording, warning } => match describe(warning) {
            text if text.contains(recording.as_str()) => text,
            text => format!("{recording}: {text}"),
        },
        Warning::RealtimeRefused(text) => text.clone(),
        Warning::OfFile { file, warning } => {
            format!("{file}: {}", warning.message(flag_for, |time| si::time(time.seconds())))
        }
        Warning::SkippedFile { file, why } => format!("{file} was skipped, as {}", skipped(*why)),
        Warning::UnusedColumn { recording, column, role } => {
            let advice = match role {
                Role::Gate => {
                    "a gate. Correct stack.devices, or name the gates with --gates.".to_owned()
                }
                Role::Trigger => format!(
                    "a trigger. If it is the board's, pass --trigger '{column}'. If not, pass \
                     --no-trigger."
                ),
                Role::Trip => format!(
                    "a trip line. If it is one, pass --trip '{column}', and set \
                     rig.trip_active_low if it rests high. If not, pass --no-trip."
                ),
            };
            format!("{recording}: {column} is not judged, but is named like {advice}")
        }
        Warning::IdenticalFiles { file, twin } => {
            format!(
                "{file} is identical to {twin}. If one channel was saved twice, save the other."
            )
        }
        Warning::ThresholdIgnored { recording } => {
            format!("{recording}: --threshold is ignored, as no channel is analog")
        }
        Warning::WeakTrip { recording, channel, swing_v } => format!(
            "{recording}: the trip line swings by only {}, so its pulses may be crosstalk. If they \
             are real, pass --threshold '{channel}=VOLTS'.",
            si::format(*swing_v, "V"),
        ),
        Warning::Drive(found) => drive::warning(found),
        Warning::SeparateAcquisitions { sign } => format!(
            "{sign}. So they are separate shots, and the skew between them was never seen. Give \
             --repeatability, a bound on the board's shot-to-shot jitter."
        ),
        Warning::StoredWaveform { recording, channel } => format!(
            "{recording}: {channel} is named as a scope's reference memory, so it may be of an \
             earlier shot. Save each shot in its own file and pass --merge or, if all are of one \
             shot, rename it."
        ),
        Warning::TriggersDiffer { trigger, twin } => format!(
            "{trigger} and {twin} do not show the same trigger pulses, so the files cannot be \
             aligned. Save one shot in each file."
        ),
        Warning::Unaligned { file, other, example } => format!(
            "{file} and {other} are taken for separate shots, and no line is known to be in both, \
             so they cannot be aligned. Record the trigger in each, and name it with --trigger{}.",
            example.as_ref().map_or(String::new(), |names| format!(", as in --trigger '{names}'"))
        ),
        Warning::SharedGateDiffers { gate, copy } => format!(
            "{copy} seems to be a second recording of a gate such as {gate}, but differs by more \
             than --repeatability allows. Measure the board's jitter again or, if it is another \
             signal, leave it out of the file."
        ),
        Warning::UnusedTrigger { recording, channel, unanswered_s } => format!(
            "{recording}: {channel} changes just before every shot, and also at {}, when no shot \
             follows. If it is the trigger, pass --trigger '{channel}'. If not, name the real one \
             with --trigger, or pass --no-trigger.",
            si::time(*unanswered_s)
        ),
        Warning::SlowBounce { shot } => format!(
            "In shot {shot} the trigger rose again within shot.window of its fall, and one of its \
             rises got no answer. That is slow bounce, or a trigger that the board missed. Record \
             a clean trigger or, if it is bounce, pass --no-trigger."
        ),
        Warning::FiringAfterCurrentZero { shot } => format!(
            "Shot {shot} is a later firing under a held trigger. The crowbar's current stops in \
             this supply, so that firing may close the stack again, and the event was solved \
             without it. Lengthen shot.quiet until both are one shot."
        ),
        Warning::Polarity(found) => polarity(found),
        Warning::TripHeld { shot } => format!(
            "The trip line was already active when shot {shot} began. If it is inverted, change \
             rig.trip_active_low; a capture.vcd keeps the polarity of its run, so run that again. \
             If the board holds its trip, fire less often, or reset it and take one shot a run."
        ),
        Warning::TwoTrips { shot, rises_s: [first_s, longest_s], .. } => format!(
            "In shot {shot} the trip line first pulsed after {}, and gave its longest pulse after \
             {}. Either may be the trip, so both are judged. Set limits.min_trip_width to the \
             shortest pulse that opens the breaker.",
            si::time(*first_s),
            si::time(*longest_s)
        ),
        Warning::BriefTrip { shot, width_s } => format!(
            "In shot {shot} the trip line was seen active for only {} at a time, which may be \
             crosstalk from the gates. Set limits.min_trip_width to the shortest pulse that opens \
             the breaker.",
            si::time(*width_s)
        ),
        Warning::TriggerInTrain { shot } => format!(
            "The gates were still answering the last trigger when shot {shot} began, so a board \
             that ignored this one would look the same. Leave longer between triggers or, if the \
             train had ended, shorten shot.quiet."
        ),
        Warning::LoopWithoutLoad => {
            "The capture was made with the loop closed, and with no [load] neither the rig's \
             answers nor the board's reactions can be judged. Pass the run's own --config."
                .to_owned()
        }
        Warning::StepNotRecorded { name } => format!(
            "No recording has the configuration's step \"{name}\", with its settings and as many \
             shots. `run` it, or pass `--set step=none` to judge only what was recorded."
        ),
        Warning::StepsDiffer { name } => format!(
            "The recordings ran step \"{name}\" with different settings, so its shots cannot be \
             counted together. Replay each run alone."
        ),
        Warning::UnknownOutput { gate, at_s } => format!(
            "{} was x or z, first at {} of simulated time. On a board that may be a pulse. Reset \
             and drive every output before the bench says hello, and keep it known.",
            line_name(*gate),
            si::time(*at_s)
        ),
        Warning::FaultInBlindShot { shot, check } => format!(
            "Shot {shot} is blind because of the feedback, but the board failed {} in it, and may \
             have done so with prompt feedback too. Do not fit it: run more shots to catch the \
             fault again.",
            check.name()
        ),
        Warning::LaterPulseSkewed { shot, gate, has_trigger } => format!(
            "In a later pulse of shot {shot}, gate {gate} was out of step by more than the stack \
             tolerates at turn-on, or was too brief. {}",
            if *has_trigger {
                "That is harmless while the stack stays on."
            } else {
                "With no trigger, that pulse may be a new firing. Record the trigger, or shorten \
                 shot.quiet to time each pulse."
            }
        ),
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

fn polarity(found: &Polarity) -> String {
    let list = |gates: &[usize]| gates.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
    let mut lines = Vec::new();
    let mut keys = Vec::new();
    if !found.gates.is_empty() {
        let noun = if found.gates.len() == 1 { "gate" } else { "gates" };
        lines.push(format!("{noun} {}", list(&found.gates)));
        keys.push(match found.active_low.len() {
            0 => "rig.active_low=false".to_owned(),
            count if count == found.devices => "rig.active_low=true".to_owned(),
            _ => format!("rig.active_low=[{}]", list(&found.active_low)),
        });
    }
    if let Some(active_low) = found.trigger_active_low {
        lines.push("the trigger".to_owned());
        keys.push(format!("rig.trigger_active_low={active_low}"));
    }
    format!(
        "Lines rest at their active level: {}. If they are inverted, as behind an optocoupler, \
         set {}. If not, start the recording before the first shot.",
        lines.join(" and "),
        keys.join(" and ")
    )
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
