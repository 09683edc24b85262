//! Zip archives, read in place.

use std::path::Path;
use std::sync::Arc;

use rawzip::{ZipArchive, ZipArchiveEntryWayfinder, ZipSliceArchive};

use crate::bytes::{self, Bytes, Framing};
use crate::entry::Problem;
use crate::limits;

const STORED: u16 = 0;
const DEFLATED: u16 = 8;
const LOCAL_HEADER: &[u8] = b"PK\x03\x04";

/// The directory of a zip file. Names are kept as bytes, because class names need not be valid UTF-8.
pub struct Archive {
    pub(crate) members: Vec<(Box<[u8]>, Member)>,
    /// Why the directory ends early, if it does. The members before the damage are usable.
    pub(crate) damage: Option<String>,
}

/// One file of an archive.
#[derive(Clone)]
pub(crate) struct Member {
    zip: Arc<ZipSliceArchive<Bytes>>,
    place: ZipArchiveEntryWayfinder,
    method: u16,
    encrypted: bool,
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
        let whole = Self::parse_exactly(data.clone());
        if whole.as_ref().is_ok_and(|archive| archive.damage.is_none() && !archive.members.is_empty()) {
            return whole;
        }
        // The offsets of a Zip64 archive behind a launcher script count from its first member.
        const LONGEST_SCRIPT: usize = 1 << 20;
        let starts =
            data.windows(4).take(LONGEST_SCRIPT).enumerate().filter(|(_, bytes)| *bytes == LOCAL_HEADER);
        let start = starts.map(|(at, _)| at).next().filter(|&at| at > 0);
        match start.map(|at| Self::parse_exactly(data.slice(at..data.len()))) {
            Some(Ok(archive)) if archive.damage.is_none() => Ok(archive),
            _ => whole,
        }
    }

    fn parse_exactly(data: Bytes) -> Result<Self, String> {
        let truncated = data.starts_with(LOCAL_HEADER);
        let zip = Arc::new(ZipArchive::from_slice(data).map_err(|_| match truncated {
            true => "the archive is truncated or damaged: its directory is missing",
            false => "not a class file or a zip archive",
        })?);
        let mut archive = Self { members: Vec::new(), damage: None };
        for record in zip.entries() {
            let record = match record {
                Ok(record) => record,
                Err(error) => {
                    let read = archive.members.len();
                    archive.damage =
                        Some(format!("the archive's directory is damaged after {read} files ({error})"));
                    break;
                }
            };
            let path = record.file_path();
            let path: &[u8] = path.as_ref();
            // The JDK finds `A.class` under `A.class/` too, which obfuscators exploit.
            let path = match path.strip_suffix(b"/") {
                Some(_) if record.uncompressed_size_hint() == 0 => continue,
                Some(file) => file,
                None => path,
            };
            let member = Member {
                zip: zip.clone(),
                place: record.wayfinder(),
                method: record.compression_method().as_u16(),
                encrypted: record.flags().is_encrypted(),
            };
            archive.members.push((path.into(), member));
        }
        Ok(archive)
    }
}

impl Member {
    /// The size that the directory declares. Reading never yields more.
    pub(crate) fn size(&self) -> u64 {
        self.place.uncompressed_size_hint()
    }

    pub(crate) fn is_stored(&self) -> bool {
        self.method == STORED
    }

    /// The contents: in place if they are stored, otherwise inflated into `buffer`.
    pub(crate) fn read<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], String> {
        self.read_up_to(limits::ENTRY_SIZE, buffer)
    }

    /// The contents, to outlive the call.
    pub(crate) fn load(&self, limit: u64) -> Result<Bytes, String> {
        let mut buffer = Vec::new();
        self.read_up_to(limit, &mut buffer)?;
        if !self.is_stored() {
            buffer.shrink_to_fit();
            return Ok(buffer.into());
        }
        let (start, end) = self.locate()?.compressed_data_range();
        Ok(self.zip.get_ref().slice(start as usize..end as usize))
    }

    fn locate(&self) -> Result<rawzip::ZipSliceEntry<'_>, String> {
        self.zip.get_entry(self.place).map_err(|error| format!("damaged archive entry ({error})"))
    }

    fn read_up_to<'a>(&'a self, limit: u64, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], String> {
        if self.encrypted {
            return Err("the entry is encrypted".into());
        }
        if self.size() > limit {
            return Err(bytes::too_large(limit));
        }
        let entry = self.locate()?;
        let contents = match self.method {
            STORED if entry.data().len() as u64 == self.size() => entry.data(),
            STORED => return Err("damaged archive entry (its two sizes differ)".into()),
            DEFLATED => {
                bytes::inflate(entry.data(), Framing::Raw, self.size() as usize, buffer)?;
                buffer
            }
            other => return Err(format!("compression method {other} is not one that Java reads")),
        };
        if zlib_rs::crc32::crc32(0, contents) != entry.claim_verifier().crc {
            return Err("damaged archive entry (its checksum does not match)".into());
        }
        Ok(contents)
    }
}
