//! The words for what analog gates showed. Each doubt says what settles it.

use gate_capture::Instant;
use gate_capture::files::{DriveDoubt, DriveNote};

use crate::judging::{DriveFinding, DriveLines, DriveWarning, Runts};
use crate::report::{GateDrive, Report};
use crate::units::{si, symbol};

const GIVE_LEVELS: &str = "gate.non_trigger_level and gate.trigger_level from the data sheet";

/// For a kind that the library has gained since. `tests/structure` fails until it has a sentence.
const UNKNOWN_KIND: &str =
    "The analog gates are in doubt, for a reason that is new to this program.";

impl DriveLines {
    fn name(&self, line: usize) -> &str {
        &self.lines[line].name
    }

    fn level(&self, line: usize, value: f64) -> String {
        si::format(value, symbol(self.lines[line].quantity))
    }

    /// For a gate whose levels may be no more than those of another kind of probe.
    fn probe_advice(&self, gate: usize) -> String {
        format!(
            "If that is due to the probe, pass --scale or --threshold '{}=VOLTS'; otherwise set \
             {GIVE_LEVELS}.",
            self.name(gate)
        )
    }
}

fn time(at: Instant) -> String {
    si::time(at.seconds())
}

pub(super) fn warning(warning: &DriveWarning) -> String {
    let of = &*warning.of;
    let text = match warning.finding {
        DriveFinding::Doubt(found) => doubt(found, of),
        DriveFinding::Note(found) => note(found, of),
        DriveFinding::ThresholdReplaced { gate } => format!(
            "--threshold is ignored for {}, as gate.trigger_level applies to the gates.",
            of.name(gate)
        ),
        DriveFinding::ActiveLow { gate } => format!(
            "{} is active when low, so it is not the gate itself, and its drive is not judged.",
            of.name(gate)
        ),
    };
    format!("{}: {text}", of.recording)
}

fn doubt(doubt: DriveDoubt, of: &DriveLines) -> String {
    match doubt {
        DriveDoubt::Runt { gate, at, peak } => format!(
            "{} gives a runt pulse of {} at {}, which may fire a thyristor. It is decided once \
             the whole pulse is recorded, and {GIVE_LEVELS} are set.",
            of.name(gate),
            of.level(gate, peak),
            time(at),
        ),
        DriveDoubt::PeaksBetweenLevels { gate, peak } => format!(
            "{}'s pulse reaches {}, which is not clear of gate.trigger_level, so it may not fire. \
             Measure the gate current, with --scale and levels in amperes.",
            of.name(gate),
            of.level(gate, peak),
        ),
        DriveDoubt::RestsBetweenLevels { gate, rest } => format!(
            "{} rests at {}, above gate.non_trigger_level, so it may fire with no trigger. If that \
             is only the probe's offset, pass --zero.",
            of.name(gate),
            of.level(gate, rest),
        ),
        DriveDoubt::SwingDiffers { gate, swing, others } => format!(
            "{} swings by {}, and the other gates by {}. {}",
            of.name(gate),
            of.level(gate, swing),
            of.level(gate, others),
            of.probe_advice(gate),
        ),
        DriveDoubt::RestDiffers { gate, rest, others } => format!(
            "{} rests at {}, and the other gates at {}. {}",
            of.name(gate),
            of.level(gate, rest),
            of.level(gate, others),
            of.probe_advice(gate),
        ),
        DriveDoubt::RestsHigh { gate, rest } => format!(
            "{} rests at {}, which may fire a thyristor. {}",
            of.name(gate),
            of.level(gate, rest),
            of.probe_advice(gate),
        ),
        DriveDoubt::RestsActive { gate, rest } => format!(
            "{} rests at {}, where it counts as on. Check its probe's offset, and --threshold or \
             gate.trigger_level.",
            of.name(gate),
            of.level(gate, rest),
        ),
        DriveDoubt::PeaksLow { gate, top } => format!(
            "{} reaches only {}, which may not fire a thyristor. {}",
            of.name(gate),
            of.level(gate, top),
            of.probe_advice(gate),
        ),
        DriveDoubt::SlowRise { gate, rise_time, budget } => format!(
            "{} takes {} to rise from 10 % to 90 %. That is more than the skew budget of {}, and \
             thyristors do not share one level. To decide it, set {GIVE_LEVELS}.",
            of.name(gate),
            si::time(rise_time.seconds()),
            si::time(budget.seconds()),
        ),
        DriveDoubt::Sags { gate, level, after } => format!(
            "{} sags below {} after {}, and may or may not drive a thyristor for long enough. To \
             decide it, set {GIVE_LEVELS}.",
            of.name(gate),
            of.level(gate, level),
            si::time(after.seconds()),
        ),
        DriveDoubt::PulsesNegative { gate, top } => format!(
            "{name} pulses down to {}, which fires no thyristor: its winding or its leads may be \
             reversed. If only the probe is, leave it out of rig.active_low and pass --scale \
             '{name}=-1V/V'.",
            of.level(gate, top),
            name = of.name(gate),
        ),
        DriveDoubt::LaterPeakHigh { gate, at, peak } => format!(
            "{} reaches {} in a later pulse, at {}, which is over limits.max_gate_peak. If that \
             is noise or the probe's ringing, record it with a bandwidth limit.",
            of.name(gate),
            of.level(gate, peak),
            time(at),
        ),
        DriveDoubt::MissesThreshold { line, rest, top } => format!(
            "The trigger goes from {} to {}, and does not cross its threshold. Give it its own, \
             with --threshold '{}=VOLTS'.",
            of.level(line, rest),
            of.level(line, top),
            of.name(line),
        ),
        DriveDoubt::LeadsTrigger { gate, by } => format!(
            "{} starts to rise {} before the trigger, and may have fired with none. If the \
             trigger's probe lags, correct that in the scope, or pass --no-trigger.",
            of.name(gate),
            si::time(by.seconds()),
        ),
        DriveDoubt::Chopped { gate, at } => format!(
            "{}'s pulse at {} is a burst of spikes, which may not fire a thyristor. Check its \
             probe, or record the gate itself and not its carrier.",
            of.name(gate),
            time(at),
        ),
        DriveDoubt::AloneAtStart { gate, length } => format!(
            "{} is on for the first {}, and another gate is not, so it may have fired alone. Start \
             the capture earlier.",
            of.name(gate),
            si::time(length.seconds()),
        ),
        DriveDoubt::StartUnseen { gate, at } => format!(
            "{} was not seen to rise from rest at {}. Start the capture earlier, or leave longer \
             between shots.",
            of.name(gate),
            time(at),
        ),
        DriveDoubt::Copied { line, original } => format!(
            "{} is a copy of {}, noise and all, so one of them was not recorded. Export it again, \
             or name other channels with --gates and --trigger.",
            of.name(line),
            of.name(original),
        ),
        DriveDoubt::Noisy { line, reach } => format!(
            "The noise on {} reaches {} from rest, which could hide a pulse or make one. Record \
             it with a finer range, a bandwidth limit or a shorter ground lead. A line that no \
             data-sheet level applies to can also be timed higher, with --threshold.",
            of.name(line),
            of.level(line, reach),
        ),
        DriveDoubt::Spread { gate, swing, others } => format!(
            "{name} swings by {}, and the other gates by {}, which is more apart than \
             gate.max_spread. Look for an open gate lead, a short or a weak driver, and check the \
             probe's switch. If its probe differs, pass --scale '{name}=FACTOR'.",
            of.level(gate, swing),
            of.level(gate, others),
            name = of.name(gate),
        ),
        DriveDoubt::ClipsAlone { gate, level } => format!(
            "{} is clipped at {} and another gate is not, so it may be far higher, as with an open \
             gate lead. Record it with a coarser range.",
            of.name(gate),
            of.level(gate, level),
        ),
        DriveDoubt::Lingers { gate, length } => format!(
            "{} stays part-way up for {} after its pulse, far longer than another gate, so it may \
             fire its thyristor alone. Check its driver, and its probe's compensation.",
            of.name(gate),
            si::time(length.seconds()),
        ),
        DriveDoubt::TriggerRunt { line, at, peak } => format!(
            "The trigger has a pulse of only {} at {}, which the board may or may not have to \
             answer. Say where its input switches, with --threshold '{}=VOLTS'.",
            of.level(line, peak),
            time(at),
            of.name(line),
        ),
        DriveDoubt::WeakTrigger { line, swing } => format!(
            "The trigger swings by only {}, and no sooner than the gates, so it may be their \
             crosstalk. If it is real, pass --threshold '{}=VOLTS'.",
            of.level(line, swing),
            of.name(line),
        ),
        DriveDoubt::Overloaded { gate } => format!(
            "{}'s pulses are beyond the instrument's range. Use a coarser range, or pass \
             --threshold.",
            of.name(gate),
        ),
        _ => UNKNOWN_KIND.to_owned(),
    }
}

