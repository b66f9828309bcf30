//! Which channels are the gates and the trigger.

use std::collections::BTreeMap;

use gate_capture::{Instant, Wire};

use super::args::ChannelArgs;
use super::catalogue::Catalogue;
use super::trigger_name::{named_like_triggers, usual_trigger};
use super::wires;
use crate::config::Config;
use crate::judging::Warning;
use crate::support::Error;
use crate::units::si;

/// Entries of a [`Catalogue`].
pub(crate) struct Choice {
    pub(crate) gates: Vec<usize>,
    pub(crate) trigger: Option<usize>,
    pub(super) wires: Vec<(Wire, usize)>,
    /// Whether the user left the gates or the trigger unnamed.
    pub(super) automatic: bool,
}

impl Choice {
    pub(super) fn make(
        catalogue: &mut Catalogue,
        args: &ChannelArgs,
        config: &Config,
    ) -> Result<Self, Error> {
        let count = config.stack.devices;
        let named = args.gates.iter().map(|name| catalogue.find("--gates", name));
        let mut gates = named.collect::<Result<Vec<_>, _>>()?;
        let given =
            args.trigger.as_ref().map(|name| catalogue.find("--trigger", name)).transpose()?;
        refuse_trigger_as_gate(catalogue, &gates, given.is_some() || args.no_trigger)?;
        // Some boards call their fault input TRIP, so the name counts only where a trip matters.
        let needs_trip = config.follow_on.is_some() || config.limits.trip_delay.is_some();
        let named_lines: Vec<usize> = gates.iter().copied().chain(given).collect();
        let usual_trip = only_match(catalogue, Wire::Trip.name())
            .filter(|&entry| needs_trip && !is_among(catalogue, entry, &named_lines));
        let wires = wires::choose(catalogue, args, usual_trip)?;
        let taken: Vec<usize> = wires.iter().map(|wire| wire.1).collect();
        let is_free = |entry| !is_among(catalogue, entry, &gates) && !taken.contains(&entry);
        let usual = usual_trigger(catalogue).filter(|&entry| is_free(entry));
        let trigger = given.or(usual).filter(|_| !args.no_trigger);

        if gates.is_empty() {
            gates = evident_gates(catalogue, count, given.or(usual).into_iter().chain(taken))
                .ok_or_else(|| {
                    catalogue.refusal(format!(
                        "cannot tell which channels are the stack's {count} gates; name them with \
                     --gates, and any trigger with --trigger. The channels are {}",
                        catalogue.list_nearest("gate")
                    ))
                })?;
            let beyond = [0, count + 1].map(|gate| only_match(catalogue, &format!("G{gate}")));
            for extra in beyond.into_iter().flatten() {
                if !gates.contains(&extra) && trigger != Some(extra) {
                    catalogue.warnings.push(Warning::ExtraGate {
                        recording: catalogue.name.clone(),
                        channel: catalogue.entries[extra].name.clone(),
                        devices: count,
                    });
                }
            }
        } else if gates.len() != count {
            let channels = si::count(gates.len() as u64, "channel");
            let problem = format!("it names {channels}, but the stack has {count} devices");
            return Err(Error::Flag { flag: "--gates", problem });
        }
        let automatic = args.gates.is_empty() || (trigger.is_some() && given.is_none());
        Self { gates, trigger, wires, automatic }.distinct(catalogue)
    }

    /// What `replay` would choose with no flags.
    pub(crate) fn evident(catalogue: &Catalogue, count: usize) -> Option<Self> {
        let trigger = usual_trigger(catalogue);
        let gates = evident_gates(catalogue, count, trigger)?;
        Self { gates, trigger, wires: Vec::new(), automatic: true }.distinct(catalogue).ok()
    }

    /// A guess from when each entry first rose: those that did, of which the earliest is the trigger
    /// if there is one to spare. Good enough to suggest, since a dead gate would mislead it.
    pub(crate) fn likely(
        catalogue: &Catalogue,
        count: usize,
        rises: &[Option<Instant>],
    ) -> Option<Self> {
        let active = (0..rises.len()).filter(|&entry| rises[entry].is_some());
        let mut gates = distinct_lines(catalogue, active, count + 1)?;
        let earliest = gates.iter().copied().min_by_key(|&entry| rises[entry]);
        let trigger = usual_trigger(catalogue).or(earliest.filter(|_| gates.len() > count));
        gates.retain(|&gate| Some(gate) != trigger);
        (gates.len() == count).then_some(Self {
            gates,
            trigger,
            wires: Vec::new(),
            automatic: true,
        })
    }

    /// The gates, and then the trigger.
    pub(super) fn lines(&self) -> impl Iterator<Item = usize> + Clone {
        self.gates.iter().copied().chain(self.trigger)
    }

    /// Those, and then the wires.
    pub(super) fn all_lines(&self) -> impl Iterator<Item = usize> + Clone {
        self.lines().chain(self.wires.iter().map(|wire| wire.1))
    }

