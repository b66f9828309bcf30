//! A column's name and unit.

use super::cell::is_number;
use super::names;
use super::unit::{self, CLOSING_BRACKETS, OPENING_BRACKETS, Unit};
use crate::files::text::scale::Scale;
use crate::files::text::units::Quantity;

/// Units that cannot be turned into seconds or volts without knowing more.
const UNSCALED_UNITS: [&str; 14] = [
    "ticks",
    "counts",
    "cycles",
    "clocks",
    "div",
    "divs",
    "divisions",
    "lsb",
    "codes",
    "raw",
    "adc",
    "%",
    "minutes",
    "hours",
];
/// Anything longer is prose, and is not searched for a unit.
const LONGEST_HEADING: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Heading {
    pub(super) name: String,
    pub(super) unit: Unit,
    /// What may be a unit or a factor, but is not understood. The column's scale is then in doubt.
    pub(super) unclear_unit: Option<String>,
}

/// What the `10` is in a heading such as `A 10 ns`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LooseNumber {
    PartOfName,
    Factor,
}

impl Heading {
    /// Takes `CH1 (V)`, `Time[s]`, `C1 in V`, `in s`, `t/ns`, `gate1_ns`, `CH1V` and `seconds`,
    /// each with any factor.
    pub(super) fn parse(cell: &str) -> Self {
        Self::parse_as(cell, LooseNumber::PartOfName)
    }

    /// A row of headings. `G1 10 ns, G2 10 ns` have a factor, and `Gate 1 ns, Gate 2 ns` do not.
    pub(super) fn parse_row(cells: &[&str]) -> Vec<Self> {
        let mut headings: Vec<Self> = cells.iter().map(|cell| Self::parse(cell)).collect();
        let mut factored = Vec::new();
        for (column, cell) in cells.iter().enumerate() {
            let heading = Self::parse_as(cell, LooseNumber::Factor);
            if heading != headings[column] {
                factored.push((column, heading));
            }
        }
        for (column, heading) in &factored {
            let others = || factored.iter().filter(|other| other.0 != *column).map(|it| &it.1);
            let name = &heading.name;
            let tells_columns_apart =
                others().any(|other| other.name == *name && other.unit != heading.unit);
            let name_is_complete = name.ends_with(|last: char| last.is_ascii_digit())
                || names::is_time(name)
                || names::is_trigger(name);
            let is_shared = others().any(|other| other.unit == heading.unit);
            if !tells_columns_apart && (name_is_complete || is_shared) {
                headings[*column] = heading.clone();
            }
        }
        headings
    }

    /// Adds the `cell` below this heading in a row of units.
    pub(super) fn add_unit(&mut self, cell: &str) {
        let text = unit::without_brackets(cell);
        match (self.unit, Unit::parse(text)) {
            (_, Some(Unit::None)) => {}
            _ if text.is_empty() => {}
            // The name may hold a factor for this unit.
            (Unit::None, Some(unit)) => {
                *self = Self::with_unit(&self.name, unit);
            }
            (own, Some(unit)) if own == unit || !unit.is_time_or_level() => self.unit = unit,
            _ => self.mark_unclear(text),
        }
    }

    fn parse_as(cell: &str, loose_number: LooseNumber) -> Self {
        let mut heading = Self { name: cell.to_owned(), ..Self::default() };
        if cell.len() > LONGEST_HEADING || is_number(cell) {
            return heading;
        }
        if let Some((name, unit)) = split_unit(cell, loose_number) {
            return Self::with_unit(name, unit);
        }
        // As in `G1 (ns) x10`.
        if let Some((rest, factor)) = split_factor(cell) {
            match split_unit(rest, loose_number) {
                Some((name, Unit::Time(scale))) => heading = Self::scaled(name, scale, factor),
                found => {
                    heading.unit = found.map_or(Unit::None, |(_, unit)| unit);
                    heading.mark_unclear(&cell[rest.len()..]);
                }
            }
        } else if let Some(unit) = inner_unit(cell) {
            heading.unit = unit;
        } else if let Some(quantity) = spice_probe(cell) {
            heading.unit = Unit::Level(Scale::ONE, quantity);
        } else {
            heading.unclear_unit = unknown_unit(cell).map(str::to_owned);
        }
        heading
    }

