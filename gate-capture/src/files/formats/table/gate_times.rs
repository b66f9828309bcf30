//! A spreadsheet of measurements: one row a shot, one column a gate.

use super::cell::Cell;
use super::heading::Unit;
use super::layout::Layout;
use super::rows::Rows;
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::Format;
use crate::files::formats::contents::{Contents, Reader, Selection};
use crate::files::formats::gate_rows::{GateRow, GateTimes};
use crate::files::options::Options;
use crate::files::signal::channel::Channel;
use crate::files::signal::channel::number_repeats;
use crate::files::text::decode;
use crate::files::text::number::power_of_ten;
use crate::files::timebase::clock::{Axis, Extent, duration};
use crate::files::timebase::grid::Grid;
use crate::files::timebase::resolution::{Resolution, sample_period};
use crate::files::warning::Warning;
use crate::{Instant, Moment, Source};

/// Labels of rows that a spreadsheet works out from the shots.
const SUMMARIES: [&str; 10] =
    ["total", "sum", "mean", "average", "median", "min", "max", "minimum", "maximum", "stdev"];

struct Shots {
    rows: Rows,
    axis: Axis,
    /// The value of the finest digit printed so far, in picoseconds.
    finest_place: i128,
    /// The line of the first row that was no shot.
    first_summary: Option<u64>,
}

impl Shots {
    fn open(data: &Data, layout: &Layout) -> Result<Self> {
        let rows = Rows::open(data, layout)?;
        Ok(Self { rows, axis: Axis::default(), finest_place: i128::MAX, first_summary: None })
    }

    fn next(&mut self, columns: &[usize]) -> Result<Option<Vec<Option<Instant>>>> {
        while self.rows.next_record()? {
            if !self.label().is_some_and(|label| SUMMARIES.contains(&label.to_lowercase().as_str()))
            {
                return columns
                    .iter()
                    .map(|&column| self.time(column))
                    .collect::<Result<_>>()
                    .map(Some);
            }
            self.first_summary.get_or_insert(self.rows.line_number);
        }
        Ok(None)
    }

    fn time(&mut self, column: usize) -> Result<Option<Instant>> {
        let unit = self.rows.layout.headings[column].as_ref().map(|heading| heading.unit);
        let word = self.rows.text(column).first().is_some_and(u8::is_ascii_alphabetic);
        match (self.rows.cell(column), unit) {
            (Cell::Number(number), Some(Unit::Time(power))) if !word => {
                self.finest_place = self.finest_place.min(power_of_ten(number.exponent + power));
                self.axis.place(number.scaled(power)).map(Some).map_err(|it| self.rows.error(it))
            }
            (Cell::Unknown, _) => Ok(None),
            _ => Err(self.rows.bad_cell(column, "a time, or empty for a gate that did not fire")),
        }
    }

    fn label(&self) -> Option<String> {
        let mut columns = self.rows.layout.columns();
        let (column, _) =
            columns.find(|(_, heading)| !heading.is_time() && !heading.name.is_empty())?;
        Some(decode(self.rows.text(column))).filter(|label| !label.is_empty())
    }
}

pub(super) fn open(data: Data, layout: Layout, options: &Options) -> Result<Contents> {
    let times = layout.columns().filter(|(_, heading)| heading.is_time());
    let (columns, mut channels): (Vec<_>, Vec<_>) = times
        .map(|(column, heading)| (column, Channel::logic(heading.name.clone(), column)))
        .unzip();
    number_repeats(&mut channels);

    let mut shots = Shots::open(&data, &layout)?;
    let (mut grid, mut count) = (Grid::default(), 0_u64);
    let mut empty_row = None;
    // A fault is left for the second pass, which reports it after the rows before it.
    let outcome = loop {
        match shots.next(&columns) {
            Ok(Some(row)) => {
                let mut times: Vec<Instant> = row.into_iter().flatten().collect();
                times.sort_unstable();
                times.windows(2).for_each(|pair| grid.gap(pair[1] - pair[0]));
                count += 1;
                empty_row = shots.rows.first_empty_row;
            }
            end => break end,
        }
    };
    if count == 0 {
        return Err(outcome.err().unwrap_or(Problem::NoSamples.into()));
    }

    let mut warnings = Vec::new();
    if outcome.is_ok() && shots.rows.is_unterminated() {
        warnings.push(Warning::NoFinalLineBreak);
    }
    if let Some(line) = shots.first_summary {
        warnings.push(Warning::SummaryRows { line });
    }
    if let Some(line) = empty_row {
        warnings.push(Warning::EmptyRow { line });
    }
    let step = duration(shots.finest_place).min(Instant::RANGE);
    let period = sample_period(None, options, &mut warnings);
    let resolution = Resolution::of_changes(period, &grid, step, options, &mut warnings)
        .ok_or_else(|| outcome.err().unwrap_or(Problem::NoResolution.into()))?;
    let (format, extent) = (Format::GateTimes, Extent::default());
    let reader = Box::new(Spreadsheet { data, layout });
    Ok(Contents { format, channels, resolution, extent, warnings, reader })
}

struct Spreadsheet {
    data: Data,
    layout: Layout,
}

impl Reader for Spreadsheet {
    fn stream(&self, _: &Selection) -> Result<Box<dyn Source + Send>> {
        Err(Problem::NoWaveforms.into())
    }

    fn gate_times(&self, selection: &Selection) -> Result<GateTimes> {
        let mut shots = Shots::open(&self.data, &self.layout)?;
        let columns: Vec<_> = selection.lines.iter().map(|line| line.address.signal).collect();
        let resolution = selection.resolution;
        let rows = std::iter::from_fn(move || {
            let times = shots.next(&columns).transpose()?;
            let stamp = |time: Option<_>| time.map(|at| Moment::stamped(at, resolution));
            Some(times.map(|times| GateRow {
                line: shots.rows.line_number,
                label: shots.label(),
                times: times.into_iter().map(stamp).collect(),
            }))
        });
        Ok(GateTimes::new(rows, selection.file))
    }
}
