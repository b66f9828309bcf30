//! Whether rows are samples or changes, and how well their times are known.

use super::survey::{ColumnSurvey, RowSurvey};
use crate::files::edges::Uncertainty;
use crate::files::formats::table::time::column::{TimeColumn, TimeKind};
use crate::files::formats::table::time::spacing::{Spacing, steady_step};
use crate::files::options::Options;
use crate::files::timebase::clock::{Period, duration};
use crate::files::timebase::resolution::{Resolution, ResolutionOrigin};
use crate::files::warning::Warning;
use crate::{Duration, Instant};

#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) resolution: Resolution,
    pub(super) uncertainty: Uncertainty,
    /// Replaces a time column that is only this clock's times, rounded.
    pub(super) clock: Option<Clock>,
    /// A longer step than this is a gap in the samples.
    pub(super) longest_step: Duration,
    /// Whether rows come in peak-detect pairs.
    pub(super) paired: bool,
}

/// A steady sample clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    period: Period,
    /// How far a printed time may lie from the clock's.
    pub(super) tolerance: Duration,
}

impl Clock {
    /// The clock with this period, if the rows follow it. `repeat_step` is the step of a time
    /// column so coarse that rows share times, and otherwise zero.
    fn fit(period: Period, spacing: &Spacing, repeat_step: Duration) -> Option<Self> {
        // Only rounding and float noise may explain a difference, never a row out of place.
        let picos = period.duration().picos();
        let explained = spacing.rounding().picos().saturating_add(picos / 50 + 1);
        let tolerance = Duration::from_picos(explained.min(picos / 5 * 3)).max(repeat_step);
        spacing.follows(period, tolerance).then_some(Self { period, tolerance })
    }

    #[inline]
    pub(super) fn time_of(self, row: u64, start: Instant) -> Instant {
        start + duration(self.period.times(row.into()))
    }

    /// Replaces the printed `times` of the rows from `first_row` on with its own, and gives whether
    /// all were within its tolerance.
    pub(super) fn replace(self, times: &mut [Instant], first_row: u64, start: Instant) -> bool {
        // Most tables print the clock's own times, which two rows and the steps then prove.
        let is_exact = |row: usize| times[row] == self.time_of(first_row + row as u64, start);
        if self.period.is_whole() && steady_step(times).is_some() && is_exact(0) && is_exact(1) {
            return true;
        }
        (first_row..).zip(times).all(|(row, time)| {
            let printed = std::mem::replace(time, self.time_of(row, start));
            printed.picos().abs_diff(time.picos()) <= self.tolerance.picos().unsigned_abs()
        })
    }
}

/// Whether the rows are samples. If not they are changes: each differs from the one before, and
/// holds only logic levels or ideal steps.
pub(super) fn rows_are_samples(survey: &RowSurvey, time: TimeColumn) -> bool {
    if survey.lists_steps() {
        return false;
    }
    survey.columns.iter().any(ColumnSurvey::is_analog)
        || matches!(time.kind, TimeKind::RowNumber { .. })
        || survey.unchanged_rows * 2 > survey.spacing.rows
        || (survey.spacing.is_steady() && survey.unchanged_rows > 0)
}

impl Timing {
    /// `stated` is the sample period according to the file or the user.
    pub(super) fn decide(
        survey: &RowSurvey,
        time: TimeColumn,
        stated: Option<Period>,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        if rows_are_samples(survey, time) {
            return Self::of_samples(survey, time, stated, options, warnings);
        }
        let spacing = &survey.spacing;
        let step = spacing.rounding();
        let resolution = Resolution::of_changes(stated, &survey.grid, step, options, warnings)
            .unwrap_or_else(|| Resolution::whole_span(spacing.last - spacing.first, warnings));
        let uncertainty = Uncertainty::stamped(resolution.value);
        Self { resolution, uncertainty, clock: None, longest_step: Duration::MAX, paired: false }
    }

