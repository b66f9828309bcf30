//! The nominal event, solved from edges as they arrive.

use std::collections::VecDeque;

use super::gates::slowest_fall_s;
use super::{Solver, Supply, Window};
use crate::{Error, Stack};

/// Of windows that are decided and have yet to end. Any more are joined to the last.
const MOST_WINDOWS: usize = 256;

/// Turns gate edges into drive windows, as the slowest thyristors would, and solves
/// the supply with nominal parts. Times run from the arc. Only `new` allocates.
#[derive(Clone, Debug)]
pub struct LiveEvent {
    solver: Solver,
    delays_s: Vec<f64>,
    lag_s: f64,
    /// When each device is past its delay; infinite while its gate is low.
    ready_s: Vec<f64>,
    windows: VecDeque<Window>,
}

impl LiveEvent {
    /// An event at the instant of the arc, with every gate low.
    ///
    /// # Errors
    /// If the supply has an impossible value.
    pub fn new(stack: &Stack, supply: &Supply) -> Result<Self, Error> {
        let devices = stack.devices.len();
        Ok(Self {
            solver: Solver::new(&supply.circuit(stack))?,
            delays_s: (0..devices).map(|k| stack.delay_range_s(k).1).collect(),
            lag_s: slowest_fall_s(stack, supply),
            ready_s: vec![f64::INFINITY; devices],
            windows: VecDeque::with_capacity(MOST_WINDOWS),
        })
    }

    /// Begins another event, with every gate low.
    ///
    /// # Errors
    /// As for [`Solver::advance_to`].
    pub fn restart(&mut self) -> Result<(), Error> {
        self.ready_s.fill(f64::INFINITY);
        self.windows.clear();
        self.solver.restart()
    }

    /// The event as far as it is solved.
    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    /// As [`Solver::trip_at`].
    pub fn trip_at(&mut self, time_s: f64) {
        self.solver.trip_at(time_s);
    }

    /// Gives a gate's level from `time_s` on. Solve up to that time first.
    ///
    /// # Panics
    /// If the stack has no such gate.
    pub fn set_gate(&mut self, gate: usize, is_high: bool, time_s: f64) {
        if self.ready_s[gate].is_finite() == is_high {
            return;
        }
        let was_driven = self.all_ready_s().is_finite();
        self.ready_s[gate] = if is_high { time_s + self.delays_s[gate] } else { f64::INFINITY };
        let start_s = self.all_ready_s() + self.lag_s;
        if start_s.is_finite() && self.windows.len() < MOST_WINDOWS {
            self.windows.push_back(Window::new(start_s, f64::INFINITY));
        } else if let Some(last) = self.windows.back_mut() {
            if start_s.is_finite() {
                last.end_s = f64::INFINITY;
            } else if was_driven {
                last.end_s = time_s + self.lag_s;
            }
            if last.end_s <= last.start_s {
                self.windows.pop_back();
            }
        }
    }

    /// Solves up to `time_s`. Every edge before then must have been given.
    ///
    /// # Errors
    /// As for [`Solver::advance_to`].
    pub fn advance_to(&mut self, time_s: f64) -> Result<(), Error> {
        while let Some(window) = self.windows.front().copied().filter(|it| it.start_s < time_s) {
            self.solver.advance_to(window.start_s)?;
            self.solver.set_drive(true)?;
            if window.end_s > time_s {
                break;
            }
            self.solver.advance_to(window.end_s)?;
            self.solver.set_drive(false)?;
            self.windows.pop_front();
        }
        self.solver.advance_to(time_s)
    }

    fn all_ready_s(&self) -> f64 {
        self.ready_s.iter().copied().fold(f64::MIN, f64::max)
    }
}
