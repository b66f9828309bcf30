//! Tells whether a gate-driver board is safe to fit to a series-thyristor crowbar.
//!
//! This is the program, and has no API. It is a library only because Cargo can start on a library
//! before its dependencies are finished, which shortens the first build.

#![forbid(unsafe_code)]

mod cli;
mod commands;
mod config;
mod hardware;
mod inputs;
mod judging;
mod output;
mod report;
mod session;
mod support;
mod units;

use std::process::ExitCode;

use clap::Parser;

use cli::Cli;
use support::{Error, Exit, console, signals, version};

#[doc(hidden)]
pub fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|usage| {
        if usage.use_stderr() && std::env::args_os().any(|argument| argument == "--json") {
            print_json_error(&usage.to_string());
        }
        usage.exit()
    });
    let json = cli.json;
    signals::survive_file_size_limit();
    // A panic has printed its message. It must end as an error, like any other fault.
    let outcome = std::panic::catch_unwind(|| cli.execute());
    let exit = outcome.unwrap_or(Err(Error::Thread("main"))).unwrap_or_else(|error| {
        console::say("error", &error.to_string());
        if json {
            print_json_error(&error.to_string());
        }
        Exit::Error
    });
    ExitCode::from(exit as u8)
}

/// What is wrong with a command line, which is not run. For `tests/manual`.
#[doc(hidden)]
pub fn usage_error(words: &[String]) -> Option<String> {
    Cli::try_parse_from(words).err().filter(clap::Error::use_stderr).map(|it| it.to_string())
}

/// The parsers of quantities, for `tests/fuzz`.
#[doc(hidden)]
pub fn quantity_parsers() -> [fn(&str) -> Option<f64>; 11] {
    use units::*;
    fn read<T: std::str::FromStr + Number>(text: &str) -> Option<f64> {
        text.parse::<T>().ok()?.number()
    }
    [
        read::<Volts>,
        read::<Amperes>,
        read::<Seconds>,
        read::<Farads>,
        read::<Henries>,
        read::<Ohms>,
        read::<Coulombs>,
        read::<Hertz>,
        read::<Fraction>,
        read::<VoltsPerSecond>,
        read::<AmperesPerSecond>,
    ]
}

/// What `--json` gives when there is no report, so that a script always has a verdict to read.
fn print_json_error(reason: &str) {
    let document = serde_json::json!({
        "format": version::REPORT, "verdict": "error", "complete": false, "reasons": [reason],
    });
    let _ = console::print_json(&document);
}
