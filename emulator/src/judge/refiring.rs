//! The turn-on checks, applied to later pulses that find the stack open.

use std::collections::BTreeMap;

use super::stresses::{Effort, Stresses};
use super::uneven_ends;
use crate::event::{Blocking, Gates};
use crate::worst_case::Corners;
use crate::{Check, Condition, Doubt, Gate, HighTime, Observation, Reading, Stack, Train, Verdict};

/// Below this share of one device's voltage at rest, a whole stack's voltage is harmless.
const HARMLESS_SHARE: f64 = 0.1;

/// The pulses that begin with one gate's rise: on each gate, the first that has not ended by then.
struct Firing {
    rises: Vec<Reading>,
    /// From that rise to the last of theirs, on the event's time axis.
    start_s: f64,
    last_rise_s: f64,
    /// The highest voltage that the open stack may hold meanwhile, and since when it holds any.
    possible_v: f64,
    blocks_from_s: f64,
    /// The highest at which these pulses closed a stack inside the tolerances.
    certain_v: f64,
}

/// Makes each turn-on check the worse of what it is, and what it is at any later firing.
pub(super) fn check(
    stack: &Stack,
    gates: &Gates<'_>,
    blockings: &[Blocking],
    checks: &mut [Check],
) {
    let harmless_v = HARMLESS_SHARE * stack.share_v();
    let blockings = || blockings.iter().filter(|blocking| blocking.highest_v > harmless_v);
    let until_s = blockings().map(|blocking| blocking.until_s).fold(0.0, f64::max);
    let mut firings = later_firings(gates.trains(), gates.arc_s(), until_s);
    for blocking in blockings() {
        let first = firings.partition_point(|firing| firing.last_rise_s < blocking.from_s);
        let end = firings.partition_point(|firing| firing.start_s <= blocking.until_s);
        // A thyristor fires a little after its gate, so the pulses just before count too.
        let Some(met) = firings.get_mut(first.saturating_sub(1)..end) else { continue };
        for firing in met.iter_mut() {
            if firing.last_rise_s + longest_delay_s(stack) >= blocking.from_s {
                firing.possible_v = firing.possible_v.max(blocking.highest_v);
                firing.blocks_from_s = firing.blocks_from_s.min(blocking.from_s);
            }
        }
        if let (Some(closing), Some(voltage_v)) = (met.last_mut(), blocking.closed_at_v)
            && closing.start_s >= blocking.from_s
            && closing.was_seen(gates)
        {
            closing.certain_v = closing.certain_v.max(voltage_v);
        }
    }
    if blockings().next().is_some() {
        firings.extend(partial_firings(stack, gates, blockings()));
    }
    for firing in firings.iter().filter(|firing| firing.possible_v > 0.0) {
        let possible = firing.judge(stack, gates.arc_s(), firing.possible_v, checks);
        let mut certain = Vec::new();
        if Verdict::of(&possible) == Verdict::Fail && firing.certain_v > harmless_v {
            certain = firing.judge(stack, gates.arc_s(), firing.certain_v, checks);
        }
        for mut found in possible {
            if found.verdict == Verdict::Fail {
                let is_failure =
                    |sure: &&Check| sure.kind == found.kind && sure.verdict == Verdict::Fail;
                let doubted =
                    Check { verdict: Verdict::Inconclusive, doubt: Some(Doubt::Phase), ..found };
                found = certain.iter().find(is_failure).copied().unwrap_or(doubted);
            }
            for check in checks.iter_mut().filter(|check| check.kind == found.kind) {
                *check = check.worse(found);
            }
        }
    }
}

/// Each set of gates that stays high after another's fall, at the highest
/// voltage that may return meanwhile.
fn partial_firings<'a>(
    stack: &Stack,
    gates: &Gates<'_>,
    blockings: impl Iterator<Item = &'a Blocking> + Clone,
) -> Vec<Firing> {
    let arc_s = gates.arc_s();
    let mut firings: BTreeMap<Vec<bool>, Firing> = BTreeMap::new();
    // Gates that end within one turn-on of each other count as ending together.
    for end in uneven_ends::find(gates.trains(), longest_delay_s(stack) + stack.turn_on_time_s) {
        let start_s = end.from_s - arc_s;
        let meets = |it: &&Blocking| it.from_s <= end.until_s - arc_s && it.until_s >= start_s;
        let possible_v = blockings.clone().filter(meets).map(|it| it.highest_v).fold(0.0, f64::max);
        if firings.get(&end.is_high).is_some_and(|known| known.possible_v >= possible_v) {
            continue;
        }
        let rise =
            |&is_high: &bool| Reading::exact(if is_high { end.from_s } else { f64::INFINITY });
        let firing = Firing {
            rises: end.is_high.iter().map(rise).collect(),
            start_s,
            last_rise_s: start_s,
            possible_v,
            blocks_from_s: start_s,
            certain_v: 0.0,
        };
        firings.insert(end.is_high, firing);
    }
    firings.into_values().collect()
}

