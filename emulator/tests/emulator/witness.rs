//! The whole circuit, position by position, in plain small steps. It uses nothing of the library.
//!
//! A thyristor fires once its gate has been high for its delay. It is then a one-way clamp, to a
//! level that falls at a fixed rate from its voltage at firing. It blocks again once its gate is
//! low and its current is under the latching current.

use std::f64::consts::TAU;

/// One thyristor, its snubber and its gate.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    pub(crate) capacitance_f: f64,
    pub(crate) resistance_ohm: f64,
    pub(crate) delay_s: f64,
    pub(crate) fall_v_per_s: f64,
    /// The rise and the fall of each gate pulse, from the arc and in order.
    pub(crate) pulses_s: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mains {
    pub(crate) resistance_ohm: f64,
    pub(crate) inductance_h: f64,
    pub(crate) opens_s: f64,
}

/// One definite stack in one definite supply.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) supply_v: f64,
    pub(crate) link_f: f64,
    pub(crate) link_ohm: f64,
    pub(crate) mains: Option<Mains>,
    pub(crate) load_ohm: f64,
    pub(crate) load_h: f64,
    pub(crate) arc_v: f64,
    pub(crate) crowbar_ohm: f64,
    pub(crate) crowbar_h: f64,
    pub(crate) threshold_v: f64,
    pub(crate) slope_ohm: f64,
    pub(crate) latching_a: f64,
    pub(crate) positions: Vec<Position>,
    pub(crate) end_s: f64,
}

/// The peaks and totals of one event.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measured {
    /// On any one device.
    pub(crate) forward_v: f64,
    pub(crate) reverse_v: f64,
    /// Across the whole stack, once it has conducted. One device may have to hold this.
    pub(crate) stack_reverse_v: f64,
    /// At the node.
    pub(crate) node_reverse_v: f64,
    /// Into and out of any snubber, from the arc until the stack is on, and later while some device
    /// conducts. That leaves out the ring of a current zero, which is not judged.
    pub(crate) charge_a: f64,
    pub(crate) discharge_a: f64,
    pub(crate) load_j: f64,
    pub(crate) load_a2s: f64,
    pub(crate) crowbar_a: f64,
    pub(crate) crowbar_a2s: f64,
    /// Whether some device blocked again before the stack had once been fully on.
    pub(crate) fails_to_latch: bool,
}

#[derive(Clone, Copy)]
struct Device {
    capacitor_v: f64,
    /// The clamp's level, once it has fired.
    level_v: Option<f64>,
    current_a: f64,
    /// The index of the first gate pulse that has not ended.
    pulse: usize,
}

impl Witness {
    /// The step while any device blocks or falls, and the step while all are fully on.
    fn steps_s(&self) -> (f64, f64) {
        let elastance: f64 = self.positions.iter().map(|it| 1.0 / it.capacitance_f).sum();
        let ring_s = TAU * (self.crowbar_h / elastance).sqrt();
        let link_s = (self.crowbar_h * self.link_f)
            .sqrt()
            .min((self.load_ohm + self.link_ohm) * self.link_f)
            .min(self.crowbar_h / self.link_ohm);
        let long_s = (link_s / 200.0).min(500e-9);
        (long_s.min(ring_s / 150.0), long_s)
    }

