//! What the analog gates' waveforms add to a shot, a recording and a run.

use std::collections::BTreeMap;
use std::mem::discriminant;
use std::sync::Arc;

use emulator::{Observation, Reading};
use gate_capture::files::{self, DriveDoubt, DriveMeter, DriveNote, Quantity, ShotDrive};
use gate_capture::{Duration, Shot};

use crate::report::{GateDrive, GateWaveform};
use crate::units::symbol;

/// Measures one recording's analog lines.
#[derive(Debug)]
pub(crate) struct AnalogLines {
    pub(crate) meter: DriveMeter,
    pub(crate) of: Arc<DriveLines>,
}

impl AnalogLines {
    pub(super) fn measure(&mut self, shot: &mut Shot) -> Option<MeasuredDrive> {
        Some(MeasuredDrive { of: self.of.clone(), shot: self.meter.measure(shot)? })
    }

    /// What the whole recording showed, once its last shot has been measured.
    pub(crate) fn finish(self) -> (Vec<DriveWarning>, Vec<Runts>) {
        let Self { meter, of } = self;
        let summary = meter.finish();
        let doubts = summary.doubts.into_iter().map(DriveFinding::Doubt);
        let findings = doubts.chain(summary.notes.into_iter().map(DriveFinding::Note));
        let warnings = findings.map(|finding| DriveWarning { of: of.clone(), finding }).collect();
        let runts = summary.runts.into_iter().map(|found| Runts { of: of.clone(), found });
        (warnings, runts.collect())
    }
}

/// A recording's gates and then its trigger, as sentences name them.
#[derive(Debug)]
pub(crate) struct DriveLines {
    pub(crate) recording: String,
    pub(crate) lines: Vec<DriveLine>,
}

#[derive(Debug)]
pub(crate) struct DriveLine {
    pub(crate) name: String,
    pub(crate) quantity: Quantity,
    /// Such a line is not the gate itself, so it shows nothing of the drive.
    pub(crate) is_active_low: bool,
}

/// Something odd about an analog line.
#[derive(Clone, Debug)]
pub(crate) struct DriveWarning {
    pub(crate) of: Arc<DriveLines>,
    pub(crate) finding: DriveFinding,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum DriveFinding {
    Doubt(DriveDoubt),
    Note(DriveNote),
    /// The data sheet's levels take the place of this gate's own threshold.
    ThresholdReplaced {
        gate: usize,
    },
    /// The configuration has levels or limits for gate drive, and this gate is active when low.
    ActiveLow {
        gate: usize,
    },
}

impl DriveFinding {
    pub(super) fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Doubt(own), Self::Doubt(other)) => discriminant(own) == discriminant(other),
            _ => discriminant(self) == discriminant(other),
        }
    }
}

/// Stray pulses between the data sheet's levels.
#[derive(Clone, Debug)]
pub(crate) struct Runts {
    pub(crate) of: Arc<DriveLines>,
    pub(crate) found: files::Runts,
}

/// One shot's analog gates.
#[derive(Clone, Debug)]
pub(crate) struct MeasuredDrive {
    pub(crate) of: Arc<DriveLines>,
    pub(crate) shot: ShotDrive,
}

impl MeasuredDrive {
    /// Gives the emulator each gate's drive, to check against the limits.
    pub(super) fn add_to(&self, observation: &mut Observation) {
        let seconds =
            |time: Duration| if time == Duration::MAX { f64::INFINITY } else { time.seconds() };
        for (index, gate) in observation.gates.iter_mut().enumerate() {
            let Some(drive) = self.at_gate(index) else { continue };
            let [low, value, high] =
                [drive.rise_time.low, drive.rise_time.value, drive.rise_time.high].map(seconds);
            let peak = Reading::within(drive.peak.low, drive.peak.value, drive.peak.high);
            let rise_time_s = Reading::within(low, value, high);
            gate.drive = Some(emulator::Drive::new(drive.top, peak, rise_time_s));
        }
    }

    /// What reached the gate itself.
    fn at_gate(&self, index: usize) -> Option<files::GateDrive> {
        self.shot.gates[index].filter(|_| !self.of.lines[index].is_active_low)
    }

    pub(super) fn has_current(&self) -> bool {
        let mut gates = (0..self.shot.gates.len()).filter_map(|index| self.at_gate(index));
        gates.any(|gate| gate.quantity == Quantity::Current)
    }

    /// Whether the level that some gate held lies at the end of the instrument's range.
    pub(super) fn has_clipped_top(&self) -> bool {
        let mut gates = (0..self.shot.gates.len()).filter_map(|index| self.at_gate(index));
        gates.any(|gate| gate.peak.high.is_infinite() && gate.top >= gate.peak.low)
    }

    pub(super) fn is_zeroed(&self) -> bool {
        self.shot.gates.iter().flatten().any(|gate| gate.offset.is_some())
    }

    pub(super) fn doubts(&self) -> impl Iterator<Item = DriveWarning> {
        let doubts = self.shot.doubts.iter().copied().map(DriveFinding::Doubt);
        doubts.map(|finding| DriveWarning { of: self.of.clone(), finding })
    }

    pub(crate) fn waveforms(&self) -> Vec<GateWaveform> {
        let mut waveforms = Vec::new();
        for (index, trace) in self.shot.traces.iter().enumerate() {
            if !trace.is_empty() {
                waveforms.push(GateWaveform {
                    gate: index + 1,
                    unit: symbol(self.of.lines[index].quantity).to_owned(),
                    times_s: trace.iter().map(|point| point.after.seconds()).collect(),
                    values: trace.iter().map(|point| point.value).collect(),
                });
            }
        }
        waveforms
    }
}

/// Each gate's extremes so far, apart for each unit.
#[derive(Debug, Default)]
pub(crate) struct DriveTally(BTreeMap<(&'static str, usize), GateDrive>);

impl DriveTally {
    pub(super) fn add(&mut self, drive: &MeasuredDrive) {
        for (gate, measured) in (1..).zip(&drive.shot.gates) {
            let Some(measured) = measured else { continue };
            let unit = symbol(measured.quantity);
            let rise_time_s = measured.rise_time.value.seconds();
            let known = self.0.entry((unit, gate)).or_insert_with(|| GateDrive {
                gate,
                unit: unit.to_owned(),
                offset: None,
                rest: measured.rest,
                top: measured.top,
                peak: measured.peak.value,
                rise_time_s,
            });
            let offsets = known.offset.into_iter().chain(measured.offset);
            known.offset = offsets.max_by(|a, b| a.abs().total_cmp(&b.abs()));
            known.rest = known.rest.max(measured.rest);
            known.top = known.top.min(measured.top);
            known.peak = known.peak.max(measured.peak.value);
            known.rise_time_s = known.rise_time_s.max(rise_time_s);
        }
    }

    pub(crate) fn gates(&self) -> Vec<GateDrive> {
        self.0.values().cloned().collect()
    }
}
