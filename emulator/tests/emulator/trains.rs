//! Boards with even and faulty trains, as the judge sees them and as the witness runs them.

use emulator::event::Fault;
use emulator::{Gate, HighTime, Observation, Pulse, Reading, Train};
use rand::{Rng, rngs::StdRng};

use crate::stacks::log_uniform;
use crate::supplies::Design;
use crate::witness::{Mains, Position, Witness};

/// Each gate's pulses as a rise and a fall, from the trigger.
#[derive(Clone, Debug)]
pub(crate) struct Board {
    pub(crate) gates: Vec<Vec<(f64, f64)>>,
    period_s: f64,
}

/// Where each part is in its tolerance, from 0 to 1.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    /// The link's capacitor and resistor, the load's resistor, and the inductor.
    pub(crate) supply: [f64; 4],
    /// The capacitor, the delay and the turn-on time of the device at `stressed`, and of the rest.
    pub(crate) own: [f64; 3],
    pub(crate) others: [f64; 3],
    pub(crate) stressed: usize,
}

impl Places {
    /// A nominal supply, with one device late and on a small capacitor, and the rest the opposite.
    pub(crate) fn late(stressed: usize) -> Self {
        Self {
            supply: [0.5, 0.5, 0.5, 0.0],
            own: [0.0, 1.0, 0.0],
            others: [1.0, 0.0, 0.0],
            stressed,
        }
    }
}

impl Board {
    pub(crate) fn even(delays_s: &[f64], width_s: f64, period_s: f64, until_s: f64) -> Self {
        let train = |delay_s: &f64| {
            let pulses = 0..(until_s / period_s).ceil() as u32;
            let rises = pulses.map(|index| delay_s + f64::from(index) * period_s);
            rises.map(|rise_s| (rise_s, rise_s + width_s)).collect()
        };
        Self { gates: delays_s.iter().map(train).collect(), period_s }
    }

    /// Six gates that give 5 us every 30 us, for 2 ms.
    pub(crate) fn dense() -> Self {
        Self::even(&[600e-9; 6], 5e-6, 30e-6, 2e-3)
    }

    /// The same, but the third gate's pulses last 1.5 us from 400 us to 1 ms.
    pub(crate) fn with_short_pulses() -> Self {
        Self::dense().edit(2, 400e-6, 1e-3, |rise_s, _| vec![(rise_s, rise_s + 1.5e-6)])
    }

    /// An even train, in which the gates differ a little in their delays and widths.
    pub(crate) fn random(rng: &mut StdRng, design: &Design) -> Self {
        Self::random_outlasting(rng, design, 1e-6, 20e-6)
    }

    /// The same, with pulses that outlast the delays by 0.4 to 4 radians of the snubbers' ring.
    pub(crate) fn random_and_short(rng: &mut StdRng, design: &Design) -> Self {
        let stack = &design.stack;
        let series_f = stack.capacitance_f / stack.devices.len() as f64;
        let radian_s = (stack.inductance_h * series_f).sqrt();
        Self::random_outlasting(rng, design, 0.4 * radian_s, 4.0 * radian_s)
    }

    fn random_outlasting(rng: &mut StdRng, design: &Design, least_s: f64, most_s: f64) -> Self {
        let delay_s = log_uniform(rng, 0.2e-6, 20e-6);
        let skew_s = log_uniform(rng, 10e-9, 500e-9);
        let devices = design.stack.devices.iter();
        let delays_s: Vec<_> = devices.map(|_| delay_s + rng.random_range(0.0..skew_s)).collect();
        let width_s = design.stack.delay_max_s + 2.0 * skew_s + log_uniform(rng, least_s, most_s);
        let period_s = width_s + log_uniform(rng, 5e-6, 100e-6);
        let mut board = Self::even(&delays_s, width_s, period_s, rng.random_range(1e-3..4e-3));
        for gate in &mut board.gates {
            let shorter_s = rng.random_range(0.0..skew_s);
            gate.iter_mut().for_each(|pulse| pulse.1 -= shorter_s);
        }
        board
    }

    pub(crate) fn latest_gate(&self) -> usize {
        let first_rise_s = |gate: &usize| self.gates[*gate][0].0;
        (0..self.gates.len()).max_by(|a, b| first_rise_s(a).total_cmp(&first_rise_s(b))).unwrap()
    }

    /// Replaces each of a gate's later pulses that rises between two times.
    pub(crate) fn edit(
        mut self,
        gate: usize,
        from_s: f64,
        to_s: f64,
        change: impl Fn(f64, f64) -> Vec<(f64, f64)>,
    ) -> Self {
        let pulses = self.gates[gate].iter().enumerate().flat_map(|(index, &(rise_s, fall_s))| {
            let is_changed = index > 0 && (from_s..to_s).contains(&rise_s);
            if is_changed { change(rise_s, fall_s) } else { vec![(rise_s, fall_s)] }
        });
        let mut pulses: Vec<_> = pulses.collect();
        pulses.sort_by(|a, b| a.0.total_cmp(&b.0));
        pulses.dedup_by(|next, kept| {
            let overlaps = next.0 <= kept.1;
            kept.1 = if overlaps { kept.1.max(next.1) } else { kept.1 };
            overlaps
        });
        self.gates[gate] = pulses;
        self
    }

