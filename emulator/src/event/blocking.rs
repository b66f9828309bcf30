//! The times at which the open stack holds forward voltage, so that a gate pulse would fire it.

use super::Solver;
use super::outcome::Blocking;
use super::solver::Conduction;
use crate::{Error, Stack};

/// Under this share of one device's voltage at rest, the whole stack's voltage is harmless. Even
/// if uneven firings ring it up threefold on one device, that device holds no more than at rest.
const HARMLESS_SHARE: f64 = 1.0 / 3.0;

/// Collects the spans of any number of solves.
#[derive(Clone, Debug)]
pub(super) struct BlockingLog {
    pub(super) spans: Vec<Blocking>,
    harmless_v: f64,
    /// The least rate at which the snubbers' ring decays.
    damping_per_s: f64,
}

impl BlockingLog {
    pub(super) fn new(stack: &Stack, damping_per_s: f64) -> Self {
        Self { spans: Vec::new(), harmless_v: HARMLESS_SHARE * stack.share_v(), damping_per_s }
    }

    /// What is left at `time_s` of the ring that the last current zero set off.
    pub(super) fn ring_v(&self, solver: &Solver, time_s: f64) -> f64 {
        let (zero_s, node_v) = solver.last_zero();
        node_v.abs() * (self.damping_per_s * (zero_s - time_s)).exp()
    }

    /// Solves the open stack up to its next switching, or to `until_s`, and logs that span.
    ///
    /// The event solver has no snubbers. Their ring is added here, at its crests, since it can
    /// give the stack forward voltage while the node's is still reverse.
    pub(super) fn advance(&mut self, solver: &mut Solver, until_s: f64) -> Result<(), Error> {
        let is_forward = solver.conduction() == Conduction::Forward;
        let ring_v = self.ring_v(solver, solver.time_s() - solver.elapsed_s());
        // While the mains feed the link, any forward voltage soon grows, so none is harmless.
        let is_fed = is_forward && !solver.is_breaker_open();
        if is_forward || ring_v > self.harmless_v {
            let least_v = if is_fed { 0.0 } else { self.harmless_v };
            let found = solver.voltage_above(least_v, ring_v, self.damping_per_s, until_s)?;
            let found = found.map(|it| Blocking { ring_v: self.ring_v(solver, it.from_s), ..it });
            self.spans.extend(found);
        }
        solver.advance_to_switching(until_s)?;
        Ok(())
    }
}
