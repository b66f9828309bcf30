//! Several recordings as one, on their common time axis.

use super::error::{Problem, ReadError};
use super::formats::Format;
use super::interleave::{Interleaved, Part};
use super::recording::Recording;
use super::timebase::clock::duration;
use super::timebase::resolution::ResolutionOrigin;
use super::timebase::segment::{Segment, common_segments};
use crate::{Duration, Error, Instant, Source};

/// Streams channels of several recordings on their common time axis.
///
/// Line `n` is `lines[n]`: a recording's index, and a channel's index in it. A line is
/// unknown outside its own recording's span, and the resolution is the coarsest in use.
///
/// # Errors
/// If a file can no longer be read, is a capture or a table of gate times, or lies weeks from the
/// others.
///
/// # Panics
/// If there is no such recording or channel.
pub fn merge(
    recordings: &[Recording],
    lines: &[(usize, usize)],
) -> Result<Box<dyn Source + Send>, Error> {
    let origin = |file: usize| recordings[file].origin();
    let common_origin = lines.iter().map(|line| origin(line.0)).min().unwrap_or(0);
    let mut parts = Vec::new();
    for (file, recording) in recordings.iter().enumerate() {
        let mut merged_lines = Vec::new();
        let mut channels = Vec::new();
        for (line, &(line_file, channel)) in lines.iter().enumerate() {
            if line_file == file {
                merged_lines.push(line);
                channels.push(channel);
            }
        }
        if channels.is_empty() {
            continue;
        }
        let shift = duration(origin(file) - common_origin);
        if recording.format() == Format::Capture {
            return Err(ReadError::from(Problem::MergedCapture).in_file(recording.name()));
        }
        if (recording.span().1 + shift).max(Instant::ZERO + shift) > Instant::ZERO + Instant::RANGE
        {
            return Err(ReadError::from(Problem::OutOfRange).in_file(recording.name()));
        }
        parts.push(Part::new(recording.select(&channels)?, merged_lines, shift));
    }
    Ok(Box::new(Interleaved::new(parts)))
}

/// The separate acquisitions in one recording, or in several that are merged.
///
/// Each is best judged on its own, since nothing was recorded between them. The list is empty if
/// there is only one, or if the recordings' segments do not go together.
pub fn segments(recordings: &[&Recording]) -> Vec<Segment> {
    if recordings.windows(2).any(|pair| pair[0].origin() != pair[1].origin()) {
        return Vec::new();
    }
    common_segments(recordings.iter().map(|recording| recording.contents.segments.as_slice()))
}

impl Recording {
    /// Makes [`merge`] place this recording `by` later, as when aligning it on a trigger.
    pub fn shift(&mut self, by: Duration) {
        self.shift += by;
    }

    /// How much later than `other`'s [`merge`] places this recording's own times.
    pub fn offset_from(&self, other: &Self) -> Duration {
        duration(self.origin() - other.origin())
    }

    /// Where its time 0 lies on the common axis, in picoseconds.
    fn origin(&self) -> i128 {
        self.contents.extent.axis.origin() + i128::from(self.shift.picos())
    }

    /// Whether `other` starts and ends with this one and has its sample period, as the files of one
    /// acquisition do. Where both have the date and time of their trigger, that must agree too.
    pub fn has_time_axis_of(&self, other: &Self) -> bool {
        if let [Some(own), Some(others)] =
            [self, other].map(|it| it.contents.reader.trigger_stamp())
        {
            // A scope corrects each channel's times for its own delay, by part of a sample.
            let period = self.resolution().max(other.resolution());
            let starts = [self.span().0, other.span().0];
            let is_near = starts[0] - starts[1] <= period && starts[1] - starts[0] <= period;
            return own == others && is_near;
        }
        let ends = |recording: &Self| {
            let extent = recording.contents.extent;
            [extent.start, extent.end].map(|time| extent.axis.origin() + i128::from(time.picos()))
        };
        let periods = [self, other].map(|recording| i128::from(recording.resolution().picos()));
        let estimated =
            [self, other].map(Self::resolution_origin).contains(&ResolutionOrigin::EdgeGrid);
        ends(self) == ends(other) && (estimated || periods[0] == periods[1])
    }
}
