//! The paper's selection of `Cd` and `Rd`, with the solver's worst case in place of its formulas.

use super::Series;
use crate::judge::bisect;
use crate::worst_case::{Brackets, Corners, Placement, Stress};
use crate::{CheckKind, Error, Judge, Limits, Measured, Stack, WorstCase};

/// The capacitors that are considered, as natural logarithms: 1 pF to 1 F.
const LOG_CAPACITANCE: (f64, f64) = (-27.631, 0.0);

/// A capacitor and a resistor, and what the worst stack does with them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snubber {
    /// The nominal capacitor.
    pub capacitance_f: f64,
    /// The resistor.
    pub resistance_ohm: f64,
    /// Bounds on the stresses.
    pub worst_case: WorstCase,
    /// The limits that are not proved to hold.
    pub broken: Vec<CheckKind>,
}

/// The outcome of [`size`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizing {
    /// The smallest capacitor that holds the voltage with the stack's own resistor, if any does.
    pub smallest: Option<Snubber>,
    /// The smallest that meets every limit: with that resistor if it can, else with the next E24
    /// one above that can, else below.
    pub exact: Option<Snubber>,
    /// The same, with the capacitor rounded up to the series.
    pub standard: Option<Snubber>,
    /// If nothing is `exact`, the limits that cannot be met together.
    pub conflict: Vec<CheckKind>,
}

/// Sizes the snubber for the limits on voltage, currents and slopes.
///
/// # Errors
/// If the stack is impossible, or there is no limit on peak voltage.
pub fn size(
    stack: &Stack,
    limits: &Limits,
    driver_skew_s: f64,
    series: Series,
) -> Result<Sizing, Error> {
    Error::require(limits.peak_voltage_v.is_some(), "peak_voltage_v", "must have a limit")?;
    let mut trial = Trial::new(stack, driver_skew_s)?;
    let judge = Judge::new(trial.stack.clone(), limits.clone(), stack.turn_on_time_s)?;
    trial.limits = judge
        .limits()
        .iter()
        .filter_map(|&(kind, limit)| Some((kind, kind.stress()?, limit)))
        .collect();

    let own_ohm = stack.resistance_ohm;
    let smallest = trial.smallest(own_ohm, &[Stress::Voltage]);
    let standard_ohms = Series::E24.decades(-1, 3);
    let above = standard_ohms.clone().filter(|ohm| *ohm > own_ohm);
    let below = standard_ohms.rev().chain([0.0]).filter(|ohm| *ohm < own_ohm);

    let mut sizing = Sizing { smallest, exact: None, standard: None, conflict: Vec::new() };
    let mut nearest: Option<Vec<CheckKind>> = None;
    for ohm in [own_ohm].into_iter().chain(above).chain(below) {
        // A larger capacitor eases these two, and makes the currents worse.
        let Some(snubber) = trial.smallest(ohm, &[Stress::Voltage, Stress::DvDt]) else { continue };
        if snubber.broken.is_empty() {
            let rounded = trial.assess(series.round_up(snubber.capacitance_f), ohm);
            sizing.exact.get_or_insert(snubber);
            if rounded.broken.is_empty() {
                sizing.standard = Some(rounded);
                break;
            }
        } else if nearest.as_ref().is_none_or(|broken| snubber.broken.len() < broken.len()) {
            nearest = Some(snubber.broken);
        }
    }
    if sizing.exact.is_none() {
        let sizes_capacitor =
            trial.limits.iter().filter(|limit| matches!(limit.1, Stress::Voltage | Stress::DvDt));
        sizing.conflict =
            sizes_capacitor.map(|limit| limit.0).chain(nearest.into_iter().flatten()).collect();
    }
    Ok(sizing)
}

/// The highest stresses at the stack's corners, for drawing curves.
///
/// # Errors
/// If the stack is impossible, or rings for longer than the solver allows.
pub fn corner(stack: &Stack, driver_skew_s: f64) -> Result<WorstCase, Error> {
    Ok(WorstCase::of(&Trial::new(stack, driver_skew_s)?.brackets(), false))
}

/// A stack of like devices whose snubber is being varied.
struct Trial {
    stack: Stack,
    corners: Corners,
    edges: Vec<Placement>,
    limits: Vec<(CheckKind, Stress, f64)>,
}

impl Trial {
    fn new(stack: &Stack, driver_skew_s: f64) -> Result<Self, Error> {
        Error::require_at_least_zero(driver_skew_s, "driver_skew_s")?;
        let stack =
            Stack { devices: vec![Measured::default(); stack.devices.len()], ..stack.clone() };
        stack.validate()?;
        let edges =
            vec![Placement { stressed_s: driver_skew_s, other_s: 0.0 }; stack.devices.len()];
        Ok(Self { corners: Corners::new(&stack), stack, edges, limits: Vec::new() })
    }

    fn brackets(&mut self) -> Brackets {
        self.corners.against(&self.stack, &self.edges)
    }

    fn assess(&mut self, capacitance_f: f64, resistance_ohm: f64) -> Snubber {
        (self.stack.capacitance_f, self.stack.resistance_ohm) = (capacitance_f, resistance_ohm);
        let brackets = self.brackets();
        let broken = self
            .limits
            .iter()
            .filter(|(kind, stress, limit)| !kind.allows(brackets[*stress as usize].bound, *limit));
        let broken = broken.map(|limit| limit.0).collect();
        Snubber {
            capacitance_f,
            resistance_ohm,
            worst_case: WorstCase::of(&brackets, true),
            broken,
        }
    }

    fn smallest(&mut self, resistance_ohm: f64, held: &[Stress]) -> Option<Snubber> {
        let mut holds = |log_capacitance: f64| {
            let broken = self.assess(log_capacitance.exp(), resistance_ohm).broken;
            !broken.into_iter().filter_map(CheckKind::stress).any(|stress| held.contains(&stress))
        };
        let (least, most) = LOG_CAPACITANCE;
        let log_capacitance = holds(most).then(|| bisect(most, least, &mut holds))?;
        Some(self.assess(log_capacitance.exp(), resistance_ohm))
    }
}
