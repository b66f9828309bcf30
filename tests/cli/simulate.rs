use std::process::Command;

use rand::{Rng, SeedableRng, rngs::StdRng};
use test_support::{Bench, assert_near, check, has_program, run};

#[test]
fn gives_the_reference_figures_and_names_the_late_gate() {
    let report = run("simulate --delays 0,0,800ns,0,0,0 --json").exits(1).json();
    let shot = &report["worst_shot"];
    assert_near(&shot["devices"][2]["peak_voltage_v"], 2022.071, 0.01);
    assert_near(&shot["devices"][2]["overvoltage_percent"], 1.1035, 0.001);
    assert_near(&shot["worst_case"]["charge_current_a"], 37.84686, 0.001);
    assert_near(&check(&report, "peak_voltage")["value"], 3086.652, 0.01);
    assert_eq!(check(&report, "peak_voltage")["device"], 3);
    assert_eq!([&report["source"]["kind"], &report["verdict"]], ["delays", "fail"]);
    run("simulate --delays 0,0,800ns,0,0,0")
        .says("Gate 3 was 800 ns late")
        .says("The stack tolerates 705.9 ns");
}

#[test]
fn a_gate_that_never_fires_is_missing_and_breaks_over() {
    let report =
        run("simulate --delays 0,never,0,0,0,0 --set thyristor.breakover_voltage=6.5kV --json")
            .exits(1)
            .json();
    assert!(report["worst_shot"]["devices"][1]["gate_delay_s"].is_null());
    assert_near(&report["worst_shot"]["devices"][1]["peak_voltage_v"], 6500.0, 0.01);
    assert_eq!(
        ["missing_gate", "breakover"].map(|name| &check(&report, name)["verdict"]),
        ["fail"; 2]
    );
    run("simulate --delays never,never,never,never,never,never").exits(1).says("did not fire");
    run("simulate --delays 20us,0,0,0,0,0").exits(1).says("current reversed");
}

#[test]
fn a_stack_that_fails_with_no_skew_is_blamed() {
    for fault in [
        "stack.start_from_static_imbalance=true",
        "snubber.static_resistance=2.5M",
        "limits.discharge_current=20",
    ] {
        let report = run(&format!("simulate --delays 0,0,0,0,0,0 --json --set {fault}"))
            .exits(1)
            .says("The stack is at fault")
            .json();
        assert!(report["skew_budget_s"].is_null());
    }
}

#[test]
fn no_gate_is_blamed_for_any_limit_that_the_stack_breaks_alone() {
    let ran = run("simulate --delays 0,0,0,9ns,0,0 --set stack.supply_voltage=20kV").exits(1);
    assert!(
        ran.stdout.contains("(peak_voltage) is over") && !ran.stdout.contains(" late"),
        "{}",
        ran.stdout
    );
}

#[test]
fn refuses_delays_that_do_not_fit() {
    run("simulate --delays 0,0,0").exits(2).says("3 were given");
    run("simulate --delays 800,0,0,0,0,0").exits(2).says("no unit is in seconds");
    run("simulate --delays 1V,0,0,0,0,0").exits(2).says("is not a time");
    run("simulate --delays 0,0,0,0,0,0 --waveforms shot.txt").exits(2).says(".csv or .vcd");
    run("simulate --delays 3us,0,0,0,0,0 --spice no/such/folder.cir")
        .exits(2)
        .says("no/such/folder.cir");
}

#[test]
fn waveforms_hold_the_peak_in_both_formats() {
    let bench = Bench::new();
    let shot = "simulate --delays 3us,0,0,0,0,0 --set snubber.capacitance=40nF --set device.1.capacitance=36nF";
    bench.run(&format!("{shot} --waveforms shot.CSV")).exits(1);
    let csv = bench.read("shot.CSV");
    let column = csv.split(',').position(|name| name == "voltage_1_v").unwrap();
    let cell = |line: &str| line.split(',').nth(column).unwrap().parse::<f64>().unwrap();
    assert_near(&csv.lines().skip(1).map(cell).fold(0.0, f64::max).into(), 3040.952, 0.01);

    bench.run(&format!("{shot} --waveforms shot.vcd")).exits(1);
    let read =
        bench.run("inspect shot.vcd --threshold 3000V --hysteresis 1V --json").exits(0).json();
    let crossing =
        read["channels"].as_array().unwrap().iter().filter(|channel| channel["rising_edges"] == 1);
    assert_eq!(crossing.map(|channel| &channel["name"]).collect::<Vec<_>>(), ["voltage_1_v"]);
}

