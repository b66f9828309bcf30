//! Recordings of every layout, through `replay`.

mod exports;
mod folders;
mod headers;
mod merging;
mod shared_cases;
mod tables;
mod unused;

use std::fs::File;
use std::process::Command;

use serde_json::Value;
use test_support::{Bench, Ran, assert_near, has_program, in_project};

/// The shot in every layout in `tests/recordings/dialects`, and in the tables made here.
pub(crate) const DELAYS_NS: [u32; 6] = [0, 120, 40, 380, 210, 60];
const SKEWED_NS: [u32; 6] = [0, 120, 40, 1380, 210, 60];

/// A scope's export at 100 MS/s: each column is a name, when it rises, and how many volts.
pub(crate) fn scope(columns: &[(&str, u32, f64)], first_ns: u32) -> String {
    let header: String = columns.iter().map(|(name, ..)| format!(",{name} (V)")).collect();
    let row = |time: u32| {
        let cells = columns.iter().map(|&(_, rise, volts)| {
            let high = (rise..rise + 2500).contains(&time);
            format!(",{:.2}", if high { volts } else { 0.0 })
        });
        format!("{time}{}\n", cells.collect::<String>())
    };
    format!("Time (ns){header}\n{}", (first_ns..5000).step_by(10).map(row).collect::<String>())
}

/// A trigger at 500 ns, and gates from 1000 ns.
pub(crate) fn board(delays_ns: [u32; 6]) -> Vec<(&'static str, u32, f64)> {
    let gates = ["G1", "G2", "G3", "G4", "G5", "G6"].into_iter().zip(delays_ns);
    [("TRIG", 500, 5.0)]
        .into_iter()
        .chain(gates.map(|(name, ns)| (name, 1000 + ns, 15.0)))
        .collect()
}

#[track_caller]
pub(crate) fn assert_delays(report: &Value, delays_ns: [u32; 6]) {
    for (index, nanos) in delays_ns.into_iter().enumerate() {
        let found = &report["worst_shot"]["devices"][index]["gate_delay_s"];
        assert_near(found, f64::from(nanos) * 1e-9, 3e-9);
    }
}

#[test]
fn every_instruments_layout_gives_the_known_delays() {
    let folder = in_project("tests/recordings/dialects");
    let text = std::fs::read_to_string(folder.join("replay-arguments.json")).unwrap();
    let layouts: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
    assert_eq!(layouts.len(), 14);
    for (layout, arguments) in layouts {
        println!("{layout}");
        let arguments = arguments.as_array().unwrap().iter().map(|it| it.as_str().unwrap());
        let mut command = Bench::new().command("replay --json --config ../stack.toml");
        let ran = Ran::from(command.args(arguments).current_dir(&folder).output().unwrap());
        let report = ran.exits(0).json();
        assert_delays(&report, DELAYS_NS);
        assert_eq!(report["warnings"], serde_json::json!([]));
    }
}

#[test]
fn files_converted_by_sigrok_cli_give_the_same_verdict() {
    if !has_program("sigrok-cli") {
        return;
    }
    let bench = Bench::new();
    for (delays_ns, code) in [(DELAYS_NS, 0), (SKEWED_NS, 1)] {
        let columns = board(delays_ns);
        let sample = |time| -> u8 {
            let high = |&(_, rise, _): &(_, u32, _)| u8::from((rise..rise + 2500).contains(&time));
            columns.iter().enumerate().map(|(bit, column)| high(column) << bit).sum()
        };
        bench.write("raw", (0..5000).step_by(10).map(sample).collect::<Vec<_>>());
        let conversions = [
            (
                "raw -I binary:numchannels=7:samplerate=100000000 -C 0=TRIG,1=G1,2=G2,3=G3,4=G4,5=G5,6=G6 -O srzip",
                "a.sr",
            ),
            ("a.sr -O vcd", "b.vcd"),
            ("a.sr -O csv", "c.csv"),
            ("a.sr -O csv:time=true:dedup=true:label=channel", "d.csv"),
            ("b.vcd -O srzip", "e.sr"),
            ("b.vcd -O csv:time=true", "f.csv"),
        ];
        for (arguments, output) in conversions {
            sigrok_cli(&bench, &format!("-i {arguments} -o {output}"));
            let report = bench.run(&format!("replay {output} --json")).exits(code).json();
            assert_delays(&report, delays_ns);
            assert_eq!(report["source"]["resolution_s"], 1e-8, "{output}");
        }
    }
}

