//! Opens a table of samples or changes, and streams its selected columns.

use super::layout::Layout;
use super::rows::Rows;
use super::survey::{Column, Survey, level_power};
use super::time_column::TimeColumn;
use super::timeline::Timeline;
use super::timing::Timing;
use super::window::Window;
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::Format;
use crate::files::formats::contents::{Contents, Reader, Selection};
use crate::files::options::Options;
use crate::files::signal::channel::Channel;
use crate::files::signal::channel::number_repeats;
use crate::files::signal::edges::{BATCH, Edges, Scan};
use crate::files::text::excerpt;
use crate::files::timebase::clock::{Extent, Period, duration};
use crate::files::timebase::resolution::sample_period;
use crate::files::warning::Warning;
use crate::{Flow, Instant, Level, Source};

pub(super) fn open(data: Data, window: &Window, options: &Options) -> Result<Contents> {
    let mut warnings = Vec::new();
    let (layout, settings) = Layout::of_waveforms(window, options)?;
    let period = sample_period(settings.period, options, &mut warnings);
    let time = TimeColumn::find(window, &layout, &settings, period, options)?;
    let time_heading = time.column().and_then(|column| layout.headings[column].as_ref());
    let others = || layout.columns().filter(|(index, _)| Some(*index) != time.column());
    let is_echo = |heading| {
        Some(heading) == time_heading && time_heading.is_some_and(|it| !it.name.is_empty())
    };
    let echoes = others().filter(|(_, heading)| is_echo(heading)).map(|(index, _)| index).collect();
    let columns = others()
        .filter(|(_, it)| !(it.is_time() || it.is_index() || it.is_envelope() || is_echo(it)))
        .map(|(index, heading)| Column::new(index, heading));

    let length = settings.length.map(|length| length.saturating_mul(settings.segments.max(1)));
    let timeline = Timeline::new(time, echoes, settings);
    let (mut rows, mut surveyed) = (Rows::open(&data, &layout)?, timeline.clone());
    let survey = Survey::take(&mut rows, &mut surveyed, columns.collect())?;
    let signals = survey.columns.iter().filter(|column| !column.is_text());
    let mut channels: Vec<_> = (1..).zip(signals).map(|(place, it)| it.channel(place)).collect();
    number_repeats(&mut channels);
    if channels.is_empty() && !survey.columns.is_empty() {
        return Err(Problem::DecoderTable.into());
    }

    let timing = Timing::decide(&survey, &surveyed, period, options, &mut warnings);
    let count = survey.spacing.rows;
    let unreached = length.filter(|&length| {
        timing.uncertainty.sampled && count + u64::from(rows.dropped_last) < length
    });
    if let Some(length) = unreached {
        warnings.push(Warning::FewerSamples { found: count, stated: length });
    } else if rows.dropped_last {
        warnings.push(Warning::LastRowDropped);
    }
    if surveyed.restarts > 0 {
        warnings.push(Warning::Segments { count: surveyed.restarts + 1 });
    }
    let start = survey.spacing.first;
    let clocked_end =
        |(period, _): (Period, _)| start + duration(period.times(i128::from(count) - 1));
    let end = timing.clock.map_or(survey.spacing.last, clocked_end);
    Ok(Contents {
        format: if timing.uncertainty.sampled { Format::SampleTable } else { Format::ChangeTable },
        channels,
        resolution: timing.resolution,
        extent: Extent { axis: surveyed.axis, start, end },
        warnings,
        reader: Box::new(Table { data, layout, timeline, timing, start }),
    })
}

struct Table {
    data: Data,
    layout: Layout,
    timeline: Timeline,
    timing: Timing,
    start: Instant,
}

impl Reader for Table {
    fn stream(&self, selection: &Selection) -> Result<Box<dyn Source + Send>> {
        let tap = |channel: &&Channel| {
            let column = channel.address.signal;
            let power = self.layout.headings[column].as_ref().map_or(0, level_power);
            Tap {
                column,
                power,
                analog: channel.is_analog(),
                values: [f64::NAN; 2],
                last: f64::NAN,
            }
        };
        let start = self.start;
        let lines = &selection.lines;
        let scan = Samples {
            rows: Rows::open(&self.data, &self.layout)?,
            timeline: self.timeline.clone(),
            timing: self.timing,
            taps: lines.iter().map(tap).collect(),
            start,
            previous: start,
            count: 0,
        };
        let edges = Edges::new(lines, start, self.timing.uncertainty);
        Ok(edges.stream(scan, selection.file, selection.resolution))
    }
}

/// A selected column.
struct Tap {
    column: usize,
    power: i32,
    analog: bool,
    /// In the row before, and in this one.
    values: [f64; 2],
    /// Where the last peak-detect pair ended.
    last: f64,
}

impl Tap {
    /// A pair's order says nothing of time, and taken as it stands it turns a fall into three edges.
    fn ordered_pair(&mut self) -> [f64; 2] {
        let [first, second] = self.values;
        let swap = (second - self.last).abs() < (first - self.last).abs();
        let pair = if swap { [second, first] } else { [first, second] };
        self.last = pair[1];
        pair
    }
}

struct Samples {
    rows: Rows,
    timeline: Timeline,
    timing: Timing,
    taps: Vec<Tap>,
    start: Instant,
    previous: Instant,
    count: u64,
}

impl Scan for Samples {
    fn scan(&mut self, edges: &mut Edges) -> Result<Flow> {
        for _ in 0..BATCH {
            if !self.rows.next_samples()? {
                return Ok(Flow::End);
            }
            self.row(edges)?;
            if edges.is_full() {
                break;
            }
        }
        Ok(Flow::More)
    }
}

impl Samples {
    #[inline]
    fn row(&mut self, edges: &mut Edges) -> Result<()> {
        let rows = &self.rows;
        let time = self.timeline.read(rows)?;
        let mut now = time.at;
        if let Some((period, tolerance)) = self.timing.clock {
            now = self.start + duration(period.times(self.count.into()));
            if (now - time.at).max(time.at - now) > tolerance {
                let printed = rows.text(self.timeline.time.column().unwrap_or(0));
                return Err(rows.error(Problem::OffClock(excerpt(printed))));
            }
        }
        // The whole row is read first, so that one with a bad cell does not count as watched.
        for tap in &mut self.taps {
            let value = rows.cell(tap.column).value(tap.power);
            let value = value.ok_or_else(|| rows.bad_cell(tap.column, "a level or a voltage"))?;
            tap.values = [tap.values[1], value];
        }
        if time.starts_segment || now - self.previous > self.timing.longest_step {
            edges.interrupt();
        }
        edges.advance(now);
        for (line, tap) in self.taps.iter_mut().enumerate() {
            let value = tap.values[1];
            if !tap.analog {
                edges.logic(
                    line,
                    if value.is_nan() { Level::Unknown } else { (value != 0.0).into() },
                );
            } else if !self.timing.paired {
                edges.analog(line, value);
            } else if self.count % 2 == 1 {
                tap.ordered_pair().into_iter().for_each(|volts| edges.analog(line, volts));
            }
        }
        edges.end_start();
        (self.previous, self.count) = (now, self.count + 1);
        Ok(())
    }
}
