//! Which resolution a recording is judged with.

use std::fmt;

use super::clock::Period;
use super::grid::Grid;
use crate::Duration;
use crate::files::Options;

/// Where a recording's resolution came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResolutionOrigin {
    /// [`Options::resolution`].
    Given,
    /// The rate that the file states, or [`Options::sample_rate`].
    StatedRate,
    /// The time between rows.
    SampleSpacing,
    /// The coarsest grid that every edge sits on.
    EdgeGrid,
    /// The digits to which times were rounded, which are coarser than the samples.
    TimeDigits,
    /// The rig that wrote the capture.
    Rig,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Resolution {
    pub(crate) value: Duration,
    pub(crate) origin: ResolutionOrigin,
}

impl Resolution {
    /// For data known to be sampled, which no option can make finer than it is.
    pub(crate) fn sampled(
        value: Duration,
        origin: ResolutionOrigin,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Self {
        match options.resolution {
            // A period is rounded up to a picosecond, and the user's may be rounded down.
            Some(given) if given.picos() >= value.picos() - 1 => Self::given(given.max(value)),
            Some(given) => {
                warnings.push(format!(
                    "--resolution {} is finer than the samples allow, so {} is used",
                    Readable(given),
                    Readable(value)
                ));
                Self { value, origin }
            }
            None => Self { value, origin },
        }
    }

    /// For a list of changes with times rounded to `step`, and perhaps a sample `period`. Without
    /// one, only the user can know that the times are finer than they look, so the option wins.
    /// `None` if nothing tells.
    pub(crate) fn of_changes(
        period: Option<Period>,
        grid: &Grid,
        step: Duration,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Option<Self> {
        let estimate = grid.estimate(step);
        let resolution = match (period, options.resolution) {
            (Some(period), _) => Self::stated(period.duration(), step, options, warnings),
            (None, Some(given)) => Self::given(given),
            (None, None) => Self { value: estimate?, origin: ResolutionOrigin::EdgeGrid },
        };
        let Self { value, origin } = resolution;
        let evident = estimate.filter(|_| grid.is_well_founded());
        if origin == ResolutionOrigin::EdgeGrid && evident.is_none() && value > step {
            warnings.push(format!(
                "the edges show only that the resolution is {} or finer; pass --resolution with \
                 the sample period, or 0 for a simulation",
                Readable(value)
            ));
        }
        let evident = evident.unwrap_or(step);
        let claimed = origin == ResolutionOrigin::Given || options.sample_rate.is_some();
        if claimed && (1..evident.picos() / 2).contains(&value.picos()) {
            warnings.push(format!(
                "every edge sits on a grid of {}, so a resolution of {} holds only if the \
                 instrument really sampled that fast",
                Readable(evident),
                Readable(value)
            ));
        }
        Some(resolution)
    }

    fn stated(
        period: Duration,
        step: Duration,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Self {
        let rounding_matters = period.picos() / 20 < step.picos()
            && period.picos().checked_rem(step.picos()).is_some_and(|rest| rest != 0);
        let value = if rounding_matters { period + step } else { period };
        let origin =
            if step > period { ResolutionOrigin::TimeDigits } else { ResolutionOrigin::StatedRate };
        Self::sampled(value, origin, options, warnings)
    }

    /// For a recording with at most one edge time, which may have had just two samples.
    pub(crate) fn whole_span(span: Duration, warnings: &mut Vec<String>) -> Self {
        warnings.push("too few edges to estimate a resolution; pass --resolution".to_owned());
        Self { value: span.max(Duration::from_picos(1)), origin: ResolutionOrigin::EdgeGrid }
    }

    fn given(value: Duration) -> Self {
        Self { value, origin: ResolutionOrigin::Given }
    }
}

/// The file's own sample period, or else the user's.
pub(crate) fn sample_period(
    stated: Option<Period>,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Option<Period> {
    let given = options.sample_rate.map(Period::from);
    if let Some((stated, _)) = stated.zip(given).filter(|(stated, given)| !stated.is_about(*given))
    {
        let period = Readable(stated.duration());
        warnings.push(format!("--sample-rate is ignored: the file states a sample every {period}"));
    }
    stated.or(given)
}

/// A duration in a warning.
pub(crate) struct Readable(pub(crate) Duration);

impl fmt::Display for Readable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let picos = self.0.picos() as f64;
        let units = [(1e12, "s"), (1e9, "ms"), (1e6, "us"), (1e3, "ns")];
        let (scale, unit) = units.into_iter().find(|unit| picos >= unit.0).unwrap_or((1.0, "ps"));
        write!(formatter, "{} {unit}", (picos / scale * 100.0).round() / 100.0)
    }
}
