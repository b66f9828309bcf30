//! Puts merged files on one time axis.
//!
//! A four-channel scope needs two shots to see six gates. The skew between the shots was never
//! observed. It is known only through a line that is in both, and the board's repeatability.

mod acquisitions;
mod copies;
mod file_names;

use std::collections::HashMap;

use gate_capture::{Correction, Duration, Framing, roles};

use self::copies::Pulses;
use super::catalogue::Catalogue;
use super::choice::Choice;
use super::named;
use crate::judging::Warning;

/// A trigger that rises again this soon has bounced, and only its first edge is timed.
const BOUNCE: Duration = Duration::from_nanos(1000);

/// How merged files fit together.
#[derive(Default)]
pub(crate) struct Merge {
    /// One for each gate, or none if all were seen in one shot.
    pub(crate) corrections: Vec<Correction>,
    /// How far any file overhangs another, by its deskew or by being aligned. Its lines are unknown
    /// for that long at one end, though all of its own record was watched.
    pub(crate) greatest_shift: Duration,
    /// The entries that served as second recordings of the trigger or of a gate.
    pub(super) copies: Vec<usize>,
}

/// Aligns separate acquisitions, and widens the edges of the gates that were not seen in the first
/// gate's own shot.
pub(super) fn align(
    catalogue: &mut Catalogue,
    choice: &Choice,
    framing: &Framing,
    repeatability: Option<Duration>,
) -> Merge {
    let files: Vec<usize> = choice.all_lines().map(|entry| catalogue.place(entry).0).collect();
    if files.iter().all(|&file| file == files[0]) {
        return Merge::default();
    }
    let mut groups = acquisitions::group(catalogue);
    groups.retain(|group| group.iter().any(|file| files.contains(file)));
    // The flags may say what the files do not.
    let is_said_separate = repeatability.is_some() || !choice.trigger_copies.is_empty();
    let first = &catalogue.recordings[files[0]];
    let has_one_trigger =
        files.iter().all(|&it| catalogue.recordings[it].has_same_trigger_as(first));
    if groups.len() == 1 && is_said_separate && !has_one_trigger {
        groups = groups[0].iter().map(|&file| vec![file]).collect();
    }
    let greatest_shift = groups.iter().map(|it| deskew(catalogue, it)).max().unwrap_or_default();
    let merge = Merge { greatest_shift, ..Merge::default() };
    if groups.len() == 1 {
        return merge;
    }
    if repeatability.is_none() {
        let sign = acquisitions::first_sign(catalogue);
        let sign = sign.unwrap_or("--trigger names a channel in more than one file".to_owned());
        catalogue.warnings.push(Warning::SeparateAcquisitions { sign });
    }
    let repeatability = repeatability.unwrap_or_default();
    let errors = vec![None; groups.len()];
    Aligner { catalogue, choice, framing, repeatability, groups, errors, merge }.run()
}

/// A doubt if one of a file's chosen lines may have been stored in the scope from another shot.
pub(super) fn doubt_stored_waveform(
    catalogue: &Catalogue,
    choice: &Choice,
    merge: &Merge,
) -> Option<Warning> {
    let file = |entry: usize| catalogue.place(entry).0;
    let is_taken_for_one_shot = |entry: usize| {
        merge.corrections.is_empty()
            || choice.all_lines().any(|it| it != entry && file(it) == file(entry))
    };
    let mut stored =
        choice.all_lines().filter(|&it| roles::is_stored_waveform(catalogue.channel(it).name()));
    let channel = catalogue.name_of(stored.find(|&it| is_taken_for_one_shot(it))?).to_owned();
    Some(Warning::StoredWaveform { recording: catalogue.name.clone(), channel })
}

/// How far the files of one acquisition lie apart at both ends.
fn deskew(catalogue: &Catalogue, files: &[usize]) -> Duration {
    let spans = || files.iter().map(|&file| catalogue.recordings[file].span());
    let apart = spans().flat_map(|a| spans().map(move |b| (a.0 - b.0).min(a.1 - b.1)));
    apart.max().unwrap_or_default()
}

struct Aligner<'a> {
    catalogue: &'a mut Catalogue,
    choice: &'a Choice,
    framing: &'a Framing,
    repeatability: Duration,
    /// The files of each acquisition.
    groups: Vec<Vec<usize>>,
    /// How far each acquisition may lie from the first's axis. `None` until it is aligned.
    errors: Vec<Option<Duration>>,
    merge: Merge,
}

