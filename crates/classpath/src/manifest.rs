//! The main section of `META-INF/MANIFEST.MF`.

use crate::archive::Archive;

#[derive(Default)]
pub(crate) struct Manifest {
    pub(crate) multi_release: bool,
    /// The `Class-Path` attribute, as paths relative to the jar's directory.
    pub(crate) class_path: Vec<String>,
}

impl Manifest {
    /// An archive without a readable manifest gets the defaults.
    pub(crate) fn of(archive: &Archive) -> Self {
        let found =
            archive.members.iter().rfind(|(path, _)| path.eq_ignore_ascii_case(b"META-INF/MANIFEST.MF"));
        let parsed = found.map(|(_, member)| member.read(&mut Vec::new()).map(Self::parse));
        parsed.and_then(Result::ok).unwrap_or_default()
    }

    fn parse(bytes: &[u8]) -> Self {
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
        manifest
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
