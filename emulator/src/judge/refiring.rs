//! The checks of a first pulse, applied to each later pulse that may find the stack open.

use super::edges;
use super::firings::{self, Firing};
use super::recharged::{Recharged, greatest_share};
use super::stresses::{Effort, Stresses};
use crate::event::{self, Blocking, Gates, OpenVoltage, ring};
use crate::worst_case::{Corners, Stress};
use crate::{Check, CheckKind, Condition, Doubt, Error, Stack, Verdict, WorstCase};

/// After this many later firings have not passed, the rest of a long train is not solved.
const MOST_FAULTY_FIRINGS: usize = 200;

/// A firing is not solved if a gate rose more than this many periods of the ring before it.
const MOST_LEAD_PERIODS: f64 = 4.0;

/// The checks of a firing that need no solver. The others are about the shot as a whole.
const EDGE_CHECKS: [CheckKind; 5] = [
    CheckKind::Skew,
    CheckKind::MinPulseWidth,
    CheckKind::MinOverlap,
    CheckKind::MissingGate,
    CheckKind::GateOutlastsDelay,
];

/// Judges the later pulses of one shot.
pub(super) struct Refirings<'a> {
    pub(super) stack: &'a Stack,
    pub(super) limits: &'a [(CheckKind, f64)],
    pub(super) gates: &'a Gates<'a>,
    pub(super) supplies: &'a event::Corners,
    /// When the stack may be open with forward voltage.
    pub(super) possible: Vec<Blocking>,
    /// Its voltage in some supply, however the capture is read. Solved only if it is needed.
    pub(super) certain: Option<OpenVoltage>,
    /// The highest stresses so far.
    pub(super) worst_case: &'a mut WorstCase,
}

