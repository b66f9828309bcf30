//! Cuts a table's text into chunks, and has them parsed ahead on other cores.
//!
//! The chunks and their order do not depend on the number of threads, so neither does any result.

use std::collections::VecDeque;
use std::io;
use std::num::NonZero;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::cache::CacheReader;
use super::{Chunk, PlainParser};
use crate::files::error::Result;
use crate::files::text::Text;

/// Small enough for a chunk and its numbers to stay in a core's cache. A fuzzer's inputs are
/// short, and would never get past the first chunk.
#[allow(unexpected_cfgs, reason = "cargo-fuzz sets it")]
const CHUNK_BYTES: usize = if cfg!(fuzzing) { 128 } else { 128 << 10 };
/// A shorter table is parsed again about as soon as a temporary file is made for it.
pub(crate) const LEAST_CACHED_BYTES: u64 = 16 * CHUNK_BYTES as u64;
/// More threads would only wait for the one thread that takes the rows in order.
const MOST_THREADS: usize = 4;
/// How many chunks each thread may be ahead by.
const CHUNKS_A_THREAD: usize = 4;
/// A table of no more chunks than this is not worth a thread.
const CHUNKS_WITHOUT_THREADS: usize = 2;

pub(crate) struct Chunks {
    text: Text,
    /// The numbers of the chunks that come next, if an earlier pass kept them.
    cache: Option<CacheReader>,
    parser: PlainParser,
    threads: usize,
    parsers: Vec<ParserThread>,
    /// Which of them has each chunk that is under way, in order.
    under_way: VecDeque<usize>,
    /// How many chunks have been cut.
    count: usize,
    /// Buffers to use again.
    spare: Vec<Chunk>,
    has_ended: bool,
}

/// A thread that parses chunks, and ends once this is dropped.
struct ParserThread {
    unparsed: Sender<Chunk>,
    parsed: Receiver<Chunk>,
}

impl ParserThread {
    fn start(mut parser: PlainParser) -> io::Result<Self> {
        let (unparsed, inbox) = channel();
        let (outbox, parsed) = channel();
        thread::Builder::new().spawn(move || {
            inbox.iter().try_for_each(|mut chunk| {
                parser.parse(&mut chunk);
                outbox.send(chunk).ok()
            })
        })?;
        Ok(Self { unparsed, parsed })
    }
}

impl Chunks {
    /// With no number of `threads`, there is one for each core.
    pub(crate) fn new(
        text: Text,
        parser: PlainParser,
        cache: Option<CacheReader>,
        threads: Option<NonZero<usize>>,
    ) -> Self {
        let threads = threads.or_else(|| thread::available_parallelism().ok());
        Self {
            text,
            cache,
            parser,
            threads: threads.map_or(1, NonZero::get).min(MOST_THREADS),
            parsers: Vec::new(),
            under_way: VecDeque::new(),
            count: 0,
            spare: Vec::new(),
            has_ended: false,
        }
    }

    /// `None` once no whole lines are left. The chunk before must have been given back.
    pub(crate) fn next(&mut self) -> Result<Option<Chunk>> {
        if let Some(cache) = &mut self.cache {
            let mut chunk = self.spare.pop().unwrap_or_default();
            if !cache.next(&mut chunk)? {
                self.cache = None;
            } else if chunk.is_plain {
                return Ok(Some(chunk));
            } else {
                // It may be plain in the columns that are wanted now.
                self.read_text(&mut chunk)?;
                self.parser.parse(&mut chunk);
                return Ok(Some(chunk));
            }
        }
        if self.threads == 1 || self.count < CHUNKS_WITHOUT_THREADS {
            let Some(mut chunk) = self.cut()? else { return Ok(None) };
            self.parser.parse(&mut chunk);
            return Ok(Some(chunk));
        }
        let stopped = || io::Error::other("a thread that parsed it has stopped");
        while self.under_way.len() < self.threads * CHUNKS_A_THREAD {
            let Some(chunk) = self.cut()? else { break };
            while self.parsers.len() < self.threads {
                self.parsers.push(ParserThread::start(self.parser.clone())?);
            }
            let turn = self.count % self.threads;
            self.parsers[turn].unparsed.send(chunk).map_err(|_| stopped())?;
            self.under_way.push_back(turn);
        }
        let Some(turn) = self.under_way.pop_front() else { return Ok(None) };
        Ok(Some(self.parsers[turn].parsed.recv().map_err(|_| stopped())?))
    }

    fn cut(&mut self) -> Result<Option<Chunk>> {
        if self.has_ended {
            return Ok(None);
        }
        let mut chunk = self.spare.pop().unwrap_or_default();
        self.text.take_lines(CHUNK_BYTES, &mut chunk.text)?;
        self.has_ended = chunk.text.is_empty();
        self.count += 1;
        Ok((!self.has_ended).then_some(chunk))
    }

    /// Reads the text of a chunk that came from the cache.
    fn read_text(&mut self, chunk: &mut Chunk) -> Result<()> {
        let bytes = std::mem::take(&mut chunk.unread_bytes);
        if bytes > 0 {
            self.text.take_lines(CHUNK_BYTES, &mut chunk.text)?;
            if chunk.text.len() != bytes {
                return Err(io::Error::other("it changed while it was being read").into());
            }
        }
        Ok(())
    }

    /// Takes back a chunk whose numbers have been used.
    pub(crate) fn accept(&mut self, mut chunk: Chunk) -> Result<()> {
        if chunk.unread_bytes > 0 {
            self.text.skip_lines(std::mem::take(&mut chunk.unread_bytes), chunk.rows)?;
        }
        self.spare.push(chunk);
        Ok(())
    }

    /// Takes back a chunk whose numbers are of no use, and gives its text.
    pub(crate) fn text_of(&mut self, mut chunk: Chunk) -> Result<Text> {
        self.read_text(&mut chunk)?;
        Ok(Text::of_lines(chunk.text))
    }

    /// What follows the last chunk.
    pub(crate) fn into_rest(self) -> Text {
        self.text
    }
}
