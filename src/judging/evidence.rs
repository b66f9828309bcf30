//! What decides the verdict of a recording or a run. Its size does not grow with the shots.

use std::collections::BTreeSet;
use std::sync::Arc;

use emulator::{CheckKind, Judge, Limits};
use gate_capture::Coverage;

use super::cause::{self, Cause, Unfinished};
use super::drive::{AnalogLines, Runts};
use super::not_judged::NotJudged;
use super::observation::Spurious;
use super::rig_tally::RigTally;
use super::shot::Judged;
use super::warning::Warning;
use crate::config::{Config, Expect, Step};
use crate::report::{Counts, ShotVerdict, StepPlan, Verdict};

/// The settings that turn evidence into causes.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    /// Whether notes count as doubts.
    pub(crate) strict: bool,
    min_coverage: f64,
    max_blind_share: f64,
    /// The checks that a table of gate times leaves undecided, as it has no pulse widths.
    need_widths: Vec<CheckKind>,
}

impl Rules {
    pub(crate) fn new(config: &Config, judge: &Judge, strict: bool) -> Self {
        // A table lists firings, so its entries are taken to be real pulses and not glitches.
        let glitch_s = Limits::default().min_pulse_width_s.unwrap_or(0.0);
        let is_assumed = |kind: CheckKind, limit| {
            !kind.has_own_limit() || kind == CheckKind::MinPulseWidth && limit <= glitch_s
        };
        let need_widths = (judge.limits().iter())
            .filter(|&&(kind, limit)| kind.needs_pulses() && !is_assumed(kind, limit))
            .map(|&(kind, _)| kind);
        Self {
            strict,
            min_coverage: config.limits.min_coverage.0,
            max_blind_share: config.limits.max_blind_shots.0,
            need_widths: need_widths.collect(),
        }
    }

    /// For one recording of several. The share of blind shots is judged over
    /// the whole run, since a short recording may have had bad luck.
    pub(crate) fn for_one_recording(&self) -> Self {
        Self { max_blind_share: 1.0, ..self.clone() }
    }
}

/// Whether `blind` is more than `allowed_share` of all shots. One blind shot is always allowed.
pub(crate) fn too_many_blind(blind: u64, others: u64, allowed_share: f64) -> bool {
    let allowed = allowed_share * (blind + others) as f64;
    blind > 1 && blind as f64 > allowed * (1.0 + 1e-12)
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) counts: Counts,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) unfinished: Vec<Unfinished>,
    pub(crate) errors: Vec<String>,
    pub(crate) not_judged: BTreeSet<NotJudged>,
    /// For each gate of each recording that had any.
    pub(crate) runts: Vec<Runts>,
    /// Whether any shot came from a table of gate times.
    pub(crate) has_gate_times: bool,
    /// Of the recording that was watched least, so that a long one cannot make up for it.
    coverage: Option<f64>,
    first_spurious: Option<Spurious>,
    /// The first pulse that came between the shots of a step that expects none.
    pub(crate) first_false_firing: Option<Spurious>,
    pub(crate) rig: RigTally,
    /// The same evidence, for each step alone.
    pub(crate) steps: Vec<StepEvidence>,
    /// Whether the last event rang, so that the stack opened with energy still stored.
    current_stopped: bool,
    /// How many shots failed a check that [`is_of_one_gate`].
    one_gate_failures: u64,
    failed: BTreeSet<CheckKind>,
    undecided: BTreeSet<CheckKind>,
}

#[derive(Clone, Debug)]
pub(crate) struct StepEvidence {
    pub(crate) plan: Arc<StepPlan>,
    /// The shots asked for, in all the recordings that have a step of this name.
    pub(crate) wanted: u64,
    pub(crate) evidence: Evidence,
}

impl StepEvidence {
    pub(crate) fn is_complete(&self) -> bool {
        self.evidence.rig.triggered_shots >= self.wanted
    }

