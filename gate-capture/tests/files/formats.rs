//! Telling formats apart.

use std::io::Write;

use gate_capture::files::{Format, ResolutionOrigin, looks_like_recording};

use crate::support::*;

#[test]
fn the_names_that_reports_store_do_not_change() {
    let formats: Vec<_> = Format::ALL.iter().map(|format| format.name()).collect();
    let released = ["vcd", "capture", "sigrok", "sample_table", "change_table", "gate_times"];
    assert_eq!(formats[..6], released);
    let origins: Vec<_> = ResolutionOrigin::ALL.iter().map(|origin| origin.name()).collect();
    let released = ["given", "stated_rate", "sample_spacing", "edge_grid", "time_digits", "rig"];
    assert_eq!(origins[..6], released);
}

#[test]
fn a_dump_that_only_mentions_the_library_is_not_a_capture() {
    let text = format!("$comment for gate-capture $end {HEADER}#0 0! #4 1!\n");
    assert_eq!(open(text).format(), Format::Vcd);
}

#[test]
fn a_recording_is_told_from_what_lies_beside_one() {
    let looks = |text: &str| {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(text.as_bytes()).unwrap();
        looks_like_recording(file).unwrap()
    };
    let recordings = [
        "$timescale 1 ns $end $var wire",
        "Time,A\n0,0\n5,1\n",
        "Board,Lot,G1 (ns),G2 (ns)\nA,B,0,10\n",
        &"0.25\n".repeat(150),
    ];
    for text in recordings {
        assert!(looks(text), "{text}");
    }
    let others = [
        "",
        "# Notes\n\nBoard 7 was tried at 12 V and 15 V.\n",
        "[stack]\ndevices = 6\ndelays = [1, 2, 3]\n",
        &format!("{{\n \"values\": [\n{} 4\n ]\n}}\n", " 3,\n".repeat(150)),
        &format!("{{\n \"values\": [\n{} ]\n}}\n", " [\n 1.5,\n 2.5\n ],\n".repeat(150)),
        "module tb;\n  initial #10 $dumpvars(0, tb);\nendmodule\n",
        "%PDF-1.4\n1 0\n2 0\n3 0\n",
    ];
    for text in others {
        assert!(!looks(text), "{text}");
    }
}
