//! A lot in words: the terminal's summary, and the sentences that the page shares with it.

use std::collections::HashMap;
use std::fmt::Write;

use super::group::{CheckFigures, Group, Yields};
use super::result::{BoardResult, Lot};
use super::statistics::{LEAST_FOR_OUTLIERS, LEAST_FOR_TRENDS};
use crate::output::sentences::not_judged;
use crate::report::{Verdict, tags_text};
use crate::support::console::{printable, table};
use crate::units::si;

/// The most boards, and the most groups, that the terminal lists.
const MOST_LISTED: usize = 10;

pub(super) const NO_BOARD_TESTED: &str = "No board was tested: these runs are of simulated boards.";

/// A board that a reader should look at.
pub(super) struct Finding<'a> {
    pub(super) board: &'a BoardResult,
    pub(super) label: &'static str,
    pub(super) why: String,
}

pub(super) fn text(lot: &Lot) -> String {
    let mut lines = vec![lot.headline()];
    lines.extend((!lot.board_tested).then(|| NO_BOARD_TESTED.to_owned()));
    lines.push(lot.yields.sentence());
    lines.extend(lot.drift_sentences());
    let mut text: String = lines.iter().map(|line| printable(line) + "\n").collect();

    let findings = lot.findings();
    let row = |it: &Finding<'_>| [&it.board.dut, it.label, &it.why].map(printable);
    list("Boards to look at", &Vec::from_iter(findings.iter().map(row)), &mut text);
    let row = |group: &Group| {
        let Yields { passed, boards, .. } = group.yields;
        let least = group
            .least_capable()
            .map(|check| format!("least Ppk {} ({})", index(check.ppk), printable(&check.name)));
        [
            printable(&group.label()),
            format!("{passed} of {boards} passed"),
            least.unwrap_or_default(),
        ]
    };
    list("Groups", &Vec::from_iter(lot.groups.iter().map(row)), &mut text);

    text.push('\n');
    text.extend(lot.scope_sentences().iter().map(|line| printable(line) + "\n"));
    text
}

fn list(title: &str, rows: &[[String; 3]], text: &mut String) {
    let (shown, rest) = rows.split_at(rows.len().min(MOST_LISTED));
    if !shown.is_empty() {
        let _ = write!(text, "\n{title}\n{}", table(shown));
    }
    if !rest.is_empty() {
        let _ = writeln!(text, "  And {} more, in lot.html and lot.json.", rest.len());
    }
}

/// A capability index, or a dash where there is none.
pub(super) fn index(value: Option<f64>) -> String {
    value.map_or("–".to_owned(), |value| format!("{value:.2}"))
}

/// A share, with one decimal, and never rounded up to 100 %.
fn percent(share: f64) -> String {
    let tenths = (1000.0 * share).round().min(if share < 1.0 { 999.0 } else { 1000.0 });
    format!("{} %", tenths / 10.0)
}

impl Yields {
    /// The first-pass yield and the final one, each with its interval.
    pub(super) fn cells(&self) -> [String; 2] {
        let cell = |share, [low, high]: [f64; 2]| {
            format!("{} ({} to {})", percent(share), percent(low), percent(high))
        };
        [
            cell(self.first_pass_yield, self.first_pass_yield_interval),
            cell(self.final_yield, self.final_yield_interval),
        ]
    }

    pub(super) fn sentence(&self) -> String {
        let [first, last] = self.cells();
        format!("Yield, with its 95 % interval: first pass {first}, final {last}.")
    }
}

impl Group {
    pub(super) fn label(&self) -> String {
        if self.tags.is_empty() { "no --by tag".to_owned() } else { tags_text(&self.tags) }
    }

    /// The words that place a finding in this group, if it is one of several.
    fn prefix(&self) -> String {
        if self.tags.is_empty() { String::new() } else { format!("{}: ", self.label()) }
    }

