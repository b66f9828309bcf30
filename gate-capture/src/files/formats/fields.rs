//! The fields of a binary header.

use std::io::{Read, Seek, SeekFrom};

use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::text::decode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

/// A header that was read whole. Places are in bytes from its start, and must lie inside it.
pub(super) struct Fields {
    bytes: Vec<u8>,
    order: ByteOrder,
}

impl Fields {
    pub(super) fn read(data: &Data, start: u64, count: usize, order: ByteOrder) -> Result<Self> {
        let bytes = read_up_to(data, start, count as u64)?;
        if bytes.len() < count {
            return Err(Problem::CutOff("in a header").into());
        }
        Ok(Self { bytes, order })
    }

    /// A field's bytes, with the least significant first.
    fn field<const N: usize>(&self, place: usize) -> [u8; N] {
        let mut field = [0; N];
        field.copy_from_slice(&self.bytes[place..place + N]);
        if self.order == ByteOrder::Big {
            field.reverse();
        }
        field
    }

    pub(super) fn u8(&self, place: usize) -> u8 {
        self.bytes[place]
    }

    pub(super) fn u16(&self, place: usize) -> u16 {
        u16::from_le_bytes(self.field(place))
    }

    pub(super) fn u32(&self, place: usize) -> u32 {
        u32::from_le_bytes(self.field(place))
    }

    /// A 32-bit size or count, widened so that sums and products of two cannot overflow.
    pub(super) fn size(&self, place: usize) -> u64 {
        self.u32(place).into()
    }

    pub(super) fn u64(&self, place: usize) -> u64 {
        u64::from_le_bytes(self.field(place))
    }

    pub(super) fn f32(&self, place: usize) -> f64 {
        f32::from_le_bytes(self.field(place)).into()
    }

    pub(super) fn f64(&self, place: usize) -> f64 {
        f64::from_le_bytes(self.field(place))
    }

    /// Text that ends at a NUL, or fills its `width`.
    pub(super) fn text(&self, place: usize, width: usize) -> String {
        let field = &self.bytes[place..place + width];
        let end = memchr::memchr(0, field).unwrap_or(width);
        decode(&field[..end]).trim().to_owned()
    }
}

/// The `count` bytes at `start`, or as many as there are. Only those take memory.
pub(super) fn read_up_to(data: &Data, start: u64, count: u64) -> Result<Vec<u8>> {
    let count = count.min(file_length(data)?.saturating_sub(start));
    let mut bytes = vec![0; count as usize];
    if count > 0 {
        reader_at(&data.pass(0), start)?.read_exact(&mut bytes)?;
    }
    Ok(bytes)
}

pub(super) fn reader_at(data: &Data, start: u64) -> Result<Data> {
    let mut data = data.clone();
    data.seek(SeekFrom::Start(start))?;
    Ok(data)
}

pub(super) fn file_length(data: &Data) -> Result<u64> {
    Ok(data.clone().seek(SeekFrom::End(0))?)
}

/// Where `count` items of `size` bytes end, if the file holds them all from `start` on.
pub(super) fn end_of(data: &Data, start: u64, count: u64, size: u64) -> Result<u64> {
    let end = start.saturating_add(count.saturating_mul(size));
    if end > file_length(data)? {
        return Err(Problem::CutOff("before all that its header states").into());
    }
    Ok(end)
}
