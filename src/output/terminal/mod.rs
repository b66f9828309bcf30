//! The report as text: a summary for one screen, or with `--verbose` the whole of it.

mod screen;

use anstyle::{AnsiColor, Style};

pub(crate) use screen::summary;

use super::sentences::title;
use crate::report::{Check, CheckVerdict, RecordingDescription, Report, Verdict, tags_text};
use crate::support::console::{headed_table, printable};
use crate::units::si;

/// `errors` have been printed already.
pub(crate) fn whole(report: &Report, errors: &[String]) -> String {
    let mut lines = headline(report);
    lines.extend(reasons(report, errors));
    lines.extend(headed_table(Report::STEP_HEADINGS, report.step_rows()));
    if report.has_findings() {
        lines.extend(check_table(&report.check_rows(), true));
        lines.extend(devices(report));
        lines.extend(headed_table(Report::DRIVE_HEADINGS, report.drive_rows()));
        lines.push(String::new());
        lines.extend(report.scope_sentences());
        lines.extend(report.not_judged_sentence());
    } else {
        lines.extend(report.loop_sentence());
    }
    if let [only] = &report.source.recordings[..] {
        let sentences = only.read.iter().flat_map(RecordingDescription::sentences);
        lines.extend(sentences.map(|line| printable(&line)));
    } else {
        lines.extend(headed_table(Report::RECORDING_HEADINGS, report.recording_rows()));
    }
    if report.has_findings() {
        lines.extend(headed_table(Report::NOT_JUDGED_HEADINGS, report.not_judged_rows()));
    }
    lines.join("\n") + "\n"
}

/// The verdict, and what keeps it from being that of a real board.
fn headline(report: &Report) -> Vec<String> {
    let style = bold(match report.verdict {
        Verdict::Pass => AnsiColor::Green,
        Verdict::Inconclusive => AnsiColor::Yellow,
        Verdict::Fail | Verdict::Error => AnsiColor::Red,
    });
    let names = [report.dut.clone().unwrap_or_default(), tags_text(&report.tags)];
    let given = names.iter().filter(|name| !name.is_empty());
    let board: String = given.map(|name| format!("  {}", printable(name))).collect();
    let mut lines =
        vec![format!("{style}{}{style:#}{board}  {}", report.headline(), report.counts_sentence())];
    let strong = Style::new().bold();
    let mut caveats = report.caveats();
    // A failure stands however the run ended, so its reasons come first. The last says why it ended.
    caveats.retain(|caveat| *caveat != Report::UNFINISHED || report.verdict != Verdict::Fail);
    lines.extend(caveats.iter().map(|caveat| format!("{strong}{caveat}{strong:#}")));
    lines
}

fn reasons(report: &Report, errors: &[String]) -> Vec<String> {
    let untold = report.reasons.iter().filter(|reason| !errors.contains(reason));
    untold.map(|reason| printable(reason)).collect()
}

fn bold(colour: AnsiColor) -> Style {
    colour.on_default().bold()
}

/// A check's key is shown if it did not pass, or with `every_key`.
fn check_table(checks: &[Check], every_key: bool) -> Option<String> {
    let row = |check: &Check| {
        let style = match check.verdict {
            CheckVerdict::Fail => bold(AnsiColor::Red),
            CheckVerdict::Inconclusive => bold(AnsiColor::Yellow),
            _ if check.marginal => bold(AnsiColor::Yellow),
            _ => Style::new(),
        };
        let mut name = title(&check.name);
        if every_key || check.verdict > CheckVerdict::Skipped {
            name += &format!(" ({})", check.name);
        }
        let result = format!("{style}{}{style:#}", check.label());
        let margin = check.show(check.margin.filter(|_| !check.unit.is_empty()));
        [name, result, check.show(check.value), check.show_limit(), margin, check.place()]
    };
    let heading = ["check", "result", "value", "limit", "margin", "worst at"];
    headed_table(heading, checks.iter().map(row).collect())
}

/// For a simulation, each device's figures are the point.
fn devices(report: &Report) -> Option<String> {
    let shot = report.worst_shot.as_ref().filter(|_| !report.source.kind.is_captured())?;
    let heading = ["nominal", "delay", "peak", "over", "charging", "discharging", "dv/dt"];
    let rows = (1..).zip(&shot.devices).map(|(number, device): (usize, _)| {
        [
            format!("device {number}"),
            device.gate_delay_s.map_or("never".to_owned(), si::time),
            si::format(device.peak_voltage_v, "V"),
            format!("{:.1} %", device.overvoltage_percent),
            si::format(device.charge_current_a, "A"),
            si::format(device.discharge_current_a, "A"),
            si::format(device.dv_dt_v_per_s, "V/s"),
        ]
    });
    headed_table(heading, rows.collect())
}
