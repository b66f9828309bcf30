//! The checks that need no solver.

use crate::checks::{CheckKind, Measurement, Method};
use crate::observation::Observation;
use crate::reading::Reading;
use crate::stack::Stack;
use crate::verdict::Check;

/// `None` if the check needs a solver, or has nothing to measure in this shot.
pub(super) fn check(
    kind: CheckKind,
    limit: f64,
    stack: &Stack,
    shot: &Observation,
) -> Option<Check> {
    if kind.needs_pulses() && shot.rises_only {
        return None;
    }
    let gates = shot.gates.iter().enumerate();
    match kind.definition().method {
        Method::TurnOn(_) | Method::Event(_) => None,
        Method::OfStack(measure) => {
            Some(compare(kind, limit, Reading::exact(measure(stack)?), None))
        }
        Method::OfShot(measure) => {
            let Measurement { reading, gate } = measure(shot)?;
            Some(compare(kind, limit, reading, gate))
        }
        Method::OfEachGate(measure) => gates
            .filter_map(|(k, gate)| Some(compare(kind, limit, measure(shot, gate)?, Some(k))))
            .reduce(Check::worse),
        Method::CountGates(measure) => {
            count(kind, limit, gates.filter_map(|(k, gate)| Some((k, measure(shot, gate)?))))
        }
    }
}

fn compare(kind: CheckKind, limit: f64, reading: Reading, device: Option<usize>) -> Check {
    let mut check = if kind.is_minimum() {
        Check::between(kind, limit, reading.low, reading.high)
    } else {
        Check::between(kind, limit, reading.high, reading.low)
    };
    check.device = device;
    if kind.needs_pulses() && check.value.is_finite() {
        // Pulses that miss each other have no overlap, and not a negative one.
        check.value = check.value.max(0.0);
    }
    check
}

/// Counts the gates that certainly have a fault or, if none does, those that may.
fn count(
    kind: CheckKind,
    limit: f64,
    faults: impl Iterator<Item = (usize, Reading)> + Clone,
) -> Option<Check> {
    faults.clone().next()?;
    let certain = faults.clone().filter(|(_, fault)| fault.low > 0.0);
    if let Some((first, _)) = certain.clone().next() {
        let total = certain.map(|(_, fault)| fault.low).sum();
        return Some(compare(kind, limit, Reading::exact(total), Some(first)));
    }
    let possible = faults.filter(|(_, fault)| fault.high > 0.0);
    let first = possible.clone().next().map(|(gate, _)| gate);
    let most = possible.fold(0.0, |total, (_, fault)| total + fault.high);
    Some(compare(kind, limit, Reading::within(0.0, 0.0, most), first))
}