    /// Looks for what else in `name` bears on the `unit`, as in `G1 x10 (ns)`.
    fn with_unit(name: &str, unit: Unit) -> Self {
        let name = name.trim_end_matches([' ', '_', ',']);
        let mut heading = Self { name: name.to_owned(), unit, unclear_unit: None };
        match (unit, split_factor(name)) {
            (Unit::Time(scale), Some((name, factor))) => return Self::scaled(name, scale, factor),
            // That is how probes are marked, and the scope may already have allowed for it.
            (Unit::Level(..), Some((rest, factor))) if factor != Scale::ONE => {
                heading.mark_unclear(&name[rest.len()..]);
            }
            (Unit::Time(_), None) => {
                if let Some((rest, other @ Unit::Time(_))) =
                    split_unit(name, LooseNumber::PartOfName)
                    && other != unit
                {
                    heading.mark_unclear(&name[rest.len()..]);
                }
            }
            _ => {}
        }
        heading
    }

    fn scaled(name: &str, scale: Scale, factor: Scale) -> Self {
        let name = name.trim_end_matches([' ', '_', ',']).to_owned();
        match scale.times(factor) {
            Some(scale) => Self { name, unit: Unit::Time(scale), unclear_unit: None },
            None => Self { name, unit: Unit::None, unclear_unit: Some(String::new()) },
        }
    }

    fn mark_unclear(&mut self, text: &str) {
        self.unclear_unit = Some(unit::without_brackets(text).to_owned());
    }

    /// Whether its unit is one of time, clear or not.
    pub(super) fn is_time(&self) -> bool {
        matches!(self.unit, Unit::Time(_))
    }

    pub(super) fn is_level(&self) -> bool {
        matches!(self.unit, Unit::Level(..))
    }

    pub(super) fn is_index(&self) -> bool {
        self.unit == Unit::Index || (self.unit == Unit::None && names::is_index(&self.name))
    }

    /// What turns the column's values into volts or amperes.
    pub(super) fn level_scale(&self) -> Scale {
        if let Unit::Level(scale, _) = self.unit { scale } else { Scale::ONE }
    }

    /// What turns its times into picoseconds, if the file leaves no doubt of that. `stated` is a
    /// unit that the lines above the table give for all times.
    pub(super) fn time_scale(&self, stated: Option<Scale>) -> Option<Scale> {
        match (self.unit, stated) {
            (Unit::Time(_), _) if self.unclear_unit.is_some() => None,
            // The heading may have left out the factor, or have allowed for it.
            (Unit::Time(own), Some(stated)) if own != stated && !stated.is_si_prefix() => None,
            (Unit::Time(own), _) => Some(own),
            _ if self.unclear_unit.as_ref().is_some_and(|unit| unit != "ticks") => None,
            _ => stated,
        }
    }
}

/// The name, and the unit at its end.
fn split_unit(cell: &str, loose_number: LooseNumber) -> Option<(&str, Unit)> {
    let known = |text: &str| Unit::parse(text).filter(|unit| *unit != Unit::None);
    if let Some((name, text)) = split_bracket(cell)
        && let Some(unit) = known(text)
    {
        return Some((name, unit));
    }
    let lower = cell.to_ascii_lowercase();
    let word_in = lower.rfind(" in ").or(lower.starts_with("in ").then_some(0));
    if let Some(start) = word_in
        && let Some(unit) = known(&cell[start..].trim_start()["in ".len()..])
    {
        return Some((&cell[..start], unit));
    }
    // A unit alone, as in `seconds`, is also the name.
    if cell.len() > 1
        && let Some(unit @ Unit::Time(_)) = known(cell)
        && !cell.starts_with(['x', 'X'])
    {
        return Some((cell, unit));
    }
    // Rigol writes `CH1V`.
    if let Some(number) = lower.strip_prefix("ch").and_then(|rest| rest.strip_suffix('v'))
        && number.parse::<u8>().is_ok()
    {
        return Some((&cell[..cell.len() - 1], Unit::Level(Scale::ONE, Quantity::Voltage)));
    }
    split_suffix(cell, loose_number)
}

