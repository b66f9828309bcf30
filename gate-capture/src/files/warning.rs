//! What is odd about a recording that could still be read.

use std::fmt;

use crate::Duration;
use crate::file_error::Setting;

/// Something odd about a recording. It is either a doubt or a note: see [`Self::is_doubt`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum Warning {
    /// The `given` resolution is finer than the samples, so theirs is `used`.
    ResolutionTooFine { given: Duration, used: Duration },
    /// There are so few edges that the `estimate` may be far too coarse.
    ResolutionFromFewEdges { estimate: Duration },
    /// There are too few edges for any estimate, so the resolution is the whole span.
    ResolutionUnknown,
    /// The `given` resolution is much finer than the `grid` that every edge sits on.
    ResolutionBelowGrid { given: Duration, grid: Duration },
    /// A sample rate was given, but the file states another period and has times of its own.
    SampleRateIgnored { stated: Duration },
    /// A VCD has no timescale, and was opened as if it counted nanoseconds.
    TimescaleGuessed,
    /// Rows share their times, which have too few digits to resolve more than one `step`.
    TimesRepeat { step: Duration },
    /// Rows lie one `step` apart, and not the `stated` sample period.
    PeriodDiffers { stated: Duration, step: Duration },
    /// Rows of samples are missing, for up to the `longest` time.
    SamplesMissing { longest: Duration },
    /// The file holds fewer samples than it states.
    FewerSamples { found: u64, stated: u64 },
    /// The file ends with no line break, and was read to its end.
    NoFinalLineBreak,
    /// The last row's last number may be partial, so the row was left out.
    LastRowDropped,
    /// A capture lacks the notes that end it.
    CaptureUnfinished,
    /// The file holds this many separate acquisitions.
    Segments { count: usize },
    /// Rows that sum up the shots were left out, the first of them on this line.
    SummaryRows { line: u64 },
    /// An empty row on this line was left out.
    EmptyRow { line: u64 },
}

impl Warning {
    /// Whether the recording could reasonably be read in another way, or is not all there, so
    /// that it must not pass. If not, this is a note: the reading already allows for it.
    pub fn is_doubt(&self) -> bool {
        match self {
            Self::TimescaleGuessed | Self::FewerSamples { .. } | Self::CaptureUnfinished => true,
            // Each of these widens the edges, or makes the lines unknown.
            Self::ResolutionTooFine { .. }
            | Self::ResolutionFromFewEdges { .. }
            | Self::ResolutionUnknown
            | Self::TimesRepeat { .. }
            | Self::PeriodDiffers { .. }
            | Self::SamplesMissing { .. }
            | Self::LastRowDropped => false,
            // The caller has already settled this one.
            Self::ResolutionBelowGrid { .. } => false,
            // No edge is lost or moved.
            Self::SampleRateIgnored { .. }
            | Self::NoFinalLineBreak
            | Self::Segments { .. }
            | Self::SummaryRows { .. }
            | Self::EmptyRow { .. } => false,
        }
    }

    /// The setting to give, change or leave out. `None` if only another file would help.
    pub fn settled_by(&self) -> Option<Setting> {
        match self {
            Self::ResolutionTooFine { .. }
            | Self::ResolutionFromFewEdges { .. }
            | Self::ResolutionUnknown
            | Self::ResolutionBelowGrid { .. } => Some(Setting::Resolution),
            Self::SampleRateIgnored { .. } | Self::TimesRepeat { .. } => Some(Setting::SampleRate),
            Self::TimescaleGuessed => Some(Setting::TimeUnit),
            Self::PeriodDiffers { .. }
            | Self::SamplesMissing { .. }
            | Self::FewerSamples { .. }
            | Self::NoFinalLineBreak
            | Self::LastRowDropped
            | Self::CaptureUnfinished
            | Self::Segments { .. }
            | Self::SummaryRows { .. }
            | Self::EmptyRow { .. } => None,
        }
    }

    /// The sentence for the user, with each setting called what they know it as, such as a flag.
    pub fn message(&self, name_of: impl Fn(Setting) -> String) -> String {
        let resolution = name_of(Setting::Resolution);
        let sample_rate = name_of(Setting::SampleRate);
        let time_unit = name_of(Setting::TimeUnit);
        match self {
            Self::ResolutionTooFine { given, used } => format!(
                "{resolution} {} is finer than the samples allow, so {} is used",
                time(*given),
                time(*used)
            ),
            Self::ResolutionFromFewEdges { estimate } => format!(
                "the edges show only that the resolution is {} or finer; pass {resolution} with \
                 the sample period, or 0 for a simulation",
                time(*estimate)
            ),
            Self::ResolutionUnknown => {
                format!("too few edges to estimate a resolution; pass {resolution}")
            }
            Self::ResolutionBelowGrid { given, grid } => format!(
                "every edge sits on a grid of {}, so a resolution of {} holds only if the \
                 instrument really sampled that fast",
                time(*grid),
                time(*given)
            ),
            Self::SampleRateIgnored { stated } => format!(
                "{sample_rate} is ignored: the file states a sample every {}",
                time(*stated)
            ),
            Self::TimescaleGuessed => format!(
                "the file has no $timescale, so times are shown as nanoseconds; to judge it, \
                 pass {time_unit} or {sample_rate}"
            ),
            Self::TimesRepeat { step } => format!(
                "times repeat, so edges are known only to {}; export more time digits, or pass \
                 {sample_rate}",
                time(*step)
            ),
            Self::PeriodDiffers { stated, step } => format!(
                "the stated sample period is {}, but rows lie {} apart; the time column is used",
                time(*stated),
                time(*step)
            ),
            Self::SamplesMissing { longest } => format!(
                "samples are missing for up to {}, and every line is unknown meanwhile",
                time(*longest)
            ),
            Self::FewerSamples { found, stated } => format!(
                "the file looks cut off: it has {found} of its {stated} samples; save or copy it \
                 again"
            ),
            Self::NoFinalLineBreak => {
                "the file has no final line break; check that it was not cut off".to_owned()
            }
            Self::LastRowDropped => "the last row looks cut off, so it is left out".to_owned(),
            Self::CaptureUnfinished => {
                "the capture looks cut off: the run did not finish writing it".to_owned()
            }
            Self::Segments { count } => {
                format!("the file holds {count} segments, and nothing was recorded between them")
            }
            Self::SummaryRows { line } => {
                format!("rows that sum up the shots, from line {line}, are not judged")
            }
            Self::EmptyRow { line } => format!("line {line} is empty and is not judged"),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message(Setting::quoted))
    }
}

/// A duration to two decimals, such as `41.67 ns`.
fn time(duration: Duration) -> String {
    let picos = duration.picos() as f64;
    let units = [(1e12, "s"), (1e9, "ms"), (1e6, "us"), (1e3, "ns")];
    let fitting = units.into_iter().find(|(scale, _)| picos >= *scale);
    let (scale, unit) = fitting.unwrap_or((1.0, "ps"));
    format!("{} {unit}", (picos / scale * 100.0).round() / 100.0)
}
