//! Follows one line through rest, rise, pulse and tail.

use super::trace::Tracer;
use super::{Pulse, PulseLevels, Rise};
use crate::files::signal::plateau::Plateau;
use crate::files::signal::sample::{OVER_RANGE, Sample, Uncertainty};
use crate::{Duration, Instant, Level, Moment};

/// A pulse has ended once it has stayed low for this long, so ringing does not end it.
const LEAST_GAP: Duration = Duration::from_nanos(200);
/// Ringing follows a fall, an undershoot or more ringing within this time.
const RINGING_DELAY: Duration = Duration::from_nanos(1000);
/// Anything wider is a pulse of its own.
const WIDEST_LOBE: Duration = Duration::from_nanos(500);
/// Ringing dies away. What goes on for longer is reported.
const MOST_LOBES: u32 = 20;
/// A pulse that has lasted this long has shown its top.
const TIME_TO_TOP: Duration = Duration::from_nanos(1000);
/// Noise does not repeat the highest value this often in a row, but clipping does.
const CLIPPED_SAMPLES: u32 = 4;

#[derive(Clone, Copy, Debug)]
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

/// One departure from rest, which may turn out to be noise, ringing, a runt or a pulse.
#[derive(Clone, Copy, Debug, Default)]
struct Excursion {
    began: Instant,
    peak: f64,
    plateau: Plateau,
    /// Its rise, once that has been reported.
    edge: Option<Moment>,
    /// Its fall, while it has not yet stayed low for long enough.
    fall: Option<Moment>,
    is_from_tail: bool,
    lacks_start: bool,
    /// How long it has now been clear of the noise, and the longest that it has.
    lobe: Duration,
    widest_lobe: Duration,
    samples_at_ceiling: u32,
    is_clipped: bool,
}

#[derive(Debug)]
pub(crate) struct Detector {
    levels: PulseLevels,
    uncertainty: Uncertainty,
    foot: f64,
    clear: f64,
    /// Below this, nothing has begun.
    idle: f64,
    undershoot: f64,

    state: State,
    previous: Sample,
    excursion: Excursion,
    rise: Rise,
    tracer: Tracer,
    last_fall: Instant,
    /// The last time of anything that can set the line ringing.
    disturbed: Instant,
    lobes: u32,
    /// No change may be reported before this, as other lines have been let go on.
    not_before: Instant,
    /// The changes that have been settled, for the caller to take.
    pub(crate) changes: Vec<(Level, Moment)>,
}

impl Detector {
    pub(crate) fn new(levels: &PulseLevels, uncertainty: Uncertainty) -> Self {
        Self {
            levels: levels.clone(),
            uncertainty,
            foot: levels.foot(),
            clear: levels.clear(),
            idle: f64::midpoint(levels.rest, levels.foot()),
            undershoot: levels.rest - levels.noise.reach.max(0.1 * levels.swing),
            state: State::Unknown,
            previous: Sample { at: Instant::MIN, value: levels.rest },
            excursion: Excursion::default(),
            rise: Rise::new(0.005 * levels.swing, uncertainty),
            tracer: Tracer::new(levels),
            last_fall: Instant::MIN,
            disturbed: Instant::MIN,
            lobes: 0,
            not_before: Instant::MIN,
            changes: Vec::new(),
        }
    }

    /// Takes the next value, or NaN if there is none.
    #[inline]
    pub(crate) fn sample(&mut self, at: Instant, volts: f64) {
        let mut value = volts * self.levels.gain;
        if volts.is_nan() {
            return self.lose_sight(at);
        }
        if volts.abs() >= OVER_RANGE {
            let floor = self.levels.rest - self.levels.swing;
            value = if value > 0.0 { self.levels.ceiling } else { floor };
            self.step(Sample { at, value });
            self.excursion.is_clipped |= value > floor;
        } else {
            self.step(Sample { at, value });
        }
    }

    /// Notes that the last value still held at `until`.
    pub(crate) fn hold(&mut self, until: Instant) {
        if until <= self.previous.at {
            return;
        }
        match self.state {
            State::Unknown => self.previous.at = until,
            _ => self.step(Sample { at: until, value: self.previous.value }),
        }
    }

