use serde_json::{Value, json};
use test_support::{Bench, FAST, Ran, assert_near, in_project};

use crate::recordings::{DELAYS_NS, board, scope};

/// Compares two runs of the virtual board, each given as its fourth gate's delay and other settings.
fn compare(baseline: &str, new: &str, arguments: &str) -> Ran {
    let bench = Bench::new();
    for (seed, (folder, board)) in [("baseline", baseline), ("new", new)].into_iter().enumerate() {
        let (delay, rest) = board.split_once(' ').unwrap_or((board, "--shots 200"));
        bench.run(&format!("{FAST} --out {folder} --set virtual.seed={seed} --set virtual.delays=1us,1us,1us,{delay},1us,1us {rest}"));
    }
    bench.run(&format!("compare baseline new/report.json {arguments}"))
}

#[test]
fn a_shift_past_the_tolerance_is_caught_while_both_runs_pass() {
    let result = compare("1us", "1.1us", "--json").exits(1).json();
    assert_eq!([&result["baseline_verdict"], &result["new_verdict"]], ["pass"; 2]);
    assert_near(&result["channels"][3]["delay"]["shift_s"], 100e-9, 2e-9);
    assert_eq!(result["channels"][2]["delay"]["regressed"], false);
    assert!(result["margins"][0]["change"].as_f64().unwrap() < -30.0);
    compare("1us", "0.9us", "").exits(1).says("Gate 4's delay went from");
    compare("1us", "1.04us", "").exits(0);
    compare("1us", "1.1us", "--tolerance 120ns").exits(0);
}

#[test]
fn a_shift_that_noise_or_resolution_explains_is_not() {
    let noisy = "--shots 6 --set virtual.jitter=90ns";
    compare(&format!("1us {noisy}"), &format!("1.07us {noisy}"), "").exits(0);
    let coarse = "--shots 50 --set rig.sample_rate=10MHz";
    compare(&format!("1us {coarse}"), &format!("1.1us {coarse}"), "").exits(0);
}

#[test]
fn more_jitter_or_a_worse_verdict_is_a_regression_and_less_is_not() {
    let jittery = "1us --shots 200 --set virtual.jitter=80ns";
    compare("1us", jittery, "")
        .exits(1)
        .says("jitter went from")
        .says("configurations differ: virtual.jitter");
    compare(jittery, "1us", "").exits(0);
    let failing = "1us --shots 200 --set virtual.drop_every=99";
    compare("1us", failing, "").exits(1).says("from pass to fail");
    compare(failing, "1us", "").exits(0);
}

/// Compares two runs of 200 shots of the virtual board, each with more settings.
fn compare_settings(baseline: &str, new: &str) -> Ran {
    compare(&format!("1us --shots 200 {baseline}"), &format!("1us --shots 200 {new}"), "")
}

#[test]
fn one_late_shot_in_many_is_caught_though_no_mean_moves() {
    let late = |every, by| format!("--set virtual.late_every={every} --set virtual.late_by={by}");
    let ran = compare_settings("", &late(200, "560ns")).exits(1).says("The worst skew went from");
    assert!(ran.stdout.contains("new: pass") && !ran.stdout.contains("Gate "), "{}", ran.stdout);
    compare_settings("", &late(200, "150ns")).exits(1);
    compare_settings("", &late(200, "40ns")).exits(0);
    compare_settings(&late(200, "560ns"), "").exits(0);
    compare_settings(&late(200, "200ns"), &late(5, "200ns")).exits(1).says("A skew above");
    let few = |more: &str| format!("1us --shots 5 {more}");
    compare(&few(""), &few(&late(2, "400ns")), "").exits(1).says("The worst skew");
}

