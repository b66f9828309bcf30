//! The trip line and the feedback, on the virtual board and replayed.

use serde_json::Value;
use test_support::{Bench, FAST, assert_near, check, run};

fn bench() -> Bench {
    let bench = Bench::new();
    bench.run("init plan.toml --from qualify").exits(0);
    bench
}

/// The example's controller and supply, sampled coarsely to save time.
const ONE_KIND: &str = "--config plan.toml --set step=none --set rig.sample_rate=20MHz";

/// An event that is quick to solve.
const BRIEF: &str = "--set follow_on.breaker_time=2ms --set event.duration=10ms";

/// What stands for a wire in a capture's changes.
fn code<'a>(capture: &'a str, wire: &str) -> &'a str {
    let declared = capture.lines().find(|line| line.ends_with(&format!(" {wire} $end"))).unwrap();
    declared.split(' ').nth(3).unwrap()
}

/// The times in seconds at which a wire of a capture takes a level.
fn times(capture: &str, wire: &str, level: char) -> Vec<f64> {
    let change = format!("{level}{}", code(capture, wire));
    assert!(capture.contains("$timescale 10 ns"));
    let mut now_s = 0.0;
    let mut found = Vec::new();
    for line in capture.lines() {
        if let Some(stamp) = line.strip_prefix('#') {
            now_s = stamp.parse::<f64>().unwrap() * 1e-8;
        } else if line == change && now_s > 0.0 {
            found.push(now_s);
        }
    }
    found
}

#[track_caller]
fn assert_same_result(live: &Value, replayed: &Value) {
    for field in ["verdict", "counts", "checks", "steps", "closed_loop"] {
        assert_eq!(live[field], replayed[field], "{field}");
    }
    assert_eq!(live["latency"]["feedback"], replayed["latency"]["feedback"]);
}

#[test]
fn the_train_follows_the_breaker() {
    let bench = bench();
    for breaker_s in [0.03, 0.06] {
        let supply = "--set link.resistance=1 --set follow_on.inductance=50mH --set limits.reverse_voltage=none";
        let set = format!("{ONE_KIND} {supply} --set follow_on.breaker_time={breaker_s} --json");
        let live = bench.run(&format!("{FAST} {set} --shots 2 --out {breaker_s}")).exits(0).json();
        assert_eq!(live["closed_loop"]["missed_deadlines"], 0);
        assert_eq!(live["closed_loop"]["overruns"], 0);
        assert_near(&live["latency"]["feedback"]["max_s"], 10e-6, 10.2e-6);

        let capture = bench.read(&format!("{breaker_s}/capture.vcd"));
        let triggers = times(&capture, "TRIG", '1');
        let after_trigger = |wire, level| times(&capture, wire, level)[0] - triggers[0];
        assert!((after_trigger("TRIP", '1') - 5e-6).abs() < 0.1e-6);
        let opens_s = after_trigger("BREAKER_OPEN", '1');
        assert!((0.0..=20e-6).contains(&(opens_s - breaker_s - 5e-6)), "{opens_s}");
        // An ODE solve of this supply has the current stop 154 us after the arc.
        assert!((150e-6..175e-6).contains(&after_trigger("CONDUCTING", '0')));
        let pulses = times(&capture, "G1", '1').into_iter().filter(|&rise| rise < triggers[1]);
        assert!((pulses.count() as f64 - opens_s / 50e-6).abs() <= 1.0);

        let replayed = bench.run(&format!("replay {breaker_s}/capture.vcd {set}")).exits(0).json();
        assert_same_result(&live, &replayed);
    }
    for file in ["report.html", "junit.xml", "latency.hlog"] {
        let text = bench.read(&format!("0.03/{file}"));
        assert!(text.contains("feedback") && text.contains("overruns"), "{file}");
    }
    // The board heard another breaker than this one, so its train says nothing of it.
    let other = format!("replay 0.03/capture.vcd {ONE_KIND} --set follow_on.breaker_time=29ms");
    bench.run(&other).exits(3).says("2 missed deadlines");
}

#[test]
fn a_replay_with_no_load_does_not_pass_a_controller_that_stopped_early() {
    let bench = bench();
    bench.run(&format!("{FAST} {ONE_KIND} --shots 1 --set virtual.pulses=3 --out out")).exits(1);
    bench.run("replay out").exits(3).says("Pass the run's own --config");
}

