//! Small classes and archives, written without the code under test.

use std::fs;
use std::path::{Path, PathBuf};

use bytecert_classpath::{ClassPath, Input, Options};
use tempfile::TempDir;

/// The start of a class file that declares `name`, followed by `mark` to tell copies apart.
pub fn class(name: impl AsRef<[u8]>, mark: u8) -> Vec<u8> {
    let name = name.as_ref();
    let head: &[u8] = b"\xca\xfe\xba\xbe\0\0\0\x34\0\x03\x07\0\x02\x01";
    [head, &(name.len() as u16).to_be_bytes(), name, b"\0\x21\0\x01", &[mark]].concat()
}

pub fn deflate(data: &[u8]) -> Vec<u8> {
    let mut out = vec![0; data.len() + 1024];
    let mut deflater = zlib_rs::Deflate::new(6, false, 15);
    deflater.compress(data, &mut out, zlib_rs::DeflateFlush::Finish).unwrap();
    out.truncate(deflater.total_out() as usize);
    out
}

/// A member as it is written: path, deflated data, checksum, declared size.
pub type Raw = (String, Vec<u8>, u32, u32);

pub fn raw(path: &str, data: &[u8]) -> Raw {
    (path.to_owned(), deflate(data), zlib_rs::crc32::crc32(0, data), data.len() as u32)
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    zip_raw(&files.iter().map(|(path, data)| raw(path, data)).collect::<Vec<_>>())
}

/// With more than 65,535 members, the archive is Zip64.
pub fn zip_raw(members: &[Raw]) -> Vec<u8> {
    let (mut out, mut directory) = (Vec::new(), Vec::new());
    for (path, data, crc, size) in members {
        let numbers = [*crc, data.len() as u32, *size, path.len() as u32].map(u32::to_le_bytes).concat();
        let common = [b"\x14\0\0\x08\x08\0\0\0\x21\0", &numbers[..]].concat();
        let offset = (out.len() as u32).to_le_bytes();
        directory.extend([b"PK\x01\x02\x14\0", &common[..], &[0; 10], &offset, path.as_bytes()].concat());
        out.extend([b"PK\x03\x04", &common[..], path.as_bytes(), data].concat());
    }
    let (start, size, count) = (out.len() as u64, directory.len() as u64, members.len() as u64);
    out.extend(directory);
    if count > 0xffff {
        let numbers = [count, count, size, start].map(u64::to_le_bytes).concat();
        out.extend([b"PK\x06\x06", &44u64.to_le_bytes()[..], b"\x2d\0\x2d\0", &[0; 8], &numbers].concat());
        out.extend([b"PK\x06\x07\0\0\0\0", &(start + size).to_le_bytes()[..], b"\x01\0\0\0"].concat());
    }
    let count = (count.min(0xffff) as u16).to_le_bytes();
    let place = [size as u32, start as u32].map(u32::to_le_bytes).concat();
    out.extend([b"PK\x05\x06\0\0\0\0", &count[..], &count, &place, b"\0\0"].concat());
    out
}

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn file(&self, path: &str, data: &[u8]) -> PathBuf {
        let file = self.path(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(&file, data).unwrap();
        file
    }

    /// Writes a file and opens it as the only input.
    pub fn open(&self, path: &str, data: &[u8]) -> ClassPath {
        open(&self.file(path, data))
    }
}

pub fn open(input: &Path) -> ClassPath {
    ClassPath::open(&Options { inputs: vec![Input::from(input)], ..Options::default() })
}

pub fn paths(class_path: &ClassPath) -> Vec<&str> {
    class_path.inputs().iter().map(|entry| entry.path()).collect()
}

/// The mark of the class that is found for `name`.
pub fn mark(class_path: &ClassPath, name: &str) -> Option<u8> {
    class_path.find(name.as_bytes()).found().map(|found| *found.bytes.last().unwrap())
}
