//! The header that digital and analog exports share.

use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::fields::{ByteOrder, Fields, end_of, file_length};
use crate::files::formats::traces::check_counts;

pub(super) const SIGNATURE: &[u8] = b"<SALEAE>";
pub(super) const KIND: &str = "Saleae binary export";
/// No chunk or waveform has a shorter header.
const LEAST_PART_BYTES: u64 = 36;

pub(super) struct Header {
    pub(super) version: u32,
    pub(super) is_analog: bool,
    /// How many chunks or waveforms follow.
    pub(super) parts: u64,
    pub(super) bytes: u64,
}

impl Header {
    pub(super) fn read(data: &Data) -> Result<Self> {
        let fields = Fields::read(data, 0, 24, ByteOrder::Little)?;
        let version = fields.u32(8);
        if version > 1 {
            let found = version.to_string();
            return Err(Problem::UnknownVersion { kind: KIND, found, known: "0 and 1" }.into());
        }
        let is_analog = match fields.u32(12) {
            0 => false,
            1 => true,
            _ => {
                let what = "a part of a Saleae .sal capture";
                let advice = "in Logic 2, choose File > Export Raw Data, as binary or CSV";
                return Err(Problem::Unsupported { what, advice }.into());
            }
        };
        if version == 0 {
            return Ok(Self { version, is_analog, parts: 1, bytes: 16 });
        }
        let parts = fields.u64(16);
        end_of(data, 24, parts, LEAST_PART_BYTES)?;
        check_counts(1, parts)?;
        Ok(Self { version, is_analog, parts, bytes: 24 })
    }
}

/// Refuses a file that goes on after `end`, since what follows would not be judged.
pub(super) fn require_end(data: &Data, end: u64) -> Result<()> {
    if file_length(data)? > end {
        return Err(Problem::damaged(KIND, "it holds more than its header states").into());
    }
    Ok(())
}
