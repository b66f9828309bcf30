//! What a solved event gives.

/// What the event does to the load and the thyristors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stresses {
    /// The heat in the arc or the wire.
    pub load_energy_j: f64,
    /// The integral of the load current's square.
    pub load_i2t_a2s: f64,
    /// The highest current in the stack.
    pub crowbar_current_a: f64,
    /// The integral of the stack current's square.
    pub thyristor_i2t_a2s: f64,
    /// The highest reverse voltage at the node, as a magnitude. A device takes more than this.
    pub reverse_voltage_v: f64,
}

impl Stresses {
    /// The bound on an event that has not ended.
    pub(super) const UNBOUNDED: Self = Self {
        load_energy_j: f64::INFINITY,
        load_i2t_a2s: f64::INFINITY,
        crowbar_current_a: f64::INFINITY,
        thyristor_i2t_a2s: f64::INFINITY,
        reverse_voltage_v: f64::INFINITY,
    };
}

/// An event, as far as it has been solved. Times run from the arc.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The stresses so far.
    pub stresses: Stresses,
    /// When the crowbar first carried more current than the load.
    pub diverted_s: Option<f64>,
    /// How often the crowbar's current has stopped, after it had latched.
    pub current_zeros: usize,
    zeros_s: [f64; Self::LISTED_ZEROS],
}

impl Outcome {
    /// How many current zeros are given with their times.
    pub const LISTED_ZEROS: usize = 8;

    /// When the crowbar's current stopped, for the first few times that it did.
    pub fn current_zeros_s(&self) -> &[f64] {
        &self.zeros_s[..self.current_zeros.min(Self::LISTED_ZEROS)]
    }

    pub(super) fn note_zero(&mut self, time_s: f64) {
        if let Some(place) = self.zeros_s.get_mut(self.current_zeros) {
            *place = time_s;
        }
        self.current_zeros += 1;
    }
}

/// The circuit at one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// From the arc.
    pub time_s: f64,
    /// At the node, and so across the crowbar and the load.
    pub link_voltage_v: f64,
    /// Across the link's capacitor.
    pub capacitor_voltage_v: f64,
    /// From the mains.
    pub follow_on_current_a: f64,
    /// Through the stack.
    pub crowbar_current_a: f64,
    /// Through the arc or the wire.
    pub load_current_a: f64,
}

/// A time for which the open stack holds forward voltage. Times run from the arc.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocking {
    pub(crate) from_s: f64,
    pub(crate) until_s: f64,
    /// The highest voltage across the stack.
    pub(crate) highest_v: f64,
    /// A bound on how fast that voltage changes.
    pub(crate) slope_v_per_s: f64,
    /// The amplitude with which the snubbers still ring from the last current zero.
    pub(crate) ring_v: f64,
    /// The voltage that pulses which did not latch the stack may have left on one device.
    pub(crate) excess_v: f64,
    /// Whether the stack has yet to close for the first time.
    pub(crate) is_before_closing: bool,
}
