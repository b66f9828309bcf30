//! One device's state, and its voltage and snubber current at any time.

use super::dynamics::{Dynamics, LoopState};
use crate::Device;

/// After this many, an exponential is lost in rounding.
const TIME_CONSTANTS_TO_SETTLE: f64 = 36.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Blocking,
    TurningOn,
    On,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Thyristor {
    pub(super) device: Device,
    pub(super) phase: Phase,
    /// The reciprocal of the capacitance.
    pub(super) elastance: f64,
    /// When the present phase ends.
    pub(super) phase_ends_s: f64,
    /// The rate of fall: zero unless turning on, and negative if it fired reverse-biased.
    pub(super) fall_rate: f64,
    phase_began_s: f64,
    /// The snubber current when the present phase began.
    initial_current_a: f64,
}

impl Thyristor {
    pub(super) fn new(device: Device) -> Self {
        Self {
            device,
            phase: Phase::Blocking,
            elastance: 1.0 / device.capacitance_f,
            phase_ends_s: device.fires_at_s,
            fall_rate: 0.0,
            phase_began_s: 0.0,
            initial_current_a: 0.0,
        }
    }

    pub(super) fn time_constant_s(&self) -> f64 {
        self.device.resistance_ohm * self.device.capacitance_f
    }

    pub(super) fn blocking_voltage(&self, state: &LoopState) -> f64 {
        self.device.start_voltage_v + self.snubber_voltage(state.charge, state.current)
    }

    pub(super) fn dv_dt(&self, state: &LoopState) -> f64 {
        self.snubber_voltage(state.current, state.di_dt)
    }

    pub(super) fn d2v_dt2(&self, state: &LoopState, dynamics: &Dynamics) -> f64 {
        self.snubber_voltage(state.di_dt, dynamics.d2i_dt2(state))
    }

    /// The snubber's voltage for a charge and a current. It is linear, so their derivatives give
    /// the voltage's derivative.
    fn snubber_voltage(&self, charge: f64, current: f64) -> f64 {
        charge * self.elastance + current * self.device.resistance_ohm
    }

    /// Positive when charging.
    fn snubber_current(&self, time_s: f64, state: &LoopState) -> f64 {
        match self.phase {
            Phase::Blocking => state.current,
            Phase::TurningOn | Phase::On => {
                self.settled_current_a() + self.unsettled_current_a(time_s)
            }
        }
    }

    /// After firing, the snubber's current relaxes towards this.
    pub(super) fn settled_current_a(&self) -> f64 {
        -self.device.capacitance_f * self.fall_rate
    }

    /// How far it still has to go.
    pub(super) fn unsettled_current_a(&self, time_s: f64) -> f64 {
        let elapsed_s = time_s - self.phase_began_s;
        let time_constant_s = self.time_constant_s();
        // This also covers a resistor of zero.
        if elapsed_s >= TIME_CONSTANTS_TO_SETTLE * time_constant_s {
            return 0.0;
        }
        (self.initial_current_a - self.settled_current_a()) * (-elapsed_s / time_constant_s).exp()
    }

    /// Enters the next phase, and returns the snubber current with which the last one ended.
    pub(super) fn advance_phase(&mut self, time_s: f64, state: &LoopState) -> f64 {
        let current = self.snubber_current(time_s, state);
        self.phase_began_s = time_s;
        self.initial_current_a = current;
        if self.phase == Phase::Blocking {
            let voltage = self.blocking_voltage(state);
            self.phase = Phase::TurningOn;
            self.fall_rate = self.device.fall_rate_v_per_s.copysign(voltage);
            self.phase_ends_s = time_s + voltage / self.fall_rate;
        } else {
            self.phase = Phase::On;
            self.fall_rate = 0.0;
            self.phase_ends_s = f64::INFINITY;
        }
        current
    }
}
