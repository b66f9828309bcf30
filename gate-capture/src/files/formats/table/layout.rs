//! Where a table's rows start, and what its columns are called.

use super::cell::{date_picos, is_number, is_value};
use super::dialect::Separator;
use super::heading::{Heading, Unit};
use super::settings::Settings;
use super::window::{Line, Window};
use crate::files::error::{Problem, Result};
use crate::files::options::Options;
use crate::files::text::number::DecimalMark;
use crate::files::text::units::Quantity;

/// With its header at the side, Tektronix gives each channel this many columns.
const SIDE_BLOCK: usize = 6;
/// The first of a block's two data columns.
const SIDE_TIME: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) mark: DecimalMark,
    /// The line number of the first row.
    pub(super) first_line: u64,
    /// One for each column; `None` where it holds no data.
    pub(super) headings: Vec<Option<Heading>>,
    /// The longest last cell seen, less its sign.
    last_cell_bytes: usize,
    /// Whether any last cell has an exponent.
    last_cell_scaled: bool,
}

impl Layout {
    /// Finds a header with several differently named columns of times, and no voltages.
    pub(super) fn of_gate_times(window: &Window, options: &Options) -> Result<Option<Self>> {
        let lines: Vec<&Line> = window.rows_from(0).collect();
        let preamble = lines.iter().take_while(|line| !is_row(line, 0, 2)).count();
        for (index, line) in lines.iter().enumerate().take(preamble.min(64)) {
            let wordy = |line: &Line| !line.cells.iter().any(|cell| is_number(cell));
            let units = lines.get(index + 1).filter(|next| is_units(next) && wordy(next));
            let headings = headings(Some(line), units.copied(), line.width());
            let mut times = headings.iter().filter(|it| it.is_time() && !is_unit(&it.name));
            let several = times.next().is_some_and(|first| times.any(|it| it.name != first.name));
            let waveforms = headings.iter().any(|it| matches!(it.unit, Unit::Level(..)));
            if several && !waveforms && !line.cells.iter().any(|cell| is_setting(cell)) {
                let first_line = units.unwrap_or(line).number + 1;
                let headings = headings.into_iter().map(Some).collect();
                return Self::new(window, first_line, headings, options).map(Some);
            }
        }
        Ok(None)
    }

    pub(super) fn of_waveforms(window: &Window, options: &Options) -> Result<(Self, Settings)> {
        let last = || window.rows_from(0).rev().filter(|line| !line.is_unterminated).take(9);
        let at_side = last().filter(|line| is_side_row(line)).count() * 2 > last().count();
        let margin = |line: &Line| line.cells.iter().take_while(|cell| cell.is_empty()).count();
        let first_column = if at_side { SIDE_TIME } else { last().map(margin).min().unwrap_or(0) };
        let least_width = last().take(2).map(Line::width).max().unwrap_or(1).min(first_column + 2);

        let mut settings = Settings::default();
        let mut above = Vec::new();
        let mut lines = window.lines.iter();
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
        let mut headings: Vec<_> = match header(&above, first, &mut settings) {
            Some(headings) if headings.len() > first_column => {
                headings.into_iter().map(Some).collect()
            }
            _ if at_side => side_headings(window, first, &mut settings),
            _ => vec![Some(Heading::default()); first.width()],
        };
        headings.iter_mut().take(first_column).for_each(|heading| *heading = None);
        let first_line = damaged.first().unwrap_or(&first).number;
        Ok((Self::new(window, first_line, headings, options)?, settings))
    }

    fn new(
        window: &Window,
        first_line: u64,
        headings: Vec<Option<Heading>>,
        options: &Options,
    ) -> Result<Self> {
        if headings.is_empty() {
            return Err(Problem::NoTable.into());
        }
        let rows = window.rows_from(first_line);
        let cells = rows.clone().flat_map(|line| {
            let data = line.cells.iter().zip(&headings).filter(|(_, heading)| heading.is_some());
            data.map(|(cell, _)| (line.number, cell.as_str()))
        });
        let separator = window.separator;
        let mark = options.decimal_mark.map_or_else(|| separator.decimal_mark(cells), Ok)?;
        let last_column = headings.len() - 1;
        let last_cells =
            rows.filter(|line| !line.is_unterminated).map(|line| line.cell(last_column));
        let lengths = last_cells.clone().map(|cell| cell.trim_start_matches(['-', '+']).len());
        let last_cell_bytes = lengths.max().unwrap_or(1);
        let last_cell_scaled = last_cells.clone().any(|cell| cell.contains(['e', 'E']));
        Ok(Self { separator, mark, first_line, headings, last_cell_bytes, last_cell_scaled })
    }

    /// Whether the `digits` that end a file with no line break can be trusted: they are as long as
    /// any in their column, or a cut can have cost them no more than a third decimal place.
    pub(super) fn is_whole(&self, digits: &[u8]) -> bool {
        let decimals = digits.iter().skip_while(|byte| !b".,".contains(byte)).skip(1).count();
        digits.len() >= self.last_cell_bytes || (!self.last_cell_scaled && decimals >= 2)
    }

    /// The columns that hold data, each with its index.
    pub(super) fn columns(&self) -> impl Iterator<Item = (usize, &Heading)> + Clone {
        self.headings.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)))
    }
}

