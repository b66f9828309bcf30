//! A stack as designed: nominal values, their tolerances, and what was measured.

use std::ops::RangeInclusive;

use crate::{Circuit, Device, Error};

/// Measured values for one position. They replace the design's values and tolerances.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// The snubber's capacitor.
    pub capacitance_f: Option<f64>,
    /// The snubber's resistor.
    pub resistance_ohm: Option<f64>,
    /// From the gate's edge to the start of the fall.
    pub delay_s: Option<f64>,
    /// The time to fall from an equal share of the supply.
    pub turn_on_time_s: Option<f64>,
    /// The forward leakage current.
    pub leakage_a: Option<f64>,
    /// The static sharing resistor.
    pub static_resistance_ohm: Option<f64>,
    /// The voltage at which the device fires by itself.
    pub breakover_voltage_v: Option<f64>,
}

/// The resistors that share the supply among blocking devices, and the leakage that upsets them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StaticNetwork {
    /// The resistor across each device.
    pub resistance_ohm: f64,
    /// The resistor's tolerance, as a fraction.
    pub tolerance: f64,
    /// The greatest leakage current less the least.
    pub leakage_spread_a: f64,
    /// The least leakage current. It matters only beside a [measured](Measured::leakage_a) one.
    pub leakage_min_a: f64,
}

impl StaticNetwork {
    /// A network with these values.
    pub fn new(resistance_ohm: f64, tolerance: f64, leakage_spread_a: f64) -> Self {
        Self { resistance_ohm, tolerance, leakage_spread_a, leakage_min_a: 0.0 }
    }
}

/// A stack's design. With its tolerances, it stands for every stack that could be built from it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stack {
    /// The DC supply.
    pub supply_voltage_v: f64,
    /// The series inductor.
    pub inductance_h: f64,
    /// The time to fall from an equal share of the supply. Shorter is worse.
    pub turn_on_time_s: f64,
    /// The thyristors' least delay from gate to fall.
    pub delay_min_s: f64,
    /// The thyristors' greatest delay from gate to fall.
    pub delay_max_s: f64,
    /// A blocking device that reaches this fires by itself.
    pub breakover_voltage_v: Option<f64>,
    /// The snubber's capacitor.
    pub capacitance_f: f64,
    /// The capacitor's tolerance, as a fraction.
    pub capacitance_tolerance: f64,
    /// The snubber's resistor; may be zero.
    pub resistance_ohm: f64,
    /// The static balancing network, where it is known.
    pub static_network: Option<StaticNetwork>,
    /// Start the worst case from worst static sharing, and not from equal shares.
    pub start_from_static_imbalance: bool,
    /// What was measured at each position. Its length is the number of devices.
    pub devices: Vec<Measured>,
    /// How far a [measured delay](Measured::delay_s) may move, either way.
    pub measured_delay_tolerance_s: f64,
    /// This many neighbouring devices share one gate line. It must divide the number of devices.
    pub devices_per_gate: usize,
    /// Every check must also hold with up to this many devices failed short, whichever they are.
    pub shorted_devices: usize,
    /// In the copies that are judged for `shorted_devices`: exactly this many have failed.
    pub(crate) failed: usize,
}

impl Stack {
    /// How many devices a stack may have.
    pub const DEVICES: RangeInclusive<usize> = 2..=128;

    /// A stack with no damping resistor, no delay and no tolerance.
    pub fn new(
        devices: usize,
        supply_voltage_v: f64,
        inductance_h: f64,
        turn_on_time_s: f64,
        capacitance_f: f64,
    ) -> Self {
        Self {
            supply_voltage_v,
            inductance_h,
            turn_on_time_s,
            delay_min_s: 0.0,
            delay_max_s: 0.0,
            breakover_voltage_v: None,
            capacitance_f,
            capacitance_tolerance: 0.0,
            resistance_ohm: 0.0,
            static_network: None,
            start_from_static_imbalance: false,
            devices: vec![Measured::default(); devices],
            measured_delay_tolerance_s: 0.0,
            devices_per_gate: 1,
            shorted_devices: 0,
            failed: 0,
        }
    }

