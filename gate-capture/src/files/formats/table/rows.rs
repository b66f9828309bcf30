//! A table's rows, one at a time.

use std::num::NonZero;
use std::ops::Range;

use super::cells::Cell;
use super::cells::dialect::Separator;
use super::cells::preview::starts_page;
use super::fast::cache::{Cache, CacheReader, CacheWriter};
use super::fast::chunks::Chunks;
use super::fast::{Chunk, PlainParser, Use};
use super::layout::Layout;
use crate::files::data::Data;
use crate::files::error::{Problem, ReadError, Result};
use crate::files::text::Text;
use crate::files::text::excerpt;

const IN_ROW: &str = "in the middle of a row";
const OTHER_COLUMNS: Problem = Problem::Unsupported {
    what: "a printout whose columns go on in a second table",
    advice: "print it again after `set width=1000`, or save it with `wrdata` or `write`",
};

/// What comes next in a table.
pub(super) enum Next {
    /// One row, which is now the current one.
    Row,
    /// Many rows of plain numbers. They must be [accepted](Rows::accept) or [read again](Rows::read_again).
    Plain(Chunk),
    End,
}

/// What a pass over the rows does with the cache of their numbers.
#[derive(Clone, Copy)]
pub(super) enum Caching<'a> {
    None,
    Write,
    Read(&'a Cache),
}

pub(super) struct Rows {
    /// The lines to read one by one: the current chunk's, or else all that are left.
    text: Text,
    chunks: Option<Chunks>,
    cache_writer: Option<CacheWriter>,
    /// Whether a page of a printout had other columns than the first page.
    pub(super) has_other_columns: bool,
    pub(super) layout: Layout,
    pub(super) line_number: u64,
    /// More than one if a quoted cell of the current row holds a line break.
    lines_in_row: u64,
    line: Range<usize>,
    cells: Vec<Range<usize>>,
    /// Whether the first cell was put together again around an unquoted decimal comma.
    pub(super) rejoined: bool,
    /// Whether the last row was left out, as its last number may be partial.
    pub(super) dropped_last: bool,
    /// The line of the first row that had separators and nothing else.
    pub(super) first_empty_row: Option<u64>,
    /// If not empty, the only columns that are read. They may end before or after the others.
    own_columns: Vec<usize>,
    /// Whether the last column was empty in the row before.
    last_column_has_ended: bool,
    /// The columns whose numbers show that a line is a row, though it starts as a comment does.
    number_columns: Vec<usize>,
    /// The last two lines above the rows. Where exports were joined, they come again.
    header: [Vec<u8>; 2],
}

impl Rows {
    pub(super) fn open(data: Data, layout: &Layout) -> Result<Self> {
        Ok(Self {
            text: Text::new(data)?,
            chunks: None,
            cache_writer: None,
            has_other_columns: false,
            layout: layout.clone(),
            line_number: 0,
            lines_in_row: 1,
            line: 0..0,
            cells: Vec::new(),
            rejoined: false,
            dropped_last: false,
            first_empty_row: None,
            own_columns: Vec::new(),
            last_column_has_ended: false,
            number_columns: Vec::new(),
            header: Default::default(),
        })
    }

    /// Passes over the rows in which all of these columns are empty.
    pub(super) fn keep_to(&mut self, columns: Vec<usize>) {
        self.own_columns = columns;
    }

    /// Takes a line with numbers in these columns for a row, whatever its first cell is.
    pub(super) fn expect_numbers_in(&mut self, columns: Vec<usize>) {
        self.number_columns = columns;
    }

    /// Lets [`Self::next`] give many rows at once, with these `uses` of the columns.
    pub(super) fn parse_ahead(
        &mut self,
        uses: Vec<Use>,
        caching: Caching,
        threads: Option<NonZero<usize>>,
    ) {
        let separator = self.layout.separator;
        // Between spaces, a cell that is passed over might not be there at all.
        let may_lack_cells = separator == Separator::SPACE && uses.last() == Some(&Use::Nothing);
        if let Some(mut parser) = PlainParser::new(&uses, separator.byte(), self.layout.mark)
            && self.own_columns.is_empty()
            && !may_lack_cells
        {
            let text = std::mem::replace(&mut self.text, Text::of_lines(Vec::new()));
            let mut reader = None;
            match caching {
                Caching::None => {}
                Caching::Write => self.cache_writer = CacheWriter::new(&uses),
                Caching::Read(cache) => reader = Some(CacheReader::new(cache, &uses)),
            }
            parser.makes_records = self.cache_writer.is_some();
            self.chunks = Some(Chunks::new(text, parser, reader, threads));
        }
    }

    /// The numbers of the rows so far, if this pass was to keep them and could.
    pub(super) fn into_cache(self) -> Option<Cache> {
        self.cache_writer?.finish()
    }

    /// Moves on to the next row or rows of samples.
    #[inline]
    pub(super) fn next(&mut self) -> Result<Next> {
        while !self.next_samples()? {
            let Some(chunks) = &mut self.chunks else { return Ok(Next::End) };
            let chunk = chunks.next()?;
            if let Some((writer, chunk)) = self.cache_writer.as_mut().zip(chunk.as_ref()) {
                writer.add(chunk);
            }
            match chunk {
                Some(chunk) if chunk.is_plain && self.line_number >= self.layout.first_line => {
                    return Ok(Next::Plain(chunk));
                }
                Some(chunk) => self.read_again(chunk)?,
                None => {
                    if let Some(chunks) = self.chunks.take() {
                        self.text = chunks.into_rest();
                    }
                }
            }
        }
        Ok(Next::Row)
    }

