//! Numbers for people: four significant digits and an SI prefix.

const PREFIXES: [&str; 9] = ["p", "n", "µ", "m", "", "k", "M", "G", "T"];

/// `value` in base `unit`, as in `705.9 ns`. Slopes read per microsecond, as on data sheets; an
/// empty unit is a count, and `1` a fraction.
pub(crate) fn format(value: f64, unit: &str) -> String {
    match unit {
        _ if !value.is_finite() => "unbounded".to_owned(),
        "" => digits(value),
        "1" => format!("{} %", digits(100.0 * value)),
        "A2s" => format(value, "A²s"),
        // `mA²s` would be read as square milliamperes.
        "A²s" if value.abs() < 1.0 => format!("{} {unit}", digits(value)),
        "V/s" | "A/s" => format!("{} {}/µs", digits(value * 1e-6), &unit[..1]),
        _ => {
            let (multiple, prefix) = prefix(format!("{value:.3e}").parse().unwrap_or(value));
            format!("{} {prefix}{unit}", digits(value / multiple))
        }
    }
}

/// The power of a thousand that suits `value`, and its prefix.
pub(crate) fn prefix(value: f64) -> (f64, &'static str) {
    let thousands = if value == 0.0 { 0.0 } else { (value.abs().log10() + 1e-9) / 3.0 };
    let thousands = thousands.floor().clamp(-4.0, 4.0) as i32;
    (1e3_f64.powi(thousands), PREFIXES[(thousands + 4) as usize])
}

pub(crate) fn time(seconds: f64) -> String {
    format(seconds, "s")
}

/// Rounds to four significant digits, but keeps every digit before the point.
pub(crate) fn digits(value: f64) -> String {
    let decimals = (3.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    let text = if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.to_owned()
}

/// Rounds a least value up to the digits that are shown, so that it is still enough.
pub(crate) fn round_up(value: f64) -> f64 {
    round_to_shown(value, |digits| (digits - 1e-6).ceil())
}

/// Rounds a greatest value down to the digits that are shown.
pub(crate) fn round_down(value: f64) -> f64 {
    round_to_shown(value, |digits| (digits + 1e-6).floor())
}

fn round_to_shown(value: f64, round: fn(f64) -> f64) -> f64 {
    if value <= 0.0 {
        return value;
    }
    let last_digit = 10_f64.powf(value.log10().floor() - 3.0);
    round(value / last_digit) * last_digit
}

/// A count that fits on an axis, as in `20 k`.
pub(crate) fn short_count(count: f64) -> String {
    let (multiple, prefix) = prefix(count);
    if count < 1e4 { digits(count) } else { format!("{} {prefix}", digits(count / multiple)) }
}

/// As in `1 shot` and `2 shots`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn formats_with_a_prefix() {
        let cases = [
            (705.94e-9, "s", "705.9 ns"),
            (999.96, "V", "1 kV"),
            (1e-6, "s", "1 µs"),
            (-86.652, "V", "-86.65 V"),
            (0.0, "s", "0 s"),
            (48e6, "A/s", "48 A/µs"),
            (0.9926, "A2s", "0.9926 A²s"),
            (0.9, "1", "90 %"),
            (120_000.0, "", "120000"),
        ];
        for (value, unit, expected) in cases {
            assert_eq!(super::format(value, unit), expected);
        }
    }
}