/// Judges a table of gate times: for each shot, the delay of all gates after the trigger.
fn replay_delays(bench: &Bench, out: &str, delays_ns: &[u32], more: &str) {
    let mut table = "Serial,TRIG (ns),G1 (ns),G2 (ns),G3 (ns),G4 (ns),G5 (ns),G6 (ns)\n".to_owned();
    for (shot, delay_ns) in delays_ns.iter().enumerate() {
        let times = [0, 23, 41, 7, 65, 12].map(|own_ns| (delay_ns + own_ns).to_string());
        table += &format!("S{shot},0,{}\n", times.join(","));
    }
    bench.write(&format!("{out}.csv"), table);
    bench.run(&format!("replay {out}.csv --resolution 1ns --out {out} {more}")).exits(0);
}

#[test]
fn a_delay_that_grows_in_one_shot_or_goes_unseen_is_caught() {
    let bench = Bench::new();
    let mut delays_ns = [500; 200];
    replay_delays(&bench, "baseline", &delays_ns, "");
    delays_ns[77] = 900;
    replay_delays(&bench, "once", &delays_ns, "");
    replay_delays(&bench, "unseen", &[40_000; 200], "--no-trigger --gates G1,G2,G3,G4,G5,G6");
    bench.run("compare baseline once").exits(1).says("worst delay after the trigger");
    bench.run("compare baseline unseen").exits(1).says("has no trigger");
    bench.run("compare unseen unseen").exits(0);
    bench.run("compare unseen baseline").exits(0);
}

#[test]
fn a_margin_that_shrinks_is_caught_in_any_unit() {
    let width = |time| format!("--set virtual.pulse_width={time}");
    compare_settings("", &width("3us")).exits(1).says("margin of first pulse width");
    compare_settings("", &width("9.96us")).exits(0);
    compare_settings(&width("3us"), "").exits(0);
    compare_settings("", "--set snubber.capacitance=33nF").exits(1).says("(peak_voltage) went");
    // The board is no worse for a tighter limit, and no better for a looser one.
    compare_settings("", "--set limits.peak_voltage=2.6kV").exits(0);
    let hidden = format!("{} --set limits.min_pulse_width=4us", width("5us"));
    compare_settings("--set limits.min_pulse_width=9us", &hidden).exits(1).says("was eased");
}

#[test]
fn the_tolerance_covers_what_a_shift_does_to_voltages_and_currents() {
    let bench = Bench::new();
    for (name, spread) in [("wide", "2.4us"), ("narrow", "0")] {
        for skew_ns in [100, 150, 400] {
            let delays = format!("--delays {skew_ns}ns,0,0,0,0,0");
            let out = format!("--out {name}{skew_ns}");
            bench.run(&format!("simulate {delays} --set thyristor.delay_max={spread} {out}"));
        }
        bench.run(&format!("compare {name}100 {name}150")).exits(0);
        bench
            .run(&format!("compare {name}100 {name}400"))
            .exits(1)
            .says("margin of snubber charging current (charge_current)");
        bench.run(&format!("compare {name}100 {name}400 --tolerance 300ns")).exits(0);
    }
}

#[test]
fn a_board_that_already_failed_can_still_get_worse() {
    let stray = "--set virtual.spurious_every=150";
    let dead = "never --shots 200";
    compare(&format!("1us --shots 200 {stray}"), dead, "")
        .exits(1)
        .says("Missing gates (missing_gate) went from pass to fail")
        .says("never timed gate 4");
    compare_settings(stray, "--set virtual.spurious_every=3").exits(1).says("Spurious pulses");
    compare_settings("--set virtual.drop_every=150", "--set virtual.drop_every=3")
        .exits(1)
        .says("Failed shots went from 1 in 200");
    compare_settings(stray, stray).exits(0);
}

#[test]
fn a_new_run_that_ended_in_an_error_is_a_regression_after_any_baseline() {
    let bench = Bench::new();
    bench.run(&format!("{FAST} --shots 5 --set virtual.drop_every=2 --out failed")).exits(1);
    bench.write("damaged.vcd", "$timescale 1ns $end\n$var wire");
    bench.run("replay damaged.vcd --out error").exits(2);
    bench.write("unstarted.json", bench.run("replay x.vcd --json --config none").exits(2).stdout);
    bench.run("compare failed error").exits(1).says("ended in an error");
    bench.run("compare error error").exits(1);
    bench.run("compare failed unstarted.json").exits(1).says("ended in an error");
    bench.run("compare unstarted.json failed").exits(2).says("another baseline");
}

