//! Which channels are the trip line, the feedback and the steps' mark.

use gate_capture::Wire;

use super::args::ChannelArgs;
use super::catalogue::Catalogue;
use crate::support::Error;

/// Each wire with its entry, in the order of a stream. A capture's own are found by name, and
/// `usual_trip` is the trip line if no other is.
pub(super) fn choose(
    catalogue: &Catalogue,
    args: &ChannelArgs,
    usual_trip: Option<usize>,
) -> Result<Vec<(Wire, usize)>, Error> {
    let mut wires = Vec::new();
    for &wire in Wire::ALL {
        let is_recorded = |&entry: &usize| {
            let recording = &catalogue.recordings[catalogue.place(entry).0];
            recording.notes().is_some() && catalogue.channel(entry).name() == wire.name()
        };
        let recorded = (0..catalogue.entries.len()).find(is_recorded);
        let has_trigger =
            || (0..catalogue.entries.len()).any(|it| catalogue.channel(it).name() == "TRIG");
        if recorded.is_some() && args.no_trigger && has_trigger() {
            let name = wire.name();
            let problem =
                format!("its {name} wire cannot be judged with --no-trigger; leave that out");
            return Err(catalogue.refusal(problem));
        }
        let named = args.trip.as_ref().filter(|_| wire == Wire::Trip);
        let given = named.map(|name| catalogue.find("--trip", name)).transpose()?;
        let usual = usual_trip.filter(|_| wire == Wire::Trip);
        wires.extend(given.or(recorded).or(usual).map(|entry| (wire, entry)));
    }
    Ok(wires)
}
