//! An open recording, whatever its format.

use std::fmt;
use std::fs::File;
use std::path::Path;

use super::data::Data;
use super::error::{Fault, Problem, Result};
use super::timebase::clock::Extent;
use super::timebase::resolution::Resolution;
use super::{CaptureNotes, Channel, Format, GateTimes, Options, ResolutionOrigin, formats};
use crate::{Duration, Error, Instant, Source};

/// What opening a file found out.
pub(crate) struct Contents {
    pub(crate) format: Format,
    pub(crate) channels: Vec<Channel>,
    pub(crate) resolution: Resolution,
    pub(crate) extent: Extent,
    pub(crate) warnings: Vec<String>,
    pub(crate) reader: Box<dyn Reader>,
}

/// Reads a format's selected channels.
pub(crate) trait Reader: Send + Sync {
    fn stream(&self, recording: &Recording, lines: &[&Channel]) -> Result<Box<dyn Source + Send>>;

    fn gate_times(&self, _: &Recording, _: &[&Channel]) -> Result<GateTimes> {
        Err(Problem::NoGateTimes.into())
    }

    fn notes(&self) -> Option<&CaptureNotes> {
        None
    }

    fn is_short(&self) -> bool {
        false
    }
}

/// A file whose format, channels and resolution are known, ready to be streamed.
pub struct Recording {
    name: String,
    pub(crate) contents: Contents,
}

impl Recording {
    /// Opens the file at `path`, telling its format by its content.
    ///
    /// This may read the whole file once, to find its resolution and analog levels.
    ///
    /// # Errors
    /// If it is no recording, or is ambiguous without an option. A fault after the first values is
    /// reported by the stream instead, after the events that precede it.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> std::result::Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| Fault::from(error).in_file(&name))?;
        Self::from_file(file, &name, options)
    }

    /// The same for an open file, which must be seekable. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    pub fn from_file(
        file: File,
        name: &str,
        options: &Options,
    ) -> std::result::Result<Self, Error> {
        let data = Data::new(file, options.progress.clone()).map_err(Fault::from);
        let contents = data.and_then(|data| formats::open(data, options));
        Ok(Self { name: name.to_owned(), contents: contents.map_err(|fault| fault.in_file(name))? })
    }

    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The kind of file.
    pub fn format(&self) -> Format {
        self.contents.format
    }

    /// The channels, in the file's order. There is at least one.
    pub fn channels(&self) -> &[Channel] {
        &self.contents.channels
    }

    /// The same, to set thresholds before selecting.
    pub fn channels_mut(&mut self) -> &mut [Channel] {
        &mut self.contents.channels
    }

    /// The uncertainty of an edge.
    pub fn resolution(&self) -> Duration {
        self.contents.resolution.value
    }

    /// Where that came from.
    pub fn resolution_origin(&self) -> ResolutionOrigin {
        self.contents.resolution.origin
    }

    /// The first and the last time. Dates and Unix times count from the first.
    pub fn span(&self) -> (Instant, Instant) {
        (self.contents.extent.start, self.contents.extent.end)
    }

    /// What is doubtful about the file, and what to try, each as a sentence for the user.
    pub fn warnings(&self) -> &[String] {
        &self.contents.warnings
    }

    /// Whether the file has fewer samples than its header states. It reads without an error, but
    /// what came after its end was not seen.
    pub fn is_short(&self) -> bool {
        self.contents.reader.is_short()
    }

    /// The notes of a [`Format::Capture`].
    pub fn notes(&self) -> Option<&CaptureNotes> {
        self.contents.reader.notes()
    }

    /// Streams the recording, with line `n` from the channel at `channels[n]`.
    ///
    /// # Errors
    /// If the file can no longer be read, or holds [`Format::GateTimes`].
    ///
    /// # Panics
    /// If there is no such channel.
    pub fn select(&self, channels: &[usize]) -> std::result::Result<Box<dyn Source + Send>, Error> {
        let source = self.contents.reader.stream(self, &self.lines(channels));
        source.map_err(|fault| fault.in_file(&self.name))
    }

    /// Streams the rows of a [`Format::GateTimes`] table, with the columns at `channels`.
    ///
    /// # Errors
    /// If the file can no longer be read, or has another format.
    ///
    /// # Panics
    /// If there is no such channel.
    pub fn gate_times(&self, channels: &[usize]) -> std::result::Result<GateTimes, Error> {
        let rows = self.contents.reader.gate_times(self, &self.lines(channels));
        rows.map_err(|fault| fault.in_file(&self.name))
    }

    fn lines(&self, channels: &[usize]) -> Vec<&Channel> {
        channels.iter().map(|&index| &self.contents.channels[index]).collect()
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Recording");
        fields.field("name", &self.name).field("format", &self.format()).finish_non_exhaustive()
    }
}
