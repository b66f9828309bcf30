//! Why a check of the event did not pass, and what to change.

use emulator::event::TrainNeeded;
use emulator::{CheckKind, Condition, Doubt, Remedy, Verdict};

use super::names::named;
use crate::judging::WorstCheck;
use crate::report::Report;
use crate::units::si;

/// `None` unless it is a check of the event, or the event decided it.
pub(crate) fn event_check(worst: &WorstCheck, remedy: Option<&Remedy>) -> Option<String> {
    let check = &worst.check;
    match (check.verdict, check.condition) {
        (Verdict::Pass, _) => None,
        (
            _,
            Some(
                Condition::Refiring { time_s, .. }
                | Condition::EarlyRefiring { time_s, .. }
                | Condition::Open { time_s, .. },
            ),
        ) if check.doubt == Some(Doubt::Latching) => Some(not_latching(worst, time_s)),
        (_, Some(Condition::Refiring { time_s, voltage_v })) => {
            Some(refiring(worst, time_s, voltage_v, None))
        }
        (_, Some(Condition::EarlyRefiring { time_s, voltage_v, gate })) => {
            Some(refiring(worst, time_s, voltage_v, Some(gate)))
        }
        (_, Some(Condition::Open { time_s, voltage_v })) => Some(open(worst, time_s, voltage_v)),
        (Verdict::Fail, Some(_)) => Some(after_arc(worst)),
        (Verdict::Fail, None) => check.kind.is_of_event().then(|| failure(worst, remedy)),
        (Verdict::Inconclusive, _) => doubt(worst, remedy),
    }
}

fn show(kind: CheckKind, value: f64) -> String {
    si::format(value, kind.unit())
}

fn failure(worst: &WorstCheck, remedy: Option<&Remedy>) -> String {
    let WorstCheck { check, index, shot } = worst;
    let kind = check.kind;
    let finding = format!(
        "{} reaches {} in shot {index}, and the limit is {}.",
        named(kind, ""),
        show(kind, check.value),
        show(kind, check.limit)
    );
    if !kind.is_of_load() {
        let cure = match kind {
            CheckKind::CrowbarCurrent => "More inductance or link resistance would lower it.",
            CheckKind::ReverseVoltage => {
                "One device may take it all when the current stops. More link resistance, or \
                 larger snubber capacitors, would lower it."
            }
            _ => "A faster breaker, or more resistance, would lower it.",
        };
        return format!("The supply overstresses the thyristors: {finding} {cure}");
    }
    let advice = match (shot.gates.iter().position(|gate| !gate.fired()), remedy) {
        (Some(gate), _) => format!(" Gate {} did not fire in time.", gate + 1),
        (None, Some(remedy)) => advice(remedy),
        (None, None) => " The gates were not all high together for long enough to fire.".to_owned(),
    };
    format!("The load is not protected: {finding}{advice}")
}

/// What the board must change to protect the load. Each sentence begins with a space.
fn advice(remedy: &Remedy) -> String {
    if remedy.no_board_will_do {
        return " No board will do: even gates that rise at once and are held do not pass. Either the \
                supply is at fault, or event.duration ends before its breaker opens."
            .to_owned();
    }
    let mut text = String::new();
    if let Some(sooner_s) = remedy.sooner_s {
        text += &format!(
            " Fire {} sooner: the last gate rose {} after the trigger.",
            at_least(sooner_s),
            si::time(remedy.delay_s)
        );
    }
    let ends_s = remedy.ends_s - remedy.sooner_s.unwrap_or(0.0);
    match (remedy.until_s, remedy.gap_s, &remedy.train) {
        (Some(until_s), Some(_), _) if until_s > ends_s => {
            text += &format!(
                " The train must last {} longer, until {} after the trigger.",
                at_least(until_s - ends_s),
                at_least(until_s)
            );
        }
        (Some(until_s), None, train) if until_s > ends_s => {
            let or_train = train.as_ref().and_then(train_words);
            text += &format!(
                " The drive must last {} longer: hold the gates until {} after the trigger{}.",
                at_least(until_s - ends_s),
                at_least(until_s),
                or_train.map_or(String::new(), |train| format!(", or give {train}"))
            );
        }
        (None, Some(gap_s), Some(train)) => {
            let held = format!("hold the gates until {}", at_least(train.held_until_s));
            text += &format!(
                " The train's gaps of {} are too long, or its pulses too short: {} after the trigger.",
                si::time(gap_s),
                train_words(train).map_or(held, |train| format!("give {train}"))
            );
        }
        _ => {}
    }
    text
}

