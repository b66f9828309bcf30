//! Events in, shots out, for every source alike.

mod coverage;
mod framing;
mod line;
mod open_shot;
mod rise_times;
mod track;

pub use coverage::Coverage;
pub use framing::Framing;

use crate::{Answer, Bounds, Event, Finding, Instant, Level, Moment};
use coverage::CoverageMeter;
use line::{Gap, Line};
use open_shot::OpenShot;

/// Cuts a stream of [`Event`]s into shots.
///
/// A shot starts at the trigger's rise or, with no trigger line, at the first gate's. It ends at
/// the next trigger, or when all lines have been quiet, so a pulse train is one shot.
#[derive(Clone, Debug)]
pub struct Assembler {
    framing: Framing,
    lines: Vec<Line>,
    now: Instant,
    /// The changes stamped `now`, held until all have come.
    simultaneous: Vec<(usize, Level, Moment)>,
    open: Option<OpenShot>,
    last_blind: Option<Gap>,
    /// A gap that may hide the start of a shot, and until when gate pulses may belong to that shot.
    excuse: Option<(Gap, Instant)>,
    coverage: CoverageMeter,
}

impl Assembler {
    /// An assembler that has seen nothing.
    pub fn new(framing: Framing) -> Self {
        let lines =
            (0..framing.lines.count()).map(|line| Line::new(framing.active_low.contains(&line)));
        Self {
            lines: lines.collect(),
            now: Instant::MIN,
            simultaneous: Vec::with_capacity(framing.lines.count()),
            open: None,
            last_blind: None,
            excuse: None,
            coverage: CoverageMeter::new(framing.quiet),
            framing,
        }
    }

    /// Takes the next events, and appends what they complete. Lines that it has not are ignored.
    pub fn push(&mut self, events: &[Event], found: &mut Vec<Finding>) {
        for event in events {
            if event.time() != self.now || !matches!(event, Event::Change { .. }) {
                self.apply_simultaneous(found);
            }
            self.now = self.now.max(event.time());
            match *event {
                Event::Change { line, level, when } if line < self.lines.len() => {
                    // A line that changes twice in one tick keeps its order.
                    if self.simultaneous.iter().any(|change| change.0 == line) {
                        self.apply_simultaneous(found);
                    }
                    self.simultaneous.push((line, level, when));
                }
                Event::Change { .. } => {}
                Event::Blind { from, to } => self.blind(Gap { from, to, interrupted: true }, found),
                Event::Watched { until } => self.close_if_quiet(until, found),
            }
        }
    }

    /// Ends the stream, and with it any shot that is under way.
    pub fn finish(mut self, found: &mut Vec<Finding>) -> Coverage {
        self.apply_simultaneous(found);
        self.close_if_quiet(self.now, found);
        self.close(self.now, true, found);
        self.coverage.read(self.now)
    }

    /// When the shot that is under way began, if there is one.
    pub fn open_since(&self) -> Option<Instant> {
        self.open.as_ref().map(|shot| shot.start.value)
    }

    /// Falls end the old shot and rises belong to the new one, so the trigger goes between them.
    fn apply_simultaneous(&mut self, found: &mut Vec<Finding>) {
        let mut changes = std::mem::take(&mut self.simultaneous);
        changes.sort_unstable_by_key(|&(line, level, _)| {
            let rises = level == Level::from(!self.lines[line].active_low);
            let is_edge = self.lines[line].active.is_some();
            (rises && is_edge, line < self.framing.lines.gates, line)
        });
        for (line, level, when) in changes.drain(..) {
            self.change(line, level, when, found);
        }
        self.simultaneous = changes;
    }

