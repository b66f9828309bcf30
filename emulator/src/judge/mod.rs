//! From an observed shot to its verdict.

mod after_arc;
mod at_rest;
mod budget;
mod edges;
mod event;
mod firings;
mod gaps;
mod recharged;
mod refiring;
mod remedy;
mod stresses;

use std::convert::Infallible;

pub use budget::SkewBudget;
pub(crate) use budget::bisect;
pub use remedy::Remedy;

use crate::event::{Fault, Supply};
use crate::worst_case::Corners;
use crate::{
    Check, CheckKind, Circuit, Error, Judgement, Limits, Observation, Solver, Stack, Verdict,
    WorstCase,
};
use event::EventStage;
use stresses::{Effort, Stresses};

/// Judges shots for one stack and one set of limits. Clone it for each thread.
#[derive(Clone, Debug)]
pub struct Judge {
    stack: Stack,
    limits: Vec<(CheckKind, f64)>,
    step_s: f64,
    solver: Solver,
    corners: Corners,
    event: Option<EventStage>,
    /// The checks of the stack at rest, which no shot changes.
    at_rest: Vec<Check>,
    /// A judge for each number of shorted devices that the stack must survive. Everything above is
    /// for the intact stack.
    with_shorts: Vec<Self>,
}

impl Judge {
    /// A judge that solves the nominal stack at a step of `step_s`.
    ///
    /// # Errors
    /// If a value is impossible, or nothing limits skew: neither voltage nor skew has a limit.
    pub fn new(stack: Stack, limits: Limits, step_s: f64) -> Result<Self, Error> {
        let judge = Self::of_turn_on(stack, limits, step_s)?;
        for (kind, _) in &judge.limits {
            Error::require(!kind.is_of_event(), kind.name(), "needs a supply")?;
        }
        Ok(judge)
    }

