//! The highest stresses that one shot's events reach, over the supplies that are solved.

use std::collections::BTreeSet;

use super::blocking::BlockingLog;
use super::closing::SnubbedStack;
use super::outcome::Blocking;
use super::phase::OutOfStep;
use super::reverse::Recovery;
use super::solver::{Conduction, Progress};
use super::supply::Parts;
use super::windows::Thyristors;
use super::{Drive, Outcome, Solver, Stresses, Supply};
use crate::{Error, Stack};

/// The shares of a gap for which an out-of-step train keeps the stack waiting.
const WAITS: [f64; 3] = [1.0, 0.5, 0.0];
/// The time of a current zero goes as the root of the parts' values. This factor widens that
/// range for what the rule leaves out: the mains' current, and waits at earlier zeros.
const ZERO_TIME_MARGIN: f64 = 1.1;

/// One of the [`Stresses`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    LoadEnergy,
    LoadI2t,
    CrowbarCurrent,
    ThyristorI2t,
    ReverseVoltage,
}

impl Quantity {
    const ALL: [Self; 5] = [
        Self::LoadEnergy,
        Self::LoadI2t,
        Self::CrowbarCurrent,
        Self::ThyristorI2t,
        Self::ReverseVoltage,
    ];

    pub(crate) fn is_of_load(self) -> bool {
        matches!(self, Self::LoadEnergy | Self::LoadI2t)
    }

    pub(super) fn of(self, stresses: &Stresses) -> f64 {
        match self {
            Self::LoadEnergy => stresses.load_energy_j,
            Self::LoadI2t => stresses.load_i2t_a2s,
            Self::CrowbarCurrent => stresses.crowbar_current_a,
            Self::ThyristorI2t => stresses.thyristor_i2t_a2s,
            Self::ReverseVoltage => stresses.reverse_voltage_v,
        }
    }
}

/// One reading of the capture, with one speed of thyristor. A pass must hold in every case.
#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) drive: Drive,
    pub(super) thyristors: Thyristors,
    /// Whether it only bounds what a stack can do, and so cannot prove a failure.
    pub(super) is_bound: bool,
}

impl Case {
    pub(super) fn new(drive: Drive, thyristors: Thyristors) -> Self {
        Self { drive, thyristors, is_bound: false }
    }
}

/// The highest value of one quantity, under ever wider assumptions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Highest {
    /// With the pulses where they were seen.
    pub(crate) seen: f64,
    /// Also with the train out of step.
    pub(crate) any_phase: f64,
    /// Also with all that the energy stored at the end could add.
    pub(crate) bound: f64,
    /// The supply and the case that gave `seen`.
    pub(super) parts: Parts,
    pub(super) case: usize,
    /// The supply that gave `any_phase`.
    pub(super) any_phase_parts: Parts,
    /// The least that any supply had reached when its current first stopped.
    before_zero: Option<f64>,
}

/// What the solves of one shot have found.
#[derive(Clone, Debug)]
pub(crate) struct Findings {
    pub(super) cases: Vec<Case>,
    /// The reverse voltage here is the node's.
    highest: [Highest; 5],
    pub(crate) recovery: Recovery,
    pub(super) snubbed: SnubbedStack,
    /// Whether the arc rings the snubbers so hard that the first closing was solved with them.
    pub(crate) rings_hard: bool,
    /// The reverse voltage that this ring puts on a device.
    pub(crate) reverse_after_arc_v: f64,
    /// The factor by which the tolerances can move the time of a current zero, either way.
    spread: f64,
    /// Pairs of a case's index and a count of current zeros that some supply had in that case.
    zeros: BTreeSet<(usize, usize)>,
    /// The cases and supplies whose stack is latched from the drive's end until a longer drive's.
    latched_at_end: Vec<(usize, Parts)>,
    /// Whether a gap in the drive, or its end, comes near a current zero.
    pub(crate) depends_on_phase: bool,
    /// Whether some supply's node reverses once the crowbar's current has stopped.
    pub(crate) current_reverses: bool,
    /// Whether some limit is so near that more phases are solved.
    pub(super) is_near_limit: bool,
    log: BlockingLog,
}

impl Findings {
    /// Nothing is solved yet, and there is no case.
    pub(super) fn new(stack: &Stack, supply: &Supply) -> Self {
        let ratio = |tolerance: f64| (1.0 + tolerance) / (1.0 - tolerance);
        let inductors = supply.crowbar.inductance_max_h / stack.inductance_h;
        let capacitors = ratio(supply.link.capacitance_tolerance);
        let resistors =
            ratio(supply.link.resistance_tolerance.max(supply.load.resistance_tolerance));
        let snubbed = SnubbedStack::new(stack, Thyristors::Slowest.fall_s(stack, supply));
        Self {
            cases: Vec::new(),
            highest: Default::default(),
            recovery: Recovery::new(stack, supply),
            rings_hard: false,
            reverse_after_arc_v: 0.0,
            spread: ZERO_TIME_MARGIN * (inductors * capacitors * resistors).sqrt(),
            zeros: BTreeSet::new(),
            latched_at_end: Vec::new(),
            depends_on_phase: false,
            current_reverses: false,
            is_near_limit: false,
            log: BlockingLog::new(stack, snubbed.damping_per_s(supply.crowbar.inductance_max_h)),
            snubbed,
        }
    }