    /// An equal share of the supply.
    pub fn share_v(&self) -> f64 {
        self.supply_voltage_v / self.working() as f64
    }

    /// The number of gate lines, which is how many gates a shot must have.
    pub fn gates(&self) -> usize {
        self.devices.len() / self.devices_per_gate.max(1)
    }

    /// The gate line that fires device `k`.
    pub(crate) fn gate_of(&self, k: usize) -> usize {
        k / self.devices_per_gate.max(1)
    }

    /// Whether any value was measured, so that a verdict holds for this one stack alone.
    pub fn is_as_built(&self) -> bool {
        self.devices.iter().any(|device| *device != Measured::default())
    }

    /// The nominal circuit for gate lines that rise at these times: nominal capacitors, mid-range
    /// delays and equal sharing. A gate whose time is infinite, or not given, never fires.
    pub fn circuit(&self, gate_times_s: &[f64]) -> Circuit {
        let gate_time_s = |k| gate_times_s.get(self.gate_of(k)).copied().unwrap_or(f64::INFINITY);
        let device = |k| self.nominal_device(k, gate_time_s(k));
        Circuit {
            inductance_h: self.inductance_h,
            breakover_voltage_v: self.breakover_voltage_v,
            devices: (0..self.devices.len()).map(device).collect(),
        }
    }

    pub(crate) fn nominal_device(&self, k: usize, gate_time_s: f64) -> Device {
        let measured = &self.devices[k];
        let (early_s, late_s) = self.delay_range_s(k);
        let turn_on_time_s = measured.turn_on_time_s.unwrap_or(self.turn_on_time_s);
        Device {
            capacitance_f: measured.capacitance_f.unwrap_or(self.capacitance_f),
            resistance_ohm: measured.resistance_ohm.unwrap_or(self.resistance_ohm),
            fall_rate_v_per_s: self.share_v() / turn_on_time_s,
            start_voltage_v: self.share_v(),
            fires_at_s: gate_time_s + early_s.midpoint(late_s),
            breakover_voltage_v: measured.breakover_voltage_v,
        }
    }

    pub(crate) fn delay_range_s(&self, k: usize) -> (f64, f64) {
        match self.devices[k].delay_s {
            // The range may reach below zero, since delays may have been measured against each other.
            Some(measured_s) => {
                let tolerance_s = self.measured_delay_tolerance_s;
                (measured_s - tolerance_s, measured_s + tolerance_s)
            }
            None => (self.delay_min_s, self.delay_max_s),
        }
    }

    /// The least and the greatest delay from a gate line's rise until all its devices have fired.
    pub(crate) fn gate_delay_range_s(&self, gate: usize) -> (f64, f64) {
        let devices = gate * self.devices_per_gate..(gate + 1) * self.devices_per_gate;
        let later = |a: (f64, f64), b: (f64, f64)| (a.0.max(b.0), a.1.max(b.1));
        devices.map(|k| self.delay_range_s(k)).fold((0.0, 0.0), later)
    }

    pub(crate) fn longest_delay_s(&self) -> f64 {
        (0..self.devices.len()).map(|k| self.delay_range_s(k).1).fold(0.0, f64::max)
    }

    pub(crate) fn capacitance_range_f(&self, k: usize) -> (f64, f64) {
        let spread_f = self.capacitance_f * self.capacitance_tolerance;
        match self.devices[k].capacitance_f {
            Some(measured_f) => (measured_f, measured_f),
            None => (self.capacitance_f - spread_f, self.capacitance_f + spread_f),
        }
    }

    /// The same design, without its measured values.
    pub(crate) fn unmeasured(&self) -> Self {
        Self { devices: vec![Measured::default(); self.devices.len()], ..self.clone() }
    }

    /// The stack with exactly `failed` of its devices shorted, without saying which.
    pub(crate) fn with_failed(&self, failed: usize) -> Self {
        Self { failed, shorted_devices: 0, ..self.clone() }
    }

    /// The stack with each number of shorted devices that it must survive, from one upwards.
    pub(crate) fn with_each_failure(&self) -> impl Iterator<Item = Self> {
        (1..=self.shorted_devices).map(|failed| self.with_failed(failed))
    }

