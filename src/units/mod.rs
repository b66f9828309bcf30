//! Quantities: how they are typed, held and shown.

mod gate_level;
mod parse;
mod quantities;
pub(crate) mod si;

pub(crate) use gate_level::{GateLevel, symbol};
pub(crate) use quantities::{
    Amperes, AmperesPerSecond, AmperesSquaredSeconds, Coulombs, Delay, Farads, Fraction, Henries,
    Hertz, Joules, Metres, Number, Ohms, Seconds, Volts, VoltsPerSecond, symbol_of_type,
};
