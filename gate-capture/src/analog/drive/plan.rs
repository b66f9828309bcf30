//! Chooses each analog line's levels, from its samples and from what the user knows.

use super::doubt::Doubts;
use super::line::Line;
use super::method::{Method, Plan};
use super::{DriveDoubt, DriveNote, DriveRules, GateLevels, Probe, likeness, trigger};
use crate::Framing;
use crate::analog::channel::Channel;
use crate::analog::pulses::PulseLevels;
use crate::analog::thresholds::*;

impl Line {
    fn plan(&self, method: Method, levels: PulseLevels) -> Plan {
        Plan { line: *self, method, levels }
    }

    fn may_read_low(&self) -> bool {
        self.probe_error.is_some_and(|factor| factor > 1.0)
    }

    /// Whether a low pulse may fire a device, as recorded or with its probe at another factor.
    /// If even the `strongest` gate is low, the recording's scale is not known.
    fn may_fire_beside(&self, strongest: f64) -> bool {
        self.may_read_low()
            || self.at(1.0).max(self.swing) > self.volts(HIGHEST_REST_VOLTS)
            || strongest < self.volts(LEAST_DRIVE_VOLTS)
            || self.active_low
    }

    /// Times it over its own swing, which is right if it is only the probe that reads low.
    fn too_low(&self) -> Plan {
        self.plan(Method::TooLow, self.without_threshold().own_levels())
    }
}

/// Every line's plan, and what was odd about the lines.
#[derive(Default)]
pub(super) struct Plans {
    /// `None` for a logic line.
    pub(super) lines: Vec<Option<Plan>>,
    pub(super) doubts: Doubts,
    pub(super) notes: Vec<DriveNote>,
}

impl Plans {
    pub(super) fn make(
        channels: &[(&Channel, Probe)],
        framing: &Framing,
        rules: &DriveRules,
    ) -> Self {
        let mut plans = Self { lines: vec![None; channels.len()], ..Self::default() };
        let mut lines = Vec::new();
        for (index, (channel, probe)) in channels.iter().enumerate() {
            lines.extend(Line::new(index, channel, *probe, framing));
        }
        plans.doubt_copies(&lines);
        let gates = lines.partition_point(|line| line.index < framing.lines.gates);
        likeness::find_probe_errors(&mut lines[..gates]);
        for gate in lines[..gates].iter_mut().filter(|it| rules.zero && !it.active_low) {
            gate.zero(rules.levels);
            if gate.offset.is_none() && !gate.is_flat() {
                plans.notes.push(DriveNote::NotZeroed { gate: gate.index, rest: gate.rest });
            }
        }

        let mut shared = Vec::new();
        for line in &lines {
            let plan = match rules.levels {
                _ if line.index >= framing.lines.gates => plans.for_trigger(line),
                // A line that is active when low is not the gate itself.
                Some(levels) if !line.active_low => plans.by_data_sheet(line, levels),
                _ if line.seems_dead() && line.may_read_low() => line.too_low(),
                _ if line.seems_dead() => plans.without_pulses(line),
                _ if line.threshold.is_some() => line.plan(Method::OwnSweep, line.own_levels()),
                _ => {
                    shared.push(*line);
                    continue;
                }
            };
            plans.lines[line.index] = Some(plan);
        }
        plans.share_sweep(shared);
        plans.doubt_all_low(&lines[..gates], rules.levels);
        for line in &lines {
            plans.doubt_instrument(line, framing);
        }
        plans
    }

    fn doubt_copies(&mut self, lines: &[Line]) {
        for (count, line) in lines.iter().enumerate() {
            let Some(fingerprint) = line.fingerprint else { continue };
            let is_original =
                |other: &&Line| other.fingerprint.is_some_and(|it| it.matches(&fingerprint));
            if let Some(original) = lines[..count].iter().find(is_original) {
                self.doubts.add(DriveDoubt::Copied { line: line.index, original: original.index });
            }
        }
    }

    /// With no trigger, gates that all pulse below the non-trigger level would make no shot at all.
    fn doubt_all_low(&mut self, gates: &[Line], data_sheet: Option<GateLevels>) {
        let Some(sheet) = data_sheet else { return };
        let is_low = |gate: &Line| !gate.active_low && gate.at(1.0) < sheet.trigger;
        let pulsed = gates.iter().find(|gate| gate.holds_pulse);
        if let Some(gate) = pulsed.filter(|_| gates.iter().all(is_low)) {
            let peak = gate.at(1.0);
            self.doubts.add(DriveDoubt::PeaksBetweenLevels { gate: gate.index, peak });
        }
    }

