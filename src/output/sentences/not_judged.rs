//! What people call each thing that was not judged, and how to have it judged.

use crate::judging::NotJudged;
use crate::report::Report;

/// The name that people read, and what would have it judged. `None` for a key from a later release.
pub(super) fn words(key: &str) -> Option<[&'static str; 2]> {
    Some(match key.parse().ok()? {
        NotJudged::PeakVoltage => ["Peak device voltage", "Set limits.peak_voltage."],
        NotJudged::GateDrive => [
            "Gate drive",
            "Record the gates on a scope, and set the data sheet's levels under [gate].",
        ],
        NotJudged::GateCurrent => ["Gate current", "Record the gates with current probes."],
        NotJudged::GatePeak => {
            ["Gate pulse height", "Set limits.min_gate_peak or limits.max_gate_peak."]
        }
        NotJudged::GateRiseTime => ["Gate rise time", "Set limits.max_gate_rise_time."],
        NotJudged::GateRest => ["Gate level at rest", "Null the probes, and leave out --zero."],
        NotJudged::GateSpread => ["Open gate leads", "Use a range on which no gate is clipped."],
        NotJudged::LaterGateDrive => [
            "Height and rise of later pulses",
            "Check on the scope that the train's later pulses are as strong as its first.",
        ],
        NotJudged::FanOut => ["Fan-out of shared gate lines", "Record each device's own gate."],
        NotJudged::DelayDrift => {
            ["Drift of measured delays", "Set thyristor.measured_delay_tolerance."]
        }
        NotJudged::Breakover => {
            ["Breakover of unrated devices", "Set thyristor.breakover_voltage."]
        }
        NotJudged::PulseWidth => ["Pulse width", "Record waveforms, and not only rise times."],
        NotJudged::SpuriousGate => {
            ["Spurious pulses", "Record the waveforms of the gates and the trigger."]
        }
        NotJudged::TriggerDelay => [
            "Trigger-to-gate delay",
            "Record the trigger, and set limits.trigger_delay or describe the [load].",
        ],
        NotJudged::LoadProtection => {
            ["Load protection", "Describe the supply and its [load], and set the load's limits."]
        }
        NotJudged::ReverseRecovery => ["Reverse recovery", "Set thyristor.recovery_charge_max."],
        NotJudged::ReverseVoltage => ["Reverse voltage", "Set limits.reverse_voltage."],
        NotJudged::RecoveryCurrent => [
            "Snubber current in recovery",
            "Check the snubbers against the thyristors' reverse recovery current.",
        ],
        NotJudged::Trip => ["Breaker trip", "Record the board's trip line."],
        NotJudged::TripWidth => ["Trip pulse width", "Set limits.min_trip_width."],
        NotJudged::ClosedLoop => {
            ["Closed loop", "Use `run`, with a step that has no shot_rate of its own."]
        }
        NotJudged::Steps => ["Test steps", "Use `run` to fire the configuration's steps."],
        NotJudged::Firing => ["Firing on a fault", "Add a step that expects `fire`."],
    })
}

fn name(key: &str) -> &str {
    words(key).map_or(key, |[name, _]| name)
}

/// As in `gate drive, load protection`.
pub(crate) fn list<'a>(keys: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<String> = keys.into_iter().map(|key| name(key).to_lowercase()).collect();
    names.join(", ")
}

impl Report {
    pub(crate) const NOT_JUDGED_HEADINGS: [&str; 3] = ["Not judged", "Key", "To judge it"];

    pub(crate) fn not_judged_sentence(&self) -> Option<String> {
        (!self.not_judged.is_empty()).then(|| format!("Not judged: {}.", list(&self.not_judged)))
    }

    pub(crate) fn not_judged_rows(&self) -> Vec<[String; 3]> {
        let row = |key: &String| {
            let [name, remedy] = words(key).unwrap_or([key, ""]);
            [name, key, remedy].map(str::to_owned)
        };
        self.not_judged.iter().map(row).collect()
    }
}
