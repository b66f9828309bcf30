//! The snubbed stack from the arc until it has turned on, integrated in short steps.
//!
//! The arc pulls the node down, and the series inductor rings with the snubbers. A device that
//! has fired is a one-way clamp, to a level that falls from its voltage at firing.

use std::f64::consts::TAU;

use super::{Circuit, Sample};
use crate::{Device, Stack};

/// Steps in one period of the ring, or of the circuit's fastest time constant if that is shorter.
const STEPS_A_PERIOD: f64 = 160.0;

/// A snubber's discharge is within 0.01 % of its full current after this many time constants.
const SETTLING_TIME_CONSTANTS: f64 = 9.2;

/// The highest voltage, charging and discharging current, dv/dt and di/dt.
pub(crate) type Peaks = [f64; 5];

#[derive(Clone, Copy, Debug)]
struct Position {
    elastance: f64,
    resistance_ohm: f64,
    fall_rate_v_per_s: f64,
    capacitor_v: f64,
    /// The clamp's level; infinite until the device fires.
    level_v: f64,
    /// The charge that the thyristor passed in the last step, over the snubber's capacitance.
    bypassed_v: f64,
    /// Whether its snubber is too slow to reach its full discharge current in a fall from rest.
    is_slow: bool,
}

/// The stack after one step.
pub(super) struct Stepped {
    /// Across the device that is watched.
    pub(super) watched_v: f64,
    /// Whether every device carries its latching current.
    pub(super) is_latched: bool,
    /// Whether every device's voltage has fallen, and the loop's current alone would latch them.
    pub(super) has_fallen: bool,
}

/// The circuit's state, and the peaks so far.
#[derive(Clone, Debug)]
pub(crate) struct Ring {
    circuit: Circuit,
    positions: Vec<Position>,
    /// The device whose voltage is watched.
    stressed: usize,
    longest_step_s: f64,
    time_s: f64,
    link_v: f64,
    mains_a: f64,
    load_a: f64,
    current_a: f64,
    di_dt: f64,
    /// Whether the loop's current flows through any snubber.
    is_snubbed: bool,
    peaks: Peaks,
}

/// The ring's period with every device blocking, for nominal parts and the least inductance.
pub(crate) fn period_s(stack: &Stack) -> f64 {
    stack.circuit(&[]).shortest_period_s()
}

/// A cheap approximation of `exp(-x)`, which is stable for any `x`.
fn decay(x: f64) -> f64 {
    1.0 / (1.0 + x * (1.0 + 0.5 * x))
}

impl Ring {
    /// The instant of the arc. The devices' firing times are not used.
    pub(crate) fn new(circuit: Circuit, devices: &[Device], stressed: usize) -> Self {
        let position = |device: &Device| Position {
            elastance: 1.0 / device.capacitance_f,
            resistance_ohm: device.resistance_ohm,
            fall_rate_v_per_s: device.fall_rate_v_per_s,
            capacitor_v: device.start_voltage_v,
            level_v: f64::INFINITY,
            bypassed_v: 0.0,
            is_slow: SETTLING_TIME_CONSTANTS * device.resistance_ohm * device.capacitance_f
                > device.start_voltage_v / device.fall_rate_v_per_s,
        };
        let positions: Vec<_> = devices.iter().map(position).collect();
        let inductance_h = circuit.crowbar_inductance_h;
        let elastance: f64 = positions.iter().map(|position| position.elastance).sum();
        let snubbers_ohm: f64 = positions.iter().map(|position| position.resistance_ohm).sum();
        let loop_ohm = snubbers_ohm + circuit.crowbar_resistance_ohm + circuit.link_resistance_ohm;
        let load_ohm = circuit.load_branch_resistance_ohm() + circuit.link_resistance_ohm;
        let link_f = circuit.link_capacitance_f;
        let link_s = (load_ohm * link_f).max((circuit.load_inductance_h * link_f).sqrt());
        let shortest_s = (inductance_h / elastance).sqrt().min(inductance_h / loop_ohm).min(link_s);
        let mut peaks = Peaks::default();
        peaks[0] = devices[stressed].start_voltage_v;
        Self {
            circuit,
            positions,
            stressed,
            longest_step_s: TAU * shortest_s / STEPS_A_PERIOD,
            time_s: 0.0,
            link_v: circuit.supply_voltage_v,
            mains_a: 0.0,
            load_a: 0.0,
            current_a: 0.0,
            di_dt: 0.0,
            is_snubbed: true,
            peaks,
        }
    }

    pub(crate) fn time_s(&self) -> f64 {
        self.time_s
    }

