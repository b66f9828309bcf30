//! Files that people mistake for recordings.

use super::start::Start;

/// The first bytes of each kind.
const SIGNATURES: [(&[u8], &str); 8] = [
    (b"\x1f\x8b", "a gzip archive"),
    (b"<SALEAE>", "a Saleae binary export"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"%PDF", "a PDF document"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet's own file"),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
];

/// What the file is, if it is known not to be readable.
pub(super) fn kind(start: &Start) -> Option<&'static str> {
    for (signature, kind) in SIGNATURES {
        if start.bytes.starts_with(signature) {
            return Some(kind);
        }
    }
    None
}
