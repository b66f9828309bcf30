//! How large a file's parts may be. Each is far above real use, and bounds memory or time.

/// Bytes in a table's line, a VCD token or comment, or a session's metadata.
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// Channels in a VCD, counting each bit of a vector.
pub(crate) const CHANNELS: usize = 200_000;
/// Bytes in the names of all those channels.
pub(crate) const NAME_BYTES: usize = 32 << 20;
/// Analog channels in a session, each of which is inflated on its own.
pub(crate) const SESSION_TRACES: usize = 256;
/// Columns in a table, logic channels in a session, and `real` variables in a VCD.
pub(crate) const COLUMNS: usize = 4096;
/// Bits in a VCD vector.
pub(crate) const VECTOR_BITS: usize = 65_536;
/// Nested VCD scopes.
pub(crate) const SCOPE_DEPTH: usize = 256;
/// Bytes of samples in a session, once decompressed.
pub(crate) const SESSION_BYTES: u64 = 16 << 30;
/// Time columns in a table that differ from each other, since each takes passes of its own.
pub(crate) const TIME_COLUMNS: usize = 128;
/// Segments in a file, each of which takes 16 bytes.
pub(crate) const SEGMENTS: usize = 1_000_000;
