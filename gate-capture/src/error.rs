//! The error that every source returns.

/// Why a source could not be opened or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting that cannot work.
    #[error("{name}: {problem}")]
    Setting {
        /// The field that holds it.
        name: &'static str,
        /// What is wrong, and what to do.
        problem: String,
    },
    /// The Raspberry Pi's hardware could not be used.
    #[cfg(target_os = "linux")]
    #[error(transparent)]
    Rig(#[from] crate::rig_error::RigError),
    /// A logic analyser, or a stream of its samples, could not be used.
    #[cfg(target_os = "linux")]
    #[error(transparent)]
    Analyser(#[from] crate::analyser_error::AnalyserError),
    /// A recording that cannot be read.
    #[error(transparent)]
    File(crate::file_error::FileError),
}
