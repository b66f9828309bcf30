//! One line of a recording.

use std::collections::HashSet;

use super::levels::{Levels, Ramp, RealSamples, Steps};
use super::pulses::PulseLevels;
use super::thresholds::*;

/// What an analog channel measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// Its values are in volts.
    Voltage,
    /// Its values are in amperes.
    Current,
}

/// A logic line, one bit of a vector, an analog trace, or a column of gate times.
#[derive(Clone, Debug)]
pub struct Channel {
    pub(crate) path: String,
    /// Where the short name starts in `path`.
    pub(crate) name_start: usize,
    /// A table's heading, where the name is only a part of it.
    pub(crate) heading: Option<String>,
    pub(crate) address: Address,
    pub(crate) levels: Option<Box<Levels>>,
    pub(crate) quantity: Option<Quantity>,
    threshold: Option<Threshold>,
    /// Set if the channel gives whole pulses, in place of plain crossings.
    pub(crate) pulses: Option<Box<PulseLevels>>,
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
        Self {
            path,
            name_start: 0,
            heading: None,
            address,
            levels: None,
            quantity: None,
            threshold: None,
            pulses: None,
        }
    }

    pub(crate) fn make_analog(&mut self, levels: Levels) {
        self.levels = Some(Box::new(levels));
        self.set_threshold(None, None);
    }

    /// Set if the file's rows only repeat or join this channel's samples.
    pub(crate) fn real_samples(&self) -> Option<RealSamples> {
        self.levels.as_ref()?.real_samples
    }

    pub(super) fn find_pulses(&mut self, levels: PulseLevels) {
        let volts = (levels.timing + levels.offset) / levels.gain;
        let hysteresis_volts = self.threshold.map_or(0.0, |it| it.hysteresis_volts);
        self.threshold = volts.is_finite().then_some(Threshold { volts, hysteresis_volts });
        self.pulses = Some(Box::new(levels));
    }

    /// The name in the file, less any unit. In a VCD, the path's last part where that is unique.
    pub fn name(&self) -> &str {
        &self.path[self.name_start..]
    }

    /// The name with its VCD scopes, joined by dots. In other formats, the name.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The same as the name, except in a pair of columns such as `G1 X,G1 Y`: then `G1 Y`.
    pub fn heading(&self) -> &str {
        self.heading.as_deref().unwrap_or(self.name())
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
        self.levels.as_ref()?.states
    }

    /// The swing between its two levels, if that is less than any logic signal's.
    #[doc(hidden)]
    pub fn swing_below_logic(&self) -> Option<f64> {
        self.levels().map(|(low, high)| high - low).filter(|swing| *swing < LEAST_DRIVE_VOLTS)
    }

    /// `None` for a logic channel, and for a flat analog one, which then has no edges.
    pub fn threshold(&self) -> Option<Threshold> {
        self.threshold
    }

    /// Sets an analog channel's threshold and hysteresis; `None` chooses each from the samples.
    /// The hysteresis is then only as wide as the noise needs. Has no effect on a logic channel.
    pub fn set_threshold(&mut self, volts: Option<f64>, hysteresis_volts: Option<f64>) {
        let Some(levels) = &self.levels else { return };
        self.pulses = None;
        let (low, high) = levels.states.unwrap_or(levels.range);
        let halfway = levels.states.map(|_| f64::midpoint(low, high));
        self.threshold = volts.or(halfway).map(|volts| {
            // The band stays well inside both levels, wherever the threshold was put.
            let room = (volts - low).min(high - volts).max(0.0);
            let widest = (MOST_HYSTERESIS_SHARE * (high - low)).min(room);
            let narrowest = RIPPLE_SHARE * (high - low);
            let automatic = (2.0 * levels.noise.reach).max(narrowest).min(widest);
            Threshold { volts, hysteresis_volts: hysteresis_volts.unwrap_or(automatic).max(0.0) }
        });
    }
}

/// Finds the real samples of a file's channels, where only all of them together show that the rows
/// hold or join those.
pub(crate) fn find_real_samples(channels: &mut [Channel]) {
    let mut analog: Vec<&mut Levels> =
        channels.iter_mut().filter_map(|channel| channel.levels.as_deref_mut()).collect();
    let steps: Vec<Steps> = analog.iter().filter_map(|levels| levels.steps).collect();
    let held = Steps::held_samples(&steps);
    let pulsed = analog.iter().filter(|levels| levels.states.is_some());
    let ramps: Option<Vec<Ramp>> = pulsed.map(|levels| levels.main_ramp).collect();
    let joined = ramps.and_then(|ramps| Ramp::joined_samples(&ramps));
    for levels in &mut analog {
        let found = if levels.steps.is_some() { held } else { levels.states.and(joined) };
        levels.real_samples = levels.real_samples.or(found);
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
