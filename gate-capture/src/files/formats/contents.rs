//! What every format gives for a file that it has opened.

use super::Format;
use super::gate_rows::GateTimes;
use super::notes::CaptureNotes;
use crate::analog::channel::{Channel, find_real_samples};
use crate::files::error::{Problem, Result};
use crate::files::timebase::clock::Extent;
use crate::files::timebase::provenance::Provenance;
use crate::files::timebase::resolution::{Resolution, ResolutionOrigin};
use crate::files::timebase::segment::Segment;
use crate::files::warning::Warning;
use crate::{Duration, Source};

/// What opening a file found out.
pub(crate) struct Contents {
    pub(crate) format: Format,
    pub(crate) channels: Vec<Channel>,
    pub(crate) resolution: Resolution,
    pub(crate) extent: Extent,
    /// Empty unless the file holds several acquisitions.
    pub(crate) segments: Vec<Segment>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) reader: Box<dyn Reader>,
}

impl Contents {
    /// Warns of channels whose rows are not all samples. If they are most of the channels, the
    /// file's resolution becomes theirs. A lone one may be a slow input beside fast ones.
    pub(super) fn allow_for_repeated_samples(&mut self) {
        find_real_samples(&mut self.channels);
        let period =
            |(index, channel): (usize, &Channel)| Some((index, channel.real_samples()?.period));
        let found: Vec<_> = self.channels.iter().enumerate().filter_map(period).collect();
        let Some(period) = found.iter().map(|(_, period)| *period).max() else { return };
        let channels = found[0].0..found[found.len() - 1].0 + 1;
        self.warnings.push(Warning::SamplesRepeated { channels, period });
        if 2 * found.len() > self.channels.len() && period > self.resolution.value {
            self.resolution = Resolution { value: period, origin: ResolutionOrigin::SampleSpacing };
        }
    }
}

/// The channels to read, and what a reader needs to know about their recording.
pub(crate) struct Selection<'a> {
    /// What messages call the file.
    pub(crate) file: &'a str,
    /// The channel of each line.
    pub(crate) lines: Vec<&'a Channel>,
    pub(crate) resolution: Duration,
}

/// Reads a format's selected channels.
pub(crate) trait Reader: Send + Sync {
    fn stream(&self, selection: &Selection) -> Result<Box<dyn Source + Send>>;

    fn gate_times(&self, _: &Selection) -> Result<GateTimes> {
        Err(Problem::NoGateTimes.into())
    }

    /// Whether the file shows that a simulator wrote it.
    fn is_simulation(&self) -> bool {
        false
    }

    fn notes(&self) -> Option<&CaptureNotes> {
        None
    }

    /// What else tells this acquisition from another.
    fn provenance(&self) -> Provenance {
        Provenance::default()
    }

    /// The names of a table's columns that are no channel, and that no warning names.
    fn other_columns(&self) -> Vec<String> {
        Vec::new()
    }

    /// The instrument's clock at the first trigger, in picoseconds, if the file has it.
    fn trigger_stamp(&self) -> Option<i128> {
        None
    }
}
