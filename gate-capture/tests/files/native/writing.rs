//! Helps to write binary files, and to damage them.

use gate_capture::files::{Options, Recording, Warning};

use crate::support::{read, try_open};

/// Bytes with fields at given places.
pub(super) struct Header {
    pub(super) bytes: Vec<u8>,
    is_big_endian: bool,
}

impl Header {
    pub(super) fn new(length: usize, is_big_endian: bool) -> Self {
        Self { bytes: vec![0; length], is_big_endian }
    }

    /// Sets a number, given with its least significant byte first.
    pub(super) fn set<const N: usize>(&mut self, place: usize, mut field: [u8; N]) {
        if self.is_big_endian {
            field.reverse();
        }
        self.bytes.resize(self.bytes.len().max(place + N), 0);
        self.bytes[place..place + N].copy_from_slice(&field);
    }

    pub(super) fn count(&mut self, place: usize, count: usize) {
        self.set(place, (count as u32).to_le_bytes());
    }

    pub(super) fn double(&mut self, place: usize, number: f64) {
        self.set(place, number.to_le_bytes());
    }

    pub(super) fn text(&mut self, place: usize, text: &str) {
        self.bytes[place..place + text.len()].copy_from_slice(text.as_bytes());
    }

    pub(super) fn push<const N: usize>(&mut self, field: [u8; N]) {
        self.set(self.bytes.len(), field);
    }
}

/// 100 codes, which are 80 from the one at `rise` for 30 samples, and otherwise -20.
pub(super) fn pulse(rise: usize) -> Vec<i16> {
    (0..100).map(|index| if (rise..rise + 30).contains(&index) { 80 } else { -20 }).collect()
}

#[track_caller]
pub(super) fn assert_levels(recording: &Recording, low: f64, high: f64) {
    let found = recording.channels()[0].levels().unwrap();
    assert!((found.0 - low).abs() < 1e-5 && (found.1 - high).abs() < 1e-5, "{found:?}");
}

pub(super) fn has_doubt(recording: &Recording) -> bool {
    recording.typed_warnings().iter().any(Warning::is_doubt)
}

/// Cut at any byte, the file is refused. With any byte changed, it does not break the reader.
#[track_caller]
pub(super) fn assert_damage_is_safe(file: &[u8]) {
    for length in 0..file.len() {
        if let Ok(recording) = try_open(&file[..length], &Options::default()) {
            assert!(read(&recording).1.is_some(), "{length} of {} bytes were taken", file.len());
        }
    }
    assert_changes_are_safe(file);
}

pub(super) fn assert_changes_are_safe(file: &[u8]) {
    for place in 0..file.len().min(1000) {
        let mut changed = file.to_vec();
        changed[place] ^= 0x7f;
        if let Ok(recording) = try_open(changed, &Options::default()) {
            read(&recording);
        }
    }
}
