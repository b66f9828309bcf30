//! One analog line's recent pulses and waveform, kept until their shot has been measured.

use super::TracePoint;
use super::method::Plan;
use crate::analog::pulses::Pulse;
use crate::analog::sample::{PendingFall, Sample};
use crate::{Duration, Instant};

/// A shot's waveform is drawn from no more samples than this; a longer one is cut short.
const MOST_SAMPLES: usize = 8192;
/// The most points that are left of them after thinning.
const MOST_POINTS: usize = 400;

#[derive(Debug)]
pub(super) struct History {
    pub(super) plan: Plan,
    /// The stream's time less the file's. Known from the line's first change.
    shift: Option<Duration>,
    pub(super) pulses: Vec<Pulse>,
    trace: Vec<Sample>,
    /// Its lowest pulse so far.
    pub(super) lowest: Option<Lowest>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lowest {
    /// Its height, as a share of the gate's swing.
    pub(super) share: f64,
    pub(super) at: Instant,
    pub(super) peak: f64,
    pub(super) is_in_train: bool,
}

impl History {
    pub(super) fn new(plan: Plan) -> Self {
        Self { plan, shift: None, pulses: Vec::new(), trace: Vec::new(), lowest: None }
    }

    /// Notes that the stream has a change of this line `at` this time.
    pub(super) fn see_change(&mut self, at: Instant) {
        if self.shift.is_none() {
            self.shift = self.plan.levels.log.entries().first_change.map(|first| at - first);
        }
    }

    /// Takes what the detector has logged.
    pub(super) fn collect(&mut self) {
        if self.shift.is_some() {
            let mut entries = self.plan.levels.log.entries();
            self.pulses.append(&mut entries.pulses);
            self.trace.append(&mut entries.trace);
        }
    }

    pub(super) fn note_height(&mut self, pulse: &Pulse) {
        let levels = &self.plan.levels;
        let share = (pulse.top - levels.rest) / levels.swing;
        if !pulse.lacks_top
            && !pulse.is_ringing
            && self.lowest.is_none_or(|lowest| share < lowest.share)
        {
            self.lowest = Some(Lowest {
                share,
                at: self.in_stream(pulse.began),
                peak: self.plan.line.as_probed(pulse.peak),
                is_in_train: pulse.is_in_train,
            });
        }
    }

    /// How long the gate stayed on, if it was on when first seen.
    pub(super) fn on_at_start(&self) -> Duration {
        self.plan.levels.log.entries().on_at_start
    }

    pub(super) fn in_stream(&self, in_file: Instant) -> Instant {
        in_file + self.shift.unwrap_or_default()
    }

    fn in_file(&self, in_stream: Instant) -> Instant {
        in_stream - self.shift.unwrap_or_default()
    }

    /// The pulse whose rise the stream has `at` this time.
    pub(super) fn pulse_at(&self, at: Instant) -> Option<&Pulse> {
        let at = self.in_file(at);
        let begun = &self.pulses[..self.pulses.partition_point(|pulse| pulse.began <= at)];
        begun.iter().rev().take(2).find(|pulse| pulse.edge.is_some_and(|edge| edge.at == at))
    }

    /// Takes out the first runt that began within a span, and may have lasted for `shortest`.
    pub(super) fn take_runt(
        &mut self,
        from: Instant,
        to: Instant,
        shortest: Duration,
    ) -> Option<Pulse> {
        let span = self.in_file(from)..=self.in_file(to);
        let may_last = |it: &Pulse| it.length >= shortest || it.lacks_start || it.lacks_top;
        let is_wanted = |it: &Pulse| it.edge.is_none() && span.contains(&it.began) && may_last(it);
        let index = self.pulses.iter().position(is_wanted)?;
        Some(self.pulses.remove(index))
    }

    /// Takes out the pulses that no shot can need any more.
    ///
    /// Three pulses and three runts are kept: the last before the open shot and the first after,
    /// either of which may be its first, and the last before `now`, which may begin the next shot.
    pub(super) fn take_old(&mut self, open_since: Option<Instant>, now: Instant) -> Vec<Pulse> {
        let now = self.in_file(now);
        let opened = open_since.map_or(now, |since| self.in_file(since));
        let time = |pulse: &Pulse| pulse.edge.map_or(pulse.began, |edge| edge.at);
        let mut needed = Vec::new();
        for is_runt in [false, true] {
            let is_kind = |pulse: &Pulse| pulse.edge.is_none() == is_runt;
            let last_before =
                |limit| self.pulses.iter().rposition(|it| is_kind(it) && time(it) < limit);
            needed.extend(last_before(opened));
            needed.extend(last_before(now));
            needed.extend(self.pulses.iter().position(|it| is_kind(it) && time(it) >= opened));
        }
        let mut old = Vec::new();
        for (index, pulse) in std::mem::take(&mut self.pulses).into_iter().enumerate() {
            if time(&pulse) >= now || needed.contains(&index) {
                self.pulses.push(pulse);
            } else {
                old.push(pulse);
            }
        }
        old
    }

    /// Forgets the waveform before `from`, and the middle of one that has grown long before `now`.
    pub(super) fn trim_trace(&mut self, from: Instant, now: Instant) {
        let before = self.count_before(from);
        self.trace.drain(..before.saturating_sub(1));
        let past = self.count_before(now);
        if past > 2 * MOST_SAMPLES {
            self.trace.drain(MOST_SAMPLES..past - MOST_SAMPLES / 2);
        }
    }

    fn count_before(&self, time: Instant) -> usize {
        let time = self.in_file(time);
        self.trace.partition_point(|sample| sample.at < time)
    }

    /// When the gate, above `level` at `from`, drops below it to stay. Times are the file's.
    pub(super) fn fall_below(&self, level: f64, from: Instant) -> Option<Instant> {
        let first = self.trace.partition_point(|sample| sample.at < from);
        let pairs = self.trace[first.saturating_sub(1)..].windows(2);
        let mut fall = PendingFall::default();
        let lasting = (pairs.skip_while(|pair| pair[0].value < level))
            .find_map(|pair| fall.confirm(level, pair[0], pair[1]));
        lasting.or(fall.0).map(|fall| fall.at)
    }

    /// The waveform from `from` to `to`, with its times counted from `origin`.
    pub(super) fn waveform(&self, origin: Instant, from: Instant, to: Instant) -> Vec<TracePoint> {
        let first = self.count_before(from);
        let end = self.count_before(to).min(first + MOST_SAMPLES / 2);
        let mut samples = Vec::new();
        // The line held still from the last sample that was kept.
        if let Some(earlier) = self.trace[..first].last() {
            samples.push(Sample { at: self.in_file(from), value: earlier.value });
        }
        let inside = &self.trace[first..end];
        for group in inside.chunks(inside.len().div_ceil(MOST_POINTS / 2).max(2)) {
            samples.extend(extremes(group));
        }
        let point = |sample: Sample| TracePoint {
            after: self.in_stream(sample.at) - origin,
            value: self.plan.line.as_probed(sample.value),
        };
        samples.dedup();
        samples.into_iter().map(point).collect()
    }
}

/// The lowest and the highest of some samples, in order of time.
fn extremes(samples: &[Sample]) -> [Sample; 2] {
    let by_value = |a: &Sample, b: &Sample| a.value.total_cmp(&b.value);
    let lowest = samples.iter().copied().min_by(by_value).unwrap_or(samples[0]);
    let highest = samples.iter().copied().max_by(by_value).unwrap_or(samples[0]);
    if lowest.at <= highest.at { [lowest, highest] } else { [highest, lowest] }
}
