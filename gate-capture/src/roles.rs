//! What a channel's name says that it is: a gate, the trigger or the trip line.
//!
//! A name that *is* one of these lets the channel be chosen with no flag. A name that only
//! *mentions* one, such as `TRIP_N` or `G1 delay`, is a reason to ask the user.

use crate::Wire;

/// What people call the line that fires a crowbar. Where several are present, the first is taken.
const TRIGGER_WORDS: [&str; 6] = ["trig", "trigger", "trg", "fault", "flt", "fire"];
/// What they put before or after such a word. `out` and `led` are absent, since they name outputs.
const AFFIXES: [&str; 17] = [
    "input", "in", "external", "ext", "signal", "sig", "pulse", "command", "cmd", "detect", "det",
    "arc", "crowbar", "line", "n", "b", "i",
];
/// Words in the name of a line that is often the trigger, but too often is not to be chosen as it.
const LOOSE_TRIGGER_WORDS: [&str; 7] =
    ["arc", "sync", "ext", "external", "cmd", "command", "start"];
/// What they call the line on which the board opens the breaker.
const TRIP_WORDS: [&str; 4] = ["trip", "tripped", "breaker", "brk"];
/// Bounds the search for affixes, which backtracks.
const LONGEST_AFFIXES: usize = 24;

/// For a gate's name such as `G3`, `Gate 3 (ns)` or `tb.gate[3]`: what its fellow gates' names
/// start with, and its number.
pub fn gate(name: &str) -> Option<(String, u32)> {
    let name = without_unit(name).to_lowercase();
    let numbered = name.trim_end_matches([']', ')']);
    let family = numbered.trim_end_matches(|it: char| it.is_ascii_digit());
    let word = without_scopes(family).trim_end_matches([' ', '_', '-', '[', '(']);
    let number = numbered[family.len()..].parse().ok()?;
    (word == "g" || word.contains("gate")).then(|| (family.to_owned(), number))
}

/// Whether the name is a [`gate`]'s.
pub fn is_gate(name: &str) -> bool {
    gate(name).is_some()
}

/// Whether the name is or starts with a gate's, as `G1 delay` does.
pub fn mentions_gate(name: &str) -> bool {
    let mut ends = name.match_indices(|it: char| it.is_ascii_digit()).take(8);
    is_gate(name) || ends.any(|(last, _)| is_gate(&name[..=last]))
}

/// The name that the rig gives to a gate, counted from 1.
pub fn usual_gate(number: usize) -> String {
    format!("G{number}")
}

/// For a trigger's name, how plainly it says so. The lowest rank is the plainest.
pub fn trigger_rank(name: &str) -> Option<usize> {
    let name = without_scopes(without_unit(name)).to_lowercase();
    let letters: String = name.chars().filter(|it| it.is_alphabetic()).collect();
    let mut splits = TRIGGER_WORDS.iter().filter_map(|word| letters.split_once(word));
    let is_trigger = splits.any(|(before, after)| is_affixes(before) && is_affixes(after));
    is_trigger.then(|| TRIGGER_WORDS[..2].iter().position(|word| *word == name).unwrap_or(2))
}

/// Whether the name is one such as `TRIG`, `FIRE` or `fault_in_n`.
pub fn is_trigger(name: &str) -> bool {
    trigger_rank(name).is_some()
}

/// Whether it is a trigger's name with a number. Several of those are gates, as `TRIG1` to `TRIG6`.
pub fn is_numbered_trigger(name: &str) -> bool {
    is_trigger(name) && without_scopes(without_unit(name)).contains(char::is_numeric)
}

/// Whether any word of the name is a trigger's, as in `trig_out` or `Trigger time`.
pub fn mentions_trigger(name: &str) -> bool {
    is_trigger(name) || mentions(name, &TRIGGER_WORDS)
}

/// Whether any word of the name is one that only some people use for a trigger, such as `SYNC`.
pub fn hints_at_trigger(name: &str) -> bool {
    let name = name.to_lowercase();
    name.split(|it: char| !it.is_alphabetic()).any(|word| LOOSE_TRIGGER_WORDS.contains(&word))
}

/// Whether any word of the name is a trip line's, as in `TRIP_N` or `cbTrip`. The rig's own
/// feedback to the board is no trip line.
pub fn mentions_trip(name: &str) -> bool {
    let is_feedback = without_scopes(name).eq_ignore_ascii_case(Wire::BreakerOpen.name());
    mentions(name, &TRIP_WORDS) && !is_feedback
}

