//! Surveys the channels of each time column. Columns that agree are read in one pass, and columns
//! that differ in a pass each, so that memory stays flat however far their times lie apart.

use std::num::NonZero;

use super::survey::RowSurvey;
use super::timing::{self, Timing};
use crate::Instant;
use crate::analog::levels::ChannelSurvey;
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::table::fast::Use;
use crate::files::formats::table::fast::cache::Cache;
use crate::files::formats::table::fast::chunks::LEAST_CACHED_BYTES;
use crate::files::formats::table::layout::Layout;
use crate::files::formats::table::layout::columns::{ChannelColumn, Columns};
use crate::files::formats::table::rows::{Caching, Rows};
use crate::files::formats::table::time::Timeline;
use crate::files::formats::table::time::column::TimeClues;
use crate::files::limits;
use crate::files::timebase::clock::Axis;
use crate::files::warning::Warning;

/// How to read the channels that share a time column.
#[derive(Clone)]
pub(super) struct Track {
    /// Ready for the first row.
    pub(super) timeline: Timeline,
    pub(super) channels: Vec<ChannelColumn>,
    /// How many tracks the table has.
    count: u64,
    threads: Option<NonZero<usize>>,
    /// The numbers that its first pass parsed.
    cache: Option<Cache>,
}

impl Track {
    /// Starts a pass that streams the levels in `columns`.
    pub(super) fn rows(&self, data: &Data, layout: &Layout, columns: &[usize]) -> Result<Rows> {
        self.pass(data, layout, columns, self.cache.as_ref().map_or(Caching::None, Caching::Read))
    }

    fn pass(
        &self,
        data: &Data,
        layout: &Layout,
        columns: &[usize],
        caching: Caching,
    ) -> Result<Rows> {
        let mut rows = Rows::open(data.pass(2 * self.count), layout)?;
        if self.count > 1 {
            let channels = self.channels.iter().map(|column| column.index);
            rows.keep_to(channels.chain(self.timeline.column.index).collect());
        }
        if let Some(uses) = self.plain_uses(layout, columns) {
            rows.parse_ahead(uses, caching, self.threads);
        }
        Ok(rows)
    }

    /// `None` unless the times and these `columns` can all be plain numbers.
    fn plain_uses(&self, layout: &Layout, columns: &[usize]) -> Option<Vec<Use>> {
        let mut uses = vec![Use::Nothing; layout.headings.len()];
        uses[self.timeline.column.index.unwrap_or(0)] = self.timeline.plain_use()?;
        for &column in columns {
            let heading =
                layout.headings[column].as_ref().filter(|_| layout.buses[column].is_none())?;
            uses[column] = Use::Level(heading.level_scale().as_power_of_ten()?);
        }
        (!columns.is_empty()).then_some(uses)
    }
}

/// A track, and what its first pass found.
pub(super) struct SurveyedTrack {
    pub(super) track: Track,
    pub(super) survey: RowSurvey,
    pub(super) timing: Timing,
    pub(super) axis: Axis,
}

impl SurveyedTrack {
    /// Surveys every track, in the order of their time columns. There is at least one.
    pub(super) fn all(
        data: &Data,
        columns: &Columns,
        clues: &TimeClues,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Self>> {
        let mut tracks = Vec::new();
        for group in &columns.groups {
            let column = clues.time_column(group.time, warnings)?;
            tracks.push(Track {
                timeline: Timeline::new(column, columns.segment, clues.settings),
                channels: group.channels.clone(),
                count: columns.groups.len() as u64,
                threads: clues.options.threads,
                cache: None,
            });
        }
        if let Some(joined) = joined(&tracks) {
            let mut own_warnings = Vec::new();
            if let Ok(surveyed) = Self::new(data, joined, clues, &mut own_warnings)
                && surveyed.survey.is_complete
            {
                warnings.append(&mut own_warnings);
                return Ok(vec![surveyed]);
            }
        }
        if tracks.len() > limits::TIME_COLUMNS {
            return Err(Problem::limit("time columns that differ", limits::TIME_COLUMNS).into());
        }
        let mut all: Vec<Self> = Vec::new();
        for mut track in tracks {
            // Dates count from one origin in every column.
            track.timeline.axis = all.first().map_or(Axis::default(), |first| first.axis);
            all.push(Self::new(data, track, clues, warnings)?);
        }
        Ok(all)
    }

    fn new(
        data: &Data,
        mut track: Track,
        clues: &TimeClues,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let columns: Vec<usize> = track.channels.iter().map(|column| column.index).collect();
        let mut cache = None;
        let mut take = |track: &Track, empty: &ChannelSurvey| -> Result<(RowSurvey, Timeline)> {
            let mut timeline = track.timeline.clone();
            let is_to_cache = cache.is_none() && data.length() >= LEAST_CACHED_BYTES;
            let caching = if is_to_cache { Caching::Write } else { Caching::None };
            let mut rows = track.pass(data, clues.layout, &columns, caching)?;
            let survey = RowSurvey::take(&mut rows, &mut timeline, &track.channels, empty)?;
            cache = cache.take().or(rows.into_cache());
            Ok((survey, timeline))
        };
        let mut empty = ChannelSurvey::default();
        let (mut survey, mut timeline) = take(&track, &empty)?;
        if survey.lists_steps() {
            survey = take(&track, &ChannelSurvey::of_changes())?.0;
        } else if survey.spacing.is_paired() || clues.settings.is_peak_detect {
            empty = ChannelSurvey::of_pairs();
            survey = take(&track, &empty)?.0;
        }
        if let Some(length) = survey.blocks.length()
            && survey.segments.len() == 1
        {
            let mut segmented = track.clone();
            segmented.timeline.segment_length = Some(length);
            let (blocks, blocks_timeline) = take(&segmented, &empty)?;
            // A list of changes, or a simulator's steps, may also come in equal bursts.
            if blocks.spacing.is_steady() && timing::rows_are_samples(&blocks, timeline.column) {
                track = segmented;
                survey = blocks;
                timeline = blocks_timeline;
            }
        }
        let mut timing =
            Timing::decide(&survey, timeline.column, clues.period, clues.options, warnings);
        if clues.settings.is_peak_detect && !timing.paired {
            timing.take_rows_in_pairs();
        }
        track.cache = cache;
        Ok(Self { track, survey, timing, axis: timeline.axis })
    }

    pub(super) fn start(&self) -> Instant {
        self.survey.spacing.first
    }

    pub(super) fn end(&self) -> Instant {
        match self.timing.clock {
            Some(clock) => clock.time_of(self.survey.spacing.rows - 1, self.start()),
            None => self.survey.spacing.last,
        }
    }
}

/// Several tracks as one, whose time columns must agree in every row. `None` if they cannot.
fn joined(tracks: &[Track]) -> Option<Track> {
    let (first, others) = tracks.split_first().filter(|(_, others)| !others.is_empty())?;
    let mut joined = Track { count: 1, ..first.clone() };
    for track in others {
        if track.timeline.column.kind != first.timeline.column.kind {
            return None;
        }
        joined.timeline.copies.extend(track.timeline.column.index);
        joined.channels.extend_from_slice(&track.channels);
    }
    Some(joined)
}
