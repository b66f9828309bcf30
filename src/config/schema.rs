//! The configuration's keys. Their comments become the JSON Schema's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::analyser::Analyser;
use super::device::Device;
use super::document::Document;
use super::event::{Event, FollowOn, Link, Load};
use super::gate::Gate;
use super::limits::Limits;
use super::rig::{Rig, Virtual};
use super::steps::Step;
use crate::support::{Error, version};
use crate::units::{Amperes, Coulombs, Farads, Fraction, Henries, Ohms, Seconds, Volts, si};

/// A crowbar-hil configuration.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    /// The version of this format.
    #[serde(default = "Config::format")]
    pub(crate) format: u32,
    pub(crate) stack: Stack,
    pub(crate) thyristor: Thyristor,
    #[serde(default)]
    pub(crate) gate: Gate,
    pub(crate) snubber: Snubber,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) link: Option<Link>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) follow_on: Option<FollowOn>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) load: Option<Load>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) event: Option<Event>,
    /// Measured values by position, from 1. With any of them, a verdict holds for this stack alone.
    #[serde(default)]
    pub(crate) device: BTreeMap<String, Device>,
    #[serde(default)]
    pub(crate) solver: Solver,
    #[serde(default)]
    pub(crate) shot: Shot,
    #[serde(default)]
    pub(crate) limits: Limits,
    #[serde(default)]
    pub(crate) rig: Rig,
    #[serde(default)]
    pub(crate) analyser: Analyser,
    #[serde(default, rename = "virtual")]
    pub(crate) virtual_board: Virtual,
    /// The steps of a test. With none, `run` fires one kind of shot.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) step: Vec<Step>,
    #[serde(skip)]
    pub(super) document: Document,
}

impl Config {
    fn format() -> u32 {
        version::CONFIG
    }

    /// The number of gate lines.
    pub(crate) fn gates(&self) -> usize {
        self.stack.devices / self.stack.devices_per_gate.max(1)
    }

    /// As in `6 devices`, or `4 gate lines` if devices share them.
    pub(crate) fn gates_in_words(&self) -> String {
        let noun = if self.stack.devices_per_gate > 1 { "gate line" } else { "device" };
        si::count(self.gates() as u64, noun)
    }

    /// Refuses more than `most` gate lines, which is all that `source` can have.
    pub(crate) fn require_gates_at_most(&self, most: usize, source: &str) -> Result<(), Error> {
        let message = format!(
            "gives {} gate lines, and {source} may have up to {most}. If devices share lines, set \
             stack.devices_per_gate",
            self.gates()
        );
        self.require(self.gates() <= most, "stack.devices", &message)
    }

    /// Whether no file was given.
    pub(crate) fn is_built_in(&self) -> bool {
        self.document.is_built_in
    }

    /// An error that points at where `key` was set. `message` follows the key's name in a sentence.
    pub(crate) fn problem(&self, key: &str, message: &str) -> Error {
        self.document.problem(key, message)
    }

    pub(crate) fn require(&self, holds: bool, key: &str, message: &str) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.problem(key, message)) }
    }
}

/// The string of thyristors and its supply.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stack {
    /// Thyristors in series, from 2 to 128.
    pub(crate) devices: usize,
    /// This many neighbouring positions share one gate line. It must divide `devices`.
    #[serde(default = "Stack::devices_per_gate", skip_serializing_if = "is_count::<1>")]
    pub(crate) devices_per_gate: usize,
    /// Every check must also hold with up to this many devices failed short, whichever they are.
    #[serde(default, skip_serializing_if = "is_count::<0>")]
    pub(crate) shorted_devices: usize,
    /// The DC voltage across the whole stack.
    pub(crate) supply_voltage: Volts,
    /// The least series inductance, which is worst for the thyristors.
    pub(crate) inductance: Henries,
    /// The greatest inductance, which is worst for the load. Needed with a `[load]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) inductance_max: Option<Henries>,
    /// The resistance of the inductor and the wiring. Needed with a `[load]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) resistance: Option<Ohms>,
    /// Start the worst case from worst static sharing, and not from equal shares.
    #[serde(default)]
    pub(crate) start_from_static_imbalance: bool,
}

impl Stack {
    fn devices_per_gate() -> usize {
        1
    }
}

/// Keeps a default out of reports, or `compare` would show it as a change from an older baseline.
fn is_count<const DEFAULT: usize>(count: &usize) -> bool {
    *count == DEFAULT
}

/// The thyristors, from their data sheet.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Thyristor {
    /// The time to fall from an equal share to zero. Give the shortest that you expect.
    pub(crate) turn_on_time: Seconds,
    /// The longest turn-on time, which is worst for the load. Needed with a `[load]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) turn_on_time_max: Option<Seconds>,
    /// The least delay from the gate's edge to the start of the fall.
    #[serde(default)]
    pub(crate) delay_min: Seconds,
    /// The greatest delay from the gate's edge to the start of the fall.
    pub(crate) delay_max: Seconds,
    /// How far a measured `device.N.delay` may move either way, with temperature and drive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) measured_delay_tolerance: Option<Seconds>,
    /// The least forward leakage.
    #[serde(default)]
    pub(crate) leakage_min: Amperes,
    /// The greatest forward leakage.
    pub(crate) leakage_max: Option<Amperes>,
    /// The least reverse recovery charge, for the conventional sizing in `design`.
    #[serde(default)]
    pub(crate) recovery_charge_min: Coulombs,
    /// The greatest reverse recovery charge, which raises `reverse_voltage`.
    pub(crate) recovery_charge_max: Option<Coulombs>,
    /// A blocking device that reaches this fires by itself, and the shot fails.
    pub(crate) breakover_voltage: Option<Volts>,
    /// The on-state threshold voltage, VT0. Needed with a `[load]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) threshold_voltage: Option<Volts>,
    /// The on-state slope resistance, rT. Needed with a `[load]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) slope_resistance: Option<Ohms>,
    /// With no gate drive, the stack opens below this. Needed with a `[load]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) latching_current: Option<Amperes>,
}

/// The balancing network across each thyristor.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Snubber {
    /// The snubber capacitor, Cd.
    pub(crate) capacitance: Farads,
    /// Cd's tolerance, either way.
    pub(crate) capacitance_tolerance: Fraction,
    /// The damping resistor, Rd, in series with Cd. May be zero.
    pub(crate) resistance: Ohms,
    /// The static sharing resistor, Rs, across the device.
    pub(crate) static_resistance: Option<Ohms>,
    /// Rs's tolerance, either way.
    pub(crate) static_resistance_tolerance: Option<Fraction>,
}

/// The solver.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Solver {
    /// The fixed step, and the spacing of waveforms. Peaks do not depend on it.
    pub(crate) step: Seconds,
}

impl Default for Solver {
    fn default() -> Self {
        Self { step: Seconds(10e-9) }
    }
}

/// The times that divide a capture into shots.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Shot {
    /// A gate that has not risen this long after the shot began is missing.
    pub(crate) window: Seconds,
    /// A shot ends when all lines have been low this long.
    pub(crate) quiet: Seconds,
}

impl Default for Shot {
    fn default() -> Self {
        Self { window: Seconds(50e-6), quiet: Seconds(200e-6) }
    }
}
