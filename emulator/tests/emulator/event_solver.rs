//! The event solver against reference solutions, the energy's balance, and itself at other steps.

use emulator::event::{Circuit, Drive, Fault, Outcome, Sample, Scenario, Solver, Window, Wire};
use emulator::{Error, Judge, Observation};
use rand::{Rng, SeedableRng, rngs::StdRng};
use serde_json::Value;

use crate::stacks::{assert_near, log_uniform};
use crate::supplies::{Design, prompt, pulsed, reference};

fn shot_of(gates: &Value) -> Observation {
    let delay_s = gates["delay_s"].as_f64().unwrap_or(f64::INFINITY);
    let period_s = gates["period_s"].as_f64().unwrap_or(0.0);
    let count = gates["count"].as_u64().unwrap() as u32;
    pulsed(&[delay_s; 6], gates["width_s"].as_f64().unwrap(), period_s, count)
}

/// Fixed steps, with each edge of the drive given as it comes.
fn stepped(Scenario { circuit, drive, .. }: &Scenario, step_s: f64) -> Outcome {
    let mut solver = Solver::new(circuit).unwrap();
    solver.trip_at(0.0);
    let edges = drive.windows().flat_map(|window| [(window.start_s, true), (window.end_s, false)]);
    let mut edges = edges.peekable();
    while !solver.is_finished() {
        let end_s = solver.time_s() + step_s;
        while let Some((edge_s, driven)) = edges.next_if(|(edge_s, _)| *edge_s <= end_s) {
            solver.advance_to(edge_s).unwrap();
            solver.set_drive(driven).unwrap();
        }
        solver.advance_to(end_s).unwrap();
    }
    solver.outcome().unwrap()
}

