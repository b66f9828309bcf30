//! Follows one line through rest, rise, pulse and tail.

use super::aftermath::Aftermath;
use super::excursion::Excursion;
use super::trace::Tracer;
use super::{Pulse, PulseLevels, Rise};
use crate::analog::sample::{Sample, Uncertainty};
use crate::analog::thresholds::*;
use crate::{Duration, Instant, Level, Moment};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unknown,
    Resting,
    /// Above rest, and not yet a pulse.
    Rising,
    On,
    /// On the way back to rest after a pulse, as when it droops.
    Tail {
        smoothed: f64,
        lowest: f64,
    },
}

#[derive(Debug)]
pub(crate) struct Detector {
    levels: PulseLevels,
    uncertainty: Uncertainty,
    /// The line is at rest between `undershoot` and this.
    idle: f64,
    undershoot: f64,

    state: State,
    previous: Sample,
    excursion: Excursion,
    aftermath: Aftermath,
    longest_porch: Duration,
    tracer: Tracer,
    /// No change may be reported before this, since the stream has moved on to it.
    not_before: Instant,
    /// The changes that have been settled, for the caller to take.
    pub(crate) changes: Vec<(Level, Moment)>,
}

impl Detector {
    pub(crate) fn new(levels: &PulseLevels, uncertainty: Uncertainty) -> Self {
        Self {
            levels: levels.clone(),
            uncertainty,
            idle: f64::midpoint(levels.rest, levels.foot()),
            undershoot: levels.rest - levels.noise.reach.max(FOOT_SHARE * levels.swing),
            state: State::Unknown,
            previous: Sample { at: Instant::MIN, value: levels.rest },
            excursion: Excursion::new(Rise::new(levels.swing, uncertainty)),
            aftermath: Aftermath::NONE,
            longest_porch: Duration::ZERO,
            tracer: Tracer::new(levels),
            not_before: Instant::MIN,
            changes: Vec::new(),
        }
    }

    /// Takes the next value, or NaN if there is none.
    #[inline]
    pub(crate) fn sample(&mut self, at: Instant, volts: f64) {
        let value = self.levels.convert(volts);
        if volts.abs() < OVER_RANGE {
            self.take(Sample { at, value });
        } else if volts.is_nan() {
            self.become_unknown(at);
        } else if value > 0.0 {
            self.take(Sample { at, value: self.levels.ceiling });
            self.excursion.clipping.is_known = true;
        } else {
            self.take(Sample { at, value: self.levels.rest - self.levels.swing });
        }
    }

    /// Takes `samples` for as long as the line stays at rest, and gives how many that was.
    #[inline]
    pub(crate) fn rest(&mut self, samples: &[f64], time_of: impl Fn(usize) -> Instant) -> usize {
        if !matches!(self.state, State::Resting) {
            return 0;
        }
        let convert = |volts| self.levels.convert(volts);
        let count = self.tracer.pass_over(samples, convert, [self.undershoot, self.idle]);
        if let Some(last) = count.checked_sub(1) {
            self.previous = Sample { at: time_of(last), value: self.levels.convert(samples[last]) };
        }
        count
    }

    /// Notes that the last value still held at `until`.
    pub(crate) fn hold(&mut self, until: Instant) {
        if until <= self.previous.at {
            return;
        }
        match self.state {
            State::Unknown => self.previous.at = until,
            _ => self.take(Sample { at: until, value: self.previous.value }),
        }
    }

    /// The earliest `at` that a later change can have.
    pub(crate) fn undecided_from(&self) -> Instant {
        let lowest_timing = self.levels.timing.min(self.levels.full_in_train);
        let pending = match self.state {
            State::Rising if self.levels.least_runt.is_some() => {
                Some(Moment::exact(self.excursion.began))
            }
            State::Rising => self.excursion.rise.crossing(lowest_timing),
            State::On if self.excursion.is_rise_pending() => {
                self.excursion.rise.crossing(lowest_timing)
            }
            State::On => self.excursion.fall.0,
            State::Unknown | State::Resting | State::Tail { .. } => None,
        };
        pending.map_or(self.previous.at, |when| when.at).max(self.not_before)
    }

    /// Stamps any unsettled change `now` or later, so that other lines need not wait for it.
    pub(crate) fn postpone(&mut self, now: Instant) {
        self.not_before = now;
    }

    /// Logs the samples that draw the line so far.
    pub(crate) fn log_trace(&mut self) {
        self.tracer.hand_over(&self.levels.log);
    }

