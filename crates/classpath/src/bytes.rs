//! Shared read-only bytes, and decompression.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;

use memmap2::Mmap;
use zlib_rs::{Inflate, InflateFlush};

use crate::limits;

/// A cheaply cloned view of a mapped file or a buffer.
#[derive(Clone)]
pub(crate) struct Bytes {
    owner: Arc<Owner>,
    range: Range<usize>,
}

enum Owner {
    Mapped(Mmap),
    Buffer(Vec<u8>),
}

impl Bytes {
    /// Maps a file, or reads it where it cannot be mapped (a pipe, say).
    pub(crate) fn map(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        // SAFETY: the mapping is read-only. Like the JVM, we rely on nobody rewriting an archive in place
        // while it is being read.
        #[allow(unsafe_code)]
        match unsafe { Mmap::map(&file) } {
            Ok(map) if !map.is_empty() => {
                Ok(Self { range: 0..map.len(), owner: Arc::new(Owner::Mapped(map)) })
            }
            _ => {
                let mut buffer = Vec::new();
                read_up_to(file, limits::NESTED_ARCHIVE_SIZE, &mut buffer)?;
                Ok(buffer.into())
            }
        }
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len());
        Self {
            owner: self.owner.clone(),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(buffer: Vec<u8>) -> Self {
        Self { range: 0..buffer.len(), owner: Arc::new(Owner::Buffer(buffer)) }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &*self.owner {
            Owner::Mapped(map) => &map[self.range.clone()],
            Owner::Buffer(buffer) => &buffer[self.range.clone()],
        }
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

/// Replaces the contents of `buffer` by a file of at most [`limits::ENTRY_SIZE`] bytes.
pub(crate) fn read_file(path: &Path, buffer: &mut Vec<u8>) -> io::Result<()> {
    read_up_to(File::open(path)?, limits::ENTRY_SIZE, buffer)
}

fn read_up_to(file: File, limit: u64, buffer: &mut Vec<u8>) -> io::Result<()> {
    let size = file.metadata()?.len();
    buffer.clear();
    if size <= limit {
        buffer.reserve(size as usize + 1);
        if file.take(limit + 1).read_to_end(buffer)? as u64 <= limit {
            return Ok(());
        }
    }
    Err(io::Error::other(too_large(limit)))
}

pub(crate) fn too_large(limit: u64) -> String {
    format!("larger than the limit of {} MiB", limit >> 20)
}

/// An I/O error as a clause, without the `(os error 2)` that means nothing to a reader.
pub(crate) fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Framing {
    Raw,
    Zlib,
}

/// Replaces the contents of `out` by the inflated stream, which must be exactly `size` bytes long.
pub(crate) fn inflate(data: &[u8], framing: Framing, size: usize, out: &mut Vec<u8>) -> Result<(), String> {
    // The inflater's fast loop needs room to spare, and the slack also reveals an overlong stream.
    const SLACK: usize = 512;
    // Deflate cannot do better than this, so a larger claim is refused before anything is allocated.
    const BEST_RATIO: usize = 1032;
    thread_local! {
        static INFLATER: RefCell<Inflate> = RefCell::new(Inflate::new(false, 15));
    }
    let wrong_size =
        || format!("the compressed data does not hold the {size} bytes that its header declares");
    if size / BEST_RATIO > data.len() {
        return Err(wrong_size());
    }
    out.resize(size + SLACK, 0);
    INFLATER.with_borrow_mut(|inflater| {
        inflater.reset(framing == Framing::Zlib);
        if let Err(error) = inflater.decompress(data, out, InflateFlush::Finish) {
            return Err(format!(
                "damaged compressed data ({})",
                inflater.error_message().unwrap_or(error.as_str())
            ));
        }
        if inflater.total_out() == size as u64 { Ok(()) } else { Err(wrong_size()) }
    })?;
    out.truncate(size);
    Ok(())
}
