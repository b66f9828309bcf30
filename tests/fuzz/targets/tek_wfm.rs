//! Tektronix `.wfm` files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    crowbar_hil_fuzz::read_if_signed(bytes, &[b"\x0f\x0f:WFM", b"\xf0\xf0:WFM"]);
});
