//! `compare`: catches a board or firmware that got worse while still passing.

mod comparison;

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::report::Report;
use crate::support::Error;
use crate::support::Exit;
use crate::support::console::{self, printable};
use crate::support::version;
use crate::units::Seconds;
use crate::units::si;
use comparison::{Change, Comparison};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The output folder, or report.json, of the run to compare against
    baseline: PathBuf,
    /// The same of the new run
    new: PathBuf,
    /// A shift of up to this much is never a regression
    #[arg(long, value_name = "TIME", default_value = "50ns", value_parser = Seconds::parse_length)]
    tolerance: Seconds,
}

pub(crate) fn execute(args: &Args, json: bool) -> Result<Exit, Error> {
    let comparison =
        Comparison::new(&read_report(&args.baseline)?, &read_report(&args.new)?, args.tolerance.0);
    comparison.warnings.iter().for_each(|warning| console::warn(warning));
    if json { console::print_json(&comparison) } else { console::print(&summary(&comparison)) }?;
    Ok(if comparison.regressed { Exit::Fail } else { Exit::Pass })
}

fn read_report(path: &Path) -> Result<Report, Error> {
    #[derive(Deserialize)]
    struct Version {
        format: i64,
    }

    let path = if path.is_dir() { path.join("report.json") } else { path.to_owned() };
    let Version { format } = parse(&path)?;
    version::require_known(format, version::REPORT)
        .map_err(|problem| Error::File { path: path.clone(), problem })?;
    parse(&path)
}

fn parse<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    // A shell on Windows saves `--json` as UTF-16, with a byte-order mark.
    let text = encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(file);
    serde_json::from_reader(BufReader::new(text)).map_err(|cause| Error::File {
        path: path.to_owned(),
        problem: format!("is not a crowbar-hil report ({cause}); give a folder that --out wrote"),
    })
}

fn summary(comparison: &Comparison) -> String {
    let signed = |value: f64, unit| {
        format!("{}{}", if value > 0.0 { "+" } else { "" }, si::format(value, unit))
    };
    let cells = |change: &Option<Change>| match change {
        Some(change) => {
            let flag = if change.regressed { "  MOVED" } else { "" };
            [
                si::time(change.baseline_s),
                format!("{}{flag}", signed(change.shift_s, "s")),
                si::time(change.explained_s),
            ]
        }
        None => ["-"; 3].map(str::to_owned),
    };
    let gates = comparison.channels.iter().map(|channel| {
        let ([delay, delay_shift, delay_noise], [jitter, jitter_shift, jitter_noise]) =
            (cells(&channel.delay), cells(&channel.jitter));
        [
            channel.gate.to_string(),
            delay,
            delay_shift,
            delay_noise,
            jitter,
            jitter_shift,
            jitter_noise,
        ]
    });
    let margins = comparison.margins.iter().map(|margin| {
        let [baseline, new] =
            [margin.baseline, margin.new].map(|value| si::format(value, &margin.unit));
        [printable(&margin.name), baseline, new, signed(margin.change, &margin.unit)]
    });
    let gate_heading =
        ["gate", "delay", "shift", "noise", "jitter", "shift", "noise"].map(str::to_owned);
    let margin_heading = ["margin", "baseline", "new", "change"].map(str::to_owned);
    format!(
        "{}  baseline: {}, new: {}\n{}\n\n{}\n{}\nDelays are after the {}. A shift counts if it exceeds both {} and its noise.\n",
        if comparison.regressed { "REGRESSION" } else { "NO REGRESSION" },
        comparison.baseline_verdict.name(),
        comparison.new_verdict.name(),
        comparison.reasons.join("\n"),
        console::table(&[gate_heading].into_iter().chain(gates).collect::<Vec<_>>()),
        console::table(&[margin_heading].into_iter().chain(margins).collect::<Vec<_>>()),
        comparison.delays_after.replace('_', " "),
        si::time(comparison.tolerance_s),
    )
}
