//! The range in a name such as `gate[5:0]`.

/// The indices of a bus's leftmost and rightmost bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitRange {
    left: i64,
    right: i64,
}

impl BitRange {
    /// Counting down to 0, as is usual.
    pub(crate) fn of_width(width: usize) -> Self {
        Self { left: width as i64 - 1, right: 0 }
    }

    pub(crate) fn width(self) -> usize {
        (self.left.abs_diff(self.right) as usize).saturating_add(1)
    }

    /// Each index from the lowest, with its bit's place from the right.
    pub(crate) fn bits(self) -> impl Iterator<Item = (i64, usize)> {
        let indices = self.left.min(self.right)..=self.left.max(self.right);
        indices.map(move |index| (index, index.abs_diff(self.right) as usize))
    }
}

/// Splits `gate[5:0]`, `gate[5..0]` or `gate<5:0>` into its name and its range.
pub(crate) fn split_range(text: &str) -> (&str, Option<BitRange>) {
    let parse = || {
        let (name, range) = text.strip_suffix([']', '>'])?.rsplit_once(['[', '<'])?;
        let (left, right) = range.split_once(':').or(range.split_once(".."))?;
        let left = i64::from(left.trim().parse::<i32>().ok()?);
        let right = i64::from(right.trim().parse::<i32>().ok()?);
        Some((name.trim_end(), Some(BitRange { left, right })))
    };
    parse().unwrap_or((text, None))
}