#[test]
fn a_missed_deadline_hides_no_fault_that_came_before_the_feedback() {
    for (fault, name) in
        [("late", "peak_voltage"), ("drop", "missing_gate"), ("glitch", "min_pulse_width")]
    {
        let bench = bench();
        let set = format!("{ONE_KIND} {BRIEF}");
        bench
            .run(&format!("{FAST} {set} --shots 2 --set virtual.{fault}_every=2 --out out"))
            .exits(1);
        bench.write("late.vcd", without_last_opening(&bench.read("out/capture.vcd")));
        let replayed = bench.run(&format!("replay late.vcd {set} --json")).exits(3);
        let counts = replayed.says(&format!("board failed {name}")).json()["counts"].take();
        assert_eq!([&counts["pass"], &counts["blind"], &counts["fail"]], [1, 1, 0], "{fault}");
    }
    // With no fault, the same blind shot is the one that any run is allowed.
    let bench = bench();
    bench.run(&format!("{FAST} {ONE_KIND} {BRIEF} --shots 2 --out out")).exits(0);
    bench.write("late.vcd", without_last_opening(&bench.read("out/capture.vcd")));
    bench.run(&format!("replay late.vcd {ONE_KIND} {BRIEF}")).exits(0).says("1 missed deadline");
}

#[test]
fn a_failure_that_is_within_the_rigs_latency_is_not_forgotten() {
    // The trip follows an answer that is nearly one step late. With 185 A from the mains, that step
    // is worth 7 of the event's 108 A²s.
    let slow = "--set event.step=200us --set virtual.trip_delay=300us";
    let command = format!("{FAST} {ONE_KIND} {BRIEF} {slow} --set limits.thyristor_i2t=104");
    let ran = bench().run(&format!("{command} --shots 1 --json")).exits(3);
    let report = ran.says("board failed thyristor_i2t").json();
    assert_eq!([&report["counts"]["shots"], &report["closed_loop"]["missed_deadlines"]], [0, 0]);
}

/// The capture as if the rig had not told the board of the breaker in its last shot.
fn without_last_opening(capture: &str) -> String {
    let rise = format!("\n1{}\n", code(capture, "BREAKER_OPEN"));
    let (before, after) = capture.rsplit_once(&rise).unwrap();
    format!("{before}\n{after}")
}

#[test]
fn a_capture_that_is_cut_anywhere_in_an_event_neither_passes_nor_fails() {
    let bench = bench();
    let set = format!("{ONE_KIND} {BRIEF}");
    bench.run(&format!("{FAST} {set} --shots 2 --out out")).exits(0);
    let capture = bench.read("out/capture.vcd");
    let trigger = capture.rfind(&format!("\n1{}\n", code(&capture, "TRIG"))).unwrap();
    let first_pulses = (trigger + 4..trigger + 200).step_by(24);
    for end in first_pulses.chain((trigger + 200..capture.len()).step_by(capture.len() / 12)) {
        bench.write(&format!("cut/{end}.vcd"), &capture[..end]);
    }
    let report = bench.run(&format!("replay cut {set} --json")).exits(3).json();
    for recording in report["source"]["recordings"].as_array().unwrap() {
        assert_eq!(recording["verdict"], "inconclusive", "{recording}");
        assert!(recording["counts"]["pass"].as_u64() >= Some(1), "{recording}");
    }
}

#[test]
fn a_bad_controller_fails_for_its_own_reason() {
    let bench = bench();
    for (fault, name) in [
        ("virtual.pulses=3", "load_energy"),
        ("virtual.trip_delay=never", "missing_trip"),
        ("virtual.trip_delay=121ms", "missing_trip"),
        ("limits.trip_delay=4us", "trip_delay"),
    ] {
        let command = format!("{FAST} {ONE_KIND} --shots 1 --set {fault} --json");
        let report = bench.run(&command).exits(1).json();
        assert_eq!(check(&report, name)["verdict"], "fail", "{fault}");
    }
}

#[test]
fn the_example_qualifies_the_virtual_board() {
    let bench = bench();
    bench.write("plan.toml", bench.read("plan.toml").replace("shots = 20", "shots = 2"));
    let live = bench.run(&format!("{FAST} --config plan.toml --out out --json")).exits(0).json();
    let steps = live["steps"].as_array().unwrap().iter();
    let closed: Vec<_> = steps.map(|step| step["closes_loop"].clone()).collect();
    assert_eq!(closed, [false, true, false]);
    let page = bench.read("out/report.html");
    assert!(["breaker_time", "arc_voltage", "1.expect"].iter().all(|key| page.contains(key)));
    let replayed = bench.run("replay out/capture.vcd --config plan.toml --json").exits(0).json();
    assert_same_result(&live, &replayed);
}

#[test]
fn a_slow_trip_does_not_slow_the_triggers_that_the_board_ignores() {
    let bench = bench();
    bench.write("plan.toml", bench.read("plan.toml").replace("shots = 20", "shots = 3"));
    bench.run(&format!("{FAST} --config plan.toml --set virtual.trip_delay=3ms")).exits(0);
}

