//! The second pass over a table of waveforms: streams the selected columns.

use super::timing::Timing;
use crate::analog::channel::Channel;
use crate::files::edges::{BATCH, Edges, Scan};
use crate::files::error::{Problem, Result};
use crate::files::formats::table::cells::bus::Bus;
use crate::files::formats::table::fast::Chunk;
use crate::files::formats::table::rows::{Next, Rows};
use crate::files::formats::table::time::Timeline;
use crate::files::text::excerpt;
use crate::files::text::scale::Scale;
use crate::{Duration, Flow, Instant, Level};

struct SelectedColumn {
    index: usize,
    scale: Scale,
    analog: bool,
    /// The bus that it is a bit of, and that bit's place from the right.
    bus: Option<Bus>,
    bit: usize,
    /// In the row before, and in this one.
    values: [f64; 2],
    /// Where the last peak-detect pair ended.
    pair_end: f64,
}

impl SelectedColumn {
    /// Its value in the current row. NaN if unknown.
    #[inline]
    fn read(&self, rows: &Rows) -> Result<f64> {
        let Some(bus) = &self.bus else {
            let value = rows.cell(self.index).value(self.scale);
            return value.ok_or_else(|| rows.bad_cell(self.index, "a level or a voltage"));
        };
        let text = rows.text(self.index);
        if !bus.holds(text) {
            return Err(rows.bad_cell(self.index, "a value of the bus"));
        }
        Ok(match bus.level(text, self.bit) {
            Level::Low => 0.0,
            Level::High => 1.0,
            Level::Unknown => f64::NAN,
        })
    }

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
    /// The plain rows that are being streamed, and how many of them have been.
    chunk: Option<Chunk>,
    times: Vec<Instant>,
    streamed: usize,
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
                bus: rows.layout.buses[index].clone(),
                bit: channel.address.bit,
                values: [f64::NAN; 2],
                pair_end: f64::NAN,
            });
        }
        Self {
            rows,
            timeline,
            timing,
            columns,
            start,
            previous: start,
            count: 0,
            chunk: None,
            times: Vec::new(),
            streamed: 0,
        }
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
            column.values = [column.values[1], column.read(rows)?];
        }
        self.pass_on(now, time.starts_segment, edges);
        Ok(())
    }

    /// Takes a chunk to stream, unless something in its times needs a closer look.
    fn start_chunk(&mut self, chunk: Chunk) -> Result<()> {
        let Self { timing, start, count, .. } = *self;
        let put_on_clock = |times: &mut [Instant]| {
            let Some(clock) = timing.clock else { return true };
            clock.replace(times, count, start)
        };
        if self.timeline.read_chunk(&chunk, &mut self.times, put_on_clock) {
            self.chunk = Some(chunk);
            self.streamed = 0;
        } else {
            self.rows.read_again(chunk)?;
        }
        Ok(())
    }

    /// Streams up to `most` more rows of the chunk, and gives how many.
    fn plain_rows(&mut self, chunk: Chunk, most: usize, edges: &mut Edges) -> Result<usize> {
        let first = self.streamed;
        let end = chunk.rows.min(first + most.min(edges.room_in_rows()));
        let times = &self.times[first..end];
        let is_gap = |before: Instant, after: Instant| after - before > self.timing.longest_step;
        let has_gap = self.timing.longest_step < Duration::MAX
            && (is_gap(self.previous, times[0]) || times.windows(2).any(|it| is_gap(it[0], it[1])));
        if has_gap || self.timing.paired {
            for row in first..end {
                for column in &mut self.columns {
                    column.values = [column.values[1], chunk.levels[column.index][row]];
                }
                self.pass_on(self.times[row], false, edges);
            }
        } else {
            let levels = |column: &SelectedColumn| &chunk.levels[column.index][first..end];
            edges.rows(times, &self.columns.iter().map(levels).collect::<Vec<_>>());
            self.previous = times[times.len() - 1];
            self.count += times.len() as u64;
        }
        self.streamed = end;
        if self.streamed == chunk.rows {
            self.rows.accept(chunk)?;
        } else {
            self.chunk = Some(chunk);
        }
        Ok(self.streamed - first)
    }

    /// Gives the columns' latest values to `edges`.
    #[inline]
    fn pass_on(&mut self, now: Instant, starts_segment: bool, edges: &mut Edges) {
        if starts_segment || now - self.previous > self.timing.longest_step {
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
    }
}

impl Scan for Samples {
    fn scan(&mut self, edges: &mut Edges) -> Result<Flow> {
        let mut count = 0;
        while count < BATCH {
            if let Some(chunk) = self.chunk.take() {
                count += self.plain_rows(chunk, BATCH - count, edges)?;
            } else {
                match self.rows.next()? {
                    Next::Row => self.row(edges)?,
                    Next::Plain(chunk) => {
                        self.start_chunk(chunk)?;
                        continue;
                    }
                    Next::End => return Ok(Flow::End),
                }
                count += 1;
            }
            if edges.is_full() {
                break;
            }
        }
        Ok(Flow::More)
    }
}