    /// Everything that stands in the way of this step's pass, as a part of `whole`.
    pub(crate) fn causes(&self, whole: &Evidence, rules: &Rules) -> Vec<Cause> {
        let RigTally { intervals, intervals_at_rate: at_rate, triggered_shots, .. } =
            self.evidence.rig;
        let mut causes = self.evidence.causes(rules);
        causes.retain(|cause| !matches!(cause, Cause::NoShots));
        if !self.is_complete() {
            let shortfall = Unfinished::TooFewShots { done: triggered_shots, wanted: self.wanted };
            causes.push(Cause::Unfinished(shortfall));
        }
        if let Some(rate_hz) = self.plan.shot_rate_hz.filter(|_| 2 * at_rate < intervals) {
            causes.push(Cause::RateNotReached { at_rate, intervals, rate_hz });
        }
        // Coverage and polarity are known only for the whole stream, so they apply to every step.
        if whole.coverage.is_some_and(|share| share < rules.min_coverage) {
            causes.push(Cause::LowCoverage);
        }
        let polarity = whole.warnings.iter().filter(|it| it.is_polarity());
        causes.extend(polarity.cloned().map(Cause::Doubt));
        causes
    }
}

impl Evidence {
    /// Notes the steps that must be done, so that one with no shots cannot go unnoticed.
    pub(crate) fn expect_steps(&mut self, steps: &[Arc<StepPlan>]) {
        for plan in steps {
            self.step_mut(plan).wanted += plan.shots;
        }
    }

    /// Whether the shots were made with this step of a configuration.
    pub(crate) fn has_step(&self, asked: &Step) -> bool {
        self.steps.iter().any(|StepEvidence { plan, wanted, .. }| {
            plan.name == asked.name.trim()
                && plan.expect == asked.expect
                && *wanted >= asked.shots
                && asked.trigger_width.is_none_or(|width| width.0 == plan.trigger_width_s)
                && asked.shot_rate.is_none_or(|rate| Some(rate.0) == plan.shot_rate_hz)
        })
    }

    fn step_mut(&mut self, plan: &Arc<StepPlan>) -> &mut StepEvidence {
        let known = self.steps.iter().position(|step| step.plan.name == plan.name);
        let index = known.unwrap_or(self.steps.len());
        if known.is_none() {
            let evidence = Self::default();
            self.steps.push(StepEvidence { plan: Arc::clone(plan), wanted: 0, evidence });
        }
        &mut self.steps[index]
    }

    pub(crate) fn add_shot(&mut self, judged: &Judged) {
        if let Some(plan) = &judged.step {
            self.step_mut(plan).evidence.add_own_shot(judged);
        }
        self.add_own_shot(judged);
    }

    fn add_own_shot(&mut self, judged: &Judged) {
        self.rig.add(judged);
        self.counts.add(judged.record.verdict);
        if judged.record.verdict == ShotVerdict::Blind {
            let is_fault = |warning: &&Warning| matches!(warning, Warning::FaultInBlindShot { .. });
            judged.warnings.iter().filter(is_fault).for_each(|warning| self.warn_once(warning));
            return;
        }
        for check in &judged.judgement.checks {
            match check.verdict {
                emulator::Verdict::Pass => continue,
                emulator::Verdict::Inconclusive => self.undecided.insert(check.kind),
                emulator::Verdict::Fail => self.failed.insert(check.kind),
            };
        }
        let mut failures =
            judged.judgement.checks.iter().filter(|it| it.verdict == emulator::Verdict::Fail);
        self.one_gate_failures += u64::from(failures.any(|check| is_of_one_gate(check.kind)));
        self.not_judged.extend(NotJudged::in_shot(&judged.shot));
        if !judged.drive.as_ref().is_some_and(|drive| drive.has_current()) {
            self.not_judged.insert(NotJudged::GateCurrent);
        }
        if judged.judgement.current_reverses {
            self.not_judged.extend([NotJudged::ReverseRecovery, NotJudged::ReverseVoltage]);
            self.not_judged.insert(NotJudged::RecoveryCurrent);
        }
        if judged.judgement.may_refire && judged.drive.is_some() {
            self.not_judged.insert(NotJudged::LaterGateDrive);
        }
        if judged.drive.as_ref().is_some_and(|drive| drive.is_zeroed()) {
            self.not_judged.insert(NotJudged::GateRest);
        }
        if judged.drive.as_ref().is_some_and(|drive| drive.has_clipped_top()) {
            self.not_judged.insert(NotJudged::GateSpread);
        }
        judged.warnings.iter().for_each(|warning| self.warn_once(warning));
        if let Some(event) = &judged.judgement.event {
            self.current_stopped = event.stresses.reverse_voltage_v > 0.0;
        } else if judged.shot.is_refiring && self.current_stopped {
            self.warn_once(&Warning::FiringAfterCurrentZero { shot: judged.record.index });
        }
    }

