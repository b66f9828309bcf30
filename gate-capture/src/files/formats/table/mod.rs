//! Tables, from any instrument or spreadsheet.
//!
//! The first lines are cut into `cells`, and give the `layout`. A table is then either one of
//! `gate_times` or one of `samples`. Both read its `rows` twice: once to measure the `time` base and
//! the levels, and once to stream the chosen columns. `fast` parses plain rows in bulk, and
//! keeps their numbers for the second time.

mod cells;
mod fast;
mod gate_times;
mod layout;
mod rows;
mod samples;
mod time;

pub(super) use self::cells::dialect::Separator;
use self::cells::preview::Preview;
use self::layout::heading::Heading;
use self::layout::names;
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::contents::Contents;
use crate::files::formats::start::{Match, Start};
use crate::files::options::Options;

pub(super) fn recognise(start: &Start) -> Match {
    if start.is_blank() || start.is_binary() { Match::No } else { Match::AnyText }
}

pub(super) fn open(data: Data, options: &Options) -> Result<Contents> {
    let preview = Preview::read(&data)?;
    let mut first_cells = preview.rows_from(0).take(4).flat_map(|line| &line.cells);
    if first_cells.any(|cell| names::is_decoded(&Heading::parse(cell).name)) {
        return Err(Problem::DecoderTable.into());
    }
    match gate_times::find(&preview, options)? {
        Some(layout) => gate_times::open(data, &preview, layout, options),
        None => samples::open(data, &preview, options),
    }
}

/// Whether a text file holds a table of numbers, and not prose, settings or code.
pub(super) fn has_rows(data: &Data) -> bool {
    /// One number a line is a table only if it goes on for this long.
    const LEAST_LONE_NUMBERS: usize = 100;
    let Ok(preview) = Preview::read(data) else { return false };
    let mut rows = 0;
    let mut has_numbers = false;
    let mut lone_numbers = 0;
    for line in preview.rows_from(0) {
        let numbers = line.cells.iter().filter(|cell| cells::is_number(cell)).count();
        let is_word = |cell: &&String| !cells::is_value(cell) && !cells::is_time_with_unit(cell);
        let words = line.cells.iter().filter(is_word).count();
        rows += usize::from(numbers >= 2 && words <= 1);
        has_numbers |= numbers >= 2;
        lone_numbers += usize::from(numbers == 1 && line.cells.len() == 1);
    }
    let has_gate_times = !matches!(gate_times::find(&preview, &Options::default()), Ok(None));
    let is_mostly_rows = rows >= 2 && rows * 3 > preview.rows_from(0).count();
    (has_gate_times && has_numbers) || is_mostly_rows || lone_numbers >= LEAST_LONE_NUMBERS
}
