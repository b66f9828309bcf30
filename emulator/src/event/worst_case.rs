//! The worst event for one shot, over the supply's tolerances and the capture's uncertainty.
//!
//! Every corner of the tolerances is solved. That they hold the worst is a trend and not a proof,
//! so near a limit the space between them is searched too. The two factors below come from random
//! supplies, and the tests `event_worst_case` and `event_witness` try to beat them.

use super::findings::{Case, Findings, Quantity};
use super::gates::{Edges, Gates, Hidden};
use super::solver::Conduction;
use super::supply::Parts;
use super::windows::Thyristors;
use super::{Circuit, Drive, Scenario, Solver, Supply, Window, ring};
use crate::{Error, Stack};

/// Above this share of a limit, the corners alone are not trusted. The thyristors' I²t has been
/// found 7 % above every corner.
const NEAR_LIMIT: f64 = 0.85;
/// The share by which a search's result is raised, where the worst may lie between its points.
/// Other supplies and phases have given over 3 % more.
const GUARD_BAND: f64 = 0.05;
/// The steps across each tolerance in the search for a worse supply.
const CLIMB_STEPS: u32 = 4;
/// The steps across the capacitor's tolerance in the search for a supply that misses the train.
const SCAN_STEPS: u32 = 20;

/// Lower bounds on a stress. A check fails only if `unseen` breaks its limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LowerBounds {
    /// With the edges placed in the board's favour.
    pub(crate) edges: f64,
    /// Also with the unseen spans read in its favour.
    pub(crate) unseen: f64,
}

/// Follows each corner's event, to tell what voltage a later pulse is certain to find in one of them.
pub(crate) struct OpenVoltage {
    events: [(Drive, Vec<Solver>); 2],
}

impl OpenVoltage {
    /// The highest forward voltage on an open stack at `time_s`. Times must be asked for in order.
    pub(crate) fn at(&mut self, time_s: f64) -> Result<Option<f64>, Error> {
        let mut highest_v = None;
        for (drive, solvers) in &mut self.events {
            for solver in solvers {
                solver.follow(drive, time_s)?;
                if solver.conduction() == Conduction::Forward {
                    highest_v = Some(solver.sample().link_voltage_v.max(highest_v.unwrap_or(0.0)));
                }
            }
        }
        Ok(highest_v)
    }
}

/// Solves the corners of one supply, whose modes it keeps from shot to shot.
#[derive(Clone, Debug)]
pub(crate) struct Corners {
    stack: Stack,
    supply: Supply,
    solvers: Vec<(Parts, Solver)>,
    /// What each shot's findings start from.
    blank: Findings,
}

impl Corners {
    pub(crate) fn new(stack: &Stack, supply: &Supply) -> Result<Self, Error> {
        supply.validate(stack)?;
        let mut solvers = Vec::new();
        for parts in supply.corners(stack) {
            solvers.push((parts, Solver::new(&supply.circuit_with(stack, parts))?));
        }
        // A supply that cannot be solved even for a perfect board is refused before any shot.
        let held = Drive::new(vec![Window::new(supply.detection_delay_s, f64::INFINITY)], 0.0);
        solvers[0].1.solve(&held)?;
        let blank = Findings::new(stack, supply);
        Ok(Self { stack: stack.clone(), supply: *supply, solvers, blank })
    }

    /// Solves every corner, with the edges placed against the board. Turn-on may take a device to
    /// `peak_v`.
    pub(crate) fn solve(&mut self, gates: &Gates<'_>, peak_v: f64) -> Result<Findings, Error> {
        // A late device that was charged past its share falls for longer. A straight fall acts
        // like a closing half way through it, or later if it starts above the supply's voltage.
        let above_supply = (peak_v / self.stack.supply_voltage_v).max(1.0);
        let falls = 0.5 * above_supply * peak_v / self.stack.share_v();
        let mut cases = Vec::new();
        for &hidden in gates.hidden() {
            let slowest = gates.drive(Edges::Narrow, Thyristors::Slowest, hidden);
            let overcharged =
                (falls > 1.0).then(|| Drive { lag_s: falls * slowest.lag_s, ..slowest.clone() });
            let fastest = gates.drive(Edges::Wide, Thyristors::Fastest, hidden);
            cases.push(Case::new(slowest, Thyristors::Slowest));
            cases.push(Case::new(fastest, Thyristors::Fastest));
            let bound = |drive| Case { drive, thyristors: Thyristors::Slowest, is_bound: true };
            cases.extend(overcharged.map(bound));
        }
        self.solve_until(cases, |_| false)
    }