    pub(super) fn trip(&self) -> Option<usize> {
        self.wires.iter().find(|wire| wire.0 == Wire::Trip).map(|wire| wire.1)
    }

    /// One line in two roles would show no skew against itself.
    fn distinct(self, catalogue: &Catalogue) -> Result<Self, Error> {
        for (index, line) in self.all_lines().enumerate() {
            if let Some(twin) =
                self.all_lines().take(index).find(|&it| catalogue.is_same_line(it, line))
            {
                let [first, second] = [twin, line].map(|entry| &catalogue.entries[entry].name);
                return Err(catalogue.refusal(format!(
                    "`{first}` and `{second}` are the same line; each gate, the trigger and the \
                     trip needs its own"
                )));
            }
        }
        Ok(self)
    }
}

fn only_match(catalogue: &Catalogue, name: &str) -> Option<usize> {
    <[usize; 1]>::try_from(catalogue.matches(name)).ok().map(|[entry]| entry)
}

fn is_among(catalogue: &Catalogue, entry: usize, lines: &[usize]) -> bool {
    lines.iter().any(|&line| catalogue.is_same_line(line, entry))
}

/// The trigger rises just before the gates, so it would pass in place of a dead
/// one. It is taken for a gate only if a flag settles what the trigger is, and no
/// channel that is named like a gate is left out.
fn refuse_trigger_as_gate(
    catalogue: &Catalogue,
    gates: &[usize],
    is_settled: bool,
) -> Result<(), Error> {
    let mut triggers = named_like_triggers(catalogue).into_iter();
    let Some(trigger) = triggers.find(|&it| is_among(catalogue, it, gates)) else { return Ok(()) };
    let name = |entry: usize| &catalogue.entries[entry].name;
    let is_left_out =
        |&entry: &usize| gate_name(name(entry)).is_some() && !is_among(catalogue, entry, gates);
    let advice = match (0..catalogue.entries.len()).find(is_left_out) {
        Some(gate) => format!("name `{}` in its place", name(gate)),
        None if is_settled => return Ok(()),
        None => "if it really is a gate, pass --trigger NAME or --no-trigger".to_owned(),
    };
    Err(catalogue.refusal(format!(
        "--gates names `{}`, which is a trigger by its name; {advice}",
        name(trigger)
    )))
}

/// `G1` to `GN`; or the one numbered set of N that is named like gates; or, with no such names,
/// all the channels if there are just N besides the trigger.
fn evident_gates(
    catalogue: &Catalogue,
    count: usize,
    not_gates: impl IntoIterator<Item = usize>,
) -> Option<Vec<usize>> {
    let standard: Option<Vec<_>> =
        (1..=count).map(|gate| only_match(catalogue, &format!("G{gate}"))).collect();
    if standard.is_some() {
        return standard;
    }
    let mut triggers = named_like_triggers(catalogue);
    triggers.extend(not_gates);
    let others =
        (0..catalogue.entries.len()).filter(|&entry| !is_among(catalogue, entry, &triggers));
    let mut sets: BTreeMap<String, Vec<(u32, usize)>> = BTreeMap::new();
    for entry in others.clone() {
        if let Some((pattern, number)) = gate_name(&catalogue.entries[entry].name) {
            sets.entry(pattern).or_default().push((number, entry));
        }
    }
    if sets.is_empty() {
        return distinct_lines(catalogue, others, count).filter(|lines| lines.len() == count);
    }
    let mut whole = sets.into_values().filter(|set| set.len() == count).map(|mut set| {
        set.sort_unstable();
        set.into_iter().map(|(_, entry)| entry).collect::<Vec<_>>()
    });
    let first = whole.next()?;
    let same =
        |set: Vec<usize>| set.iter().zip(&first).all(|(&a, &b)| catalogue.is_same_line(a, b));
    whole.all(same).then_some(first)
}

/// For a name such as `Gate 3`, `g_3` or `tb.gate[3]`: the name less its number, and the number.
fn gate_name(name: &str) -> Option<(String, u32)> {
    let name = name.to_lowercase();
    let numbered = name.trim_end_matches([']', ')']);
    let pattern = numbered.trim_end_matches(|character: char| character.is_ascii_digit());
    let word = pattern.rsplit(['.', ':']).next()?.trim_end_matches([' ', '_', '-', '[', '(']);
    let number = numbered[pattern.len()..].parse().ok()?;
    (word == "g" || word.contains("gate")).then(|| (pattern.to_owned(), number))
}

/// One entry for each line among `entries`; `None` if there are more than `most`.
fn distinct_lines(
    catalogue: &Catalogue,
    entries: impl Iterator<Item = usize>,
    most: usize,
) -> Option<Vec<usize>> {
    let mut lines: Vec<usize> = Vec::new();
    for entry in entries {
        if !is_among(catalogue, entry, &lines) {
            lines.push(entry);
        }
        if lines.len() > most {
            return None;
        }
    }
    Some(lines)
}
