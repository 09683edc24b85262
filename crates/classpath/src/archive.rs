//! Zip archives, read in place.

use std::ops::Range;
use std::path::Path;

use crate::bytes::{self, Bytes, Framing};
use crate::entry::Problem;
use crate::limits;
use crate::zip::{self, Directory, LOCAL_HEADER};

const STORED: u16 = 0;
const DEFLATED: u16 = 8;

/// The directory of a zip file. Names are kept as bytes, because class names need not be valid UTF-8.
pub struct Archive {
    pub(crate) members: Vec<(Box<[u8]>, Member)>,
    /// Why the directory ends early, if it does. The members before the damage are usable.
    pub(crate) damage: Option<String>,
}

/// One file of an archive.
#[derive(Clone)]
pub(crate) struct Member {
    /// The archive, from the member's local header on.
    data: Bytes,
    compressed_size: u64,
    size: u64,
    checksum: u32,
    method: u16,
    is_encrypted: bool,
    /// Whether a `/` was taken off its path. The JDK finds `A.class` under `A.class/`, and obfuscators know.
    pub(crate) poses_as_directory: bool,
}

impl Archive {
    /// Opens an archive for its other files, such as sources.
    pub fn open(path: &Path) -> Result<Self, Problem> {
        let problem = |cause| Problem::new(path.display(), cause);
        Self::parse(Bytes::map(path).map_err(|error| problem(bytes::describe(&error)))?).map_err(problem)
    }

    /// The paths of the files, in the archive's order.
    pub fn paths(&self) -> impl Iterator<Item = &[u8]> {
        self.members.iter().map(|(path, _)| &**path)
    }

    /// The contents of the file at `path`. As in the JDK, the last of several with one path wins.
    pub fn read(&self, path: &[u8]) -> Option<Result<Vec<u8>, String>> {
        let (_, member) = self.members.iter().rfind(|(name, _)| **name == *path)?;
        Some(member.read(&mut Vec::new()).map(<[u8]>::to_vec))
    }

    pub(crate) fn parse(data: Bytes) -> Result<Self, String> {
        let mut directory = Directory::find(&data).ok_or(match data.starts_with(LOCAL_HEADER) {
            true => "the archive is truncated or damaged: its directory is missing",
            false => "not a class file or a zip archive",
        })?;
        let mut members = Vec::with_capacity(directory.expected);
        for header in directory.by_ref() {
            let file = header.path.strip_suffix(b"/");
            if file.is_none() || header.size > 0 {
                let member = Member {
                    data: data.slice(header.offset.min(data.len() as u64) as usize..data.len()),
                    compressed_size: header.compressed_size,
                    size: header.size,
                    checksum: header.checksum,
                    method: header.method,
                    is_encrypted: header.is_encrypted,
                    poses_as_directory: file.is_some(),
                };
                members.push((file.unwrap_or(header.path).into(), member));
            }
        }
        let damage = (!directory.is_exhausted())
            .then(|| format!("the archive's directory is damaged after {} files", members.len()));
        Ok(Self { members, damage })
    }

    /// Makes the last member with each path the one that the JDK reads. `A.class/` yields to `A.class`, and
    /// of several such, newer releases take the first.
    pub(crate) fn order_for(&mut self, release: u16) {
        let posing = self.members.iter().filter(|(_, member)| member.poses_as_directory).count();
        if posing > 0 {
            self.members.sort_by_key(|(_, member)| !member.poses_as_directory);
        }
        if release >= 21 {
            self.members[..posing].reverse();
        }
    }
}

impl Member {
    /// The bytes that reading it takes in or gives out, whichever are more. Members may overlap, so the
    /// size of the archive bounds neither. One that is over `limit` is refused unread, and costs nothing.
    pub(crate) fn cost(&self, limit: u64) -> u64 {
        if self.size > limit { 0 } else { self.size.max(self.compressed_size.min(self.data.len() as u64)) }
    }

    /// The contents: in place if they are stored, otherwise inflated into `buffer`.
    pub(crate) fn read<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], String> {
        self.read_up_to(limits::ENTRY_SIZE, buffer)
    }

    /// The contents, to outlive the call.
    pub(crate) fn load(&self, limit: u64) -> Result<Bytes, String> {
        let mut buffer = Vec::new();
        self.read_up_to(limit, &mut buffer)?;
        if self.method != STORED {
            buffer.shrink_to_fit();
            return Ok(buffer.into());
        }
        Ok(self.data.slice(self.locate()?))
    }

    fn locate(&self) -> Result<Range<usize>, &'static str> {
        zip::data_range(&self.data, self.compressed_size)
            .ok_or("damaged archive entry (it is not where the directory says)")
    }

    fn read_up_to<'a>(&'a self, limit: u64, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], String> {
        if self.is_encrypted {
            return Err("the entry is encrypted".into());
        }
        if self.size > limit {
            return Err(bytes::too_large(limit));
        }
        let data = &self.data[self.locate()?];
        let contents = match self.method {
            STORED if data.len() as u64 == self.size => data,
            STORED => return Err("damaged archive entry (its two sizes differ)".into()),
            DEFLATED => {
                bytes::inflate(data, Framing::Raw, self.size as usize, buffer)?;
                buffer
            }
            other => return Err(format!("compression method {other} is not one that Java reads")),
        };
        if zlib_rs::crc32::crc32(0, contents) != self.checksum {
            return Err("damaged archive entry (its checksum does not match)".into());
        }
        Ok(contents)
    }
}
