//! Sorts runs into boards, and decides which of a board's attempts count.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use super::reading::{EASING_KEYS, Run};
use crate::report::stored::Outcome;
use crate::report::{Tags, Verdict};

#[derive(Debug)]
pub(super) struct Board<'a> {
    pub(super) name: String,
    /// One for each set of tags that it was tested with.
    pub(super) conditions: Vec<Attempts<'a>>,
    /// The values of the `--by` tags that another board has, and this one lacks.
    pub(super) lacks: Vec<Tags>,
}

/// The runs of one board with the same tags, in order of testing. There is at least one.
#[derive(Debug)]
pub(super) struct Attempts<'a> {
    pub(super) runs: Vec<&'a Run>,
    /// The one that counts: the worst of those that no retest has replaced.
    pub(super) standing: &'a Run,
}

impl<'a> Attempts<'a> {
    fn new(runs: Vec<&'a Run>) -> Self {
        let mut unreplaced: Vec<&Run> = Vec::new();
        for run in &runs {
            unreplaced.retain(|earlier| eased(earlier, run).is_some());
            unreplaced.push(run);
        }
        // Of equal verdicts this takes the earliest, since the later ones asked less.
        let standing = unreplaced.into_iter().rev().max_by_key(|run| run.verdict);
        Self { standing: standing.expect("the last attempt is never replaced"), runs }
    }

    pub(super) fn first(&self) -> &'a Run {
        self.runs[0]
    }

    /// Why the last attempt does not count, if it does not.
    pub(super) fn eased_retest(&self) -> Option<String> {
        let last = self.runs.last().filter(|&&last| !std::ptr::eq(last, self.standing))?;
        eased(self.standing, last)
    }
}

/// How `retest` asked less of the board than `attempt` did. With `None`, it replaces the attempt.
fn eased(attempt: &Run, retest: &Run) -> Option<String> {
    let has_same_steps = attempt.steps.len() == retest.steps.len()
        && attempt.steps.iter().zip(&retest.steps).all(|(one, other)| other.asks_all_of(one));
    // A report of the first release lists no gaps, so its failed checks are looked for as well.
    let failed = attempt.checks.iter().filter(|check| check.verdict == Outcome::Fail);
    let mut dropped = failed.filter(|check| !retest.checks.iter().any(|it| it.name == check.name));
    let new_gap = attempt.gaps.new_in(&retest.gaps).pop().or_else(|| Some(&dropped.next()?.name));
    let changes = attempt.easing.iter().zip(&retest.easing).map(|(from, to)| to.partial_cmp(from));
    let eased_key = EASING_KEYS.iter().zip(changes).find(|(key, change)| *change == Some(key.2));
    let shots = if attempt.steps.is_empty() { attempt.shots_asked } else { attempt.shots };
    if retest.shots < shots {
        Some(format!("it has {} of the {shots} shots", retest.shots))
    } else if let Some(((table, key, _), _)) = eased_key {
        Some(format!("it eased {table}.{key}"))
    } else if !has_same_steps {
        Some("its steps differ".to_owned())
    } else if attempt.strict && !retest.strict {
        Some("it was not --strict".to_owned())
    } else {
        new_gap.map(|gap| format!("it did not judge {gap}"))
    }
}

impl Board<'_> {
    pub(super) fn passed_first_time(&self) -> bool {
        let passed = |attempts: &Attempts<'_>| attempts.first().verdict == Verdict::Pass;
        self.lacks.is_empty() && self.conditions.iter().all(passed)
    }

    /// The worst of its standing attempts. A board that lacks a condition is at best inconclusive.
    pub(super) fn verdict(&self) -> Verdict {
        let at_best = if self.lacks.is_empty() { Verdict::Pass } else { Verdict::Inconclusive };
        self.conditions.iter().map(|it| it.standing.verdict).fold(at_best, Verdict::max)
    }
}

/// The boards, in the order in which they were first tested. `runs` are in order of testing.
pub(super) fn of<'a>(runs: &'a [Run], by: &[String]) -> Vec<Board<'a>> {
    let mut runs_of_boards: Vec<Vec<&Run>> = Vec::new();
    let mut index_of_dut = HashMap::new();
    for run in runs {
        let next = runs_of_boards.len();
        let index = run.dut.as_ref().map_or(next, |dut| *index_of_dut.entry(dut).or_insert(next));
        if index == next {
            runs_of_boards.push(Vec::new());
        }
        runs_of_boards[index].push(run);
    }

    let groups: BTreeSet<Tags> = runs.iter().map(|run| run.group(by)).collect();
    let names = names(&runs_of_boards);
    let board = |(runs, name): (Vec<&'a Run>, String)| {
        let has = |group: &Tags| {
            runs.iter().any(|run| group.iter().all(|(key, value)| run.tags.get(key) == Some(value)))
        };
        let lacks = groups.iter().filter(|group| !has(group)).cloned().collect();
        let mut by_tags: BTreeMap<&Tags, Vec<&Run>> = BTreeMap::new();
        for run in runs {
            by_tags.entry(&run.tags).or_default().push(run);
        }
        Board { name, conditions: by_tags.into_values().map(Attempts::new).collect(), lacks }
    };
    runs_of_boards.into_iter().zip(names).map(board).collect()
}

/// Each board's `dut`, or else its folder's name, or else its report's path if that name is shared.
fn names(runs_of_boards: &[Vec<&Run>]) -> Vec<String> {
    let short_name = |run: &Run| {
        let path = std::path::absolute(&run.path).unwrap_or_else(|_| run.path.clone());
        let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
        run.dut.clone().unwrap_or_else(|| folder.to_string_lossy().into_owned())
    };
    let mut uses: HashMap<String, usize> = HashMap::new();
    for runs in runs_of_boards {
        *uses.entry(short_name(runs[0])).or_default() += 1;
    }
    let name = |run: &Run| match short_name(run) {
        name if run.dut.is_some() || uses[&name] == 1 => name,
        _ => run.path.display().to_string(),
    };
    runs_of_boards.iter().map(|runs| name(runs[0])).collect()
}
