//! A text file in any common encoding, as tokens or as lines, through a bounded buffer.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::quotes;
use crate::files::data::Data;
use crate::files::error::{Problem, ReadError, Result};
use crate::files::limits;

const BUFFER_BYTES: usize = 64 << 10;

/// UTF-16 is turned into UTF-8. Other bytes pass unchanged, since only names need decoding.
pub(crate) struct Text {
    reader: Bytes,
    buffer: Vec<u8>,
    position: usize,
    /// Line feeds in the text that has left the buffer.
    line_feeds: u64,
    /// Whether the last token or line ran into the end of the file.
    unterminated: bool,
}

/// Where a text's bytes come from.
enum Bytes {
    File(Data),
    Other(Box<dyn Read + Send>),
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(data) => data.read(buffer),
            Self::Other(reader) => reader.read(buffer),
        }
    }
}

impl Text {
    pub(crate) fn new(mut data: Data) -> Result<Self> {
        let head = data.head(64)?;
        let (encoding, mark_bytes) =
            Encoding::for_bom(&head).unwrap_or((encoding_without_mark(&head), 0));
        data.seek(SeekFrom::Start(mark_bytes as u64))?;
        let reader = if encoding == UTF_8 {
            Bytes::File(data)
        } else {
            Bytes::Other(Box::new(
                DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(data),
            ))
        };
        Ok(Self { reader, buffer: Vec::new(), position: 0, line_feeds: 0, unterminated: false })
    }

    /// Text that is in memory, and was [taken](Self::take_lines) from another.
    pub(crate) fn of_lines(buffer: Vec<u8>) -> Self {
        let reader = Bytes::Other(Box::new(io::empty()));
        Self { reader, buffer, position: 0, line_feeds: 0, unterminated: false }
    }