    /// Settles what the recording's end has left open.
    pub(crate) fn finish(&mut self) {
        self.accept_low_pulse();
        if self.may_be_pulse() {
            self.become_unknown(self.previous.at);
        } else {
            self.break_off();
        }
        self.log_trace();
        self.levels.log.entries().longest_porch = self.longest_porch;
    }

    #[inline]
    fn take(&mut self, sample: Sample) {
        match self.state {
            State::Resting if sample.value <= self.idle => self.watch_undershoot(sample),
            State::Resting => self.begin(sample, false),
            State::Rising => self.while_rising(sample),
            State::On => self.while_on(sample),
            State::Tail { smoothed, lowest } => self.in_tail(sample, smoothed, lowest),
            State::Unknown => self.first_sample(sample),
        }
        self.tracer.add(self.previous, sample);
        self.previous = sample;
    }

    #[inline]
    fn watch_undershoot(&mut self, sample: Sample) {
        if sample.value < self.undershoot {
            self.aftermath.disturbed = sample.at;
        }
    }

    fn first_sample(&mut self, sample: Sample) {
        let mut when = Moment::exact(sample.at);
        if self.previous.at > Instant::MIN {
            when = self.uncertainty.widen(when);
        }
        self.previous = sample;
        let is_on = sample.value >= self.levels.full || self.levels.rest >= self.levels.end;
        self.report(Some(is_on), when);
        self.state = State::Resting;
        if is_on || sample.value > self.levels.clear() {
            self.excursion.restart(sample, sample);
            self.excursion.lacks_start = true;
            self.state = if is_on { State::On } else { State::Rising };
        }
    }

    fn begin(&mut self, sample: Sample, is_from_tail: bool) {
        self.excursion.restart(self.previous, sample);
        self.excursion.is_from_tail = is_from_tail;
        self.excursion.lacks_start = is_from_tail && self.previous.value > self.levels.clear();
        self.state = State::Rising;
        self.while_rising(sample);
    }

    fn while_rising(&mut self, sample: Sample) {
        let is_clear = self.is_clear_of_noise();
        if !is_clear && sample.value <= self.idle {
            self.state = State::Resting;
            return;
        }
        if sample.value < self.levels.end && self.previous.value >= self.levels.end {
            self.accept_low_pulse();
            if self.state == State::On {
                return self.while_on(sample);
            }
        }
        if self.excursion.fall.confirm(self.levels.foot(), self.previous, sample).is_some() {
            if is_clear {
                self.end_runt();
            }
            return self.start_tail(sample);
        }
        self.excursion.follow(self.previous, sample, &self.levels);
        self.excursion.time_lobe(self.previous, sample, &self.levels);
        if sample.value >= self.levels.full {
            self.turn_on(self.levels.full);
        }
    }

    fn is_clear_of_noise(&self) -> bool {
        self.excursion.peak > self.levels.clear() || self.excursion.is_held
    }

    /// Reports a train's lower pulse. That waits for its end, since it may yet prove to be a shelf.
    fn accept_low_pulse(&mut self) {
        let is_in_train = self.may_be_pulse() && self.aftermath.is_train(&self.excursion);
        let is_up = self.previous.value >= self.levels.end;
        if is_in_train && is_up && self.excursion.peak >= self.levels.full_in_train {
            self.turn_on(self.levels.full_in_train);
        }
    }

    fn may_be_pulse(&self) -> bool {
        self.state == State::Rising
            && self.is_clear_of_noise()
            && !self.aftermath.is_ringing(&self.excursion)
    }

    /// Makes a pulse of an excursion that has reached `full`. Its rise is reported once it holds.
    fn turn_on(&mut self, full: f64) {
        self.excursion.full = Some(full);
        self.excursion.fall.0 = None;
        self.state = State::On;
    }

    fn report_rise(&mut self) {
        let Some(full) = self.excursion.full.filter(|_| self.excursion.edge.is_none()) else {
            return;
        };
        let timing = self.levels.timing.min(full);
        let levels = [self.levels.start.min(timing), timing, full];
        let crossings = levels.map(|level| self.excursion.rise.crossing(level));
        if let [Some(start), Some(timing), Some(end)] = crossings {
            let latest = end.latest + self.excursion.hold_delay();
            let when = Moment { earliest: start.earliest, at: timing.at, latest };
            self.excursion.edge = Some(self.report(Some(true), when));
        }
    }

    #[inline]
    fn while_on(&mut self, sample: Sample) {
        if let Some(fall) = self.excursion.fall.confirm(self.levels.end, self.previous, sample) {
            self.turn_off(fall);
            return self.start_tail(sample);
        }
        self.excursion.follow(self.previous, sample, &self.levels);
        self.excursion.time_gaps(self.previous, sample, &self.levels);
        if self.excursion.full_hold.is_held && self.excursion.is_rise_pending() {
            self.report_rise();
        }
    }

