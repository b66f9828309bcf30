//! The stack's first closing, solved with its snubbers.
//!
//! The event solver leaves the snubbers out, and closes the stack late and abruptly instead. That
//! is safe only while the arc rings them little. If it rings them hard, the stack may be fired
//! with its current flowing backwards. The load then conducts for longer, and a short gate pulse
//! can end before the thyristors have latched.
//!
//! Devices that fire together act as one, so any stack is solved as one device and "the rest".

use std::f64::consts::TAU;

use super::latching::{Latching, Ringing};
use super::ring::Ring;
use super::supply::Parts;
use super::{Circuit, Fault, Sample, Solver, Stresses, Supply};
use crate::{Device, Error, Stack};

/// A closing that needs more steps than this, which is about 300 ring periods, is not solved.
const MAX_STEPS: f64 = 5e4;

/// What the first pulses do to the stack, at the worst that was found.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FirstFiring {
    /// Until when the gates must stay high for every device to latch, from the arc.
    pub(crate) latched_s: f64,
    /// The highest reverse voltage on any device.
    pub(crate) reverse_v: f64,
}

/// The snubbed stack, with its parts at the ends of their ranges.
#[derive(Clone, Debug)]
pub(super) struct SnubbedStack {
    /// With the least capacitors, and with the greatest: one device, and all the others as one.
    lumps: [[Device; 2]; 2],
    /// The slowest fall, as a share of the fastest fall's rate.
    slowest_rate: f64,
    shortest_fall_s: f64,
    pub(super) latching: Latching,
}

/// One solve from the arc, and its totals so far.
#[derive(Clone)]
struct Closing {
    ring: Ring,
    first: FirstFiring,
    load_charge_c: f64,
    stresses: Stresses,
    is_closed: bool,
}

impl SnubbedStack {
    pub(super) fn new(stack: &Stack, longest_fall_s: f64) -> Self {
        let device = |k: usize, end: usize| Device {
            capacitance_f: <[f64; 2]>::from(stack.capacitance_range_f(k))[end],
            ..stack.nominal_device(k, 0.0)
        };
        let lumps = [0, 1].map(|end| {
            let mut devices: Vec<_> = (0..stack.devices.len()).map(|k| device(k, end)).collect();
            // The device with the least capacitor is the one that the ring stresses most.
            devices.sort_by(|a, b| a.capacitance_f.total_cmp(&b.capacitance_f));
            // The shorted devices are those that leave the rest at the far end of their range.
            let rest = if end == 0 { 1..stack.working() } else { 1 + stack.failed..devices.len() };
            [devices[0], devices[rest].iter().copied().reduce(in_series).unwrap_or(devices[0])]
        });
        let rate = lumps[0][0].fall_rate_v_per_s + lumps[0][1].fall_rate_v_per_s;
        let shortest_fall_s = stack.supply_voltage_v / rate;
        let latching = Latching {
            capacitance_f: in_series(lumps[1][0], lumps[1][1]).capacitance_f,
            fall_s: longest_fall_s,
            devices: stack.working() as f64,
        };
        Self { lumps, slowest_rate: shortest_fall_s / longest_fall_s, shortest_fall_s, latching }
    }

    /// The longest period with which they ring.
    fn period_s(&self, circuit: &Circuit) -> f64 {
        let inductance_h = circuit.crowbar_inductance_h + circuit.load_inductance_h;
        TAU * (inductance_h * self.latching.capacitance_f).sqrt()
    }

    /// The rate at which their ring decays.
    pub(super) fn damping_per_s(&self, inductance_h: f64) -> f64 {
        0.5 * in_series(self.lumps[0][0], self.lumps[0][1]).resistance_ohm / inductance_h
    }

