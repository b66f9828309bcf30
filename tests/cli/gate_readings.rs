//! Analog recordings with more than one reading: unlike gates, pickup, low triggers and offsets.

use std::rc::Rc;

use test_support::{Bench, assert_near};

use crate::gate_drive::{LEVELS, THIRD, is_unjudged, repeated, replay};
use crate::scope::{Scope, Wave, level, lines, pulse, ringing, sum};

const AMPERES: &str = "--set gate.non_trigger_level=10mA --set gate.trigger_level=200mA";

fn loaded() -> Scope {
    Scope::of(|at| pulse(at, 10.0, 6.5))
}

#[test]
fn an_open_gate_lead_is_a_doubt_whatever_is_set() {
    let open = loaded().with(pulse(THIRD, 10.0, 24.0));
    let limits = format!("{LEVELS} --set limits.max_gate_peak=30V");
    for flags in ["", LEVELS, &limits, "--threshold 2V", "--threshold G3=2V"] {
        replay(&open, flags).exits(3).says("G3 swings by 24").says("open gate lead");
    }
    replay(&open, &format!("{LEVELS} --set gate.max_spread=4")).exits(0);
    replay(&open, "--set gate.max_spread=1").exits(2).says("gate.max_spread");
    for (volts, exit) in [(4.1, 3), (4.5, 0), (9.5, 0), (10.0, 3)] {
        replay(&loaded().with(pulse(THIRD, 10.0, volts)), LEVELS).exits(exit);
    }
}

#[test]
fn a_gate_that_clips_alone_is_a_doubt() {
    for (noise, step) in [(0.03, 0.001), (0.035, 0.0625), (0.016, 0.0625)] {
        let scope = Scope { noise, step, ceiling: 7.2, ..loaded() };
        for flags in ["", LEVELS] {
            replay(&scope, flags).exits(0);
            let open = scope.clone().with(pulse(THIRD, 10.0, 24.0));
            replay(&open, flags).exits(3).says("G3 is clipped").says("open gate lead");
        }
    }
}

#[test]
fn an_open_lead_shows_where_every_peak_clips_but_not_where_every_top_does() {
    let peaked = Scope::of(|at| sum([pulse(at, 10.0, 6.5), pulse(at, 0.8, 4.0)]));
    let peaked = Scope { ceiling: 7.2, ..peaked };
    let open = || pulse(THIRD, 10.0, 24.0);
    for flags in ["", LEVELS] {
        replay(&peaked, flags).exits(0);
        replay(&peaked.clone().with(open()), flags).exits(3).says("G3 is clipped");
    }
    for (ceiling, is_hidden) in [(5.0, true), (8.0, false)] {
        let report = replay(&Scope { ceiling, ..loaded() }, "--json").exits(0).json();
        assert_eq!(is_unjudged(&report, "gate_spread"), is_hidden);
    }
}

#[test]
fn a_low_pulse_is_a_dead_gate_only_if_no_device_or_probe_could_make_it_fire() {
    let board = || Scope { noise: 0.005, ..Scope::ordinary() };
    replay(&board().with(pulse(THIRD, 10.0, 0.4)), "").exits(1).says("crosstalk");
    for volts in [0.15, 0.9] {
        let ran = replay(&board().with(pulse(THIRD, 10.0, volts)), "").exits(3);
        assert!(!ran.stdout.contains("Record for longer"), "{}", ran.stdout);
        ran.says("may be too low");
    }
    let mut four_slipped = Scope { noise: 0.005, ..Scope::of(|at| pulse(at, 10.0, 0.33)) };
    four_slipped.gates[..2].fill_with(|| pulse(THIRD, 10.0, 3.3));
    replay(&four_slipped, "").exits(3);
    let all_low = Scope { trigger: None, noise: 0.005, ..Scope::of(|at| pulse(at, 10.0, 0.2)) };
    replay(&all_low, LEVELS).exits(3).says("may not fire");
}

