//! Reads a column of plain times. Each differs from the one before only in its last digits, so
//! most need only those to be read.

use std::ops::Range;

use super::number::{Number, Syntax};
use crate::files::formats::table::cells::Precision;
use crate::files::text::number::{Decimal, eight_digits, power_of_ten};
use crate::files::text::scale::Scale;

/// The longest cell that has a pattern.
const LONGEST: usize = 24;
/// Times of many lengths fit no pattern, so a new one is made on only one row in this many.
const ROWS_A_PATTERN: usize = 16;

/// The times of a chunk's rows.
#[derive(Debug, Default)]
pub(crate) struct Times {
    /// As printed, in picoseconds, or counts of samples.
    pub(crate) values: Vec<i64>,
    /// How they were printed. Most repeats are left out.
    pub(crate) precisions: Vec<Precision>,
    pattern: Option<Pattern>,
}

impl Times {
    pub(crate) fn clear(&mut self) {
        self.values.clear();
        self.precisions.clear();
        self.pattern = None;
    }

    /// Reads more of a column's `cells`. With no `scale` to give picoseconds, they must be whole numbers.
    #[inline(never)]
    pub(crate) fn read(
        &mut self,
        text: &[u8],
        cells: impl Iterator<Item = Range<usize>>,
        syntax: &Syntax,
        scale: Option<Scale>,
    ) -> Option<()> {
        let mut pattern = self.pattern.take();
        for (row, cell) in cells.enumerate() {
            let text = &text[cell.start..];
            if let Some(time) = pattern.as_ref().and_then(|it| it.read(text, cell.len())) {
                self.values.push(time);
                continue;
            }
            let number = syntax.number_cell(text, cell.len())?;
            let scale = scale.or((number.exponent == 0).then_some(Scale::ONE))?;
            self.push(&number, scale)?;
            if row % ROWS_A_PATTERN == 0 {
                pattern = Pattern::of(&text[..cell.len()], &number, scale);
            }
        }
        self.pattern = pattern;
        Some(())
    }

    /// `None` if the time needs more than 64 bits.
    #[inline(always)]
    fn push(&mut self, number: &Number, scale: Scale) -> Option<()> {
        let size = i128::from(number.size);
        let number = Decimal {
            mantissa: if number.is_negative { -size } else { size },
            exponent: number.exponent,
            digits: number.size.checked_ilog10().map_or(0, |power| power + 1),
        };
        self.values.push(scale.apply(number).scaled(0).try_into().ok()?);
        let precision = Precision::of(number, scale);
        if self.precisions.last() != Some(&precision) {
            self.precisions.push(precision);
        }
        Some(())
    }
}

/// A time's text, of which only the last few digits may vary. Its first significant digit is
/// fixed, so every cell that matches has the same precision.
#[derive(Debug)]
struct Pattern {
    length: usize,
    /// The bytes that must be the same, and their bits.
    fixed: [u64; LONGEST / 8],
    masks: [u64; LONGEST / 8],
    free_digits: Range<usize>,
    /// The mantissa with those digits at zero, without its sign.
    base: i64,
    sign: i64,
    /// These turn the mantissa into picoseconds. One of the two is 1.
    multiplier: i64,
    divisor: i64,
}

impl Pattern {
    fn of(cell: &[u8], number: &Number, scale: Scale) -> Option<Self> {
        let mantissa = cell.split(|byte| byte.eq_ignore_ascii_case(&b'e')).next()?;
        let mut end = mantissa.iter().rposition(u8::is_ascii_digit)? + 1;
        let mut size = number.size;
        let mut places = number.exponent + scale.as_power_of_ten()?;
        // Zeros finer than a picosecond are taken as fixed, which spares a division for each time.
        while places < 0 && mantissa[..end].ends_with(b"0") {
            (end, size, places) = (end - 1, size / 10, places + 1);
        }
        let run = mantissa[..end].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let count = run.min(size.checked_ilog10()? as usize).min(8);
        if count == 0 || cell.len() > LONGEST || end - count + 8 > LONGEST {
            return None;
        }
        let mut bytes = [0; LONGEST];
        bytes[..cell.len()].copy_from_slice(cell);
        bytes[end - count..end].fill(0);
        Some(Self {
            length: cell.len(),
            fixed: words(&bytes),
            masks: words(&bytes.map(|byte| if byte == 0 { 0 } else { 0xff })),
            free_digits: end - count..end,
            base: (size - size % 10_u64.pow(count as u32)).try_into().ok()?,
            sign: if number.is_negative { -1 } else { 1 },
            multiplier: power_of_ten(places).try_into().ok()?,
            divisor: power_of_ten(-places).try_into().ok()?,
        })
    }

    /// The time in the first `length` bytes of `text`, if they fit.
    #[inline(always)]
    fn read(&self, text: &[u8], length: usize) -> Option<i64> {
        let bytes = text.first_chunk::<LONGEST>().filter(|_| length == self.length)?;
        let found = words(bytes);
        if (0..found.len()).any(|word| found[word] & self.masks[word] != self.fixed[word]) {
            return None;
        }
        let digits = bytes[self.free_digits.start..].first_chunk()?;
        let digits = eight_digits(*digits, self.free_digits.len())?;
        let mantissa = self.sign * self.base.checked_add(digits as i64)?;
        if self.divisor == 1 {
            return mantissa.checked_mul(self.multiplier);
        }
        // Halves round up, as in `divide_rounding`.
        Some(mantissa.checked_add(self.divisor / 2)?.div_euclid(self.divisor))
    }
}

#[inline(always)]
fn words(bytes: &[u8; LONGEST]) -> [u64; LONGEST / 8] {
    std::array::from_fn(|word| u64::from_le_bytes(bytes.as_chunks().0[word]))
}
