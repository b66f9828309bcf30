//! The first pass over a table of waveforms.

use crate::Instant;
use crate::analog::channel::Channel;
use crate::analog::levels::ChannelSurvey;
use crate::files::error::{Problem, Result};
use crate::files::formats::table::cells::bus::{self, Bus};
use crate::files::formats::table::fast::Chunk;
use crate::files::formats::table::layout::columns::{ChannelColumn, channel_name};
use crate::files::formats::table::layout::heading::Heading;
use crate::files::formats::table::layout::unit::{Unit, nominal_level};
use crate::files::formats::table::layout::unit_search::spice_probe;
use crate::files::formats::table::rows::{Next, Rows};
use crate::files::formats::table::time::blocks::Blocks;
use crate::files::formats::table::time::spacing::{Spacing, steady_step};
use crate::files::formats::table::time::{RowTime, Timeline};
use crate::files::text::bits::split_range;
use crate::files::text::scale::Scale;
use crate::files::timebase::grid::Grid;
use crate::files::timebase::segment::Segment;
use crate::roles;

/// What one column turned out to hold.
#[derive(Debug)]
pub(super) struct ColumnSurvey {
    pub(super) index: usize,
    pub(super) name: String,
    heading: Heading,
    pub(super) bus: Option<Bus>,
    /// A bus's cell in the row before.
    previous_word: Vec<u8>,
    /// The first line on which it could not be read.
    pub(super) first_text_line: Option<u64>,
    whole_numbers: WholeNumbers,
    scale: Scale,
    signal: ChannelSurvey,
    previous: f64,
    numbers: u64,
    texts: u64,
    /// Whether any value was other than 0 or 1.
    has_voltages: bool,
}

/// Whether a column holds only whole numbers, as a bus in decimal would.
#[derive(Debug, Default)]
struct WholeNumbers {
    has_others: bool,
    /// The first few that differ.
    distinct: Vec<f64>,
}

impl WholeNumbers {
    /// Two values are one line, and three may be a gate with a negative bias.
    const LEAST_DISTINCT: usize = 4;

    #[inline]
    fn add(&mut self, value: f64) {
        self.has_others |= value != f64::from(value as u32);
        if self.distinct.len() < Self::LEAST_DISTINCT && !self.distinct.contains(&value) {
            self.distinct.push(value);
        }
    }
}

/// How a column's value compares with the one in the row before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Same,
    /// One of the two is unknown.
    ToOrFromUnknown,
    Edge,
}

impl ColumnSurvey {
    fn new(column: &ChannelColumn, bus: Option<Bus>) -> Self {
        Self {
            index: column.index,
            name: column.name.clone(),
            heading: column.heading.clone(),
            bus,
            previous_word: Vec::new(),
            first_text_line: None,
            whole_numbers: WholeNumbers::default(),
            scale: column.heading.level_scale(),
            signal: ChannelSurvey::default(),
            previous: f64::NAN,
            numbers: 0,
            texts: 0,
            has_voltages: false,
        }
    }

    #[inline]
    fn add(&mut self, rows: &Rows, time: RowTime) -> Change {
        if self.bus.is_some() {
            return self.add_word(rows);
        }
        let value = rows.cell(self.index).value(self.scale);
        if value.is_none() {
            self.texts += 1;
            self.first_text_line.get_or_insert(rows.line_number);
        }
        let value = value.unwrap_or(f64::NAN);
        if time.starts_segment {
            self.signal.interrupt();
        }
        self.signal.add(time.at, value);
        let previous = std::mem::replace(&mut self.previous, value);
        if !value.is_nan() {
            self.numbers += 1;
            self.has_voltages |= value != 0.0 && value != 1.0;
            self.whole_numbers.add(value);
        }
        if value.is_nan() != previous.is_nan() {
            Change::ToOrFromUnknown
        } else if value.is_nan() || value == previous {
            Change::Same
        } else {
            Change::Edge
        }
    }

    fn add_word(&mut self, rows: &Rows) -> Change {
        let word = rows.text(self.index);
        if word == self.previous_word {
            return Change::Same;
        }
        if self.bus.as_ref().is_some_and(|bus| !bus.holds(word)) {
            self.first_text_line.get_or_insert(rows.line_number);
        }
        let is_edge = !bus::is_unknown(word) && !bus::is_unknown(&self.previous_word);
        word.clone_into(&mut self.previous_word);
        if is_edge { Change::Edge } else { Change::ToOrFromUnknown }
    }

