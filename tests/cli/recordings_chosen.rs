//! Which files and channels `replay` takes.

use serde_json::{Value, json};
use test_support::{Bench, assert_near};

use crate::recordings::{DELAYS_NS, assert_delays, board, scope};

fn renamed(names: &str) -> String {
    let columns = board(DELAYS_NS).into_iter().zip(names.split(','));
    let columns: Vec<_> = columns.map(|((_, rise, volts), name)| (name, rise, volts)).collect();
    scope(&columns, 0)
}

fn recording_names(report: &Value) -> Vec<&str> {
    let recordings = report["source"]["recordings"].as_array().unwrap();
    recordings.iter().map(|recording| recording["name"].as_str().unwrap()).collect()
}

#[test]
fn an_unambiguous_choice_is_made_and_recorded() {
    let bench = Bench::new();
    let cases = [
        ("trig,g1,g2,g3,g4,g5,g6", json!("trig")),
        ("fault,Gate 0,Gate 1,Gate 2,Gate 3,Gate 4,Gate 5", json!("fault")),
        ("Trigger,red,green,blue,grey,pink,brown", json!("Trigger")),
    ];
    for (names, trigger) in cases {
        bench.write("a.csv", renamed(names));
        let report = bench.run("replay a.csv --json").exits(0).json();
        let read = &report["source"]["recordings"][0]["read"];
        assert_eq!(read["gates"], json!(names.split(',').skip(1).collect::<Vec<_>>()));
        assert_eq!([&read["trigger"], &read["chosen_automatically"]], [&trigger, &json!(true)]);
        bench.run("replay a.csv").says(names.rsplit(',').next().unwrap());
    }
    let report = bench.run("replay a.csv --json --no-trigger").exits(0).json();
    assert!(report["source"]["recordings"][0]["read"]["trigger"].is_null());
}

#[test]
fn any_other_choice_is_left_to_the_user() {
    let bench = Bench::new();
    for names in [
        "D0,D1,D2,D3,D4,D5,D6",
        "TRIG,A,B,C,D,E,TRIP",
        "TRIG,SYNC,A,B,C,D,E",
        "TRIG,G1,G2,G3,G4,G5,spare",
    ] {
        bench.write("a.csv", renamed(names));
        bench.run("replay a.csv").exits(2).says("name them with --gates");
    }
    bench.run("replay a.csv --set stack.devices=8").exits(2).says("6 channels for the stack's 8");
    let report = bench.run("replay a.csv --json --gates spare,G5,G4,G3,G2,G1").exits(0).json();
    assert_delays(&report, [60, 210, 380, 40, 120, 0]);
}

#[test]
fn the_trigger_does_not_stand_in_for_an_input_that_cannot_be_read() {
    let bench = Bench::new();
    let table = renamed("CH1,CH2,CH3,CH4,CH5,CH6,CH7");
    bench.write("a.csv", table.replace("0\n", "0 V\n"));
    bench.run("replay a.csv").exits(2).says("name them with --gates");
    bench.run("replay a.csv --trigger CH1").exits(2).says("`0.00 V` in column `CH7`");
}

#[test]
fn a_wrong_choice_is_refused() {
    let bench = Bench::new();
    bench.write("a.csv", renamed("T0,D1,D2,D3,D4,D5,D6"));
    for (flags, message) in [
        ("--gates D1,D2,D3,D4,D5,D7", "`D7`, which is not a channel. The channels are `T0`, `D1`"),
        ("--gates D1,D2,D3", "names 3 channels, but the stack has 6 devices"),
        ("--gates D1,D2,D3,D4,D5,d1", "are the same line"),
        ("--gates D1,D2,D3,D4,D5,D6 --trigger D6", "are the same line"),
    ] {
        bench.run(&format!("replay a.csv {flags}")).exits(2).says(message);
    }
    bench.write("b.csv", scope(&board(DELAYS_NS), 0));
    bench.run("replay b.csv --set stack.devices=5").says("G6 is not judged");
}

#[test]
fn a_dump_s_channels_go_by_any_unique_tail_of_their_path() {
    let bench = Bench::new();
    let scopes = "$scope module tb $end $scope module a $end $var wire 1 ! out $end $upscope $end
        $scope module b $end $var wire 1 % out $end $var wire 1 ! in $end $upscope $end $upscope $end";
    bench.write(
        "a.vcd",
        format!(
            "$timescale 1ns $end {scopes} $enddefinitions $end #0 0! 0% #9 1! #20 1% #3000 0! 0%\n"
        ),
    );
    let replay = |gates| {
        bench.run(&format!(
            "replay a.vcd --json --resolution 0 --set stack.devices=2 --gates {gates}"
        ))
    };
    assert_near(&replay("a.out,tb.b.out").json()["worst_shot"]["skew_s"], 11e-9, 1e-15);
    replay("out,in").exits(2).says("could be any of `tb.a.out`, `tb.b.out`");
    replay("a.out,in").exits(2).says("are the same line");
}

#[test]
fn a_folder_makes_one_report_in_which_nothing_vanishes() {
    let bench = Bench::new();
    for name in ["lot/shot10.csv", "lot/shot2.csv", "lot/tuesday/shot1.csv"] {
        bench.write(name, scope(&board(DELAYS_NS), 0));
    }
    bench.write("lot/screen.png", "a picture");
    let ran = bench.run("replay lot lot/shot2.csv --json").exits(0);
    let report = ran.says("lot/screen.png was skipped").says("already named").json();
    assert_eq!(
        recording_names(&report),
        ["lot/shot2.csv", "lot/shot10.csv", "lot/tuesday/shot1.csv"]
    );

    bench.write("lot/shot3.wfm", [0; 100]);
    let report = bench.run("replay lot --json").exits(2).says("shot3.wfm: this is a binary").json();
    assert_eq!(report["counts"]["pass"], 3);

    bench.write("pictures/screen.png", "a picture");
    bench.run("replay pictures").exits(2).says("holds no recordings");
}

#[test]
fn an_output_folder_stands_for_its_capture() {
    let bench = Bench::new();
    bench.run("run --source virtual --shots 3 --out monday").exits(0);
    assert_eq!(
        recording_names(&bench.run("replay monday --json").exits(0).json()),
        ["monday/capture.vcd"]
    );
    bench.write("a.csv", scope(&board(DELAYS_NS), 0));
    bench.run("replay --merge monday a.csv --trigger a:TRIG --gates capture:G1,a:G2,a:G3,a:G4,a:G5,a:G6").exits(2).says("cannot be merged");
}

#[test]
fn one_file_a_channel_merges_into_one_shot() {
    let bench = Bench::new();
    for (name, rise, volts) in board(DELAYS_NS) {
        bench.write(&format!("shot/{name}.csv"), scope(&[("Ampl", rise, volts)], 0));
    }
    assert_delays(&bench.run("replay --merge shot --json").exits(0).json(), DELAYS_NS);
}

#[test]
fn two_acquisitions_need_a_repeatability() {
    let bench = Bench::new();
    let columns = board(DELAYS_NS);
    bench.write("a.csv", scope(&columns[..4], 0));
    bench.write("b.csv", scope(&[&columns[..1], &columns[4..]].concat(), 200));
    let replay = "replay --merge a.csv b.csv --trigger a:TRIG --json";
    bench.run(replay).exits(3).says("--repeatability");
    assert_delays(&bench.run(&format!("{replay} --repeatability 20ns")).exits(0).json(), DELAYS_NS);
    // The skew of 380 ns could then be 880 ns, and the stack allows 706.
    bench.run(&format!("{replay} --repeatability 500ns")).exits(3);
}
