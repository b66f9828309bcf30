//! Tables in which each channel has its own time column, or which hold several segments.

use gate_capture::files::{Format, Recording, Warning, segments};
use gate_capture::{Duration, Event};

use crate::support::*;

/// One channel's samples, as `time,level` cells. It rises at its tenth.
fn samples(start_ns: i64, step_ns: i64, count: i64) -> Vec<[String; 2]> {
    let cells = |row| [format!("{:.3e}", (start_ns + row * step_ns) as f64 * 1e-9), level(row)];
    (0..count).map(cells).collect()
}

fn level(row: i64) -> String {
    u8::from(row >= 10).to_string()
}

fn side_by_side(channels: &[Vec<[String; 2]>]) -> String {
    let mut text = String::new();
    for row in 0..channels.iter().map(Vec::len).max().unwrap() {
        let cells =
            channels.iter().map(|cells| cells.get(row).map_or(",".into(), |it| it.join(",")));
        text += &(cells.collect::<Vec<_>>().join(",") + "\n");
    }
    text
}

fn traces(recording: &Recording) -> Vec<String> {
    let events = events(recording);
    (0..recording.channels().len()).map(|line| trace(&events, line)).collect()
}

fn has_doubt(recording: &Recording) -> bool {
    recording.typed_warnings().iter().any(Warning::is_doubt)
}

#[test]
fn each_channel_goes_by_its_own_times() {
    let rows = side_by_side(&[samples(0, 10, 30), samples(700, 10, 30), samples(0, 20, 50)]);
    let expected = ["0@0 1@100 x@290", "0@700 1@800", "0@0 1@200 x@980"];
    for pattern in ["Time G#,G#", "G# X,G# Y", "Time,G#", "G# (s),G#", "t#,G#", "whenG#,G#"] {
        let header = ["1", "2", "3"].map(|number| pattern.replace('#', number)).join(",");
        let recording = open(format!("{header}\n{rows}"));
        assert_eq!(recording.format(), Format::SampleTable, "{pattern}");
        assert_eq!(names(&recording), ["G1", "G2", "G3"], "{pattern}");
        assert_eq!(traces(&recording), expected, "{pattern}");
        assert_eq!(recording.resolution(), Duration::from_nanos(20));
    }
    let spanning = open(format!("G1,,G2,,G3,\ns,V,s,V,s,V\n{rows}"));
    assert_eq!(names(&spanning), ["G1", "G2", "G3"]);
    assert_eq!(names(&open(&rows)), ["CH1", "CH3", "CH5"]);
    assert_eq!(traces(&open(&rows)), expected);
}

#[test]
fn a_time_column_may_follow_its_channel_or_stand_apart() {
    let row = |row: i64, order: [usize; 4]| {
        let cells = [format!("{row}0"), level(row), format!("{}0", row + 3), level(row)];
        order.map(|index| cells[index].clone()).join(",") + "\n"
    };
    for (header, order) in
        [("A,Time (ns),B,Time (ns)", [1, 0, 3, 2]), ("Time A (ns),Time B (ns),A,B", [0, 2, 1, 3])]
    {
        let rows: String = (0..20).map(|index| row(index, order)).collect();
        let recording = open(format!("{header}\n{rows}"));
        assert_eq!(traces(&recording), ["0@0 1@100 x@190", "0@30 1@130"], "{header}");
    }
}

#[test]
fn times_that_part_late_in_a_long_table_are_still_kept_apart() {
    let row = |row: i64| {
        let shift = if row < 5000 { 0 } else { 4 };
        let high = u8::from(row >= 6000);
        format!("{row}0,{high},{},{high}\n", row * 10 + shift)
    };
    let rows: String = (0..7000).map(row).collect();
    let recording = open(format!("Time (ns),A,Time (ns),B\n{rows}"));
    let rises = [0, 1].map(|line| changes(&events(&recording), line)[1].1);
    assert_eq!(nanos(rises[0].at), 60_000);
    assert!((nanos(rises[1].earliest)..=nanos(rises[1].latest)).contains(&60_003), "{rises:?}");
}

#[test]
fn a_read_gives_few_events_however_far_apart_the_columns_lie() {
    let row = |row: i64| format!("{row}0,{0},{1}0,{0}\n", row % 2, row + 90_000);
    let rows: String = (0..100_000).map(row).collect();
    let mut source = open(format!("A (ns),A,B (ns),B\n{rows}")).select(&[0, 1]).unwrap();
    let mut changes = 0;
    loop {
        let mut events = Vec::new();
        let flow = source.read(&mut events).unwrap();
        assert!(events.len() < 10_000, "{}", events.len());
        changes += events.iter().filter(|event| matches!(event, Event::Change { .. })).count();
        if flow == gate_capture::Flow::End {
            break;
        }
    }
    // The first line also becomes unknown at its end.
    assert_eq!(changes, 200_001);
}

