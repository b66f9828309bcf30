use emulator::design::{self, Series};
use emulator::{CheckKind, Judge, Limits, Measured, Observation, Solver, Stack, Verdict};
use rand::{Rng, SeedableRng, rngs::StdRng};

use crate::stacks::{assert_near, limits, period_s, prototype, random_stack};

/// The paper's example: 3 us of spread.
fn example(resistance_ohm: f64) -> Stack {
    let mut stack = prototype();
    (stack.delay_max_s, stack.capacitance_f, stack.resistance_ohm) = (3e-6, 40e-9, resistance_ohm);
    stack
}

#[test]
fn the_solver_meets_the_closed_forms_wherever_they_apply() {
    let mut rng = StdRng::seed_from_u64(8);
    let mut beyond_turn_on = 0;
    for _ in 0..2000 {
        let mut stack = random_stack(&mut rng);
        stack.devices.fill(Measured::default());
        let mut delays = vec![0.0; stack.devices.len()];
        delays[0] = period_s(&stack) * rng.random_range(0.01..0.25);
        let formula = design::closed_form(&stack, delays[0]);
        // They give the values at firing, which are the peaks only while both still rise.
        let earlier = design::closed_form(&stack, delays[0] * 0.999);
        if earlier.charge_current_a >= formula.charge_current_a {
            continue;
        }
        beyond_turn_on += u32::from(delays[0] > stack.turn_on_time_s);
        let found =
            Solver::default().solve(&stack.circuit(&delays), delays[0] / 20.0).unwrap().devices[0];
        assert_near(found.voltage_v, formula.peak_voltage_v, 1e-7, 0.0);
        assert_near(found.charge_current_a, formula.charge_current_a, 1e-7, 0.0);
        assert_near(found.discharge_current_a, formula.discharge_current_a, 1e-7, 0.0);
    }
    assert!(beyond_turn_on > 100, "{beyond_turn_on}");
}

#[test]
fn gives_the_papers_parts() {
    let smallest = |ohm| design::size(&example(ohm), &limits(|_| {}), 0.0, Series::E12).unwrap();
    assert_near(smallest(0.0).smallest.unwrap().capacitance_f, 37.94e-9, 0.0, 0.005e-9);
    assert_near(smallest(3.0).smallest.unwrap().capacitance_f, 41.93e-9, 0.0, 0.005e-9);
    assert_eq!(smallest(3.0).standard.unwrap().capacitance_f, 47e-9);
    assert_near(
        design::max_static_resistance_ohm(&prototype(), 2700.0).unwrap(),
        2.454e6,
        0.0,
        500.0,
    );
    assert_near(
        design::recovery_capacitance_f(&prototype(), 1300e-6, 3e3).unwrap(),
        2.247e-6,
        0.0,
        0.5e-9,
    );
    assert_eq!(design::max_static_resistance_ohm(&prototype(), 2100.0), None);
    assert_eq!(design::recovery_capacitance_f(&prototype(), 1300e-6, 2100.0), None);
}

#[test]
fn a_larger_resistor_mends_a_charging_current() {
    let limits = limits(|limits| limits.charge_current_a = Some(32.5));
    let sizing = design::size(&example(0.0), &limits, 0.0, Series::E96).unwrap();
    assert_eq!(sizing.smallest.unwrap().broken, [CheckKind::ChargeCurrent]);
    let mended = sizing.standard.unwrap();
    assert!(mended.resistance_ohm > 0.0);

    let mut stack = example(mended.resistance_ohm);
    stack.capacitance_f = mended.capacitance_f;
    assert!(design::closed_form(&stack, 0.0).peak_voltage_v <= 3e3);
    stack.capacitance_tolerance = -0.1;
    assert!(design::closed_form(&stack, 0.0).charge_current_a <= 32.5);
}

#[test]
fn names_the_limits_that_cannot_be_met_together() {
    let tight = limits(|l| (l.charge_current_a, l.discharge_current_a) = (Some(50.0), Some(10.0)));
    let sizing = design::size(&example(3.0), &tight, 0.0, Series::E12).unwrap();
    assert_eq!(
        (sizing.exact, sizing.conflict),
        (None, vec![CheckKind::PeakVoltage, CheckKind::DischargeCurrent])
    );

    let sizing = design::size(&example(100.0), &limits(|_| {}), 0.0, Series::E12).unwrap();
    assert!(sizing.smallest.is_none() && sizing.standard.unwrap().resistance_ohm < 40.0);
}

#[test]
fn a_resistor_that_barely_works_does_not_set_the_capacitor() {
    for own_ohm in [30.89, 0.22] {
        let mut stack = Stack::new(8, 12e3, 2.456e-6, 657.5e-9, 1e-6);
        stack.delay_max_s = 901.7e-9;
        stack.capacitance_tolerance = 0.1;
        stack.resistance_ohm = own_ohm;
        let mut limits = Limits::default();
        limits.peak_voltage_v = Some(2250.0);
        let found = design::size(&stack, &limits, 100e-9, Series::E12).unwrap().standard.unwrap();
        assert!(found.capacitance_f <= 2.7e-6, "{found:?}");
        assert!(passes(&stack, &limits, found.capacitance_f, found.resistance_ohm, 100e-9));
    }
}

