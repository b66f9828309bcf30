//! The report's rows of checks: each limit at its worst shot, and the limits on
//! the capture itself. They show the causes, and decide nothing.

use emulator::{CheckKind, Judge, Observation, Reading, Trip, Verdict};

use crate::judging::{Cause, Evidence, NotJudged, Objection, Tally, WorstCheck};
use crate::output::sentences::{self, StackAlone};
use crate::report::{Check, CheckVerdict, Counts, Report};

pub(super) fn rows(
    report: &Report,
    evidence: &Evidence,
    causes: &[Cause],
    tally: &Tally,
    judge: &mut Judge,
) -> Vec<Check> {
    let stack = stack_alone(judge, report.skew_budget_s);
    // A table of gate times has no pulses, so the rows of checks that need pulses are left out.
    let only_rises =
        !report.source.kind.is_captured() || (evidence.counts.shots > 0 && !tally.has_pulses);
    let mut rows = Vec::new();
    for (kind, limit) in judge.limits().to_vec() {
        let mut row = Check::skipped(kind.name(), limit, kind.unit(), kind.is_minimum());
        if let Some(worst) = tally.worst_checks.get(&kind) {
            show_worst(&mut row, worst, judge, &stack, report);
            row.scatter = tally.check_values.get(&kind).map(|values| values.scatter());
        }
        let has_failed = |cause: &Cause| matches!(cause, Cause::FailedCheck(it) if *it == kind);
        if row.verdict == CheckVerdict::Fail && !causes.iter().any(has_failed) {
            // It failed only with lines that were probably read the wrong way up.
            row.verdict = CheckVerdict::Inconclusive;
            row.message = None;
        }
        if let (CheckKind::SpuriousGate, Some(first)) = (kind, evidence.first_spurious()) {
            let count = evidence.counts.spurious;
            show_stray_pulses(
                &mut row,
                count,
                first.gate,
                sentences::spurious_pulses(first, count, report),
            );
        }
        if let (CheckKind::FalseFiring, Some(first)) = (kind, &evidence.first_false_firing)
            && row.verdict != CheckVerdict::Fail
        {
            show_stray_pulses(&mut row, 1, first.gate, sentences::late_false_firing(first));
        }
        let lacks_widths =
            |cause: &&Cause| matches!(cause, Cause::NoPulseWidths(it) if *it == kind);
        if row.verdict < CheckVerdict::Inconclusive {
            show_cause(&mut row, causes.iter().find(lacks_widths), report);
        }
        // Most tests have no trip line and no noise step, so these rows are shown only if judged.
        let is_optional = matches!(kind, CheckKind::MissingTrip | CheckKind::FalseFiring);
        if !(only_rises || is_optional) || row.verdict != CheckVerdict::Skipped {
            rows.push(row);
        }
    }
    if report.config.gate.levels().is_some() && !only_rises {
        rows.push(runts(report, evidence, causes));
    }
    if let Some(share) = report.config.limits.margin {
        rows.iter_mut().for_each(|row| row.marginal = is_marginal(row, share.0));
    }
    if !only_rises {
        rows.extend([coverage(report, causes), blind_shots(report, causes)]);
    }
    rows
}

/// What the stack does with no skew at all, so that a message can blame it and not the board.
fn stack_alone(judge: &mut Judge, budget_s: Option<f64>) -> StackAlone {
    let no_skew = Observation::from_delays(&vec![0.0; judge.stack().gates()]);
    let checks = judge.judge(&no_skew).into_iter().flat_map(|judgement| judgement.checks);
    let failed = checks.filter(|check| check.verdict == Verdict::Fail);
    StackAlone { budget_s, failed: failed.map(|check| check.kind).collect() }
}

fn show_worst(
    row: &mut Check,
    worst: &WorstCheck,
    judge: &mut Judge,
    stack: &StackAlone,
    report: &Report,
) {
    let check = &worst.check;
    let explained = judge.explain(&worst.shot).into_iter().flat_map(|judgement| judgement.checks);
    let favourable = explained.filter(|it| it.kind == check.kind).find_map(|it| it.favourable);
    // Adding zero turns -0 into 0.
    let finite = |value: f64| value.is_finite().then_some(value + 0.0);
    let counts_nothing = check.kind.is_count() && check.value == 0.0;

    row.verdict = match check.verdict {
        Verdict::Pass => CheckVerdict::Pass,
        Verdict::Inconclusive => CheckVerdict::Inconclusive,
        Verdict::Fail => CheckVerdict::Fail,
    };
    // Each device may have a breakover voltage of its own.
    row.limit = check.limit;
    row.value = finite(check.value);
    row.margin = finite(check.margin());
    row.uncertainty = favourable.and_then(|favourable| finite((check.value - favourable).abs()));
    row.shot = (!check.kind.is_of_stack() && !counts_nothing).then_some(worst.index);
    row.device = worst.early_gates().first().copied().or(check.device).map(|device| device + 1);
    let is_plain = check.device.is_some() && judge.stack().devices_per_gate == 1;
    row.position = check.position.filter(|_| !is_plain).map(|k| k + 1);
    let needs_remedy = check.kind.is_of_load() && check.verdict != Verdict::Pass;
    let remedy = if needs_remedy { judge.remedy(&worst.shot).ok().flatten() } else { None };
    row.message = sentences::loop_check(worst, is_due_to_trip(worst, judge))
        .or_else(|| sentences::event_check(worst, remedy.as_ref()))
        .or_else(|| sentences::check(worst, stack, report));
    if let Some(message) = &mut row.message {
        *message += &sentences::stack_details(check, row.position);
    }
    if let Some(objection) = check.doubt.map(Objection::of_check) {
        row.message = row.message.take().map(|text| sentences::with_remedy(text, &objection));
    }
}