/// Whether one of the name's words is among `wanted`, with or without an affix.
fn mentions(name: &str, wanted: &[&str]) -> bool {
    let mut spaced = String::new();
    for character in without_scopes(without_unit(name)).chars() {
        if character.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(character);
    }
    spaced.to_lowercase().split(|it: char| !it.is_alphabetic()).any(|word| {
        let word = word.trim_end_matches("output").trim_end_matches("out");
        let mut splits = wanted.iter().filter_map(|wanted| word.split_once(wanted));
        splits.any(|(before, after)| (is_affixes(before) || before == "cb") && is_affixes(after))
    })
}

/// Whether it is the name of a scope's reference memory, such as `REF1` or `Memory 2`.
pub fn is_stored_waveform(name: &str) -> bool {
    let name = without_unit(name).to_lowercase();
    let word = name.trim_end_matches(|it: char| it.is_ascii_digit());
    word.len() < name.len() && ["ref", "reference", "mem", "memory"].contains(&word.trim_end())
}

/// Whether the name is a gate's or a trigger's, so that its column holds one line.
pub(crate) fn is_line(name: &str) -> bool {
    is_gate(name) || is_trigger(name)
}

/// Whether `name` is that of an instrument's input, such as `CH2`, `C2`, `2` or `Channel B`.
pub(crate) fn is_input(name: &str) -> bool {
    input(name).is_some()
}

/// One spelling of an input's name: `CH2` for `C2` and for `Channel 2`.
pub(crate) fn input(name: &str) -> Option<String> {
    let name = name.to_lowercase();
    let prefixes = ["channel", "kanal", "chan", "ch", "c", "d"];
    let rest = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name);
    if rest.len() == 2 && rest.starts_with(' ') {
        return Some(format!("CH{}", rest[1..].to_uppercase()));
    }
    let number: u8 = rest.trim_start_matches([' ', '_']).parse().ok()?;
    Some(format!("{}{number}", if name.starts_with('d') { "D" } else { "CH" }))
}

/// The input that `name` is or holds: `CH2` for `G1 (CH2)` and for `tek0000CH2`.
pub(crate) fn input_within(name: &str) -> Option<String> {
    let lower = name.to_lowercase();
    let at_each = lower.match_indices("ch").filter_map(|(at, _)| {
        let number = lower[at + 2..].split(|it: char| !it.is_ascii_digit()).next()?;
        input(number).filter(|_| !lower[..at].ends_with(char::is_alphabetic))
    });
    input(name).into_iter().chain(at_each).next()
}

fn is_affixes(text: &str) -> bool {
    let mut rests = AFFIXES.iter().chain(&TRIGGER_WORDS).filter_map(|it| text.strip_prefix(it));
    text.is_empty() || (text.len() <= LONGEST_AFFIXES && rests.any(is_affixes))
}

/// `G1` for `G1 (ticks)`. A number in brackets is an index, and stays.
fn without_unit(name: &str) -> &str {
    match name.trim().strip_suffix([')', ']']).and_then(|it| it.rsplit_once(['(', '['])) {
        Some((stem, unit)) if unit.parse::<u32>().is_err() => stem.trim_end(),
        _ => name.trim(),
    }
}

/// `fault` for `a:tb.fault`, which starts with a file's name and a VCD scope.
fn without_scopes(name: &str) -> &str {
    name.rsplit(['.', ':']).next().unwrap_or(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inputs_that_fire_the_board_are_triggers_and_its_outputs_are_not() {
        let triggers = "TRG,FAULT,trig_in,TrigIn,EXT-TRIG,nFAULT,fault_n,Arc_Fault,FLT,trig0,\
                        fault_trigger,FIRE,a:tb.fire,TRIG (ticks)";
        triggers.split(',').for_each(|name| assert!(is_trigger(name), "{name}"));
        let others = "TRIP,trig_out,fault_led,default,string,firmware,G1,clk,in";
        others.split(',').for_each(|name| assert!(!is_trigger(name), "{name}"));
    }

    #[test]
    fn a_role_is_mentioned_by_a_whole_word() {
        for name in ["TRIP_N", "nTRIP", "TRIPN", "cbTrip", "TRIPOUT", "Trip (ns)", "open_breaker"] {
            assert!(mentions_trip(name), "{name}");
        }
        for name in ["strip", "triple", "BREAKER_OPEN", "trip_test:CH1"] {
            assert!(!mentions_trip(name), "{name}");
        }
        assert!(mentions_trigger("t_trig") && mentions_trigger("TrigOut"));
        assert!(!mentions_trigger("default") && !mentions_trigger("firewall"));
    }

    #[test]
    fn a_gate_s_name_ends_in_its_number() {
        for name in ["G3", "g_3", "Gate 3 (ticks)", "tb.gate[3]", "a:scr_gate3"] {
            assert_eq!(gate(name).map(|it| it.1), Some(3), "{name}");
        }
        assert!(!is_gate("G3 width") && mentions_gate("G3 width"));
        assert!(!mentions_gate("CH3") && !mentions_gate("gate") && !mentions_gate("trig3"));
    }
}
