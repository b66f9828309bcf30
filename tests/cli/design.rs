use serde_json::Value;
use test_support::{Bench, assert_near, in_project, run};

const EXAMPLE: &str =
    "--set thyristor.delay_max=3us --set snubber.capacitance=40nF --set snubber.resistance=0";
const BENCH: &str =
    "--set stack.supply_voltage=480 --set thyristor.turn_on_time=3us --set thyristor.delay_max=0";

fn design(arguments: &str) -> Value {
    run(&format!("design --json {arguments}")).exits(0).json()
}

#[test]
fn the_docs_set_our_figures_beside_the_papers() {
    let (example, damped) =
        (design(EXAMPLE), design(&format!("{EXAMPLE} --set snubber.resistance=3")));
    let [short, long] =
        ["800ns", "2400ns"].map(|skew| design(&format!("{BENCH} --driver-skew {skew}")));
    // Case, the paper's computed and measured figures, ours, its scale and unit, and the exact value.
    let rows = [
        (
            "12 kV example: peak",
            "3 kV",
            "",
            &example["closed_form"]["peak_voltage_v"],
            1.0,
            "V",
            2951.2,
        ),
        (
            "12 kV example: charging",
            "33 A",
            "",
            &example["closed_form"]["charge_current_a"],
            1.0,
            "A",
            33.10,
        ),
        (
            "12 kV example: discharging",
            "15 A",
            "",
            &example["closed_form"]["discharge_current_a"],
            1.0,
            "A",
            14.40,
        ),
        (
            "The same with 3 Ω: peak",
            "3 kV",
            "",
            &damped["worst_case"]["peak_voltage_v"],
            1.0,
            "V",
            3041.0,
        ),
        (
            "Bench, 800 ns late: peak",
            "82 V",
            "close to 82 V",
            &short["worst_case"]["peak_voltage_v"],
            1.0,
            "V",
            81.58,
        ),
        (
            "Bench, 800 ns late: charging",
            "0.18 A",
            "0.2 A",
            &short["closed_form"]["charge_current_a"],
            1e3,
            "mA",
            169.3,
        ),
        (
            "Bench, 800 ns late: discharging",
            "1.14 A",
            "1.2 A",
            &short["closed_form"]["discharge_current_a"],
            1.0,
            "A",
            1.128,
        ),
        (
            "Bench, 2400 ns late: peak",
            "112.6 V",
            "112 V",
            &long["worst_case"]["peak_voltage_v"],
            1.0,
            "V",
            112.43,
        ),
        ("Cd for 3 kV, 0 Ω", "40 nF", "", &example["min_capacitance_f"], 1e9, "nF", 37.94),
        ("Cd for 3 kV, 3 Ω", "40 nF", "", &damped["min_capacitance_f"], 1e9, "nF", 41.93),
        ("Rs for 2.7 kV", "2.5 MΩ", "", &example["max_static_resistance_ohm"], 1e-6, "MΩ", 2.454),
        (
            "Cd by recovery charge",
            "2.25 µF",
            "",
            &example["recovery_capacitance_f"],
            1e6,
            "µF",
            2.247,
        ),
        ("Its ratio to 40 nF", "56", "", &example["recovery_ratio"], 1.0, "times", 56.18),
        (
            "Its charging",
            "36 A",
            "",
            &example["recovery_closed_form"]["charge_current_a"],
            1.0,
            "A",
            35.95,
        ),
        (
            "Its discharging",
            "810 A",
            "",
            &example["recovery_closed_form"]["discharge_current_a"],
            1.0,
            "A",
            2.247 * 360.0,
        ),
    ];
    let mut table =
        "| Case | Paper, computed | Paper, measured | Ours |\n|---|---|---|---|\n".to_owned();
    for (case, computed, measured, ours, scale, unit, exact) in rows {
        let ours = ours.as_f64().unwrap() * scale;
        assert_near(&ours.into(), exact, 3e-4 * exact);
        let decimals = (3.0 - ours.log10().floor()) as usize;
        table += &format!("| {case} | {computed} | {measured} | {ours:.decimals$} {unit} |\n");
    }
    let page = std::fs::read_to_string(in_project("docs/validation.md")).unwrap_or_default();
    assert!(page.contains(&table), "docs/validation.md must hold:\n{table}");
}

