//! OpenDocument workbooks. The input is the XML of the sheets.

#![no_main]

use crowbar_hil_fuzz::{parts, read, zip};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [content] = parts(bytes);
    let media_type = b"application/vnd.oasis.opendocument.spreadsheet";
    read(&zip(&[("mimetype", media_type), ("content.xml", content)]));
});
