//! Whether rows are samples or changes, and how well their times are known.

use super::spacing::Spacing;
use super::survey::{Column, Survey};
use super::time_column::TimeColumn;
use super::timeline::Timeline;
use crate::Duration;
use crate::files::options::Options;
use crate::files::signal::edges::Uncertainty;
use crate::files::timebase::clock::Period;
use crate::files::timebase::resolution::{Resolution, ResolutionOrigin};
use crate::files::warning::Warning;

#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) resolution: Resolution,
    pub(super) uncertainty: Uncertainty,
    /// A period that replaces the rounded time column, and how far the two may differ.
    pub(super) clock: Option<(Period, Duration)>,
    /// A longer step than this is a gap in the samples.
    pub(super) longest_step: Duration,
    /// Whether rows come in peak-detect pairs.
    pub(super) paired: bool,
}

impl Timing {
    /// `stated` is the sample period according to the file or the user.
    pub(super) fn decide(
        survey: &Survey,
        timeline: &Timeline,
        stated: Option<Period>,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        let spacing = &survey.spacing;
        let steady = spacing.longest().picos() / 3 <= spacing.shortest.picos() / 2;
        let sampled = survey.columns.iter().any(Column::is_analog)
            || matches!(timeline.time, TimeColumn::Absent { .. })
            || survey.unchanged_rows * 2 > spacing.rows
            || (steady && survey.unchanged_rows > 0);
        if sampled {
            return Self::of_samples(spacing, timeline, stated, options, warnings);
        }
        let step = spacing.rounding();
        let resolution = Resolution::of_changes(stated, &survey.grid, step, options, warnings)
            .unwrap_or_else(|| Resolution::whole_span(spacing.last - spacing.first, warnings));
        let uncertainty = Uncertainty::stamped(resolution.value);
        Self { resolution, uncertainty, clock: None, longest_step: Duration::MAX, paired: false }
    }

    fn of_samples(
        spacing: &Spacing,
        timeline: &Timeline,
        stated: Option<Period>,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        let repeats = spacing.repeats > 0;
        let rounding = if repeats {
            spacing.rounding().max(spacing.shortest.min(spacing.longest()))
        } else {
            Duration::ZERO
        };
        let clock_of = |period: Period| {
            // Only rounding and float noise may explain a difference, never a row out of place.
            let picos = period.duration().picos();
            let explained = spacing.rounding().picos().saturating_add(picos / 50 + 1);
            let tolerance = Duration::from_picos(explained.min(picos / 5 * 3)).max(rounding);
            (timeline.restarts == 0 && spacing.follows(period, tolerance))
                .then_some((period, tolerance))
        };
        // Repeated times could hide missing rows, so only a stated period may replace them.
        let fitted = || spacing.mean().filter(|_| !repeats).and_then(clock_of);
        let clock = stated.filter(|_| !spacing.is_paired()).and_then(clock_of).or_else(fitted);

        let step = clock.map_or(spacing.usual().max(rounding), |(period, _)| period.duration());
        let stated_step = stated.map_or(Duration::ZERO, Period::duration);
        let agrees = (step - stated_step).picos().abs() <= step.picos() / 1000;
        let (value, origin) = if agrees || stated_step > step {
            (step.max(stated_step), ResolutionOrigin::StatedRate)
        } else if repeats && !spacing.is_paired() {
            warnings.push(Warning::TimesRepeat { step });
            (step, ResolutionOrigin::TimeDigits)
        } else {
            (step, ResolutionOrigin::SampleSpacing)
        };
        if stated.is_some() && !agrees && spacing.rows > 1 {
            warnings.push(Warning::PeriodDiffers { stated: stated_step, step });
        }
        let longest_step = if clock.is_some() { Duration::MAX } else { step };
        if spacing.longest() > longest_step {
            warnings.push(Warning::SamplesMissing { longest: spacing.longest() });
        }

        let resolution =
            Resolution::sampled(value.max(Duration::from_picos(1)), origin, options, warnings);
        // Uneven samples bound each edge by themselves, so the longest step need not widen them all.
        let own_bounds = clock.is_none() && resolution.origin == ResolutionOrigin::SampleSpacing;
        let least = if own_bounds { stated_step } else { resolution.value };
        let slack = if repeats {
            step
        } else {
            spacing.rounding().min(spacing.longest() - spacing.shortest)
        };
        let exact = clock.is_some() || timeline.time.is_exact();
        let rounding = Duration::from_picos(if exact { 0 } else { slack.picos().max(0) / 2 });
        Self {
            resolution,
            uncertainty: Uncertainty { sampled: true, least, rounding },
            clock: clock.filter(|_| !timeline.time.is_exact()),
            longest_step,
            paired: spacing.is_paired(),
        }
    }
}
