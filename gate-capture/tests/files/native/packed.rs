//! gzip and zip around a recording.

use std::io::Write;

use gate_capture::files::{Format, Member, Options, Recording, members};

use super::writing::*;
use crate::support::*;

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn members_of(bytes: &[u8]) -> Result<Option<Vec<Member>>, gate_capture::Error> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    members(file, "sample")
}

fn dump() -> Vec<u8> {
    format!("{HEADER}#0 0! #10 1! #20\n").into_bytes()
}

#[test]
fn a_recording_keeps_its_format_inside_any_wrapper() {
    let dump = dump();
    for file in [
        gzip(&dump),
        [gzip(&dump[..30]), gzip(&dump[30..])].concat(),
        zip(&[("shots/", b""), ("shots/a.vcd", &dump), ("__MACOSX/shots/._a.vcd", b"\0\x05")]),
        zip(&[("a.vcd.gz", &gzip(&dump))]),
    ] {
        assert!(members_of(&file).unwrap().is_none());
        assert_eq!(open(&file).format(), Format::Vcd);
        assert_eq!(first_trace(file), "0@0 1@10");
    }
}

#[test]
fn an_archive_of_several_lists_each_and_is_not_taken_for_one() {
    let inner = zip(&[("b.vcd", &dump()), ("c.vcd", &dump())]);
    let file = zip(&[("a.vcd", &dump()), ("more.zip", &inner)]);
    assert_says(&refusal(&file), "several files");
    let members = members_of(&file).unwrap().unwrap();
    let names: Vec<_> = members.iter().map(Member::name).collect();
    assert_eq!(names, ["a.vcd", "more.zip/b.vcd", "more.zip/c.vcd"]);
    let recording = Recording::from_file(members[2].open().unwrap(), "c", &Options::default());
    assert_eq!(trace(&events(&recording.unwrap()), 0), "0@0 1@10");
}

#[test]
fn one_member_cannot_hide_another_of_its_name() {
    let mut file = zip(&[("a.vcd", &dump()), ("b.vcd", &dump())]);
    for place in 0..file.len() {
        if file[place..].starts_with(b"b.vcd") {
            file[place] = b'a';
        }
    }
    assert_says(&refusal(&file), "repeated");
    assert!(members_of(&file).is_err());
}

#[test]
fn damage_and_bombs_are_refused() {
    assert_damage_is_safe(&gzip(&dump()));
    assert_damage_is_safe(&zip(&[("a.vcd", &dump())]));
    let mut wrong_sum = gzip(&dump());
    let place = wrong_sum.len() - 6;
    wrong_sum[place] ^= 1;
    assert_says(&refusal(wrong_sum), "damaged");
    assert_says(&refusal(gzip(&vec![0; 1 << 17])), "a binary file");
    assert_says(&refusal((0..4).fold(dump(), |file, _| gzip(&file))), "archives within archives");
    let nested = (0..4).fold(dump(), |file, _| zip(&[("a", &file)]));
    assert_says(&members_of(&nested).unwrap_err().to_string(), "archives within archives");
}
