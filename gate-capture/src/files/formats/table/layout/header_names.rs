//! What the name of a header row says about its values: whether they are, or may be, times.
//!
//! Instruments have many names for a time, so a row may be one unless its name is known to mean
//! something else.

use super::heading::Heading;
use super::names;

/// A name that ends in one of these is a level or a measurement, as `Trigger level` is.
const LEVEL_WORDS: [&str; 8] =
    ["level", "gain", "attenuation", "atten", "amplitude", "threshold", "width", "duty"];
/// Words of a time that was measured on the signal, as in `Rise time`.
const EDGE_WORDS: [&str; 2] = ["rise", "fall"];
/// What follows the `V` or `Y` in a name for the vertical axis, such as `vertical` or `Y0`.
const VERTICAL_ENDINGS: [&str; 15] = [
    "inc", "ert", "olt", "0", "off", "res", "scale", "pos", "max", "min", "plus", "mult", "zero",
    "org", "pp",
];
/// Parts of a name for how much one channel is moved against the others.
const DELAY_PARTS: [&str; 4] = ["delay", "skew", "shift", "latency"];
/// Other parts of a name that say when a channel starts.
const START_PARTS: [&str; 10] = [
    "zeroindex",
    "ptoff",
    "firstsample",
    "start",
    "t0",
    "x0",
    "origin",
    "xzero",
    "hoffset",
    "xoffset",
];
/// Other parts of a name that speak of time.
const TIME_PARTS: [&str; 5] = ["time", "date", "horiz", "trig", "clock"];
/// Parts of a name that make a delay the whole instrument's, as in `Horizontal Delay`.
const INSTRUMENT_PARTS: [&str; 5] = ["horiz", "timebase", "main", "sweep", "acq"];
/// Last words of a setting or a statistic, which is no time unless its name or unit speaks of time.
const SETTING_WORDS: &str = "channel channels ch source input gate device probe ratio coupling \
    impedance termination bandwidth bw filter range scale bits number id length size \
    blocksize frequency period min max minimum maximum mean average rms pk peak limit sensitivity \
    label name tracename unit units type color colour invert inverted serial";
/// A name with one of these may count samples from the trigger, as `Offset (samples)` does.
const SAMPLE_WORDS: [&str; 4] = ["sample", "samples", "point", "points"];
/// The words of a name for how many samples there are.
const LENGTH_WORDS: [&str; 9] =
    ["samples", "points", "number", "no", "of", "total", "data", "count", "length"];
/// Parts of a name that date the file, and not its samples.
const SAVING_PARTS: [&str; 5] = ["save", "export", "creat", "modif", "file"];
/// First words of a name that numbers the acquisition, and the words that may follow.
const ACQUISITION_WORDS: [&str; 6] = ["acquisition", "acq", "shot", "capture", "frame", "event"];
const NUMBER_WORDS: [&str; 7] = ["number", "num", "no", "nr", "id", "index", "count"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    SamplePeriod,
    /// When the channel starts, or how much it is delayed.
    Start,
    /// Another time, or a number that is not known to be anything else.
    MayBeTime,
    NoTime,
}

pub(super) struct RowName {
    /// As the file has it.
    pub(super) text: String,
    /// Its words in lower case, less any channel's name.
    words: Vec<String>,
    /// Whether it held a channel's name, as `CH2 start` does.
    pub(super) names_channel: bool,
}

impl RowName {
    pub(super) fn new(text: String, channels: &[&str]) -> Self {
        let mut words = names::words(&text);
        let all_words = words.len();
        for channel in channels.iter().map(|it| names::words(it)).filter(|it| !it.is_empty()) {
            if let Some(start) = words.windows(channel.len()).position(|it| it == channel) {
                words.drain(start..start + channel.len());
            }
        }
        words.retain(|word| {
            word.strip_prefix("ch").is_none_or(|number| number.parse::<u8>().is_err())
        });
        Self { text, names_channel: words.len() < all_words, words }
    }

    /// What is the same in the rows that give one setting for several channels or files.
    pub(super) fn key(&self) -> String {
        self.words.concat()
    }

