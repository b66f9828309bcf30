//! The edges of some channels, one at a time, for a look ahead of judging.

use std::collections::VecDeque;

use gate_capture::{Event, Flow, Instant, Level, Moment, Source};

use super::catalogue::{Catalogue, Data};

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// The channel's place among those asked for.
    pub(super) line: usize,
    pub(super) rises: bool,
    pub(super) when: Moment,
}

/// It ends quietly at an error, which judging then meets and reports.
pub(super) struct Edges {
    source: Option<Box<dyn Source + Send>>,
    events: VecDeque<Event>,
    /// The last level that was known: low, unknown, high is still a rise.
    is_high: Vec<Option<bool>>,
    /// How far the stream has come.
    pub(super) now: Instant,
}

impl Edges {
    /// A table of gate times has none.
    pub(super) fn of(catalogue: &Catalogue, entries: &[usize]) -> Self {
        let source = match catalogue.read(entries) {
            Ok(Data::Events(source)) => Some(source),
            Ok(Data::GateTimes(_)) | Err(_) => None,
        };
        let is_high = vec![None; entries.len()];
        Self { source, events: VecDeque::new(), is_high, now: Instant::MIN }
    }

    fn next_event(&mut self) -> Option<Event> {
        while self.events.is_empty() {
            let mut events = Vec::new();
            if !matches!(self.source.as_mut()?.read(&mut events), Ok(Flow::More)) {
                self.source = None;
            }
            self.events = events.into();
        }
        self.events.pop_front()
    }
}

impl Iterator for Edges {
    type Item = Edge;

    fn next(&mut self) -> Option<Edge> {
        loop {
            let event = self.next_event()?;
            self.now = event.time();
            if let Event::Change { line, level: level @ (Level::Low | Level::High), when } = event {
                let rises = level == Level::High;
                if self.is_high[line].replace(rises) == Some(!rises) {
                    return Some(Edge { line, rises, when });
                }
            }
        }
    }
}
