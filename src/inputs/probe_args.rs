//! The values of `--threshold` and `--scale`.

use std::str::FromStr;

use gate_capture::files::{Quantity, Scale};

use crate::units::{GateLevel, Volts};

/// A value for one channel, as in `G1=2V`, or for all.
#[derive(Clone, Debug)]
pub(super) struct ForChannel<T> {
    pub(super) channel: Option<String>,
    pub(super) value: T,
}

impl<T: FromStr<Err = String>> FromStr for ForChannel<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(match text.rsplit_once('=') {
            Some((name, value)) => Self { channel: Some(name.to_owned()), value: value.parse()? },
            None => Self { channel: None, value: text.parse()? },
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ThresholdArg {
    pub(super) value: f64,
    /// `None` for a bare number, which is in the channel's own unit.
    pub(super) quantity: Option<Quantity>,
}

impl FromStr for ThresholdArg {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(match text.parse::<GateLevel>() {
            Ok(level) => Self { value: level.value, quantity: Some(level.quantity) },
            Err(_) => Self { value: text.parse::<Volts>()?.0, quantity: None },
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ScaleArg(pub(super) Scale);

impl FromStr for ScaleArg {
    type Err = String;

    /// `10A/V`, `100mV/A` as probes are labelled, or `10V/V` and `10x` for an attenuator.
    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || "write it like 10A/V, 100mV/A or 10V/V".to_owned();
        let (factor, quantity) = match text.split_once('/') {
            None => {
                let number = text.trim_matches(['x', 'X', '×', ' ']);
                (number.parse().map_err(|_| wrong())?, Quantity::Voltage)
            }
            Some((above, below)) => {
                let above: GateLevel = above.parse().map_err(|_| wrong())?;
                let below = below.parse().or_else(|_| format!("1 {below}").parse());
                let below: GateLevel = below.map_err(|_| wrong())?;
                match (above.quantity, below.quantity) {
                    (Quantity::Voltage, Quantity::Current) => {
                        (below.value / above.value, Quantity::Current)
                    }
                    (quantity, _) => (above.value / below.value, quantity),
                }
            }
        };
        if !(1e-6..=1e6).contains(&f64::abs(factor)) {
            return Err("its size must be from a millionth to a million".to_owned());
        }
        Ok(Self(Scale { factor, quantity }))
    }
}
