//! The stack as a later firing finds it: recharged from empty snubbers, and perhaps still ringing.

use crate::Stack;
use crate::event::Blocking;
use crate::worst_case::{PerStress, Stress};

/// The most of a returning voltage that one device takes. The snubbers start empty and all get the
/// same charge, so it is the one with the least capacitor, unless sharing at rest is worse.
pub(super) fn greatest_share(stack: &Stack) -> f64 {
    let ranges = || (0..stack.devices.len()).map(|k| stack.capacitance_range_f(k));
    let mut elastances: Vec<f64> = ranges().map(|(_, high_f)| 1.0 / high_f).collect();
    elastances.sort_by(f64::total_cmp);
    let others: f64 = elastances[..stack.working() - 1].iter().sum();
    let charged = ranges().map(|(low_f, _)| 1.0 / (1.0 + low_f * others));
    let at_rest = stack.highest_start_v().into_iter().map(|volts| volts / stack.supply_voltage_v);
    charged.chain(at_rest).fold(0.0, f64::max)
}

/// The stack that one later firing finds, and bounds on its stresses that need no solver.
pub(super) struct Recharged {
    /// At rest, with each device at the highest voltage that any of them may hold.
    pub(super) stack: Stack,
    /// What the ring can add to each stress.
    pub(super) ring: PerStress<f64>,
    /// The most that each stress can be without the ring.
    at_rest: PerStress<f64>,
    /// The most that a snubber discharges through its own device.
    own_discharge_a: f64,
}

impl Recharged {
    /// The devices all fire within `spread_s` of each other.
    pub(super) fn new(stack: &Stack, open: &Blocking, start_v: f64, spread_s: f64) -> Self {
        let stack = starting_from(stack, start_v);
        let parts = Extremes::of(&stack);
        let series_f = parts.high_f / stack.working() as f64;
        let ring = parts.stresses(open.ring_v * (series_f / stack.inductance_h).sqrt());
        let at_rest = bounds_at_rest(&stack, &parts, spread_s);
        Self { stack, ring, at_rest, own_discharge_a: parts.high_f * parts.fall_v_per_s }
    }

    /// Bounds with the ring. They are close when the voltage is low.
    pub(super) fn bounds(&self) -> PerStress<f64> {
        self.raise(self.at_rest)
    }

    /// From the stresses of the stack at rest to those with the ring.
    pub(super) fn raise(&self, at_rest: PerStress<f64>) -> PerStress<f64> {
        let at_rest = Stress::ALL.map(|it| at_rest[it as usize].min(self.at_rest[it as usize]));
        let mut raised = Stress::ALL.map(|it| at_rest[it as usize] + self.ring[it as usize]);
        // A snubber carries the loop's current or follows its device's fall, and not both at once.
        let [_, charge_a, discharge_a, ..] = &mut raised;
        let either_a = charge_a.max(self.own_discharge_a).max(at_rest[Stress::Discharge as usize]);
        *discharge_a = discharge_a.min(either_a);
        raised
    }
}

/// The stack with `start_v` on each device. Its devices fall at the same rate as before.
fn starting_from(stack: &Stack, start_v: f64) -> Stack {
    let scale = start_v / stack.share_v();
    let mut stack = stack.clone();
    stack.start_from_static_imbalance = false;
    stack.supply_voltage_v *= scale;
    stack.turn_on_time_s *= scale;
    for time_s in stack.devices.iter_mut().filter_map(|device| device.turn_on_time_s.as_mut()) {
        *time_s *= scale;
    }
    stack
}

/// Measure the loop's energy from the state in which one device holds the whole supply. Firing the
/// others cannot add to it, so it bounds the current, and that device's overshoot. So does the time
/// until the last device fires, in which no more than the whole supply drives the inductor.
fn bounds_at_rest(stack: &Stack, parts: &Extremes, spread_s: f64) -> PerStress<f64> {
    let others = stack.working() as f64 - 1.0;
    let energy_j = 0.5 * parts.high_f * stack.share_v().powi(2) * others * (others + 1.0);
    let [overshoot_v, current_a, _, _, di_dt, _] =
        parts.stresses((2.0 * energy_j / stack.inductance_h).sqrt());
    let driven_a_per_s = stack.supply_voltage_v / stack.inductance_h;
    let current_a = current_a.min(driven_a_per_s * spread_s);
    let charged_v = stack.share_v() + current_a * (spread_s / parts.low_f + parts.resistance_ohm);
    let voltage_v = charged_v.min(stack.supply_voltage_v + overshoot_v);
    let discharge_a = current_a.max(parts.high_f * parts.fall_v_per_s);
    let di_dt = di_dt + driven_a_per_s;
    let dv_dt = current_a / parts.low_f + parts.resistance_ohm * di_dt;
    [voltage_v, current_a, discharge_a, dv_dt, di_dt, voltage_v]
}

/// The least and the greatest of any device's parts.
struct Extremes {
    inductance_h: f64,
    low_f: f64,
    high_f: f64,
    resistance_ohm: f64,
    fall_v_per_s: f64,
}

impl Extremes {
    fn of(stack: &Stack) -> Self {
        let ranges = || (0..stack.devices.len()).map(|k| stack.capacitance_range_f(k));
        let devices = || (0..stack.devices.len()).map(|k| stack.nominal_device(k, 0.0));
        Self {
            inductance_h: stack.inductance_h,
            low_f: ranges().map(|range| range.0).fold(f64::INFINITY, f64::min),
            high_f: ranges().map(|range| range.1).fold(0.0, f64::max),
            resistance_ohm: devices().map(|it| it.resistance_ohm).fold(0.0, f64::max),
            fall_v_per_s: devices().map(|it| it.fall_rate_v_per_s).fold(0.0, f64::max),
        }
    }

    /// The stresses if the energy of `current_a` in the inductor rings into one snubber.
    fn stresses(&self, current_a: f64) -> PerStress<f64> {
        let voltage_v =
            current_a * (self.inductance_h / self.low_f).sqrt().hypot(self.resistance_ohm);
        let di_dt = voltage_v / self.inductance_h;
        let dv_dt = current_a / self.low_f + self.resistance_ohm * di_dt;
        [voltage_v, current_a, current_a, dv_dt, di_dt, voltage_v]
    }
}
