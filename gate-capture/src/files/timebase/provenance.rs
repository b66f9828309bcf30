//! What a file says about the acquisition that it came from.

use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    /// The date and time of the trigger, as a text file prints it.
    pub(crate) trigger_time: Option<String>,
    /// Every row of the header that may be a date, a time or the number of the acquisition, by name.
    pub(crate) times: BTreeMap<String, StatedTime>,
    /// The words of its other rows, by name, except those that are each channel's own.
    pub(crate) remarks: BTreeMap<String, String>,
    /// The inputs that the header says were recorded.
    pub(crate) inputs: Vec<String>,
    /// The instrument's model and serial number, as far as the header gives them.
    pub(crate) instrument: String,
    /// Whether the channels' names are the file's own, and not made up by the reader.
    pub(crate) names_channels: bool,
}

/// The value of a header row that may be a time.
#[derive(Clone, Debug, Default)]
pub(crate) struct StatedTime {
    pub(crate) text: String,
    /// In picoseconds, if it is one number. With no unit it is taken for seconds.
    pub(crate) picos: Option<i128>,
    /// Whether it is a start or a delay, which a file that has none may leave out.
    pub(crate) is_start: bool,
    pub(crate) is_sample_period: bool,
}

impl StatedTime {
    pub(crate) fn differs_from(&self, other: &Self) -> bool {
        self.picos.zip(other.picos).map_or(self.text != other.text, |(a, b)| a != b)
    }
}
