//! What a supply needs of a board: how soon to fire, and for how long.

use super::findings::{Case, Findings, Quantity};
use super::windows::Thyristors;
use super::worst_case::Corners;
use super::{Drive, Window};
use crate::Error;

/// The relative precision of the searches for a delay, and for a train.
pub(crate) const DELAY_PRECISION: f64 = 1e-5;
const TRAIN_PRECISION: f64 = 2e-3;
/// A train is recommended only if it need last at most this many times as long as held gates.
const LONGEST_TRAIN: f64 = 8.0;
/// The shortest period that is tried, as a share of the train's length. It limits the pulses.
const LEAST_PERIOD_SHARE: f64 = 1e-3;

/// The pulses that keep the load within its limits. Times run from the trigger.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrainNeeded {
    /// The delay from the trigger to the gates, up to which the other fields hold.
    pub delay_s: f64,
    /// Whether one pulse is enough, as it is when the crowbar's current does not stop.
    pub one_pulse_is_enough: bool,
    /// Until when gates that are held must stay high.
    pub held_until_s: f64,
    /// The pulse width for which `max_gap_s` and `train_until_s` hold.
    pub pulse_width_s: f64,
    /// The longest that the gates may be low between pulses; `None` if they must be held, or one
    /// pulse is enough.
    pub max_gap_s: Option<f64>,
    /// Until when a train with those gaps must go on.
    pub train_until_s: Option<f64>,
}

/// A board whose gates all pulse together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pattern {
    pub(crate) delay_s: f64,
    pub(crate) width_s: f64,
    /// Zero for gates that are held.
    pub(crate) gap_s: f64,
    /// When the last pulse ends.
    pub(crate) until_s: f64,
}

impl Pattern {
    pub(crate) fn held(delay_s: f64) -> Self {
        Self { delay_s, width_s: f64::INFINITY, gap_s: 0.0, until_s: f64::INFINITY }
    }
}

/// Tries boards on one supply, at its worst tolerances.
pub(crate) struct Trials<'a> {
    pub(crate) corners: &'a mut Corners,
    /// The load's limits.
    pub(crate) limits: Vec<(Quantity, f64)>,
}

