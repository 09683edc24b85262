//! Replaces a file in one step, so that an interrupt or a full disk leaves the old one and nothing else.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::path::Path;

use tempfile::Builder;

const PREFIX: &str = ".bytecert-";

pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, and `/dev/stdout` may lead to a file that the shell has open.
    let is_descriptor =
        ["/dev", "/dev/fd", "/proc/self/fd"].iter().any(|&dir| path.parent() == Some(dir.as_ref()));
    if is_descriptor || existing.as_ref().is_some_and(|file| !file.is_file()) {
        return fs::OpenOptions::new().append(true).open(path)?.write_all(bytes);
    }
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let directory = target.parent().unwrap_or(&target);
    fs::metadata(directory)?;
    let permissions = existing.map(|file| file.permissions());

    #[cfg(target_os = "linux")]
    if let Some(file) = nameless::create(directory) {
        fill(&file, bytes, permissions.clone())?;
        if let Ok(named) =
            Builder::new().prefix(PREFIX).make_in(directory, |name| nameless::link(&file, name))
        {
            return named.persist(&target).map_err(|failure| failure.error);
        }
    }
    // Opened by us, so that the umask decides who may read it, as for any new file.
    let file = Builder::new().prefix(PREFIX).make_in(directory, |name| File::create_new(name))?;
    fill(file.as_file(), bytes, permissions)?;
    file.persist(&target).map(drop).map_err(|failure| failure.error)
}

fn fill(mut file: &File, bytes: &[u8], permissions: Option<Permissions>) -> io::Result<()> {
    permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
    file.write_all(bytes)?;
    file.sync_data()
}

/// A file that has no name until it is whole vanishes with the process, whatever kills that.
#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// `None` where the file system has no such files.
    pub fn create(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        rustix::fs::open(directory, flags, Mode::from_raw_mode(0o666)).ok().map(File::from)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let open = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, open, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}