#[test]
fn in_real_time_a_missed_deadline_is_blind_and_nothing_else() {
    let bench = bench();
    // No thread answers within 2 ns.
    let hopeless = "--set event.duration=1ms --set event.step=1ns --set rig.deadline=2ns";
    let set = format!("{ONE_KIND} {hopeless} --json");
    let live =
        bench.run(&format!("run --source virtual {set} --shots 2 --out out")).exits(3).json();
    assert_eq!(live["counts"]["shots"], 0);
    assert_eq!(live["closed_loop"]["missed_deadlines"], live["counts"]["blind"]);
    assert!(live["closed_loop"]["overruns"].as_u64() > Some(0));
    assert_same_result(&live, &bench.run(&format!("replay out/capture.vcd {set}")).exits(3).json());
}

/// Six gates and a trigger at 1 ms, and a line `K1` with these changes, in microseconds.
fn recording(trip: &[(f64, u8)], end_us: f64) -> String {
    recording_of(&[1000.0], trip, end_us)
}

fn recording_of(triggers_us: &[f64], trip: &[(f64, u8)], end_us: f64) -> String {
    let mut changes = Vec::new();
    let mut pulse = |line: &str, delay_us: f64| {
        for rise_us in triggers_us.iter().map(|trigger_us| trigger_us + delay_us) {
            changes.extend([(rise_us, format!("1{line}")), (rise_us + 10.0, format!("0{line}"))]);
        }
    };
    pulse("T", 0.0);
    let mut text =
        "$timescale 1 ns $end\n$var wire 1 T TRIG $end\n$var wire 1 K K1 $end\n".to_owned();
    let mut idle = "0T\n".to_owned();
    if trip.first().is_none_or(|change| change.0 > 0.0) {
        idle += "0K\n";
    }
    for gate in 1..=6 {
        text += &format!("$var wire 1 g{gate} G{gate} $end\n");
        idle += &format!("0g{gate}\n");
        pulse(&format!("g{gate}"), 0.5);
    }
    changes.extend(trip.iter().map(|(time, level)| (*time, format!("{level}K"))));
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    text += &format!("$enddefinitions $end\n#0\n{idle}");
    for (time, change) in changes {
        text += &format!("#{:.0}\n{change}\n", time * 1e3);
    }
    text + &format!("#{:.0}\n", end_us * 1e3)
}

#[test]
fn a_recorded_trip_must_rise_in_time_and_last() {
    let bench = Bench::new();
    let whole = 200_000.0;
    let cases = [
        (&[(1005.0, 1), (1015.0, 0)][..], 2000.0, 0, "The trip line is K1"),
        (&[(50_000.0, 1)], whole, 0, "The trip line is K1"),
        (&[], whole, 1, "did not trip the breaker"),
        (&[(1005.0, 1), (1005.5, 0)], whole, 1, "did not trip the breaker"),
        (&[(500.0, 1)], whole, 1, "did not trip the breaker"),
        (&[(1005.0, 1), (1015.0, 0), (150_000.0, 1)], whole, 1, "trip line pulsed with no trigger"),
        (&[], 50_000.0, 3, "No whole trip was seen"),
        (&[(1999.5, 1)], 2000.0, 3, "No whole trip was seen"),
    ];
    for (trip, end_us, code, message) in cases {
        bench.write("shot.vcd", recording(trip, end_us));
        bench.run("replay shot.vcd --resolution 1ns --trip K1").exits(code).says(message);
    }
    // A glitch does not stop the clock.
    bench.write("shot.vcd", recording(&[(1002.0, 1), (1002.1, 0), (1030.0, 1)], 2000.0));
    let limited = "replay shot.vcd --resolution 1ns --set limits.trip_delay=20us";
    let report = bench.run(&format!("{limited} --trip K1 --json")).exits(1).json();
    assert_near(&check(&report, "trip_delay")["value"], 30e-6, 2e-9);
    bench.run(limited).exits(3).says("has no trip line");
    bench.run("replay shot.vcd --trip G1").exits(2).says("the same line");
}

#[test]
fn a_trip_line_that_is_active_before_the_trigger_proves_nothing() {
    let bench = Bench::new();
    let replay = "replay shot.vcd --resolution 1ns --trip K1";
    // Each is inverted: crosstalk on a dead line, a pulse, and a trip that is held.
    for (back_us, code) in [(Some(1005.02), 1), (Some(1015.0), 0), (None, 0)] {
        let mut trip = vec![(0.0, 1), (1005.0, 0)];
        trip.extend(back_us.map(|time| (time, 1)));
        bench.write("shot.vcd", recording(&trip, 200_000.0));
        bench.run(replay).exits(3).says("rig.trip_active_low");
        bench.run(&format!("{replay} --set rig.trip_active_low=true")).exits(code);
    }
    bench.write("shot.vcd", recording(&[(0.0, 1)], 200_000.0));
    bench.run(replay).exits(1).says("did not trip");

    // A latched trip serves for one event, and then hides the board's answer.
    for (second_us, code) in [(50_000.0, 0), (200_000.0, 3)] {
        bench.write("shot.vcd", recording_of(&[1000.0, second_us], &[(1005.0, 1)], 400_000.0));
        bench.run(replay).exits(code);
    }
}

