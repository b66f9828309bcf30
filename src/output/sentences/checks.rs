//! Why a check did not pass, in a sentence that says which gate, by how much,
//! and what would do. The words come from the check's own definition.

use emulator::{CheckKind, Doubt, Gate, Observation, Reading, Verdict};

use super::names::{excess, named};
use super::procedure::line_name;
use super::row::time_within;
use crate::judging::{Spurious, WorstCheck};
use crate::report::Report;
use crate::units::si;

/// No gate driver's train is slower than 100 Hz, so pulses after a longer pause are no part of one.
const LONGEST_TRAIN_GAP_S: f64 = 10e-3;

/// What the stack does with a perfect board, so that a sentence can blame the right one.
pub(crate) struct StackAlone {
    pub(crate) budget_s: Option<f64>,
    /// The checks that fail with no skew.
    pub(crate) failed: Vec<CheckKind>,
}

/// `None` for a pass.
pub(crate) fn check(worst: &WorstCheck, stack: &StackAlone, report: &Report) -> Option<String> {
    match worst.check.verdict {
        Verdict::Pass => None,
        Verdict::Inconclusive => Some(undecided(worst, report)),
        Verdict::Fail => Some(failure(worst, stack, report)),
    }
}

pub(crate) fn spurious_pulses(first: &Spurious, pulses: u64, report: &Report) -> String {
    let mut text = format!(
        "{} pulsed with no trigger, {} into the capture; {} in all.",
        line_name(first.gate),
        si::time(first.at_s),
        si::count(pulses, "spurious pulse"),
    );
    if let Some(pause_s) = first.pause_s.filter(|&pause_s| pause_s <= LONGEST_TRAIN_GAP_S) {
        text += &format!(
            " Every gate pulsed then, after a pause of {}. If that is a gap in the board's train, \
             raise shot.quiet above it: a pause of {} now ends the shot.",
            si::time(pause_s),
            si::time(report.config.shot.quiet.0)
        );
    }
    text
}

fn failure(worst: &WorstCheck, stack: &StackAlone, report: &Report) -> String {
    let WorstCheck { check, index, shot } = worst;
    let kind = check.kind;
    let name = kind.name();
    let description = kind.description();
    let value = si::format(check.value, kind.unit());
    let limit = si::format(check.limit, kind.unit());
    let gate = check.device.map(|device| format!("Gate {}", device + 1));

    let early = worst.early_gates();

    if kind.is_count() && !early.is_empty() {
        format!(
            "{} fired alone in shot {index}: far too early, or with a stray pulse.",
            gates(&early)
        )
    } else if kind.is_count() {
        let gate = gate.as_deref().unwrap_or("The gates");
        format!("{gate} {description} in shot {index}.")
    } else if kind.is_of_stack() {
        format!(
            "The stack is at fault, not the board: a device's {description} can be {value}, and \
             the limit is {limit}."
        )
    } else if stack.failed.contains(&kind) {
        format!(
            "The stack is at fault, not the board: even with no skew, {} is over its limit of \
             {limit}. `crowbar-hil design` shows what to change.",
            named(kind, "")
        )
    } else if kind.depends_on_skew() {
        // The budget is for one late gate, which is the worst pattern.
        let (blame, budget) = if early.is_empty() {
            (late(shot, check.device), "The stack tolerates")
        } else {
            (early_by(shot, &early), "Whichever gate is out of step, the stack tolerates")
        };
        let is_own_limit = report.skew_budget_set_by.as_deref() == Some(CheckKind::Skew.name());
        let budget = if is_own_limit { "The limit on skew is" } else { budget };
        let budget = stack
            .budget_s
            .filter(|_| kind != CheckKind::Skew || !is_own_limit)
            .map(|budget_s| format!(" {budget} {}.", si::time(budget_s)));
        format!("{blame} in shot {index}: {}.{}", excess(check), budget.unwrap_or_default())
    } else {
        let owner = gate.map_or("The".to_owned(), |gate| format!("{gate}'s"));
        let best = si::format(check.favourable.unwrap_or(check.value).max(0.0), kind.unit());
        let [measured, allowed] =
            if kind.is_minimum() { ["most", "least"] } else { ["least", "most"] };
        format!(
            "{owner} {description} in shot {index} was at {measured} {best}, and {name} \
             requires at {allowed} {limit}."
        )
    }
}