    /// The earliest `at` that a later change can have.
    pub(crate) fn undecided_from(&self) -> Instant {
        let pending = match self.state {
            State::Rising => self.rise.crossing(self.levels.timing),
            State::On => self.excursion.fall,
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
        self.tracer.hand_over(self.levels.log.as_ref());
    }

    /// Settles what the recording's end has left open.
    pub(crate) fn finish(&mut self) {
        let is_undecided = matches!(self.state, State::Rising) && self.excursion.peak > self.clear;
        if is_undecided && !self.is_ringing() {
            self.lose_sight(self.previous.at);
        } else {
            self.break_off();
        }
        self.log_trace();
    }

    #[inline]
    fn step(&mut self, sample: Sample) {
        match self.state {
            State::Resting if sample.value <= self.idle => self.watch_undershoot(sample),
            State::Resting => self.begin(sample, false),
            State::Rising => self.while_rising(sample),
            State::On => self.while_on(sample),
            State::Tail { smoothed, lowest } => self.in_tail(sample, smoothed, lowest),
            State::Unknown => self.first_look(sample),
        }
        self.tracer.add(self.previous, sample);
        self.previous = sample;
    }

    #[inline]
    fn watch_undershoot(&mut self, sample: Sample) {
        if sample.value < self.undershoot {
            self.disturbed = sample.at;
        }
    }

    fn first_look(&mut self, sample: Sample) {
        let mut when = Moment::exact(sample.at);
        if self.previous.at > Instant::MIN {
            when = self.uncertainty.widen(when);
        }
        self.previous = sample;
        let levels = &self.levels;
        let is_on = sample.value >= levels.full || levels.rest >= levels.end;
        self.report(Some(is_on), when);
        self.state = State::Resting;
        if is_on || sample.value > self.clear {
            self.start_excursion(sample, false);
            self.excursion.lacks_start = true;
            self.state = if is_on { State::On } else { State::Rising };
        }
    }

    fn begin(&mut self, sample: Sample, is_from_tail: bool) {
        self.start_excursion(sample, is_from_tail);
        self.state = State::Rising;
        self.while_rising(sample);
    }

    fn start_excursion(&mut self, sample: Sample, is_from_tail: bool) {
        self.rise.clear();
        self.rise.climb(self.previous, sample);
        self.excursion = Excursion {
            began: self.previous.at,
            peak: sample.value,
            is_from_tail,
            lacks_start: is_from_tail && self.previous.value > self.clear,
            ..Excursion::default()
        };
    }

    fn while_rising(&mut self, sample: Sample) {
        let is_clear = self.excursion.peak > self.clear;
        if !is_clear && sample.value <= self.idle {
            self.state = State::Resting;
            return;
        }
        if self.has_stayed_below(self.foot, sample).is_some() {
            if is_clear {
                self.end_runt();
            }
            return self.start_tail(sample);
        }
        self.follow(sample);

        let excursion = &mut self.excursion;
        if sample.value > self.clear {
            excursion.lobe += sample.at - self.previous.at;
            excursion.widest_lobe = excursion.widest_lobe.max(excursion.lobe);
        } else {
            excursion.lobe = Duration::ZERO;
        }
        if sample.value >= self.levels.full {
            self.turn_on(self.levels.full);
        } else if sample.value >= self.levels.full_in_train
            && self.is_in_train()
            && !self.is_ringing()
        {
            self.turn_on(self.levels.full_in_train);
        }
    }

    /// Reports the rise of an excursion that has reached `full`.
    fn turn_on(&mut self, full: f64) {
        let levels = [self.levels.start.min(full), self.levels.timing.min(full), full];
        if let [Some(start), Some(timing), Some(end)] = levels.map(|it| self.rise.crossing(it)) {
            let when = Moment { earliest: start.earliest, at: timing.at, latest: end.latest };
            self.excursion.edge = Some(self.report(Some(true), when));
            self.excursion.fall = None;
            self.state = State::On;
        }
    }

    #[inline]
    fn while_on(&mut self, sample: Sample) {
        match self.has_stayed_below(self.levels.end, sample) {
            None => self.follow(sample),
            Some(fall) => {
                self.turn_off(fall);
                self.start_tail(sample);
            }
        }
    }

    fn turn_off(&mut self, fall: Moment) {
        self.report(Some(false), self.uncertainty.widen(fall));
        if self.excursion.edge.is_some() {
            self.log_pulse(false);
        }
        self.last_fall = fall.at;
        self.disturbed = fall.at;
        self.lobes = 0;
    }

    /// The fall through `level`, once the line has stayed below it for long enough.
    #[inline]
    fn has_stayed_below(&mut self, level: f64, sample: Sample) -> Option<Moment> {
        if sample.value >= level {
            let fall = self.excursion.fall.take()?;
            let back = self.previous.crossing(sample, level);
            return (back.at - fall.at >= LEAST_GAP).then_some(fall);
        }
        let previous = self.previous;
        let fall = *self.excursion.fall.get_or_insert_with(|| previous.crossing(sample, level));
        (sample.at - fall.at >= LEAST_GAP).then_some(fall)
    }

    /// Adds a sample to the excursion's shape.
    #[inline]
    fn follow(&mut self, sample: Sample) {
        let excursion = &mut self.excursion;
        excursion.plateau.add(self.previous.value, sample.at - self.previous.at);
        if sample.value > excursion.peak {
            excursion.peak = sample.value;
            self.rise.climb(self.previous, sample);
        }
        if sample.value < self.levels.ceiling {
            excursion.samples_at_ceiling = 0;
        } else if excursion.samples_at_ceiling + 1 < CLIPPED_SAMPLES {
            excursion.samples_at_ceiling += 1;
        } else {
            // Without noise that moves the last bit, a flat top is no sign of anything.
            let noise = self.levels.noise;
            excursion.is_clipped |= noise.deviation > 0.7 * noise.step && self.uncertainty.sampled;
        }
    }

    fn start_tail(&mut self, sample: Sample) {
        let level = self.previous.value.min(sample.value);
        self.state = State::Tail { smoothed: level, lowest: level };
        self.in_tail(sample, level, level);
    }

    /// A tail passes slowly through the levels at which pulses begin. Only a new rise starts one.
    fn in_tail(&mut self, sample: Sample, smoothed: f64, lowest: f64) {
        let PulseLevels { rest, swing, noise, .. } = self.levels;
        self.watch_undershoot(sample);
        let has_risen = sample.value > lowest + noise.reach + 0.02 * swing;
        if (has_risen && sample.value > self.idle) || sample.value >= self.levels.full + noise.reach
        {
            return self.begin(sample, lowest > self.foot);
        }
        let smoothed = smoothed + (sample.value - smoothed) / 4.0;
        let settled = (self.clear - noise.reach).min(self.idle);
        if smoothed <= settled.max(rest + noise.deviation / 2.0) {
            self.state = State::Resting;
        } else {
            self.state = State::Tail { smoothed, lowest: lowest.min(smoothed) };
        }
    }

    fn is_in_train(&self) -> bool {
        self.excursion.began <= self.last_fall + self.levels.quiet
    }

    fn follows_disturbance(&self) -> bool {
        let is_soon = self.excursion.began <= self.disturbed + RINGING_DELAY;
        is_soon && self.is_in_train() && self.lobes < MOST_LOBES
    }

    fn is_ringing(&self) -> bool {
        self.follows_disturbance() && self.excursion.widest_lobe <= WIDEST_LOBE
    }

    /// Ends an excursion that stood clear of the noise, and never became a pulse.
    fn end_runt(&mut self) {
        // A low back porch comes back up after its undershoot, and may then last.
        let is_porch = self.excursion.is_from_tail && self.follows_disturbance();
        if self.is_ringing() || is_porch {
            self.lobes += 1;
            self.disturbed = self.previous.at;
        } else {
            self.log_pulse(false);
        }
    }

    fn lose_sight(&mut self, at: Instant) {
        let mut earliest = self.previous.at;
        if matches!(self.state, State::Rising) && self.excursion.peak > self.clear {
            earliest = self.excursion.began;
        }
        if !matches!(self.state, State::Unknown) {
            self.break_off();
            self.report(None, self.uncertainty.widen(Moment { earliest, at, latest: at }));
        }
        self.previous.at = at;
        self.last_fall = Instant::MIN;
    }

    /// Logs whatever is under way, as no more of it will be seen.
    fn break_off(&mut self) {
        let excursion = self.excursion;
        match self.state {
            State::On => match excursion.fall {
                Some(fall) => self.turn_off(fall),
                None => {
                    if let Some(edge) = excursion.edge {
                        self.log_pulse(self.previous.at - edge.at < TIME_TO_TOP);
                    }
                }
            },
            State::Rising if excursion.peak > self.clear && !self.is_ringing() => {
                self.log_pulse(excursion.fall.is_none());
            }
            State::Unknown => return,
            State::Rising | State::Resting | State::Tail { .. } => {}
        }
        self.tracer.keep(self.previous);
        self.state = State::Unknown;
    }

    fn log_pulse(&mut self, lacks_top: bool) {
        let Some(log) = &self.levels.log else { return };
        let Excursion { edge, began, peak, plateau, is_clipped, lacks_start, .. } = self.excursion;
        let rest = self.levels.rest;
        // A very short pulse holds no level.
        let has_top = plateau.top >= self.levels.full.min(rest + 0.3 * (peak - rest));
        log.entries().pulses.push(Pulse {
            edge,
            began,
            rise: self.rise.clone(),
            top: if has_top { plateau.top.min(peak) } else { peak },
            peak,
            is_clipped,
            is_in_train: self.is_in_train(),
            lacks_start,
            lacks_top,
        });
    }

    /// Reports that the line is on, off or unknown, and gives the time as reported.
    fn report(&mut self, is_on: Option<bool>, mut when: Moment) -> Moment {
        when.at = when.at.max(self.not_before);
        when.latest = when.latest.max(when.at);
        self.not_before = when.at;
        let level = is_on.map_or(Level::Unknown, |on| Level::from(on != self.levels.active_low));
        self.changes.push((level, when));
        if let Some(log) = &self.levels.log {
            log.entries().first_change.get_or_insert(when.at);
        }
        when
    }
}
