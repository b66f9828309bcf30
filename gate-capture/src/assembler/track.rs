//! One gate during one shot.

use super::Framing;
use super::line::Gap;
use crate::{Answer, Bounds, Duration, GateRecord, Instant, Pulses};

#[derive(Clone, Copy, Debug)]
pub(super) struct Track {
    pub(super) stuck: Answer,
    pub(super) count: u64,
    pub(super) first_rise: Option<Bounds<Instant>>,
    pub(super) first_fall: Option<Bounds<Instant>>,
    /// From the first to the last gap that may hide a pulse before the first one seen.
    hidden: Option<Gap>,
    /// The first gap during the first pulse, which may have ended in it.
    dip: Option<Gap>,
    /// The rise of the pulse under way; `high` moves past any gap that may have split it.
    open_pulse: Option<Bounds<Instant>>,
    /// The longest gap since the last pulse. It counts only if another pulse follows.
    lull: Option<Gap>,
    longest: Bounds<Duration>,
}

impl Track {
    pub(super) fn new(stuck: Answer) -> Self {
        Self {
            stuck,
            count: 0,
            first_rise: None,
            first_fall: None,
            hidden: None,
            dip: None,
            open_pulse: None,
            lull: None,
            longest: Bounds::exact(Duration::ZERO),
        }
    }

    pub(super) fn rise(&mut self, when: Bounds<Instant>) {
        self.count += 1;
        self.first_rise.get_or_insert(when);
        self.open_pulse = Some(when);
        if let Some(gap) = self.lull.take() {
            self.note_width(unseen_width(gap));
        }
    }

    pub(super) fn fall(&mut self, when: Bounds<Instant>) {
        if let Some(rise) = self.open_pulse.take() {
            self.first_fall.get_or_insert(when);
            self.note_width(when.since(&rise));
        }
    }

    pub(super) fn gap(&mut self, gap: Gap, shortest_pulse: Duration) {
        if let Some(rise) = &mut self.open_pulse {
            // A short gap in a line that has been high for longer is not taken for a break. One
            // that follows at once may join a glitch to a later pulse.
            if gap.interrupted && gap.length() < shortest_pulse.min(gap.from - rise.high) {
                return;
            }
            rise.high = rise.high.max(gap.to);
            rise.interrupted |= gap.interrupted;
            if self.first_fall.is_none() {
                self.dip.get_or_insert(gap);
            }
        } else if gap.length() >= shortest_pulse && gap.length() > Duration::ZERO {
            self.may_hide_pulse(gap);
        }
    }

    pub(super) fn may_hide_pulse(&mut self, gap: Gap) {
        if self.lull.is_none_or(|lull| gap.length() > lull.length()) {
            self.lull = Some(gap);
        }
        if self.first_rise.is_none() {
            let hidden = self.hidden.get_or_insert(gap);
            hidden.to = gap.to;
            hidden.interrupted &= gap.interrupted;
        }
    }

    fn note_width(&mut self, width: Bounds<Duration>) {
        let longest = &mut self.longest;
        longest.interrupted |= width.interrupted;
        longest.low = longest.low.max(width.low);
        longest.value = longest.value.max(width.value);
        longest.high = longest.high.max(width.high);
    }

    /// The record of a shot that ran from `start` to `end`, where `cut` means the stream ended.
    pub(super) fn finish(
        mut self,
        start: Bounds<Instant>,
        end: Instant,
        cut: bool,
        framing: &Framing,
    ) -> GateRecord {
        self.fall(Bounds::new(end, end, Instant::MAX, false));
        let deadline = start.high + framing.window;
        let unseen =
            Bounds::new(if cut { end } else { Instant::MAX }, Instant::MAX, Instant::MAX, false);
        let mut rise = self.first_rise.unwrap_or(unseen);
        if let Some(gap) = self.hidden {
            rise.low = rise.low.min(gap.from);
            rise.interrupted = gap.interrupted;
        }
        if rise.low >= deadline && rise.high > deadline {
            return GateRecord::missing(self.stuck);
        }

        let missing = if rise.high <= start.low + framing.window {
            Answer::No
        } else {
            Answer::Unknown { interrupted: rise.interrupted || start.interrupted }
        };
        let pulses = self.pulses();
        if self.first_rise.is_some() {
            // A stamp from after a long gap is no estimate of a rise inside the window.
            rise.value = rise.value.min(deadline);
        }
        GateRecord { rise, pulses, missing, stuck: self.stuck }
    }

    fn pulses(&self) -> Option<Pulses> {
        let mut pulses = match (self.first_rise, self.first_fall) {
            (Some(rise), Some(mut first_fall)) => {
                if let Some(dip) = self.dip {
                    first_fall.low = first_fall.low.min(dip.from);
                    first_fall.interrupted |= dip.interrupted;
                }
                let first_width = first_fall.since(&rise);
                Pulses { count: self.count, first_fall, first_width, longest_width: self.longest }
            }
            _ => {
                let gap = self.hidden?;
                let (first_fall, width) = (Bounds::exact(gap.to), unseen_width(gap));
                Pulses { count: 0, first_fall, first_width: width, longest_width: width }
            }
        };
        if let Some(gap) = self.hidden {
            let Pulses { first_fall, first_width, .. } = &mut pulses;
            (first_fall.low, first_fall.interrupted) = (gap.from, gap.interrupted);
            (first_width.low, first_width.interrupted) = (Duration::ZERO, gap.interrupted);
            first_width.high = first_width.high.max(gap.length());
        }
        Some(pulses)
    }
}

/// The width of whatever pulse a gap may hide.
fn unseen_width(gap: Gap) -> Bounds<Duration> {
    Bounds::new(Duration::ZERO, Duration::ZERO, gap.length(), gap.interrupted)
}
