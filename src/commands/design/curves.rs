//! The paper's families of curves against capacitance, for the user's own stack.

use emulator::{Stack, design};
use maud::html;

use super::result::{Design, is_breakover_clamp};
use super::{sensitivity, summary};
use crate::config::Config;
use crate::output::html::chart::{Axis, Chart};
use crate::output::html::{self, table};
use crate::units::si;

/// From a quarter of the configured capacitor to eight times it.
const OCTAVES: (f64, f64) = (-2.0, 3.0);
const POINTS: u32 = 51;
const QUANTITIES: [(&str, &str); 4] = [
    ("Overvoltage", "%"),
    ("Charging current", "A"),
    ("Discharging current", "A"),
    ("Charging over discharging", ""),
];

/// Curves that differ in one parameter.
pub(super) struct Family {
    name: &'static str,
    title: &'static str,
    curves: Vec<Curve>,
}

struct Curve {
    label: String,
    /// Its thyristors' delay spread includes the driver's skew.
    stack: Stack,
    /// A capacitance, and each of [`QUANTITIES`] there.
    points: Vec<(f64, [f64; 4])>,
}

pub(super) fn families(config: &Config, design: &Design) -> Vec<Family> {
    let mut own = config.stack();
    // With no spread at all, the curves would be flat.
    let spread_s = if design.spread_s > 0.0 { design.spread_s } else { 0.5 * own.turn_on_time_s };
    own.delay_min_s = 0.0;
    own.delay_max_s = spread_s;
    let impedance_ohm = (own.inductance_h / own.capacitance_f).sqrt();
    let [some_ohm, much_ohm] =
        [0.2, 0.4].map(|share| design::Series::E12.round_up(share * impedance_ohm));

    let family = |name, title, unit, mut values: Vec<f64>, field: fn(&mut Stack) -> &mut f64| {
        values.sort_by(f64::total_cmp);
        values.dedup();
        let curve = |value| {
            let mut stack = own.clone();
            *field(&mut stack) = value;
            Curve { label: si::format(value, unit), points: sweep(&stack), stack }
        };
        Family { name, title, curves: values.into_iter().map(curve).collect() }
    };
    let times = |value: f64, factors: [f64; 4]| factors.map(|factor| factor * value).to_vec();
    vec![
        family("spread", "Delay spread", "s", times(spread_s, [0.5, 0.75, 1.0, 1.25]), |s| {
            &mut s.delay_max_s
        }),
        family(
            "resistance",
            "Damping resistor",
            "Ω",
            vec![0.0, own.resistance_ohm, some_ohm, much_ohm],
            |s| &mut s.resistance_ohm,
        ),
        family(
            "turn_on_time",
            "Turn-on time",
            "s",
            times(own.turn_on_time_s, [0.75, 1.0, 1.5, 2.0]),
            |s| &mut s.turn_on_time_s,
        ),
        family("inductance", "Inductor", "H", times(own.inductance_h, [0.5, 1.0, 2.0, 4.0]), |s| {
            &mut s.inductance_h
        }),
    ]
}

fn sweep(stack: &Stack) -> Vec<(f64, [f64; 4])> {
    let point = |index: u32| {
        let mut varied = stack.clone();
        varied.capacitance_f *=
            (OCTAVES.0 + (OCTAVES.1 - OCTAVES.0) * f64::from(index) / f64::from(POINTS - 1)).exp2();
        let worst = design::corner(&varied, 0.0).ok()?;
        let (charge_a, discharge_a) = (worst.charge_current_a, worst.discharge_current_a);
        Some((
            varied.capacitance_f,
            [
                overvoltage(stack, worst.peak_voltage_v),
                charge_a,
                discharge_a,
                charge_a / discharge_a,
            ],
        ))
    };
    (0..POINTS).filter_map(point).collect()
}

fn overvoltage(stack: &Stack, voltage_v: f64) -> f64 {
    100.0 * (voltage_v / stack.share_v() - 1.0)
}

pub(super) fn csv(families: &[Family]) -> String {
    let mut text = "family,spread_s,resistance_ohm,turn_on_time_s,inductance_h,capacitance_f,\
                    overvoltage_percent,charge_current_a,discharge_current_a,current_ratio\n"
        .to_owned();
    for (name, Curve { stack, points, .. }) in
        families.iter().flat_map(|f| f.curves.iter().map(|curve| (f.name, curve)))
    {
        for (capacitance_f, values) in points {
            let given = [
                stack.delay_max_s,
                stack.resistance_ohm,
                stack.turn_on_time_s,
                stack.inductance_h,
                *capacitance_f,
            ];
            let cells: Vec<String> =
                given.iter().chain(values).map(|number| format!("{number:.6e}")).collect();
            text += &format!("{name},{}\n", cells.join(","));
        }
    }
    text
}

pub(super) fn page(families: &[Family], config: &Config, design: &Design) -> String {
    let (stack, limits) = (config.stack(), config.shot_limits());
    let limits = [
        limits.peak_voltage_v.map(|v| overvoltage(&stack, v)),
        limits.charge_current_a,
        limits.discharge_current_a,
        None,
    ];
    let chart = |family: &Family, index: usize| {
        let (title, unit) = QUANTITIES[index];
        let mut chart =
            Chart::new(title, Axis::logarithmic("Cd", "F"), Axis::from_zero(title, unit));
        for curve in &family.curves {
            chart.line(
                &curve.label,
                curve.points.iter().map(|(farads, values)| (*farads, values[index])).collect(),
            );
        }
        limits[index].into_iter().for_each(|limit| chart.level("limit", limit));
        let mut points = family.curves.iter().flat_map(|curve| &curve.points);
        let peak_v = |percent: f64| stack.share_v() * (1.0 + percent / 100.0);
        if index == 0 && points.any(|(_, values)| is_breakover_clamp(&stack, peak_v(values[0]))) {
            chart.note = "The flat top is only the breakover clamp, which fails a shot.".to_owned();
        }
        chart.upright("configured", stack.capacitance_f);
        chart.render()
    };
    let [before, after] = summary::sentences(design, config);
    let rows = summary::rows(design, config);
    let inputs = sensitivity::that_matter(&design.sensitivity);
    let input_rows = sensitivity::rows(&design.sensitivity);
    let body = html! {
        h1 { "Balancing network design" }
        @for sentence in before.iter().chain(&design.warnings) { p { (sentence) } }
        (table(&rows[0], &rows[1..]))
        @for sentence in &after { p { (sentence) } }
        @if !inputs.is_empty() {
            h2 { "Sensitivity" }
            p { (sensitivity::INTRODUCTION) }
            (sensitivity::chart(inputs, design.skew_budget_s))
            (table(&input_rows[0], &input_rows[1..]))
        }
        h2 { "Curves against capacitance" }
        p.note {
            "Each curve is the solver's worst corner over the capacitor's tolerance, with one device late. "
            "The method is that of “Thyristor Voltage Equalizing Network for Crowbar Application” (arXiv:1802.06929)."
        }
        @for family in families {
            h2 { (family.title) }
            .charts { @for index in 0..QUANTITIES.len() { (chart(family, index)) } }
        }
        (html::configuration(config, &["analyser", "rig", "virtual"]))
    };
    html::page("Balancing network design", &body)
}
