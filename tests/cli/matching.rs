use serde_json::{Value, json};
use test_support::{Bench, assert_near, check};

const MATCH: &str = "match parts.csv --set thyristor.measured_delay_tolerance=100ns";
/// Six close delays among three that are far from them.
const PARTS: &str =
    "serial,delay (ns)\nA,100\nB,1200\nC,1210\nD,2400\nE,1220\nF,1230\nG,400\nH,1240\nI,1250\n";

fn with_parts(table: &str) -> Bench {
    let bench = Bench::new();
    bench.write("parts.csv", table);
    bench
}

fn serials(matched: &Value) -> Vec<&str> {
    let positions = matched["positions"].as_array().unwrap();
    positions.iter().map(|position| position["serial"].as_str().unwrap()).collect()
}

#[test]
fn chooses_the_closest_delays_and_writes_a_stack_that_is_judged_the_same() {
    let bench = with_parts(PARTS);
    let matched = bench.run(&format!("{MATCH} --out built.toml --json")).exits(0).json();
    assert_eq!(matched["spares"], json!(["A", "D", "G"]));
    let report = bench.run("simulate --config built.toml --delays 0,0,0,0,0,0 --json").json();
    assert_eq!(report["as_built"], true);
    for own in matched["checks"].as_array().unwrap() {
        let value = own["value"].as_f64().unwrap();
        assert_near(&check(&report, own["name"].as_str().unwrap())["value"], value, 1e-9 * value);
    }
    let written = bench.read("built.toml");
    bench.run(&format!("{MATCH} --out built.toml")).exits(2).says("already exists");
    assert_eq!(bench.read("built.toml"), written);
}

#[test]
fn gives_a_late_gate_a_fast_thyristor() {
    let bench = with_parts(PARTS);
    bench.run("simulate --delays 0,0,1120ns,0,0,0 --out late").exits(1);
    let matched = bench.run(&format!("{MATCH} --board late --json")).exits(0).json();
    assert_eq!(serials(&matched)[2], "A");
    assert!(matched["general_margin"].as_f64().unwrap() < 0.0);
}

#[test]
fn passes_nothing_that_parts_cannot_mend() {
    let bench = with_parts(PARTS);
    bench.run(&format!("{MATCH} --set limits.peak_voltage=2001V")).exits(1).says("peak_voltage");
    bench.run("simulate --delays 0,0,0,0,0,0 --pulse-width 200ns --out narrow").exits(1);
    bench.run(&format!("{MATCH} --board narrow")).exits(1).says("min_pulse_width");
    bench.run("simulate --delays 0,0,never,0,0,0 --out dead").exits(1);
    bench.run(&format!("{MATCH} --board dead")).exits(2).says("gate 3");
    bench.run("match parts.csv").exits(2).says("measured_delay_tolerance");
}

#[test]
fn keeps_a_positions_resistor_and_drops_its_old_thyristor() {
    let bench = with_parts(PARTS);
    let old = "--set device.2.resistance=3.1 --set device.2.turn_on_time=9us";
    bench.run(&format!("{MATCH} {old} --out built.toml")).exits(0).says("are replaced");
    let built: toml::Table = bench.read("built.toml").parse().unwrap();
    assert_eq!(built["device"]["2"]["resistance"].as_str(), Some("3.1 ohm"));
    assert!(built["device"]["2"].get("turn_on_time").is_none());
}

#[test]
fn reads_a_table_as_people_save_it() {
    let tables = [
        ("Stock list\n\nS/N;Delay [µs];Notes\n", "{};1,25;ok\n", "Mean;1,25;\n"),
        ("serial\tdelay\n", "{}\t1 250 ns\n", ""),
        ("delay,serial\nus,\n", "1.250,{}\n", ""),
    ];
    for (head, row, foot) in tables {
        let rows: String =
            (1..=6).map(|number| row.replace("{}", &format!("00{number}"))).collect();
        let bench = with_parts(&format!("{head}{rows}{foot}"));
        let matched = bench.run(&format!("{MATCH} --json")).exits(0).json();
        assert_eq!(matched["positions"][0]["delay_s"], 1.25e-6, "{head}");
        assert_eq!(serials(&matched), ["001", "002", "003", "004", "005", "006"]);
        assert_eq!(matched["spares"], json!([]));
    }
}

