//! The separate acquisitions in one file, as a scope's sequence mode makes.

use crate::Instant;

/// One acquisition of several. Every line is unknown between one and the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment {
    /// The time of its first sample.
    pub start: Instant,
    /// The time of its last.
    pub end: Instant,
}

/// The segments that cover those of every list. Empty unless there are several, and each list's
/// first, second and so on go together.
pub(crate) fn common_segments<'a>(mut lists: impl Iterator<Item = &'a [Segment]>) -> Vec<Segment> {
    let mut common = lists.next().unwrap_or_default().to_vec();
    for list in lists {
        if list.len() != common.len() {
            return Vec::new();
        }
        for (covering, segment) in common.iter_mut().zip(list) {
            covering.start = covering.start.min(segment.start);
            covering.end = covering.end.max(segment.end);
        }
    }
    let are_apart = common.windows(2).all(|pair| pair[0].end < pair[1].start);
    if common.len() > 1 && are_apart { common } else { Vec::new() }
}
