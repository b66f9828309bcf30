//! The first pass over a table of waveforms.

use super::heading::{Heading, Unit};
use super::rows::Rows;
use super::spacing::Spacing;
use super::timeline::Timeline;
use crate::Instant;
use crate::files::error::{Problem, Result};
use crate::files::signal::channel::Channel;
use crate::files::signal::survey::ChannelSurvey;
use crate::files::timebase::grid::Grid;

/// What one column turned out to hold.
#[derive(Debug, Default)]
pub(super) struct Column {
    index: usize,
    heading: Heading,
    signal: ChannelSurvey,
    previous: f64,
    numbers: u64,
    texts: u64,
    /// Whether any value was other than 0 or 1.
    has_voltages: bool,
}

impl Column {
    pub(super) fn new(index: usize, heading: &Heading) -> Self {
        Self { index, heading: heading.clone(), previous: f64::NAN, ..Self::default() }
    }

    /// Whether the row's value differs from the last, and whether both are known.
    #[inline]
    fn add(&mut self, rows: &Rows, at: Instant) -> (bool, bool) {
        let value = rows.cell(self.index).value(level_power(&self.heading));
        self.texts += u64::from(value.is_none());
        let value = value.unwrap_or(f64::NAN);
        self.signal.add(at, value);
        let previous = std::mem::replace(&mut self.previous, value);
        if value.is_nan() {
            return (!previous.is_nan(), false);
        }
        self.numbers += 1;
        self.has_voltages |= value != 0.0 && value != 1.0;
        (value != previous, !previous.is_nan())
    }

    /// A stray word does not unmake a channel; reading it reports the line.
    pub(super) fn is_text(&self) -> bool {
        self.texts > self.numbers
    }

    pub(super) fn is_analog(&self) -> bool {
        !self.is_text() && (self.has_voltages || matches!(self.heading.unit, Unit::Level(..)))
    }

    /// The channel that is the `position`th of the table, from 1.
    pub(super) fn channel(&self, position: usize) -> Channel {
        let name = Some(self.heading.name.clone()).filter(|name| !name.is_empty());
        let mut channel =
            Channel::logic(name.unwrap_or_else(|| format!("CH{position}")), self.index);
        if self.is_analog() {
            channel.make_analog(self.signal.levels());
        }
        if let Unit::Level(_, quantity) = self.heading.unit {
            channel.quantity = Some(quantity);
        }
        channel
    }
}

/// The power of ten that turns a column's values into volts.
#[inline]
pub(super) fn level_power(heading: &Heading) -> i32 {
    if let Unit::Level(power, _) = heading.unit { power } else { 0 }
}

#[derive(Debug, Default)]
pub(super) struct Survey {
    pub(super) columns: Vec<Column>,
    pub(super) spacing: Spacing,
    pub(super) grid: Grid,
    /// Rows, other than the last, in which nothing changed.
    pub(super) unchanged_rows: u64,
}

impl Survey {
    /// Reads up to the end or the first fault, which is left for the second pass to report after
    /// the events before it. It is an error only if no row came first.
    pub(super) fn take(
        rows: &mut Rows,
        timeline: &mut Timeline,
        columns: Vec<Column>,
    ) -> Result<Self> {
        let mut survey = Self { columns, ..Self::default() };
        let outcome = survey.read(rows, timeline);
        if survey.spacing.rows == 0 {
            return Err(outcome.err().unwrap_or(Problem::NoSamples.into()));
        }
        if survey.spacing.rows > 2 && survey.spacing.first == survey.spacing.last {
            return Err(Problem::TimeStandsStill.into());
        }
        Ok(survey)
    }

    fn read(&mut self, rows: &mut Rows, timeline: &mut Timeline) -> Result<()> {
        let mut last_changed = true;
        while rows.next_samples()? {
            let time = timeline.read(rows)?;
            self.spacing.add(time);
            self.unchanged_rows += u64::from(!last_changed);
            let mut has_edge = false;
            last_changed = false;
            for column in &mut self.columns {
                if time.starts_segment {
                    column.signal.interrupt();
                }
                let (changed, known) = column.add(rows, time.at);
                last_changed |= changed;
                has_edge |= changed && known;
            }
            // Where data begins or ends has nothing to do with the sample clock.
            if has_edge && !time.starts_segment {
                self.grid.edge(time.at);
            }
        }
        Ok(())
    }
}
