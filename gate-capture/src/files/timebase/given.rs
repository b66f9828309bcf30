//! The caller's sample rate and time unit, which count only where the file states none.
//!
//! If the caller's would stretch the file's times, one of the two is wrong, and the skew may be
//! greater than it looks. That is a doubt. Any other difference is a note.

use super::clock::Period;
use crate::files::options::Options;
use crate::files::text::scale::Scale;
use crate::files::warning::Warning;

/// The sample period that the caller gave.
pub(crate) fn period(options: &Options) -> Option<Period> {
    options.sample_rate.map(Period::from)
}

/// Warns if the caller's sample period differs from the one that the file `stated`.
/// `is_time_base` says that the file's times are mere counts of a period in its preamble.
pub(crate) fn check_period(
    stated: Option<Period>,
    is_time_base: bool,
    options: &Options,
    warnings: &mut Vec<Warning>,
) {
    let (Some(stated), Some(given)) = (stated, period(options)) else { return };
    if stated.is_about(given) {
        return;
    }
    let stated = stated.duration();
    warnings.push(if is_time_base && given.duration() > stated {
        Warning::SampleRateConflict { stated }
    } else {
        Warning::SampleRateIgnored { stated }
    });
}

/// Warns if the caller's time unit differs from the one that the file `stated`.
pub(crate) fn check_time_unit(stated: Period, options: &Options, warnings: &mut Vec<Warning>) {
    let Some(given) = options.time_unit.and_then(Period::from_duration) else { return };
    if stated.is_about(given) {
        return;
    }
    warnings.push(if given.is_longer_than(stated) {
        Warning::TimeUnitConflict { stated: stated.duration() }
    } else {
        Warning::TimeUnitIgnored { stated: stated.duration() }
    });
}

/// What turns a column's times into picoseconds: what the file `stated`, or else the caller's unit.
pub(crate) fn time_scale(
    stated: Option<Scale>,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Option<Scale> {
    let Some(stated) = stated else { return Scale::new(options.time_unit?.picos().into(), 0) };
    if let Some(unit) = Period::from_picos(stated.to_decimal()) {
        check_time_unit(unit, options, warnings);
    }
    Some(stated)
}
