//! Which columns of a table of waveforms hold times, and which channels go with each.
//!
//! Most tables have one time column. Some give each channel its own, as in `Time G1,G1` or
//! `G1 X,G1 Y`, and those need not agree.

use super::Layout;
use super::heading::Heading;
use super::names;
use super::trend;
use super::unit::Unit;
use crate::files::formats::table::cells::date_picos;
use crate::files::formats::table::cells::preview::Preview;
use crate::roles;

/// What an FPGA analyser's own `TRIGGER` column is called.
const CAPTURE_MARK: &str = "capture mark";

/// Channels that share their times.
#[derive(Debug)]
pub(crate) struct Group {
    /// `None` if the table has no time column.
    pub(crate) time: Option<usize>,
    pub(crate) channels: Vec<ChannelColumn>,
}

#[derive(Clone, Debug)]
pub(crate) struct ChannelColumn {
    pub(crate) index: usize,
    /// Empty if it has none.
    pub(crate) name: String,
    pub(crate) heading: Heading,
}

/// A column's `name`, or `CH3` for the table's third channel if it has none.
pub(crate) fn channel_name(name: &str, position: usize) -> String {
    if name.is_empty() { format!("CH{position}") } else { name.to_owned() }
}

/// A column that shows where each of a file's segments starts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SegmentColumn {
    /// It numbers them.
    Number(usize),
    /// It counts the samples of each from 0.
    Place(usize),
}

#[derive(Debug)]
pub(crate) struct Columns {
    /// At least one.
    pub(crate) groups: Vec<Group>,
    pub(crate) segment: Option<SegmentColumn>,
    /// The names of columns of times that no channel goes by.
    pub(crate) unused: Vec<String>,
}

/// A time column, and the channel that its name points to.
struct TimeAxis {
    index: usize,
    owner: String,
}

impl Columns {
    pub(crate) fn find(preview: &Preview, layout: &Layout) -> Self {
        let segment = layout.columns().find(|(_, it)| names::is_segment(&it.name)).map(|it| it.0);
        let first = first_time_column(preview, layout, segment);
        let axes = first.map_or(Vec::new(), |first| time_columns(preview, layout, first));
        let mut groups: Vec<Group> = axes
            .iter()
            .map(|axis| Group { time: Some(axis.index), channels: Vec::new() })
            .collect();
        if groups.is_empty() {
            groups.push(Group { time: None, channels: Vec::new() });
        }

        let mut unused = Vec::new();
        for (index, heading) in layout.columns() {
            let has_role = axes.iter().any(|axis| axis.index == index)
                || Some(index) == segment
                || heading.is_index()
                || names::is_envelope(&heading.name);
            if has_role {
                continue;
            }
            if heading.is_time() {
                unused.push(heading.name.clone());
                continue;
            }
            let mut name = heading.name.clone();
            if is_capture_mark(layout, index) {
                CAPTURE_MARK.clone_into(&mut name);
            }
            let mut group = 0;
            if axes.len() > 1 {
                group = axis_of(index, heading, &axes, layout);
                name = own_name(index, heading, &axes[group], layout);
            }
            groups[group].channels.push(ChannelColumn { index, name, heading: heading.clone() });
        }
        if groups.iter().any(|group| !group.channels.is_empty()) {
            let spare = groups.extract_if(.., |group| group.channels.is_empty());
            let headings = spare.filter_map(|group| layout.headings[group.time?].as_ref());
            unused.extend(headings.map(|heading| heading.name.clone()));
        }
        let place = layout.columns().find(|(_, it)| names::is_place_in_window(&it.name));
        let place = place.map(|(index, _)| SegmentColumn::Place(index));
        Self { groups, segment: segment.map(SegmentColumn::Number).or(place), unused }
    }
}

