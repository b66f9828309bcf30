//! The `outputs` step: reads a Pi's outputs back from its level register.
//!
//! Pass and fail are never raised, since a fixture that is still connected would act on them.

use std::time::Duration;

use super::record::{Outcome, Status};
use crate::config::Config;
use crate::hardware::{SourceChoice, output_pins, pin_levels};
use crate::support::Error;

/// Time for a loaded pin to reach its level.
const SETTLING: Duration = Duration::from_millis(10);

pub(super) fn check(source: SourceChoice, config: &Config) -> Result<Outcome, Error> {
    let live = source.open_with_wires(config)?;
    live.fixture.show_busy();
    let during = pin_levels()?;
    drop(live);
    std::thread::sleep(SETTLING);
    let after = pin_levels()?;

    let mut findings = Vec::new();
    for output in output_pins(config) {
        let is_active = |levels: u32| (levels & (1 << output.gpio) != 0) != output.idles_high;
        let name = format!("The {} output, GPIO {},", output.name, output.gpio);
        if Some(output.gpio) == config.rig.busy_pin && !is_active(during) {
            findings.push(format!("{name} did not go high. Look for a short on it."));
        }
        if is_active(after) {
            findings.push(format!("{name} stayed active. Look for something else that drives it."));
        }
    }
    if !findings.is_empty() {
        return Ok(Outcome::with_findings(Status::Fail, findings));
    }
    let found = match config.rig.busy_pin {
        Some(_) => "Busy went high, and every output was inactive afterwards.",
        None => "Every output was inactive afterwards.",
    };
    Ok(Outcome::new(Status::Pass, found))
}
