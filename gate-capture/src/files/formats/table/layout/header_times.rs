//! The rows of a header that may be times: a start, a deskew, a sample period or a date.
//!
//! Such a row may differ between the channels of one file, or between files that are merged.

use super::Layout;
use super::header::is_units;
use super::header_names::{Meaning, RowName};
use super::header_remarks::{self, is_level};
use super::heading::Heading;
use super::settings::Settings;
use super::unit::Unit;
use crate::files::formats::table::cells::preview::{Line, Preview};
use crate::files::formats::table::cells::{is_date_or_clock, is_number, is_time_with_unit};
use crate::files::text::scale::Scale;
use crate::files::text::units;
use crate::files::timebase::clock::Period;
use crate::files::timebase::provenance::{Provenance, StatedTime};

/// What stands in a cell that has no value, apart from dashes and the like.
const BLANK_WORDS: [&str; 6] = ["n/a", "na", "nan", "none", "null", "off"];

/// Far more than any header has. It bounds the search for a name that came before.
const MOST_ENTRIES: usize = 1000;

/// All that a header states under one name.
struct Entry {
    name: RowName,
    values: Vec<String>,
    /// Whether each value is one channel's, however few there are. The name says so, as in
    /// `CH2 start: 1e-6`, or blank cells stand in for the other channels.
    is_by_channel: bool,
}

/// A row whose values differ between the channels.
pub(crate) struct Difference {
    pub(crate) name: String,
    /// How far apart it puts the channels' starts, in picoseconds, if that is all that it can mean.
    pub(crate) spread: Option<i128>,
}

pub(crate) struct HeaderTimes {
    entries: Vec<Entry>,
    channels: usize,
    /// What the header says in words.
    remarks: Provenance,
}

impl HeaderTimes {
    /// Reads the lines above the table, and the settings to its left.
    pub(crate) fn read(preview: &Preview, layout: &Layout, channels: &[&str]) -> Self {
        let side = layout.columns().next().map_or(0, |(first, _)| first);
        let mut entries: Vec<Entry> = Vec::new();
        let mut above: &[String] = &[];
        let mut remarks = Provenance::default();
        for line in &preview.lines {
            let is_above = line.number < layout.first_line;
            let cells =
                if is_above { &line.cells } else { &line.cells[..side.min(line.cells.len())] };
            if !(is_above && is_heading_row(line, layout)) {
                let entry = Entry::parse(cells, above, channels);
                if remarks.remarks.len() < MOST_ENTRIES {
                    header_remarks::add(&mut remarks, cells, entry.is_some(), channels);
                }
                if let Some(entry) = entry {
                    let key = entry.name.key();
                    if let Some(earlier) = entries.iter_mut().find(|it| it.name.key() == key) {
                        earlier.values.extend(entry.values);
                    } else if entries.len() < MOST_ENTRIES {
                        entries.push(entry);
                    }
                }
            }
            above = cells;
        }
        Self { entries, channels: channels.len(), remarks }
    }

    /// The rows that differ between the channels, and are not known to be anything but times.
    /// `shows` tells whether the table's own times account for a delay of so many picoseconds.
    pub(crate) fn differences(
        &self,
        has_own_times: bool,
        shows: impl Fn(i128) -> bool,
    ) -> Vec<Difference> {
        let mut found = Vec::new();
        for entry in self.entries.iter().filter(|_| self.channels > 1) {
            let meaning = entry.meaning();
            let mut values = entry.values.clone();
            // A deskew or a delay is often stated only for the channels that have one.
            if values.len() < self.channels && entry.may_omit_zeros(&shows) {
                values.resize(self.channels, "0".to_owned());
            }
            // A shorter list may be something else, such as the two ends of a range.
            let least = match meaning {
                _ if entry.is_by_channel => 2,
                Meaning::Start => 3,
                _ => self.channels.saturating_sub(1).max(3),
            };
            if values.len() < least.min(self.channels) || values.iter().all(|it| *it == values[0]) {
                continue;
            }
            let spread = picos(&entry.name, &values)
                .and_then(|times| Some(times.iter().max()?.saturating_sub(*times.iter().min()?)));
            let spread = match meaning {
                Meaning::NoTime => continue,
                Meaning::SamplePeriod if has_own_times || entry.has_one_period() => continue,
                Meaning::SamplePeriod => None,
                _ if spread == Some(0) => continue,
                Meaning::Start => spread.filter(|_| !entry.name.has_unknown_unit()),
                Meaning::MayBeTime => None,
            };
            found.push(Difference { name: entry.name.text.clone(), spread });
        }
        found
    }

