//! From a channel's values to its edges.

pub(crate) mod channel;
mod comparator;
pub(crate) mod edges;
pub(crate) mod levels;