#[test]
fn the_standard_parts_pass_the_skew_that_they_were_sized_for() {
    let design = design("--driver-skew 800ns");
    assert_near(&design["skew_budget_s"], 705.9e-9, 0.05e-9);
    let parts = &design["standard"];
    assert_eq!(
        [&parts["capacitance_f"], &parts["static_resistance_ohm"], &parts["voltage_rating_v"]],
        [56e-9, 2.4e6, 4e3]
    );
    let peak_v = parts["worst_case"]["peak_voltage_v"].as_f64().unwrap();
    assert_near(&parts["stored_energy_j"], 0.5 * 61.6e-9 * peak_v * peak_v, 1e-9);
    assert_near(&parts["static_dissipation_w"], 2688.4 * 2688.4 / 2.28e6, 0.01);
    run("simulate --delays 800ns,0,0,0,0,0 --set snubber.capacitance=56nF --set snubber.static_resistance=2.4M").exits(0);
}

#[test]
fn says_what_mends_a_current_or_that_nothing_does() {
    run("design --driver-skew 600ns --set limits.charge_current=33")
        .exits(0)
        .says("breaks the limit on snubber charging current (charge_current)")
        .says("Ω mends that");
    let hopeless = design("--driver-skew 2us");
    assert_eq!((&hopeless["feasible"], &hopeless["standard"]), (&false.into(), &Value::Null));
    assert_eq!(
        hopeless["conflict"],
        serde_json::json!(["peak_voltage", "charge_current", "discharge_current"])
    );
    run("design --set limits.static_voltage=2.1kV")
        .says("No parts meet the limit on device voltage at rest");
    run("design --set limits.peak_voltage=1.9kV").says("no capacitor holds the voltage");
    assert_eq!(
        design("--set limits.static_voltage=4kV")["standard"]["static_resistance_ohm"],
        3.6e6
    );
    run("design --driver-skew 800").exits(2).says("in seconds");
}

#[test]
fn a_resistor_that_barely_works_is_replaced() {
    let stack = "--set stack.devices=8 --set stack.inductance=2.456uH \
        --set thyristor.turn_on_time=657.5ns --set thyristor.delay_max=901.7ns \
        --set limits.peak_voltage=2250V --set limits.static_voltage=none \
        --set limits.charge_current=none --set limits.discharge_current=none --driver-skew 100ns";
    let found = design(&format!("{stack} --set snubber.resistance=30.89"));
    // Up to 1.04 mC flows, and may add 750 V. A capacitor 10 % low must then be about 1.5 uF.
    assert_near(&found["exact"]["capacitance_f"], 1.5e-6, 0.05e-6);
    assert_eq!(found["standard"]["resistance_ohm"], 0.0);
    run(&format!("design {stack} --set snubber.resistance=0.22"))
        .says("allows a smaller capacitor")
        .says("Fit Cd = 1.8 µF");
}

#[test]
fn the_curves_pass_through_the_papers_design_point() {
    let bench = Bench::new();
    bench.run(&format!("design {EXAMPLE} --out curves")).exits(0);
    let csv = bench.read("curves/curves.csv");
    let own = csv.lines().filter(|line| {
        line.contains(",3.000000e-6,0.000000e0,5.000000e-6,2.500000e-4,4.000000e-8,")
    });
    let overvoltages: Vec<f64> =
        own.map(|line| line.split(',').nth(6).unwrap().parse().unwrap()).collect();
    assert_eq!(overvoltages.len(), 4, "one for each family");
    overvoltages.into_iter().for_each(|percent| assert_near(&percent.into(), 47.56, 0.01));
    assert_eq!(bench.read("curves/design.html").matches("<figure>").count(), 16);
    bench.run("design --out curves").exits(2).says("already holds");
}

