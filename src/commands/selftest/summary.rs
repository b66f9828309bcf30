//! The results, for the terminal.

use std::path::Path;

use super::record::{Outcome, Record, Status, Verdict};
use crate::support::console;

/// One step's result, shown as soon as it is known.
pub(super) fn of_outcome(outcome: &Outcome) -> String {
    format!("{}: {}", label(outcome.status), outcome.findings.join("\n  "))
}

pub(super) fn of_record(record: &Record, path: &Path) -> String {
    let mut rows = Vec::new();
    for step in &record.steps {
        let findings = &step.outcome.findings;
        let first = findings.first().and_then(|finding| finding.lines().next());
        let mut found = console::printable(first.unwrap_or_default());
        if findings.len() > 1 {
            found += &format!(" And {} more.", findings.len() - 1);
        }
        rows.push([step.name.name().to_owned(), label(step.outcome.status).to_owned(), found]);
    }

    let mut headline = match record.verdict {
        Verdict::Pass if record.complete => "The self-test passed.",
        Verdict::Pass => "The chosen steps passed. The others were not run.",
        Verdict::Fail => "The self-test FAILED. Do not trust this rig's verdicts yet.",
        Verdict::Inconclusive => "The self-test is inconclusive: not every step passed.",
        Verdict::Error => "The self-test could not use the source.",
    }
    .to_owned();
    if !record.hardware_tested {
        headline += " No hardware was tested.";
    }
    let path = console::printable(&path.to_string_lossy());
    format!(
        "\n{headline}\n\n{}\nSaved {path}. Attach it to any bug report.\n",
        console::table(&rows)
    )
}

fn label(status: Status) -> &'static str {
    match status {
        Status::Pass => "pass",
        Status::Fail => "FAIL",
        Status::Inconclusive => "inconclusive",
        Status::Error => "ERROR",
        Status::Skipped => "skipped",
        Status::Unfinished => "unfinished",
        Status::NotChosen => "not chosen",
    }
}