    /// Moves past the rows of a chunk.
    pub(super) fn accept(&mut self, chunk: Chunk) -> Result<()> {
        self.line_number += chunk.rows as u64;
        self.chunks.as_mut().map_or(Ok(()), |chunks| chunks.accept(chunk))
    }

    /// Puts a chunk back, so that its rows are read one by one.
    pub(super) fn read_again(&mut self, chunk: Chunk) -> Result<()> {
        if let Some(chunks) = &mut self.chunks {
            self.text = chunks.text_of(chunk)?;
        }
        Ok(())
    }

    /// Moves to the next row that is neither blank nor a comment. False at the end.
    #[inline]
    fn advance(&mut self) -> Result<bool> {
        while let Some((range, lines)) = self.text.row()? {
            self.line_number += std::mem::replace(&mut self.lines_in_row, lines);
            self.line = range.clone();
            let line = self.text.get(range);
            if self.line_number < self.layout.first_line {
                if !line.is_empty() {
                    self.header.swap(0, 1);
                    self.header[1] = line.to_vec();
                }
                continue;
            }
            if self.layout.is_paged && !line.first().is_some_and(u8::is_ascii_digit) {
                if starts_page(line) && !self.header.iter().any(|header| header == line) {
                    self.has_other_columns = true;
                    return Err(self.error(OTHER_COLUMNS));
                }
                // Titles and statistics have no tabs, and a damaged row has.
                if !line.contains(&b'\t') {
                    continue;
                }
            }
            let split = self.layout.separator.split(line, &mut self.cells);
            split.map_err(|problem| problem.on_line(self.line_number))?;
            let has_content = self.cells.iter().any(|cell| !cell.is_empty());
            if has_content && !self.is_comment(line) && !self.repeats_header(line) {
                return Ok(true);
            }
            if self.cells.len() > 1 && self.cells.iter().all(Range::is_empty) {
                self.first_empty_row.get_or_insert(self.line_number);
            }
        }
        Ok(false)
    }

    #[inline]
    fn repeats_header(&self, line: &[u8]) -> bool {
        let has_text = || (0..self.cells.len()).any(|column| self.cell(column) == Cell::Text);
        self.header.iter().any(|header| header == line) && has_text()
    }

    /// Whether the line is a comment. One with numbers after a label such as `#12` is a row.
    #[inline]
    fn is_comment(&self, line: &[u8]) -> bool {
        if !self.layout.separator.is_comment(line) {
            return false;
        }
        if line.starts_with(b"Step") {
            return true;
        }
        let is_number = |column| matches!(self.cell(column), Cell::Number(_));
        let is_full = self.cells.len() >= self.layout.headings.len();
        let numbers = self.number_columns.iter().filter(|&&column| is_number(column)).count();
        let has_text = self.number_columns.iter().any(|&it| it > 0 && self.cell(it) == Cell::Text);
        let is_row = is_number(1)
            || (is_full && self.cell(1) == Cell::Unknown)
            || (numbers > 0 && !has_text)
            || numbers * 2 > self.number_columns.len();
        !is_row
    }

    /// Moves to the next row of samples, which must be whole.
    #[inline]
    pub(super) fn next_samples(&mut self) -> Result<bool> {
        if !self.own_columns.is_empty() {
            return self.next_own_samples();
        }
        Ok(self.advance()? && self.check_samples()?)
    }

    fn next_own_samples(&mut self) -> Result<bool> {
        while self.advance()? {
            let last_is_empty = self.text(self.layout.headings.len() - 1).is_empty();
            let had_ended = std::mem::replace(&mut self.last_column_has_ended, last_is_empty);
            // Between spaces, nothing shows which cells are missing.
            let is_ragged = last_is_empty
                && self.layout.separator != Separator::SPACE
                && (had_ended || !self.text.is_unterminated());
            if is_ragged && self.is_too_wide() {
                return Err(self.wrong_width());
            }
            if !is_ragged && !self.check_samples()? {
                return Ok(false);
            }
            if self.own_columns.iter().any(|&column| !self.text(column).is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Checks the row's width. False if it is the last, and is left out because it may be partial.
    #[inline]
    fn check_samples(&mut self) -> Result<bool> {
        let width = self.layout.headings.len();
        if self.layout.remarks.is_some() && self.cell(width) == Cell::Text {
            self.cells.truncate(width);
        }
        self.rejoined = self.cells.len() > width && self.is_too_wide() && self.rejoin();
        if self.text.is_unterminated() && self.cells.len() <= width {
            let last = self.text(width - 1);
            let digits = last.strip_prefix(b"-").or(last.strip_prefix(b"+")).unwrap_or(last);
            let only_a_time = self.cells.len() == width && width > 2 && self.text(1).is_empty();
            let may_be_word = self.layout.ends_in_words || self.layout.buses[width - 1].is_some();
            let is_partial = self.cell(width - 1) == Cell::Text && !may_be_word;
            if (digits.is_empty() && !only_a_time) || is_partial {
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
        let expected = self.layout.headings.len();
        let found = self.cells.len();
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
