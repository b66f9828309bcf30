//! What a reader needs to trust or repeat a test: the rule, the settings, the machine, the inputs.

use maud::{Markup, html};

use super::configuration::configuration;
use super::fields::section;
use crate::report::{Recording, Report, Source, SourceKind};
use crate::support::console::printable;
use crate::units::si;

/// The most entries shown of a list. `report.json` has them all.
const MOST_ENTRIES: usize = 500;

pub(super) fn render(report: &Report) -> Markup {
    let source = Source { recordings: Vec::new(), ..report.source.clone() };
    let people = serde_json::json!({ "station": report.station, "operator": report.operator, "elapsed_s": report.elapsed_s });
    html! {
        h2 { "Decision rule" }
        p {
            @if report.as_built {
                "The board is judged for this stack alone, with the parts below in these positions. Whatever was not measured may "
                "lie anywhere in its range. "
            } @else {
                "The board is judged for every stack that it could be fitted to: each capacitor anywhere in its tolerance, and each "
                "thyristor's delay anywhere in its range. "
            }
            "A check " strong { "passes" } " if the worst such stack is within the limit with every "
            "edge placed against the board, and " strong { "fails" } " if it is outside even with every edge placed in the board's favour. "
            "Otherwise it is " strong { "inconclusive" } ". This is guard-banded acceptance, as in ILAC-G8."
        }
        p {
            "A check's value is the first of those two, and its uncertainty is the distance to the second. A run passes only if it "
            "finished and every shot passed. The stack is a model, so a pass is no substitute for a high-voltage test."
        }
        (configuration(&report.config, unused_tables(report.source.kind)))
        h2 { "Source, calibration and machine" }
        .columns {
            (section("Test", &people))
            (section("Source", &source))
            @match &report.calibration {
                Some(calibration) => (section("Calibration", calibration)),
                None => section { h3 { "Calibration" } p { "None was applied here." } },
            }
            (section("Real time", &report.realtime))
            (section("Program", &report.program))
            (section("Machine", &report.machine))
        }
        (recordings(&report.source.recordings))
    }
}

/// A report on a real board should not list the virtual board's delays and faults.
fn unused_tables(source: SourceKind) -> &'static [&'static str] {
    match source {
        SourceKind::Virtual | SourceKind::Simulator => &["analyser"],
        SourceKind::Sigrok | SourceKind::Stream => &["virtual"],
        _ => &["analyser", "virtual"],
    }
}

fn recordings(recordings: &[Recording]) -> Markup {
    html! {
        @if !recordings.is_empty() { h2 { "Input files" } }
        @for recording in recordings.iter().take(MOST_ENTRIES) {
            h3 { (printable(&recording.name)) ": " (recording.verdict.name()) ", " (si::count(recording.counts.shots, "shot")) }
            @if let Some(error) = &recording.error { p.warning { (printable(error)) } }
            @if let Some(read) = &recording.read {
                p { (printable(&read.sentences().join(" "))) }
                @for file in &read.files {
                    p.note { (printable(&file.path)) ": " (file.format.words()) ", " (file.size_bytes) " bytes, SHA-256 " code { (file.sha256) } }
                }
            }
            (section("As the rig captured it", &recording.captured))
        }
        @if recordings.len() > MOST_ENTRIES { p.note { "The rest are in report.json." } }
    }
}
