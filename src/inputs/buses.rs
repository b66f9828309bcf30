//! Columns of whole numbers that the user says are buses.

use gate_capture::files::{self, Radix};

use super::args::{ChannelArgs, FileArgs};
use crate::judging::Warning;

/// What `--bus` and the names of bits, as in `--gates CH1[0],CH1[1]`, ask for.
pub(super) fn asked_for(files: &FileArgs, channels: &ChannelArgs) -> Vec<(String, Option<Radix>)> {
    let mut buses: Vec<_> = files.bus.iter().map(|bus| (bus.name.clone(), bus.radix)).collect();
    for name in channels.gates.iter().chain(&channels.trigger) {
        if let Some((bus, _)) = name.trim().strip_suffix(']').and_then(|it| it.rsplit_once('[')) {
            buses.push((bus.to_owned(), None));
        }
    }
    buses
}

/// The warning about a column that may be a bus, for when the channels that are wanted are not there.
pub(super) fn hint(warnings: &[Warning]) -> Option<&files::Warning> {
    warnings.iter().find_map(|warning| match warning {
        Warning::OfFile { warning: hint @ files::Warning::MayBeBus { .. }, .. } => Some(hint),
        _ => None,
    })
}