#[test]
fn a_limit_that_is_impossible_by_itself_is_the_whole_conflict() {
    let others = "--set limits.dv_dt=5000V/us --set thyristor.breakover_voltage=6.5kV";
    // 12 kV across 250 uH is 48 A/us. An equal share is 2 kV, and 5 % resistors make it 2.17 kV.
    let limits = [
        ("di_dt", "47A/us"),
        ("peak_voltage", "1.9kV"),
        ("peak_voltage", "2.1kV"),
        ("static_voltage", "2.1kV"),
        ("skew", "100ns"),
    ];
    for (name, limit) in limits {
        let found = design(&format!("{others} --driver-skew 2us --set limits.{name}={limit}"));
        assert_eq!(found["conflict"], serde_json::json!([name]), "{limit}");
        assert_eq!(found["feasible"], false);
    }
    run("design --set limits.di_dt=47A/us --set limits.peak_voltage=1.9kV")
        .says("No snubber meets the limit on loop di/dt (di_dt)")
        .says("No parts meet the limit on peak device voltage");
    let together =
        design("--set thyristor.breakover_voltage=6.5kV --set limits.discharge_current=5");
    assert_eq!(together["conflict"], serde_json::json!(["peak_voltage", "discharge_current"]));
}

#[test]
fn the_least_inductance_just_meets_the_limit_on_di_dt() {
    assert_eq!(design("")["min_inductance_h"], Value::Null);
    let limit = "--set limits.di_dt=36A/us";
    assert_near(&design(limit)["min_inductance_h"], 12e3 / 36e6, 1e-12);
    run(&format!("design {limit}")).says("Use an inductance above 333.4 µH");
    run("design --set limits.di_dt=100A/us").says("above 120 µH; the stack has 250 µH");

    let bench = Bench::new();
    bench.run("init --from ringing ringing.toml").exits(0);
    for stack in [limit, "--config ringing.toml --set limits.di_dt=45A/us"] {
        let found = bench.run(&format!("design --json {stack}")).json();
        for (share, passes) in [(1.0, true), (0.99, false)] {
            let henries = share * found["min_inductance_h"].as_f64().unwrap();
            let shot = "--delays 0,0,0,0,0,0 --pulse-width 5ms";
            let ran =
                bench.run(&format!("simulate {shot} {stack} --set stack.inductance={henries}"));
            assert_eq!(ran.code, i32::from(!passes), "{}{}", ran.stdout, ran.stderr);
        }
    }
}

/// The prototype's skew budget with no resistor, from the paper's first charging model: the late
/// device gains `5 s (t - sin(w t) / w)` while the other five fall at the slope `s`.
fn undamped_budget_s(henries: f64, farads: f64, turn_on_s: f64, spread_s: f64) -> f64 {
    let omega = (henries * 0.9 * farads).sqrt().recip();
    let gain_v = |time_s: f64| 5.0 * 2e3 / turn_on_s * (time_s - (omega * time_s).sin() / omega);
    (0..).map(|step| f64::from(step) * 1e-10).find(|time_s| gain_v(*time_s) > 1e3).unwrap()
        - spread_s
}

