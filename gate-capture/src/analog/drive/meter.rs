//! Works beside the assembler, and adds what only the gates' waveforms show.

use std::collections::BTreeMap;

use super::doubt::Doubts;
use super::history::History;
use super::measure::FirstPulse;
use super::method::Method;
use super::plan::Plans;
use super::{DriveDoubt, DriveNote, DriveRules, GateDrive, Probe, ShotDrive};
use super::{likeness, porch, sweep, trigger};
use crate::analog::channel::Channel;
use crate::analog::pulses::Pulse;
use crate::analog::thresholds::*;
use crate::{Answer, Bounds, Duration, Event, Framing, GateRecord, Instant, Shot};

/// Measures the analog gates of one stream.
///
/// [`attach`](Self::attach) each channel before selecting it. Then, for each read of the stream:
/// give the events to [`push`](Self::push) and to the assembler, [`measure`](Self::measure) each
/// shot that it finds, and call [`advance`](Self::advance). Memory does not grow with the stream.
#[derive(Debug)]
pub struct DriveMeter {
    framing: Framing,
    rules: DriveRules,
    /// False if the rows repeat or join slower samples. The noise then measures far too low.
    is_noise_known: bool,
    trigger: Option<History>,
    spikes: trigger::Spikes,
    /// `None` for a logic gate.
    gates: Vec<Option<History>>,
    now: Instant,
    doubts: Doubts,
    notes: Vec<DriveNote>,
    runts: BTreeMap<usize, Runts>,
}

/// What a whole stream showed, apart from its shots.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DriveSummary {
    /// The first doubt of each kind. Any of them prevents a pass.
    pub doubts: Vec<DriveDoubt>,
    /// The lines that were taken to have no pulses.
    pub notes: Vec<DriveNote>,
    /// The gates that had runts by the data sheet's levels. Any of them fails the board.
    pub runts: Vec<Runts>,
}

/// One gate's stray pulses between the data sheet's levels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Runts {
    /// The gate, from 0.
    pub gate: usize,
    /// How many it had.
    pub count: u64,
    /// When the first began.
    pub first_at: Instant,
    /// The first one's peak.
    pub first_peak: f64,
}

impl DriveMeter {
    /// Chooses the levels of `channels`, which are the lines of `framing`.
    pub fn new(channels: &[(&Channel, Probe)], framing: &Framing, rules: DriveRules) -> Self {
        let Plans { mut lines, doubts, notes } = Plans::make(channels, framing, &rules);
        let trigger = lines.get(framing.lines.gates).cloned().flatten().map(History::new);
        lines.truncate(framing.lines.gates);
        Self {
            framing: framing.clone(),
            rules,
            is_noise_known: channels.iter().all(|(channel, _)| channel.real_samples().is_none()),
            trigger,
            spikes: trigger::Spikes::default(),
            gates: lines.into_iter().map(|plan| plan.map(History::new)).collect(),
            now: Instant::MIN,
            doubts,
            notes,
            runts: BTreeMap::new(),
        }
    }

    /// Makes `channel` give the pulses of `line`, in place of plain crossings.
    pub fn attach(&self, line: usize, channel: &mut Channel) {
        if let Some(history) = self.gates.get(line).unwrap_or(&self.trigger) {
            channel.find_pulses(history.plan.levels.clone());
        }
    }

    /// Takes the framing that the assembler really has, if it has gained corrections since.
    pub fn set_framing(&mut self, framing: &Framing) {
        self.framing = framing.clone();
    }

    /// Takes the events of one read.
    pub fn push(&mut self, events: &[Event]) {
        for event in events {
            self.now = event.time();
            if let Event::Change { line, level, when } = *event
                && line < self.gates.len()
                && self.trigger.is_some()
            {
                self.spikes.see_gate(line, level, when.at);
            }
            if let Event::Change { line, when, .. } = *event
                && let Some(Some(history)) =
                    self.gates.iter_mut().chain([&mut self.trigger]).nth(line)
            {
                history.see_change(when.at);
            }
        }
        self.gates.iter_mut().chain([&mut self.trigger]).flatten().for_each(History::collect);
    }

