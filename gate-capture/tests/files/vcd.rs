//! Dumps as real tools write them.

use gate_capture::files::Options;
use gate_capture::{Duration, Event, Instant, Moment};

use crate::support::*;

fn dump(variables: &str, body: &str) -> String {
    format!("$timescale 1ns $end\n{variables}\n$enddefinitions $end\n{body}\n")
}

#[test]
fn dumpall_restates_values_at_the_current_time() {
    let text = format!("{HEADER}#0 0! #535 $dumpall 1! $end #600 0!");
    assert_eq!(first_trace(text), "0@0 1@535 0@600");
}

#[test]
fn a_cut_time_stamp_is_reported_after_the_events_before_it() {
    for ending in ["", "\n"] {
        let (events, error) = read(&open(format!("{HEADER}#0 0! #1200 1! #13{ending}")));
        assert_eq!(trace(&events, 0), "0@0 1@1200");
        assert_eq!(events.last(), Some(&Event::Watched { until: Instant::from_nanos(1200) }));
        assert_says(&error.unwrap().to_string(), "sample, line 2: the file looks cut off");
    }
}

#[test]
fn a_cut_that_leaves_a_sound_word_is_still_suspected() {
    let recording = open(format!("{HEADER}#0 0! #12 1! #13 0! #14"));
    assert_says(&recording.warnings()[0], "check that it was not cut off");
}

#[test]
fn a_cut_code_is_not_taken_for_a_shorter_one() {
    let whole = dump("$var wire 1 a A $end $var wire 1 ab B $end", "#0 0a 0ab #5 1ab");
    let (events, error) = read(&open(&whole[..whole.len() - 2]));
    assert_eq!(trace(&events, 0), "0@0");
    assert_says(&error.unwrap().to_string(), "looks cut off");
}

#[test]
fn faults_name_their_line() {
    assert_says(&refusal(format!("{HEADER}#9 0!\n#5 1!\n#12")), "line 3: time runs backwards");
    assert_says(&refusal(format!("{HEADER}#0 0!\n\n1?\n")), "line 4: `?` changes a variable");
    assert_says(&refusal(format!("{HEADER}#0 0!\n{HEADER}")), "line 3: expected value changes");
    let far = format!("{HEADER}{}?!\n", "#0 0!\n".repeat(50_000));
    assert_says(&refusal(far), "line 50002: expected a time stamp or a value change");
}

#[test]
fn timescales_come_in_many_spellings() {
    let cases = [("1ns", 3000), ("\n 10\n us\n", 30_000_000), ("6666ps", 19_998), ("100 fs", 300)];
    for (timescale, nanos) in cases {
        let text = HEADER.replace("1 ns", timescale) + "#0 0! #3000 1!\n";
        let rise = changes(&events(&open(text)), 0)[1].1.at.picos();
        assert_eq!(rise, if timescale == "100 fs" { nanos } else { nanos * 1000 }, "{timescale}");
    }
    for timescale in ["0ps", "-1 ns", "1", "1 parsec"] {
        assert_says(&refusal(HEADER.replace("1 ns", timescale) + "#0 0!\n"), "a timescale");
    }
}

#[test]
fn a_dump_with_no_timescale_needs_an_option() {
    let text = "$var wire 1 ! A $end $enddefinitions $end #0 0! #3.2 1! #6.0 0!\n";
    assert_says(&refusal(text), "`sample_rate`");
    assert_eq!(trace(&events(&try_open(text, &with_rate(1e6)).unwrap()), 0), "0@0 1@3200 0@6000");
    let mut options = Options::default();
    options.guess_timescale = true;
    assert_says(&try_open(text, &options).unwrap().warnings()[0], "no $timescale");
}

