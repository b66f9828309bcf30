//! Compares each gate with the others. An open lead, a weak driver or a wrong probe shows only so.

use super::DriveDoubt;
use super::doubt::Doubts;
use super::history::History;
use super::line::Line;
use super::measure::FirstPulse;
use crate::Duration;
use crate::analog::thresholds::*;

/// Notes each gate whose pulses would match the others' with its probe set to another factor.
pub(super) fn find_probe_errors(gates: &mut [Line]) {
    for index in 0..gates.len() {
        let gate = gates[index];
        let others = gates.iter().filter(|it| it.index != gate.index && it.holds_pulse);
        let swings = others.map(|it| it.swing);
        let Some(usual) = median(swings.clone()) else { continue };
        // Most of the probes may read low together, so the strongest gate may be the true one.
        let strongest = swings.fold(0.0, f64::max);
        let is_like = |swing: f64, other: f64| (swing - other).abs() <= LIKE_SHARE * other;
        let explains = |&factor: &f64| {
            is_like(factor * gate.swing, usual)
                || (factor > 1.0 && is_like(factor * gate.swing, strongest))
        };
        gates[index].probe_error =
            PROBE_FACTORS.into_iter().find(explains).filter(|_| gate.holds_pulse);
    }
}

/// Doubts the gates of one shot that are unlike the others.
pub(super) fn doubt_unlike(pulses: &[FirstPulse], max_spread: f64, doubts: &mut Doubts) {
    let mut is_any_spread = false;
    for one in pulses.iter().filter(|it| !it.pulse.lacks_top) {
        // An inverted line is logic, with other levels than a gate's.
        let kind = |it: &FirstPulse| (it.plan.line.active_low, it.plan.line.quantity);
        let is_other = |it: &&FirstPulse| it.gate != one.gate && !it.pulse.lacks_top;
        let others: Vec<_> =
            pulses.iter().filter(is_other).filter(|it| kind(it) == kind(one)).collect();
        let spread = doubt_spread(one, &others, max_spread);
        is_any_spread |= spread.is_some();
        doubts.extend(spread.or_else(|| doubt_clipping(one, &others)));
    }
    // With no level given, the gates are timed at the same shares of one swing. That compares
    // them fairly only if their swings and resting levels are nearly equal.
    let shared: Vec<_> = pulses.iter().filter(|it| it.is_shared()).collect();
    for one in &shared {
        let FirstPulse { gate, plan, .. } = **one;
        let others = || shared.iter().filter(|it| it.gate != gate);
        let Some(usual) = median(others().map(|it| it.swing())) else { continue };
        if (one.swing() - usual).abs() > LIKE_SHARE * usual && !is_any_spread {
            doubts.add(DriveDoubt::SwingDiffers { gate, swing: one.swing(), others: usual });
        }
        let alike = others().filter(|it| it.plan.line.active_low == plan.line.active_low);
        let their_rest = median(alike.map(|it| it.rest())).unwrap_or(one.rest());
        if (one.rest() - their_rest).abs() > LIKE_SHARE * usual {
            let [rest, others] = [one.rest(), their_rest].map(|it| plan.line.as_probed(it));
            doubts.add(DriveDoubt::RestDiffers { gate, rest, others });
        }
    }
}

/// A threshold of its own says that a gate is on another kind of probe. It is then compared with
/// the gates that share that threshold or, if there are none, in proportion to the thresholds.
fn doubt_spread(one: &FirstPulse, others: &[&FirstPulse], most: f64) -> Option<DriveDoubt> {
    let threshold = one.plan.line.threshold;
    let is_off = |own: f64, usual: f64| own > most * usual || usual > most * own;
    let peers = others.iter().filter(|it| it.plan.line.threshold == threshold);
    let usual = match median(peers.map(|it| it.swing())) {
        Some(usual) => usual,
        None => {
            let share = |it: &FirstPulse| {
                it.plan.line.threshold.map_or(0.5, |level| (level - it.rest()) / it.swing())
            };
            let usual_share = median(others.iter().map(|it| share(it)))?;
            let is_explained = threshold.is_some() && !is_off(share(one), usual_share);
            median(others.iter().map(|it| it.swing())).filter(|_| !is_explained)?
        }
    };
    let swing = one.swing();
    is_off(swing, usual).then_some(DriveDoubt::Spread { gate: one.gate, swing, others: usual })
}

fn doubt_clipping(one: &FirstPulse, others: &[&FirstPulse]) -> Option<DriveDoubt> {
    let clipping = one.pulse.clipping;
    // On a very quiet scope, some channels flicker and some stand still, by chance.
    let noisy = others.iter().filter(|it| it.plan.levels.has_noise).count();
    let is_too_still =
        one.plan.levels.has_noise && 2 * noisy > others.len() && clipping.is_flat_topped();
    let is_whole = |it: &&FirstPulse| {
        !it.plan.levels.may_have_clipped(it.pulse) && !it.pulse.clipping.is_flat_topped()
    };
    // A still top is suspect even there, if most gates flicker and none of those goes higher.
    let flickering = others.iter().filter(|it| is_whole(it) && it.plan.line.fingerprint.is_some());
    let peaks: Vec<f64> = flickering.map(|it| it.pulse.peak).collect();
    let is_ceiling = clipping.is_flat_topped()
        && 2 * peaks.len() > others.len()
        && peaks.iter().all(|peak| *peak <= one.pulse.peak);
    // Where all the overshoots or peaks clip, an open lead is the one that stays there.
    let is_lower = |it: &&FirstPulse| is_whole(it) || clipping.outlasts(&it.pulse.clipping);
    let level = one.plan.line.as_probed(one.pulse.peak);
    // An inverted line is not the gate, and its low level often lies at the end of the range.
    let is_alone = !one.plan.line.active_low && others.iter().any(is_lower);
    ((clipping.is_known || is_too_still || is_ceiling) && is_alone)
        .then_some(DriveDoubt::ClipsAlone { gate: one.gate, level })
}

/// A gate that is left part-way up may fire its device alone, once the others have turned off.
pub(super) fn doubt_lingering(gates: &[Option<History>], quiet: Duration) -> Option<DriveDoubt> {
    let porch = |it: &History| (it.plan.line.index, it.plan.levels.log.entries().longest_porch);
    let porches: Vec<_> = gates.iter().flatten().map(porch).collect();
    let shortest = porches.iter().map(|it| it.1).min()?;
    let (gate, length) = porches.into_iter().max_by_key(|it| it.1)?;
    // Equal tails sink into each channel's own noise and offset at different times, so only one
    // that lasts over twice the shortest, plus `quiet`, counts.
    (length > shortest + shortest + quiet).then_some(DriveDoubt::Lingers { gate, length })
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let upper = values.get(values.len() / 2)?;
    Some(f64::midpoint(values[(values.len() - 1) / 2], *upper))
}
