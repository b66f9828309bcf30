//! The summary that an engineer reads in five seconds.

use anstyle::{AnsiColor, Style};

use crate::support::console::{self, printable};

use crate::report::{Check, CheckVerdict, RecordingDescription, Report, Verdict};
use crate::units::si;

const MOST_RECORDINGS: usize = 30;

pub(crate) fn summary(report: &Report) -> String {
    let style = bold(match report.verdict {
        Verdict::Pass => AnsiColor::Green,
        Verdict::Inconclusive => AnsiColor::Yellow,
        Verdict::Fail | Verdict::Error => AnsiColor::Red,
    });
    let board = report.dut.as_deref().map_or(String::new(), |dut| format!("  {}", printable(dut)));
    let mut lines =
        vec![format!("{style}{}{style:#}{board}  {}", report.headline(), report.counts_sentence())];
    lines.extend(
        report
            .caveats()
            .iter()
            .map(|caveat| format!("{}{caveat}{:#}", Style::new().bold(), Style::new().bold())),
    );
    lines.extend(report.reasons.iter().map(|reason| printable(reason)));

    if !report.steps.is_empty() {
        let mut rows = report.step_rows();
        rows.insert(0, Report::STEP_HEADINGS.map(str::to_lowercase));
        lines.push(format!("\n{}", console::table(&rows).trim_end()));
    }

    if report.counts.shots + report.counts.spurious > 0 {
        let heading =
            ["check", "result", "value", "limit", "margin", "worst at"].map(str::to_owned);
        let rows: Vec<_> =
            [heading].into_iter().chain(report.checks.iter().map(check_row)).collect();
        lines.push(format!("\n{}", console::table(&rows)));
        lines.extend(devices(report));
        lines.extend(gate_drive(report));
        lines.extend(report.scope_sentences());
    } else {
        lines.extend(report.loop_sentence());
    }
    lines.extend(recordings(report));
    lines.join("\n") + "\n"
}

/// How one recording was read; or of several, a line each, those that did not pass first.
fn recordings(report: &Report) -> Vec<String> {
    let recordings = &report.source.recordings[..];
    if recordings.is_empty() {
        return Vec::new();
    }
    if let [only] = recordings {
        return only
            .read
            .iter()
            .flat_map(RecordingDescription::sentences)
            .map(|line| printable(&line))
            .collect();
    }
    let shown = report.recording_rows().into_iter().take(MOST_RECORDINGS);
    let heading = Report::RECORDING_HEADINGS.map(str::to_lowercase);
    let table = console::table(&[heading].into_iter().chain(shown).collect::<Vec<_>>());
    let mut lines = vec![format!("\n{}", table.trim_end())];
    if recordings.len() > MOST_RECORDINGS {
        lines.push(format!("  and {} more; --json lists all", recordings.len() - MOST_RECORDINGS));
    }
    lines
}

fn bold(colour: AnsiColor) -> Style {
    colour.on_default().bold()
}

fn check_row(check: &Check) -> [String; 6] {
    let style = match check.verdict {
        CheckVerdict::Fail => bold(AnsiColor::Red),
        CheckVerdict::Inconclusive => bold(AnsiColor::Yellow),
        _ if check.marginal => bold(AnsiColor::Yellow),
        _ => Style::new(),
    };
    let margin = check.margin.filter(|_| !check.unit.is_empty());
    let result = format!("{style}{}{style:#}", check.label());
    [
        check.name.clone(),
        result,
        check.show(check.value),
        check.show_limit(),
        check.show(margin),
        check.place(),
    ]
}

fn gate_drive(report: &Report) -> Option<String> {
    let mut rows = report.drive_rows();
    if rows.is_empty() {
        return None;
    }
    rows.insert(0, Report::DRIVE_HEADINGS.map(str::to_lowercase));
    Some(console::table(&rows))
}

/// For a simulation, each device's figures are the point.
fn devices(report: &Report) -> Option<String> {
    let shot = report.worst_shot.as_ref().filter(|_| !report.source.kind.is_captured())?;
    let heading =
        ["nominal", "delay", "peak", "over", "charging", "discharging", "dv/dt"].map(str::to_owned);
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
    Some(console::table(&[heading].into_iter().chain(rows).collect::<Vec<_>>()))
}
