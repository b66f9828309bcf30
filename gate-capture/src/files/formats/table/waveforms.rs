//! Opens a table of samples or changes.

use super::layout::Layout;
use super::preview::Preview;
use super::roles::Roles;
use super::samples::Samples;
use super::settings::Settings;
use super::survey::Column;
use super::time_column::TimeClues;
use super::timing::Timing;
use super::track::{Surveyed, Track};
use super::{envelope, names};
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::Format;
use crate::files::formats::contents::{Contents, Reader, Selection};
use crate::files::interleave::{Interleaved, Part};
use crate::files::options::Options;
use crate::files::signal::channel::{Channel, number_repeats};
use crate::files::signal::edges::Edges;
use crate::files::timebase::clock::Extent;
use crate::files::timebase::given;
use crate::files::timebase::segment::common_segments;
use crate::files::warning::Warning;
use crate::{Duration, Instant, Source};

pub(super) fn open(data: Data, preview: &Preview, options: &Options) -> Result<Contents> {
    let (layout, settings) = Layout::of_waveforms(preview, options)?;
    let roles = Roles::find(preview, &layout);
    let period = settings.period.or(given::period(options));
    let clues = TimeClues { preview, layout: &layout, settings: &settings, options, period };
    let mut warnings = Vec::new();
    let tracks = Surveyed::all(&data, &roles, &clues, &mut warnings)?;
    let first = &tracks[0];
    let sets_times = first.track.timeline.column.is_exact();
    given::check_period(settings.period, sets_times, options, &mut warnings);

    let channels = channels(&tracks, &settings, &mut warnings)?;
    warnings.extend(roles.unused.into_iter().map(|name| Warning::ColumnSkipped { name }));
    warnings.extend(envelope::check(&data, &layout, &channels));
    check_length(&tracks, &settings, &mut warnings);

    let mut resolution = first.timing.resolution;
    let mut extent = Extent { axis: first.axis, start: first.start(), end: first.end() };
    for track in &tracks {
        if track.timing.resolution.value > resolution.value {
            resolution = track.timing.resolution;
        }
        extent.start = extent.start.min(track.start());
        extent.end = extent.end.max(track.end());
    }
    let segments = common_segments(tracks.iter().map(|track| track.survey.segments.as_slice()));
    let is_sampled = tracks.iter().any(|track| track.timing.uncertainty.sampled);
    let tracks = tracks.into_iter().map(|surveyed| TimedTrack {
        start: surveyed.start(),
        timing: surveyed.timing,
        track: surveyed.track,
    });
    Ok(Contents {
        format: if is_sampled { Format::SampleTable } else { Format::ChangeTable },
        channels,
        resolution,
        extent,
        segments,
        warnings: without_repeats(warnings),
        reader: Box::new(Table { data, layout, tracks: tracks.collect() }),
    })
}

/// The columns that hold levels, in the table's order.
fn channels(
    tracks: &[Surveyed],
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Channel>> {
    let mut columns: Vec<&Column> = tracks.iter().flat_map(|it| &it.survey.columns).collect();
    columns.sort_by_key(|column| column.index);
    let (texts, signals): (Vec<&Column>, Vec<&Column>) =
        columns.into_iter().partition(|column| column.is_text());
    if signals.is_empty() && !texts.is_empty() {
        return Err(Problem::DecoderTable.into());
    }
    for column in texts {
        let name = column.name.clone();
        if names::is_gate(&name) || names::is_trigger(&name) {
            warnings.push(Warning::LineUnreadable { name });
        } else {
            warnings.push(Warning::ColumnSkipped { name });
        }
    }

    let mut channels: Vec<_> = (1..).zip(&signals).map(|(place, it)| it.channel(place)).collect();
    number_repeats(&mut channels);
    let has_stated_quantities = settings.quantities.len() == channels.len();
    for (index, channel) in channels.iter_mut().enumerate() {
        if has_stated_quantities && channel.is_analog() {
            channel.quantity = channel.quantity.or(settings.quantities[index]);
        }
        if let Some(unit) = signals[index].unclear_unit(channel) {
            let name = channel.name().to_owned();
            warnings.push(Warning::UnitUnclear { channel: index, name, unit: unit.to_owned() });
        }
    }
    Ok(channels)
}

/// Compares the rows and segments that were found with those that the file states.
fn check_length(tracks: &[Surveyed], settings: &Settings, warnings: &mut Vec<Warning>) {
    let Some(longest) = tracks.iter().max_by_key(|track| track.survey.spacing.rows) else { return };
    let survey = &longest.survey;
    let found = survey.spacing.rows;
    let stated = settings.length.unwrap_or(0).saturating_mul(settings.segments.max(1));
    let segments = survey.segments.len();
    if longest.timing.uncertainty.sampled && found + u64::from(survey.dropped_last) < stated {
        warnings.push(Warning::FewerSamples { found, stated });
    } else if (segments as u64) < settings.segments {
        warnings.push(Warning::FewerSegments { found: segments, stated: settings.segments });
    } else if survey.dropped_last {
        warnings.push(Warning::LastRowDropped);
    }
    if segments > 1 {
        warnings.push(Warning::Segments { count: segments });
    }
}

/// Each time column may have raised the same warning.
fn without_repeats(warnings: Vec<Warning>) -> Vec<Warning> {
    let mut distinct = Vec::new();
    for warning in warnings {
        if !distinct.contains(&warning) {
            distinct.push(warning);
        }
    }
    distinct
}

struct Table {
    data: Data,
    layout: Layout,
    tracks: Vec<TimedTrack>,
}

struct TimedTrack {
    track: Track,
    timing: Timing,
    start: Instant,
}

impl Table {
    fn stream_track(
        &self,
        timed: &TimedTrack,
        lines: &[&Channel],
        selection: &Selection,
    ) -> Result<Box<dyn Source + Send>> {
        let TimedTrack { ref track, timing, start } = *timed;
        let rows = track.rows(&self.data, &self.layout)?;
        let samples = Samples::new(rows, track.timeline.clone(), timing, lines, start);
        let edges = Edges::new(lines, start, timing.uncertainty);
        Ok(edges.stream(samples, selection.file, selection.resolution))
    }
}

impl Reader for Table {
    fn stream(&self, selection: &Selection) -> Result<Box<dyn Source + Send>> {
        if let [only] = &self.tracks[..] {
            return self.stream_track(only, &selection.lines, selection);
        }
        let mut parts = Vec::new();
        for timed in &self.tracks {
            let mut lines = Vec::new();
            let mut channels = Vec::new();
            for (line, &channel) in selection.lines.iter().enumerate() {
                if timed.track.channels.iter().any(|it| it.index == channel.address.signal) {
                    lines.push(line);
                    channels.push(channel);
                }
            }
            if !lines.is_empty() {
                let source = self.stream_track(timed, &channels, selection)?;
                parts.push(Part::new(source, lines, Duration::ZERO));
            }
        }
        Ok(Box::new(Interleaved::new(parts)))
    }
}
