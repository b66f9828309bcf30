//! From a shot's pulses to the drives that it may stand for.

use std::borrow::Cow;

use super::{Drive, Supply, Window};
use crate::{Gate, HighTime, Observation, Reading, Stack, Train, Unseen};

/// Where edges are put inside their intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edges {
    /// Windows start late and end early.
    Narrow,
    Measured,
    Wide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Thyristors {
    /// The longest delay and the slowest fall, which are worst for the load.
    Slowest,
    /// The shortest delay and no fall, which are worst for the thyristors.
    Fastest,
}

/// What the gates are taken to do where the capture does not show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hidden {
    Off,
    Held,
}

/// One shot's pulses, and the stack and supply that they act on.
pub(crate) struct Gates<'a> {
    stack: &'a Stack,
    supply: &'a Supply,
    trains: Cow<'a, [Train]>,
    /// On the shot's time axis. With no trigger, the gates are taken to have fired at once.
    arc_s: Reading,
    /// The trip line's rise, if there is such a line.
    trip_s: Option<Reading>,
}

impl<'a> Gates<'a> {
    pub(crate) fn new(stack: &'a Stack, supply: &'a Supply, shot: &'a Observation) -> Self {
        let at_once = Reading::exact(shot.first_rise_s().unwrap_or(0.0));
        let trigger = shot.trigger_s.unwrap_or(at_once);
        let arc = |time_s: f64| time_s - supply.detection_delay_s;
        let arc_s = Reading::within(arc(trigger.low), arc(trigger.value), arc(trigger.high));
        let trains = if shot.trains.is_empty() {
            // A rise with no width is called a firing, so it lasts until the stack has closed.
            let rises = shot.gates.iter().map(|gate| gate.rise_s.high);
            let last_s = rises.filter(|rise_s| rise_s.is_finite()).fold(f64::MIN, f64::max);
            let delays = (0..shot.gates.len()).map(|k| stack.delay_range_s(k).1);
            let closed_s = last_s + delays.fold(0.0, f64::max) + supply.crowbar.turn_on_time_max_s;
            shot.gates.iter().map(|gate| first_pulse_alone(gate, closed_s)).collect()
        } else {
            Cow::Borrowed(&shot.trains[..])
        };
        Self { stack, supply, trains, arc_s, trip_s: shot.trip.map(|trip| trip.rise_s) }
    }

    pub(crate) fn trains(&self) -> &[Train] {
        &self.trains
    }

    pub(crate) fn arc_s(&self) -> f64 {
        self.arc_s.value
    }

    /// The ways in which the unseen part of the trains must be judged.
    pub(super) fn hidden(&self) -> &'static [Hidden] {
        let end_s = self.arc_s.high + self.supply.duration_s;
        let is_unknown = |train: &Train| train.unseen.iter().any(|span| span.from_s < end_s);
        if self.trains.iter().any(is_unknown) {
            &[Hidden::Off, Hidden::Held]
        } else {
            &[Hidden::Off]
        }
    }

    pub(crate) fn has_unseen(&self) -> bool {
        self.hidden().len() > 1
    }

    /// The edges as measured, with the slowest thyristors.
    pub(crate) fn nominal_drive(&self) -> Drive {
        self.drive(Edges::Measured, Thyristors::Slowest, Hidden::Off)
    }

    pub(super) fn drive(&self, edges: Edges, thyristors: Thyristors, hidden: Hidden) -> Drive {
        let each_gate = (0..self.trains.len()).map(|k| self.ready(k, edges, thyristors, hidden));
        let mut overlaps = each_gate.reduce(|a, b| intersection(&a, &b)).unwrap_or_default();
        overlaps.retain(|overlap| overlap.end_s > overlap.start_s);
        Drive { trip_s: self.trip_s(edges), ..Drive::new(overlaps, self.lag_s(thyristors)) }
    }

    /// On the event's time axis. With no trip line, the arc itself trips the breaker.
    fn trip_s(&self, edges: Edges) -> f64 {
        let Some(trip) = self.trip_s else { return 0.0 };
        let delay_s = match edges {
            Edges::Narrow => trip.high - self.arc_s.low,
            Edges::Measured => trip.value - self.arc_s.value,
            Edges::Wide => trip.low - self.arc_s.high,
        };
        delay_s.max(0.0)
    }

    /// The drive if later pulses that are short or out of phase do hold the stack on: any gate's
    /// pulse then counts, for as long as every gate goes on pulsing.
    pub(super) fn generous_drive(&self, thyristors: Thyristors, hidden: Hidden) -> Drive {
        let mut drive = self.drive(Edges::Wide, thyristors, hidden);
        let end_s = self.trains.iter().map(next_pulse_due_s).fold(f64::INFINITY, f64::min);
        for (k, train) in self.trains.iter().enumerate() {
            let delay_s = self.delay_s(k, thyristors);
            for pulse in train.pulses.iter().skip(1).filter(|pulse| pulse.rise_s.low < end_s) {
                let Window { start_s, end_s } = self.place(pulse, Edges::Wide);
                let stretched_s = end_s.max(start_s + 2.0 * delay_s);
                drive.overlaps.push(Window::new(start_s + delay_s, stretched_s));
            }
        }
        drive.overlaps.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        merge_touching(&mut drive.overlaps);
        drive
    }

    /// When device `k` is past its delay with its gate high.
    fn ready(&self, k: usize, edges: Edges, thyristors: Thyristors, hidden: Hidden) -> Vec<Window> {
        let train = &self.trains[k];
        let mut highs: Vec<_> = train.pulses.iter().map(|pulse| self.place(pulse, edges)).collect();
        let first_s = highs.first().map_or(f64::NEG_INFINITY, |first| first.start_s);
        let spans = train
            .unseen
            .iter()
            .map(|span| Window::new(span.from_s - self.arc_s.high, span.to_s - self.arc_s.low));
        match hidden {
            Hidden::Off => highs = intersection(&highs, &complement(spans)),
            Hidden::Held => {
                // The first rise has an interval of its own.
                highs.extend(spans.map(|span| Window::new(span.start_s.max(first_s), span.end_s)));
                highs.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
            }
        }
        merge_touching(&mut highs);
        let delay_s = self.delay_s(k, thyristors);
        for high in &mut highs {
            high.start_s += delay_s;
        }
        highs
    }

    /// A pulse on the event's time axis.
    fn place(&self, pulse: &HighTime, edges: Edges) -> Window {
        let HighTime { rise_s, fall_s } = pulse;
        let arc_s = self.arc_s;
        match edges {
            Edges::Narrow => Window::new(rise_s.high - arc_s.low, fall_s.low - arc_s.high),
            Edges::Measured => Window::new(rise_s.value - arc_s.value, fall_s.value - arc_s.value),
            Edges::Wide => Window::new(rise_s.low - arc_s.high, fall_s.high - arc_s.low),
        }
    }

    fn delay_s(&self, k: usize, thyristors: Thyristors) -> f64 {
        let (shortest_s, longest_s) = self.stack.delay_range_s(k);
        if thyristors == Thyristors::Slowest { longest_s } else { shortest_s }
    }

    fn lag_s(&self, thyristors: Thyristors) -> f64 {
        if thyristors == Thyristors::Fastest {
            return 0.0;
        }
        slowest_fall_s(self.stack, self.supply)
    }
}

