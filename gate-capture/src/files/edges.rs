//! Turns the values that a format reads into an ordered stream of events.

use crate::analog::channel::Channel;
use crate::analog::comparator::Comparator;
use crate::analog::pulses::Detector;
pub(crate) use crate::analog::sample::Uncertainty;
use crate::files::error::Result;
use crate::{Duration, Error, Event, Flow, Instant, Level, Moment, Source};

/// Rows or tokens that a format reads at a time.
pub(crate) const BATCH: usize = 2048;
/// An analog line inside its hysteresis band holds back the other lines' events, since its own
/// edge may yet prove earlier. To bound memory, it holds back no more events than this.
const MOST_WAITING: usize = 16_384;
/// Such a line also holds the stream still for no more reads than this.
const MOST_STALLS: u32 = 512;

/// A format's reader.
pub(crate) trait Scan: Send + 'static {
    /// Passes about a [`BATCH`] of values on to `edges`.
    fn scan(&mut self, edges: &mut Edges) -> Result<Flow>;
}

/// What turns an analog line's values into levels.
enum Analog {
    Crossings(Comparator),
    Pulses(Box<Detector>),
}

impl Analog {
    fn of(channel: &Channel, uncertainty: Uncertainty) -> Option<Self> {
        match &channel.pulses {
            Some(levels) => Some(Self::Pulses(Box::new(Detector::new(levels, uncertainty)))),
            None => channel.is_analog().then(|| Self::Crossings(Comparator::new(channel))),
        }
    }

    /// Notes that the last value still held at `until`.
    #[inline]
    fn hold(&mut self, until: Instant) {
        match self {
            Self::Crossings(comparator) => comparator.hold(until),
            Self::Pulses(detector) => detector.hold(until),
        }
    }

    /// Takes `samples` for as long as they change nothing, and gives how many that was.
    #[inline]
    fn rest(&mut self, samples: &[f64], time_of: impl Fn(usize) -> Instant) -> usize {
        match self {
            Self::Crossings(comparator) => comparator.rest(samples, time_of),
            Self::Pulses(detector) => detector.rest(samples, time_of),
        }
    }

    /// Lets the other lines go on to `now`, without waiting for this one to settle.
    fn postpone(&mut self, now: Instant) {
        match self {
            Self::Crossings(comparator) => {
                comparator.postpone(now);
                comparator.hold(now);
            }
            Self::Pulses(detector) => detector.postpone(now),
        }
    }

    /// The earliest time that a later change can have.
    fn undecided_from(&self) -> Instant {
        match self {
            Self::Crossings(comparator) => comparator.undecided_from(),
            Self::Pulses(detector) => detector.undecided_from(),
        }
    }
}

/// Moves the changes that a detector has settled to `waiting`.
#[inline]
fn take_changes(detector: &mut Detector, line: usize, waiting: &mut Vec<Event>) {
    if !detector.changes.is_empty() {
        let changes = detector.changes.drain(..);
        waiting.extend(changes.map(|(level, when)| Event::Change { line, level, when }));
    }
}

/// Collects the values of the selected lines, and gives out their changes in order of time.
pub(crate) struct Edges {
    uncertainty: Uncertainty,
    levels: Vec<Level>,
    /// `None` for a logic line.
    analog: Vec<Option<Analog>>,
    start: Instant,
    /// The time of the row before `now`.
    before: Instant,
    now: Instant,
    /// Whether time still stands at `start`, where a logic value is an initial level and no edge.
    starting: bool,
    waiting: Vec<Event>,
    /// The time of the last event given out.
    released: Instant,
    stalls: u32,
}

impl Edges {
    pub(crate) fn new(lines: &[&Channel], start: Instant, mut uncertainty: Uncertainty) -> Self {
        // Lines that are read together were sampled together, though a quiet one may not show it.
        for real in lines.iter().filter_map(|line| line.real_samples()) {
            uncertainty.least = uncertainty.least.max(real.period);
            if real.are_joined {
                // Where a line between two samples crosses a level says nothing of the signal.
                uncertainty.rounding = uncertainty.rounding.max(real.period);
            }
        }
        Self {
            uncertainty,
            levels: vec![Level::Unknown; lines.len()],
            analog: lines.iter().map(|line| Analog::of(line, uncertainty)).collect(),
            start,
            before: start,
            now: start,
            starting: true,
            waiting: Vec::new(),
            released: start,
            stalls: 0,
        }
    }

