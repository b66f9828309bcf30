//! Takes a channel's values in order, and works out its levels from them.

use super::clean_repeats::{Ramp, Steps};
use super::differences::Differences;
use super::fingerprint::Fingerprint;
use super::histogram::{Cluster, Histogram, median};
use super::noise::{Noise, NoiseMeter};
use super::real_samples::RealSamples;
use super::repeats::Repeats;
use super::rest::{self, Heights, LeadIn, Swing};
use super::states;
use crate::analog::plateau::Mean;
use crate::analog::sample::Sample;
use crate::analog::thresholds::*;
use crate::{Duration, Instant};

/// A long wait for the next value counts as no more unchanged samples than this.
const MOST_REPEATS: i64 = 64;
/// Samples that are taken together. They and their times fit in the fastest cache.
const RUN: usize = 512;

/// What a channel's samples show.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Levels {
    /// The low and the high level; `None` if the channel is flat or only noisy.
    pub(crate) states: Option<(f64, f64)>,
    pub(crate) median: f64,
    pub(crate) range: (f64, f64),
    pub(crate) noise: Noise,
    pub(crate) upward: Swing,
    pub(crate) downward: Swing,
    /// Whether the highest sample lies at the converter's limit, so that the signal may be higher.
    pub(crate) clips_upward: bool,
    pub(crate) clips_downward: bool,
    /// `None` with no noise, where two real channels may agree sample for sample.
    pub(crate) fingerprint: Option<Fingerprint>,
    /// Set if the rows are not all samples.
    pub(crate) real_samples: Option<RealSamples>,
    pub(crate) main_ramp: Option<Ramp>,
    pub(crate) steps: Option<Steps>,
}

/// Takes every value of one channel, in order. For speed, most of the work is on blocks' means.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChannelSurvey {
    /// Whether the values are changes, which count for as long as they were held.
    are_changes: bool,
    values: Histogram,
    seen: Differences,
    repeats: Repeats,
    overloads_upward: bool,
    overloads_downward: bool,
    previous: Option<Sample>,
    shortest_wait: Option<Duration>,
    /// Whether the values are peak-detect pairs: the two extremes of each interval.
    are_pairs: bool,
    first_of_pair: Option<Sample>,
    /// The sum of the differences within those pairs.
    pair_spread: f64,
    pairs: u64,

    block: Mean,
    /// Blocks start short, so that a brief lead-in is seen, and grow to their full length.
    block_length: Duration,
    elapsed: Duration,
    blocks: Histogram,
    noise: NoiseMeter,
    upward: Heights,
    downward: Heights,
}

impl ChannelSurvey {
    /// For a channel that lists only its changes. The default is for samples.
    pub(crate) fn of_changes() -> Self {
        Self { are_changes: true, ..Self::default() }
    }

    /// For a peak-detect record. Its levels and noise are those of each pair's midpoint, since the
    /// minima and the maxima of an idle line would look like two levels.
    pub(crate) fn of_pairs() -> Self {
        Self { are_pairs: true, ..Self::default() }
    }

    /// Takes the next value, or NaN where there is none.
    #[inline]
    pub(crate) fn add(&mut self, at: Instant, volts: f64) {
        let sample = Sample { at, value: volts };
        if volts.abs() < OVER_RANGE {
            self.seen.add(sample);
        } else {
            self.overloads_upward |= volts > 0.0;
            self.overloads_downward |= volts < 0.0;
        }
        let Some(sample) = (if self.are_pairs { self.midpoint(sample) } else { Some(sample) })
        else {
            return;
        };
        if let Some(previous) = self.previous.take() {
            self.hold(previous.value, sample.at - previous.at);
        }
        if sample.value.abs() < OVER_RANGE {
            self.previous = Some(sample);
            if !self.are_changes {
                self.values.add(sample.value, 1.0);
                self.repeats.add(sample);
            }
        }
    }

    /// The midpoint of the pair that `sample` completes. `None` if it starts one.
    fn midpoint(&mut self, sample: Sample) -> Option<Sample> {
        let Some(first) = self.first_of_pair.take() else {
            self.first_of_pair = Some(sample);
            return None;
        };
        if !(first.value.abs() < OVER_RANGE && sample.value.abs() < OVER_RANGE) {
            return Some(Sample { value: f64::NAN, ..first });
        }
        self.pair_spread += (sample.value - first.value).abs();
        self.pairs += 1;
        Some(Sample { value: f64::midpoint(first.value, sample.value), ..first })
    }

    /// The same as [`Self::add`] for each of many samples whose `times` all differ, but faster.
    pub(crate) fn add_all(&mut self, samples: &[f64], times: &[Instant]) {
        for (samples, times) in samples.chunks(RUN).zip(times.chunks(RUN)) {
            self.add_run(samples, times);
        }
    }