#[test]
fn a_bad_table_is_refused_by_row_and_column() {
    let cases = [
        ("C,1210", "C,fast", "row 4, column 2 (`delay (ns)`)"),
        ("C,1210", "C,", "row 4, column 2"),
        ("C,1210", "C,-5", "row 4, column 2"),
        ("C,1210", "C,12 V", "row 4, column 2"),
        ("C,1210", "C,1,21", "row 4, column 3"),
        ("C,1210", "C,\"1,210\"", "could be 1210 or 1.210"),
        ("C,1210", "B,1210", "row 4, column 1 (`serial`): \"B\" is also in row 3"),
        ("delay (ns)", "delay", "row 2, column 2"),
        ("delay (ns)", "dealy (ns)", "row 1, column 2"),
        ("delay (ns)", "delay (kV)", "row 1, column 2"),
        ("serial", "name", "`serial`"),
        ("F,1230\nG,400\nH,1240\nI,1250\n", "", "lists 5 thyristors"),
    ];
    for (good, bad, message) in cases {
        with_parts(&PARTS.replace(good, bad)).run(MATCH).exits(2).says(message);
    }
}

#[test]
fn a_load_at_its_limit_gets_the_fastest_thyristors() {
    let bench = with_parts(PARTS);
    bench.run("init supply.toml --from supply").exits(0);
    let tight = "--config supply.toml --set limits.load_i2t=12A2s --json";
    let matched = bench.run(&format!("{MATCH} {tight}")).json();
    assert_eq!(matched["limited_by"], "load_i2t");
    assert_eq!(matched["spares"], json!(["D", "H", "I"]));
}

#[test]
fn measured_leakage_is_refused_where_it_could_not_be_used() {
    let rows: String = (1..=6).map(|number| format!("T{number},100\n")).collect();
    let bench = with_parts(&format!("serial,leakage (uA)\n{rows}"));
    let gap = "--set limits.static_voltage=none --set snubber.static_resistance_tolerance=none";
    let simulate = "simulate --delays 0,0,0,0,0,0 --set device.1";
    for command in
        [MATCH, &format!("{simulate}.leakage=50uA"), &format!("{simulate}.static_resistance=2M")]
    {
        bench.run(&format!("{command} {gap}")).exits(2).says("static_resistance_tolerance must");
    }
}

#[test]
fn limits_that_the_run_did_not_have_are_applied_or_left_in_doubt() {
    let bench = with_parts(PARTS);
    bench.run("simulate --delays 0,0,0,0,0,0 --pulse-width 3us --out run").exits(0);
    let command = format!("{MATCH} --board run");
    bench.run(&format!("{command} --set limits.skew=1us")).exits(0);
    bench.run(&format!("{command} --set limits.min_pulse_width=20us")).exits(1).says("3 µs");
    bench.run(&format!("{command} --set limits.min_overlap=1us")).exits(3).says("min_overlap");
    let slow: String = (1..=6).map(|number| format!("T{number},4\n")).collect();
    bench.write("parts.csv", format!("serial,delay (us)\n{slow}"));
    bench.run(&command).exits(1).says("gate_outlasts_delay");
}

#[test]
fn a_failure_that_parts_mend_hides_no_doubt() {
    let bench = with_parts(PARTS);
    bench.run("simulate --delays 0,0,1120ns,0,0,0 --out late").exits(1);
    let mut report: Value = serde_json::from_str(&bench.read("late/report.json")).unwrap();
    report["reasons"].as_array_mut().unwrap().push(json!("G7 is not judged."));
    bench.write("late/report.json", report.to_string());
    bench.run(&format!("{MATCH} --board late")).exits(3).says("G7 is not judged.");
}

#[test]
fn with_a_load_only_pulses_that_passed_in_that_supply_are_trusted() {
    let bench = with_parts(PARTS);
    bench.run("init supply.toml --from supply").exits(0);
    let simulate = "simulate --config supply.toml --pulse-width 100us --delays";
    let command = format!("{MATCH} --config supply.toml --board");
    bench.run(&format!("{simulate} 0,0,0,0,0,0 --out good")).exits(0);
    bench.run(&format!("{command} good")).exits(0);
    bench.run(&format!("{command} good --set link.resistance=11")).says("another supply");
    bench.run(&format!("{simulate} 0,0,2us,0,0,0 --out late")).exits(1);
    bench.run(&format!("{command} late")).says("first pulses only");
}