    /// Solves the corners in turn, until `is_decided`.
    pub(super) fn solve_until(
        &mut self,
        cases: Vec<Case>,
        is_decided: impl Fn(&Findings) -> bool,
    ) -> Result<Findings, Error> {
        let mut findings = self.blank.clone();
        findings.cases = cases;
        for (parts, solver) in &mut self.solvers {
            findings.include(*parts, solver)?;
            if is_decided(&findings) {
                return Ok(findings);
            }
        }
        for case in 0..findings.cases.len() {
            if findings.refires_in_some(case) {
                for (parts, solver) in &mut self.solvers {
                    findings.include_longer_drive(case, *parts, solver)?;
                }
            }
        }
        Ok(findings)
    }

    /// Solves the first pulses in the snubbed stack. If they may end before it has latched,
    /// returns by how much they are too short.
    pub(crate) fn first_firing(
        &mut self,
        findings: &mut Findings,
        gates: &Gates<'_>,
    ) -> Result<Option<f64>, Error> {
        let Some((fires_s, falls_s)) = gates.first_pulses_s() else { return Ok(None) };
        let mut node_v = f64::INFINITY;
        for (_, solver) in &mut self.solvers {
            node_v = node_v.min(solver.unfired_voltage_v(fires_s.1)?);
        }
        if findings.snubbed.latches_plainly(&self.stack, &self.supply, fires_s, falls_s, node_v) {
            return Ok(None);
        }
        let found = findings.snubbed.first_firing(&self.stack, &self.supply, fires_s);
        findings.reverse_after_arc_v = found.reverse_v;
        // Pulses that do not outlast the delays give no window, which the event already shows.
        Ok((fires_s.1..found.latched_s).contains(&falls_s).then_some(found.latched_s - falls_s))
    }

    /// Whether the snubbers' ring may take a device into reverse while the stack first turns on.
    pub(crate) fn reverses_at_turn_on(&self, findings: &Findings, gates: &Gates<'_>) -> bool {
        let Some((fires_s, _)) = gates.first_pulses_s() else { return false };
        findings.rings_hard
            || fires_s.1 - fires_s.0 > 0.5 * ring::period_s(&self.stack)
            || findings.snubbed.first_firing(&self.stack, &self.supply, fires_s).reverse_v > 0.0
    }

    /// Every corner at the arc, with the capture read in the board's favour.
    pub(crate) fn open_voltage(&self, gates: &Gates<'_>) -> Result<OpenVoltage, Error> {
        let mut solvers: Vec<_> = self.solvers.iter().map(|(_, solver)| solver.clone()).collect();
        solvers.iter_mut().try_for_each(Solver::restart)?;
        let events = [Thyristors::Slowest, Thyristors::Fastest].map(|thyristors| {
            (gates.drive(Edges::Wide, thyristors, Hidden::Held), solvers.clone())
        });
        Ok(OpenVoltage { events })
    }