    /// What must be the same in every file of one acquisition.
    pub(crate) fn provenance(&self) -> Provenance {
        let mut provenance = self.remarks.clone();
        for entry in &self.entries {
            let meaning = entry.meaning();
            if meaning == Meaning::NoTime || entry.name.is_about_saving() {
                continue;
            }
            let mut values = entry.values.clone();
            values.dedup();
            let text = values.join(" ");
            if entry.name.is_about_trigger() && clock_picos(&text).is_some() {
                provenance.trigger_time = Some(text.clone());
            }
            let picos = match picos(&entry.name, &values).as_deref() {
                Some(&[picos]) if !is_date(&text) => Some(picos),
                _ => None,
            };
            let stated = StatedTime {
                text,
                picos,
                is_start: meaning == Meaning::Start,
                is_sample_period: meaning == Meaning::SamplePeriod,
            };
            provenance.times.insert(entry.name.key(), stated);
        }
        provenance
    }
}

/// Whether `line` gives the columns' names or units. Some instruments call their channels 1 and 2.
fn is_heading_row(line: &Line, layout: &Layout) -> bool {
    let mut named = layout.columns().filter(|(_, heading)| !heading.name.is_empty()).peekable();
    let is_names =
        named.peek().is_some() && named.all(|(index, it)| line.cell(index).starts_with(&it.name));
    let has_numbers_alone = line.cells.iter().skip(1).all(|it| it.is_empty() || is_number(it));
    is_names
        || (is_units(line)
            && !has_numbers_alone
            && !line.cells.iter().any(|it| is_time_with_unit(it)))
}

impl Entry {
    /// Reads a row that is a name followed by values, and gives `None` for any other. A date that
    /// starts its row takes its name from the row `above`.
    fn parse(cells: &[String], above: &[String], channels: &[&str]) -> Option<Self> {
        let has_cell_for_each = cells.len() > channels.len();
        let mut inner = cells.iter().skip_while(|it| is_blank(it)).skip_while(|it| !is_blank(it));
        let skips_channels = has_cell_for_each && inner.any(|it| is_value(it));
        let mut cells: Vec<&str> =
            cells.iter().map(String::as_str).filter(|it| !is_blank(it)).collect();
        if !is_value(cells.first()?)
            && let Some((name, value)) = cells[0].split_once([':', '='])
            && !value.trim().is_empty()
        {
            let is_list = value.split_whitespace().all(is_number);
            let values =
                if is_list { value.split_whitespace().collect() } else { vec![value.trim()] };
            cells.splice(..1, [name].into_iter().chain(values));
        }
        // Siglent puts every channel's value in one cell: `CH1:0.0 CH2:1.1`.
        let is_list = |cell: &str| cell.split_whitespace().all(|it| without_channel(it) != it);
        let has_list = cells[1..].iter().any(|cell| is_list(cell) && cell.contains(' '));
        if has_list {
            let parts = |cell| {
                if is_list(cell) { Vec::from_iter(str::split_whitespace(cell)) } else { vec![cell] }
            };
            cells = cells.into_iter().flat_map(parts).collect();
        }
        let name_cells = cells.iter().position(|cell| is_value(without_channel(cell)))?;
        let (name_cells, rest) = cells.split_at(name_cells);
        let mut name = name_cells.join(" ");
        let mut values: Vec<&str> = rest.iter().map(|cell| without_channel(cell)).collect();
        if name.is_empty() {
            name = above.iter().all(|cell| !is_value(cell)).then(|| above.join(" "))?;
            values.retain(|value| is_date(value));
        }
        // A name may come again above each channel, and a unit after each value.
        values.retain(|value| {
            !name_cells.contains(value) && (is_value(value) || Unit::parse(value).is_none())
        });
        // A remark may follow the last channel's value.
        if values.len() > channels.len().max(2) {
            values.pop_if(|last| !is_value(last));
        }
        // A word such as `auto` may stand for a channel's value. More words are further settings.
        let words = values.extract_if(.., |value| !is_value(value)).count();
        if values.len() <= 2 * words {
            return None;
        }
        let name = RowName::new(name, channels);
        let is_by_channel = name.names_channel || skips_channels || has_list || words > 0;
        let values = values.into_iter().map(str::to_owned).collect();
        Some(Self { name, values, is_by_channel })
    }

