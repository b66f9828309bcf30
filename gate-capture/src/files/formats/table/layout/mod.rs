//! Where a table's rows start, and what its columns are called.

pub(super) mod columns;
pub(super) mod header;
mod header_names;
mod header_remarks;
pub(super) mod header_times;
pub(super) mod heading;
pub(super) mod names;
pub(super) mod settings;
pub(super) mod trend;
pub(super) mod unit;
pub(super) mod unit_search;

use self::header::SIDE_TIME;
use self::heading::Heading;
use self::settings::Settings;
use self::unit::Unit;
use super::cells::bus::{Bus, could_be_word};
use super::cells::dialect::Separator;
use super::cells::preview::{Line, Preview};
use super::cells::{
    date_picos, is_number, is_time_with_unit, is_value, split_time_unit, time_with_unit,
};
use crate::files::error::{Problem, Result};
use crate::files::options::{Options, Radix};
use crate::files::text::number::{Decimal, DecimalMark};
use crate::files::text::scale::Scale;

/// How many of the preview's last lines are taken as typical rows.
const SAMPLE_ROWS: usize = 9;

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) separator: Separator,
    pub(crate) mark: DecimalMark,
    /// The line number of the first row.
    pub(crate) first_line: u64,
    /// One for each column; `None` where it holds no data.
    pub(crate) headings: Vec<Option<Heading>>,
    /// The name of one more column, of remarks, which a row may leave out.
    pub(crate) remarks: Option<String>,
    /// What the file states of each column's radix. It may be empty.
    pub(crate) radices: Vec<Option<Radix>>,
    /// One for each column; `None` unless it has been found to be a bus.
    pub(crate) buses: Vec<Option<Bus>>,
    /// The columns of times in which each cell has its own unit.
    pub(crate) columns_with_units: Vec<usize>,
    /// Whether it is SPICE's printout, with titles between its rows.
    pub(crate) is_paged: bool,
    /// Whether the last column holds something other than numbers and levels.
    pub(crate) ends_in_words: bool,
    /// The length of the longest cell in the last column, less its sign.
    last_cell_bytes: usize,
    last_column_has_exponents: bool,
}

impl Layout {
    pub(crate) fn of_waveforms(preview: &Preview, options: &Options) -> Result<(Self, Settings)> {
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
            // Where the rows leave the first cell empty, a line that fills it is a setting.
            let has_key = !at_side && first_column > 0 && !is_value(line.cell(0));
            let is_preamble = line.is_comment || is_header || has_key;
            if !is_preamble && is_row_of_samples(line, first_column, least_width) {
                break line;
            }
            settings.read_line(line);
            above.push(line);
        };

        let radices = above.last().and_then(|line| settings::radices(line));
        if radices.is_some() {
            above.pop();
        }
        let damaged = above.split_off(above.len() - damaged_rows(&above, first, first_column));
        // A header that stands beside settings shares its lines with them.
        let mut header_lines: Vec<Line> = above.into_iter().cloned().collect();
        for line in header_lines.iter_mut().filter(|_| at_side) {
            line.cells.iter_mut().take(SIDE_TIME).for_each(String::clear);
        }
        let above: Vec<&Line> = header_lines.iter().collect();
        let mut headings: Vec<_> = match header::find(&above, first, &mut settings) {
            // A logic analyser's names are paths, such as `top/gate_a`, and hold no units.
            Some(_) if radices.is_some() && !above.is_empty() => {
                let names = above[above.len() - 1];
                names.cells[..names.width()].iter().map(|it| Some(Heading::of_net(it))).collect()
            }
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
        let remarks =
            headings.pop_if(|it| it.as_ref().is_some_and(|it| names::is_remarks(&it.name)));
        let mut layout = Self::new(preview, first_line, headings, options)?;
        layout.remarks = remarks.flatten().map(|heading| heading.name);
        layout.radices = radices.unwrap_or_default();
        layout.find_units_in_cells(preview, options)?;
        Ok((layout, settings))
    }

