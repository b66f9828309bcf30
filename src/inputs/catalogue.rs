//! The channels of one input, under the names that the user knows them by.

use std::ops::Range;
use std::path::Path;

use gate_capture::Source;
use gate_capture::files::{self, Channel, Format, GateTimes, Recording, Segment};

use super::digest::{self, Digest};
use super::file::InputFile;
use super::plan::Input;
use crate::judging::Warning;
use crate::report::{FileDescription, FileFormat, ResolutionOrigin};
use crate::support::Error;
use crate::support::flags::flag_for;
use crate::units::si;

/// A message lists no more names than this.
const MOST_LISTED: usize = 40;

pub(crate) struct Catalogue {
    /// The input's name, for messages.
    pub(crate) name: String,
    pub(super) recordings: Vec<Recording>,
    pub(crate) files: Vec<FileDescription>,
    /// What each file's channels start with under `--merge`; otherwise none.
    stems: Vec<String>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) warnings: Vec<Warning>,
}

pub(crate) enum Data {
    Events(Box<dyn Source + Send>),
    GateTimes(Box<GateTimes>),
}

/// One channel of one file.
pub(crate) struct Entry {
    pub(crate) name: String,
    file: usize,
    channel: usize,
    pub(super) threshold_given: bool,
}

impl Catalogue {
    /// `only_looking` admits a file that could not be judged for want of a time base.
    pub(super) fn open(input: &Input, only_looking: bool) -> Result<Self, Error> {
        let mut options = input.file_args.options();
        options.guess_timescale = only_looking;
        options.progress = input.progress();
        options.buses = input.file_args.buses(&input.channel_args);
        options.threads = input.threads;
        let has_cores = input.threads.is_none_or(|threads| threads.get() > 1);
        let mut catalogue = Self {
            name: input.name(),
            recordings: Vec::new(),
            files: Vec::new(),
            stems: if input.file_args.merge { stems(&input.files) } else { Vec::new() },
            entries: Vec::new(),
            warnings: input.warnings.clone(),
        };
        for file in &input.files {
            let path = &file.path;
            let name = path.display().to_string();
            let opened = file.open()?;
            let again = opened.try_clone().map_err(Error::io("read", path))?;
            let open = || Recording::from_file(opened, &name, &options);
            let (recording, digest) = digest::beside(&again, has_cores, open)?;
            let digest = digest.map_err(Error::io("read", path))?;
            catalogue.add(describe(&recording, digest), recording);
        }
        for bus in &input.file_args.bus {
            catalogue.require_bus(&bus.name)?;
        }
        Ok(catalogue)
    }

    fn require_bus(&self, wanted: &str) -> Result<(), Error> {
        let name = wanted.strip_suffix(']').and_then(|it| it.rsplit_once('['));
        let start = format!("{}[", name.map_or(wanted, |(name, _)| name).to_lowercase());
        if self.entries.iter().any(|entry| entry.name.to_lowercase().contains(&start)) {
            return Ok(());
        }
        let problem = format!(
            "--bus names `{wanted}`, which is not a column of whole numbers in a known radix; \
             give one, as in --bus '{wanted}=hex'. The channels are {}",
            self.list_nearest(wanted)
        );
        Err(Error::File { path: self.name.clone().into(), problem })
    }

    /// Whether an entry can be streamed to the end, as far as its own column goes.
    pub(super) fn is_readable(&self, entry: usize) -> bool {
        let (file, channel) = self.place(entry);
        !self.recordings[file].typed_warnings().iter().any(|warning| {
            matches!(warning, files::Warning::WordsInColumn { channels, .. } if channels.contains(&channel))
        })
    }

    fn add(&mut self, description: FileDescription, recording: Recording) {
        let file = self.files.len();
        let alone = recording.channels().len() == 1;
        for (channel, found) in recording.channels().iter().enumerate() {
            let name = match self.stems.get(file) {
                Some(stem) if alone => stem.clone(),
                Some(stem) => format!("{stem}:{}", found.name()),
                None => found.name().to_owned(),
            };
            self.entries.push(Entry { name, file, channel, threshold_given: false });
        }
        let path = &description.path;
        for warning in recording.typed_warnings() {
            self.warnings.push(Warning::OfFile { file: path.clone(), warning: warning.clone() });
        }
        if let Some(twin) = self.files.iter().find(|other| other.sha256 == description.sha256) {
            let twin = twin.path.clone();
            self.warnings.push(Warning::IdenticalFiles { file: path.clone(), twin });
        }
        self.files.push(description);
        self.recordings.push(recording);
    }

