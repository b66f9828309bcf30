//! What `repeats` and `clean_repeats` find.

use crate::Duration;

/// The samples that an instrument took, where a file has several rows for each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RealSamples {
    pub(crate) period: Duration,
    /// Whether the rows move from one sample to the next, as against holding each.
    pub(crate) are_joined: bool,
}
