//! The event solver: exact between switchings, with each switching at its true time.

mod switching;
mod totals;

use super::admittance::{BRANCHES, CROWBAR, LINK, LOAD, MAINS};
use super::crossing::{Exhausted, StepsLeft};
use super::network::{Network, Response, State};
use super::outcome::Blocking;
use super::{Circuit, Outcome, Sample, Stresses};
use crate::Error;

/// A switch acts this far past its level, as a share of the circuit's scale, so that it cannot
/// chatter on rounding.
const HYSTERESIS: f64 = 1e-7;

/// The state of the stack. Gate drive matters only when it is `Forward` or `Unlatched`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Conduction {
    /// Open, with too little voltage to close.
    Reverse,
    /// Open, and waiting for drive.
    Forward,
    /// Closed, below the latching current.
    Unlatched,
    Latched,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Switching {
    Stack(Conduction),
    /// The sign of the load's current from then on; zero when the arc goes out.
    Arc(f64),
    Mains(bool),
    Breaker,
}

/// The part of the solver that changes as it runs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    time_s: f64,
    driven: bool,
    conduction: Conduction,
    has_latched: bool,
    /// When the stack's current last stopped, and the node's voltage then.
    last_zero: (f64, f64),
    arc_sign: f64,
    mains_conduct: bool,
    breaker_opens_s: f64,
    /// The time of the last switching. `response` starts there, and `outcome` ends there.
    since_s: f64,
    response: Response,
    outcome: Outcome,
    /// The next switching, and how long after the last it comes.
    next: Option<(f64, Switching)>,
    switchings: u32,
    steps_left: StepsLeft,
}

/// Solves one event, in steps of any length, with the drive and the trip given as they come.
///
/// Each step is exact, and a switching takes effect at its true time inside the step. So the step
/// sets only the spacing of samples. Nothing is allocated.
#[derive(Clone, Debug)]
pub struct Solver {
    circuit: Circuit,
    /// One for each set of conducting branches, indexed by `conducting_bits`.
    networks: [Network; 1 << BRANCHES],
    tolerance_v: f64,
    tolerance_a: f64,
    /// The state at the arc, which is kept since it includes a search for the first switching.
    at_start: Progress,
    pub(super) progress: Progress,
}

impl Solver {
    /// The most switchings in one event.
    pub const MAX_SWITCHINGS: u32 = 10_000;
    /// The most steps that the search for them, and for peaks, may take.
    pub const MAX_SEARCH_STEPS: u32 = 1_000_000;

    /// A solver at the instant of the arc, with no drive and no trip.
    ///
    /// # Errors
    /// If the circuit has an impossible value.
    pub fn new(circuit: &Circuit) -> Result<Self, Error> {
        circuit.validate()?;
        let network = |bits: usize| {
            let mut conducts: [bool; BRANCHES] = std::array::from_fn(|k| bits >> k & 1 == 1);
            conducts[MAINS] &= circuit.follow_on.is_some();
            Network::new(circuit, conducts).ok_or(Error::Impossible {
                name: "the supply",
                requirement: "has time constants too far apart to solve",
            })
        };
        let mut networks = [network(0)?; 1 << BRANCHES];
        for (bits, place) in networks.iter_mut().enumerate().skip(1) {
            *place = network(bits)?;
        }
        let inductance_h = circuit.crowbar_inductance_h + circuit.load_inductance_h;
        let impedance_ohm = circuit.link_resistance_ohm
            + circuit.load_branch_resistance_ohm()
            + (inductance_h / circuit.link_capacitance_f).sqrt();
        let tolerance_v = HYSTERESIS * circuit.supply_voltage_v;
        let mut solver = Self {
            circuit: *circuit,
            networks,
            tolerance_v,
            tolerance_a: tolerance_v / impedance_ohm,
            at_start: Progress::at_arc(),
            progress: Progress::at_arc(),
        };
        // The arc pulls the node down at once, so the mains conduct from the start.
        solver.progress.mains_conduct = circuit.follow_on.is_some();
        let mut state = State::default();
        state[LINK] = circuit.supply_voltage_v;
        solver.begin(state)?;
        solver.at_start = solver.progress;
        Ok(solver)
    }

    /// Goes back to the instant of the arc, with no drive and no trip.
    ///
    /// # Errors
    /// As for [`advance_to`](Self::advance_to).
    pub fn restart(&mut self) -> Result<(), Error> {
        self.progress = self.at_start;
        Ok(())
    }

