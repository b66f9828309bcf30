//! Where a table's rows start, and what its columns are called.

use super::cell::{date_picos, is_number, is_value};
use super::dialect::Separator;
use super::header::{self, SIDE_TIME};
use super::heading::Heading;
use super::names;
use super::preview::{Line, Preview};
use super::settings::Settings;
use crate::files::error::{Problem, Result};
use crate::files::options::Options;
use crate::files::text::number::{Decimal, DecimalMark};

/// How many of the preview's last lines stand for the rows, however long the preamble is.
const SAMPLE_ROWS: usize = 9;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) mark: DecimalMark,
    /// The line number of the first row.
    pub(super) first_line: u64,
    /// One for each column; `None` where it holds no data.
    pub(super) headings: Vec<Option<Heading>>,
    /// The length of the longest cell in the last column, less its sign.
    last_cell_bytes: usize,
    last_column_has_exponents: bool,
}

impl Layout {
    pub(super) fn of_waveforms(preview: &Preview, options: &Options) -> Result<(Self, Settings)> {
        let whole_lines = preview.rows_from(0).rev().filter(|line| !line.is_unterminated);
        let sample: Vec<&Line> = whole_lines.take(SAMPLE_ROWS).collect();
        let at_side = sample.iter().filter(|line| is_side_row(line)).count() * 2 > sample.len();
        let first_column = if at_side { SIDE_TIME } else { empty_columns(preview, &sample) };
        let usual_width = sample.iter().take(2).map(|line| line.width()).max().unwrap_or(1);
        let least_width = usual_width.min(first_column + 2);

        let mut settings = Settings::default();
        let mut above = Vec::new();
        let mut lines = preview.lines.iter();
        let first = loop {
            let line = lines.next().ok_or(Problem::NoTable)?;
            // sigrok's channels are called 0, 1, 2 and so on.
            let is_header = line.cells == settings.names && settings.names.len() > 2;
            if !line.is_comment && !is_header && is_row(line, first_column, least_width) {
                break line;
            }
            settings.read_line(line);
            above.push(line);
        };

        let damaged = above.split_off(above.len() - damaged_rows(&above, first, first_column));
        let mut headings: Vec<_> = match header::find(&above, first, &mut settings) {
            Some(headings) if headings.len() > first_column => {
                headings.into_iter().map(Some).collect()
            }
            _ if at_side => header::at_side(preview, first, &mut settings),
            _ => vec![Some(Heading::default()); first.width()],
        };
        for heading in headings.iter_mut().take(first_column) {
            *heading = None;
        }
        let first_line = damaged.first().unwrap_or(&first).number;
        Ok((Self::new(preview, first_line, headings, options)?, settings))
    }

    pub(super) fn new(
        preview: &Preview,
        first_line: u64,
        headings: Vec<Option<Heading>>,
        options: &Options,
    ) -> Result<Self> {
        let last_column = headings.len().checked_sub(1).ok_or(Problem::NoTable)?;
        let mut cells = Vec::new();
        let mut last_cell_bytes = None;
        let mut last_column_has_exponents = false;
        for line in preview.rows_from(first_line) {
            for (cell, heading) in line.cells.iter().zip(&headings) {
                if heading.is_some() {
                    cells.push((line.number, cell.as_str()));
                }
            }
            if !line.is_unterminated {
                let digits = line.cell(last_column).trim_start_matches(['-', '+']);
                last_cell_bytes = last_cell_bytes.max(Some(digits.len()));
                last_column_has_exponents |= digits.contains(['e', 'E']);
            }
        }
        let mark = match options.decimal_mark {
            Some(mark) => mark,
            None => preview.separator.decimal_mark(&cells)?,
        };
        Ok(Self {
            separator: preview.separator,
            mark,
            first_line,
            headings,
            last_cell_bytes: last_cell_bytes.unwrap_or(1),
            last_column_has_exponents,
        })
    }

    /// Whether the `digits` that end a file with no line break can be trusted: they are as long as
    /// any in their column, or a cut can have cost them no more than a third decimal place.
    pub(super) fn is_whole(&self, digits: &[u8]) -> bool {
        let decimals = digits.iter().skip_while(|byte| !b".,".contains(byte)).skip(1).count();
        digits.len() >= self.last_cell_bytes || (!self.last_column_has_exponents && decimals >= 2)
    }

    /// The columns that hold data, each with its index.
    pub(super) fn columns(&self) -> impl Iterator<Item = (usize, &Heading)> + Clone {
        self.headings.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)))
    }

    /// The numbers that a column has in the preview.
    pub(super) fn numbers(&self, preview: &Preview, column: usize) -> Vec<Decimal> {
        let rows = preview.rows_from(self.first_line).filter(|line| !line.is_unterminated);
        rows.filter_map(|line| Decimal::parse(line.cell(column).as_bytes(), self.mark)).collect()
    }
}

/// Whether `line` starts with a time or a sample, and has other values.
pub(super) fn is_row(line: &Line, first_column: usize, least_width: usize) -> bool {
    let first = line.cell(first_column);
    let rest = line.cells.get(first_column + 1..).unwrap_or_default();
    let starts_well = is_number(first) || date_picos(first.as_bytes()).is_some();
    let wide_enough = line.cells.len() >= least_width;
    starts_well && wide_enough && (rest.is_empty() || rest.iter().any(|cell| is_value(cell)))
}

/// How many columns at the left are empty in every row.
fn empty_columns(preview: &Preview, sample: &[&Line]) -> usize {
    // The first channel may end before the others, so the earlier rows count too.
    let width = sample.first().map_or(0, |line| line.width());
    let full_rows = preview.rows_from(0).filter(|line| {
        line.width() >= width && line.cells.iter().all(|cell| cell.is_empty() || is_number(cell))
    });
    let rows = sample.iter().copied().chain(full_rows);
    rows.map(|line| line.cells.iter().take_while(|cell| cell.is_empty()).count()).min().unwrap_or(0)
}

/// How many lines between a header and the `first` good row are rows with a bad time. Taken for
/// preamble, they would be lost without a word.
fn damaged_rows(above: &[&Line], first: &Line, first_column: usize) -> usize {
    for (count, line) in above.iter().rev().enumerate() {
        let heading = Heading::parse(line.cell(first_column));
        let names_time = heading.is_time() || names::owner_of_time(&heading.name).is_some();
        if line.width() >= first.width() && (names_time || header::is_units(line)) {
            return count;
        }
        let rest = line.cells.get(first_column + 1..).unwrap_or_default();
        let has_values = line.width() == first.width()
            && rest.iter().all(|cell| is_value(cell))
            && rest.iter().any(|cell| is_number(cell))
            && !Settings::is_known(line.cell(0), line.cell(1));
        if !has_values {
            break;
        }
    }
    0
}

/// Whether `line` has a setting or nothing in its first columns, and then a time and a value.
fn is_side_row(line: &Line) -> bool {
    let has_number = |column| is_number(line.cell(column));
    let has_key = !has_number(0) && date_picos(line.cell(0).as_bytes()).is_none();
    has_key && !has_number(2) && has_number(SIDE_TIME) && has_number(SIDE_TIME + 1)
}