    /// Moves about `bytes` of text into `lines`, up to a line feed. It leaves `lines` empty if
    /// there is none so soon.
    pub(crate) fn take_lines(&mut self, bytes: usize, lines: &mut Vec<u8>) -> Result<()> {
        let left = &self.buffer[self.position..];
        let mut length = left.len();
        lines.resize(bytes.max(length), 0);
        lines[..length].copy_from_slice(left);
        while length < lines.len() {
            match self.reader.read(&mut lines[length..]) {
                Ok(0) => break,
                Ok(count) => length += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        let end = quotes::whole_rows(&lines[..length]);
        self.line_feeds += self.line_feeds_consumed();
        self.line_feeds += memchr::memchr_iter(b'\n', &lines[..end]).count() as u64;
        self.buffer.clear();
        self.buffer.extend_from_slice(&lines[end..length]);
        self.position = 0;
        lines.truncate(end);
        Ok(())
    }

    /// Moves past `bytes` of text that are known to be so many whole `lines`.
    pub(crate) fn skip_lines(&mut self, bytes: usize, lines: usize) -> Result<()> {
        self.line_feeds += self.line_feeds_consumed() + lines as u64;
        let buffered = bytes.min(self.buffer.len() - self.position);
        self.buffer.drain(..self.position + buffered);
        self.position = 0;
        let rest = (bytes - buffered) as u64;
        match &mut self.reader {
            Bytes::File(data) => data.skip(rest),
            Bytes::Other(reader) => _ = io::copy(&mut reader.take(rest), &mut io::sink())?,
        }
        Ok(())
    }

    /// The start of the text, to tell its format by.
    pub(crate) fn preview(&mut self) -> Result<&[u8]> {
        self.refill()?;
        Ok(&self.buffer)
    }

    /// Where the next run of visible characters lies, until the next call.
    #[inline(always)]
    pub(crate) fn token(&mut self) -> Result<Option<Range<usize>>> {
        // Most tokens follow one separator and fit in 16 bytes, which are searched at once.
        let start = self.position + 1;
        if let Some([..=b' ', bytes @ ..]) = self.buffer[self.position..].first_chunk::<17>() {
            let length = visible_prefix(*bytes);
            if (1..16).contains(&length) {
                self.position = start + length;
                return Ok(Some(start..self.position));
            }
        }
        self.any_token()
    }

    #[inline(never)]
    fn any_token(&mut self) -> Result<Option<Range<usize>>> {
        loop {
            let bytes = self.buffer.as_slice();
            let mut start = self.position;
            while start < bytes.len() && bytes[start] <= b' ' {
                start += 1;
            }
            let mut end = start;
            while end < bytes.len() && bytes[end] > b' ' {
                end += 1;
            }
            if end < bytes.len() {
                self.position = end;
                return Ok(Some(start..end));
            }
            self.position = start;
            if !self.refill()? {
                return Ok(self.remainder());
            }
        }
    }

    /// Where a table's next row lies, until the next call, and how many lines it takes.
    pub(crate) fn row(&mut self) -> Result<Option<(Range<usize>, u64)>> {
        let Some(line) = self.line(0)? else { return Ok(None) };
        if quotes::count(self.get(line.clone())).is_multiple_of(2) {
            return Ok(Some((line, 1)));
        }
        self.position = line.start;
        // A spreadsheet's cell holds at most 32,767 characters.
        if self.buffer.len() - self.position < BUFFER_BYTES / 2 {
            self.refill()?;
        }
        let text = &self.buffer[self.position..];
        let quoted = &text[..quotes::past_quoted_breaks(text).unwrap_or(0)];
        let breaks = b"\r\n".map(|byte| memchr::memchr_iter(byte, quoted).count() as u64);
        Ok(self.line(quoted.len())?.map(|row| (row, 1 + breaks[0].max(breaks[1]))))
    }

    /// Where the next line lies. LF, CRLF and CR each end one, except in its first `quoted` bytes.
    fn line(&mut self, quoted: usize) -> Result<Option<Range<usize>>> {
        let mut exhausted = false;
        loop {
            let start = self.position;
            let from = start + quoted;
            match memchr::memchr2(b'\n', b'\r', &self.buffer[from..]).map(|end| from + end) {
                // The line feed of a CRLF may be yet to come.
                Some(end) if exhausted || end + 1 < self.buffer.len() => {
                    self.position = end + 1 + usize::from(self.buffer[end..].starts_with(b"\r\n"));
                    return Ok(Some(start..end));
                }
                None if exhausted => return Ok(self.remainder()),
                _ => exhausted = !self.refill()?,
            }
        }
    }

    #[inline]
    pub(crate) fn get(&self, range: Range<usize>) -> &[u8] {
        &self.buffer[range]
    }

    /// Whether nothing followed the last token or line, which may therefore be partial.
    pub(crate) fn is_unterminated(&self) -> bool {
        self.unterminated
    }

    /// Places a problem on the line of the last token.
    #[cold]
    pub(crate) fn error(&self, problem: Problem) -> ReadError {
        problem.on_line(self.line_feeds + self.line_feeds_consumed() + 1)
    }

    fn line_feeds_consumed(&self) -> u64 {
        memchr::memchr_iter(b'\n', &self.buffer[..self.position]).count() as u64
    }

    fn remainder(&mut self) -> Option<Range<usize>> {
        let rest = self.position..self.buffer.len();
        self.position = rest.end;
        self.unterminated |= !rest.is_empty();
        (!rest.is_empty()).then_some(rest)
    }

    /// Drops what was consumed and reads on. False at the end of the file.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        self.line_feeds += self.line_feeds_consumed();
        self.buffer.drain(..self.position);
        self.position = 0;
        if self.buffer.len() > limits::LINE_BYTES {
            return Err(self.error(Problem::limit("bytes in a line", limits::LINE_BYTES)));
        }
        self.buffer.reserve(BUFFER_BYTES);
        Ok(self.reader.by_ref().take(BUFFER_BYTES as u64).read_to_end(&mut self.buffer)? > 0)
    }
}

/// How many bytes come before the first space or control character.
#[inline(always)]
fn visible_prefix(bytes: [u8; 16]) -> usize {
    const EACH: u128 = u128::MAX / 0xff;
    let word = u128::from_le_bytes(bytes);
    // Subtracting `!` sets the top bit of a smaller byte. Its borrow disturbs only later ones.
    let smaller = word.wrapping_sub(EACH * u128::from(b'!')) & !word & (EACH * 0x80);
    smaller.trailing_zeros() as usize / 8
}

/// UTF-16 without a byte-order mark shows by the zero in most pairs of bytes.
fn encoding_without_mark(head: &[u8]) -> &'static Encoding {
    let mut little_endian = 0;
    let mut big_endian = 0;
    for pair in head.chunks_exact(2) {
        match pair {
            [1..=255, 0] => little_endian += 1,
            [0, 1..=255] => big_endian += 1,
            _ => {}
        }
    }
    if little_endian * 4 > head.len() {
        UTF_16LE
    } else if big_endian * 4 > head.len() {
        UTF_16BE
    } else {
        UTF_8
    }
}

/// UTF-8, or else Windows-1252. Control characters become spaces, as names reach terminals.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let text = str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into);
    text.replace(|character: char| character.is_control() || character == '\u{a0}', " ")
}

/// Enough of a file's text to find it again, and safe to print.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const SHOWN: usize = 40;
    let shown = decode(&text[..text.len().min(SHOWN)]);
    if text.len() > SHOWN { shown + "..." } else { shown }
}