    /// A run with no new extreme, gap or overload, which is nearly every run, needs few checks.
    fn add_run(&mut self, samples: &[f64], times: &[Instant]) {
        let mut each = samples.iter().zip(times).map(|(&value, &at)| Sample { at, value });
        // The fast path needs two samples before it, to take differences from.
        each.by_ref().take(2).for_each(|sample| self.add(sample.at, sample.value));
        let is_usual = samples.len() > 2
            && !self.are_changes
            && !self.are_pairs
            && samples[..2].iter().all(|volts| volts.abs() < OVER_RANGE)
            && self.values.has_room_for([self.seen.lowest, self.seen.highest])
            && self.seen.add_usual(samples);
        if !is_usual {
            return each.for_each(|sample| self.add(sample.at, sample.value));
        }
        let mut last = 1;
        while last + 1 < samples.len() {
            last += self.fill_block(&samples[last..], &times[last..]);
            if self.block.length >= self.block_length {
                self.end_block(samples[last - 1], times[last] - times[last - 1]);
            }
        }
        self.previous = Some(Sample { at: times[last], value: samples[last] });
        if !self.repeats.is_cleared {
            each.for_each(|sample| self.repeats.add(sample));
        }
    }

    /// The part of [`Self::add`] that depends on order, for the `samples` after the first, until the
    /// block is full. Gives how many it took.
    #[inline]
    fn fill_block(&mut self, samples: &[f64], times: &[Instant]) -> usize {
        // Local values stay in registers.
        let mut count = self.values.counter();
        let mut sequence = self.seen.sequence;
        let mut block = self.block;
        let mut previous = Sample { at: times[0], value: samples[0] };
        let mut taken = 0;
        for (&volts, &at) in samples[1..].iter().zip(&times[1..]) {
            sequence.add_usual(previous.value, volts);
            block.add(previous.value, Duration::from_picos(at.picos() - previous.at.picos()));
            count(volts);
            previous = Sample { at, value: volts };
            taken += 1;
            if block.length >= self.block_length {
                break;
            }
        }
        self.seen.sequence = sequence;
        self.block = block;
        taken
    }

    /// Notes that nothing was recorded from the last value until the next.
    pub(crate) fn interrupt(&mut self) {
        self.first_of_pair = None;
        self.previous = None;
    }

    #[inline]
    fn hold(&mut self, volts: f64, length: Duration) {
        if self.are_changes {
            self.values.add(volts, length.picos().max(1) as f64);
        }
        if length > Duration::ZERO {
            self.block.add(volts, length);
            if self.block.length >= self.block_length {
                self.end_block(volts, length);
            }
        }
    }

    /// Ends a block whose last value was `last`, and was held for `wait`.
    fn end_block(&mut self, last: f64, wait: Duration) {
        let block = std::mem::take(&mut self.block);
        let mean = block.value();
        let before = |sign: f64| LeadIn {
            median: sign * median(&self.blocks.clusters()).unwrap_or(mean),
            noise_deviation: self.noise.deviation(f64::INFINITY),
            reversals: self.seen.sequence.reversals,
        };
        self.upward.add(mean, block.length, || before(1.0));
        self.downward.add(-mean, block.length, || before(-1.0));
        self.blocks.add(mean, block.length.picos() as f64);

        let shortest = self.shortest_wait.map_or(wait, |shortest| shortest.min(wait));
        self.shortest_wait = Some(shortest);
        let period = shortest.max(BLOCK);
        let repeats = if wait > period { wait.picos() / period.picos() - 1 } else { 0 };
        self.noise.add(last, repeats.min(MOST_REPEATS) as u64);

        self.elapsed += block.length;
        self.block_length = BLOCK.min(Duration::from_picos(self.elapsed.picos() / 16));
    }

