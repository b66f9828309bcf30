//! Later pulses that find the stack open get every check of the first.

use std::fmt::Write;

use test_support::{Ran, check};

use crate::commands::{EXACT, PROMPT, RINGS_HARD, not_judged, with_supplies};

/// Replays pulses of 5 us every 30 us, until 2 ms. Each of gate 3's pulses that rises in `span` is
/// replaced by `pulses`, which are offsets and widths. Times are in ns.
fn replay(span: std::ops::Range<u64>, pulses: &[(u64, u64)], flags: &str) -> Ran {
    replay_until(4_000_000, span, pulses, flags)
}

/// The same, in a recording that ends at `end`.
fn replay_until(end: u64, span: std::ops::Range<u64>, pulses: &[(u64, u64)], flags: &str) -> Ran {
    const START: u64 = 500_000;
    let mut text = "$timescale 1 ns $end\n$var wire 1 t TRIGGER $end\n".to_owned();
    let mut changes = [(0, "0t"), (START, "1t"), (START + 5000, "0t")]
        .map(|(at, to)| (at, to.to_owned()))
        .to_vec();
    for gate in 1..=6 {
        writeln!(text, "$var wire 1 {gate} G{gate} $end").unwrap();
        changes.push((0, format!("0{gate}")));
        for due in (600..2_000_000).step_by(30_000) {
            let given = if gate == 3 && span.contains(&due) { pulses } else { &[(0, 5000)] };
            for (offset, width) in given {
                let rise = START + due + offset;
                changes.extend([(rise, format!("1{gate}")), (rise + width, format!("0{gate}"))]);
            }
        }
    }
    changes.sort();
    text += "$enddefinitions $end\n";
    for (time, change) in changes {
        writeln!(text, "#{time} {change}").unwrap();
    }
    let bench = with_supplies();
    bench.write("in.vcd", format!("{text}#{end}\n"));
    let config = format!("--config supply.toml {EXACT} {RINGS_HARD}");
    bench.run(&format!("replay in.vcd --resolution 10ns {config} {flags}"))
}

const OPEN: std::ops::Range<u64> = 400_000..1_000_000;
const CONDUCTING: std::ops::Range<u64> = 1_200_000..1_800_000;

#[test]
fn pulses_that_a_slow_thyristor_would_miss_fail_only_while_the_stack_is_open() {
    replay(OPEN, &[(0, 1500)], "").exits(1).says("Gate 3's pulse is too short");
    replay(CONDUCTING, &[(0, 1500)], "").exits(0);
}

#[test]
fn a_spike_does_not_hide_a_late_pulse() {
    replay(OPEN, &[(0, 1200), (8000, 5000)], "").exits(1).says("Gate 3");
}

#[test]
fn chatter_on_a_falling_edge_is_no_firing() {
    replay(OPEN, &[(0, 5000), (5050, 40)], "").exits(0);
}

#[test]
fn the_skew_limit_holds_for_a_later_firing() {
    replay(OPEN, &[(600, 4400)], "").exits(0);
    replay(OPEN, &[(600, 4400)], "--set limits.skew=500ns")
        .exits(1)
        .says("Gate 3 is late: the skew");
    replay(CONDUCTING, &[(600, 4400)], "--set limits.skew=500ns").exits(0);
}

#[test]
fn a_train_that_is_out_of_phase_is_blamed_on_its_own_gate() {
    for offset in [8000, 15_000, 22_000] {
        let ran = replay(1000..2_000_000, &[(offset, 5000)], "--set limits.skew=500ns").exits(1);
        let said = ran.says("Gate 3").stdout.to_lowercase();
        assert!([1, 2, 4, 5, 6].iter().all(|k| !said.contains(&format!("gate {k} is"))), "{said}");
    }
}

#[test]
fn the_gates_that_stop_first_are_not_blamed_for_an_earlier_failure() {
    let report = replay_until(130_000_000, 1000..2_000_000, &[(15_000, 5000)], "--json");
    let reasons = &report.exits(1).json()["reasons"];
    assert!(reasons[0].as_str().unwrap().contains("Gate 3"), "{reasons}");
    assert!(!reasons.to_string().contains("Gate 1"), "{reasons}");
}

#[test]
fn pulses_that_are_too_short_to_turn_the_ring_are_a_doubt_and_no_gate_is_blamed() {
    let simulate = format!(
        "simulate --config supply.toml {EXACT} {RINGS_HARD} {PROMPT} --pulses 130 \
         --set snubber.capacitance=470nF --set snubber.resistance=0.5"
    );
    let bench = with_supplies();
    let short = bench
        .run(&format!("{simulate} --pulse-period 15us --pulse-width 7us --json"))
        .exits(3)
        .json();
    let reasons = short["reasons"].to_string();
    assert!(reasons.contains("without latching") && !reasons.contains("Gate "), "{reasons}");
    bench.run(&format!("{simulate} --pulse-period 50us --pulse-width 35us")).exits(0);
}

#[test]
fn pulses_that_only_just_overlap_may_reclose_the_stack_and_so_are_a_doubt() {
    replay(20_000..1_000_000, &[(3600, 5000)], "").exits(3).says("Gate 3");
}

#[test]
fn the_worst_case_includes_a_later_firing() {
    let report = replay(OPEN, &[(0, 1200), (8000, 5000)], "--json").exits(1).json();
    let peak_v = check(&report, "peak_voltage")["value"].as_f64().unwrap();
    let worst_v = report["worst_shot"]["worst_case"]["peak_voltage_v"].as_f64().unwrap();
    assert!(peak_v > 3e3 && worst_v >= peak_v, "{peak_v} and {worst_v}");
}

#[test]
fn limits_on_gate_drive_are_said_not_to_cover_pulses_that_fire_the_stack_again() {
    // Pulses of 8 V and 12 us every 50 us until 1 ms, sampled every 100 ns.
    let mut text = "time,TRIGGER,G1,G2,G3,G4,G5,G6\n".to_owned();
    for sample in -200..25_000 {
        let volts = |is_high| if is_high { ",8" } else { ",0" };
        let gates = volts((6..10_000).contains(&sample) && (sample - 6) % 500 < 120).repeat(6);
        writeln!(text, "{sample}e-7{}{gates}", volts((0..50).contains(&sample))).unwrap();
    }
    let bench = with_supplies();
    bench.write("in.csv", text);
    for (supply, is_gap) in [(RINGS_HARD, true), ("", false)] {
        let replay = format!(
            "replay in.csv --config supply.toml {EXACT} {supply} --json \
             --set limits.min_gate_peak=5V"
        );
        assert_eq!(not_judged(&bench.run(&replay).exits(0).json(), "later_gate_drive"), is_gap);
    }
}
