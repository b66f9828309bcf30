//! Reads a capture back, event for event.

use super::notes::{self, CaptureNotes, Notes};
use super::{FORMAT, HEADER_NOTES, Helper, SIGNATURE, TRAILER_NOTES};
use crate::files::data::Data;
use crate::files::error::{Fault, Problem, Result};
use crate::files::formats::vcd::{Body, Header, Item};
use crate::files::recording::{Contents, Reader};
use crate::files::signal::edges::BATCH;
use crate::files::text::decode;
use crate::files::text::number::{Decimal, DecimalMark};
use crate::files::timebase::clock::{Extent, Period};
use crate::files::timebase::resolution::{Resolution, ResolutionOrigin};
use crate::files::{Channel, Format, Options, Recording};
use crate::{Duration, Error, Event, Flow, Instant, Moment, Source};

fn signature(header: &Header) -> Option<&str> {
    header.comments.iter().find_map(|comment| comment.strip_prefix(SIGNATURE))
}

pub(crate) fn is_capture(header: &Header) -> bool {
    signature(header).is_some()
}

pub(crate) fn open(data: Data, mut header: Header, options: &Options) -> Result<Contents> {
    let recorded = recorded_resolution(signature(&header).unwrap_or_default())?;
    let tick = header.timescale().ok_or(Problem::NoTimeBase("$timescale"))?;
    let mut channels = header.variables.take_channels();
    let lines = channels.len().saturating_sub(Helper::ALL.len());
    let helpers = Helper::ALL.map(|(_, name)| name);
    if !channels[lines..].iter().map(Channel::name).eq(helpers)
        || !channels.iter().map(|channel| channel.address.signal).eq(0..channels.len())
    {
        return Err(Problem::unexpected("the variables of a capture", b"others").into());
    }
    channels.truncate(lines);

    let header = header.comments.iter().find_map(|comment| notes::parse(HEADER_NOTES, comment));
    let notes = CaptureNotes { header: header.unwrap_or_default(), trailer: None };
    let mut capture = Capture { data, tick, lines, recorded, notes };
    let mut events = capture.events()?;
    let mut span = None;
    // A fault is left for the second pass, which reports it after the events before it.
    while let Ok(Some(event)) = events.next() {
        span.get_or_insert((event.time(), event.time())).1 = event.time();
    }
    capture.notes.trailer = events.trailer;
    let (start, end) = span.unwrap_or_default();

    let mut warnings = Vec::new();
    if capture.notes.trailer.is_none() {
        warnings.push("the capture looks cut off: the run did not finish writing it".to_owned());
    }
    Ok(Contents {
        format: Format::Capture,
        channels,
        resolution: Resolution::sampled(recorded, ResolutionOrigin::Rig, options, &mut warnings),
        extent: Extent { start, end, ..Extent::default() },
        warnings,
        reader: Box::new(capture),
    })
}

fn recorded_resolution(signature: &str) -> Result<Duration> {
    let words: Vec<&str> = signature.split_whitespace().collect();
    let picos = match (words.first().and_then(|format| format.parse().ok()), &words[..]) {
        (Some(format), _) if format > FORMAT => return Err(Problem::LaterFormat(format).into()),
        (Some(FORMAT), [_, "resolution_ps", picos]) => picos.parse().ok().filter(|it| *it >= 0),
        _ => None,
    };
    let refusal = || Problem::unexpected("a format and a resolution", signature.as_bytes());
    Ok(Duration::from_picos(picos.ok_or_else(refusal)?))
}

struct Capture {
    data: Data,
    tick: Period,
    lines: usize,
    recorded: Duration,
    notes: CaptureNotes,
}

impl Capture {
    fn events(&self) -> Result<Events> {
        Ok(Events {
            body: Body::open(&self.data, self.tick)?,
            lines: self.lines,
            stamp: 0,
            kept: [0, self.recorded.picos().into(), 0],
            switching: false,
            latest: None,
            trailer: None,
        })
    }
}

impl Reader for Capture {
    fn stream(&self, recording: &Recording, lines: &[&Channel]) -> Result<Box<dyn Source + Send>> {
        let mut places = vec![Vec::new(); self.lines];
        for (line, channel) in lines.iter().enumerate() {
            places[channel.address.signal].push(line);
        }
        let resolution = recording.resolution();
        let least = (resolution > self.recorded).then_some(resolution);
        let file = recording.name().to_owned();
        Ok(Box::new(Replay { events: Some(self.events()?), places, resolution, least, file }))
    }