impl Firing {
    /// Whether every gate was watched, so that none can have risen unseen.
    fn was_seen(&self, gates: &Gates<'_>) -> bool {
        let from_s = self.start_s + gates.arc_s();
        let until_s = self.last_rise_s + gates.arc_s();
        let mut unseen = gates.trains().iter().flat_map(|train| &train.unseen);
        !unseen.any(|span| span.from_s <= until_s && span.to_s >= from_s)
    }

    /// The turn-on checks among `checks`, for these pulses at this voltage.
    fn judge(&self, stack: &Stack, arc_s: f64, voltage_v: f64, checks: &[Check]) -> Vec<Check> {
        let stack = Stack { supply_voltage_v: voltage_v, ..stack.clone() };
        // A gate that is already high fires its device when the voltage returns.
        let earliest_s = arc_s + self.blocks_from_s.min(self.start_s);
        let held = |rise: &Reading| rise.high < earliest_s;
        let gate = |rise: &Reading| {
            Gate::rising_at(if held(rise) { Reading::exact(earliest_s) } else { *rise })
        };
        let shot = Observation::new(self.rises.iter().map(gate).collect());
        let mut corners = Corners::new(&stack);
        let mut stresses = Stresses::new(&stack, &mut corners, &shot);
        let condition = Some(Condition::Refiring { time_s: self.start_s, voltage_v });
        let judge = |check: &Check| {
            let found =
                stresses.check(check.kind, check.kind.stress()?, check.limit, Effort::LEAST);
            Some(Check { condition, ..found })
        };
        checks.iter().filter_map(judge).collect()
    }
}

fn longest_delay_s(stack: &Stack) -> f64 {
    (0..stack.devices.len()).map(|k| stack.delay_range_s(k).1).fold(0.0, f64::max)
}

/// Every firing after the first, that starts by `until_s` of the event.
fn later_firings(trains: &[Train], arc_s: f64, until_s: f64) -> Vec<Firing> {
    let mut firings = Vec::new();
    let mut unused: Vec<usize> = vec![1; trains.len()];
    loop {
        let next = trains.iter().zip(&unused).filter_map(|(train, &next)| train.pulses.get(next));
        let start_s = next.map(|pulse| pulse.rise_s.value).fold(f64::INFINITY, f64::min);
        if start_s - arc_s > until_s {
            return firings;
        }
        let index_in = |train: &Train| {
            let has_ended =
                |pulse: &HighTime| pulse.fall_s.value <= start_s && pulse.rise_s.value < start_s;
            train.pulses.partition_point(has_ended)
        };
        let pulses = || trains.iter().map(|train| train.pulses.get(index_in(train)));
        let never = Reading::exact(f64::INFINITY);
        let rises: Vec<_> =
            pulses().map(|pulse| pulse.map_or(never, |pulse| pulse.rise_s)).collect();
        // A pulse that rises only after one of these has ended begins a firing of its own.
        let falls = pulses().flatten().map(|pulse| pulse.fall_s.value);
        let first_fall_s = falls.fold(f64::INFINITY, f64::min).max(start_s);
        for (train, next) in trains.iter().zip(&mut unused) {
            while train.pulses.get(*next).is_some_and(|pulse| pulse.rise_s.value <= first_fall_s) {
                *next += 1;
            }
        }
        let last_rise_s = rises.iter().map(|rise| rise.high).fold(start_s, f64::max);
        let previous_s = firings.last().map_or(0.0, |firing: &Firing| firing.last_rise_s);
        firings.push(Firing {
            rises,
            start_s: start_s - arc_s,
            last_rise_s: previous_s.max(last_rise_s.min(first_fall_s) - arc_s),
            possible_v: 0.0,
            blocks_from_s: f64::INFINITY,
            certain_v: 0.0,
        });
    }
}
