//! Cuts a stream into a scope's segments, so that each is judged as a recording of its own.

use std::collections::VecDeque;

use gate_capture::files::Segment;
use gate_capture::{Duration, Error, Event, Flow, Instant, Level, Source};

/// A stream that is read one segment at a time.
pub(crate) struct Segments {
    source: Box<dyn Source + Send>,
    segments: Vec<Segment>,
    /// Read from the source, and not yet given out.
    waiting: VecDeque<Event>,
    /// How the source ended, once it has.
    outcome: Option<Result<(), Error>>,
}

impl Segments {
    pub(crate) fn new(source: Box<dyn Source + Send>, segments: Vec<Segment>) -> Self {
        Self { source, segments, waiting: VecDeque::new(), outcome: None }
    }

    pub(crate) fn count(&self) -> usize {
        self.segments.len()
    }

    /// The stream of one segment. Each must be read to its end, in order.
    pub(crate) fn segment(&mut self, index: usize) -> impl Source {
        let Segment { start, end, .. } = self.segments[index];
        // The stream is cut half-way through each gap.
        let middle =
            |from: Instant, to: Instant| from + Duration::from_picos((to - from).picos() / 2);
        let previous = index.checked_sub(1).map(|previous| self.segments[previous]);
        let next = self.segments.get(index + 1);
        OneSegment {
            cut_before: previous.map_or(Instant::MIN, |previous| middle(previous.end, start)),
            cut_after: next.map(|next| middle(end, next.start)),
            start,
            end,
            latest: start,
            all: self,
        }
    }
}

struct OneSegment<'a> {
    all: &'a mut Segments,
    start: Instant,
    end: Instant,
    cut_before: Instant,
    /// `None` for the last segment.
    cut_after: Option<Instant>,
    /// The time of the last event given out.
    latest: Instant,
}

impl OneSegment<'_> {
    /// The event as it would be if the file held only this segment.
    fn alone(&self, event: Event) -> Option<Event> {
        match event {
            Event::Watched { until } if until < self.start || until > self.end => None,
            Event::Change { line, level, mut when } => {
                // Every line becomes unknown with the gap. One that was already crossing stays so.
                let last_samples = self.end - self.resolution() - self.resolution();
                let is_gap = level == Level::Unknown && when.earliest >= last_samples;
                if is_gap && when.at >= self.end && self.cut_after.is_some() {
                    return None;
                }
                if when.earliest <= self.cut_before || when.at == self.start {
                    when.earliest = self.start.min(when.at);
                }
                Some(Event::Change { line, level, when })
            }
            other => Some(other),
        }
    }
}

impl Source for OneSegment<'_> {
    fn resolution(&self) -> Duration {
        self.all.source.resolution()
    }

    fn read(&mut self, events: &mut Vec<Event>) -> Result<Flow, Error> {
        if self.all.waiting.is_empty() && self.all.outcome.is_none() {
            let mut read = Vec::new();
            self.all.outcome = match self.all.source.read(&mut read) {
                Ok(Flow::More) => None,
                ended => Some(ended.map(drop)),
            };
            self.all.waiting = read.into();
        }
        while let Some(&event) = self.all.waiting.front() {
            if self.cut_after.is_some_and(|cut| event.time() > cut) {
                events.push(Event::Watched { until: self.end.max(self.latest) });
                return Ok(Flow::End);
            }
            self.all.waiting.pop_front();
            if let Some(event) = self.alone(event) {
                self.latest = event.time();
                events.push(event);
            }
        }
        match &mut self.all.outcome {
            None => Ok(Flow::More),
            Some(outcome) => std::mem::replace(outcome, Ok(())).map(|()| Flow::End),
        }
    }
}
