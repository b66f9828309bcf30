//! What a caller can say about a file that the file does not.

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::text::number::DecimalMark;
use crate::{Duration, SampleRate};

/// How to read a recording. The default takes everything from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The uncertainty of an edge; zero for a simulation. Where the file is known to be sampled
    /// more coarsely, its own period is used and a warning says so.
    pub resolution: Option<Duration>,
    /// The rate of a file that states none.
    pub sample_rate: Option<SampleRate>,
    /// What 1 means in a time column without a unit, or in a VCD without a timescale.
    pub time_unit: Option<Duration>,
    /// The decimal mark of a table whose numbers do not show it.
    pub decimal_mark: Option<DecimalMark>,
    /// A table's columns of whole numbers that are buses, and not voltages. Each has its name, and
    /// its radix unless the cells are to show that. A name that fits no such column is ignored.
    pub buses: Vec<(String, Option<Radix>)>,
    /// How many threads may parse a long table; by default, one for each core. The result is the same.
    pub threads: Option<NonZero<usize>>,
    /// Opens a VCD that has no time base as if it counted nanoseconds, with a warning. This is for
    /// looking at a file, never for judging it.
    pub guess_timescale: bool,
    /// Grows by about the file's size in bytes, from opening it to the end of one stream.
    pub progress: Arc<AtomicU64>,
}

/// How the values of a bus are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Radix {
    /// `111111`
    Binary,
    /// `77`
    Octal,
    /// `63`, or `-1` in two's complement
    Decimal,
    /// `3f`
    Hex,
}
