//! Verdicts on the whole event, and what a failing board is told to change.

use emulator::event::{Fault, Wire};
use emulator::{CheckKind, Condition, Doubt, Error, Judge, Observation, Reading, Unseen, Verdict};

use crate::stacks::assert_near;
use crate::supplies::{Design, check_of, held, prompt, pulsed, reference};
use crate::trains::{Board, Places};

#[track_caller]
fn assert_energy(design: &Design, shot: &Observation, verdict: Verdict, doubt: Option<Doubt>) {
    let judgement = design.judged(shot);
    let check = check_of(&judgement, CheckKind::LoadEnergy);
    assert_eq!((check.verdict, check.doubt), (verdict, doubt), "{check:?}");
    assert_eq!(judgement.verdict, verdict, "{judgement:?}");
}

#[test]
fn a_prompt_board_passes_and_a_slow_one_fails() {
    assert_energy(&Design::damped(), &prompt(0.0, 1), Verdict::Pass, None);
    let slow = Design::damped().judged(&pulsed(&[40.6e-6; 6], 12.4e-6, 0.0, 1));
    assert_eq!(check_of(&slow, CheckKind::LoadI2t).verdict, Verdict::Fail);
    assert_eq!(check_of(&slow, CheckKind::PeakVoltage).verdict, Verdict::Pass);
}

#[test]
fn a_ringing_link_needs_a_long_and_dense_train() {
    let design = Design::ringing();
    assert_energy(&design, &held(&[600e-9; 6]), Verdict::Pass, None);
    assert_energy(&design, &prompt(50e-6, 40), Verdict::Pass, None);
    for shot in [prompt(0.0, 1), prompt(50e-6, 5), prompt(1e-3, 5)] {
        assert_energy(&design, &shot, Verdict::Fail, None);
    }
}

#[test]
fn a_train_that_suits_every_corner_by_luck_does_not_pass() {
    let lucky = prompt(210e-6, 5);
    let energy_j = |scale: f64| {
        let mut design = Design::ringing();
        design.supply.link.capacitance_f *= scale;
        design.judged(&lucky).event.unwrap().stresses.load_energy_j
    };
    assert!([0.9, 1.0, 1.1].into_iter().all(|scale| energy_j(scale) < 5.0));
    assert_near(energy_j(0.93), 1022.0, 0.01, 0.0);

    let mut design = Design::ringing();
    assert_energy(&design, &lucky, Verdict::Inconclusive, Some(Doubt::Phase));
    design.supply.link.capacitance_tolerance = 0.1;
    assert_energy(&design, &lucky, Verdict::Fail, None);
}

#[test]
fn a_window_that_reaches_a_refiring_only_by_its_moved_end_does_not_pass() {
    let design = Design::ringing();
    let mut judge = design.judge();
    let until = |end_s: f64| pulsed(&[600e-9; 6], end_s - 600e-9, 0.0, 1);
    let needed_s = judge.train_needed(600e-9, 12.4e-6).unwrap().unwrap().held_until_s;
    assert_energy(&design, &until(needed_s + 1e-7), Verdict::Pass, None);
    let flattered = judge.judge(&until(needed_s - 3.5e-6)).unwrap();
    assert!(flattered.event.unwrap().stresses.load_energy_j < 5.0);
    assert_eq!(flattered.verdict, Verdict::Inconclusive);
}

#[test]
fn the_thyristors_are_judged_for_the_earliest_closing() {
    let judgement = Design::damped().judged(&prompt(0.0, 1));
    let mut fastest = Design::damped();
    fastest.stack.delay_max_s = 0.0;
    fastest.stack.turn_on_time_s = 1e-9;
    fastest.supply.crowbar.turn_on_time_max_s = 1e-9;
    let mut judge = fastest.judge();
    let earliest_a =
        judge.judge(&prompt(0.0, 1)).unwrap().event.unwrap().stresses.crowbar_current_a;
    assert!(earliest_a > judgement.event.unwrap().stresses.crowbar_current_a + 5.0);
    assert_near(check_of(&judgement, CheckKind::CrowbarCurrent).value, earliest_a, 1e-5, 0.0);
}

