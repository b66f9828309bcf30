//! Tells a trigger channel by its name.

use super::catalogue::Catalogue;

/// What people call the line that fires a crowbar.
const STEMS: [&str; 6] = ["trigger", "trig", "trg", "fault", "flt", "fire"];
/// What they put before or after it. `out`, `led` and the like are not here,
/// since such a line is not the board's input.
const AFFIXES: [&str; 17] = [
    "input", "in", "external", "ext", "signal", "sig", "pulse", "command", "cmd", "detect", "det",
    "arc", "crowbar", "line", "n", "b", "i",
];

/// The channels that are named like a trigger, one for each line.
pub(super) fn named_like_triggers(catalogue: &Catalogue) -> Vec<usize> {
    let mut found: Vec<usize> = Vec::new();
    for entry in 0..catalogue.entries.len() {
        let is_known = || found.iter().any(|&other| catalogue.is_same_line(other, entry));
        if is_trigger_name(own_name(catalogue, entry)) && !is_known() {
            found.push(entry);
        }
    }
    // TRIG1 to TRIG6 are gates, as a thyristor is triggered too.
    let is_numbered = |&entry: &usize| own_name(catalogue, entry).contains(char::is_numeric);
    if found.iter().filter(|entry| is_numbered(entry)).count() > catalogue.files.len().min(2) {
        found.retain(|entry| !is_numbered(entry));
    }
    found
}

/// The trigger to use with no flag: the best named one, unless two are as good.
/// Merged files may each have it, and the first file's is then taken.
pub(super) fn usual_trigger(catalogue: &Catalogue) -> Option<usize> {
    let mut candidates = named_like_triggers(catalogue);
    let rank = |entry: usize| {
        let name = own_name(catalogue, entry).to_lowercase();
        ["trig", "trigger"].iter().position(|plain| *plain == name).unwrap_or(2)
    };
    let best = candidates.iter().map(|&entry| rank(entry)).min()?;
    candidates.retain(|&entry| rank(entry) == best);
    let file = |entry: usize| catalogue.place(entry).0;
    let is_alone = candidates.windows(2).all(|pair| file(pair[0]) != file(pair[1]));
    is_alone.then_some(candidates[0])
}

/// Without its file or its scopes.
fn own_name(catalogue: &Catalogue, entry: usize) -> &str {
    let name = &catalogue.entries[entry].name;
    name.rsplit(['.', ':']).next().unwrap_or(name)
}

fn is_trigger_name(name: &str) -> bool {
    let letters: String = name.to_lowercase().chars().filter(|it| it.is_alphabetic()).collect();
    STEMS
        .iter()
        .filter_map(|stem| letters.split_once(stem))
        .any(|(before, after)| is_affixes(before) && is_affixes(after))
}

fn is_affixes(text: &str) -> bool {
    const LONGEST: usize = 24;
    let mut rests = AFFIXES.iter().chain(&STEMS).filter_map(|affix| text.strip_prefix(affix));
    text.is_empty() || text.len() <= LONGEST && rests.any(is_affixes)
}

#[cfg(test)]
mod tests {
    use super::is_trigger_name;

    #[test]
    fn inputs_that_fire_the_board_are_triggers_and_its_outputs_are_not() {
        let triggers = "TRG FAULT trig_in TrigIn EXT-TRIG nFAULT fault_n Arc_Fault FLT trig0 \
                        fault_trigger FIRE";
        for name in triggers.split_whitespace() {
            assert!(is_trigger_name(name), "{name}");
        }
        for name in "TRIP trig_out fault_led default string firmware G1 clk in".split(' ') {
            assert!(!is_trigger_name(name), "{name}");
        }
    }
}
