//! The worst shot: its gate timing, and its waveforms solved again from the report's own record.

use emulator::{Circuit, Gate, Observation, Reading, Solver};
use maud::{Markup, html};

use super::chart::{Axis, Chart, Point};
use super::table;
use crate::output::sentences::time_within;
use crate::report::{DeviceRecord, Report, ShotRecord};
use crate::units::si;

/// Samples in all of one chart's lines, which keeps the page small whatever the stack.
const SAMPLES: usize = 6000;

pub(super) fn render(report: &Report, shot: &ShotRecord) -> Markup {
    let rises = rises(report, shot);
    let circuits = report.config.judge().ok().and_then(|mut judge| {
        Some([judge.nominal_circuit(&rises), judge.worst_circuit(&rises).ok()?])
    });
    let charts = circuits
        .iter()
        .flatten()
        .zip(["nominal", "worst case"])
        .filter_map(|(circuit, case)| waveforms(report, circuit, case));
    let (voltages, currents): (Vec<_>, Vec<_>) =
        charts.map(|[voltage, current]| (voltage.render(), current.render())).unzip();
    let device = shot.worst_case.device;
    html! {
        .charts {
            (timing(report, shot).render())
            div { (gate_table(report, shot)) }
            @for chart in voltages.iter().chain(&currents) { (chart) }
        }
        p.note {
            "Nominal: nominal capacitors, mid-range delays, and edges as measured. Worst case: device " (device)
            " late with its capacitor low, and the others early with theirs high. That gives the highest voltage; "
            "the checks take currents with its capacitor high too. Positive snubber current charges."
            @if let Some(shorted) = shot.worst_case.shorted_devices {
                " The worst case has " (si::count(shorted as u64, "device")) " failed short, at zero volts."
            }
            @if report.config.load.is_some() {
                " These are from an ideal source. The checks also take turn-on after the arc, which can be higher."
            }
        }
    }
}

/// The rises that the record holds, which is enough to solve it again.
fn rises(report: &Report, shot: &ShotRecord) -> Observation {
    let gate = |device: &DeviceRecord| {
        let low = device.earliest_s.unwrap_or(f64::INFINITY);
        let high = device.latest_s.unwrap_or(f64::INFINITY);
        Gate::rising_at(Reading::within(low, device.gate_delay_s.unwrap_or(high), high))
    };
    Observation::new(gates(report, shot).map(gate).collect())
}

/// One record for each gate line. Devices that share a line all record the same edge.
fn gates<'a>(
    report: &Report,
    shot: &'a ShotRecord,
) -> impl Iterator<Item = &'a DeviceRecord> + use<'a> {
    shot.devices.iter().step_by(report.config.stack.devices_per_gate)
}

fn timing(report: &Report, shot: &ShotRecord) -> Chart {
    let mut chart = Chart::new(
        "Gate timing",
        Axis::linear("After the earliest gate", "s"),
        Axis::gates(report.config.gates()),
    );
    for (gate, device) in (1..).zip(gates(report, shot)) {
        let row = -f64::from(gate);
        match (device.gate_delay_s, device.earliest_s.zip(device.latest_s)) {
            (Some(delay_s), Some((earliest_s, latest_s))) => {
                chart.block("range", [(earliest_s, row - 0.15), (latest_s, row + 0.15)]);
                chart.block("bar", [(delay_s, row - 0.33), (delay_s, row + 0.33)]);
            }
            _ => chart.text((0.0, row), "✗ no rise seen".to_owned()),
        }
    }
    report.skew_budget_s.into_iter().for_each(|budget_s| chart.upright("budget", budget_s));
    chart.note =
        "The tall mark is the time stamp, and the box is where the edge can really have been."
            .to_owned();
    chart
}

fn gate_table(report: &Report, shot: &ShotRecord) -> Markup {
    let lines = shot.devices.chunks(report.config.stack.devices_per_gate);
    let rows = (1..).zip(lines).map(|(gate, devices): (usize, &[DeviceRecord])| {
        let device = &devices[0];
        let known_to = device
            .latest_s
            .zip(device.earliest_s)
            .map(|(latest_s, earliest_s)| latest_s - earliest_s);
        let time = |time_s: Option<f64>| {
            time_s.map_or("-".to_owned(), |time_s| time_within(time_s, known_to.unwrap_or(0.0)))
        };
        let peak = si::format(devices.iter().map(|it| it.peak_voltage_v).fold(0.0, f64::max), "V");
        [
            gate.to_string(),
            time(device.gate_delay_s),
            time(known_to),
            time(device.pulse_width_s),
            peak,
        ]
    });
    table(&["Gate", "Delay", "Known to", "Width", "Nominal peak"], &rows.collect::<Vec<_>>())
}

/// The voltages and the snubber currents.
fn waveforms(report: &Report, circuit: &Circuit, case: &str) -> Option<[Chart; 2]> {
    let (mut solver, count) = (Solver::default(), circuit.devices.len());
    let firings =
        circuit.devices.iter().map(|device| device.fires_at_s).filter(|time_s| time_s.is_finite());
    let rough_step_s =
        (report.config.thyristor.turn_on_time.0 + firings.fold(0.0, f64::max)) / 100.0;
    let mut end_s = 0.0;
    solver.trace(circuit, rough_step_s, |sample| end_s = sample.time_s()).ok()?;

    let mut lines: [Vec<Vec<Point>>; 2] = [vec![Vec::new(); count], vec![Vec::new(); count]];
    let step_s = end_s.max(rough_step_s) / (SAMPLES / count.max(Chart::STYLES)) as f64;
    let transient = solver.trace(circuit, step_s, |sample| {
        for (k, (voltage_v, current_a)) in
            sample.voltages_v().zip(sample.snubber_currents_a()).enumerate()
        {
            lines[0][k].push((sample.time_s(), voltage_v));
            lines[1][k].push((sample.time_s(), current_a));
        }
    });
    let peaks = transient.ok()?.devices.iter().map(|device| device.voltage_v).enumerate();
    let (highest, peak_v) = peaks.max_by(|a, b| a.1.total_cmp(&b.1))?;

    let chart = |title: &str, y: Axis, lines: Vec<Vec<Point>>| {
        let mut chart = Chart::new(
            &format!("{title}, {case}"),
            Axis::linear("After the earliest gate", "s"),
            y,
        );
        for (k, points) in lines.into_iter().enumerate() {
            let is_named = count <= Chart::STYLES || k == highest;
            chart.line(&if is_named { (k + 1).to_string() } else { "others".to_owned() }, points);
        }
        chart
    };
    let [voltages, currents] = lines;
    let mut voltage = chart("Device voltages", Axis::from_zero("Voltage", "V"), voltages);
    let mut current = chart("Snubber currents", Axis::from_zero("Current", "A"), currents);
    let limits = &report.config.limits;
    voltage.note = format!("Peak: {} on device {}.", si::format(peak_v, "V"), highest + 1);
    limits.peak_voltage.into_iter().for_each(|limit| voltage.level("limit", limit.0));
    limits.charge_current.into_iter().for_each(|limit| current.level("limit", limit.0));
    limits.discharge_current.into_iter().for_each(|limit| current.level("limit", -limit.0));
    Some([voltage, current])
}
