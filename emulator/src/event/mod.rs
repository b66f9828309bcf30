//! The whole fault event: the link's discharge and the mains' follow-on, through the stack and
//! the load, until the breaker has opened.
//!
//! ```text
//! node       v = vC + Rc (iF - iX - iL)
//! link       C  dvC/dt = iF - iX - iL
//! follow-on  Lf diF/dt = E - Rf iF - v                iF >= 0; E is 0 once the breaker opens
//! crowbar    L  diX/dt = v - N VT0 - (Rx + N rT) iX   while the stack is closed
//! load       Ll diL/dt = v - Va sign(iL) - Rl iL      while the arc burns
//! ```
//!
//! A [`Solver`] takes a whole [`Drive`], or steps against a clock with the drive and the trip
//! given as they come:
//!
//! ```
//! use emulator::Stack;
//! use emulator::event::{Crowbar, Fault, FollowOn, Link, Load, Solver, Supply};
//!
//! let stack = Stack::new(6, 10e3, 250e-6, 5e-6, 47e-9);
//! let load = Load::new(10.0, 10e-6, Fault::Arc { voltage_v: 100.0 });
//! let mut supply = Supply::new(Link::new(30e-6, 8.2), load, Crowbar::new(250e-6, 5e-6), 0.12);
//! supply.follow_on = Some(FollowOn::new(50.0, 50e-3, 0.1));
//!
//! let mut solver = Solver::new(&supply.circuit(&stack))?;
//! solver.step(10e-6)?;
//! solver.set_drive(true)?;
//! solver.trip_at(solver.time_s());
//! while !solver.is_breaker_open() {
//!     solver.step(20e-6)?;
//! }
//! assert!(solver.is_conducting());
//! assert!(solver.outcome()?.stresses.load_energy_j < 10.0);
//! # Ok::<(), emulator::Error>(())
//! ```

mod admittance;
mod blocking;
mod circuit;
mod closing;
mod crossing;
mod drive;
mod findings;
mod gates;
mod latching;
mod live;
mod needs;
mod network;
mod outcome;
mod phase;
mod polynomial;
mod reverse;
pub(crate) mod ring;
mod solver;
mod supply;
mod switchings;
mod wave;
mod windows;
mod wire;
mod worst_case;

pub use circuit::{Circuit, Fault, FollowOn};
pub use drive::{Drive, Scenario, Window};
pub use live::LiveEvent;
pub use needs::TrainNeeded;
pub use outcome::{Outcome, Sample, Stresses};
pub use solver::Solver;
pub use supply::{Crowbar, Link, Load, Supply};
pub use switchings::Switchings;
pub use wire::Wire;

pub(crate) use findings::{Findings, Quantity};
pub(crate) use gates::Gates;
pub(crate) use needs::{DELAY_PRECISION, Pattern, Trials};
pub(crate) use outcome::Blocking;
pub(crate) use supply::Parts;
pub(crate) use worst_case::{Corners, OpenVoltage};
