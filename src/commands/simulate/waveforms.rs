//! One shot's waveforms, as CSV or as VCD for GTKWave.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use emulator::{Circuit, Sample, Solver};

use crate::support::Error;

#[derive(Clone, Copy, Debug)]
pub(super) enum Format {
    Csv,
    Vcd,
}

impl Format {
    pub(super) fn of(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Ok(Self::Csv),
            Some("vcd") => Ok(Self::Vcd),
            _ => Err(Error::Flag {
                flag: "--waveforms",
                problem: format!("{} must end in .csv or .vcd", path.display()),
            }),
        }
    }

    fn write_header(self, out: &mut impl Write, names: &[String]) -> io::Result<()> {
        match self {
            Self::Csv => writeln!(out, "time_s,{}", names.join(",")),
            Self::Vcd => {
                writeln!(
                    out,
                    "$version crowbar-hil $end\n$timescale 1 ps $end\n$scope module stack $end"
                )?;
                for (id, name) in names.iter().enumerate() {
                    writeln!(out, "$var real 64 v{id} {name} $end")?;
                }
                writeln!(out, "$upscope $end\n$enddefinitions $end")
            }
        }
    }

    fn write_row(self, out: &mut impl Write, sample: &Sample<'_>) -> io::Result<()> {
        let picos = (sample.time_s() * 1e12).round() + 0.0;
        let values = [sample.loop_current_a()]
            .into_iter()
            .chain(sample.voltages_v())
            .chain(sample.snubber_currents_a());
        // Adding zero turns -0 into 0.
        let mut values = values.map(|value| value + 0.0);
        match self {
            Self::Csv => {
                write!(out, "{:e}", picos / 1e12)?;
                values.try_for_each(|value| write!(out, ",{value:.6e}"))?;
                writeln!(out)
            }
            Self::Vcd => {
                writeln!(out, "#{picos}")?;
                values.enumerate().try_for_each(|(id, value)| writeln!(out, "r{value:.6e} v{id}"))
            }
        }
    }
}

pub(super) fn write(
    path: &Path,
    format: Format,
    circuit: &Circuit,
    step_s: f64,
) -> Result<(), Error> {
    let numbered = |name: &'static str, unit: char| {
        (1..=circuit.devices.len()).map(move |k| format!("{name}_{k}_{unit}"))
    };
    let names = ["loop_current_a".to_owned()]
        .into_iter()
        .chain(numbered("voltage", 'v'))
        .chain(numbered("snubber_current", 'a'));
    let mut out = BufWriter::new(File::create(path).map_err(Error::io("create", path))?);
    let mut written = format.write_header(&mut out, &names.collect::<Vec<_>>());
    Solver::default().trace(circuit, step_s, |sample| {
        if written.is_ok() {
            written = format.write_row(&mut out, &sample);
        }
    })?;
    written.and_then(|()| out.flush()).map_err(Error::io("write", path))
}