impl Aligner<'_> {
    fn run(mut self) -> Merge {
        let anchor = self.choice.trigger.unwrap_or(self.choice.gates[0]);
        let first = self.group_of(anchor).unwrap_or(0);
        self.errors[first] = Some(Duration::ZERO);
        for group in (0..self.groups.len()).filter(|&group| group != first) {
            self.align_on_trigger(group);
        }
        let pairs = self.gates_and_namesakes();
        // Each acquisition may share a gate with only the one before it.
        while pairs.iter().any(|&(gate, copy)| self.align_on_gate(gate, copy)) {}
        for (gate, copy) in pairs {
            self.check_shared_gate(gate, copy);
        }
        let is_unaligned = |entry: &usize| self.error_of(*entry).is_none();
        if let Some(entry) = self.choice.all_lines().find(is_unaligned) {
            let doubt = self.nothing_in_common(anchor, entry);
            self.catalogue.warnings.push(doubt);
        }
        for &gate in &self.choice.gates {
            let mut uncertainty = self.error_of(gate).unwrap_or_default();
            if self.group_of(gate) != self.group_of(self.choice.gates[0]) {
                uncertainty += self.repeatability;
            }
            self.merge.corrections.push(Correction { offset: Duration::ZERO, uncertainty });
        }
        self.merge
    }

    /// The trigger's copy is a channel that the user listed, or one that is named like a trigger,
    /// or else the trigger's own input, if what it shows looks the same.
    fn align_on_trigger(&mut self, group: usize) {
        let Some(trigger) = self.choice.trigger else { return };
        let catalogue = &*self.catalogue;
        let is_spare =
            |entry: &usize| self.group_of(*entry) == Some(group) && self.is_spare(*entry);
        let has_its_name = |entry: &usize| catalogue.label(*entry) == catalogue.label(trigger);
        let mut by_name = named::triggers(catalogue);
        by_name.sort_by_key(|entry| !has_its_name(entry));
        let known = self
            .choice
            .trigger_copies
            .iter()
            .copied()
            .filter(|_| self.choice.lists_triggers)
            .chain(by_name)
            .find(is_spare);
        let Some(copy) = known.or_else(|| catalogue.all().filter(is_spare).find(has_its_name))
        else {
            return;
        };
        let rises = !self.framing.active_low.contains(&self.framing.lines.gates);
        let [own, other] = [trigger, copy].map(|entry| Pulses::of(catalogue, entry, rises, BOUNCE));
        if other.is_empty() || (known.is_none() && !own.looks_like(&other)) {
            return;
        }
        self.merge.copies.push(copy);
        // Where the user gave the level at which the board switches, no other level matters.
        let has_level = [trigger, copy].iter().all(|&it| catalogue.entries[it].threshold_given);
        let both = [(trigger, &own), (copy, &other)];
        let unlike = match has_level {
            true => Duration::ZERO,
            false => copies::rise_difference(self.catalogue, both, rises),
        };
        let alignment = own.alignment(&other).map(|(shift, error)| (shift, error + unlike));
        match alignment.filter(|(_, error)| *error < self.framing.window) {
            Some((shift, error)) => self.shift(group, shift, error),
            None => {
                let [trigger, twin] =
                    [trigger, copy].map(|it| self.catalogue.name_of(it).to_owned());
                self.catalogue.warnings.push(Warning::TriggersDiffer { trigger, twin });
                self.errors[group] = Some(Duration::ZERO);
            }
        }
    }

    /// Each gate, with each spare channel of its name in another acquisition.
    fn gates_and_namesakes(&self) -> Vec<(usize, usize)> {
        let mut gates: HashMap<String, Vec<usize>> = HashMap::new();
        for &gate in &self.choice.gates {
            gates.entry(self.catalogue.label(gate)).or_default().push(gate);
        }
        let spare =
            self.catalogue.all().filter(|&it| self.is_spare(it) && self.group_of(it).is_some());
        let pairs = spare.filter_map(|copy| {
            let mut namesakes = gates.get(&self.catalogue.label(copy))?.iter().copied();
            Some((namesakes.find(|&gate| self.group_of(gate) != self.group_of(copy))?, copy))
        });
        pairs.collect()
    }

    /// Whether a gate's name stands for that gate in every file. An input's name, such as `CH2`,
    /// does not, and nor do names that two of the gates share.
    fn is_known_by_name(&self, gate: usize) -> bool {
        let mut labels: Vec<_> =
            self.choice.gates.iter().map(|&it| self.catalogue.label(it)).collect();
        labels.sort_unstable();
        roles::is_gate(&self.catalogue.label(gate)) && labels.windows(2).all(|it| it[0] != it[1])
    }

    /// Aligns the acquisition of `gate` or of its `copy`, if only the other one is aligned.
    fn align_on_gate(&mut self, gate: usize, copy: usize) -> bool {
        let (fixed, loose, known_error) = match (self.error_of(gate), self.error_of(copy)) {
            (Some(error), None) => (gate, copy, error),
            (None, Some(error)) => (copy, gate, error),
            _ => return false,
        };
        let Some(group) = self.group_of(loose).filter(|_| self.is_known_by_name(gate)) else {
            return false;
        };
        let [own, other] = [fixed, loose].map(|entry| self.gate_pulses(gate, entry));
        let Some((shift, error)) = own.alignment(&other) else { return false };
        // If one copy rises more slowly, they may have been alike only at their very foot. That is
        // a quarter further from half-way up than the lowest level that can be timed.
        let rises = self.rises(gate);
        let unlike =
            copies::rise_difference(self.catalogue, [(fixed, &own), (loose, &other)], rises);
        let unlike = unlike + Duration::from_picos(unlike.picos() / 4);
        // Unlike the trigger, the shared gate has jitter of its own.
        self.shift(group, shift, known_error + error + unlike + self.repeatability);
        true
    }

    /// A gate that two shots recorded must repeat as well as the user says that the board does.
    /// A spare input that looks like a gate may be any gate of another shot.
    fn check_shared_gate(&mut self, gate: usize, copy: usize) {
        let (Some(copy_error), Some(_)) = (self.error_of(copy), self.error_of(gate)) else {
            return;
        };
        let pulses = self.gate_pulses(gate, copy);
        let is_known = self.is_known_by_name(gate);
        if !is_known && (pulses.is_empty() || !pulses.looks_like(&self.gate_pulses(gate, gate))) {
            return;
        }
        let mut candidates = self.choice.gates.iter().copied().filter(|&other| {
            other == gate || (!is_known && self.group_of(other) != self.group_of(copy))
        });
        let repeats = candidates.any(|other| {
            let slack = self.repeatability + copy_error + self.error_of(other).unwrap_or_default();
            self.gate_pulses(other, other).agrees_with(&pulses, slack)
        });
        self.merge.copies.push(copy);
        if !repeats {
            let [gate, copy] = [gate, copy].map(|it| self.catalogue.name_of(it).to_owned());
            self.catalogue.warnings.push(Warning::SharedGateDiffers { gate, copy });
        }
    }

    fn nothing_in_common(&self, anchor: usize, unaligned: usize) -> Warning {
        let catalogue = &*self.catalogue;
        let file = |entry: usize| catalogue.files[catalogue.place(entry).0].path.clone();
        let spare_beside = |entry: usize| {
            let is_beside = move |other: &usize| self.group_of(*other) == self.group_of(entry);
            catalogue
                .all()
                .filter(is_beside)
                .find(|&it| self.is_spare(it) || self.choice.trigger == Some(it))
        };
        let spare = spare_beside(anchor).zip(spare_beside(unaligned));
        let example =
            spare.map(|(a, b)| format!("{},{}", catalogue.name_of(a), catalogue.name_of(b)));
        Warning::Unaligned { file: file(unaligned), other: file(anchor), example }
    }

    fn shift(&mut self, group: usize, shift: Duration, error: Duration) {
        for &file in &self.groups[group] {
            self.catalogue.recordings[file].shift(shift);
        }
        self.errors[group] = Some(error);
        self.merge.greatest_shift = self.merge.greatest_shift.max(shift).max(-shift);
    }

    /// The shots on the channel at `entry`, read with the polarity of `gate`.
    fn gate_pulses(&self, gate: usize, entry: usize) -> Pulses {
        Pulses::of(self.catalogue, entry, self.rises(gate), self.framing.quiet)
    }

    /// Whether the pulses of `gate` go up.
    fn rises(&self, gate: usize) -> bool {
        !self.framing.active_low.iter().any(|&it| self.choice.gates.get(it) == Some(&gate))
    }

    fn is_spare(&self, entry: usize) -> bool {
        let mut used = self.choice.all_lines().chain(self.merge.copies.iter().copied());
        !used.any(|line| self.catalogue.is_same_line(line, entry))
    }

    /// `None` if nothing of its acquisition is judged.
    fn group_of(&self, entry: usize) -> Option<usize> {
        self.groups.iter().position(|files| files.contains(&self.catalogue.place(entry).0))
    }

    fn error_of(&self, entry: usize) -> Option<Duration> {
        self.errors[self.group_of(entry)?]
    }
}
