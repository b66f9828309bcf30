//! What people call each check. Scripts and the configuration use its key.

use emulator::{Check, CheckKind};

use super::not_judged;
use super::row::{last_digit_of_check, round_to};
use crate::units::si;

/// The name that people read for the check called `key` in reports.
pub(crate) fn title(key: &str) -> String {
    let title = match key {
        "peak_voltage" => "Peak device voltage",
        "breakover" => "Voltage against breakover",
        "charge_current" => "Snubber charging current",
        "discharge_current" => "Snubber discharging current",
        "dv_dt" => "Device dv/dt",
        "di_dt" => "Loop di/dt",
        "static_voltage" => "Device voltage at rest",
        "skew" => "Skew",
        "trigger_delay" => "Trigger-to-gate delay",
        "min_pulse_width" => "First pulse width",
        "max_pulse_width" => "Longest pulse width",
        "min_overlap" => "Pulse overlap",
        "gate_outlasts_delay" => "Width against turn-on delay",
        "missing_gate" => "Missing gates",
        "stuck_gate" => "Stuck gates",
        "spurious_gate" => "Spurious pulses",
        "uneven_train" => "Uneven trains",
        "runt_gate" => "Runt pulses",
        "min_gate_peak" => "Gate pulse top",
        "max_gate_peak" => "Gate pulse peak",
        "max_gate_rise_time" => "Gate rise time",
        "load_energy" => "Load energy",
        "load_i2t" => "Load I²t",
        "crowbar_current" => "Crowbar current",
        "thyristor_i2t" => "Thyristor I²t",
        "reverse_voltage" => "Reverse voltage",
        "missing_trip" => "Missing trips",
        "trip_delay" => "Trip delay",
        "false_firing" => "Firings on noise",
        "min_coverage" => "Time watched",
        "max_blind_shots" => "Blind shots",
        "skew_budget" => "Skew budget",
        // A report from a later release may have other checks.
        other => not_judged::words(other).map_or(other, |[name, _]| name),
    };
    title.to_owned()
}

/// As in `Peak device voltage (peak_voltage)`.
pub(crate) fn title_and_key(key: &str) -> String {
    let title = title(key);
    if title.eq_ignore_ascii_case(key) { title } else { format!("{title} ({key})") }
}

/// As in `peak device voltage (peak_voltage)`.
pub(crate) fn words_and_key(key: &str) -> String {
    in_mid_sentence(title_and_key(key))
}

/// As in `the limit on peak device voltage (peak_voltage)`.
pub(crate) fn limit_on(key: &str) -> String {
    format!("the limit on {}", words_and_key(key))
}

pub(super) fn in_mid_sentence(mut title: String) -> String {
    if let Some(first) = title.get_mut(..1) {
        first.make_ascii_lowercase();
    }
    title
}

/// A check in mid-sentence, as in `the peak device voltage (peak_voltage on device 3)`. `place` is
/// empty, or begins with a space.
pub(super) fn named(kind: CheckKind, place: &str) -> String {
    let key = kind.name();
    let title = in_mid_sentence(title(key));
    if title == key {
        return format!("the {key}{place}");
    }
    let number_of = if kind.is_count() { "number of " } else { "" };
    format!("the {number_of}{title} ({key}{place})")
}

/// As in `the load energy (load_energy) reaches 12 J, and the limit is 10 J`.
pub(super) fn excess(check: &Check) -> String {
    let uncertainty = check.favourable.map(|favourable| (check.value - favourable).abs());
    let value = round_to(check.value, last_digit_of_check(uncertainty, check.margin()));
    let [value, limit] = [value, check.limit].map(|it| si::format(it, check.kind.unit()));
    format!("{} reaches {value}, and the limit is {limit}", named(check.kind, ""))
}
