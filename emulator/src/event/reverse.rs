//! The reverse voltage that one device takes when the stack's current stops.
//!
//! The node is then at `-V`, and the snubbers are empty. One device may recover before the rest,
//! which it does at a reverse current of `sqrt(2 Q V / L)`. The inductor then rings with that
//! device's snubber alone. With no stored charge, the peak is nearly `2 V`.

use std::f64::consts::PI;

use super::Supply;
use crate::Stack;

/// An inductor in series with one snubber.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Loop {
    inductance_h: f64,
    capacitance_f: f64,
    resistance_ohm: f64,
}

/// Each device's loop, at the ends of the inductor's and the capacitor's tolerances.
#[derive(Clone, Debug)]
pub(crate) struct Recovery {
    loops: Vec<Loop>,
    charge_c: f64,
    /// The reverse voltage on a device from the ring of the latching current alone.
    unlatching_v: f64,
}

impl Recovery {
    pub(super) fn new(stack: &Stack, supply: &Supply) -> Self {
        let mut loops = Vec::new();
        for k in 0..stack.devices.len() {
            let resistance_ohm = stack.nominal_device(k, 0.0).resistance_ohm;
            for capacitance_f in <[f64; 2]>::from(stack.capacitance_range_f(k)) {
                for inductance_h in [stack.inductance_h, supply.crowbar.inductance_max_h] {
                    let new = Loop { inductance_h, capacitance_f, resistance_ohm };
                    if !loops.contains(&new) {
                        loops.push(new);
                    }
                }
            }
        }
        // All the devices may let go of that current together, or one may take it alone. As that
        // one rings down again, each of the others goes into reverse by twice its share.
        let impedances = loops.iter().map(|it| (it.inductance_h / it.capacitance_f).sqrt());
        let alone_v = supply.crowbar.latching_current_a * impedances.fold(0.0, f64::max);
        let devices = stack.working() as f64;
        let unlatching_v = alone_v * (2.0 / devices).max(devices.sqrt().recip());
        Self { loops, charge_c: supply.crowbar.recovery_charge_c, unlatching_v }
    }

    /// A peak of `device_v`, which is about half ring, with the latching current's energy added.
    pub(crate) fn with_unlatching_v(&self, device_v: f64) -> f64 {
        0.5 * device_v + (0.5 * device_v).hypot(self.unlatching_v)
    }

    /// The most that any device takes, if the node reverses to `node_v`. Both are magnitudes.
    pub(super) fn device_v(&self, node_v: f64) -> f64 {
        self.loops.iter().map(|it| it.peak_v(node_v, self.charge_c)).fold(node_v, f64::max)
    }
}

impl Loop {
    /// The snubber takes `node_v` less the inductor's voltage `x`, where
    /// `x'' + 2 damping x' + stiffness x = 0`. So its peak is where `x` is least.
    fn peak_v(self, node_v: f64, charge_c: f64) -> f64 {
        let Self { inductance_h, capacitance_f, resistance_ohm } = self;
        let current_a = (2.0 * charge_c * node_v / inductance_h).sqrt();
        let damping = 0.5 * resistance_ohm / inductance_h;
        let stiffness = 1.0 / (inductance_h * capacitance_f);
        let start = node_v - resistance_ohm * current_a;
        let slope = -current_a / capacitance_f - 2.0 * damping * start;
        // The floor keeps critical damping from dividing by zero.
        let rate = (stiffness - damping * damping).abs().max(1e-12 * stiffness).sqrt();
        let sine_part = (slope + damping * start) / rate;
        let (rise, run) = (rate * slope, damping * slope + stiffness * start);
        let least = if stiffness > damping * damping {
            let at = |angle: f64| {
                (-damping * angle / rate).exp() * (start * angle.cos() + sine_part * angle.sin())
            };
            // The first two turning points are a minimum and a maximum, in either order.
            let first = rise.atan2(run).rem_euclid(PI);
            at(first).min(at(first + PI))
        } else {
            // An overdamped loop has one turning point at most.
            let angle =
                if rise / run > 0.0 && rise / run < 1.0 { (rise / run).atanh() } else { 0.0 };
            (-damping * angle / rate).exp() * (start * angle.cosh() + sine_part * angle.sinh())
        };
        node_v - least.min(start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_peak_is_that_of_the_loop_solved_in_small_steps() {
        let (inductance_h, capacitance_f, node_v) = (250e-6, 40e-9, 5e3);
        let critical_ohm = 2.0 * f64::sqrt(inductance_h / capacitance_f);
        for resistance_ohm in [0.0, 3.0, 60.0, critical_ohm, 400.0] {
            for charge_c in [0.0, 20e-6, 2300e-6] {
                let mut current_a = f64::sqrt(2.0 * charge_c * node_v / inductance_h);
                let (mut capacitor_v, mut expected_v) = (0.0, 0.0_f64);
                for _ in 0..40_000 {
                    let voltage_v = capacitor_v + resistance_ohm * current_a;
                    expected_v = expected_v.max(voltage_v);
                    current_a += 0.5e-9 * (node_v - voltage_v) / inductance_h;
                    capacitor_v += 0.5e-9 * current_a / capacitance_f;
                }
                let found_v =
                    Loop { inductance_h, capacitance_f, resistance_ohm }.peak_v(node_v, charge_c);
                assert!((found_v / expected_v - 1.0).abs() < 1e-3, "{found_v}, not {expected_v}");
            }
        }
    }
}
