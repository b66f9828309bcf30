//! Files that people mistake for recordings.

use super::start::Start;

/// The first bytes of files that may hold a recording, and what each is.
const UNREADABLE: [(&[u8], &str); 4] = [
    (b"\x1f\x8b", "a gzip archive"),
    (b"<SALEAE>", "a Saleae binary export"),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
];
/// The same for documents.
const DOCUMENTS: [(&[u8], &str); 4] = [
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"%PDF", "a PDF document"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet's own file"),
];

/// What the file is, if it is known not to be readable.
pub(super) fn kind(start: &Start) -> Option<&'static str> {
    let mut known = UNREADABLE.into_iter().chain(DOCUMENTS);
    known.find(|(signature, _)| start.bytes.starts_with(signature)).map(|(_, kind)| kind)
}

pub(super) fn may_hold_recording(start: &Start) -> bool {
    UNREADABLE.iter().any(|(signature, _)| start.bytes.starts_with(signature))
}
