//! What one cell can hold.

use crate::files::text::number::{Decimal, DecimalMark};
use crate::files::text::scale::Scale;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Number(Decimal),
    /// Beyond the instrument's range: infinity, with its sign.
    OverRange(f64),
    /// Empty, `X` and the like.
    Unknown,
    Text,
}

impl Cell {
    const LOW: Self = Self::Number(Decimal { mantissa: 0, exponent: 0, digits: 0 });
    const HIGH: Self = Self::Number(Decimal { mantissa: 1, exponent: 0, digits: 1 });

    #[inline]
    pub(super) fn parse(text: &[u8], mark: DecimalMark) -> Self {
        match text {
            b"0" => Self::LOW,
            b"1" => Self::HIGH,
            _ => Decimal::parse(text, mark).map_or_else(|| Self::word(text), Self::Number),
        }
    }

    #[cold]
    fn word(text: &[u8]) -> Self {
        let any =
            |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()));
        if any(&["", "x", "z", "u", "-", "nan", "-nan", "n/a", "#n/a"]) {
            Self::Unknown
        } else if any(&["l", "low", "false"]) {
            Self::LOW
        } else if any(&["h", "high", "true"]) {
            Self::HIGH
        } else if any(&["∞", "+∞", "inf", "+inf", "infinity", "+infinity"]) {
            Self::OverRange(f64::INFINITY)
        } else if any(&["-∞", "-inf", "-infinity"]) {
            Self::OverRange(f64::NEG_INFINITY)
        } else {
            Self::Text
        }
    }

    /// Its value times `scale`: NaN if unknown, and `None` for text.
    #[inline]
    pub(super) fn value(self, scale: Scale) -> Option<f64> {
        match self {
            // The quick way for a logic level.
            Self::Number(Decimal { mantissa, exponent: 0, digits: ..=1 })
                if scale == Scale::ONE =>
            {
                Some(f64::from(mantissa as i32))
            }
            Self::Number(number) => Some(scale.apply(number).to_f64(0)),
            Self::OverRange(infinity) => Some(infinity),
            Self::Unknown => Some(f64::NAN),
            Self::Text => None,
        }
    }
}

/// Whether `text` is a number with either decimal mark.
pub(super) fn is_number(text: &str) -> bool {
    let marks = [DecimalMark::Point, DecimalMark::Comma];
    marks.into_iter().any(|mark| Decimal::parse(text.as_bytes(), mark).is_some())
}

/// Whether `text` could be a sample.
pub(super) fn is_value(text: &str) -> bool {
    is_number(text) || Cell::word(text.as_bytes()) != Cell::Text
}

/// An ISO 8601 date and time, as picoseconds of Unix time. With no offset it is taken as UTC.
pub(super) fn date_picos(text: &[u8]) -> Option<i128> {
    let text = str::from_utf8(text).ok().filter(|text| text.contains(':'))?;
    let stamp = text.parse::<jiff::Timestamp>().ok().or_else(|| {
        jiff::tz::Offset::UTC.to_timestamp(text.parse::<jiff::civil::DateTime>().ok()?).ok()
    })?;
    Some(stamp.as_nanosecond() * 1000)
}
