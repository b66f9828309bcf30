//! gzip and zip archives, and the list of a zip's members.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    crowbar_hil_fuzz::read_if_signed(bytes, &[b"\x1f\x8b", b"PK"]);
    crowbar_hil_fuzz::open_members(bytes);
});
