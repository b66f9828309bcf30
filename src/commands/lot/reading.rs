//! Finds the reports of a lot, keeps what it needs of each, and refuses those that do not compare.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;
use sha2::{Digest, Sha256};
use walkdir::WalkDir;

use crate::config::Config;
use crate::output::Progress;
use crate::report::stored::{self, Check, Gaps, Outcome, StoredReport, StoredStep};
use crate::report::{Channel, Spread, Tags, Verdict};
use crate::support::Error;

/// Ten thousand reports take about 90 MB.
const MOST_REPORTS: usize = 200_000;
/// The tables of a configuration that describe the stack, its supply and its limits.
const COMPARED_TABLES: [&str; 10] = [
    "stack",
    "thyristor",
    "gate",
    "snubber",
    "device",
    "link",
    "follow_on",
    "load",
    "event",
    "limits",
];
/// Keys in those tables that change no verdict and no value.
const IGNORED_KEYS: [&str; 2] = ["event.step", "limits.margin"];

/// Keys that leave figures comparable, and can make a retest easier. Each has the way that does.
pub(super) const EASING_KEYS: [(&str, &str, Ordering); 3] = [
    ("shot", "window", Ordering::Greater),
    ("rig", "trigger_width", Ordering::Greater),
    ("rig", "shot_rate", Ordering::Less),
];

/// Values by key, such as `limits.skew`.
type Settings = BTreeMap<String, String>;

/// One run of one board.
#[derive(Debug)]
pub(super) struct Run {
    /// Of its `report.json`.
    pub(super) path: PathBuf,
    pub(super) dut: Option<String>,
    pub(super) tags: Tags,
    pub(super) started_at: Timestamp,
    pub(super) verdict: Verdict,
    /// The gravest reason that its report gives.
    pub(super) reason: String,
    pub(super) shots: u64,
    /// More than `shots` if the run stopped early, as at its first failure.
    pub(super) shots_asked: u64,
    /// The values of the `EASING_KEYS`.
    pub(super) easing: [Option<f64>; EASING_KEYS.len()],
    pub(super) steps: Vec<StoredStep>,
    pub(super) gaps: Gaps,
    pub(super) strict: bool,
    pub(super) board_tested: bool,
    pub(super) is_replay: bool,
    pub(super) resolution_s: f64,
    /// Those that a shot reached.
    pub(super) checks: Vec<Check>,
    /// By gate, the mean delay after the trigger. Empty with no trigger.
    pub(super) after_trigger_s: BTreeMap<usize, f64>,
    /// By gate, the mean delay after the earliest gate of each shot.
    pub(super) after_earliest_s: BTreeMap<usize, f64>,
    /// Shared between the runs that have the same ones.
    settings: Rc<Settings>,
}

impl Run {
    /// Its values of the tags that the lot is grouped `by`.
    pub(super) fn group(&self, by: &[String]) -> Tags {
        let mut tags = self.tags.clone();
        tags.retain(|key, _| by.contains(key));
        tags
    }

    fn new(
        path: PathBuf,
        mut report: StoredReport,
        known_settings: &mut HashSet<Rc<Settings>>,
    ) -> Result<Self, Error> {
        let damaged = |problem: &str| Error::File {
            path: path.clone(),
            problem: format!("{problem}; test that board again, or move this file out of the lot"),
        };
        if !report.has_started() {
            return Err(damaged("is of a command that could not start, and names no board"));
        }
        let started_at =
            report.started_at.parse().map_err(|_| damaged("has no valid `started_at`"))?;
        let settings = Rc::new(settings_of(&report.config));
        if settings.is_empty() {
            return Err(damaged("has no `config`"));
        }
        let is_unpassed = |check: &Check| check.verdict > Outcome::Skipped;
        let has_evidence = report.complete && report.counts.shots > 0 && !report.checks.is_empty();
        let is_clean =
            report.counts.pass == report.counts.shots && !report.checks.iter().any(is_unpassed);
        if report.verdict == Verdict::Pass && !(has_evidence && is_clean) {
            return Err(damaged("says `pass`, and its own counts or checks do not"));
        }
        known_settings.insert(Rc::clone(&settings));
        report.checks.retain(|check| check.verdict != Outcome::Skipped);
        report.checks.shrink_to_fit();

        let means = |spread: fn(&Channel) -> &Option<Spread>| {
            let timed = report.channels.iter();
            timed.filter_map(|it| Some((it.gate, spread(it).as_ref()?.mean_s))).collect()
        };
        Ok(Self {
            started_at,
            verdict: report.verdict,
            shots: report.counts.shots,
            shots_asked: report.shots_asked.unwrap_or(0).max(report.counts.shots),
            easing: EASING_KEYS.map(|(table, key, _)| report.config[table][key].as_f64()),
            strict: report.strict,
            board_tested: report.source.board_tested,
            is_replay: report.source.kind == "file",
            resolution_s: report.resolution_s(),
            after_trigger_s: means(|channel| &channel.trigger_delay),
            after_earliest_s: means(|channel| &channel.gate_delay),
            settings: known_settings.get(&settings).map_or(settings.clone(), Rc::clone),
            dut: report.dut.filter(|dut| !dut.trim().is_empty()),
            tags: report.tags,
            reason: report.reasons.into_iter().next().unwrap_or_default(),
            steps: report.steps,
            gaps: report.gaps,
            checks: report.checks,
            path,
        })
    }
}