    pub(crate) fn steps_to(&self, time_s: f64) -> f64 {
        (time_s - self.time_s) / self.longest_step_s
    }

    /// Fires each device at its time, and runs until no peak can follow. If the arithmetic
    /// overflowed, every peak is infinite.
    pub(crate) fn turn_on(&mut self, firings_s: &[f64]) -> Peaks {
        while let Some(next_s) = self.fire_due(firings_s) {
            self.advance_to(next_s);
        }
        // Devices that fired on the downswing go on ringing until their clamps catch them.
        for _ in 0..STEPS_A_PERIOD as usize {
            if !self.is_snubbed && self.current_a >= 0.0 {
                break;
            }
            self.integrate(self.longest_step_s, 2);
        }
        // `f64::max` skips a NaN, so the peaks never show one. But once the current has one, it stays.
        if self.current_a.is_finite() { self.peaks } else { [f64::INFINITY; 5] }
    }

    /// Fires the devices whose time has come, and returns the next such time.
    fn fire_due(&mut self, firings_s: &[f64]) -> Option<f64> {
        let mut next_s = f64::INFINITY;
        for (position, &firing_s) in self.positions.iter_mut().zip(firings_s) {
            if firing_s > self.time_s {
                next_s = next_s.min(firing_s);
            } else if position.level_v.is_infinite() {
                position.level_v = position.voltage_v(self.current_a).max(0.0);
                if position.is_slow {
                    let [_, _, discharge_a, ..] = &mut self.peaks;
                    *discharge_a = discharge_a.max(position.discharge_a(-self.current_a));
                }
            }
        }
        next_s.is_finite().then_some(next_s)
    }

    /// Takes one step, which stops short at a firing or at `until_s`.
    pub(super) fn step(&mut self, firings_s: &[f64], until_s: f64) -> Stepped {
        let next_s = self.fire_due(firings_s).map_or(until_s, |next_s| next_s.min(until_s));
        let end_s = next_s.min(self.time_s + self.longest_step_s);
        let step_s = end_s - self.time_s;
        self.integrate(step_s, 1);
        self.time_s = end_s;
        let latching_a = self.circuit.latching_current_a;
        let mut positions = self.positions.iter();
        let watched = self.positions[self.stressed];
        Stepped {
            watched_v: watched.voltage_v(self.current_a).min(watched.level_v),
            is_latched: positions
                .clone()
                .all(|it| it.bypassed_v > latching_a * step_s * it.elastance),
            has_fallen: self.current_a > latching_a && positions.all(|it| it.level_v == 0.0),
        }
    }

    pub(super) fn sample(&self) -> Sample {
        let link_a = self.mains_a - self.current_a - self.load_a;
        Sample {
            time_s: self.time_s,
            link_voltage_v: self.link_v + self.circuit.link_resistance_ohm * link_a,
            capacitor_voltage_v: self.link_v,
            follow_on_current_a: self.mains_a,
            crowbar_current_a: self.current_a,
            load_current_a: self.load_a,
        }
    }

    pub(crate) fn advance_to(&mut self, time_s: f64) {
        if time_s > self.time_s {
            let steps = self.steps_to(time_s).ceil();
            self.integrate((time_s - self.time_s) / steps, steps as usize);
            self.time_s = time_s;
        }
    }

