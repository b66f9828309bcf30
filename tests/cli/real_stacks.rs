use serde_json::Value;
use test_support::{Bench, FAST, assert_near, check, in_project, run};

const LIMITS: &str = "--set limits.static_voltage=none --set limits.discharge_current=none";

fn figures(command: &str, names: &[&str]) -> Vec<f64> {
    let report = run(&format!("{command} --json")).json();
    names.iter().map(|name| check(&report, name)["value"].as_f64().unwrap()).collect()
}

fn reasons(report: &Value) -> String {
    report["reasons"].to_string()
}

#[test]
fn the_example_is_judged_by_its_four_lines() {
    let bench = Bench::new();
    bench.run("init stack.toml --from klystron").exits(0);
    let simulate = "simulate --config stack.toml --delays";
    let report = bench.run(&format!("{simulate} 0,0,1us,0 --json --out a")).exits(1).json();
    let peak = check(&report, "peak_voltage");
    assert_eq!(peak["device"], 3);
    assert!((13..=18).contains(&peak["position"].as_u64().unwrap()));
    assert_eq!(report["worst_shot"]["devices"].as_array().unwrap().len(), 24);
    assert_eq!(report["channels"].as_array().unwrap().len(), 4);
    assert!(report["not_judged"].to_string().contains("fan_out"));
    assert_eq!(report["as_built"], false);

    bench.run(&format!("{simulate} 0,0,0,0,0,0")).exits(2).says("4 gate lines");
    bench.run(&format!("{FAST} --config stack.toml --shots 5 --out b")).exits(0);
    bench.run("replay b/capture.vcd --config stack.toml").exits(0).says("rose first");
}

#[test]
fn the_event_of_a_shared_line_is_that_of_its_delay_repeated() {
    let names = ["peak_voltage", "load_energy", "crowbar_current", "thyristor_i2t"];
    let config = in_project("configs/supply-10kv.toml");
    let simulate = format!("simulate --config {} --set device.2.delay=3us", config.display());
    let shared = format!("{simulate} --set stack.devices_per_gate=3 --delays 1us,1.2us");
    let repeated = format!("{simulate} --delays 1us,1us,1us,1.2us,1.2us,1.2us");
    assert_eq!(figures(&shared, &names), figures(&repeated, &names));
}

#[test]
fn the_event_with_one_short_is_the_worse_of_two_stacks() {
    let names =
        ["peak_voltage", "charge_current", "load_energy", "crowbar_current", "thyristor_i2t"];
    let config = in_project("configs/supply-10kv.toml");
    let simulate =
        format!("simulate --config {} --set limits.charge_current=1kA", config.display());
    let six = format!("{simulate} --delays 1us,1us,1us,1us,1us,1.2us");
    let shorted = figures(&format!("{six} --set stack.shorted_devices=1"), &names);
    let five = |last| format!("{simulate} --set stack.devices=5 --delays 1us,1us,1us,1us,{last}");
    let others = [six, five("1us"), five("1.2us")].map(|command| figures(&command, &names));
    for (index, value) in shorted.into_iter().enumerate() {
        let expected = others.iter().map(|other| other[index]).fold(0.0, f64::max);
        assert_near(&value.into(), expected, 1e-6 * expected);
    }
}

#[test]
fn the_reason_names_a_short_only_if_that_broke_the_limit() {
    let late = |by| {
        let set = "--set stack.shorted_devices=1";
        reasons(
            &run(&format!("simulate --delays 0,0,{by},0,0,0 {set} {LIMITS} --json"))
                .exits(1)
                .json(),
        )
    };
    assert!(late("600ns").contains("1 device failed short"));
    assert!(!late("900ns").contains("short"));
}

#[test]
fn measured_parts_give_a_verdict_for_that_stack_alone() {
    let bench = Bench::new();
    // Gate 1 is 3.5 us late, and its thyristor is that much faster than the others.
    let slow: String = (2..=6).map(|k| format!(" --set device.{k}.delay=4us")).collect();
    let simulate = format!(
        "simulate --delays 3.5us,0,0,0,0,0 --set device.1.delay=0.5us {slow} \
         --set device.1.serial=<b>7 --set device.2.serial=1.50"
    );
    let ran = bench.run(&format!("{simulate} --out a")).exits(0).says("this stack alone");
    assert!(!ran.says("drift of measured delays").stdout.contains("does not pass"));
    assert_eq!(bench.read_json("a/report.json")["as_built"], true);
    let page = bench.read("a/report.html");
    assert!(
        page.contains("&lt;b&gt;7") && page.contains(">1.50<") && !page.contains("every stack")
    );

    let drifting =
        |by| bench.run(&format!("{simulate} --set thyristor.measured_delay_tolerance={by}"));
    assert!(!drifting("1us").exits(0).stdout.contains("delay_drift"));
    drifting("2us").exits(1);
    let only_a_serial = run("simulate --delays 0,0,0,0,0,0 --set device.1.serial=7 --json").json();
    assert_eq!(only_a_serial["as_built"], false);
}