    /// Streams these entries, of which there is at least one.
    pub(crate) fn read(&self, entries: &[usize]) -> Result<Data, Error> {
        let places: Vec<_> = entries.iter().map(|&entry| self.place(entry)).collect();
        if places.iter().any(|place| place.0 != places[0].0) {
            return Ok(Data::Events(files::merge(&self.recordings, &places)?));
        }
        let recording = &self.recordings[places[0].0];
        let channels: Vec<usize> = places.iter().map(|place| place.1).collect();
        if recording.format() == Format::GateTimes {
            return Ok(Data::GateTimes(Box::new(recording.gate_times(&channels)?)));
        }
        Ok(Data::Events(recording.select(&channels)?))
    }

    /// The separate acquisitions in the files of these entries. Empty if there is only one.
    pub(super) fn segments(&self, entries: &[usize]) -> Vec<Segment> {
        let recording = |&entry: &usize| &self.recordings[self.entries[entry].file];
        files::segments(&entries.iter().map(recording).collect::<Vec<_>>())
    }

    /// Every entry.
    pub(crate) fn all(&self) -> Range<usize> {
        0..self.entries.len()
    }

    pub(crate) fn name_of(&self, entry: usize) -> &str {
        &self.entries[entry].name
    }

    /// What a channel is called in every merged file that holds it, in lower case: `ch1` for
    /// `a:CH1`, and `c1` for the file `a/C1.csv` if its one channel has no name of its own.
    pub(super) fn label(&self, entry: usize) -> String {
        let name = match self.recordings[self.entries[entry].file].has_telling_names() {
            true => self.channel(entry).name(),
            false => self.name_of(entry).rsplit(['/', '\\']).next().unwrap_or_default(),
        };
        name.to_lowercase()
    }

    /// An entry's file, and its channel in that file.
    pub(super) fn place(&self, entry: usize) -> (usize, usize) {
        (self.entries[entry].file, self.entries[entry].channel)
    }

    pub(crate) fn channel(&self, entry: usize) -> &Channel {
        let (file, channel) = self.place(entry);
        &self.recordings[file].channels()[channel]
    }

    pub(super) fn channel_mut(&mut self, entry: usize) -> &mut Channel {
        let (file, channel) = self.place(entry);
        &mut self.recordings[file].channels_mut()[channel]
    }

    pub(crate) fn is_same_line(&self, a: usize, b: usize) -> bool {
        self.entries[a].file == self.entries[b].file
            && self.channel(a).is_same_line(self.channel(b))
    }

    pub(super) fn is_among(&self, entry: usize, lines: &[usize]) -> bool {
        lines.iter().any(|&line| self.is_same_line(line, entry))
    }