#[test]
fn channels_go_by_their_last_part_where_it_is_unique() {
    let variables = "$scope module tb $end $var wire 1 # Gate 1 $end $var reg 1 $ clk $end
        $var wire 1 0 busy $end $var wire 2 1 gate [1:0] $end $var wire 1 2 bus [7] $end
        $scope module $end $scope module dut $end $var wire 1 $ clk $end $var wire 1 3 busy $end
        $var wire 2 4 \\a.b[1] $end $var string 1 5 state $end $upscope $end $upscope $end $upscope $end";
    let recording = open(dump(variables, "#0 0# 1$ sidle 5"));
    let expected =
        "Gate 1,clk,tb.busy,gate[0],gate[1],bus[7],tb.dut.clk,tb.dut.busy,a.b[1][0],a.b[1][1]";
    assert_eq!(names(&recording).join(","), expected);
    assert_eq!(recording.channels()[0].path(), "tb.Gate 1");
    assert!(recording.channels()[1].is_same_line(&recording.channels()[6]));
    assert_eq!(trace(&events(&recording), 6), "1@0");
}

#[test]
fn short_vectors_extend_left_and_ranges_may_ascend() {
    let variables = "$var wire 3 ! down [2:0] $end $var wire 3 % up [1:3] $end";
    let events = events(&open(dump(variables, "#0 bx ! b1 % #1 b1 ! b110 % #2 b10z ! #3 bz0 !")));
    let traces: Vec<_> = (0..6).map(|line| trace(&events, line)).collect();
    assert_eq!(traces[..3], ["1@1 x@2 0@3", "0@1 x@3", "0@1 1@2 x@3"]);
    assert_eq!(traces[3..], ["0@0 1@1", "0@0 1@1", "1@0 0@1"]);
}

#[test]
fn the_first_values_are_states_and_unknown_is_not_low() {
    let text = format!("{HEADER}$dumpvars 0! $end #0 1! #10 0! #20 U! #30 H! #40 1!\n");
    assert_eq!(first_trace(text), "1@0 0@10 x@20 1@30");
    assert_eq!(first_trace(format!("{HEADER}$dumpvars 0! $end #70 1!\n")), "0@0 1@70");
    assert_eq!(first_trace(format!("{HEADER}$dumpvars 0! $end #-9 #-5 1!\n")), "0@-9 1@-5");
}

#[test]
fn unix_nanoseconds_keep_every_digit() {
    let text = format!("{HEADER}#1797731293000000001 0! #1797731293000000124 1!\n");
    assert_eq!(first_trace(text), "0@0 1@123");
}

#[test]
fn a_real_variable_holds_its_value_until_it_changes() {
    let text = dump("$var real 64 ! volts $end", "#0 r0 ! #1000 r15 ! #3000 r0.0 ! #3500 rNaN !");
    let events = events(&try_open(text, &with_resolution(10)).unwrap());
    let at = Instant::from_nanos;
    assert_eq!(trace(&events, 0), "0@0 1@995 0@2995 x@3500");
    assert_eq!(
        changes(&events, 0)[1].1,
        Moment { earliest: at(990), at: at(995), latest: at(1000) }
    );
}

#[test]
fn lines_follow_the_order_of_selection() {
    let text = dump("$var wire 1 a A $end $var wire 1 b B $end", "#0 0a 0b #10 1a #30 1b #50");
    let (events, _) = drain(open(text).select(&[1, 0]).unwrap());
    assert_eq!([trace(&events, 0), trace(&events, 1)], ["0@0 1@30", "0@0 1@10"]);
    let rise = Moment::stamped(Instant::from_nanos(30), Duration::from_nanos(20));
    assert_eq!(changes(&events, 0)[1].1, rise);
}

#[test]
fn a_line_from_sigrok_cli_may_come_first() {
    assert_eq!(first_trace(format!("META samplerate: 1000\n{HEADER}#0 0! #4 1!\n")), "0@0 1@4");
}

#[test]
fn a_line_is_unknown_while_dumping_is_off_or_it_holds_a_string() {
    let paused = format!("{HEADER}#0 0! #10 $dumpoff $end #50 $dumpon 0! $end #60 1!\n");
    assert_eq!(first_trace(paused), "0@0 x@10 0@50 1@60");
    assert_eq!(first_trace(format!("{HEADER}#0 0! #10 sbusy ! #20 1!\n")), "0@0 x@10 1@20");
}
