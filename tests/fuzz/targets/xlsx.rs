//! Excel workbooks. The input is five XML parts, with a NUL between each and the next.

#![no_main]

use crowbar_hil_fuzz::{parts, read, zip};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [workbook, relations, strings, styles, sheet] = parts(bytes);
    read(&zip(&[
        ("xl/workbook.xml", workbook),
        ("xl/_rels/workbook.xml.rels", relations),
        ("xl/t", strings),
        ("xl/y", styles),
        ("xl/s", sheet),
    ]));
});
