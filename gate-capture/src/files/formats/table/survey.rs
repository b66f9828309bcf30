//! The first pass over a table of waveforms.

use super::blocks::Blocks;
use super::heading::Heading;
use super::roles::ChannelColumn;
use super::rows::Rows;
use super::spacing::Spacing;
use super::timeline::{RowTime, Timeline};
use super::unit::{Unit, nominal_level};
use crate::files::error::{Problem, Result};
use crate::files::signal::channel::Channel;
use crate::files::signal::survey::ChannelSurvey;
use crate::files::text::scale::Scale;
use crate::files::timebase::grid::Grid;
use crate::files::timebase::segment::Segment;

/// What one column turned out to hold.
#[derive(Debug)]
pub(super) struct Column {
    pub(super) index: usize,
    pub(super) name: String,
    heading: Heading,
    scale: Scale,
    signal: ChannelSurvey,
    previous: f64,
    numbers: u64,
    texts: u64,
    /// Whether any value was other than 0 or 1.
    has_voltages: bool,
}

/// How a column's value compares with the one in the row before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Same,
    /// One of the two is unknown.
    ToOrFromUnknown,
    Edge,
}

impl Column {
    fn new(column: &ChannelColumn) -> Self {
        Self {
            index: column.index,
            name: column.name.clone(),
            heading: column.heading.clone(),
            scale: column.heading.level_scale(),
            signal: ChannelSurvey::default(),
            previous: f64::NAN,
            numbers: 0,
            texts: 0,
            has_voltages: false,
        }
    }

    #[inline]
    fn add(&mut self, rows: &Rows, time: RowTime) -> Step {
        let value = rows.cell(self.index).value(self.scale);
        self.texts += u64::from(value.is_none());
        let value = value.unwrap_or(f64::NAN);
        if time.starts_segment {
            self.signal.interrupt();
        }
        self.signal.add(time.at, value);
        let previous = std::mem::replace(&mut self.previous, value);
        if !value.is_nan() {
            self.numbers += 1;
            self.has_voltages |= value != 0.0 && value != 1.0;
        }
        if value.is_nan() != previous.is_nan() {
            Step::ToOrFromUnknown
        } else if value.is_nan() || value == previous {
            Step::Same
        } else {
            Step::Edge
        }
    }

    /// A column with a few words among its numbers is still a channel. Reading it reports them.
    pub(super) fn is_text(&self) -> bool {
        self.texts > self.numbers
    }

    pub(super) fn is_analog(&self) -> bool {
        !self.is_text() && (self.has_voltages || self.heading.is_level())
    }

    /// The channel that is the `position`th of the table, from 1.
    pub(super) fn channel(&self, position: usize) -> Channel {
        let name = match self.name.as_str() {
            "" => format!("CH{position}"),
            name => name.to_owned(),
        };
        let mut channel = Channel::logic(name, self.index);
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
pub(super) struct Survey {
    pub(super) columns: Vec<Column>,
    pub(super) spacing: Spacing,
    pub(super) grid: Grid,
    pub(super) blocks: Blocks,
    /// At least one.
    pub(super) segments: Vec<Segment>,
    /// Rows, other than the last, in which nothing changed.
    pub(super) unchanged_rows: u64,
    /// Whether the end was reached with no error.
    pub(super) is_complete: bool,
    /// Whether the last row was left out, as its last number may be partial.
    pub(super) dropped_last: bool,
}

impl Survey {
    /// Reads up to the end or the first error, which is left for the second pass to report after
    /// the events before it. It is returned only if no row came first.
    pub(super) fn take(
        mut rows: Rows,
        timeline: &mut Timeline,
        columns: &[ChannelColumn],
    ) -> Result<Self> {
        let columns = columns.iter().map(Column::new).collect();
        let mut survey = Self { columns, ..Self::default() };
        let outcome = survey.read(&mut rows, timeline);
        survey.is_complete = outcome.is_ok();
        survey.dropped_last = rows.dropped_last;
        if survey.spacing.rows == 0 {
            return Err(outcome.err().unwrap_or(Problem::NoSamples.into()));
        }
        if survey.spacing.rows > 2 && survey.spacing.first == survey.spacing.last {
            return Err(Problem::TimeStandsStill.into());
        }
        Ok(survey)
    }

    fn read(&mut self, rows: &mut Rows, timeline: &mut Timeline) -> Result<()> {
        let mut step = Step::Edge;
        while rows.next_samples()? {
            let time = timeline.read(rows)?;
            self.add_time(time);
            self.unchanged_rows += u64::from(step == Step::Same);
            step = Step::Same;
            for column in &mut self.columns {
                step = step.max(column.add(rows, time));
            }
            // Where data begins or ends has nothing to do with the sample clock.
            if step == Step::Edge && !time.starts_segment {
                self.grid.edge(time.at);
            }
        }
        Ok(())
    }

    #[inline]
    fn add_time(&mut self, time: RowTime) {
        self.spacing.add(time);
        self.blocks.add(time.at);
        match self.segments.last_mut() {
            Some(segment) if !time.starts_segment => segment.end = time.at,
            _ => {
                self.segments.push(Segment { start: time.at, end: time.at });
                // Each segment has a sample clock of its own.
                self.grid.restart();
            }
        }
    }
}
