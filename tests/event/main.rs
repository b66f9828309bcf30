//! The whole event, end to end through the binary.

mod commands;
mod spice;
#[path = "../cli/support.rs"]
mod support;
