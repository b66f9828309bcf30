//! Why something in a folder was not judged.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skipped {
    AlreadyNamed,
    /// Neither its name nor its content is a recording's.
    NotARecording,
    /// It is hidden, and is no recording and holds none.
    Hidden,
    /// It is a folder with no recordings.
    NoRecordings,
    /// It looks like a recording, but lies in a hidden folder.
    InHiddenFolder,
    /// It is a pipe, which could block the search for ever.
    Pipe,
}

impl Skipped {
    pub(crate) fn may_be_recording(self) -> bool {
        match self {
            Self::InHiddenFolder | Self::Pipe => true,
            Self::AlreadyNamed | Self::NotARecording | Self::Hidden | Self::NoRecordings => false,
        }
    }
}
