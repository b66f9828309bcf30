//! Which files a command may write over.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use serde_json::Value;

use super::atomic::require_writable;
use super::error::Error;

/// Far more than any of the documents that this is for.
const LARGEST_BYTES: u64 = 16 << 20;

/// Requires that `path` can be written, and is either new or a JSON document that `is_own`.
/// `what` names such a file in the refusal.
pub(crate) fn require_own_json(
    path: &Path,
    what: &str,
    is_own: impl FnOnce(&Value) -> bool,
) -> Result<(), Error> {
    let exists = path.symlink_metadata().is_ok();
    if exists && !read_json(path).as_ref().is_some_and(is_own) {
        let problem = format!("exists and is no {what}; name another file, or remove it");
        return Err(Error::File { path: path.to_owned(), problem });
    }
    require_writable(path)
}

fn read_json(path: &Path) -> Option<Value> {
    // Opening a pipe or a device could block.
    if !path.is_file() {
        return None;
    }
    let file = File::open(path).ok()?.take(LARGEST_BYTES);
    serde_json::from_reader(BufReader::new(file)).ok()
}
