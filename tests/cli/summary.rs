//! What a person reads in the terminal.

use test_support::{Bench, FAST, Ran, run};

use crate::logic::Logic;

#[track_caller]
fn assert_fits(ran: &Ran) {
    assert!(ran.stdout.lines().count() <= 24, "{}", ran.stdout);
}

#[test]
fn the_summary_fits_a_screen_and_verbose_gives_the_rest() {
    let bench = Bench::new();
    bench.run("init plan.toml --from qualify").exits(0);
    bench.write("plan.toml", bench.read("plan.toml").replace("shots = 20", "shots = 2"));
    let brief = "--config plan.toml --set follow_on.breaker_time=2ms --set event.duration=10ms";
    let faults = "--set virtual.drop_every=2 --set virtual.trip_delay=never --set limits.skew=1ns";
    for (flags, code) in [("", 0), (faults, 1)] {
        let command = format!("{FAST} {brief} --set rig.sample_rate=20MHz {flags}");
        let short = bench.run(&command).exits(code);
        assert_fits(&short);
        assert!(!short.stdout.contains("Stuck gates"));
        short.says("Peak device voltage").says("Greatest skew").says("Not judged");
        let whole = bench.run(&format!("{command} --verbose")).exits(code);
        whole.says("Stuck gates (stuck_gate)").says("17.6 A²s").says("fires again soon after");
    }
}

#[test]
fn the_check_with_the_least_margin_is_shown() {
    let limits = "--set limits.trigger_delay=1us --set limits.max_pulse_width=10.1us \
                  --set limits.min_overlap=5us --set limits.skew=1us --set limits.dv_dt=90kV/us";
    let ran = Logic::board(&[500.0], 10.0, 900.0).with("TRIG", &[(500.0, 5.0)]).replay(limits);
    assert!(!ran.exits(0).says("Longest pulse width").stdout.contains("First pulse width"));
}

#[test]
fn the_stacks_stresses_are_shown_with_no_limit() {
    let simulate = "simulate --delays 600ns,0,0,0,0,0";
    let figures = |ran: Ran| -> Vec<String> {
        let rows =
            ran.stdout.lines().filter(|line| line.contains("Snubber") || line.contains("Peak"));
        let value = |row: &str| {
            row.split("  ").filter(|it| !it.is_empty()).nth(2).map(|it| it.trim().to_owned())
        };
        rows.filter_map(value).collect()
    };
    let limited = figures(run(simulate).exits(0));
    let none = "--set limits.skew=1us --set limits.peak_voltage=none \
                --set limits.charge_current=none --set limits.discharge_current=none";
    assert_eq!(figures(run(&format!("{simulate} {none}")).exits(0).says("no limit")), limited);
    assert_eq!(limited.len(), 3);
}

#[test]
fn of_several_recordings_a_reason_names_its_own() {
    let bench = Bench::new();
    let good = Logic::board(&[500.0], 10.0, 1500.0).with("TRIG", &[(500.0, 5.0)]);
    for number in 1..=40 {
        bench.write(&format!("all/{number}.vcd"), good.vcd());
    }
    bench.write("all/7.vcd", good.clone().edit("G4", |it| it[0].0 += 1.0).vcd());
    bench.write("all/9.vcd", good.clone().edit("G1", |it| it.push((1000.0, 10.0))).vcd());
    bench.write("all/12.vcd", good.edit("TRIG", |it| it.push((510.0, 1.0))).vcd());
    let ran = bench.run("replay all --resolution 10ns").exits(1);
    assert_fits(&ran);
    ran.says("7.vcd: Gate 4 was").says("9.vcd: Gate 1 pulsed").says("12.vcd: In shot 12");
}

#[test]
fn what_was_not_judged_is_named_for_people_with_its_remedy() {
    let bench = Bench::new();
    let simulate = "simulate --delays 0,0,0,0,0,0";
    let short = bench.run(&format!("{simulate} --out out")).exits(0).says("load protection");
    assert!(!short.stdout.contains("load_protection"));
    let whole = bench.run(&format!("{simulate} --verbose")).stdout;
    for text in [whole, bench.read("out/report.html")] {
        assert!(text.contains("load_protection") && text.contains("Describe the supply"));
    }
    assert!(bench.read("out/junit.xml").contains("Load protection (load_protection)"));
}

