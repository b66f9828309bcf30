//! A voltage or current between two switchings: a constant plus damped exponentials.

use std::ops::{Add, Neg, Sub};

use num_complex::Complex64;

/// A wave has a term for the link's capacitor, and one for each inductor.
pub(super) const MAX_TERMS: usize = 4;

/// Past this exponent a term is lost in rounding.
const DIED_AWAY: f64 = -46.0;

/// Below this exponent, six terms of the series are exact to rounding.
const SERIES_BELOW: f64 = 6e-3;

/// The real part of `amplitude * exp(rate * t)`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    pub(super) amplitude: Complex64,
    pub(super) rate: Complex64,
}

/// A constant plus its terms, with time counted from the last switching.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wave {
    pub(super) constant: f64,
    terms: [Term; MAX_TERMS],
    count: usize,
}

/// `exp(rate * t)`
#[inline(always)]
pub(super) fn decay(rate: Complex64, time_s: f64) -> Complex64 {
    let exponent = rate * time_s;
    if exponent.re < DIED_AWAY {
        Complex64::ZERO
    } else if exponent.l1_norm() < SERIES_BELOW {
        let square = exponent * exponent;
        let higher =
            (0.5 + exponent * (1.0 / 6.0)) + square * (1.0 / 24.0 + exponent * (1.0 / 120.0));
        1.0 + (exponent + square * higher)
    } else if rate.im == 0.0 {
        exponent.re.exp().into()
    } else {
        exponent.exp()
    }
}

/// The integral of `exp(rate * t)` over `length_s`, given its value at the end.
fn integral_of_decay(rate: Complex64, at_end: Complex64, length_s: f64) -> Complex64 {
    let exponent = rate * length_s;
    if exponent.norm_sqr() < 1e-6 {
        (1.0 + exponent * (0.5 + exponent * (1.0 / 6.0 + exponent * (1.0 / 24.0)))) * length_s
    } else {
        (at_end - 1.0) * rate.conj() * rate.norm_sqr().recip()
    }
}

impl Wave {
    /// The wave with these terms that starts from `start`.
    #[inline]
    pub(super) fn starting_from(start: f64, terms: impl Iterator<Item = Term>) -> Self {
        let mut wave = Self { constant: start, ..Self::default() };
        for term in terms {
            wave.constant -= term.amplitude.re;
            wave.terms[wave.count] = term;
            wave.count += 1;
        }
        wave
    }

    pub(super) fn terms(&self) -> &[Term] {
        &self.terms[..self.count]
    }

    pub(super) fn at(&self, time_s: f64) -> f64 {
        let values = self.terms().iter().map(|term| term.amplitude * decay(term.rate, time_s));
        self.constant + values.map(|value| value.re).sum::<f64>()
    }

    /// The wave plus a real term. An open stack's waves have room for one.
    pub(super) fn plus_decay(mut self, start: f64, rate_per_s: f64) -> Self {
        self.terms[self.count] = Term { amplitude: start.into(), rate: (-rate_per_s).into() };
        self.count += 1;
        self
    }

    /// A bound on the size of its slope, at any time.
    pub(super) fn steepest(&self) -> f64 {
        self.terms().iter().map(|term| (term.amplitude * term.rate).norm_sqr().sqrt()).sum()
    }

    pub(super) fn derivative(mut self) -> Self {
        self.constant = 0.0;
        for term in &mut self.terms {
            term.amplitude *= term.rate;
        }
        self
    }

    /// The integral over `length_s`, given each term's [`decay`] over it.
    pub(super) fn integral(&self, length_s: f64, decays: &[Complex64]) -> f64 {
        let mut sum = self.constant * length_s;
        for (term, &at_end) in self.terms().iter().zip(decays) {
            sum += (term.amplitude * integral_of_decay(term.rate, at_end, length_s)).re;
        }
        sum
    }

    /// The integral of its square, by `2 Re(a) Re(b) = Re(a b) + Re(a conj(b))`.
    pub(super) fn square_integral(&self, length_s: f64, decays: &[Complex64]) -> f64 {
        let mut sum = self.constant * (2.0 * self.integral(length_s, decays))
            - self.constant.powi(2) * length_s;
        for (i, a) in self.terms().iter().enumerate() {
            for (j, b) in self.terms()[..=i].iter().enumerate() {
                let product = |amplitude: Complex64, rate: Complex64, at_end: Complex64| {
                    let integral = integral_of_decay(a.rate + rate, decays[i] * at_end, length_s);
                    (a.amplitude * amplitude * integral).re
                };
                let plain = product(b.amplitude, b.rate, decays[j]);
                let conjugate = if a.rate.im == 0.0 || b.rate.im == 0.0 {
                    plain
                } else {
                    product(b.amplitude.conj(), b.rate.conj(), decays[j].conj())
                };
                sum += if i == j { 0.5 } else { 1.0 } * (plain + conjugate);
            }
        }
        sum.max(0.0)
    }
}

impl Neg for Wave {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.constant = -self.constant;
        for term in &mut self.terms {
            term.amplitude = -term.amplitude;
        }
        self
    }
}

impl Add<f64> for Wave {
    type Output = Self;

    fn add(self, offset: f64) -> Self {
        Self { constant: self.constant + offset, ..self }
    }
}

impl Sub<f64> for Wave {
    type Output = Self;

    fn sub(self, offset: f64) -> Self {
        Self { constant: self.constant - offset, ..self }
    }
}
