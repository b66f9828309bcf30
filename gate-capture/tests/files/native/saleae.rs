//! Logic 2's binary export.

use gate_capture::Duration;
use gate_capture::files::{ResolutionOrigin, segments};

use super::writing::*;
use crate::support::*;

fn export(version: usize, is_analog: bool, parts: &[Vec<u8>]) -> Vec<u8> {
    let mut file = Header::new(16, false);
    file.text(0, "<SALEAE>");
    file.count(8, version);
    file.count(12, is_analog.into());
    if version > 0 {
        file.push((parts.len() as u64).to_le_bytes());
    }
    [file.bytes, parts.concat()].concat()
}

/// The times are its start, its transitions and its end, in nanoseconds. It starts low.
fn chunk(rate: Option<f64>, times_ns: &[f64]) -> Vec<u8> {
    let [start, transitions @ .., end] = times_ns else { panic!() };
    let mut chunk = Header::new(4, false);
    for number in rate.into_iter().chain([start * 1e-9, end * 1e-9]) {
        chunk.push(number.to_le_bytes());
    }
    chunk.push((transitions.len() as u64).to_le_bytes());
    transitions.iter().for_each(|time| chunk.push((time * 1e-9).to_le_bytes()));
    chunk.bytes
}

/// Every fifth sample of 500 MS/s, from 200 ns before the trigger.
fn waveform(trigger_s: Option<f64>) -> Vec<u8> {
    let mut part = Header::new(0, false);
    part.push((trigger_s.unwrap_or(0.0) - 200e-9).to_le_bytes());
    match trigger_s {
        Some(trigger_s) => [trigger_s, 500e6].iter().for_each(|it| part.push(it.to_le_bytes())),
        None => part.push(500_000_000_u64.to_le_bytes()),
    }
    part.push(5_u64.to_le_bytes());
    part.push(100_u64.to_le_bytes());
    pulse(40).iter().for_each(|code| part.push((f32::from(*code) / 10.0 + 2.0).to_le_bytes()));
    part.bytes
}

#[test]
fn version_0_states_no_rate_so_its_edges_show_the_resolution() {
    let file = export(0, false, &[chunk(None, &[-500.0, -100.0, 140.0, 300.0, 1000.0])]);
    let recording = open(&file);
    assert_eq!(recording.resolution(), Duration::from_nanos(80));
    assert_eq!(recording.resolution_origin(), ResolutionOrigin::EdgeGrid);
    assert_eq!(trace(&events(&recording), 0), "0@-500 1@-100 0@140 1@300");
    assert_eq!(try_open(&file, &with_rate(1e8)).unwrap().resolution(), Duration::from_nanos(10));
}

#[test]
fn a_line_is_unknown_between_chunks_unless_they_touch() {
    let times: [&[f64]; 3] = [&[0.0, 100.0, 200.0, 300.0], &[300.0, 500.0], &[900.0, 950.0, 1e3]];
    let file = export(1, false, &times.map(|times| chunk(Some(1e8), times)));
    let recording = open(&file);
    assert_eq!(recording.resolution(), Duration::from_nanos(10));
    assert_eq!(segments(&[&recording]), []);
    assert_eq!(trace(&events(&recording), 0), "0@0 1@100 0@200 x@500 0@900 1@950");
    assert_damage_is_safe(&file);
}

#[test]
fn analog_waveforms_follow_their_downsampling_and_their_triggers() {
    let recording = open(export(0, true, &[waveform(None)]));
    assert_eq!(recording.resolution(), Duration::from_nanos(10));
    assert_levels(&recording, 0.0, 10.0);
    assert_eq!(trace(&events(&recording), 0), "0@-200 1@195 0@495");

    let file = export(1, true, &[waveform(Some(0.0)), waveform(Some(1e-3))]);
    assert_eq!(segments(&[&open(&file)]).len(), 2);
    assert_says(&first_trace(&file), "x@790 0@999800 1@1000195");
    assert_damage_is_safe(&file);
}

#[test]
fn other_versions_and_impossible_times_are_refused() {
    assert_says(&refusal(export(2, true, &[waveform(Some(0.0))])), "version `2`");
    for times in [[0.0, 200.0, 100.0, 300.0], [0.0, 100.0, 400.0, 300.0]] {
        assert_says(&refusal(export(0, false, &[chunk(None, &times)])), "out of order");
    }
    let mut file = export(0, false, &[chunk(None, &[0.0, 100.0, 300.0])]);
    file[36..44].fill(0xff);
    assert_says(&refusal(&file), "cut off");
    file[36..44].fill(0);
    assert_says(&refusal(&file), "more than its header states");
}
