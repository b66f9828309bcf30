//! The second pass over a table of waveforms: streams the selected columns.

use super::rows::Rows;
use super::timeline::Timeline;
use super::timing::Timing;
use crate::files::error::{Problem, Result};
use crate::files::signal::channel::Channel;
use crate::files::signal::edges::{BATCH, Edges, Scan};
use crate::files::text::excerpt;
use crate::files::text::scale::Scale;
use crate::{Flow, Instant, Level};

struct SelectedColumn {
    index: usize,
    scale: Scale,
    analog: bool,
    /// In the row before, and in this one.
    values: [f64; 2],
    /// Where the last peak-detect pair ended.
    pair_end: f64,
}

impl SelectedColumn {
    /// A peak-detect pair, starting with the value nearer to the pair before. The file's order
    /// says nothing of time, and would turn a fall into three edges.
    fn ordered_pair(&mut self) -> [f64; 2] {
        let [first, second] = self.values;
        let swap = (second - self.pair_end).abs() < (first - self.pair_end).abs();
        let pair = if swap { [second, first] } else { [first, second] };
        self.pair_end = pair[1];
        pair
    }
}

pub(super) struct Samples {
    rows: Rows,
    timeline: Timeline,
    timing: Timing,
    columns: Vec<SelectedColumn>,
    start: Instant,
    previous: Instant,
    count: u64,
}

impl Samples {
    pub(super) fn new(
        rows: Rows,
        timeline: Timeline,
        timing: Timing,
        lines: &[&Channel],
        start: Instant,
    ) -> Self {
        let mut columns = Vec::new();
        for channel in lines {
            let index = channel.address.signal;
            let heading = rows.layout.headings[index].as_ref();
            columns.push(SelectedColumn {
                index,
                scale: heading.map_or(Scale::ONE, |heading| heading.level_scale()),
                analog: channel.is_analog(),
                values: [f64::NAN; 2],
                pair_end: f64::NAN,
            });
        }
        Self { rows, timeline, timing, columns, start, previous: start, count: 0 }
    }

    #[inline]
    fn row(&mut self, edges: &mut Edges) -> Result<()> {
        let rows = &self.rows;
        let time = self.timeline.read(rows)?;
        let mut now = time.at;
        if let Some(clock) = self.timing.clock {
            now = clock.time_of(self.count, self.start);
            if (now - time.at).max(time.at - now) > clock.tolerance {
                return Err(rows.error(Problem::OffClock(excerpt(self.timeline.text(rows)))));
            }
        }
        // The whole row is read first, so that one with a bad cell does not count as watched.
        for column in &mut self.columns {
            let Some(value) = rows.cell(column.index).value(column.scale) else {
                return Err(rows.bad_cell(column.index, "a level or a voltage"));
            };
            column.values = [column.values[1], value];
        }
        if time.starts_segment || now - self.previous > self.timing.longest_step {
            edges.interrupt();
        }
        edges.advance(now);
        for (line, column) in self.columns.iter_mut().enumerate() {
            let value = column.values[1];
            if !column.analog {
                let level = if value.is_nan() { Level::Unknown } else { Level::from(value != 0.0) };
                edges.logic(line, level);
            } else if !self.timing.paired {
                edges.analog(line, value);
            } else if self.count % 2 == 1 {
                for value in column.ordered_pair() {
                    edges.analog(line, value);
                }
            }
        }
        edges.end_start();
        self.previous = now;
        self.count += 1;
        Ok(())
    }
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
