//! One shot, before and after the solver.

use std::sync::Arc;
use std::time::{Duration, Instant};

use emulator::{CheckKind, Gate, Judge, Judgement, Observation, Reading};

use super::cause::{self, Cause};
use super::drive::MeasuredDrive;
use super::feedback::Answers;
use super::record;
use super::rig_record::{RigFault, RigRecord};
use super::trip::TripPulses;
use super::warning::Warning;
use crate::report::{ShotRecord, ShotVerdict, StepPlan, Verdict};
use crate::support::Error;

/// A shot that is ready for the solver.
#[derive(Debug)]
pub(crate) struct Candidate {
    pub(crate) shot: Observation,
    pub(crate) drive: Option<MeasuredDrive>,
    pub(crate) uneven_pulses: bool,
    /// How late each gate was in the train's later pulses. Empty if there were none.
    pub(crate) later_rises_s: Vec<Reading>,
    pub(crate) has_unanswered_trigger: bool,
    /// Whether the gates were still answering the trigger before this shot's.
    pub(super) is_mid_train: bool,
    pub(super) trip: Option<TripPulses>,
    pub(crate) start_s: Option<f64>,
    pub(crate) label: Option<String>,
    /// `None` for a shot that `simulate` was given.
    pub(super) rig: Option<RigRecord>,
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
    pub(crate) step: Option<Arc<StepPlan>>,
    pub(super) kept_rate: Option<bool>,
    /// Whether its gates' times are those of an answer to its trigger.
    pub(super) is_timed: bool,
    pub(super) trip: Option<TripPulses>,
    /// Present if the loop was closed.
    pub(super) answers: Option<Answers>,
    pub(super) rig_fault: Option<RigFault>,
}

impl Judged {
    pub(crate) fn is_blind(&self) -> bool {
        self.record.verdict == ShotVerdict::Blind
    }
}

impl Candidate {
    pub(crate) fn new(shot: Observation) -> Self {
        Self {
            shot,
            drive: None,
            uneven_pulses: false,
            later_rises_s: Vec::new(),
            has_unanswered_trigger: false,
            is_mid_train: false,
            trip: None,
            start_s: None,
            label: None,
            rig: None,
        }
    }

    /// Judges it as the `index`th shot of the run, from the `recording`th recording if any.
    pub(crate) fn judge(
        self,
        judge: &mut Judge,
        index: u64,
        recording: Option<usize>,
    ) -> Result<Judged, Error> {
        let started = Instant::now();
        let mut judgement = judge.judge(&self.shot)?;
        let solve_time = started.elapsed();

        let mut warnings = Vec::new();
        if self.is_mid_train {
            // The pulses may be no answer to this trigger, so no check of them means anything.
            judgement.checks.clear();
            judgement.blind = false;
            judgement.verdict = emulator::Verdict::Inconclusive;
            warnings.push(Warning::TriggerInTrain { shot: index });
        }
        if judgement.nominal.current_reversed {
            warnings.push(Warning::CurrentReversed { shot: index });
        }
        if self.uneven_pulses {
            warnings.push(Warning::UnevenPulses { shot: index });
        }
        if self.has_unanswered_trigger {
            warnings.push(Warning::SlowBounce { shot: index });
        }
        if judgement.verdict != emulator::Verdict::Fail && self.shot.noise.is_none() {
            warnings.extend(self.skew_of_later_pulses(judge, index));
        }
        warnings.extend(self.drive.iter().flat_map(MeasuredDrive::doubts).map(Warning::Drive));
        warnings.extend(self.trip.iter().flat_map(|trip| trip.warnings(index, &judgement.checks)));
        let was_answered = |rig: &RigRecord| rig.feedback.is_some() && rig.loop_timing.is_some();
        if self.rig.as_ref().is_some_and(was_answered) && judge.supply().is_none() {
            warnings.push(Warning::LoopWithoutLoad);
        }
        let mut verdict = verdict(&judgement, &warnings);
        let answers = self.answers(judge)?;
        let rig_fault = self.rig_fault(judge, &judgement, verdict, answers.as_ref())?;
        if let Some(rig_fault) = rig_fault {
            verdict = ShotVerdict::Blind;
            let failed = self.own_failure(judge, &judgement, answers.as_ref(), rig_fault)?;
            warnings.extend(failed.map(|check| Warning::FaultInBlindShot { shot: index, check }));
        }
        let step = self.rig.as_ref().and_then(|rig| rig.step.clone());
        let mut record = ShotRecord {
            trip_width_s: self.trip.filter(TripPulses::has_ended).and_then(|trip| trip.width_s()),
            step: step.as_ref().map(|step| step.name.clone()),
            feedback_latency_s: answers.as_ref().and_then(Answers::greatest_latency_s),
            recording,
            label: self.label,
            start_s: self.start_s,
            uneven_pulses: self.uneven_pulses,
            ..record::of(index, verdict, &self.shot, &judgement, judge.stack().share_v())
        };
        if let Some((rise_s, trigger)) =
            self.trip.and_then(|it| it.rise_s()).zip(self.shot.trigger_s)
        {
            record.trip_delay_s = record::time(rise_s - trigger.value);
        }
        Ok(Judged {
            is_timed: self.shot.noise.is_none() && !self.is_mid_train,
            trip: self.trip,
            shot: self.shot,
            drive: self.drive,
            judgement,
            warnings,
            record,
            solve_time,
            step,
            kept_rate: self.rig.and_then(|rig| rig.kept_rate),
            answers,
            rig_fault,
        })
    }