#[test]
fn a_reason_has_the_digits_of_its_table() {
    let board = Logic::board(&[500.0], 10.0, 900.0).edit("G4", |it| it[0].0 += 1.537);
    let bench = Bench::new();
    bench.write("late.vcd", board.vcd());
    let ran = bench.run("replay late.vcd --resolution 100ns").exits(1);
    let reason = ran.stdout.lines().find(|line| line.contains("reaches")).unwrap();
    let value = reason.split("reaches ").nth(1).unwrap().split(',').next().unwrap();
    assert!(value.len() <= "4.12 kV".len(), "{reason}");
    assert_eq!(ran.stdout.matches(value).count(), 2, "{}", ran.stdout);
}

#[test]
fn the_page_gives_the_configuration_in_its_units() {
    let bench = Bench::new();
    bench.run("simulate --delays 0,0,0,0,0,0 --set limits.dv_dt=2e9 --out out").exits(0);
    let page = bench.read("out/report.html");
    for (key, value) in [("capacitance", "47 nF"), ("dv_dt", "2000 V/µs"), ("devices", "6")] {
        assert!(page.contains(&format!("<dt>{key}</dt><dd>{value}</dd>")), "{key}");
    }
}

#[test]
fn the_summary_says_which_stack_it_is_for() {
    run("simulate --delays 0,0,0,0 --set stack.devices=4 --set stack.supply_voltage=7.5kV")
        .says("Built-in stack (no --config): 4 devices at 7.5 kV, and snubbers of 47 nF.");
}

#[test]
fn a_warning_that_many_files_share_is_printed_once_and_hides_no_other() {
    let bench = Bench::new();
    for number in 1..=5 {
        bench.write(&format!("all/{number}.vcd"), Logic::board(&[500.0], 10.0, 900.0).vcd());
    }
    let replay = "replay all --resolution 10ns --threshold 1V --set limits.peak_voltage=20kV";
    let ran = bench.run(replay).says("1.vcd and 4 more: --threshold is ignored").says("Check both");
    assert_eq!(ran.stderr.matches("is ignored").count(), 1);
    assert_eq!(bench.run(&format!("{replay} --verbose")).stderr.matches("is ignored").count(), 5);
}

#[test]
fn a_failure_is_explained_first_and_blames_the_right_limit() {
    let late = "--set virtual.delays=0,0,0,0,0,1us --set limits.skew=600ns";
    let ran = run(&format!("{FAST} --shots 100000 --fail-fast {late}")).exits(1);
    let reason = ran.stdout.lines().nth(2).unwrap();
    assert!(reason.ends_with("The limit on skew is 600 ns."), "{reason}");
    ran.says("The run stopped after");
}

#[test]
fn design_says_if_the_configured_parts_will_do() {
    let will_do = |skew| run(&format!("design --driver-skew {skew}")).stdout.contains("already");
    assert_eq!(["700ns", "710ns"].map(will_do), [true, false]);
}

#[test]
fn an_error_is_printed_once() {
    let ran = run("replay absent.vcd").exits(2);
    assert_eq!((ran.stdout + &ran.stderr).matches("absent.vcd").count(), 1);
}

#[test]
fn the_page_leaves_out_what_says_nothing() {
    let bench = Bench::new();
    bench.write("one.vcd", Logic::board(&[500.0], 10.0, 900.0).vcd());
    bench.run("replay one.vcd --resolution 10ns --out one").exits(0);
    bench.run(&format!("{FAST} --shots 5 --out live")).exits(0);
    bench.run("replay live --out replayed").exits(0);
    let has = |text| {
        ["one", "live", "replayed"]
            .map(|it| bench.read(&format!("{it}/report.html")).contains(text))
    };
    assert_eq!(has("p99.9"), [false, true, true]);
    assert_eq!(has("<h3>virtual</h3>"), [false, true, false]);
    assert_eq!(has("<h2>The rig</h2>"), [false, true, false]);
}
