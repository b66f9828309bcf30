//! What a report records about how a recording was read.

use super::catalogue::Catalogue;
use super::choice::Choice;
use super::merge::Merge;
use crate::report::{RecordingDescription, ResolutionOrigin, ThresholdDescription};

/// A simulator's dump may have 200,000 channels, and a report names no more than this of them.
const MOST_UNUSED: usize = 100;

pub(super) fn of_recording(
    catalogue: &Catalogue,
    choice: &Choice,
    merge: &Merge,
    mut unused: Vec<String>,
) -> RecordingDescription {
    let unused_count = unused.len();
    unused.truncate(MOST_UNUSED);
    let name = |entry: usize| catalogue.entries[entry].name.clone();
    let (resolution_s, resolution_origin) = catalogue.coarsest(choice.all_lines());
    let widest = merge.corrections.iter().map(|it| it.uncertainty).max();
    RecordingDescription {
        files: catalogue.files.clone(),
        resolution_s,
        resolution_origin,
        gates: choice.gates.iter().copied().map(name).collect(),
        trigger: choice.trigger.map(name),
        trip: choice.trip().map(name),
        unused,
        unused_count,
        chosen_automatically: choice.automatic,
        thresholds: choice.all_lines().filter_map(|entry| catalogue.threshold(entry)).collect(),
        alignment_uncertainty_s: widest.map(|uncertainty| uncertainty.seconds()),
    }
}

impl Catalogue {
    /// `None` for a logic channel.
    pub(crate) fn threshold(&self, entry: usize) -> Option<ThresholdDescription> {
        let channel = self.channel(entry);
        channel.is_analog().then(|| ThresholdDescription {
            channel: self.entries[entry].name.clone(),
            threshold_v: channel.threshold().map(|threshold| threshold.volts),
            hysteresis_v: channel.threshold().map(|threshold| threshold.hysteresis_volts),
            automatic: !self.entries[entry].threshold_given,
        })
    }

    /// The coarsest resolution among the files of `entries`, in seconds.
    pub(crate) fn coarsest(&self, entries: impl Iterator<Item = usize>) -> (f64, ResolutionOrigin) {
        let files = entries.map(|entry| &self.files[self.place(entry).0]);
        let file = files
            .max_by(|a, b| a.resolution_s.total_cmp(&b.resolution_s))
            .unwrap_or(&self.files[0]);
        (file.resolution_s, file.resolution_origin)
    }
}