/// Finds the longest ending that is a unit, as in `t/ns`, `gate1_ns` and `G1 x10 ns`.
fn split_suffix(cell: &str, loose_number: LooseNumber) -> Option<(&str, Unit)> {
    for (start, separator) in cell.match_indices([' ', '_', '/']) {
        let name = &cell[..start];
        let text = &cell[start + 1..];
        let Some(unit) = Unit::parse(text).filter(|unit| unit.is_time_or_level()) else { continue };
        if text.starts_with(OPENING_BRACKETS) != text.ends_with(CLOSING_BRACKETS) {
            continue;
        }
        // In `1/10 us` the number divides, so the unit is not understood.
        if separator == "/" && name.rsplit([' ', '_', '(', '[']).next().is_some_and(is_number) {
            return None;
        }
        let first_word = text.split([' ', '_']).next().unwrap_or(text);
        let is_loose = separator != "/" && is_number(first_word) && unit::could_be_value(text);
        if is_loose && loose_number == LooseNumber::PartOfName {
            continue;
        }
        // A single letter is more likely a name, as in `Channel A` or `Phase S`.
        if text.chars().count() > 1 || names::is_time(name) || cell.contains('/') {
            return Some((name, unit));
        }
    }
    None
}

/// What comes before the bracket that ends `cell`, and what is in it.
fn split_bracket(cell: &str) -> Option<(&str, &str)> {
    cell.strip_suffix(CLOSING_BRACKETS)?.rsplit_once(OPENING_BRACKETS)
}

/// What comes before a factor that ends `cell`, as in `G1 x10` or `G1 (x10)`, and the factor.
fn split_factor(cell: &str) -> Option<(&str, Scale)> {
    let starts = cell.match_indices([' ', '_', '(', '[', '*', '×']);
    starts.filter(|(start, _)| *start > 0).find_map(|(start, _)| {
        let factor = unit::lone_factor(cell[start..].trim_start_matches('_'))?;
        Some((&cell[..start], factor))
    })
}

/// A unit in brackets that more of the name follows, as in `G1 (mV) top`.
fn inner_unit(cell: &str) -> Option<Unit> {
    let groups = cell.split(OPENING_BRACKETS).skip(1);
    let mut texts = groups.filter_map(|group| Some(group.split_once(CLOSING_BRACKETS)?.0));
    texts
        .find_map(|text| Unit::parse(text).filter(|unit| text.len() > 1 && unit.is_time_or_level()))
}

/// SPICE names a voltage `v(node)` and a current `i(part)`.
fn spice_probe(cell: &str) -> Option<Quantity> {
    let (function, _) = cell.strip_suffix(')')?.split_once('(')?;
    match function.to_ascii_lowercase().as_str() {
        "v" => Some(Quantity::Voltage),
        "i" | "ix" | "ib" | "ic" | "id" | "ie" | "ig" | "is" => Some(Quantity::Current),
        _ => None,
    }
}

/// The ending of `cell`, if it stands where a unit would and is not plainly a label.
fn unknown_unit(cell: &str) -> Option<&str> {
    if let Some((_, text)) = split_bracket(cell) {
        // As in `gate[3]`, `bus[5:0]`, `CH1 (G1)` and `CH4 (TRIG)`.
        let is_numbered = text.trim_start_matches(|it: char| it.is_alphabetic() || it == ' ');
        let is_label =
            is_numbered.replace("..", ":").split(':').all(|part| part.parse::<u16>().is_ok())
                || names::is_trigger(text)
                || Unit::parse(text) == Some(Unit::None);
        return (!is_label && !text.trim().is_empty()).then_some(text.trim());
    }
    if let Some(start) = cell.to_ascii_lowercase().rfind(" in ") {
        return Some(&cell[start + " in ".len()..]);
    }
    let (name, word) = cell.rsplit_once([' ', '_', '/'])?;
    let is_unit = UNSCALED_UNITS.contains(&word.to_lowercase().as_str())
        || (cell.contains('/') && (names::is_time(name) || Unit::parse(word).is_some()));
    is_unit.then_some(word)
}