impl Refirings<'_> {
    /// Makes each check the worse of what it is, and what it is at any later firing. Returns
    /// whether any later pulse may find the stack open.
    pub(super) fn check(mut self, checks: &mut Vec<Check>) -> Result<bool, Error> {
        let mut firings = firings::of(self.gates.trains());
        let Some(mut previous) = firings.next() else { return Ok(false) };
        if previous.overlap_s() >= self.stack.longest_delay_s() {
            self.possible.retain(|blocking| !blocking.is_before_closing);
        }
        let ends = self.possible.iter().map(|blocking| self.gates.arc_s() + blocking.until_s);
        let Some(until_s) = ends.reduce(f64::max) else { return Ok(false) };
        self.check_unseen(checks);
        let (mut refires, mut faulty) = (false, 0);
        while previous.start_s <= until_s && faulty < MOST_FAULTY_FIRINGS {
            let next = firings.next();
            let next_s = next.as_ref().map_or(f64::INFINITY, |next| next.start_s);
            let uneven_v = self.check_gap(&previous, next_s, checks);
            let uneven_v = uneven_v.max(self.check_latching(&previous, next.is_some(), checks));
            let Some(firing) = next else { break };
            if let Some(open) = self.open_in(firing.start_s, self.end_s(&firing)) {
                let verdict = self.check_firing(&firing, &previous, open, uneven_v, checks)?;
                faulty += usize::from(verdict != Verdict::Pass);
                refires = true;
            }
            previous = firing;
        }
        Ok(refires)
    }

    /// Doubts pulses that may pump the open stack's ring so far that no later figure can be trusted.
    ///
    /// They may if they fire only some devices and the train `goes_on`, or if they may not latch
    /// until one device holds more than at rest. Returns what the first kind leaves on a device.
    fn check_latching(&self, firing: &Firing, goes_on: bool, checks: &mut Vec<Check>) -> f64 {
        let Some(open) = self.open_in(firing.start_s, self.end_s(firing)) else { return 0.0 };
        let (overlap_s, delay_s) = (firing.overlap_s().max(0.0), self.stack.longest_delay_s());
        let fires_some = goes_on && firing.overlap_s() < delay_s;
        let kind = CheckKind::GateOutlastsDelay;
        // A doubt about one gate's pulse says more than this one does.
        let is_first_doubt = checks.iter().all(|it| it.kind != kind || it.verdict == Verdict::Pass);
        if is_first_doubt && (fires_some || open.excess_v > self.stack.share_v()) {
            let needed_s = overlap_s.max(delay_s) + ring::period_s(self.stack);
            let time_s = firing.start_s - self.gates.arc_s();
            let condition = Some(Condition::Refiring { time_s, voltage_v: open.highest_v });
            let found = Check::between(kind, needed_s, overlap_s, needed_s);
            let device = fires_some.then(|| firing.odd_gate());
            Check { device, ..not_latched(Check { condition, ..found }) }.merge_into(checks);
        }
        if fires_some { 2.0 * open.highest_v } else { 0.0 }
    }

    /// What pulses that did not latch may have left on one device. Any more is a doubt of its own.
    fn trusted_excess_v(&self, open: &Blocking) -> f64 {
        open.excess_v.min(self.stack.share_v())
    }

    /// When the last device has fired, or one of the pulses has ended without that.
    fn end_s(&self, firing: &Firing) -> f64 {
        let fired_s = firing.last_rise_s() + self.stack.longest_delay_s();
        fired_s.min(firing.first_fall().1).max(firing.start_s)
    }

    /// The worst of the possible blockings between two times on the shot's axis.
    fn open_in(&self, from_s: f64, until_s: f64) -> Option<Blocking> {
        let arc_s = self.gates.arc_s();
        envelope(&self.possible, from_s - arc_s, until_s - arc_s)
    }

    /// Returns the verdict on this firing alone. Uneven gates may have left `uneven_v` on a device.
    fn check_firing(
        &mut self,
        firing: &Firing,
        previous: &Firing,
        open: Blocking,
        uneven_v: f64,
        checks: &mut Vec<Check>,
    ) -> Result<Verdict, Error> {
        // Whatever left one device with more than its share has also set the stack ringing.
        let judge_with = |excess_v: f64| {
            let start_v = greatest_share(self.stack) * open.highest_v + excess_v;
            self.judge(firing, Blocking { ring_v: open.ring_v.max(excess_v), ..open }, start_v)
        };
        let (mut possible, worst_case) = judge_with(uneven_v.max(self.trusted_excess_v(&open)));
        let verdict = Verdict::of(&possible);
        if verdict != Verdict::Pass && open.excess_v > uneven_v {
            // No gate is to blame for what would have passed if the pulses before had latched.
            let (latched, _) = judge_with(uneven_v);
            for check in possible.iter_mut().filter(|it| it.verdict != Verdict::Pass) {
                if latched.iter().all(|it| it.kind != check.kind || it.verdict == Verdict::Pass) {
                    *check = not_latched(*check);
                }
            }
        }
        let mut certain = Vec::new();
        if Verdict::of(&possible) == Verdict::Fail
            && !self.may_have_reclosed(previous)
            && let Some(open) = self.certainly_open(firing, open)?
        {
            (certain, _) = self.judge(firing, open, open.highest_v / self.stack.working() as f64);
        }
        self.worst_case.include(&worst_case, 0);
        // After one later firing has failed, the stack's state is unknown. A new kind of failure
        // is then only a doubt, so that the gate at fault in the earliest one keeps the blame.
        let failed: Vec<_> =
            checks.iter().filter(|it| failed_later(it)).map(|it| it.kind).collect();
        certain.retain(|it| failed.is_empty() || failed.contains(&it.kind));
        for mut found in possible {
            if found.verdict == Verdict::Fail {
                let is_failure = |it: &&Check| it.kind == found.kind && it.verdict == Verdict::Fail;
                found = certain.iter().find(is_failure).copied().unwrap_or(doubted(found));
            }
            found.merge_into(checks);
        }
        Ok(verdict)
    }

    /// Whether a firing may have closed the open stack, though the event's solver takes it not to.
    ///
    /// That solver needs all the gates high together for a whole delay. Real devices can fire one
    /// after another, from pulses that each last that long and only just overlap.
    fn may_have_reclosed(&self, firing: &Firing) -> bool {
        let delay_s = self.stack.longest_delay_s();
        (0.0..delay_s).contains(&firing.overlap_s())
            && firing.each_lasts(delay_s)
            && self.open_in(firing.start_s, self.end_s(firing)).is_some()
    }

    /// The part of `possible` that is certain. `None` unless the firing was seen, and finds the
    /// stack open in some supply.
    fn certainly_open(
        &mut self,
        firing: &Firing,
        possible: Blocking,
    ) -> Result<Option<Blocking>, Error> {
        let mut unseen = self.gates.trains().iter().flat_map(|train| &train.unseen);
        let seen_until_s = firing.last_rise_s().max(firing.last_fall_s);
        if unseen.any(|it| it.from_s <= seen_until_s && it.to_s >= firing.start_s) {
            return Ok(None);
        }
        let certain = match &mut self.certain {
            Some(certain) => certain,
            None => self.certain.insert(self.supplies.open_voltage(self.gates)?),
        };
        let from_s = firing.start_s - self.gates.arc_s();
        let at_rest = Blocking { from_s, ring_v: 0.0, excess_v: 0.0, ..possible };
        Ok(certain.at(from_s)?.map(|highest_v| Blocking { highest_v, ..at_rest }))
    }

    /// The checks of one firing in which each device starts from up to `start_v`, and its stresses.
    fn judge(&self, firing: &Firing, open: Blocking, start_v: f64) -> (Vec<Check>, WorstCase) {
        let shot = firing.as_shot(self.gates.arc_s() + open.from_s);
        let first_s = shot.gates.iter().map(|gate| gate.rise_s.low).fold(f64::INFINITY, f64::min);
        let last_s = shot.gates.iter().map(|gate| gate.rise_s.high).fold(first_s, f64::max);
        let spread_s = last_s - first_s + self.stack.longest_delay_s();
        let recharged = Recharged::new(self.stack, &open, start_v, spread_s);
        // Most later firings find so little voltage that they cannot be the worst.
        let bounds = recharged.bounds();
        let may_break = |&(kind, limit): &(CheckKind, f64)| {
            kind.stress().is_some_and(|stress| !kind.allows(bounds[stress as usize], limit))
        };
        let may_be_worst = !self.worst_case.covers(&bounds) || self.limits.iter().any(may_break);
        let stack = &recharged.stack;
        // After a gate that was high long before, the solver is slow and its bound is no closer.
        let has_long_lead = firing.start_s - first_s > MOST_LEAD_PERIODS * ring::period_s(stack);
        let mut corners = (may_be_worst && !has_long_lead).then(|| Corners::new(stack));
        let mut stresses = corners.as_mut().map(|corners| Stresses::new(stack, corners, &shot));
        let values = stresses.as_ref().map_or(bounds, |solved| recharged.raise(solved.bounds()));
        let device = stresses.as_ref().map_or(0, |it| it.worst_case(Verdict::Pass).device);

        let (time_s, voltage_v) = (firing.start_s - self.gates.arc_s(), open.highest_v);
        let leading = shot.gates.iter().position(|gate| gate.rise_s.low == first_s);
        let early = shot.early_gates().first().copied().or(leading.filter(|_| has_long_lead));
        let condition = |kind: CheckKind| match early.filter(|_| kind.depends_on_skew()) {
            Some(gate) => Condition::EarlyRefiring { time_s, voltage_v, gate },
            None => Condition::Refiring { time_s, voltage_v },
        };
        let check = |&(kind, limit): &(CheckKind, f64)| {
            let found = match kind.stress() {
                Some(stress) => {
                    let value = values[stress as usize];
                    let Some(stresses) = stresses.as_mut() else {
                        let bound = Check::between(kind, limit, value, value);
                        let condition = Some(condition(kind));
                        return may_be_worst.then_some(Check { condition, ..bound });
                    };
                    let ring = recharged.ring[stress as usize];
                    let room = if kind.allows(value, limit) { f64::INFINITY } else { limit - ring };
                    let found = stresses.check(kind, stress, room, Effort::LEAST);
                    let is_failure = found.verdict == Verdict::Fail;
                    let value = if is_failure { value.min(found.value + ring) } else { value };
                    Check { value, limit, ..found }
                }
                None if EDGE_CHECKS.contains(&kind) => edges::check(kind, limit, &shot)?,
                None => return None,
            };
            Some(Check { condition: Some(condition(kind)), ..found })
        };
        (self.limits.iter().filter_map(check).collect(), WorstCase::bounded_by(values, device))
    }

    /// Checks the voltage on the open stack, from the end of one firing until `next_s`.
    ///
    /// While the first gate to fall is low and the others are high, its device alone takes any
    /// forward voltage that returns. Returns how much that can be.
    fn check_gap(&mut self, firing: &Firing, next_s: f64, checks: &mut Vec<Check>) -> f64 {
        let (gate, from_s) = firing.first_fall();
        let Some(open) = self.open_in(from_s.min(next_s), next_s) else { return 0.0 };
        let uneven_until_s = firing.last_fall_s.min(next_s);
        let uneven = self.open_in(from_s, uneven_until_s).filter(|_| uneven_until_s > from_s);
        let uneven_v = uneven.map_or(0.0, |uneven| {
            uneven.highest_v.min(uneven.slope_v_per_s * (uneven_until_s - from_s))
        });
        let share = greatest_share(self.stack);
        let excess_v = uneven_v.max(self.trusted_excess_v(&open));
        let shared_v = share * (open.highest_v - excess_v).max(0.0);
        let time_s = open.from_s.max(from_s - self.gates.arc_s());
        let condition = Some(Condition::Open { time_s, voltage_v: open.highest_v });
        let device = (uneven_v > shared_v).then_some(gate);
        let latched_v = uneven_v + share * (open.highest_v - uneven_v);
        for found in self.voltage_checks(excess_v + shared_v) {
            let found = Check { device, condition, ..doubted(found) };
            let needs_latching = found.verdict != Verdict::Pass && latched_v <= found.limit;
            if needs_latching { not_latched(found) } else { found }.merge_into(checks);
        }
        let peak_voltage_v = &mut self.worst_case.peak_voltage_v;
        if excess_v + shared_v > *peak_voltage_v {
            *peak_voltage_v = excess_v + shared_v;
            self.worst_case.device = gate * self.stack.devices_per_gate;
        }
        // As a device that took a crest alone rings down again, the others go into reverse.
        let kind = CheckKind::ReverseVoltage;
        if let Some(&(_, limit)) = self.limits.iter().find(|it| it.0 == kind && open.excess_v > 0.0)
        {
            let reverse_v = 2.0 * share * self.trusted_excess_v(&open);
            let found = Check { condition, ..Check::between(kind, limit, reverse_v, reverse_v) };
            if found.verdict == Verdict::Pass { found } else { not_latched(found) }
                .merge_into(checks);
        }
        uneven_v
    }

    /// A gate that is not seen may fire its device or not, so any device may take the whole
    /// voltage, doubled by the ring. That is a doubt if it would break a limit.
    fn check_unseen(&self, checks: &mut Vec<Check>) {
        let spans = self.gates.trains().iter().flat_map(|train| &train.unseen);
        let voltages = spans.filter_map(|it| Some(self.open_in(it.from_s, it.to_s)?.highest_v));
        for found in self.voltage_checks(2.0 * voltages.fold(0.0, f64::max)) {
            if found.verdict != Verdict::Pass {
                Check { doubt: Some(Doubt::UnseenTrain), ..doubted(found) }.merge_into(checks);
            }
        }
    }

    fn voltage_checks(&self, voltage_v: f64) -> impl Iterator<Item = Check> {
        let limits = self
            .limits
            .iter()
            .filter(|(kind, _)| matches!(kind.stress(), Some(Stress::Voltage | Stress::Breakover)));
        limits.map(move |&(kind, limit)| Check::between(kind, limit, voltage_v, voltage_v))
    }
}