    /// Measures a shot's first pulses, and gives its rises the intervals that they show.
    /// `None` if no gate is analog.
    pub fn measure(&mut self, shot: &mut Shot) -> Option<ShotDrive> {
        let mut drive = ShotDrive::default();
        let mut doubts = Doubts::default();
        for index in 0..self.gates.len() {
            drive.gates.push(self.allow_for_runt(index, shot, &mut doubts));
            drive.traces.push(self.gates[index].as_ref().map_or_else(Vec::new, |gate| {
                let start = shot.start + self.offset(index);
                gate.waveform(start, start - self.lead_in(), start + self.framing.window)
            }));
        }

        let mut pulses = Vec::new();
        let mut starts = Vec::new();
        for (gate, record) in shot.gates.iter_mut().enumerate() {
            if record.rise.value == Instant::MAX || record.stuck == Answer::Yes {
                continue;
            }
            let Some(Some(history)) = self.gates.get(gate) else {
                starts.extend(self.trigger.is_some().then_some((gate, record.rise.high)));
                continue;
            };
            let at = record.rise.value + self.offset(gate);
            let found = history.pulse_at(at);
            if found.is_none_or(|pulse| pulse.lacks_start) && record.missing == Answer::No {
                doubts.add(DriveDoubt::StartUnseen { gate, at });
            }
            let Some(pulse) = found else { continue };
            let plan = &history.plan;
            let measured = *drive.gates[gate].insert(GateDrive::of(pulse, plan));
            if pulse.is_chopped {
                doubts.add(DriveDoubt::Chopped { gate, at });
            }
            if let Some(edge) = pulse.edge {
                // Past the noise, the rise has surely begun.
                let start = pulse.rise.crossing(plan.levels.clear()).unwrap_or(edge);
                let uncertainty = self.framing.corrections.get(gate).map(|it| it.uncertainty);
                let latest =
                    record.rise.value + (start.latest - edge.at) + uncertainty.unwrap_or_default();
                starts.push((gate, latest));
            }
            pulses.push(FirstPulse { gate, plan, pulse });
            match plan.method {
                Method::SharedSweep | Method::OwnSweep => {
                    let budget = self.rules.skew_budget.unwrap_or(Duration::MAX);
                    // A step between two samples is not a slow rise, however far apart they are.
                    let Bounds { low, value: rise_time, .. } = measured.rise_time;
                    if rise_time > budget && low > Duration::ZERO {
                        doubts.add(DriveDoubt::SlowRise { gate, rise_time, budget });
                    }
                    // A lower pulse is allowed later in a train, but not as the one that fires.
                    if pulse.peak < plan.levels.full {
                        let peak = plan.line.as_probed(pulse.peak);
                        doubts.add(DriveDoubt::Runt { gate, at, peak });
                    }
                }
                Method::TooLow => may_not_have_fired(record),
                Method::DataSheet | Method::NoPulses => {}
            }
        }
        self.doubt_early_starts(shot, &starts, &drive, &mut doubts);
        doubts.extend(self.trigger.as_ref().and_then(|it| trigger::doubt_crosstalk(it, shot)));
        likeness::doubt_unlike(&pulses, self.rules.max_spread, &mut doubts);
        let swept: Vec<_> = pulses.into_iter().filter(|it| it.plan.method.is_swept()).collect();
        sweep::doubt_levels(&swept, &mut doubts);
        for gate in swept.iter().filter(|gate| gate.is_shared()) {
            let Some(history) = &self.gates[gate.gate] else { continue };
            doubts.extend(porch::widen_fall(shot, gate, history, self.rules.least_width));
        }
        sweep::narrow(shot, &swept);
        if self.gates.iter().all(Option::is_none) {
            self.doubts.extend(doubts.0);
            return None;
        }
        drive.doubts = doubts.0;
        Some(drive)
    }

    /// Forgets what no shot can need. `open_since` is the assembler's, after the events pushed.
    pub fn advance(&mut self, open_since: Option<Instant>) {
        let now = self.now;
        for index in 0..self.gates.len() {
            let from = open_since.unwrap_or(now) + self.offset(index) - self.lead_in();
            let Some(gate) = &mut self.gates[index] else { continue };
            gate.trim_trace(from, now);
            for pulse in gate.take_old(open_since, now) {
                self.account_for(index, &pulse);
            }
        }
        if let Some(history) = &mut self.trigger {
            history.trim_trace(now, now);
            let old = history.take_old(open_since, now);
            self.doubts.extend(old.iter().filter_map(|pulse| self.spikes.add(history, pulse)));
            self.doubts.extend(self.spikes.settle(history, now, self.framing.window));
        }
    }

    /// Ends the stream, once its last shot has been measured.
    pub fn finish(mut self) -> DriveSummary {
        for index in 0..self.gates.len() {
            let Some(gate) = &mut self.gates[index] else { continue };
            for pulse in std::mem::take(&mut gate.pulses) {
                self.account_for(index, &pulse);
            }
        }
        if let Some(history) = &self.trigger {
            self.doubts.extend(history.pulses.iter().filter_map(|it| self.spikes.add(history, it)));
            self.doubts.extend(self.spikes.settle(history, Instant::MAX, self.framing.window));
        }
        self.doubt_low_pulses();
        self.doubt_lone_start();
        self.doubts.extend(likeness::doubt_lingering(&self.gates, self.framing.quiet));
        let runts = self.runts.into_values().collect();
        DriveSummary { doubts: self.doubts.0, notes: self.notes, runts }
    }

    /// A gate that starts to rise before its trigger may have fired with none. `starts` has the latest
    /// time by which each gate had begun.
    fn doubt_early_starts(
        &self,
        shot: &Shot,
        starts: &[(usize, Instant)],
        drive: &ShotDrive,
        doubts: &mut Doubts,
    ) {
        let Some(trigger) = shot.trigger else { return };
        let half_way = self.trigger.as_ref().and_then(|it| trigger::earliest_half_way(it, trigger));
        // With no delay at all, a gate starts half of an ordinary rise before the trigger is half-way up.
        let rise_times = drive.gates.iter().flatten().map(|gate| gate.rise_time.value);
        let allowed = Duration::from_picos(rise_times.min().unwrap_or_default().picos() / 2);
        for &(gate, start) in starts {
            if start + allowed < half_way.unwrap_or(trigger.low) {
                doubts.add(DriveDoubt::LeadsTrigger { gate, by: trigger.value - start });
            }
        }
    }