    /// Keeps the first of each kind and weight, since every shot may give the same one.
    pub(crate) fn warn_once(&mut self, warning: &Warning) {
        if !self.warnings.iter().any(|known| known.is_like(warning)) {
            self.warnings.push(warning.clone());
        }
    }

    pub(crate) fn add_spurious(&mut self, spurious: Spurious) {
        if let Some(plan) = &spurious.step {
            self.step_mut(plan).evidence.add_own_spurious(spurious.clone());
        }
        self.add_own_spurious(spurious);
    }

    fn add_own_spurious(&mut self, spurious: Spurious) {
        if spurious.step.as_ref().is_some_and(|step| step.expect == Expect::Ignore) {
            self.failed.insert(CheckKind::FalseFiring);
            self.first_false_firing.get_or_insert(spurious);
            return;
        }
        self.counts.spurious += spurious.pulses;
        self.first_spurious.get_or_insert(spurious);
    }

    /// Adds what a recording's analog lines showed outside its shots.
    pub(crate) fn add_analog(&mut self, lines: AnalogLines) {
        let (warnings, runts) = lines.finish();
        self.warnings.extend(warnings.into_iter().map(Warning::Drive));
        self.runts.extend(runts);
    }

    pub(crate) fn add_coverage(&mut self, coverage: Coverage) {
        self.coverage = lesser(self.coverage, coverage.share());
    }

    /// Turns failures into undecided checks if the lines were probably inverted or misaligned.
    /// Call it at the end of each recording or live run.
    pub(crate) fn discount_misread_faults(&mut self) {
        let misreadings = || self.warnings.iter().filter(|it| it.is_misreading());
        if misreadings().next().is_some() {
            // A shift in time changes no pulse's shape. But if it put pulses outside their shot,
            // a later pulse of a train may have been judged as the first.
            let shapes_hold = self.counts.spurious == 0 && !misreadings().any(Warning::is_polarity);
            self.discount_faults(shapes_hold);
        }
    }

    fn discount_faults(&mut self, shapes_hold: bool) {
        let is_discounted = |kind: &CheckKind| !(shapes_hold && is_of_one_gate(*kind));
        self.undecided.extend(self.failed.iter().copied().filter(is_discounted));
        self.failed.retain(|kind| !is_discounted(kind));
        if !shapes_hold {
            self.one_gate_failures = 0;
            self.runts.clear();
        }
        let discounted = self.counts.fail.saturating_sub(self.one_gate_failures);
        self.counts.fail -= discounted;
        self.counts.inconclusive += discounted;
        self.counts.spurious = 0;
        self.first_spurious = None;
        self.first_false_firing = None;
        self.steps.iter_mut().for_each(|step| step.evidence.discount_faults(shapes_hold));
    }

    /// Makes each doubt and note name `recording`, for a report of several.
    pub(crate) fn name_recording(&mut self, recording: &str) {
        let named = |warning| Warning::InRecording { recording: recording.to_owned(), warning };
        self.warnings = self.warnings.drain(..).map(Box::new).map(named).collect();
    }

