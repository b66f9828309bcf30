//! Verdicts that got worse, and what the baseline judged and the new run did not.

use super::noise::Rate;
use crate::output::sentences::{title_and_key, words_and_key};
use crate::report::Verdict;
use crate::report::stored::{Check, Counts, Outcome, StoredReport, StoredStep};
use crate::units::si;

/// A sentence for each regression.
pub(super) fn regressions(baseline: &StoredReport, new: &StoredReport) -> Vec<String> {
    let mut found = Vec::new();
    if new.verdict > baseline.verdict {
        let [before, after] = [baseline.verdict, new.verdict].map(Verdict::name);
        found.push(format!("The verdict went from {before} to {after}."));
    }
    if new.verdict == Verdict::Error {
        let reason = new.reasons.first().map_or("", String::as_str);
        found.push(format!("The new run ended in an error. {reason}").trim_end().to_owned());
    } else if baseline.complete && !new.complete {
        found.push("The new run did not finish.".to_owned());
    }
    if !new.has_started() {
        return found;
    }
    found.extend(new.checks.iter().filter_map(|check| worse_check(baseline, check)));
    found.extend(worse_steps(baseline, new));
    found.extend(more_faults(&baseline.counts, &new.counts));
    found.extend(no_longer_timed(baseline, new));

    let unjudged: Vec<_> = no_longer_judged(baseline, new).into_iter().map(words_and_key).collect();
    if !unjudged.is_empty() {
        found
            .push(format!("The baseline judged {}, and the new run did not.", unjudged.join(", ")));
    }
    found
}

fn worse_check(baseline: &StoredReport, new: &Check) -> Option<String> {
    let name = title_and_key(&new.name);
    let after = new.verdict;
    let Some(before) = baseline.check_like(new) else {
        return (after == Outcome::Fail)
            .then(|| format!("{name} fails, and the baseline did not check it."));
    };
    if after > before.verdict && after != Outcome::Skipped {
        return Some(format!("{name} went from {} to {after}.", before.verdict));
    }
    // Spurious pulses are counted over the whole run, so `more_faults` compares their rate.
    let counts_gates = new.unit.is_empty() && new.name != "spurious_gate";
    let (from, to) = before.value.zip(new.value)?;
    let is_worse = if new.is_minimum { to < from } else { to > from };
    (counts_gates && is_worse).then(|| format!("{name} went from {from} to {to}."))
}

fn worse_steps(baseline: &StoredReport, new: &StoredReport) -> Vec<String> {
    let mut found = Vec::new();
    for before in &baseline.steps {
        let name = &before.name;
        match new.steps.iter().find(|step| step.name == *name) {
            Some(after) if after.verdict <= before.verdict => found.extend(
                how_eased(before, after).map(|how| format!("Step \"{name}\" asks less: {how}.")),
            ),
            Some(after) => found.push(format!(
                "Step \"{name}\" went from {} to {}.",
                before.verdict, after.verdict
            )),
            None => found.push(format!("The new run has no step \"{name}\".")),
        }
    }
    found
}

/// How a step was made easier, which would hide a board that got worse at it.
fn how_eased(before: &StoredStep, after: &StoredStep) -> Option<String> {
    if before.expect != after.expect {
        return Some(format!("it no longer expects {}", before.expect.as_ref()?));
    }
    let ignores = before.expect.as_deref() == Some("ignore");
    if let Some((from_s, to_s)) = before.trigger_width_s.zip(after.trigger_width_s)
        && (if ignores { to_s < from_s } else { to_s > from_s })
    {
        return Some(format!("its trigger went from {} to {}", si::time(from_s), si::time(to_s)));
    }
    if before.closes_loop == Some(true) && after.closes_loop == Some(false) {
        return Some("its loop is now open".to_owned());
    }
    let (from_hz, to_hz) = before.shot_rate_hz.zip(after.shot_rate_hz)?;
    let [from, to] = [from_hz, to_hz].map(|rate_hz| si::format(rate_hz, "Hz"));
    (to_hz < from_hz).then(|| format!("its rate went from {from} to {to}"))
}

/// Faults that the baseline may have had too, but that have become more frequent.
fn more_faults(baseline: &Counts, new: &Counts) -> Vec<String> {
    let not_passed = |counts: &Counts| counts.shots.saturating_sub(counts.pass);
    let figures = [
        ("Failed shots", baseline.fail, new.fail),
        ("Shots that did not pass", not_passed(baseline), not_passed(new)),
        ("Spurious pulses", baseline.spurious, new.spurious),
    ];
    let mut found = Vec::new();
    for (what, before, after) in figures {
        let rate = |events: u64, counts: &Counts| Rate {
            events: events as f64,
            shots: counts.shots as f64,
        };
        let repeats_failures = !found.is_empty() && after == new.fail;
        if rate(after, new).exceeds(rate(before, baseline)) && !repeats_failures {
            found.push(format!(
                "{what} went from {before} in {} shots to {after} in {}.",
                baseline.shots, new.shots
            ));
        }
    }
    found
}

fn no_longer_timed(baseline: &StoredReport, new: &StoredReport) -> Vec<String> {
    let is_timed = |run: &StoredReport, gate: usize| {
        run.channels.iter().any(|channel| channel.gate == gate && channel.gate_delay.is_some())
    };
    let mut found = Vec::new();
    if baseline.has_trigger() && !new.has_trigger() {
        found.push("The new run has no trigger, so the delay after it was not seen.".to_owned());
    }
    let gates = baseline.channels.iter().map(|channel| channel.gate);
    let lost: Vec<String> = gates
        .filter(|gate| is_timed(baseline, *gate) && !is_timed(new, *gate))
        .map(|gate| gate.to_string())
        .collect();
    if !lost.is_empty() {
        let gates = if lost.len() == 1 { "gate" } else { "gates" };
        found.push(format!("The new run never timed {gates} {}.", lost.join(", ")));
    }
    found
}

/// The names of checks that the new run lacks, and of new entries in its `not_judged`.
fn no_longer_judged<'a>(baseline: &'a StoredReport, new: &'a StoredReport) -> Vec<&'a str> {
    let was_judged = |check: &Check| match check.verdict {
        Outcome::Pass | Outcome::Fail => true,
        Outcome::Inconclusive => check.value.is_some(),
        Outcome::Skipped => false,
    };
    let mut names = Vec::new();
    for before in baseline.checks.iter().filter(|check| was_judged(check)) {
        if !new.check_like(before).is_some_and(was_judged) {
            names.push(before.name.as_str());
        }
    }

    for gap in baseline.gaps.new_in(&new.gaps) {
        // Only a run with a trip line can list this, so a baseline with none judged no more.
        let is_new_line = gap == "trip_width" && baseline.trip.is_none();
        if !is_new_line && !names.contains(&gap) {
            names.push(gap);
        }
    }
    names
}
