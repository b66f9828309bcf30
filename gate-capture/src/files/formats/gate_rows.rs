//! Shots that a file gives as times, with no waveforms.

use std::fmt;

use crate::files::error::Result;
use crate::{Error, Moment};

/// One shot of a table of gate times.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GateRow {
    /// The line of the file that holds it, counted from 1.
    pub line: u64,
    /// Its shot or serial number: the first column that is not a time, unless that is empty.
    pub label: Option<String>,
    /// When each selected column rose; `None` where it did not.
    pub times: Vec<Option<Moment>>,
}

/// The rows of a table of gate times. They end after the first error.
pub struct GateTimes {
    /// `None` after an error.
    rows: Option<Box<dyn Iterator<Item = Result<GateRow>> + Send>>,
    file: String,
}

impl GateTimes {
    pub(super) fn new(
        rows: impl Iterator<Item = Result<GateRow>> + Send + 'static,
        file: &str,
    ) -> Self {
        Self { rows: Some(Box::new(rows)), file: file.to_owned() }
    }
}

impl Iterator for GateTimes {
    type Item = std::result::Result<GateRow, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = self.rows.as_mut()?.next()?;
        if row.is_err() {
            self.rows = None;
        }
        Some(row.map_err(|error| error.in_file(&self.file)))
    }
}

impl fmt::Debug for GateTimes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("GateTimes").field("file", &self.file).finish_non_exhaustive()
    }
}