    fn turn_off(&mut self, fall: Moment) {
        self.report_rise();
        self.report(Some(false), self.uncertainty.widen(fall));
        if self.excursion.edge.is_some() {
            self.log_pulse(false);
        } else {
            let mut entries = self.levels.log.entries();
            entries.on_at_start = entries.on_at_start.max(fall.at - self.excursion.began);
        }
        self.aftermath = Aftermath::of_fall(fall.at, self.levels.quiet);
    }

    fn start_tail(&mut self, sample: Sample) {
        let level = self.previous.value.min(sample.value);
        self.in_tail(sample, level, level);
    }

    /// A tail passes slowly through the levels at which pulses begin. Only a new rise starts one.
    fn in_tail(&mut self, sample: Sample, smoothed: f64, lowest: f64) {
        let PulseLevels { rest, swing, noise, full, .. } = self.levels;
        self.watch_undershoot(sample);
        if smoothed > self.levels.clear_if_held() {
            let porch = self.aftermath.add_porch(sample.at, self.levels.quiet);
            self.longest_porch = self.longest_porch.max(porch);
        }
        let new_rise = (lowest + noise.reach + RIPPLE_SHARE * swing).max(self.idle);
        if sample.value > new_rise.min(full + noise.reach) {
            return self.begin(sample, lowest > self.levels.foot());
        }
        // A running mean of about four samples, so that noise does not end the tail.
        let smoothed = smoothed + (sample.value - smoothed) / 4.0;
        let settled = (self.levels.clear() - noise.reach).min(self.idle);
        if smoothed <= settled.max(rest + noise.deviation / 2.0) {
            self.state = State::Resting;
        } else {
            self.state = State::Tail { smoothed, lowest: lowest.min(smoothed) };
        }
    }

    /// Ends an excursion that stood clear of the noise, and never became a pulse.
    fn end_runt(&mut self) {
        if self.aftermath.is_ringing(&self.excursion) || self.aftermath.is_porch(&self.excursion) {
            return self.aftermath.add_lobe(self.previous.at);
        }
        if self.levels.may_be_trigger(&self.excursion.to_pulse(&self.levels)) {
            self.report(None, self.uncertainty.widen(Moment::exact(self.excursion.began)));
            self.report(Some(false), self.uncertainty.widen(Moment::exact(self.previous.at)));
        }
        self.log_pulse(false);
    }

    fn become_unknown(&mut self, at: Instant) {
        if self.state != State::Unknown {
            self.accept_low_pulse();
            let earliest =
                if self.may_be_pulse() { self.excursion.began } else { self.previous.at };
            self.break_off();
            self.report(None, self.uncertainty.widen(Moment { earliest, at, latest: at }));
        }
        self.previous.at = at;
        self.aftermath = Aftermath::NONE;
    }

    /// Logs whatever is under way, as no more of it will be seen.
    fn break_off(&mut self) {
        self.report_rise();
        match (self.state, self.excursion.edge, self.excursion.fall.0) {
            (State::Unknown, ..) => return,
            (State::On, _, Some(fall)) => self.turn_off(fall),
            (State::On, Some(edge), None) => {
                self.log_pulse(self.previous.at - edge.at < SETTLING_TIME);
            }
            (_, _, fall) if self.may_be_pulse() => self.log_pulse(fall.is_none()),
            _ => {}
        }
        self.tracer.keep(self.previous);
        self.state = State::Unknown;
    }

    fn log_pulse(&mut self, lacks_top: bool) {
        let is_in_train = self.aftermath.is_train(&self.excursion);
        let is_ringing =
            self.aftermath.is_ringing(&self.excursion) && !self.excursion.full_hold.is_held;
        let pulse =
            Pulse { is_in_train, is_ringing, lacks_top, ..self.excursion.to_pulse(&self.levels) };
        self.levels.log.entries().pulses.push(pulse);
    }

    /// Reports that the line is on, off or unknown, and gives the time as reported.
    fn report(&mut self, is_on: Option<bool>, mut when: Moment) -> Moment {
        when.at = when.at.max(self.not_before);
        when.latest = when.latest.max(when.at);
        self.not_before = when.at;
        let level = is_on.map_or(Level::Unknown, |on| Level::from(on != self.levels.active_low));
        self.changes.push((level, when));
        self.levels.log.entries().first_change.get_or_insert(when.at);
        when
    }
}
