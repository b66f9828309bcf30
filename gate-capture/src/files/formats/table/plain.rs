//! The quick way through rows of plain numbers, which are nearly all of a deep capture.
//!
//! It gives exactly what the general reader would. Lines that hold anything else, such as a quote,
//! a word or an empty cell, are left to that reader, which also words every error.

use std::ops::Range;

use super::cell_ends::CellEnds;
use super::known_cells::KnownCells;
use super::spacing::Precision;
use crate::files::text::number::{Decimal, DecimalMark, power_of_ten};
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

/// Some whole lines of a table and, if they are plain, their numbers.
#[derive(Debug, Default)]
pub(super) struct Chunk {
    /// Ends with a line feed.
    pub(super) text: Vec<u8>,
    pub(super) is_plain: bool,
    pub(super) rows: usize,
    /// As printed, in picoseconds, or counts of samples.
    pub(super) times: Vec<i64>,
    /// How the times were printed, with one entry for each run of rows that are alike.
    pub(super) precisions: Vec<Precision>,
    /// One for each column of the table; it means nothing unless its levels are wanted.
    pub(super) levels: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub(super) struct PlainParser {
    uses: Vec<Use>,
    syntax: Syntax,
    ends: CellEnds,
    /// One for each use that the columns have.
    known: Vec<(Use, KnownCells)>,
}

#[derive(Clone)]
struct Syntax {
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
    pub(super) fn new(uses: &[Use], separator: u8, mark: DecimalMark) -> Option<Self> {
        let mark = if mark == DecimalMark::Comma { b',' } else { b'.' };
        if mark == separator {
            return None;
        }
        let ten_to = |exponent| Decimal { mantissa: 1, exponent, digits: 1 }.to_f64(0);
        let powers = (0..=f64::MAX_10_EXP).map(ten_to).collect();
        Some(Self {
            uses: uses.to_vec(),
            ends: CellEnds::default(),
            syntax: Syntax { separator, mark, powers },
            known: Vec::new(),
        })
    }

    /// Finds the numbers in the chunk's text.
    pub(super) fn parse(&mut self, chunk: &mut Chunk) {
        chunk.times.clear();
        chunk.precisions.clear();
        chunk.levels.resize(self.uses.len(), Vec::new());
        chunk.is_plain = self.parse_columns(chunk).is_some();
    }

    fn parse_columns(&mut self, chunk: &mut Chunk) -> Option<()> {
        let Self { uses, syntax, ends, known } = self;
        let Chunk { text, rows, times, precisions, levels, .. } = chunk;
        let text = text.as_slice();
        let ends = ends.find(text, syntax.separator);
        let width = row_width(text, ends).filter(|&width| width >= uses.len())?;
        *rows = ends.len() / width;

        for column in 0..width {
            let rows = ends[1..].chunks_exact(width).zip(ends.chunks_exact(width));
            let mut cells =
                rows.map(|(ends, starts)| starts[column] as usize..ends[column] as usize);
            match uses.get(column) {
                Some(&wanted @ (Use::Time(_) | Use::Count)) => {
                    syntax.read_times(text, cells, wanted, times, precisions)?;
                }
                Some(&wanted) => {
                    let place = known.iter().position(|it| it.0 == wanted).unwrap_or_else(|| {
                        known.push((wanted, KnownCells::new()));
                        known.len() - 1
                    });
                    let parse = |cell: Range<usize>| {
                        syntax.level_cell(&text[cell.start..], cell.len(), wanted)
                    };
                    levels[column].resize(cells.len(), 0.0);
                    known[place].1.read(text, cells, &mut levels[column], &parse)?;
                }
                // Many instruments end each row with a separator.
                None if cells.all(|cell| ends_at(&text[cell.start..], 0, cell.len())) => {}
                None => return None,
            }
        }
        Some(())
    }
}

/// How many cells each row has. `None` if they differ.
fn row_width(text: &[u8], ends: &[u32]) -> Option<usize> {
    let ends = &ends[1..];
    let ends_row = |end: &u32| text[*end as usize - 1] == b'\n';
    let width = ends.iter().position(ends_row)? + 1;
    let rows = memchr::memchr_iter(b'\n', text).count();
    let are_alike =
        ends.len() == rows * width && ends[width - 1..].iter().step_by(width).all(ends_row);
    are_alike.then_some(width)
}

/// Whether a cell of this `length` holds only padding after what ends `at` this place.
#[inline(always)]
fn ends_at(text: &[u8], mut at: usize, length: usize) -> bool {
    while at + 1 < length && text[at] == b' ' {
        at += 1;
    }
    at + 1 == length || (at + 2 == length && text[at..].starts_with(b"\r\n"))
}

impl Syntax {
    /// The level in the first `length` bytes of `text`. It is zero in a column that is not wanted.
    #[inline]
    fn level_cell(&self, text: &[u8], length: usize, wanted: Use) -> Option<f64> {
        let mut at = 0;
        skip_spaces(text, &mut at);
        let mut level = 0.0;
        match wanted {
            Use::Level(power) => level = self.level(self.number(text, &mut at)?, power)?,
            _ => self.skip_cell(text, &mut at),
        }
        ends_at(text, at, length).then_some(level)
    }

