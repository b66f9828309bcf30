//! Reads any bytes as a recording, and checks what every stream promises.

use std::fs::File;
use std::io::{Cursor, Seek, Write};
use std::num::NonZero;
use std::sync::LazyLock;

use gate_capture::files::{Format, Options, Recording, looks_like_recording, members, merge};
use gate_capture::{Duration, Event, Flow, Instant, SampleRate, Source};

/// Making a file for each input would take longer than reading it.
static SCRATCH: LazyLock<File> = LazyLock::new(|| tempfile::tempfile().unwrap());

fn stored(bytes: &[u8]) -> &'static File {
    let mut file = &*SCRATCH;
    file.rewind().and_then(|()| file.write_all(bytes)).unwrap();
    file.set_len(bytes.len() as u64).unwrap();
    file
}

/// Splits `bytes` at its first NULs. Parts that are missing are empty.
pub fn parts<const N: usize>(bytes: &[u8]) -> [&[u8]; N] {
    let mut parts = bytes.splitn(N, |byte| *byte == 0);
    std::array::from_fn(|_| parts.next().unwrap_or_default())
}

/// An archive whose checksums are right, so that the parsers behind them are reached.
pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::STORE);
    for (name, content) in members {
        zip.start_file(*name, stored).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Reads `bytes` only if it starts as one format does, so that all the time goes to that parser.
pub fn read_if_signed(bytes: &[u8], signatures: &[&[u8]]) {
    if signatures.iter().any(|signature| bytes.starts_with(signature)) {
        read(bytes);
    }
}

/// Unpacks each member of an archive.
pub fn open_members(bytes: &[u8]) {
    let found = members(stored(bytes).try_clone().unwrap(), "input");
    for member in found.ok().flatten().unwrap_or_default() {
        if let Ok(file) = member.open() {
            assert_eq!(file.metadata().unwrap().len(), member.size_bytes());
        }
    }
}

/// Opens and streams `bytes`, with options that depend on their length.
pub fn read(bytes: &[u8]) {
    let file = stored(bytes);
    looks_like_recording(file.try_clone().unwrap()).unwrap();

    let mut options = Options::default();
    options.threads = NonZero::new(1);
    match bytes.len() % 8 {
        1 => options.sample_rate = SampleRate::from_hertz(24e6),
        2 => options.resolution = Some(Duration::ZERO),
        3 => options.time_unit = Some(Duration::from_nanos(1)),
        _ => {}
    }
    let open = || Recording::from_file(file.try_clone().unwrap(), "input", &options);
    let Ok(recording) = open() else { return };
    assert!(recording.resolution() >= Duration::ZERO);
    let channels = Vec::from_iter(0..recording.channels().len().min(64));
    assert!(!channels.is_empty());

    if recording.format() == Format::GateTimes {
        for row in recording.gate_times(&channels).unwrap().flatten() {
            assert_eq!(row.times.len(), channels.len());
        }
    } else if bytes.len() % 8 == 4 {
        if let Ok(source) = merge(&[recording, open().unwrap()], &[(0, 0), (1, 0)]) {
            check(source, 2);
        }
    } else {
        check(recording.select(&channels).unwrap(), channels.len());
    }
}

fn check(mut source: Box<dyn Source + Send>, lines: usize) {
    let (mut events, mut last) = (Vec::new(), None::<Event>);
    loop {
        let flow = source.read(&mut events);
        for event in events.drain(..) {
            let before = last.replace(event).map_or(Instant::from_picos(i64::MIN), |it| it.time());
            assert!(before <= event.time(), "time ran backwards to {event:?}");
            if let Event::Change { line, when, .. } = event {
                assert!(line < lines && when.earliest <= when.at && when.at <= when.latest);
            }
        }
        if !matches!(flow, Ok(Flow::More)) {
            return assert!(matches!(last, None | Some(Event::Watched { .. })));
        }
    }
}