    pub(crate) fn run(&self) -> Measured {
        let (short_s, long_s) = self.steps_s();
        let capacitor_v = self.supply_v / self.positions.len() as f64;
        let at_rest = Device { capacitor_v, level_v: None, current_a: 0.0, pulse: 0 };
        let mut devices = vec![at_rest; self.positions.len()];
        let (mut link_v, mut mains_a, mut load_a, mut loop_a) = (self.supply_v, 0.0, 0.0, 0.0_f64);
        let mut loop_slope = 0.0;
        let mut measured = Measured::default();
        let mut has_conducted = false;
        let mut time_s = 0.0;
        while time_s < self.end_s {
            let mut next_edge_s = f64::INFINITY;
            let mut is_falling = false;
            let mut is_on = loop_a.min(loop_a + 4.0 * long_s * loop_slope) > self.latching_a;
            for (device, position) in devices.iter_mut().zip(&self.positions) {
                let had_fired = device.level_v.is_some();
                next_edge_s = next_edge_s.min(self.follow_gate(device, position, time_s, loop_a));
                measured.fails_to_latch |= had_fired && device.level_v.is_none() && !has_conducted;
                is_falling |= device.level_v.is_some_and(|level_v| level_v > 0.0);
                is_on &= device.level_v == Some(0.0);
            }
            let step_s = match (is_on, is_falling) {
                (true, _) => long_s,
                (false, true) => short_s.min(5e-9),
                (false, false) => short_s,
            };
            let step_s = step_s.min(next_edge_s - time_s + 1e-15);

            let mut stack_v = 0.0;
            let conducts = devices.iter().any(|device| device.current_a > 0.0);
            for (device, position) in devices.iter_mut().zip(&self.positions) {
                let voltage_v = self.step_device(device, position, step_s, loop_a);
                stack_v += voltage_v;
                measured.forward_v = measured.forward_v.max(voltage_v);
                measured.reverse_v = measured.reverse_v.max(-voltage_v);
                if conducts || !has_conducted {
                    measured.charge_a = measured.charge_a.max(loop_a - device.current_a);
                    measured.discharge_a = measured.discharge_a.max(device.current_a - loop_a);
                }
            }
            link_v += step_s * (mains_a - loop_a - load_a) / self.link_f;
            load_a = self.step_load(load_a, link_v + self.link_ohm * (mains_a - loop_a), step_s);
            let node_v = link_v + self.link_ohm * (mains_a - loop_a - load_a);
            if let Some(mains) = self.mains {
                let source_v = if time_s < mains.opens_s { self.supply_v } else { 0.0 };
                let across_v = source_v - mains.resistance_ohm * mains_a - node_v;
                mains_a = (mains_a + step_s * across_v / mains.inductance_h).max(0.0);
            }
            loop_slope = (node_v - self.crowbar_ohm * loop_a - stack_v) / self.crowbar_h;
            loop_a += step_s * loop_slope;
            time_s += step_s;

            has_conducted |= is_on && devices.iter().all(|it| it.current_a > self.latching_a);
            if has_conducted {
                measured.stack_reverse_v = measured.stack_reverse_v.max(-stack_v);
            }
            measured.node_reverse_v = measured.node_reverse_v.max(-node_v);
            measured.load_j += step_s * self.arc_v * load_a.abs();
            measured.load_a2s += step_s * load_a * load_a;
            measured.crowbar_a = measured.crowbar_a.max(loop_a);
            measured.crowbar_a2s += step_s * devices[0].current_a * devices[0].current_a;
            let is_fed = self.mains.is_some_and(|mains| time_s < mains.opens_s);
            // The arc leaves about its own voltage on the link.
            let is_empty = link_v.abs().max(stack_v.abs()) < 1.1 * self.arc_v;
            if !is_fed && is_empty && mains_a + load_a.abs() + loop_a.abs() < 0.1 {
                break;
            }
        }
        measured
    }

    /// Fires the device or lets it block, and returns when its gate next changes anything.
    fn follow_gate(&self, device: &mut Device, at: &Position, time_s: f64, loop_a: f64) -> f64 {
        while at.pulses_s.get(device.pulse).is_some_and(|pulse| pulse.1 <= time_s) {
            device.pulse += 1;
        }
        let never = (f64::INFINITY, f64::INFINITY);
        let (rise_s, fall_s) = at.pulses_s.get(device.pulse).copied().unwrap_or(never);
        if time_s < rise_s && device.current_a < self.latching_a {
            device.level_v = None;
        }
        if time_s < rise_s + at.delay_s {
            return fall_s.min(rise_s + at.delay_s);
        }
        device.level_v.get_or_insert((device.capacitor_v + at.resistance_ohm * loop_a).max(0.0));
        fall_s
    }

    /// Returns the device's voltage.
    fn step_device(&self, device: &mut Device, at: &Position, step_s: f64, loop_a: f64) -> f64 {
        let blocking_v = device.capacitor_v + step_s * loop_a / at.capacitance_f;
        if let Some(level_v) = &mut device.level_v {
            *level_v = (*level_v - step_s * at.fall_v_per_s).max(0.0);
            let clamp_v = level_v.max(self.threshold_v + self.slope_ohm * device.current_a);
            let share = step_s / (step_s + at.resistance_ohm * at.capacitance_f);
            let clamped_v = device.capacitor_v + share * (clamp_v - device.capacitor_v);
            if clamped_v < blocking_v {
                device.current_a = (blocking_v - clamped_v) * at.capacitance_f / step_s;
                device.capacitor_v = clamped_v;
                return clamp_v;
            }
        }
        device.current_a = 0.0;
        device.capacitor_v = blocking_v;
        blocking_v + at.resistance_ohm * loop_a
    }

    /// The load's next current, where the node would be at `open_v` with no load.
    fn step_load(&self, load_a: f64, open_v: f64, step_s: f64) -> f64 {
        let inertia_ohm = self.load_h / step_s;
        let drive_v = open_v + inertia_ohm * load_a;
        // The arc's voltage opposes the current, and holds it at zero if it can.
        (drive_v - drive_v.clamp(-self.arc_v, self.arc_v))
            / (inertia_ohm + self.load_ohm + self.link_ohm)
    }
}
