//! Reads each row's time, and lays segments end to end.

use super::cell::date_picos;
use super::rows::Rows;
use super::settings::Settings;
use super::time_column::{TimeColumn, TimeKind};
use crate::Instant;
use crate::files::error::{Problem, Result};
use crate::files::limits;
use crate::files::text::excerpt;
use crate::files::text::number::{Decimal, DecimalMark, divide_rounding, power_of_ten};
use crate::files::timebase::clock::Axis;

/// In picoseconds. Segments whose trigger times are not stated are put whole seconds apart.
const SECOND: i128 = 1_000_000_000_000;
/// The fewest rows that are taken for a segment in a file that declares none.
pub(super) const LEAST_SEGMENT_ROWS: u64 = 16;

/// A row's time.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowTime {
    pub(super) at: Instant,
    /// Whether the row starts a segment other than the first.
    pub(super) starts_segment: bool,
    /// What the last digit printed is worth, in picoseconds.
    pub(super) last_digit: i128,
    pub(super) digits: u32,
}

/// A time as the file gives it.
struct Printed {
    picos: i128,
    last_digit: i128,
    digits: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Timeline {
    pub(super) column: TimeColumn,
    /// Other time columns, which must hold the same text.
    pub(super) copies: Vec<usize>,
    /// The column that numbers the segments.
    segment_column: Option<usize>,
    /// How many rows each segment has, if that is known.
    pub(super) segment_length: Option<u64>,
    settings: Settings,
    pub(super) axis: Axis,
    /// How many segments have ended.
    pub(super) ended_segments: usize,
    rows: u64,
    segment: CurrentSegment,
}

#[derive(Clone, Debug, Default)]
struct CurrentSegment {
    rows: u64,
    /// Its cell in the segment column.
    number: Vec<u8>,
    /// Its first and its latest time as printed, in picoseconds.
    first: i128,
    last: i128,
    /// What is added to its times, so that it comes after the segment before it.
    shift: i128,
}

impl Timeline {
    pub(super) fn new(
        column: TimeColumn,
        segment_column: Option<usize>,
        settings: &Settings,
    ) -> Self {
        Self {
            column,
            copies: Vec::new(),
            segment_column,
            segment_length: settings.length.filter(|&rows| settings.segments > 1 && rows > 0),
            settings: settings.clone(),
            axis: Axis::default(),
            ended_segments: 0,
            rows: 0,
            segment: CurrentSegment::default(),
        }
    }

    /// The time cell of the current row.
    pub(super) fn text<'a>(&self, rows: &'a Rows) -> &'a [u8] {
        rows.text(self.column.index.unwrap_or(0))
    }

    #[inline]
    pub(super) fn read(&mut self, rows: &Rows) -> Result<RowTime> {
        if self.copies.iter().any(|&copy| rows.text(copy) != self.text(rows)) {
            return Err(rows.error(Problem::TimeColumnsDiffer));
        }
        let Printed { picos, last_digit, digits } = self.printed(rows)?;
        let starts_segment = self.rows > 0 && self.starts_segment(picos, rows)?;
        if starts_segment {
            self.end_segment(picos).map_err(|problem| rows.error(problem))?;
        }
        if self.segment.rows == 0 {
            self.segment.first = picos;
            self.segment.number = self.segment_column.map_or(Vec::new(), |it| rows.text(it).into());
        }
        self.segment.last = picos;
        self.segment.rows += 1;
        self.rows += 1;
        let at = self.axis.place(picos.saturating_add(self.segment.shift));
        let at = at.map_err(|problem| rows.error(problem))?;
        Ok(RowTime { at, starts_segment, last_digit, digits })
    }

    #[inline]
    fn starts_segment(&self, picos: i128, rows: &Rows) -> Result<bool> {
        let segment = &self.segment;
        let number = self.segment_column.map_or(&[][..], |column| rows.text(column));
        let is_renumbered = !number.is_empty() && number != segment.number;
        if is_renumbered || self.segment_length == Some(segment.rows) {
            return Ok(true);
        }
        if picos >= segment.last {
            return Ok(false);
        }
        // A scope's trigger falls between samples, so each segment starts a little differently.
        let step = segment.last.saturating_sub(segment.first) / i128::from(segment.rows);
        let starts_over = segment.rows >= LEAST_SEGMENT_ROWS
            && picos.abs_diff(segment.first) / 2 <= step.unsigned_abs();
        let is_declared = (self.ended_segments as u64) + 1 < self.settings.segments;
        if starts_over || is_declared {
            Ok(true)
        } else {
            Err(rows.error(Problem::Backwards(excerpt(self.text(rows)))))
        }
    }

    /// Ends the current segment. The next starts at the printed time `next`.
    #[cold]
    fn end_segment(&mut self, next: i128) -> std::result::Result<(), Problem> {
        self.ended_segments += 1;
        if self.ended_segments >= limits::SEGMENTS {
            return Err(Problem::limit("segments", limits::SEGMENTS));
        }
        self.segment.rows = 0;
        let overlap = self.segment.last.saturating_sub(next);
        if overlap < 0 {
            return Ok(());
        }
        let shift = self.segment.shift;
        self.segment.shift = match self.settings.segment_offsets.get(self.ended_segments) {
            Some(&stated) if stated > shift.saturating_add(overlap) => stated,
            // In whole seconds, so that channels with slightly different spans move alike.
            _ => {
                shift.saturating_add((divide_rounding(overlap, SECOND) + 1).saturating_mul(SECOND))
            }
        };
        Ok(())
    }

    #[inline]
    fn printed(&self, rows: &Rows) -> Result<Printed> {
        let column = self.column.index.unwrap_or(0);
        let text = rows.text(column);
        let number = || {
            let mark = if rows.rejoined { DecimalMark::Comma } else { rows.layout.mark };
            Decimal::parse(text, mark).ok_or_else(|| rows.bad_cell(column, "a time"))
        };
        let exact = |picos: i128| Printed {
            picos: picos.saturating_add(self.settings.start),
            last_digit: 1,
            digits: 0,
        };
        Ok(match self.column.kind {
            TimeKind::Printed(scale) => {
                let number = number()?;
                Printed {
                    picos: scale.apply(number).scaled(0),
                    last_digit: scale.last_digit(number),
                    digits: number.digits,
                }
            }
            TimeKind::Dates => {
                let fraction = text.iter().skip_while(|byte| !b".,".contains(byte)).skip(1);
                let places = fraction.take_while(|byte| byte.is_ascii_digit()).count().min(12);
                Printed {
                    picos: date_picos(text).ok_or_else(|| rows.bad_cell(column, "a date"))?,
                    last_digit: power_of_ten(12 - places as i32),
                    // Unix time has ten digits of seconds.
                    digits: 10 + places as u32,
                }
            }
            TimeKind::Counted { stride, first, period } => {
                let number = number()?;
                if !number.is_integer() || number.scaled(0) % stride != 0 {
                    return Err(rows.bad_cell(column, "a whole number of samples"));
                }
                exact(period.times((number.scaled(0) / stride).saturating_sub(first)))
            }
            TimeKind::RowNumber { period } => exact(period.times(self.rows.into())),
        })
    }
}
