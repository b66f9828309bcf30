//! `report.html`.

use maud::{Markup, html};

use super::{drive, event_charts, page, provenance, run_charts, shot_charts, table};
use crate::output::sentences::{folded, title};
use crate::report::{Check, CheckVerdict, Origin, Report, Verdict, tags_text};
use crate::support::console::printable;

/// The most reasons, and warnings, that are shown. A folder of bad files can give thousands.
const MOST_SENTENCES: usize = 20;
const MOST_RECORDINGS: usize = 30;

pub(in crate::output) fn render(report: &Report) -> String {
    let caveats = report.caveats();
    let (symbol, class) = match report.verdict {
        Verdict::Pass if !caveats.is_empty() => ("", "untested"),
        Verdict::Pass if report.marginal => ("✓ ", "marginal"),
        Verdict::Pass => ("✓ ", "pass"),
        Verdict::Fail => ("✗ ", "fail"),
        Verdict::Inconclusive => ("? ", "inconclusive"),
        Verdict::Error => ("! ", "error"),
    };
    let qualifier = if report.source.board_tested { "" } else { ", no board tested" };
    let headline = format!("{}{qualifier}", report.headline());
    let dut = report.dut.as_deref().map(printable);
    let is_live = report.realtime.is_some();
    let event = event_charts::render(report).unwrap_or_default();
    let worst_for = report.worst_event.as_ref().and_then(|worst| worst.check.as_ref());
    let event_is_to_blame = (report.checks.iter())
        .any(|check| Some(&check.name) == worst_for && check.verdict > CheckVerdict::Skipped);
    let body = html! {
        @for caveat in &caveats { p.caveat { (caveat) } }
        header class=(class) {
            h1 { (symbol) (headline) }
            @if dut.is_some() || report.source.board_tested {
                p.board { "Board: " strong { (dut.as_deref().unwrap_or("no serial given")) } }
            }
            @if !report.tags.is_empty() { p { "Tags: " (printable(&tags_text(&report.tags))) } }
            (sentences(&report.reasons, "reason"))
            p.note { (report.counts_sentence()) ". Started " (started(report)) "." }
        }
        (recordings(report))
        (steps(report))
        (checks(&report.check_rows()))
        p.note {
            "Each value is the worst case: the worst parts within tolerance, and the edges placed against the board. "
            "The uncertainty is how much better it is with the edges in the board's favour."
        }
        @for sentence in report.scope_sentences() { p { (sentence) } }
        (sentences(&folded(&report.warnings), "warning"))
        (not_judged(report))

        @if event_is_to_blame { (event) }
        (drive::render(report))
        @if let Some(shot) = &report.worst_shot {
            h2 { "The worst shot: number " (shot.index) }
            (shot_charts::render(report, shot))
        }
        @if !event_is_to_blame { (event) }
        @if report.worst_shot.is_some() && report.counts.shots > 1 {
            h2 { "The board over the run" }
            .charts { (run_charts::of_board(report)) }
            (run_charts::percentiles(report, Origin::Board))
        }
        @if is_live && report.counts.shots + report.counts.blind > 1 {
            h2 { "The rig" }
            p.note { "These are this program's own times. They say nothing of the board." }
            .charts { (run_charts::of_rig(report)) }
            (run_charts::percentiles(report, Origin::Rig))
        }
        (provenance::render(report))
        @if caveats.is_empty() { .signature { span { "Name" } span { "Signature" } span { "Date" } } }
    };
    page(&format!("{headline}: {}", dut.as_deref().unwrap_or("crowbar-hil")), &body)
}

/// As in `2026-03-01 09:30:00 UTC`.
fn started(report: &Report) -> String {
    match report.started_at.parse::<jiff::Timestamp>() {
        Ok(time) => time.strftime("%F %T UTC").to_string(),
        Err(_) => report.started_at.clone(),
    }
}

fn not_judged(report: &Report) -> Markup {
    html! {
        @if !report.not_judged.is_empty() {
            h2 { "Not judged" }
            dl.unjudged {
                @for [name, key, remedy] in report.not_judged_rows() {
                    dt { strong { (name) } " " code.key { (key) } }
                    dd { (remedy) }
                }
            }
        }
    }
}

fn sentences(all: &[String], class: &str) -> Markup {
    html! {
        @for sentence in all.iter().take(MOST_SENTENCES) { p class=(class) { (printable(sentence)) } }
        @if all.len() > MOST_SENTENCES { p class=(class) { "And " (all.len() - MOST_SENTENCES) " more, in report.json." } }
    }
}

/// Of several recordings, which one holds each shot that the reasons name.
fn recordings(report: &Report) -> Markup {
    let rows = report.recording_rows();
    html! {
        @if rows.len() > 1 {
            (table(&Report::RECORDING_HEADINGS, &rows[..rows.len().min(MOST_RECORDINGS)]))
            @if rows.len() > MOST_RECORDINGS { p.note { "And " (rows.len() - MOST_RECORDINGS) " more, under Input files." } }
        }
    }
}

fn steps(report: &Report) -> Markup {
    html! {
        @if !report.steps.is_empty() {
            h2 { "Steps" }
            (table(&Report::STEP_HEADINGS, &report.step_rows()))
            @for step in report.steps.iter().filter(|step| step.verdict != Verdict::Pass) {
                p { strong { (printable(&step.plan.name)) ": " } (printable(&step.reasons.join(" "))) }
            }
            h2 { "Checks, over all steps" }
        }
    }
}

fn checks(checks: &[Check]) -> Markup {
    let row = |check: &Check| {
        let symbol = match check.verdict {
            CheckVerdict::Pass => "✓",
            CheckVerdict::Skipped => "–",
            CheckVerdict::Inconclusive => "?",
            CheckVerdict::Fail => "✗",
        };
        let measured = |number: Option<f64>| {
            if check.unit.is_empty() { String::new() } else { check.show(number) }
        };
        html! {
            tr class=(check.label()) {
                th scope="row" { (title(&check.name)) " " code.key { (check.name) } }
                td { (symbol) " " (check.label()) }
                td data-name="value" { (check.show(check.value)) }
                td data-name="limit" { (check.show_limit()) }
                td data-name="uncertainty" { (measured(check.uncertainty)) }
                td data-name="margin" { (measured(check.margin)) }
                td { (check.place()) }
            }
        }
    };
    html! {
        .scroll {
            table.checks {
                thead { tr { @for name in ["Check", "Result", "Value", "Limit", "Uncertainty", "Margin", "Worst at"] { th scope="col" { (name) } } } }
                tbody { @for check in checks { (row(check)) } }
            }
        }
    }
}
