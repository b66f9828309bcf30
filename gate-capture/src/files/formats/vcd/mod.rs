//! Value change dumps, as simulators and logic analysers write them.

mod body;
mod header;
mod scan;
mod survey;
mod variables;

pub(crate) use body::{Body, Item};
pub(crate) use header::Header;
pub(crate) use scan::open;

/// Whether a file that starts with `preview` is a dump. sigrok-cli may print a line before one.
pub(crate) fn is_dump(preview: &[u8]) -> bool {
    let keywords = ["$date", "$version", "$comment", "$timescale", "$scope", "$var"];
    let lines = preview.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    lines.filter(|line| !line.is_empty()).take(8).any(|line| {
        let word = line.split(u8::is_ascii_whitespace).next().unwrap_or(line);
        keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()))
    })
}