    /// The shorter stack that is made of these positions, each on a gate line of its own.
    pub(crate) fn of_positions(&self, positions: &[usize]) -> Self {
        let devices = positions.iter().map(|&k| self.devices[k]).collect();
        Self { devices, devices_per_gate: 1, ..self.with_failed(0) }
    }

    /// The number of devices that have not failed.
    pub(crate) fn working(&self) -> usize {
        self.devices.len() - self.failed
    }

    pub(crate) fn breakover_v(&self, k: usize) -> Option<f64> {
        self.devices[k].breakover_voltage_v.or(self.breakover_voltage_v)
    }

    /// The limit of the breakover check. Other devices' voltages are compared with it after their
    /// [headroom](Self::breakover_headrooms_v) is taken off.
    pub(crate) fn lowest_breakover_v(&self) -> Option<f64> {
        (0..self.devices.len()).filter_map(|k| self.breakover_v(k)).reduce(f64::min)
    }

    /// How far each device's breakover voltage is above the lowest; infinite if it has none.
    pub(crate) fn breakover_headrooms_v(&self) -> Vec<f64> {
        let lowest_v = self.lowest_breakover_v().unwrap_or(0.0);
        let headroom_v = |k| self.breakover_v(k).unwrap_or(f64::INFINITY) - lowest_v;
        (0..self.devices.len()).map(headroom_v).collect()
    }

    pub(crate) fn is_uniform(&self) -> bool {
        self.devices.iter().all(|device| *device == self.devices[0])
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let fraction = |value: f64, name| {
            Error::require((0.0..1.0).contains(&value), name, "must be at least 0 and under 1")
        };
        let count_fits = Self::DEVICES.contains(&self.devices.len());
        Error::require(count_fits, "devices", "must number from 2 to 128")?;
        Error::require_positive(self.supply_voltage_v, "supply_voltage_v")?;
        Error::require_positive(self.turn_on_time_s, "turn_on_time_s")?;
        Error::require_positive(self.capacitance_f, "capacitance_f")?;
        fraction(self.capacitance_tolerance, "capacitance_tolerance")?;
        let divides = self.devices.len().is_multiple_of(self.devices_per_gate);
        Error::require(divides, "devices_per_gate", "must divide the number of devices")?;
        let leaves_two = self.shorted_devices <= self.devices.len() - 2;
        Error::require(leaves_two, "shorted_devices", "must leave at least two devices")?;
        let tolerance_s = self.measured_delay_tolerance_s;
        Error::require_at_least_zero(tolerance_s, "measured_delay_tolerance_s")?;
        // A short may raise the shares above a breakover voltage. That fails a check, and is no error.
        let intact_share_v = self.supply_voltage_v / self.devices.len() as f64;
        for (k, measured) in self.devices.iter().enumerate() {
            let (early_s, late_s) = self.delay_range_s(k);
            Error::require_at_least_zero(measured.delay_s.unwrap_or(early_s), "delay_min_s")?;
            Error::require_at_least_zero(late_s - early_s, "delay_max_s less delay_min_s")?;
            Error::require_at_least_zero(measured.leakage_a.unwrap_or(0.0), "leakage_a")?;
            let static_ohm = measured.static_resistance_ohm.unwrap_or(1.0);
            Error::require_positive(static_ohm, "static_resistance_ohm")?;
            let blocks = self.breakover_v(k).is_none_or(|volts| volts > intact_share_v);
            Error::require(blocks, "breakover_voltage_v", "must be above an equal share")?;
        }
        if let Some(network) = self.static_network {
            Error::require_positive(network.resistance_ohm, "static_network.resistance_ohm")?;
            fraction(network.tolerance, "static_network.tolerance")?;
            Error::require_at_least_zero(network.leakage_min_a, "static_network.leakage_min_a")?;
            Error::require_at_least_zero(
                network.leakage_spread_a,
                "static_network.leakage_spread_a",
            )?;
        }
        Error::require(
            !self.start_from_static_imbalance || self.static_network.is_some(),
            "start_from_static_imbalance",
            "needs a static_network",
        )?;
        self.circuit(&[]).validate(f64::INFINITY)
    }
}
