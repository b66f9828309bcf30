//! The outcome of judging a shot.

use crate::{CheckKind, Stack, Transient, WorstCase, event};

/// Guard-banded acceptance, as in ILAC-G8. Verdicts are ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// The worst stack is within the limit, wherever in their uncertainty the edges lie.
    Pass,
    /// The capture or the model cannot tell.
    Inconclusive,
    /// The worst stack breaks the limit, wherever in their uncertainty the edges lie.
    Fail,
}

impl Verdict {
    /// The worst verdict among `checks`.
    pub(crate) fn of(checks: &[Check]) -> Self {
        checks.iter().map(|check| check.verdict).max().unwrap_or(Self::Pass)
    }
}

/// Why a check is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The limit lies within the capture's uncertainty.
    Resolution,
    /// What the check needs was not in the capture.
    Unseen,
    /// The loop rings during the shot, so the worst stack is not known. A search found none that
    /// breaks the limit, but there may be one.
    Ringing,
    /// There are too many ways to choose the shorted devices among unlike parts. The likeliest
    /// choice is within the limit, but the bound on all of them is not.
    WhichShorted,
    /// The capture has no trigger, so the time from the arc to the gates is not known.
    NoTrigger,
    /// At the event's end the breaker is still closed, or the energy still stored could break the
    /// limit.
    Unsettled,
    /// The limit holds with the train as it was seen, but not at every phase of the train against
    /// the crowbar's current zeros.
    Phase,
    /// It depends on pulses that the capture does not show.
    UnseenTrain,
    /// Never given. Later pulses that are short or out of phase are judged as firings.
    PartialDrive,
    /// Every supply that was solved is within the limit, but so near it that another may not be.
    BetweenCorners,
    /// Pulses may end before the stack latches: the first, as the arc rings the snubbers so hard,
    /// or later ones, which then pump that ring.
    Latching,
}

/// The state from which turn-on was solved, if it was not the stack at rest on an ideal source.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Condition {
    /// The ringing that the arc sets off.
    AfterArc,
    /// Later pulses, which find the stack open again.
    Refiring {
        /// When they rise, from the arc.
        time_s: f64,
        /// The voltage across the stack.
        voltage_v: f64,
    },
    /// The same, where one gate rises before the rest and so is to blame.
    EarlyRefiring {
        /// When it rises, from the arc.
        time_s: f64,
        /// The voltage across the stack.
        voltage_v: f64,
        /// The early gate.
        gate: usize,
    },
    /// Forward voltage that returns to the open stack between pulses, or after the last.
    Open {
        /// From when, after the arc.
        time_s: f64,
        /// The highest voltage across the stack.
        voltage_v: f64,
    },
}

/// One limit, applied to one shot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// Which limit.
    pub kind: CheckKind,
    /// The outcome.
    pub verdict: Verdict,
    /// The worst stack's value, with each edge at the worse end of its uncertainty; may be infinite.
    pub value: f64,
    /// The worst stack's value, with each edge at the better end of its uncertainty.
    /// [`Judge::judge`](crate::Judge::judge) does not solve for it where the check passes.
    pub favourable: Option<f64>,
    /// The limit.
    pub limit: f64,
    /// The gate line that gave the value, or that of the device which did. Unless devices share
    /// lines, that is also the device's number.
    pub device: Option<usize>,
    /// The device that gave the value, for a check of the stress on one device.
    pub position: Option<usize>,
    /// If the intact stack has a better verdict: how many shorted devices gave this value.
    pub shorted_devices: usize,
    /// Why it is inconclusive, if it is.
    pub doubt: Option<Doubt>,
    /// The condition that gave a turn-on check its value, if it was worse than the ideal source.
    pub condition: Option<Condition>,
}

impl Check {
    /// Judges a value that lies between `value` and `favourable`.
    pub(crate) fn between(kind: CheckKind, limit: f64, value: f64, favourable: f64) -> Self {
        let (verdict, doubt) = if kind.allows(value, limit) {
            (Verdict::Pass, None)
        } else if !kind.allows(favourable, limit) {
            (Verdict::Fail, None)
        } else if value.is_finite() && favourable.is_finite() && !kind.is_count() {
            (Verdict::Inconclusive, Some(Doubt::Resolution))
        } else {
            (Verdict::Inconclusive, Some(Doubt::Unseen))
        };
        Self {
            kind,
            verdict,
            value,
            favourable: Some(favourable),
            limit,
            device: None,
            position: None,
            shorted_devices: 0,
            doubt,
            condition: None,
        }
    }

    /// Names device `k` of `stack` as the one that gave the value. All devices share one di/dt.
    pub(crate) fn blame(&mut self, stack: &Stack, k: usize) {
        self.position = (self.kind != CheckKind::DiDt).then_some(k);
        self.device = self.position.map(|k| stack.gate_of(k));
    }

    /// The check with the worse verdict or, if those are equal, the smaller margin.
    pub(crate) fn worse(self, other: Self) -> Self {
        let is_worse = (other.verdict, -other.margin()) > (self.verdict, -self.margin());
        if is_worse { other } else { self }
    }

    /// Replaces the check of its kind if it is worse, or adds itself if there is none.
    pub(crate) fn merge_into(self, checks: &mut Vec<Self>) {
        match checks.iter_mut().find(|check| check.kind == self.kind) {
            Some(check) => *check = check.worse(self),
            None => checks.push(self),
        }
    }

    /// How far the value is on the good side of the limit.
    pub fn margin(&self) -> f64 {
        self.kind.margin(self.value, self.limit)
    }
}

/// Everything that is known about a shot once it is judged.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Judgement {
    /// The worst verdict among the checks.
    pub verdict: Verdict,
    /// Whether it is inconclusive only because the rig was interrupted. Such a shot is repeated.
    pub blind: bool,
    /// The checks that apply to the shot, in the order of [`CheckKind`].
    pub checks: Vec<Check>,
    /// Turn-on with nominal capacitors, mid-range delays, and the edges as measured.
    pub nominal: Transient,
    /// The highest stresses over every tolerance, and over the edges' uncertainty.
    pub worst_case: WorstCase,
    /// With a supply: the event for nominal parts, the edges as measured and the slowest thyristors.
    pub event: Option<event::Outcome>,
    /// Whether the crowbar's current reverses in any supply, so that stored charge matters.
    pub current_reverses: bool,
    /// Whether a later pulse may find the stack open, and so has to fire it again.
    #[doc(hidden)]
    pub may_refire: bool,
}
