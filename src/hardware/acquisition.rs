//! Reads shots from a live source, for the commands that measure the rig and judge no board.

use gate_capture::{Assembler, Duration, Event, Finding, Flow, Instant};
use hdrhistogram::Histogram;
use serde::Serialize;

use super::live::Live;
use crate::config::Config;
use crate::report::{Latency, Origin};
use crate::support::{Error, signals};

/// How long to wait for a shot, beyond the time that the configuration calls for.
const TIMEOUT_S: f64 = 10.0;

/// Why no more shots will come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// Ctrl-C or SIGTERM.
    Interrupted,
    SourceEnded,
    /// No whole shot came for 10 s.
    TimedOut,
}

/// How finely and how steadily the lines were watched.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Timing {
    /// False for a loop that read only the clock, which shows the gaps but not the pins' speed.
    pub(crate) pins_read: bool,
    pub(crate) resolution_s: Option<f64>,
    /// The share of the time that was watched.
    pub(crate) coverage: Option<f64>,
    /// The time from one sample to the next. Null for a source with a fixed rate.
    pub(crate) poll_gap: Option<Latency>,
    /// The spans in which nothing was watched. Null if there were none.
    pub(crate) blind_span: Option<Latency>,
}

pub(crate) struct Acquisition<'a> {
    live: &'a mut Live,
    assembler: Assembler,
    events: Vec<Event>,
    timeout: Duration,
    now: Instant,
    last_shot: Instant,
    blind_nanos: Histogram<u64>,
}

impl<'a> Acquisition<'a> {
    pub(crate) fn new(live: &'a mut Live, config: &Config) -> Self {
        let period_s = config.rig.shot_rate.map_or(0.0, |rate| 1.0 / rate.0);
        let shot_s = config.shot.window.0 + config.shot.quiet.0;
        Self {
            assembler: Assembler::new(live.framing.clone()),
            live,
            events: Vec::new(),
            timeout: Duration::from_seconds(TIMEOUT_S + 2.0 * (period_s + shot_s)),
            now: Instant::ZERO,
            last_shot: Instant::ZERO,
            blind_nanos: histogram(),
        }
    }

    /// Reads once, and appends what is complete. The rig may fire `triggers` times in all.
    pub(crate) fn read(
        &mut self,
        triggers: u64,
        found: &mut Vec<Finding>,
    ) -> Result<Option<Stop>, Error> {
        self.live.source.allow_triggers(triggers);
        self.events.clear();
        let flow = self.live.source.read(&mut self.events)?;
        for event in &self.events {
            self.now = event.time();
            if let Event::Blind { from, to } = *event
                && from < to
            {
                self.blind_nanos.saturating_record(nanos(to - from));
            }
        }
        let found_before = found.len();
        self.assembler.push(&self.events, found);
        if found.len() > found_before {
            self.last_shot = self.now;
        }

        Ok(if signals::stop_requests() > 0 {
            Some(Stop::Interrupted)
        } else if flow == Flow::End {
            Some(Stop::SourceEnded)
        } else if triggers > 0 && self.now - self.last_shot > self.timeout {
            Some(Stop::TimedOut)
        } else {
            None
        })
    }

    /// The events of the last read.
    pub(crate) fn events(&self) -> &[Event] {
        &self.events
    }

    /// How far the source's own time has come.
    pub(crate) fn elapsed_s(&self) -> f64 {
        self.now.seconds()
    }

    pub(crate) fn finish(self) -> Timing {
        self.live.source.allow_triggers(0);
        let mut gap_nanos = histogram();
        for (gap, count) in self.live.source.poll_gaps() {
            gap_nanos.saturating_record_n(nanos(gap), count);
        }
        Timing {
            pins_read: true,
            resolution_s: Some(self.live.source.resolution().seconds()),
            coverage: self.assembler.finish(&mut Vec::new()).share(),
            poll_gap: latency(&gap_nanos),
            blind_span: latency(&self.blind_nanos),
        }
    }
}

fn nanos(time: Duration) -> u64 {
    time.picos().unsigned_abs() / 1000
}

/// For nanoseconds, up to an hour. It never allocates once it is made.
pub(super) fn histogram() -> Histogram<u64> {
    Histogram::new_with_max(3_600_000_000_000, 3).expect("the bounds are valid")
}

pub(super) fn latency(nanos: &Histogram<u64>) -> Option<Latency> {
    if nanos.is_empty() {
        return None;
    }
    let min_s = nanos.min() as f64 / 1e9;
    let max_s = nanos.max() as f64 / 1e9;
    Some(crate::judging::latency(Origin::Rig, nanos, min_s, max_s))
}