/// As in `Gate 3` or `Gates 2, 3 and 5`, for gates that count from 0.
fn gates(gates: &[usize]) -> String {
    let numbers: Vec<String> = gates.iter().map(|gate| (gate + 1).to_string()).collect();
    match numbers.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("Gates {} and {last}", rest.join(", ")),
        _ => format!("Gate {}", numbers.concat()),
    }
}

fn early_by(shot: &Observation, early: &[usize]) -> String {
    let times_s = shot.gates.iter().map(|gate| gate.rise_s.value);
    let lead_s = times_s.clone().fold(f64::MIN, f64::max) - times_s.fold(f64::MAX, f64::min);
    let verb = if early.len() == 1 { "was" } else { "were up to" };
    if lead_s.is_finite() {
        format!("{} {verb} {} early", gates(early), si::time(lead_s))
    } else {
        format!("{} fired alone", gates(early))
    }
}

/// How late the gate of the overstressed `device` was.
fn late(shot: &Observation, device: Option<usize>) -> String {
    let mut order: Vec<usize> = (0..shot.gates.len()).collect();
    let time_s = |gate: usize| shot.gates[gate].rise_s.value;
    order.sort_by(|&a, &b| time_s(a).total_cmp(&time_s(b)));
    let first_s = time_s(order[0]);
    let late = device.unwrap_or(order[order.len() - 1]);
    let rise = shot.gates[late].rise_s;
    let number = late + 1;
    if rise.value.is_finite() {
        format!(
            "Gate {number} was {} late",
            time_within(rise.value - first_s, rise.high - rise.low)
        )
    } else if rise.low.is_finite() {
        format!("Gate {number} was at least {} late", si::time(rise.low - first_s))
    } else {
        format!("Gate {number} did not fire")
    }
}

/// Advice on what, other than the sampling, does most to make a gate's rise uncertain.
fn widest_edge(shot: &Observation, report: &Report) -> Option<String> {
    let reads = report.source.recordings.iter().filter_map(|it| it.read.as_ref());
    let alignment_s = reads.filter_map(|it| it.alignment_uncertainty_s).fold(0.0, f64::max);
    let spreads = shot.gates.iter().map(|gate| gate.rise_s.high - gate.rise_s.low);
    let widest_s = spreads.filter(|spread_s| spread_s.is_finite()).fold(0.0, f64::max);
    // Alignment widens a rise both ways, and is named if that is over half of its spread.
    if 2.0 * alignment_s <= widest_s / 2.0 {
        return slow_edge(shot);
    }
    Some(format!(
        " Aligning the separate shots leaves {} in doubt either way, with --repeatability. Record \
         the line that they share with the same probe in each, or all gates in one shot.",
        si::time(alignment_s)
    ))
}

/// Advice on the analog gate whose rise is least known, if the sampling does not explain that.
fn slow_edge(shot: &Observation) -> Option<String> {
    let spread_s = |time: Reading| time.high - time.low;
    let spreads = (1..).zip(&shot.gates).filter_map(|(number, gate): (usize, _)| {
        let sampling_s = spread_s(gate.drive?.rise_time_s);
        let rise_s = spread_s(gate.rise_s);
        (rise_s.is_finite() && rise_s > 2.0 * sampling_s).then_some((number, rise_s))
    });
    let (number, rise_s) = spreads.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!(
        " Gate {number} may fire at any time in {}. If its edge is slow or has a shelf, finer \
         sampling will not help: set the data sheet's levels under [gate] or, if it lingers \
         between those, make the driver's edge steeper.",
        si::time(rise_s)
    ))
}

