//! An analog channel: waveforms of 32-bit floats, in volts.

use super::header::{Header, KIND, require_end};
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::Format;
use crate::files::formats::contents::Contents;
use crate::files::formats::fields::{ByteOrder, Fields, end_of};
use crate::files::formats::traces::{Acquisition, Coding, Number, Record, Signal, Trace};
use crate::files::options::Options;

struct Waveform {
    period_s: f64,
    record: Record,
}

pub(super) fn open(data: Data, header: &Header, options: &Options) -> Result<Contents> {
    let mut position = header.bytes;
    let mut records = Vec::new();
    let mut first_period_s = None;
    for _ in 0..header.parts {
        let Waveform { period_s, record } = read_waveform(&data, position, header.version)?;
        position = end_of(&data, record.offset, record.points, 4)?;
        if first_period_s.get_or_insert(period_s).to_bits() != period_s.to_bits() {
            return Err(Problem::damaged(KIND, "its waveforms differ in their rate").into());
        }
        records.push(record);
    }
    require_end(&data, position)?;

    let signal = Signal::Analog { name: String::new(), unit: "V".to_owned() };
    let coding = Coding::plain(Number::F32, ByteOrder::Little);
    let period_s = first_period_s.ok_or(Problem::NoSamples)?;
    let trace = Trace { records, ..Trace::new(signal, coding, period_s) };
    Acquisition { gaps_are_segments: false, ..Acquisition::new(Format::Saleae, vec![trace]) }
        .open(data, options)
}

fn read_waveform(data: &Data, position: u64, version: u32) -> Result<Waveform> {
    if version == 0 {
        let fields = Fields::read(data, position, 32, ByteOrder::Little)?;
        let record = Record {
            offset: position + 32,
            points: fields.u64(24),
            trigger_s: 0.0,
            start_s: fields.f64(0),
        };
        return Ok(Waveform { period_s: fields.u64(16) as f64 / fields.u64(8) as f64, record });
    }
    let fields = Fields::read(data, position, 40, ByteOrder::Little)?;
    let trigger_s = fields.f64(8);
    let record = Record {
        offset: position + 40,
        points: fields.u64(32),
        trigger_s,
        start_s: fields.f64(0) - trigger_s,
    };
    Ok(Waveform { period_s: fields.u64(24) as f64 / fields.f64(16), record })
}