    #[inline(never)]
    fn read_times(
        &self,
        text: &[u8],
        cells: impl Iterator<Item = Range<usize>>,
        wanted: Use,
        times: &mut Vec<i64>,
        precisions: &mut Vec<Precision>,
    ) -> Option<()> {
        for cell in cells {
            let (time, precision) = self.time_cell(&text[cell.start..], cell.len(), wanted)?;
            times.push(time);
            if precisions.last() != Some(&precision) {
                precisions.push(precision);
            }
        }
        Some(())
    }

    /// The time, or the count of samples, in the first `length` bytes of `text`.
    #[inline(always)]
    fn time_cell(&self, text: &[u8], length: usize, wanted: Use) -> Option<(i64, Precision)> {
        let mut at = 0;
        skip_spaces(text, &mut at);
        let number = self.number(text, &mut at).filter(|_| ends_at(text, at, length))?;
        let scale = match wanted {
            Use::Time(scale) => scale,
            _ if number.exponent == 0 => Scale::ONE,
            _ => return None,
        };
        time(&number, scale)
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
            let places = take_eight_digits(text, at, &mut size) + take_digits(text, at, &mut size);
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

/// In picoseconds. `None` if that needs more than 64 bits.
#[inline(always)]
fn time(number: &Number, scale: Scale) -> Option<(i64, Precision)> {
    let size = i64::try_from(number.size).ok();
    let digits = number.size.checked_ilog10().map_or(0, |power| power + 1);
    let sign = if number.is_negative { -1 } else { 1 };
    // Arithmetic in 128 bits is slow, and few times need it.
    if let (Some(size), Some(power)) = (size, scale.as_power_of_ten()) {
        let places = number.exponent + power;
        if let Ok(factor) = i64::try_from(power_of_ten(places.abs())) {
            let (picos, last_digit) = match places {
                0.. => ((sign * size).checked_mul(factor)?, factor),
                _ => ((sign * size).checked_add(factor / 2)?.div_euclid(factor), 1),
            };
            return Some((picos, Precision { last_digit: last_digit.into(), digits }));
        }
    }
    let mantissa = i128::from(sign) * i128::from(number.size);
    let number = Decimal { mantissa, exponent: number.exponent, digits };
    let picos = scale.apply(number).scaled(0).try_into().ok()?;
    Some((picos, Precision { last_digit: scale.last_digit(number), digits }))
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

/// The same for eight digits at once, or for none if there are fewer.
#[inline(always)]
fn take_eight_digits(text: &[u8], at: &mut usize, number: &mut u64) -> usize {
    const EACH: u64 = u64::MAX / 0xff;
    let Some(bytes) = text[*at..].first_chunk() else { return 0 };
    let digits = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(b'0'));
    // Adding 118 sets the top bit of a byte that is above 9.
    if (digits | digits.wrapping_add(EACH * 118)) & (EACH * 0x80) != 0 {
        return 0;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let all = (fours & 0xffff) * 10_000 + (fours >> 32);
    *number = number.wrapping_mul(100_000_000).wrapping_add(all);
    *at += 8;
    8
}
