//! One module for each format, and the table of them all.
//!
//! To add a format, write a module with these two functions, and give it a row below:
//!
//! - `recognise(&Start) -> Match` says whether a file is of that format.
//! - `open(Data, &Options) -> Result<Contents>` finds its channels and its time base.

pub(crate) mod capture;
pub(crate) mod contents;
mod foreign;
pub(crate) mod gate_rows;
pub(crate) mod notes;
mod sigrok;
mod start;
mod table;
mod vcd;

use self::contents::Contents;
use self::start::{Match, Start};
use super::data::Data;
use super::error::{Problem, Result};
use super::named_enum::named_enum;
use super::options::Options;

/// Makes the enum and everything that must cover it from one list, so that none can miss a format.
macro_rules! formats {
    ($(
        $(#[$doc:meta])*
        $variant:ident { name: $name:literal, description: $words:literal, module: $module:ident },
    )*) => {
        named_enum! {
            /// The kinds of file that can be read.
            pub enum Format {
                $($(#[$doc])* $variant { name: $name, description: $words },)*
            }
        }

        impl Format {
            fn recognise(self, start: &Start) -> Match {
                match self {
                    $(Self::$variant => $module::recognise(start),)*
                }
            }

            fn open(self, data: Data, options: &Options) -> Result<Contents> {
                match self {
                    $(Self::$variant => $module::open(data, options),)*
                }
            }
        }
    };
}

// Add rows at the end, so that the others keep their discriminants. Formats that look alike at
// first share a module, which tells them apart as it opens the file.
formats! {
    /// A value change dump.
    Vcd { name: "vcd", description: "VCD", module: vcd },
    /// A dump from a [`CaptureWriter`](crate::files::CaptureWriter).
    Capture { name: "capture", description: "capture made by the rig", module: capture },
    /// A sigrok `.sr` session.
    Sigrok { name: "sigrok", description: "sigrok session", module: sigrok },
    /// A table with a row for every sample.
    SampleTable { name: "sample_table", description: "table of samples", module: table },
    /// A table with a row for every change.
    ChangeTable { name: "change_table", description: "table of changes", module: table },
    /// A table with a row for every shot and a column for every gate.
    GateTimes { name: "gate_times", description: "table of gate times", module: table },
}

/// Opens `data` as the format that matches its start best.
pub(crate) fn open(data: Data, options: &Options) -> Result<Contents> {
    let start = Start::read(&data)?;
    let mut best_match = Match::No;
    let mut best_format = None;
    for &format in Format::ALL {
        let found = format.recognise(&start);
        if found > best_match {
            best_match = found;
            best_format = Some(format);
        }
    }
    if best_match <= Match::AnyText
        && let Some(kind) = foreign::kind(&start)
    {
        return Err(Problem::Foreign(kind).into());
    }
    let Some(format) = best_format else {
        let problem =
            if start.is_blank() { Problem::Empty } else { Problem::Foreign("a binary file") };
        return Err(problem.into());
    };
    let contents = format.open(data, options)?;
    if contents.channels.is_empty() {
        return Err(Problem::NoChannels.into());
    }
    Ok(contents)
}

/// Whether the start of `data` is that of a recording, however damaged or ambiguous.
pub(crate) fn looks_like_recording(data: &Data) -> Result<bool> {
    let start = Start::read(data)?;
    Ok(match Format::ALL.iter().map(|format| format.recognise(&start)).max() {
        Some(Match::Signature | Match::Container) => true,
        _ if foreign::may_hold_recording(&start) => true,
        Some(Match::AnyText) => foreign::kind(&start).is_none() && table::has_rows(data),
        Some(Match::No) | None => false,
    })
}
