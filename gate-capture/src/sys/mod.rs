//! The lowest layer, and the only one with unsafe code. Everything that it exports is safe to call.
#![allow(unsafe_code)]

mod call;
pub(crate) mod child;
pub(crate) mod clock;
pub(crate) mod failsafe;
pub(crate) mod file;
pub(crate) mod pin_modes;
pub(crate) mod pipe;
pub(crate) mod registers;
pub(crate) mod sched;
