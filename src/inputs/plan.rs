//! Which files make which recordings.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::args::{Args, ChannelArgs, FileArgs};
use crate::judging::Warning;
use crate::support::Error;

/// What instruments and people leave beside recordings. Anything else in a folder is tried, so that
/// a recording in an unknown format is an error and not an omission.
const NOT_RECORDINGS: [&str; 20] = [
    "bmp", "gif", "gtkw", "htm", "html", "ini", "jpeg", "jpg", "json", "md", "pdf", "png", "pvs",
    "set", "sv", "svg", "tif", "tiff", "toml", "v",
];

/// One recording: a file, or under `--merge` all of them.
pub(crate) struct Input {
    pub(super) files: Vec<InputFile>,
    pub(super) file_args: Arc<FileArgs>,
    pub(super) channel_args: Arc<ChannelArgs>,
    /// What was left out of the folders that were searched.
    pub(super) warnings: Vec<Warning>,
    pub(super) progress: Arc<AtomicU64>,
}

impl Input {
    pub(crate) fn name(&self) -> String {
        let names: Vec<_> = self.files.iter().map(|file| file.path.to_string_lossy()).collect();
        names.join(" + ")
    }

    pub(crate) fn size_bytes(&self) -> u64 {
        self.files.iter().map(|file| file.size_bytes).sum()
    }

    /// Counts up to about [`Self::size_bytes`] as the recording is opened and then read.
    pub(crate) fn progress(&self) -> Arc<AtomicU64> {
        self.progress.clone()
    }
}

pub(super) struct InputFile {
    pub(super) path: PathBuf,
    size_bytes: u64,
    /// A pipe's contents, since they are read more than once.
    spool: Option<File>,
}

impl InputFile {
    pub(super) fn open(&self) -> io::Result<File> {
        self.spool.as_ref().map_or_else(|| File::open(&self.path), File::try_clone)
    }
}

/// Lists the recordings, at least one. A file that cannot be read fails later, on opening.
pub(crate) fn plan(args: &Args) -> Result<Vec<Input>, Error> {
    let mut search = Search::default();
    for path in &args.files.files {
        let known = search.files.len();
        search.named(path)?;
        if path.is_dir() && search.files.len() == known && search.repeats == 0 {
            let problem = "the folder holds no recordings".to_owned();
            return Err(Error::File { path: path.clone(), problem });
        }
    }
    let groups: Vec<Vec<InputFile>> = if args.files.merge {
        vec![search.files]
    } else {
        search.files.into_iter().map(|file| vec![file]).collect()
    };
    let (file_args, channel_args) = (Arc::new(args.files.clone()), Arc::new(args.channels.clone()));
    let input = |files| Input {
        files,
        file_args: file_args.clone(),
        channel_args: channel_args.clone(),
        warnings: std::mem::take(&mut search.warnings),
        progress: Arc::default(),
    };
    Ok(groups.into_iter().map(input).collect())
}

#[derive(Default)]
struct Search {
    files: Vec<InputFile>,
    warnings: Vec<Warning>,
    /// Real paths, so that no file counts twice and no link leads in a circle.
    seen: HashSet<PathBuf>,
    repeats: usize,
}

impl Search {
    fn named(&mut self, path: &Path) -> Result<(), Error> {
        let is_stdin = path == Path::new("-");
        let real = if is_stdin { None } else { fs::canonicalize(path).ok() };
        if !self.seen.insert(real.unwrap_or_else(|| path.to_owned())) {
            self.repeats += 1;
            self.skip(path, "it was already named");
            return Ok(());
        }
        if is_stdin {
            return self.standard_input();
        }
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => self.folder(path),
            Ok(found) if is_pipe(&found) => {
                self.spool(path, File::open(path).map_err(Error::io("read", path))?)
            }
            found => {
                let size_bytes = found.map_or(0, |found| found.len());
                self.files.push(InputFile { path: path.to_owned(), size_bytes, spool: None });
                Ok(())
            }
        }
    }

    fn standard_input(&mut self) -> Result<(), Error> {
        if io::stdin().is_terminal() {
            let problem = "standard input is a terminal; pipe a recording into it".to_owned();
            return Err(Error::Flag { flag: "-", problem });
        }
        self.spool(Path::new("standard input"), io::stdin().lock())
    }

    fn spool(&mut self, path: &Path, mut pipe: impl Read) -> Result<(), Error> {
        let copy =
            tempfile::tempfile().and_then(|mut file| Ok((io::copy(&mut pipe, &mut file)?, file)));
        let (size_bytes, file) = copy.map_err(Error::io("make a temporary copy of", path))?;
        self.files.push(InputFile { path: path.to_owned(), size_bytes, spool: Some(file) });
        Ok(())
    }

    fn folder(&mut self, folder: &Path) -> Result<(), Error> {
        if folder.join("shots.jsonl").is_file() || folder.join("report.json").is_file() {
            let capture = folder.join("capture.vcd");
            if capture.is_file() {
                return self.named(&capture);
            }
        }
        let entries =
            fs::read_dir(folder).and_then(|entries| entries.map(|it| Ok(it?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.map_err(Error::io("list", folder))?;
        paths.sort_by_cached_key(|path| natural_order(path));
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
            let is_report =
                ["shots.jsonl", "junit.xml", "latency.hlog", "thumbs.db"].contains(&&*name);
            if name.starts_with('.') {
                self.skip(&path, "it is hidden");
            } else if path.is_dir() {
                self.named(&path)?;
            } else if is_report
                || NOT_RECORDINGS.contains(&extension)
                || path.metadata().is_ok_and(|it| !it.is_file())
            {
                self.skip(&path, "it is not a recording");
            } else {
                self.named(&path)?;
            }
        }
        Ok(())
    }

    fn skip(&mut self, path: &Path, why: &'static str) {
        self.warnings.push(Warning::SkippedFile { file: path.display().to_string(), why });
    }
}

#[cfg(unix)]
fn is_pipe(metadata: &fs::Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
}

#[cfg(not(unix))]
fn is_pipe(_: &fs::Metadata) -> bool {
    false
}

/// Puts `shot2` before `shot10`.
fn natural_order(path: &Path) -> (Vec<(usize, Vec<u8>)>, PathBuf) {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key =
        |run: &[u8]| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_vec());
    (runs.map(key).collect(), path.to_owned())
}
