//! Which shots have a line in `shots.jsonl`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Which shots `shots.jsonl` holds.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Journalled {
    /// Every shot
    All,
    /// Only those that failed, were inconclusive or were blind
    Failures,
}
