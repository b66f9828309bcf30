//! One open file, read from several places at once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::error::Problem;

/// A file and a position in it. Clones move independently.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    file: Arc<Mutex<File>>,
    /// Where position 0 lies in the file.
    start: u64,
    /// Fixed on opening, so that every pass sees the same part of a file that is still growing.
    length: u64,
    position: u64,
    progress: Arc<AtomicU64>,
    /// How many passes share the progress count; 0 if this one does not count.
    passes: u64,
}

impl Data {
    pub(crate) fn new(file: File, progress: Arc<AtomicU64>) -> io::Result<Self> {
        let length = file.metadata()?.len();
        Ok(Self {
            file: Arc::new(Mutex::new(file)),
            start: 0,
            length,
            position: 0,
            progress,
            passes: 0,
        })
    }

    /// A reader whose bytes count as progress, as one of `passes` over the file.
    pub(crate) fn pass(&self, passes: u64) -> Self {
        Self { passes, ..self.clone() }
    }

    /// A reader that stands at `position`.
    pub(crate) fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }

    /// Some of its bytes, as if they were a whole file.
    pub(crate) fn part(&self, bytes: Range<u64>) -> Self {
        let length = bytes.end - bytes.start;
        Self { start: self.start + bytes.start, length, position: 0, ..self.clone() }
    }

    /// Moves on by `bytes`, which count as progress.
    pub(crate) fn skip(&mut self, bytes: u64) {
        self.position += bytes;
        if let Some(share) = bytes.checked_div(self.passes) {
            self.progress.fetch_add(share, Ordering::Relaxed);
        }
    }

    pub(crate) fn length(&self) -> u64 {
        self.length
    }

    /// The `count` bytes at `start`, or as many as there are. Only those take memory.
    pub(crate) fn read_up_to(&self, start: u64, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; count.min(self.length.saturating_sub(start)) as usize];
        self.pass(0).at(start).read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The first `count` bytes, or all there are.
    pub(crate) fn head(&self, count: u64) -> io::Result<Vec<u8>> {
        self.read_up_to(0, count)
    }

    /// Where `count` items of `size` bytes end, if the file holds them all from `start` on.
    pub(crate) fn end_of(&self, start: u64, count: u64, size: u64) -> Result<u64, Problem> {
        let end = start.saturating_add(count.saturating_mul(size));
        if end > self.length { Err(Problem::SHORTER_THAN_STATED) } else { Ok(end) }
    }

    /// Refuses a `kind` of file that goes on for more than `padding` bytes after its stated `end`,
    /// since what follows would not be judged.
    pub(crate) fn require_end(
        &self,
        end: u64,
        padding: u64,
        kind: &'static str,
    ) -> Result<(), Problem> {
        if self.length > end + padding { Err(Problem::longer_than_stated(kind)) } else { Ok(()) }
    }
}

impl Read for Data {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.start + self.position.min(self.length)))?;
        let count = (&mut *file).take(self.length.saturating_sub(self.position)).read(buffer)?;
        drop(file);
        self.skip(count as u64);
        Ok(count)
    }
}

impl Seek for Data {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
