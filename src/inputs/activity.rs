//! Counts the edges on every channel of a recording.

use gate_capture::{Event, Flow, Instant, Level, Source};

use super::catalogue::{Catalogue, Data};
use crate::support::Error;

pub(crate) struct Activity {
    /// One for each entry of the catalogue.
    pub(crate) lines: Vec<LineActivity>,
    /// The first and the last time of a stream.
    pub(crate) span: Option<(Instant, Instant)>,
    /// What stopped the reading part of the way through.
    pub(crate) error: Option<Error>,
}

#[derive(Clone, Default)]
pub(crate) struct LineActivity {
    pub(crate) rises: u64,
    pub(crate) falls: u64,
    pub(crate) first_rise: Option<Instant>,
    pub(crate) last_rise: Option<Instant>,
    /// The last level that was known: low, unknown, high is still a rise.
    high: Option<bool>,
}

impl LineActivity {
    fn change(&mut self, high: bool, at: Instant) {
        match (self.high.replace(high), high) {
            (Some(false), true) => self.rise(at),
            (Some(true), false) => self.falls += 1,
            _ => {}
        }
    }

    fn rise(&mut self, at: Instant) {
        self.rises += 1;
        self.first_rise.get_or_insert(at);
        self.last_rise = Some(at);
    }
}

impl Activity {
    pub(crate) fn of(catalogue: &Catalogue) -> Result<Self, Error> {
        let count = catalogue.entries.len();
        let mut activity =
            Self { lines: vec![LineActivity::default(); count], span: None, error: None };
        let mut entries: Vec<usize> = (0..count).filter(|&it| catalogue.is_readable(it)).collect();
        if entries.is_empty() {
            entries.extend(0..count);
        }
        let outcome = match catalogue.read(&entries)? {
            Data::Events(source) => activity.stream(source, &entries),
            Data::GateTimes(mut rows) => rows.try_for_each(|row| {
                for (line, time) in activity.lines.iter_mut().zip(row?.times) {
                    time.into_iter().for_each(|time| line.rise(time.at));
                }
                Ok(())
            }),
        };
        activity.error = outcome.err().map(Error::from);
        Ok(activity)
    }

    fn stream(
        &mut self,
        mut source: Box<dyn Source + Send>,
        entries: &[usize],
    ) -> Result<(), gate_capture::Error> {
        let mut events = Vec::new();
        loop {
            let flow = source.read(&mut events);
            for event in events.drain(..) {
                self.span.get_or_insert((event.time(), event.time())).1 = event.time();
                if let Event::Change { line, level: level @ (Level::Low | Level::High), when } =
                    event
                {
                    self.lines[entries[line]].change(level == Level::High, when.at);
                }
            }
            if flow? == Flow::End {
                return Ok(());
            }
        }
    }
}
