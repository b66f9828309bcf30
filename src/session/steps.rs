//! Each step's part of the report.

use emulator::Judge;

use super::checks;
use crate::judging::{self, Evidence, Rules, StepEvidence, Tally};
use crate::output::sentences;
use crate::report::{CheckVerdict, Report, StepPlan, StepReport, Verdict};

pub(super) fn reports(
    report: &Report,
    evidence: &Evidence,
    rules: &Rules,
    tally: &Tally,
    judge: &mut Judge,
) -> Vec<StepReport> {
    let no_shots = Tally::default();
    let conclude = |step: &StepEvidence| {
        let tally = tally.steps.get(&step.plan.name).unwrap_or(&no_shots);
        let causes = step.causes(evidence, rules);
        // The rows and sentences are those of a run that had this step alone.
        let mut alone = report.clone();
        alone.verdict = judging::verdict(&causes);
        alone.counts = step.evidence.counts;
        alone.checks = checks::rows(&alone, &step.evidence, &causes, tally, judge);
        let mut reasons = sentences::reasons(&alone, &causes);
        if alone.verdict != Verdict::Pass {
            reasons.extend(sentences::rig_faults(&step.evidence.rig, &alone));
        }
        alone.checks.retain(|row| row.verdict != CheckVerdict::Skipped && row.unit != "1");
        StepReport {
            plan: StepPlan { shots: step.wanted, ..StepPlan::clone(&step.plan) },
            verdict: alone.verdict,
            counts: alone.counts,
            complete: step.is_complete(),
            reasons,
            checks: alone.checks,
        }
    };
    evidence.steps.iter().map(conclude).collect()
}
