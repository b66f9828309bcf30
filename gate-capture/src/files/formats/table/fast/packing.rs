//! Packs a column of 64-bit words into about a byte each.
//!
//! A scope's converter has few codes, and its clock few steps. So a column is written as its
//! distinct words and then an index for each row. One with too many is written as it is.

/// The most distinct words that an index of one byte can tell apart.
const MOST_DISTINCT: usize = 256;
/// Enough that few words share a place.
const PLACES: usize = 4 * MOST_DISTINCT;
const WORD: usize = size_of::<u64>();

/// Appends the `words` to `bytes`, after a count of the distinct ones, which is 0 if they are many.
pub(super) fn pack(words: impl ExactSizeIterator<Item = u64> + Clone, bytes: &mut Vec<u8>) {
    let start = bytes.len();
    bytes.resize(start + words.len(), 0);
    let distinct = index(words.clone(), &mut bytes[start..]).unwrap_or_default();
    if distinct.len() <= 1 {
        bytes.truncate(start);
    }
    let head = (distinct.len() as u16).to_le_bytes().into_iter();
    bytes.splice(start..start, head.chain(distinct.iter().flat_map(|word| word.to_le_bytes())));
    if distinct.is_empty() {
        bytes.extend(words.flat_map(u64::to_le_bytes));
    }
}

/// Gives the distinct `words`, and fills `indices` with each one's place among them.
fn index(words: impl Iterator<Item = u64> + Clone, indices: &mut [u8]) -> Option<Vec<u64>> {
    let first = words.clone().next()?;
    let mut distinct = vec![first];
    // The word that last hashed to each place, and its index.
    let mut recent = [first; PLACES];
    let mut recent_indices = [0; PLACES];
    for (index, word) in indices.iter_mut().zip(words) {
        let place = (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - PLACES.ilog2())) as usize;
        if recent[place] != word {
            recent[place] = word;
            recent_indices[place] = find_or_add(&mut distinct, word)?;
        }
        *index = recent_indices[place];
    }
    Some(distinct)
}

#[cold]
#[inline(never)]
fn find_or_add(distinct: &mut Vec<u64>, word: u64) -> Option<u8> {
    let index = distinct.iter().position(|&it| it == word).unwrap_or_else(|| {
        distinct.push(word);
        distinct.len() - 1
    });
    index.try_into().ok()
}

/// A column that [`pack`] wrote.
pub(super) struct Packed<'a> {
    rows: usize,
    distinct: &'a [[u8; WORD]],
    body: &'a [u8],
}

impl<'a> Packed<'a> {
    /// Takes a column of so many `rows` from the front of `bytes`.
    pub(super) fn take(bytes: &mut &'a [u8], rows: usize) -> Option<Self> {
        let count = usize::from(u16::from_le_bytes(bytes.split_off(..2)?.try_into().ok()?));
        let distinct = bytes.split_off(..count * WORD)?.as_chunks().0;
        let length = match count {
            0 => rows * WORD,
            1 => 0,
            _ => rows,
        };
        Some(Self { rows, distinct, body: bytes.split_off(..length)? })
    }

    /// Replaces `values` with what `convert` makes of each row's word.
    pub(super) fn unpack<T: Copy>(&self, values: &mut Vec<T>, convert: impl Fn(u64) -> T) {
        let convert = |word: &[u8; WORD]| convert(u64::from_le_bytes(*word));
        values.clear();
        match self.distinct {
            [] => values.extend(self.body.as_chunks().0.iter().map(convert)),
            [only] => values.resize(self.rows, convert(only)),
            [first, ..] => {
                let mut known = [convert(first); MOST_DISTINCT];
                known.iter_mut().zip(self.distinct).for_each(|(it, word)| *it = convert(word));
                values.extend(self.body.iter().map(|&index| known[usize::from(index)]));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_with_any_number_of_distinct_words_come_back_whole() {
        let column = |distinct: u64| Vec::from_iter((0..900).map(|row| (row % distinct) << 50));
        let columns = [1, 2, 255, 256, 257, 900].map(column);
        let mut bytes = Vec::new();
        columns.iter().for_each(|column| pack(column.iter().copied(), &mut bytes));
        let mut rest = bytes.as_slice();
        for column in columns {
            let mut found = vec![7];
            Packed::take(&mut rest, column.len()).unwrap().unpack(&mut found, |word| word);
            assert_eq!(found, column);
        }
        assert!(rest.is_empty());
    }
}