    /// A check that a blind shot failed, and that the rig may not be to blame for. Firing the shot
    /// again must not hide it.
    fn own_failure(
        &self,
        judge: &mut Judge,
        judgement: &Judgement,
        answers: Option<&Answers>,
        rig_fault: RigFault,
    ) -> Result<Option<CheckKind>, Error> {
        if self.rig.as_ref().is_some_and(|it| it.width_explains(ShotVerdict::Fail)) {
            return Ok(None);
        }
        match (rig_fault, answers) {
            // The rig kept its deadline, and nothing shows that the board waited for an answer.
            (RigFault::SwayedByLatency, _) => {
                let failed =
                    judgement.checks.iter().find(|it| it.verdict == emulator::Verdict::Fail);
                Ok(failed.map(|check| check.kind))
            }
            (_, Some(answers)) => Ok(answers.own_failure(&self.shot, judgement, judge)?),
            (_, None) => Ok(None),
        }
    }

    /// The rig's answers, if it closed the loop.
    fn answers(&self, judge: &mut Judge) -> Result<Option<Answers>, Error> {
        let Some(RigRecord { feedback: Some(seen), loop_timing: Some(loop_timing), start, .. }) =
            &self.rig
        else {
            return Ok(None);
        };
        // With no trigger, the rig solved no event.
        let due = judge.switchings(&self.shot)?.filter(|_| self.shot.trigger_s.is_some());
        Ok(due.map(|due| Answers::measure(seen, *start, &due, *loop_timing)))
    }

    fn rig_fault(
        &self,
        judge: &mut Judge,
        judgement: &Judgement,
        verdict: ShotVerdict,
        answers: Option<&Answers>,
    ) -> Result<Option<RigFault>, Error> {
        if answers.is_some_and(|answers| answers.missed_deadline) {
            return Ok(Some(RigFault::MissedDeadline));
        }
        if verdict == ShotVerdict::Blind || self.shot.trigger_s.is_none() {
            return Ok(None);
        }
        if self.rig.as_ref().is_some_and(|rig| rig.width_explains(verdict)) {
            return Ok(Some(RigFault::WrongWidth));
        }
        // A simulator's answers are as prompt as they can be, so another shot would be no fairer.
        if verdict == ShotVerdict::Fail && self.rig.as_ref().is_some_and(|rig| rig.is_simulator) {
            return Ok(None);
        }
        let Some(sooner) = answers.and_then(|answers| answers.without_latency(&self.shot)) else {
            return Ok(None);
        };
        let agrees = judge.judge(&sooner)?.verdict == judgement.verdict;
        Ok((!agrees).then_some(RigFault::SwayedByLatency))
    }

    fn skew_of_later_pulses(&self, judge: &mut Judge, index: u64) -> Option<Warning> {
        let rises = self.later_rises_s.iter().enumerate();
        let (latest, _) = rises.max_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
        let gates = self.later_rises_s.iter().copied().map(Gate::rising_at);
        let mut pulse = Observation::new(gates.collect());
        // The train itself says when each gate was due.
        pulse.trigger_s = Some(Reading::exact(0.0));
        let gate = pulse.early_gates().first().copied().unwrap_or(latest) + 1;
        let has_trigger = self.shot.has_trigger_line();
        let warning = Warning::LaterPulseSkewed { shot: index, gate, has_trigger };
        (!judge.tolerates(&self.later_rises_s)).then_some(warning)
    }
}

fn verdict(judgement: &Judgement, warnings: &[Warning]) -> ShotVerdict {
    let checks = judgement.checks.iter().filter_map(|check| match check.verdict {
        emulator::Verdict::Pass => None,
        emulator::Verdict::Inconclusive => Some(Cause::UndecidedCheck(check.kind)),
        emulator::Verdict::Fail => Some(Cause::FailedCheck(check.kind)),
    });
    let doubts = warnings.iter().filter(|warning| warning.is_doubt());
    let causes: Vec<Cause> = checks.chain(doubts.cloned().map(Cause::Doubt)).collect();
    match cause::verdict(&causes) {
        Verdict::Pass => ShotVerdict::Pass,
        Verdict::Fail => ShotVerdict::Fail,
        Verdict::Inconclusive if judgement.blind => ShotVerdict::Blind,
        Verdict::Inconclusive | Verdict::Error => ShotVerdict::Inconclusive,
    }
}
