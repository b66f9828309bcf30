//! Standard output and error. A closed pipe is quiet, and changes no exit code.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use super::error::Error;

/// Prints `text`, without its colours unless standard output is a terminal.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(Error::io("write to", Path::new("standard output"))),
    }
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Error> {
    print(&json(value))
}

/// Indented, with a final newline.
pub(crate) fn json(value: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(value).expect("reports have only text keys");
    // JSON leaves DEL unescaped, and `print` would strip it along with the colours.
    text.replace('\x7f', "\\u007f") + "\n"
}

pub(crate) fn warn(message: &str) {
    say("warning", message);
}

pub(crate) fn say(label: &str, message: &str) {
    let lines: Vec<String> = message.lines().map(printable).collect();
    // There is nowhere left to report a failure to write here.
    let _ = writeln!(io::stderr(), "{label}: {}", lines.join("\n"));
}

/// Users' text on one line, with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    text.chars()
        .flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] })
        .collect()
}

/// The columns that `text` takes up, without its colours.
pub(crate) fn width(text: &str) -> usize {
    anstream::adapter::strip_str(text).flat_map(str::chars).count()
}

/// A table that follows a blank line. `None` if it has no rows.
pub(crate) fn headed_table<const COLUMNS: usize>(
    heading: [&str; COLUMNS],
    mut rows: Vec<[String; COLUMNS]>,
) -> Option<String> {
    if rows.is_empty() {
        return None;
    }
    rows.insert(0, heading.map(str::to_lowercase));
    Some(format!("\n{}", table(&rows).trim_end()))
}

/// Rows as left-aligned columns, each line indented by two spaces.
pub(crate) fn table<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> String {
    let widths: [usize; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| width(&row[column])).max().unwrap_or(0));
    let line = |row: &[String; COLUMNS]| {
        let padded = row
            .iter()
            .zip(widths)
            .map(|(cell, full)| format!("  {cell}{}", " ".repeat(full - width(cell))));
        padded.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
