//! The factor in a unit such as `10 ns`, `x100 mV` or `ticks of 0.1 us`.

use super::number::{Decimal, DecimalMark};

/// What one of a column's numbers counts, as in `ticks of 10 ns` or `10 ns/tick`.
const STEP_WORDS: [&str; 7] = ["tick", "step", "count", "unit", "lsb", "multiple", "each"];
/// Factors in words, each with its power of ten.
const WORDED: [(&str, i32); 7] = [
    ("10s of", 1),
    ("100s of", 2),
    ("tens of", 1),
    ("hundreds of", 2),
    ("thousands of", 3),
    ("tenths of", -1),
    ("hundredths of", -2),
];

/// An exact multiplier: `factor` times ten to the `power`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    /// Positive, and no multiple of ten, so that equal scales compare equal.
    factor: i128,
    power: i32,
}

impl Scale {
    pub(crate) const ONE: Self = Self::power_of_ten(0);

    pub(crate) const fn power_of_ten(power: i32) -> Self {
        Self { factor: 1, power }
    }

    /// `factor` times ten to the `power`. `None` unless that is positive and of a sane size.
    pub(crate) fn new(mut factor: i128, mut power: i32) -> Option<Self> {
        if factor <= 0 {
            return None;
        }
        while factor % 10 == 0 {
            factor /= 10;
            power += 1;
        }
        (factor <= i64::MAX.into() && power.abs() <= 30).then_some(Self { factor, power })
    }

    pub(crate) fn times(self, other: Self) -> Option<Self> {
        Self::new(self.factor * other.factor, self.power + other.power)
    }

    /// `number` times this.
    #[inline]
    pub(crate) fn apply(self, mut number: Decimal) -> Decimal {
        number.exponent += self.power;
        if self.factor != 1 {
            while number.mantissa.checked_mul(self.factor).is_none() {
                number.mantissa /= 10;
                number.exponent += 1;
            }
            number.mantissa *= self.factor;
        }
        number
    }

    /// What the last digit of `number` is worth once scaled, as a whole number of at least 1.
    #[inline]
    pub(crate) fn last_digit(self, number: Decimal) -> i128 {
        self.apply(Decimal { mantissa: 1, ..number }).scaled(0).max(1)
    }

    /// `None` if it has another factor too.
    pub(crate) fn as_power_of_ten(self) -> Option<i32> {
        (self.factor == 1).then_some(self.power)
    }

    pub(crate) fn to_decimal(self) -> Decimal {
        self.apply(Decimal { mantissa: 1, exponent: 0, digits: 1 })
    }

    pub(crate) fn to_f64(self) -> f64 {
        self.to_decimal().to_f64(0)
    }

    /// Whether a prefix such as `n` or `k` could express it, with no factor.
    pub(crate) fn is_si_prefix(self) -> bool {
        self.factor == 1 && self.power % 3 == 0
    }
}

/// A unit, taken apart.
pub(crate) struct Factored {
    pub(crate) factor: Scale,
    /// What is left, in lower case, such as `ns`. It may be empty, or no unit at all.
    pub(crate) unit: String,
    /// Whether there is a number with nothing, such as an `x`, to show that it is a factor.
    pub(crate) is_bare_number: bool,
}

/// Finds the factor in `text`, which is 1 if there is none. `None` if it could mean two things.
pub(crate) fn split_factor(text: &str) -> Option<Factored> {
    let text = plain_spelling(text);
    let whole = text.strip_prefix("in ").unwrap_or(&text).trim();
    let text = without_step_words(whole);
    let marked = |factor, unit: &str| {
        Some(Factored { factor, unit: unit.trim().to_owned(), is_bare_number: false })
    };
    for (words, power) in WORDED {
        if let Some(unit) = text.strip_prefix(words) {
            return marked(Scale::power_of_ten(power), unit.trim_start_matches(" a "));
        }
    }
    // As in `x10 ns` and `ns x 10`.
    if let Some((unit, number)) = text.split_once('x')
        && !starts_with_digit(unit)
        && starts_with_digit(number.trim_start())
    {
        let (factor, rest) = leading_factor(number.trim_start())?;
        return marked(factor, &[unit, rest].concat());
    }
    if !starts_with_digit(text) {
        return marked(Scale::ONE, text);
    }
    let (factor, rest) = leading_factor(text)?;
    if let Some(unit) = rest.strip_prefix('x') {
        return marked(factor, unit);
    }
    Some(Factored { factor, unit: rest.to_owned(), is_bare_number: text == whole })
}

