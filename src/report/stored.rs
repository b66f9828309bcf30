//! Reading a `report.json` of any release, for `compare` and `lot`.
//!
//! These are not the report's own types, because a report may come from a later release. Unknown
//! fields are ignored, and the names of checks and sources are plain text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::{Channel, GateDrive, Scatter, Tags, TripTiming, Verdict};
use crate::support::{Error, version};

pub(crate) const FILE_NAME: &str = "report.json";
/// A report of a hundred thousand recordings is smaller than this.
const MOST_BYTES: u64 = 256 << 20;

/// Each pair is a name in `not_judged`, and a broader one that includes it.
const PARTS_OF_GAPS: [(&str, &str); 9] = [
    ("gate_current", "gate_drive"),
    ("gate_peak", "gate_drive"),
    ("gate_rise_time", "gate_drive"),
    ("gate_rest", "gate_drive"),
    ("gate_spread", "gate_drive"),
    ("later_gate_drive", "gate_drive"),
    ("recovery_current", "load_protection"),
    ("reverse_recovery", "load_protection"),
    ("reverse_voltage", "load_protection"),
];

/// The names that a report with `not_judged`, and no `not_judged_names`, could list.
const FIRST_GAPS: [&str; 11] = [
    "peak_voltage",
    "gate_drive",
    "gate_current",
    "pulse_width",
    "spurious_gate",
    "trigger_delay",
    "load_protection",
    "trip",
    "closed_loop",
    "steps",
    "firing",
];

/// A command that could not start prints only its verdict, so the rest has defaults.
#[derive(Debug, Deserialize)]
pub(crate) struct StoredReport {
    pub(crate) verdict: Verdict,
    pub(crate) complete: bool,
    pub(crate) reasons: Vec<String>,
    format: i64,
    #[serde(flatten)]
    pub(crate) gaps: Gaps,
    pub(crate) dut: Option<String>,
    pub(crate) shots_asked: Option<u64>,
    #[serde(default)]
    pub(crate) tags: Tags,
    #[serde(default)]
    pub(crate) started_at: String,
    #[serde(default)]
    pub(crate) strict: bool,
    #[serde(default)]
    pub(crate) source: Source,
    #[serde(default)]
    pub(crate) counts: Counts,
    #[serde(default)]
    pub(crate) checks: Vec<Check>,
    #[serde(default)]
    pub(crate) steps: Vec<StoredStep>,
    #[serde(default)]
    pub(crate) channels: Vec<Channel>,
    #[serde(default)]
    pub(crate) gate_drive: Vec<GateDrive>,
    #[serde(default)]
    pub(crate) latency: Distributions,
    pub(crate) max_skew_s: Option<f64>,
    pub(crate) max_skew_uncertainty_s: Option<f64>,
    pub(crate) skew_budget_s: Option<f64>,
    #[serde(default)]
    pub(crate) config: Value,
    #[serde(default)]
    pub(crate) worst_shot: Value,
    pub(crate) trip: Option<TripTiming>,
}

/// What a run did not judge.
#[derive(Debug, Deserialize)]
pub(crate) struct Gaps {
    /// `None` in a report from before there was such a list.
    #[serde(rename = "not_judged")]
    pub(crate) listed: Option<Vec<String>>,
    /// The names that its release could list, if it says.
    #[serde(default, rename = "not_judged_names")]
    pub(crate) known: Vec<String>,
}

impl Gaps {
    /// The gaps of a `later` run that this run is known not to have had.
    pub(crate) fn new_in<'a>(&self, later: &'a Self) -> Vec<&'a str> {
        let Some(listed) = &self.listed else { return Vec::new() };
        let had = |name: &str| listed.iter().any(|gap| gap == name);
        let is_new = |gap: &&str| {
            // Another release may not have known the name, and so would not have listed it.
            let was_known = FIRST_GAPS.contains(gap) || self.known.iter().any(|name| name == gap);
            let had_whole = PARTS_OF_GAPS.iter().any(|(part, whole)| part == gap && had(whole));
            was_known && !had(gap) && !had_whole
        };
        later.listed.iter().flatten().map(String::as_str).filter(is_new).collect()
    }
}

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Source {
    pub(crate) kind: String,
    pub(crate) board_tested: bool,
    resolution_s: Option<f64>,
}

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Counts {
    pub(crate) shots: u64,
    pub(crate) pass: u64,
    pub(crate) fail: u64,
    pub(crate) spurious: u64,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Check {
    pub(crate) name: String,
    pub(crate) verdict: Outcome,
    pub(crate) value: Option<f64>,
    pub(crate) limit: f64,
    pub(crate) unit: String,
    pub(crate) is_minimum: bool,
    pub(crate) uncertainty: Option<f64>,
    pub(crate) margin: Option<f64>,
    pub(crate) scatter: Option<Scatter>,
    pub(crate) message: Option<String>,
}

impl Check {
    /// Whether a shot reached it, and its value is a quantity and not a count.
    pub(crate) fn measures(&self) -> bool {
        !self.unit.is_empty() && self.verdict != Outcome::Skipped
    }
}

/// One step of a test sequence.
#[derive(Debug, Deserialize)]
pub(crate) struct StoredStep {
    pub(crate) name: String,
    pub(crate) verdict: Outcome,
    pub(crate) expect: Option<String>,
    pub(crate) trigger_width_s: Option<f64>,
    pub(crate) shot_rate_hz: Option<f64>,
    pub(crate) closes_loop: Option<bool>,
    shots: Option<u64>,
}

impl StoredStep {
    /// Whether it asked for the same shots as `other`, and at least as many.
    pub(crate) fn asks_all_of(&self, other: &Self) -> bool {
        let settings = |it: &Self| (it.trigger_width_s, it.shot_rate_hz, it.closes_loop);
        (&self.name, &self.expect, settings(self)) == (&other.name, &other.expect, settings(other))
            && self.shots >= other.shots
    }
}

/// The verdict of a check or a step, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, strum::Display)]
#[serde(from = "String")]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Outcome {
    Pass,
    Skipped,
    /// Or any verdict that this release does not know, which is then no pass.
    Inconclusive,
    Fail,
}

