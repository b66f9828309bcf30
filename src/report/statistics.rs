//! What a report keeps of many shots.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use hdrhistogram::Histogram;
use hdrhistogram::serialization::{Deserializer, Serializer, V2DeflateSerializer};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Whose figure it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    Board,
    Rig,
}

/// A distribution of times. Percentiles are good to three digits or 1 ns; the extremes are exact.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Latency {
    pub(crate) of: Origin,
    pub(crate) count: u64,
    pub(crate) min_s: f64,
    pub(crate) p50_s: f64,
    pub(crate) p90_s: f64,
    pub(crate) p99_s: f64,
    pub(crate) p999_s: f64,
    pub(crate) max_s: f64,
    /// The whole histogram in nanoseconds, as base64 of HdrHistogram's compressed V2 encoding.
    pub(crate) histogram: String,
}

/// Nanoseconds, as the text of a `histogram` field.
pub(crate) fn encode_histogram(nanos: &Histogram<u64>) -> String {
    let mut bytes = Vec::new();
    V2DeflateSerializer::new().serialize(nanos, &mut bytes).expect("memory takes any histogram");
    BASE64_STANDARD.encode(bytes)
}

/// The nanoseconds in a `histogram` field.
pub(crate) fn decode_histogram(encoded: &str) -> Option<Histogram<u64>> {
    let bytes = BASE64_STANDARD.decode(encoded).ok()?;
    Deserializer::new().deserialize(&mut bytes.as_slice()).ok()
}

/// One gate's timing, over the shots in which it fired and the rig was not interrupted.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Channel {
    pub(crate) gate: usize,
    /// After the trigger. Null if there was none.
    pub(crate) trigger_delay: Option<Spread>,
    /// After the earliest gate of the shot.
    pub(crate) gate_delay: Option<Spread>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Spread {
    pub(crate) count: u64,
    pub(crate) mean_s: f64,
    /// The standard deviation. Null for a single shot.
    pub(crate) jitter_s: Option<f64>,
    pub(crate) min_s: f64,
    pub(crate) max_s: f64,
    /// The whole distribution, encoded as in `latency`.
    pub(crate) histogram: String,
}

/// The skew of a group of consecutive shots.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct TrendPoint {
    pub(crate) first_shot: u64,
    pub(crate) last_shot: u64,
    pub(crate) min_s: f64,
    pub(crate) max_s: f64,
    /// How many of them failed.
    pub(crate) failed: u64,
}
