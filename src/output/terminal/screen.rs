//! The summary that fits one screen. What matters most takes its room first.

use std::cmp::Reverse;

use super::{check_table, headline, reasons};
use crate::report::{Check, CheckVerdict, Report, Verdict};
use crate::support::console::{self, headed_table, printable};

const SCREEN_LINES: usize = 24;
/// A longer line is taken to wrap.
const SCREEN_COLUMNS: usize = 100;
/// A table's heading, and the blank line above it.
const HEADING_LINES: usize = 2;
/// Reasons leave room for this many checks: the three stresses, and one more.
const LEAST_CHECKS: usize = 4;
/// Of the checks that pass, those with the least margin.
const CLOSEST_CHECKS: usize = 3;

/// `errors` have been printed already.
pub(crate) fn summary(report: &Report, errors: &[String]) -> String {
    let mut lines = headline(report);
    let closing = closing_lines(report);
    let mut room = SCREEN_LINES.saturating_sub(height(&lines) + height(&closing));
    let checks = if report.has_findings() { report.check_rows() } else { Vec::new() };
    let [needed, closest] = rank(&checks);

    let for_tables = if checks.is_empty() { 0 } else { HEADING_LINES + LEAST_CHECKS };
    let reasons = first_reasons(reasons(report, errors), room.saturating_sub(for_tables));
    room = room.saturating_sub(height(&reasons));
    lines.extend(reasons);

    let mut shown: Vec<usize> = needed;
    shown.truncate(room.saturating_sub(HEADING_LINES).max(LEAST_CHECKS));
    room = room.saturating_sub(if shown.is_empty() { 0 } else { HEADING_LINES + shown.len() });

    let mut steps: Vec<_> = report.steps.iter().zip(report.step_rows()).collect();
    steps.sort_by_key(|(step, _)| step.verdict == Verdict::Pass);
    let steps = steps.into_iter().map(|(_, row)| row).collect();
    lines.extend(first_rows(Report::STEP_HEADINGS, steps, &mut room));
    let recordings = if report.source.recordings.len() > 1 {
        first_rows(Report::RECORDING_HEADINGS, report.recording_rows(), &mut room)
    } else {
        None
    };

    shown.extend(closest.into_iter().take(room));
    shown.sort_unstable();
    let shown: Vec<Check> = shown.into_iter().map(|index| checks[index].clone()).collect();
    lines.extend(check_table(&shown, false));
    lines.extend(recordings);
    lines.extend(closing);
    lines.join("\n") + "\n"
}

/// What the verdict covers, and how one recording was read.
fn closing_lines(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    if report.has_findings() {
        lines.push(String::new());
        lines.extend(report.scope_sentences());
        lines.extend(report.not_judged_sentence());
    } else {
        lines.extend(report.loop_sentence());
    }
    if let [only] = &report.source.recordings[..] {
        lines.extend(only.read.iter().map(|read| printable(&read.channels_sentence())));
    }
    if report.has_findings() {
        lines.push("--verbose shows every check, and how to have the rest judged.".to_owned());
    }
    lines
}

/// The indices of the checks that must be shown, and of those to show if there is room. Each list
/// has the most important first.
fn rank(checks: &[Check]) -> [Vec<usize>; 2] {
    let having = |test: fn(&Check) -> bool| (0..checks.len()).filter(move |&i| test(&checks[i]));
    // Counts have no margin, and a share of the time or of the shots says nothing of the board.
    let mut closest: Vec<usize> = having(|check| {
        let is_measured = !matches!(check.unit.as_str(), "" | "1");
        check.verdict == CheckVerdict::Pass && is_measured && check.stress_number().is_none()
    })
    .collect();
    let share = |check: &Check| check.margin.map_or(f64::INFINITY, |margin| margin / check.limit);
    closest.sort_by(|&a, &b| share(&checks[a]).total_cmp(&share(&checks[b])));
    let marginal = closest.iter().filter(|&&index| checks[index].marginal).count();
    closest.truncate(marginal.max(CLOSEST_CHECKS));

    let mut not_passed: Vec<usize> =
        having(|check| check.verdict > CheckVerdict::Skipped && check.stress_number().is_none())
            .collect();
    not_passed.sort_by_key(|&index| Reverse(checks[index].verdict));
    let mut needed: Vec<usize> = having(|check| check.stress_number().is_some()).collect();
    needed.extend(not_passed);
    needed.extend(closest.drain(..marginal.max(1).min(closest.len())));
    [needed, closest]
}

/// As many reasons as fit in `room` lines, but always the first.
fn first_reasons(mut reasons: Vec<String>, room: usize) -> Vec<String> {
    if height(&reasons) > room && reasons.len() > 1 {
        let fitting = (1..reasons.len()).take_while(|&count| height(&reasons[..count]) < room);
        let left_out = reasons.split_off(fitting.last().unwrap_or(1)).len();
        reasons.push(format!("And {left_out} more, which --verbose shows."));
    }
    reasons
}

/// A table of as many rows as fit in `room`, which it takes up.
fn first_rows<const COLUMNS: usize>(
    heading: [&str; COLUMNS],
    mut rows: Vec<[String; COLUMNS]>,
    room: &mut usize,
) -> Option<String> {
    let most = room.saturating_sub(HEADING_LINES);
    let fitting = if rows.len() > most { most.saturating_sub(1) } else { rows.len() };
    let left_out = rows.split_off(fitting).len();
    let mut text = headed_table(heading, rows)?;
    if left_out > 0 {
        text += &format!("\n  and {left_out} more");
    }
    *room -= text.lines().count();
    Some(text)
}

fn height(lines: &[String]) -> usize {
    lines.iter().map(|line| console::width(line).div_ceil(SCREEN_COLUMNS).max(1)).sum()
}
