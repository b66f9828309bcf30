use emulator::{Circuit, Error, Judge, Observation, Solver, Transient};
use rand::{Rng, SeedableRng, rngs::StdRng};
use serde_json::Value;

use crate::integrator::integrate;
use crate::stacks::{assert_near, limits, period_s, prototype, random_stack};

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn solve(circuit: &Circuit, step: f64) -> Transient {
    Solver::default().solve(circuit, step).unwrap().clone()
}

#[test]
fn matches_the_reference_shots_at_every_step() {
    let shots: Vec<Value> = serde_json::from_str(include_str!("reference-shots.json")).unwrap();
    assert_eq!(shots.len(), 10);
    for (shot, step) in shots.iter().flat_map(|shot| [1e-9, 10e-9, 100e-9].map(|step| (shot, step)))
    {
        let mut stack = prototype();
        for (key, value) in shot["set"].as_object().unwrap() {
            let value = value.as_f64().unwrap();
            match key.as_str() {
                "snubber.capacitance" => stack.capacitance_f = value,
                "snubber.resistance" => stack.resistance_ohm = value,
                "stack.supply_voltage" => stack.supply_voltage_v = value,
                "thyristor.turn_on_time" => stack.turn_on_time_s = value,
                "device.1.capacitance" => stack.devices[0].capacitance_f = Some(value),
                other => panic!("{other}"),
            }
        }
        let delays: Vec<f64> = numbers(&shot["delays_ns"]).iter().map(|ns| ns * 1e-9).collect();
        let mut judge = Judge::new(stack, limits(|_| {}), step).unwrap();
        let result = judge.judge(&Observation::from_delays(&delays)).unwrap();
        for (k, peaks) in result.nominal.devices.iter().enumerate() {
            assert_near(peaks.voltage_v, numbers(&shot["peak_voltage_v"])[k], 1e-5, 0.0);
            assert_near(peaks.charge_current_a, numbers(&shot["charge_current_a"])[k], 1e-5, 0.0);
            let discharge = numbers(&shot["discharge_current_a"])[k];
            assert_near(peaks.discharge_current_a, discharge, 1e-5, 0.0);
        }
        if let Some(expected) = shot.get("worst_case") {
            let worst = result.worst_case;
            let expect = |key: &str| expected[key].as_f64().unwrap();
            assert_near(worst.peak_voltage_v, expect("peak_voltage_v"), 1e-5, 0.0);
            assert_near(worst.charge_current_a, expect("charge_current_a"), 1e-5, 0.0);
            assert_near(worst.discharge_current_a, expect("discharge_current_a"), 1e-5, 0.0);
        }
    }
}

fn random_circuit(rng: &mut StdRng) -> (Circuit, f64) {
    let mut stack = random_stack(rng);
    let spread = period_s(&stack) * rng.random_range(0.05..1.5);
    if rng.random_ratio(1, 4) {
        stack.breakover_voltage_v = Some(stack.share_v() * rng.random_range(1.2..3.0));
    }
    let times: Vec<f64> = stack.devices.iter().map(|_| rng.random_range(0.0..spread)).collect();
    (stack.circuit(&times), period_s(&stack))
}

#[test]
fn agrees_with_a_plain_integrator_on_random_stacks() {
    let mut rng = StdRng::seed_from_u64(2);
    for _ in 0..40 {
        let (circuit, period) = random_circuit(&mut rng);
        let mut end = 0.0;
        let mut solver = Solver::default();
        let found = solver.trace(&circuit, period / 50.0, |sample| end = sample.time_s()).unwrap();
        let (expected, di_dt) = integrate(&circuit, end, 200_000);
        let scale = expected.iter().map(|p| p.charge.max(p.discharge)).fold(0.0, f64::max);
        let steepest = expected.iter().map(|p| p.dv_dt).fold(0.0, f64::max);
        for (found, expected) in found.devices.iter().zip(expected) {
            assert_near(found.voltage_v, expected.voltage, 2e-3, 0.0);
            assert_near(found.charge_current_a, expected.charge, 2e-3, 2e-3 * scale);
            assert_near(found.discharge_current_a, expected.discharge, 2e-3, 2e-3 * scale);
            assert_near(found.dv_dt_v_per_s, expected.dv_dt, 2e-3, 5e-3 * steepest);
        }
        assert_near(found.di_dt_a_per_s, di_dt, 2e-3, 0.0);
    }
}

#[test]
fn peaks_do_not_depend_on_the_step_even_when_it_spans_many_rings() {
    let mut rng = StdRng::seed_from_u64(3);
    for _ in 0..300 {
        let (circuit, period) = random_circuit(&mut rng);
        let fine = solve(&circuit, period / 1000.0);
        for step in [period / 7.0, period * 3.0] {
            for (coarse, fine) in solve(&circuit, step).devices.iter().zip(&fine.devices) {
                assert_near(coarse.voltage_v, fine.voltage_v, 1e-6, 0.0);
                assert_near(coarse.charge_current_a, fine.charge_current_a, 1e-6, 1e-9);
                assert_near(coarse.discharge_current_a, fine.discharge_current_a, 1e-6, 1e-9);
                assert_near(coarse.dv_dt_v_per_s, fine.dv_dt_v_per_s, 1e-6, 1e-3);
            }
        }
    }
}

#[test]
fn a_gate_that_never_fires_rings_to_its_true_peak() {
    let mut stack = prototype();
    stack.capacitance_f = 40e-9;
    stack.devices[0].capacitance_f = Some(36e-9);
    for late in [20e-6, f64::INFINITY] {
        let transient = solve(&stack.circuit(&[late, 0.0, 0.0, 0.0, 0.0, 0.0]), 10e-9);
        assert_near(transient.devices[0].voltage_v, 20.4e3, 0.0, 50.0);
        assert!(transient.current_reversed);
    }
}