/// Every run under `paths`, once each, in order of testing.
pub(super) fn read_all(paths: &[PathBuf]) -> Result<Vec<Run>, Error> {
    let files = find_reports(paths)?;
    let progress = Progress::new(Some(files.len() as u64));
    let mut known_settings = HashSet::new();
    let mut digests = HashSet::new();
    let mut runs = Vec::new();
    for (done, path) in (0..).zip(files) {
        progress.show_position(done);
        let report = StoredReport::read(&path)?;
        // A copy of a report is the same run, even if it was saved in another layout.
        if digests.insert(Sha256::digest(format!("{report:?}"))) {
            runs.push(Run::new(path, report, &mut known_settings)?);
        }
    }
    // Of two attempts at one instant, the worse is taken as the later, so that it stands.
    runs.sort_by_key(|run| (run.started_at, run.verdict));
    Ok(runs)
}

fn find_reports(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut reports = Vec::new();
    for root in paths {
        let before = reports.len();
        for entry in WalkDir::new(root).follow_links(true).sort_by_file_name() {
            let entry = match entry {
                Ok(entry) => entry,
                // A link to a folder above it leads only to what is being searched already.
                Err(error) if error.loop_ancestor().is_some() => continue,
                Err(error) => {
                    let path = error.path().unwrap_or(root).to_owned();
                    let cause = error.into_io_error().expect("only a loop has no cause");
                    return Err(Error::io("read", &path)(cause));
                }
            };
            let is_given = entry.depth() == 0 && !entry.path().is_dir();
            if is_given || entry.file_name() == stored::FILE_NAME {
                reports.push(entry.into_path());
            } else if ["shots.jsonl", "simulator.log"].iter().any(|name| entry.file_name() == *name)
            {
                require_report_beside(entry.path())?;
            }
            if reports.len() > MOST_REPORTS {
                let problem = format!("takes the lot past {MOST_REPORTS} reports; split the lot");
                return Err(Error::File { path: root.clone(), problem });
            }
        }
        if reports.len() == before {
            let problem = "holds no report.json; give folders that --out wrote".to_owned();
            return Err(Error::File { path: root.clone(), problem });
        }
    }
    Ok(reports)
}

/// A run that has lost its report may be a board that failed, so it cannot be passed over.
fn require_report_beside(journal: &Path) -> Result<(), Error> {
    let path = journal.with_file_name(stored::FILE_NAME);
    let problem = "is missing from a run's folder; test that board again, and remove the folder";
    if path.exists() { Ok(()) } else { Err(Error::File { path, problem: problem.to_owned() }) }
}

fn settings_of(stored: &Value) -> Settings {
    // Today's defaults fill in the keys that an earlier release did not have.
    let filled = Config::deserialize(stored).and_then(serde_json::to_value);
    let config = filled.as_ref().unwrap_or(stored);
    let mut settings = Settings::new();
    for table in COMPARED_TABLES {
        flatten(table.to_owned(), &config[table], &mut settings);
    }
    settings.retain(|key, _| !IGNORED_KEYS.contains(&key.as_str()));
    settings
}

fn flatten(key: String, value: &Value, settings: &mut Settings) {
    if let Value::Object(table) = value {
        table.iter().for_each(|(name, value)| flatten(format!("{key}.{name}"), value, settings));
    } else if let Some(number) = value.as_f64() {
        // 47 nF and 0.047 uF may differ in their last bits.
        let rounded: f64 = format!("{number:.11e}").parse().unwrap_or(number);
        settings.insert(key, Value::from(rounded).to_string());
    } else if !value.is_null() {
        settings.insert(key, value.to_string());
    }
}

/// Refuses a lot whose figures would mix things that are not alike.
pub(super) fn require_comparable(runs: &[Run], by: &[String]) -> Result<(), Error> {
    let keys: BTreeSet<&str> =
        runs.iter().flat_map(|run| run.tags.keys()).map(|key| &**key).collect();
    if let Some(unknown) = by.iter().find(|key| !keys.contains(key.as_str())) {
        let known = if keys.is_empty() {
            "give the runs tags with --tag KEY=VALUE".to_owned()
        } else {
            format!("their tags are {}", Vec::from_iter(keys).join(", "))
        };
        let problem = format!("no run has the tag {unknown:?}; {known}");
        return Err(Error::Flag { flag: "--by", problem });
    }

    let first_with = |tested| runs.iter().find(|run| run.shots > 0 && run.board_tested == tested);
    if let (Some(real), Some(simulated)) = (first_with(true), first_with(false)) {
        let problem = format!(
            "is of a simulated board, and {} is of a real one (source.board_tested); make them two lots",
            real.path.display()
        );
        return Err(Error::File { path: simulated.path.clone(), problem });
    }

    let mut first_of_group: HashMap<Tags, &Run> = HashMap::new();
    for run in runs {
        let first = *first_of_group.entry(run.group(by)).or_insert(run);
        let mut keys = first.settings.keys().chain(run.settings.keys());
        if let Some(key) = keys.find(|key| first.settings.get(*key) != run.settings.get(*key)) {
            let value = |run: &Run| run.settings.get(key).cloned().unwrap_or("not set".to_owned());
            let problem = format!(
                "cannot be compared with {}: {key} is {} here, and {} there. Judge both with one configuration, or tag them apart and give that tag to --by",
                first.path.display(),
                value(run),
                value(first),
            );
            return Err(Error::File { path: run.path.clone(), problem });
        }
    }
    Ok(())
}