/// Whether the column marks the sample at which an FPGA's analyser triggered. That may have been
/// on a gate, so taken for the board's trigger it would hide any delay.
fn is_capture_mark(layout: &Layout, index: usize) -> bool {
    let name = |index: usize| layout.headings[index].as_ref().map_or("", |it| it.name.as_str());
    index > 0 && names::is_place_in_window(name(index - 1)) && roles::is_trigger(name(index))
}

fn first_time_column(preview: &Preview, layout: &Layout, segment: Option<usize>) -> Option<usize> {
    let columns = || layout.columns().filter(|(index, _)| Some(*index) != segment);
    if let Some((index, _)) = columns().find(|(_, heading)| heading.is_time()) {
        // An earlier channel's own time column may lack the unit.
        let earlier = columns().find(|&(other, heading)| {
            other + 1 < index && is_other_time(preview, layout, other, heading)
        });
        return Some(earlier.map_or(index, |(index, _)| index));
    }
    for (index, heading) in columns().take(2) {
        // `X` and `T` are fair names for logic lines too.
        let is_line = heading.name.len() == 1 && trend::is_logic(&layout.numbers(preview, index));
        if names::is_time(&heading.name) && !is_line {
            return Some(index);
        }
    }
    // Some programs put it last.
    let mut named = columns().filter(|(_, it)| it.name.len() > 1 && names::is_time(&it.name));
    if let Some((index, _)) = named.find(|it| trend::mostly_rises(&layout.numbers(preview, it.0))) {
        return Some(index);
    }
    let (index, heading) = columns().next()?;
    let could_be_time = columns().count() > 1 && heading.unit == Unit::None;
    let rises = has_dates(preview, layout, index) || trend::rises(&layout.numbers(preview, index));
    if heading.is_index() || (could_be_time && rises) {
        return Some(index);
    }
    let mut first_two = columns().take(2);
    first_two.find(|&(index, it)| is_other_time(preview, layout, index, it)).map(|it| it.0)
}

pub(crate) fn has_dates(preview: &Preview, layout: &Layout, column: usize) -> bool {
    let mut rows = preview.rows_from(layout.first_line).take(3);
    rows.any(|line| date_picos(line.cell(column).as_bytes()).is_some())
}

/// The `first` time column, and any others to its right.
fn time_columns(preview: &Preview, layout: &Layout, first: usize) -> Vec<TimeAxis> {
    let first_heading = &layout.headings[first];
    let is_paired = is_in_pairs(preview, layout, first);
    let mut axes: Vec<TimeAxis> = Vec::new();
    let mut last_time = None;
    for (index, heading) in layout.columns().filter(|(index, _)| *index >= first) {
        let repeats_first = Some(heading) == first_heading.as_ref() && !heading.name.is_empty();
        let is_time = index == first
            || repeats_first
            || (is_paired && (index - first).is_multiple_of(2))
            || is_other_time(preview, layout, index, heading)
            || (heading.unit == Unit::None && keeps_step(preview, layout, first, index));
        if !is_time {
            continue;
        }
        // A second column of times right after the first, such as a step, is no channel's own.
        let follows_time = last_time.replace(index) == index.checked_sub(1) && index != first;
        if !follows_time || names_a_channel(layout, index, heading) {
            axes.push(TimeAxis { index, owner: owner(heading) });
        }
    }
    axes
}

fn owner(time: &Heading) -> String {
    names::owner_of_time(&time.name).unwrap_or_else(|| names::owner_of_values(&time.name))
}

/// Whether a time column's name points to another column, as `Time G1` does to `G1`.
fn names_a_channel(layout: &Layout, index: usize, time: &Heading) -> bool {
    let owner = owner(time);
    let mut others = layout.columns().filter(|(other, it)| *other != index && !it.is_time());
    !owner.is_empty() && others.any(|(_, heading)| names::owner_of_values(&heading.name) == owner)
}

