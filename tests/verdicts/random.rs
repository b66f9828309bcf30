//! Seeded choices.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

pub(crate) struct Random(StdRng);

/// Drawing a fresh number for every sample would take most of an unoptimised test's time.
static NOISE: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut random = Random::new(0);
    (0..1 << 17).map(|_| random.normal()).collect()
});

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    pub(crate) fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// Each decade is as likely as the next.
    pub(crate) fn log_between(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    /// From `least` to `most`, both included.
    pub(crate) fn count(&mut self, least: usize, most: usize) -> usize {
        self.0.random_range(least..=most)
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.count(0, choices.len() - 1)]
    }

    /// Endless Gaussian noise with a standard deviation of 1.
    pub(crate) fn noise(&mut self) -> impl Iterator<Item = f64> + use<> {
        let start = self.count(0, NOISE.len() - 1);
        NOISE[start..].iter().chain(NOISE.iter().cycle()).copied()
    }

    /// By the Box-Muller transform.
    fn normal(&mut self) -> f64 {
        let radius = (-2.0 * self.between(f64::MIN_POSITIVE, 1.0).ln()).sqrt();
        radius * self.between(0.0, TAU).cos()
    }
}