    /// Moves on to the next row or time stamp, which is not before the last.
    #[inline]
    pub(crate) fn advance(&mut self, now: Instant) {
        if now > self.now {
            if self.starting {
                self.end_start();
            }
            self.before = std::mem::replace(&mut self.now, now);
        }
    }

    /// Makes every later value a change, even at the starting time.
    pub(crate) fn end_start(&mut self) {
        if std::mem::take(&mut self.starting) {
            let when = Moment::exact(self.start);
            let known =
                self.levels.iter().enumerate().filter(|(_, level)| **level != Level::Unknown);
            self.waiting.extend(known.map(|(line, &level)| Event::Change { line, level, when }));
        }
    }

    #[inline]
    pub(crate) fn logic(&mut self, line: usize, level: Level) {
        if std::mem::replace(&mut self.levels[line], level) != level && !self.starting {
            let earliest = if self.uncertainty.sampled { self.before } else { self.now };
            let when = self.uncertainty.widen(Moment { earliest, ..Moment::exact(self.now) });
            self.waiting.push(Event::Change { line, level, when });
        }
    }

    /// Takes a voltage, or NaN for an unknown one.
    #[inline]
    pub(crate) fn analog(&mut self, line: usize, volts: f64) {
        let Some(analog) = &mut self.analog[line] else { return };
        if !self.uncertainty.sampled {
            analog.hold(self.now - self.uncertainty.least);
        }
        match analog {
            Analog::Pulses(detector) => {
                detector.sample(self.now, volts);
                take_changes(detector, line, &mut self.waiting);
            }
            Analog::Crossings(comparator) => {
                let first = comparator.undecided_from() < self.start && self.now == self.start;
                if let Some((level, when)) = comparator.sample(self.now, volts) {
                    let when = if first { when } else { self.uncertainty.widen(when) };
                    self.waiting.push(Event::Change { line, level, when });
                }
            }
        }
    }

    /// Takes a run of samples of one channel, which is on every line. This is the same as
    /// [`Self::advance`] and [`Self::analog`] for each, but passes quickly over a line at rest.
    #[inline]
    pub(crate) fn analog_samples(&mut self, samples: &[f64], time_of: impl Fn(usize) -> Instant) {
        let mut index = 0;
        while index < samples.len() {
            if let [Some(analog)] = &mut self.analog[..] {
                // The last sample is never skipped, so that `now` moves on to its time.
                let others = &samples[index..samples.len() - 1];
                index += analog.rest(others, |later| time_of(index + later));
            }
            self.advance(time_of(index));
            for line in 0..self.analog.len() {
                self.analog(line, samples[index]);
            }
            index += 1;
        }
    }

    /// Takes rows after the first, as a column of values for each line. This is the same as
    /// [`Self::advance`], and [`Self::analog`] or [`Self::logic`], for each row, but passes
    /// quickly over lines at rest. On a logic line, any value but zero is high.
    pub(crate) fn rows(&mut self, times: &[Instant], columns: &[&[f64]]) {
        // For each line, the first row that it has not taken.
        let mut next_rows = vec![0; columns.len()];
        let mut row = 0;
        while row < times.len() {
            self.advance_over(&times[..=row]);
            for (line, next_row) in next_rows.iter_mut().enumerate() {
                if *next_row == row {
                    *next_row += self.take_until_change(line, &columns[line][row..], &times[row..]);
                }
            }
            row = next_rows.iter().copied().min().unwrap_or(times.len());
        }
        self.advance_over(times);
    }

    /// The same as [`Self::advance`] for each of `times`, of which only the last two that differ matter.
    #[inline]
    fn advance_over(&mut self, times: &[Instant]) {
        let Some(&last) = times.last().filter(|&&last| last > self.now) else { return };
        if let Some(&before) = times.iter().rfind(|&&time| time < last) {
            self.advance(before);
        }
        self.advance(last);
    }

    /// Takes a line's value for now, and those after it that change nothing. Gives how many.
    #[inline]
    fn take_until_change(&mut self, line: usize, values: &[f64], times: &[Instant]) -> usize {
        if self.analog[line].is_none() {
            self.logic(line, Level::from(values[0] != 0.0));
            return 1 + values[1..].iter().take_while(|&&value| value == values[0]).count();
        }
        self.analog(line, values[0]);
        match &mut self.analog[line] {
            Some(analog) if self.uncertainty.sampled => {
                1 + analog.rest(&values[1..], |later| times[1 + later])
            }
            _ => 1,
        }
    }

