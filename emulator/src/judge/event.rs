//! The checks of the whole event.

use super::refiring::Refirings;
use super::stresses::Effort;
use super::{Decision, Judge, Remedy};
use crate::event::{self, Blocking, Corners, Findings, Gates, Pattern, Quantity, Scenario, Supply};
use crate::{Check, CheckKind, Doubt, Error, Observation, Stack, Verdict};

/// What a judge keeps for the event.
#[derive(Clone, Debug)]
pub(super) struct EventStage {
    pub(super) corners: Corners,
    nominal: event::Solver,
    /// A cache, since a remedy is slow to find and each of the load's checks asks for it.
    pub(super) last_remedy: Option<(Pattern, Option<Remedy>)>,
}

impl EventStage {
    pub(super) fn new(stack: &Stack, supply: &Supply) -> Result<Self, Error> {
        let corners = Corners::new(stack, supply)?;
        Ok(Self {
            corners,
            nominal: event::Solver::new(&supply.circuit(stack))?,
            last_remedy: None,
        })
    }

    /// Makes the event's checks. Also returns what the solves found, and when the stack may be
    /// open with forward voltage. `peak_v` is the most that a device takes at turn-on.
    fn check(
        &mut self,
        limits: &[(CheckKind, f64)],
        gates: &Gates<'_>,
        shot: &Observation,
        peak_v: f64,
        effort: Effort,
    ) -> Result<(Vec<Check>, Findings, Vec<Blocking>), Error> {
        let mut findings = self.corners.solve(gates, peak_v)?;
        let shortfall_s = self.corners.first_firing(&mut findings, gates)?;
        // What is reported is taken before the searches, since the limits decide which are made.
        let blockings = findings.take_blockings();
        let unjudged = |&(kind, limit): &(CheckKind, f64)| {
            let quantity = kind.quantity()?;
            let check = Check::between(kind, limit, findings.highest(quantity).any_phase, 0.0);
            Some((quantity, Check { favourable: None, ..check }))
        };
        let mut checks: Vec<_> = limits.iter().filter_map(unjudged).collect();
        for (quantity, check) in checks.iter().filter(|_| shot.trigger_s.is_some()) {
            self.corners.search_near_limit(&mut findings, *quantity, check.limit)?;
            if effort.may_search {
                self.corners.search_for_miss(&mut findings, *quantity, check.limit)?;
            }
        }
        for (quantity, check) in &mut checks {
            let highest = findings.highest(*quantity);
            let passes = check.kind.allows(highest.bound, check.limit);
            if shot.trigger_s.is_none() && (quantity.is_of_load() || !passes) {
                check.verdict = Verdict::Inconclusive;
                check.doubt = Some(Doubt::NoTrigger);
                check.value = if quantity.is_of_load() { f64::INFINITY } else { highest.bound };
            } else if !passes {
                self.settle(check, *quantity, &findings, gates, shot)?;
            } else if effort.detail {
                let least = self.corners.lower_bounds(&findings, *quantity, gates)?.edges;
                // Only the capture's uncertainty is taken off, not what the train's phase added.
                check.favourable = Some(check.value - (highest.seen - least).max(0.0));
            }
        }
        let mut checks: Vec<_> = checks.into_iter().map(|(_, check)| check).collect();
        if let Some(check) = checks.iter_mut().find(|it| it.kind == CheckKind::ReverseVoltage) {
            self.doubt_low_reverse_limit(check, &findings, gates);
        }
        checks.extend(shortfall_s.and_then(|shortfall_s| latching(shot, shortfall_s)));
        Ok((checks, findings, blockings))
    }

    /// Two lesser rings also reverse a device, and matter only to a low limit: that of the latching
    /// current when the stack opens, and that of turn-on, which is not bounded under the voltage at
    /// rest.
    fn doubt_low_reverse_limit(&self, check: &mut Check, findings: &Findings, gates: &Gates<'_>) {
        let rest_v = self.corners.stack().share_v();
        let mut value = findings.recovery.with_unlatching_v(check.value);
        if check.limit < rest_v && self.corners.reverses_at_turn_on(findings, gates) {
            value = value.max(rest_v);
        }
        if check.verdict == Verdict::Pass && value > check.limit {
            let (verdict, doubt) = (Verdict::Inconclusive, Some(Doubt::BetweenCorners));
            *check = Check { verdict, doubt, value, favourable: None, ..*check };
        }
    }

    /// Decides whether a check that does not pass is a failure or a doubt. If its value is within
    /// the limit, the value that broke the limit takes its place.
    fn settle(
        &self,
        check: &mut Check,
        quantity: Quantity,
        findings: &Findings,
        gates: &Gates<'_>,
        shot: &Observation,
    ) -> Result<(), Error> {
        let Check { kind, limit, .. } = *check;
        let breaks = |value: f64| !kind.allows(value, limit);
        let highest = findings.highest(quantity);
        let values = [check.value, highest.seen, highest.any_phase];
        check.value = values.into_iter().find(|&value| breaks(value)).unwrap_or(highest.bound);
        check.verdict = Verdict::Inconclusive;
        if !breaks(highest.seen) {
            check.doubt = Some(match breaks(highest.any_phase) {
                false => Doubt::Unsettled,
                true if gates.has_unseen() => Doubt::UnseenTrain,
                true if findings.depends_on_phase && !findings.is_overcharged() => Doubt::Phase,
                true => Doubt::BetweenCorners,
            });
            return Ok(());
        }
        let least = self.corners.lower_bounds(findings, quantity, gates)?;
        check.favourable = Some(least.unseen.min(check.value));
        check.doubt = if breaks(least.unseen) {
            check.verdict = Verdict::Fail;
            None
        } else if breaks(least.edges) {
            Some(Doubt::UnseenTrain)
        } else if shot.gates.iter().any(|gate| gate.rise_s.high.is_infinite()) {
            Some(Doubt::Unseen)
        } else {
            Some(Doubt::Resolution)
        };
        Ok(())
    }
}

