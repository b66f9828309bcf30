//! Names that stand for a channel of each merged file: `--gates '*:CH2,*:CH3'` and `--trigger CH1`.

use gate_capture::Instant;

use super::catalogue::Catalogue;
use super::named;
use crate::support::Error;

const EACH_FILE: &str = "*:";

/// The entries that `--gates` lists. A run of names with `*:` is taken from each file in turn, and
/// a file may lack some of them.
pub(super) fn gates(catalogue: &Catalogue, names: &[String]) -> Result<Vec<usize>, Error> {
    let input = |name: &String| name.trim().strip_prefix(EACH_FILE).map(str::to_owned);
    let mut gates = Vec::new();
    for run in names.chunk_by(|a, b| input(a).is_some() && input(b).is_some()) {
        let mut found = Vec::new();
        for name in run {
            match input(name) {
                Some(input) => found.extend(in_each_file(catalogue, "--gates", &input)?),
                None => found.push(in_one_file(catalogue, name)?),
            }
        }
        sort_by_file(catalogue, &mut found);
        gates.extend(found);
    }
    Ok(gates)
}

/// The one entry that a gate's `name` means. An input of several files needs its `*:` or a stem.
fn in_one_file(catalogue: &Catalogue, name: &str) -> Result<usize, Error> {
    let found = catalogue.matches(name);
    if found.len() > 1 && have_a_file_each(catalogue, &found) {
        return Err(catalogue.refusal(format!(
            "--gates names `{name}`, which is in several files; write `{EACH_FILE}{name}` to take \
             it from each, or name one of {}",
            catalogue.list(&found)
        )));
    }
    catalogue.find("--gates", name)
}

/// The entries that `--trigger` names, at most one in each file.
pub(super) fn triggers(catalogue: &Catalogue, names: &str) -> Result<Vec<usize>, Error> {
    let is_list = catalogue.files.len() > 1 && catalogue.matches(names).is_empty();
    let mut triggers = Vec::new();
    for name in if is_list { names.split(',').collect() } else { vec![names] } {
        let name = name.trim();
        triggers.extend(in_each_file(catalogue, "--trigger", name.trim_start_matches(EACH_FILE))?);
    }
    match have_a_file_each(catalogue, &triggers) {
        true => Ok(triggers),
        false => Err(catalogue.refusal("--trigger names two channels of one file".to_owned())),
    }
}

/// The channel called `name` in each file that has one. There is at least one.
fn in_each_file(catalogue: &Catalogue, flag: &str, name: &str) -> Result<Vec<usize>, Error> {
    let is_whole_name = catalogue.all().any(|entry| catalogue.name_of(entry) == name);
    let mut found =
        if is_whole_name { catalogue.matches(name) } else { catalogue.matches_by_file(name) };
    found = catalogue.distinct_lines(found.into_iter()).collect();
    sort_by_file(catalogue, &mut found);
    if found.is_empty() || !have_a_file_each(catalogue, &found) {
        return catalogue.find(flag, name).map(|entry| vec![entry]);
    }
    Ok(found)
}

fn have_a_file_each(catalogue: &Catalogue, entries: &[usize]) -> bool {
    let file = |entry: &usize| catalogue.place(*entry).0;
    entries.iter().all(|a| entries.iter().filter(|b| file(a) == file(b)).count() == 1)
}

/// Into the files' natural order, with `shot2` before `shot10`, however the shell listed them.
fn sort_by_file(catalogue: &Catalogue, entries: &mut [usize]) {
    let path = |entry: usize| &catalogue.files[catalogue.place(entry).0].path;
    entries.sort_by(|&a, &b| alphanumeric_sort::compare_str(path(a), path(b)));
}

/// Flags for files that each hold the trigger on one input, and some gates on the others.
pub(crate) struct Suggestion {
    pub(crate) gates: Vec<usize>,
    pub(crate) trigger: usize,
    /// The values for `--gates` and for `--trigger`.
    pub(crate) gates_flag: String,
    pub(crate) trigger_flag: String,
}

impl Suggestion {
    /// Takes the input that is named like a trigger, or else rose first, for the trigger. Every
    /// other input that rose in any file is a gate in all, so that a dead gate is still judged.
    pub(crate) fn of(
        catalogue: &Catalogue,
        count: usize,
        rises: &[Option<Instant>],
    ) -> Option<Self> {
        let name = |entry: usize| catalogue.channel(entry).name();
        let active = || catalogue.all().filter(|&entry| rises[entry].is_some());
        let first_file = active().filter(|&entry| catalogue.place(entry).0 == 0);
        let trigger = named::trigger(catalogue).or(first_file.min_by_key(|&entry| rises[entry]))?;
        let copies = triggers(catalogue, name(trigger)).ok()?;
        if catalogue.files.len() < 2 || copies.len() < catalogue.files.len() {
            return None;
        }
        let mut names: Vec<String> = Vec::new();
        for entry in active().filter(|entry| !copies.contains(entry)) {
            let wanted = format!("{EACH_FILE}{}", name(entry));
            names.extend((!names.contains(&wanted)).then_some(wanted));
        }
        alphanumeric_sort::sort_str_slice(&mut names);
        let mut gates = gates(catalogue, &names).ok().filter(|gates| !gates.is_empty())?;
        // The last file may have inputs to spare.
        if gates.len() > count && gates[count..].iter().all(|&gate| rises[gate].is_none()) {
            gates.truncate(count);
            names = gates.iter().map(|&gate| catalogue.name_of(gate).to_owned()).collect();
        }
        let trigger_flag = name(trigger).to_owned();
        Some(Self { gates, trigger: copies[0], gates_flag: names.join(","), trigger_flag })
    }
}
