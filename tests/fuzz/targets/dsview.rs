//! DSView captures. The input is the header and then, after a NUL, the samples.

#![no_main]

use crowbar_hil_fuzz::{parts, read, zip};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [header, samples] = parts(bytes);
    let (first, second) = samples.split_at(samples.len() / 2);
    read(&zip(&[
        ("header", header),
        ("L-0/0", first),
        ("L-0/1", second),
        ("L-3/0", second),
        ("L-3/1", first),
    ]));
});
