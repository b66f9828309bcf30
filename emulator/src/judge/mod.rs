//! From an observed shot to its verdict.

mod budget;
mod stresses;
mod timing;

pub use budget::SkewBudget;
pub(crate) use budget::bisect;

use crate::worst_case::{Corners, Stress};
use crate::{
    Check, CheckKind, Circuit, Error, Judgement, Limits, Observation, Reading, Solver, Stack,
    Verdict, WorstCase,
};
use stresses::{Effort, Stresses};

/// Judges shots for one stack and one set of limits. Clone it for each thread.
#[derive(Clone, Debug)]
pub struct Judge {
    stack: Stack,
    limits: Vec<(CheckKind, f64)>,
    step_s: f64,
    solver: Solver,
    corners: Corners,
}

impl Judge {
    /// A judge that solves the nominal stack at a step of `step_s`.
    ///
    /// # Errors
    /// If a value is impossible, or nothing limits skew: neither voltage nor skew has a limit.
    pub fn new(stack: Stack, limits: Limits, step_s: f64) -> Result<Self, Error> {
        stack.validate()?;
        Error::require_positive(step_s, "step_s")?;
        let limits_skew = limits.peak_voltage_v.is_some() || limits.skew_s.is_some();
        Error::require(limits_skew, "peak_voltage_v or skew_s", "must have a limit")?;
        let static_is_known = limits.static_voltage_v.is_none() || stack.static_network.is_some();
        Error::require(static_is_known, "static_voltage_v", "needs a static_network")?;
        let limits: Vec<_> = CheckKind::ALL
            .into_iter()
            .filter_map(|kind| Some((kind, limit_of(kind, &stack, &limits)?)))
            .collect();
        for (kind, limit) in &limits {
            Error::require_at_least_zero(*limit, kind.name())?;
        }
        let corners = Corners::new(&stack);
        let judge = Self { stack, limits, step_s, solver: Solver::default(), corners };
        judge.accepts_skew(0.0)?;
        Ok(judge)
    }

    /// The stack that shots are judged for.
    pub fn stack(&self) -> &Stack {
        &self.stack
    }

    /// Every check that a shot can get, with its limit.
    pub fn limits(&self) -> &[(CheckKind, f64)] {
        &self.limits
    }

    /// Checks that shots with this much skew are within the solver's limits.
    ///
    /// # Errors
    /// If they would take too many steps or span too many ring periods.
    pub fn accepts_skew(&self, skew_s: f64) -> Result<(), Error> {
        let latest_s = (0..self.stack.devices.len()).map(|k| self.stack.delay_range_s(k).1);
        let spread_s = skew_s + latest_s.fold(0.0, f64::max);
        self.stack.circuit(&[]).validate_length(spread_s, self.step_s)
    }

    /// Judges one shot.
    ///
    /// # Errors
    /// If the shot does not fit the stack, or is past the solver's limits.
    pub fn judge(&mut self, shot: &Observation) -> Result<Judgement, Error> {
        self.judge_in_detail(shot, false)
    }

    /// Like [`judge`](Self::judge), but also gives [`Check::favourable`] for checks that pass.
    ///
    /// # Errors
    /// As for [`judge`](Self::judge).
    pub fn explain(&mut self, shot: &Observation) -> Result<Judgement, Error> {
        self.judge_in_detail(shot, true)
    }

    /// The shot's nominal circuit, with the earliest gate that fired at time 0.
    pub fn nominal_circuit(&self, shot: &Observation) -> Circuit {
        let origin_s = shot.first_rise_s().unwrap_or(0.0);
        let times_s: Vec<f64> =
            shot.gates.iter().map(|gate| gate.rise_s.value - origin_s).collect();
        self.stack.circuit(&times_s)
    }

    /// The corner that gives the shot's highest voltage, on the time axis of the nominal circuit.
    ///
    /// # Errors
    /// If the shot does not fit the stack.
    pub fn worst_circuit(&mut self, shot: &Observation) -> Result<Circuit, Error> {
        shot.validate(self.stack.devices.len())?;
        let mut circuit = Stresses::new(&self.stack, &mut self.corners, shot).voltage_corner();
        let origin_s = shot.first_rise_s().unwrap_or(0.0);
        circuit.devices.iter_mut().for_each(|device| device.fires_at_s -= origin_s);
        Ok(circuit)
    }