#[test]
fn what_the_capture_does_not_show_is_judged_both_ways() {
    let mut cut_short = prompt(50e-6, 5);
    for train in &mut cut_short.trains {
        train.unseen.push(Unseen::new(230e-6, f64::INFINITY, false));
    }
    for shot in [&Observation::from_delays(&[600e-9; 6]), &cut_short] {
        assert_energy(&Design::damped(), shot, Verdict::Pass, None);
        assert_energy(&Design::ringing(), shot, Verdict::Inconclusive, Some(Doubt::UnseenTrain));
        assert!(!Design::ringing().judged(shot).blind);
    }
    // Gates that went on would put the mains' 4,000 A2s through the thyristors.
    let mut design = Design::ringing();
    design.limits.load_energy_j = None;
    design.limits.load_i2t_a2s = None;
    design.limits.thyristor_i2t_a2s = Some(1e3);
    assert_eq!(design.judged(&prompt(50e-6, 5)).verdict, Verdict::Pass);
    assert_eq!(design.judged(&cut_short).verdict, Verdict::Inconclusive);

    for train in &mut cut_short.trains {
        train.unseen[0].interrupted = true;
    }
    assert!(Design::ringing().judged(&cut_short).blind);
    let slow = Design::damped().judged(&Observation::from_delays(&[40.6e-6; 6]));
    assert_eq!(slow.verdict, Verdict::Fail);
}

#[test]
fn a_blind_span_in_a_train_matters_only_where_the_stack_must_refire() {
    let blind = |from_s: f64, to_s: f64| {
        let mut shot = prompt(50e-6, 40);
        for train in &mut shot.trains {
            train.pulses.retain(|pulse| !(from_s..to_s).contains(&pulse.rise_s.value));
            train.unseen.push(Unseen::new(from_s, to_s, true));
        }
        Design::ringing().judged(&shot)
    };
    assert_eq!(blind(20e-6, 240e-6).verdict, Verdict::Pass);
    assert!(blind(420e-6, 1940e-6).blind);
}

#[test]
fn with_no_trigger_the_load_is_not_known_to_be_safe() {
    let mut shot = prompt(0.0, 1);
    shot.trigger_s = None;
    assert_energy(&Design::damped(), &shot, Verdict::Inconclusive, Some(Doubt::NoTrigger));
}

#[test]
fn an_uncertain_trigger_can_leave_the_limit_undecided() {
    let mut shot = held(&[33e-6; 6]);
    assert_eq!(Design::damped().judged(&shot).verdict, Verdict::Pass);
    shot.trigger_s = Some(Reading::within(-1e-6, 0.0, 0.0));
    let check = check_of(&Design::damped().judged(&shot), CheckKind::LoadI2t);
    assert_eq!(check.doubt, Some(Doubt::Resolution));
}

#[test]
fn an_event_that_has_not_ended_does_not_pass() {
    let mut breaker_closed = Design::damped();
    breaker_closed.supply.duration_s = 0.09;
    let mut still_flowing = Design::damped();
    still_flowing.supply.duration_s = 0.1001;
    let mut still_charged = Design::damped();
    still_charged.supply.follow_on = None;
    still_charged.supply.duration_s = 15e-6;
    for design in [breaker_closed, still_flowing, still_charged] {
        assert_energy(&design, &prompt(0.0, 1), Verdict::Inconclusive, Some(Doubt::Unsettled));
    }
}

#[test]
fn later_pulses_that_give_no_window_fail_only_where_the_stack_must_refire() {
    let mut short = prompt(50e-6, 40);
    let mut out_of_phase = prompt(50e-6, 40);
    for pulse in &mut short.trains[2].pulses[1..] {
        pulse.fall_s = Reading::exact(pulse.rise_s.value + 2e-6);
    }
    for pulse in &mut out_of_phase.trains[2].pulses[1..] {
        pulse.rise_s = Reading::exact(pulse.rise_s.value + 25e-6);
        pulse.fall_s = Reading::exact(pulse.fall_s.value + 25e-6);
    }
    for shot in [short, out_of_phase] {
        assert_energy(&Design::ringing(), &shot, Verdict::Fail, None);
        assert_energy(&Design::damped(), &shot, Verdict::Pass, None);
    }
    let mut one_stops = prompt(50e-6, 40);
    one_stops.trains[2].pulses.truncate(1);
    assert_energy(&Design::ringing(), &one_stops, Verdict::Fail, None);
}

