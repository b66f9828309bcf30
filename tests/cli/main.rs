//! The program, end to end through its binary.

mod calibrate;
mod compare;
mod configuration;
mod design;
mod doctor;
mod doubts;
mod endings;
mod firings;
mod formats;
mod gate_drive;
mod hardware;
mod init;
mod inspect;
mod logic;
mod outputs;
mod recordings;
mod recordings_chosen;
mod replay;
mod reports;
mod run;
mod scope;
mod selftest;
mod simulate;
mod support;
mod triggers;
mod walk_through;