    fn notes(&self) -> Option<&CaptureNotes> {
        Some(&self.notes)
    }
}

struct Events {
    body: Body,
    lines: usize,
    stamp: i128,
    kept: [i128; 3],
    /// Inside `$dumpoff` or `$dumpon`, whose values are for other tools.
    switching: bool,
    latest: Option<Instant>,
    trailer: Option<Notes>,
}

impl Events {
    /// `None` at the end, wherever that falls.
    #[inline]
    fn next(&mut self) -> Result<Option<Event>> {
        loop {
            let item = match self.body.next() {
                Err(fault) if fault.is_cut_off() => Item::End,
                item => item?,
            };
            let event = match item {
                Item::Time(stamp) => {
                    self.stamp = stamp.picos().into();
                    None
                }
                Item::Switch | Item::BlockEnd => {
                    self.switching = matches!(item, Item::Switch);
                    None
                }
                Item::Scalar(..) if self.switching => None,
                Item::Scalar(line, level) if line < self.lines => {
                    let [_, before, after] = self.kept;
                    let [earliest, at, latest] = [-before, 0, after].map(|it| self.instant(it));
                    let when = Moment { earliest: earliest.min(at), at, latest: latest.max(at) };
                    Some(Event::Change { line, level, when })
                }
                Item::Real(signal) => self.helper(signal)?,
                Item::Comment => {
                    let notes = notes::parse(TRAILER_NOTES, &decode(&self.body.value));
                    self.trailer = notes.or(self.trailer.take());
                    None
                }
                Item::End => return Ok(None),
                Item::Scalar(..) | Item::Vector(_) => return Err(self.edited()),
            };
            if let Some(event) = event {
                if self.latest > Some(event.time()) || self.trailer.take().is_some() {
                    return Err(self.edited());
                }
                self.latest = Some(event.time());
                return Ok(Some(event));
            }
        }
    }

    fn helper(&mut self, signal: usize) -> Result<Option<Event>> {
        let helper = signal.checked_sub(self.lines).and_then(|index| Helper::ALL.get(index));
        let value =
            Decimal::parse(&self.body.value, DecimalMark::Point).filter(|it| it.exponent == 0);
        let (&(helper, _), value) = helper.zip(value).ok_or_else(|| self.edited())?;
        Ok(match helper {
            Helper::Offset | Helper::Before | Helper::After => {
                self.kept[helper as usize] = value.mantissa;
                None
            }
            Helper::Blind => Some(Event::Blind {
                from: self.instant(-value.mantissa.abs()),
                to: self.instant(0),
            }),
            Helper::Watched => Some(Event::Watched { until: self.instant(0) }),
        })
    }

    #[inline]
    fn instant(&self, later_picos: i128) -> Instant {
        let picos = self.stamp + self.kept[Helper::Offset as usize] + later_picos;
        Instant::from_picos(picos.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    fn edited(&self) -> Fault {
        self.body.text.fault(Problem::EditedCapture)
    }
}

struct Replay {
    /// `None` once they have ended or failed.
    events: Option<Events>,
    /// The selected lines that each recorded one feeds.
    places: Vec<Vec<usize>>,
    resolution: Duration,
    /// A resolution coarser than the recorded one, which widens every change.
    least: Option<Duration>,
    file: String,
}

impl Source for Replay {
    fn resolution(&self) -> Duration {
        self.resolution
    }

    fn read(&mut self, events: &mut Vec<Event>) -> std::result::Result<Flow, Error> {
        let Some(recorded) = &mut self.events else { return Ok(Flow::End) };
        for _ in 0..BATCH {
            match recorded.next() {
                Ok(Some(Event::Change { line, level, mut when })) => {
                    if let Some(least) = self.least {
                        when.earliest = when.earliest.min(when.latest - least);
                    }
                    let places = self.places[line].iter();
                    events.extend(places.map(|&line| Event::Change { line, level, when }));
                }
                Ok(Some(event)) => events.push(event),
                end => {
                    let last = Event::Watched { until: recorded.latest.unwrap_or_default() };
                    if events.last() != Some(&last) {
                        events.push(last);
                    }
                    self.events = None;
                    return end.map(|_| Flow::End).map_err(|fault| fault.in_file(&self.file));
                }
            }
        }
        Ok(Flow::More)
    }
}
