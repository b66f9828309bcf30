//! A good gate-driver board, and the waveforms that it gives.

use crate::instrument::Kind;
use crate::random::Random;
use crate::waveform::{Span, Waveform};

pub(crate) const GATES: usize = 6;
pub(crate) const US: f64 = 1e3;
pub(crate) const MS: f64 = 1e6;
pub(crate) const TRIGGER_V: f64 = 3.3;

/// The kind of driver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Driver {
    Plain,
    /// Coupled through a capacitor, so that the pulse decays and then undershoots.
    Drooping,
    /// A high first part, and then about a third of it.
    BackPorch,
    /// A slight droop, and then a negative reset.
    PulseTransformer,
    /// Rests below zero.
    NegativeBias,
    Logic,
}

/// What the board is asked to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pattern {
    OneShot,
    SeveralShots,
    /// One or more shots, each a few pulses.
    Train,
    /// Pulses for milliseconds.
    LongTrain,
    /// Several firings under one trigger pulse.
    HeldTrigger,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pulse {
    /// Which firing it belongs to.
    pub(crate) firing: usize,
    pub(crate) start: f64,
    pub(crate) rise_time: f64,
    /// From the top of the rise to the start of the fall.
    pub(crate) width: f64,
    pub(crate) peak_v: f64,
    pub(crate) shelf: Option<Shelf>,
}

