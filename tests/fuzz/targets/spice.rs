//! SPICE raw files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    crowbar_hil_fuzz::read_if_signed(bytes, &[b"Title:", b"T\0i\0"]);
});