fn train_words(train: &TrainNeeded) -> Option<String> {
    let gap = at_most(train.max_gap_s?);
    Some(format!("a train with gaps of at most {gap} until {}", at_least(train.train_until_s?)))
}

/// A least time, rounded up so that the figure shown is enough.
pub(crate) fn at_least(seconds: f64) -> String {
    si::time(si::round_up(seconds))
}

/// A greatest time, rounded down.
pub(crate) fn at_most(seconds: f64) -> String {
    si::time(si::round_down(seconds))
}

fn after_arc(worst: &WorstCheck) -> String {
    let WorstCheck { check, index, shot } = worst;
    format!(
        "The arc leaves the snubbers ringing as the stack fires: {} reaches {} in shot {index}, \
         and the limit is {}. The skew was {}; `crowbar-hil design` gives what is allowed after an \
         arc.",
        named(check.kind, &on_device(worst)),
        show(check.kind, check.value),
        show(check.kind, check.limit),
        si::time(shot.skew_s().value)
    )
}

/// A later pulse that breaks a check of the first. `early` is a gate that rose before the rest.
fn refiring(worst: &WorstCheck, time_s: f64, voltage_v: f64, early: Option<usize>) -> String {
    let WorstCheck { check, index, .. } = worst;
    let (kind, name) = (check.kind, named(check.kind, ""));
    let (value, limit) = (show(kind, check.value), show(kind, check.limit));
    let gate = early.or(check.device).map_or("A gate".to_owned(), |k| format!("Gate {}", k + 1));
    let side = if early.is_some() { "early" } else { "late" };
    let finding = if kind.is_count() {
        format!("{gate} gives no pulse then ({}).", kind.name())
    } else if kind.is_minimum() {
        format!("{gate}'s pulse is too short: {name} is {value}, and must be {limit}.")
    } else if !check.value.is_finite() {
        format!("{gate} is out of step, so {name} has no bound.")
    } else if check.margin() < 0.0 {
        let reaches = if check.verdict == Verdict::Fail { "reaches" } else { "may reach" };
        format!("{gate} is {side}: {name} {reaches} {value}, and the limit is {limit}.")
    } else {
        format!("{gate} is too {side} for {name} to be proved under {limit}.")
    };
    format!(
        "The pulses {} after the arc in shot {index} {} {}, and must fire it \
         as well as the first did. {finding}",
        si::time(time_s),
        match check.verdict {
            Verdict::Fail => "find the stack open at",
            _ => "may find the stack open at up to",
        },
        si::format(voltage_v, "V"),
    )
}

/// Later pulses that may fire the open stack and not latch it.
fn not_latching(worst: &WorstCheck, time_s: f64) -> String {
    let WorstCheck { check, index, .. } = worst;
    let (kind, value) = (check.kind, show(check.kind, check.value));
    let finding = if kind.is_minimum() {
        let odd = check.device.map(|k| format!(" Gate {} differs most from the rest.", k + 1));
        let (needed, odd) = (at_least(check.limit), odd.unwrap_or_default());
        format!("The gates are all high for {value}; make that {needed}.{odd}")
    } else {
        let (name, limit) = (named(kind, ""), show(kind, check.limit));
        format!("Then {name} may reach {value}, and the limit is {limit}. Lengthen the pulses.")
    };
    format!(
        "About {} after the arc in shot {index}, pulses may fire the open stack without latching \
         it, which pumps the snubbers' ring. {finding}",
        si::time(time_s)
    )
}

