//! The worst turn-on after an arc, which can be worse than from the paper's ideal source.
//!
//! Firing on the upswing of the ring sends its current into the late device's snubber. The worst
//! stack depends on the ring's phase, so it need not be a corner. The firing times, the inductor
//! and the capacitors are swept, and the highest point is refined. This is a search, not a bound.

mod exposure;
mod polish;

use std::f64::consts::TAU;

use crate::event::ring::{self, Peaks, Ring};
use crate::event::{Circuit, Parts, Supply};
use crate::sharing::share_the_rest;
use crate::worst_case::{PerStress, Stress, likely_survivors};
use crate::{Device, Reading, Stack};
use exposure::most_exposed;
use polish::Polish;

/// The sweep's step, as an angle of the ring.
const SWEEP_RADIANS: f64 = 0.7;
const MAX_SWEEP_STEPS: f64 = 24.0;
/// How often the refinement halves that step.
const HALVINGS: usize = 3;
/// A solve that needs more steps than this is not made, and its stresses count as infinite.
const MAX_STEPS: f64 = 3e5;
/// Above these shares of a limit, the sweep is not trusted. In random stacks it fell short by up
/// to a fifth for currents and slopes, and by under 0.3 % for the voltage.
const NEAR_VOLTAGE_LIMIT: f64 = 0.99;
const NEAR_OTHER_LIMIT: f64 = 0.75;
/// Above this share of the lowest breakover voltage, a device is also searched for having a low one.
const NEAR_BREAKOVER: f64 = 0.8;
/// The ring dies away, so of a wider range of delays only this many periods are swept.
const SWEPT_PERIODS: f64 = 2.0;

/// The axes of the search. A [`Point`] has a place from 0 to 1 on each.
const INDUCTANCE: usize = 0;
const OTHER_CAPACITORS: usize = 1;
const OWN_CAPACITOR: usize = 2;
/// How long before the gates the arc struck.
const DELAY: usize = 3;
/// When the other devices fire.
const OTHERS_FIRE: usize = 4;

type Point = [f64; 5];

/// The highest value of one stress, and the device that has it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Found {
    pub(crate) value: f64,
    pub(crate) device: usize,
    /// The same or higher, from the closer search that is made only near a limit.
    pub(crate) searched: f64,
}

/// The highest of each stress, for gate lines that rise at `rises`, which must be finite, after an
/// arc at `arc`. Only the stresses that have `limits` are refined.
pub(crate) fn worst(
    stack: &Stack,
    supply: &Supply,
    rises: &[Reading],
    arc: Reading,
    limits: &[(Stress, f64)],
) -> PerStress<Found> {
    let count = stack.devices.len();
    let rises: Vec<_> = (0..count).map(|k| rises[stack.gate_of(k)]).collect();
    let headrooms_v = stack.breakover_headrooms_v();
    let start_v = stack.highest_start_v();
    let mut found = PerStress::<Found>::default();
    let search = |k: usize, found: &mut PerStress<Found>| {
        let own_limit = |&(stress, limit): &(Stress, f64)| match stress {
            Stress::Breakover => (Stress::Voltage, limit + headrooms_v[k]),
            _ => (stress, limit),
        };
        let limits: Vec<_> = limits.iter().map(own_limit).collect();
        // The shorted devices are taken to be those that would have fired last.
        let earliness_s = |j: usize| -(rises[j].low + stack.delay_range_s(j).0);
        let kept = likely_survivors(count, stack.failed, k, earliness_s);
        let working = stack.of_positions(&kept);
        let rises: Vec<_> = kept.iter().map(|&j| rises[j]).collect();
        let start_v = kept.iter().map(|&j| start_v[j]).collect();
        let stressed = kept.partition_point(|&j| j < k);
        let search = Search::new(&working, supply, &rises, arc, stressed, start_v);
        let [swept, searched] = search.run(&limits).map(|peaks| {
            peaks.into_iter().chain([peaks[Stress::Voltage as usize] - headrooms_v[k]])
        });
        for (found, (value, searched)) in found.iter_mut().zip(swept.zip(searched)) {
            found.searched = found.searched.max(searched);
            if value > found.value {
                *found = Found { value, device: k, ..*found };
            }
        }
    };
    let searched = most_exposed(stack, &rises, &start_v, &vec![0.0; count]);
    searched.iter().for_each(|&k| search(k, &mut found));
    let highest_v = found[Stress::Voltage as usize].value;
    if stack.lowest_breakover_v().is_some_and(|volts| highest_v > NEAR_BREAKOVER * volts) {
        let devices = most_exposed(stack, &rises, &start_v, &headrooms_v);
        devices.iter().filter(|k| !searched.contains(k)).for_each(|&k| search(k, &mut found));
    }
    found
}

