//! One open file, read from several places at once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A file and a position in it. Clones move independently.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    file: Arc<Mutex<File>>,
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
        Ok(Self { file: Arc::new(Mutex::new(file)), length, position: 0, progress, passes: 0 })
    }

    /// A reader whose bytes count as progress, as one of `passes` over the file.
    pub(crate) fn pass(&self, passes: u64) -> Self {
        Self { passes, ..self.clone() }
    }

    /// The first `count` bytes, or all there are.
    pub(crate) fn head(&self, count: u64) -> io::Result<Vec<u8>> {
        let mut head = Vec::with_capacity(count as usize);
        self.pass(0).take(count).read_to_end(&mut head)?;
        Ok(head)
    }
}

impl Read for Data {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let count = (&mut *file).take(self.length.saturating_sub(self.position)).read(buffer)?;
        self.position += count as u64;
        if let Some(share) = (count as u64).checked_div(self.passes) {
            self.progress.fetch_add(share, Ordering::Relaxed);
        }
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