    /// For a peak-detect record that gives each minimum and each maximum a time of its own. Either
    /// may have come anywhere in the two rows' interval.
    pub(super) fn take_rows_in_pairs(&mut self) {
        self.paired = true;
        self.uncertainty.rounding += self.resolution.value;
        self.resolution.value += self.resolution.value;
        self.uncertainty.least = self.resolution.value;
    }

    fn of_samples(
        survey: &RowSurvey,
        time: TimeColumn,
        stated: Option<Period>,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        let spacing = &survey.spacing;
        // A solver's steps vary, and it leaves nothing out in the long ones.
        let is_simulated = survey.columns.iter().all(ColumnSurvey::is_spice_probe)
            || (options.resolution == Some(Duration::ZERO) && spacing.varies());
        // It also writes two rows where something switches.
        let is_switching = is_simulated && spacing.varies() && spacing.repeats * 4 < spacing.rows;
        let repeats = spacing.repeats > 0 && !is_switching;
        let repeat_step = if repeats {
            spacing.rounding().max(spacing.shortest.min(spacing.longest()))
        } else {
            Duration::ZERO
        };
        let clock = find_clock(survey, stated, repeat_step);
        let step = match clock {
            Some(clock) => clock.period.duration(),
            None => spacing.usual().max(repeat_step),
        };
        let found = sample_resolution(spacing, step, stated, repeats, warnings);
        let longest_step = if clock.is_some() || is_simulated { Duration::MAX } else { step };
        if spacing.longest() > longest_step {
            warnings.push(Warning::SamplesMissing { longest: spacing.longest() });
        }
        let value = found.value.max(Duration::from_picos(1));
        let resolution = Resolution::sampled(value, found.origin, options, warnings);

        // Uneven samples bound each edge by themselves, so the longest step need not widen them all.
        let is_uneven = clock.is_none() && !spacing.is_paired();
        let least = if is_uneven && resolution.origin == ResolutionOrigin::SampleSpacing {
            stated.map_or(Duration::ZERO, Period::duration)
        } else {
            resolution.value
        };
        let rounding_step = if clock.is_some() || time.is_exact() {
            Duration::ZERO
        } else if repeats {
            step
        } else {
            // Steps that are all alike show that rounding moved no time.
            spacing.rounding().min(spacing.longest() - spacing.shortest)
        };
        let rounding = Duration::from_picos(rounding_step.picos().max(0) / 2);
        Self {
            resolution,
            uncertainty: Uncertainty { sampled: true, least, rounding },
            clock: clock.filter(|_| !time.is_exact()),
            longest_step,
            paired: spacing.is_paired(),
        }
    }
}

/// The stated clock if the rows follow it, or else the one of their mean step.
fn find_clock(survey: &RowSurvey, stated: Option<Period>, repeat_step: Duration) -> Option<Clock> {
    let spacing = &survey.spacing;
    if survey.segments.len() > 1 || spacing.is_paired() {
        return None;
    }
    let stated_clock = stated.and_then(|period| Clock::fit(period, spacing, repeat_step));
    // Repeated times could hide missing rows, so only a stated period may replace them.
    if stated_clock.is_some() || spacing.repeats > 0 {
        return stated_clock;
    }
    Clock::fit(spacing.mean()?, spacing, repeat_step)
}

/// The coarser of the `step` between rows and the `stated` period.
fn sample_resolution(
    spacing: &Spacing,
    step: Duration,
    stated: Option<Period>,
    repeats: bool,
    warnings: &mut Vec<Warning>,
) -> Resolution {
    let stated_step = stated.map_or(Duration::ZERO, Period::duration);
    let agrees = (step - stated_step).picos().abs() <= step.picos() / 1000;
    let origin = if agrees || stated_step > step {
        ResolutionOrigin::StatedRate
    } else if repeats && !spacing.is_paired() {
        warnings.push(Warning::TimesRepeat { step });
        ResolutionOrigin::TimeDigits
    } else {
        ResolutionOrigin::SampleSpacing
    };
    if stated.is_some() && !agrees && spacing.rows > 1 {
        warnings.push(Warning::PeriodDiffers { stated: stated_step, step });
    }
    Resolution { value: step.max(stated_step), origin }
}
