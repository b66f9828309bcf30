//! What an instrument states above or beside its table.

use super::window::Line;
use crate::files::text::units;
use crate::files::timebase::clock::Period;

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) period: Option<Period>,
    /// The time of sample 0, in picoseconds.
    pub(super) start: i128,
    /// Samples in each segment.
    pub(super) length: Option<u64>,
    pub(super) segments: u64,
    /// When each segment was triggered after the first, in picoseconds.
    pub(super) segment_offsets: Vec<i128>,
    /// Channel names, for a table whose header has none.
    pub(super) names: Vec<String>,
    pub(super) is_sigrok: bool,
}

impl Settings {
    /// Takes a line's `key,value` pairs, and its `key: value` and `key = value` cells.
    pub(super) fn read_line(&mut self, line: &Line) {
        let first = line.cell(0).to_lowercase();
        self.is_sigrok |= first.contains("libsigrok ");
        if first.starts_with("channels")
            && let Some((_, names)) = line.cells.join(",").split_once(':')
        {
            let names = names.split([',', ';']).map(str::trim).filter(|name| !name.is_empty());
            self.names = names.map(str::to_owned).collect();
        } else if line.is_comment && first.parse() == Ok(self.segment_offsets.len() + 1) {
            self.segment_offsets.extend(units::picos(line.cell(2)));
        } else {
            self.read_cells(&line.cells);
        }
    }

    pub(super) fn read_cells(&mut self, cells: &[String]) {
        for (index, cell) in cells.iter().enumerate() {
            let next = cells.get(index + 1).map_or("", String::as_str);
            match cell.split_once([':', '=']) {
                // An unquoted decimal comma splits `1,5 MHz` in two.
                Some((key, value))
                    if value.trim().parse::<u32>().is_ok() && next.ends_with("Hz") =>
                {
                    self.set(key, &format!("{value}.{next}"))
                }
                Some((key, value)) if !value.trim().is_empty() => self.set(key, value),
                // Siglent writes `Sample Interval,CH1:1e-9`.
                _ => self.set(cell, next.rsplit(':').next().unwrap_or(next)),
            };
        }
    }

    /// Whether `key` is known and `value` suits it.
    pub(super) fn set(&mut self, key: &str, value: &str) -> bool {
        // In `Sample Interval (ns),10` the unit belongs to the value.
        let (key, unit) = key.split_once(['(', '[']).unwrap_or((key, ""));
        let value = format!("{value} {}", unit.trim_end_matches([')', ']', ':', ' ']));
        let letters = key.chars().filter(char::is_ascii_alphanumeric);
        match letters.collect::<String>().to_lowercase().trim_start_matches("meta") {
            "samplerate" | "samplingrate" | "samplefrequency" | "samplingfrequency" => {
                units::rate(&value).map(|rate| self.period = Some(rate.into()))
            }
            "sampleinterval" | "samplinginterval" | "sampleperiod" | "samplingperiod"
            | "increment" | "xincrement" | "xinc" | "tinc" | "hresolution" => {
                Period::parse(&value).map(|period| self.period = Some(period))
            }
            "start" | "t0" | "xstart" | "xorigin" | "xorg" => {
                units::picos(&value).map(|start| self.start = start)
            }
            "recordlength" | "segmentsize" | "samples" => {
                units::count(&value).map(|length| self.length = Some(length))
            }
            "segments" => units::count(&value).map(|segments| self.segments = segments),
            _ => None,
        }
        .is_some()
    }
}