/// Forward voltage that returns to the open stack, and is too much for one device.
fn open(worst: &WorstCheck, time_s: f64, voltage_v: f64) -> String {
    let WorstCheck { check, index, .. } = worst;
    let cure = match check.device {
        Some(gate) => format!("Gate {} falls before the others; they must end together.", gate + 1),
        None => "The gates must fire it again sooner.".to_owned(),
    };
    format!(
        "From {} after the arc in shot {index}, up to {} may return to the open stack. Then {} \
         may reach {}, and the limit is {}. {cure}",
        si::time(time_s),
        si::format(voltage_v, "V"),
        named(check.kind, &on_device(worst)),
        show(check.kind, check.value),
        show(check.kind, check.limit)
    )
}

fn on_device(worst: &WorstCheck) -> String {
    let device = worst.check.position.or(worst.check.device);
    device.map_or(String::new(), |device| format!(" on device {}", device + 1))
}

fn doubt(worst: &WorstCheck, remedy: Option<&Remedy>) -> Option<String> {
    let WorstCheck { check, index, shot } = worst;
    let kind = check.kind;
    let name = named(kind, "");
    let value = show(kind, check.value);
    let limit = show(kind, check.limit);
    let advice = remedy.map(advice).unwrap_or_default();
    Some(match check.doubt? {
        Doubt::NoTrigger => format!(
            "Shot {index} has no trigger, so the time from the arc to the gates is not known, and \
             {name} cannot be judged. Capture the trigger."
        ),
        Doubt::Unsettled if check.value.is_infinite() && shot.trip.is_some() => format!(
            "The event of shot {index} is not over at event.duration, so {name} has no bound. Set \
             it well past the board's trip delay plus follow_on.breaker_time."
        ),
        Doubt::Unsettled if check.value.is_infinite() => format!(
            "The event of shot {index} is not over at event.duration, so {name} has no bound. Set \
             it well past follow_on.breaker_time."
        ),
        Doubt::Unsettled => format!(
            "The energy still stored at event.duration in shot {index} could take {name} to \
             {value}, and the limit is {limit}. Lengthen event.duration."
        ),
        Doubt::Phase => format!(
            "In shot {index}, {name} holds only if the pulses happen to meet the returning \
             voltage. At another phase it reaches {value}, and the limit is {limit}.{advice}"
        ),
        Doubt::UnseenTrain if shot.rises_only => format!(
            "Shot {index} has no pulse widths, and {name} depends on them: it may reach {value}, \
             and the limit is {limit}. Record the gates' waveforms."
        ),
        Doubt::UnseenTrain => format!(
            "The train of shot {index} may go on after the capture ends, a gap comes or another \
             shot begins, and {name} depends on the rest: it may reach {value}, and the limit is \
             {limit}. Record the whole train as one shot, until shot.quiet after its last pulse."
        ),
        Doubt::BetweenCorners => format!(
            "In shot {index}, {name} may reach {value}, and the limit is {limit}. That is from a \
             search over the supply's and the snubbers' tolerances, which needs a few per cent \
             of margin.{advice}"
        ),
        Doubt::Latching => format!(
            "The arc leaves the snubbers ringing in shot {index}, so the stack's current may be \
             too low to latch when the first pulses end. They last {value}, and need {}.",
            at_least(check.limit)
        ),
        _ => return None,
    })
}

impl Report {
    /// `None` unless the load is judged.
    pub(super) fn delay_budget_sentence(&self) -> Option<String> {
        let supply = self.config.supply().filter(|_| self.config.protects_load())?;
        Some(delay_budget(self.delay_budget_s, supply.duration_s))
    }
}

/// `budget_s` is `duration_s` if any delay will do.
pub(crate) fn delay_budget(budget_s: Option<f64>, duration_s: f64) -> String {
    match budget_s {
        Some(budget_s) if budget_s >= duration_s => {
            "Delay budget: unlimited, as the load is within its limits with no crowbar.".to_owned()
        }
        Some(budget_s) => {
            format!("Delay budget: {} from the trigger, with the gates held.", at_most(budget_s))
        }
        None => "Delay budget: none, as the load does not pass even with no delay.".to_owned(),
    }
}