#[test]
fn sigrok_cli_finds_every_edge_of_a_capture() {
    if !has_program("sigrok-cli") {
        return;
    }
    let bench = Bench::new();
    bench.run("run --source virtual --shots 5 --out run").exits(0);
    sigrok_cli(&bench, "-i run/capture.vcd -O srzip -o run.sr");
    let report = bench.run("replay run.sr --json").exits(0).json();
    assert_eq!(report["counts"]["pass"], 5);
}

#[track_caller]
fn sigrok_cli(bench: &Bench, arguments: &str) {
    let mut command = Command::new("sigrok-cli");
    Ran::from(command.current_dir(bench.path("")).args(arguments.split(' ')).output().unwrap())
        .exits(0);
}

#[test]
fn a_screen_export_too_coarse_for_the_skew_is_inconclusive() {
    let bench = Bench::new();
    let row = |n: u32| {
        format!("{},{}\n", n * 20, [if (3..9).contains(&n) { "15" } else { "0" }; 6].join(","))
    };
    bench.write(
        "screen.csv",
        format!("Time (us),G1,G2,G3,G4,G5,G6\n{}", (0..600).map(row).collect::<String>()),
    );
    let report = bench.run("replay screen.csv --json").exits(3).json();
    assert_near(&report["worst_shot"]["skew_uncertainty_s"], 20e-6, 1e-9);
    bench.run("replay screen.csv --resolution 1ns").exits(3).says("finer than the samples allow");
}

#[test]
fn crosstalk_on_a_dead_gate_is_not_a_firing() {
    let bench = Bench::new();
    let mut columns = board(DELAYS_NS);
    columns[3].2 = 0.4;
    bench.write("dead.csv", scope(&columns, 0));
    let ran = bench.run("replay dead.csv --json --set shot.window=2us");
    let report = ran.exits(1).says("crosstalk").json();
    assert!(report["worst_shot"]["devices"][2]["gate_delay_s"].is_null());

    let report = bench.run("replay dead.csv --json --threshold G3=0.2V").exits(0).json();
    let thresholds = &report["source"]["recordings"][0]["read"]["thresholds"];
    assert_eq!([&thresholds[0]["threshold_v"], &thresholds[2]["threshold_v"]], [7.5, 0.2]);
    assert_eq!([&thresholds[0]["automatic"], &thresholds[2]["automatic"]], [true, false]);
}

#[test]
fn a_cut_file_is_judged_up_to_the_cut_and_never_passes() {
    let bench = Bench::new();
    let whole = scope(&board(DELAYS_NS), 0);
    bench.write("row.csv", &whole[..whole.len() - 12]);
    let ran = bench.run("replay row.csv --json").exits(2).says("looks cut off");
    assert_eq!(ran.json()["counts"]["pass"], 1);
    bench.write("short.csv", format!("Record Length,1000\n{whole}"));
    bench.run("replay short.csv").exits(3).says("500 of its 1000 samples");
}

#[test]
fn standard_input_is_read_like_a_file() {
    let bench = Bench::new();
    bench.write("skewed.csv", scope(&board(SKEWED_NS), 0));
    let input = File::open(bench.path("skewed.csv")).unwrap();
    let ran = Ran::from(bench.command("replay - --json").stdin(input).output().unwrap());
    let report = ran.exits(1).json();
    assert_delays(&report, SKEWED_NS);
    assert_eq!(report["source"]["recordings"][0]["name"], "standard input");
}

#[test]
fn a_table_of_gate_times_is_judged_row_by_row() {
    let bench = Bench::new();
    let table = "Serial;TRIG (ns);G1 (ns);G2 (ns);G3 (ns);G4 (µs);G5 (ns);G6 (ns)\n\
        SN-1;0;500;620;540;0,88;710;560\n";
    bench.write("good.csv", table);
    assert_delays(&bench.run("replay good.csv --json").exits(0).json(), DELAYS_NS);
    bench.write(
        "bad.csv",
        format!("{table}SN-2;0;500;620;540;1,88;710;560\nSN-3;0;500;;540;0,88;710;560\n"),
    );
    let counts = &bench.run("replay bad.csv --json").exits(1).json()["counts"];
    assert_eq!([&counts["pass"], &counts["fail"]], [1, 2]);
}
