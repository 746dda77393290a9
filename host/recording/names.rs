//! The endings of SigMF's file names.

use std::path::{Path, PathBuf};

pub(super) const META: &str = ".sigmf-meta";
pub(super) const DATA: &str = ".sigmf-data";
pub(super) const COLLECTION: &str = ".sigmf-collection";

/// `path` without `ending`, if it has it in any letter case.
pub(super) fn without(path: &Path, ending: &str) -> Option<PathBuf> {
    let has_it = path.extension()?.eq_ignore_ascii_case(&ending[1..]);
    has_it.then(|| path.with_extension(""))
}

/// `base` with `ending` added, whatever dots it has already.
pub(super) fn with(base: &Path, ending: &str) -> PathBuf {
    let mut path = base.as_os_str().to_owned();
    path.push(ending);
    path.into()
}