    /// Spoils some later pulses of one gate, or of all the others, or of all. Returns that gate.
    pub(crate) fn add_fault(&mut self, rng: &mut StdRng) -> usize {
        let chosen = rng.random_range(0..self.gates.len());
        let from_s = log_uniform(rng, 10e-6, 1e-3);
        let to_s = from_s + log_uniform(rng, self.period_s, 2e-3);
        let shift_s = log_uniform(rng, 0.2e-6, self.period_s);
        let short_s = log_uniform(rng, 0.1e-6, 4e-6);
        let (kind, which) = (rng.random_range(0..8), rng.random_range(0..6));
        let change = |rise_s: f64, fall_s: f64| match kind {
            0 => vec![],
            1 => vec![(rise_s, rise_s + short_s)],
            2 => vec![(rise_s + shift_s, fall_s + shift_s)],
            3 => vec![(rise_s, rise_s + short_s), (rise_s + shift_s, fall_s + shift_s)],
            4 => vec![(rise_s, fall_s + shift_s)],
            5 => vec![(rise_s - shift_s, fall_s)],
            6 => vec![(rise_s, fall_s), (fall_s + shift_s, fall_s + shift_s + short_s)],
            _ => vec![(rise_s, to_s.max(fall_s))],
        };
        for gate in 0..self.gates.len() {
            if which == 0 || (gate == chosen) != (which == 1) {
                *self = self.clone().edit(gate, from_s, to_s, change);
            }
        }
        chosen
    }

    pub(crate) fn shot(&self) -> Observation {
        let exact = Reading::exact;
        let gate = |pulses: &Vec<(f64, f64)>| {
            let (rise_s, fall_s) = pulses[0];
            let longest_s = pulses.iter().map(|pulse| pulse.1 - pulse.0).fold(0.0, f64::max);
            let mut gate = Gate::rising_at(exact(rise_s));
            gate.pulse = Some(Pulse::new(exact(fall_s), exact(fall_s - rise_s), exact(longest_s)));
            gate
        };
        let train = |pulses: &Vec<(f64, f64)>| {
            Train::new(pulses.iter().map(|it| HighTime::new(exact(it.0), exact(it.1))).collect())
        };
        let mut shot = Observation::new(self.gates.iter().map(gate).collect());
        shot.trigger_s = Some(exact(0.0));
        shot.trains = self.gates.iter().map(train).collect();
        shot
    }

    /// This board, in one stack and supply inside the design's tolerances.
    pub(crate) fn in_stack(&self, design: &Design, places: &Places) -> Witness {
        let Design { stack, supply, .. } = design;
        let between = |low: f64, high: f64, place: f64| low + place * (high - low);
        let within = |nominal: f64, tolerance: f64, place: f64| {
            nominal * between(1.0 - tolerance, 1.0 + tolerance, place)
        };
        let position = |(k, pulses): (usize, &Vec<(f64, f64)>)| {
            let [capacitor, delay, fall] =
                if k == places.stressed { places.own } else { places.others };
            let fall_s = between(stack.turn_on_time_s, supply.crowbar.turn_on_time_max_s, fall);
            let from_arc = |time_s: f64| time_s + supply.detection_delay_s;
            Position {
                capacitance_f: within(stack.capacitance_f, stack.capacitance_tolerance, capacitor),
                resistance_ohm: stack.resistance_ohm,
                delay_s: between(stack.delay_min_s, stack.delay_max_s, delay),
                fall_v_per_s: stack.supply_voltage_v / self.gates.len() as f64 / fall_s,
                pulses_s: pulses.iter().map(|it| (from_arc(it.0), from_arc(it.1))).collect(),
            }
        };
        let Fault::Arc { voltage_v: arc_v } = supply.load.fault else { panic!("not an arc") };
        let (link, load, at) = (supply.link, supply.load, places.supply);
        Witness {
            supply_v: stack.supply_voltage_v,
            link_f: within(link.capacitance_f, link.capacitance_tolerance, at[0]),
            link_ohm: within(link.resistance_ohm, link.resistance_tolerance, at[1]),
            mains: supply.follow_on.map(|mains| Mains {
                resistance_ohm: mains.resistance_ohm,
                inductance_h: mains.inductance_h,
                opens_s: mains.breaker_time_s,
            }),
            load_ohm: within(load.resistance_ohm, load.resistance_tolerance, at[2]),
            load_h: load.inductance_h,
            arc_v,
            crowbar_ohm: supply.crowbar.resistance_ohm,
            crowbar_h: between(stack.inductance_h, supply.crowbar.inductance_max_h, at[3]),
            threshold_v: supply.crowbar.threshold_voltage_v,
            slope_ohm: supply.crowbar.slope_resistance_ohm,
            latching_a: supply.crowbar.latching_current_a,
            positions: self.gates.iter().enumerate().map(position).collect(),
            end_s: supply.duration_s,
        }
    }
}