    /// Finds the columns whose cells are times such as `1.5 us`.
    fn find_units_in_cells(&mut self, preview: &Preview, options: &Options) -> Result<()> {
        let rows = preview.rows_from(self.first_line);
        let mut numbers = Vec::new();
        for (column, heading) in self.headings.iter_mut().enumerate() {
            let timed = rows.clone().filter(|line| is_time_with_unit(line.cell(column)));
            if let Some(heading) = heading
                && timed.clone().count() * 2 >= rows.clone().count()
            {
                heading.unit = Unit::Time(Scale::ONE);
                heading.unclear_unit = None;
                self.columns_with_units.push(column);
                for line in timed {
                    let split = split_time_unit(line.cell(column).as_bytes());
                    numbers.extend(split.map(|(number, _)| (line.number, number)));
                }
            }
        }
        if options.decimal_mark.is_none() && !numbers.is_empty() {
            let mut cells: Vec<_> = numbers.iter().map(|(line, it)| (*line, it.as_str())).collect();
            for line in rows {
                cells.extend(self.columns().map(|(column, _)| (line.number, line.cell(column))));
            }
            self.mark = self.separator.decimal_mark(&cells)?;
        }
        Ok(())
    }

    pub(crate) fn new(
        preview: &Preview,
        first_line: u64,
        headings: Vec<Option<Heading>>,
        options: &Options,
    ) -> Result<Self> {
        let last_column = headings.len().checked_sub(1).ok_or(Problem::NoTable)?;
        let mut cells = Vec::new();
        let mut last_cell_bytes = None;
        let mut last_column_has_exponents = false;
        let mut ends_in_words = false;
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
                ends_in_words |= !is_value(line.cell(last_column));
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
            remarks: None,
            radices: Vec::new(),
            buses: vec![None; headings.len()],
            columns_with_units: Vec::new(),
            is_paged: preview.is_paged,
            ends_in_words,
            headings,
            last_cell_bytes: last_cell_bytes.unwrap_or(1),
            last_column_has_exponents,
        })
    }

    /// Whether the `digits` that end a file with no line break can be trusted: they are as long as
    /// any in their column, or a cut can have cost them no more than a third decimal place.
    pub(crate) fn is_whole(&self, digits: &[u8]) -> bool {
        if self.columns_with_units.contains(&(self.headings.len() - 1)) {
            return split_time_unit(digits).is_some();
        }
        let decimals = digits.iter().skip_while(|byte| !b".,".contains(byte)).skip(1).count();
        digits.len() >= self.last_cell_bytes || (!self.last_column_has_exponents && decimals >= 2)
    }

    /// The columns that hold data, each with its index.
    pub(crate) fn columns(&self) -> impl Iterator<Item = (usize, &Heading)> + Clone {
        self.headings.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)))
    }

    /// The numbers that a column has in the preview.
    pub(crate) fn numbers(&self, preview: &Preview, column: usize) -> Vec<Decimal> {
        let rows = preview.rows_from(self.first_line).filter(|line| !line.is_unterminated);
        let has_units = self.columns_with_units.contains(&column);
        let parse = if has_units { time_with_unit } else { Decimal::parse };
        rows.filter_map(|line| parse(line.cell(column).as_bytes(), self.mark)).collect()
    }
}

/// Like [`is_row`], but also takes a time with its unit, and the values of buses.
fn is_row_of_samples(line: &Line, first_column: usize, least_width: usize) -> bool {
    let first = line.cell(first_column);
    let rest = line.cells.get(first_column + 1..).unwrap_or_default();
    let has_words = || !rest.is_empty() && rest.iter().all(|cell| could_be_word(cell));
    // With the time last, the first cell is a sample, and may be unknown or damaged.
    let numbers = rest.iter().filter(|cell| is_number(cell)).count();
    let ends_in_time = rest.last().is_some_and(|cell| is_time_with_unit(cell));
    is_row(line, first_column, least_width)
        || (ends_in_time && numbers > 1 && numbers + 1 == rest.len())
        || (is_time_with_unit(first) && (rest.iter().any(|cell| is_number(cell)) || has_words()))
        || (is_number(first) && (has_words() || rest.iter().any(|cell| is_time_with_unit(cell))))
}

/// Whether `line` starts with a time or a sample, and has other values.
pub(crate) fn is_row(line: &Line, first_column: usize, least_width: usize) -> bool {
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

/// Counts the rows with an unreadable time between the header and the `first` good row. They must
/// end in an error, and not be skipped as preamble.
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
