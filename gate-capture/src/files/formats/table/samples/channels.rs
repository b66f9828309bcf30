//! The channels that a table's columns turned out to be.

use std::collections::HashSet;

use super::survey::ColumnSurvey;
use super::track::SurveyedTrack;
use crate::analog::channel::{Channel, number_repeats};
use crate::files::error::{Problem, Result};
use crate::files::formats::table::layout::settings::Settings;
use crate::files::warning::Warning;
use crate::roles;

/// The columns that hold levels and the bits of those that hold buses, in the table's order.
pub(super) fn find(
    tracks: &[SurveyedTrack],
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Channel>> {
    let mut columns: Vec<&ColumnSurvey> = tracks.iter().flat_map(|it| &it.survey.columns).collect();
    columns.sort_by_key(|column| column.index);
    let (texts, signals): (Vec<&ColumnSurvey>, Vec<&ColumnSurvey>) =
        columns.into_iter().partition(|column| column.is_text());
    if signals.is_empty() && !texts.is_empty() {
        return Err(Problem::DecoderTable.into());
    }
    for column in texts {
        let name = column.name.clone();
        if roles::is_line(&column.name) {
            warnings.push(Warning::LineUnreadable { name });
        } else {
            warnings.push(Warning::ColumnSkipped { name });
        }
    }

    let headings: HashSet<&str> = signals.iter().map(|column| column.name.as_str()).collect();
    let mut channels = Vec::new();
    let mut ranges = Vec::new();
    for (position, column) in (1..).zip(&signals) {
        let first = channels.len();
        match &column.bus {
            Some(bus) => {
                // An analyser may give each bit a column too.
                let bits = bus.channels(column.index).into_iter();
                channels.extend(bits.filter(|bit| !headings.contains(bit.name())));
            }
            None => channels.push(column.channel(position)),
        }
        ranges.push(first..channels.len());
    }
    number_repeats(&mut channels);

    let has_stated_quantities = settings.quantities.len() == signals.len();
    for (place, (column, range)) in signals.iter().zip(ranges).enumerate() {
        let index = range.start;
        let Some(channel) = channels[range.clone()].first_mut() else { continue };
        let name = channel.name().to_owned();
        if has_stated_quantities && channel.is_analog() {
            channel.quantity = channel.quantity.or(settings.quantities[place]);
        }
        if let Some(unit) = column.unclear_unit(channel) {
            let unit = unit.to_owned();
            warnings.push(Warning::UnitUnclear { channel: index, name: name.clone(), unit });
        }
        if roles::is_line(&column.name) {
            continue;
        }
        if let Some(line) = column.first_text_line {
            let name = column.bus.as_ref().map_or(name, |bus| bus.name.clone());
            warnings.push(Warning::WordsInColumn { channels: range, name, line });
        } else if column.may_be_bus() && channel.quantity.is_none() {
            warnings.push(Warning::MayBeBus { channel: index, name });
        }
    }
    Ok(channels)
}
