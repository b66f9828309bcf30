//! What `run` writes beside the events in `capture.vcd`, so that a replay judges them alike.

use gate_capture::files::Notes;
use gate_capture::{Correction, Duration, Framing, Wire};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::report::{CaptureHeader, Source, StepPlan};

pub(crate) fn header(
    source: &Source,
    dut: Option<String>,
    framing: &Framing,
    steps: &[StepPlan],
) -> CaptureHeader {
    let picos = |it: &Correction| [it.offset.picos(), it.uncertainty.picos()];
    CaptureHeader {
        source: source.kind,
        device: source.device.clone(),
        dut,
        gates: framing.lines.gates,
        trigger_is_driven: framing.trigger_is_driven,
        active_low: framing.active_low.clone(),
        corrections_ps: framing.corrections.iter().map(picos).collect(),
        steps: steps.to_vec(),
    }
}

/// Reads the lines as the rig did. `names` are the chosen channels, which may be in any order.
pub(crate) fn apply<'a>(
    header: &CaptureHeader,
    framing: &mut Framing,
    names: impl Iterator<Item = &'a String>,
) {
    let line_of = |name: &String| {
        let number = name.rsplit('G').next().and_then(|digits| digits.parse::<usize>().ok());
        number.map_or(header.gates, |number| number.saturating_sub(1))
    };
    let recorded: Vec<usize> = names.map(line_of).collect();
    let correction = |line: &usize| {
        let [offset, uncertainty] = header.corrections_ps.get(*line).copied().unwrap_or_default();
        Correction {
            offset: Duration::from_picos(offset),
            uncertainty: Duration::from_picos(uncertainty.max(0)),
        }
    };
    framing.trigger_is_driven = header.trigger_is_driven && framing.lines.trigger;
    framing.active_low =
        (0..recorded.len()).filter(|&line| header.active_low.contains(&recorded[line])).collect();
    // A capture that has a trip line is judged with all its lines, so it is where it was.
    let trip = framing.line_of(Wire::Trip);
    framing.active_low.extend(trip.filter(|line| header.active_low.contains(line)));
    framing.corrections = recorded.iter().take(framing.lines.gates).map(correction).collect();
}

/// How the run ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Trailer {
    /// Why the run was not complete.
    pub(crate) unfinished: Vec<String>,
    pub(crate) dropped: u64,
    /// These two are present if the loop was closed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) solver_steps: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) overruns: Option<u64>,
}

/// One note a field, with its value in JSON.
pub(crate) fn encode(notes: &impl Serialize) -> Notes {
    let fields = serde_json::to_value(notes).ok().and_then(|value| value.as_object().cloned());
    fields.into_iter().flatten().map(|(key, value)| (key, value.to_string())).collect()
}

pub(crate) fn decode<T: DeserializeOwned>(notes: &Notes) -> Result<T, serde_json::Error> {
    let fields = notes.iter().map(|(key, text)| Ok((key.clone(), serde_json::from_str(text)?)));
    serde_json::from_value(serde_json::Value::Object(
        fields.collect::<Result<_, serde_json::Error>>()?,
    ))
}
