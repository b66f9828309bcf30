//! The tally of verdicts, by kind of bench.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::trial::{Outcome, Trial};

/// How many benches of each list are described.
const MOST_LISTED: usize = 60;

/// The row of all good boards whose files can be read in only one way.
const GOOD: &str = "total: good";

/// Benches by exit code: pass, fail, error and inconclusive.
type Counts = [u64; 4];

#[derive(Default)]
pub(crate) struct Scores {
    rows: BTreeMap<String, Counts>,
    /// How many of the faulty boards had to fail, because their recordings leave no doubt.
    proven: u64,
    /// By seed: faulty boards that passed or were not failed on proof, good ones that failed, and errors.
    wrong: BTreeMap<u64, String>,
    /// By seed: the good boards, and then the faulty ones, that were inconclusive.
    undecided: [BTreeMap<u64, String>; 2],
}

impl Scores {
    pub(crate) fn add(&mut self, trial: &Trial, outcome: &Outcome) {
        let Trial { seed, fault, must_fail, traits, files, .. } = trial;
        let description = format!(
            "{}, {}, {}: exit {}. {}",
            fault.as_deref().unwrap_or("good"),
            Vec::from_iter(traits.iter().map(|(name, value)| format!("{name} {value}"))).join(", "),
            files.layout,
            outcome.code,
            outcome.reason.trim()
        );
        self.proven += u64::from(*must_fail);
        match (fault, outcome.code) {
            (None, 0) | (Some(_), 1) => {}
            (None, 3) if files.leave_doubt => {}
            // An inverted board whose record ends early never rises, which is rightly an error.
            (Some(_), 2) if !must_fail && outcome.reason.contains("no shot was found") => {}
            (_, 3) if !must_fail => {
                _ = self.undecided[usize::from(fault.is_some())].insert(*seed, description)
            }
            _ => _ = self.wrong.insert(*seed, description),
        }

        // A crash counts as an error.
        let column = if (0..4).contains(&outcome.code) { outcome.code as usize } else { 2 };
        let board = if fault.is_some() { "faulty" } else { "good" };
        let mut rows = vec![format!("{board}, by layout: {}", files.layout)];
        if files.leave_doubt {
            rows.push(format!("total: {board}, in files that leave doubt"));
        } else if let Some(fault) = fault {
            rows.extend([format!("faulty: {fault}"), "total: faulty".to_owned()]);
        } else {
            rows.extend(traits.iter().map(|(name, value)| format!("good, by {name}: {value}")));
            rows.push(GOOD.to_owned());
        }
        for row in rows {
            self.rows.entry(row).or_default()[column] += 1;
        }
    }

    pub(crate) fn wrong(&self) -> usize {
        self.wrong.len()
    }

    pub(crate) fn share_of_good_passed(&self) -> f64 {
        self.rows.get(GOOD).map_or(1.0, |good| good[0] as f64 / good.iter().sum::<u64>() as f64)
    }

    pub(crate) fn text(&self) -> String {
        let mut text = format!("{:60}   pass   fail  error  inconclusive\n", "");
        for (name, counts) in &self.rows {
            let [pass, fail, error, inconclusive] = counts;
            writeln!(text, "{name:60}{pass:7}{fail:7}{error:7}{inconclusive:14}").unwrap();
        }
        writeln!(text, "{:.2} % of good boards passed.", 100.0 * self.share_of_good_passed())
            .unwrap();
        let faulty = self.rows.iter().filter(|(name, _)| name.starts_with("total: faulty"));
        let [failed, inconclusive] =
            [1, 3].map(|column| faulty.clone().map(|(_, counts)| counts[column]).sum::<u64>());
        let proven = self.proven;
        writeln!(text, "{failed} faulty boards failed, and {inconclusive} were only inconclusive.")
            .unwrap();
        writeln!(text, "{proven} had to fail, because their recordings leave no doubt.").unwrap();
        for (title, benches) in [
            ("Wrong", &self.wrong),
            ("Good but inconclusive", &self.undecided[0]),
            ("Faulty but inconclusive", &self.undecided[1]),
        ] {
            writeln!(text, "\n{title}: {}", benches.len()).unwrap();
            for (seed, description) in benches.iter().take(MOST_LISTED) {
                writeln!(text, "seed {seed}: {description}").unwrap();
            }
        }
        text
    }
}
