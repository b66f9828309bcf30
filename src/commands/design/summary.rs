//! A design in words.

use super::result::{Choice, Design, Parts, Stresses};
use super::sensitivity;
use crate::config::Config;
use crate::output::sentences::{limit_on, words_and_key};
use crate::support::console;
use crate::units::si;

pub(super) fn text(design: &Design, config: &Config) -> String {
    let [before, after] = sentences(design, config).map(|lines| lines.join("\n"));
    let mut text = format!("{before}\n\n{}\n{after}\n", console::table(&rows(design, config)));
    let inputs = sensitivity::that_matter(&design.sensitivity);
    if !inputs.is_empty() {
        let table = console::table(&sensitivity::rows(inputs));
        text += &format!("\n{}\n{table}", sensitivity::INTRODUCTION);
    }
    text
}

/// What goes above the table, and what goes below.
pub(super) fn sentences(design: &Design, config: &Config) -> [Vec<String>; 2] {
    let set_by = design.skew_budget_set_by.map_or("shot.window".to_owned(), limit_on);
    let budget = match design.skew_budget_s {
        Some(budget_s) => {
            format!("Skew budget as configured: {}, set by {set_by}.", si::time(budget_s))
        }
        None => format!(
            "No skew budget as configured: the stack does not meet {set_by} even with no skew."
        ),
    };
    let [spread, skew] = [design.spread_s, design.driver_skew_s].map(si::time);
    let basis = if design.driver_skew_s > 0.0 {
        format!("Sized for one device {spread} late, of which {skew} is the driver's.")
    } else {
        format!(
            "Sized for one device {spread} late, with a perfect driver. Give --driver-skew before you buy parts."
        )
    };

    let mut advice = Vec::new();
    if design.worst_case_is_breakover_clamp {
        advice.push(
            "The configured worst case is only the breakover clamp: the late device fires by \
             itself, which fails the shot and hides how high it would go."
                .to_owned(),
        );
    }
    let after_arc_s = design.needs.as_ref().map(|needs| needs.skew_budget_at_any_delay_s);
    let budget_s = after_arc_s.unwrap_or(design.skew_budget_s);
    if design.feasible && budget_s.is_some_and(|budget_s| budget_s >= design.driver_skew_s) {
        advice.push(
            "The configured parts already tolerate that skew. Those below are the smallest that do."
                .to_owned(),
        );
    }
    advice.extend(resistor_advice(design, config.snubber.resistance.0));
    advice.extend(conflict_advice(design, config));
    advice.extend(
        design
            .standard
            .iter()
            .flat_map(|parts| parts_to_buy(parts, design.max_static_resistance_ohm)),
    );
    if let Some(ratio) = design.recovery_ratio {
        advice.push(format!(
            "Sizing by recovery charge needs {} times the configured capacitor.",
            si::digits((ratio * 10.0).round() / 10.0)
        ));
    }
    let mut above = vec![budget];
    above.extend(design.needs.iter().flat_map(|needs| needs.sentences(config)));
    above.push(basis);
    if design.needs.is_some() {
        above.push(
            "The standard parts hold after an arc, at any delay. The other rows are for the \
             paper's ideal source."
                .to_owned(),
        );
    }
    [above, advice]
}

/// Which limits are in the way, and the least inductance if di/dt has a limit.
fn conflict_advice(design: &Design, config: &Config) -> Vec<String> {
    let least = design.min_inductance_h.map(|henries| si::format(si::round_up(henries), "H"));
    let alone = |key: &&str| {
        let name = limit_on(key);
        match (*key, cure(key), &least) {
            ("di_dt", _, Some(least)) => {
                format!(
                    "No snubber meets {name}. Use an inductance above {least}, or raise the limit."
                )
            }
            ("di_dt", ..) => format!("No snubber meets {name}. Raise the limit."),
            (_, Some(cure), _) => {
                format!("No board or snubber meets {name}. {cure}, or raise the limit.")
            }
            _ => format!(
                "No parts meet {name}. Use more devices or closer tolerances, or raise the limit."
            ),
        }
    };
    let is_each_alone = design.each_is_impossible || design.conflict.len() < 2;
    let mut advice = match &design.conflict[..] {
        [] if design.standard.is_none() => {
            vec!["No capacitor of this series fits; try --series e96.".to_owned()]
        }
        each if is_each_alone => each.iter().map(alone).collect(),
        several => vec![format!(
            "These limits cannot be met together: {}. Raise one, or use more inductance or less delay spread.",
            in_words(several, ", ")
        )],
    };
    let is_given = is_each_alone && design.conflict.contains(&"di_dt");
    if let Some(least) = least.filter(|_| !is_given) {
        let own = si::format(config.stack.inductance.0, "H");
        advice.push(format!(
            "The limit on di/dt needs an inductance above {least}; the stack has {own}."
        ));
    }
    advice
}

/// What would meet a limit that the sizing of the snubber cannot. `None` for any other limit.
fn cure(limit: &str) -> Option<&'static str> {
    Some(match limit {
        "crowbar_current" => "Use more inductance or link resistance",
        "reverse_voltage" => "Damp the link with more resistance",
        "thyristor_i2t" => "Use a faster breaker or more resistance, check event.duration",
        "load_energy" | "load_i2t" => {
            "Detect the arc sooner or add resistance to the load, check event.duration"
        }
        "skew" | "trigger_delay" => "Use a driver with less skew",
        _ => return None,
    })
}