    /// A judge that also solves the whole event in `supply`, and turn-on after its arc.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_supply(
        stack: Stack,
        supply: &Supply,
        mut limits: Limits,
        step_s: f64,
    ) -> Result<Self, Error> {
        if let Fault::Wire(wire) = supply.load.fault {
            limits.load_i2t_a2s.get_or_insert(wire.melting_i2t_a2s());
        }
        let mut judge = Self::of_turn_on(stack, limits, step_s)?;
        judge.event = Some(EventStage::new(&judge.stack, supply)?);
        for shorted in &mut judge.with_shorts {
            shorted.event = Some(EventStage::new(&shorted.stack, supply)?);
        }
        Ok(judge)
    }

    /// A judge of turn-on alone, which ignores any limits of the event.
    pub(crate) fn of_turn_on(stack: Stack, limits: Limits, step_s: f64) -> Result<Self, Error> {
        stack.validate()?;
        Error::require_positive(step_s, "step_s")?;
        let limits_skew = limits.peak_voltage_v.is_some() || limits.skew_s.is_some();
        Error::require(limits_skew, "peak_voltage_v or skew_s", "must have a limit")?;
        let static_is_known = limits.static_voltage_v.is_none() || stack.static_network.is_some();
        Error::require(static_is_known, "static_voltage_v", "needs a static_network")?;
        let limits: Vec<_> = CheckKind::ALL
            .iter()
            .filter_map(|&kind| Some((kind, kind.limit(&stack, &limits)?)))
            .collect();
        for (kind, limit) in &limits {
            Error::require_at_least_zero(*limit, kind.name())?;
        }
        let of_stack = |stack: Stack| Self {
            corners: Corners::new(&stack),
            at_rest: at_rest::checks(&stack, &limits),
            stack,
            limits: limits.clone(),
            step_s,
            solver: Solver::default(),
            event: None,
            with_shorts: Vec::new(),
        };
        let with_shorts = stack.with_each_failure().map(of_stack).collect();
        let judge = Self { with_shorts, ..of_stack(stack) };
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
        self.stack.circuit(&[]).validate_length(skew_s + self.stack.longest_delay_s(), self.step_s)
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

    /// The corner that gives the shot's highest voltage, on the time axis of the nominal circuit. A
    /// shorted device starts from zero volts.
    ///
    /// # Errors
    /// If the shot does not fit the stack.
    pub fn worst_circuit(&mut self, shot: &Observation) -> Result<Circuit, Error> {
        shot.validate(self.stack.gates())?;
        let corner =
            |it: &mut Self| Stresses::new(&it.stack, &mut it.corners, shot).voltage_corner();
        let intact = corner(self);
        let higher = |a: (f64, Circuit), b: (f64, Circuit)| if b.0 > a.0 { b } else { a };
        let (_, mut circuit) = self.with_shorts.iter_mut().map(corner).fold(intact, higher);
        let origin_s = shot.first_rise_s().unwrap_or(0.0);
        circuit.devices.iter_mut().for_each(|device| device.fires_at_s -= origin_s);
        Ok(circuit)
    }

    fn judge_in_detail(&mut self, shot: &Observation, detail: bool) -> Result<Judgement, Error> {
        shot.validate(self.stack.gates())?;
        let circuit = self.nominal_circuit(shot);
        let nominal = self.solver.solve_unsampled(&circuit, self.step_s)?.clone();
        let event = self.solve_nominal_event(shot)?;
        let decision = self.decide(shot, Effort { detail, may_search: true })?;
        let Decision { verdict, checks, worst_case, current_reverses, may_refire } = decision;
        let blind = verdict == Verdict::Inconclusive && self.is_decided_without_gaps(shot);
        Ok(Judgement {
            verdict,
            blind,
            checks,
            nominal,
            worst_case,
            event,
            current_reverses,
            may_refire,
        })
    }

    fn decide(&mut self, shot: &Observation, effort: Effort) -> Result<Decision, Error> {
        let mut decision = self.over_shorts(|judge| {
            let mut decision = judge.decide_turn_on(shot, effort);
            judge.check_event(shot, effort, &mut decision).map(|()| decision)
        })?;
        if shot.noise.is_some() {
            decision.checks.retain(|check| check.kind == CheckKind::FalseFiring);
        }
        decision.checks.sort_unstable_by_key(|check| check.kind);
        decision.verdict = Verdict::of(&decision.checks);
        Ok(decision)
    }

    /// The worst of what `decide` gives for the intact stack, and for each number of shorts.
    fn over_shorts<E>(
        &mut self,
        mut decide: impl FnMut(&mut Self) -> Result<Decision, E>,
    ) -> Result<Decision, E> {
        let mut worst = decide(self)?;
        let intact = if self.with_shorts.is_empty() { Vec::new() } else { worst.checks.clone() };
        for judge in &mut self.with_shorts {
            let shorted = decide(judge)?;
            worst.worst_case.include(&shorted.worst_case, judge.stack.failed);
            worst.may_refire |= shorted.may_refire;
            for mut check in shorted.checks {
                if !intact.iter().any(|it| it.kind == check.kind && it.verdict >= check.verdict) {
                    check.shorted_devices = judge.stack.failed;
                }
                check.merge_into(&mut worst.checks);
            }
        }
        // So far each device's voltage was measured against the stack's lowest breakover voltage.
        for check in worst.checks.iter_mut().filter(|check| check.kind == CheckKind::Breakover) {
            if let Some(own_v) = check.position.and_then(|k| self.stack.breakover_v(k)) {
                let headroom_v = own_v - check.limit;
                check.limit = own_v;
                check.value += headroom_v;
                check.favourable = check.favourable.map(|volts| volts + headroom_v);
            }
        }
        worst.verdict = Verdict::of(&worst.checks);
        Ok(worst)
    }

    /// The checks of the edges and of the first turn-on, and its worst case.
    pub(crate) fn turn_on(&mut self, shot: &Observation) -> (Vec<Check>, WorstCase) {
        let Ok(decision) = self
            .over_shorts(|judge| Ok::<_, Infallible>(judge.decide_turn_on(shot, Effort::LEAST)));
        (decision.checks, decision.worst_case)
    }

    /// Whether the shot passes or fails.
    fn is_decided(&mut self, shot: &Observation) -> bool {
        let decision = self.decide(shot, Effort::LEAST);
        decision.is_ok_and(|decision| decision.verdict != Verdict::Inconclusive)
    }

    fn decide_turn_on(&mut self, shot: &Observation, effort: Effort) -> Decision {
        let mut checks = Vec::with_capacity(self.limits.len());
        for &(kind, limit) in &self.limits {
            checks.extend(edges::check(kind, limit, shot));
        }
        let mut stresses = Stresses::new(&self.stack, &mut self.corners, shot);
        for &(kind, limit) in &self.limits {
            let Some(stress) = kind.stress() else { continue };
            // A search is slow, and pointless once the shot has failed.
            let may_search = effort.may_search && Verdict::of(&checks) != Verdict::Fail;
            checks.push(stresses.check(kind, stress, limit, Effort { may_search, ..effort }));
        }
        self.at_rest.iter().for_each(|check| check.merge_into(&mut checks));
        checks.sort_unstable_by_key(|check| check.kind);
        let mut worst_case = stresses.worst_case(Verdict::of(&checks));
        if let Some(supply) = self.supply().filter(|_| shot.has_event()) {
            after_arc::check(&self.stack, supply, shot, effort, &mut checks, &mut worst_case);
        }
        let verdict = Verdict::of(&checks);
        Decision { verdict, checks, worst_case, current_reverses: false, may_refire: false }
    }

    /// Whether the rig's gaps are the only reason that a shot is inconclusive.
    fn is_decided_without_gaps(&mut self, shot: &Observation) -> bool {
        let minimums = self.limits.iter().filter(|(kind, _)| kind.is_minimum());
        let long_enough_s = minimums.map(|(_, limit)| *limit).fold(0.0, f64::max);
        gaps::best_case(shot, long_enough_s).is_some_and(|settled| self.is_decided(&settled))
    }
}

/// The checks of one shot, and their verdict.
struct Decision {
    verdict: Verdict,
    checks: Vec<Check>,
    worst_case: WorstCase,
    current_reverses: bool,
    may_refire: bool,
}