    fn judge_in_detail(&mut self, shot: &Observation, detail: bool) -> Result<Judgement, Error> {
        shot.validate(self.stack.devices.len())?;
        let circuit = self.nominal_circuit(shot);
        let nominal = self.solver.solve(&circuit, self.step_s)?.clone();
        let (verdict, checks, worst_case) = self.decide(shot, Effort { detail, may_search: true });
        let blind = verdict == Verdict::Inconclusive
            && self.uninterrupted(shot).is_some_and(|settled| {
                self.decide(&settled, Effort::LEAST).0 != Verdict::Inconclusive
            });
        Ok(Judgement { verdict, blind, checks, nominal, worst_case })
    }

    fn decide(&mut self, shot: &Observation, effort: Effort) -> (Verdict, Vec<Check>, WorstCase) {
        let mut stresses = Stresses::new(&self.stack, &mut self.corners, shot);
        let mut checks = Vec::with_capacity(self.limits.len());
        checks.extend(self.limits.iter().filter_map(|&(kind, limit)| match kind {
            CheckKind::StaticVoltage => {
                let voltage_v = self.stack.worst_static_voltage_v()?;
                Some(Check::between(kind, limit, voltage_v, voltage_v))
            }
            _ => timing::check(kind, limit, shot),
        }));
        for &(kind, limit) in &self.limits {
            if let Some(stress) = Stress::checked_by(kind) {
                // A search is slow, and cannot make a shot that has failed any worse.
                let may_search =
                    effort.may_search && checks.iter().all(|check| check.verdict != Verdict::Fail);
                checks.push(stresses.check(kind, stress, limit, Effort { may_search, ..effort }));
            }
        }
        checks.sort_unstable_by_key(|check| check.kind);
        let verdict = checks.iter().map(|check| check.verdict).max().unwrap_or(Verdict::Pass);
        (verdict, checks, stresses.worst_case(verdict))
    }

    /// The shot with whatever an interruption hid put where it suits the board; `None` if nothing
    /// was hidden. If even that is inconclusive, the interruption is not the only cause.
    fn uninterrupted(&self, shot: &Observation) -> Option<Observation> {
        let shortest = self.limits.iter().find(|(kind, _)| *kind == CheckKind::MinPulseWidth);
        let shortest_s = shortest.map_or(0.0, |(_, limit)| *limit);
        let favourable_rise_s = shot.favourable_rise_s();
        let mut settled = shot.clone();
        let mut any = false;
        let mut settle = |reading: &mut Reading, wanted: f64| {
            if reading.interrupted {
                (*reading, any) = (Reading::exact(reading.nearest(wanted)), true);
            }
        };
        settle(&mut settled.spurious, 0.0);
        settled.trigger_s.iter_mut().for_each(|trigger| settle(trigger, favourable_rise_s));
        for gate in &mut settled.gates {
            settle(&mut gate.rise_s, favourable_rise_s);
            settle(&mut gate.missing, 0.0);
            settle(&mut gate.stuck, 0.0);
            if let Some(pulse) = &mut gate.pulse {
                settle(&mut pulse.first_fall_s, f64::MAX);
                settle(&mut pulse.first_width_s, shortest_s);
                settle(&mut pulse.longest_width_s, 0.0);
            }
        }
        any.then_some(settled)
    }
}

fn limit_of(kind: CheckKind, stack: &Stack, limits: &Limits) -> Option<f64> {
    match kind {
        CheckKind::PeakVoltage => limits.peak_voltage_v,
        CheckKind::Breakover => stack.breakover_voltage_v,
        CheckKind::ChargeCurrent => limits.charge_current_a,
        CheckKind::DischargeCurrent => limits.discharge_current_a,
        CheckKind::DvDt => limits.dv_dt_v_per_s,
        CheckKind::DiDt => limits.di_dt_a_per_s,
        CheckKind::StaticVoltage => limits.static_voltage_v,
        CheckKind::Skew => limits.skew_s,
        CheckKind::TriggerDelay => limits.trigger_delay_s,
        CheckKind::MinPulseWidth => limits.min_pulse_width_s,
        CheckKind::MaxPulseWidth => limits.max_pulse_width_s,
        CheckKind::MinOverlap => limits.min_overlap_s,
        CheckKind::MissingGate | CheckKind::StuckGate | CheckKind::SpuriousGate => Some(0.0),
    }
}
