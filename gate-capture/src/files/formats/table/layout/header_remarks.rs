//! The words of a header, by which merged files may show that they are of different shots.

use super::header_names::{Meaning, RowName};
use super::names;
use crate::files::formats::table::cells::is_number;
use crate::files::text::units;
use crate::files::timebase::provenance::Provenance;
use crate::roles;

/// How the names of the rows start that say which instrument this is.
const INSTRUMENT_WORDS: [&str; 6] =
    ["model", "serial", "lecroy", "instrumentname", "instrumentid", "devicename"];
/// Names of the rows that list the recorded inputs.
const INPUT_KEYS: [&str; 6] =
    ["source", "input", "channel", "physicalchannel", "tracename", "sources"];

/// Adds what a row of the header says to `provenance`. `has_numbers` is for a row that has been
/// read as numbers or times, which are compared by their values.
pub(super) fn add(
    provenance: &mut Provenance,
    cells: &[String],
    has_numbers: bool,
    channels: &[&str],
) {
    let mut cells: Vec<&str> =
        cells.iter().map(|it| it.trim()).filter(|it| !it.is_empty()).collect();
    let Some(&first) = cells.first() else { return };
    let key = names::words(first).concat();
    if INSTRUMENT_WORDS.iter().any(|word| key.starts_with(word)) {
        // LeCroy's first cell is its name and model, and its second a serial number.
        provenance.instrument.extend(cells.iter().take(2).copied());
    }
    match first.split_once([':', '=']) {
        Some((name, "")) => cells[0] = name,
        Some((name, value)) => _ = cells.splice(..1, [name, value.trim()]),
        // A title such as `Shot 1` is its own name, less its numbers.
        None if cells.len() == 1 => {
            cells.insert(0, first.trim_end_matches(|it: char| !it.is_alphabetic()))
        }
        None => {}
    }
    let name = RowName::new(cells[0].to_owned(), channels);
    let values = &cells[1..];

    if INPUT_KEYS.contains(&name.key().as_str()) && !name.is_about_trigger() {
        // `Input,50` is an impedance, and a data logger's input is a path such as `Dev1/ai0`.
        let input = |value: &&str| match value.contains('/') && value.ends_with(char::is_numeric) {
            true => Some((*value).to_owned()),
            false => roles::input(value).filter(|_| name.key() != "input" || !is_number(value)),
        };
        provenance.inputs.extend(values.iter().filter_map(input));
    }

    let is_of_channel = name.meaning(false) == Meaning::NoTime
        || name.names_channel
        || values.iter().any(|it| is_level(it));
    let is_trigger_setting = name.is_about_trigger() && (is_of_channel || !has_numbers);
    let text = values.join(" ");
    let text = if is_trigger_setting {
        text
    } else if has_numbers || is_of_channel || name.is_about_saving() {
        return;
    } else {
        without_channels(text, channels)
    };
    provenance.remarks.entry(name.key()).or_default().push_str(&text);
}

/// Whether `cell` ends in a number of volts or amperes, as `2 V/div` and `Vpp=3.5V` do.
pub(super) fn is_level(cell: &str) -> bool {
    let Some((_, unit)) = cell.rsplit_once(|it: char| it.is_ascii_digit()) else { return false };
    units::level_power(unit.split('/').next().unwrap_or(unit)).is_some()
}

/// The words of `text` that do not name a channel or a gate, as those of `Gate 1 of board 7` do.
fn without_channels(text: String, channels: &[&str]) -> String {
    let mut words = RowName::new(text, channels).into_words();
    while let Some(at) = words.windows(2).position(|pair| names_line(&pair.join(" "))) {
        words.drain(at..at + 2);
    }
    words.retain(|word| is_number(word) || !names_line(word));
    words.join(" ")
}

fn names_line(text: &str) -> bool {
    roles::is_line(text) || roles::is_input(text)
}
