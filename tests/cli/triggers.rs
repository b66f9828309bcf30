//! Finding the trigger, reading it, and aligning merged files on it.

use crate::logic::Logic;
use test_support::{Bench, FAST, assert_near, run};

fn board() -> Logic {
    Logic::board(&[500.0, 1500.0], 20.0, 2500.0)
}

const ANSWERED: [(f64, f64); 2] = [(500.0, 5.0), (1500.0, 5.0)];
const ONE_IGNORED: [(f64, f64); 3] = [(500.0, 5.0), (1000.0, 5.0), (1500.0, 5.0)];

#[test]
fn a_trigger_is_known_by_its_name() {
    for name in ["TRG", "FAULT", "trig_in", "ExtTrig"] {
        board().with(name, &ANSWERED).replay("").exits(0).says(&format!("trigger {name}"));
        board().with(name, &ONE_IGNORED).replay("").exits(1).says("did not fire in shot 2");
    }
    let both = board().with("FAULT", &ONE_IGNORED).with("TRIG", &ANSWERED);
    both.replay("").exits(3).says("--trigger");
    both.replay("--trigger TRIG").exits(0);
}

#[test]
fn an_unused_channel_that_acts_like_an_ignored_trigger_is_a_doubt() {
    let ignored = board().with("D7", &ONE_IGNORED);
    ignored.replay("").exits(3).says("--trigger 'D7'").says("--no-trigger");
    ignored.clone().inverting("D7").replay("").exits(3);
    ignored.replay("--trigger D7").exits(1);
    ignored.replay("--no-trigger").exits(0);
    board().with("D7", &[&ANSWERED[..], &[(2000.0, 5.0)]].concat()).replay("").exits(3);

    // The gates answer the second pulse, and are too late for the first.
    board().with("D7", &[(450.0, 5.0), ANSWERED[0], ANSWERED[1]]).replay("").exits(3);

    let clock: Vec<_> = (1..2400).map(|us| (f64::from(us), 0.5)).collect();
    let harmless = [&ANSWERED[..], &clock, &ONE_IGNORED[1..], &[(503.0, 5.0), (1503.0, 5.0)], &[]];
    for pulses in harmless {
        board().with("D7", pulses).replay("--strict").exits(0);
    }
}

#[test]
fn the_trigger_cannot_stand_in_for_a_gate() {
    let dead = board().edit("G3", Vec::clear).with("FAULT", &[(500.0, 20.0), (1500.0, 20.0)]);
    for flags in ["", "--no-trigger", "--trigger FAULT"] {
        dead.replay(&format!("--gates G1,G2,FAULT,G4,G5,G6 {flags}")).exits(2);
    }
    let five = dead.only("G1,G2,G4,G5,G6,FAULT");
    five.replay("").exits(2);
    five.replay("--gates G1,G2,FAULT,G4,G5,G6").exits(2).says("a trigger by its name");
    five.replay("--gates G1,G2,FAULT,G4,G5,G6 --no-trigger").exits(0);
}

#[test]
fn a_triggers_bounce_is_not_the_boards_fault() {
    let trigger = |pulses: &[(f64, f64)]| {
        Logic::board(&[500.0], 20.0, 1500.0).with("TRIG", pulses).replay("--json")
    };
    let rising = [(499.8, 0.05), (499.9, 0.04), (500.0, 5.0)];
    let falling = [(500.0, 5.0), (505.04, 0.02), (505.3, 0.1)];
    let after_the_pulses = [(500.0, 400.0), (900.5, 0.2)];
    for pulses in [&rising[..], &falling, &after_the_pulses] {
        assert_eq!(trigger(pulses).exits(0).json()["counts"]["shots"], 1);
    }
    for slow in
        [[(490.0, 2.0), (500.0, 5.0)], [(500.0, 5.0), (510.0, 1.0)], [(500.0, 30.0), (540.0, 5.0)]]
    {
        trigger(&slow).exits(3).says("bounce");
    }
    trigger(&[(500.0, 5.0), (600.0, 5.0)]).exits(1).says("did not fire in shot 2");

    let answered =
        Logic::board(&[500.0, 520.0], 5.0, 1500.0).with("TRIG", &[(500.0, 5.0), (520.0, 5.0)]);
    assert_eq!(answered.replay("--json --strict").exits(0).json()["counts"]["shots"], 2);
    answered.edit("G1", |pulses| pulses[1].0 += 1.0).replay("").exits(1).says("late in shot 2");
}

#[test]
fn a_gate_may_lead_its_trigger_by_their_joint_uncertainty() {
    // Gate 1 rises at 500.5 us, and each edge is known to 10 ns.
    let lead = |ns: f64| {
        Logic::board(&[500.0], 20.0, 1500.0).with("TRIG", &[(500.5 + ns / 1e3, 5.0)]).replay("")
    };
    lead(10.0).exits(0);
    lead(20.0).exits(0);
    lead(30.0).exits(1).says("Gate 1 was already high");
    run(&format!("{FAST} --shots 200 --set virtual.delays=-3ns,0,0,-3ns,0,0")).exits(0);
}

