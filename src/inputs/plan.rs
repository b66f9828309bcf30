//! Which files make which recordings.

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::args::{Args, ChannelArgs, FileArgs};
use super::file::InputFile;
use super::search::Search;
use crate::judging::Warning;
use crate::support::Error;

/// One recording: a file, or under `--merge` all of them.
pub(crate) struct Input {
    pub(super) files: Vec<InputFile>,
    pub(super) file_args: Arc<FileArgs>,
    pub(super) channel_args: Arc<ChannelArgs>,
    /// What was left out of the folders that were searched.
    pub(super) warnings: Vec<Warning>,
    pub(super) progress: Arc<AtomicU64>,
    /// How many cores may read it; by default, all.
    pub(crate) threads: Option<NonZero<usize>>,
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

/// Lists the recordings, at least one. A file that cannot be read fails later, on opening.
pub(crate) fn plan(args: &Args) -> Result<Vec<Input>, Error> {
    let Search { files, mut warnings, .. } = Search::of(&args.files.files)?;
    let groups: Vec<Vec<InputFile>> = if args.files.merge {
        vec![files]
    } else {
        files.into_iter().map(|file| vec![file]).collect()
    };
    let file_args = Arc::new(args.files.clone());
    let channel_args = Arc::new(args.channels.clone());
    let mut inputs = Vec::new();
    for files in groups {
        inputs.push(Input {
            files,
            file_args: file_args.clone(),
            channel_args: channel_args.clone(),
            // The first recording carries them into the report.
            warnings: std::mem::take(&mut warnings),
            progress: Arc::default(),
            threads: None,
        });
    }
    Ok(inputs)
}
