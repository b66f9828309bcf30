//! Whether a gate pulse is sure to latch a stack whose snubbers are ringing.
//!
//! Forward voltage returns from zero, so the first pulses that meet it may build up too little
//! current to latch. Such a pulse empties the snubbers, and they ring up again when it ends. If only
//! some devices let go, those take the whole crest, and the rest are left with reverse voltage. The
//! next pulse must turn the ring's current and recharge those snubbers before every device conducts.
//! If it is too short for that it pumps the ring too, and the train may never latch the stack.

use super::Circuit;

/// What the snubbers hold when a pulse begins, at the worst.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ringing {
    /// The ring's amplitude, across the whole stack.
    pub(super) ring_v: f64,
    /// The crest that one device may have taken alone.
    pub(super) excess_v: f64,
}

impl Ringing {
    /// After `pulses` that only just failed to latch, with the node at up to `node_v`. A share
    /// `decay` of the ring outlasts each gap.
    ///
    /// Each pulse steps the stack by `node_v` and keeps the ring's current, so their energies add.
    pub(super) fn after(pulses: f64, node_v: f64, decay: f64) -> Self {
        let amplitude_v = node_v * pulses.min(1.0 / (1.0 - decay * decay)).sqrt();
        Self { ring_v: decay * amplitude_v, excess_v: node_v + amplitude_v }
    }
}

/// The most that one device can take in the same train, if its pulses may have any width. Those
/// that are far too short leave the devices uneven, which makes the next step larger. So here we
/// add their amplitudes.
pub(super) fn highest_crest_v(pulses: f64, node_v: f64, decay: f64) -> f64 {
    node_v * (1.0 + pulses.min(1.0 / (1.0 - decay)))
}

/// The stack's parts, at the ends of their ranges that are slowest to latch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Latching {
    /// Of all the snubbers in series.
    pub(super) capacitance_f: f64,
    /// Of one device from its voltage at rest.
    pub(super) fall_s: f64,
    pub(super) devices: f64,
}

impl Latching {
    /// The time in which the ring turns by one radian.
    pub(super) fn radian_s(&self, circuit: &Circuit) -> f64 {
        (circuit.crowbar_inductance_h * self.capacitance_f).sqrt()
    }

    /// How long after its devices fire the stack has closed. `None` if gates that stay high for
    /// `window_s` of that time may not latch it.
    pub(super) fn lag_s(
        &self,
        circuit: &Circuit,
        window_s: f64,
        node_v: f64,
        ringing: Ringing,
    ) -> Option<f64> {
        let drive_v = node_v - circuit.threshold_voltage_v;
        if drive_v <= 0.0 {
            return None;
        }
        let (inductance_h, radian_s) = (circuit.crowbar_inductance_h, self.radian_s(circuit));
        let fall_s = |stack_v: f64| self.fall_s * stack_v / circuit.supply_voltage_v;

        // A reverse current turns in `turn` radians, and takes as long to give its charge back.
        let ring = ringing.ring_v / drive_v;
        let turn = ring.atan();
        // It then grows by at least `drive_v / L`, until it has recharged the reversed snubbers.
        let reversed = (ringing.excess_v - node_v).max(0.0) / drive_v;
        let recharge = (ring * ring + 2.0 * reversed).sqrt() - ring;
        let blocked_s = radian_s * (2.0 * turn + recharge);
        // A straight fall costs half its length. A device that is still falling needs no gate.
        let last_fall_s = fall_s(node_v + self.devices * ringing.excess_v);
        let conducts_s = blocked_s + blocked_s.min(0.5 * last_fall_s);

        let (left_s, fall_s) = (window_s - radian_s * turn, fall_s(node_v));
        let driven_s =
            if left_s >= fall_s { left_s - 0.5 * fall_s } else { 0.5 * left_s * left_s / fall_s };
        let latches = drive_v * driven_s / inductance_h > circuit.latching_current_a;
        (window_s > conducts_s && latches).then_some(radian_s * turn + fall_s)
    }
}
