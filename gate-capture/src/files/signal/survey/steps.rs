//! What the changes from one sample to the next show.

#[derive(Clone, Copy, Debug)]
pub(super) struct Steps {
    pub(super) samples: u64,
    pub(super) lowest: f64,
    pub(super) highest: f64,
    /// How many samples differed from the one before.
    pub(super) count: u64,
    /// The least change, which is the converter's step on a noisy channel.
    pub(super) least: f64,
    /// How often a rise followed a fall, or a fall a rise.
    pub(super) reversals: u64,
    /// How often a sample differed from two equal neighbours, as when a last bit flickers.
    pub(super) flickers: u64,
    /// Equal for two channels only if they agree sample for sample.
    pub(super) fingerprint: u64,
    previous: f64,
    previous_step: f64,
    was_rising: bool,
}

impl Default for Steps {
    fn default() -> Self {
        Self {
            samples: 0,
            lowest: f64::INFINITY,
            highest: f64::NEG_INFINITY,
            count: 0,
            least: f64::INFINITY,
            reversals: 0,
            flickers: 0,
            previous_step: 0.0,
            fingerprint: 0,
            previous: f64::NAN,
            was_rising: false,
        }
    }
}

impl Steps {
    /// Takes a finite value.
    #[inline]
    pub(super) fn add(&mut self, volts: f64) {
        self.samples += 1;
        if volts < self.lowest || volts > self.highest {
            self.lowest = self.lowest.min(volts);
            self.highest = self.highest.max(volts);
        }
        // Adding zero makes -0.000 and 0.000 the same.
        let bits = (volts as f32 + 0.0).to_bits();
        self.fingerprint = (self.fingerprint ^ u64::from(bits)).wrapping_mul(0x100_0000_01b3);

        let step = volts - self.previous;
        self.previous = volts;
        // Noise goes either way at random, so `&` and `|` are much faster here than branches.
        let is_up = step > 0.0;
        let is_down = step < 0.0;
        let has_moved = is_up | is_down;
        self.count += u64::from(has_moved);
        self.reversals += u64::from((is_up & !self.was_rising) | (is_down & self.was_rising));
        self.was_rising = is_up | (self.was_rising & !is_down);
        self.flickers += u64::from(has_moved & (step == -self.previous_step));
        // Sizes sort as their bits do. Zero wraps round, and so is never the least.
        if step.abs().to_bits().wrapping_sub(1) < self.least.to_bits() - 1 {
            self.least = step.abs();
        }
        self.previous_step = step;
    }
}