/// The doubt about first pulses that may be `shortfall_s` too short to latch the stack. Its limit is
/// the width that they need. `None` if their ends were not recorded.
fn latching(shot: &Observation, shortfall_s: f64) -> Option<Check> {
    let firsts = shot.trains.iter().enumerate().filter_map(|(k, it)| Some((k, it.pulses.first()?)));
    let (gate, pulse) = firsts.min_by(|a, b| a.1.fall_s.low.total_cmp(&b.1.fall_s.low))?;
    let width_s = pulse.fall_s.since(pulse.rise_s).low;
    let needed_s = width_s + shortfall_s;
    let check = Check::between(CheckKind::GateOutlastsDelay, needed_s, width_s, needed_s);
    Some(Check { favourable: None, device: Some(gate), doubt: Some(Doubt::Latching), ..check })
}

impl Judge {
    /// The supply that shots are judged in, if the event is judged.
    pub fn supply(&self) -> Option<&Supply> {
        self.event.as_ref().map(|stage| stage.corners.supply())
    }

    /// The shot's event with nominal parts, the edges as measured and the slowest thyristors.
    /// `None` with no supply.
    pub fn nominal_event(&self, shot: &Observation) -> Option<Scenario> {
        shot.validate(self.stack.gates()).ok()?;
        let supply = self.supply().filter(|_| shot.has_event())?;
        let drive = Gates::new(&self.stack, supply, shot).nominal_drive();
        Some(Scenario { circuit: supply.circuit(&self.stack), drive })
    }

    /// The switchings of the [nominal event](Self::nominal_event), on the shot's own time axis.
    ///
    /// # Errors
    /// As for [`judge`](Self::judge).
    pub fn switchings(&mut self, shot: &Observation) -> Result<Option<event::Switchings>, Error> {
        let (Some(scenario), Some(stage)) = (self.nominal_event(shot), &mut self.event) else {
            return Ok(None);
        };
        let arc_s = Gates::new(&self.stack, stage.corners.supply(), shot).arc_s();
        stage.nominal.switchings(&scenario.drive, arc_s).map(Some)
    }

    /// The event that gives the shot's highest value for `kind`, with the pulses where they were
    /// seen. `None` with no supply, or if `kind` is not a check of the event.
    ///
    /// # Errors
    /// As for [`judge`](Self::judge).
    pub fn worst_event(
        &mut self,
        shot: &Observation,
        kind: CheckKind,
    ) -> Result<Option<Scenario>, Error> {
        shot.validate(self.stack.gates())?;
        let (Some(stage), Some(quantity)) = (&mut self.event, kind.quantity()) else {
            return Ok(None);
        };
        let supply = *stage.corners.supply();
        let gates = Gates::new(&self.stack, &supply, shot);
        let effort = Effort { detail: false, may_search: true };
        let (_, findings, _) =
            stage.check(&self.limits, &gates, shot, self.stack.share_v(), effort)?;
        Ok(Some(stage.corners.worst(&findings, quantity)))
    }

    pub(super) fn solve_nominal_event(
        &mut self,
        shot: &Observation,
    ) -> Result<Option<event::Outcome>, Error> {
        match (self.nominal_event(shot), &mut self.event) {
            (Some(scenario), Some(stage)) => stage.nominal.solve(&scenario.drive).map(Some),
            _ => Ok(None),
        }
    }

    /// Adds the event's checks, and judges the later pulses that may find the stack open.
    pub(super) fn check_event(
        &mut self,
        shot: &Observation,
        effort: Effort,
        decision: &mut Decision,
    ) -> Result<(), Error> {
        let Some(stage) = self.event.as_mut().filter(|_| shot.has_event()) else { return Ok(()) };
        let supply = *stage.corners.supply();
        let gates = Gates::new(&self.stack, &supply, shot);
        let peak_v = decision.worst_case.peak_voltage_v;
        let (of_event, findings, possible) =
            stage.check(&self.limits, &gates, shot, peak_v, effort)?;
        of_event.into_iter().for_each(|check| check.merge_into(&mut decision.checks));
        decision.current_reverses = findings.current_reverses;
        let refirings = Refirings {
            stack: &self.stack,
            limits: &self.limits,
            gates: &gates,
            supplies: &stage.corners,
            possible,
            certain: None,
            worst_case: &mut decision.worst_case,
        };
        decision.may_refire = refirings.check(&mut decision.checks)?;
        Ok(())
    }
}
