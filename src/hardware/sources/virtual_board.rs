//! The software board.

use gate_capture::{Lines, VirtualBoard};

use crate::config::Config;
use crate::hardware::fixture::Fixture;
use crate::hardware::live::{Driver, Live};
use crate::hardware::live_source::LiveSource;
use crate::report::SourceKind;
use crate::support::Error;

pub(super) static DRIVER: Driver = Driver {
    kind: SourceKind::Virtual,
    help: "A software board, for trying the tool; it tests no hardware",
    reads_pi_pins: false,
    reads_stdin: false,
    polls: false,
    can_pause: |config| !config.virtual_board.real_time,
    needs_realtime: |_| true,
    open,
};

impl LiveSource for VirtualBoard {}

fn open(config: &Config) -> Result<Live, Error> {
    let mut framing = config.framing(Lines { gates: config.stack.devices, trigger: true });
    framing.trigger_is_driven = true;
    let board = VirtualBoard::new(config.virtual_settings(), &framing)
        .map_err(|error| point_at_key(error, config))?;
    Ok(Live { driver: &DRIVER, source: Box::new(board), framing, fixture: Fixture::default() })
}

fn point_at_key(error: gate_capture::Error, config: &Config) -> Error {
    let gate_capture::Error::Setting { name, problem } = error else { return error.into() };
    let table = if name == "shot_rate" { "rig" } else { "virtual" };
    config.problem(&format!("{table}.{name}"), &problem)
}
