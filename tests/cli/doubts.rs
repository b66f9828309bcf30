//! Doubts, notes, `--strict`, and what was not judged.

use serde_json::{Value, json};
use test_support::{Bench, run};

use crate::logic::Logic;

fn board() -> Logic {
    Logic::board(&[500.0], 10.0, 900.0).with("TRIG", &[(500.0, 5.0)])
}

#[test]
fn a_note_is_in_every_format_and_strict_makes_it_a_doubt() {
    let bench = Bench::new();
    bench.write("a.vcd", board().vcd());
    let replay = "replay a.vcd --resolution 10ns --set stack.inductance=250mH";
    bench.run(&format!("{replay} --out lax")).exits(0).says("warning: stack.inductance is 250 mH");
    for file in ["report.json", "report.html", "junit.xml"] {
        assert!(
            bench.read(&format!("lax/{file}")).contains("stack.inductance is 250 mH"),
            "{file}"
        );
    }
    let report = bench.run(&format!("{replay} --strict --json")).exits(3).json();
    assert!(report["reasons"][0].as_str().unwrap().contains("250 mH"));
    assert_eq!(report["source"]["recordings"][0]["verdict"], "pass");
}

#[test]
fn a_gate_beyond_the_stack_is_a_doubt_until_the_gates_are_named() {
    let seven = board().with("G7", &[(503.0, 10.0)]);
    seven.replay("").exits(3).says("G7 is not judged").says("--gates");
    seven.replay("--gates G1,G2,G3,G4,G5,G6").exits(0);
}

#[test]
fn a_doubt_does_not_hide_a_fault() {
    let late = board().with("G7", &[]).edit("G2", |pulses| pulses[0].0 += 1.0);
    late.replay("").exits(1).says("Gate 2 was").says("G7 is not judged");
}

#[test]
fn what_was_not_judged_is_named() {
    let has = |report: &Value, name: &str| {
        report["not_judged"].as_array().unwrap().contains(&json!(name))
    };
    let limited = board().replay("--json --set limits.trigger_delay=1us").exits(0).json();
    assert!(has(&limited, "gate_drive") && has(&limited, "load_protection"));
    assert!(!has(&limited, "trigger_delay") && !has(&limited, "pulse_width"));

    let untriggered = board().replay("--json --no-trigger").exits(0).json();
    assert!(has(&untriggered, "trigger_delay") && has(&untriggered, "spurious_gate"));
    assert!(has(&run("simulate --delays 0,0,0,0,0,0 --json").json(), "pulse_width"));
    board()
        .replay("")
        .says("Not judged: gate drive")
        .says("Trigger-to-gate delay: 500 ns to 640 ns");
}

#[test]
fn merged_files_of_unequal_span_are_told_what_settles_it() {
    let bench = Bench::new();
    for (file, gates, rows) in [("a.csv", "G1,G2,G3", 4000), ("b.csv", "G4,G5,G6", 2000)] {
        let row = |index: u32| {
            let level = u8::from((500..700).contains(&index));
            let trigger = u8::from((495..600).contains(&index));
            format!("{}e-7,{level},{level},{level},{trigger}\n", index * 2)
        };
        bench.write(file, format!("time,{gates},TRIG\n") + &(0..rows).map(row).collect::<String>());
    }
    let replay = "replay --merge a.csv b.csv --repeatability 0";
    bench.run(replay).exits(3).says("Save the same span in each").says("as a whole is in doubt");
    bench.run(&format!("{replay} --set limits.min_coverage=40%")).exits(0);
}