    /// Adds a plain chunk, whose times are cut into `runs` with no repeats. Returns the change in
    /// its first row, and makes `changes` non-zero for each later row with an edge, as far as it goes.
    fn add_chunk(&mut self, chunk: &Chunk, runs: &[&[Instant]], changes: &mut [u64]) -> Change {
        let values = &chunk.levels[self.index];
        let mut start = 0;
        for run in runs {
            self.signal.add_all(&values[start..start + run.len()], run);
            start += run.len();
        }
        self.numbers += values.len() as u64;
        self.has_voltages = self.has_voltages || values.iter().any(|&it| it != 0.0 && it != 1.0);
        if !self.whole_numbers.has_others {
            values.iter().for_each(|&value| self.whole_numbers.add(value));
        }
        // A plain zero has no sign, so equal values have equal bits.
        for ((bits, before), after) in changes.iter_mut().skip(1).zip(values).zip(&values[1..]) {
            *bits |= before.to_bits() ^ after.to_bits();
        }
        let previous = std::mem::replace(&mut self.previous, values[values.len() - 1]);
        if previous.is_nan() {
            Change::ToOrFromUnknown
        } else if previous == values[0] {
            Change::Same
        } else {
            Change::Edge
        }
    }

    /// Whether its numbers could as well be a bus's as a voltage's.
    pub(super) fn may_be_bus(&self) -> bool {
        let WholeNumbers { has_others, distinct } = &self.whole_numbers;
        let has_range = split_range(&self.name).1.is_some();
        let is_varied = has_range || distinct.len() == WholeNumbers::LEAST_DISTINCT;
        self.is_analog() && self.heading.unit == Unit::None && !has_others && is_varied
    }

    pub(super) fn is_spice_probe(&self) -> bool {
        spice_probe(&self.name).is_some()
    }

    /// A column with a few words among its numbers is still a channel, and reading it reports them.
    /// So is an instrument's input whatever it holds, or another line might be taken in its place.
    pub(super) fn is_text(&self) -> bool {
        let is_input = self.heading.is_level() || roles::is_input(&self.name);
        self.texts > self.numbers && (!is_input || roles::is_line(&self.name))
    }

    pub(super) fn is_analog(&self) -> bool {
        !self.is_text() && (self.has_voltages || self.heading.is_level())
    }

    /// The channel that is the `position`th of the table, from 1.
    pub(super) fn channel(&self, position: usize) -> Channel {
        let mut channel = Channel::logic(channel_name(&self.name, position), self.index);
        if self.heading.name != self.name && !self.heading.name.is_empty() {
            channel.heading = Some(self.heading.name.clone());
        }
        if self.is_analog() {
            channel.make_analog(self.signal.levels());
        }
        if let Unit::Level(_, quantity) = self.heading.unit {
            channel.quantity = Some(quantity);
        }
        channel
    }

    /// The part of its heading that leaves the scale of this column's `channel` in doubt.
    pub(super) fn unclear_unit(&self, channel: &Channel) -> Option<&str> {
        let unit = self.heading.unclear_unit.as_deref().filter(|_| channel.is_analog())?;
        // `TRIG (5 V)` only describes a signal that does reach about 5 V.
        let is_described = nominal_level(unit)
            .zip(channel.levels())
            .is_some_and(|(nominal, (_, high))| (0.7..1.3).contains(&(high / nominal)));
        (!is_described).then_some(unit)
    }
}

#[derive(Debug, Default)]
pub(super) struct RowSurvey {
    pub(super) columns: Vec<ColumnSurvey>,
    pub(super) spacing: Spacing,
    pub(super) grid: Grid,
    pub(super) blocks: Blocks,
    /// At least one.
    pub(super) segments: Vec<Segment>,
    /// Rows, other than the last, in which nothing changed.
    pub(super) unchanged_rows: u64,
    /// Rows with an edge, by whether they have the time of the row before.
    pub(super) edges_in_no_time: u64,
    pub(super) edges_over_time: u64,
    /// Whether the end was reached with no error.
    pub(super) is_complete: bool,
    /// Whether the last row was left out, as its last number may be partial.
    pub(super) dropped_last: bool,
}

