//! One shot, before and after the solver.

use std::time::{Duration, Instant};

use emulator::{Judge, Judgement, Observation};

use super::cause::{self, Cause};
use super::drive::MeasuredDrive;
use super::record;
use super::warning::{Warning, Weight};
use crate::report::{ShotRecord, ShotVerdict, Verdict};
use crate::support::Error;

/// A shot that is ready for the solver.
#[derive(Debug)]
pub(crate) struct Candidate {
    pub(crate) shot: Observation,
    pub(crate) drive: Option<MeasuredDrive>,
    pub(crate) uneven_pulses: bool,
    pub(crate) start_s: Option<f64>,
    pub(crate) label: Option<String>,
}

/// A shot with its verdict.
#[derive(Debug)]
pub(crate) struct Judged {
    pub(crate) shot: Observation,
    pub(crate) drive: Option<MeasuredDrive>,
    pub(crate) judgement: Judgement,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) record: ShotRecord,
    pub(crate) solve_time: Duration,
}

impl Candidate {
    pub(crate) fn new(shot: Observation) -> Self {
        Self { shot, drive: None, uneven_pulses: false, start_s: None, label: None }
    }

    /// Judges it as the `index`th shot of the run, from the `recording`th recording if any.
    pub(crate) fn judge(
        self,
        judge: &mut Judge,
        index: u64,
        recording: Option<usize>,
    ) -> Result<Judged, Error> {
        let started = Instant::now();
        let judgement = judge.judge(&self.shot)?;
        let solve_time = started.elapsed();

        let mut warnings = Vec::new();
        if judgement.nominal.current_reversed {
            warnings.push(Warning::CurrentReversed { shot: index });
        }
        if self.uneven_pulses {
            warnings.push(Warning::UnevenPulses { shot: index });
        }
        warnings.extend(self.drive.iter().flat_map(MeasuredDrive::doubts).map(Warning::Drive));
        let verdict = verdict(&judgement, &warnings);
        let record = ShotRecord {
            recording,
            label: self.label,
            start_s: self.start_s,
            uneven_pulses: self.uneven_pulses,
            ..record::of(index, verdict, &self.shot, &judgement, judge.stack().share_v())
        };
        Ok(Judged { shot: self.shot, drive: self.drive, judgement, warnings, record, solve_time })
    }
}

fn verdict(judgement: &Judgement, warnings: &[Warning]) -> ShotVerdict {
    let checks = judgement.checks.iter().filter_map(|check| match check.verdict {
        emulator::Verdict::Pass => None,
        emulator::Verdict::Inconclusive => Some(Cause::UndecidedCheck(check.kind)),
        emulator::Verdict::Fail => Some(Cause::FailedCheck(check.kind)),
    });
    let doubts = warnings.iter().filter(|warning| warning.weight() == Weight::Doubt);
    let causes: Vec<Cause> = checks.chain(doubts.cloned().map(Cause::Doubt)).collect();
    match cause::verdict(&causes) {
        Verdict::Pass => ShotVerdict::Pass,
        Verdict::Fail => ShotVerdict::Fail,
        Verdict::Inconclusive if judgement.blind => ShotVerdict::Blind,
        Verdict::Inconclusive | Verdict::Error => ShotVerdict::Inconclusive,
    }
}
