//! Finds segments that keep their true times: equal blocks of rows, with long jumps between.

use super::LEAST_SEGMENT_ROWS;
use crate::Instant;

/// A jump between blocks is more than this many times as long as a block.
const LEAST_JUMP: i64 = 4;

#[derive(Debug, Default)]
pub(crate) struct Blocks {
    start: Instant,
    last: Instant,
    /// Rows in the current block.
    rows: u64,
    /// Rows in the first block, once it has ended.
    length: Option<u64>,
    uneven: bool,
}

impl Blocks {
    #[inline]
    pub(crate) fn add(&mut self, at: Instant) {
        let jumps = self.rows >= LEAST_SEGMENT_ROWS
            && (at - self.last).picos() / LEAST_JUMP > (self.last - self.start).picos();
        if jumps {
            self.uneven |= *self.length.get_or_insert(self.rows) != self.rows;
            self.rows = 0;
        }
        if self.rows == 0 {
            self.start = at;
        }
        self.last = at;
        self.rows += 1;
    }

    /// Takes `rows` that each repeat the last step, and so cannot jump. The `last` is given.
    pub(crate) fn add_steady(&mut self, rows: u64, last: Instant) {
        self.last = last;
        self.rows += rows;
    }

    /// The rows in each block, if there are several and all are alike.
    pub(crate) fn length(&self) -> Option<u64> {
        self.length.filter(|&length| !self.uneven && length == self.rows)
    }
}
