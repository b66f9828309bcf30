//! An event whose train is out of step with every current zero.
//!
//! The time at which forward voltage returns depends on the supply's parts, so a train that meets
//! it in every corner can miss it between them. Here a pulse always ends just before it could have
//! latched the stack, which then stays open for a whole gap. The train must outlast that wait.
//! Windows end with their pulses, without the drive's lag, which could let a pulse that is over
//! close the stack.

use super::blocking::BlockingLog;
use super::closing::SnubbedStack;
use super::latching::{Ringing, highest_crest_v};
use super::solver::Conduction;
use super::{Drive, Solver, Window};
use crate::Error;

/// The steps of the search for the last pulse that may not latch are this share of the wait so far,
/// or a radian of the snubbers' ring if that is longer.
const SEARCH_STEP: f64 = 0.1;

/// The worst of the train, over the range of times to which tolerances can move one instant.
struct LocalTrain {
    longest_gap_s: f64,
    shortest_gap_s: f64,
    shortest_window_s: f64,
}

/// How long forward voltage waits for a pulse that is sure to latch the stack.
struct Wait {
    until_s: f64,
    /// That pulse's window. `None` if the train, the event or the forward voltage ends first.
    window_s: Option<f64>,
    /// The most that the pulses before it may have left on one device.
    excess_v: f64,
}

/// How a train is put out of step.
pub(super) struct OutOfStep<'a> {
    pub(super) drive: &'a Drive,
    pub(super) snubbed: &'a SnubbedStack,
    /// The factor by which the tolerances can move the time of a current zero, either way.
    pub(super) spread: f64,
}

