//! Spans in which one gate has fallen, and others stay high.
//!
//! If forward voltage returns then, only the high gates' devices fire, and the
//! rest are left with the whole voltage.

use crate::train::{HighTime, Train};

/// On the shot's time axis.
pub(super) struct UnevenEnd {
    pub(super) from_s: f64,
    pub(super) until_s: f64,
    /// For each gate.
    pub(super) is_high: Vec<bool>,
}

/// Those that last longer than `shortest_s`.
pub(super) fn find(trains: &[Train], shortest_s: f64) -> Vec<UnevenEnd> {
    let mut ends = Vec::new();
    for train in trains {
        for (index, pulse) in train.pulses.iter().enumerate() {
            let from_s = pulse.fall_s.value;
            let next_rise_s = train.pulses.get(index + 1).map(|next| next.rise_s.value);
            let later_s = from_s + shortest_s;
            if !from_s.is_finite() || next_rise_s.is_some_and(|rise_s| rise_s <= later_s) {
                continue;
            }
            let falls_s = || trains.iter().map(|other| high_until_s(other, from_s));
            let last_fall_s = falls_s().fold(from_s, f64::max);
            if last_fall_s > later_s {
                ends.push(UnevenEnd {
                    from_s,
                    until_s: last_fall_s.min(next_rise_s.unwrap_or(f64::INFINITY)),
                    is_high: falls_s().map(|fall_s| fall_s > later_s).collect(),
                });
            }
        }
    }
    ends
}

/// When the pulse that is on at `time_s` ends; `time_s` itself if none is.
fn high_until_s(train: &Train, time_s: f64) -> f64 {
    let index = train.pulses.partition_point(|pulse| pulse.fall_s.value <= time_s);
    let is_on = |pulse: &&HighTime| pulse.rise_s.value <= time_s;
    train.pulses.get(index).filter(is_on).map_or(time_s, |pulse| pulse.fall_s.value)
}
