//! The fast path through rows of plain numbers, which are nearly all of a deep capture.
//!
//! It gives exactly what the general reader would. Lines that hold anything else, such as a quote,
//! a word or an empty cell, are left to that reader, which also words every error.

pub(super) mod cache;
mod cell_ends;
pub(super) mod chunks;
mod known_cells;
mod number;
mod packing;
mod times;

use std::ops::Range;

use self::cell_ends::CellEnds;
use self::known_cells::KnownCells;
use self::number::{Syntax, ends_at};
use self::times::Times;
use crate::files::text::number::DecimalMark;
use crate::files::text::scale::Scale;

/// Columns are read one after another, so many rows at a time that these stay in the fastest cache.
const ROWS_AT_A_TIME: usize = 128;

/// What is wanted of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    Nothing,
    /// With the scale that gives picoseconds.
    Time(Scale),
    /// Whole numbers, which count samples.
    Count,
    /// With the power of ten that gives volts or amperes.
    Level(i32),
}

/// Some whole lines of a table and, if they are plain, their numbers.
#[derive(Debug, Default)]
pub(crate) struct Chunk {
    /// Ends with a line feed. Empty if the numbers came from the cache.
    text: Vec<u8>,
    /// The length of the text that the cache stood in for.
    unread_bytes: usize,
    /// The chunk as the cache holds it.
    record: Vec<u8>,
    pub(crate) is_plain: bool,
    pub(crate) rows: usize,
    pub(crate) times: Box<Times>,
    /// One for each column of the table; it means nothing unless its levels are wanted.
    pub(crate) levels: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub(crate) struct PlainParser {
    uses: Vec<Use>,
    separator: u8,
    syntax: Syntax,
    ends: CellEnds,
    /// One for each different use among the columns.
    known: Vec<(Use, KnownCells)>,
    /// Whether it also makes each chunk's record for the cache.
    pub(crate) makes_records: bool,
}

impl PlainParser {
    /// `None` if the decimal mark is also the separator.
    pub(crate) fn new(uses: &[Use], separator: u8, mark: DecimalMark) -> Option<Self> {
        let syntax = Syntax::new(mark);
        (syntax.mark != separator).then(|| Self {
            uses: uses.to_vec(),
            separator,
            syntax,
            ends: CellEnds::default(),
            known: Vec::new(),
            makes_records: false,
        })
    }

    /// Finds the numbers in the chunk's text.
    pub(crate) fn parse(&mut self, chunk: &mut Chunk) {
        chunk.levels.resize(self.uses.len(), Vec::new());
        chunk.is_plain = self.parse_columns(chunk).is_some();
        if self.makes_records {
            cache::make_record(chunk, &self.uses);
        }
    }

    fn parse_columns(&mut self, chunk: &mut Chunk) -> Option<()> {
        let Self { uses, separator, syntax, ends, known, .. } = self;
        let Chunk { text, rows, times, levels, .. } = chunk;
        let text = text.as_slice();
        let ends = ends.find(text, *separator);
        let width = row_width(text, ends).filter(|&width| width >= uses.len())?;
        // The first entry is the start of the text, and ends no cell.
        *rows = (ends.len() - 1) / width;
        times.clear();
        levels.iter_mut().for_each(|column| column.resize(*rows, 0.0));

        for first in (0..*rows).step_by(ROWS_AT_A_TIME) {
            let last = (first + ROWS_AT_A_TIME).min(*rows);
            for column in 0..width {
                let starts = ends[first * width..last * width].chunks_exact(width);
                let stops = ends[first * width + 1..=last * width].chunks_exact(width);
                let cell = move |(starts, stops): (&[u32], &[u32])| {
                    starts[column] as usize..stops[column] as usize
                };
                let mut cells = starts.zip(stops).map(cell);
                match uses.get(column) {
                    Some(&Use::Time(scale)) => times.read(text, cells, syntax, Some(scale))?,
                    Some(Use::Count) => times.read(text, cells, syntax, None)?,
                    Some(&wanted) => {
                        let parse = |cell| level(syntax, text, cell, wanted);
                        let values = &mut levels[column][first..last];
                        known_cells(known, wanted).read(text, cells, values, &parse)?;
                    }
                    // Many instruments end each row with a separator.
                    None if cells.all(|cell| ends_at(&text[cell.start..], 0, cell.len())) => {}
                    None => return None,
                }
            }
        }
        Some(())
    }
}

fn known_cells(known: &mut Vec<(Use, KnownCells)>, wanted: Use) -> &mut KnownCells {
    let place = known.iter().position(|it| it.0 == wanted).unwrap_or_else(|| {
        known.push((wanted, KnownCells::new()));
        known.len() - 1
    });
    &mut known[place].1
}

/// A cell's value, or zero in a column that is not wanted.
#[inline]
fn level(syntax: &Syntax, text: &[u8], cell: Range<usize>, wanted: Use) -> Option<f64> {
    let text = &text[cell.start..];
    match wanted {
        Use::Level(power) => syntax.level(syntax.number_cell(text, cell.len())?, power),
        _ => syntax.may_pass_over(text, cell.len()).then_some(0.0),
    }
}

/// How many cells each row has. `None` if they differ.
fn row_width(text: &[u8], ends: &[u32]) -> Option<usize> {
    let ends = &ends[1..];
    let ends_row = |end: &u32| text[*end as usize - 1] == b'\n';
    let width = ends.iter().position(ends_row)? + 1;
    let rows = memchr::memchr_iter(b'\n', text).count();
    let are_alike =
        ends.len() == rows * width && ends[width - 1..].iter().step_by(width).all(ends_row);
    are_alike.then_some(width)
}