    /// Goes on from a stack that has just latched, with these stresses so far and no trip.
    pub(super) fn resume_latched(&mut self, from: Sample, stresses: Stresses) -> Result<(), Error> {
        let is_out = from.load_current_a == 0.0 && self.circuit.arc_voltage_v() > 0.0;
        self.progress = Progress {
            time_s: from.time_s,
            conduction: Conduction::Latched,
            has_latched: true,
            arc_sign: if is_out { 0.0 } else { from.load_current_a.signum() },
            mains_conduct: from.follow_on_current_a > 0.0,
            ..Progress::at_arc()
        };
        self.progress.outcome.stresses = stresses;
        let mut state = State::default();
        state[MAINS] = -from.follow_on_current_a;
        state[CROWBAR] = from.crowbar_current_a;
        state[LOAD] = from.load_current_a;
        state[LINK] = from.capacitor_voltage_v;
        Ok(self.begin(state)?)
    }

    /// The node's voltage at `time_s`, if the stack has not fired by then. Restarts the solver.
    pub(super) fn unfired_voltage_v(&mut self, time_s: f64) -> Result<f64, Error> {
        self.restart()?;
        self.advance_to(time_s)?;
        Ok(self.sample().link_voltage_v)
    }

    /// The circuit that is solved.
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// The present time, from the arc.
    pub fn time_s(&self) -> f64 {
        self.progress.time_s
    }

    /// Whether the stack is closed.
    pub fn is_conducting(&self) -> bool {
        matches!(self.progress.conduction, Conduction::Unlatched | Conduction::Latched)
    }

    /// Whether the breaker is open. With no mains, it is.
    pub fn is_breaker_open(&self) -> bool {
        self.circuit.follow_on.is_none() || self.progress.time_s >= self.progress.breaker_opens_s
    }

    /// Whether the event's duration has been solved.
    pub fn is_finished(&self) -> bool {
        self.progress.time_s >= self.circuit.duration_s
    }

    /// The earliest time at which the circuit switches, if the drive stays as it is and no trip
    /// comes; the event's end if it does not.
    pub fn next_switching_s(&self) -> f64 {
        let next = self.progress.next;
        next.map_or(self.circuit.duration_s, |(after_s, _)| self.progress.since_s + after_s)
    }

    /// Begins or ends a drive [`Window`](super::Window), now.
    ///
    /// # Errors
    /// As for [`advance_to`](Self::advance_to).
    pub fn set_drive(&mut self, driven: bool) -> Result<(), Error> {
        self.progress.driven = driven;
        let conduction = match self.progress.conduction {
            Conduction::Forward if driven => Conduction::Unlatched,
            Conduction::Unlatched if !driven => Conduction::Reverse,
            _ => return Ok(()),
        };
        self.switch(self.elapsed_s(), Switching::Stack(conduction))
    }

    /// Trips the breaker at `time_s`, so that it opens its own time after that, or now if that
    /// has passed. With no trip line, trip it at time 0. The earliest trip counts.
    pub fn trip_at(&mut self, time_s: f64) {
        let Some(mains) = self.circuit.follow_on else { return };
        let progress = &mut self.progress;
        let opens_s = (time_s + mains.breaker_time_s).max(progress.time_s);
        if opens_s < progress.breaker_opens_s {
            progress.breaker_opens_s = opens_s;
            if opens_s <= self.next_switching_s() {
                self.progress.next = Some((opens_s - self.progress.since_s, Switching::Breaker));
            }
        }
    }

    /// Takes one step of `step_s`.
    ///
    /// # Errors
    /// As for [`advance_to`](Self::advance_to).
    pub fn step(&mut self, step_s: f64) -> Result<(), Error> {
        self.advance_to(self.progress.time_s + step_s)
    }

    /// Solves up to `time_s`, or to the event's end if that is sooner.
    ///
    /// # Errors
    /// If the event is past the limits above. The solver must then be restarted.
    pub fn advance_to(&mut self, time_s: f64) -> Result<(), Error> {
        let until_s = time_s.min(self.circuit.duration_s);
        while self.advance_to_switching(until_s)? {}
        Ok(())
    }

