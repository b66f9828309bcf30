//! One definite supply, with no tolerances: what the event solver runs.

use super::Wire;
use crate::Error;

/// The mains and rectifier, which feed the fault until the breaker opens.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FollowOn {
    /// Its resistance, seen from the DC side.
    pub resistance_ohm: f64,
    /// Its inductance, seen from the DC side.
    pub inductance_h: f64,
    /// From the trip until the breaker is open.
    pub breaker_time_s: f64,
}

impl FollowOn {
    /// A branch with these values.
    pub fn new(resistance_ohm: f64, inductance_h: f64, breaker_time_s: f64) -> Self {
        Self { resistance_ohm, inductance_h, breaker_time_s }
    }
}

/// What shorts the load.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// An arc. It goes out at zero current, and strikes again above its voltage.
    Arc {
        /// The voltage across it while it burns.
        voltage_v: f64,
    },
    /// A copper test wire.
    Wire(Wire),
}

/// The DC link, the mains, the stack and the load, which meet at one node.
///
/// Made by [`Supply::circuit`](super::Supply::circuit).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Circuit {
    /// The link's voltage before the fault.
    pub supply_voltage_v: f64,
    /// The link's capacitor.
    pub link_capacitance_f: f64,
    /// The resistor in series with it.
    pub link_resistance_ohm: f64,
    /// The mains, if they feed the fault.
    pub follow_on: Option<FollowOn>,
    /// The inductor in series with the stack.
    pub crowbar_inductance_h: f64,
    /// The crowbar's resistance, with every thyristor's slope resistance.
    pub crowbar_resistance_ohm: f64,
    /// The sum of the thyristors' threshold voltages.
    pub threshold_voltage_v: f64,
    /// With no gate drive, the stack opens below this current.
    pub latching_current_a: f64,
    /// The resistor in series with the load, without a test wire's own resistance.
    pub load_resistance_ohm: f64,
    /// The inductance in series with the load.
    pub load_inductance_h: f64,
    /// What shorts the load.
    pub fault: Fault,
    /// How long to solve, from the arc.
    pub duration_s: f64,
}

impl Circuit {
    /// The least resistance of the load's branch, and of the mains.
    pub const MIN_RESISTANCE_OHM: f64 = 1e-3;
    /// The longest event.
    pub const MAX_DURATION_S: f64 = 10.0;

    /// The voltage across a burning arc; zero for a wire.
    pub fn arc_voltage_v(&self) -> f64 {
        match self.fault {
            Fault::Arc { voltage_v } => voltage_v,
            Fault::Wire(_) => 0.0,
        }
    }

    /// The resistance of the load's branch, with a test wire's own.
    pub fn load_branch_resistance_ohm(&self) -> f64 {
        match self.fault {
            Fault::Arc { .. } => self.load_resistance_ohm,
            Fault::Wire(wire) => self.load_resistance_ohm + wire.cold_resistance_ohm(),
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let require_resistance = |value_ohm: f64, name| {
            let fits = (Self::MIN_RESISTANCE_OHM..=1e30).contains(&value_ohm);
            Error::require(fits, name, "must be at least 1 mohm, and finite")
        };
        Error::require_positive(self.supply_voltage_v, "supply_voltage_v")?;
        Error::require_positive(self.link_capacitance_f, "link_capacitance_f")?;
        Error::require_at_least_zero(self.link_resistance_ohm, "link_resistance_ohm")?;
        Error::require_positive(self.crowbar_inductance_h, "crowbar_inductance_h")?;
        Error::require_at_least_zero(self.crowbar_resistance_ohm, "crowbar_resistance_ohm")?;
        Error::require_at_least_zero(self.threshold_voltage_v, "threshold_voltage_v")?;
        Error::require_at_least_zero(self.latching_current_a, "latching_current_a")?;
        Error::require_at_least_zero(self.load_resistance_ohm, "load_resistance_ohm")?;
        Error::require_positive(self.load_inductance_h, "load_inductance_h")?;
        match self.fault {
            Fault::Arc { voltage_v } => {
                let strikes = voltage_v > 0.0 && voltage_v < self.supply_voltage_v;
                let requirement = "must be above zero and below the supply";
                Error::require(strikes, "arc_voltage_v", requirement)?;
            }
            Fault::Wire(wire) => {
                Error::require_positive(wire.diameter_m, "wire.diameter_m")?;
                Error::require_positive(wire.length_m, "wire.length_m")?;
            }
        }
        require_resistance(self.load_branch_resistance_ohm(), "load_resistance_ohm")?;
        if let Some(mains) = self.follow_on {
            require_resistance(mains.resistance_ohm, "follow_on.resistance_ohm")?;
            Error::require_positive(mains.inductance_h, "follow_on.inductance_h")?;
            Error::require_at_least_zero(mains.breaker_time_s, "follow_on.breaker_time_s")?;
        }
        let fits = self.duration_s > 0.0 && self.duration_s <= Self::MAX_DURATION_S;
        Error::require(fits, "duration_s", "must be above zero, and at most 10 s")
    }
}
