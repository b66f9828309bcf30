//! `.dsl`.

use gate_capture::Duration;

use crate::support::*;

const HEADER: &str = "[version]\nversion = 3\n[header]\ndriver = DSLogic\ndevice mode = 0\n\
                      total samples = 128\ntotal probes = 2\ntotal blocks = 2\n\
                      samplerate = 100 MHz\ntrigger pos = 20\nprobe0 = CS#\nprobe5 = G 1\n";

fn capture(header: &str, last_block: &[u8]) -> Vec<u8> {
    zip(&[
        ("header", header.as_bytes()),
        ("L-0/0", &[0xff; 8]),
        ("L-0/1", &[0; 8]),
        ("L-5/0", &[0, 0xf8, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff]),
        ("L-5/1", last_block),
    ])
}

#[test]
fn each_channel_is_a_plane_of_bits_across_its_blocks() {
    let recording = open(capture(HEADER, &[0x01, 0, 0, 0, 0, 0, 0, 0x80]));
    assert_eq!(names(&recording), ["CS#", "G 1"]);
    assert_eq!(recording.resolution(), Duration::from_nanos(10));
    let events = events(&recording);
    assert_eq!(trace(&events, 0), "1@-200 0@440");
    assert_eq!(trace(&events, 1), "0@-200 1@-90 0@450 1@1070");
    assert_eq!(nanos(changes(&events, 1)[1].1.earliest), -100);
}

#[test]
fn a_header_that_does_not_fit_the_samples_is_refused() {
    let with = |old: &str, new: &str| refusal(capture(&HEADER.replace(old, new), &[0; 8]));
    assert_says(&refusal(capture(HEADER, &[0; 7])), "cut off");
    assert_says(&with("samples = 128", "samples = 18446744073709551615"), "cut off");
    assert_says(&with("samples = 128", "samples = 64"), "more than its header states");
    assert_says(&with("blocks = 2", "blocks = 99999999999"), "L-0/2 is missing");
    assert_says(&with("probes = 2", "probes = 3"), "fewer channels");
    assert_says(&with("version = 3", "version = 4"), "version `4`");
    assert_says(&with("mode = 0", "mode = 1"), "File > Export");
}