#[test]
fn what_the_baseline_judged_must_still_be_judged() {
    let limited = "--set limits.trigger_delay=5us";
    compare_settings(limited, "").exits(1).says("(trigger_delay), and the new run did not");
    compare_settings("", limited).exits(0);
    compare_settings("", "--set limits.charge_current=none").exits(1).says("charge_current");
}

#[test]
fn weaker_gate_drive_is_caught_and_judging_more_of_it_is_not() {
    let bench = Bench::new();
    let levels = "--set gate.non_trigger_level=0.3V --set gate.trigger_level=2.6V \
        --set limits.min_gate_peak=6V --set thyristor.delay_max=1.5us";
    for (out, volts, settings) in [
        ("strong", 15.0, levels),
        ("alike", 14.8, levels),
        ("weak", 10.0, levels),
        ("unjudged", 15.0, "--set thyristor.delay_max=1.5us"),
    ] {
        let mut columns = board(DELAYS_NS);
        columns[1..].iter_mut().for_each(|column| column.2 = volts);
        bench.write("scope.csv", scope(&columns, 0));
        bench.run(&format!("replay scope.csv --out {out} {settings}")).exits(0);
    }
    bench.run("compare strong alike").exits(0);
    bench.run("compare strong weak").exits(1).says("(min_gate_peak) went from 9 V to 4 V");
    bench.run("compare strong unjudged").exits(1).says("gate_drive");
    bench.run("compare unjudged strong").exits(0);
}

/// Compares two copies of one report, each with its own changes.
fn compare_edited(baseline: impl Fn(&mut Value), new: impl Fn(&mut Value)) -> Ran {
    let bench = Bench::new();
    let report = bench.run(&format!("{FAST} --shots 20 --json")).exits(0).json();
    for (name, edit) in [("baseline.json", &baseline as &dyn Fn(&mut Value)), ("new.json", &new)] {
        let mut copy = report.clone();
        edit(&mut copy);
        bench.write(name, copy.to_string());
    }
    bench.run("compare baseline.json new.json")
}

fn add_unknown_keys(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(add_unknown_keys),
        Value::Object(table) => {
            table.values_mut().for_each(add_unknown_keys);
            table.insert("added_later".to_owned(), json!({"with": [1, "any", null]}));
        }
        _ => {}
    }
}

#[test]
fn reports_of_later_and_earlier_releases_compare() {
    let later = |report: &mut Value| {
        add_unknown_keys(report);
        report["tags"] = json!({ "added_later": "text" });
        report["program"]["version"] = json!("9.0.0");
        report["source"]["kind"] = json!("telepathy");
        report["source"]["recordings"] = json!([{"files": [{"format": "hologram"}]}]);
        report["not_judged"].as_array_mut().unwrap().push(json!("gate_temperature"));
    };
    compare_edited(|_| {}, later).exits(0).says("virtual, then telepathy");
    compare_edited(later, |_| {}).exits(0);

    let bench = Bench::new();
    for name in ["stack.toml", "rig.json", "capture.vcd", "report.json"] {
        std::fs::copy(in_project("tests/formats/1").join(name), bench.path(name)).unwrap();
    }
    bench.run("replay capture.vcd --config stack.toml --out today").exits(0);
    bench.run("compare report.json today").exits(0);
}

