//! Tables with one row a shot.

use gate_capture::files::{Format, GateRow, Recording};
use gate_capture::{Duration, Error};

use crate::support::*;

fn rows(recording: &Recording) -> Vec<Result<GateRow, Error>> {
    recording.gate_times(&Vec::from_iter(0..recording.channels().len())).unwrap().collect()
}

fn times(row: &Result<GateRow, Error>) -> Vec<Option<i64>> {
    row.as_ref().unwrap().times.iter().map(|time| time.map(|when| nanos(when.at))).collect()
}

#[test]
fn units_may_be_written_in_many_ways() {
    for text in [
        "G1 (ns),G2 (ns),G3 (ns)\n0,120,\n40,10,1380\n",
        "Bench 4, March\n\nShot;G1 [µs];G2 [µs];G3 [µs]\n1;0;0,12\n2;0,04;0,01;1,38\n",
        "serial,G1_ns,G2 in us,G3/s\nSN-1,0,0.12,n/a\n#2,40,0.01,1.38e-6\n",
        "Board,G1,G2,G3\n,ns,ns,ns\nA,0,120,\nB,40,10,1380",
    ] {
        let recording = open(text);
        assert_eq!(recording.format(), Format::GateTimes, "{text}");
        assert_eq!(names(&recording), ["G1", "G2", "G3"], "{text}");
        assert!(recording.resolution() >= Duration::from_nanos(10), "{text}");
        let times: Vec<_> = rows(&recording).iter().map(times).collect();
        assert_eq!(times, [[Some(0), Some(120), None], [Some(40), Some(10), Some(1380)]], "{text}");
    }
}

#[test]
fn a_row_has_its_label_line_and_uncertainty() {
    let text = "Serial,TRIG (ns),G1 (ns)\n\nSN-7,0,500\nSN-8,,\n";
    let rows = rows(&try_open(text, &with_resolution(4)).unwrap());
    let first = rows[0].as_ref().unwrap();
    assert_eq!((first.label.as_deref(), first.line), (Some("SN-7"), 3));
    assert_eq!(nanos(first.times[1].unwrap().earliest), 496);
    assert_eq!(times(&rows[1]), [None, None]);
}

#[test]
fn equal_times_do_not_show_a_resolution() {
    assert_says(&refusal("G1 (us),G2 (us)\n0,0\n20,20\n"), "pass `resolution`");
}

#[test]
fn a_bad_or_cut_row_ends_the_table_after_the_good_ones() {
    for (last, words) in
        [("3,late\n9,9\n", "line 3: `late` in column `G2`"), ("3", "looks cut off")]
    {
        let rows = rows(&open(format!("G1 (ns),G2 (ns)\n0,10\n{last}")));
        assert_eq!(rows.len(), 2);
        assert_says(&rows[1].as_ref().unwrap_err().to_string(), words);
    }
}

#[test]
fn a_thousands_separator_is_not_taken_for_a_decimal_mark() {
    assert_says(&refusal("G1 (ns),G2 (ns)\n0,\"1,200\"\n"), "`decimal_mark`");
    assert_says(&refusal("G1 (ns);G2 (ns)\n0;1.200\n"), "`decimal_mark`");
    let shown = open("G1 (ns),G2 (ns)\n0.0,\"1,200\"\n");
    assert_eq!(times(&rows(&shown)[0]), [Some(0), Some(1200)]);
}

#[test]
fn a_summary_is_not_a_shot_and_a_label_is_not_a_unit() {
    let recording = open("Board,G1 (ns),G2 (ns)\nA,0,10\nB,0,30\nMean,0,20\n");
    let times: Vec<_> = rows(&recording).iter().map(times).collect();
    assert_eq!(times, [[Some(0), Some(10)], [Some(0), Some(30)]]);
    assert_says(&recording.warnings()[0], "from line 4, are not judged");
}