fn random_shot(rng: &mut StdRng) -> String {
    let mut between = |low: f64, high: f64| rng.random_range(low.ln()..high.ln()).exp();
    let (devices, supply) = (between(2.0, 13.0) as usize, between(400.0, 40e3));
    let (inductance, capacitance, turn_on) =
        (between(20e-6, 1e-3), between(10e-9, 500e-9), between(1e-6, 10e-6));
    let resistance = [0.0, between(1.0, 20.0), between(20.0, 500.0)][rng.random_range(0..3)];
    let spread = rng.random_range(0.1..1.5) * turn_on;
    let delays: Vec<String> =
        (0..devices).map(|_| rng.random_range(0.0..spread).to_string()).collect();
    format!(
        "simulate --delays {} --set stack.devices={devices} --set stack.supply_voltage={supply} \
         --set stack.inductance={inductance} --set thyristor.turn_on_time={turn_on} --set snubber.capacitance={capacitance} \
         --set snubber.resistance={resistance} --set device.2.capacitance={} --set device.1.turn_on_time={}",
        delays.join(","),
        0.8 * capacitance,
        1.2 * turn_on,
    )
}

#[test]
fn ngspice_agrees_on_random_stacks() {
    if !has_program("ngspice") {
        return;
    }
    let mut rng = StdRng::seed_from_u64(9);
    let never = "simulate --delays never,0,0,0,0,0";
    let breakover = format!("{never} --set thyristor.breakover_voltage=6.5kV");
    let own_breakover = format!("{breakover} --set device.1.breakover_voltage=5kV");
    let shared = "simulate --delays 0,2us,300ns,1us --set stack.devices=24 \
        --set stack.devices_per_gate=6 --set stack.supply_voltage=48kV --set stack.inductance=1mH \
        --set device.8.delay=2us";
    let special = [never.to_owned(), breakover, own_breakover, shared.to_owned()];
    for shot in (0..24).map(|_| random_shot(&mut rng)).chain(special) {
        let bench = Bench::new();
        let report = bench.run(&format!("{shot} --spice shot.cir --json")).json();
        let spice = Command::new("ngspice").arg("-b").arg(bench.path("shot.cir")).output().unwrap();
        let printed = String::from_utf8(spice.stdout).unwrap();
        assert!(spice.status.success(), "{shot}\n{printed}");
        let devices = report["worst_shot"]["devices"].as_array().unwrap();
        let highest_a = devices
            .iter()
            .map(|device| device["discharge_current_a"].as_f64().unwrap())
            .fold(0.0, f64::max);
        for (k, device) in (1..).zip(devices) {
            for (name, unit, floor) in [
                ("peak_voltage", 'v', 0.0),
                ("charge_current", 'a', 1e-3 * highest_a),
                ("discharge_current", 'a', 1e-3 * highest_a),
            ] {
                let line = printed
                    .lines()
                    .find(|line| line.split(['=', ' ']).next() == Some(&format!("{name}_{k}")));
                let theirs: f64 = line
                    .expect(&printed)
                    .split('=')
                    .nth(1)
                    .unwrap()
                    .split_whitespace()
                    .next()
                    .unwrap()
                    .parse()
                    .unwrap();
                let ours = device[format!("{name}_{unit}")].as_f64().unwrap();
                assert!(
                    (ours - theirs).abs() <= 2e-3 * theirs.abs() + floor,
                    "{name}_{k}: {ours} against {theirs} in {shot}"
                );
            }
        }
    }
}