    pub(crate) fn levels(&self) -> Levels {
        let seen = &self.seen;
        let mut upward = Swing { overloads: self.overloads_upward, ..Swing::default() };
        let mut downward = Swing { overloads: self.overloads_downward, ..Swing::default() };
        if seen.samples == 0 {
            return Levels { upward, downward, ..Levels::default() };
        }
        let values = self.values.clusters();
        let held_range = self.upward.plateau.top + self.downward.plateau.top;
        let states = states::find(&values, seen, held_range);
        let middle = median(&values).unwrap_or(seen.lowest);
        let range = seen.highest - seen.lowest;

        // Where edges are all that a file lists, they must not be taken for noise.
        let largest = if states.is_some() { EDGE_SHARE * range } else { f64::INFINITY };
        let deviation = self.noise.deviation(largest);
        let (least_swing, least_rise) = (FOOT_SHARE * held_range, RISE_DEVIATIONS * deviation);
        let before_rises = self.upward.lead_ins(least_swing, least_rise);
        let before_falls = self.downward.lead_ins(least_swing, least_rise);
        let firsts = [before_rises.first(), before_falls.first()];
        let lead_in = firsts.into_iter().flatten().min_by_key(|it| it.reversals);
        let noise = self.noise(deviation, lead_in, states.is_some());
        let is_measured =
            self.is_noisy(lead_in) && noise.deviation.max(noise.step) > ROUNDING_SHARE * range;

        upward = Swing { rest: middle, top: seen.highest, peak: seen.highest, ..upward };
        downward = Swing { rest: -middle, top: -seen.lowest, peak: -seen.lowest, ..downward };
        (upward.held, downward.held) = (self.upward.plateau.top, self.downward.plateau.top);
        // Pulses that are too short to hold a level keep their peak as their top.
        if held_range > DISTINCT_SHARE * range {
            let blocks = self.blocks.clusters();
            (upward.top, downward.top) = (upward.held, downward.held);
            upward.rest = rest::find(&before_rises, &blocks, [-downward.top, upward.top], true);
            downward.rest =
                rest::find(&before_falls, &negated(&blocks), [-upward.top, downward.top], false);
        }
        Levels {
            states,
            median: middle,
            range: (seen.lowest, seen.highest),
            noise,
            upward,
            downward,
            real_samples: self.repeats.real_samples(range),
            main_ramp: self.repeats.main_ramp(range),
            steps: self.repeats.steps(range),
            fingerprint: is_measured.then_some(seen.sequence.fingerprint),
            ..Levels::default()
        }
    }

    /// Whether it wavers as a measured signal does, and a simulated one does not.
    fn is_noisy(&self, lead_in: Option<&LeadIn>) -> bool {
        let seen = &self.seen;
        let reversals = seen.sequence.reversals;
        let always_wavers =
            reversals >= CONSTANT_REVERSALS && SAMPLES_PER_FLICKER * reversals >= seen.samples;
        // A lead-in that never turns back and forth is a simulation's, whatever rings later.
        let least = if always_wavers { 2 } else { NOISY_REVERSALS };
        let wavers = lead_in.map_or(always_wavers, |it| it.reversals >= least);
        wavers || (!self.are_changes && seen.flickers >= NOISY_FLICKERS)
    }

    /// The noise, given its `deviation` over the whole recording.
    fn noise(&self, mut deviation: f64, lead_in: Option<&LeadIn>, has_pulses: bool) -> Noise {
        let seen = &self.seen;
        // Pulses that are clipped have no noise, and may fill most of the recording.
        deviation = deviation.max(lead_in.map_or(0.0, |it| it.noise_deviation));
        if seen.sequence.reversals < 2 * NOISY_REVERSALS {
            deviation = 0.0;
        }
        // On a clean channel, the least step may be a real one, such as a runt's.
        let range = seen.highest - seen.lowest;
        let steps = if self.is_noisy(lead_in) { LEAST_NOISY_STEPS } else { LEAST_CLEAN_STEPS };
        let only_flickers = !has_pulses && seen.count > 0 && range <= FLICKER_STEPS * seen.least;
        let step = if seen.least <= range / steps || only_flickers { seen.least } else { 0.0 };

        let mut noise = Noise::new(deviation, step, seen.samples, self.noise.count());
        noise.reach += PAIR_SPREADS * self.pair_spread / self.pairs.max(1) as f64;
        noise
    }
}

fn negated(clusters: &[Cluster]) -> Vec<Cluster> {
    clusters.iter().rev().map(|it| Cluster { volts: -it.volts, weight: it.weight }).collect()
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn many_samples_at_once_give_what_each_in_turn_does() {
        let mut random = StdRng::seed_from_u64(1);
        let mut samples = Vec::new();
        let mut times = Vec::new();
        for index in 0..30_000 {
            let level = if index % 9000 > 6000 { 15.0 } else { 0.0 };
            samples.push(level + 0.08 * f64::from(random.random_range(-2..=2)));
            times.push(Instant::from_picos(index * 1000 + random.random_range(0..300)));
        }
        samples[12_000] = f64::NAN;
        samples[14_000] = 9.9e37;
        samples[20_000] = 0.01;
        samples[22_000] = -40.0;

        let mut in_turn = ChannelSurvey::default();
        samples.iter().zip(&times).for_each(|(&volts, &at)| in_turn.add(at, volts));
        for length in [1, 3, 700, 30_000] {
            let mut at_once = ChannelSurvey::default();
            for (samples, times) in samples.chunks(length).zip(times.chunks(length)) {
                at_once.add_all(samples, times);
            }
            assert!(format!("{at_once:?}") == format!("{in_turn:?}"), "{length} at once");
        }
    }
}
