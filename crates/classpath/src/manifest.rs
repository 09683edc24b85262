//! The main section of `META-INF/MANIFEST.MF`.

use std::path::{Path, PathBuf};

use crate::archive::{Archive, Member};

#[derive(Default)]
pub(crate) struct Manifest {
    pub(crate) multi_release: bool,
    /// The `Class-Path` attribute, as paths relative to the jar's directory.
    class_path: Vec<String>,
}

impl Manifest {
    pub(crate) fn find(archive: &Archive) -> Option<&Member> {
        let is_manifest = |(path, member): &&(Box<[u8]>, Member)| {
            path.eq_ignore_ascii_case(b"META-INF/MANIFEST.MF") && !member.poses_as_directory
        };
        archive.members.iter().rfind(is_manifest).map(|(_, member)| member)
    }

    pub(crate) fn parse(bytes: &[u8]) -> Self {
        // Lines are folded by bytes, even inside a character, so they are joined before decoding.
        let mut headers: Vec<Vec<u8>> = Vec::new();
        let mut rest = bytes;
        // The JDK ignores a last line that has no line end.
        while let Some(end) = rest.iter().position(|b| matches!(b, b'\r' | b'\n')).filter(|&end| end > 0) {
            match (rest[..end].strip_prefix(b" "), headers.last_mut()) {
                (Some(continuation), Some(header)) => header.extend(continuation),
                _ => headers.push(rest[..end].to_vec()),
            }
            rest = &rest[end + if rest[end..].starts_with(b"\r\n") { 2 } else { 1 }..];
        }
        if rest.starts_with(b" ") {
            headers.pop();
        }
        // The JDK looks for these words before it parses, and so overlooks them if they are folded.
        let spells = |words: &[u8]| bytes.windows(words.len()).any(|text| text.eq_ignore_ascii_case(words));
        let mut manifest = Self::default();
        for header in &headers {
            match String::from_utf8_lossy(header).split_once(": ") {
                Some((name, value)) if name.eq_ignore_ascii_case("Multi-Release") => {
                    manifest.multi_release = value.eq_ignore_ascii_case("true");
                }
                Some((name, value)) if name.eq_ignore_ascii_case("Class-Path") => {
                    manifest.class_path = value.split_ascii_whitespace().map(url_to_path).collect();
                }
                _ => {}
            }
        }
        manifest.multi_release = manifest.multi_release && spells(b"Multi-Release: true");
        if !manifest.class_path.is_empty() && !spells(b"Class-Path: ") {
            manifest.class_path.clear();
        }
        manifest
    }

    /// The libraries that `Class-Path` names and that exist. Many were never shipped, and `java` says
    /// nothing either.
    pub(crate) fn libraries(&self, jar: &Path) -> Vec<PathBuf> {
        if self.class_path.is_empty() {
            return Vec::new();
        }
        // The paths count from the jar itself, not from a link to it.
        let jar = jar.canonicalize().ok().filter(|_| jar.is_symlink()).unwrap_or_else(|| jar.to_owned());
        let existing = |name: &String| {
            let path = jar.parent()?.join(name);
            // The spelling decides between a directory and an archive.
            let is_directory = matches!(name.rsplit('/').next(), Some("" | "." | ".."));
            if is_directory { path.is_dir() } else { path.is_file() }.then_some(path)
        };
        self.class_path.iter().filter_map(existing).collect()
    }
}

fn url_to_path(url: &str) -> String {
    let mut rest = url.strip_prefix("file:").unwrap_or(url).as_bytes();
    let mut path = Vec::new();
    while let Some((&byte, tail)) = rest.split_first() {
        let escaped =
            tail.get(..2).and_then(|hex| u8::from_str_radix(std::str::from_utf8(hex).ok()?, 16).ok());
        let (byte, length) = escaped.filter(|_| byte == b'%').map_or((byte, 1), |value| (value, 3));
        path.push(byte);
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&path).into_owned()
}
