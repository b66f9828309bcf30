//! Everything that ends a command with exit code 2.

use std::io;
use std::path::{Path, PathBuf};

use super::flags::explain;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// Already laid out with the line that it points at.
    #[error("{0}")]
    Config(String),
    #[error("{flag}: {problem}")]
    Flag { flag: &'static str, problem: String },
    #[error("cannot {action} {}: {cause}", path.display())]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("{}: {problem}", path.display())]
    File { path: PathBuf, problem: String },
    #[error("{}", explain(.0))]
    Capture(#[from] gate_capture::Error),
    #[error(transparent)]
    Model(#[from] emulator::Error),
    #[error("cannot calibrate: {0}")]
    Calibration(String),
    #[error("the {0} thread stopped unexpectedly; please report this as a bug")]
    Thread(&'static str),
}

impl Error {
    /// For `map_err`: names what was being done, and to which file.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }
}
