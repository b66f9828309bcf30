//! Which channels are the gates and the trigger.

use gate_capture::{Instant, Wire, roles};

use super::args::ChannelArgs;
use super::catalogue::Catalogue;
use super::{each_file, named};
use crate::config::Config;
use crate::support::Error;
use crate::units::si;

/// The chosen channels, as entries of a [`Catalogue`].
pub(crate) struct Choice {
    pub(crate) gates: Vec<usize>,
    pub(crate) trigger: Option<usize>,
    /// The channels of other merged files that the user named as the trigger too.
    pub(super) trigger_copies: Vec<usize>,
    /// Whether the user listed those one by one, and did not just name an input.
    pub(super) lists_triggers: bool,
    pub(super) wires: Vec<(Wire, usize)>,
    /// Whether the user left the gates or the trigger unnamed.
    pub(super) automatic: bool,
}

impl Choice {
    pub(super) fn make(
        catalogue: &Catalogue,
        args: &ChannelArgs,
        config: &Config,
    ) -> Result<Self, Error> {
        let count = config.gates();
        let mut gates = each_file::gates(catalogue, &args.gates)?;
        let triggers = args.trigger.as_ref().map(|names| each_file::triggers(catalogue, names));
        let mut trigger_copies = triggers.transpose()?.unwrap_or_default();
        // An input that holds the trigger in one file may hold a gate in another.
        let first = trigger_copies.iter().position(|entry| !gates.contains(entry)).unwrap_or(0);
        let given = (!trigger_copies.is_empty()).then(|| trigger_copies.remove(first));
        refuse_trigger_as_gate(catalogue, &gates, given.is_some() || args.no_trigger)?;
        // Some boards call their fault input TRIP, so the name counts only where a trip matters.
        let wants_trip = needs_trip(config) && !args.no_trip;
        let named_lines: Vec<usize> = gates.iter().copied().chain(given).collect();
        let usual_trip = catalogue
            .only_match(Wire::Trip.name())
            .filter(|&entry| wants_trip && !catalogue.is_among(entry, &named_lines));
        let wires = wires(catalogue, args, usual_trip)?;
        let mut taken: Vec<usize> = wires.iter().map(|wire| wire.1).collect();
        let is_free = |entry| !catalogue.is_among(entry, &gates) && !taken.contains(&entry);
        let usual = named::trigger(catalogue).filter(|&entry| is_free(entry));
        let trigger = given.or(usual).filter(|_| !args.no_trigger);

        if gates.is_empty() {
            taken.extend(given.or(usual).iter().chain(&trigger_copies));
            gates = named::gates(catalogue, count, &taken)
                .ok_or_else(|| no_evident_gates(catalogue, count, &taken))?;
        } else if gates.len() != count {
            let channels = si::count(gates.len() as u64, "channel");
            let problem =
                format!("it names {channels}, but the stack has {}", config.gates_in_words());
            let problem = match gates.len() == args.gates.len() {
                true => problem,
                false => format!("{problem}. It stands for {}", catalogue.list(&gates)),
            };
            return Err(Error::Flag { flag: "--gates", problem });
        }
        let lists_triggers = args.trigger.as_ref().is_some_and(|names| names.contains(','));
        let automatic = args.gates.is_empty() || (trigger.is_some() && given.is_none());
        Self { gates, trigger, trigger_copies, lists_triggers, wires, automatic }
            .distinct(catalogue)
    }

    /// What `replay` would choose with no flags.
    pub(crate) fn evident(catalogue: &Catalogue, count: usize) -> Option<Self> {
        let trigger = named::trigger(catalogue);
        let gates = named::gates(catalogue, count, trigger.as_slice())?;
        Self::automatic(gates, trigger).distinct(catalogue).ok()
    }

    /// Guesses that the channels which rose are the gates, and that a spare one which rose first is
    /// the trigger. A dead gate would mislead this, so it is only ever a suggestion.
    pub(crate) fn likely(
        catalogue: &Catalogue,
        count: usize,
        rises: &[Option<Instant>],
    ) -> Option<Self> {
        let active = (0..rises.len()).filter(|&entry| rises[entry].is_some());
        let mut gates: Vec<usize> = catalogue.distinct_lines(active).take(count + 2).collect();
        let earliest = gates.iter().copied().min_by_key(|&entry| rises[entry]);
        let trigger = named::trigger(catalogue).or(earliest.filter(|_| gates.len() > count));
        gates.retain(|&gate| Some(gate) != trigger);
        (gates.len() == count).then(|| Self::automatic(gates, trigger))
    }