#[test]
fn a_refiring_is_judged_at_its_voltage_with_its_own_skew() {
    // The second pulses come at 1 ms, when the mains have charged the link again.
    let mut design = Design::ringing();
    design.limits.load_energy_j = None;
    design.limits.load_i2t_a2s = None;
    let mut shot = prompt(1e-3, 2);
    assert_eq!(design.judged(&shot).verdict, Verdict::Pass);
    shot.trains[3].pulses[1].rise_s = Reading::exact(1e-3 + 8e-6);
    let check = check_of(&design.judged(&shot), CheckKind::PeakVoltage);
    assert_eq!((check.verdict, check.device), (Verdict::Fail, Some(3)));
    let Some(Condition::Refiring { time_s, voltage_v }) = check.condition else {
        panic!("{check:?}")
    };
    assert_near(time_s, 1e-3, 0.01, 0.0);

    let mut stack = design.stack.clone();
    // The thyristors fall at their usual rate, whatever voltage they start from.
    stack.turn_on_time_s *= voltage_v / stack.supply_voltage_v;
    stack.supply_voltage_v = voltage_v;
    let mut alone = Judge::new(stack, crate::stacks::limits(|_| {}), 10e-9).unwrap();
    let expected = alone.judge(&Observation::from_delays(&[0.0, 0.0, 0.0, 7.4e-6, 0.0, 0.0]));
    assert_near(check.value, check_of(&expected.unwrap(), CheckKind::PeakVoltage).value, 1e-6, 0.0);

    // A gate that misses the pulse leaves its device with the whole voltage.
    shot.trains[3].pulses.truncate(1);
    assert_ne!(design.judged(&shot).verdict, Verdict::Pass);
    // A stack that is still conducting does not care.
    assert_eq!(Design::damped().judged(&shot).verdict, Verdict::Pass);
}

#[test]
fn first_pulses_must_outlast_a_ring_that_holds_the_current_down() {
    // The arc pulls this node down to a third, and the snubbers are large.
    let mut design = Design::damped();
    design.supply.link.resistance_ohm = 20.0;
    design.supply.follow_on = None;
    design.supply.detection_delay_s = 0.0;
    design.stack.capacitance_f = 150e-9;
    let board = |width_s| Board::even(&[200e-9; 6], width_s, 1.0, 1.0);
    let latches =
        |width_s| !board(width_s).in_stack(&design, &Places::late(0)).run().fails_to_latch;
    assert!(!latches(4e-6));
    let check = check_of(&design.judged(&board(4e-6).shot()), CheckKind::GateOutlastsDelay);
    assert_eq!(check.doubt, Some(Doubt::Latching));
    let enough_s = 1.01 * check.limit;
    assert!(latches(enough_s));
    assert_eq!(design.judged(&board(enough_s).shot()).verdict, Verdict::Pass);
}

#[test]
fn the_reference_delay_budget_holds() {
    for case in reference("budgets") {
        let design = Design::of_reference(&case);
        let budget_s = design.judge().delay_budget_s().unwrap().unwrap();
        assert_near(budget_s, case["delay_budget_s"].as_f64().unwrap(), 1e-4, 0.0);
        assert_eq!(design.judged(&held(&[budget_s; 6])).verdict, Verdict::Pass);
        assert_eq!(design.judged(&held(&[1.001 * budget_s; 6])).verdict, Verdict::Fail);
    }
    let mut design = Design::damped();
    design.limits.load_i2t_a2s = Some(1.0);
    assert_eq!(design.judge().delay_budget_s(), Ok(None));
    design.limits.load_i2t_a2s = Some(1e4);
    design.limits.load_energy_j = None;
    assert_eq!(design.judge().delay_budget_s(), Ok(Some(f64::INFINITY)));
}

