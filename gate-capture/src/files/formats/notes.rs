//! Keys and values, kept inside one comment.

use std::collections::BTreeMap;
use std::io;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use crate::files::limits;

/// What would end a word, a pair or the comment itself.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'=').add(b'$');

/// Any text by key, up to 1 MiB in all.
pub type Notes = BTreeMap<String, String>;

/// What the rig wrote beside its events.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CaptureNotes {
    /// Written before the first event.
    pub header: Notes,
    /// Written after the last; `None` if the run was cut off.
    pub trailer: Option<Notes>,
}

pub(super) fn comment(title: &str, notes: &Notes) -> io::Result<String> {
    let escape = |text| utf8_percent_encode(text, ESCAPED);
    let pairs: String =
        notes.iter().map(|(key, value)| format!("  {}={}\n", escape(key), escape(value))).collect();
    let comment = format!("$comment {title}\n{pairs}$end\n");
    if comment.len() > limits::LINE_BYTES {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "a capture's notes exceed 1 MiB"));
    }
    Ok(comment)
}

/// The notes in a comment's `words`, if it has this title.
pub(super) fn parse(title: &str, words: &str) -> Option<Notes> {
    let unescape = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let pairs = words.strip_prefix(title)?.split(' ').filter_map(|word| word.split_once('='));
    Some(pairs.map(|(key, value)| (unescape(key), unescape(value))).collect())
}
