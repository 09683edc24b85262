//! The `java` launcher's syntax for class paths and argument files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// Splits a class path at the platform's separator and expands each `dir/*` to the jars in `dir`.
/// As for `java`, an empty element is the current directory.
pub fn split_class_path(class_path: &OsStr) -> Vec<PathBuf> {
    let or_current =
        |path: &Path| if path.as_os_str().is_empty() { PathBuf::from(".") } else { path.to_owned() };
    let mut elements = Vec::new();
    for element in std::env::split_paths(class_path) {
        match element.parent().map(or_current) {
            Some(directory) if element.ends_with("*") && !element.exists() && directory.is_dir() => {
                elements.extend(jars_in(&directory));
            }
            _ => elements.push(or_current(&element)),
        }
    }
    elements
}

/// The launcher leaves the order open; sorting makes runs repeatable.
pub(crate) fn jars_in(directory: &Path) -> Vec<PathBuf> {
    let paths = directory.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut jars: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|e| e == "jar" || e == "JAR")).collect();
    jars.sort();
    jars
}

/// The arguments in an `@file`. White space separates them and `#` starts a comment. Inside single or
/// double quotes a backslash escapes, and at the end of a line it continues the argument.
pub fn split_argument_file(text: &str) -> Vec<String> {
    let is_line_end = |c: &char| matches!(c, '\n' | '\r');
    let mut arguments = Vec::new();
    let mut current: Option<String> = None;
    let mut quote = None;
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match (c, quote) {
            ('\n' | '\r', _) | (' ' | '\t' | '\x0c', None) => {
                quote = None;
                arguments.extend(current.take());
            }
            ('#', None) => {
                current = None;
                while chars.next_if(|c| !is_line_end(c)).is_some() {}
            }
            ('"' | '\'', None) => {
                quote = Some(c);
                current.get_or_insert_default();
            }
            (_, Some(open)) if c == open => quote = None,
            ('\\', Some(_)) if chars.peek().is_some_and(is_line_end) => {
                while chars.next_if(char::is_ascii_whitespace).is_some() {}
            }
            ('\\', Some(_)) => {
                current.get_or_insert_default().extend(chars.next().map(|escaped| match escaped {
                    'n' => '\n',
                    'r' => '\r',
                    't' => '\t',
                    'f' => '\x0c',
                    other => other,
                }))
            }
            _ => current.get_or_insert_default().push(c),
        }
    }
    arguments.extend(current);
    arguments
}
