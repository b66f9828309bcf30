//! A capture gives back what was written, wherever it was cut.

use gate_capture::files::{CaptureWriter, Format, Notes, Options, ResolutionOrigin};
use gate_capture::{Duration, Event, Instant, Level, Lines, Moment};
use rand::prelude::*;

use crate::support::*;

const LINES: Lines = Lines { gates: 3, trigger: true };

fn notes(pairs: &[(&str, &str)]) -> Notes {
    pairs.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())).collect()
}

fn random_stream(rng: &mut StdRng, lines: usize, resolution: Duration, count: usize) -> Vec<Event> {
    let starts = [0, -5_000_000, 7, 4_000_000_000_000_000_000];
    let mut now = Instant::from_picos(*starts.choose(rng).unwrap());
    let span = |rng: &mut StdRng| {
        let longest = 10_i64.pow(rng.random_range(0..10));
        Duration::from_picos(rng.random_range(0..longest))
    };
    let mut events: Vec<Event> = (0..count)
        .map(|_| {
            now = now + span(rng);
            let when = match rng.random_range(0..10) {
                0 => return Event::Blind { from: now - span(rng), to: now },
                1 => return Event::Watched { until: now },
                2 => Moment { earliest: now - span(rng), at: now, latest: now + span(rng) },
                3 => Moment { earliest: Instant::MIN, at: now, latest: Instant::MAX },
                _ => Moment::stamped(now, resolution),
            };
            let level = *[Level::Low, Level::High, Level::Unknown].choose(rng).unwrap();
            Event::Change { line: rng.random_range(0..lines), level, when }
        })
        .collect();
    events.push(Event::Watched { until: now + span(rng) });
    events
}

fn without_watched(events: &[Event]) -> Vec<Event> {
    events.iter().copied().filter(|event| !matches!(event, Event::Watched { .. })).collect()
}

fn written(events: &[Event], lines: Lines, resolution: Duration, notes: &Notes) -> Vec<u8> {
    let mut writer = CaptureWriter::new(Vec::new(), lines, resolution, notes).unwrap();
    events.chunks(7).for_each(|events| writer.write(events).unwrap());
    writer.finish(notes).unwrap()
}

#[test]
fn any_stream_comes_back_to_the_picosecond() {
    for seed in 0..60 {
        let mut rng = StdRng::seed_from_u64(seed);
        let lines = Lines { gates: rng.random_range(2..70), trigger: rng.random() };
        let picos = [0, 1, 999, 20_000, 41_667, 3_000_000];
        let resolution = Duration::from_picos(*picos.choose(&mut rng).unwrap());
        let stream = random_stream(&mut rng, lines.count(), resolution, 3000);

        let recording = open(written(&stream, lines, resolution, &Notes::new()));
        let read = events(&recording);
        assert_eq!(recording.channels().len(), lines.count());
        assert_eq!(recording.resolution(), resolution);
        assert_eq!(without_watched(&read), without_watched(&stream), "seed {seed}");
        assert_eq!(read.last(), stream.last(), "seed {seed}");
    }
}

#[test]
fn every_cut_keeps_the_whole_events_before_it() {
    let resolution = Duration::from_nanos(20);
    for seed in 0..3 {
        let stream = random_stream(&mut StdRng::seed_from_u64(seed), 4, resolution, 30);
        // Flushing after each event shows how many bytes hold it.
        let file = tempfile::NamedTempFile::new().unwrap();
        let length = || file.as_file().metadata().unwrap().len() as usize;
        let mut writer = CaptureWriter::new(&file, LINES, resolution, &Notes::new()).unwrap();
        let header_end = length();
        let mut ends = Vec::new();
        for event in &stream {
            writer.write(&[*event]).and_then(|()| writer.flush()).unwrap();
            ends.push(length());
        }
        writer.finish(&notes(&[("shots", "3")])).unwrap();
        let bytes = std::fs::read(&file).unwrap();

        for cut in header_end..bytes.len() - 1 {
            let recording = open(&bytes[..cut]);
            assert_eq!(recording.notes().unwrap().trailer, None, "cut at {cut}");
            assert_says(&recording.warnings()[0], "looks cut off");
            // An event is whole without its line break.
            let whole = &stream[..ends.partition_point(|end| end - 1 <= cut)];
            let read = events(&recording);
            assert_eq!(without_watched(&read), without_watched(whole), "cut at {cut}");
            let until = whole.last().map_or(Instant::ZERO, Event::time);
            assert_eq!(read.last(), Some(&Event::Watched { until }), "cut at {cut}");
        }
        for cut in "$version".len()..header_end - 1 {
            assert_says(&refusal(&bytes[..cut]), "looks cut off");
        }
    }
}

#[test]
fn notes_stay_text() {
    let notes = notes(&[
        ("dut", "SN 42 $end\n#5\r\n1A $var"),
        ("a=b c", "100% µs \u{0} %20"),
        ("", ""),
        ("rate", "channels at 1 Hz"),
    ]);
    let recording = open(written(&[], LINES, Duration::from_nanos(20), &notes));
    assert_eq!(recording.format(), Format::Capture);
    assert_eq!(recording.resolution_origin(), ResolutionOrigin::Rig);
    assert_eq!(names(&recording), ["G1", "G2", "G3", "TRIG"]);
    assert_eq!(recording.notes().unwrap().header, notes);
    assert_eq!(recording.notes().unwrap().trailer, Some(notes));
    assert!(recording.warnings().is_empty());
}

#[test]
fn notes_too_long_to_read_back_are_not_written() {
    let notes = notes(&[("long", &"x".repeat(1 << 20))]);
    assert!(CaptureWriter::new(Vec::new(), LINES, Duration::ZERO, &notes).is_err());
}

fn short_capture() -> String {
    let at = Instant::from_nanos;
    let resolution = Duration::from_nanos(20);
    let stream = [
        Event::Change { line: 0, level: Level::Low, when: Moment::exact(at(0)) },
        Event::Blind { from: at(100), to: at(300) },
        Event::Change { line: 0, level: Level::High, when: Moment::stamped(at(400), resolution) },
        Event::Watched { until: at(500) },
    ];
    String::from_utf8(written(&stream, LINES, resolution, &Notes::new())).unwrap()
}

#[test]
fn other_tools_see_a_blind_span_as_unknown() {
    let plain = short_capture().replace("gate-capture format", "another");
    assert_eq!(first_trace(plain), "0@0 x@100 0@300 1@400");
}

#[test]
fn a_later_format_is_refused() {
    assert_says(&refusal(short_capture().replace("format 1", "format 3")), "has format 3");
}

#[test]
fn events_after_the_trailer_are_refused() {
    assert_says(&refusal(short_capture() + "#60\n0A\n"), "edited or damaged");
}

#[test]
fn a_given_resolution_can_only_widen_an_edge() {
    let rise = |options: &Options| {
        let (_, when) = changes(&events(&try_open(short_capture(), options).unwrap()), 0)[1];
        nanos(when.earliest)
    };
    assert_eq!(rise(&with_resolution(50)), 350);
    assert_eq!(rise(&with_resolution(1)), 380);
}