    /// Lower pulses are part of a train only if every gate has them.
    fn doubt_low_pulses(&mut self) {
        let mut lowest_pulses = Vec::new();
        for (gate, history) in self.gates.iter().enumerate() {
            let swept = history.as_ref().filter(|it| it.plan.method.is_swept());
            lowest_pulses.extend(swept.and_then(|it| it.lowest).map(|lowest| (gate, lowest)));
        }
        let highest = lowest_pulses.iter().map(|(_, it)| it.share).fold(0.0, f64::max);
        for (gate, lowest) in lowest_pulses {
            if lowest.is_in_train && lowest.share < highest - LIKE_SHARE {
                self.doubts.add(DriveDoubt::Runt { gate, at: lowest.at, peak: lowest.peak });
            }
        }
    }

    /// A recording may begin in a shot, but the gates of a shot end together.
    fn doubt_lone_start(&mut self) {
        let live = || self.gates.iter().flatten().filter(|it| it.plan.method != Method::NoPulses);
        if live().all(|history| history.on_at_start() > Duration::ZERO) {
            return;
        }
        for (gate, history) in self.gates.iter().enumerate() {
            let length = history.as_ref().map_or(Duration::ZERO, History::on_at_start);
            if length > SETTLING_TIME {
                self.doubts.add(DriveDoubt::AloneAtStart { gate, length });
            }
        }
    }

    fn offset(&self, gate: usize) -> Duration {
        self.framing.corrections.get(gate).map_or(Duration::ZERO, |it| it.offset)
    }

    /// How much of the waveform before a shot is kept.
    fn lead_in(&self) -> Duration {
        Duration::from_picos(self.framing.window.picos() / 5)
    }

    /// A gate that gave only a runt is not missing: it may have fired.
    fn allow_for_runt(
        &mut self,
        gate: usize,
        shot: &mut Shot,
        doubts: &mut Doubts,
    ) -> Option<GateDrive> {
        let offset = self.offset(gate);
        let history = self.gates[gate].as_mut()?;
        let record = shot.gates.get_mut(gate).filter(|it| it.rise.value == Instant::MAX)?;
        let start = shot.start + offset;
        let reach = if shot.trigger.is_some() { RUNT_LEAD } else { self.framing.window };
        // A spike, such as crosstalk, would be too short a pulse even if it fired the device.
        let has_levels = history.plan.method == Method::DataSheet;
        let shortest = if has_levels { self.rules.least_width } else { Duration::ZERO };
        let runt = history.take_runt(start - reach, start + self.framing.window, shortest)?;

        let at = history.in_stream(runt.began);
        record.rise.low = record.rise.low.min(at - offset);
        may_not_have_fired(record);
        let peak = history.plan.line.as_probed(runt.peak);
        doubts.add(match history.plan.method {
            Method::DataSheet if !runt.lacks_top => DriveDoubt::PeaksBetweenLevels { gate, peak },
            _ => DriveDoubt::Runt { gate, at, peak },
        });
        Some(GateDrive::of(&runt, &history.plan))
    }

    /// Checks a pulse's height, before the pulse is forgotten.
    fn account_for(&mut self, gate: usize, pulse: &Pulse) {
        let Some(history) = &mut self.gates[gate] else { return };
        history.note_height(pulse);
        let plan = &history.plan;
        let at = history.in_stream(pulse.began);
        let peak = plan.line.as_probed(pulse.peak);
        let is_too_high = self.rules.max_peak.is_some_and(|most| peak > most);
        if is_too_high && pulse.is_in_train && !plan.levels.active_low {
            self.doubts.add(DriveDoubt::LaterPeakHigh { gate, at, peak });
        }
        if pulse.peak >= plan.levels.full {
            return;
        }
        let is_whole = !pulse.lacks_start && !pulse.lacks_top;
        let is_judged_as_train = plan.method.is_swept()
            && pulse.is_in_train
            && (pulse.edge.is_some() || !pulse.lacks_top);
        let is_sure = is_whole && self.is_noise_known && plan.line.probe_error.is_none();
        if plan.method == Method::DataSheet && is_sure {
            let new = Runts { gate, count: 0, first_at: at, first_peak: peak };
            let runts = self.runts.entry(gate).or_insert(new);
            let first = if at < runts.first_at { new } else { *runts };
            *runts = Runts { count: runts.count + 1, ..first };
        } else if !is_judged_as_train {
            self.doubts.add(DriveDoubt::Runt { gate, at, peak });
        }
    }
}

fn may_not_have_fired(record: &mut GateRecord) {
    record.rise = Bounds { high: Instant::MAX, ..record.rise };
    record.missing = Answer::Unknown { interrupted: false };
}