/// Whether a shot with one gate `skew_s` late passes with this snubber.
fn passes(stack: &Stack, limits: &Limits, farads: f64, ohm: f64, skew_s: f64) -> bool {
    let mut stack = stack.clone();
    stack.capacitance_f = farads;
    stack.resistance_ohm = ohm;
    // The paper's formulas give values that a real stack reaches. They rule out most pairs, and
    // far faster than a verdict does.
    let reached = design::closed_form(&stack, skew_s);
    let stresses = [
        (reached.peak_voltage_v, limits.peak_voltage_v),
        (reached.charge_current_a, limits.charge_current_a),
        (reached.discharge_current_a, limits.discharge_current_a),
    ];
    if stresses.iter().any(|(value, limit)| limit.is_some_and(|limit| *value > 1.001 * limit)) {
        return false;
    }
    let mut delays_s = vec![0.0; stack.devices.len()];
    delays_s[0] = skew_s;
    let mut judge = Judge::new(stack, limits.clone(), 1e-6).unwrap();
    judge.judge(&Observation::from_delays(&delays_s)).unwrap().verdict == Verdict::Pass
}

/// The values of `series` from `first` to `last`.
fn values(series: Series, first: f64, last: f64) -> impl Iterator<Item = f64> + Clone {
    let next = move |value: &f64| Some(series.round_up(value * 1.001));
    std::iter::successors(Some(first), next).take_while(move |value| *value <= last)
}

#[test]
fn no_pair_of_standard_parts_has_a_smaller_capacitor() {
    let mut rng = StdRng::seed_from_u64(11);
    let mut new_resistors = 0;
    let mut hopeless = 0;
    for _ in 0..24 {
        let mut between = |low: f64, high: f64| rng.random_range(low.ln()..high.ln()).exp();
        let devices = between(2.0, 10.0) as usize;
        let mut stack =
            Stack::new(devices, 12e3, between(2e-6, 500e-6), between(0.5e-6, 8e-6), 1e-6);
        stack.delay_max_s = between(0.3e-6, 3e-6);
        stack.capacitance_tolerance = 0.1;
        stack.resistance_ohm = between(0.3, 100.0);
        let mut limits = Limits::default();
        // Under the voltage with no snubber at all, which any capacitor would hold.
        let fallen = (stack.delay_max_s / stack.turn_on_time_s).min(1.0);
        let unprotected_rise_v = fallen * (12e3 - stack.share_v());
        limits.peak_voltage_v = Some(stack.share_v() + unprotected_rise_v * between(0.02, 0.6));
        limits.charge_current_a = Some(between(100.0, 20e3));
        limits.discharge_current_a = Some(between(100.0, 20e3));
        let skew_s = between(10e-9, 500e-9);

        let own_ohm = stack.resistance_ohm;
        let ohms = values(Series::E24, 0.1, 9.1e3).chain([0.0, own_ohm]);
        let fits = |farads, ohm| passes(&stack, &limits, farads, ohm, skew_s);
        let capacitors = || values(Series::E12, 10e-12, 1e-3);
        let least_f = capacitors().find(|farads| ohms.clone().any(|ohm| fits(*farads, ohm)));

        let sizing = design::size(&stack, &limits, skew_s, Series::E12).unwrap();
        let Some(least_f) = least_f else {
            assert!(sizing.standard.is_none_or(|it| it.capacitance_f > 1e-3), "{stack:?}");
            hopeless += 1;
            continue;
        };
        let exact = sizing.exact.unwrap();
        let standard = sizing.standard.unwrap();
        assert!(exact.capacitance_f <= least_f, "{stack:?}");
        assert!(fits(exact.capacitance_f, exact.resistance_ohm), "{stack:?}");
        let less_f = 0.99 * exact.capacitance_f;
        assert!(!ohms.clone().any(|ohm| fits(less_f, ohm)), "{stack:?}");
        assert!(fits(standard.capacitance_f, standard.resistance_ohm), "{stack:?}");
        if standard.resistance_ohm == own_ohm && standard.capacitance_f > least_f {
            assert!(standard.capacitance_f <= Series::E12.round_up(1.25 * exact.capacitance_f));
            assert_eq!(capacitors().find(|it| fits(*it, own_ohm)), Some(standard.capacitance_f));
        } else {
            assert_eq!(standard.capacitance_f, least_f, "{stack:?}");
        }
        new_resistors += u32::from(standard.resistance_ohm != own_ohm);
    }
    assert!(new_resistors >= 5 && (1..12).contains(&hopeless), "{new_resistors}, {hopeless}");
}

#[test]
fn rounds_in_the_direction_asked() {
    assert_eq!([39.1e-9, 47e-9, 83e-9].map(|f| Series::E12.round_up(f)), [47e-9, 47e-9, 100e-9]);
    assert_eq!([2.454e6, 1e6, 0.999e6].map(|ohm| Series::E24.round_down(ohm)), [2.4e6, 1e6, 910e3]);
    assert_eq!([Series::E6.round_up(4.8), Series::E96.round_up(4.8)], [6.8, 4.87]);
}