    fn change(&mut self, index: usize, level: Level, when: Moment, found: &mut Vec<Finding>) {
        self.close_if_quiet(when.earliest, found);
        let line = &mut self.lines[index];
        if level == Level::Unknown {
            line.unknown_since.get_or_insert(when.earliest);
            return self.coverage.set_all_known(false, when.at);
        }

        let active = (level == Level::High) != line.active_low;
        let mut edge = Bounds::from(when);
        edge.interrupted = self.last_blind.is_some_and(|gap| when.earliest <= gap.from);
        let was_active = line.active;
        if let Some(from) = line.unknown_since {
            edge.low = from;
            self.unknown_ends(index, Gap { from, to: when.latest, interrupted: false });
        }
        match (was_active, active) {
            (Some(false), true) if index < self.framing.lines.gates => {
                self.gate_rises(index, edge, found)
            }
            (Some(false), true) => self.trigger_rises(edge, found),
            (Some(true), false) => self.falls(index, edge, found),
            (None, true) => {
                // A state and not an edge, unless a shot is there to place it in.
                edge.interrupted = self.last_blind.is_some();
                self.lines[index].last_rise = edge;
                if let Some((shot, true)) =
                    self.open.as_mut().map(|s| (s, index < self.framing.lines.gates))
                {
                    shot.tracks[index].rise(Bounds { low: shot.start.low, ..edge });
                }
            }
            _ => {}
        }
        self.lines[index].active = Some(active);
    }

    fn unknown_ends(&mut self, index: usize, gap: Gap) {
        self.lines[index].unknown_since = None;
        let all_known = self.lines.iter().all(|line| line.unknown_since.is_none());
        self.coverage.set_all_known(all_known, self.now);
        let is_gate = index < self.framing.lines.gates;
        if let (Some(shot), true) = (&mut self.open, is_gate) {
            shot.gap(Some(index), gap, &self.framing);
        }
        // With a trigger in view, an unknown gate hides no other gate's shot.
        if gap.from > Instant::MIN && !(is_gate && self.framing.lines.trigger) {
            self.excuse_after(gap);
        }
    }

    fn blind(&mut self, gap: Gap, found: &mut Vec<Finding>) {
        self.close_if_quiet(gap.from, found);
        self.coverage.blind(gap);
        if let Some(shot) = &mut self.open {
            shot.gap(None, gap, &self.framing);
        }
        let is_start = self.lines.iter().all(|line| line.active.is_none());
        self.last_blind = Some(gap);
        self.excuse_after(if is_start {
            Gap { from: gap.from - self.framing.window, ..gap }
        } else {
            gap
        });
    }

    /// Gate pulses soon after a gap may be the rest of a train, or the answer to a hidden trigger.
    fn excuse_after(&mut self, mut gap: Gap) {
        let Framing { lines, window, quiet, shortest_pulse, trigger_is_driven, .. } = self.framing;
        let earlier = self.excuse.filter(|(_, until)| gap.from <= *until);
        let may_hide_shot = !trigger_is_driven || self.open.is_some() || earlier.is_some();
        if gap.length() < shortest_pulse || !may_hide_shot {
            return;
        }
        if let Some((earlier, _)) = earlier {
            gap = Gap {
                from: earlier.from,
                to: gap.to,
                interrupted: gap.interrupted && earlier.interrupted,
            };
        }
        let reach = if lines.trigger && !trigger_is_driven { window.max(quiet) } else { quiet };
        self.excuse = Some((gap, gap.to + reach));
    }

    fn trigger_rises(&mut self, edge: Bounds<Instant>, found: &mut Vec<Finding>) {
        self.lines[self.framing.lines.gates].last_rise = edge;
        self.excuse = None;
        if let Some(shot) = &mut self.open
            && shot.trigger.is_none()
            && edge.low < shot.start.high
        {
            // The gates were stamped first, but may well have followed this trigger.
            (shot.trigger, shot.spurious, shot.last_edge) = (Some(edge), Answer::No, edge.high);
            return;
        }
        self.close(edge.low, false, found);
        let gates = &self.lines[..self.framing.lines.gates];
        let mut shot = OpenShot::new(edge, true, gates, &self.framing);
        if let Some(gap) = self.last_blind.filter(|gap| gap.to > edge.low) {
            shot.gap(None, gap, &self.framing);
        }
        self.open = Some(shot);
    }

