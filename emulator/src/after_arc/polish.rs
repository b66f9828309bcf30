//! A coordinate search that moves each device's firing time and capacitor separately.
//!
//! It starts from a stack in which all devices but the stressed one fire together and have equal
//! capacitors, which gives that device its highest voltage. Its current can be higher still if
//! one of the others fires early, while the ringing that the arc set off is falling.

use crate::event::Circuit;
use crate::event::ring::Ring;
use crate::{Device, Reading, Stack};

/// The steps across each device's range of firing times, and across the inductor's.
const STEPS: u32 = 4;
const MAX_ROUNDS: usize = 4;

pub(super) struct Polish<'a> {
    pub(super) stack: &'a Stack,
    /// The corners of the supply's tolerances.
    pub(super) supplies: Vec<Circuit>,
    /// The least and the greatest inductance.
    pub(super) inductances_h: [f64; 2],
    /// The slowest fall of a device that was not measured.
    pub(super) slowest_fall_s: f64,
    /// When each device may fire.
    pub(super) firings: Vec<Reading>,
    /// The position of the device whose stress is to be made greatest.
    pub(super) stressed: usize,
    /// Which of its stresses, as a `Stress` cast to an index.
    pub(super) stress: usize,
}

/// One stack, and its value.
#[derive(Clone)]
struct Trial {
    circuit: Circuit,
    devices: Vec<Device>,
    value: f64,
}

impl Polish<'_> {
    /// The highest value found, from these parts and firing times.
    pub(super) fn climb(&self, circuit: Circuit, devices: Vec<Device>) -> f64 {
        let mut best = Trial { circuit, devices, value: 0.0 };
        self.try_change(&mut best, |_| {});
        for _ in 0..MAX_ROUNDS {
            let before = best.value;
            for k in 0..best.devices.len() {
                let (low_f, high_f) = self.stack.capacitance_range_f(k);
                for capacitance_f in across(low_f, high_f, 1) {
                    for time_s in across(self.firings[k].low, self.firings[k].high, STEPS) {
                        self.try_change(&mut best, |trial| {
                            trial.devices[k].capacitance_f = capacitance_f;
                            trial.devices[k].fires_at_s = time_s;
                        });
                    }
                }
            }
            for &circuit in &self.supplies {
                self.try_change(&mut best, |trial| trial.circuit = circuit);
            }
            for inductance_h in across(self.inductances_h[0], self.inductances_h[1], STEPS) {
                self.try_change(&mut best, |trial| {
                    trial.circuit.crowbar_inductance_h = inductance_h
                });
            }
            // A slow fall takes less from a ring that is already swinging down.
            for fall_s in across(self.stack.turn_on_time_s, self.slowest_fall_s, 1) {
                self.try_change(&mut best, |trial| {
                    for (k, device) in trial.devices.iter_mut().enumerate() {
                        if self.stack.devices[k].turn_on_time_s.is_none() {
                            let fastest = self.stack.nominal_device(k, 0.0).fall_rate_v_per_s;
                            device.fall_rate_v_per_s = fastest * self.stack.turn_on_time_s / fall_s;
                        }
                    }
                });
            }
            if best.value <= 1.001 * before {
                break;
            }
        }
        best.value
    }

    fn try_change(&self, best: &mut Trial, change: impl FnOnce(&mut Trial)) {
        let mut trial = best.clone();
        change(&mut trial);
        let times_s: Vec<_> = trial.devices.iter().map(|device| device.fires_at_s).collect();
        let mut ring = Ring::new(trial.circuit, &trial.devices, self.stressed);
        trial.value = ring.turn_on(&times_s)[self.stress];
        if trial.value > best.value {
            *best = trial;
        }
    }
}

/// The values from `low` to `high` in equal steps, or just one if they are the same.
fn across(low: f64, high: f64, steps: u32) -> impl Iterator<Item = f64> {
    let last = if high > low { steps } else { 0 };
    (0..=last).map(move |step| low + (high - low) * f64::from(step) / f64::from(steps))
}