/// Whether a check of the event failed, and would not have with a trip at the trigger.
fn is_due_to_trip(worst: &WorstCheck, judge: &mut Judge) -> bool {
    let WorstCheck { check, shot, .. } = worst;
    let has_failed = check.kind.is_of_event() && check.verdict == Verdict::Fail;
    let Some(trigger_s) = shot.trigger_s.filter(|_| has_failed && shot.trip.is_some()) else {
        return false;
    };
    let mut prompt = shot.clone();
    prompt.trip = Some(Trip::new(trigger_s, Reading::exact(0.0)));
    let mut checks = judge.judge(&prompt).into_iter().flat_map(|judgement| judgement.checks);
    checks.any(|found| found.kind == check.kind && found.verdict != Verdict::Fail)
}

/// Fails a row for `count` pulses that came between shots, the first of them on `gate`.
fn show_stray_pulses(row: &mut Check, count: u64, gate: Option<usize>, message: String) {
    *row = Check {
        verdict: CheckVerdict::Fail,
        value: Some(count as f64),
        margin: Some(-(count as f64)),
        device: gate.map(|gate| gate + 1),
        message: Some(message),
        ..Check::skipped(&row.name, row.limit, &row.unit, row.is_minimum)
    };
}

/// Marks a row as inconclusive, if there is a `cause` for that.
fn show_cause(row: &mut Check, cause: Option<&Cause>, report: &Report) {
    if let Some(cause) = cause {
        row.verdict = CheckVerdict::Inconclusive;
        row.message = sentences::cause(cause, report);
    }
}

fn is_marginal(row: &Check, share: f64) -> bool {
    let is_close = row.margin.is_some_and(|margin| margin < share * row.limit);
    row.verdict == CheckVerdict::Pass && row.shot.is_some() && is_close
}

/// Runts fall outside shots too, so they are counted over the whole run.
fn runts(report: &Report, evidence: &Evidence, causes: &[Cause]) -> Check {
    let mut row = Check::skipped("runt_gate", 0.0, "", false);
    let count = evidence.runts.iter().map(|runts| runts.found.count).sum::<u64>() as f64;
    if let Some(cause @ Cause::Runts(first)) =
        causes.iter().find(|it| matches!(it, Cause::Runts(_)))
    {
        row.verdict = CheckVerdict::Fail;
        row.device = Some(first.found.gate + 1);
        row.message = sentences::cause(cause, report);
    } else if evidence.counts.shots > 0 && !evidence.not_judged.contains(&NotJudged::GateDrive) {
        row.verdict = CheckVerdict::Pass;
    } else {
        return row;
    }
    row.value = Some(count);
    row.margin = Some(0.0 - count);
    row
}

fn coverage(report: &Report, causes: &[Cause]) -> Check {
    let least = report.config.limits.min_coverage.0;
    let mut row = share_row("min_coverage", least, true, report.coverage);
    show_cause(&mut row, causes.iter().find(|it| matches!(it, Cause::LowCoverage)), report);
    row
}

fn blind_shots(report: &Report, causes: &[Cause]) -> Check {
    let Counts { blind, shots, .. } = report.counts;
    let share = (blind + shots > 0).then(|| blind as f64 / (blind + shots) as f64);
    let mut allowed = report.config.limits.max_blind_shots.0;
    if blind == 1 {
        // One blind shot is always allowed, however short the run.
        allowed = allowed.max(share.unwrap_or(0.0));
    }
    let mut row = share_row("max_blind_shots", allowed, false, share);
    show_cause(
        &mut row,
        causes.iter().find(|it| matches!(it, Cause::TooManyBlindShots { .. })),
        report,
    );
    row
}

fn share_row(name: &str, limit: f64, is_minimum: bool, share: Option<f64>) -> Check {
    let mut row = Check::skipped(name, limit, "1", is_minimum);
    if let Some(share) = share {
        row.verdict = CheckVerdict::Pass;
        row.value = Some(share);
        row.margin = Some(if is_minimum { share - limit } else { limit - share });
    }
    row
}
