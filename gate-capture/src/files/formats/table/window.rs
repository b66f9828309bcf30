//! The first lines of a table, held in memory to work out its layout.

use super::dialect::Separator;
use crate::files::data::Data;
use crate::files::error::Result;
use crate::files::text::{Text, decode};

/// Lines that start with a number; enough to see past any preamble.
const ROWS: usize = 200;
/// Holds a segment table of many thousand lines, and still bounds memory.
const BYTES: usize = 2 << 20;

pub(super) struct Window {
    /// Without the blank ones.
    pub(super) lines: Vec<Line>,
    pub(super) separator: Separator,
}

pub(super) struct Line {
    pub(super) number: u64,
    /// For a comment, what follows its mark.
    pub(super) cells: Vec<String>,
    pub(super) is_comment: bool,
    /// Whether the file ends in it, with no line break.
    pub(super) is_unterminated: bool,
}

impl Line {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The number of cells, less the empty ones at the end.
    pub(super) fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

impl Window {
    pub(super) fn read(data: &Data) -> Result<Self> {
        let mut text = Text::new(data.clone())?;
        let mut raw: Vec<(u64, Vec<u8>, bool)> = Vec::new();
        let (mut number, mut rows, mut bytes) = (0, 0, 0);
        while let Some(line) = text.line()?.filter(|_| rows < ROWS && bytes < BYTES) {
            let line = text.get(line);
            number += 1;
            let Some(first) = line.iter().find(|byte| **byte > b' ' && !b",;|\"".contains(byte))
            else {
                continue;
            };
            rows += usize::from(b"+-.0123456789".contains(first));
            bytes += line.len() + size_of::<Line>();
            raw.push((number, line.to_vec(), text.is_unterminated()));
        }

        // The last lines are rows, however long the preamble.
        let whole = raw.iter().rev().filter(|line| !line.2 || raw.len() <= 2);
        let last = whole.map(|line| line.1.as_slice()).filter(|line| !line.starts_with(b"#"));
        let separator =
            Separator::detect(&last.take((raw.len() / 2).clamp(1, 15)).collect::<Vec<_>>());

        let mut ranges = Vec::new();
        let mut lines = Vec::with_capacity(raw.len());
        for (number, line, is_unterminated) in raw {
            let is_comment = separator.is_comment(&line);
            separator.split(&line, &mut ranges).map_err(|problem| problem.on_line(number))?;
            let cell = |range| decode(&line[range]).replace("\"\"", "\"").trim().to_owned();
            let mut cells: Vec<String> = ranges.drain(..).map(cell).collect();
            if is_comment && let Some(first) = cells.first_mut() {
                *first = first.trim_start_matches(['#', ';', '%', '/', ' ']).to_owned();
                if first.is_empty() {
                    cells.remove(0);
                }
            }
            lines.push(Line { number, cells, is_comment, is_unterminated });
        }
        Ok(Self { lines, separator })
    }

    /// The lines that are not comments, from the one numbered `first` on.
    pub(super) fn rows_from(&self, first: u64) -> impl DoubleEndedIterator<Item = &Line> + Clone {
        self.lines.iter().filter(move |line| !line.is_comment && line.number >= first)
    }
}
