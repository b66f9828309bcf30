//! What a session says about its samples.

use std::collections::BTreeMap;

use crate::SampleRate;
use crate::files::error::Problem;
use crate::files::limits;
use crate::files::text::decode;
use crate::files::text::units;

pub(super) struct Metadata {
    pub(super) rate: Option<SampleRate>,
    /// The name of the member with the logic samples, or the stem of their chunks.
    pub(super) logic_file: String,
    pub(super) sample_bytes: usize,
    /// Names by bit.
    pub(super) probes: BTreeMap<usize, String>,
    /// Names by channel number.
    pub(super) analog: BTreeMap<usize, String>,
}

impl Metadata {
    pub(super) fn parse(version: &[u8], ini: &[u8]) -> Result<Self, Problem> {
        if !matches!(version.trim_ascii(), b"1" | b"2") {
            return Err(Problem::unexpected("a sigrok session of version 1 or 2", version));
        }
        let (mut rate, mut sample_bytes, mut logic_file) = (None, None, "logic-1".to_owned());
        let (mut probes, mut analog) = (BTreeMap::new(), BTreeMap::new());
        let mut in_device = false;
        for line in ini.split(|byte| b"\r\n".contains(byte)).map(decode) {
            if line.trim_start().starts_with('[') {
                in_device = line.trim().eq_ignore_ascii_case("[device 1]");
            }
            let Some((key, value)) = line.split_once('=').filter(|_| in_device) else { continue };
            let (key, value) = (key.trim().to_lowercase(), value.trim());
            let refusal = |expected| Problem::unexpected(expected, line.as_bytes());
            let number = |stem| key.strip_prefix(stem)?.parse::<usize>().ok();
            match key.as_str() {
                // sigrok writes `0 Hz` for a rate that it does not know.
                "samplerate" if units::count(value) == Some(0) && !value.contains('.') => {}
                "samplerate" => rate = Some(units::rate(value).ok_or_else(|| refusal("a rate"))?),
                "capturefile" => value.clone_into(&mut logic_file),
                "unitsize" => {
                    let size = value.parse().ok().filter(|n| (1..=limits::COLUMNS / 8).contains(n));
                    sample_bytes = Some(size.ok_or_else(|| refusal("a unitsize of 1 to 512"))?);
                }
                _ => {
                    probes.extend(
                        number("probe").and_then(|n| Some((n.checked_sub(1)?, name(value)))),
                    );
                    analog.extend(number("analog").map(|number| (number, name(value))));
                }
            }
        }
        if analog.len() > limits::SESSION_TRACES {
            return Err(Problem::limit("analog channels", limits::SESSION_TRACES));
        }
        let sample_bytes = match sample_bytes {
            Some(bytes) => bytes,
            None if probes.is_empty() => 1,
            None => return Err(Problem::Session("its metadata has no unitsize".to_owned())),
        };
        // Some drivers name more probes than their samples have bits.
        probes.retain(|bit, _| *bit < sample_bytes * 8);
        Ok(Self { rate, logic_file, sample_bytes, probes, analog })
    }
}

/// Undoes GLib's escapes.
fn name(value: &str) -> String {
    let parts: Vec<_> = value.split("\\\\").map(|part| part.replace("\\s", " ")).collect();
    parts.join("\\").trim().to_owned()
}
