//! The words that every format shares. They are made from causes, and never
//! change a verdict.

mod causes;
mod checks;
mod drive;
mod report;
mod row;
mod warnings;

pub(crate) use causes::{cause, reasons, unfinished};
pub(crate) use checks::{StackAlone, check, spurious_pulses};
pub(crate) use warnings::warning;
