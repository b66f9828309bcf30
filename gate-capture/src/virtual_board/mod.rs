//! A seeded software board, sampled as hardware would sample a real one.

mod sampler;
mod settings;

pub use settings::VirtualSettings;

use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

use crate::{Duration, Error, Event, Flow, Framing, Instant, Source};
use sampler::Sampler;
use settings::times;

/// The most that one read covers, so that a stop is prompt.
const READ_SAMPLES: u64 = 4 * 1024 * 1024;
const READ_TIME: Duration = Duration::from_nanos(20_000_000);
const GLITCH: Duration = Duration::from_nanos(20);

/// The software board as a [`Source`]. It drives its own trigger.
#[derive(Debug)]
pub struct VirtualBoard {
    settings: VirtualSettings,
    period: Duration,
    /// From the start of a period until its shot has certainly ended.
    settled: Duration,
    rng: StdRng,
    sampler: Sampler,
    period_start: Instant,
    period_end: Instant,
    now: Instant,
    fired: u64,
    allowed: u64,
    /// The clock reading that corresponds to time 0.
    epoch: Option<std::time::Instant>,
}

impl VirtualBoard {
    /// A board on the lines of `framing`, which must include a trigger.
    ///
    /// # Errors
    /// If the settings do not fit the lines, or a shot does not fit in the period.
    pub fn new(mut settings: VirtualSettings, framing: &Framing) -> Result<Self, Error> {
        settings.pulse_width = settings.pulse_width.max(settings.sample_rate.period());
        settings.check(framing.lines)?;
        let activity = settings.activity();
        let settled = activity + framing.quiet.max(framing.window);
        let period = settings.period.unwrap_or(settled.max(Duration::from_nanos(1_000_000)));
        if period < activity {
            let problem = format!(
                "is too high for shots this long; keep it under {:.4} Hz",
                1.0 / activity.seconds()
            );
            return Err(Error::Setting { name: "shot_rate", problem });
        }
        Ok(Self {
            period,
            settled,
            rng: StdRng::seed_from_u64(settings.seed),
            sampler: Sampler::new(settings.sample_rate, framing),
            period_start: Instant::ZERO,
            period_end: Instant::ZERO,
            now: Instant::ZERO,
            fired: 0,
            allowed: 0,
            epoch: None,
            settings,
        })
    }

    fn plan_shot(&mut self) {
        self.fired += 1;
        let Self { settings, rng, sampler, fired, .. } = self;
        let gates = settings.delays.len();
        let width = settings.pulse_width;
        let sample = settings.sample_rate.period();
        let mut faulty_gate =
            |every: u64| fired.is_multiple_of(every).then(|| rng.random_range(0..gates));
        let dropped = faulty_gate(settings.drop_every);
        let glitched = faulty_gate(settings.glitch_every);
        let spurious = faulty_gate(settings.spurious_every);
        let late = faulty_gate(settings.late_every);

        // A real trigger is not in step with the sample clock.
        let phase = Duration::from_picos(rng.random_range(0..sample.picos()));
        let trigger = self.period_start + settings.pre_trigger() + phase;
        sampler.pulse(gates, trigger, width);
        if let Some(gate) = spurious {
            sampler.pulse(gate, self.period_start + sample, width);
        }
        let mut last_fall = trigger + width;
        for (gate, &delay) in settings.delays.iter().enumerate() {
            let sigmas = rng.sample::<f64, _>(StandardNormal).clamp(-6.0, 6.0);
            if delay == Duration::MAX || dropped == Some(gate) {
                continue;
            }
            let jitter = Duration::from_seconds(sigmas * settings.jitter.seconds());
            let lateness = if late == Some(gate) { settings.late_by } else { Duration::ZERO };
            // Only a negative delay puts a gate before the trigger; jitter never does.
            let earliest = delay.min(Duration::ZERO);
            let rise = trigger + (delay + jitter + lateness).max(earliest);
            last_fall = last_fall.max(rise + width);
            if glitched == Some(gate) {
                sampler.pulse(gate, rise, GLITCH.max(sample));
                continue;
            }
            for pulse in 0..i64::from(settings.pulses) {
                sampler.pulse(gate, rise + times(settings.pulse_period(), pulse), width);
            }
        }
        if fired.is_multiple_of(settings.blind_every) {
            let rate = settings.sample_rate;
            sampler.lost = rate.index_at(trigger) + 1..rate.index_at(last_fall);
        }
        sampler.toggles.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Sleeps until the clock reaches the board's time. A board that has fallen behind stays behind,
    /// and does not fire faster to catch up.
    fn wait_for_clock(&mut self) {
        let board_time = std::time::Duration::from_nanos(self.now.picos() as u64 / 1000);
        let clock = std::time::Instant::now();
        let epoch = self.epoch.get_or_insert(clock);
        let due = *epoch + board_time;
        std::thread::sleep(due.saturating_duration_since(clock));
        *epoch += clock.saturating_duration_since(due + std::time::Duration::from_millis(20));
    }
}

impl Source for VirtualBoard {
    fn resolution(&self) -> Duration {
        self.settings.sample_rate.period()
    }

    fn read(&mut self, events: &mut Vec<Event>) -> Result<Flow, Error> {
        if self.now == Instant::ZERO {
            events.push(Event::Blind { from: self.now, to: self.now });
        }
        if self.now >= self.period_end {
            self.period_start = self.now;
            self.period_end = self.now + self.period;
            if self.fired < self.allowed {
                self.plan_shot();
            }
        }
        let rate = self.settings.sample_rate;
        let longest = READ_TIME.min(times(rate.period(), READ_SAMPLES as i64));
        let mut until = self.period_end.min(self.now + longest);
        // A read ends when the shot does, so that the shot is judged at once.
        let settled_at = self.period_start + self.settled;
        if settled_at > self.now {
            until = until.min(settled_at);
        }
        self.now = until;
        let count = events.len();
        self.sampler.sample_until(rate.index_at(self.now), events);
        if events.len() == count {
            events.push(Event::Watched { until: self.sampler.watched_until });
        }
        if self.settings.real_time {
            self.wait_for_clock();
        }
        Ok(Flow::More)
    }

    fn allow_triggers(&mut self, total: u64) {
        self.allowed = total;
    }
}