impl OutOfStep<'_> {
    /// Solves the rest of the event with a train that never keeps the stack waiting, which is a
    /// gate that is held.
    pub(super) fn solve_held(&self, solver: &mut Solver) -> Result<(), Error> {
        let first_s = self.drive.overlaps.first().map_or(0.0, |first| first.start_s);
        let overlaps = vec![Window::new(first_s, self.last_end_s())];
        solver.follow(&Drive { overlaps, ..*self.drive }, f64::INFINITY)
    }

    /// Solves a stack that has latched until forward voltage next finds it open, or the event ends.
    pub(super) fn solve_until_forward(
        &self,
        solver: &mut Solver,
        log: &mut BlockingLog,
    ) -> Result<(), Error> {
        let end_s = solver.circuit().duration_s;
        while !solver.is_finished() && solver.conduction() != Conduction::Forward {
            let next_s = solver.next_switching_s();
            let is_held =
                next_s < self.last_end_s() && self.train_near(next_s).longest_gap_s == 0.0;
            solver.set_drive(is_held)?;
            if solver.conduction() == Conduction::Reverse {
                self.advance_open(solver, end_s, log)?;
            } else if solver.is_conducting() {
                solver.advance_to_switching(end_s)?;
            }
        }
        Ok(())
    }

    /// Solves the rest of the event from there. The stack always waits for the share `wait` of a gap.
    pub(super) fn solve(
        &self,
        solver: &mut Solver,
        wait: f64,
        log: &mut BlockingLog,
    ) -> Result<(), Error> {
        let end_s = solver.circuit().duration_s;
        loop {
            self.solve_until_forward(solver, log)?;
            if solver.is_finished() {
                return Ok(());
            }
            solver.set_drive(false)?;
            let open = solver.progress;
            let Wait { until_s, window_s, excess_v } = self.find_wait(solver, wait, log)?;
            solver.rewind(open);
            let logged = log.spans.len();
            self.wait_until(solver, until_s.min(end_s), log)?;
            log.spans[logged..].iter_mut().for_each(|span| span.excess_v = excess_v);
            let Some(window_s) = window_s else { continue };
            solver.set_drive(true)?;
            let stop_s = (until_s + window_s).min(end_s);
            while solver.time_s() < stop_s && solver.conduction() != Conduction::Latched {
                solver.advance_to_switching(stop_s)?;
            }
            solver.set_drive(false)?;
        }
    }

    fn last_end_s(&self) -> f64 {
        self.drive.overlaps.last().map_or(0.0, |last| last.end_s)
    }

    /// Runs `solver` on from the return of forward voltage, with its stack open.
    fn find_wait(&self, solver: &mut Solver, wait: f64, log: &BlockingLog) -> Result<Wait, Error> {
        let (circuit, last_end_s) = (*solver.circuit(), self.last_end_s());
        let damping_per_s = self.snubbed.damping_per_s(circuit.crowbar_inductance_h);
        let radian_s = self.snubbed.latching.radian_s(&circuit);
        let start_s = solver.time_s();
        let mut excess_v = 0.0_f64;
        let mut last = solver.sample();
        // Whether a pulse that ended at `last` would have latched the stack.
        let mut was_sure = false;
        while last.time_s < last_end_s {
            let local = self.train_near(last.time_s);
            if local.longest_gap_s == 0.0 {
                let window_s = Some(local.shortest_window_s.min(last_end_s - last.time_s));
                return Ok(Wait { until_s: last.time_s, window_s, excess_v });
            }
            let step_s = if was_sure {
                wait * local.longest_gap_s
            } else {
                radian_s.max(SEARCH_STEP * (last.time_s - start_s))
            };
            solver.step(step_s)?;
            let now = solver.sample();
            if solver.is_finished() || solver.conduction() != Conduction::Forward {
                return Ok(Wait { until_s: now.time_s, window_s: None, excess_v });
            }
            if was_sure && now.time_s >= last_end_s {
                break;
            }

            // After a gap, we try the pulse that begins now. Otherwise, the one that ends now.
            let local = if was_sure { self.train_near(now.time_s) } else { local };
            let waited_s = now.time_s - start_s;
            let past_s = if was_sure { 0.0 } else { local.shortest_window_s.min(waited_s) };
            let window_s = if was_sure { local.shortest_window_s } else { past_s };
            let slope = (now.link_voltage_v - last.link_voltage_v) / step_s;
            let voltage_before = |time_s: f64| (now.link_voltage_v - slope * time_s).max(0.0);
            let pulses = (waited_s / (local.shortest_gap_s + local.shortest_window_s)).ceil();
            let decay = (-damping_per_s * local.shortest_gap_s).exp();
            let pumped =
                Ringing::after(pulses, voltage_before(past_s + local.shortest_gap_s), decay);
            let left_v = log.ring_v(solver, now.time_s - past_s);
            let found =
                Ringing { ring_v: pumped.ring_v.hypot(left_v), excess_v: pumped.excess_v + left_v };
            let node_v = voltage_before(0.5 * past_s);
            let lag_s = self.snubbed.latching.lag_s(&circuit, window_s, node_v, found);
            if was_sure && let Some(lag_s) = lag_s {
                return Ok(Wait {
                    until_s: now.time_s + lag_s,
                    window_s: Some(window_s),
                    excess_v,
                });
            }
            excess_v = excess_v.max(highest_crest_v(pulses, now.link_voltage_v, decay));
            was_sure = lag_s.is_some();
            last = now;
        }
        Ok(Wait { until_s: circuit.duration_s, window_s: None, excess_v })
    }

    fn wait_until(
        &self,
        solver: &mut Solver,
        until_s: f64,
        log: &mut BlockingLog,
    ) -> Result<(), Error> {
        while solver.time_s() < until_s {
            self.advance_open(solver, until_s, log)?;
        }
        Ok(())
    }

    /// Solves the open stack up to its next switching, and logs that span as wide as the
    /// tolerances can make it.
    fn advance_open(
        &self,
        solver: &mut Solver,
        until_s: f64,
        log: &mut BlockingLog,
    ) -> Result<(), Error> {
        let logged = log.spans.len();
        log.advance(solver, until_s)?;
        for span in &mut log.spans[logged..] {
            span.from_s /= self.spread;
            span.until_s *= self.spread;
        }
        Ok(())
    }

    fn train_near(&self, time_s: f64) -> LocalTrain {
        let Drive { overlaps, lag_s, .. } = self.drive;
        let near = Window::new(time_s / self.spread, time_s * self.spread);
        let first = overlaps.partition_point(|overlap| overlap.end_s < near.start_s);
        let mut local = LocalTrain {
            longest_gap_s: 0.0,
            shortest_gap_s: f64::INFINITY,
            shortest_window_s: f64::INFINITY,
        };
        for (index, overlap) in overlaps.iter().enumerate().skip(first) {
            if index > 0 && overlap.start_s + lag_s > near.start_s {
                let gap_s = overlap.start_s - overlaps[index - 1].end_s;
                local.longest_gap_s = local.longest_gap_s.max(gap_s);
                local.shortest_gap_s = local.shortest_gap_s.min(gap_s);
            }
            local.shortest_window_s = local.shortest_window_s.min(overlap.end_s - overlap.start_s);
            if overlap.end_s > near.end_s {
                break;
            }
        }
        local
    }
}