#[test]
fn a_step_column_or_a_counter_is_no_channels_time() {
    let rows: String = (0..20).map(|row| format!("{row}0,10,{},{row},{0}\n", level(row))).collect();
    let recording = open(format!("Time (ns),Step (ns),A (V),Count,B\n{rows}"));
    assert_eq!(names(&recording), ["A", "Count", "B"]);
    assert_eq!(traces(&recording)[2], "0@0 1@100");
    assert_says(&recording.warnings()[0], "column `Step`");
}

/// Twenty samples from each start, with `lead` before each row and `#` in it for the segment.
fn sequence(starts_ns: &[i64], lead: &str) -> String {
    let mut text = String::new();
    for (index, start) in starts_ns.iter().enumerate() {
        for row in 0..20 {
            let lead = lead.replace('#', &index.to_string());
            text += &format!("{lead}{},{}\n", start + row * 10, level(row));
        }
    }
    text
}

fn spans(recording: &Recording) -> Vec<i64> {
    segments(&[recording]).iter().map(|segment| nanos(segment.end) - nanos(segment.start)).collect()
}

#[test]
fn segments_are_found_however_they_are_marked() {
    let header = "Time (ns),A\n";
    for text in [
        format!("{header}{}", sequence(&[0, 0, 0], "")),
        format!("{header}{}", sequence(&[-50, -43, -56], "")),
        format!("{header}{}", sequence(&[0, 70_000, 123_456], "")),
        format!("Segments,3,SegmentSize,20\n{header}{}", sequence(&[0, 300, 600], "")),
        format!("Segment,{header}{}", sequence(&[0, -500, 250], "#,")),
        format!("{header}{}", sequence(&[0], "")).repeat(3),
    ] {
        let recording = open(&text);
        assert_eq!(spans(&recording), [190; 3], "{text}");
        assert_eq!(names(&recording), ["A"]);
        assert!(!has_doubt(&recording), "{text}");
    }
}

#[test]
fn a_gap_or_a_row_out_of_order_is_not_a_segment() {
    let uneven = format!("Time (ns),A\n{}90000,1\n", sequence(&[0, 70_000], ""));
    assert_eq!(spans(&open(uneven)), [0; 0]);
    assert_says(&refusal(format!("Time (ns),A\n{}", sequence(&[0, 100], ""))), "runs backwards");
}

#[test]
fn fewer_segments_than_stated_are_a_doubt() {
    let recording = open(format!("Segments,3\nTime (ns),A\n{}", sequence(&[0, 0], "")));
    assert!(has_doubt(&recording));
    assert_says(&recording.warnings()[0], "2 of its 3 segments");
}

#[test]
fn files_have_common_segments_only_if_they_go_together() {
    let file = |starts: &[i64]| open(format!("Time (ns),A\n{}", sequence(starts, "")));
    let common = segments(&[&file(&[0, 0]), &file(&[7, 7])]);
    assert_eq!(
        common.iter().map(|it| nanos(it.end) - nanos(it.start)).collect::<Vec<_>>(),
        [197; 2]
    );
    assert_eq!(segments(&[&file(&[0, 0]), &file(&[0, 0, 0])]), []);
}

#[test]
fn a_pulse_that_only_the_envelope_shows_is_a_doubt() {
    let table = |spike: i64| {
        let row = |row| {
            let least = if (20..40).contains(&row) { 15 } else { 0 };
            let most = if (19..41).contains(&row) || row == spike { 15 } else { 0 };
            format!("{row}0,{least},{most}\n")
        };
        open(format!("Time (ns),CH1,CH1 Peak Detect\n{}", (0..60).map(row).collect::<String>()))
    };
    assert!(!has_doubt(&table(-1)));
    assert!(has_doubt(&table(7)));
    assert_says(&table(7).warnings()[0], "on line 9");
}

#[test]
fn a_column_of_words_is_a_doubt_only_if_it_is_named_as_a_line() {
    let table = |name: &str| open(format!("Time (ns),A,{name}\n0,0,off\n10,1,on\n20,1,on\n"));
    assert!(has_doubt(&table("TRIG")));
    assert!(!has_doubt(&table("State")));
    assert_says(&table("State").warnings().concat(), "column `State`");
}
