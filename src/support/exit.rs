//! Exit codes.

/// How a command ended, and its exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Pass = 0,
    Fail = 1,
    Error = 2,
    Inconclusive = 3,
}