    /// Takes leapfrog steps for the loop. The load, the mains and clamped snubbers may be much
    /// faster than a step, so each follows its own exponential.
    fn integrate(&mut self, step_s: f64, steps: usize) {
        let circuit = self.circuit;
        let link_ohm = circuit.link_resistance_ohm;
        let arc_v = circuit.arc_voltage_v();
        let load_ohm = circuit.load_branch_resistance_ohm() + link_ohm;
        let load_decay = decay(step_s * load_ohm / circuit.load_inductance_h);
        let load_gain = (1.0 - load_decay) / load_ohm;
        let mut mains_decay = 0.0;
        let mut mains_gain = 0.0;
        if let Some(mains) = circuit.follow_on {
            let mains_ohm = mains.resistance_ohm + link_ohm;
            mains_decay = decay(step_s * mains_ohm / mains.inductance_h);
            mains_gain = (1.0 - mains_decay) / mains_ohm;
        }
        let per_farad = step_s / circuit.link_capacitance_f;
        let per_henry = 1.0 / circuit.crowbar_inductance_h;

        for _ in 0..steps {
            let middle_a = self.current_a + 0.5 * step_s * self.di_dt;
            let end_a = self.current_a + step_s * self.di_dt;
            let link_v = self.link_v + 0.5 * per_farad * (self.mains_a - middle_a - self.load_a);

            let open_v = link_v + link_ohm * (self.mains_a - middle_a);
            let free_a = load_decay * self.load_a + load_gain * open_v;
            // The arc's voltage opposes the current, and holds it at zero if it can.
            self.load_a = free_a - free_a.clamp(-load_gain * arc_v, load_gain * arc_v);
            let pull_v = circuit.supply_voltage_v - link_v + link_ohm * (middle_a + self.load_a);
            self.mains_a = (mains_decay * self.mains_a + mains_gain * pull_v).max(0.0);
            self.link_v = link_v + 0.5 * per_farad * (self.mains_a - middle_a - self.load_a);

            let mut stack_v = 0.0;
            let mut is_snubbed = false;
            for position in &mut self.positions {
                let free_v = position.capacitor_v + step_s * middle_a * position.elastance;
                let voltage_v = free_v + position.resistance_ohm * end_a;
                let level_v = (position.level_v - step_s * position.fall_rate_v_per_s).max(0.0);
                if voltage_v <= level_v {
                    position.capacitor_v = free_v;
                    stack_v += voltage_v;
                    is_snubbed = true;
                } else {
                    position.capacitor_v = position.clamped_v(level_v, step_s).min(free_v);
                    stack_v += level_v;
                }
                position.bypassed_v = free_v - position.capacitor_v;
                position.level_v = level_v;
            }
            let node_v = self.link_v + link_ohm * (self.mains_a - end_a - self.load_a);
            self.di_dt = (node_v - circuit.crowbar_resistance_ohm * end_a - stack_v) * per_henry;
            self.current_a = middle_a + 0.5 * step_s * self.di_dt;
            self.is_snubbed = is_snubbed;
            self.note_peaks();
        }
    }

    fn note_peaks(&mut self) {
        let [voltage_v, charge_a, discharge_a, dv_dt, di_dt] = &mut self.peaks;
        if self.is_snubbed {
            *charge_a = charge_a.max(self.current_a);
            *discharge_a = discharge_a.max(-self.current_a);
        }
        *di_dt = di_dt.max(self.di_dt.abs());
        let Position { elastance, resistance_ohm, capacitor_v, level_v, .. } =
            self.positions[self.stressed];
        if level_v.is_infinite() {
            *voltage_v = voltage_v.max(capacitor_v + resistance_ohm * self.current_a);
            *dv_dt = dv_dt.max(elastance * self.current_a + resistance_ohm * self.di_dt);
        }
    }
}

impl Position {
    /// Its voltage while it blocks, and the snubber carries `current_a`.
    fn voltage_v(&self, current_a: f64) -> f64 {
        self.capacitor_v + self.resistance_ohm * current_a
    }

    /// The snubber's discharge at the end of a fall that begins now, with `start_a` flowing out of
    /// it. The ring can give it a start that the ideal source does not, and a longer fall.
    fn discharge_a(&self, start_a: f64) -> f64 {
        let full_a = self.fall_rate_v_per_s / self.elastance;
        let time_constants = self.level_v / (full_a * self.resistance_ohm);
        full_a - (full_a - start_a) * (-time_constants).exp()
    }

    /// The capacitor's voltage after a step in which the clamp falls to `level_v`.
    fn clamped_v(&self, level_v: f64, step_s: f64) -> f64 {
        // With `x` the step in time constants, `decay(x)` and `(1 - decay(x)) / x`.
        let lag = self.resistance_ohm / (self.elastance * step_s);
        let scale = lag / (lag * (lag + 1.0) + 0.5);
        let above_v =
            (self.capacitor_v - self.level_v) * lag + (self.level_v - level_v) * (lag + 0.5);
        level_v + scale * above_v
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::{Crowbar, Fault, Link, Load, Supply};

    #[test]
    fn a_state_that_is_not_a_number_gives_no_finite_peak() {
        let stack = Stack::new(2, 4e3, 250e-6, 5e-6, 47e-9);
        let load = Load::new(10.0, 10e-6, Fault::Arc { voltage_v: 100.0 });
        let supply = Supply::new(Link::new(30e-6, 8.2), load, Crowbar::new(250e-6, 5e-6), 0.1);
        let peaks_from = |link_v| {
            let mut ring = Ring::new(supply.circuit(&stack), &stack.circuit(&[]).devices, 0);
            ring.link_v = link_v;
            ring.turn_on(&[3e-6, 1e-6])
        };
        assert!(peaks_from(4e3).iter().all(|peak| peak.is_finite()));
        assert_eq!(peaks_from(f64::NAN), [f64::INFINITY; 5]);
    }
}
