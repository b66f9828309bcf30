//! The checks that need the solver.

use crate::worst_case::{Brackets, Corners, PerStress, Placement, Stress};
use crate::{Check, CheckKind, Circuit, Doubt, Observation, Reading, Stack, Verdict, WorstCase};

/// The widest uncertainty of an edge that is solved, as an angle of the ring: about 16 periods.
const LONGEST_INTERVAL_RADIANS: f64 = 100.0;

/// Which optional work to do for a shot.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Solve the favourable case even for a check that passes.
    pub(super) detail: bool,
    /// Search for a stack that breaks a limit, where the corners cannot decide.
    pub(super) may_search: bool,
}

impl Effort {
    /// Enough to tell whether a shot passes.
    pub(super) const LEAST: Self = Self { detail: false, may_search: false };
}

/// One shot's worst stresses, with the edges placed against the board and, on demand, in its favour.
pub(super) struct Stresses<'a> {
    stack: &'a Stack,
    corners: &'a mut Corners,
    shot: &'a Observation,
    against: Brackets,
    in_favour: Option<(Vec<Placement>, Brackets)>,
}

impl<'a> Stresses<'a> {
    pub(super) fn new(stack: &'a Stack, corners: &'a mut Corners, shot: &'a Observation) -> Self {
        let (edges, is_capped) = edges_against(stack, shot);
        let mut against = corners.upper_bounds(stack, &edges);
        if is_capped {
            against.iter_mut().for_each(|bracket| bracket.bound = f64::INFINITY);
        }
        Self { stack, corners, shot, against, in_favour: None }
    }

    pub(super) fn check(
        &mut self,
        kind: CheckKind,
        stress: Stress,
        limit: f64,
        effort: Effort,
    ) -> Check {
        let against = self.against[stress as usize];
        let mut check = Check::between(kind, limit, against.bound, 0.0);
        check.favourable = None;
        check.blame(self.stack, against.device);
        let passes = check.verdict == Verdict::Pass;
        if passes && !effort.detail {
            return check;
        }

        let (edges, in_favour) = self.in_favour.get_or_insert_with(|| {
            let edges = edges_in_favour(self.stack, self.shot);
            let brackets = self.corners.attained(self.stack, &edges);
            (edges, brackets)
        });
        let favour = in_favour[stress as usize];
        let mut favourable = favour.found;
        if !passes {
            let ringing = !kind.allows(favour.bound, limit);
            if ringing && effort.may_search && kind.allows(favourable, limit) {
                let found = self.corners.search(self.stack, edges, favour.device, stress);
                favourable = favourable.max(found);
            }
            check.value = against.found.max(favourable);
            self.against[stress as usize].found = check.value;
            let unseen = self.shot.gates.iter().any(|gate| gate.rise_s.high.is_infinite());
            if kind.allows(favourable, limit) {
                check.verdict = Verdict::Inconclusive;
                check.doubt = Some(if unseen {
                    Doubt::Unseen
                } else if ringing && self.corners.used_envelope {
                    Doubt::WhichShorted
                } else if ringing {
                    Doubt::Ringing
                } else {
                    Doubt::Resolution
                });
            } else {
                check.verdict = Verdict::Fail;
                check.doubt = None;
                check.blame(self.stack, favour.device);
            }
        }
        check.favourable = Some(favourable);
        check
    }

    /// No stack exceeds these.
    pub(super) fn bounds(&self) -> PerStress<f64> {
        self.against.map(|bracket| bracket.bound)
    }

    pub(super) fn worst_case(&self, verdict: Verdict) -> WorstCase {
        WorstCase::of(&self.against, verdict == Verdict::Pass)
    }

    /// The highest voltage that was found, and the corner that has it.
    pub(super) fn voltage_corner(&mut self) -> (f64, Circuit) {
        let highest = self.against[Stress::Voltage as usize];
        let (edges, _) = edges_against(self.stack, self.shot);
        (highest.found, self.corners.voltage_corner(self.stack, &edges, highest.device))
    }
}

/// Each edge at its latest for its own device and its earliest for the others.
///
/// An uncertainty of very many ring periods is cut short, to keep the solve quick. The flag is then
/// set, because the corners no longer bound the stresses.
fn edges_against(stack: &Stack, shot: &Observation) -> (Vec<Placement>, bool) {
    let least_f =
        (0..stack.devices.len()).map(|k| stack.capacitance_range_f(k).0).fold(f64::MAX, f64::min);
    let longest_s = LONGEST_INTERVAL_RADIANS * (stack.inductance_h * least_f).sqrt();
    let favourable_rise_s = shot.favourable_rise_s();
    let mut is_capped = false;
    let place = |rise: Reading| {
        let other_s = rise.low.max(rise.nearest(favourable_rise_s) - longest_s);
        is_capped |= other_s > rise.low;
        Placement { stressed_s: rise.high, other_s }
    };
    (shot.gates.iter().map(|gate| gate.rise_s).map(place).collect(), is_capped)
}

/// The edges that give the least stress, so that a limit which they break is certainly broken.
///
/// With equal devices, those are the edges closest together. With unequal ones, each device is
/// solved with its own edge earliest and the others latest, which no real set of edges can beat.
fn edges_in_favour(stack: &Stack, shot: &Observation) -> Vec<Placement> {
    let favourable_rise_s = shot.favourable_rise_s();
    let uniform = stack.is_uniform();
    let place = |rise: Reading| {
        let together_s = rise.nearest(favourable_rise_s);
        if uniform {
            Placement { stressed_s: together_s, other_s: together_s }
        } else {
            let latest_s = rise.high.min(together_s + stack.delay_max_s + stack.turn_on_time_s);
            Placement { stressed_s: rise.low, other_s: latest_s }
        }
    };
    shot.gates.iter().map(|gate| place(gate.rise_s)).collect()
}
