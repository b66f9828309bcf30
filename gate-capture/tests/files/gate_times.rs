//! Tables with one row a shot.

use gate_capture::files::{Format, GateRow, Recording};
use gate_capture::{Duration, Error, Moment};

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
    for table in ["G1 (ns)\tG2 (ns)\n620\t1.400\n", "G1 (ns);G2 (ns)\n620;1,400\n"] {
        assert_says(&refusal(table), "`decimal_mark`");
    }
    let microseconds = open("Serial,G1 (ns),G2 (us),G3 (us)\n101,620,1.400,1.520\n");
    assert_eq!(times(&rows(&microseconds)[0]), [Some(620), Some(1400), Some(1520)]);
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

fn labels(text: &str) -> Vec<String> {
    rows(&open(text)).into_iter().map(|row| row.unwrap().label.unwrap()).collect()
}

#[test]
fn a_row_is_a_summary_only_if_its_numbers_say_so() {
    let header = "Board,TRIG (ns),G1 (ns),G2 (ns)\n";
    let shots = "A,0,410,730\nB,0,470,690\nC,0,450,700\n";
    let summaries = "Min,0,410,690\nMax.,,470,730\nAverage,0,443.3,706.7\nTotal,0,1330,2120\n\
                     Std dev,0,30.55,20.82\nRange,0,60,40\nSum,,,2120\n";
    assert_eq!(labels(&format!("{header}{shots}{summaries}")), ["A", "B", "C"]);
    assert_eq!(labels(&format!("{header}{summaries}{shots}")), ["A", "B", "C"]);

    for row in ["max,0,470,731", "min,0,470,730", "mean,0,443,2707", "max,0,470,", "sum,0,,"] {
        assert_eq!(labels(&format!("{header}{shots}{row}\n")).len(), 4, "{row}");
    }
    let corners = "min,0,410,2730\nnom,0,470,690\nmax,0,450,700\nWorst (max),0,470,2730\n";
    assert_eq!(labels(&format!("{header}{corners}")), ["min", "nom", "max"]);
    let blocks =
        format!("{header}{shots}Mean,0,443,707\nD,0,100,200\nE,0,120,240\nMean,0,110,220\n");
    assert_eq!(labels(&blocks), ["A", "B", "C", "D", "E"]);
}

#[test]
fn a_label_does_not_make_a_shot_a_comment() {
    let text =
        "Shot,Board,G1 (ns),G2 (ns)\n#1,A,0,10\n# a remark, with, some, commas\n%2,B,0,3000\n";
    assert_eq!(labels(text), ["#1", "%2"]);
}

/// The width of each time's interval in nanoseconds, for an instrument that resolves this many.
fn widths(text: &str, resolution_ns: i64) -> Vec<Vec<i64>> {
    let recording = &try_open(text, &with_resolution(resolution_ns)).unwrap();
    let width =
        |when: &Option<Moment>| (when.unwrap().latest - when.unwrap().earliest).picos() / 1000;
    rows(recording)
        .iter()
        .map(|row| row.as_ref().unwrap().times.iter().map(width).collect())
        .collect()
}

#[test]
fn each_column_is_rounded_by_its_own_digits() {
    let text = "G1 (ns),G2 (ns),G3 (us),G4 (us)\n411,438,0.4,2\n470,453,0.5,1\n";
    assert_eq!(widths(text, 1), [[2, 2, 101, 1001]; 2]);
    let recording = try_open(text, &with_resolution(1)).unwrap();
    let coarse = rows(&recording)[0].as_ref().unwrap().times[3].unwrap();
    assert_eq!([coarse.earliest, coarse.latest].map(nanos), [1499, 2500]);
    assert_says(&recording.warnings().concat(), "`G4` is rounded to 1000 ns");

    let text = "G1 (ns),G2 (us)\n411,1\n";
    assert_eq!(widths(text, 20), [[21, 1020]]);
    assert_eq!(widths(text, 0), [[0, 0]]);
}

#[test]
fn dropped_zeros_are_not_coarse_digits_but_a_coarse_row_is() {
    let text = "TRIG (s),G1 (us),G2 (us),G3 (us)\n0,0,0.411,0.438\n0,0,1,0.453\n0,0,1,2\n";
    assert_eq!(widths(text, 1), [[2, 2, 2, 2], [2, 2, 11, 2], [2, 2, 1001, 1001]]);
}

#[test]
fn a_coarse_instrument_shows_in_its_steps() {
    let jittering = "G1 (ns),G2 (ns)\n411,500\n438,250\n470,500\n453,750\n409,500\n";
    assert_eq!(widths(jittering, 1)[0], [2, 251]);
    // Neither the trigger nor a width says how finely the gates were timed.
    let recording =
        open("TRIG (ns),G1 (ns),G2 (ns),Width (ns)\n37,2000,2000,9001\n52,2000,2000,9013\n");
    assert_eq!(recording.resolution(), Duration::from_nanos(2000));
}

fn doubts(text: &str) -> Vec<String> {
    let recording = open(text);
    let doubts = recording.typed_warnings().iter().filter(|warning| warning.is_doubt());
    doubts.map(ToString::to_string).collect()
}

#[test]
fn an_empty_row_is_a_doubt_if_it_could_be_a_shot() {
    assert_says(&doubts("G1 (ns),G2 (ns)\n0,10\n,\n0,30\n")[0], "line 3 is empty");
    assert_says(&doubts("G1 (ns),G2 (ns)\n0,10\n0,30\n,\n")[0], "line 4 is empty");
    assert_eq!(doubts("Shot,G1 (ns),G2 (ns)\n1,0,10\n,,\n2,0,30\n,,\n"), [""; 0]);
    assert_eq!(doubts("TRIG (ns),G1 (ns),G2 (ns)\n0,5,10\n,,\n0,5,30\n"), [""; 0]);
}

#[test]
fn a_lone_zero_may_be_a_gate_that_did_not_fire() {
    assert_says(
        &doubts("G1 (ns),G2 (ns)\n411,438\n470,0\n453,409\n")[0],
        "`G2` is 0 or less on line 3",
    );
    assert_eq!(doubts("G1 (ns),G2 (ns)\n411,438\n470,-1\n453,409\n").len(), 1);
    // Here times count from the first gate.
    assert_eq!(doubts("G1 (ns),G2 (ns)\n0,38\n12,0\n0,41\n"), [""; 0]);
}

#[test]
fn voltages_beside_gate_times_do_not_make_a_waveform() {
    for text in [
        "Supply (V),G1 (ns),G2 (ns)\n12,411,438\n15,470,453\n18,480,509\n",
        "G1 (ns),G1 peak (V),G2 (ns),G2 peak (V)\n411,15,438,15\n470,15,409,15\n453,15,431,15\n",
    ] {
        assert_eq!(times(&rows(&open(text))[0]), [Some(411), Some(438)], "{text}");
    }
}

#[test]
fn a_table_that_is_not_one_row_a_shot_does_not_pass_for_one() {
    let sorted = "A,0,3000\nBoard,G1 (ns),G2 (ns)\nC,0,30\n";
    assert_says(&doubts(sorted)[0], "line 1 looks like a shot");
    let widths = "G1 width (ns),G2 width (ns)\n5000,5010\n";
    assert_says(&doubts(widths)[1], "`G2 width` does not say when a gate rose");
    let transposed = "Gate,Shot 1 (ns),Shot 2 (ns)\nG1,500,510\nG2,2500,2520\n";
    assert_says(&refusal(transposed), "transpose it");
}
