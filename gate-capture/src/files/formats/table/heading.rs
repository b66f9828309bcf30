//! A column's name and unit.

use super::cell::is_number;
use crate::files::text::units::{Quantity, level_power, time_power};

/// Words for time, in the languages that instrument software is translated into.
const TIME_NAMES: [&str; 18] = [
    "time",
    "t",
    "x",
    "x-axis",
    "timestamp",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "tijd",
    "tid",
    "aika",
    "czas",
    "čas",
    "время",
    "时间",
    "時間",
    "시간",
];
const INDEX_NAMES: [&str; 9] =
    ["sequence", "sample", "samples", "index", "point", "no", "no.", "nr", "#"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Unit {
    #[default]
    None,
    /// With the power of ten that gives picoseconds.
    Time(i32),
    /// With the power of ten that gives volts.
    Level(i32, Quantity),
    /// The column counts samples.
    Index,
    /// sigrok's word for a logic column.
    Logic,
    /// One that was given, but is not known.
    Foreign,
}

impl Unit {
    /// A cell of a row of units; `None` if it is not one.
    pub(super) fn parse(cell: &str) -> Option<Self> {
        let bare = cell.trim_matches(['(', ')', '[', ']', ' ']).to_lowercase();
        let bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        match bare.as_str() {
            "sequence" | "sample" | "samples" => Some(Self::Index),
            "logic" => Some(Self::Logic),
            "value" | "-" => Some(Self::None),
            _ => (time_power(&bare).map(Self::Time))
                .or(level_power(&bare).map(|(power, quantity)| Self::Level(power, quantity)))
                .or((bracketed && !is_number(&bare)).then_some(Self::Foreign)),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Heading {
    pub(super) name: String,
    pub(super) unit: Unit,
}

impl Heading {
    /// Takes `CH1 (V)`, `Time[s]`, `C1 in V`, `in s`, `t/ns`, `gate1_ns`, `CH1V` and `seconds`.
    pub(super) fn parse(cell: &str) -> Self {
        let with = |name: &str, unit: &str| {
            let unit =
                Unit::parse(unit).filter(|unit| !matches!(unit, Unit::None | Unit::Foreign))?;
            Some(Self { name: name.trim_end_matches([' ', '_', ',']).to_owned(), unit })
        };
        let bracketed = || {
            let (name, unit) =
                cell.strip_suffix([')', ']', '）'])?.rsplit_once(['(', '[', '（'])?;
            with(name, unit)
        };
        let worded = || {
            let spaced = format!(" {cell}");
            let word = spaced.to_ascii_lowercase().rfind(" in ")?;
            with(spaced[..word].trim(), &spaced[word + 4..])
        };
        // A single letter there is more likely a name, as in `Channel A` or `Phase S`.
        let suffixed = || {
            let (name, unit) = cell.rsplit_once([' ', '_', '/'])?;
            let heading = with(name, unit)?;
            let plain = unit.chars().count() > 1 || heading.is_named_time() || cell.contains('/');
            (plain && matches!(heading.unit, Unit::Time(_) | Unit::Level(..))).then_some(heading)
        };
        let rigol = || {
            let name = cell.strip_suffix(['V', 'v'])?;
            let numbered = name.to_ascii_lowercase().strip_prefix("ch")?.parse::<u8>().is_ok();
            with(name, "V").filter(|_| numbered)
        };
        let alone =
            || with(cell, cell).filter(|it| cell.len() > 1 && matches!(it.unit, Unit::Time(_)));
        let heading = bracketed().or_else(worded).or_else(suffixed).or_else(rigol).or_else(alone);
        heading.unwrap_or_else(|| Self { name: cell.to_owned(), unit: Unit::None })
    }

    pub(super) fn is_named_time(&self) -> bool {
        let name = self.name.to_lowercase();
        let bare = name.split(['(', '[']).next().unwrap_or_default().trim_end();
        (TIME_NAMES.contains(&bare) && (bare.len() > 1 || bare == name))
            || name.starts_with("time ")
    }

    pub(super) fn has_foreign_unit(&self) -> bool {
        self.unit == Unit::Foreign || self.name.ends_with([')', ']'])
    }

    pub(super) fn is_time(&self) -> bool {
        matches!(self.unit, Unit::Time(_))
    }

    pub(super) fn is_index(&self) -> bool {
        let name = self.name.to_lowercase();
        let named = INDEX_NAMES.contains(&name.as_str()) || name.starts_with("sample ");
        self.unit == Unit::Index || (self.unit == Unit::None && named)
    }

    /// Whether the column is something that only a protocol decoder writes.
    pub(super) fn is_decoded(&self) -> bool {
        let names = ["packet id", "parity error", "framing error", "analyzer name", "start_time"];
        names.contains(&self.name.to_lowercase().as_str())
    }

    /// Tektronix writes a second column for each channel in peak-detect mode.
    pub(super) fn is_envelope(&self) -> bool {
        self.name.to_lowercase().contains("peak detect")
    }
}
