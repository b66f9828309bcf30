//! The event solver: exact between switchings, with each switching at its true time.

use super::admittance::{BRANCHES, CROWBAR, LINK, LOAD, MAINS};
use super::network::{Network, Response, State};
use super::wave::{Allowance, Exhausted, Wave};
use super::{Circuit, Fault, Outcome, Sample, Stresses};
use crate::Error;

/// A switch acts this far past its level, as a share of the circuit's scale, so that it cannot
/// chatter on rounding.
const HYSTERESIS: f64 = 1e-7;

/// The state of the stack. Gate drive matters only in the middle two.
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
    arc_sign: f64,
    mains_conduct: bool,
    breaker_opens_s: f64,
    /// The last switching, and the response and outcome from then.
    since_s: f64,
    response: Response,
    outcome: Outcome,
    /// The next switching, and how long after the last it comes.
    next: Option<(f64, Switching)>,
    switchings: u32,
    allowance: Allowance,
}

/// Solves one event, in steps of any length, with the drive and the trip given as they come.
///
/// Each step is exact, and a switching takes effect at its true time inside the step. So the step
/// sets only the spacing of samples. Nothing is allocated.
#[derive(Clone, Debug)]
pub struct Solver {
    circuit: Circuit,
    /// One for each set of conducting branches, by its bits.
    networks: [Network; 1 << BRANCHES],
    tolerance_v: f64,
    tolerance_a: f64,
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
            progress: Progress::at_arc(),
        };
        solver.restart()?;
        Ok(solver)
    }

    /// Goes back to the instant of the arc, with no drive and no trip.
    ///
    /// # Errors
    /// As for [`advance_to`](Self::advance_to).
    pub fn restart(&mut self) -> Result<(), Error> {
        self.progress = Progress::at_arc();
        // The arc pulls the node down at once, so the mains conduct from the start.
        self.progress.mains_conduct = self.circuit.follow_on.is_some();
        let mut state = State::default();
        state[LINK] = self.circuit.supply_voltage_v;
        Ok(self.begin(state)?)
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
        let mut allowance = self.progress.allowance;
        Ok(self.solve_for(self.elapsed_s(), &mut allowance)?.0)
    }

    /// The most that `stresses`, which hold now, can grow to on the energy that is still stored.
    /// They have no bound while the breaker is closed.
    pub(super) fn final_bound(&self, stresses: &Stresses, may_be_driven: bool) -> Stresses {
        if !self.is_breaker_open() {
            return Stresses::UNBOUNDED;
        }
        let may_conduct = self.is_conducting() || may_be_driven;
        let may_close = may_be_driven && self.progress.conduction == Conduction::Forward;
        if self.conducting_bits() == 0 && !may_close {
            return *stresses;
        }
        let circuit = &self.circuit;
        let sample = self.sample();
        let mains_h = circuit.follow_on.map(|mains| mains.inductance_h);
        let stored_j = 0.5
            * (circuit.link_capacitance_f * sample.capacitor_voltage_v.powi(2)
                + mains_h.unwrap_or(0.0) * sample.follow_on_current_a.powi(2)
                + circuit.crowbar_inductance_h * sample.crowbar_current_a.powi(2)
                + circuit.load_inductance_h * sample.load_current_a.powi(2));

        let mut bound = *stresses;
        bound.load_i2t_a2s += stored_j / circuit.load_branch_resistance_ohm();
        bound.load_energy_j = match circuit.fault {
            Fault::Arc { .. } => stresses.load_energy_j + stored_j,
            Fault::Wire(wire) => wire.energy_j(bound.load_i2t_a2s),
        };
        if may_conduct {
            let highest_a = (2.0 * stored_j / circuit.crowbar_inductance_h).sqrt();
            let by_resistance = stored_j / circuit.crowbar_resistance_ohm;
            let by_threshold = highest_a * stored_j / circuit.threshold_voltage_v;
            bound.crowbar_current_a = bound.crowbar_current_a.max(highest_a);
            bound.thyristor_i2t_a2s += by_resistance.min(by_threshold).max(0.0);
        }
        // By Cauchy and Schwarz, on the node's equation. The mains can only raise the node.
        let per_henry = 1.0 / circuit.load_inductance_h;
        let per_farad =
            1.0 / circuit.link_capacitance_f + circuit.link_resistance_ohm.powi(2) * per_henry;
        let reverse_v = (2.0 * stored_j * per_farad).sqrt();
        bound.reverse_voltage_v = bound.reverse_voltage_v.max(reverse_v);
        bound
    }

    /// Goes back to an earlier state. The work done since still counts towards the limits.
    pub(super) fn rewind(&mut self, to: Progress) {
        let Progress { switchings, allowance, .. } = self.progress;
        self.progress = Progress { switchings, allowance, ..to };
    }

    pub(super) fn conduction(&self) -> Conduction {
        self.progress.conduction
    }

    /// The node's highest voltage from the last switching until `until_s`, or the next switching.
    pub(super) fn highest_voltage_v(&mut self, until_s: f64) -> Result<f64, Error> {
        let length_s = until_s.min(self.next_switching_s()) - self.progress.since_s;
        let voltage = self.network().voltage_wave(&self.progress.response);
        let allowance = &mut self.progress.allowance;
        Ok(voltage.highest(voltage.at(length_s), length_s, self.tolerance_v, allowance)?)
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

    /// The outcome and the state `length_s` after the last switching.
    fn solve_for(
        &self,
        length_s: f64,
        allowance: &mut Allowance,
    ) -> Result<(Outcome, State), Exhausted> {
        let Progress { response, mut outcome, .. } = self.progress;
        if length_s <= 0.0 {
            return Ok((outcome, response.start()));
        }
        let network = self.network();
        let decays = network.decays(length_s);
        let stresses = &mut outcome.stresses;
        if self.progress.arc_sign != 0.0 {
            let current = network.current_wave(&response, LOAD);
            stresses.load_i2t_a2s += current.square_integral(length_s, &decays);
            stresses.load_energy_j = match self.circuit.fault {
                Fault::Arc { voltage_v } => {
                    stresses.load_energy_j + voltage_v * current.integral(length_s, &decays).abs()
                }
                Fault::Wire(wire) => wire.energy_j(stresses.load_i2t_a2s),
            };
        }
        if self.is_conducting() {
            let current = network.current_wave(&response, CROWBAR);
            stresses.thyristor_i2t_a2s += current.square_integral(length_s, &decays);
            stresses.crowbar_current_a = if self.progress.conduction == Conduction::Unlatched
                && stresses.crowbar_current_a >= self.circuit.latching_current_a
            {
                stresses.crowbar_current_a
            } else {
                current.highest(
                    stresses.crowbar_current_a,
                    length_s,
                    self.tolerance_a,
                    allowance,
                )?
            };
            if outcome.diverted_s.is_none() {
                let undiverted = network.undiverted_wave(&response);
                let after_s =
                    undiverted.first_negative(0.0, length_s, self.tolerance_a, allowance)?;
                outcome.diverted_s = after_s.map(|after_s| self.progress.since_s + after_s);
            }
        } else if self.progress.conduction == Conduction::Reverse {
            let reverse = -network.voltage_wave(&response);
            stresses.reverse_voltage_v = reverse.highest(
                stresses.reverse_voltage_v,
                length_s,
                self.tolerance_v,
                allowance,
            )?;
        }
        Ok((outcome, network.state(&response, &decays)))
    }

    /// Switches, `after_s` after the last switching.
    fn switch(&mut self, after_s: f64, switching: Switching) -> Result<(), Error> {
        self.progress.switchings += 1;
        if self.progress.switchings > Self::MAX_SWITCHINGS {
            return Err(Error::TooManySwitchings);
        }
        let mut allowance = self.progress.allowance;
        let (outcome, mut state) = self.solve_for(after_s, &mut allowance)?;
        let progress = &mut self.progress;
        progress.allowance = allowance;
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
        if progress.conduction == Conduction::Reverse && progress.has_latched {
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
    fn begin(&mut self, state: State) -> Result<(), Exhausted> {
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
            allowance: self.progress.allowance,
        };
        if !self.is_breaker_open() && self.progress.breaker_opens_s <= circuit.duration_s {
            search.found(self.progress.breaker_opens_s - self.progress.time_s, Switching::Breaker);
        }
        self.find_switching(&mut search)?;
        self.progress.next = search.next;
        self.progress.allowance = search.allowance;
        Ok(())
    }

    /// Each switch holds its state for as long as some wave stays above zero.
    fn find_switching(&self, search: &mut Search) -> Result<(), Exhausted> {
        use Conduction::{Forward, Latched, Reverse, Unlatched};
        let Self { circuit, progress, tolerance_v, tolerance_a, .. } = self;
        let network = self.network();
        let voltage = network.voltage_wave(&progress.response);
        let current = |branch| network.current_wave(&progress.response, branch);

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

        if progress.mains_conduct {
            search.watch(-current(MAINS), *tolerance_a, Switching::Mains(false))?;
        } else if circuit.follow_on.is_some() {
            search.watch(voltage - self.mains_voltage_v(), *tolerance_v, Switching::Mains(true))?;
        }
        Ok(())
    }
}

impl Progress {
    fn at_arc() -> Self {
        Self {
            time_s: 0.0,
            driven: false,
            conduction: Conduction::Forward,
            has_latched: false,
            arc_sign: 1.0,
            mains_conduct: false,
            breaker_opens_s: f64::INFINITY,
            since_s: 0.0,
            response: Response::default(),
            outcome: Outcome::default(),
            next: None,
            switchings: 0,
            allowance: Allowance(Solver::MAX_SEARCH_STEPS),
        }
    }
}

/// The search for the earliest of several switchings.
struct Search {
    horizon_s: f64,
    next: Option<(f64, Switching)>,
    allowance: Allowance,
}

impl Search {
    fn watch(&mut self, wave: Wave, tolerance: f64, then: Switching) -> Result<(), Exhausted> {
        let crossing = wave.first_negative(0.0, self.horizon_s, tolerance, &mut self.allowance)?;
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

impl From<Exhausted> for Error {
    fn from(_: Exhausted) -> Self {
        Self::TooManySwitchings
    }
}
