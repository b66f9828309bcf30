//! Thresholds of analog channels: the user's, and a guard against crosstalk.

use super::args::FileArgs;
use super::catalogue::Catalogue;
use super::choice::Choice;
use crate::judging::Warning;
use crate::support::Error;
use crate::units::si;

/// No logic family swings less, so a smaller signal beside a much larger one is likely its echo.
const LEAST_LOGIC_SWING_VOLTS: f64 = 1.5;

pub(super) fn apply(catalogue: &mut Catalogue, args: &FileArgs) -> Result<(), Error> {
    let general = args.threshold.iter().rfind(|it| it.channel.is_none()).map(|it| it.volts);
    let mut thresholds = vec![general; catalogue.entries.len()];
    for threshold in &args.threshold {
        if let Some(name) = &threshold.channel {
            thresholds[catalogue.find("--threshold", name)?] = Some(threshold.volts);
        }
    }
    let mut any_analog = false;
    for (entry, volts) in thresholds.into_iter().enumerate() {
        any_analog |= catalogue.channel(entry).is_analog();
        catalogue.channel_mut(entry).set_threshold(volts, args.hysteresis);
        catalogue.entries[entry].threshold_given = volts.is_some();
    }
    if !any_analog && !args.threshold.is_empty() {
        catalogue.warnings.push(Warning::ThresholdIgnored { recording: catalogue.name.clone() });
    }
    Ok(())
}

/// Scaled to its own levels, a dead gate that picks up a neighbour's pulse would look like a good
/// one. So a much weaker gate has to reach half of the strongest line's swing.
pub(super) fn doubt_weak_gates(catalogue: &mut Catalogue, choice: &Choice) {
    let swing =
        |catalogue: &Catalogue, entry| catalogue.channel(entry).levels().map(|it| it.1 - it.0);
    let strongest = |lines: &mut dyn Iterator<Item = usize>| {
        lines.filter_map(|it| swing(catalogue, it)).fold(0.0, f64::max)
    };
    let strongest_gate = strongest(&mut choice.gates.iter().copied());
    let strongest_line = strongest(&mut choice.lines());
    for entry in choice.lines() {
        let name = catalogue.entries[entry].name.clone();
        if catalogue.entries[entry].threshold_given || !catalogue.channel(entry).is_analog() {
            continue;
        }
        let doubt = match catalogue.channel(entry).levels() {
            None => "shows no two levels, so it has no edges".to_owned(),
            Some(_) if Some(entry) == choice.trigger => continue,
            Some((low, high)) => {
                let own = si::format(high - low, "V");
                if high - low < LEAST_LOGIC_SWING_VOLTS.min(strongest_line / 3.0) {
                    catalogue
                        .channel_mut(entry)
                        .set_threshold(Some(low + strongest_line / 2.0), None);
                    let other = si::format(strongest_line, "V");
                    format!(
                        "swings only {own} beside a line of {other}, which is taken for crosstalk"
                    )
                } else if high - low < strongest_gate / 2.0 {
                    let other = si::format(strongest_gate, "V");
                    format!("swings only {own} beside a gate of {other}")
                } else {
                    continue;
                }
            }
        };
        let recording = catalogue.name.clone();
        catalogue.warnings.push(Warning::WeakChannel { recording, channel: name, finding: doubt });
    }
}
