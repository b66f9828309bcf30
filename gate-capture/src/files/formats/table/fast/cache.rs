//! Keeps the numbers of a long table's plain chunks in a temporary file, so that its text is parsed
//! only once.
//!
//! The file holds a record for each chunk, from the first on. It may end at any chunk, as when the
//! disk is short of room, and the rest of the table is then parsed again.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};

use super::packing::{Packed, pack};
use super::{Chunk, Use};
use crate::files::data::Data;

const MOST_BYTES: u64 = 1 << 30;
/// It takes no more of the disk's free space than one part in this many.
const FREE_SPACE_PARTS: u64 = 8;
const BUFFER_BYTES: usize = 256 << 10;
/// A header may make the first chunks other than plain. If many more are, this is no use.
const SPARE_CHUNKS: u64 = 4;

/// What starts a chunk's record: the length of its text, its rows, and the length of its numbers.
/// The last two are 0 unless it is plain.
type Head = [[u8; 4]; 3];

/// Writes the record of a chunk that has been parsed for these `uses` to its `record`.
pub(super) fn make_record(chunk: &mut Chunk, uses: &[Use]) {
    let Chunk { text, is_plain, rows, times, levels, record, .. } = chunk;
    record.clear();
    record.resize(size_of::<Head>(), 0);
    for (wanted, levels) in uses.iter().zip(levels).filter(|_| *is_plain) {
        match wanted {
            Use::Nothing => {}
            Use::Level(_) => pack(levels.iter().map(|level| level.to_bits()), record),
            Use::Time(_) | Use::Count => {
                let times = &times.values;
                record.extend(times[0].to_le_bytes());
                let steps = times.iter().zip(&times[1..]).map(|(a, b)| b.wrapping_sub(*a) as u64);
                pack(steps, record);
            }
        }
    }
    let rows = if *is_plain { *rows } else { 0 };
    let lengths = [text.len(), rows, record.len() - size_of::<Head>()];
    let head: Head = lengths.map(|length| (length as u32).to_le_bytes());
    record[..size_of::<Head>()].copy_from_slice(head.as_flattened());
}

pub(crate) struct CacheWriter {
    file: BufWriter<File>,
    uses: Vec<Use>,
    /// How many more bytes it may take. Zero once a chunk has been left out.
    room: u64,
    plain_chunks: u64,
    other_chunks: u64,
    has_failed: bool,
}

impl CacheWriter {
    /// `None` if there is no place for it.
    pub(crate) fn new(uses: &[Use]) -> Option<Self> {
        let file = tempfile::tempfile().ok()?;
        #[cfg(target_os = "linux")]
        let free_bytes = crate::sys::file::free_disk_bytes(&file)?;
        #[cfg(not(target_os = "linux"))]
        let free_bytes = u64::MAX;
        Some(Self {
            file: BufWriter::with_capacity(BUFFER_BYTES, file),
            uses: uses.to_vec(),
            room: MOST_BYTES.min(free_bytes / FREE_SPACE_PARTS),
            plain_chunks: 0,
            other_chunks: 0,
            has_failed: false,
        })
    }

    /// Takes the next chunk, whose record has been made.
    pub(crate) fn add(&mut self, chunk: &Chunk) {
        self.plain_chunks += u64::from(chunk.is_plain);
        self.other_chunks += u64::from(!chunk.is_plain);
        let is_of_use = self.other_chunks <= self.plain_chunks + SPARE_CHUNKS;
        match self.room.checked_sub(chunk.record.len() as u64) {
            Some(room) if is_of_use && !self.has_failed => {
                self.room = room;
                self.has_failed = self.file.write_all(&chunk.record).is_err();
            }
            _ => self.room = 0,
        }
    }

    /// `None` if it could not be written.
    pub(crate) fn finish(self) -> Option<Cache> {
        let file = self.file.into_inner().ok().filter(|_| !self.has_failed)?;
        Some(Cache { data: Data::new(file, Default::default()).ok()?, uses: self.uses })
    }
}

#[derive(Clone)]
pub(crate) struct Cache {
    data: Data,
    uses: Vec<Use>,
}

pub(crate) struct CacheReader {
    file: BufReader<Data>,
    bytes_left: u64,
    /// For each column, how it was kept and whether it is wanted.
    columns: Vec<(Use, bool)>,
}

impl CacheReader {
    /// Reads the columns that are `wanted`, which must all have been kept.
    pub(crate) fn new(cache: &Cache, wanted: &[Use]) -> Self {
        let columns = cache.uses.iter().zip(wanted).map(|(kept, wanted)| (*kept, kept == wanted));
        Self {
            file: BufReader::with_capacity(BUFFER_BYTES, cache.data.clone()),
            bytes_left: cache.data.length(),
            columns: columns.collect(),
        }
    }

    /// Gives `chunk` the next chunk's numbers, if it is plain, and no text. False at the end.
    pub(super) fn next(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        if self.bytes_left == 0 {
            return Ok(false);
        }
        let mut head = Head::default();
        self.file.read_exact(head.as_flattened_mut())?;
        let [text_bytes, rows, length] = head.map(|field| u32::from_le_bytes(field) as usize);
        chunk.record.resize(length, 0);
        self.file.read_exact(&mut chunk.record)?;
        self.bytes_left -= (size_of::<Head>() + length) as u64;

        chunk.text.clear();
        chunk.unread_bytes = text_bytes;
        chunk.rows = rows;
        chunk.is_plain = rows > 0;
        if chunk.is_plain {
            self.unpack(chunk).ok_or(io::ErrorKind::InvalidData)?;
        }
        Ok(true)
    }

    fn unpack(&self, chunk: &mut Chunk) -> Option<()> {
        let Chunk { rows, times, levels, record, .. } = chunk;
        let mut bytes = record.as_slice();
        levels.resize(self.columns.len(), Vec::new());
        for (&(kept, is_wanted), levels) in self.columns.iter().zip(levels) {
            match kept {
                Use::Nothing => {}
                Use::Level(_) => {
                    let packed = Packed::take(&mut bytes, *rows)?;
                    if is_wanted {
                        packed.unpack(levels, f64::from_bits);
                    }
                }
                Use::Time(_) | Use::Count => {
                    let mut time = i64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?);
                    Packed::take(&mut bytes, *rows - 1)?.unpack(&mut times.values, |it| it as i64);
                    for step in &mut times.values {
                        let next = time.wrapping_add(*step);
                        *step = std::mem::replace(&mut time, next);
                    }
                    times.values.push(time);
                }
            }
        }
        Some(())
    }
}
