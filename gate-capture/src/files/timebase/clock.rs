//! From a file's own times to instants.

use crate::files::error::Problem;
use crate::files::text::number::{Decimal, common_divisor, divide_rounding, power_of_ten};
use crate::files::text::units;
use crate::{Duration, Instant, SampleRate};

/// A positive time held as a fraction, so that no rounding adds up over many of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Period {
    picos: i128,
    per: i128,
}

impl Period {
    /// `picos / per` picoseconds; `None` outside 1 fs to 50 days.
    pub(crate) fn new(picos: i128, per: i128) -> Option<Self> {
        let in_range = per > 0
            && picos.saturating_mul(1000) >= per
            && picos / per <= Instant::RANGE.picos().into();
        in_range.then(|| Self::in_lowest_terms(picos, per))
    }

    /// Reduces the fraction, so that a whole number of picoseconds needs no division.
    fn in_lowest_terms(picos: i128, per: i128) -> Self {
        let divisor = common_divisor(picos, per);
        Self { picos: picos / divisor, per: per / divisor }
    }

    /// This many picoseconds, kept to a millionth of a femtosecond.
    pub(crate) fn from_picos(picos: Decimal) -> Option<Self> {
        let places = (-picos.exponent).clamp(0, 9);
        Self::new(picos.scaled(places), power_of_ten(places))
    }

    /// A time such as `10 ns`, in seconds unless it has a unit.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        Self::from_picos(units::time(text)?)
    }

    pub(crate) fn from_duration(duration: Duration) -> Option<Self> {
        Self::new(duration.picos().into(), 1)
    }

    /// `count` periods, in picoseconds. Saturates.
    #[inline]
    pub(crate) fn times(self, count: i128) -> i128 {
        // Two factors of 64 bits cannot overflow, and multiply in one instruction.
        if let (Ok(picos), Ok(count), 1) =
            (i64::try_from(self.picos), i64::try_from(count), self.per)
        {
            return i128::from(picos) * i128::from(count);
        }
        self.picos.checked_mul(count).map_or(i128::MAX, |all| divide_rounding(all, self.per))
    }

    /// The same for a count that may have a fraction.
    pub(crate) fn times_decimal(self, count: Decimal) -> i128 {
        if count.is_integer() {
            return self.times(count.scaled(0));
        }
        match self.times(count.scaled(6)) {
            i128::MAX => i128::MAX,
            millionths => divide_rounding(millionths, 1_000_000),
        }
    }

    /// Whether it is a whole number of picoseconds.
    pub(crate) fn is_whole(self) -> bool {
        self.per == 1
    }

    /// Rounded up to a picosecond.
    pub(crate) fn duration(self) -> Duration {
        duration((self.picos + self.per - 1) / self.per)
    }

    /// Whether the two differ by no more than a rounded statement of either would.
    pub(crate) fn is_about(self, other: Self) -> bool {
        (self.to_f64() / other.to_f64() - 1.0).abs() < 1e-3
    }

    pub(crate) fn is_longer_than(self, other: Self) -> bool {
        self.to_f64() > other.to_f64()
    }

    fn to_f64(self) -> f64 {
        self.picos as f64 / self.per as f64
    }
}

impl From<SampleRate> for Period {
    fn from(rate: SampleRate) -> Self {
        Self::in_lowest_terms(power_of_ten(18), (rate.hertz() * 1e6).round() as i128)
    }
}

/// Picoseconds as a duration, clamped to its range.
pub(crate) fn duration(picos: i128) -> Duration {
    Duration::from_picos(picos.clamp((-i64::MAX).into(), i64::MAX.into()) as i64)
}

/// Turns a file's times into instants. Dates and Unix times count from the first one, to stay in range.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Axis {
    origin: Option<i128>,
}

impl Axis {
    #[inline]
    pub(crate) fn place(&mut self, picos: i128) -> Result<Instant, Problem> {
        /// Thirty thousand years: anything later came from an overflow.
        const LATEST_ORIGIN: u128 = 10_u128.pow(24);
        let range = u128::from(Instant::RANGE.picos().unsigned_abs());
        let origin = *self.origin.get_or_insert_with(|| {
            if (range / 2..LATEST_ORIGIN).contains(&picos.unsigned_abs()) { picos } else { 0 }
        });
        let since = picos.saturating_sub(origin);
        if since.unsigned_abs() > range {
            return Err(Problem::OutOfRange);
        }
        Ok(Instant::from_picos(since as i64))
    }

    /// The file's own time at [`Instant::ZERO`], in picoseconds.
    pub(crate) fn origin(self) -> i128 {
        self.origin.unwrap_or(0)
    }
}

/// The time that a recording covers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) axis: Axis,
    pub(crate) start: Instant,
    pub(crate) end: Instant,
}
