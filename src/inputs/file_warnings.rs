//! Fits what a file's reader found odd to the channels that were chosen.

use gate_capture::files::Setting;

use super::args::ChannelArgs;
use super::catalogue::Catalogue;
use super::choice::Choice;
use super::thresholds;
use crate::judging::Warning;

pub(super) fn fit_to_choice(catalogue: &mut Catalogue, choice: &Choice, args: &ChannelArgs) {
    let mut warnings = std::mem::take(&mut catalogue.warnings);
    warnings.retain(|warning| still_matters(warning, catalogue, choice, args));
    if args.gates.is_empty() {
        warnings.extend(repeated_gate(catalogue, choice));
    }
    catalogue.warnings = warnings;
}

/// A warning about one channel matters only if that channel is used, and no flag has settled it.
fn still_matters(
    warning: &Warning,
    catalogue: &Catalogue,
    choice: &Choice,
    args: &ChannelArgs,
) -> bool {
    let Warning::OfFile { file: path, warning } = warning else { return true };
    let Some(channels) = warning.channels() else { return true };
    choice.all_lines().any(|entry| {
        let (file, own_channel) = catalogue.place(entry);
        let is_scaled =
            thresholds::is_scaled(catalogue, entry, choice.gates.contains(&entry), args);
        let is_settled = matches!(warning.settled_by(), Some(Setting::Threshold | Setting::Bus))
            && (catalogue.entries[entry].threshold_given || is_scaled);
        catalogue.files[file].path == *path && channels.contains(&own_channel) && !is_settled
    })
}

/// A doubt if an unused column has a gate's name, as when two boards lie side by side.
fn repeated_gate(catalogue: &Catalogue, choice: &Choice) -> Option<Warning> {
    for (index, entry) in catalogue.entries.iter().enumerate() {
        let Some((name, _)) = entry.name.rsplit_once('#') else { continue };
        let is_gate_name = choice.gates.iter().any(|&gate| catalogue.entries[gate].name == name);
        if is_gate_name && !choice.lines().any(|line| catalogue.is_same_line(line, index)) {
            let recording = catalogue.name.clone();
            return Some(Warning::RepeatedGate { recording, channel: entry.name.clone() });
        }
    }
    None
}