    /// The amplitude of the ring's current at `time_s`, by when the node has fallen to `node_v`.
    ///
    /// A sudden fall rings the snubbers in full, and that ring decays. A steady fall draws a steady
    /// current from them, which its own ring can double. The real fall is some of each.
    fn ring_a(&self, circuit: &Circuit, time_s: f64, node_v: f64) -> f64 {
        let (inductance_h, capacitance_f) =
            (circuit.crowbar_inductance_h, self.latching.capacitance_f);
        let sag_v = circuit.supply_voltage_v - node_v;
        let sudden_a = sag_v * (capacitance_f / inductance_h).sqrt();
        let decay = (-self.damping_per_s(inductance_h) * time_s).exp();
        sudden_a.min(sudden_a * decay + 2.0 * capacitance_f * sag_v / time_s)
    }

    /// Whether the ring can move the stack's closing by more than the event solver allows for.
    ///
    /// A straight fall acts like an abrupt closing half way through it. The solver closes at its
    /// start and at its end, so it has half a fall to spare either way.
    pub(super) fn rings_hard(&self, circuit: &Circuit, time_s: f64, node_v: f64) -> bool {
        self.ring_a(circuit, time_s, node_v) * circuit.crowbar_inductance_h
            > 0.5 * self.shortest_fall_s * node_v
    }

    /// Fires every device at `fires_s`, and leaves `solver` where the stack has closed. Returns
    /// false, and leaves it alone, if the stack does not close.
    pub(super) fn close(
        &self,
        solver: &mut Solver,
        capacitor_end: usize,
        fires_s: f64,
        is_slowest: bool,
    ) -> Result<bool, Error> {
        let circuit = *solver.circuit();
        let mut closing = self.start(circuit, self.lumps[capacitor_end], is_slowest);
        let is_closed = closing.run([fires_s; 2], fires_s + self.time_to_close_s(&circuit));
        if is_closed {
            solver.resume_latched(closing.ring.sample(), closing.stresses(&circuit))?;
        }
        Ok(is_closed)
    }

    /// Whether devices that fire from `first_s` to `last_s` are sure to have latched when the first
    /// gate falls at `falls_s`, so that no search is needed.
    pub(super) fn latches_plainly(
        &self,
        stack: &Stack,
        supply: &Supply,
        (first_s, last_s): (f64, f64),
        falls_s: f64,
        node_v: f64,
    ) -> bool {
        let circuits = deepest_sags(stack, supply);
        let closed_s = last_s + self.time_to_close_s(&circuits[1]);
        // A device's own snubber discharges through it, and latches it unless the ring cancels that.
        let one = self.lumps[0][0];
        let discharge_a = one.capacitance_f * one.fall_rate_v_per_s * self.slowest_rate;
        let is_latched_by_snubber = falls_s > last_s + one.resistance_ohm * one.capacitance_f
            && 0.5 * discharge_a
                > self.ring_a(&circuits[0], first_s, node_v) + supply.crowbar.latching_current_a;
        // So does a pulse that outlasts the whole fall, and then the turn of the ring's current.
        let impedance_ohm = (circuits[1].crowbar_inductance_h / one.capacitance_f).sqrt()
            * self.latching.devices.sqrt();
        let ring_v = impedance_ohm * self.ring_a(&circuits[1], first_s, node_v);
        let ringing = Ringing { ring_v, excess_v: node_v + ring_v };
        let after_fall_s = falls_s - last_s - self.latching.fall_s;
        let outlasts_ring = self.latching.lag_s(&circuits[1], after_fall_s, node_v, ringing);
        (falls_s >= closed_s || is_latched_by_snubber || outlasts_ring.is_some())
            && !self.rings_hard(&circuits[1], first_s, node_v)
    }

