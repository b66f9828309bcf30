//! The sentences about a whole report: its headline, its counts and what it covers.

use std::cmp::{Ordering, Reverse};

use super::names::{in_mid_sentence, title};
use super::row::time_within;
use super::stack::gate_names;
use crate::report::{Counts, Journalled, RecordingDescription, Report, StaticSharing, Verdict};
use crate::support::console::printable;
use crate::units::si;

impl Report {
    pub(crate) const UNFINISHED: &str = "The run did not finish.";
    pub(crate) const RECORDING_HEADINGS: [&str; 4] =
        ["Recording", "Result", "Shot numbers", "Gates"];

    /// A row for each recording, with its shots' numbers in the whole run. The worst come first.
    pub(crate) fn recording_rows(&self) -> Vec<[String; 4]> {
        let mut rows = Vec::new();
        let mut last = 0;
        for recording in &self.source.recordings {
            let first = last + 1;
            last += recording.counts.shots + recording.counts.blind;
            let shots = match first.cmp(&last) {
                Ordering::Greater => "none".to_owned(),
                Ordering::Equal => first.to_string(),
                Ordering::Less => format!("{first} to {last}"),
            };
            let gates =
                recording.read.as_ref().map_or(String::new(), |read| gate_names(&read.gates, ","));
            let result = recording.verdict.name().to_owned();
            let row = [printable(&recording.name), result, shots, printable(&gates)];
            rows.push((recording.verdict, row));
        }
        rows.sort_by_key(|(verdict, _)| Reverse(*verdict));
        rows.into_iter().map(|(_, row)| row).collect()
    }

    /// Whether anything was seen that a check could judge.
    pub(crate) fn has_findings(&self) -> bool {
        self.counts.shots + self.counts.spurious > 0
    }

    /// The verdict as a headline.
    pub(crate) fn headline(&self) -> String {
        let verdict = self.verdict.name().to_uppercase();
        if self.marginal { format!("{verdict} (MARGINAL)") } else { verdict }
    }

