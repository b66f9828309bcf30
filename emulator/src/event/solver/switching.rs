//! The rectifier, the stack and the arc: when each switches, and what follows.

use super::{Conduction, Solver, Switching};
use crate::Error;
use crate::event::Fault;
use crate::event::admittance::{BRANCHES, CROWBAR, LOAD, MAINS};
use crate::event::crossing::{Exhausted, StepsLeft};
use crate::event::network::State;
use crate::event::wave::Wave;

impl Solver {
    /// Switches, `after_s` after the last switching.
    pub(super) fn switch(&mut self, after_s: f64, switching: Switching) -> Result<(), Error> {
        self.progress.switchings += 1;
        if self.progress.switchings > Self::MAX_SWITCHINGS {
            return Err(Error::TooManySwitchings);
        }
        let mut steps_left = self.progress.steps_left;
        let (outcome, mut state) = self.solve_for(after_s, &mut steps_left)?;
        let progress = &mut self.progress;
        progress.steps_left = steps_left;
        progress.outcome = outcome;
        match switching {
            Switching::Stack(conduction) => progress.conduction = conduction,
            Switching::Arc(sign) => progress.arc_sign = sign,
            Switching::Mains(conduct) => progress.mains_conduct = conduct,
            Switching::Breaker => progress.breaker_opens_s = progress.time_s,
        }
        self.settle(&mut state);
        Ok(self.begin(state)?)
    }

    /// Makes the switchings that follow at once from another.
    fn settle(&mut self, state: &mut State) {
        let progress = &mut self.progress;
        progress.has_latched |= progress.conduction == Conduction::Latched;
        if progress.conduction == Conduction::Unlatched && !progress.driven {
            progress.conduction = Conduction::Reverse;
        }
        let has_stopped = progress.conduction == Conduction::Reverse && progress.has_latched;
        if has_stopped {
            progress.has_latched = false;
            progress.outcome.note_zero(progress.time_s);
        }
        for (k, current) in state[..BRANCHES].iter_mut().enumerate() {
            if self.conducting_bits() >> k & 1 == 0 {
                *current = 0.0;
            }
        }
        let voltage_v = self.network().node_voltage(state);
        let progress = &mut self.progress;
        if has_stopped {
            progress.last_zero = (progress.time_s, voltage_v);
        }
        let is_forward = voltage_v > self.circuit.threshold_voltage_v + self.tolerance_v;
        if progress.conduction == Conduction::Reverse && is_forward {
            progress.conduction = Conduction::Forward;
        }
        if progress.conduction == Conduction::Forward && progress.driven {
            progress.conduction = Conduction::Unlatched;
        }
        let strikes = voltage_v.abs() > self.circuit.arc_voltage_v() + self.tolerance_v;
        if progress.arc_sign == 0.0 && strikes {
            progress.arc_sign = voltage_v.signum();
        }
    }

    /// Starts from `state`, now, and finds the next switching.
    pub(super) fn begin(&mut self, state: State) -> Result<(), Exhausted> {
        let circuit = &self.circuit;
        let mut sources_v = [0.0; BRANCHES];
        sources_v[MAINS] = self.mains_voltage_v();
        sources_v[CROWBAR] = circuit.threshold_voltage_v;
        sources_v[LOAD] = self.progress.arc_sign * circuit.arc_voltage_v();
        self.progress.response = self.network().respond(state, sources_v);
        self.progress.since_s = self.progress.time_s;

        let mut search = Search {
            horizon_s: circuit.duration_s - self.progress.time_s,
            next: None,
            steps_left: self.progress.steps_left,
        };
        if !self.is_breaker_open() && self.progress.breaker_opens_s <= circuit.duration_s {
            search.found(self.progress.breaker_opens_s - self.progress.time_s, Switching::Breaker);
        }
        self.find_switching(&mut search)?;
        self.progress.next = search.next;
        self.progress.steps_left = search.steps_left;
        Ok(())
    }

    /// Each switch holds its state for as long as some wave stays above zero.
    fn find_switching(&self, search: &mut Search) -> Result<(), Exhausted> {
        use Conduction::{Forward, Latched, Reverse, Unlatched};
        let Self { circuit, progress, tolerance_v, tolerance_a, .. } = self;
        let network = self.network();
        let voltage = network.voltage_wave(&progress.response);
        let current = |branch| network.current_wave(&progress.response, branch);

        // The arc usually switches first, and each switching that is found shortens the next search.
        if let Fault::Arc { voltage_v } = circuit.fault {
            if progress.arc_sign > 0.0 {
                search.watch(current(LOAD), *tolerance_a, Switching::Arc(0.0))?;
            } else if progress.arc_sign < 0.0 {
                search.watch(-current(LOAD), *tolerance_a, Switching::Arc(0.0))?;
            } else {
                search.watch(-voltage + voltage_v, *tolerance_v, Switching::Arc(1.0))?;
                search.watch(voltage + voltage_v, *tolerance_v, Switching::Arc(-1.0))?;
            }
        }

        let threshold_v = circuit.threshold_voltage_v;
        let latching_a = circuit.latching_current_a;
        let stack = Switching::Stack;
        match progress.conduction {
            Reverse => search.watch(-voltage + threshold_v, *tolerance_v, stack(Forward))?,
            Forward => search.watch(voltage - threshold_v, *tolerance_v, stack(Reverse))?,
            Unlatched => {
                search.watch(-current(CROWBAR) + latching_a, *tolerance_a, stack(Latched))?;
                search.watch(current(CROWBAR), *tolerance_a, stack(Reverse))?;
            }
            Latched => {
                search.watch(current(CROWBAR) - latching_a, *tolerance_a, stack(Unlatched))?
            }
        }

        if progress.mains_conduct {
            search.watch(-current(MAINS), *tolerance_a, Switching::Mains(false))?;
        } else if circuit.follow_on.is_some() {
            search.watch(voltage - self.mains_voltage_v(), *tolerance_v, Switching::Mains(true))?;
        }
        Ok(())
    }
}

/// The search for the earliest of several switchings.
struct Search {
    horizon_s: f64,
    next: Option<(f64, Switching)>,
    steps_left: StepsLeft,
}

impl Search {
    fn watch(&mut self, wave: Wave, tolerance: f64, then: Switching) -> Result<(), Exhausted> {
        let crossing = wave.first_negative(0.0, self.horizon_s, tolerance, &mut self.steps_left)?;
        if let Some(after_s) = crossing {
            self.found(after_s, then);
        }
        Ok(())
    }

    fn found(&mut self, after_s: f64, switching: Switching) {
        self.horizon_s = after_s;
        self.next = Some((after_s, switching));
    }
}
