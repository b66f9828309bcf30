//! Files that a command writes beside its output folder, such as a netlist.

use std::path::{Path, PathBuf};

use super::folder::Folder;
use crate::support::{Error, require_writable};

/// A file that a flag asks for.
pub(crate) struct Export<'a> {
    pub(crate) flag: &'static str,
    pub(crate) path: &'a Path,
}

/// Checks, before anything is written, that `exports` and the folder `out` can
/// all be written, and that none would replace another or one of `inputs`.
pub(crate) fn require_allowed(
    exports: &[Export<'_>],
    out: Option<&Path>,
    inputs: &[&Path],
) -> Result<(), Error> {
    out.map_or(Ok(()), Folder::require_free)?;
    let out = out.map(resolved);
    let mut taken: Vec<PathBuf> = inputs.iter().copied().map(resolved).collect();
    if let Some(out) = &out {
        taken.extend(Folder::files(out));
        taken.extend(out.ancestors().map(Path::to_owned));
    }
    for Export { flag, path } in exports {
        let target = resolved(path);
        if taken.contains(&target) {
            let problem =
                format!("{} is also another of this command's files; rename one", path.display());
            return Err(Error::Flag { flag, problem });
        }
        let is_in_new_folder = target.parent().is_some_and(|folder| {
            !folder.exists() && out.as_ref().is_some_and(|out| out.starts_with(folder))
        });
        if !is_in_new_folder {
            require_writable(path)?;
        }
        // Any number of exports may go to a terminal or a pipe.
        if target.is_file() || !target.exists() {
            taken.push(target);
        }
    }
    Ok(())
}

/// The path with every link followed, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let through = |existing: &Path| {
        let mut real = existing.canonicalize().ok()?;
        real.extend(path.strip_prefix(existing).ok()?);
        Some(real)
    };
    path.ancestors().find_map(through).unwrap_or_else(|| path.clone())
}