/// The slowest fall, of the data sheet's and those that were measured.
pub(super) fn slowest_fall_s(stack: &Stack, supply: &Supply) -> f64 {
    let measured = stack.devices.iter().filter_map(|device| device.turn_on_time_s);
    measured.fold(supply.crowbar.turn_on_time_max_s, f64::max)
}

/// The train of a gate of which only the first pulse, or its rise, is known.
fn first_pulse_alone(gate: &Gate, closed_s: f64) -> Train {
    if gate.rise_s.low == f64::INFINITY {
        return Train::default();
    }
    let fall_s = gate.pulse.map_or(Reading::exact(closed_s), |pulse| pulse.first_fall_s);
    let mut train = Train::new(vec![HighTime::new(gate.rise_s, fall_s)]);
    train.unseen.push(Unseen::new(fall_s.low.max(gate.rise_s.low), f64::INFINITY, false));
    train
}

/// When one more pulse would have come, at the train's slowest pace.
fn next_pulse_due_s(train: &Train) -> f64 {
    if !train.unseen.is_empty() {
        return f64::INFINITY;
    }
    let periods = train.pulses.windows(2).map(|pair| pair[1].rise_s.value - pair[0].rise_s.value);
    let period_s = periods.fold(0.0, f64::max);
    let due_s = |last: &HighTime| last.fall_s.high.max(last.rise_s.high + period_s);
    train.pulses.last().map_or(f64::NEG_INFINITY, due_s)
}

/// Joins windows that touch, and drops empty ones. They must be in the order of their starts.
fn merge_touching(windows: &mut Vec<Window>) {
    windows.retain(|window| window.end_s > window.start_s);
    windows.dedup_by(|next, kept| {
        let touches = next.start_s <= kept.end_s;
        if touches {
            kept.end_s = kept.end_s.max(next.end_s);
        }
        touches
    });
}

/// All time outside `spans`, which must be in order.
fn complement(spans: impl Iterator<Item = Window>) -> Vec<Window> {
    let mut outside = Vec::new();
    let mut from_s = f64::NEG_INFINITY;
    for span in spans {
        outside.push(Window::new(from_s, span.start_s));
        from_s = from_s.max(span.end_s);
    }
    outside.push(Window::new(from_s, f64::INFINITY));
    merge_touching(&mut outside);
    outside
}

fn intersection(a: &[Window], b: &[Window]) -> Vec<Window> {
    let mut both = Vec::with_capacity(a.len());
    let mut i = 0;
    let mut j = 0;
    while i < a.len() && j < b.len() {
        let common = Window::new(a[i].start_s.max(b[j].start_s), a[i].end_s.min(b[j].end_s));
        if common.end_s > common.start_s {
            both.push(common);
        }
        if a[i].end_s < b[j].end_s {
            i += 1;
        } else {
            j += 1;
        }
    }
    both
}
