//! The outcome of judging a shot.

use crate::{CheckKind, Transient, WorstCase};

/// Guard-banded acceptance, as in ILAC-G8. Of two verdicts, the greater stands for both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// The worst stack is within the limit, with the edges placed against the board.
    Pass,
    /// The capture or the model cannot tell.
    Inconclusive,
    /// The worst stack exceeds the limit, even with the edges placed in the board's favour.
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
    /// The loop rings within the shot, so the corners are no bound. A search found no stack over
    /// the limit, but there may be one.
    Ringing,
}

/// One limit, applied to one shot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// Which limit.
    pub kind: CheckKind,
    /// The outcome.
    pub verdict: Verdict,
    /// The worst stack's value with the edges placed against the board; infinite if unbounded.
    pub value: f64,
    /// The same with the edges placed in its favour. [`Judge::judge`](crate::Judge::judge) does
    /// not solve for it where the check passes.
    pub favourable: Option<f64>,
    /// The limit.
    pub limit: f64,
    /// The device or gate that gave the value.
    pub device: Option<usize>,
    /// Why it is inconclusive, if it is.
    pub doubt: Option<Doubt>,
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
        Self { kind, verdict, value, favourable: Some(favourable), limit, device: None, doubt }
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
    /// With nominal capacitors, mid-range delays, and edges as measured.
    pub nominal: Transient,
    /// Over every tolerance, with the edges placed against the board.
    pub worst_case: WorstCase,
}
