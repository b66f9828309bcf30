//! How a table's rows are spaced in time, gathered in one pass and bounded memory.

use crate::files::formats::table::cells::Precision;
use crate::files::timebase::clock::{Period, duration};
use crate::{Duration, Instant};

/// How many times are kept, to test the rows against a steady clock.
const CHECKPOINTS: usize = 2048;
/// Times with at least this many significant digits are taken to have been rounded to them.
const ROUNDED_DIGITS: u32 = 5;

#[derive(Debug)]
pub(crate) struct Spacing {
    pub(crate) rows: u64,
    pub(crate) first: Instant,
    pub(crate) last: Instant,
    /// Rows with the time of the row before.
    pub(crate) repeats: u64,
    /// Whether every time so far came exactly twice.
    paired: bool,
    /// The shortest step that is not zero.
    pub(crate) shortest: Duration,
    /// The steps between rows, by their power of two in picoseconds.
    octaves: [Octave; 64],
    /// The time of every `stride`th row.
    checkpoints: Vec<Instant>,
    stride: u64,
    /// The fewest and the most digits in a time other than zero.
    fewest_digits: u32,
    most_digits: u32,
    /// The coarsest last digit among the times with the most digits, in picoseconds.
    coarsest_digit: i128,
    finest_digit: i128,
}

#[derive(Clone, Copy, Debug, Default)]
struct Octave {
    steps: u64,
    longest: Duration,
}

impl Default for Spacing {
    fn default() -> Self {
        Self {
            rows: 0,
            first: Instant::ZERO,
            last: Instant::ZERO,
            repeats: 0,
            paired: true,
            shortest: Duration::MAX,
            octaves: [Octave::default(); 64],
            checkpoints: Vec::new(),
            stride: 1,
            fewest_digits: u32::MAX,
            most_digits: 0,
            coarsest_digit: 1,
            finest_digit: i128::MAX,
        }
    }
}

impl Spacing {
    #[inline(always)]
    pub(crate) fn add(&mut self, at: Instant, starts_segment: bool) {
        let step = at - self.last;
        if self.rows == 0 {
            self.first = at;
        } else if !starts_segment {
            self.paired &= (step == Duration::ZERO) == (self.rows % 2 == 1);
            if let Some(power) = step.picos().checked_ilog2() {
                let octave = &mut self.octaves[power as usize];
                octave.steps += 1;
                octave.longest = octave.longest.max(step);
                self.shortest = self.shortest.min(step);
            } else {
                self.repeats += 1;
            }
        }
        if self.rows & (self.stride - 1) == 0 {
            self.add_checkpoint(at);
        }
        self.last = at;
        self.rows += 1;
    }

    /// A quicker [`Self::add`] for `times` that each repeat the last `step`, which is not zero.
    pub(crate) fn add_steady(&mut self, times: &[Instant], step: Duration) {
        let end = self.rows + times.len() as u64;
        let mut row = self.rows.next_multiple_of(self.stride);
        while row < end {
            self.add_checkpoint(times[(row - self.rows) as usize]);
            row = (row + 1).next_multiple_of(self.stride);
        }
        self.octaves[step.picos().ilog2() as usize].steps += times.len() as u64;
        self.paired = false;
        self.last = times.last().copied().unwrap_or(self.last);
        self.rows = end;
    }

    fn add_checkpoint(&mut self, at: Instant) {
        if self.checkpoints.len() == CHECKPOINTS {
            self.checkpoints = self.checkpoints.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
        self.checkpoints.push(at);
    }

    #[inline]
    pub(crate) fn add_precision(&mut self, time: Precision) {
        self.finest_digit = self.finest_digit.min(time.last_digit);
        if time.digits > self.most_digits {
            self.most_digits = time.digits;
            self.coarsest_digit = time.last_digit;
        } else if time.digits == self.most_digits && time.digits > 0 {
            self.coarsest_digit = self.coarsest_digit.max(time.last_digit);
        }
        if time.digits > 0 {
            self.fewest_digits = self.fewest_digits.min(time.digits);
        }
    }

    /// The step to which times were rounded. With a fixed number of significant digits it grows
    /// along the file, and the largest counts.
    pub(crate) fn rounding(&self) -> Duration {
        let most = self.most_digits;
        let rounded = most >= ROUNDED_DIGITS || (self.fewest_digits == most && most >= 3);
        duration(if rounded { self.coarsest_digit } else { self.finest_digit }.max(1))
    }

    /// Whether each time has two rows, as the least and the greatest of a peak-detect interval.
    pub(crate) fn is_paired(&self) -> bool {
        self.paired && self.rows >= 4
    }

    pub(crate) fn longest(&self) -> Duration {
        self.octaves.iter().map(|octave| octave.longest).max().unwrap_or_default()
    }

    /// The longest step that is not a rare outlier.
    pub(crate) fn usual(&self) -> Duration {
        let steps: u64 = self.octaves.iter().map(|octave| octave.steps).sum();
        // Two neighbouring octaves that hold nine steps in ten.
        for pair in self.octaves.windows(2).rev() {
            if pair[0].steps > 0 && (pair[0].steps + pair[1].steps) * 10 >= steps * 9 {
                return pair[0].longest.max(pair[1].longest);
            }
        }
        self.longest()
    }

    /// Whether no step is more than half as long again as the shortest.
    pub(crate) fn is_steady(&self) -> bool {
        self.longest().picos() / 3 <= self.shortest.picos() / 2
    }

    /// Whether the usual step is several times the shortest, as with no sample clock.
    pub(crate) fn varies(&self) -> bool {
        self.usual().picos() / 4 > self.shortest.picos()
    }

    /// The mean step.
    pub(crate) fn mean(&self) -> Option<Period> {
        Period::new((self.last - self.first).picos().into(), i128::from(self.rows) - 1)
    }

    /// Whether row `n` lies within `tolerance` of `n` periods after the first, as far as is known.
    pub(crate) fn follows(&self, period: Period, tolerance: Duration) -> bool {
        let rows = (0..).step_by(self.stride as usize).zip(self.checkpoints.iter().copied());
        self.longest() <= period.duration() + tolerance
            && rows.chain([(self.rows - 1, self.last)]).all(|(row, time)| {
                let expected = self.first + duration(period.times(row.into()));
                (time - expected).max(expected - time) <= tolerance
            })
    }
}

/// The step between `times`, if there are several steps, all alike and none zero.
pub(crate) fn steady_step(times: &[Instant]) -> Option<Duration> {
    let [first, second, _, ..] = *times else { return None };
    let step = second - first;
    let steps = times.iter().zip(&times[1..]).map(|(a, b)| b.picos().wrapping_sub(a.picos()));
    let unlike = steps.fold(0, |bits, picos| bits | (picos ^ step.picos()));
    (unlike == 0 && step > Duration::ZERO).then_some(step)
}