    /// Solves up to the next switching, or to `until_s`, and returns whether it switched.
    pub(super) fn advance_to_switching(&mut self, until_s: f64) -> Result<bool, Error> {
        let next_s = self.next_switching_s();
        self.progress.time_s = self.progress.time_s.max(next_s.min(until_s));
        match self.progress.next {
            Some((after_s, switching)) if next_s <= until_s => {
                self.switch(after_s, switching)?;
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// The voltages and currents now.
    pub fn sample(&self) -> Sample {
        let network = self.network();
        let state = network.state(&self.progress.response, &network.decays(self.elapsed_s()));
        Sample {
            time_s: self.progress.time_s,
            link_voltage_v: network.node_voltage(&state),
            capacitor_voltage_v: state[LINK],
            follow_on_current_a: -state[MAINS],
            crowbar_current_a: state[CROWBAR],
            load_current_a: state[LOAD],
        }
    }

    /// The event up to now.
    ///
    /// # Errors
    /// As for [`advance_to`](Self::advance_to).
    pub fn outcome(&self) -> Result<Outcome, Error> {
        let mut steps_left = self.progress.steps_left;
        Ok(self.solve_for(self.elapsed_s(), &mut steps_left)?.0)
    }

    /// Goes back to an earlier state. The work done since still counts towards the limits.
    pub(super) fn rewind(&mut self, to: Progress) {
        let Progress { switchings, steps_left, .. } = self.progress;
        self.progress = Progress { switchings, steps_left, ..to };
    }

    pub(super) fn conduction(&self) -> Conduction {
        self.progress.conduction
    }

    /// When the stack's current last stopped, and the node's voltage then; zeros if it has not.
    pub(super) fn last_zero(&self) -> (f64, f64) {
        self.progress.last_zero
    }

    /// From when the node's voltage plus a decaying ring is above `least_v`, until `until_s` or the
    /// next switching; `None` if it never is. The ring was `ring_v` at the last switching.
    pub(super) fn voltage_above(
        &mut self,
        least_v: f64,
        ring_v: f64,
        damping_per_s: f64,
        until_s: f64,
    ) -> Result<Option<Blocking>, Error> {
        let until_s = until_s.min(self.next_switching_s());
        let length_s = until_s - self.progress.since_s;
        let node = self.network().voltage_wave(&self.progress.response);
        let crests =
            if ring_v > self.tolerance_v { node.plus_decay(ring_v, damping_per_s) } else { node };
        let steps_left = &mut self.progress.steps_left;
        let above_s =
            (-crests + least_v).first_negative(0.0, length_s, self.tolerance_v, steps_left)?;
        let Some(above_s) = above_s else { return Ok(None) };
        Ok(Some(Blocking {
            from_s: self.progress.since_s + above_s,
            until_s,
            highest_v: crests.highest(
                crests.at(length_s),
                length_s,
                self.tolerance_v,
                steps_left,
            )?,
            slope_v_per_s: node.steepest(),
            ring_v,
            excess_v: 0.0,
            is_before_closing: self.progress.outcome.stresses.crowbar_current_a == 0.0,
        }))
    }

    /// The time since the last switching.
    pub(super) fn elapsed_s(&self) -> f64 {
        self.progress.time_s - self.progress.since_s
    }

    fn conducting_bits(&self) -> usize {
        usize::from(self.progress.mains_conduct) << MAINS
            | usize::from(self.is_conducting()) << CROWBAR
            | usize::from(self.progress.arc_sign != 0.0) << LOAD
    }

    fn network(&self) -> &Network {
        &self.networks[self.conducting_bits()]
    }

    fn mains_voltage_v(&self) -> f64 {
        if self.is_breaker_open() { 0.0 } else { self.circuit.supply_voltage_v }
    }
}

impl Progress {
    fn at_arc() -> Self {
        Self {
            time_s: 0.0,
            driven: false,
            conduction: Conduction::Forward,
            has_latched: false,
            last_zero: (0.0, 0.0),
            arc_sign: 1.0,
            mains_conduct: false,
            breaker_opens_s: f64::INFINITY,
            since_s: 0.0,
            response: Response::default(),
            outcome: Outcome::default(),
            next: None,
            switchings: 0,
            steps_left: StepsLeft(Solver::MAX_SEARCH_STEPS),
        }
    }
}

impl From<Exhausted> for Error {
    fn from(_: Exhausted) -> Self {
        Self::TooManySwitchings
    }
}
