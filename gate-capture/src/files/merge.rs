//! Several streams as one, in order of time.

use std::collections::VecDeque;

use super::error::{Fault, Problem};
use super::timebase::clock::duration;
use super::{Format, Recording, ResolutionOrigin};
use crate::{Duration, Error, Event, Flow, Instant, Level, Moment, Source};

/// Streams channels of several recordings on their common time axis.
///
/// Line `n` is `lines[n]`: a recording's index, and a channel's index in it. A line is
/// [`Level::Unknown`] outside its own recording's span, and the resolution is the coarsest in use.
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
    let origin = |file: usize| recordings[file].contents.extent.axis.origin();
    let common_origin = lines.iter().map(|line| origin(line.0)).min().unwrap_or(0);
    let mut parts = Vec::new();
    for (file, recording) in recordings.iter().enumerate() {
        let own = lines.iter().enumerate().filter(|(_, line)| line.0 == file);
        let (places, channels): (Vec<_>, Vec<_>) = own.map(|(place, line)| (place, line.1)).unzip();
        if places.is_empty() {
            continue;
        }
        let shift = duration(origin(file) - common_origin);
        if recording.format() == Format::Capture {
            return Err(Fault::from(Problem::MergedCapture).in_file(recording.name()));
        }
        if (recording.span().1 + shift).max(Instant::ZERO + shift) > Instant::ZERO + Instant::RANGE
        {
            return Err(Fault::from(Problem::OutOfRange).in_file(recording.name()));
        }
        parts.push(Part::new(recording.select(&channels)?, places, shift));
    }
    Ok(Box::new(Merged::new(parts)))
}

impl Recording {
    /// Whether `other` starts and ends with this one and has its sample period, as the files of one
    /// acquisition do.
    pub fn has_time_axis_of(&self, other: &Self) -> bool {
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

/// One of the streams.
pub(crate) struct Part {
    source: Box<dyn Source + Send>,
    /// The merged line of each of its own.
    places: Vec<usize>,
    shift: Duration,
    changes: VecDeque<Event>,
    /// The time of the last event read.
    reached: Instant,
    ended: bool,
}

impl Part {
    pub(crate) fn new(source: Box<dyn Source + Send>, places: Vec<usize>, shift: Duration) -> Self {
        let (changes, reached) = (VecDeque::new(), Instant::MIN);
        Self { source, places, shift, changes, reached, ended: false }
    }

    fn read(&mut self, scratch: &mut Vec<Event>) -> Result<(), Error> {
        let flow = self.source.read(scratch);
        for event in scratch.drain(..) {
            self.reached = event.time() + self.shift;
            if let Event::Change { line, level, when } = event {
                let [earliest, at, latest] =
                    [when.earliest, when.at, when.latest].map(|time| time + self.shift);
                let when = Moment { earliest, at, latest };
                self.changes.push_back(Event::Change { line: self.places[line], level, when });
            }
        }
        self.ended = !matches!(flow, Ok(Flow::More));
        flow.map(drop)
    }

    /// Makes its lines unknown after its end, if the merged stream goes on until `until`.
    fn lapse(&mut self, until: Instant) {
        if self.ended && self.reached < until {
            let at = self.reached + Duration::from_picos(1);
            let (level, when) = (Level::Unknown, Moment { earliest: self.reached, at, latest: at });
            let lines = self.places.drain(..);
            self.changes.extend(lines.map(|line| Event::Change { line, level, when }));
        }
    }
}

pub(crate) struct Merged {
    parts: Vec<Part>,
    scratch: Vec<Event>,
    /// The first part's error, held until the events before it are out.
    error: Option<Error>,
    released: Instant,
    ended: bool,
}

impl Merged {
    pub(crate) fn new(parts: Vec<Part>) -> Self {
        Self { parts, scratch: Vec::new(), error: None, released: Instant::MIN, ended: false }
    }
}

impl Source for Merged {
    fn resolution(&self) -> Duration {
        self.parts.iter().map(|part| part.source.resolution()).max().unwrap_or_default()
    }

    fn read(&mut self, events: &mut Vec<Event>) -> Result<Flow, Error> {
        if self.ended {
            return Ok(Flow::End);
        }
        // Only the part that is furthest behind is read, so that no queue outgrows one read.
        let running = self.parts.iter_mut().filter(|part| !part.ended);
        if let Some(Err(error)) =
            running.min_by_key(|part| part.reached).map(|part| part.read(&mut self.scratch))
        {
            self.error.get_or_insert(error);
        }
        let behind = self.parts.iter().filter(|part| !part.ended).map(|part| part.reached).min();
        let end = self.parts.iter().map(|part| part.reached).max().unwrap_or_default();
        let settled = behind.unwrap_or(end);

        let first = events.len();
        for part in &mut self.parts {
            part.lapse(settled);
            let count = part.changes.partition_point(|change| change.time() <= settled);
            events.extend(part.changes.drain(..count));
        }
        events[first..].sort_by_key(Event::time);
        self.released = events[first..].last().map_or(self.released, Event::time);

        self.ended = behind.is_none();
        // A running part may yet change at `settled` itself.
        let until = if self.ended { end } else { settled - Duration::from_picos(1) };
        if until >= self.released {
            events.push(Event::Watched { until });
            self.released = until;
        }
        if self.ended { self.error.take().map_or(Ok(Flow::End), Err) } else { Ok(Flow::More) }
    }
}
