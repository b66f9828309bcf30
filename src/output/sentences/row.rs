//! The cells of a check's row, as every format shows them.

use crate::report::{Check, CheckVerdict};
use crate::units::si;

impl Check {
    /// A number of this check's for people, or a dash.
    pub(crate) fn show(&self, number: Option<f64>) -> String {
        number.map_or("-".to_owned(), |number| si::format(number, &self.unit))
    }

    pub(crate) fn show_limit(&self) -> String {
        format!("{} {}", if self.is_minimum { "≥" } else { "≤" }, self.show(Some(self.limit)))
    }

    /// As in `shot 17, gate 4`.
    pub(crate) fn place(&self) -> String {
        let parts =
            [self.shot.map(|n| format!("shot {n}")), self.device.map(|n| format!("gate {n}"))];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn label(&self) -> &'static str {
        match self.verdict {
            CheckVerdict::Pass if self.marginal => "marginal",
            CheckVerdict::Pass => "pass",
            CheckVerdict::Skipped => "skipped",
            CheckVerdict::Inconclusive => "INCONCLUSIVE",
            CheckVerdict::Fail => "FAIL",
        }
    }
}