fn note(note: DriveNote, of: &DriveLines) -> String {
    let advice = |line| format!("check its probe, or pass --threshold '{}=VOLTS'", of.name(line));
    match note {
        DriveNote::Flat { line } => {
            format!("{} shows no two levels, so it has no edges; {}", of.name(line), advice(line))
        }
        DriveNote::NotZeroed { gate, rest } => format!(
            "{} rests at {}, which is too much for --zero to take as an offset, so it is judged as \
             recorded.",
            of.name(gate),
            of.level(gate, rest),
        ),
        DriveNote::Crosstalk { gate, swing, strongest } => format!(
            "{} swings only {} beside a gate of {}, which is taken for crosstalk; {}",
            of.name(gate),
            of.level(gate, swing),
            of.level(gate, strongest),
            advice(gate),
        ),
        _ => UNKNOWN_KIND.to_owned(),
    }
}

pub(super) fn runts(runts: &Runts) -> String {
    let Runts { of, found } = runts;
    format!(
        "Gate {} gave a runt pulse of {} at {} in {}, above gate.non_trigger_level; {} in all.",
        found.gate + 1,
        of.level(found.gate, found.first_peak),
        time(found.first_at),
        of.recording,
        si::count(found.count, "runt"),
    )
}

impl Report {
    /// The headings of [`drive_rows`](Self::drive_rows).
    pub(crate) const DRIVE_HEADINGS: [&str; 5] = ["Gate", "Rest", "Top", "Peak", "Rise time"];

    /// Each analog gate's drive, at its worst over the run.
    pub(crate) fn drive_rows(&self) -> Vec<[String; 5]> {
        let row = |drive: &GateDrive| {
            // Digits below a thousandth are noise.
            let level = |value: f64| si::format((value * 1e3).round() / 1e3 + 0.0, &drive.unit);
            [
                drive.gate.to_string(),
                match drive.offset {
                    Some(offset) => format!("{} ({} taken off)", level(drive.rest), level(offset)),
                    None => level(drive.rest),
                },
                level(drive.top),
                level(drive.peak),
                super::row::time_within(drive.rise_time_s, self.source.resolution_s.unwrap_or(0.0)),
            ]
        };
        self.gate_drive.iter().map(row).collect()
    }
}
