//! The program, end to end through its binary.

mod calibrate;
mod compare;
mod configuration;
mod design;
mod doctor;
mod endings;
mod formats;
mod gate_drive;
mod hardware;
mod init;
mod inspect;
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
