//! An analog trigger. With no threshold given, the board's input may switch anywhere in its swing.

use std::collections::BTreeMap;

use super::DriveDoubt;
use super::history::History;
use super::line::Line;
use crate::analog::pulses::{LeastRunt, Pulse, PulseLevels};
use crate::analog::thresholds::*;
use crate::{Bounds, Duration, Instant, Level, Shot};

pub(super) fn levels(line: &Line) -> PulseLevels {
    let mut levels = line.own_levels();
    if line.threshold.is_some() {
        levels.start = (levels.timing - line.noise.likely()).max(levels.start);
        levels.full = levels.timing + line.noise.likely().max(line.half_band);
    } else {
        let held = line.rest + LOGIC_LOW_VOLTS.min(END_SHARE * line.swing);
        // Among longer triggers, a spike that stays below half-way may be pickup from the gates.
        // `Spikes` checks that one of them moved.
        let peak = if line.holds_pulse { levels.timing } else { held };
        levels.least_runt = Some(LeastRunt { held, peak });
    }
    levels.full = levels.full.max(line.rest + line.noise.reach);
    levels.full_in_train = levels.full;
    levels
}

/// Judges the trigger's low pulses. A brief one is pickup only if a gate has just moved.
#[derive(Debug, Default)]
pub(super) struct Spikes {
    gate_levels: BTreeMap<usize, Level>,
    /// When any gate rose or fell, in order.
    gate_moves: Vec<Instant>,
    /// Spikes that a gate's move may yet explain.
    waiting: Vec<(Instant, DriveDoubt)>,
}

impl Spikes {
    pub(super) fn see_gate(&mut self, gate: usize, level: Level, at: Instant) {
        if level != Level::Unknown
            && self.gate_levels.insert(gate, level).is_some_and(|it| it != level)
        {
            self.gate_moves.push(at);
        }
    }

    /// Takes a pulse of the trigger, and gives a doubt if no gate's move could excuse it.
    pub(super) fn add(&mut self, trigger: &History, pulse: &Pulse) -> Option<DriveDoubt> {
        let (line, levels) = (&trigger.plan.line, &trigger.plan.levels);
        let at = trigger.in_stream(pulse.began);
        let doubt =
            DriveDoubt::TriggerRunt { line: line.index, at, peak: line.as_probed(pulse.peak) };
        if levels.may_be_trigger(pulse) {
            return Some(doubt);
        }
        let is_high_enough = levels.least_runt.is_some_and(|least| pulse.peak >= least.held);
        if is_high_enough && pulse.edge.is_none() && !pulse.lacks_start {
            self.waiting.push((at, doubt));
        }
        None
    }

    /// The doubts about spikes that follow no gate's move within `near`, as far as is known by `now`.
    pub(super) fn settle(
        &mut self,
        trigger: &History,
        now: Instant,
        near: Duration,
    ) -> Vec<DriveDoubt> {
        let moves = &mut self.gate_moves;
        self.waiting.retain(|&(at, _)| {
            let next = moves.partition_point(|&moved| at - moved > near);
            moves.get(next).is_none_or(|&moved| moved - at > RUNT_LEAD)
        });
        let oldest = trigger.pulses.first().map_or(now, |it| trigger.in_stream(it.began).min(now));
        moves.retain(|&moved| oldest - moved <= near);
        self.waiting.extract_if(.., |(at, _)| now - *at > near).map(|(_, doubt)| doubt).collect()
    }
}

/// Crosstalk on a dead trigger line would make gates that fire by themselves look triggered.
pub(super) fn doubt_crosstalk(trigger: &History, shot: &Shot) -> Option<DriveDoubt> {
    let line = &trigger.plan.line;
    let edge = shot.trigger?;
    let is_weak = line.threshold.is_none() && line.swing < LEAST_DRIVE_VOLTS;
    let is_with_gate = shot.gates.iter().any(|gate| gate.rise.low <= edge.high);
    (is_weak && is_with_gate)
        .then_some(DriveDoubt::WeakTrigger { line: line.index, swing: line.swing })
}

/// The earliest time at which the trigger's `edge` can have been half-way up.
pub(super) fn earliest_half_way(trigger: &History, edge: Bounds<Instant>) -> Option<Instant> {
    let pulse = trigger.pulse_at(edge.value)?;
    let levels = &trigger.plan.levels;
    let half_way =
        pulse.rise.crossing((levels.timing - levels.noise.likely()).max(levels.start))?;
    Some(edge.low + (half_way.earliest - pulse.edge?.earliest))
}