/// The search for one late device.
struct Search<'a> {
    stack: &'a Stack,
    supply: &'a Supply,
    stressed: usize,
    /// The most that each device can hold at rest.
    start_v: Vec<f64>,
    /// When each device may fire, from the latest that the arc can have struck.
    firings: Vec<Reading>,
    /// The range of those times, over all devices.
    first_s: f64,
    last_s: f64,
    /// How much sooner the arc may have struck.
    delay_range_s: f64,
    /// The last circuit, solved up to the first firing. Points with the same parts resume from it.
    before_firing: Option<(Point, Ring)>,
    best: [(f64, Point); 5],
}

impl<'a> Search<'a> {
    fn new(
        stack: &'a Stack,
        supply: &'a Supply,
        rises: &[Reading],
        arc: Reading,
        stressed: usize,
        start_v: Vec<f64>,
    ) -> Self {
        let period_s = ring::period_s(stack);
        let firing = |(k, rise): (usize, &Reading)| {
            let (shortest_s, longest_s) = stack.delay_range_s(k);
            let low = (rise.low + shortest_s - arc.high).max(0.0);
            Reading::within(low, low, (rise.high + longest_s - arc.high).max(0.0))
        };
        let firings: Vec<_> = rises.iter().enumerate().map(firing).collect();
        Self {
            stack,
            supply,
            stressed,
            start_v,
            first_s: firings.iter().map(|firing| firing.low).fold(f64::INFINITY, f64::min),
            last_s: firings.iter().map(|firing| firing.high).fold(0.0, f64::max),
            firings,
            delay_range_s: (arc.high - arc.low).min(SWEPT_PERIODS * period_s),
            before_firing: None,
            best: Default::default(),
        }
    }

    /// The peaks of the sweep, and those of the closer search.
    fn run(mut self, limits: &[(Stress, f64)]) -> [Peaks; 2] {
        if self.ring(Point::default()).steps_to(self.last_s + self.delay_range_s) > MAX_STEPS {
            return [[f64::INFINITY; 5]; 2];
        }
        let radians = self.radians();
        let steps = radians.map(|radians| (radians / SWEEP_RADIANS).ceil().min(MAX_SWEEP_STEPS));
        // An axis that moves the ring very little is left to the refinement.
        let places = |axis: usize, usual: f64| {
            let count = if radians[axis] < 0.2 * SWEEP_RADIANS { 0 } else { steps[axis] as u32 };
            (0..=count)
                .map(move |step| if count == 0 { usual } else { f64::from(step) / steps[axis] })
        };
        for inductance in places(INDUCTANCE, 0.0) {
            for others in places(OTHER_CAPACITORS, 1.0) {
                for delay in places(DELAY, 0.0) {
                    for others_fire in places(OTHERS_FIRE, 0.0) {
                        self.solve([inductance, others, 0.0, delay, others_fire]);
                    }
                }
            }
        }
        for &(stress, _) in limits {
            self.refine(stress as usize, steps);
        }
        let swept = self.best.map(|(value, _)| value);
        let mut peaks = swept;
        for &(stress, limit) in limits {
            let near =
                if stress == Stress::Voltage { NEAR_VOLTAGE_LIMIT } else { NEAR_OTHER_LIMIT };
            let peak = &mut peaks[stress as usize];
            if (near * limit..=limit).contains(peak) {
                *peak = peak.max(self.polish(stress as usize));
            }
        }
        [swept, peaks]
    }

    /// Moves each device separately, starting from the best point, and from the same parts with
    /// the other devices firing first and last.
    fn polish(&self, stress: usize) -> f64 {
        let best = self.best[stress].1;
        let delay_s = best[DELAY] * self.delay_range_s;
        let corners = self.supply.corners(self.stack);
        let polish = Polish {
            stack: self.stack,
            supplies: corners.iter().map(|&it| self.supply.circuit_with(self.stack, it)).collect(),
            inductances_h: [self.stack.inductance_h, self.supply.crowbar.inductance_max_h],
            slowest_fall_s: self.supply.crowbar.turn_on_time_max_s,
            firings: self.firings.iter().map(|it| it.since(Reading::exact(-delay_s))).collect(),
            stressed: self.stressed,
            stress,
        };
        let mut starts = vec![best[OTHERS_FIRE], 0.0, 1.0];
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        let mut highest = 0.0_f64;
        for others_fire in starts {
            let mut point = best;
            point[OTHERS_FIRE] = others_fire;
            let mut devices = self.devices(point);
            for (k, device) in devices.iter_mut().enumerate() {
                device.fires_at_s = self.firing_s(point, k);
            }
            highest = highest.max(polish.climb(self.circuit(point), devices));
        }
        highest
    }