    pub(super) fn into_words(self) -> Vec<String> {
        self.words
    }

    /// `has_time_values` says that a value has a unit of time.
    pub(super) fn meaning(&self, has_time_values: bool) -> Meaning {
        let heading = Heading::parse(&self.text);
        let last_word = self.last_word();
        let speaks_of_time = self.has_part(&TIME_PARTS) || self.key().starts_with('x');
        let may_count_samples = self.has_word(&SAMPLE_WORDS);
        if heading.is_level() || self.is_vertical() || LEVEL_WORDS.contains(&last_word) {
            Meaning::NoTime
        } else if self.has_part(&START_PARTS)
            || self.has_part(&DELAY_PARTS)
            || (speaks_of_time && self.has_part(&["offset"]))
        {
            Meaning::Start
        } else if self.has_word(&EDGE_WORDS) || self.key() == "period" || self.is_length() {
            Meaning::NoTime
        } else if speaks_of_time || heading.is_time() || has_time_values || may_count_samples {
            Meaning::MayBeTime
        } else if SETTING_WORDS.split(' ').any(|it| it == last_word) && !self.numbers_acquisition()
        {
            Meaning::NoTime
        } else {
            Meaning::MayBeTime
        }
    }

    /// Whether a row of divisions with this name is on the vertical axis. Only that axis is each
    /// channel's own, unless the name says otherwise.
    pub(super) fn is_vertical_in_divisions(&self) -> bool {
        ["position", "pos", "offset"].contains(&self.key().trim_end_matches("div"))
    }

    /// Whether it is a delay that may be one channel's, though it names none.
    pub(super) fn may_be_own_delay(&self) -> bool {
        self.has_part(&DELAY_PARTS) && !self.has_part(&INSTRUMENT_PARTS) && !self.is_about_trigger()
    }

    /// Whether it ends in a bracket that holds no unit of time, as `Start (min)` does.
    pub(super) fn has_unknown_unit(&self) -> bool {
        self.text.contains(['(', '[']) && Heading::parse(&self.text).time_scale(None).is_none()
    }

    pub(super) fn is_about_trigger(&self) -> bool {
        self.text.to_lowercase().contains("trig")
    }

    pub(super) fn is_about_saving(&self) -> bool {
        self.has_part(&SAVING_PARTS)
    }

    /// The last word before any bracket, which says what the values are.
    fn last_word(&self) -> &str {
        let unbracketed = names::words(self.text.split(['(', '[']).next().unwrap_or_default());
        self.words.iter().rfind(|word| unbracketed.contains(word)).map_or("", String::as_str)
    }

    /// Whether it starts with the vertical axis's letter, as `VOffset` and `Y range` do.
    fn is_vertical(&self) -> bool {
        let key = self.key();
        let Some(rest) = key.strip_prefix(['v', 'y']) else { return false };
        let mut letters = self.text.chars().skip(1);
        let starts_another_word = letters.next().is_some_and(char::is_uppercase)
            && letters.next().is_some_and(char::is_lowercase);
        self.words[0].len() == 1
            || starts_another_word
            || VERTICAL_ENDINGS.iter().any(|ending| rest.starts_with(ending))
    }

    fn is_length(&self) -> bool {
        let is_length_word = |word: &String| LENGTH_WORDS.contains(&word.as_str());
        self.key() == "samplecount"
            || (self.has_word(&SAMPLE_WORDS) && self.words.iter().all(is_length_word))
    }

    fn numbers_acquisition(&self) -> bool {
        self.words.split_first().is_some_and(|(first, rest)| {
            ACQUISITION_WORDS.contains(&first.as_str())
                && rest.iter().all(|word| NUMBER_WORDS.contains(&word.as_str()))
        })
    }

    fn has_word(&self, list: &[&str]) -> bool {
        self.words.iter().any(|word| list.contains(&word.as_str()))
    }

    fn has_part(&self, list: &[&str]) -> bool {
        let key = self.key();
        list.iter().any(|part| key.contains(part))
    }
}