/// In lower case, with `x` for every multiplication sign and `^-8` for `⁻⁸`.
fn plain_spelling(text: &str) -> String {
    let mut plain = String::new();
    let mut in_exponent = false;
    for character in text.trim().to_lowercase().replace("**", "^").chars() {
        let raised = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789-".chars()).find(|it| it.0 == character);
        if raised.is_some() && !in_exponent {
            plain.push('^');
        }
        in_exponent = raised.is_some();
        plain.push(match (raised, character) {
            (Some((_, digit)), _) => digit,
            (None, '×' | '*' | '·' | '⋅') => 'x',
            (None, '−') => '-',
            (None, other) if other == '_' || other.is_whitespace() => ' ',
            (None, other) => other,
        });
    }
    plain
}

fn without_step_words(text: &str) -> &str {
    // As in `ticks of 10 ns`, `ticks, 10 ns` and `1 tick = 10 ns`.
    let counted = text.strip_prefix("1 ").unwrap_or(text);
    if let Some(rest) = STEP_WORDS.iter().find_map(|word| counted.strip_prefix(word)) {
        let rest = rest.strip_prefix('s').unwrap_or(rest).trim_start_matches([' ', ',', ':', '=']);
        return rest.strip_prefix("of ").unwrap_or(rest);
    }
    let singular = text.strip_suffix('s').unwrap_or(text);
    match STEP_WORDS.iter().find_map(|word| singular.strip_suffix(word)) {
        Some(rest) => {
            let rest = rest.trim_end_matches([' ', '/', '-']);
            rest.strip_suffix(" per").unwrap_or(rest)
        }
        None => text,
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.trim_start_matches('.').starts_with(|first: char| first.is_ascii_digit())
}

/// Reads `10`, `0,1`, `1e-8`, `10^-8` or `2.5x10^-8`, and gives what follows.
fn leading_factor(text: &str) -> Option<(Scale, &str)> {
    if let Some(exponent) = text.strip_prefix("10^") {
        return leading_power(exponent);
    }
    let length = text.find(|it: char| !it.is_ascii_digit() && !".,".contains(it));
    let digits = &text[..length.unwrap_or(text.len())];
    let mark = if digits.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
    // `1,000` and `1.000` may each be one or a thousand.
    if let Some((whole, fraction)) = digits.split_once([',', '.']) {
        let could_be_grouped = fraction.len() >= 3 && !whole.is_empty() && whole != "0";
        if could_be_grouped && (mark == DecimalMark::Comma || fraction.ends_with("00")) {
            return None;
        }
    }
    let (number, rest) = Decimal::parse_prefix(text.as_bytes(), mark)?;
    let factor = Scale::new(number.mantissa, number.exponent)?;
    let rest = text[text.len() - rest.len()..].trim_start_matches([' ', '-']);
    match rest.strip_prefix('x').and_then(|rest| rest.trim_start().strip_prefix("10^")) {
        Some(exponent) => {
            let (power, rest) = leading_power(exponent)?;
            Some((factor.times(power)?, rest))
        }
        None => Some((factor, rest)),
    }
}

fn leading_power(text: &str) -> Option<(Scale, &str)> {
    let length = text.find(|it: char| !it.is_ascii_digit() && !"+-".contains(it));
    let (exponent, rest) = text.split_at(length.unwrap_or(text.len()));
    Some((Scale::new(1, exponent.parse::<i8>().ok()?.into())?, rest.trim_start()))
}
