//! Fills in the report: first what is known at the start, then what the shots decide.

use emulator::{CheckKind, Judge, Observation};
use strum::VariantNames;

use super::args::ReportArgs;
use super::{checks, steps};
use crate::config::{Config, Expect};
use crate::hardware;
use crate::judging::{self, Cause, Evidence, NotJudged, Rules, Tally};
use crate::output::sentences;
use crate::report::{
    ClosedLoop, Counts, Program, Report, ShotVerdict, Source, StaticSharing, Tags, Verdict,
};
use crate::support::version;

pub(super) fn start(
    args: &ReportArgs,
    config: Config,
    judge: &mut Judge,
    source: Source,
    tags: Tags,
) -> Report {
    let budget = judge.skew_budget(config.shot.window.0);
    Report {
        format: version::REPORT,
        verdict: Verdict::Inconclusive,
        complete: false,
        marginal: false,
        as_built: judge.stack().is_as_built(),
        reasons: Vec::new(),
        not_judged: Vec::new(),
        not_judged_names: NotJudged::VARIANTS.iter().map(|&name| name.to_owned()).collect(),
        strict: args.strict,
        journal: args.out.as_ref().map(|_| args.journal),
        dut: args.dut.clone(),
        station: args.station.clone(),
        operator: args.operator.clone(),
        tags,
        started_at: format!("{:.3}", jiff::Timestamp::now()),
        elapsed_s: 0.0,
        source,
        counts: Counts::default(),
        shots_asked: None,
        checks: Vec::new(),
        steps: Vec::new(),
        closed_loop: None,
        stresses: None,
        max_skew_s: None,
        max_skew_uncertainty_s: None,
        skew_budget_s: budget.skew_s,
        skew_budget_set_by: budget.set_by.map(|kind| kind.name().to_owned()),
        delay_budget_s: delay_budget_s(judge),
        resolution_needed_s: None,
        coverage: None,
        static_sharing: static_sharing(&config),
        latency: Default::default(),
        channels: Vec::new(),
        skew_trend: Vec::new(),
        trip: None,
        gate_drive: Vec::new(),
        worst_shot: None,
        worst_event: None,
        worst_shot_waveforms: Vec::new(),
        warnings: Vec::new(),
        config,
        program: Program {
            name: env!("CARGO_PKG_NAME").to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
        },
        machine: hardware::machine(),
        realtime: None,
        calibration: None,
    }
}

pub(super) fn conclude(
    report: &mut Report,
    evidence: &Evidence,
    rules: &Rules,
    tally: &Tally,
    judge: &mut Judge,
) {
    let causes = evidence.causes(rules);
    report.verdict = judging::verdict(&causes);
    report.complete = evidence.is_complete();
    report.counts = evidence.counts;
    report.coverage = evidence.coverage();
    let unjudged = [
        unjudged_trip(report, tally),
        unjudged_loop(report, evidence),
        unjudged_steps(report, evidence),
    ];
    let unjudged = evidence.not_judged.iter().copied().chain(unjudged.into_iter().flatten());
    let limits = &report.config.limits;
    let unjudged = unjudged.filter(|part| match part {
        NotJudged::ReverseRecovery => report.config.thyristor.recovery_charge_max.is_none(),
        NotJudged::ReverseVoltage => limits.reverse_voltage.is_none(),
        NotJudged::RecoveryCurrent => {
            limits.charge_current.is_some() || limits.discharge_current.is_some()
        }
        NotJudged::LaterGateDrive => {
            limits.min_gate_peak.is_some() || limits.max_gate_rise_time.is_some()
        }
        _ => true,
    });
    report.not_judged = unjudged.map(|part| part.name().to_owned()).collect();
    report.closed_loop = evidence.rig.has_loop.then_some(ClosedLoop {
        deadline_s: report.config.rig.deadline.0,
        missed_deadlines: evidence.rig.missed_deadlines,
        steps: evidence.rig.solver_steps,
        overruns: evidence.rig.overruns,
    });
    report.steps = steps::reports(report, evidence, rules, tally, judge);
    report.checks = checks::rows(report, evidence, &causes, tally, judge);
    report.marginal =
        report.verdict == Verdict::Pass && report.checks.iter().any(|check| check.marginal);
    add_figures(report, tally, judge);
    add_sentences(report, evidence, &causes);
}