    /// Adds the evidence of one recording, segment or step.
    pub(crate) fn absorb(&mut self, part: Self) {
        // Destructured in full, so that a new field cannot be forgotten here.
        let Self {
            counts,
            warnings,
            unfinished,
            errors,
            not_judged,
            runts,
            has_gate_times,
            coverage,
            first_spurious,
            first_false_firing,
            rig,
            steps,
            current_stopped: _,
            one_gate_failures,
            failed,
            undecided,
        } = part;
        self.counts += counts;
        self.warnings.extend(warnings);
        self.unfinished.extend(unfinished);
        self.errors.extend(errors);
        self.not_judged.extend(not_judged);
        self.runts.extend(runts);
        self.has_gate_times |= has_gate_times;
        self.coverage = lesser(self.coverage, coverage);
        self.first_spurious = self.first_spurious.take().or(first_spurious);
        self.first_false_firing = self.first_false_firing.take().or(first_false_firing);
        self.rig += rig;
        for step in steps {
            let own = self.step_mut(&step.plan);
            own.wanted += step.wanted;
            own.evidence.absorb(step.evidence);
            if !own.plan.is_like(&step.plan) {
                self.warn_once(&Warning::StepsDiffer { name: step.plan.name.clone() });
            }
        }
        self.one_gate_failures += one_gate_failures;
        self.failed.extend(failed);
        self.undecided.extend(undecided);
    }

    pub(crate) fn coverage(&self) -> Option<f64> {
        self.coverage
    }

    pub(crate) fn first_spurious(&self) -> Option<&Spurious> {
        self.first_spurious.as_ref()
    }

    /// Whether all that was asked for was done.
    pub(crate) fn is_complete(&self) -> bool {
        self.unfinished.is_empty() && self.errors.is_empty()
    }

    /// Everything here that stands in the way of a pass.
    pub(crate) fn causes(&self, rules: &Rules) -> Vec<Cause> {
        let Counts { shots, blind, dropped, spurious, .. } = self.counts;
        let mut causes = Vec::new();
        causes.extend(self.failed.iter().copied().map(Cause::FailedCheck));
        causes.extend(self.undecided.iter().copied().map(Cause::UndecidedCheck));
        if spurious > 0 {
            causes.push(Cause::SpuriousPulses);
        }
        causes.extend(self.runts.iter().cloned().map(Cause::Runts));
        if self.has_gate_times {
            causes.extend(rules.need_widths.iter().copied().map(Cause::NoPulseWidths));
        }
        if self.coverage.is_some_and(|share| share < rules.min_coverage) {
            causes.push(Cause::LowCoverage);
        }
        if too_many_blind(blind, shots, rules.max_blind_share) {
            causes.push(Cause::TooManyBlindShots { wrong_widths: self.rig.wrong_widths });
        }
        if shots == 0 && blind > 0 {
            causes.push(Cause::OnlyBlindShots);
        }
        if dropped > 0 {
            causes.push(Cause::DroppedShots(dropped));
        }
        causes.extend(self.unfinished.iter().cloned().map(Cause::Unfinished));
        causes.extend(self.errors.iter().cloned().map(Cause::Error));
        for step in &self.steps {
            let verdict = cause::verdict(&step.causes(self, rules));
            if verdict != Verdict::Pass {
                causes.push(Cause::Step { name: step.plan.name.clone(), verdict });
            }
        }

        let has_doubts = self.warnings.iter().any(Warning::is_doubt);
        let is_explained =
            blind + spurious > 0 || has_doubts || !self.runts.is_empty() || !self.is_complete();
        if shots == 0 && !is_explained {
            causes.push(Cause::NoShots);
        }
        let counted = self.warnings.iter().filter(|warning| rules.strict || warning.is_doubt());
        causes.extend(counted.cloned().map(Cause::Doubt));
        causes
    }
}

/// Whether a check looks only at the shape of one gate's first pulse, and not at when it came.
fn is_of_one_gate(kind: CheckKind) -> bool {
    kind.needs_drive() || matches!(kind, CheckKind::MinPulseWidth | CheckKind::GateOutlastsDelay)
}

fn lesser(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::min)
}
