//! Several recordings as one, on their common time axis.

use std::collections::HashSet;
use std::path::Path;

use super::error::{Problem, ReadError};
use super::formats::Format;
use super::interleave::{Interleaved, Part};
use super::recording::Recording;
use super::timebase::clock::duration;
use super::timebase::provenance::StatedTime;
use super::timebase::resolution::ResolutionOrigin;
use super::timebase::segment::{Segment, common_segments};
use crate::analog::channel::Channel;
use crate::{Duration, Error, Instant, Source, roles};

/// Streams channels of several recordings on their common time axis.
///
/// Line `n` is `lines[n]`: a recording's index, and a channel's index in it. A line is
/// unknown outside its own recording's span, and the resolution is the coarsest in use.
///
/// # Errors
/// If a file can no longer be read, is a capture or a table of gate times, or lies weeks from the
/// others.
///
/// # Panics
/// If there is no such recording or channel.
pub fn merge(
    recordings: &[Recording],
    lines: &[(usize, usize)],
) -> Result<Box<dyn Source + Send>, Error> {
    let origin = |file: usize| recordings[file].origin();
    let common_origin = lines.iter().map(|line| origin(line.0)).min().unwrap_or(0);
    let mut parts = Vec::new();
    for (file, recording) in recordings.iter().enumerate() {
        let mut merged_lines = Vec::new();
        let mut channels = Vec::new();
        for (line, &(line_file, channel)) in lines.iter().enumerate() {
            if line_file == file {
                merged_lines.push(line);
                channels.push(channel);
            }
        }
        if channels.is_empty() {
            continue;
        }
        let shift = duration(origin(file) - common_origin);
        if recording.format() == Format::Capture {
            return Err(ReadError::from(Problem::MergedCapture).in_file(recording.name()));
        }
        if (recording.span().1 + shift).max(Instant::ZERO + shift) > Instant::ZERO + Instant::RANGE
        {
            return Err(ReadError::from(Problem::OutOfRange).in_file(recording.name()));
        }
        parts.push(Part::new(recording.select(&channels)?, merged_lines, shift));
    }
    Ok(Box::new(Interleaved::new(parts)))
}

/// The separate acquisitions in one recording, or in several that are merged.
///
/// Each is best judged on its own, since nothing was recorded between them. The list is empty if
/// there is only one, or if the recordings' segments do not go together.
pub fn segments(recordings: &[&Recording]) -> Vec<Segment> {
    if recordings.windows(2).any(|pair| pair[0].origin() != pair[1].origin()) {
        return Vec::new();
    }
    common_segments(recordings.iter().map(|recording| recording.contents.segments.as_slice()))
}

impl Recording {
    /// Makes [`merge`] place this recording `by` later, as when aligning it on a trigger.
    pub fn shift(&mut self, by: Duration) {
        self.shift += by;
    }

    /// How much later than `other`'s [`merge`] places this recording's own times.
    pub fn offset_from(&self, other: &Self) -> Duration {
        duration(self.origin() - other.origin())
    }

    /// Where its time 0 lies on the common axis, in picoseconds.
    fn origin(&self) -> i128 {
        self.contents.extent.axis.origin() + i128::from(self.shift.picos())
    }

    /// Whether `other` is on this one's time axis, as the files of one acquisition are. Where both
    /// have the date and time of their trigger, that decides, since a scope shifts each channel's
    /// times by its own delay. Otherwise they must have the same start, end and sample period.
    pub fn has_time_axis_of(&self, other: &Self) -> bool {
        self.has_trigger_time_of(other).unwrap_or_else(|| self.has_samples_of(other))
    }

    /// Whether both were triggered at the same date and time. `None` unless both say when.
    fn has_trigger_time_of(&self, other: &Self) -> Option<bool> {
        let [own, others] = [self, other].map(|it| &it.contents.reader);
        let stamps = own.trigger_stamp().zip(others.trigger_stamp());
        let texts = || own.provenance().trigger_time.zip(others.provenance().trigger_time);
        stamps.map(|(a, b)| a == b).or_else(|| texts().map(|(a, b)| a == b))
    }

    /// Whether the files prove that both have one trigger. A time in whole seconds, as LeCroy's text
    /// gives, may be that of two shots, so the samples' times must then be the same too.
    #[doc(hidden)]
    pub fn has_same_trigger_as(&self, other: &Self) -> bool {
        let reader = &self.contents.reader;
        let has_fraction =
            |time: String| time.rsplit(':').next().is_some_and(|it| it.contains(['.', ',']));
        let is_fine = reader.trigger_stamp().is_some()
            || reader.provenance().trigger_time.is_some_and(has_fraction);
        self.has_trigger_time_of(other) == Some(true) && (is_fine || self.has_samples_of(other))
    }

