//! Walking a directory.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use crate::bytes;
use crate::entry::Problem;
use crate::layout::{ARCHIVES, has_extension, is_class};

/// The files under `root` that may hold classes, sorted, each with its `/`-separated relative path.
/// Links are followed, but no directory is entered twice.
pub(crate) fn list_files(root: &Path, problems: &mut Vec<Problem>) -> Vec<(Vec<u8>, PathBuf)> {
    let mut files = Vec::new();
    let mut seen = HashSet::new();
    let mut directories = vec![(Vec::new(), root.to_owned())];
    // Links wait until the real directories are done, so that a class keeps its real path.
    let mut links = Vec::new();
    while let Some((relative, directory)) = directories.pop().or_else(|| links.pop()) {
        if !seen.insert(directory.canonicalize().unwrap_or_else(|_| directory.clone())) {
            continue;
        }
        let mut children = match directory.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>) {
            Ok(children) => children,
            Err(error) => {
                problems.push(Problem::new(directory.display(), bytes::describe(&error)));
                continue;
            }
        };
        children.sort_by_cached_key(|child| child.file_name());
        for child in children {
            let (file, mut path) = (child.path(), [&relative, child.file_name().as_encoded_bytes()].concat());
            let is_link = child.file_type().is_ok_and(|kind| kind.is_symlink());
            let kind =
                if is_link { file.metadata().map(|target| target.file_type()) } else { child.file_type() };
            if kind.as_ref().is_ok_and(|kind| kind.is_dir()) {
                path.push(b'/');
                if is_link { &mut links } else { &mut directories }.push((path, file));
            } else if is_class(&path) || has_extension(&path, &ARCHIVES) {
                match kind {
                    Ok(kind) if !kind.is_file() => {
                        problems.push(Problem::new(file.display(), "not a regular file"))
                    }
                    _ => files.push((path, file)),
                }
            }
        }
    }
    files.sort_unstable();
    files
}
