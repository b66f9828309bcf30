//! Line breaks inside a table's quoted cells, as a spreadsheet writes a heading or a remark.

use super::units;

/// The table's own separator is not known yet when its first rows are read.
const SEPARATORS: &[u8] = b",;\t|";

/// How far into `text` its first row's last quoted line break reaches. Zero if it has none, and
/// `None` if a quote is a stray one.
pub(super) fn past_quoted_breaks(text: &[u8]) -> Option<usize> {
    let mut past = 0;
    let mut at = 0;
    let mut starts_cell = true;
    while let Some(&byte) = text.get(at).filter(|byte| !is_break(byte)) {
        at += 1;
        if byte == b'"' && starts_cell {
            let inside = quoted_part(&text[at..])?;
            at += inside.len() + 1;
            if inside.iter().any(is_break) {
                let next = text[at..].iter().find(|byte| **byte != b' ');
                let ends_cell = next.is_none_or(|next| is_break(next) || SEPARATORS.contains(next));
                past = (ends_cell && !holds_a_row(inside)).then_some(at)?;
            }
        }
        starts_cell = SEPARATORS.contains(&byte) || (starts_cell && byte == b' ');
    }
    Some(past)
}

/// The length of the whole lines in `text`, up to the last line feed that is outside quotes.
pub(super) fn whole_rows(text: &[u8]) -> usize {
    let mut ends = memchr::memrchr_iter(b'\n', text).map(|feed| feed + 1).peekable();
    let last = ends.peek().copied().unwrap_or(0);
    let mut quotes = count(&text[..last]);
    let mut previous = last;
    let is_outside = |end: &usize| {
        quotes -= count(&text[*end..std::mem::replace(&mut previous, *end)]);
        quotes.is_multiple_of(2)
    };
    ends.find(is_outside).unwrap_or(last)
}

pub(super) fn count(text: &[u8]) -> usize {
    // Most tables have none, and searching is faster than counting.
    let first = memchr::memchr(b'"', text).unwrap_or(text.len());
    memchr::memchr_iter(b'"', &text[first..]).count()
}

/// What comes before the closing quote. Two quotes in a row stand for one.
fn quoted_part(text: &[u8]) -> Option<&[u8]> {
    let mut quotes = memchr::memchr_iter(b'"', text);
    loop {
        let quote = quotes.next()?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some(&text[..quote]);
        }
        quotes.next();
    }
}

/// Two stray quotes, such as ditto marks, must not swallow the rows between them.
fn holds_a_row(inside: &[u8]) -> bool {
    let is_number = |cell: &&[u8]| str::from_utf8(cell).ok().and_then(units::number).is_some();
    inside
        .split(is_break)
        .any(|line| line.split(|byte| SEPARATORS.contains(byte)).filter(is_number).count() >= 2)
}

fn is_break(byte: &u8) -> bool {
    b"\r\n".contains(byte)
}
