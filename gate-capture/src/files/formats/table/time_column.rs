//! Which column gives a row's time, and how.

use super::cell::date_picos;
use super::heading::{Heading, Unit};
use super::layout::Layout;
use super::settings::Settings;
use super::window::Window;
use crate::files::error::{Problem, Result};
use crate::files::options::Options;
use crate::files::text::excerpt;
use crate::files::text::number::{Decimal, power_of_ten};
use crate::files::text::units::SECONDS;
use crate::files::timebase::clock::Period;

#[derive(Clone, Copy, Debug)]
pub(super) enum TimeColumn {
    /// Times, with the power of ten that gives picoseconds.
    Printed { column: usize, power: i32 },
    /// ISO 8601.
    Dates { column: usize },
    /// Times in a unit that the user gave.
    Scaled { column: usize, unit: Period },
    /// Sample numbers: the value over `stride`, less `first`.
    Counted { column: usize, stride: i128, first: i128, period: Period },
    /// Every row is the next sample. There may be a column that should have held the times.
    Absent { column: Option<usize>, period: Period },
}

impl TimeColumn {
    /// `period` is what the file or the user states.
    pub(super) fn find(
        window: &Window,
        layout: &Layout,
        settings: &Settings,
        period: Option<Period>,
        options: &Options,
    ) -> Result<Self> {
        let rows = || window.rows_from(layout.first_line).filter(|line| !line.is_unterminated);
        let numbers = |column| -> Vec<Decimal> {
            rows()
                .filter_map(|line| Decimal::parse(line.cell(column).as_bytes(), layout.mark))
                .collect()
        };
        let dated = |column| {
            let mut first = window.rows_from(layout.first_line).take(3);
            first.any(|line| date_picos(line.cell(column).as_bytes()).is_some())
        };
        // `X` and `T` are fair names for logic lines too.
        let named = |&(column, heading): &(usize, &Heading)| {
            heading.is_named_time() && (heading.name.len() > 1 || !is_logic(&numbers(column)))
        };
        let unnamed = |&(column, heading): &(usize, &Heading)| {
            let alone = layout.columns().count() == 1;
            !alone
                && matches!(heading.unit, Unit::None | Unit::Foreign)
                && (dated(column) || rises(&numbers(column)))
        };
        let found = (layout.columns().find(|(_, heading)| heading.is_time()))
            .or_else(|| layout.columns().take(2).find(named))
            .or_else(|| layout.columns().next().filter(|it| it.1.is_index() || unnamed(it)));
        let Some((column, heading)) = found else {
            return Ok(Self::Absent { column: None, period: period.ok_or(Problem::NoTimeColumn)? });
        };

        let values = numbers(column);
        let whole = values.len() > 1 && values.iter().all(|it| it.exponent == 0);
        let counted = |period| Self::Counted { column, stride: 1, first: 0, period };
        let no_rate = Problem::NoSampleRate;
        let has_repeats = || rows().zip(rows().skip(1)).any(|(row, next)| row.cells == next.cells);
        let no_unit = Problem::NoTimeUnit(excerpt(heading.name.as_bytes()));
        let sigrok = settings.is_sigrok || layout.columns().any(|(_, it)| it.unit == Unit::Logic);
        Ok(match (heading.unit, options.time_unit.and_then(Period::from_duration)) {
            _ if dated(column) => Self::Dates { column },
            // sigrok writes only zeros when converting a dump. Repeats show that no row was dropped.
            _ if sigrok && values.iter().all(|it| it.mantissa == 0) && has_repeats() => {
                Self::Absent { column: Some(column), period: period.ok_or(no_rate)? }
            }
            _ if heading.is_index() => counted(period.ok_or(no_rate)?),
            _ if sigrok && whole => Self::of_sigrok(column, &values, period.ok_or(no_rate)?),
            (Unit::Time(power), _) => Self::Printed { column, power },
            (_, Some(unit)) => Self::Scaled { column, unit },
            // Whole numbers are seldom seconds.
            _ if whole => {
                let consecutive = values.windows(2).all(|it| it[1].mantissa == it[0].mantissa + 1);
                let period = period.filter(|_| consecutive || options.sample_rate.is_some());
                counted(period.ok_or(no_unit)?)
            }
            _ if heading.has_foreign_unit() => return Err(no_unit.into()),
            _ => Self::Printed { column, power: SECONDS },
        })
    }

    /// sigrok's unit is the largest of s, ms, us and so on that a period fills. Version 0.5 adds up
    /// a period cut down to whole units, starting at one period, so its times are only counts.
    fn of_sigrok(column: usize, values: &[Decimal], period: Period) -> Self {
        let in_units = |power| period.times(1_000_000) / power_of_ten(power + 6);
        let power = [12, 9, 6, 3].into_iter().find(|&power| in_units(power) > 0).unwrap_or(0);
        let stride = in_units(power).max(1);
        if values[0].mantissa > 0 && values.iter().all(|value| value.mantissa % stride == 0) {
            Self::Counted { column, stride, first: 1, period }
        } else {
            Self::Printed { column, power }
        }
    }

    pub(super) fn column(self) -> Option<usize> {
        match self {
            Self::Printed { column, .. }
            | Self::Dates { column }
            | Self::Scaled { column, .. }
            | Self::Counted { column, .. } => Some(column),
            Self::Absent { column, .. } => column,
        }
    }

    /// Whether times come from the sample period, and so were never rounded.
    pub(super) fn is_exact(self) -> bool {
        matches!(self, Self::Counted { .. } | Self::Absent { .. })
    }
}

fn is_logic(values: &[Decimal]) -> bool {
    values.len() > 2 && values.iter().all(|it| it.exponent == 0 && matches!(it.mantissa, 0 | 1))
}

/// Whether the values climb as times do. A step or a slow ramp repeats itself too often.
fn rises(values: &[Decimal]) -> bool {
    let steps = || values.windows(2).map(|pair| pair[1].to_f64(0) - pair[0].to_f64(0));
    let climbs = steps().filter(|step| *step > 0.0).count();
    steps().all(|step| step >= 0.0) && climbs * 2 >= values.len().max(1) && !is_logic(values)
}
