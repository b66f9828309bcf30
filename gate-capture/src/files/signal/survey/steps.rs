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
        self.lowest = self.lowest.min(volts);
        self.highest = self.highest.max(volts);
        // Adding zero makes -0.000 and 0.000 the same.
        let bits = (volts as f32 + 0.0).to_bits();
        self.fingerprint = (self.fingerprint ^ u64::from(bits)).wrapping_mul(0x100_0000_01b3);

        let step = volts - self.previous;
        self.previous = volts;
        if step.abs() > 0.0 {
            self.count += 1;
            self.least = self.least.min(step.abs());
            self.reversals += u64::from((step > 0.0) != self.was_rising);
            self.was_rising = step > 0.0;
            self.flickers += u64::from(step == -self.previous_step);
        }
        self.previous_step = step;
    }
}