#[test]
fn a_channel_called_trip_is_judged_where_there_is_a_breaker() {
    let bench = Bench::new();
    bench.run("init supply.toml --from supply").exits(0);
    let replay = "replay shot.vcd --resolution 1ns";
    let with_breaker = format!("{replay} --config supply.toml");
    bench.write("shot.vcd", recording(&[], 200_000.0).replace("K1", "Trip"));
    bench.run(&with_breaker).exits(1).says("did not trip the breaker");
    bench.run(replay).exits(0);
    bench.write("shot.vcd", recording(&[(1005.0, 1)], 200_000.0).replace("K1", "Trip"));
    bench.run(&with_breaker).exits(0).says("The trip line is Trip");
    // Here it is the board's fault input.
    bench.write("shot.vcd", recording(&[], 200_000.0).replace("TRIG", "TRIP"));
    bench.run(&format!("{with_breaker} --trigger TRIP")).exits(0);
}

#[test]
fn a_trip_line_that_is_named_but_not_captured_is_not_judged() {
    let bench = Bench::new();
    bench.write("shot.vcd", recording(&[(1005.0, 1)], 2000.0));
    for (flag, is_listed) in [("", true), ("--trip K1", false)] {
        let replay =
            format!("replay shot.vcd --resolution 1ns --set rig.trip_pin=26 {flag} --json");
        let report = bench.run(&replay).exits(0).json();
        assert_eq!(report["not_judged"].as_array().unwrap().contains(&"trip".into()), is_listed);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_analyser_sees_the_trip_and_refuses_to_close_the_loop() {
    let bench = bench();
    let stream = "run --source stream --set rig.sample_rate=10MHz --set analyser.trigger_channel=6 \
                  --set analyser.gate_channels=[0,1,2,3,4,5] --set analyser.trip_channel=7";
    bench.run(&format!("{stream} --config plan.toml")).exits(2).says("close the loop");
    for (trip, code) in [(0x80, 0), (0, 1)] {
        let mut samples = vec![0_u8; 1_300_000];
        samples[10_000..10_005].fill(0x40);
        samples[10_005..10_100].fill(0x7f);
        samples[20_000..20_100].fill(trip);
        bench.write("samples", samples);
        let input = std::fs::File::open(bench.path("samples")).unwrap();
        let output =
            bench.command(&format!("{stream} --shots 1 --verbose")).stdin(input).output().unwrap();
        test_support::Ran::from(output).exits(code).says("missing_trip");
    }
}

#[test]
fn feedback_needs_a_load_and_doctor_checks_its_deadline() {
    run(&format!("{FAST} --shots 1 --set rig.conducting_pin=27")).exits(2).says("needs a [load]");
    let doctor = format!("doctor --source virtual --duration 20ms {ONE_KIND} --json");
    for (times, status) in
        [("10ms --set rig.deadline=100s", "ok"), ("20ns --set rig.deadline=21ns", "problem")]
    {
        let found = bench().run(&format!("{doctor} --set event.step={times}")).json();
        assert_eq!(check(&found, "deadline")["status"], status);
    }
}

#[test]
fn only_a_steps_own_rate_opens_the_loop_and_then_the_report_says_so() {
    let bench = bench();
    let run_step = |own_rate: &str, out: &str| {
        let step = format!("--set step=[{{name='fires',shots=2{own_rate}}}]");
        let rig = "--set rig.sample_rate=20MHz --set rig.shot_rate=200Hz";
        let command = format!("{FAST} --config plan.toml {BRIEF} {rig} {step} --out {out} --json");
        let report = bench.run(&command).exits(0).json();
        let is_listed = report["not_judged"].as_array().unwrap().contains(&"closed_loop".into());
        (report["steps"][0]["closes_loop"] == true, is_listed)
    };
    assert_eq!(run_step("", "closed"), (true, false));
    assert_eq!(run_step(",shot_rate=200", "open"), (false, true));
    bench.run("compare closed open").exits(1).says("its loop is now open");
}

#[test]
fn a_breaker_with_no_trip_line_leaves_the_trip_not_judged() {
    let bench = Bench::new();
    bench.run("init supply.toml --from supply").exits(0);
    let report =
        bench.run(&format!("{FAST} --config supply.toml --shots 1 --json")).exits(0).json();
    assert!(report["not_judged"].as_array().unwrap().contains(&"trip".into()));
}