    fn meaning(&self) -> Meaning {
        if self.periods().next().is_some() {
            Meaning::SamplePeriod
        } else if self.values.iter().all(|value| is_date(value)) {
            Meaning::Start
        } else if self.is_in_divisions() && self.name.is_vertical_in_divisions() {
            Meaning::NoTime
        } else {
            self.name.meaning(self.values.iter().any(|value| is_time_with_unit(value)))
        }
    }

    fn is_in_divisions(&self) -> bool {
        let has_unit =
            |text: &String| text.to_lowercase().trim_end_matches([')', ']']).ends_with("div");
        has_unit(&self.name.text) || self.values.iter().all(has_unit)
    }

    /// Whether the channels for which it has no value may have a value of 0. A lone delay that the
    /// table's times show is the whole instrument's.
    fn may_omit_zeros(&self, shows: impl Fn(i128) -> bool) -> bool {
        if self.meaning() != Meaning::Start || self.values.iter().any(|value| is_date(value)) {
            return false;
        }
        // `Trigger delay` is the whole scope's, even beside a channel called `Trigger`.
        let is_own = self.is_by_channel && !self.name.is_about_trigger();
        let is_shown =
            matches!(picos(&self.name, &self.values).as_deref(), Some(&[it]) if shows(it));
        is_own || self.name.key().contains("skew") || (self.name.may_be_own_delay() && !is_shown)
    }

    fn periods(&self) -> impl Iterator<Item = Period> {
        self.values.iter().filter_map(|value| {
            let mut settings = Settings::default();
            settings.set(&self.name.text, value);
            settings.period
        })
    }

    fn has_one_period(&self) -> bool {
        self.periods().zip(self.periods().skip(1)).all(|(a, b)| a == b)
    }
}

/// The `values` of the row called `name` in picoseconds, with bare numbers in seconds unless the
/// name has a unit. `None` if they cannot be compared, as when their days differ.
fn picos(name: &RowName, values: &[String]) -> Option<Vec<i128>> {
    let seconds = Scale::power_of_ten(units::SECONDS);
    let unit = Heading::parse(&name.text).time_scale(None).unwrap_or(seconds);
    let first_day = clock_picos(&values[0]).map(|(day, _)| day);
    let picos = |value: &String| match (clock_picos(value), units::number(value)) {
        (Some((day, picos)), _) => (Some(day) == first_day).then_some(picos),
        (None, Some(number)) => Some(unit.apply(number).scaled(0)),
        (None, None) => units::picos(value),
    };
    values.iter().map(picos).collect()
}

/// `1e-9` for `CH1:1e-9` or `G1=1e-9`.
fn without_channel(cell: &str) -> &str {
    let is_channel = |name: &str| name.len() <= 4 && name.starts_with(char::is_alphabetic);
    cell.split_once([':', '='])
        .filter(|(name, _)| is_channel(name))
        .map_or(cell, |(_, value)| value)
}

fn is_blank(cell: &str) -> bool {
    !cell.contains(char::is_alphanumeric)
        || BLANK_WORDS.iter().any(|it| cell.eq_ignore_ascii_case(it))
}

/// Whether `cell` is a date, or starts with a number and is no level. Its unit need not be known,
/// as in `1.1u` or `10h00m07s`.
fn is_value(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-', '.']);
    is_number(cell)
        || is_date(cell)
        || (digits.starts_with(|first: char| first.is_ascii_digit()) && !is_level(cell))
}

/// Whether `cell` is a date, a time of day, or both.
fn is_date(cell: &str) -> bool {
    let has_clock = clock_picos(cell).is_some_and(|(day, _)| !day.contains([':', '=']));
    !is_number(cell) && !cell.is_empty() && (has_clock || is_date_or_clock(cell))
}

/// For text with a time of day such as `10:00:00.25`: the rest of it, and that time in picoseconds.
fn clock_picos(text: &str) -> Option<(String, i128)> {
    let mut parts = text.split(|it: char| !it.is_ascii_digit() && !":.,".contains(it));
    let clock =
        parts.find(|it| it.matches(':').count() == 2 && it.starts_with(char::is_numeric))?;
    let add = |sum: i128, part| Some(sum.saturating_mul(60).saturating_add(units::picos(part)?));
    Some((text.replacen(clock, "", 1), clock.split(':').try_fold(0, add)?))
}