    pub(crate) fn highest(&self, quantity: Quantity) -> Highest {
        let it = self.highest[quantity as usize];
        let [seen, any_phase, bound] =
            [it.seen, it.any_phase, it.bound].map(|value| self.as_checked(quantity, value));
        Highest { seen, any_phase, bound, ..it }
    }

    /// From the solver's value to the check's. They differ for the reverse voltage, which the
    /// solver gives at the node, and the check limits on one device.
    pub(super) fn as_checked(&self, quantity: Quantity, value: f64) -> f64 {
        if quantity == Quantity::ReverseVoltage {
            self.recovery.device_v(value).max(self.reverse_after_arc_v)
        } else {
            value
        }
    }

    /// Whether a late device may be charged so high that its longer fall was solved too.
    pub(crate) fn is_overcharged(&self) -> bool {
        self.cases.iter().any(|case| case.is_bound)
    }

    /// When the open stack held forward voltage, in any solve so far.
    pub(crate) fn take_blockings(&mut self) -> Vec<Blocking> {
        std::mem::take(&mut self.log.spans)
    }

    /// Raises a quantity by a share of its value.
    pub(super) fn add_guard_band(&mut self, quantity: Quantity, share: f64) {
        let highest = &mut self.highest[quantity as usize];
        highest.any_phase *= 1.0 + share;
        highest.bound = highest.bound.max(highest.any_phase);
    }

    /// The share of the load's `quantity` that it takes after the current first stops. The train's
    /// phase makes no difference to the rest.
    pub(super) fn share_after_zero(&self, quantity: Quantity) -> f64 {
        let Highest { any_phase, before_zero, .. } = self.highest[quantity as usize];
        before_zero.filter(|_| any_phase > 0.0).map_or(1.0, |before| 1.0 - before / any_phase)
    }

    /// Whether some supplies refire before this case's drive ends, and others do not.
    pub(super) fn refires_in_some(&self, case: usize) -> bool {
        self.zeros.iter().filter(|(of, _)| *of == case).count() > 1
    }

    /// Solves one supply with a drive that ends later.
    ///
    /// If only some supplies refire before the drive ends, the one that is worst for the
    /// thyristors lies between the corners. So we bound it by a corner with a longer drive.
    pub(super) fn include_longer_drive(
        &mut self,
        case: usize,
        parts: Parts,
        solver: &mut Solver,
    ) -> Result<(), Error> {
        if self.latched_at_end.contains(&(case, parts)) {
            return Ok(());
        }
        let mut drive = self.cases[case].drive.clone();
        if let Some(last) = drive.overlaps.last_mut() {
            last.end_s *= self.spread;
        }
        // A drive that outlasts the event would turn its end into a doubt that was not seen.
        if drive.end_s() < solver.circuit().duration_s {
            let stresses = solver.solve(&drive)?.stresses;
            self.raise(parts, &stresses, &stresses);
        }
        Ok(())
    }

    /// Solves one supply in every case, with the train as it was seen and out of step.
    pub(super) fn include(&mut self, parts: Parts, solver: &mut Solver) -> Result<(), Error> {
        for case in 0..self.cases.len() {
            self.include_snubbed(case, parts, solver)?;
            let (seen, first_discharge) = self.include_as_seen(case, parts, solver)?;
            let Case { drive, thyristors, .. } = &self.cases[case];
            let meets_drive = |zero_s: &f64| *zero_s < drive.end_s() * self.spread;
            let ends_in_event = drive.end_s() < solver.circuit().duration_s;
            let is_met = seen.current_zeros_s().first().is_some_and(meets_drive);
            if ends_in_event {
                self.zeros.insert((case, if is_met { seen.current_zeros } else { 0 }));
            }
            if !is_met {
                continue;
            }
            let has_gaps = drive.overlaps.len() > 1;
            self.depends_on_phase |= has_gaps || ends_in_event;
            let waits: &[f64] = match thyristors {
                _ if has_gaps && self.is_near_limit => &WAITS,
                Thyristors::Slowest if has_gaps => &WAITS[..2],
                Thyristors::Slowest => &WAITS[..1],
                Thyristors::Fastest => &[],
            };
            // Every wait begins from the first return of forward voltage, which is solved once.
            let mut returned = None;
            for &wait in waits {
                let drive = &self.cases[case].drive;
                let train = OutOfStep { drive, snubbed: &self.snubbed, spread: self.spread };
                if wait == 0.0 {
                    solver.progress = first_discharge;
                    train.solve_held(solver)?;
                } else {
                    solver.progress = returned.unwrap_or(first_discharge);
                    train.solve_until_forward(solver, &mut self.log)?;
                    returned = Some(solver.progress);
                    train.solve(solver, wait, &mut self.log)?;
                }
                self.note(case, parts, solver, &solver.outcome()?.stresses);
            }
        }
        Ok(())
    }

