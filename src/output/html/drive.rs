//! Gate drive: each analog gate's levels, and its waveform in the worst shot.

use maud::{Markup, html};

use super::chart::{Axis, Chart, Point};
use super::table;
use crate::report::{GateWaveform, Report};
use crate::units::symbol;

pub(super) fn render(report: &Report) -> Markup {
    if report.gate_drive.is_empty() && report.worst_shot_waveforms.is_empty() {
        return html! {};
    }
    html! {
        h2 { "Gate drive" }
        (table(&Report::DRIVE_HEADINGS, &report.drive_rows()))
        p.note {
            "Each gate's first pulse as measured, at its worst over the run; the checks add the uncertainty. "
            "The top leaves out overshoot, and the peak is the highest sample. The rise time is from 10 % to 90 %."
        }
        .charts {
            @for unit in ["V", "A"] {
                @for chart in charts(report, unit) { (chart.render()) }
            }
        }
    }
}

/// The whole pulses and their rising edges, for the gates in `unit`.
fn charts(report: &Report, unit: &'static str) -> Vec<Chart> {
    let gates: Vec<_> = report.worst_shot_waveforms.iter().filter(|it| it.unit == unit).collect();
    let times = || gates.iter().flat_map(|gate| gate.times_s.iter().copied());
    let (Some(first_s), Some(last_s)) = (times().reduce(f64::min), times().reduce(f64::max)) else {
        return Vec::new();
    };
    let mut spans = vec![("Gate waveforms in the worst shot", [first_s, last_s])];
    if let Some([from_s, to_s]) = rising_edges(report, &gates) {
        spans.push(("Their rising edges", [from_s.max(first_s), to_s.min(last_s)]));
    }

    let name = if unit == "A" { "Gate current" } else { "Gate voltage" };
    let mut charts = Vec::new();
    for (title, span) in spans {
        let x = Axis::linear("After the start of the shot", "s");
        let mut chart = Chart::new(title, x, Axis::from_zero(name, unit));
        for gate in &gates {
            let is_named = gates.len() <= Chart::STYLES;
            let label = if is_named { gate.gate.to_string() } else { "gates".to_owned() };
            chart.line(&label, within(gate, span));
        }
        let levels = [
            ("non-trigger", report.config.gate.non_trigger_level),
            ("trigger", report.config.gate.trigger_level),
            ("least peak", report.config.limits.min_gate_peak),
            ("greatest peak", report.config.limits.max_gate_peak),
        ];
        for (label, level) in levels {
            if let Some(level) = level.filter(|level| symbol(level.quantity) == unit) {
                chart.level(label, level.value);
            }
        }
        charts.push(chart);
    }
    charts
}

/// A span that holds every gate's first rise, with room on either side.
fn rising_edges(report: &Report, gates: &[&GateWaveform]) -> Option<[f64; 2]> {
    let mut from_s = f64::INFINITY;
    let mut to_s = f64::NEG_INFINITY;
    for gate in gates {
        let Some(drive) = report.gate_drive.iter().find(|it| it.gate == gate.gate) else {
            continue;
        };
        let first_past = |share: f64| {
            let is_past = |value: &f64| (value - drive.rest) / (drive.top - drive.rest) >= share;
            gate.values.iter().position(is_past).and_then(|index| gate.times_s.get(index))
        };
        if let (Some(&start_s), Some(&end_s)) = (first_past(0.1), first_past(0.9)) {
            from_s = from_s.min(start_s);
            to_s = to_s.max(end_s);
        }
    }
    let room_s = ((to_s - from_s) / 2.0).max(2.0 * report.source.resolution_s.unwrap_or(0.0));
    (from_s <= to_s).then_some([from_s - room_s, to_s + room_s])
}

/// The part of a waveform within a span, drawn right up to both ends.
fn within(gate: &GateWaveform, [from_s, to_s]: [f64; 2]) -> Vec<Point> {
    let points: Vec<Point> = gate.times_s.iter().copied().zip(gate.values.clone()).collect();
    let at = |time_s: f64| {
        let next = points.partition_point(|point| point.0 <= time_s);
        let (before_s, before) = *points.get(next.checked_sub(1)?)?;
        let Some(&(after_s, after)) = points.get(next) else { return Some((time_s, before)) };
        Some((time_s, before + (after - before) * (time_s - before_s) / (after_s - before_s)))
    };
    let inside = points.iter().copied().filter(|point| from_s < point.0 && point.0 < to_s);
    at(from_s).into_iter().chain(inside).chain(at(to_s)).collect()
}
