//! Opens a dump, and streams its selected channels.

use super::body::{Body, Item, level};
use super::header::Header;
use super::survey::{Survey, volts};
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::recording::{Contents, Reader};
use crate::files::signal::edges::{BATCH, Edges, Scan, Uncertainty};
use crate::files::timebase::clock::Period;
use crate::files::timebase::resolution::{Resolution, sample_period};
use crate::files::{Channel, Format, Options, Recording};
use crate::{Duration, Flow, Level, Source};

pub(crate) fn open(data: Data, mut header: Header, options: &Options) -> Result<Contents> {
    let mut warnings = Vec::new();
    let mut channels = header.variables.take_channels();

    let period = sample_period(header.stated_period, options, &mut warnings);
    let tick = match header.timescale.or(options.time_period()).or(period) {
        Some(tick) => Some(tick),
        None if options.guess_timescale => {
            warnings.push(
                "the file has no $timescale, so times are shown as nanoseconds; to judge it, pass \
                 --time-unit or --sample-rate"
                    .to_owned(),
            );
            Period::new(1000, 1)
        }
        None => None,
    };
    let tick = tick.ok_or(Problem::NoTimeBase("$timescale; pass --time-unit or --sample-rate"))?;

    let mut body = Body::open(&data, tick)?;
    let survey = Survey::take(&mut body, &header.variables.reals)?.ok_or(Problem::NoSamples)?;
    for channel in &mut channels {
        if let Some(trace) = survey.traces.get(&channel.address.signal) {
            channel.make_analog(trace.levels());
        }
    }
    let extent = survey.extent;
    let step = if body.fractional { Duration::from_picos(1) } else { tick.duration() };
    let resolution = Resolution::of_changes(period, &survey.grid, step, options, &mut warnings)
        .unwrap_or_else(|| {
            Resolution::whole_span((extent.end - extent.start).max(step), &mut warnings)
        });
    if survey.ends_abruptly {
        warnings.push("the file has no final line break; check that it was not cut off".to_owned());
    }
    let reader = Box::new(Dump { data, tick });
    Ok(Contents { format: Format::Vcd, channels, resolution, extent, warnings, reader })
}

struct Dump {
    data: Data,
    tick: Period,
}

impl Reader for Dump {
    fn stream(&self, recording: &Recording, lines: &[&Channel]) -> Result<Box<dyn Source + Send>> {
        let body = Body::open(&self.data, self.tick)?;
        let mut taps = vec![Vec::new(); body.signals()];
        for (line, channel) in lines.iter().enumerate() {
            let tap = Tap { line, bit: channel.address.bit, analog: channel.is_analog() };
            taps.get_mut(channel.address.signal).ok_or(Problem::NoChannels)?.push(tap);
        }
        let resolution = recording.resolution();
        let edges = Edges::new(lines, recording.span().0, Uncertainty::stamped(resolution));
        Ok(edges.stream(Changes { body, taps }, recording.name(), resolution))
    }
}

/// A selected line, as part of a signal.
#[derive(Clone, Copy)]
struct Tap {
    line: usize,
    bit: usize,
    analog: bool,
}

impl Tap {
    /// A real variable takes a logic value only to say that it is unknown.
    #[inline]
    fn set(self, level: Level, edges: &mut Edges) {
        if self.analog { edges.analog(self.line, f64::NAN) } else { edges.logic(self.line, level) }
    }
}

struct Changes {
    body: Body,
    /// For each signal.
    taps: Vec<Vec<Tap>>,
}

impl Scan for Changes {
    fn scan(&mut self, edges: &mut Edges) -> Result<Flow> {
        for _ in 0..BATCH {
            match self.body.next()? {
                Item::Time(now) => edges.advance(now),
                Item::Scalar(signal, level) => {
                    for tap in &self.taps[signal] {
                        tap.set(if tap.bit == 0 { level } else { extension(level) }, edges);
                    }
                }
                Item::Vector(signal) => self.vector(signal, edges)?,
                Item::Real(signal) => self.real(signal, edges)?,
                Item::Comment | Item::Switch | Item::BlockEnd => {}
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
        for tap in &self.taps[signal] {
            let found = match bits.iter().rev().nth(tap.bit) {
                Some(&bit) => level(bit),
                None => bits.first().copied().and_then(level).map(extension),
            };
            let refusal = || self.body.text.fault(Problem::unexpected("binary digits", bits));
            tap.set(found.ok_or_else(refusal)?, edges);
        }
        Ok(())
    }

    fn real(&self, signal: usize, edges: &mut Edges) -> Result<()> {
        let text = &self.body.value;
        for tap in &self.taps[signal] {
            let refusal = || self.body.text.fault(Problem::unexpected("a real number", text));
            if tap.analog {
                edges.analog(tap.line, volts(text).ok_or_else(refusal)?);
            } else {
                edges.logic(tap.line, Level::Unknown);
            }
        }
        Ok(())
    }
}

/// The level of the bits that a short value leaves out on its left.
fn extension(leftmost: Level) -> Level {
    if leftmost == Level::Unknown { Level::Unknown } else { Level::Low }
}