    /// What shows that `other` is of another acquisition, to follow both files' names in a sentence.
    #[doc(hidden)]
    pub fn sign_of_other_acquisition(&self, other: &Self) -> Option<String> {
        let [own, others] = [self, other].map(|it| it.contents.reader.provenance().instrument);
        if self.has_trigger_time_of(other) == Some(false) {
            Some("were triggered at different times".to_owned())
        } else if let Some(name) = self.channel_shared_with(other) {
            Some(format!("both hold {name}"))
        } else if let Some(input) = self.inputs().iter().find(|it| other.inputs().contains(it)) {
            Some(format!("are both of the input {input}"))
        } else if !own.is_empty() && !others.is_empty() && own != others {
            Some("come from different instruments".to_owned())
        } else if let Some(row) = self.row_against(other).or_else(|| other.row_against(self)) {
            Some(format!(
                "differ in their headers' `{row}`, which may be a time or a shot's number"
            ))
        } else if let Some(row) = self.remark_against(other) {
            Some(format!("differ in their headers' `{row}`"))
        } else {
            (!self.has_time_axis_of(other)).then(|| "differ in their time axes".to_owned())
        }
    }

    /// The instrument's inputs that it holds, by its header or its channels' names. Failing those, a
    /// file of one channel may give its input in its own name.
    fn inputs(&self) -> Vec<String> {
        let mut inputs = self.contents.reader.provenance().inputs;
        if self.has_telling_names() {
            inputs.extend(self.channels().iter().filter_map(|it| roles::input_within(it.name())));
        }
        if inputs.is_empty() && self.channels().len() == 1 {
            inputs.extend(input_in_file_name(self.name()));
        }
        inputs
    }

    /// The name of a header row whose words differ, unless one trigger time outranks that.
    fn remark_against(&self, other: &Self) -> Option<String> {
        let [own, others] = [self, other].map(|it| it.contents.reader.provenance().remarks);
        let mut rows = own.into_iter().filter(|_| self.has_trigger_time_of(other).is_none());
        rows.find(|(key, text)| others.get(key).is_some_and(|it| it != text)).map(|(key, _)| key)
    }

    /// The name of a row of this file's header that may put it at another time than `other`.
    fn row_against(&self, other: &Self) -> Option<String> {
        let [own, others] = [self, other].map(|it| it.contents.reader.provenance().times);
        let [start, other_start] = [self, other].map(|it| it.ends()[0]);
        let has_same_samples = self.has_samples_of(other);
        let period = self.resolution().picos().unsigned_abs().into();
        // A row shifts nothing if the time columns already differ by as much as it does.
        let is_applied = |by: i128| {
            !has_same_samples && by.unsigned_abs().abs_diff(start.abs_diff(other_start)) <= period
        };
        let is_against = |(key, row): &(String, StatedTime)| match others.get(key) {
            Some(_) if row.is_sample_period && !has_same_samples => false,
            Some(twin) => {
                let by = row.picos.zip(twin.picos).map(|(a, b)| a.saturating_sub(b));
                row.differs_from(twin) && !by.is_some_and(is_applied)
            }
            // A date in one file alone is another instrument's. A number that only repeats where
            // the time column starts shifts nothing.
            None => {
                row.is_start
                    && row
                        .picos
                        .is_none_or(|by| by != 0 && by.abs_diff(start) > period && !is_applied(by))
            }
        };
        own.into_iter().find(is_against).map(|(key, _)| key)
    }

    /// Whether the channels' names say which input or line each is. Files of one channel each
    /// often give it the same name, such as `Ampl`.
    #[doc(hidden)]
    pub fn has_telling_names(&self) -> bool {
        let [only] = self.channels() else { return true };
        let is_stated = self.contents.reader.provenance().names_channels;
        roles::is_line(only.name()) || (is_stated && roles::is_input(only.name()))
    }

    /// An acquisition has each input once, and one trigger.
    fn channel_shared_with(&self, other: &Self) -> Option<&str> {
        if !self.has_telling_names() || !other.has_telling_names() {
            return None;
        }
        let have_several = self.channels().len() > 1 && other.channels().len() > 1;
        let key = |name: &str| match have_several && roles::is_trigger(name) {
            true => String::new(),
            false => name.to_lowercase(),
        };
        let others: HashSet<String> = other.channels().iter().map(|it| key(it.name())).collect();
        self.channels().iter().map(Channel::name).find(|name| others.contains(&key(name)))
    }

    fn has_samples_of(&self, other: &Self) -> bool {
        let periods = [self, other].map(|recording| i128::from(recording.resolution().picos()));
        let estimated =
            [self, other].map(Self::resolution_origin).contains(&ResolutionOrigin::EdgeGrid);
        self.ends() == other.ends() && (estimated || periods[0] == periods[1])
    }

    /// Its first and last time as the file gives them, in picoseconds.
    fn ends(&self) -> [i128; 2] {
        let extent = self.contents.extent;
        [extent.start, extent.end].map(|time| extent.axis.origin() + i128::from(time.picos()))
    }
}

/// `CH2` for `C2.csv`, for Tektronix's `tek0000CH2.csv` and for LeCroy's `C2Trace00003.txt`.
fn input_in_file_name(path: &str) -> Option<String> {
    const COUNTER_DIGITS: usize = 5;
    let stem = Path::new(path).file_stem()?.to_str().filter(|it| it.parse::<u8>().is_err())?;
    roles::input_within(stem).or_else(|| {
        let (input, title) = stem.split_at_checked(2)?;
        let counter = title.get(title.len().checked_sub(COUNTER_DIGITS)?..)?;
        let is_lecroy = input.starts_with('C')
            && !title.starts_with(|first: char| first.is_ascii_digit())
            && counter.bytes().all(|byte| byte.is_ascii_digit());
        roles::input(input).filter(|_| is_lecroy)
    })
}