#[test]
fn static_sharing_needs_no_range_where_every_part_is_measured() {
    let mut command =
        "simulate --delays 0,0 --set stack.devices=2 --set stack.supply_voltage=4kV".to_owned();
    for set in [
        "thyristor.leakage_max=none",
        "snubber.static_resistance=none",
        "device.1.leakage=100uA",
        "device.2.leakage=300uA",
        "device.1.static_resistance=3M",
        "device.2.static_resistance=2M",
    ] {
        command += &format!(" --set {set}");
    }
    // The string carries (4 kV + 300 V + 600 V) / 5 MΩ = 980 µA, and 880 µA flows in 3 MΩ.
    assert_near(&figures(&command, &["static_voltage"])[0].into(), 2640.0, 1e-6);
}

#[test]
fn a_device_that_is_over_its_peak_voltage_at_rest_fails_with_no_static_limit() {
    let bench = Bench::new();
    bench.run("init stack.toml").exits(0);
    bench.write("stack.toml", bench.read("stack.toml").replace("static_voltage =", "#"));
    let leaky = "--config stack.toml --set snubber.static_resistance=10M --json";
    let report = bench.run(&format!("simulate --delays 0,0,0,0,0,0 {leaky}")).exits(1).json();
    // The paper's formula: 1.05 (12 kV + 5 × 9.5 MΩ × 250 µA) / 5.8.
    assert_near(&check(&report, "static_voltage")["value"], 4322.2, 0.1);
    assert_eq!(check(&report, "static_voltage")["limit"], 3000.0);
    // The same formula gives 3 kV at 3.85 MΩ.
    let design = bench.run(&format!("design {leaky}")).exits(0).json();
    assert_eq!(design["standard"]["static_resistance_ohm"], 3.6e6);
}

#[test]
fn a_recording_may_have_64_lines_and_its_tables_are_in_order() {
    let bench = Bench::new();
    let row = |cell: fn(usize) -> String| (1..=64).map(cell).collect::<Vec<_>>().join(",");
    let (headings, times) = (row(|k| format!("gate{k} (ns)")), row(|k| (500 + k).to_string()));
    bench.write("times.csv", format!("trigger (ns),{headings}\n0,{times}\n0,{times}\n"));
    let replay = format!(
        "replay times.csv --resolution 1ns --set stack.devices=128 --set stack.supply_voltage=256kV \
         --set stack.inductance=5.3mH {LIMITS}"
    );
    bench.run(&replay).exits(2).says("up to 64");
    let ran = bench.run(&format!("{replay} --set stack.devices_per_gate=2 --out a")).exits(0);
    assert!(!ran.says("gate 1 rose first and gate 64 last").stdout.contains("gate33"));
    let page = bench.read("a/report.html");
    let places = [2, 9, 10, 64].map(|gate| page.find(&format!("Trigger to gate {gate}<")));
    assert!(places[0].is_some() && places.is_sorted(), "{places:?}");
}

#[test]
fn refuses_a_stack_that_cannot_be() {
    for (set, message) in [
        ("stack.devices=129", "from 2 to 128"),
        ("stack.devices_per_gate=4", "must divide stack.devices"),
        ("stack.devices_per_gate=0", "must divide stack.devices"),
        ("stack.shorted_devices=5", "from 0 to 4"),
        ("device.2.breakover_voltage=2kV", "device.2.breakover_voltage must be above"),
        ("device.2.leakage=-1uA", "check its sign"),
    ] {
        run(&format!("simulate --delays 0,0,0,0,0,0 --set {set}")).exits(2).says(message);
    }
    run(&format!("{FAST} --shots 1 --set stack.devices=64")).exits(2).says("up to 63");
}

#[test]
fn a_pass_says_if_only_some_devices_have_a_breakover_voltage() {
    let one = "simulate --delays 0,0,0,0,0,0 --set device.2.breakover_voltage=6kV --json";
    for (more, is_gap) in [("", true), ("--set thyristor.breakover_voltage=6kV", false)] {
        let report = run(&format!("{one} {more}")).exits(0).json();
        assert_eq!(report["not_judged"].as_array().unwrap().contains(&"breakover".into()), is_gap);
    }
}
