//! Verdicts, and how many shots got each.

use std::ops::AddAssign;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::support::Exit;

/// `blind` is undecided only because the rig was interrupted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ShotVerdict {
    Pass,
    Fail,
    Inconclusive,
    Blind,
}

/// A failure stands even if the run then met an error.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Pass,
    Inconclusive,
    Error,
    Fail,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Inconclusive => "inconclusive",
            Self::Error => "error",
            Self::Fail => "fail",
        }
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Pass,
            Verdict::Inconclusive => Self::Inconclusive,
            Verdict::Error => Self::Error,
            Verdict::Fail => Self::Fail,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Counts {
    /// Shots that passed, failed or were inconclusive.
    pub(crate) shots: u64,
    pub(crate) pass: u64,
    pub(crate) fail: u64,
    pub(crate) inconclusive: u64,
    /// Shots that were undecided only because the rig was interrupted.
    pub(crate) blind: u64,
    /// Shots that were never judged, because the solver or the disk fell behind.
    pub(crate) dropped: u64,
    /// Gate pulses outside any triggered shot.
    pub(crate) spurious: u64,
}

impl Counts {
    pub(crate) fn add(&mut self, verdict: ShotVerdict) {
        match verdict {
            ShotVerdict::Pass => self.pass += 1,
            ShotVerdict::Fail => self.fail += 1,
            ShotVerdict::Inconclusive => self.inconclusive += 1,
            ShotVerdict::Blind => self.blind += 1,
        }
        self.shots = self.pass + self.fail + self.inconclusive;
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        let Self { shots, pass, fail, inconclusive, blind, dropped, spurious } = other;
        self.shots += shots;
        self.pass += pass;
        self.fail += fail;
        self.inconclusive += inconclusive;
        self.blind += blind;
        self.dropped += dropped;
        self.spurious += spurious;
    }
}