/// Whether `line` starts with a time or a sample, and is mostly values.
fn is_row(line: &Line, first_column: usize, least_width: usize) -> bool {
    let first = line.cell(first_column);
    let rest = line.cells.get(first_column + 1..).unwrap_or_default();
    let starts_well = is_number(first) || date_picos(first.as_bytes()).is_some();
    let wide_enough = line.cells.len() >= least_width;
    starts_well && wide_enough && (rest.is_empty() || rest.iter().any(|cell| is_value(cell)))
}

/// How many lines between a header and the `first` good row are rows with a bad time. Taken for
/// preamble, they would be lost without a word.
fn damaged_rows(above: &[&Line], first: &Line, first_column: usize) -> usize {
    let is_header = |line: &Line| {
        let heading = Heading::parse(line.cell(first_column));
        line.width() >= first.width()
            && (heading.is_time() || heading.is_named_time() || is_units(line))
    };
    let has_values = |line: &Line| {
        let rest = line.cells.get(first_column + 1..).unwrap_or_default();
        line.width() == first.width()
            && rest.iter().all(|cell| is_value(cell))
            && rest.iter().any(|cell| is_number(cell))
            && !Settings::default().set(line.cell(0), line.cell(1))
    };
    let count = above.iter().rev().take_while(|line| !is_header(line) && has_values(line)).count();
    if above.iter().rev().nth(count).is_some_and(|line| is_header(line)) { count } else { 0 }
}

fn is_side_row(line: &Line) -> bool {
    let numbers = [0, 2, SIDE_TIME, SIDE_TIME + 1].map(|column| is_number(line.cell(column)));
    numbers == [false, false, true, true] && date_picos(line.cell(0).as_bytes()).is_none()
}

fn is_unit(cell: &str) -> bool {
    Unit::parse(cell).is_some()
}

/// Rigol's row of units also holds numbers. `A` and `V` may be names, so they outvote nothing.
fn is_units(line: &Line) -> bool {
    let words = || line.cells.iter().filter(|cell| !cell.is_empty() && !is_number(cell));
    let plain_units = words().filter(|cell| cell.len() > 1 && is_unit(cell)).count();
    plain_units * 2 > words().count()
        || (words().all(|cell| is_unit(cell)) && words().next().is_some())
}

/// A cell such as `tInc = 1e-9 s` or `Time base: 5 us`.
fn is_setting(cell: &str) -> bool {
    let value = cell.split_once('=').or(cell.split_once(": ")).map(|(_, value)| value.trim());
    value.is_some_and(|value| value.starts_with(|first: char| "+-0123456789".contains(first)))
}

fn headings(names: Option<&Line>, units: Option<&Line>, width: usize) -> Vec<Heading> {
    let heading = |column| {
        let mut heading = Heading::parse(names.map_or("", |line| line.cell(column)));
        let cell = units.map(|line| line.cell(column)).filter(|cell| !cell.is_empty());
        let unit = cell.map(|cell| Unit::parse(cell).unwrap_or(Unit::Foreign));
        heading.unit = unit.filter(|unit| *unit != Unit::None).unwrap_or(heading.unit);
        heading
    };
    (0..width).map(heading).collect()
}

/// The headings in the last lines `above` the `first` row, if there are any.
fn header(above: &[&Line], first: &Line, settings: &mut Settings) -> Option<Vec<Heading>> {
    let fits = |line: &&Line| {
        line.width() >= first.width().min(2) && !Settings::default().set(line.cell(0), line.cell(1))
    };
    let mut lines = above.iter().rev().copied().filter(|line| !line.is_comment).peekable();
    // With one column, a lone `V` or `A` is as likely a name.
    let units =
        lines.next_if(|line| is_units(line) && (first.width() > 1 || line.cell(0).len() > 1));
    let commented = above.last().copied().filter(|line| {
        line.width() == first.width() && line.width() > 1 && !line.cell(0).contains(':')
    });
    let listed = units.is_some() && !settings.names.is_empty();
    let names = lines.next().filter(|line| fits(line) && !(listed && line.width() < first.width()));
    let names = names.or(commented.filter(|_| units.is_none() && settings.names.is_empty()));

    let mut width = names.into_iter().chain(units).map(Line::width).max();
    for (column, name) in names.iter().flat_map(|line| line.cells.iter().enumerate()).rev() {
        let value = units.map_or("", |line| line.cell(column));
        if column >= first.width() && (is_setting(name) || settings.set(name, value)) {
            width = Some(column);
        }
    }
    let stated = (!settings.names.is_empty()).then(|| first.width());
    let mut headings = headings(names, units, width.or(stated)?);
    if names.is_none() {
        for (heading, name) in headings.iter_mut().rev().zip(settings.names.iter().rev()) {
            heading.name.clone_from(name);
        }
    }
    Some(headings)
}

/// Each block has settings in its first two columns, and then a time and a voltage.
fn side_headings(window: &Window, first: &Line, settings: &mut Settings) -> Vec<Option<Heading>> {
    let mut headings = vec![None; first.width()];
    for block in (0..first.width().saturating_sub(SIDE_TIME + 1)).step_by(SIDE_BLOCK) {
        let mut name = String::new();
        for line in window.rows_from(first.number).take(64) {
            settings.set(line.cell(block), line.cell(block + 1));
            if line.cell(block).eq_ignore_ascii_case("source") {
                line.cell(block + 1).clone_into(&mut name);
            }
        }
        headings[block + SIDE_TIME] = Some(Heading::parse("Time (s)"));
        headings[block + SIDE_TIME + 1] =
            Some(Heading { name, unit: Unit::Level(0, Quantity::Voltage) });
    }
    headings
}
