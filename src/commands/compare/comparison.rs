//! Everything that changed between two runs: the `--json`, from which the summary derives.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::Value;

use super::drive;
use super::margins::{self, MarginChange};
use super::timing::Timing;
use super::{trip, verdicts};
use crate::output::sentences::words_and_key;
use crate::report::Verdict;
use crate::report::stored::StoredReport;
use crate::support::version;

#[derive(Debug, Serialize)]
pub(super) struct Comparison {
    format: u32,
    pub(super) regressed: bool,
    pub(super) reasons: Vec<String>,
    pub(super) baseline_verdict: Verdict,
    pub(super) new_verdict: Verdict,
    pub(super) tolerance_s: f64,
    #[serde(flatten)]
    pub(super) timing: Timing,
    pub(super) margins: Vec<MarginChange>,
    pub(super) warnings: Vec<String>,
}

impl Comparison {
    pub(super) fn new(baseline: &StoredReport, new: &StoredReport, tolerance_s: f64) -> Self {
        let timing = Timing::new(baseline, new, tolerance_s);
        let margins = margins::compare(baseline, new, &timing, tolerance_s);

        let mut reasons = verdicts::regressions(baseline, new);
        reasons.extend(timing.regressions.iter().cloned());
        reasons.extend(drive::regressions(baseline, new, tolerance_s));
        reasons.extend(trip::regressions(baseline, new, tolerance_s));
        for margin in margins.iter().filter(|margin| margin.regressed) {
            let [before, after] = [margin.baseline, margin.new].map(|it| margin.show(it));
            let name = words_and_key(&margin.name);
            let mut reason = format!("The margin of {name} went from {before} to {after}");
            if margin.allowed < 0.0 {
                reason.push_str(", though its limit was eased");
            }
            reasons.push(format!("{reason}."));
        }
        let regressed = !reasons.is_empty();
        if !regressed {
            reasons.push("No verdict or margin is worse, and no gate has moved.".to_owned());
        }

        let mut warnings = if new.has_started() { warnings(baseline, new) } else { Vec::new() };
        if regressed && baseline.gaps.known.is_empty() && !new.gaps.known.is_empty() {
            warnings.push(
                "An earlier release judged the baseline, and its figures may differ for the same \
                 board. Replay the baseline's recordings to compare like with like."
                    .to_owned(),
            );
        }
        if timing.channels.iter().all(|channel| channel.delay.is_none()) {
            warnings.push("No gate was timed in both runs, so no delay was compared.".to_owned());
        }
        Self {
            format: version::REPORT,
            regressed,
            reasons,
            baseline_verdict: baseline.verdict,
            new_verdict: new.verdict,
            tolerance_s,
            timing,
            margins,
            warnings,
        }
    }
}

fn warnings(baseline: &StoredReport, new: &StoredReport) -> Vec<String> {
    let mut warnings = Vec::new();
    differences("", &baseline.config, &new.config, &mut warnings);
    if baseline.source.kind != new.source.kind {
        let [before, after] = [&baseline.source.kind, &new.source.kind];
        warnings.push(format!("The sources differ: {before}, then {after}."));
    }
    for (name, run) in [("Baseline", baseline), ("New", new)] {
        if !run.source.board_tested {
            warnings.push(format!("{name} run: No board was tested."));
        }
        if !run.complete {
            warnings.push(format!("{name} run: The run did not finish."));
        }
    }
    warnings
}

/// Adds a warning for each key at or below `key` whose value differs.
fn differences(key: &str, before: &Value, after: &Value, warnings: &mut Vec<String>) {
    if let (Value::Array(before), Value::Array(after)) = (before, after)
        && before.len() == after.len()
        && before.iter().all(Value::is_object)
    {
        for (index, (before, after)) in before.iter().zip(after).enumerate() {
            differences(&format!("{key}[{index}]"), before, after, warnings);
        }
        return;
    }
    let tables = [before, after].into_iter().filter_map(Value::as_object);
    let names: BTreeSet<&String> = tables.flat_map(|table| table.keys()).collect();
    for name in &names {
        let inner_key = if key.is_empty() { (*name).clone() } else { format!("{key}.{name}") };
        differences(&inner_key, &before[name], &after[name], warnings);
    }
    let [before, after] = [before, after].map(|value| match value {
        Value::Null => "not set".to_owned(),
        Value::Array(items) if items.is_empty() => "not set".to_owned(),
        Value::Object(table) if table.is_empty() => "not set".to_owned(),
        _ => value.to_string(),
    });
    if names.is_empty() && before != after {
        warnings.push(format!("The configurations differ: {key} was {before}, and is {after}."));
    }
}
