//! A table's rows, one at a time.

use std::ops::Range;

use super::cell::Cell;
use super::dialect::Separator;
use super::layout::Layout;
use crate::files::data::Data;
use crate::files::error::{Problem, ReadError, Result};
use crate::files::text::Text;
use crate::files::text::excerpt;

const IN_ROW: &str = "in the middle of a row";

pub(super) struct Rows {
    text: Text,
    pub(super) layout: Layout,
    pub(super) line_number: u64,
    line: Range<usize>,
    cells: Vec<Range<usize>>,
    /// Whether the first cell was put together again around an unquoted decimal comma.
    pub(super) rejoined: bool,
    /// Whether the last row was left out, as its last number may be partial.
    pub(super) dropped_last: bool,
    /// The line of the first row that had separators and nothing else.
    pub(super) first_empty_row: Option<u64>,
}

impl Rows {
    /// Starts one of the two passes over the rows.
    pub(super) fn open(data: &Data, layout: &Layout) -> Result<Self> {
        Ok(Self {
            text: Text::new(data.pass(2))?,
            layout: layout.clone(),
            line_number: 0,
            line: 0..0,
            cells: Vec::new(),
            rejoined: false,
            dropped_last: false,
            first_empty_row: None,
        })
    }

    /// Moves to the next row that is neither blank nor a comment. False at the end.
    #[inline]
    fn advance(&mut self) -> Result<bool> {
        while let Some(range) = self.text.line()? {
            self.line_number += 1;
            self.line = range.clone();
            let line = self.text.get(range);
            if self.line_number < self.layout.first_line {
                continue;
            }
            let split = self.layout.separator.split(line, &mut self.cells);
            split.map_err(|problem| problem.on_line(self.line_number))?;
            if self.cells.iter().any(|cell| !cell.is_empty()) && !self.is_comment(line) {
                return Ok(true);
            }
            if self.cells.len() > 1 && self.cells.iter().all(Range::is_empty) {
                self.first_empty_row.get_or_insert(self.line_number);
            }
        }
        Ok(false)
    }

    /// A row whose label is `#12` is still a row.
    #[inline]
    fn is_comment(&self, line: &[u8]) -> bool {
        self.layout.separator.is_comment(line)
            && !matches!(self.cell(1), Cell::Number(_))
            && (self.cells.len() < self.layout.headings.len() || self.cell(1) != Cell::Unknown)
    }

    /// Moves to the next row of samples, which must be whole.
    #[inline]
    pub(super) fn next_samples(&mut self) -> Result<bool> {
        if !self.advance()? {
            return Ok(false);
        }
        let width = self.layout.headings.len();
        self.rejoined = self.cells.len() > width && self.is_too_wide() && self.rejoin();
        if self.text.is_unterminated() && self.cells.len() <= width {
            let last = self.text(width - 1);
            let digits = last.strip_prefix(b"-").or(last.strip_prefix(b"+")).unwrap_or(last);
            let only_a_time = self.cells.len() == width && width > 2 && self.text(1).is_empty();
            if (digits.is_empty() && !only_a_time) || self.cell(width - 1) == Cell::Text {
                return Err(self.error(Problem::CutOff(IN_ROW)));
            }
            self.dropped_last = !self.layout.is_whole(digits);
            return Ok(!self.dropped_last);
        }
        if self.cells.len() < width || self.is_too_wide() {
            return Err(self.wrong_width());
        }
        Ok(true)
    }

    /// Moves to the next row of a spreadsheet, which may leave out its last empty cells.
    pub(super) fn next_record(&mut self) -> Result<bool> {
        if !self.advance()? {
            Ok(false)
        } else if self.text.is_unterminated() && self.cells.len() < self.layout.headings.len() {
            Err(self.error(Problem::CutOff(IN_ROW)))
        } else if self.is_too_wide() || self.cells.len() == 1 && self.layout.headings.len() > 1 {
            // A lone cell could be a note under the table, or a shot in which nothing fired.
            Err(self.wrong_width())
        } else {
            Ok(true)
        }
    }

    pub(super) fn is_unterminated(&self) -> bool {
        self.text.is_unterminated()
    }

    #[inline]
    fn is_too_wide(&self) -> bool {
        self.cells.iter().skip(self.layout.headings.len()).any(|cell| !cell.is_empty())
    }

    /// Old DSView builds write `1,2e-08,1`. A lone 0 or 1 after the comma could be a stray level.
    fn rejoin(&mut self) -> bool {
        let fraction = self.text(1);
        let plausible = self.layout.separator == Separator::COMMA
            && self.cells.len() == self.layout.headings.len() + 1
            && self.cells[0].end + 1 == self.cells[1].start
            && !self.text(0).contains(&b'.')
            && !fraction.contains(&b'.')
            && matches!(fraction, [b'2'..=b'9'] | [b'0'..=b'9', _, ..])
            && (2..self.cells.len()).all(|column| matches!(self.text(column), b"0" | b"1"));
        if plausible {
            self.cells[0].end = self.cells.remove(1).end;
        }
        plausible
    }

    fn wrong_width(&self) -> ReadError {
        let (expected, found) = (self.layout.headings.len(), self.cells.len());
        self.error(if found < expected {
            Problem::ShortRow { expected, found }
        } else {
            Problem::LongRow { expected, found }
        })
    }

    #[inline]
    pub(super) fn text(&self, column: usize) -> &[u8] {
        self.cells.get(column).map_or(&[], |cell| &self.text.get(self.line.clone())[cell.clone()])
    }

    #[inline]
    pub(super) fn cell(&self, column: usize) -> Cell {
        Cell::parse(self.text(column), self.layout.mark)
    }

    pub(super) fn error(&self, problem: Problem) -> ReadError {
        problem.on_line(self.line_number)
    }

    #[cold]
    pub(super) fn bad_cell(&self, column: usize, expected: &'static str) -> ReadError {
        let heading = self.layout.headings[column].as_ref().filter(|it| !it.name.is_empty());
        let name = heading.map_or((column + 1).to_string(), |it| excerpt(it.name.as_bytes()));
        self.error(Problem::Cell { column: name, found: excerpt(self.text(column)), expected })
    }
}
