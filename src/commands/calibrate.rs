//! `calibrate`: the rig's own channel offsets, from one signal wired to every input.

use std::path::PathBuf;

use gate_capture::{Answer, Assembler, Finding, Shot};

use crate::config::{Config, ConfigArgs};
use crate::hardware::offsets::{self, Rise};
use crate::hardware::{Live, SourceChoice, Tuning, calibration};
use crate::report::Calibration;
use crate::support::Error;
use crate::support::Exit;
use crate::support::console;
use crate::support::signals;
use crate::support::version;
use crate::units::Seconds;
use crate::units::si;

const DEFAULT_FILE: &str = "calibration.json";
/// How long to wait for a pulse to end, or for one from outside to come.
const PATIENCE_S: f64 = 10.0;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The source to calibrate; the virtual board's delays stand for offsets
    #[arg(long, value_enum, default_value = "auto")]
    source: SourceChoice,
    /// How many pulses to measure
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(2..=100_000))]
    shots: u32,
    /// Refuse channels further apart than this [default: a quarter of the skew budget]
    #[arg(long, value_name = "TIME", value_parser = Seconds::parse_length)]
    max_offset: Option<Seconds>,
    /// Where to save it [default: rig.calibration, or else calibration.json]
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
}

pub(crate) fn execute(args: &Args, json: bool) -> Result<Exit, Error> {
    let config = args.config.load()?;
    let max_offset_s =
        args.max_offset.map_or_else(|| default_max_offset_s(&config), |it| Ok(it.0))?;
    let path = args.out.clone().or(config.rig.calibration.clone()).unwrap_or(DEFAULT_FILE.into());
    let path = if path.is_dir() { path.join(DEFAULT_FILE) } else { path };
    calibration::check_replaceable(&path)?;

    signals::catch();
    let mut live = args.source.open(&config)?;
    live.require_sight(&config)?;
    let tuning = Tuning::obtain(&config, live.driver)?;
    tuning.granted.refused.iter().for_each(|refusal| console::warn(refusal));
    let mut shots = tuning.capture(|| collect(&mut live, args.shots.into()))??;

    let channels = offsets::estimate(&mut shots);
    let spread_s = offsets::proven_spread_s(&channels);
    if spread_s > max_offset_s {
        return Err(Error::Calibration(format!(
            "the channels are at least {} apart, over the {} allowed. Is a board connected? Its \
             skew would be hidden from every later test. If the front end really differs this \
             much, pass --max-offset",
            si::time(spread_s),
            si::time(max_offset_s)
        )));
    }
    let calibration = Calibration {
        format: version::CALIBRATION,
        made_at: format!("{:.0}", jiff::Timestamp::now()),
        made_for: live.identity(&config),
        shots: shots.len(),
        channels,
    };
    calibration::save(&calibration, &path)?;
    if json {
        console::print_json(&calibration)
    } else {
        console::print(&summary(&calibration, &console::printable(&path.to_string_lossy())))
    }?;
    Ok(Exit::Pass)
}

fn default_max_offset_s(config: &Config) -> Result<f64, Error> {
    let budget = config.judge()?.skew_budget(config.shot.window.0);
    let problem = "is needed, since this stack has no skew budget to take it from".to_owned();
    budget.skew_s.map(|skew_s| skew_s / 4.0).ok_or(Error::Flag { flag: "--max-offset", problem })
}

/// Each shot's rises, for `wanted` shots in which every channel was seen to rise.
fn collect(live: &mut Live, wanted: u64) -> Result<Vec<Vec<Rise>>, Error> {
    let give_up = |problem: &str| Err(Error::Calibration(problem.to_owned()));
    let mut assembler = Assembler::new(live.framing.clone());
    let (mut events, mut found) = (Vec::new(), Vec::new());
    let (mut shots, mut unusable, mut last_shot_s) = (Vec::new(), 0, 0.0);
    while (shots.len() as u64) < wanted {
        live.source.allow_triggers(wanted + unusable);
        events.clear();
        live.source.read(&mut events)?;
        assembler.push(&events, &mut found);
        let now_s = events.last().map_or(0.0, |event| event.time().seconds());
        for finding in found.drain(..) {
            let Finding::Shot(shot) = finding else {
                return give_up("an input pulsed with no trigger; check the wiring for noise");
            };
            last_shot_s = now_s;
            match rises(&shot)? {
                Some(rises) => shots.push(rises),
                None => unusable += 1,
            }
        }

        if assembler.open_since().is_none() && live.framing.trigger_is_driven {
            last_shot_s = now_s;
        }
        if signals::stop_requests() > 0 {
            return give_up("it was stopped before the end, and nothing was saved");
        } else if unusable > wanted {
            return give_up("the rig missed most of the pulses; `crowbar-hil doctor` may say why");
        } else if now_s - last_shot_s > PATIENCE_S {
            return give_up("no whole pulse came for 10 s; check the signal and rig.active_low");
        }
    }
    Ok(shots)
}

/// `None` if the rig missed a rise.
fn rises(shot: &Shot) -> Result<Option<Vec<Rise>>, Error> {
    for (number, gate) in (1..).zip(&shot.gates) {
        let faults = [(gate.missing, "did not rise"), (gate.stuck, "was already active")];
        if let Some((_, fault)) = faults.into_iter().find(|(answer, _)| *answer == Answer::Yes) {
            return Err(Error::Calibration(format!(
                "gate {number} {fault}; wire one signal to every input, and check rig.active_low"
            )));
        }
    }
    let rises = shot.gates.iter().map(|gate| {
        let [earliest_s, latest_s] =
            [gate.rise.low, gate.rise.high].map(|time| (time - shot.start).seconds());
        (gate.missing == Answer::No && gate.stuck == Answer::No)
            .then_some(Rise { earliest_s, latest_s })
    });
    Ok(rises.collect())
}

fn summary(calibration: &Calibration, path: &str) -> String {
    let heading = ["gate", "offset", "uncertainty"].map(str::to_owned);
    let rows = (1..).zip(&calibration.channels).map(|(number, channel): (usize, _)| {
        let uncertainty = format!("± {}", si::time(channel.uncertainty_s));
        [number.to_string(), si::time(channel.offset_s), uncertainty]
    });
    let table = console::table(&[heading].into_iter().chain(rows).collect::<Vec<_>>());
    format!("{table}\nSaved {path}. `run` applies it when rig.calibration names it.\n")
}
