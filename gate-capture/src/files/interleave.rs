//! Several streams as one, in order of time.

use std::collections::VecDeque;

use crate::{Duration, Error, Event, Flow, Instant, Level, Moment, Source};

/// One of the streams.
pub(crate) struct Part {
    source: Box<dyn Source + Send>,
    /// The merged line of each of its own.
    lines: Vec<usize>,
    shift: Duration,
    changes: VecDeque<Event>,
    /// The time of the last event read.
    reached: Instant,
    ended: bool,
}

impl Part {
    pub(crate) fn new(source: Box<dyn Source + Send>, lines: Vec<usize>, shift: Duration) -> Self {
        let changes = VecDeque::new();
        Self { source, lines, shift, changes, reached: Instant::MIN, ended: false }
    }

    fn read(&mut self, scratch: &mut Vec<Event>) -> Result<(), Error> {
        let flow = self.source.read(scratch);
        for event in scratch.drain(..) {
            self.reached = event.time() + self.shift;
            if let Event::Change { line, level, when } = event {
                let when = Moment {
                    earliest: when.earliest + self.shift,
                    at: when.at + self.shift,
                    latest: when.latest + self.shift,
                };
                self.changes.push_back(Event::Change { line: self.lines[line], level, when });
            }
        }
        self.ended = !matches!(flow, Ok(Flow::More));
        flow.map(drop)
    }

    /// Makes its lines unknown after its end, if the merged stream goes on until `until`.
    fn mark_end(&mut self, until: Instant) {
        if self.ended && self.reached < until {
            let at = self.reached + Duration::from_picos(1);
            let when = Moment { earliest: self.reached, at, latest: at };
            for line in self.lines.drain(..) {
                self.changes.push_back(Event::Change { line, level: Level::Unknown, when });
            }
        }
    }
}

pub(crate) struct Interleaved {
    parts: Vec<Part>,
    scratch: Vec<Event>,
    /// The first part's error, held until the events before it are out.
    error: Option<Error>,
    released: Instant,
    ended: bool,
}

impl Interleaved {
    pub(crate) fn new(parts: Vec<Part>) -> Self {
        Self { parts, scratch: Vec::new(), error: None, released: Instant::MIN, ended: false }
    }
}

impl Source for Interleaved {
    fn resolution(&self) -> Duration {
        self.parts.iter().map(|part| part.source.resolution()).max().unwrap_or_default()
    }

    fn read(&mut self, events: &mut Vec<Event>) -> Result<Flow, Error> {
        if self.ended {
            return Ok(Flow::End);
        }
        // Only the part that is furthest behind is read, so that no queue outgrows one read.
        let running = self.parts.iter_mut().filter(|part| !part.ended);
        if let Some(part) = running.min_by_key(|part| part.reached)
            && let Err(error) = part.read(&mut self.scratch)
        {
            self.error.get_or_insert(error);
        }
        let behind = self.parts.iter().filter(|part| !part.ended).map(|part| part.reached).min();
        let end = self.parts.iter().map(|part| part.reached).max().unwrap_or_default();
        let settled = behind.unwrap_or(end);

        let first = events.len();
        for part in &mut self.parts {
            part.mark_end(settled);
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
        if !self.ended {
            return Ok(Flow::More);
        }
        self.error.take().map_or(Ok(Flow::End), Err)
    }
}