#[test]
fn a_gap_counts_only_if_the_baselines_release_could_have_listed_it() {
    let with_gap = |name: &'static str| {
        move |report: &mut Value| report["not_judged"].as_array_mut().unwrap().push(json!(name))
    };
    let released =
        |report: &mut Value| _ = report.as_object_mut().unwrap().remove("not_judged_names");
    let knowing =
        |name: &'static str| move |report: &mut Value| report["not_judged_names"] = json!([name]);
    for name in
        ["gate_peak", "gate_rest", "reverse_recovery", "trip_width", "fan_out", "delay_drift"]
    {
        compare_edited(released, with_gap(name)).exits(0);
    }
    compare_edited(released, with_gap("pulse_width")).exits(1).says("judged pulse width");
    compare_edited(knowing("fan_out"), with_gap("fan_out")).exits(1).says("judged fan-out");
}

#[test]
fn a_check_of_a_later_release_is_compared_like_any_other() {
    let with_heat = |joules: f64, verdict: &'static str| {
        move |report: &mut Value| {
            report["checks"].as_array_mut().unwrap().push(json!({
                "name": "fuse_heat", "verdict": verdict, "value": joules, "limit": 10.0,
                "unit": "J", "is_minimum": false, "margin": 10.0 - joules, "marginal": false,
            }));
        }
    };
    let baseline = with_heat(4.0, "pass");
    compare_edited(baseline, with_heat(4.02, "pass")).exits(0);
    compare_edited(baseline, with_heat(5.0, "pass"))
        .exits(1)
        .says("fuse_heat went from 6 J to 5 J");
    compare_edited(baseline, with_heat(4.0, "dubious")).exits(1);
    compare_edited(baseline, |_| {}).exits(1).says("judged fuse_heat");
    compare_edited(|_| {}, baseline).exits(0);
}

/// Compares every pair of `runs` runs of each of several boards. Returns the false alarms, and how
/// many comparisons there were.
fn false_alarms(runs: usize) -> (Vec<String>, usize) {
    // The shots of odd and of even runs, and the board.
    let boards = [
        ([200, 200], "--set virtual.jitter=2ns"),
        ([200, 200], "--set virtual.jitter=50ns"),
        ([10, 500], "--set virtual.jitter=25ns"),
        ([5, 5], "--set virtual.jitter=15ns"),
        ([1, 1], "--set virtual.jitter=5ns"),
        ([50, 50], "--set virtual.jitter=10ns --set rig.sample_rate=10MHz"),
        ([200, 200], "--set virtual.late_every=100 --set virtual.late_by=400ns"),
        ([100, 100], "--set virtual.late_every=20 --set virtual.late_by=1us"),
    ];
    let mut alarms = Vec::new();
    for (shots, board) in boards {
        let bench = Bench::new();
        for run in 0..runs {
            let shots = shots[run % 2];
            bench.run(&format!(
                "{FAST} {board} --shots {shots} --set virtual.seed={run} --out {run}"
            ));
        }
        for baseline in 0..runs {
            for new in (0..runs).filter(|new| *new != baseline) {
                let ran = bench.run(&format!("compare {baseline} {new} --json"));
                if ran.code != 0 {
                    alarms.push(format!("{board}, {baseline}, {new}: {}", ran.json()["reasons"]));
                }
            }
        }
    }
    (alarms, boards.len() * runs * (runs - 1))
}

#[test]
fn runs_of_the_same_board_do_not_regress() {
    assert_eq!(false_alarms(3).0, Vec::<String>::new());
}

#[test]
#[ignore = "takes minutes"]
fn false_alarms_are_rare() {
    let (alarms, comparisons) = false_alarms(36);
    println!("{}\n{} false alarms in {comparisons}", alarms.join("\n"), alarms.len());
    assert!(alarms.len() * 200 < comparisons);
}

#[test]
fn what_is_no_report_is_refused() {
    let bench = Bench::new();
    bench.write("other/report.json", "{\"format\": 1}");
    bench.write("later/report.json", "{\"format\": 2}");
    bench.run("compare absent other").exits(2).says("absent");
    bench.run("compare other other").exits(2).says("is not a crowbar-hil report");
    bench.run("compare later later").exits(2).says("upgrade");
}
