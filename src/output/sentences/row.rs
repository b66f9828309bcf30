//! The cells of a check's row, as every format shows them.

use crate::report::{Check, CheckVerdict, Report};
use crate::units::si;

/// The checks that are shown even with no limit, and their units.
const STRESSES: [(&str, &str); 3] =
    [("peak_voltage", "V"), ("charge_current", "A"), ("discharge_current", "A")];

impl Report {
    /// The rows that people are shown: the checks, and any of the stack's stresses that has none.
    pub(crate) fn check_rows(&self) -> Vec<Check> {
        let mut rows = self.checks.clone();
        let Some(worst) = self.stresses else { return rows };
        let values = [worst.peak_voltage_v, worst.charge_current_a, worst.discharge_current_a];
        for ((name, unit), value) in STRESSES.into_iter().zip(values) {
            if rows.iter().all(|row| row.name != name) {
                rows.push(Check { value, ..Check::skipped(name, f64::INFINITY, unit, false) });
            }
        }
        rows.sort_by_key(|row| row.stress_number().unwrap_or(STRESSES.len()));
        rows
    }
}

impl Check {
    /// Which of the stack's three stresses this is, if any.
    pub(crate) fn stress_number(&self) -> Option<usize> {
        STRESSES.iter().position(|(name, _)| *name == self.name)
    }

    /// The value, the margin or the uncertainty, to the digits that the uncertainty supports.
    pub(crate) fn show(&self, number: Option<f64>) -> String {
        let step = last_digit_of_check(self.uncertainty, self.margin.unwrap_or(f64::INFINITY));
        number.map_or("-".to_owned(), |number| si::format(round_to(number, step), &self.unit))
    }

    pub(crate) fn show_limit(&self) -> String {
        if self.limit.is_infinite() {
            return "-".to_owned();
        }
        let sign = if self.is_minimum { "≥" } else { "≤" };
        format!("{sign} {}", si::format(self.limit, &self.unit))
    }

    /// As in `shot 17, gate 4`.
    pub(crate) fn place(&self) -> String {
        let parts = [
            ("shot", self.shot.map(|n| n as usize)),
            ("gate", self.device),
            ("device", self.position),
        ];
        let parts =
            parts.into_iter().filter_map(|(name, number)| Some(format!("{name} {}", number?)));
        parts.collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn label(&self) -> &'static str {
        match self.verdict {
            CheckVerdict::Pass if self.marginal => "marginal",
            CheckVerdict::Pass => "pass",
            CheckVerdict::Skipped if self.limit.is_infinite() => "no limit",
            CheckVerdict::Skipped => "skipped",
            CheckVerdict::Inconclusive => "INCONCLUSIVE",
            CheckVerdict::Fail => "FAIL",
        }
    }
}

/// A time, to the digits that its uncertainty supports.
pub(crate) fn time_within(time_s: f64, uncertainty_s: f64) -> String {
    let step_s = if uncertainty_s.is_finite() { last_digit(uncertainty_s) } else { 0.0 };
    si::time(round_to(time_s, step_s))
}

/// The margin counts too, so that rounding cannot take a value across its limit.
pub(super) fn last_digit_of_check(uncertainty: Option<f64>, margin: f64) -> f64 {
    last_digit(uncertainty.filter(|it| it.is_finite()).unwrap_or(0.0).min(margin.abs()))
}

/// The place of the last digit worth showing. The uncertainty is from 3 to 30 of that digit.
fn last_digit(uncertainty: f64) -> f64 {
    10_f64.powf((uncertainty / 3.0).log10().floor())
}

/// A `step` of zero leaves `value` as it is.
pub(super) fn round_to(value: f64, step: f64) -> f64 {
    if step > 0.0 { (value / step).round() * step } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_has_the_digits_of_its_uncertainty_but_stays_on_its_side_of_the_limit() {
        let cases = [
            (2874.3, 0.0, "2.874 kV"),
            (2874.3, 8.0, "2.874 kV"),
            (2874.3, 45.0, "2.87 kV"),
            (2274.3, 450.0, "2.3 kV"),
            (3004.3, 450.0, "3.004 kV"),
        ];
        for (value, uncertainty, expected) in cases {
            let mut check = Check::skipped("peak_voltage", 3000.0, "V", false);
            check.uncertainty = Some(uncertainty);
            check.margin = Some(3000.0 - value);
            assert_eq!(check.show(Some(value)), expected);
        }
    }
}
