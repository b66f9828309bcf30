//! Keysight's and Rigol's `.bin`.

use gate_capture::Duration;
use gate_capture::files::{Format, Quantity, segments};

use super::writing::*;
use crate::support::*;

#[derive(Clone)]
struct Waveform {
    label: &'static str,
    kind: usize,
    segment: usize,
    /// Each buffer's type, and its 100 points.
    buffers: Vec<(u16, Vec<u8>)>,
}

fn floats(codes: &[i16]) -> Vec<u8> {
    codes.iter().flat_map(|code| (f32::from(*code) / 10.0 + 2.0).to_le_bytes()).collect()
}

fn analog(label: &'static str, rise: usize, segment: usize) -> Waveform {
    Waveform { label, kind: 1, segment, buffers: vec![(1, floats(&pulse(rise)))] }
}

/// 10 ns a sample from -200 ns, with segments 1 ms apart.
fn bin(version: &str, waveforms: &[Waveform]) -> Vec<u8> {
    let extra = if version.ends_with("03") { 4 } else { 0 };
    let mut file = Header::new(12 + extra, false);
    file.text(0, version);
    file.count(8 + extra, waveforms.len());
    for waveform in waveforms {
        let mut header = Header::new(140, false);
        let counts = [140, waveform.kind, waveform.buffers.len(), 100];
        (0..4).for_each(|field| header.count(4 * field, counts[field]));
        header.double(32, 10e-9);
        header.double(40, if version.starts_with('R') { 200e-9 } else { -200e-9 });
        header.count(48, 2);
        header.count(52, 1);
        header.text(112, waveform.label);
        header.double(128, waveform.segment.saturating_sub(1) as f64 * 1e-3);
        header.count(136, waveform.segment);
        file.bytes.extend(header.bytes);
        for (kind, data) in &waveform.buffers {
            let mut header = Header::new(12 + extra, false);
            header.count(0, 12 + extra);
            header.set(4, kind.to_le_bytes());
            header.set(6, (data.len() as u16 / 100).to_le_bytes());
            header.count(8, data.len());
            file.bytes.extend(header.bytes.iter().chain(data));
        }
    }
    file.count(4, file.bytes.len());
    file.bytes
}

#[test]
fn every_version_gives_the_same_channels() {
    for version in ["AG01", "AG03", "AG10", "RG01", "RG03"] {
        let recording = open(bin(version, &[analog("1", 40, 0), analog("", 50, 0)]));
        let format = if version.starts_with('R') { Format::Rigol } else { Format::Keysight };
        assert_eq!(recording.format(), format);
        assert_eq!(names(&recording), ["1", "CH2"]);
        assert_eq!(recording.channels()[0].quantity(), Some(Quantity::Voltage));
        assert_levels(&recording, 0.0, 10.0);
        let events = events(&recording);
        assert_eq!(trace(&events, 0), "0@-200 1@195 0@495");
        assert_eq!(trace(&events, 1), "0@-200 1@295 0@595");
    }
}

#[test]
fn segments_join_their_channel_in_either_order_and_with_no_labels() {
    for [first, second] in [["1", "2"], ["", ""]] {
        let all = [
            analog(first, 10, 1),
            analog(first, 20, 2),
            analog(second, 30, 1),
            analog(second, 40, 2),
        ];
        for order in [[0, 1, 2, 3], [0, 2, 1, 3]] {
            let recording = open(bin("AG10", &order.map(|index| all[index].clone())));
            assert_eq!(segments(&[&recording]).len(), 2);
            let events = events(&recording);
            assert_says(&trace(&events, 0), "1@-105 0@195 x@790 0@999800 1@999995");
            assert_says(&trace(&events, 1), "1@95 0@395 x@790 0@999800 1@1000195");
        }
        assert_says(&refusal(bin("AG10", &all[..3])), "number of segments");
    }
}

#[test]
fn a_later_trigger_starts_a_segment_that_has_no_number() {
    let mut file = bin("AG10", &[analog("1", 10, 1), analog("1", 20, 2)]);
    for waveform in [12, 12 + 552] {
        file[waveform + 136] = 0;
    }
    let recording = open(file);
    assert_eq!(names(&recording), ["1"]);
    assert_eq!(segments(&[&recording]).len(), 2);
}

#[test]
fn a_glitch_in_the_maxima_alone_is_seen() {
    let mut maxima = pulse(40);
    maxima[10] = 80;
    let buffers = vec![(3, floats(&pulse(40))), (2, floats(&maxima))];
    let recording = open(bin("AG10", &[Waveform { kind: 2, buffers, ..analog("1", 0, 0) }]));
    assert_eq!(recording.resolution(), Duration::from_nanos(10));
    assert_eq!(trace(&events(&recording), 0), "0@-197 1@-95 0@-90 1@200 0@500");
}

#[test]
fn pods_give_logic_lines_beside_the_analog_channels() {
    let bytes = (0..100).map(|index| if index < 30 { 0 } else { 2 }).collect();
    let pod = Waveform { label: "POD2", kind: 6, segment: 0, buffers: vec![(6, bytes)] };
    let recording = open(bin("AG10", &[analog("1", 40, 0), pod]));
    assert_eq!(names(&recording)[..3], ["1", "D8", "D9"]);
    assert_eq!(trace(&events(&recording), 2), "0@-200 1@100");
}

#[test]
fn marks_for_a_hole_and_for_a_low_sample_are_no_pulses() {
    let mut data = floats(&pulse(40));
    data[40..44].copy_from_slice(&99.999e30_f32.to_le_bytes());
    data[80..84].copy_from_slice(&99.999e36_f32.to_le_bytes());
    let file = bin("AG10", &[Waveform { buffers: vec![(1, data)], ..analog("1", 0, 0) }]);
    assert_eq!(first_trace(file), "0@-200 x@0 0@10 1@195 0@495");
}

#[test]
fn a_damaged_or_averaged_file_is_never_taken_for_a_shot() {
    let file = bin("AG10", &[analog("1", 40, 0), analog("2", 50, 0)]);
    assert_damage_is_safe(&file);
    assert_says(&refusal(bin("AG04", &[analog("1", 40, 0)])), "version `AG04`");
    assert_says(&refusal([&file[..], &file[..]].concat()), "more than its header states");
    let of_kind = |kind| bin("AG10", &[Waveform { kind, ..analog("1", 40, 0) }]);
    assert!(has_doubt(&open(of_kind(3))));
    assert_says(&refusal(of_kind(4)), "not against time");
}

#[test]
fn a_table_may_start_with_the_same_letters() {
    assert_eq!(names(&open("AG10 on the bench\nTime (s),A\n0.0,0\n1e-6,1\n")), ["A"]);
}
