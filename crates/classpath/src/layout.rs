//! What a path inside an archive or directory means.

const CLASS_ROOTS: [&[u8]; 2] = [b"BOOT-INF/classes/", b"WEB-INF/classes/"];
const LIBRARY_DIRECTORIES: [&[u8]; 3] = [b"BOOT-INF/lib/", b"WEB-INF/lib/", b"WEB-INF/lib-provided/"];
/// Archives that exist to carry other archives. In a plain jar, a jar is only a resource.
const BUNDLES: [&str; 3] = [".zip", ".aar", ".ear"];
pub(crate) const ARCHIVES: [&str; 5] = [".jar", ".war", ".aar", ".ear", ".jmod"];

/// Whether the file at `path` in the archive called `outer` is an archive whose classes run.
pub(crate) fn is_nested_archive(outer: &[u8], path: &[u8]) -> bool {
    // The `lint.jar` and `api.jar` of an Android library are for tools.
    has_extension(path, &ARCHIVES)
        && (has_extension(outer, &BUNDLES) || is_bundled_library(path))
        && !(has_extension(outer, &[".aar"]) && matches!(path, b"lint.jar" | b"api.jar"))
}

pub(crate) fn is_class(path: &[u8]) -> bool {
    let file_name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
    // macOS writes a `._NAME` file of metadata beside each file that it archives.
    file_name.ends_with(b".class") && file_name != b"module-info.class" && !file_name.starts_with(b"._")
}

pub(crate) fn has_extension(path: &[u8], extensions: &[&str]) -> bool {
    let ends_with =
        |e: &&str| path.len() >= e.len() && path[path.len() - e.len()..].eq_ignore_ascii_case(e.as_bytes());
    extensions.iter().any(ends_with)
}

pub(crate) fn is_bundled_library(path: &[u8]) -> bool {
    LIBRARY_DIRECTORIES.iter().any(|directory| path.starts_with(directory))
}

pub(crate) fn without_class_root(path: &[u8]) -> &[u8] {
    CLASS_ROOTS.iter().find_map(|root| path.strip_prefix(*root)).unwrap_or(path)
}

pub(crate) fn split_version(path: &[u8]) -> Option<(u16, &[u8])> {
    let rest = path.strip_prefix(b"META-INF/versions/")?;
    let (digits, rest) = rest.split_at(rest.iter().position(|&byte| byte == b'/')?);
    let canonical = digits.first().is_some_and(|first| (b'1'..=b'9').contains(first));
    Some((std::str::from_utf8(digits).ok().filter(|_| canonical)?.parse().ok()?, &rest[1..]))
}