impl RowSurvey {
    /// Reads up to the end or the first error. The second pass reports that error after the events
    /// before it, so this fails only if there is no good row, or some columns cannot be reached.
    pub(super) fn take(
        rows: &mut Rows,
        timeline: &mut Timeline,
        columns: &[ChannelColumn],
        empty: &ChannelSurvey,
    ) -> Result<Self> {
        let column =
            |it: &ChannelColumn| ColumnSurvey::new(it, rows.layout.buses[it.index].clone());
        let mut columns: Vec<ColumnSurvey> = columns.iter().map(column).collect();
        for column in &mut columns {
            column.signal = empty.clone();
        }
        let mut survey = Self { columns, ..Self::default() };
        let outcome = survey.read(rows, timeline);
        survey.is_complete = outcome.is_ok();
        survey.dropped_last = rows.dropped_last;
        if survey.spacing.rows == 0 || rows.has_other_columns {
            return Err(outcome.err().unwrap_or(Problem::NoSamples.into()));
        }
        if survey.spacing.rows > 2 && survey.spacing.first == survey.spacing.last {
            return Err(Problem::TimeStandsStill.into());
        }
        Ok(survey)
    }

    fn read(&mut self, rows: &mut Rows, timeline: &mut Timeline) -> Result<()> {
        let mut change = Change::Edge;
        let mut times = Vec::new();
        loop {
            match rows.next()? {
                Next::Row => {
                    let time = timeline.read(rows)?;
                    self.unchanged_rows += u64::from(change == Change::Same);
                    change = Change::Same;
                    for column in &mut self.columns {
                        change = change.max(column.add(rows, time));
                    }
                    self.spacing.add_precision(time.precision);
                    self.add_row(time.at, time.starts_segment, change);
                }
                Next::Plain(chunk) if timeline.read_chunk(&chunk, &mut times, |_| true) => {
                    change = self.add_chunk(&chunk, &times, change);
                    for &precision in timeline.precisions(&chunk) {
                        self.spacing.add_precision(precision);
                    }
                    rows.accept(chunk)?;
                }
                Next::Plain(chunk) => rows.read_again(chunk)?,
                Next::End => return Ok(()),
            }
        }
    }

    /// Takes the `change` of the row before the chunk, and gives that of its last row.
    fn add_chunk(&mut self, chunk: &Chunk, times: &[Instant], mut change: Change) -> Change {
        // Analog rows are samples, and which of them change then says nothing more. Where their
        // steps are all alike too, the first two rows tell all that there is to know.
        let step = steady_step(times).filter(|_| {
            self.edges_over_time > 0 && self.columns.iter().any(ColumnSurvey::is_analog)
        });
        let (singly, steady) = times.split_at(if step.is_some() { 2 } else { times.len() });
        let runs: Vec<&[Instant]> = match step {
            Some(_) => vec![times],
            None => times.chunk_by(|before, after| before != after).collect(),
        };
        let mut changes = vec![0; singly.len()];
        let mut first_change = Change::Same;
        for column in &mut self.columns {
            first_change = first_change.max(column.add_chunk(chunk, &runs, &mut changes));
        }
        for (row, &at) in singly.iter().enumerate() {
            self.unchanged_rows += u64::from(change == Change::Same);
            change = match (row, changes[row] != 0) {
                (0, _) => first_change,
                (_, true) => Change::Edge,
                (_, false) => Change::Same,
            };
            self.add_row(at, false, change);
        }
        if let (Some(step), Some(&last), Some(segment)) =
            (step, steady.last(), self.segments.last_mut())
        {
            self.spacing.add_steady(steady, step);
            self.blocks.add_steady(steady.len() as u64, last);
            segment.end = last;
        }
        change
    }

    #[inline(always)]
    fn add_row(&mut self, at: Instant, starts_segment: bool, change: Change) {
        let is_repeat = at == self.spacing.last;
        self.add_time(at, starts_segment);
        // Where data begins or ends has nothing to do with the sample clock.
        if change == Change::Edge && !starts_segment {
            self.grid.edge(at);
            self.edges_in_no_time += u64::from(is_repeat);
            self.edges_over_time += u64::from(!is_repeat);
        }
    }

    /// Whether each edge is two rows at one instant, as a circuit simulator writes a switch.
    /// Times that repeat for want of digits do so steadily, and mostly with no edge.
    pub(super) fn lists_steps(&self) -> bool {
        let spacing = &self.spacing;
        self.edges_in_no_time > 0
            && self.edges_over_time == 0
            && spacing.repeats <= 2 * self.edges_in_no_time
            && !spacing.is_steady()
    }

    #[inline(always)]
    fn add_time(&mut self, at: Instant, starts_segment: bool) {
        self.spacing.add(at, starts_segment);
        self.blocks.add(at);
        match self.segments.last_mut() {
            Some(segment) if !starts_segment => segment.end = at,
            _ => {
                self.segments.push(Segment { start: at, end: at });
                // Each segment has a sample clock of its own.
                self.grid.restart();
            }
        }
    }
}