#[test]
fn boards_that_take_the_advice_pass() {
    let mut damped = Design::damped().judge();
    let slow = |delay_s: f64| pulsed(&[delay_s; 6], 12.4e-6, 0.0, 1);
    let remedy = damped.remedy(&slow(40.6e-6)).unwrap().unwrap();
    assert_near(remedy.sooner_s.unwrap(), 40.6e-6 - 33.1733e-6, 1e-3, 0.0);
    assert_eq!(remedy.until_s, None);
    assert!(damped.train_needed(600e-9, 12.4e-6).unwrap().unwrap().one_pulse_is_enough);

    let mut design = Design::ringing();
    design.supply.link.capacitance_tolerance = 0.1;
    let mut judge = design.judge();
    let lasting = |until_s: f64, period_s: f64| {
        prompt(period_s, ((until_s - 13e-6) / period_s - 1e-6).ceil() as u32 + 1)
    };
    let until_s = judge.remedy(&prompt(50e-6, 5)).unwrap().unwrap().until_s.unwrap();
    assert_energy(&design, &lasting(until_s, 50e-6), Verdict::Pass, None);
    assert_ne!(design.judged(&lasting(until_s - 50e-6, 50e-6)).verdict, Verdict::Pass);

    let sparse = judge.remedy(&prompt(1e-3, 5)).unwrap().unwrap();
    assert_eq!((sparse.sooner_s, sparse.until_s), (None, None));
    let train = sparse.train.unwrap();
    for share in [0.999, 0.9, 0.6, 0.3] {
        let period_s = 12.4e-6 + share * train.max_gap_s.unwrap();
        let shot = lasting(train.train_until_s.unwrap(), period_s);
        assert_energy(&design, &shot, Verdict::Pass, None);
    }
}

#[test]
fn a_wire_limits_its_own_i2t_and_a_limit_needs_a_supply() {
    let mut design = Design::damped();
    design.supply.load.fault = Fault::Wire(Wire::new(0.136e-3, 0.165));
    design.limits.load_i2t_a2s = None;
    assert_near(
        check_of(&design.judged(&prompt(0.0, 1)), CheckKind::LoadI2t).limit,
        17.6,
        0.0,
        0.05,
    );
    let refused = Judge::new(design.stack, design.limits, 10e-9).unwrap_err();
    assert!(matches!(refused, Error::Impossible { name: "load_energy", .. }));
}

#[test]
fn reference_turn_ons_after_an_arc_hold() {
    for case in reference("turn_on") {
        let delays_s: Vec<f64> = serde_json::from_value(case["delays_s"].clone()).unwrap();
        let judgement = Design::of_reference(&case).judged(&held(&delays_s));
        let voltage = check_of(&judgement, CheckKind::PeakVoltage);
        let expected_v = case["peak_voltage_v"].as_f64().unwrap();
        assert_near(voltage.value, expected_v, 0.002, 0.0);
        assert_eq!(voltage.verdict, if expected_v > 3e3 { Verdict::Fail } else { Verdict::Pass });
        assert_eq!(judgement.worst_case.peak_voltage_v, voltage.value);
        let is_worse = case["peak_voltage_v"] != case["ideal_peak_voltage_v"];
        assert_eq!(voltage.condition, is_worse.then_some(Condition::AfterArc));
        let charge_a = check_of(&judgement, CheckKind::ChargeCurrent).value;
        assert_near(charge_a, case["charge_current_a"].as_f64().unwrap(), 0.01, 0.0);
    }
}

/// A reverse limit just under what the witness finds does not pass, and one of 2 kV does.
#[track_caller]
fn assert_reverse_is_bounded(mut design: Design, places: &Places) {
    design.supply.follow_on = None;
    let board = Board::even(&[500e-9; 6], 20e-6, 1.0, 1.0);
    let reverse_v = board.in_stack(&design, places).run().reverse_v;
    for (limit_v, passes) in [(0.99 * reverse_v, false), (2e3, true)] {
        design.limits.reverse_voltage_v = Some(limit_v);
        let check = check_of(&design.judged(&board.shot()), CheckKind::ReverseVoltage);
        assert_eq!(check.verdict == Verdict::Pass, passes, "{reverse_v}: {check:?}");
    }
}

#[test]
fn the_reverse_limit_covers_the_ring_of_the_latching_current() {
    let mut design = Design::damped();
    design.supply.crowbar.latching_current_a = 6.5;
    design.stack.capacitance_f = 19e-9;
    assert_reverse_is_bounded(design, &Places::late(0));
}

#[test]
fn the_reverse_limit_covers_a_ring_that_turns_before_the_last_device_fires() {
    let mut design = Design::damped();
    design.stack.inductance_h = 54e-6;
    design.stack.capacitance_f = 16e-9;
    design.stack.turn_on_time_s = 1e-6;
    assert_reverse_is_bounded(design, &Places::late(0));
}