/// Whether a column has the name or the unit of a time, and numbers to match.
fn is_other_time(preview: &Preview, layout: &Layout, index: usize, heading: &Heading) -> bool {
    let is_named = heading.unit == Unit::None && names::owner_of_time(&heading.name).is_some();
    if !is_named && !heading.is_time() {
        return false;
    }
    let values = layout.numbers(preview, index);
    if trend::mostly_rises(&values) || has_dates(preview, layout, index) {
        return true;
    }
    // `G1 X` may be a signal, but `Time G1` beside `G1` is a time, whatever it holds.
    let is_explicit = heading.is_time() || names::words(&heading.name).contains(&"time".into());
    let owner = owner(heading);
    let is_half_of_pair = || {
        let mut pairs =
            layout.columns().filter(|it| names::without_value_word(&it.1.name) != it.1.name);
        pairs.any(|(_, other)| names::owner_of_values(&other.name) == owner)
    };
    !trend::is_logic(&values)
        && names_a_channel(layout, index, heading)
        && (is_explicit || is_half_of_pair())
}

/// Whether the table is a time and a value, again and again, whatever its headings are. ngspice
/// writes that with no header.
fn is_in_pairs(preview: &Preview, layout: &Layout, first: usize) -> bool {
    let width = layout.headings.len() - first;
    let mut times = layout.columns().filter(|(index, _)| *index >= first).step_by(2);
    width.is_multiple_of(2)
        && times.all(|(index, heading)| {
            let values = layout.numbers(preview, index);
            // One rising column among named channels may be a counter or a ramp.
            let could_be_time = !heading.is_level() && (heading.name.is_empty() || width > 4);
            // A slow edge may rise through most of the preview, but a signal starts at rest.
            let parts = [&values[..values.len().min(16)], &values[..]];
            could_be_time && values.len() >= 4 && parts.into_iter().all(trend::mostly_rises)
        })
}

/// Whether a column rises in the steps of the `first` time column, as no signal would.
fn keeps_step(preview: &Preview, layout: &Layout, first: usize, index: usize) -> bool {
    let values = layout.numbers(preview, index);
    let step = trend::mean_step(&values);
    let first_step = trend::mean_step(&layout.numbers(preview, first));
    // Whole numbers that go up by one may count the samples.
    trend::rises(&values) && !trend::counts_up(&values) && (step / first_step - 1.0).abs() < 0.01
}

/// Which of several time columns a channel goes by: the one named for it, or else its neighbour.
fn axis_of(index: usize, heading: &Heading, axes: &[TimeAxis], layout: &Layout) -> usize {
    let owner = names::owner_of_values(&heading.name);
    let mut named = (0..axes.len()).filter(|&axis| axes[axis].owner == owner);
    if let (Some(only), None) = (named.next(), named.next())
        && !owner.is_empty()
    {
        return only;
    }
    let to_left = axes.iter().filter(|axis| axis.index < index).count();
    let times_come_last = axes[axes.len() - 1].index == layout.headings.len() - 1
        && layout.columns().any(|(other, it)| other < axes[0].index && !it.is_index());
    if times_come_last { to_left } else { to_left.saturating_sub(1) }
}

/// The name of a channel with its own time column: `G1` for `G1 Y`.
fn own_name(index: usize, heading: &Heading, axis: &TimeAxis, layout: &Layout) -> String {
    let time_name = layout.headings[axis.index].as_ref().map_or("", |time| time.name.as_str());
    if !heading.name.is_empty() {
        let is_pair = names::owner_of_values(&heading.name) == axis.owner;
        let name = if is_pair { names::without_value_word(&heading.name) } else { &heading.name };
        name.to_owned()
    } else if time_name.is_empty() {
        // With no header, every column after the first has its number.
        format!("CH{}", index - layout.columns().next().map_or(0, |(first, _)| first))
    } else if names::owner_of_time(time_name).is_none() && Unit::parse(time_name).is_none() {
        // One name spans the pair.
        time_name.to_owned()
    } else {
        String::new()
    }
}