#[test]
fn an_overdamped_device_that_never_fires_ends_up_with_the_supply() {
    let mut stack = prototype();
    stack.resistance_ohm = 1e6;
    let transient = solve(&stack.circuit(&[0.0; 5]), 10e-9);
    assert_near(transient.devices[5].voltage_v, 12e3, 1e-4, 0.0);
    assert!(!transient.current_reversed);
    // It creeps for half a second, which is not worth showing step by step.
    assert!(
        Solver::default().trace(&stack.circuit(&[0.0; 5]), 10e-9, |_| {}).unwrap().steps < 2000
    );
}

#[test]
fn breakover_fires_the_device_at_that_voltage() {
    let mut stack = prototype();
    stack.breakover_voltage_v = Some(6500.0);
    let transient = solve(&stack.circuit(&[0.0; 5]), 100e-9);
    assert_near(transient.devices[5].voltage_v, 6500.0, 1e-8, 0.0);
    let broken: Vec<bool> = transient.devices.iter().map(|peaks| peaks.broke_over).collect();
    assert_eq!(broken, [false, false, false, false, false, true]);
    assert_near(transient.di_dt_a_per_s, 12e3 / 250e-6, 1e-9, 0.0);
}

#[test]
fn samples_fall_on_every_step_once_and_obey_the_inductor() {
    let circuit = prototype().circuit(&[0.0, 413.7e-9, 900e-9, 1553e-9, 2200e-9, 3100e-9]);
    let mut samples = Vec::new();
    let keep = |s: emulator::Sample<'_>| {
        samples.push((s.time_s(), s.loop_current_a(), s.voltages_v().sum::<f64>()));
    };
    Solver::default().trace(&circuit, 10e-9, keep).unwrap();
    assert!(samples.len() > 1000);
    for (n, pair) in samples.windows(2).enumerate() {
        assert_near(pair[0].0, n as f64 * 10e-9, 1e-9, 0.0);
        let inductor = 250e-6 * (pair[1].1 - pair[0].1) / 10e-9;
        assert_near(inductor, 12e3 - pair[0].2.midpoint(pair[1].2), 0.0, 3.0);
    }
}

#[test]
fn every_sampled_voltage_is_that_of_its_snubber_for_any_number_of_devices() {
    let mut rng = StdRng::seed_from_u64(4);
    for _ in 0..30 {
        let (mut circuit, period) = random_circuit(&mut rng);
        let step = period / 4000.0;
        for device in &mut circuit.devices {
            // Slow enough for the trapezoid rule to follow.
            device.resistance_ohm = rng.random_range(50.0..400.0) * step / device.capacitance_f;
        }
        let supply: f64 = circuit.devices.iter().map(|device| device.start_voltage_v).sum();
        let mut capacitors: Vec<f64> = circuit.devices.iter().map(|d| d.start_voltage_v).collect();
        let mut before = vec![0.0; capacitors.len()];
        let mut shown = 0.0;
        let check = |sample: emulator::Sample<'_>| {
            assert_near(sample.time_s(), shown * step, 1e-9, 0.0);
            shown += 1.0;
            assert_eq!(sample.voltages_v().count(), circuit.devices.len());
            for (k, (voltage, current)) in
                sample.voltages_v().zip(sample.snubber_currents_a()).enumerate()
            {
                let device = &circuit.devices[k];
                capacitors[k] += current.midpoint(before[k]) * step / device.capacitance_f;
                before[k] = current;
                let snubber = capacitors[k] + current * device.resistance_ohm;
                assert_near(voltage, snubber, 0.0, 1e-4 * supply);
            }
        };
        assert!(Solver::default().trace(&circuit, step, check).unwrap().steps > 100);
    }
}

#[test]
fn a_judged_shot_has_the_peaks_and_the_steps_of_a_stepped_one() {
    let mut rng = StdRng::seed_from_u64(5);
    for _ in 0..100 {
        let stack = random_stack(&mut rng);
        let period = period_s(&stack);
        let delays: Vec<f64> =
            stack.devices.iter().map(|_| rng.random_range(0.0..period)).collect();
        let shot = Observation::from_delays(&delays);
        let mut judge = Judge::new(stack, limits(|_| {}), period / 300.0).unwrap();
        let stepped = solve(&judge.nominal_circuit(&shot), period / 300.0);
        let judged = judge.judge(&shot).unwrap().nominal;
        assert_eq!(judged.steps, stepped.steps);
        assert_eq!(judged.current_reversed, stepped.current_reversed);
        assert_near(judged.di_dt_a_per_s, stepped.di_dt_a_per_s, 1e-9, 0.0);
        for (judged, stepped) in judged.devices.iter().zip(&stepped.devices) {
            assert_near(judged.voltage_v, stepped.voltage_v, 1e-9, 0.0);
            assert_near(judged.discharge_current_a, stepped.discharge_current_a, 1e-8, 1e-9);
        }
    }
}

#[test]
fn refuses_a_shot_that_it_could_not_finish() {
    let circuit = prototype().circuit(&[0.5, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert!(matches!(Solver::default().solve(&circuit, 1e-9), Err(Error::TooManySteps { .. })));
    let circuit = prototype().circuit(&[5.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert!(matches!(Solver::default().solve(&circuit, 1.0), Err(Error::TooManyRings { .. })));
    let circuit = prototype().circuit(&[f64::NAN; 6]);
    assert!(matches!(Solver::default().solve(&circuit, 1e-8), Err(Error::Impossible { .. })));
}
