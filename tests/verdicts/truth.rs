//! Whether a board is good, from its true waveforms. Nothing here uses the program's code.
//!
//! The figures are those of the paper's prototype (`tests/recordings/stack.toml`) and its
//! thyristors' data sheet. A board that is near any of them is neither good nor faulty.

use crate::board::US;
use crate::stack;
use crate::waveform::{Span, Waveform};

/// Below this no thyristor fires.
pub(crate) const NON_TRIGGER_V: f64 = 0.3;
/// Above this every thyristor fires.
pub(crate) const TRIGGER_LEVEL_V: f64 = 2.6;
/// The same two levels as gate currents.
pub(crate) const NON_TRIGGER_A: f64 = 0.01;
pub(crate) const TRIGGER_LEVEL_A: f64 = 0.2;
/// A gate answers a trigger within this time.
const WINDOW: f64 = 50.0 * US;
/// Pulses further apart than this are separate firings.
const QUIET: f64 = 200.0 * US;
/// Well inside the budget of 706 ns, whichever gates are late.
const SAFE_SKEW: f64 = 560.0;

struct Limits {
    /// The level at which the most sensitive thyristor is taken to fire.
    sensitive_v: f64,
    sensitive_a: f64,
    /// On the last device to fire. The stack's limit is 3 kV. With `None`, only `SAFE_SKEW` will do.
    peak_v: Option<f64>,
    /// How far a firing may begin before its trigger. No instrument resolves a very small lead.
    lead: f64,
    /// Of a first pulse above the trigger level. The slowest thyristor needs 2.4 us.
    width: f64,
    /// Between the ends of two gates' trains: a time, and a share of the firing's length.
    train_difference: f64,
    train_share: f64,
}

/// A board inside these is surely good.
const STRICT: Limits = Limits {
    sensitive_v: NON_TRIGGER_V,
    sensitive_a: NON_TRIGGER_A,
    peak_v: None,
    lead: 0.0,
    width: 2.8 * US,
    train_difference: 10.0 * US,
    train_share: 0.0,
};

/// A board outside these is surely faulty.
const LENIENT: Limits = Limits {
    sensitive_v: 1.0,
    sensitive_a: 0.05,
    peak_v: Some(3060.0),
    lead: 300.0,
    width: 2.1 * US,
    train_difference: 1.5 * QUIET,
    train_share: 0.2,
};

/// A board outside these is faulty whichever thyristors are fitted, and by more than an
/// instrument's samples and noise can blur.
const BEYOND_DOUBT: Limits = Limits {
    sensitive_v: TRIGGER_LEVEL_V,
    sensitive_a: TRIGGER_LEVEL_A,
    peak_v: Some(3300.0),
    lead: US,
    width: 1.6 * US,
    ..LENIENT
};

