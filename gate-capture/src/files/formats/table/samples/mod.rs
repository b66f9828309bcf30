//! A table of waveforms, with a row for each sample or for each change.

mod bus_search;
mod channels;
mod envelope;
mod stream;
mod survey;
mod timing;
mod track;

use std::collections::HashSet;

use self::bus_search::Candidate;
use self::stream::Samples;
use self::timing::Timing;
use self::track::{SurveyedTrack, Track};
use super::cells::preview::Preview;
use super::layout::Layout;
use super::layout::columns::Columns;
use super::layout::header_times::{Difference, HeaderTimes};
use super::layout::settings::Settings;
use super::time::column::TimeClues;
use crate::analog::channel::Channel;
use crate::files::data::Data;
use crate::files::edges::Edges;
use crate::files::error::Result;
use crate::files::formats::Format;
use crate::files::formats::contents::{Contents, Reader, Selection};
use crate::files::interleave::{Interleaved, Part};
use crate::files::options::Options;
use crate::files::text::excerpt;
use crate::files::timebase::clock::{Extent, duration};
use crate::files::timebase::given;
use crate::files::timebase::provenance::Provenance;
use crate::files::timebase::segment::common_segments;
use crate::files::warning::Warning;
use crate::{Duration, Instant, Source};

/// Scopes deskew by up to about this much. Widening edges by more would decide nothing, and would
/// hide the reason.
const LONGEST_DESKEW: Duration = Duration::from_nanos(200);

pub(super) fn open(data: Data, preview: &Preview, options: &Options) -> Result<Contents> {
    let (mut layout, settings) = Layout::of_waveforms(preview, options)?;
    let columns = Columns::find(preview, &layout);
    let period = settings.period.or(given::period(options));
    let survey = |layout: &Layout| -> Result<(Vec<SurveyedTrack>, Vec<Warning>)> {
        let clues = TimeClues { preview, layout, settings: &settings, options, period };
        let mut warnings = Vec::new();
        Ok((SurveyedTrack::all(&data, &columns, &clues, &mut warnings)?, warnings))
    };

    let numbered = (1..).zip(columns.groups.iter().flat_map(|group| &group.channels));
    let candidates = numbered.map(|(place, it)| Candidate::new(it, place, &layout, options));
    let (likely, mut others): (Vec<_>, Vec<_>) =
        candidates.partition(|candidate| candidate.is_likely(preview, &layout));
    bus_search::examine(&data, &mut layout, likely)?;
    let mut found = survey(&layout)?;
    // A bus of one digit shows itself only by its first letter, which may come late.
    let surveyed = found.0.iter().flat_map(|track| &track.survey.columns);
    let with_words = surveyed.filter(|column| column.first_text_line.is_some());
    let with_words: HashSet<usize> = with_words.map(|column| column.index).collect();
    others.retain(|candidate| with_words.contains(&candidate.index));
    if bus_search::examine(&data, &mut layout, others)? {
        found = survey(&layout)?;
    }

    let (mut tracks, mut warnings) = found;
    let names = columns.groups.iter().flat_map(|group| &group.channels);
    let names: Vec<&str> = names.map(|column| column.name.as_str()).collect();
    let header = HeaderTimes::read(preview, &layout, &names);
    allow_for_header(&header, &mut tracks, &mut warnings);
    let names_channels = names.iter().all(|name| !name.is_empty());
    let provenance = Provenance { names_channels, ..header.provenance() };
    let first = &tracks[0];
    let sets_times = first.track.timeline.column.is_exact();
    given::check_period(settings.period, sets_times, options, &mut warnings);

    warnings.extend(columns.unused.into_iter().map(|name| Warning::ColumnSkipped { name }));
    let channels = channels::find(&tracks, &settings, &mut warnings)?;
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
        reader: Box::new(Table { data, layout, tracks: tracks.collect(), provenance }),
    })
}

/// Allows for header rows that give the channels different times, where the time columns do not.
///
/// The instrument may or may not have applied such a row. A deskew widens every edge to cover both
/// readings. Anything larger, or of unknown meaning, is a doubt.
fn allow_for_header(
    header: &HeaderTimes,
    tracks: &mut [SurveyedTrack],
    warnings: &mut Vec<Warning>,
) {
    let first = &tracks[0];
    let starts = || tracks.iter().map(SurveyedTrack::start);
    let shown =
        starts().max().zip(starts().min()).map_or(0, |(last, first)| (last - first).picos());
    // A scope's delay is the time at its record's start or middle, of either sign.
    let [start, end] =
        [first.start(), first.end()].map(|time| first.axis.origin() + i128::from(time.picos()));
    let slack = 2 * i128::from(first.timing.resolution.value.picos());
    let shows = |delay: i128| {
        let places = [start, i128::midpoint(start, end)];
        places.iter().any(|place| {
            place.unsigned_abs().abs_diff(delay.unsigned_abs()) <= slack.unsigned_abs()
        })
    };
    for Difference { name, spread } in header.differences(tracks.len() > 1, shows) {
        match spread.map(|spread| duration(spread.abs_diff(shown.into()) as i128)) {
            Some(left) if left <= LONGEST_DESKEW => {
                for track in tracks.iter_mut() {
                    track.timing.uncertainty.rounding += Duration::from_picos(left.picos() / 2);
                }
            }
            _ => warnings.push(Warning::ChannelTimesDiffer { name: excerpt(name.as_bytes()) }),
        }
    }
}

/// Compares the rows and segments that were found with those that the file states.
fn check_length(tracks: &[SurveyedTrack], settings: &Settings, warnings: &mut Vec<Warning>) {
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
    provenance: Provenance,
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
        let columns: Vec<usize> = lines.iter().map(|line| line.address.signal).collect();
        let rows = track.rows(&self.data, &self.layout, &columns)?;
        let samples = Samples::new(rows, track.timeline.clone(), timing, lines, start);
        let edges = Edges::new(lines, start, timing.uncertainty);
        Ok(edges.stream(samples, selection.file, selection.resolution))
    }
}

impl Reader for Table {
    fn provenance(&self) -> Provenance {
        self.provenance.clone()
    }

    fn other_columns(&self) -> Vec<String> {
        let is_time = |index| {
            let mut timelines = self.tracks.iter().map(|timed| &timed.track.timeline);
            timelines.any(|it| it.column.index == Some(index) || it.copies.contains(&index))
        };
        let counts = self.layout.columns().filter(|(index, it)| it.is_index() && !is_time(*index));
        counts.map(|(_, it)| it.name.clone()).chain(self.layout.remarks.clone()).collect()
    }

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