#[test]
fn a_pulse_that_is_too_short_fails_however_the_channels_are_aligned() {
    let shifted = |scope: Scope| {
        let bench = Bench::new();
        bench.write("in.csv", format!("Start time,0,0,0,1.1e-6,0,0,0\n\n{}", scope.csv()));
        bench.run("replay in.csv")
    };
    shifted(loaded().with(pulse(THIRD + 1.1, 10.0, 6.5))).exits(3);
    let ran = shifted(loaded().with(pulse(THIRD + 1.1, 0.5, 6.5))).exits(1).says("first pulse");
    assert!(!ran.stdout.contains(" late in shot"), "{}", ran.stdout);
}

#[test]
fn pickup_does_not_hide_a_late_gate() {
    let late = || pulse(THIRD + 1.0, 10.0, 6.5);
    let burst: Wave = Rc::new(|time| {
        let cycles = 7.0 * (time - THIRD).clamp(0.0, 1.0);
        6.5 * (std::f64::consts::TAU * cycles).sin()
    });
    let spike_and_shelf = sum([pulse(THIRD, 0.1, 3.7), pulse(THIRD, 1.0, 2.8)]);
    for flags in ["", LEVELS, "--threshold 2.5V"] {
        replay(&loaded().with(sum([late(), burst.clone()])), flags).exits(3);
    }
    replay(&loaded().with(sum([late(), spike_and_shelf])), "").exits(3);
}

#[test]
fn a_probe_at_the_wrong_factor_does_not_fail_a_good_board() {
    let slipped = |factor: f64| Scope {
        noise: 0.005,
        ..Scope::of(|at| pulse(at, 10.0, 12.0)).with(pulse(THIRD, 10.0, 12.0 * factor))
    };
    let limits = format!("{LEVELS} --set limits.min_gate_peak=8V --set limits.max_gate_peak=20V");
    for factor in [0.01, 0.1, 10.0] {
        for flags in ["", &limits, "--threshold 2V"] {
            replay(&slipped(factor), flags).exits(3).says("probe's switch");
        }
    }
    replay(&slipped(0.1), "--scale G3=10V/V").exits(0);
    // These are faults with either factor.
    replay(&slipped(0.1).with(pulse(THIRD + 2.0, 10.0, 1.2)), "").exits(1);
    replay(&slipped(0.1).with(pulse(THIRD, 0.1, 1.2)), "--set shot.window=10us").exits(1);
}

#[test]
fn a_low_pulse_on_the_trigger_may_or_may_not_need_an_answer() {
    let board = repeated(Scope::ordinary(), 2);
    let with = |extra: Wave| Scope {
        trigger: Some(sum([board.trigger.clone().unwrap(), extra])),
        ..board.clone()
    };
    let unanswered = |volts| with(pulse(250.0, 5.0, volts));
    for volts in [1.2, 2.2] {
        replay(&unanswered(volts), "").exits(3).says("The trigger has a pulse of only");
    }
    replay(&unanswered(1.2), "--threshold TRIG=1.6V").exits(0);
    replay(&unanswered(1.2), "--threshold TRIG=1V --set shot.window=10us").exits(1);
    let answered = with(pulse(299.975, 5.0, -2.1));
    replay(&answered, "").exits(3).says("--threshold 'TRIG=VOLTS'");
    replay(&answered, "--threshold TRIG=0.9V").exits(0);
    // With no gate moving, a brief spike is not pickup.
    replay(&with(pulse(200.0, 0.15, 1.5)), "").exits(3).says("The trigger has a pulse of only");
    // Nor is one that comes before the gates move.
    replay(&with(pulse(296.0, 0.15, 1.5)), "").exits(3).says("The trigger has a pulse of only");
    let low_at = |at| with(pulse(at, 5.0, 1.2));
    for (scope, exit) in [(low_at(150.0), 3), (low_at(250.2), 3), (board.clone(), 0)] {
        let bench = Bench::new();
        bench.write("in.csv", scope.csv().replace("TRIG", "AUX"));
        bench.run("replay in.csv").exits(exit);
    }
    // No logic input takes these for a trigger.
    replay(&unanswered(0.6), "").exits(0);
    replay(&with(ringing(10.6, 1.4, 5.0)), "").exits(0);
}

