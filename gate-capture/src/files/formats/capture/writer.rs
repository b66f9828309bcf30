//! Writes a capture as the events arrive.

use std::io::{self, Write};

use super::{Annotation, FORMAT, FORMAT_WITHOUT_WIRES, HEADER_NOTES, SIGNATURE, TRAILER_NOTES};
use crate::files::formats::notes::{self, Notes};
use crate::{Duration, Event, Instant, Level, Lines, Moment, Wire};

const BUFFER_BYTES: usize = 32 << 10;

/// Records a stream as a VCD with the channels `G1`..`GN` and `TRIG`.
///
/// Opened as a [`Recording`](crate::files::Recording), the file gives back the same changes, blind
/// spans, resolution and end. The writer buffers, and dropping it loses what was not flushed.
#[derive(Debug)]
pub struct CaptureWriter<W> {
    output: W,
    buffer: Vec<u8>,
    /// The identifier code and line break of each line, and then of each annotation.
    codes: Vec<Vec<u8>>,
    levels: Vec<Level>,
    tick_picos: i64,
    stamp: i64,
    /// The current values of `Offset`, `Before` and `After`.
    held: [i128; 3],
    /// How far the stream is watched, if that is later than anything written.
    watched: Option<Instant>,
}

impl<W: Write> CaptureWriter<W> {
    /// Writes the header, and flushes it.
    ///
    /// # Errors
    /// If `output` fails, or the notes are too long.
    pub fn new(output: W, lines: Lines, resolution: Duration, notes: &Notes) -> io::Result<Self> {
        Self::with_wires(output, lines, &[], resolution, notes)
    }

