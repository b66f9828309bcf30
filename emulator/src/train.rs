//! Every pulse of one gate in one shot.

use crate::Reading;

/// One pulse.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HighTime {
    /// When the gate rose.
    pub rise_s: Reading,
    /// When it fell; infinite if it is held.
    pub fall_s: Reading,
}

impl HighTime {
    /// A pulse with these edges.
    pub fn new(rise_s: Reading, fall_s: Reading) -> Self {
        Self { rise_s, fall_s }
    }
}

/// One gate's pulses, in order and from the first. After them the gate is off.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Train {
    /// The pulses that were seen.
    pub pulses: Vec<HighTime>,
    /// From this time on, the gate may have done anything.
    pub unknown_from_s: Option<f64>,
    /// Whether that is because the rig was interrupted.
    pub interrupted: bool,
}

impl Train {
    /// A train that is known to its end.
    pub fn new(pulses: Vec<HighTime>) -> Self {
        Self { pulses, ..Self::default() }
    }
}
