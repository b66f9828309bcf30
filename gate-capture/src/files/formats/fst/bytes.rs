//! Takes numbers and strings from the front of a block, and never reads past its end.

use crate::files::error::{Problem, ReadError, Result};

pub(super) const KIND: &str = "FST file";

pub(super) fn damaged(reason: &str) -> ReadError {
    Problem::damaged(KIND, reason).into()
}

#[derive(Clone, Copy)]
pub(super) struct Bytes<'a>(pub(super) &'a [u8]);

impl<'a> Bytes<'a> {
    pub(super) fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        self.0.split_off(..count).ok_or_else(too_short)
    }

    pub(super) fn take_last(&mut self, count: u64) -> Result<&'a [u8]> {
        let start = (self.0.len() as u64).checked_sub(count).ok_or_else(too_short)?;
        self.0.split_off(start as usize..).ok_or_else(too_short)
    }

    pub(super) fn byte(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or_else(too_short)
    }

    pub(super) fn u64(&mut self) -> Result<u64> {
        Ok(self.take(8)?.iter().fold(0, |number, byte| number << 8 | u64::from(*byte)))
    }

    pub(super) fn last_u64(&mut self) -> Result<u64> {
        Bytes(self.take_last(8)?).u64()
    }

    /// Seven bits a byte, the lowest first.
    pub(super) fn varint(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(damaged("a number is too long"))
    }

    pub(super) fn signed_varint(&mut self) -> Result<i64> {
        let before = self.0.len();
        let number = self.varint()?;
        let spare_bits = 64_usize.saturating_sub(7 * (before - self.0.len()));
        Ok((number << spare_bits) as i64 >> spare_bits)
    }

    /// Text up to a NUL.
    pub(super) fn string(&mut self) -> Result<&'a [u8]> {
        let length = memchr::memchr(0, self.0).ok_or_else(too_short)?;
        Ok(&self.take(length as u64 + 1)?[..length])
    }
}

fn too_short() -> ReadError {
    damaged("a block ends too soon")
}