    /// The `entries`, less those that are another name for an earlier one.
    pub(super) fn distinct_lines(
        &self,
        entries: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = usize> {
        let mut seen = Vec::new();
        entries.filter(move |&entry| {
            let is_new = !self.is_among(entry, &seen);
            seen.extend(is_new.then_some(entry));
            is_new
        })
    }

    pub(super) fn only_match(&self, wanted: &str) -> Option<usize> {
        <[usize; 1]>::try_from(self.matches(wanted)).ok().map(|[entry]| entry)
    }

    /// The entries that `wanted` could mean, by the strictest rule that gives any.
    pub(super) fn matches(&self, wanted: &str) -> Vec<usize> {
        self.matches_among(self.all(), wanted)
    }

    /// The same for each file alone, since two files may spell an input differently.
    pub(super) fn matches_by_file(&self, wanted: &str) -> Vec<usize> {
        let mut first = 0;
        let files = self.recordings.iter().map(|recording| {
            first += recording.channels().len();
            first - recording.channels().len()..first
        });
        files.flat_map(|entries| self.matches_among(entries, wanted)).collect()
    }

    fn matches_among(&self, entries: Range<usize>, wanted: &str) -> Vec<usize> {
        let wanted = wanted.trim();
        let lower = wanted.to_lowercase();
        let rules: [&dyn Fn(&usize) -> bool; 4] = [
            &|&entry| self.name_of(entry) == wanted,
            &|&entry| self.answers_to(entry, wanted, str::to_owned),
            &|&entry| self.answers_to(entry, &lower, str::to_lowercase),
            &|&entry| self.channel(entry).heading().to_lowercase() == lower,
        ];
        let mut lists = rules.into_iter().map(|rule| Vec::from_iter(entries.clone().filter(rule)));
        let mut found = lists.find(|found| !found.is_empty()).unwrap_or_default();
        if found.iter().all(|&entry| self.is_same_line(entry, found[0])) {
            found.truncate(1);
        }
        found
    }

    /// Whether `wanted` is a tail of the entry's VCD path, with or without the file's stem.
    fn answers_to(&self, entry: usize, wanted: &str, fold: fn(&str) -> String) -> bool {
        let stem = self.stems.get(self.entries[entry].file).map(|stem| fold(stem) + ":");
        let rest = stem.and_then(|stem| wanted.strip_prefix(&stem)).unwrap_or(wanted);
        let path = fold(self.channel(entry).path());
        let scopes = path.strip_suffix(rest).filter(|_| !rest.is_empty());
        scopes.is_some_and(|scopes| scopes.is_empty() || scopes.ends_with('.'))
            || fold(&self.entries[entry].name) == wanted
    }

    /// The one entry that `wanted`, given to `flag`, means.
    pub(super) fn find(&self, flag: &str, wanted: &str) -> Result<usize, Error> {
        match self.matches(wanted)[..] {
            [entry] => Ok(entry),
            [] => Err(self.refusal(format!(
                "{flag} names `{wanted}`, which is not a channel. The channels are {}",
                self.list_nearest(wanted)
            ))),
            ref several => Err(self.refusal(format!(
                "{flag} names `{wanted}`, which could be any of {}",
                self.list(several)
            ))),
        }
    }

    pub(super) fn refusal(&self, mut problem: String) -> Error {
        // The channels that are wanted may be the bits of a column that was read as volts.
        let mut warnings = self.recordings.iter().flat_map(Recording::typed_warnings);
        if let Some(hint) = warnings.find(|it| matches!(it, files::Warning::MayBeBus { .. })) {
            problem += &format!(". {}", hint.message(flag_for, |time| si::time(time.seconds())));
        }
        Error::File { path: self.name.clone().into(), problem }
    }

    /// Every name in order or, if there are too many, those most like `wanted`.
    pub(super) fn list_nearest(&self, wanted: &str) -> String {
        let mut entries = Vec::from_iter(0..self.entries.len());
        if entries.len() > MOST_LISTED {
            let likeness = |entry: usize| strsim::sorensen_dice(&self.entries[entry].name, wanted);
            entries.sort_by_cached_key(|&entry| (-1e6 * likeness(entry)) as i64);
        }
        self.list(&entries)
    }

    pub(super) fn list(&self, entries: &[usize]) -> String {
        let shown =
            entries.iter().take(MOST_LISTED).map(|&it| format!("`{}`", self.entries[it].name));
        let shown = shown.collect::<Vec<_>>().join(", ");
        match entries.len().saturating_sub(MOST_LISTED) {
            0 => shown,
            more => format!("{shown} and {more} more, which `inspect` lists"),
        }
    }
}

fn describe(recording: &Recording, digest: Digest) -> FileDescription {
    let Digest { size_bytes, sha256 } = digest;
    FileDescription {
        path: recording.name().to_owned(),
        size_bytes,
        sha256,
        format: FileFormat(recording.format()),
        simulated: recording.is_simulation(),
        resolution_s: recording.resolution().seconds(),
        resolution_origin: ResolutionOrigin(recording.resolution_origin()),
    }
}

/// Each file's stem; where two share one, with its folder, and failing that the whole path.
fn stems(files: &[InputFile]) -> Vec<String> {
    fn stem(path: &Path) -> String {
        let is_gzip = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gz"));
        let path = if is_gzip { &path.with_extension("") } else { path };
        path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
    fn with_folder(path: &Path) -> String {
        let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
        Path::new(folder).join(stem(path)).display().to_string()
    }
    let name = |file: &InputFile| {
        let unique = |style: fn(&Path) -> String| {
            let name = style(&file.path);
            (files.iter().filter(|other| style(&other.path) == name).count() == 1).then_some(name)
        };
        unique(stem).or_else(|| unique(with_folder)).unwrap_or(file.path.display().to_string())
    };
    files.iter().map(name).collect()
}