    /// Why this is not the finished test of a real board, if it is not.
    pub(crate) fn caveats(&self) -> Vec<&'static str> {
        let mut caveats = Vec::new();
        if !self.source.kind.is_captured() {
            caveats.push("No board was tested: these are typed delays.");
        } else if self.source.is_demo() {
            caveats.push("No board was tested: these samples came from sigrok's demo driver.");
        } else if self.source.is_simulator()
            || self.source.recordings.iter().any(|it| it.is_simulated())
        {
            caveats.push("No board was tested: these shots came from a simulator.");
        } else if !self.source.board_tested {
            caveats.push("No board was tested: these shots came from the virtual board.");
        }
        if !self.complete {
            caveats.push(Self::UNFINISHED);
        }
        caveats
    }

    /// What the verdict rests on.
    pub(crate) fn scope_sentences(&self) -> Vec<String> {
        let journal = (self.journal == Some(Journalled::Failures))
            .then(|| "shots.jsonl holds only the shots that did not pass.".to_owned());
        let sentences = [
            Some(self.stack_sentence()),
            Some(self.skew_sentence()),
            self.extremes_sentence(),
            self.delay_sentence(),
            self.delay_budget_sentence(),
            self.loop_sentence(),
            Some(self.sharing_sentence()),
            self.current_probe_sentence(),
            journal,
        ];
        sentences.into_iter().flatten().collect()
    }

    fn current_probe_sentence(&self) -> Option<String> {
        let sentence =
            "A shorted gate would carry the same current, so check the gates' voltages too.";
        self.gate_drive.iter().any(|drive| drive.unit == "A").then(|| sentence.to_owned())
    }

    /// `None` if there was no trigger.
    fn delay_sentence(&self) -> Option<String> {
        let delay = self.latency.get("trigger_delay")?;
        let resolution_s = self.source.resolution_s.unwrap_or(0.0);
        let [least, most] = [delay.min_s, delay.max_s].map(|it| time_within(it, resolution_s));
        let range = if least == most { least } else { format!("{least} to {most}") };
        Some(format!("Trigger-to-gate delay: {range}, as measured."))
    }

    /// As in `100 shots: 99 pass, 1 fail (poll, resolution 80 ns)`.
    pub(crate) fn counts_sentence(&self) -> String {
        let Counts { shots, pass, fail, inconclusive, blind, dropped, .. } = self.counts;
        let list = |counts: &[(u64, &str)], lead: &str| {
            let parts: Vec<String> =
                counts.iter().filter(|c| c.0 > 0).map(|(n, name)| format!("{n} {name}")).collect();
            if parts.is_empty() { String::new() } else { format!("{lead}{}", parts.join(", ")) }
        };
        let judged = list(&[(pass, "pass"), (fail, "fail"), (inconclusive, "inconclusive")], ": ");
        let apart = list(&[(blind, "blind"), (dropped, "dropped")], "; also ");
        let resolution = self
            .source
            .resolution_s
            .map_or(String::new(), |s| format!(", resolution {}", si::time(s)));
        let only_passes = pass > 0 && pass == shots;
        let doubt = match self.verdict {
            Verdict::Inconclusive if only_passes => ", but the test as a whole is in doubt",
            _ => "",
        };
        format!(
            "{}{judged}{apart} ({}{resolution}){doubt}",
            si::count(shots, "shot"),
            self.source.kind.name()
        )
    }

    /// The worst measured skew beside the budget.
    fn skew_sentence(&self) -> String {
        let measured = match (self.max_skew_s, self.max_skew_uncertainty_s) {
            (None, _) => "not measured".to_owned(),
            (Some(_), None) => "not known, as a gate was not seen".to_owned(),
            (Some(skew_s), Some(0.0)) => si::time(skew_s),
            (Some(0.0), Some(doubt_s)) => format!("not resolved, up to {}", si::time(doubt_s)),
            (Some(skew_s), Some(doubt_s)) => {
                let show = |time_s| time_within(time_s, doubt_s);
                format!("{} ± {}", show(skew_s), show(doubt_s))
            }
        };
        let budget = match (self.skew_budget_s, self.skew_budget_set_by.as_deref()) {
            (Some(budget_s), Some(check)) => {
                format!(
                    "{}, set by the limit on {}",
                    si::time(budget_s),
                    in_mid_sentence(title(check))
                )
            }
            (Some(budget_s), None) => format!("{}, the whole window", si::time(budget_s)),
            (None, _) if self.as_built && self.verdict == Verdict::Pass => {
                "none, as these parts rely on the board's own delays".to_owned()
            }
            (None, _) => "none, as the stack does not pass even with no skew".to_owned(),
        };
        format!("Greatest skew: {measured}. Skew budget: {budget}.")
    }

    fn sharing_sentence(&self) -> String {
        let StaticSharing { assumed_equal, worst_voltage_v, peak_with_no_skew_v } =
            self.static_sharing;
        let [rest, peak] =
            [worst_voltage_v, peak_with_no_skew_v].map(|v| v.map(|v| si::format(v, "V")));
        match (assumed_equal, rest, peak) {
            (true, Some(rest), Some(peak)) => {
                format!(
                    "The peak assumes equal static sharing. From the worst ({rest} at rest), zero \
                     skew gives {peak}."
                )
            }
            (false, Some(rest), _) => format!("Starts from the worst static sharing ({rest})."),
            _ => {
                "The peak assumes equal static sharing. Leakage and static resistors were not given."
                    .to_owned()
            }
        }
    }
}

impl RecordingDescription {
    /// Which channels were judged, and how finely.
    pub(crate) fn channels_sentence(&self) -> String {
        self.channels_with(&gate_names(&self.gates, ", "))
    }

    fn channels_with(&self, gates: &str) -> String {
        let trigger =
            self.trigger.as_ref().map_or("no trigger".to_owned(), |name| format!("trigger {name}"));
        let chosen = if self.chosen_automatically { ", chosen automatically" } else { "" };
        let trip = self.trip.as_ref().map(|name| format!(" The trip line is {name}."));
        format!(
            "Gates {gates} and {trigger}{chosen}.{}{} Resolution {}, {}.",
            trip.unwrap_or_default(),
            self.unused_sentence().unwrap_or_default(),
            si::time(self.resolution_s),
            self.resolution_origin.words(),
        )
    }

    /// Every channel that was judged, and where each analog one switches.
    pub(crate) fn sentences(&self) -> Vec<String> {
        let mut sentences = vec![self.channels_with(&self.gates.join(", "))];
        let thresholds =
            self.thresholds.iter().map(|it| match it.threshold_v.zip(it.hysteresis_v) {
                Some((volts, band)) => format!(
                    "{} {} ± {}",
                    it.channel,
                    si::format(volts, "V"),
                    si::format(band / 2.0, "V")
                ),
                None => format!("{} flat", it.channel),
            });
        let thresholds = thresholds.collect::<Vec<_>>().join(", ");
        sentences.extend((!thresholds.is_empty()).then(|| format!("Thresholds: {thresholds}.")));
        sentences
    }
}
