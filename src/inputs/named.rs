//! Finds the channels that are the gates and the trigger by their names alone.

use std::collections::BTreeMap;

use gate_capture::roles;

use super::catalogue::Catalogue;

/// The channels that are named like a trigger, one for each line.
pub(super) fn triggers(catalogue: &Catalogue) -> Vec<usize> {
    let named = catalogue.all().filter(|&entry| roles::is_trigger(catalogue.name_of(entry)));
    let mut found: Vec<usize> = catalogue.distinct_lines(named).collect();
    // TRIG1 to TRIG6 are gates, as a thyristor is triggered too.
    let is_numbered = |&entry: &usize| roles::is_numbered_trigger(catalogue.name_of(entry));
    if found.iter().filter(|entry| is_numbered(entry)).count() > catalogue.files.len().min(2) {
        found.retain(|entry| !is_numbered(entry));
    }
    found
}

/// The trigger to use with no flag: the most plainly named, unless one file has two of those.
pub(super) fn trigger(catalogue: &Catalogue) -> Option<usize> {
    let mut candidates = triggers(catalogue);
    let rank = |entry: usize| roles::trigger_rank(catalogue.name_of(entry));
    let best = candidates.iter().map(|&entry| rank(entry)).min()?;
    candidates.retain(|&entry| rank(entry) == best);
    let file = |entry: usize| catalogue.place(entry).0;
    let is_alone = candidates.windows(2).all(|pair| file(pair[0]) != file(pair[1]));
    is_alone.then_some(candidates[0])
}

/// The gates to use with no flag: `G1` to `GN`; or the one family of N gates' names; or, with no
/// such names, all the channels that are not `taken` or a trigger, if there are just N.
pub(super) fn gates(catalogue: &Catalogue, count: usize, taken: &[usize]) -> Option<Vec<usize>> {
    let usual: Option<Vec<_>> =
        (1..=count).map(|gate| catalogue.only_match(&roles::usual_gate(gate))).collect();
    if usual.is_some() {
        return usual;
    }
    let taken = [&triggers(catalogue), taken].concat();
    let others = catalogue.all().filter(|&entry| !catalogue.is_among(entry, &taken));
    let mut families: BTreeMap<String, Vec<(u32, usize)>> = BTreeMap::new();
    for entry in others.clone() {
        if let Some((family, number)) = roles::gate(catalogue.name_of(entry)) {
            families.entry(family).or_default().push((number, entry));
        }
    }
    if families.is_empty() {
        let lines: Vec<usize> = catalogue.distinct_lines(others).take(count + 1).collect();
        // Another line would pass in place of a gate that was not recorded. Where all are named
        // so, as `FIRE_OUT1` to `FIRE_OUT6` are, they are the gates.
        let odd = lines.iter().filter(|&&it| suggests_other_role(&catalogue.label(it))).count();
        return (lines.len() == count && (odd == 0 || odd == count)).then_some(lines);
    }
    let mut whole = families.into_values().filter(|it| it.len() == count).map(|mut family| {
        family.sort_unstable();
        family.into_iter().map(|(_, entry)| entry).collect::<Vec<_>>()
    });
    let first = whole.next()?;
    let is_alias =
        |other: Vec<usize>| other.iter().zip(&first).all(|(&a, &b)| catalogue.is_same_line(a, b));
    whole.all(is_alias).then_some(first)
}

fn suggests_other_role(name: &str) -> bool {
    roles::mentions_trigger(name) || roles::hints_at_trigger(name) || roles::mentions_trip(name)
}
