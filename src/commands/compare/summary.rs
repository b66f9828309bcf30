//! A comparison in words and tables.

use super::comparison::Comparison;
use super::timing::{Change, Timing};
use crate::output::sentences::title;
use crate::support::console::{headed_table, printable};
use crate::units::si;

pub(super) fn text(comparison: &Comparison) -> String {
    let mut text = format!(
        "{}  baseline: {}, new: {}\n",
        if comparison.regressed { "REGRESSION" } else { "NO REGRESSION" },
        comparison.baseline_verdict.name(),
        comparison.new_verdict.name(),
    );
    for reason in &comparison.reasons {
        text += &format!("{}\n", printable(reason));
    }
    let timing = &comparison.timing;
    for table in [gates(timing), tails(timing), margins(comparison)].into_iter().flatten() {
        text += &format!("{table}\n");
    }
    if !timing.channels.is_empty() {
        text += &format!(
            "\nDelays are after the {}. A shift of up to {}, or within its noise, does not count.\n",
            timing.delays_after.replace('_', " "),
            si::time(comparison.tolerance_s),
        );
    }
    text
}

fn signed(amount: f64, text: &str, flag: Option<&str>) -> String {
    let sign = if amount > 0.0 { "+" } else { "" };
    match flag {
        Some(flag) => format!("{sign}{text}  {flag}"),
        None => format!("{sign}{text}"),
    }
}

/// The baseline, the shift and the noise.
fn cells(change: Option<Change>) -> [String; 3] {
    let Some(change) = change else { return ["-"; 3].map(str::to_owned) };
    let flag = change.regressed.then_some("MOVED");
    let shift = signed(change.shift_s, &si::time(change.shift_s), flag);
    [si::time(change.baseline_s), shift, si::time(change.explained_s)]
}

fn gates(timing: &Timing) -> Option<String> {
    let mut rows = Vec::new();
    for channel in &timing.channels {
        let [delay, delay_shift, delay_noise] = cells(channel.delay);
        let [jitter, jitter_shift, jitter_noise] = cells(channel.jitter);
        let gate = channel.gate.to_string();
        rows.push([gate, delay, delay_shift, delay_noise, jitter, jitter_shift, jitter_noise]);
    }
    headed_table(["gate", "delay", "shift", "noise", "jitter", "shift", "noise"], rows)
}

fn tails(timing: &Timing) -> Option<String> {
    let mut rows = Vec::new();
    for (name, change) in [("skew", timing.worst_skew), ("delay", timing.worst_trigger_delay)] {
        if change.is_some() {
            let [baseline, shift, noise] = cells(change);
            rows.push([name.to_owned(), baseline, shift, noise]);
        }
    }
    headed_table(["worst shot", "baseline", "shift", "noise"], rows)
}

fn margins(comparison: &Comparison) -> Option<String> {
    let mut rows = Vec::new();
    for margin in &comparison.margins {
        let flag = margin.regressed.then_some("WORSE");
        let change = signed(margin.change, &margin.show(margin.change), flag);
        let row =
            [title(&margin.name), margin.show(margin.baseline), margin.show(margin.new), change];
        rows.push(row.map(|cell| printable(&cell)));
    }
    headed_table(["margin", "baseline", "new", "change"], rows)
}