    /// The same for a stream in which `wires` follow the lines.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_wires(
        output: W,
        lines: Lines,
        wires: &[Wire],
        resolution: Duration,
        notes: &Notes,
    ) -> io::Result<Self> {
        let count = lines.count() + wires.len();
        let format = if wires.is_empty() { FORMAT_WITHOUT_WIRES } else { FORMAT };
        // The largest power of ten, up to 100 ns, that is no coarser than the resolution.
        let power = resolution.picos().checked_ilog10().unwrap_or(3).min(5);
        let mut writer = Self {
            output,
            buffer: Vec::with_capacity(2 * BUFFER_BYTES),
            codes: (0..count + Annotation::ALL.len()).map(code).collect(),
            levels: vec![Level::Unknown; count],
            tick_picos: 10_i64.pow(power),
            stamp: -1,
            held: [0, resolution.picos().into(), 0],
            watched: None,
        };
        let header = &mut writer.buffer;
        writeln!(header, "$version gate-capture {} $end", env!("CARGO_PKG_VERSION"))?;
        writeln!(
            header,
            "$comment {SIGNATURE} {format} resolution_ps {} $end",
            resolution.picos()
        )?;
        header.extend(notes::comment(HEADER_NOTES, notes)?.bytes());
        let unit = if power < 3 { "ps" } else { "ns" };
        writeln!(header, "$timescale {} {unit} $end", 10_i64.pow(power % 3))?;
        writeln!(header, "$scope module rig $end")?;
        let gates = (1..=lines.gates).map(|gate| ("wire 1", format!("G{gate}")));
        let trigger = lines.trigger.then(|| ("wire 1", "TRIG".to_owned()));
        let annotations = Annotation::ALL.map(|(_, name)| ("real 64", name.to_owned()));
        let wires = wires.iter().map(|wire| ("wire 1", wire.name().to_owned()));
        let variables = gates.chain(trigger).chain(wires).chain(annotations);
        for ((kind, name), code) in variables.zip(&writer.codes) {
            writeln!(header, "$var {kind} {} {name} $end", code.trim_ascii().escape_ascii())?;
        }
        writeln!(header, "$upscope $end\n$enddefinitions $end")?;
        writer.flush()?;
        Ok(writer)
    }

    /// Adds the next events of the stream.
    ///
    /// # Errors
    /// If the output fails.
    ///
    /// # Panics
    /// If a change is on a line that the writer was not made with.
    pub fn write(&mut self, events: &[Event]) -> io::Result<()> {
        for event in events {
            self.watched = None;
            match *event {
                Event::Change { line, level, when } => self.change(line, level, when),
                Event::Blind { from, to } => self.blind(from, to),
                Event::Watched { until } => self.watched = Some(until),
            }
            if self.buffer.len() >= BUFFER_BYTES {
                self.drain()?;
            }
        }
        Ok(())
    }

    /// Writes everything so far, so that a file cut off after this is watched up to here.
    ///
    /// # Errors
    /// If the output fails.
    pub fn flush(&mut self) -> io::Result<()> {
        if let Some(until) = self.watched.take() {
            self.move_to(until);
            self.annotation(Annotation::Watched, 1);
        }
        self.drain()?;
        self.output.flush()
    }

    /// Ends the file with `notes`, which mark it as complete, and gives the output back.
    ///
    /// # Errors
    /// If the output fails, or the notes are too long.
    pub fn finish(mut self, notes: &Notes) -> io::Result<W> {
        self.flush()?;
        self.buffer.extend(notes::comment(TRAILER_NOTES, notes)?.bytes());
        self.flush()?;
        Ok(self.output)
    }

    fn drain(&mut self) -> io::Result<()> {
        let written = self.output.write_all(&self.buffer);
        self.buffer.clear();
        written
    }

    fn change(&mut self, line: usize, level: Level, when: Moment) {
        self.levels[line] = level;
        self.move_to(when.at);
        self.hold(Annotation::Before, between(when.earliest, when.at));
        self.hold(Annotation::After, between(when.at, when.latest));
        self.level(line, level);
    }

    /// Viewers show `x` between `$dumpoff` and `$dumpon`; our reader goes by the annotation alone.
    fn blind(&mut self, from: Instant, to: Instant) {
        if from < to {
            self.stamp_at(from);
            self.buffer.extend_from_slice(b"$dumpoff\n");
            for line in 0..self.levels.len() {
                self.level(line, Level::Unknown);
            }
            self.buffer.extend_from_slice(b"$end\n");
            self.stamp_at(to);
            self.buffer.extend_from_slice(b"$dumpon\n");
            for line in 0..self.levels.len() {
                self.level(line, self.levels[line]);
            }
            self.buffer.extend_from_slice(b"$end\n");
        }
        self.move_to(to);
        self.annotation(Annotation::Blind, between(from, to));
    }

    fn move_to(&mut self, time: Instant) {
        self.stamp_at(time);
        self.hold(
            Annotation::Offset,
            between(Instant::from_picos(self.stamp * self.tick_picos), time),
        );
    }

    /// Stamps never run backwards or below zero; the offset makes up for that.
    fn stamp_at(&mut self, time: Instant) {
        let first = self.stamp < 0;
        let stamp = time.picos().clamp(0, Instant::RANGE.picos()) / self.tick_picos;
        // A reader counts from a first stamp that is weeks from zero, taking it for a date.
        if first && stamp > Instant::RANGE.picos() / 4 / self.tick_picos {
            self.buffer.extend_from_slice(b"#0\n");
        }
        if stamp > self.stamp {
            self.stamp = stamp;
            self.buffer.push(b'#');
            self.buffer.extend_from_slice(itoa::Buffer::new().format(stamp).as_bytes());
            self.buffer.push(b'\n');
        }
    }

    fn level(&mut self, line: usize, level: Level) {
        self.buffer.push(match level {
            Level::Low => b'0',
            Level::High => b'1',
            Level::Unknown => b'x',
        });
        self.buffer.extend_from_slice(&self.codes[line]);
    }

    /// Writes an annotation if its value has changed.
    fn hold(&mut self, annotation: Annotation, value: i128) {
        if std::mem::replace(&mut self.held[annotation as usize], value) != value {
            self.annotation(annotation, value);
        }
    }

    fn annotation(&mut self, annotation: Annotation, value: i128) {
        self.buffer.push(b'r');
        self.buffer.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
        self.buffer.push(b' ');
        self.buffer.extend_from_slice(&self.codes[self.levels.len() + annotation as usize]);
    }
}

/// Exact, where subtracting instants would saturate.
fn between(from: Instant, to: Instant) -> i128 {
    i128::from(to.picos()) - i128::from(from.picos())
}

/// Letters only, since some readers take a code such as `$` or `#` for something else.
fn code(mut index: usize) -> Vec<u8> {
    const LETTERS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    let mut code = vec![LETTERS[index % LETTERS.len()]];
    while index >= LETTERS.len() {
        index /= LETTERS.len();
        code.push(LETTERS[index % LETTERS.len()]);
    }
    code.push(b'\n');
    code
}
