//! Rewrites the `java` launcher's habits (`-cp`, `-version`, `@file`) into what clap can parse.

use std::ffi::OsString;
use std::path::Path;

use bytecert_classpath::launcher::split_argument_file;

use super::Failure;
use super::files::read_text;

const CLASS_PATH: &str = "--class-path";

/// As for `java`, a file cannot name another file, and `@@` stands for a literal `@`.
pub fn expand(mut arguments: impl Iterator<Item = OsString>) -> Result<Vec<OsString>, Failure> {
    let mut expanded: Vec<OsString> = arguments.next().into_iter().collect();
    while let Some(argument) = arguments.next() {
        let Some(mut text) = argument.to_str() else {
            expanded.push(argument);
            continue;
        };
        if text == "--" {
            expanded.extend(std::iter::once(argument).chain(arguments));
            break;
        }
        if let Some((_, value)) = text.split_once('=').filter(|(flag, _)| is_class_path_flag(flag)) {
            expanded.push(CLASS_PATH.into());
            text = value;
        }
        match text.strip_prefix('@') {
            Some(literal) if literal.starts_with('@') => expanded.push(literal.into()),
            Some(file) if expanded.last().is_some_and(|flag| flag == CLASS_PATH) => {
                expanded.extend(class_path_in(&read_text(Path::new(file))?));
            }
            Some(file) => {
                expanded.extend(split_argument_file(&read_text(Path::new(file))?).iter().map(|a| respell(a)))
            }
            None => expanded.push(respell(text)),
        }
    }
    Ok(expanded)
}

fn is_class_path_flag(argument: &str) -> bool {
    matches!(argument, "-cp" | "-classpath" | "--classpath" | CLASS_PATH)
}

fn respell(argument: &str) -> OsString {
    match argument {
        "-version" => "--version",
        "-help" => "--help",
        _ if is_class_path_flag(argument) => CLASS_PATH,
        _ => argument,
    }
    .into()
}

/// The arguments for `-cp @file`. Build tools write such files without quotes and often with a jar on
/// each line, so a line that names existing files stands as it is, and the lines add up.
fn class_path_in(text: &str) -> Vec<OsString> {
    let names_files = |line: &str| {
        line.contains(' ')
            && std::env::split_paths(line).any(|path| {
                let path = if path.ends_with("*") { path.parent().unwrap_or(&path) } else { &path };
                path.to_string_lossy().contains(' ') && path.exists()
            })
    };
    let words = match text.lines().map(str::trim).any(names_files) {
        true => text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
            .map(String::from)
            .collect(),
        false => split_argument_file(text),
    };
    let words = &words[usize::from(words.first().is_some_and(|word| is_class_path_flag(word)))..];
    let (elements, flags) =
        words.split_at(words.iter().position(|word| word.starts_with('-')).unwrap_or(words.len()));
    let separator = if cfg!(windows) { ";" } else { ":" };
    let elements: Vec<_> = elements.iter().map(|element| element.trim_end_matches(separator)).collect();
    std::iter::once(elements.join(separator).into()).chain(flags.iter().map(|flag| respell(flag))).collect()
}