#[test]
fn sensitivity_follows_the_papers_formula() {
    let found = design("--set snubber.resistance=0 --set limits.discharge_current=none");
    let inputs = found["sensitivity"].as_array().unwrap();
    let of = |key: &str| inputs.iter().find(|it| it["input"] == key).unwrap();
    for (side, factor) in [("lower_budget_s", 0.8), ("higher_budget_s", 1.2)] {
        let (henries, farads, on_s, spread_s) = (250e-6, 47e-9, 5e-6, 2.4e-6);
        let cases = [
            ("stack.inductance", factor * henries, farads, on_s, spread_s),
            ("snubber.capacitance", henries, factor * farads, on_s, spread_s),
            ("thyristor.turn_on_time", henries, farads, factor * on_s, spread_s),
            ("thyristor.delay_max", henries, farads, on_s, factor * spread_s),
            // It is zero, so it can only rise.
            ("thyristor.delay_min", henries, farads, on_s, f64::min(2.0 - factor, 1.0) * spread_s),
        ];
        for (key, henries, farads, on_s, spread_s) in cases {
            assert_near(&of(key)[side], undamped_budget_s(henries, farads, on_s, spread_s), 2e-10);
        }
    }
    let supply = of("stack.supply_voltage");
    assert_eq!(supply["higher_budget_s"], Value::Null);
    assert_eq!(supply["higher_set_by"], "static_voltage");
    assert_near(&of("thyristor.delay_max")["swing_s"], 0.4 * 2.4e-6, 1e-12);
    assert!(inputs.is_sorted_by(|a, b| a["swing_s"].as_f64() >= b["swing_s"].as_f64()));

    let bench = Bench::new();
    // The budget is 705.9 ns, and delay_max moves by 480 ns.
    bench.run("design --out page").says("thyristor.delay_max").says("1.186 µs").says("225.9 ns");
    assert!(bench.read("page/design.html").contains("aria-label=\"Skew budget against each input"));
}

#[test]
fn warns_of_static_resistors_over_100_watts() {
    let warnings = |arguments: &str| design(arguments)["warnings"].to_string();
    let alike = "--set thyristor.leakage_min=350uA --set snubber.static_resistance_tolerance=0";
    // Each holds 2 kV.
    assert!(warnings(&format!("{alike} --set snubber.static_resistance=39k")).contains("102.6 W"));
    assert!(!warnings(&format!("{alike} --set snubber.static_resistance=41k")).contains("100 W"));
    // A spread of 30 mA allows 20 kΩ, which holds over 2 kV.
    let leaky = warnings("--set thyristor.leakage_max=30mA");
    assert!(leaky.contains("that the limits need (20 kΩ)"), "{leaky}");
}

#[test]
fn a_worst_case_that_is_only_the_breakover_clamp_says_so() {
    // The paper's formulas give 3.879 kV.
    let late = |volts| format!("--driver-skew 1.5us --set thyristor.breakover_voltage={volts}");
    assert_eq!(design(&late("3.9kV"))["worst_case_is_breakover_clamp"], false);
    assert_eq!(design(&late("3.8kV"))["worst_case_is_breakover_clamp"], true);
    run(&format!("design {}", late("3.8kV"))).says("3.8 kV (breakover clamp)");
}

#[test]
fn a_long_stack_with_a_short_is_designed_as_one_of_a_device_fewer() {
    let bench = Bench::new();
    bench.run("init --from klystron long.toml").exits(0);
    let longest = "--set stack.supply_voltage=480kV --set stack.inductance=6.4mH";
    for (devices, per_gate, rest) in [(24, 6, ""), (128, 8, longest)] {
        let design = |devices: u32, per_gate: u32, shorts: u32| {
            let command = format!(
                "design --json --config long.toml {rest} \
                 --set stack.devices={devices} --set stack.devices_per_gate={per_gate} \
                 --set stack.shorted_devices={shorts}"
            );
            bench.run(&command).exits(0).json()
        };
        let (shorted, fewer) = (design(devices, per_gate, 1), design(devices - 1, 1, 0));
        assert_eq!(shorted["feasible"], true);
        // With no skew, it does not matter which devices share a line.
        for field in ["/min_capacitance_f", "/worst_case/peak_voltage_v"] {
            let expected = fewer.pointer(field).unwrap().as_f64().unwrap();
            assert_near(shorted.pointer(field).unwrap(), expected, 1e-6 * expected);
        }
        // The inductor holds the whole supply, and the limit is 100 A/us.
        assert_near(&shorted["min_inductance_h"], f64::from(devices) * 3750.0 / 100e6, 1e-9);
    }
}