    fn least_capable(&self) -> Option<&CheckFigures> {
        let capable = self.checks.iter().filter_map(|check| Some((check.ppk?, check)));
        capable.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, check)| check)
    }
}

impl Lot {
    pub(super) fn headline(&self) -> String {
        let Yields { passed, boards, .. } = self.yields;
        let verdict = self.verdict.name().to_uppercase();
        format!("{verdict}: {passed} of {} passed", si::count(boards as u64, "board"))
    }

    pub(super) fn drift_sentences(&self) -> Vec<String> {
        let of_group = |group: &Group| {
            Vec::from_iter(group.drift.iter().map(|drift| {
                let way = if drift.slope_s_per_board > 0.0 { "later" } else { "earlier" };
                let slope = si::time(drift.slope_s_per_board.abs());
                format!("{}Gate {} drifts {way} by {slope} a board.", group.prefix(), drift.gate)
            }))
        };
        self.groups.iter().flat_map(of_group).collect()
    }

    /// The boards that did not pass, worst first, and then those that passed but are odd.
    pub(super) fn findings(&self) -> Vec<Finding<'_>> {
        let mut oddities: HashMap<&str, Vec<String>> = HashMap::new();
        for group in &self.groups {
            for outlier in &group.outliers {
                let offset_s = outlier.delay_s - outlier.median_s;
                oddities.entry(&outlier.dut).or_default().push(format!(
                    "{}Gate {} is {} {} than on the median board.",
                    group.prefix(),
                    outlier.gate,
                    si::time(offset_s.abs()),
                    if offset_s > 0.0 { "later" } else { "earlier" },
                ));
            }
        }
        let mut findings = Vec::new();
        for board in &self.results {
            let oddities = oddities.remove(board.dut.as_str()).unwrap_or_default();
            let label = match board.verdict {
                Verdict::Pass if !oddities.is_empty() => "outlier",
                Verdict::Pass if board.reasons.is_empty() => continue,
                _ => board.label(),
            };
            let mut whys = board.reasons.iter().chain(&oddities);
            let first = whys.next().cloned().unwrap_or_default();
            let why = match whys.count() {
                0 => first,
                more => format!("{first} (And {more} more.)"),
            };
            findings.push(Finding { board, label, why });
        }
        findings.sort_by_key(|it| (std::cmp::Reverse(it.board.verdict), it.label));
        findings
    }

    /// What the lot's verdict does not cover.
    pub(super) fn scope_sentences(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        if !self.not_judged.is_empty() {
            let names = not_judged::list(&self.not_judged);
            sentences.push(format!("Not judged, on some or all boards: {names}."));
        }
        if !self.not_required.is_empty() {
            let keys = self.not_required.join(",");
            sentences.push(format!(
                "A board that missed a value of {keys} is not caught without --by {keys}."
            ));
        }
        let fewest = self.groups.iter().map(|group| group.yields.boards).min().unwrap_or(0);
        if fewest < LEAST_FOR_OUTLIERS {
            sentences.push(format!(
                "A group needs {LEAST_FOR_TRENDS} boards for capability and drift, and {LEAST_FOR_OUTLIERS} for outliers. The smallest has {fewest}."
            ));
        }
        if self.replays > 0 {
            sentences.push("A replay's place in the order of testing is when it was replayed, not when it was recorded.".to_owned());
        }
        sentences
    }
}

impl BoardResult {
    /// Its verdict, telling apart a missing run from a doubtful one, and a retest from a first pass.
    pub(super) fn label(&self) -> &'static str {
        let all_passed = self.reports.iter().all(|report| report.verdict == Verdict::Pass);
        match self.verdict {
            Verdict::Pass if self.reasons.is_empty() => "pass",
            Verdict::Pass => "retested",
            _ if all_passed => "INCOMPLETE",
            Verdict::Inconclusive => "INCONCLUSIVE",
            Verdict::Error => "ERROR",
            Verdict::Fail => "FAIL",
        }
    }
}