fn failed_later(check: &Check) -> bool {
    use Condition::{EarlyRefiring, Refiring};
    check.verdict == Verdict::Fail
        && matches!(check.condition, Some(Refiring { .. } | EarlyRefiring { .. }))
}

/// Turns a failure into a doubt, since the stack may not be open at that time and voltage.
fn doubted(check: Check) -> Check {
    if check.verdict != Verdict::Fail {
        return check;
    }
    Check { verdict: Verdict::Inconclusive, doubt: Some(Doubt::Phase), favourable: None, ..check }
}

/// The doubt about a limit that is broken only if some pulses do not latch the stack.
fn not_latched(check: Check) -> Check {
    let (verdict, doubt) = (Verdict::Inconclusive, Some(Doubt::Latching));
    Check { verdict, doubt, favourable: None, device: None, position: None, ..check }
}

/// One blocking with the worst of all those that overlap a span.
fn envelope(blockings: &[Blocking], from_s: f64, until_s: f64) -> Option<Blocking> {
    let overlapping = blockings.iter().filter(|it| it.from_s <= until_s && it.until_s >= from_s);
    overlapping.copied().reduce(|a, b| Blocking {
        from_s: a.from_s.min(b.from_s),
        until_s: a.until_s.max(b.until_s),
        highest_v: a.highest_v.max(b.highest_v),
        slope_v_per_s: a.slope_v_per_s.max(b.slope_v_per_s),
        ring_v: a.ring_v.max(b.ring_v),
        excess_v: a.excess_v.max(b.excess_v),
        is_before_closing: a.is_before_closing || b.is_before_closing,
    })
}
