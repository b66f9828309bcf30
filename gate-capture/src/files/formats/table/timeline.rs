//! Reads each row's time, and lays segments end to end.

use super::cell::date_picos;
use super::rows::Rows;
use super::settings::Settings;
use super::time_column::TimeColumn;
use crate::files::error::{Problem, Result};
use crate::files::text::excerpt;
use crate::files::text::number::{Decimal, DecimalMark, power_of_ten};
use crate::files::timebase::clock::Axis;
use crate::{Duration, Instant};

/// Put between segments whose trigger times are not stated; far longer than any shot.
const SEGMENT_GAP: Duration = Duration::from_nanos(1_000_000_000);
/// Rows that must come before time may restart in a file that declares no segments.
const LEAST_SEGMENT_ROWS: u64 = 16;

/// A row's time.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowTime {
    pub(super) at: Instant,
    pub(super) starts_segment: bool,
    /// The value of the last digit printed, in picoseconds.
    pub(super) last_place: i128,
    pub(super) digits: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Timeline {
    pub(super) time: TimeColumn,
    /// Further time columns, which must agree with the first.
    echoes: Vec<usize>,
    settings: Settings,
    pub(super) axis: Axis,
    rows: u64,
    /// The first and the last time as printed, in picoseconds.
    printed: Option<(i128, i128)>,
    pub(super) restarts: usize,
    shift: i128,
}

impl Timeline {
    pub(super) fn new(time: TimeColumn, echoes: Vec<usize>, settings: Settings) -> Self {
        let axis = Axis::default();
        Self { time, echoes, settings, axis, rows: 0, printed: None, restarts: 0, shift: 0 }
    }

    #[inline]
    pub(super) fn read(&mut self, rows: &Rows) -> Result<RowTime> {
        let (picos, last_place, digits) = self.printed_time(rows)?;
        let text = rows.text(self.time.column().unwrap_or(0));
        if self.echoes.iter().any(|&echo| rows.text(echo) != text) {
            return Err(rows.error(Problem::TimeColumnsDiffer));
        }
        let (first, last) = self.printed.unwrap_or((picos, picos));
        let starts_segment = picos < last;
        if starts_segment {
            let declared = (self.restarts as u64) + 1 < self.settings.segments;
            if !(declared || (picos == first && self.rows >= LEAST_SEGMENT_ROWS)) {
                return Err(rows.error(Problem::Backwards(excerpt(text))));
            }
            self.restarts += 1;
            let touching = last.saturating_sub(picos).saturating_add(self.shift);
            let stated = self.settings.segment_offsets.get(self.restarts).copied();
            let assumed = touching.saturating_add(SEGMENT_GAP.picos().into());
            self.shift = stated.filter(|&offset| offset > touching).unwrap_or(assumed);
        }
        self.printed = Some((first, picos));
        self.rows += 1;
        let at = self.axis.place(picos.saturating_add(self.shift)).map_err(|it| rows.error(it))?;
        Ok(RowTime { at, starts_segment, last_place, digits })
    }

    /// The time and the value of its last digit, in picoseconds, and how many digits it has.
    #[inline]
    fn printed_time(&self, rows: &Rows) -> Result<(i128, i128, u32)> {
        let number = |column| {
            let mark = if rows.rejoined { DecimalMark::Comma } else { rows.layout.mark };
            Decimal::parse(rows.text(column), mark).ok_or_else(|| rows.bad_cell(column, "a time"))
        };
        let sample = |picos: i128| (picos.saturating_add(self.settings.start), 1, 0);
        Ok(match self.time {
            TimeColumn::Printed { column, power } => {
                let number = number(column)?;
                (number.scaled(power), power_of_ten(number.exponent + power), number.digits)
            }
            TimeColumn::Scaled { column, unit } => {
                let number = number(column)?;
                let last_place = unit.times_decimal(Decimal { mantissa: 1, ..number });
                (unit.times_decimal(number), last_place, number.digits)
            }
            TimeColumn::Dates { column } => {
                let text = rows.text(column);
                let picos = date_picos(text).ok_or_else(|| rows.bad_cell(column, "a date"))?;
                let fraction = text.iter().skip_while(|byte| !b".,".contains(byte)).skip(1);
                let places = fraction.take_while(|byte| byte.is_ascii_digit()).count().min(12);
                (picos, power_of_ten(12 - places as i32), 10 + places as u32)
            }
            TimeColumn::Counted { column, stride, first, period } => {
                let number = number(column)?;
                if !number.is_integer() || number.scaled(0) % stride != 0 {
                    return Err(rows.bad_cell(column, "a whole number of samples"));
                }
                sample(period.times((number.scaled(0) / stride).saturating_sub(first)))
            }
            TimeColumn::Absent { period, .. } => sample(period.times(self.rows.into())),
        })
    }
}