fn unjudged_trip(report: &Report, tally: &Tally) -> Option<NotJudged> {
    let Config { rig, analyser, follow_on, limits, .. } = &report.config;
    if tally.worst_checks.contains_key(&CheckKind::MissingTrip) {
        return limits.min_trip_width.is_none().then_some(NotJudged::TripWidth);
    }
    // With no trip line, the event takes it on trust that the arc trips the breaker.
    let matters = follow_on.is_some() || rig.trip_pin.is_some() || analyser.trip_channel.is_some();
    (matters || limits.min_trip_width.is_some()).then_some(NotJudged::Trip)
}

fn unjudged_loop(report: &Report, evidence: &Evidence) -> Option<NotJudged> {
    let is_asked_for = evidence.rig.has_loop || report.config.feedback_key().is_some();
    (is_asked_for && evidence.rig.answered_shots == 0).then_some(NotJudged::ClosedLoop)
}

fn unjudged_steps(report: &Report, evidence: &Evidence) -> Option<NotJudged> {
    let only_ignores = evidence.steps.iter().all(|step| step.plan.expect == Expect::Ignore);
    if only_ignores && !evidence.steps.is_empty() {
        return Some(NotJudged::Firing);
    }
    let lacks_a_step = report.config.step.iter().any(|step| !evidence.has_step(step));
    lacks_a_step.then_some(NotJudged::Steps)
}

fn add_figures(report: &mut Report, tally: &Tally, judge: &mut Judge) {
    report.latency = tally.latency();
    report.channels = tally.channels();
    report.stresses = tally.stresses;
    report.trip = tally.trip();
    report.gate_drive = tally.drive.gates();
    report.skew_trend = tally.skew_trend();
    report.worst_event = judging::worst_event(tally, judge);
    if let Some(skew) = tally.greatest_skew {
        let uncertainty_s = skew.possible_s - skew.measured_s;
        report.max_skew_s = Some(skew.measured_s);
        report.max_skew_uncertainty_s = uncertainty_s.is_finite().then_some(uncertainty_s);
    }
    let Some(worst) = &tally.worst_shot else { return };
    report.worst_shot = Some(worst.record.clone());
    report.worst_shot_waveforms = worst.drive.iter().flat_map(|it| it.waveforms()).collect();
    // A finer resolution helps only a shot in which some check is undecided.
    if worst.record.verdict == ShotVerdict::Inconclusive && !worst.record.not_passed.is_empty() {
        // If the capture is already that fine, the doubt comes from missing data instead.
        let finer_s = 1e-12..report.source.resolution_s.unwrap_or(0.0);
        let needed_s = judge.resolution_needed_s(&worst.shot);
        report.resolution_needed_s = needed_s.filter(|needed_s| finer_s.contains(needed_s));
    }
}

fn add_sentences(report: &mut Report, evidence: &Evidence, causes: &[Cause]) {
    report.reasons = sentences::reasons(report, causes);
    if report.verdict != Verdict::Pass && report.steps.is_empty() {
        report.reasons.extend(sentences::rig_faults(&evidence.rig, report));
    }
    report.name_channels();
    let notes = evidence.warnings.iter().filter(|warning| !warning.is_doubt());
    report.warnings = notes.map(sentences::warning).collect();
}

/// The longest delay that the supply allows. `None` with no supply, or if its event cannot be
/// solved, in which case the first shot reports the error.
fn delay_budget_s(judge: &mut Judge) -> Option<f64> {
    let duration_s = judge.supply()?.duration_s;
    Some(judge.delay_budget_s().ok()??.min(duration_s))
}

/// The peak that worst static sharing alone would give, which every report shows.
fn static_sharing(config: &Config) -> StaticSharing {
    let mut stack = config.stack();
    let assumed_equal = !stack.start_from_static_imbalance;
    let worst_voltage_v = stack.worst_static_voltage_v();
    stack.start_from_static_imbalance = true;
    let no_skew = Observation::from_delays(&vec![0.0; stack.gates()]);
    let judged = config.judge_of(stack).and_then(|mut judge| judge.judge(&no_skew));
    let peak_with_no_skew_v = judged.ok().map(|judgement| judgement.worst_case.peak_voltage_v);
    StaticSharing { assumed_equal, worst_voltage_v, peak_with_no_skew_v }
}
