//! Finds the two levels of an analog channel in one pass and bounded memory.

const BINS: usize = 512;
/// Instruments mark an overload with a huge number such as 9.9e37.
pub(crate) const OVER_RANGE: f64 = 1e12;
/// Anything smaller is taken for noise or hum, however clean it looks.
const LEAST_SWING_VOLTS: f64 = 0.1;
/// A swing that is too large to be a converter's last bits.
const LOGIC_SWING_VOLTS: f64 = 1.0;

/// What a channel's samples show.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Levels {
    /// The low and the high level; `None` if the channel is flat or only noisy.
    pub(crate) states: Option<(f64, f64)>,
    pub(crate) median: f64,
    pub(crate) range: (f64, f64),
}

/// A histogram whose bins double in width whenever a sample falls outside them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Histogram {
    /// Empty before the first sample.
    bins: Vec<Bin>,
    bottom: f64,
    bins_per_volt: f64,
    range: (f64, f64),
    previous: f64,
    /// The least change between samples, which is the converter's step on a noisy channel.
    least_step: f64,
    /// How many samples differed from the one before.
    steps: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Bin {
    weight: f64,
    weighted_volts: f64,
}

/// A bin's mean voltage, and its weight.
type Cluster = (f64, f64);

impl Histogram {
    /// Counts a sample that lasted for `weight`, in any unit.
    #[inline]
    pub(crate) fn add(&mut self, volts: f64, weight: f64) {
        if volts.is_nan() || volts.abs() >= OVER_RANGE {
            return;
        }
        if self.bins.is_empty() {
            *self = Self {
                bins: vec![Bin::default(); BINS],
                bottom: volts,
                bins_per_volt: 1e5,
                range: (volts, volts),
                previous: volts,
                least_step: f64::INFINITY,
                steps: 0.0,
            };
        }
        while volts < self.bottom || (volts - self.bottom) * self.bins_per_volt >= BINS as f64 {
            self.widen(volts < self.bottom);
        }
        let bin = &mut self.bins[((volts - self.bottom) * self.bins_per_volt) as usize];
        bin.weight += weight;
        bin.weighted_volts += weight * volts;
        self.range = (self.range.0.min(volts), self.range.1.max(volts));
        if volts != self.previous {
            self.least_step = self.least_step.min((volts - self.previous).abs());
            self.previous = volts;
            self.steps += 1.0;
        }
    }

    #[cold]
    fn widen(&mut self, downwards: bool) {
        let first = if downwards { BINS / 2 } else { 0 };
        let narrow = std::mem::replace(&mut self.bins, vec![Bin::default(); BINS]);
        for (index, bin) in narrow.into_iter().enumerate() {
            self.bins[first + index / 2].weight += bin.weight;
            self.bins[first + index / 2].weighted_volts += bin.weighted_volts;
        }
        if downwards {
            self.bottom -= BINS as f64 / self.bins_per_volt;
        }
        self.bins_per_volt /= 2.0;
    }

    pub(crate) fn levels(&self) -> Levels {
        let filled = self.bins.iter().filter(|bin| bin.weight > 0.0);
        let clusters: Vec<Cluster> =
            filled.map(|bin| (bin.weighted_volts / bin.weight, bin.weight)).collect();
        let mean = clusters.iter().map(|(volts, weight)| volts * weight).sum::<f64>()
            / total_weight(&clusters);
        // A spike misleads the middle of the range, and a rare pulse misleads the mean.
        let splits = [mean, f64::midpoint(self.range.0, self.range.1)];
        let candidates = splits.into_iter().filter_map(|split| self.states(&clusters, split));
        let states = candidates.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(states, _)| states);
        Levels { states, median: median(&clusters).unwrap_or(0.0), range: self.range }
    }

    /// Moves `split` until it lies half-way between the medians on either side. Gives them if they
    /// stand clear of the noise, with how much of the signal they explain.
    fn states(&self, clusters: &[Cluster], mut split: f64) -> Option<((f64, f64), f64)> {
        let sides = |split: f64| clusters.split_at(clusters.partition_point(|c| c.0 <= split));
        for _ in 0..16 {
            let (below, above) = sides(split);
            split = f64::midpoint(median(below)?, median(above)?);
        }
        let (below, above) = sides(split);
        let (low, high) = (median(below)?, median(above)?);
        let swing = high - low;
        let noise = median_deviation(below, low)? + median_deviation(above, high)?;
        let rarer = total_weight(below).min(total_weight(above));
        // A converter's last bit also has two clean levels, but it flickers between them.
        let beyond_last_bit = swing > 4.0 * self.least_step || rarer > 8.0 * self.steps;
        // Split in two, Gaussian noise shows a swing of 1.7 times this measure, and a sine 2.9.
        let clear = if swing >= LOGIC_SWING_VOLTS {
            swing > 2.5 * noise
        } else {
            swing >= LEAST_SWING_VOLTS && swing > 5.0 * noise && beyond_last_bit
        };
        clear.then_some(((low, high), swing * swing * rarer))
    }
}

fn total_weight(clusters: &[Cluster]) -> f64 {
    clusters.iter().map(|cluster| cluster.1).sum()
}

fn median(sorted: &[Cluster]) -> Option<f64> {
    let mut remaining = total_weight(sorted) / 2.0;
    let middle = sorted.iter().find(|cluster| {
        remaining -= cluster.1;
        remaining <= 0.0
    });
    middle.map(|cluster| cluster.0)
}

fn median_deviation(clusters: &[Cluster], centre: f64) -> Option<f64> {
    let mut deviations: Vec<Cluster> =
        clusters.iter().map(|&(volts, weight)| ((volts - centre).abs(), weight)).collect();
    deviations.sort_by(|a, b| a.0.total_cmp(&b.0));
    median(&deviations)
}