/// The gate, from 1, whose pulse was recorded but may not have fired its device, if that is what
/// leaves a check of this `kind` undecided.
fn low_gate(shot: &Observation, kind: CheckKind) -> Option<usize> {
    let is_unfinished =
        |gate: &Gate| gate.pulse.is_some_and(|it| it.first_fall_s.high.is_infinite());
    let needs_rises = kind.depends_on_skew()
        || matches!(kind, CheckKind::MissingGate | CheckKind::TriggerDelay)
        || (kind.needs_pulses() && !shot.gates.iter().any(is_unfinished));
    let is_low = |gate: &Gate| {
        let has_whole_runt = gate.drive.is_some_and(|drive| drive.peak.high.is_finite());
        gate.rise_s.high.is_infinite() && (gate.rise_s.value.is_finite() || has_whole_runt)
    };
    shot.gates.iter().position(is_low).filter(|_| needs_rises).map(|gate| gate + 1)
}

fn undecided(worst: &WorstCheck, report: &Report) -> String {
    let WorstCheck { check, index, shot } = worst;
    let kind = check.kind;
    let name = kind.name();
    let show = |number: f64| si::format(number, kind.unit());
    let limit = show(check.limit);
    let on_gate = check.device.map_or(String::new(), |device| format!(" on gate {}", device + 1));
    let subject = named(kind, &on_gate);

    if kind.needs_drive() {
        let best = show(check.favourable.unwrap_or(check.value));
        let found = if check.doubt == Some(Doubt::Unseen) {
            "is clipped or cut off. Use a coarser range, or record the whole pulse".to_owned()
        } else {
            let worst = show(check.value);
            format!("could be {best} or {worst}, given the sampling, noise and overshoot")
        };
        format!(
            "The limit for {name} is {limit}, and the {}{on_gate} in shot {index} {found}.",
            kind.description()
        )
    } else if check.doubt == Some(Doubt::Resolution) {
        let best = check.favourable.unwrap_or(check.value);
        let low = show(best.min(check.value).max(0.0));
        let high = show(best.max(check.value).max(0.0));
        format!(
            "The edges in shot {index} are not known closely enough to decide {subject}: \
             it is from {low} to {high}, and the limit is {limit}.{}",
            widest_edge(shot, report).filter(|_| kind.depends_on_skew()).unwrap_or_default()
        )
    } else if check.doubt == Some(Doubt::Ringing) {
        format!(
            "The loop rings during shot {index}, so {subject} cannot be proved under {limit}; the \
             worst stack found gives {}. More inductance or capacitance, or less skew, would \
             decide it.",
            show(check.value)
        )
    } else if check.doubt == Some(Doubt::WhichShorted) {
        format!(
            "In shot {index}, {subject} is too near its limit of {limit} to be proved for every \
             choice of shorted devices; the worst choice found gives {}. A little more margin \
             would decide it.",
            show(check.value)
        )
    } else if kind == CheckKind::TriggerDelay && shot.trigger_s.is_none() {
        format!(
            "limits.trigger_delay is set, but shot {index} has no trigger. Capture the trigger, \
             or remove the limit."
        )
    } else if kind == CheckKind::SpuriousGate {
        format!(
            "Pulses in shot {index} may answer a trigger that came before the capture, or while \
             that line was unknown. Start the capture earlier."
        )
    } else if kind == CheckKind::StuckGate {
        format!(
            "The level{on_gate} just before shot {index} was not seen. Start the capture earlier."
        )
    } else if let Some(number) = low_gate(shot, kind) {
        format!(
            "Gate {number}'s pulse in shot {index} may be too low to fire a thyristor, which leaves \
             {} undecided.",
            named(kind, "")
        )
    } else {
        format!(
            "The capture ends, or is unknown, too soon to decide {subject} in shot {index}. \
             Record for longer."
        )
    }
}
