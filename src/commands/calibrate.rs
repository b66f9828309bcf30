//! `calibrate`: the rig's own channel offsets, from one signal wired to every input.

use std::path::PathBuf;

use gate_capture::{Answer, Finding, Shot};

use crate::config::{Config, ConfigArgs};
use crate::hardware::acquisition::{Acquisition, Stop};
use crate::hardware::offsets::{self, Rise};
use crate::hardware::{Live, SourceChoice, Tuning, calibration};
use crate::output::sentences::time_within;
use crate::report::Calibration;
use crate::support::{Error, Exit, console, signals, version};
use crate::units::{Seconds, si};

const DEFAULT_FILE: &str = "calibration.json";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The source to calibrate; the virtual board's delays stand for offsets
    #[arg(long, value_enum, default_value = "auto")]
    source: SourceChoice,
    /// How many pulses to measure
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(2..=100_000))]
    shots: u32,
    /// Refuse channels further apart than this [default: rig.max_offset, or else a quarter of
    /// the skew budget]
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
    let max_offset_s = match args.max_offset {
        Some(max_offset) => max_offset.0,
        None => offsets::max_offset_s(&config)?,
    };
    let named = args.out.clone().or(config.rig.calibration.clone());
    let mut path = named.unwrap_or(DEFAULT_FILE.into());
    if path.is_dir() {
        path.push(DEFAULT_FILE);
    }
    calibration::require_replaceable(&path)?;

    signals::catch();
    let mut live = args.source.open(&config)?;
    live.require_polling_speed(&config)?;
    let tuning = Tuning::obtain(&config, live.driver)?;
    tuning.granted.refused.iter().for_each(|refusal| console::warn(refusal));
    let mut shots = tuning.capture(|| collect(&mut live, &config, args.shots.into()))??;

    let channels = offsets::estimate(&mut shots);
    let calibration = Calibration {
        format: version::CALIBRATION,
        made_at: format!("{:.0}", jiff::Timestamp::now()),
        made_for: live.identity(&config),
        shots: shots.len(),
        channels,
    };
    let spread_s = offsets::proven_spread_s(&calibration::corrections(&calibration));
    if spread_s > max_offset_s {
        return Err(Error::Calibration(format!(
            "the channels are at least {} apart, over the {} allowed. Is a board connected? Its \
             skew would be hidden from every later test. If the front end really differs this \
             much, allow it with rig.max_offset",
            si::time(spread_s),
            si::time(max_offset_s)
        )));
    }
    calibration::save(&calibration, &path)?;

    // `--max-offset` applies only here, and `run` will go by the configuration.
    if offsets::max_offset_s(&config).is_ok_and(|allowed_s| spread_s > allowed_s) {
        console::warn(&format!(
            "`run` will refuse this calibration until rig.max_offset is set above {}.",
            si::time(spread_s)
        ));
    }
    if json {
        console::print_json(&calibration)?;
    } else {
        console::print(&summary(&calibration, &console::printable(&path.to_string_lossy())))?;
    }
    Ok(Exit::Pass)
}

/// Each shot's rises, for `wanted` shots in which every channel was seen to rise.
fn collect(live: &mut Live, config: &Config, wanted: u64) -> Result<Vec<Vec<Rise>>, Error> {
    let give_up = |problem: &str| Err(Error::Calibration(problem.to_owned()));
    let mut acquisition = Acquisition::new(live, config);
    let mut found = Vec::new();
    let mut shots = Vec::new();
    let mut unusable = 0;
    loop {
        let stop = acquisition.read(wanted + unusable, &mut found)?;
        for finding in found.drain(..) {
            let Finding::Shot(shot) = finding else {
                return give_up("an input pulsed with no trigger; check the wiring for noise");
            };
            match rises(&shot)? {
                Some(rises) => shots.push(rises),
                None => unusable += 1,
            }
        }

        if shots.len() as u64 >= wanted {
            return Ok(shots);
        }
        if unusable > wanted {
            return give_up("the rig missed most of the pulses; `crowbar-hil doctor` may say why");
        }
        if let Some(stop) = stop {
            return give_up(match stop {
                Stop::Interrupted => "it was stopped before the end, and nothing was saved",
                Stop::SourceEnded => "the source ended before enough pulses came",
                Stop::TimedOut => {
                    "no whole pulse came for 10 s; check the signal and rig.active_low"
                }
            });
        }
    }
}

/// Each gate's rise in one shot. `None` if the rig missed one.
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
        let show = |time_s| time_within(time_s, channel.uncertainty_s);
        [number.to_string(), show(channel.offset_s), format!("± {}", show(channel.uncertainty_s))]
    });
    let table = console::table(&[heading].into_iter().chain(rows).collect::<Vec<_>>());
    format!("{table}\nSaved {path}. `run` applies it when rig.calibration names it.\n")
}