/// Two acquisitions of three gates each. In the second, everything is `later_us`
/// later on its own time axis, and the gates a further `slower_us`.
fn merged(later_us: f64, slower_us: f64, flags: &str) -> test_support::Ran {
    let acquisition = |at_us: f64, slower_us: f64, names| {
        Logic::board(&[at_us + slower_us], 10.0, 60.0)
            .with("TRIG", &[(at_us, 5.0)])
            .only(names)
            .vcd()
    };
    let bench = Bench::new();
    bench.write("a.vcd", acquisition(20.0, 0.0, "TRIG,G1,G2,G3"));
    bench.write("b.vcd", acquisition(20.0 + later_us, slower_us, "TRIG,G4,G5,G6"));
    bench.run(&format!("replay --merge a.vcd b.vcd --resolution 10ns --json {flags}"))
}

#[test]
fn merged_acquisitions_are_aligned_on_their_triggers() {
    merged(0.0, 0.0, "").exits(3).says("--repeatability");
    for later_us in [0.0, 0.3, -3.0, 15.0, -15.0] {
        let report = merged(later_us, 0.0, "--repeatability 20ns").exits(0).json();
        assert_near(&report["max_skew_s"], 140e-9, 1e-12);
        merged(later_us, 3.0, "--repeatability 20ns").exits(1).says("3.14 µs");
    }
}

#[test]
fn merged_files_must_hold_the_same_triggers() {
    let bench = Bench::new();
    bench.write("a.vcd", board().with("TRIG", &ANSWERED).only("TRIG,G1,G2,G3").vcd());
    bench.write("b.vcd", board().with("TRIG", &ONE_IGNORED).only("TRIG,G4,G5,G6").vcd());
    let replay = "replay --merge a.vcd b.vcd --resolution 10ns --repeatability 20ns";
    bench.run(replay).exits(3).says("a:TRIG").says("b:TRIG");
}

#[test]
fn merged_files_whose_triggers_are_not_named_are_a_doubt() {
    let replay = |trigger_us: f64, gates_us: f64, flags: &str| {
        let acquisition = |trigger_us: f64, gates_us: f64, names| {
            Logic::board(&[gates_us], 10.0, 60.0).with("D0", &[(trigger_us, 5.0)]).only(names).vcd()
        };
        let bench = Bench::new();
        bench.write("a.vcd", acquisition(20.0, 20.0, "D0,G1,G2,G3"));
        bench.write("b.vcd", acquisition(trigger_us, gates_us, "D0,G4,G5,G6"));
        let merge = "--merge a.vcd b.vcd --resolution 10ns --repeatability 20ns";
        bench.run(&format!("replay {merge} {flags}"))
    };
    for (trigger_us, gates_us, aligned) in [(20.0, 20.0, 0), (18.0, 20.0, 1), (23.0, 23.0, 0)] {
        replay(trigger_us, gates_us, "").exits(3).says("--trigger 'a:D0,b:D0'");
        replay(trigger_us, gates_us, "--trigger a:D0").exits(aligned);
    }
    replay(18.0, 20.0, "--no-trigger").exits(3);
}

#[test]
fn inverted_gates_that_are_held_on_are_not_called_stuck() {
    let held = Logic::board(&[10.0], 500.0, 60.0).with("TRIG", &[(10.0, 5.0)]);
    let inverted = held.inverting("G1,G2,G3,G4,G5,G6");
    inverted.replay("").exits(3).says("rig.active_low=true");
    inverted.replay("--set rig.active_low=true").exits(0);
}

#[test]
fn a_gate_that_pulses_again_alone_is_the_one_named() {
    let board = Logic::board(&[500.0], 5.0, 1500.0).edit("G3", |pulses| pulses.push((570.0, 5.0)));
    board.replay("").exits(3).says("gate 3 was out of step");
}

#[test]
fn gates_that_fire_before_a_line_that_is_often_the_trigger_are_a_doubt() {
    for name in ["ARC", "SYNC", "Ext", "cmd_in", "START"] {
        let late = board().with(name, &[(500.0, 5.0), (1505.0, 5.0)]);
        late.replay("").exits(3).says(&format!("--trigger '{name}'"));
        late.replay("--no-trigger").exits(0);
        // Gate 1 rises in the same sample as the second of these.
        for pulses in [&ANSWERED[..], &[(500.0, 5.0), (1500.5, 5.0)], &[]] {
            board().with(name, pulses).replay("").exits(0);
        }
    }
}