    /// How far each axis can turn the ring's phase at the firings.
    fn radians(&self) -> Point {
        let stack = self.stack;
        let per_second = TAU / ring::period_s(stack);
        let snubbers_ohm: f64 = stack.circuit(&[]).devices.iter().map(|d| d.resistance_ohm).sum();
        // After three time constants the phase no longer matters.
        let fades_s = 6.0 * self.supply.crowbar.inductance_max_h / snubbers_ohm;
        let elapsed = per_second * (self.last_s + self.delay_range_s).min(fades_s);
        let detuning = |ratio: f64| 0.5 * elapsed * ratio.ln();
        let ratio = |k: usize| {
            let (low_f, high_f) = stack.capacitance_range_f(k);
            high_f / low_f
        };
        let others = (0..self.firings.len()).filter(|&k| k != self.stressed);
        let mut radians = Point::default();
        radians[INDUCTANCE] = detuning(self.supply.crowbar.inductance_max_h / stack.inductance_h);
        radians[OTHER_CAPACITORS] = detuning(others.map(ratio).fold(1.0, f64::max));
        radians[OWN_CAPACITOR] = SWEEP_RADIANS * ratio(self.stressed).ln();
        radians[DELAY] = per_second * self.delay_range_s;
        radians[OTHERS_FIRE] = per_second * (self.last_s - self.first_s);
        radians
    }

    /// Climbs from the best point for one stress, along each axis in turn.
    fn refine(&mut self, stress: usize, steps: Point) {
        for halving in 0..=HALVINGS {
            for axis in (0..steps.len()).rev().filter(|&axis| steps[axis] > 0.0) {
                // The sweep has already taken whole steps along the axes that it divided.
                if halving == 0 && steps[axis] > 1.0 {
                    continue;
                }
                let step = 0.5_f64.powi(halving as i32) / steps[axis];
                let (before, start) = self.best[stress];
                for direction in [1.0, -1.0] {
                    let mut point = start;
                    point[axis] = (start[axis] + direction * step).clamp(0.0, 1.0);
                    if point != start && self.best[stress].0 == before {
                        self.solve(point);
                    }
                }
            }
        }
    }

    fn solve(&mut self, point: Point) {
        let delay_s = point[DELAY] * self.delay_range_s;
        let can_resume = |(parts, ring): &(Point, Ring)| {
            parts[..DELAY] == point[..DELAY] && ring.time_s() <= self.first_s + delay_s
        };
        let mut before_firing = match self.before_firing.take().filter(can_resume) {
            Some((_, ring)) => ring,
            None => self.ring(point),
        };
        before_firing.advance_to(self.first_s + delay_s);
        let mut ring = before_firing.clone();
        self.before_firing = Some((point, before_firing));

        let times_s: Vec<_> = (0..self.firings.len()).map(|k| self.firing_s(point, k)).collect();
        for (best, value) in self.best.iter_mut().zip(ring.turn_on(&times_s)) {
            if value > best.0 {
                *best = (value, point);
            }
        }
    }

    fn firing_s(&self, point: Point, k: usize) -> f64 {
        let others_s = self.first_s + point[OTHERS_FIRE] * (self.last_s - self.first_s);
        // A device's peaks can only grow until it fires, so the stressed one fires last.
        let wanted_s = if k == self.stressed { f64::INFINITY } else { others_s };
        self.firings[k].nearest(wanted_s) + point[DELAY] * self.delay_range_s
    }

    fn ring(&self, point: Point) -> Ring {
        Ring::new(self.circuit(point), &self.devices(point), self.stressed)
    }

    /// The snubbers ring most in the deepest sag. The ideal source covers the other extreme.
    fn circuit(&self, point: Point) -> Circuit {
        let parts = Parts { inductance: point[INDUCTANCE], ..Parts::DEEPEST_SAG };
        self.supply.circuit_with(self.stack, parts)
    }

    fn devices(&self, point: Point) -> Vec<Device> {
        let stack = self.stack;
        let device = |k: usize| {
            let is_stressed = k == self.stressed;
            let place = point[if is_stressed { OWN_CAPACITOR } else { OTHER_CAPACITORS }];
            let (low_f, high_f) = stack.capacitance_range_f(k);
            Device {
                capacitance_f: low_f + place * (high_f - low_f),
                start_voltage_v: self.start_v[k],
                ..stack.nominal_device(k, 0.0)
            }
        };
        let mut devices: Vec<_> = (0..self.firings.len()).map(device).collect();
        share_the_rest(&mut devices, self.stressed, stack.supply_voltage_v);
        devices
    }
}
