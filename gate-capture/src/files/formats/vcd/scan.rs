//! Opens a dump, and streams its selected channels.

use super::body::{Body, Item, level};
use super::header::Header;
use super::summary::{DumpSummary, volts};
use super::variables::Variables;
use crate::files::data::Data;
use crate::files::edges::{BATCH, Edges, Scan, Uncertainty};
use crate::files::error::{Problem, Result};
use crate::files::formats::Format;
use crate::files::formats::contents::{Contents, Reader, Selection};
use crate::files::options::Options;
use crate::files::text::Text;
use crate::files::text::excerpt;
use crate::files::timebase::clock::Period;
use crate::files::timebase::given;
use crate::files::timebase::provenance::{Provenance, StatedTime};
use crate::files::timebase::resolution::Resolution;
use crate::files::warning::Warning;
use crate::{Duration, Flow, Instant, Level, Source};

pub(crate) fn open(data: Data, options: &Options) -> Result<Contents> {
    let mut header = Header::read(&mut Text::new(data.clone())?)?;
    let mut warnings = std::mem::take(&mut header.variables.warnings);
    let mut channels = header.variables.take_channels();

    let period = header.stated_period.or(given::period(options));
    given::check_period(header.stated_period, false, options, &mut warnings);
    if let Some(timescale) = header.timescale {
        given::check_time_unit(timescale, options, &mut warnings);
    }
    if header.time_zero.is_some() {
        warnings.push(Warning::TimeZeroIgnored);
    }
    let time_unit = options.time_unit.and_then(Period::from_duration);
    let mut tick = header.timescale.or(time_unit).or(period);
    if tick.is_none() && options.guess_timescale {
        warnings.push(Warning::TimescaleGuessed);
        tick = Period::from_duration(Duration::from_nanos(1));
    }
    let tick = tick.ok_or(Problem::NoTimescale)?;

    let mut body = Body::open(&data, tick)?;
    let summary =
        DumpSummary::read(&mut body, &header.variables.reals)?.ok_or(Problem::NoSamples)?;
    for channel in &mut channels {
        if let Some(trace) = summary.traces.get(&channel.address.signal) {
            channel.make_analog(trace.levels());
        }
    }
    let extent = summary.extent;
    let step = if body.fractional { Duration::from_picos(1) } else { tick.duration() };
    let resolution = Resolution::of_changes(period, &summary.grid, step, options, &mut warnings)
        .unwrap_or_else(|| {
            Resolution::whole_span((extent.end - extent.start).max(step), &mut warnings)
        });
    if summary.ends_abruptly {
        warnings.push(Warning::NoFinalLineBreak);
    }
    let is_simulation = header.writer.is_simulator(resolution.value == Duration::ZERO);
    let Header { time_zero, variables: Variables { others, .. }, .. } = header;
    let reader =
        Box::new(Dump { data, tick, start: extent.start, is_simulation, time_zero, others });
    Ok(Contents {
        format: Format::Vcd,
        channels,
        resolution,
        extent,
        segments: Vec::new(),
        warnings,
        reader,
    })
}

struct Dump {
    data: Data,
    tick: Period,
    start: Instant,
    is_simulation: bool,
    time_zero: Option<String>,
    others: Vec<String>,
}

impl Reader for Dump {
    /// Dumps with different `$timezero`s have the same stamps for different times.
    fn provenance(&self) -> Provenance {
        let text = self.time_zero.clone().unwrap_or_default();
        let times = [("timezero".to_owned(), StatedTime { text, ..StatedTime::default() })].into();
        Provenance { times, ..Provenance::default() }
    }

    fn other_columns(&self) -> Vec<String> {
        self.others.clone()
    }

    fn is_simulation(&self) -> bool {
        self.is_simulation
    }

    fn stream(&self, selection: &Selection) -> Result<Box<dyn Source + Send>> {
        let body = Body::open(&self.data, self.tick)?;
        let mut by_signal = vec![Vec::new(); body.signals()];
        for (line, channel) in selection.lines.iter().enumerate() {
            let selected =
                SelectedBit { line, bit: channel.address.bit, analog: channel.is_analog() };
            by_signal.get_mut(channel.address.signal).ok_or(Problem::NoChannels)?.push(selected);
        }
        let resolution = selection.resolution;
        let edges = Edges::new(&selection.lines, self.start, Uncertainty::stamped(resolution));
        Ok(edges.stream(Changes { body, by_signal }, selection.file, resolution))
    }
}

/// A selected line, as part of a signal.
#[derive(Clone, Copy)]
struct SelectedBit {
    line: usize,
    bit: usize,
    analog: bool,
}

impl SelectedBit {
    /// A real variable takes a logic value only to say that it is unknown.
    #[inline]
    fn set(self, level: Level, edges: &mut Edges) {
        if self.analog { edges.analog(self.line, f64::NAN) } else { edges.logic(self.line, level) }
    }
}

struct Changes {
    body: Body,
    /// The selected lines that each signal holds.
    by_signal: Vec<Vec<SelectedBit>>,
}

impl Scan for Changes {
    fn scan(&mut self, edges: &mut Edges) -> Result<Flow> {
        for _ in 0..BATCH {
            match self.body.next()? {
                Item::Time(now) => edges.advance(now),
                Item::Scalar(signal, level) => {
                    for selected in &self.by_signal[signal] {
                        selected
                            .set(if selected.bit == 0 { level } else { extension(level) }, edges);
                    }
                }
                Item::Vector(signal) => self.vector(signal, edges)?,
                Item::Real(signal) => self.real(signal, edges)?,
                Item::Text(signal) => {
                    for selected in &self.by_signal[signal] {
                        selected.set(Level::Unknown, edges);
                    }
                }
                // Not every writer lists each variable as unknown here.
                Item::DumpOff => edges.interrupt(),
                Item::Comment | Item::DumpOn | Item::BlockEnd => {}
                Item::End => return Ok(Flow::End),
            }
            if edges.is_full() {
                break;
            }
        }
        Ok(Flow::More)
    }
}

impl Changes {
    fn vector(&self, signal: usize, edges: &mut Edges) -> Result<()> {
        let bits = &self.body.value;
        for selected in &self.by_signal[signal] {
            let found = match bits.iter().rev().nth(selected.bit) {
                Some(&bit) => level(bit),
                None => bits.first().copied().and_then(level).map(extension),
            };
            let refusal =
                || self.body.text.error(Problem::unexpected("binary digits", excerpt(bits)));
            selected.set(found.ok_or_else(refusal)?, edges);
        }
        Ok(())
    }

    fn real(&self, signal: usize, edges: &mut Edges) -> Result<()> {
        let text = &self.body.value;
        for selected in &self.by_signal[signal] {
            let refusal =
                || self.body.text.error(Problem::unexpected("a real number", excerpt(text)));
            if selected.analog {
                edges.analog(selected.line, volts(text).ok_or_else(refusal)?);
            } else {
                edges.logic(selected.line, Level::Unknown);
            }
        }
        Ok(())
    }
}

/// The level of the bits that a short value leaves out on its left.
fn extension(leftmost: Level) -> Level {
    if leftmost == Level::Unknown { Level::Unknown } else { Level::Low }
}