fn figures(outcome: &Outcome) -> [(&'static str, f64); 5] {
    let stresses = outcome.stresses;
    [
        ("load_energy_j", stresses.load_energy_j),
        ("load_i2t_a2s", stresses.load_i2t_a2s),
        ("crowbar_current_a", stresses.crowbar_current_a),
        ("thyristor_i2t_a2s", stresses.thyristor_i2t_a2s),
        ("reverse_voltage_v", stresses.reverse_voltage_v),
    ]
}

#[test]
fn reference_events_hold_at_any_step() {
    for case in reference("events") {
        let mut judge = Design::of_reference(&case).judge();
        let shot = shot_of(&case["gates"]);
        let scenario = judge.nominal_event(&shot).unwrap();
        let judged = judge.judge(&shot).unwrap().event.unwrap();
        for outcome in [judged, stepped(&scenario, 1e-6), stepped(&scenario, 20e-6)] {
            for (name, found) in figures(&outcome) {
                let expected = case["event"][name].as_f64().unwrap();
                let error = (found - expected).abs();
                assert!(
                    error <= 2e-5 * expected + 0.01 * f64::from(expected == 0.0),
                    "{case}: {name} {found}"
                );
            }
        }
    }
}

#[test]
fn the_ringing_link_stops_the_current_and_the_damped_one_does_not() {
    let ringing = Design::ringing().judged(&prompt(0.0, 1)).event.unwrap();
    assert_eq!(ringing.current_zeros, 1);
    assert_near(ringing.current_zeros_s()[0], 154e-6, 0.0, 1e-6);
    let damped = Design::damped().judged(&prompt(0.0, 1)).event.unwrap();
    assert!(damped.current_zeros_s().iter().all(|zero_s| *zero_s > 0.1));

    let scenario = Design::damped().judge().nominal_event(&prompt(0.0, 1)).unwrap();
    let mut solver = Solver::new(&scenario.circuit).unwrap();
    solver.follow(&scenario.drive, damped.diverted_s.unwrap()).unwrap();
    assert!(solver.sample().load_current_a > 100.0);
    assert_near(solver.sample().crowbar_current_a, solver.sample().load_current_a, 1e-5, 0.0);
}

#[test]
fn the_test_wire_melts_at_its_published_figures() {
    let wire = Wire::new(0.136e-3, 0.165);
    assert_near(wire.melting_i2t_a2s(), 17.6, 0.0, 0.05);
    assert_near(wire.energy_j(wire.melting_i2t_a2s()), 8.8, 0.0, 0.05);
}

/// Integrals of the samples, which owe nothing to the solver's own.
#[derive(Default)]
struct Totals {
    /// What the mains gave, less all that became heat.
    net_j: f64,
    heat_j: f64,
    load_i2t_a2s: f64,
    thyristor_i2t_a2s: f64,
    crowbar_current_a: f64,
}

impl Totals {
    fn add(&mut self, circuit: &Circuit, at: Sample, length_s: f64) {
        let link_a = at.follow_on_current_a - at.crowbar_current_a - at.load_current_a;
        let mut heat_w = circuit.link_resistance_ohm * link_a.powi(2)
            + circuit.crowbar_resistance_ohm * at.crowbar_current_a.powi(2)
            + circuit.threshold_voltage_v * at.crowbar_current_a
            + circuit.load_branch_resistance_ohm() * at.load_current_a.powi(2)
            + circuit.arc_voltage_v() * at.load_current_a.abs();
        if let Some(mains) = circuit.follow_on {
            heat_w += mains.resistance_ohm * at.follow_on_current_a.powi(2);
            if at.time_s < mains.breaker_time_s {
                self.net_j += circuit.supply_voltage_v * at.follow_on_current_a * length_s;
            }
        }
        self.net_j -= heat_w * length_s;
        self.heat_j += heat_w * length_s;
        self.load_i2t_a2s += at.load_current_a.powi(2) * length_s;
        self.thyristor_i2t_a2s += at.crowbar_current_a.powi(2) * length_s;
        self.crowbar_current_a = self.crowbar_current_a.max(at.crowbar_current_a);
    }
}

fn stored_j(circuit: &Circuit, at: Sample) -> f64 {
    let mains_h = circuit.follow_on.map_or(0.0, |mains| mains.inductance_h);
    0.5 * (circuit.link_capacitance_f * at.capacitor_voltage_v.powi(2)
        + mains_h * at.follow_on_current_a.powi(2)
        + circuit.crowbar_inductance_h * at.crowbar_current_a.powi(2)
        + circuit.load_inductance_h * at.load_current_a.powi(2))
}

fn assert_balances(circuit: &Circuit, drive: &Drive) {
    let mut solver = Solver::new(circuit).unwrap();
    let start_j = stored_j(circuit, solver.sample());
    let mut totals = Totals::default();
    // The midpoint rule, in steps that grow with the time.
    let mut from_s = 0.0;
    while from_s < circuit.duration_s {
        let length_s = (1e-9 + 5e-4 * from_s).min(2e-6).min(circuit.duration_s - from_s);
        solver.follow(drive, from_s + 0.5 * length_s).unwrap();
        let at = solver.sample();
        assert!(at.follow_on_current_a > -1e-2 && at.crowbar_current_a > -1e-2, "{circuit:?}");
        totals.add(circuit, at, length_s);
        from_s += length_s;
    }
    solver.follow(drive, f64::INFINITY).unwrap();
    let error_j = start_j + totals.net_j - stored_j(circuit, solver.sample());
    assert!(error_j.abs() < 2e-4 * totals.heat_j, "{error_j} J of {}: {circuit:?}", totals.heat_j);
    let stresses = solver.outcome().unwrap().stresses;
    assert_near(stresses.load_i2t_a2s, totals.load_i2t_a2s, 2e-4, 0.0);
    assert_near(stresses.thyristor_i2t_a2s, totals.thyristor_i2t_a2s, 2e-4, 0.0);
    assert_near(stresses.crowbar_current_a, totals.crowbar_current_a, 2e-4, 0.0);
}

#[test]
fn random_events_balance_their_energy() {
    let rng = &mut StdRng::seed_from_u64(1);
    for _ in 0..60 {
        let mut design = Design::random(rng);
        design.supply.duration_s = 0.03;
        let shot = prompt(log_uniform(rng, 20e-6, 500e-6), rng.random_range(1..40));
        let scenario = design.judge().nominal_event(&shot).unwrap();
        assert_balances(&scenario.circuit, &scenario.drive);
    }
}

#[test]
fn circuits_whose_modes_coincide_or_have_no_loss_are_solved() {
    let design = Design::damped();
    let mut usual = design.supply.circuit(&design.stack);
    usual.duration_s = 0.01;
    let changes: [fn(&mut Circuit); 7] = [
        // The link and the crowbar, critically damped.
        |circuit| {
            circuit.follow_on = None;
            circuit.link_capacitance_f = 10e-6;
            circuit.link_resistance_ohm = 10.0;
            circuit.crowbar_resistance_ohm = 0.0;
        },
        // The mains and the crowbar with one time constant, and then every branch.
        |circuit| circuit.crowbar_resistance_ohm = 0.25,
        |circuit| {
            circuit.crowbar_resistance_ohm = 0.25;
            circuit.load_inductance_h = 10e-3;
            circuit.link_capacitance_f = 100e-6;
            circuit.link_resistance_ohm = 10.0;
        },
        |circuit| {
            circuit.link_resistance_ohm = 0.0;
            circuit.crowbar_resistance_ohm = 0.0;
            circuit.threshold_voltage_v = 0.0;
            circuit.latching_current_a = 0.0;
        },
        // Time constants from 10 ps to a second.
        |circuit| {
            circuit.load_inductance_h = 1e-8;
            circuit.load_resistance_ohm = 1e3;
            circuit.link_capacitance_f = 1e-3;
        },
        |circuit| circuit.load_resistance_ohm = 1e-3,
        // The mains cannot hold the stack latched.
        |circuit| circuit.latching_current_a = 300.0,
    ];
    for change in changes {
        let mut circuit = usual;
        change(&mut circuit);
        assert_balances(&circuit, &Drive::new(vec![Window::new(5e-6, 1.0)], 5e-6));
    }
}

#[test]
fn supplies_over_many_decades_have_modes_that_can_be_found() {
    let rng = &mut StdRng::seed_from_u64(2);
    let design = Design::damped();
    for _ in 0..5000 {
        let mut circuit = design.supply.circuit(&design.stack);
        // Round values make time constants coincide.
        let mut decade = |low: i32, high: i32| 10_f64.powi(rng.random_range(low..=high));
        circuit.link_capacitance_f = decade(-8, -2);
        circuit.link_resistance_ohm = decade(-3, 3);
        circuit.crowbar_inductance_h = decade(-7, -2);
        circuit.crowbar_resistance_ohm = decade(-4, 1);
        circuit.load_inductance_h = decade(-8, -2);
        circuit.load_resistance_ohm = decade(-2, 3);
        let mains = circuit.follow_on.as_mut().unwrap();
        mains.resistance_ohm = decade(-1, 4);
        mains.inductance_h = decade(-5, 1);
        assert!(Solver::new(&circuit).is_ok(), "{circuit:?}");
    }
}

#[test]
fn the_breaker_opens_only_once_it_is_tripped() {
    let design = Design::damped();
    let mut solver = Solver::new(&design.supply.circuit(&design.stack)).unwrap();
    solver.set_drive(true).unwrap();
    solver.advance_to(0.015).unwrap();
    solver.trip_at(0.01);
    solver.advance_to(0.1099).unwrap();
    assert!(!solver.is_breaker_open());
    // The mains' 10 kV, less six thresholds, over all the resistance in their loop.
    let steady_a = (10e3 - 7.2) / (50.0 + 0.05 + 6.0 * 2.3e-3);
    assert_near(solver.sample().crowbar_current_a, steady_a, 1e-6, 0.0);
    solver.step(200e-6).unwrap();
    assert!(solver.is_breaker_open() && solver.is_conducting());

    solver.restart().unwrap();
    solver.set_drive(true).unwrap();
    solver.advance_to(f64::INFINITY).unwrap();
    assert!(solver.is_finished() && !solver.is_breaker_open());
    assert_near(solver.sample().follow_on_current_a, steady_a, 1e-6, 0.0);
}

#[test]
fn an_event_that_switches_without_end_is_refused() {
    let mut design = Design::damped();
    design.supply.link.capacitance_f = 1e-9;
    design.supply.link.resistance_ohm = 0.0;
    design.supply.load.resistance_ohm = 1e-3;
    design.supply.load.fault = Fault::Arc { voltage_v: 0.01 };
    let mut solver = Solver::new(&design.supply.circuit(&design.stack)).unwrap();
    assert_eq!(solver.advance_to(f64::INFINITY), Err(Error::TooManySwitchings));
    let never = pulsed(&[f64::INFINITY; 6], 1e-6, 0.0, 1);
    let judge = Judge::with_supply(design.stack, &design.supply, design.limits, 10e-9);
    assert_eq!(judge.and_then(|mut judge| judge.judge(&never)), Err(Error::TooManySwitchings));
}
