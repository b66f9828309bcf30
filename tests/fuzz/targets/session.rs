//! sigrok sessions. The input is the metadata and then, after a NUL, the samples.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |byte| *byte == 0);
    let metadata = parts.next().unwrap_or_default();
    let samples = parts.next().unwrap_or(&[0; 12]);
    let (first, second) = samples.split_at(samples.len() / 3);
    let members = [
        ("version", &b"2"[..]),
        ("metadata", metadata),
        ("logic-1-1", first),
        ("logic-1-2", second),
        ("analog-1-9-1", samples),
    ];
    let mut file = crowbar_hil_fuzz::zip(&members);
    crowbar_hil_fuzz::read(&file);

    // The last three bytes also say where to damage the archive, and how.
    if let [.., high, low, mask] = *bytes {
        let place = usize::from(u16::from_be_bytes([high, low])) % file.len();
        file[place] ^= mask;
        crowbar_hil_fuzz::read(&file);
    }
});
