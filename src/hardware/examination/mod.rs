//! What `doctor` looks at, and what it makes of it.

mod system;
mod timing;

use serde::Serialize;

use super::host::Host;
use super::sources::{self, SourceChoice};
use super::{Tuning, machine, platform};
use crate::config::Config;
use crate::report::{Machine, Realtime, SourceKind};
use crate::support::Error;
use timing::Timing;

#[derive(Debug, Serialize)]
pub(crate) struct Examination {
    format: u32,
    /// Whether a good board can pass here: no check is a problem.
    pub(crate) ready: bool,
    pub(crate) checks: Vec<Finding>,
    /// The source that was tried. Null off a Raspberry Pi.
    source: Option<SourceKind>,
    skew_budget_s: Option<f64>,
    can_resolve_budget: bool,
    timing: Timing,
    realtime: Realtime,
    machine: Machine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Ok,
    /// The machine does not tell.
    Unknown,
    /// Verdicts stay sound, but more shots will be blind or inconclusive.
    Warning,
    Problem,
}

#[derive(Debug, Serialize)]
pub(crate) struct Finding {
    pub(crate) name: &'static str,
    pub(crate) status: Status,
    pub(crate) found: String,
    pub(crate) remedy: Option<String>,
}

impl Finding {
    fn new(name: &'static str, found: impl Into<String>) -> Self {
        Self { name, status: Status::Ok, found: found.into(), remedy: None }
    }

    fn unknown(name: &'static str, found: &str) -> Self {
        Self { status: Status::Unknown, ..Self::new(name, found) }
    }

    /// Gives it `status` and `remedy` unless all is `well`.
    fn unless(self, well: bool, status: Status, remedy: impl Into<String>) -> Self {
        if well { self } else { Self { status, remedy: Some(remedy.into()), ..self } }
    }

    /// The error's own message holds the remedy.
    fn of<T>(name: &'static str, result: &Result<T, Error>, well: &str) -> Self {
        match result {
            Ok(_) => Self::new(name, well),
            Err(error) => {
                Self::new(name, "unusable").unless(false, Status::Problem, error.to_string())
            }
        }
    }
}

/// Watches for `seconds`. The outputs are held inactive, and nothing is fired.
pub(crate) fn examine(
    choice: SourceChoice,
    config: &Config,
    seconds: f64,
) -> Result<Examination, Error> {
    let skew_budget_s = config.judge()?.skew_budget(config.shot.window.0).skew_s;
    let (host, machine, board) = (Host::this(), machine(), platform::board());
    let driver = choice.resolve().ok();
    let source = driver.map(|driver| driver.kind);
    let tuning = Tuning::obtain(config, driver.unwrap_or(&sources::POLL))?;
    let realtime = tuning.granted.clone();

    let name = board.as_ref().map_or("not a Raspberry Pi", |(name, _)| name);
    let remedy = "use `run --source virtual` to try the program, or `replay` to judge a recording";
    let mut checks =
        vec![Finding::new("board", name).unless(board.is_some(), Status::Problem, remedy)];
    checks.extend(system::findings(&host, &machine, &realtime, board.is_some()));

    let mut measured = None;
    if let Some(kind) = source {
        let opened = tuning.capture(|| {
            let mut live = choice.open(config)?;
            Ok((Timing::of_source(&mut live, seconds)?, live))
        })?;
        let works = Finding::of("source", &opened, &format!("{} works", kind.name()));
        let is_real = kind.tests_a_board() || opened.is_err();
        checks.push(works.unless(is_real, Status::Problem, "the virtual board reads no pins"));
        measured = opened.ok();
    } else if !config.rig.gate_pins.is_empty() {
        checks.push(Finding::of("pins", &platform::check(config), "usable on a Raspberry Pi"));
    }

    let (timing, resolution) = match measured {
        Some((timing, mut live)) => {
            let calibration = live.apply_calibration(config);
            checks.push(match calibration {
                Ok(None) => {
                    Finding::unknown("calibration", "none, so the channels are taken as equal")
                }
                _ => Finding::of("calibration", &calibration, "made for this rig"),
            });
            checks.extend(timing.findings(config, live.require_sight(config)));
            (timing, timing::resolution(&live, skew_budget_s))
        }
        None => {
            let timing = tuning.capture(|| Timing::of_bare_loop(seconds))?;
            checks.extend(timing.findings(config, Ok(())));
            let unmeasured = Finding::new("resolution", "no pins could be read");
            (timing, unmeasured.unless(false, Status::Problem, "see the problems above"))
        }
    };
    let can_resolve_budget = resolution.status != Status::Problem;
    checks.push(resolution);
    Ok(Examination {
        format: crate::support::version::REPORT,
        ready: checks.iter().all(|check| check.status != Status::Problem),
        checks,
        source,
        skew_budget_s,
        can_resolve_budget,
        timing,
        realtime,
        machine,
    })
}