#[test]
fn a_slow_trigger_counts_from_its_foot_for_a_limit_on_the_delay() {
    let slow = lines(&[(-1.0, 0.0), (1.0, 3.3), (5.0, 3.3), (5.02, 0.0)]);
    let scope = Scope { trigger: Some(slow), ..Scope::of(|at| pulse(at + 1.0, 10.0, 15.0)) };
    // The last gate rises 1.7 us after the trigger is half-way up, and 2.5 us after its foot.
    replay(&scope, "--set limits.trigger_delay=2us").exits(3);
    replay(&scope, "--set limits.trigger_delay=2us --threshold TRIG=1.65V").exits(0);
    replay(&scope, "--set limits.trigger_delay=2.7us").exits(0);
}

#[test]
fn crosstalk_is_no_trigger_and_no_trip() {
    let weak = |at| Scope { trigger: Some(pulse(at, 10.0, 0.4)), ..Scope::ordinary() };
    replay(&weak(0.5), "").exits(3).says("may be their crosstalk");
    replay(&weak(0.0), "").exits(0);

    let bench = Bench::new();
    bench.write("in.csv", weak(0.5).csv().replace("TRIG", "AUX"));
    bench.run("replay in.csv --trip AUX").exits(3).says("the trip line swings by only");
}

#[test]
fn ringing_after_a_back_porch_is_no_runt() {
    let board = |porch_us: f64, bump_after: f64| {
        let scope = Scope::of(|at| {
            let bump = pulse(at + porch_us + bump_after, 0.6, 1.4);
            sum([pulse(at, 4.0, 9.0), pulse(at, porch_us, 2.2), bump])
        });
        Scope { span_us: [-4.0, porch_us + 8.0], period_us: 0.05, ..scope }
    };
    for flags in ["", LEVELS] {
        replay(&board(15.0, 0.3), flags).exits(0);
    }
    replay(&board(230.0, 0.3), LEVELS).exits(0);
    replay(&board(15.0, 4.0), LEVELS).exits(1).says("runt");
}

#[test]
fn a_gate_that_is_left_part_way_up_is_a_doubt() {
    let board = Scope { span_us: [-4.0, 300.0], period_us: 0.1, ..loaded() };
    let left_up = board.plus(pulse(THIRD + 10.0, 1000.0, 1.2));
    for flags in ["", LEVELS] {
        replay(&left_up, flags).exits(3).says("G3 stays part-way up for 289");
    }
}

#[test]
fn zero_takes_off_an_offset_but_not_what_could_be_a_current() {
    let board = |top: f64, offset: f64| Scope {
        unit: "A",
        noise: 0.003,
        ..Scope::of(|at| pulse(at, 10.0, top)).plus(level(offset))
    };
    let zeroed = format!("{AMPERES} --zero --json");
    replay(&board(3.0, 0.04), AMPERES).exits(3).says("--zero");
    replay(&board(3.0, 0.04), &format!("{AMPERES} --zero")).exits(0).says("A shorted gate would");
    let report = replay(&board(3.0, 0.04), &zeroed).exits(0).json();
    assert!(is_unjudged(&report, "gate_rest"));
    assert_near(&report["gate_drive"][2]["offset"], 0.04, 0.002);
    assert_near(&report["gate_drive"][2]["top"], 3.0, 0.005);
    // Over half of the trigger level, and over a twentieth of the swing.
    for (top, offset) in [(3.0, 0.12), (1.0, 0.06)] {
        replay(&board(top, offset), &zeroed).exits(3).says("judged as recorded");
    }
    // The noise on this offset reaches past the trigger level.
    replay(&Scope { noise: 0.035, ..board(3.0, 0.04) }, AMPERES).exits(3);
}

#[test]
fn a_pass_names_the_limits_on_drive_that_were_not_set() {
    let gaps = |flags: &str| {
        let report = replay(&loaded(), &format!("--json {LEVELS} {flags}")).exits(0).json();
        ["gate_peak", "gate_rise_time", "gate_rest"].map(|name| is_unjudged(&report, name))
    };
    assert_eq!(gaps(""), [true, true, false]);
    assert_eq!(gaps("--set limits.min_gate_peak=5V"), [false, true, false]);
    assert_eq!(gaps("--set limits.max_gate_rise_time=1us"), [true, false, false]);
}