/// Whether a recording of these waveforms, with levels that tell on from off, proves a fault.
pub(crate) fn is_beyond_doubt(
    gates: &[Waveform],
    triggers: Option<&[Span]>,
    recorded: Span,
) -> bool {
    !is_within(&BEYOND_DOUBT, gates, triggers, recorded)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Truth {
    Good,
    Faulty,
    Borderline,
}

/// `triggers` is `None` if the trigger is not recorded, so that nothing is known of it.
pub(crate) fn of(gates: &[Waveform], triggers: Option<&[Span]>) -> Truth {
    let always = Span { rise: f64::NEG_INFINITY, fall: f64::INFINITY };
    if is_within(&STRICT, gates, triggers, always) {
        Truth::Good
    } else if is_within(&LENIENT, gates, triggers, always) {
        Truth::Borderline
    } else {
        Truth::Faulty
    }
}

/// From each gate's first pulse of current, for a driver that answers its one trigger in time.
pub(crate) fn of_currents(gates: &[Waveform]) -> Truth {
    if first_pulses_are_within(&STRICT, gates) {
        Truth::Good
    } else if first_pulses_are_within(&LENIENT, gates) {
        Truth::Borderline
    } else {
        Truth::Faulty
    }
}

/// As [`is_beyond_doubt`], for such currents.
pub(crate) fn currents_are_beyond_doubt(gates: &[Waveform]) -> bool {
    !first_pulses_are_within(&BEYOND_DOUBT, gates)
}

fn first_pulses_are_within(limits: &Limits, gates: &[Waveform]) -> bool {
    let first_above = |level| -> Option<Vec<Span>> {
        gates.iter().map(|gate| gate.spans_above(level).first().copied()).collect()
    };
    let (Some(may_fire), Some(must_fire)) =
        (first_above(limits.sensitive_a), first_above(TRIGGER_LEVEL_A))
    else {
        return false;
    };
    let rises = |spans: &[Span]| spans.iter().map(|span| span.rise).collect();
    must_fire.iter().all(|span| span.fall - span.rise >= limits.width)
        && skew_is_within(limits, rises(&may_fire), rises(&must_fire))
}

/// A trigger or an answer that may lie outside the time that was `recorded` is taken to be there.
fn is_within(
    limits: &Limits,
    gates: &[Waveform],
    triggers: Option<&[Span]>,
    recorded: Span,
) -> bool {
    let spans_above =
        |level| -> Vec<Vec<Span>> { gates.iter().map(|gate| gate.spans_above(level)).collect() };
    let may_fire = spans_above(limits.sensitive_v);
    let must_fire = spans_above(TRIGGER_LEVEL_V);
    let firings = firings(&may_fire);
    let rests_high = gates.iter().any(|gate| gate.rest() > limits.sensitive_v);
    if rests_high || firings.is_empty() {
        return false;
    }

    if let Some(triggers) = triggers {
        let answers = |firing: &Span, trigger: &Span| {
            let latest = trigger.fall.max(trigger.rise + WINDOW);
            (trigger.rise - limits.lead..latest).contains(&firing.rise)
        };
        let is_answered = |trigger: &Span| {
            trigger.rise + WINDOW > recorded.fall
                || firings.iter().any(|firing| answers(firing, trigger))
        };
        let was_asked_for = |firing: &Span| {
            firing.rise - QUIET < recorded.rise
                || triggers.iter().any(|trigger| answers(firing, trigger))
        };
        if !triggers.iter().all(is_answered) || !firings.iter().all(was_asked_for) {
            return false;
        }
    }

    firings.iter().all(|firing| {
        // What seems an untriggered firing may be the end of a train from before the record.
        let is_before_triggers = triggers.is_some_and(|all| firing.fall < all[0].rise);
        let may_be_tail = is_before_triggers && firing.rise - QUIET < recorded.rise;
        // With no trigger, a stray pulse at the record's end may be the start of a good shot.
        let is_later = triggers.is_none() && firing.rise > firings[0].rise;
        if may_be_tail || (is_later && firing.rise + WINDOW > recorded.fall) {
            return true;
        }
        let may_fire = during(firing, &may_fire);
        let must_fire = during(firing, &must_fire);
        // With no trigger, any pulse may be the answer to a fault of its own.
        let timed = if triggers.is_some() { 1 } else { usize::MAX };
        firing_is_within(limits, firing, &may_fire, &must_fire, timed)
    })
}

/// The times of activity on any gate, with less than `QUIET` between pulses.
fn firings(gates: &[Vec<Span>]) -> Vec<Span> {
    let mut spans = gates.concat();
    spans.sort_by(|a, b| a.rise.total_cmp(&b.rise));
    let mut firings: Vec<Span> = Vec::new();
    for span in spans {
        match firings.last_mut() {
            Some(firing) if span.rise < firing.fall + QUIET => {
                firing.fall = firing.fall.max(span.fall);
            }
            _ => firings.push(span),
        }
    }
    firings
}

fn during(firing: &Span, gates: &[Vec<Span>]) -> Vec<Vec<Span>> {
    let is_inside = |span: &&Span| (firing.rise..=firing.fall).contains(&span.rise);
    gates.iter().map(|spans| spans.iter().filter(is_inside).copied().collect()).collect()
}

/// The last gate's thyristor needs the whole trigger level, and the others are the most sensitive.
fn skew_is_within(limits: &Limits, mut earliest: Vec<f64>, latest: Vec<f64>) -> bool {
    let last = (0..latest.len()).max_by(|a, b| latest[*a].total_cmp(&latest[*b])).unwrap();
    if earliest.iter().all(|time| latest[last] - time <= SAFE_SKEW) {
        return true;
    }
    earliest[last] = latest[last];
    limits.peak_v.is_some_and(|limit_v| !stack::exceeds(limit_v, &earliest, last))
}

/// Each slice has one list of pulses a gate. The skew of the first `timed` pulses counts.
fn firing_is_within(
    limits: &Limits,
    firing: &Span,
    may_fire: &[Vec<Span>],
    must_fire: &[Vec<Span>],
    timed: usize,
) -> bool {
    let shortest_train = may_fire.iter().chain(must_fire).map(Vec::len).min().unwrap();
    if shortest_train == 0 {
        return false;
    }
    for pulse in 0..shortest_train.min(timed) {
        let rises = |gates: &[Vec<Span>]| gates.iter().map(|spans| spans[pulse].rise).collect();
        if !skew_is_within(limits, rises(may_fire), rises(must_fire)) {
            return false;
        }
    }
    let allowed = limits.train_difference.max(limits.train_share * (firing.fall - firing.rise));
    must_fire.iter().all(|spans| {
        let stops_early_by = firing.fall - spans[spans.len() - 1].fall;
        spans[0].fall - spans[0].rise >= limits.width && stops_early_by <= allowed
    })
}
