//! Quantities in flags and in the configuration.

#![no_main]

#[path = "../../../src/units/parse.rs"]
mod quantity;

use quantity::Unit::*;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let parts = [Farad, Henry, Ohm, Coulomb, Fraction];
    let signals = [Volt, Ampere, Second, Hertz, VoltPerSecond, AmperePerSecond];
    for unit in parts.into_iter().chain(signals) {
        if let Ok(value) = quantity::parse(text, unit) {
            assert!(value.is_finite());
            // A bare number is in base units, so what was read can be written back.
            assert_eq!(quantity::parse(&format!("{value:e}"), unit), Ok(value));
        }
    }
});