    fn automatic(gates: Vec<usize>, trigger: Option<usize>) -> Self {
        Self {
            gates,
            trigger,
            trigger_copies: Vec::new(),
            lists_triggers: false,
            wires: Vec::new(),
            automatic: true,
        }
    }

    /// The gates, and then the trigger.
    pub(super) fn lines(&self) -> impl Iterator<Item = usize> + Clone {
        self.gates.iter().copied().chain(self.trigger)
    }

    /// The gates, the trigger, and then the trip line and a capture's other wires.
    pub(super) fn all_lines(&self) -> impl Iterator<Item = usize> + Clone {
        self.lines().chain(self.wires.iter().map(|wire| wire.1))
    }

    pub(super) fn trip(&self) -> Option<usize> {
        self.wires.iter().find(|wire| wire.0 == Wire::Trip).map(|wire| wire.1)
    }

    /// Refuses one line in two roles, since it would show no skew against itself.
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

/// The error for a recording whose `count` gates cannot be told from the lines that are not `taken`.
fn no_evident_gates(catalogue: &Catalogue, count: usize, taken: &[usize]) -> Error {
    let others = catalogue.all().filter(|&entry| !catalogue.is_among(entry, taken));
    let found = catalogue.distinct_lines(others).take(count).count();
    let problem = if found < count {
        format!(
            "it has {} for the stack's {count} gates; if the others are in further files, name \
             them all and pass --merge, and otherwise correct stack.devices",
            si::count(found as u64, "channel")
        )
    } else {
        format!(
            "cannot tell which channels are the stack's {count} gates; name them with --gates, and \
             any trigger with --trigger, as `crowbar-hil inspect` may suggest"
        )
    };
    catalogue.refusal(format!("{problem}. The channels are {}", catalogue.list_nearest("gate")))
}

/// Whether the configuration judges a trip line, if there is one.
pub(super) fn needs_trip(config: &Config) -> bool {
    config.follow_on.is_some()
        || config.limits.trip_delay.or(config.limits.min_trip_width).is_some()
}

/// Each wire with its entry, in the order of a stream. A capture's own are found by name, and
/// `trip` is the trip line if neither a flag nor a capture has one.
fn wires(
    catalogue: &Catalogue,
    args: &ChannelArgs,
    trip: Option<usize>,
) -> Result<Vec<(Wire, usize)>, Error> {
    let recorded = |name: &str| {
        catalogue.all().find(|&entry| {
            let recording = &catalogue.recordings[catalogue.place(entry).0];
            recording.notes().is_some() && catalogue.channel(entry).name() == name
        })
    };
    let given = args.trip.as_ref().map(|name| catalogue.find("--trip", name)).transpose()?;
    let mut wires = Vec::new();
    for &wire in Wire::ALL {
        let name = wire.name();
        let own = recorded(name);
        if own.is_some() && args.no_trigger && recorded("TRIG").is_some() {
            let problem =
                format!("its {name} wire cannot be judged with --no-trigger; leave that out");
            return Err(catalogue.refusal(problem));
        }
        let entry = if wire == Wire::Trip { given.or(own).or(trip) } else { own };
        wires.extend(entry.map(|entry| (wire, entry)));
    }
    Ok(wires)
}

/// The trigger rises just before the gates, so it would pass in place of a dead
/// one. It is taken for a gate only if a flag settles what the trigger is, and no
/// channel that is named like a gate is left out.
fn refuse_trigger_as_gate(
    catalogue: &Catalogue,
    gates: &[usize],
    is_settled: bool,
) -> Result<(), Error> {
    let mut triggers = named::triggers(catalogue).into_iter();
    let Some(trigger) = triggers.find(|&it| catalogue.is_among(it, gates)) else { return Ok(()) };
    let name = |entry: usize| catalogue.name_of(entry);
    let is_left_out =
        |&entry: &usize| roles::is_gate(name(entry)) && !catalogue.is_among(entry, gates);
    let advice = match catalogue.all().find(is_left_out) {
        Some(gate) => format!("name `{}` in its place", name(gate)),
        None if is_settled => return Ok(()),
        None => "if it really is a gate, pass --trigger NAME or --no-trigger".to_owned(),
    };
    Err(catalogue.refusal(format!(
        "--gates names `{}`, which is a trigger by its name; {advice}",
        name(trigger)
    )))
}