impl Trials<'_> {
    /// The longest delay that protects the load, with the gates then held; `None` if none does,
    /// and infinite if the load needs no crowbar.
    pub(crate) fn delay_budget_s(&mut self) -> Result<Option<f64>, Error> {
        if !self.protects(Pattern::held(0.0))? {
            return Ok(None);
        }
        let mut good_s = 0.0;
        let mut next_s = 1e-6;
        while self.protects(Pattern::held(next_s))? {
            if next_s > self.duration_s() {
                return Ok(Some(f64::INFINITY));
            }
            good_s = next_s;
            next_s *= 4.0;
        }
        self.boundary(good_s, next_s, DELAY_PRECISION, Pattern::held).map(Some)
    }

    /// The train that a board with this delay and pulse width needs; `None` if even gates that
    /// are held do not protect the load.
    pub(crate) fn train(
        &mut self,
        delay_s: f64,
        width_s: f64,
    ) -> Result<Option<TrainNeeded>, Error> {
        let held = Pattern::held(delay_s);
        if !self.protects(held)? {
            return Ok(None);
        }
        let one_pulse_s = delay_s + width_s;
        let mut needed = TrainNeeded {
            delay_s,
            one_pulse_is_enough: self.protects(Pattern { until_s: one_pulse_s, ..held })?,
            held_until_s: one_pulse_s,
            pulse_width_s: width_s,
            max_gap_s: None,
            train_until_s: None,
        };
        if needed.one_pulse_is_enough {
            return Ok(Some(needed));
        }
        needed.held_until_s = self.until_s(held)?;
        let until_s = LONGEST_TRAIN * needed.held_until_s;
        let train = |gap_s| Pattern { width_s, gap_s, until_s, ..held };
        let mut good_s = None;
        let mut next_s =
            (LEAST_PERIOD_SHARE * until_s.min(self.duration_s()) - width_s).max(0.1 * width_s);
        while next_s < self.duration_s() && self.protects(train(next_s))? {
            good_s = Some(next_s);
            next_s *= 2.0;
        }
        if let Some(good_s) = good_s {
            let gap_s = self.boundary(good_s, next_s, TRAIN_PRECISION, train)?;
            needed.max_gap_s = Some(gap_s);
            // A board may have shorter gaps, which move the later current zeros.
            let mut until_s = needed.held_until_s;
            for share in [1.0, 0.5] {
                until_s = until_s.max(self.until_s(train(share * gap_s))?);
            }
            needed.train_until_s = Some(until_s);
        }
        Ok(Some(needed))
    }

    /// Until when `pattern`, which protects the load as it is, must go on.
    ///
    /// The search works back from the event's end, since a train that outlasts one current zero
    /// can refire the stack and so cause another.
    pub(crate) fn until_s(&mut self, pattern: Pattern) -> Result<f64, Error> {
        let ending = |until_s| Pattern { until_s, ..pattern };
        let mut good_s = pattern.until_s.min(self.duration_s());
        while good_s > pattern.delay_s + 1e-9 && self.protects(ending(0.4 * good_s))? {
            good_s *= 0.4;
        }
        let until_s = self.boundary(good_s, 0.4 * good_s, TRAIN_PRECISION, ending)?;
        if pattern.gap_s == 0.0 {
            return Ok(until_s);
        }
        // Round up to the end of a whole pulse.
        let period_s = pattern.width_s + pattern.gap_s;
        let periods = ((until_s - pattern.delay_s - pattern.width_s) / period_s).ceil();
        Ok(pattern.delay_s + periods * period_s + pattern.width_s)
    }

    /// The last value from `good` to `bad` whose pattern protects the load.
    pub(crate) fn boundary(
        &mut self,
        mut good: f64,
        mut bad: f64,
        precision: f64,
        pattern: impl Fn(f64) -> Pattern,
    ) -> Result<f64, Error> {
        while (bad - good).abs() > (precision * good.max(bad)).max(1e-12) {
            let middle = good.midpoint(bad);
            if self.protects(pattern(middle))? {
                good = middle;
            } else {
                bad = middle;
            }
        }
        Ok(good)
    }

    pub(crate) fn protects(&mut self, pattern: Pattern) -> Result<bool, Error> {
        let cases = [Thyristors::Slowest, Thyristors::Fastest]
            .map(|thyristors| Case::new(self.drive(pattern, thyristors), thyristors));
        let breaks = |findings: &Findings| {
            self.limits.iter().any(|&(quantity, limit)| findings.highest(quantity).bound > limit)
        };
        let mut findings = self.corners.solve_until(cases.into(), breaks)?;
        if breaks(&findings) {
            return Ok(false);
        }
        for &(quantity, limit) in &self.limits {
            self.corners.search_near_limit(&mut findings, quantity, limit)?;
        }
        Ok(!breaks(&findings))
    }

    fn drive(&self, pattern: Pattern, thyristors: Thyristors) -> Drive {
        let stack = self.corners.stack();
        let supply = self.corners.supply();
        let delays = (0..stack.gates()).map(|gate| thyristors.delay_s(stack, gate));
        let ready_s = delays.fold(0.0, f64::max);
        let last_s = supply.detection_delay_s + pattern.until_s;
        let period_s = (pattern.width_s + pattern.gap_s).max(1e-6 * supply.duration_s);
        let mut overlaps = Vec::new();
        let mut rise_s = supply.detection_delay_s + pattern.delay_s;
        while rise_s < last_s.min(supply.duration_s + period_s) {
            let fall_s = (rise_s + pattern.width_s).min(last_s);
            if fall_s > rise_s + ready_s {
                overlaps.push(Window::new(rise_s + ready_s, fall_s));
            }
            rise_s += period_s;
        }
        Drive::new(overlaps, thyristors.fall_s(stack, supply))
    }

    fn duration_s(&self) -> f64 {
        self.corners.supply().duration_s
    }
}