    /// If `quantity` passes narrowly, solves more phases and thyristors, and moves each part of
    /// its worst supply across its tolerance.
    pub(crate) fn search_near_limit(
        &mut self,
        findings: &mut Findings,
        quantity: Quantity,
        limit: f64,
    ) -> Result<(), Error> {
        if !(NEAR_LIMIT * limit..=limit).contains(&findings.highest(quantity).bound) {
            return Ok(());
        }
        if !std::mem::replace(&mut findings.is_near_limit, true) {
            let slowest = findings.cases.iter().filter(|it| it.thyristors == Thyristors::Slowest);
            for mut middle in slowest.cloned().collect::<Vec<_>>() {
                middle.drive.lag_s *= 0.5;
                findings.cases.push(middle);
            }
            for (parts, solver) in &mut self.solvers {
                findings.include(*parts, solver)?;
            }
        }
        for part in 0..Parts::COUNT {
            let start = findings.highest(quantity).any_phase_parts;
            if self.circuit(start.with(part, 0.0)) == self.circuit(start.with(part, 1.0)) {
                continue;
            }
            for step in 1..CLIMB_STEPS {
                let parts = start.with(part, f64::from(step) / f64::from(CLIMB_STEPS));
                findings.include(parts, &mut Solver::new(&self.circuit(parts))?)?;
            }
        }
        let peaks_between_corners = quantity == Quantity::ThyristorI2t && self.solvers.len() > 1;
        if findings.rings_hard || peaks_between_corners {
            findings.add_guard_band(quantity, GUARD_BAND);
        } else if findings.depends_on_phase {
            let share =
                if quantity.is_of_load() { findings.share_after_zero(quantity) } else { 1.0 };
            findings.add_guard_band(quantity, GUARD_BAND * share);
        }
        Ok(())
    }

    /// If only an out-of-step train breaks `limit`, looks for a supply that puts it out of step.
    pub(crate) fn search_for_miss(
        &self,
        findings: &mut Findings,
        quantity: Quantity,
        limit: f64,
    ) -> Result<(), Error> {
        let highest = findings.highest(quantity);
        if highest.any_phase <= limit || self.supply.link.capacitance_tolerance == 0.0 {
            return Ok(());
        }
        for start in [Parts::NOMINAL, highest.any_phase_parts] {
            for step in 1..SCAN_STEPS {
                if findings.highest(quantity).seen > limit {
                    return Ok(());
                }
                let parts = Parts { capacitance: f64::from(step) / f64::from(SCAN_STEPS), ..start };
                let mut solver = Solver::new(&self.circuit(parts))?;
                findings.include_as_seen(0, parts, &mut solver)?;
            }
        }
        Ok(())
    }

    /// `quantity` in the supply that was worst, with the capture read in the board's favour.
    pub(crate) fn lower_bounds(
        &self,
        findings: &Findings,
        quantity: Quantity,
        gates: &Gates<'_>,
    ) -> Result<LowerBounds, Error> {
        let highest = findings.highest(quantity);
        let thyristors = findings.cases[highest.case].thyristors;
        let mut solver = Solver::new(&self.circuit(highest.parts))?;
        let mut bounds = LowerBounds { edges: 0.0, unseen: f64::INFINITY };
        for &hidden in gates.hidden() {
            let mut least = f64::INFINITY;
            for edges in [Edges::Wide, Edges::Measured, Edges::Narrow] {
                let stresses = solver.solve(&gates.drive(edges, thyristors, hidden))?.stresses;
                least = least.min(findings.as_checked(quantity, quantity.of(&stresses)));
            }
            bounds.edges = bounds.edges.max(least);
            bounds.unseen = bounds.unseen.min(least);
        }
        Ok(bounds)
    }

    /// The supply and the drive that gave the highest `quantity` with the pulses as seen.
    pub(crate) fn worst(&self, findings: &Findings, quantity: Quantity) -> Scenario {
        let highest = findings.highest(quantity);
        let drive = findings.cases[highest.case].drive.clone();
        Scenario { circuit: self.circuit(highest.parts), drive }
    }

    pub(crate) fn supply(&self) -> &Supply {
        &self.supply
    }

    pub(crate) fn stack(&self) -> &Stack {
        &self.stack
    }

    fn circuit(&self, parts: Parts) -> Circuit {
        self.supply.circuit_with(&self.stack, parts)
    }
}
