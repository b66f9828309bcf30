//! The whole event, in a shot's record and in a report.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A shot's event, for nominal parts, the edges as measured and the slowest thyristors. Times run
/// from the arc. With no trigger, the gates are taken to have fired at once.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct EventRecord {
    /// The heat in the arc or the test wire.
    pub(crate) load_energy_j: f64,
    pub(crate) load_i2t_a2s: f64,
    /// The highest current in the stack.
    pub(crate) crowbar_current_a: f64,
    pub(crate) thyristor_i2t_a2s: f64,
    /// The highest reverse voltage across the open stack, as a magnitude.
    pub(crate) reverse_voltage_v: f64,
    /// When the crowbar first carried more current than the load. Null if it never did.
    pub(crate) time_to_divert_s: Option<f64>,
    /// How often the crowbar's current stopped.
    pub(crate) current_zeros: usize,
    /// When it did, for the first eight times.
    pub(crate) current_zeros_s: Vec<f64>,
}

/// The event that came off worst, with all that is needed to solve it again.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct WorstEvent {
    pub(crate) shot: u64,
    /// The check that it is the worst for. Null if the event has no limit; it is then nominal.
    pub(crate) check: Option<String>,
    pub(crate) link_capacitance_f: f64,
    pub(crate) link_resistance_ohm: f64,
    pub(crate) load_resistance_ohm: f64,
    /// In series with the stack.
    pub(crate) inductance_h: f64,
    /// The start and the end of each drive window, from the arc.
    pub(crate) windows_s: Vec<[f64; 2]>,
    /// When the breaker was tripped. Null if it never was.
    pub(crate) trip_s: Option<f64>,
}
