//! One line of a recording.

use std::collections::HashSet;

use super::levels::Levels;
use crate::files::text::units::Quantity;

/// Automatic hysteresis, as a share of the swing.
const HYSTERESIS_SHARE: f64 = 0.3;

/// A logic line, one bit of a vector, an analog trace, or a column of gate times.
#[derive(Clone, Debug)]
pub struct Channel {
    pub(crate) path: String,
    /// Where the short name starts in `path`.
    pub(crate) name_start: usize,
    pub(crate) address: Address,
    pub(crate) levels: Option<Levels>,
    pub(crate) quantity: Option<Quantity>,
    threshold: Option<Threshold>,
}

/// Where a format finds a channel's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    /// A VCD variable, a table's column, or a session's channel number.
    pub(crate) signal: usize,
    /// In a vector, counted from the right.
    pub(crate) bit: usize,
}

/// Where an analog channel changes between low and high.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The voltage whose crossing is timed.
    pub volts: f64,
    /// The whole width of the band around it, which a signal must leave for an edge to count.
    pub hysteresis_volts: f64,
}

impl Channel {
    pub(crate) fn logic(path: String, signal: usize) -> Self {
        let address = Address { signal, bit: 0 };
        Self { path, name_start: 0, address, levels: None, quantity: None, threshold: None }
    }

    pub(crate) fn make_analog(&mut self, levels: Levels) {
        self.levels = Some(levels);
        self.set_threshold(None, None);
    }

    /// The name in the file, less any unit. In a VCD, the path's last part where that is unique.
    pub fn name(&self) -> &str {
        &self.path[self.name_start..]
    }

    /// The name with its VCD scopes, joined by dots. In other formats, the name.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Whether `other`, of the same recording, is this line under the same or another name.
    pub fn is_same_line(&self, other: &Self) -> bool {
        self.address == other.address
    }

    /// Whether the file holds voltages, not levels.
    pub fn is_analog(&self) -> bool {
        self.levels.is_some()
    }

    /// What an analog channel measures, if the file gives its unit.
    pub fn quantity(&self) -> Option<Quantity> {
        self.quantity
    }

    /// An analog channel's low and high level in volts, unless it is flat or only noisy.
    pub fn levels(&self) -> Option<(f64, f64)> {
        self.levels?.states
    }

    /// `None` for a logic channel, and for a flat analog one, which then has no edges.
    pub fn threshold(&self) -> Option<Threshold> {
        self.threshold
    }

    /// Sets an analog channel's threshold and hysteresis; `None` chooses each from the samples.
    /// Has no effect on a logic channel.
    pub fn set_threshold(&mut self, volts: Option<f64>, hysteresis_volts: Option<f64>) {
        let Some(levels) = self.levels else { return };
        let (low, high) = levels.states.unwrap_or(levels.range);
        let halfway = levels.states.map(|_| f64::midpoint(low, high));
        self.threshold = volts.or(halfway).map(|volts| {
            // The band stays well inside both levels, wherever the threshold was put.
            let room = (volts - low).min(high - volts).max(0.0);
            let automatic = (HYSTERESIS_SHARE * (high - low)).min(room);
            Threshold { volts, hysteresis_volts: hysteresis_volts.unwrap_or(automatic).max(0.0) }
        });
    }
}

/// Numbers the repeats of a path, as in `Ampl#2`, so that each channel can be asked for.
pub(crate) fn number_repeats(channels: &mut [Channel]) {
    let mut seen = HashSet::new();
    let repeats: Vec<usize> =
        (0..channels.len()).filter(|&index| !seen.insert(&channels[index].path)).collect();
    for index in repeats {
        channels[index].path += &format!("#{}", index + 1);
    }
}
