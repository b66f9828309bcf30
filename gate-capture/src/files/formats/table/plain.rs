//! The quick way through rows of plain numbers, which are nearly all of a deep capture.
//!
//! It gives exactly what the general reader would. Lines that hold anything else, such as a quote,
//! a word or an empty cell, are left to that reader, which also words every error.

use crate::files::text::number::{Decimal, DecimalMark};
use crate::files::text::scale::Scale;

/// The most digits that are sure to fit in 64 bits.
const MOST_DIGITS: usize = 19;

/// What is wanted of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Use {
    Nothing,
    /// With the scale that gives picoseconds.
    Time(Scale),
    /// Whole numbers, which count samples.
    Count,
    /// With the power of ten that gives volts or amperes.
    Level(i32),
}

/// A time as printed, in picoseconds, or a count of samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlainTime {
    pub(super) value: i64,
    pub(super) last_digit: i64,
    pub(super) digits: u32,
}

/// Some whole lines of a table and, if they are plain, their numbers.
#[derive(Debug, Default)]
pub(super) struct Chunk {
    /// Ends with a line feed.
    pub(super) text: Vec<u8>,
    pub(super) is_plain: bool,
    pub(super) rows: usize,
    pub(super) times: Vec<PlainTime>,
    /// One for each column of the table; empty unless its levels are wanted.
    pub(super) levels: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub(super) struct PlainParser {
    uses: Vec<Use>,
    separator: u8,
    mark: u8,
    /// Ten to each power, as [`Decimal::to_f64`] has them.
    powers: Vec<f64>,
}

struct Number {
    is_negative: bool,
    size: u64,
    exponent: i32,
}

impl PlainParser {
    /// `None` if the decimal mark is also the separator.
    pub(super) fn new(uses: Vec<Use>, separator: u8, mark: DecimalMark) -> Option<Self> {
        let mark = if mark == DecimalMark::Comma { b',' } else { b'.' };
        let ten_to = |exponent| Decimal { mantissa: 1, exponent, digits: 1 }.to_f64(0);
        let powers = (0..=f64::MAX_10_EXP).map(ten_to).collect();
        (mark != separator).then_some(Self { uses, separator, mark, powers })
    }

    /// Finds the numbers in the chunk's text.
    pub(super) fn parse(&self, chunk: &mut Chunk) {
        chunk.rows = 0;
        chunk.times.clear();
        chunk.levels.resize(self.uses.len(), Vec::new());
        chunk.levels.iter_mut().for_each(Vec::clear);
        chunk.is_plain = self.parse_rows(chunk).is_some();
    }

    fn parse_rows(&self, chunk: &mut Chunk) -> Option<()> {
        let Chunk { text, rows, times, levels, .. } = chunk;
        let text = text.as_slice();
        let mut at = 0;
        while at < text.len() {
            let mut is_separated = true;
            for (&wanted, levels) in self.uses.iter().zip(levels.iter_mut()) {
                if !is_separated {
                    return None;
                }
                skip_spaces(text, &mut at);
                match wanted {
                    Use::Level(power) => {
                        levels.push(self.level(self.number(text, &mut at)?, power)?)
                    }
                    Use::Time(scale) => times.push(time(self.number(text, &mut at)?, scale)?),
                    Use::Count => {
                        let number = self.number(text, &mut at).filter(|it| it.exponent == 0)?;
                        times.push(time(number, Scale::ONE)?);
                    }
                    Use::Nothing => self.skip_cell(text, &mut at),
                }
                if text[at] != self.separator {
                    skip_spaces(text, &mut at);
                }
                is_separated = text[at] == self.separator;
                at += usize::from(is_separated);
            }
            // Many instruments end each row with a separator.
            while text[at] == self.separator || text[at] == b' ' {
                at += 1;
            }
            at += usize::from(text[at] == b'\r');
            if text[at] != b'\n' {
                return None;
            }
            at += 1;
            *rows += 1;
        }
        Some(())
    }

    /// Passes over what could be a number. Anything else may be a comment, or be in quotes.
    #[inline]
    fn skip_cell(&self, text: &[u8], at: &mut usize) {
        while matches!(text[*at], b'0'..=b'9' | b'+' | b'-' | b'e' | b'E') || text[*at] == self.mark
        {
            *at += 1;
        }
    }

    #[inline(always)]
    fn number(&self, text: &[u8], at: &mut usize) -> Option<Number> {
        let is_negative = take_sign(text, at);
        let mut size = 0;
        let mut digits = take_digits(text, at, &mut size);
        let mut exponent = 0;
        if text[*at] == self.mark {
            *at += 1;
            let places = take_digits(text, at, &mut size);
            digits += places;
            exponent = -(places as i32);
        }
        if !(1..=MOST_DIGITS).contains(&digits) {
            return None;
        }
        if text[*at].eq_ignore_ascii_case(&b'e') {
            *at += 1;
            let is_below_one = take_sign(text, at);
            let mut power = 0;
            if !(1..=3).contains(&take_digits(text, at, &mut power)) {
                return None;
            }
            exponent += if is_below_one { -(power as i32) } else { power as i32 };
        }
        Some(Number { is_negative, size, exponent })
    }

    #[inline(always)]
    fn level(&self, number: Number, power: i32) -> Option<f64> {
        let places = number.exponent + power;
        let scale = self.powers.get(places.unsigned_abs() as usize)?;
        let size = number.size as f64;
        let size = if places < 0 { size / scale } else { size * scale };
        // Noise takes either sign at random, so a branch would be slow. Zero has no sign.
        let sign = u64::from(number.is_negative & (number.size != 0)) << 63;
        Some(f64::from_bits(size.to_bits() | sign))
    }
}

#[inline]
fn time(number: Number, scale: Scale) -> Option<PlainTime> {
    let size = i128::from(number.size);
    let number = Decimal {
        mantissa: if number.is_negative { -size } else { size },
        exponent: number.exponent,
        digits: number.size.checked_ilog10().map_or(0, |power| power + 1),
    };
    Some(PlainTime {
        value: scale.apply(number).scaled(0).try_into().ok()?,
        last_digit: scale.last_digit(number).try_into().ok()?,
        digits: number.digits,
    })
}

#[inline(always)]
fn skip_spaces(text: &[u8], at: &mut usize) {
    while text[*at] == b' ' {
        *at += 1;
    }
}

/// Whether there was a minus.
#[inline(always)]
fn take_sign(text: &[u8], at: &mut usize) -> bool {
    let first = text[*at];
    *at += usize::from((first == b'-') | (first == b'+'));
    first == b'-'
}

/// Appends the digits to `number`, and gives how many there were.
#[inline(always)]
fn take_digits(text: &[u8], at: &mut usize, number: &mut u64) -> usize {
    let start = *at;
    while let digit @ 0..=9 = text[*at].wrapping_sub(b'0') {
        *number = number.wrapping_mul(10).wrapping_add(digit.into());
        *at += 1;
    }
    *at - start
}