/// What is wrong with the configured resistor, and which one does better.
fn resistor_advice(design: &Design, own_ohm: f64) -> Vec<String> {
    let mut advice = Vec::new();
    match &design.smallest {
        None => advice.push(format!("With {}, no capacitor holds the voltage.", ohms(own_ohm))),
        Some(smallest) => {
            // The capacitor is not to blame for a limit that no snubber meets.
            let mut breaks = smallest.breaks.clone();
            breaks.retain(|name| !(design.each_is_impossible && design.conflict.contains(name)));
            if !breaks.is_empty() {
                advice.push(format!(
                    "The smallest capacitor breaks the limit on {}.",
                    in_words(&breaks, " and ")
                ));
            }
        }
    }
    let standard = design.standard.as_ref().map(|parts| &parts.snubber);
    let Some(chosen) = standard.or(design.exact.as_ref()) else { return advice };
    if chosen.resistance_ohm != own_ohm {
        let gain = if advice.is_empty() { "allows a smaller capacitor" } else { "mends that" };
        advice.push(format!("A resistor of {} {gain}.", ohms(chosen.resistance_ohm)));
    }
    advice
}

fn parts_to_buy(parts: &Parts, max_static_ohm: Option<f64>) -> Vec<String> {
    let budget = parts
        .skew_budget_s
        .map_or(String::new(), |skew_s| format!(" The skew budget is then {}.", si::time(skew_s)));
    let mut lines = vec![format!(
        "Fit Cd = {}, rated {} or more and storing up to {}, with Rd = {}.{budget}",
        si::format(parts.snubber.capacitance_f, "F"),
        si::format(parts.voltage_rating_v, "V"),
        si::format(parts.stored_energy_j, "J"),
        ohms(parts.snubber.resistance_ohm),
    )];
    if let (Some(ohm), Some(volts), Some(watts)) =
        (parts.static_resistance_ohm, parts.static_voltage_v, parts.static_dissipation_w)
    {
        let most =
            max_static_ohm.map_or(String::new(), |most| format!(" (at most {})", ohms(most)));
        let volts = si::format(volts, "V");
        let watts = si::format(watts, "W");
        lines.push(format!(
            "Fit Rs = {}{most}. It holds up to {volts} and dissipates up to {watts}.",
            ohms(ohm)
        ));
    }
    lines
}

/// A heading, then one row for each way of sizing.
pub(super) fn rows(design: &Design, config: &Config) -> Vec<[String; 6]> {
    let own_f = config.snubber.capacitance.0;
    let own_ohm = config.snubber.resistance.0;
    let row = |name: &str, farads: f64, ohm: f64, stresses: Stresses| {
        let [charge, discharge] =
            [stresses.charge_current_a, stresses.discharge_current_a].map(|a| si::format(a, "A"));
        [
            name.to_owned(),
            si::format(farads, "F"),
            ohms(ohm),
            si::format(stresses.peak_voltage_v, "V"),
            charge,
            discharge,
        ]
    };
    let choice = |name, choice: &Choice| {
        row(name, choice.capacitance_f, choice.resistance_ohm, choice.worst_case)
    };
    let exact =
        design.exact.as_ref().filter(|exact| Some(exact.capacitance_f) != design.min_capacitance_f);
    let recovery = design.recovery_capacitance_f.zip(design.recovery_closed_form);
    let limits = &config.limits;
    let limit =
        |value: Option<f64>, unit| value.map_or("-".to_owned(), |value| si::format(value, unit));
    let mut worst_case = row("configured, worst case", own_f, own_ohm, design.worst_case);
    if design.worst_case_is_breakover_clamp {
        worst_case[3] += " (breakover clamp)";
    }
    let rows = [
        Some(["", "Cd", "Rd", "peak", "charging", "discharging"].map(str::to_owned)),
        Some(row("configured, paper's formulas", own_f, own_ohm, design.closed_form)),
        Some(worst_case),
        design.smallest.as_ref().map(|smallest| choice("smallest with this Rd", smallest)),
        exact.map(|exact| choice("smallest with any Rd", exact)),
        design.standard.as_ref().map(|parts| choice("standard parts", &parts.snubber)),
        recovery.map(|(farads, stresses)| {
            row("by recovery charge, formulas", farads, own_ohm, stresses)
        }),
        Some([
            "limit".to_owned(),
            String::new(),
            String::new(),
            limit(limits.peak_voltage.map(|v| v.0), "V"),
            limit(limits.charge_current.map(|a| a.0), "A"),
            limit(limits.discharge_current.map(|a| a.0), "A"),
        ]),
    ];
    rows.into_iter().flatten().collect()
}

fn in_words(keys: &[&str], separator: &str) -> String {
    keys.iter().map(|key| words_and_key(key)).collect::<Vec<_>>().join(separator)
}

fn ohms(value: f64) -> String {
    si::format(value, "Ω")
}
