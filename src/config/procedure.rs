//! What the keys of the steps and of the closed loop must agree on, and what follows from them.

use gate_capture::{Duration, Framing, Wire};

use super::range::{self, Range, Ranged};
use super::rig::Pulses;
use super::schema::Config;
use super::steps::Expect;
use crate::support::Error;
use crate::units::{Number, Seconds, si};

const MOST_STEPS: usize = 100;
const MOST_SHOTS: u64 = 1_000_000_000_000;
const LONGEST_NAME: usize = 100;
const MOST_VIRTUAL_PULSES: u32 = 10_000;
/// With no `[load]`: the paper's slowest breaker, and the usual 20 ms more.
const USUAL_EVENT_S: f64 = 0.12;

impl Config {
    /// How long an event lasts, and so how long a shot waits for its trip.
    pub(crate) fn event_duration(&self) -> Duration {
        let given_s = self.event.as_ref().and_then(|event| event.duration.number());
        let duration_s = self.supply().map(|supply| supply.duration_s).or(given_s);
        Duration::from_seconds(duration_s.unwrap_or(USUAL_EVENT_S))
    }

    /// Adds the lines that follow the gates and the trigger.
    pub(crate) fn add_wires(&self, framing: &mut Framing, wires: Vec<Wire>) {
        framing.wires = wires;
        framing.event = self.event_duration();
        let trip = framing.line_of(Wire::Trip);
        framing.active_low.extend(trip.filter(|_| self.rig.trip_active_low));
    }

    /// The key of an output that closes the loop, if either is set.
    pub(crate) fn feedback_key(&self) -> Option<&'static str> {
        let conducting = self.rig.conducting_pin.map(|_| "rig.conducting_pin");
        conducting.or(self.rig.breaker_open_pin.map(|_| "rig.breaker_open_pin"))
    }

    /// For the commands that measure the rig's gate inputs, and judge no board.
    pub(crate) fn for_gates_alone(&self) -> Self {
        let mut config = self.clone();
        config.step.clear();
        config.rig.trip_pin = None;
        config.rig.conducting_pin = None;
        config.rig.breaker_open_pin = None;
        config.analyser.trip_channel = None;
        config.virtual_board.trip_delay = None;
        config
    }

    /// A rig fires if any step has a rate, and is set up for the lowest.
    pub(crate) fn with_rate_of_steps(&self) -> Self {
        let mut config = self.clone();
        let rates = self.step.iter().filter_map(|step| step.shot_rate).chain(self.rig.shot_rate);
        config.rig.shot_rate = rates.min_by(|a, b| a.0.total_cmp(&b.0));
        config
    }

    /// The pulses of the virtual board's train, if nothing cuts it short.
    pub(super) fn virtual_pulses(&self) -> u32 {
        let board = &self.virtual_board;
        let period_s = board.pulse_period.map_or(2.0 * board.pulse_width.0, |period| period.0);
        match board.pulses {
            Pulses::Count(count) => count,
            Pulses::Until(_) => {
                ((self.event_duration().seconds() / period_s).round() as u32).max(1)
            }
        }
    }

    pub(super) fn validate_loop(&self) -> Result<(), Error> {
        let board = &self.virtual_board;
        let trip_delay = board.trip_delay.filter(|it| it.0.is_finite()).map(|it| Seconds(it.0));
        self.require_within([
            Ranged::new("rig.deadline", self.rig.deadline, range::SPAN),
            Ranged::new("virtual.trip_delay", trip_delay, range::TIME),
            Ranged::new("virtual.min_trigger_width", board.min_trigger_width, range::TIME),
        ])?;
        if matches!(board.pulses, Pulses::Until(_)) {
            let message = format!(
                "gives more than {MOST_VIRTUAL_PULSES} pulses in event.duration; lengthen it"
            );
            let fits = self.virtual_pulses() <= MOST_VIRTUAL_PULSES;
            self.require(fits, "virtual.pulse_period", &message)?;
        }
        if let Some(key) = self.feedback_key() {
            let message = "needs a [load] to solve; `crowbar-hil init --from qualify` writes one";
            self.require(self.load.is_some(), key, message)?;
        }
        if self.load.is_some() && (self.feedback_key().is_some() || board.trip_delay.is_some()) {
            let message = format!(
                "must be longer than event.step, which is {}, or no answer could be in time",
                si::time(self.event_step_s())
            );
            self.require(self.rig.deadline.0 > self.event_step_s(), "rig.deadline", &message)?;
        }
        Ok(())
    }

    pub(super) fn validate_steps(&self) -> Result<(), Error> {
        const SHOT_RATE: Range = Range::new(1e-3, 1e6, "Hz");
        let message = format!("is given more than {MOST_STEPS} times; join some steps");
        self.require(self.step.len() <= MOST_STEPS, "step", &message)?;
        for (index, step) in self.step.iter().enumerate() {
            let key = |name: &str| format!("step[{index}].{name}");
            let name = step.name.trim();
            let has_name = (1..=LONGEST_NAME).contains(&name.chars().count());
            let message = format!("must have from 1 to {LONGEST_NAME} characters");
            self.require(has_name, &key("name"), &message)?;
            let is_new = self.step[..index].iter().all(|earlier| earlier.name.trim() != name);
            self.require(is_new, &key("name"), "is an earlier step's too; choose another")?;
            let has_shots = (1..=MOST_SHOTS).contains(&step.shots);
            self.require(has_shots, &key("shots"), &format!("must be from 1 to {MOST_SHOTS}"))?;
            let repeats = step.expect == Expect::Fire && step.shot_rate.is_some();
            let message = "must be at least 2 with a shot_rate, since one shot has no rate";
            self.require(!repeats || step.shots > 1, &key("shots"), message)?;
            self.require_within([
                Ranged::new(key("trigger_width"), step.trigger_width, range::SPAN),
                Ranged::new(key("shot_rate"), step.shot_rate, SHOT_RATE),
            ])?;
            let width_s = step.trigger_width.unwrap_or(self.rig.trigger_width).0;
            let fits = step.shot_rate.or(self.rig.shot_rate).is_none_or(|it| it.0 * width_s < 1.0);
            let message = "is as long as the time between shots; shorten it, or lower shot_rate";
            self.require(fits, &key("trigger_width"), message)?;
        }
        Ok(())
    }
}
