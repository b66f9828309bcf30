//! A voltage or current between two switchings: a constant plus damped exponentials.

use std::ops::{Add, Neg, Sub};

use num_complex::Complex64;

/// One for the link's capacitor, and one for each inductor.
pub(super) const MAX_TERMS: usize = 4;

/// Past this exponent a term is lost in rounding.
const DIED_AWAY: f64 = -46.0;

/// The real part of `amplitude * exp(rate * t)`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    pub(super) amplitude: Complex64,
    pub(super) rate: Complex64,
}

/// Time runs from the last switching.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wave {
    constant: f64,
    terms: [Term; MAX_TERMS],
    count: usize,
}

/// The steps that an event's searches may still take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance(pub(super) u32);

/// The [`Allowance`] has run out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exhausted;

/// A wave at one instant, and how far it can move from then on.
struct Outlook {
    value: f64,
    slope: f64,
    /// It never goes below this.
    floor: f64,
    /// Its slope never falls faster than this.
    bend: f64,
}

/// `exp(rate * t)`
pub(super) fn decay(rate: Complex64, time_s: f64) -> Complex64 {
    let exponent = rate * time_s;
    if exponent.re < DIED_AWAY {
        Complex64::ZERO
    } else if time_s == 0.0 {
        Complex64::ONE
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
        (1.0 + exponent / 2.0 * (1.0 + exponent / 3.0 * (1.0 + exponent / 4.0))) * length_s
    } else {
        (at_end - 1.0) / rate
    }
}

impl Wave {
    /// The wave with these terms that starts from `start`.
    pub(super) fn starting_from(start: f64, terms: impl Iterator<Item = Term>) -> Self {
        let mut wave = Self { constant: start, ..Self::default() };
        for term in terms {
            wave.constant -= term.amplitude.re;
            wave.terms[wave.count] = term;
            wave.count += 1;
        }
        wave
    }

    fn terms(&self) -> &[Term] {
        &self.terms[..self.count]
    }

    pub(super) fn at(&self, time_s: f64) -> f64 {
        let values = self.terms().iter().map(|term| term.amplitude * decay(term.rate, time_s));
        self.constant + values.map(|value| value.re).sum::<f64>()
    }

    fn derivative(mut self) -> Self {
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

    /// The same for its square, by `2 Re(a) Re(b) = Re(a b) + Re(a conj(b))`.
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

    /// The first time from `from_s` to `until_s` at which it is below zero, by between half of
    /// `tolerance` and all of it.
    ///
    /// No term grows, so each step is the longest in which the wave cannot yet have crossed. Thus
    /// no crossing is missed however brief it is, and a quiet stretch takes one step.
    pub(super) fn first_negative(
        &self,
        from_s: f64,
        until_s: f64,
        tolerance: f64,
        allowance: &mut Allowance,
    ) -> Result<Option<f64>, Exhausted> {
        let mut time_s = from_s;
        while time_s <= until_s {
            allowance.0 = allowance.0.checked_sub(1).ok_or(Exhausted)?;
            let Outlook { value, slope, floor, bend } = self.outlook(time_s);
            if value <= -0.5 * tolerance {
                return Ok(Some(time_s));
            }
            if floor > -tolerance {
                break;
            }
            // The positive root of `margin + slope h - bend h^2 / 2`, without cancellation.
            let margin = value + tolerance;
            let root = (slope * slope + 2.0 * bend * margin).sqrt();
            time_s +=
                if slope > 0.0 { (slope + root) / bend } else { 2.0 * margin / (root - slope) };
            if time_s.is_nan() {
                return Err(Exhausted);
            }
        }
        Ok(None)
    }

    /// The greater of `known` and the wave's highest value over `length_s`.
    pub(super) fn highest(
        &self,
        known: f64,
        length_s: f64,
        tolerance: f64,
        allowance: &mut Allowance,
    ) -> Result<f64, Exhausted> {
        let mut highest = known;
        let mut time_s = 0.0;
        while let Some(above_s) =
            (-*self + highest).first_negative(time_s, length_s, tolerance, allowance)?
        {
            let slope = self.derivative();
            let scale: f64 = slope.terms().iter().map(|term| term.amplitude.l1_norm()).sum();
            let flat = (1e-13 * scale).max(tolerance / length_s);
            time_s = slope.first_negative(above_s, length_s, flat, allowance)?.unwrap_or(length_s);
            highest = highest.max(self.at(above_s)).max(self.at(time_s));
        }
        Ok(highest)
    }

    fn outlook(&self, time_s: f64) -> Outlook {
        let constant = self.constant;
        let mut outlook = Outlook { value: constant, slope: 0.0, floor: constant, bend: 0.0 };
        for term in self.terms() {
            let now = term.amplitude * decay(term.rate, time_s);
            // A real term keeps its sign, so only a negative one pulls the wave down.
            let pull = if term.rate.im == 0.0 { (-now.re).max(0.0) } else { now.norm_sqr().sqrt() };
            outlook.value += now.re;
            outlook.slope += (now * term.rate).re;
            outlook.floor -= pull;
            outlook.bend += pull * term.rate.norm_sqr();
        }
        outlook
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