    /// How many rows, with a change on every line, would make it [full](Self::is_full).
    pub(crate) fn room_in_rows(&self) -> usize {
        (2 * MOST_WAITING).saturating_sub(self.waiting.len()) / self.levels.len().max(1) + 1
    }

    /// Notes that nothing was recorded from now until the next values.
    pub(crate) fn interrupt(&mut self) {
        self.end_start();
        self.before = self.now;
        for line in 0..self.levels.len() {
            self.logic(line, Level::Unknown);
            self.analog(line, f64::NAN);
        }
    }

    /// Whether a wide vector has already made enough events for one read.
    pub(crate) fn is_full(&self) -> bool {
        self.waiting.len() > 2 * MOST_WAITING
    }

    /// Gives out the events that no later value can precede.
    fn release(&mut self, events: &mut Vec<Event>) {
        let mut settled = self.now;
        let crowded = self.waiting.len() > MOST_WAITING || self.stalls > MOST_STALLS;
        for (line, analog) in self.analog.iter_mut().enumerate() {
            let Some(analog) = analog else { continue };
            if !self.uncertainty.sampled {
                analog.hold(self.now - self.uncertainty.least);
            }
            if let Analog::Pulses(detector) = analog {
                take_changes(detector, line, &mut self.waiting);
                detector.log_trace();
            }
            if crowded {
                analog.postpone(self.now);
            }
            settled = settled.min(analog.undecided_from());
        }
        self.give_out(settled, events);
        // More may yet change at `settled` itself.
        let until = settled - Duration::from_picos(1);
        self.stalls = if until > self.released { 0 } else { self.stalls.saturating_add(1) };
        if until >= self.released {
            events.push(Event::Watched { until });
            self.released = until;
        }
    }

    fn finish(&mut self, events: &mut Vec<Event>) {
        self.end_start();
        for (line, analog) in self.analog.iter_mut().enumerate() {
            match analog {
                Some(Analog::Crossings(comparator)) => {
                    if let Some((level, when)) = comparator.abandon() {
                        let when = self.uncertainty.widen(when);
                        self.waiting.push(Event::Change { line, level, when });
                    }
                }
                Some(Analog::Pulses(detector)) => {
                    if !self.uncertainty.sampled {
                        detector.hold(self.now);
                    }
                    detector.finish();
                    take_changes(detector, line, &mut self.waiting);
                }
                None => {}
            }
        }
        self.give_out(self.now, events);
        events.push(Event::Watched { until: self.now });
    }

    fn give_out(&mut self, until: Instant, events: &mut Vec<Event>) {
        self.waiting.sort_by_key(Event::time);
        let count = self.waiting.partition_point(|event| event.time() <= until);
        self.released = self.waiting[..count].last().map_or(self.released, Event::time);
        if events.is_empty() && count == self.waiting.len() {
            // The usual case needs no copy.
            std::mem::swap(events, &mut self.waiting);
        } else {
            events.extend(self.waiting.drain(..count));
        }
    }

    /// The source that reads `scan`, from the file called `file`.
    pub(crate) fn stream(
        self,
        scan: impl Scan,
        file: &str,
        resolution: Duration,
    ) -> Box<dyn Source + Send> {
        Box::new(Stream { scan: Some(scan), edges: self, file: file.to_owned(), resolution })
    }
}

struct Stream<S> {
    /// `None` once it has ended or failed.
    scan: Option<S>,
    edges: Edges,
    file: String,
    resolution: Duration,
}

impl<S: Scan> Source for Stream<S> {
    fn resolution(&self) -> Duration {
        self.resolution
    }

    fn read(&mut self, events: &mut Vec<Event>) -> std::result::Result<Flow, Error> {
        let Some(scan) = &mut self.scan else { return Ok(Flow::End) };
        let flow = scan.scan(&mut self.edges);
        if matches!(flow, Ok(Flow::More)) {
            self.edges.release(events);
        } else {
            self.edges.finish(events);
            self.scan = None;
        }
        flow.map_err(|fault| fault.in_file(&self.file))
    }
}
