//! The sentences that every format shares. They are made after the verdict, and never change it.

mod causes;
mod channels;
mod checks;
mod drive;
mod event;
mod folding;
mod names;
pub(crate) mod not_judged;
mod procedure;
mod report;
mod row;
mod stack;
mod warnings;

pub(crate) use causes::{cause, reasons, unfinished};
pub(crate) use checks::{StackAlone, check, spurious_pulses};
pub(crate) use event::{at_least, at_most, delay_budget, event_check};
pub(crate) use folding::folded;
pub(crate) use names::{limit_on, title, title_and_key, words_and_key};
pub(crate) use procedure::{late_false_firing, loop_check, rig_faults};
pub(crate) use row::time_within;
pub(crate) use stack::stack_details;
pub(crate) use warnings::{warning, with_remedy};