    /// Solves one supply with its first closing snubbed, if that can be the worse.
    fn include_snubbed(
        &mut self,
        case: usize,
        parts: Parts,
        solver: &mut Solver,
    ) -> Result<(), Error> {
        let Case { drive, thyristors, .. } = &self.cases[case];
        let is_slowest = *thyristors == Thyristors::Slowest;
        let Some(fires_s) = drive.overlaps.first().map(|first| first.start_s) else {
            return Ok(());
        };
        let node_v = solver.unfired_voltage_v(fires_s)?;
        if solver.is_finished() || !self.snubbed.rings_hard(solver.circuit(), fires_s, node_v) {
            return Ok(());
        }
        self.rings_hard = true;
        for capacitor_end in [0, 1] {
            if self.snubbed.close(solver, capacitor_end, fires_s, is_slowest)? {
                solver.follow(&self.cases[case].drive, f64::INFINITY)?;
                self.note(case, parts, solver, &solver.outcome()?.stresses);
            }
        }
        Ok(())
    }

    /// Solves one supply with the pulses where they were seen. Also returns the solver's last state
    /// before the current first unlatches, up to which the train's phase makes no difference.
    pub(super) fn include_as_seen(
        &mut self,
        case: usize,
        parts: Parts,
        solver: &mut Solver,
    ) -> Result<(Outcome, Progress), Error> {
        let drive = &self.cases[case].drive;
        let end_s = solver.circuit().duration_s;
        solver.restart()?;
        solver.trip_at(drive.trip_s);
        let mut first_discharge = solver.progress;
        let (mut has_latched, mut is_latched_at_end) = (false, false);
        let mut before_zero = None;
        while !solver.is_finished() {
            let is_latched = solver.conduction() == Conduction::Latched;
            if before_zero.is_none() && has_latched && !is_latched {
                before_zero = Some(solver.outcome()?.stresses);
            } else if before_zero.is_none() {
                first_discharge = solver.progress;
            }
            has_latched |= is_latched;
            is_latched_at_end |= is_latched
                && solver.time_s() < drive.end_s()
                && solver.next_switching_s() > drive.end_s() * self.spread;
            solver.follow_to_next_change(drive, end_s, Some(&mut self.log))?;
        }
        if is_latched_at_end {
            self.latched_at_end.push((case, parts));
        }
        let outcome = solver.outcome()?;
        // The model's abrupt opening gives a trace of reverse voltage, under the on-state drop.
        self.current_reverses |= outcome.current_zeros > 0
            && outcome.stresses.reverse_voltage_v > solver.circuit().threshold_voltage_v;
        for (highest, quantity) in self.highest.iter_mut().zip(Quantity::ALL) {
            let value = quantity.of(&outcome.stresses);
            if value > highest.seen && !self.cases[case].is_bound {
                *highest = Highest { seen: value, parts, case, ..*highest };
            }
            let before = before_zero.map_or(value, |stresses| quantity.of(&stresses));
            highest.before_zero = Some(before.min(highest.before_zero.unwrap_or(before)));
        }
        self.note(case, parts, solver, &outcome.stresses);
        Ok((outcome, first_discharge))
    }

    /// Takes in the stresses of an event that `solver` has finished.
    fn note(&mut self, case: usize, parts: Parts, solver: &Solver, stresses: &Stresses) {
        let may_be_driven = self.cases[case].drive.end_s() > solver.time_s();
        self.raise(parts, stresses, &solver.final_bound(stresses, may_be_driven));
    }

    fn raise(&mut self, parts: Parts, stresses: &Stresses, bounds: &Stresses) {
        for (highest, quantity) in self.highest.iter_mut().zip(Quantity::ALL) {
            if quantity.of(stresses) > highest.any_phase {
                highest.any_phase = quantity.of(stresses);
                highest.any_phase_parts = parts;
            }
            // `max` would pass over a NaN, and nothing that is not a number may pass.
            let bound = quantity.of(bounds);
            highest.bound = if bound.is_nan() { f64::INFINITY } else { highest.bound.max(bound) };
        }
    }
}