    fn gate_rises(&mut self, gate: usize, edge: Bounds<Instant>, found: &mut Vec<Finding>) {
        // With no trigger, a gate that stays high must not make all later shots into one train.
        let is_over = |shot: &OpenShot| edge.low >= shot.quiet_at(&self.framing);
        if !self.framing.lines.trigger && self.open.as_ref().is_some_and(is_over) {
            self.close(edge.low, false, found);
        }
        let mut shot = self.open.take().unwrap_or_else(|| self.untriggered_shot(edge));
        let trigger = self.lines.get(self.framing.lines.gates);
        let after_unknown =
            self.excuse.is_some_and(|(gap, until)| !gap.interrupted && edge.low <= until);
        if shot.tracks[gate].count > 0
            && trigger.is_some_and(|line| line.unknown_since.is_some() || after_unknown)
        {
            // This may answer a second trigger, and be no part of the train.
            shot.doubt_trigger();
        }
        shot.tracks[gate].rise(edge);
        shot.last_edge = shot.last_edge.max(edge.high);
        self.open = Some(shot);
        self.lines[gate].last_rise = edge;
    }

    fn untriggered_shot(&mut self, edge: Bounds<Instant>) -> OpenShot {
        let (gates, trigger) = self.lines.split_at(self.framing.lines.gates);
        let mut shot = OpenShot::new(edge, false, gates, &self.framing);
        let unseen_trigger = trigger.first().and_then(|line| {
            let since = line
                .unknown_since
                .or((line.is_high() && line.rose_unseen()).then_some(Instant::MIN))?;
            let interrupted = line.unknown_since.is_none() && line.last_rise.interrupted;
            Some(Gap {
                from: since.max(edge.low - self.framing.window),
                to: edge.high,
                interrupted,
            })
        });
        let excuse = self.excuse.take().filter(|(_, until)| edge.low <= *until);
        let gap = excuse.map(|(gap, _)| gap).or(unseen_trigger);
        if let Some(gap) = gap {
            shot.may_have_begun_in(gap);
        }
        if self.framing.lines.trigger {
            shot.spurious =
                gap.map_or(Answer::Yes, |gap| Answer::Unknown { interrupted: gap.interrupted });
        }
        shot
    }

    fn falls(&mut self, index: usize, edge: Bounds<Instant>, found: &mut Vec<Finding>) {
        self.lines[index].last_fall = edge;
        let line = self.lines[index];
        if let Some(shot) = &mut self.open {
            shot.last_edge = shot.last_edge.max(edge.high);
            if let Some(track) = shot.tracks.get_mut(index) {
                track.fall(edge);
            }
        } else if line.rose_unseen() {
            self.first_state_ends(index, edge, found);
        }
    }

    /// A line that was high when the stream began falls, with no shot under way.
    fn first_state_ends(&mut self, index: usize, edge: Bounds<Instant>, found: &mut Vec<Finding>) {
        let Bounds { high: began, interrupted, .. } = self.lines[index].last_rise;
        let gates = &self.lines[..self.framing.lines.gates];
        // The gates of a shot end together. One that outlasts another by a window was on its own.
        let outlasts = |gate: &Line| {
            !gate.is_high() && edge.low - gate.last_fall.high.max(began) > self.framing.window
        };
        if index < gates.len() && (self.framing.trigger_is_driven || gates.iter().any(outlasts)) {
            found.push(Finding::Spurious { gate: index, at: began, pulses: 1 });
        } else if !self.framing.trigger_is_driven {
            // The stream began in a shot, whose train may go on.
            let gap = Gap { from: began - self.framing.window, to: began, interrupted };
            self.excuse = Some((gap, edge.high + self.framing.quiet));
            self.coverage.began_in_shot |= index < gates.len();
        }
    }

    fn close_if_quiet(&mut self, now: Instant, found: &mut Vec<Finding>) {
        let Some(shot) = &self.open else { return };
        if now >= shot.last_edge + self.framing.quiet {
            let quiet_at = shot.quiet_at(&self.framing);
            if now >= quiet_at && !shot.is_held_by(&self.lines) {
                self.close(quiet_at, false, found);
            }
        }
    }

    fn close(&mut self, end: Instant, cut: bool, found: &mut Vec<Finding>) {
        if let Some(shot) = self.open.take() {
            shot.close(end, cut, &self.lines[..self.framing.lines.gates], &self.framing, found);
        }
    }
}
