//! The lines beyond the gates and the trigger.

/// A line that follows those of [`Lines`](super::Lines). A stream that has
/// several has them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Wire {
    /// From the board: trip the breaker.
    Trip,
    /// To the board: the crowbar conducts.
    Conducting,
    /// To the board: the breaker is open.
    BreakerOpen,
    /// The rig's own mark, which changes level as each later step of a test begins.
    Step,
}

impl Wire {
    /// Every wire, in order.
    pub const ALL: &[Self] = &[Self::Trip, Self::Conducting, Self::BreakerOpen, Self::Step];

    /// Its name in a capture.
    pub fn name(self) -> &'static str {
        match self {
            Self::Trip => "TRIP",
            Self::Conducting => "CONDUCTING",
            Self::BreakerOpen => "BREAKER_OPEN",
            Self::Step => "STEP",
        }
    }

    /// Whether the rig answers the board on it.
    pub fn is_feedback(self) -> bool {
        matches!(self, Self::Conducting | Self::BreakerOpen)
    }
}
