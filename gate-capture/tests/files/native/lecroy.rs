//! `.trc`.

use gate_capture::Duration;
use gate_capture::files::{Format, segments};

use super::writing::*;
use crate::support::*;

/// 10 ns a sample, and 0.1 V a code from 2 V. Segments are `apart_s` apart.
fn trc(frames: &[Vec<i16>], size: usize, is_big_endian: bool, apart_s: f64) -> Header {
    let points = 100 * frames.len();
    let mut file = Header::new(346, is_big_endian);
    file.text(0, "WAVEDESC");
    file.text(16, "LECROY_2_3");
    file.set(32, (size as u16 - 1).to_le_bytes());
    file.set(34, u16::from(!is_big_endian).to_le_bytes());
    file.count(36, 346);
    file.count(40, 8);
    file.count(60, points * size);
    file.count(116, points);
    file.count(128, points - 1);
    file.count(144, frames.len());
    file.set(156, 0.1_f32.to_le_bytes());
    file.set(160, (-2_f32).to_le_bytes());
    file.set(176, 10e-9_f32.to_le_bytes());
    file.double(180, -200e-9);
    file.text(196, "V");
    file.text(244, "S");
    file.set(344, 2_u16.to_le_bytes());
    file.bytes.extend(b"a remark");
    if frames.len() > 1 {
        file.count(48, 16 * frames.len());
        for index in 0..frames.len() {
            file.push((index as f64 * apart_s).to_le_bytes());
            file.push((-200e-9 + index as f64 * 3e-9).to_le_bytes());
        }
    }
    for &code in frames.iter().flatten() {
        if size == 1 { file.push([code as u8]) } else { file.push(code.to_le_bytes()) }
    }
    file
}

fn single() -> Header {
    trc(&[pulse(40)], 2, false, 0.0)
}

#[test]
fn every_order_width_and_prefix_gives_the_same_pulse() {
    for prefix in ["", "#9000000554", "C3:WF ALL,#9000000554"] {
        for (size, is_big_endian) in [(1, false), (1, true), (2, false), (2, true)] {
            let file = trc(&[pulse(40)], size, is_big_endian, 0.0);
            let recording = open([prefix.as_bytes(), &file.bytes].concat());
            assert_eq!(recording.format(), Format::LeCroy);
            assert_eq!(names(&recording), ["C3"]);
            assert_eq!(recording.resolution(), Duration::from_nanos(10));
            assert_levels(&recording, 0.0, 10.0);
            assert_eq!(trace(&events(&recording), 0), "0@-200 1@195 0@495");
        }
    }
}

#[test]
fn each_segment_of_a_sequence_has_its_own_trigger_and_offset() {
    let frames = [pulse(40), pulse(50)];
    let recording = open(trc(&frames, 2, true, 1e-3).bytes);
    assert_eq!(segments(&[&recording]).len(), 2);
    assert_says(&trace(&events(&recording), 0), "0@495 x@790 0@999803 1@1000298");
    // With no times of their own, segments are put a second apart.
    assert_says(&first_trace(trc(&frames, 2, true, 0.0).bytes), "1@1000000298");
}

#[test]
fn points_that_are_marked_invalid_are_left_out() {
    let mut file = single();
    file.count(124, 5);
    file.count(128, 59);
    let recording = open(file.bytes);
    assert_eq!(trace(&events(&recording), 0), "0@-150 1@195");
    assert_eq!(nanos(recording.span().1), 390);
}

#[test]
fn what_is_not_one_plain_sweep_is_doubted_or_refused() {
    let with = |place: usize, count: usize| {
        let mut file = single();
        file.count(place, count);
        file.bytes
    };
    assert!(!has_doubt(&open(with(148, 1))));
    assert!(has_doubt(&open(with(148, 16))), "an average");
    assert!(has_doubt(&open(with(316, 1))), "interleaved sampling");
    assert_eq!(open(with(318, 2)).resolution(), Duration::from_nanos(100));
    assert_says(&refusal(with(316, 2)), "not against time");
    assert_says(&refusal(with(316, 6)), "extrema");
    assert_says(&refusal(with(136, 10)), "points left out");
    assert_says(&refusal(with(116, 1 << 30)), "disagree");
    assert_says(&refusal(with(60, 1 << 30)), "cut off");
}

#[test]
fn a_damaged_file_is_never_taken_for_whole() {
    assert_damage_is_safe(&trc(&[pulse(40), pulse(50)], 1, false, 1e-3).bytes);
    let mut file = single();
    file.text(16, "LECROY_3_0");
    assert_says(&refusal(file.bytes), "version `LECROY_3_0`");
}

#[test]
fn nothing_after_the_samples_goes_unjudged() {
    let followed_by = |more: &[u8]| [&single().bytes, more].concat();
    assert_eq!(first_trace(followed_by(b"\r\n")), "0@-200 1@195 0@495");
    assert_says(&refusal(followed_by(&single().bytes)), "one acquisition appended to another");
    assert_says(&refusal(followed_by(&[80; 200])), "more than its header states");
}