/// A part-height step that leads into a pulse.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shelf {
    pub(crate) length: f64,
    pub(crate) volts: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Gate {
    pub(crate) rest_v: f64,
    pub(crate) pulses: Vec<Pulse>,
    /// Whether its line is upside down, as behind an optocoupler.
    pub(crate) is_inverted: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Board {
    pub(crate) driver: Driver,
    pub(crate) pattern: Pattern,
    /// The nominal top of a pulse.
    pub(crate) peak_v: f64,
    pub(crate) firings: usize,
    /// From one pulse of a train to the next.
    pub(crate) pulse_period: f64,
    pub(crate) triggers: Vec<Span>,
    pub(crate) is_trigger_inverted: bool,
    pub(crate) gates: Vec<Gate>,
    /// The time constant of a droop.
    droop: f64,
    /// The height of a back porch or a reset, as a share of the peak.
    second_level: f64,
}

impl Board {
    pub(crate) fn new(random: &mut Random, seen_by: Kind, pattern: Pattern) -> Self {
        use Driver::{BackPorch, Drooping, Logic, NegativeBias, Plain, PulseTransformer};
        let driver = match seen_by {
            Kind::Scope => {
                random.pick(&[Plain, Drooping, BackPorch, PulseTransformer, NegativeBias, Logic])
            }
            Kind::Analyser | Kind::Counter => Logic,
        };
        let width = random.log_between(3.5 * US, 20.0 * US);
        let mut board = Self {
            driver,
            pattern,
            peak_v: match driver {
                Logic => random.pick(&[3.3, 5.0]),
                _ => random.between(9.0, 20.0),
            },
            firings: match (pattern, seen_by) {
                (Pattern::OneShot | Pattern::LongTrain, _) | (Pattern::Train, Kind::Scope) => 1,
                (Pattern::Train, _) => random.count(1, 4),
                (_, Kind::Scope) => 2,
                _ => random.count(2, 12),
            },
            pulse_period: width * random.between(2.5, 4.0),
            triggers: Vec::new(),
            is_trigger_inverted: false,
            gates: Vec::new(),
            droop: width * if driver == Drooping { random.between(0.7, 3.0) } else { 5.0 },
            second_level: random.between(0.33, 0.6),
        };

        let pulses = match (pattern, seen_by) {
            (Pattern::LongTrain, _) => (random.between(MS, 4.0 * MS) / board.pulse_period) as usize,
            (Pattern::Train, Kind::Scope) => random.count(2, 4),
            (Pattern::Train, _) => random.count(2, 20),
            _ => 1,
        };
        // A scope's memory is short, so its shots are as close as they can be and still be two.
        let pause = if seen_by == Kind::Scope {
            260.0 * US
        } else {
            random.log_between(0.5 * MS, 50.0 * MS)
        };
        let firing_period = board.pulse_period * pulses as f64 + pause;
        board.add_triggers(random, firing_period);
        board.add_gates(random, firing_period, pulses, width);
        board
    }

    fn add_triggers(&mut self, random: &mut Random, firing_period: f64) {
        let width = random.log_between(US, 15.0 * US);
        if self.pattern == Pattern::HeldTrigger {
            let last_firing = firing_period * (self.firings - 1) as f64;
            self.triggers.push(Span { rise: 0.0, fall: last_firing + 30.0 * US });
            return;
        }
        for firing in 0..self.firings {
            let rise = firing_period * firing as f64;
            self.triggers.push(Span { rise, fall: rise + width });
        }
    }

    fn add_gates(&mut self, random: &mut Random, firing_period: f64, pulses: usize, width: f64) {
        let is_logic = self.driver == Driver::Logic;
        let delay = random.log_between(200.0, 3.0 * US);
        let spread = random.between(30.0, 520.0);
        let jitter = random.log_between(1.0, 20.0);
        let rise_time = random.log_between(5.0, if is_logic { 30.0 } else { 300.0 });
        let rest_v =
            if self.driver == Driver::NegativeBias { -random.between(2.0, 8.0) } else { 0.0 };

        for _ in 0..GATES {
            let own_delay = delay + random.between(0.0, spread);
            let mut pulse = Pulse {
                firing: 0,
                start: 0.0,
                rise_time: rise_time * random.between(0.85, 1.15),
                width: width * random.between(0.97, 1.03),
                peak_v: self.peak_v * random.between(0.95, 1.05),
                shelf: None,
            };
            let rest_v = rest_v + random.between(-0.03, 0.03);
            let mut gate = Gate { rest_v, pulses: Vec::new(), is_inverted: false };
            for firing in 0..self.firings {
                for index in 0..pulses {
                    let due = firing_period * firing as f64 + self.pulse_period * index as f64;
                    pulse.firing = firing;
                    pulse.start = due + own_delay + random.between(0.0, jitter);
                    gate.pulses.push(pulse);
                }
            }
            self.gates.push(gate);
        }
    }

    pub(crate) fn trigger_waveform(&self) -> Waveform {
        let mut waveform = Waveform::resting_at(0.0);
        for trigger in &self.triggers {
            waveform.line_to(trigger.rise - 5.0, 0.0);
            waveform.line_to(trigger.rise + 5.0, TRIGGER_V);
            waveform.line_to(trigger.fall - 5.0, TRIGGER_V);
            waveform.line_to(trigger.fall + 5.0, 0.0);
        }
        if self.is_trigger_inverted {
            waveform.change_volts(|volts| TRIGGER_V - volts);
        }
        waveform
    }

    pub(crate) fn gate_waveforms(&self) -> Vec<Waveform> {
        self.gates.iter().map(|gate| self.gate_waveform(gate)).collect()
    }

    fn gate_waveform(&self, gate: &Gate) -> Waveform {
        let mut pulses = gate.pulses.clone();
        pulses.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut waveform = Waveform::resting_at(gate.rest_v);
        for pulse in &pulses {
            self.draw(&mut waveform, pulse);
        }
        if gate.is_inverted {
            waveform.change_volts(|volts| self.peak_v + gate.rest_v - volts);
        }
        waveform
    }

    fn draw(&self, waveform: &mut Waveform, pulse: &Pulse) {
        let rest_v = waveform.rest();
        let swing_v = pulse.peak_v - rest_v;
        match pulse.shelf {
            Some(Shelf { length, volts }) => {
                waveform.line_to(pulse.start - length, rest_v);
                waveform.line_to(pulse.start - length + pulse.rise_time, volts);
                waveform.line_to(pulse.start, volts);
            }
            None => waveform.line_to(pulse.start, rest_v),
        }
        let top = pulse.start + pulse.rise_time;
        let end = top + pulse.width;
        waveform.line_to(top, pulse.peak_v);

        // How far below rest it swings when the pulse ends.
        let mut undershoot_v = 0.0;
        match self.driver {
            Driver::Drooping => {
                waveform.decay_to(rest_v, self.droop, end);
                undershoot_v = swing_v * (1.0 - (-pulse.width / self.droop).exp());
            }
            Driver::PulseTransformer => {
                waveform.decay_to(rest_v, self.droop, end);
                undershoot_v = swing_v * 2.0 * self.second_level;
            }
            Driver::BackPorch if pulse.width > 2.0 * US => {
                let porch_v = rest_v + swing_v * self.second_level;
                waveform.line_to(top + 1.5 * US, pulse.peak_v);
                waveform.line_to(top + 1.8 * US, porch_v);
                waveform.line_to(end, porch_v);
            }
            _ => waveform.line_to(end, pulse.peak_v),
        }
        let fallen = end + pulse.rise_time.min(300.0);
        waveform.line_to(fallen, rest_v - undershoot_v);
        if undershoot_v > 0.0 {
            waveform.decay_to(rest_v, 0.25 * pulse.width, fallen + pulse.width);
            waveform.line_to(fallen + 1.2 * pulse.width, rest_v);
        }
    }
}
