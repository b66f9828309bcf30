//! The manual is true: its commands work, its links lead somewhere, and its tables match the program.

mod commands;
mod links;
mod pages;
mod tables;
