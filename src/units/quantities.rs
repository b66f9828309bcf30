//! One type for each kind of quantity, read alike from flags and from the configuration.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::parse::{Unit, parse};

struct QuantityVisitor(Unit);

impl de::Visitor<'_> for QuantityVisitor {
    type Value = f64;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (what, example) = self.0.description();
        write!(formatter, "{what}, like \"{example}\"")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<f64, E> {
        if value.is_finite() {
            Ok(value)
        } else {
            Err(E::invalid_value(de::Unexpected::Float(value), &self))
        }
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        parse(text, self.0).map_err(E::custom)
    }
}

/// A quantity, or one that may not be set.
pub(crate) trait Number: Copy {
    /// The value in SI base units; `None` if it is not set.
    fn number(self) -> Option<f64>;
}

impl<T: Number> Number for Option<T> {
    fn number(self) -> Option<f64> {
        self?.number()
    }
}

macro_rules! quantities {
    ($($name:ident: $unit:ident $symbol:literal),* $(,)?) => {
        /// The unit, as `si::format` takes it, of the type that has this name in a schema.
        pub(crate) fn symbol_of_type(name: &str) -> Option<&'static str> {
            match name {
                $(stringify!($name) => Some($symbol),)*
                "Delay" => Some("s"),
                _ => None,
            }
        }

        $(quantity!($name: $unit);)*
    };
}

macro_rules! quantity {
    ($name:ident: $unit:ident) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
        pub(crate) struct $name(pub(crate) f64);

        impl Number for $name {
            fn number(self) -> Option<f64> {
                Some(self.0)
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                parse(text, Unit::$unit).map(Self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(QuantityVisitor(Unit::$unit)).map(Self)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                let (what, example) = Unit::$unit.description();
                let description = format!("Text for {what}, or a number in SI base units.");
                json_schema!({ "type": ["number", "string"], "description": description, "examples": [example] })
            }
        }
    };
}

quantities! {
    Volts: Volt "V",
    Amperes: Ampere "A",
    Seconds: Second "s",
    Farads: Farad "F",
    Henries: Henry "H",
    Ohms: Ohm "Ω",
    Coulombs: Coulomb "C",
    Hertz: Hertz "Hz",
    Joules: Joule "J",
    AmperesSquaredSeconds: AmpereSquaredSecond "A2s",
    Metres: Metre "m",
    Fraction: Fraction "1",
    VoltsPerSecond: VoltPerSecond "V/s",
    AmperesPerSecond: AmperePerSecond "A/s",
}

impl Seconds {
    pub(crate) fn duration(self) -> gate_capture::Duration {
        gate_capture::Duration::from_seconds(self.0)
    }

    /// Parses a flag's time, which must not be negative.
    pub(crate) fn parse_length(text: &str) -> Result<Self, String> {
        let seconds: Self = text.parse()?;
        if seconds.0 >= 0.0 { Ok(seconds) } else { Err("it must not be negative".into()) }
    }
}

/// A gate's delay, or `never`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "DelayAsWritten", into = "DelayAsWritten")]
pub(crate) struct Delay(pub(crate) f64);

/// A time, or "never" for a gate that does not fire.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a time, like \"700 ns\", or \"never\"")]
enum DelayAsWritten {
    Number(f64),
    Text(String),
}

impl Number for Delay {
    fn number(self) -> Option<f64> {
        self.0.is_finite().then_some(self.0)
    }
}

impl FromStr for Delay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "never" | "missing" | "none" | "inf" => Ok(Self(f64::INFINITY)),
            _ => parse(text, Unit::Second).map(Self),
        }
    }
}

impl TryFrom<DelayAsWritten> for Delay {
    type Error = String;

    fn try_from(written: DelayAsWritten) -> Result<Self, String> {
        match written {
            DelayAsWritten::Number(seconds) => seconds.to_string().parse(),
            DelayAsWritten::Text(text) => text.parse(),
        }
    }
}

impl From<Delay> for DelayAsWritten {
    fn from(Delay(seconds): Delay) -> Self {
        if seconds.is_finite() { Self::Number(seconds) } else { Self::Text("never".into()) }
    }
}