    /// Searches the stacks whose devices fire from `first_s` to `last_s`.
    pub(super) fn first_firing(
        &self,
        stack: &Stack,
        supply: &Supply,
        (first_s, last_s): (f64, f64),
    ) -> FirstFiring {
        let circuits = deepest_sags(stack, supply);
        let closed_s = last_s + self.time_to_close_s(&circuits[1]);
        let mut worst = FirstFiring::default();
        let middle_s = first_s.midpoint(last_s);
        let firings_s =
            [[last_s, first_s], [first_s, last_s], [first_s; 2], [middle_s; 2], [last_s; 2]];
        for circuit in circuits {
            for (lumps, is_slowest) in [0, 1].into_iter().flat_map(|end| {
                let lumps = [self.lumps[0][0], self.lumps[end][1]];
                [(lumps, false), (lumps, true)]
            }) {
                let mut waiting = self.start(circuit, lumps, is_slowest);
                waiting.run([f64::INFINITY; 2], first_s);
                for firing_s in firings_s {
                    let mut closing = waiting.clone();
                    closing.run(firing_s, closed_s);
                    worst.latched_s = worst.latched_s.max(closing.first.latched_s);
                    worst.reverse_v = worst.reverse_v.max(closing.first.reverse_v);
                }
            }
        }
        worst
    }

    /// By this long after the last firing, every device has fallen and the ring has turned.
    fn time_to_close_s(&self, circuit: &Circuit) -> f64 {
        self.period_s(circuit) + self.latching.fall_s
    }

    fn start(&self, circuit: Circuit, lumps: [Device; 2], is_slowest: bool) -> Closing {
        let rate = if is_slowest { self.slowest_rate } else { 1.0 };
        let lumps = lumps.map(|it| Device { fall_rate_v_per_s: rate * it.fall_rate_v_per_s, ..it });
        Closing {
            ring: Ring::new(circuit, &lumps, 0),
            first: FirstFiring::default(),
            load_charge_c: 0.0,
            stresses: Stresses::default(),
            is_closed: false,
        }
    }
}

impl Closing {
    /// Runs until the stack is fully on and latched, or until `until_s`. Returns whether it is.
    fn run(&mut self, firings_s: [f64; 2], until_s: f64) -> bool {
        if self.ring.steps_to(until_s) > MAX_STEPS {
            self.first.latched_s = until_s;
            return false;
        }
        while !self.is_closed && self.ring.time_s() < until_s {
            let from_s = self.ring.time_s();
            let step = self.ring.step(&firings_s, until_s);
            let Sample { time_s, load_current_a, crowbar_current_a, .. } = self.ring.sample();
            self.load_charge_c += (time_s - from_s) * load_current_a.abs();
            self.stresses.load_i2t_a2s += (time_s - from_s) * load_current_a.powi(2);
            self.stresses.crowbar_current_a =
                self.stresses.crowbar_current_a.max(crowbar_current_a);
            self.first.reverse_v = self.first.reverse_v.max(-step.watched_v);
            if !step.is_latched {
                self.first.latched_s = time_s;
            }
            self.is_closed = step.is_latched && step.has_fallen;
        }
        self.is_closed
    }

    fn stresses(&self, circuit: &Circuit) -> Stresses {
        let load_energy_j = match circuit.fault {
            Fault::Arc { voltage_v } => voltage_v * self.load_charge_c,
            Fault::Wire(wire) => wire.energy_j(self.stresses.load_i2t_a2s),
        };
        Stresses { load_energy_j, ..self.stresses }
    }
}

/// The supply that the arc pulls down furthest, with the least inductance and with the greatest.
fn deepest_sags(stack: &Stack, supply: &Supply) -> [Circuit; 2] {
    [0.0, 1.0]
        .map(|inductance| supply.circuit_with(stack, Parts { inductance, ..Parts::DEEPEST_SAG }))
}

/// The one device that acts as these two do when they fire together.
fn in_series(a: Device, b: Device) -> Device {
    Device {
        capacitance_f: 1.0 / (1.0 / a.capacitance_f + 1.0 / b.capacitance_f),
        resistance_ohm: a.resistance_ohm + b.resistance_ohm,
        fall_rate_v_per_s: a.fall_rate_v_per_s + b.fall_rate_v_per_s,
        start_voltage_v: a.start_voltage_v + b.start_voltage_v,
        ..a
    }
}