    fn doubt_instrument(&mut self, line: &Line, framing: &Framing) {
        let Some(Plan { method, levels, .. }) = &self.lines[line.index] else { return };
        if *method == Method::NoPulses {
            return;
        }
        if line.rest >= levels.end {
            // It fails as stuck if it is still there when a shot begins.
            if line.index < framing.lines.gates {
                let rest = line.as_probed(line.rest);
                self.doubts.add(DriveDoubt::RestsActive { gate: line.index, rest });
            }
            return;
        }
        // On a pulse of some length, noise lifts a few samples, which helps to show it.
        let hidden = line.noise.reach - line.noise.likely() - line.noise.step;
        let may_hide_runt = if *method == Method::DataSheet {
            // Few scopes resolve the non-trigger level, but a runt half-way to the other must show.
            line.rest + hidden >= f64::midpoint(levels.start, levels.timing)
        } else {
            *method == Method::SharedSweep && hidden >= CROSSTALK_SHARE * line.swing
        };
        if may_hide_runt || line.rest + hidden >= levels.timing.max(levels.end) {
            self.doubts.add(DriveDoubt::Noisy { line: line.index, reach: line.noise.reach });
        }
        let is_clipped_low = *method == Method::SharedSweep
            && !line.active_low
            && line.is_top_clipped()
            && line.peak < line.volts(SURE_DRIVE_VOLTS);
        if (line.is_overloaded || is_clipped_low)
            && line.threshold.is_none()
            && line.index < framing.lines.gates
        {
            self.doubts.add(DriveDoubt::Overloaded { gate: line.index });
        }
    }

    fn without_pulses(&mut self, line: &Line) -> Plan {
        if line.threshold.is_none() {
            self.notes.push(DriveNote::Flat { line: line.index });
        }
        line.plan(Method::NoPulses, line.fixed_levels())
    }

    fn for_trigger(&mut self, line: &Line) -> Plan {
        let is_hum =
            line.threshold.is_none() && line.swing < LEAST_SPIKE_VOLTS && !line.has_two_levels;
        let is_missed = line.threshold.is_some_and(|it| it > line.peak || it < line.rest);
        if is_missed && line.swing > line.noise.reach.max(LEAST_DRIVE_VOLTS) {
            let [rest, top] = [line.rest, line.at(1.0)].map(|level| line.as_probed(level));
            self.doubts.add(DriveDoubt::MissesThreshold { line: line.index, rest, top });
        }
        if line.seems_dead() || is_hum {
            return self.without_pulses(line);
        }
        line.plan(Method::OwnSweep, trigger::levels(line))
    }

    fn by_data_sheet(&mut self, line: &Line, sheet: GateLevels) -> Plan {
        let line = line.without_threshold();
        if line.may_read_low() {
            return line.too_low();
        }
        let gate = line.index;
        let mut levels = line.own_levels();
        levels.start = sheet.non_trigger;
        if line.rest >= sheet.non_trigger {
            levels.start = line.rest + line.noise.reach.max(RIPPLE_SHARE * line.swing);
            if line.rest < sheet.trigger {
                self.doubts.add(DriveDoubt::RestsBetweenLevels { gate, rest: line.rest });
            }
        }

        let top = line.at(1.0);
        let may_fire = !line.is_flat() && top > levels.clear();
        if may_fire && top < sheet.trigger + line.noise.likely() {
            self.doubts.add(DriveDoubt::PeaksBetweenLevels { gate, peak: top });
            return line.too_low();
        }
        levels.timing = sheet.trigger;
        // Noise makes a first crossing early, and must not make one by itself.
        levels.full = (sheet.trigger + line.noise.deviation).max(line.rest + line.noise.reach);
        levels.full_in_train = levels.full;
        levels.end = sheet.trigger;
        line.plan(Method::DataSheet, levels)
    }

    /// Plans the gates for which no level is known.
    fn share_sweep(&mut self, gates: Vec<Line>) {
        let strongest = gates.iter().map(|gate| gate.swing).fold(0.0, f64::max);
        let mut live = Vec::new();
        for gate in gates {
            let swing = gate.swing;
            if swing >= gate.volts(LEAST_DRIVE_VOLTS).min(CROSSTALK_SHARE * strongest) {
                live.push(gate);
            } else if gate.holds_pulse && gate.may_fire_beside(strongest) {
                self.lines[gate.index] = Some(gate.too_low());
            } else {
                self.notes.push(DriveNote::Crosstalk { gate: gate.index, swing, strongest });
                self.lines[gate.index] = Some(gate.plan(Method::NoPulses, gate.fixed_levels()));
            }
        }
        live.sort_by(|a, b| a.swing.total_cmp(&b.swing));
        for gate in &live {
            let usual = gate.swing.min(live[live.len() / 2].swing);
            // A much weaker gate is a doubt already, and must not drag the sweep into the noise.
            let swept = live[0].swing.max(usual / 2.0);
            let levels = gate.levels(usual, swept);
            self.lines[gate.index] = Some(gate.plan(Method::SharedSweep, levels));
        }
    }
}
