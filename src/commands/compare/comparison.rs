//! What changed between two reports, and whether chance can explain it.

use serde::Serialize;
use serde_json::Value;

use crate::report::{Channel, Report, Spread, Verdict};
use crate::units::si;

/// Standard errors that count as noise. With a dozen shifts tested, three would cry wolf.
const SIGMAS: f64 = 4.0;

#[derive(Debug, Serialize)]
pub(super) struct Comparison {
    format: u32,
    pub(super) regressed: bool,
    pub(super) reasons: Vec<String>,
    pub(super) baseline_verdict: Verdict,
    pub(super) new_verdict: Verdict,
    pub(super) tolerance_s: f64,
    /// `trigger` if both runs had one, and otherwise `earliest_gate`.
    pub(super) delays_after: &'static str,
    pub(super) channels: Vec<ChannelChange>,
    pub(super) margins: Vec<MarginChange>,
    pub(super) warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct ChannelChange {
    pub(super) gate: usize,
    pub(super) delay: Option<Change>,
    pub(super) jitter: Option<Change>,
}

#[derive(Debug, Serialize)]
pub(super) struct Change {
    pub(super) baseline_s: f64,
    new_s: f64,
    pub(super) shift_s: f64,
    /// The shift that noise and resolution explain.
    pub(super) explained_s: f64,
    pub(super) regressed: bool,
}

#[derive(Debug, Serialize)]
pub(super) struct MarginChange {
    pub(super) name: String,
    pub(super) unit: String,
    pub(super) baseline: f64,
    pub(super) new: f64,
    pub(super) change: f64,
}

impl Comparison {
    pub(super) fn new(baseline: &Report, new: &Report, tolerance_s: f64) -> Self {
        let reports = [baseline, new];
        let has_trigger = reports
            .iter()
            .all(|report| report.channels.iter().any(|channel| channel.trigger_delay.is_some()));
        let resolutions_s = reports.map(|report| report.source.resolution_s.unwrap_or(0.0));
        let spread = |channel: &Channel| {
            if has_trigger { channel.trigger_delay.clone() } else { channel.gate_delay.clone() }
        };
        let channels: Vec<_> = (baseline.channels.iter().zip(&new.channels))
            .map(|(before, after)| {
                let spreads = spread(before).zip(spread(after)).map(<[Spread; 2]>::from);
                ChannelChange {
                    gate: before.gate,
                    delay: spreads
                        .as_ref()
                        .map(|spreads| delay_change(spreads, resolutions_s, tolerance_s)),
                    jitter: spreads
                        .as_ref()
                        .and_then(|spreads| jitter_change(spreads, resolutions_s, tolerance_s)),
                }
            })
            .collect();

        let mut reasons = Vec::new();
        if new.verdict > baseline.verdict {
            reasons.push(format!(
                "The verdict went from {} to {}.",
                baseline.verdict.name(),
                new.verdict.name()
            ));
        }
        for ChannelChange { gate, delay, jitter } in &channels {
            for (what, change) in [("delay", delay), ("jitter", jitter)] {
                reasons.extend(change.iter().filter(|change| change.regressed).map(|change| {
                    format!(
                        "Gate {gate}'s {what} went from {} to {}.",
                        si::time(change.baseline_s),
                        si::time(change.new_s)
                    )
                }));
            }
        }
        let regressed = !reasons.is_empty();
        reasons.extend(
            (!regressed).then(|| "The verdict is no worse, and no gate has moved.".to_owned()),
        );
        let mut warnings = warnings(baseline, new);
        if channels.iter().all(|channel| channel.delay.is_none()) {
            warnings.push(
                "No gate was timed in both runs, so only the verdicts were compared.".to_owned(),
            );
        }
        Self {
            format: 1,
            regressed,
            reasons,
            baseline_verdict: baseline.verdict,
            new_verdict: new.verdict,
            tolerance_s,
            delays_after: if has_trigger { "trigger" } else { "earliest_gate" },
            channels,
            margins: margins(baseline, new),
            warnings,
        }
    }
}

/// A gate that got faster adds skew just as one that got slower does.
fn delay_change(spreads: &[Spread; 2], resolutions_s: [f64; 2], tolerance_s: f64) -> Change {
    // A single shot has no jitter of its own, so it borrows the other run's.
    let known_s = spreads.iter().filter_map(|spread| spread.jitter_s).fold(0.0, f64::max);
    let [a, b] = spreads
        .each_ref()
        .map(|spread| spread.jitter_s.unwrap_or(known_s) / (spread.count as f64).sqrt());
    let explained_s = SIGMAS * a.hypot(b) + resolutions_s[0] + resolutions_s[1];
    let [baseline_s, new_s] = spreads.each_ref().map(|spread| spread.mean_s);
    let shift_s = new_s - baseline_s;
    Change {
        baseline_s,
        new_s,
        shift_s,
        explained_s,
        regressed: shift_s.abs() > tolerance_s.max(explained_s) + 1e-15,
    }
}

/// Only more jitter is worse. Sampling alone can add half a resolution to a standard deviation.
fn jitter_change(
    spreads: &[Spread; 2],
    resolutions_s: [f64; 2],
    tolerance_s: f64,
) -> Option<Change> {
    let (baseline_s, new_s) = (spreads[0].jitter_s?, spreads[1].jitter_s?);
    let [a, b] = spreads
        .each_ref()
        .map(|spread| spread.jitter_s.unwrap_or(0.0) / (2.0 * (spread.count as f64 - 1.0)).sqrt());
    let explained_s = SIGMAS * a.hypot(b) + 0.5 * resolutions_s[0].max(resolutions_s[1]);
    let shift_s = new_s - baseline_s;
    Some(Change {
        baseline_s,
        new_s,
        shift_s,
        explained_s,
        regressed: shift_s > tolerance_s.max(explained_s),
    })
}

fn margins(baseline: &Report, new: &Report) -> Vec<MarginChange> {
    let change = |name: &str, unit: &str, baseline: Option<f64>, new: Option<f64>| {
        let (baseline, new) = baseline.zip(new)?;
        Some(MarginChange {
            name: name.to_owned(),
            unit: unit.to_owned(),
            baseline,
            new,
            change: new - baseline,
        })
    };
    let checks =
        baseline.checks.iter().filter(|check| check.shot.is_some() && !check.unit.is_empty()).map(
            |before| {
                let after = new.checks.iter().find(|after| after.name == before.name)?;
                change(&before.name, &before.unit, before.margin, after.margin)
            },
        );
    let [before, after] =
        [baseline, new].map(|r| Some(r.skew_budget_s? - r.max_skew_s? - r.max_skew_uncertainty_s?));
    checks.chain([change("skew_budget", "s", before, after)]).flatten().collect()
}

fn warnings(baseline: &Report, new: &Report) -> Vec<String> {
    let [before, after] =
        [baseline, new].map(|report| serde_json::to_value(&report.config).unwrap_or_default());
    let mut warnings = Vec::new();
    differences("", &before, &after, &mut warnings);
    if baseline.source.kind != new.source.kind {
        warnings.push(format!(
            "The sources differ: {}, then {}.",
            baseline.source.kind.name(),
            new.source.kind.name()
        ));
    }
    for (name, report) in [("Baseline", baseline), ("New", new)] {
        warnings.extend(report.caveats().iter().map(|caveat| format!("{name} run: {caveat}")));
    }
    warnings
}

fn differences(key: &str, before: &Value, after: &Value, warnings: &mut Vec<String>) {
    let tables = [before, after].into_iter().filter_map(Value::as_object);
    let names: std::collections::BTreeSet<&String> =
        tables.flat_map(|table| table.keys()).collect();
    for name in &names {
        differences(
            format!("{key}.{name}").trim_start_matches('.'),
            &before[name],
            &after[name],
            warnings,
        );
    }
    if names.is_empty() && before != after {
        let [before, after] = [before, after]
            .map(|value| if value.is_null() { "not set".to_owned() } else { value.to_string() });
        warnings.push(format!("The configurations differ: {key} was {before}, and is {after}."));
    }
}