impl From<String> for Outcome {
    fn from(name: String) -> Self {
        match name.as_str() {
            "pass" => Self::Pass,
            "skipped" => Self::Skipped,
            "fail" => Self::Fail,
            _ => Self::Inconclusive,
        }
    }
}

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Distributions {
    pub(crate) skew: Option<Distribution>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Distribution {
    pub(crate) max_s: f64,
    pub(crate) histogram: String,
}

impl StoredReport {
    /// `path` is a report, or the folder that holds it.
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let path = if path.is_dir() { path.join(FILE_NAME) } else { path.to_owned() };
        Self::parse(&read_text(&path)?, &path)
    }

    /// `text` is that of the file at `path`.
    fn parse(text: &str, path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Version {
            format: i64,
        }

        let require_known = |format| {
            version::require_known(format, version::REPORT)
                .map_err(|problem| Error::File { path: path.to_owned(), problem })
        };
        let report: Self = serde_json::from_str(text).or_else(|cause| {
            // A later format may not parse, and its number then says more than the cause does.
            serde_json::from_str(text)
                .map_or(Ok(()), |Version { format }| require_known(format))?;
            Err(not_a_report(path, &cause.to_string()))
        })?;
        require_known(report.format)?;
        if !report.has_started() && report.verdict != Verdict::Error {
            return Err(not_a_report(path, "it has no `source`"));
        }
        Ok(report)
    }

    pub(crate) fn has_started(&self) -> bool {
        !self.source.kind.is_empty()
    }

    pub(crate) fn resolution_s(&self) -> f64 {
        self.source.resolution_s.unwrap_or(0.0)
    }

    pub(crate) fn has_trigger(&self) -> bool {
        self.channels.iter().any(|channel| channel.trigger_delay.is_some())
    }

    /// A limit on a gate's volts and one on its amperes share a name, and are different checks.
    pub(crate) fn check_like(&self, other: &Check) -> Option<&Check> {
        self.checks.iter().find(|check| check.name == other.name && check.unit == other.unit)
    }

    /// How far apart in time two thyristors can fire, with this run's worst skew.
    pub(crate) fn firing_spread_s(&self) -> f64 {
        let delay_s = |key: &str| self.config["thyristor"][key].as_f64().unwrap_or(0.0);
        delay_s("delay_max") - delay_s("delay_min") + self.max_skew_s.unwrap_or(0.0)
    }

    /// How much of the skew budget is left.
    pub(crate) fn skew_margin_s(&self) -> Option<f64> {
        Some(self.skew_budget_s? - self.max_skew_s? - self.max_skew_uncertainty_s?)
    }
}

fn read_text(path: &Path) -> Result<String, Error> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    // A shell on Windows saves `--json` as UTF-16, with a byte-order mark.
    let decoded = encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(file);
    let mut bytes = Vec::new();
    decoded.take(MOST_BYTES).read_to_end(&mut bytes).map_err(Error::io("read", path))?;
    if bytes.len() as u64 == MOST_BYTES {
        return Err(not_a_report(path, &format!("it is over {} MB", MOST_BYTES >> 20)));
    }
    String::from_utf8(bytes).map_err(|_| not_a_report(path, "it is not text"))
}

fn not_a_report(path: &Path, cause: &str) -> Error {
    Error::File {
        path: path.to_owned(),
        problem: format!("is not a crowbar-hil report ({cause}); give a folder that --out wrote"),
    }
}
