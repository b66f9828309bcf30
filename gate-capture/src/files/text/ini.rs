//! The INI text in which logic analysers describe a capture.

use std::collections::HashMap;

use configparser::ini::{Ini, IniDefault};

use super::reader::decode;
use crate::files::error::Problem;

/// Values by their keys, which are in lower case.
pub(crate) type Section = HashMap<String, Option<String>>;

/// Reads a GLib key file, in which a value may hold `:`, `;` and `#`. Messages call it `kind`.
pub(crate) fn sections(
    text: &[u8],
    kind: &'static str,
) -> Result<HashMap<String, Section>, Problem> {
    let mut dialect = IniDefault::default();
    dialect.delimiters = vec!['='];
    dialect.enable_inline_comments = false;
    let lines: Vec<String> = text.split(|byte| b"\r\n".contains(byte)).map(decode).collect();
    let sections = Ini::new_from_defaults(dialect).read(lines.join("\n"));
    sections.map_err(|reason| Problem::damaged(kind, reason))
}
