//! The paper's prototype (`tests/recordings/stack.toml`), integrated in small steps.
//!
//! Skew alone does not show that a board is faulty: the stack tolerates one gate 706 ns late, but
//! one gate 2 us early. This shares no code and no method with the program's solver.

use crate::board::GATES;

const SUPPLY_V: f64 = 12e3;
const SHARE_V: f64 = SUPPLY_V / GATES as f64;
const INDUCTANCE_H: f64 = 250e-6;
const LOW_CAPACITOR_F: f64 = 0.9 * 47e-9;
const HIGH_CAPACITOR_F: f64 = 1.1 * 47e-9;
const RESISTANCE_OHM: f64 = 3.0;
const FALL_V_PER_S: f64 = SHARE_V / 5e-6;
const LONGEST_DELAY_S: f64 = 2.4e-6;
const STEP_S: f64 = 2e-9;

/// Whether a stack that can be built puts more than `limit_v` on the device of gate `late`.
///
/// That device has the longest delay and a low capacitor. The others have no delay and high ones.
pub(crate) fn exceeds(limit_v: f64, gate_times_ns: &[f64], late: usize) -> bool {
    let mut fires_at_s: Vec<f64> = gate_times_ns.iter().map(|time| time * 1e-9).collect();
    fires_at_s[late] += LONGEST_DELAY_S;
    let mut time_s = fires_at_s.iter().copied().fold(f64::MAX, f64::min);
    let mut voltages_v = [SHARE_V; GATES];
    let mut current_a = 0.0;
    let mut charge_c = 0.0;

    while time_s < fires_at_s[late] {
        for (device, voltage_v) in voltages_v.iter_mut().enumerate() {
            let capacitor_f = if device == late { LOW_CAPACITOR_F } else { HIGH_CAPACITOR_F };
            *voltage_v = if time_s < fires_at_s[device] {
                SHARE_V + charge_c / capacitor_f + current_a * RESISTANCE_OHM
            } else {
                (*voltage_v - FALL_V_PER_S * STEP_S).max(0.0)
            };
        }
        if voltages_v[late] > limit_v {
            return true;
        }
        current_a += (SUPPLY_V - voltages_v.iter().sum::<f64>()) / INDUCTANCE_H * STEP_S;
        charge_c += current_a * STEP_S;
        time_s += STEP_S;
    }
    false
}

#[test]
fn one_late_gate_reaches_3_kv_at_the_known_budget() {
    assert!(!exceeds(3e3, &[700.0, 0.0, 0.0, 0.0, 0.0, 0.0], 0));
    assert!(exceeds(3e3, &[712.0, 0.0, 0.0, 0.0, 0.0, 0.0], 0));
}
