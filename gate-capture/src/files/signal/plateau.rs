//! The top of a pulse, without its overshoot.

use crate::Duration;

/// Averaging for this long takes out most noise and fast ringing.
pub(super) const BLOCK: Duration = Duration::from_nanos(100);
/// A level must hold for this many blocks. Overshoot does not last so long.
const BLOCKS: usize = 3;

/// A mean over time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    sum: f64,
    pub(super) length: Duration,
}

impl Mean {
    #[inline]
    pub(super) fn add(&mut self, value: f64, length: Duration) {
        self.sum += value * length.picos() as f64;
        self.length += length;
    }

    pub(super) fn value(self) -> f64 {
        self.sum / self.length.picos() as f64
    }
}

/// Finds the highest level that a signal held for 300 ns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plateau {
    block: Mean,
    recent: [f64; BLOCKS],
    /// Minus infinity until a level has been held.
    pub(super) top: f64,
}

impl Default for Plateau {
    fn default() -> Self {
        let none = f64::NEG_INFINITY;
        Self { block: Mean::default(), recent: [none; BLOCKS], top: none }
    }
}

impl Plateau {
    /// Takes a value that lasted for `length`.
    #[inline]
    pub(super) fn add(&mut self, value: f64, length: Duration) {
        self.block.add(value, length);
        if self.block.length < BLOCK {
            return;
        }
        let block = std::mem::take(&mut self.block);
        let count = block.length.picos() / BLOCK.picos();
        for _ in 0..count.min(BLOCKS as i64) {
            self.recent.rotate_left(1);
            self.recent[BLOCKS - 1] = block.value();
        }
        let held = self.recent.into_iter().fold(f64::INFINITY, f64::min);
        self.top = self.top.max(held);
    }
}
