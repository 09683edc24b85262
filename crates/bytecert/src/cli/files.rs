//! Reads the files that people write: argument files, configurations, baselines, listings and programs.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use bytecert_classpath::limits::ENTRY_SIZE;
use bytecert_listing::Listing;
use bytecert_report::text::safe;
use bytecert_syntax::Source;

use super::Failure;
use super::messages::{self, io_failure};

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// Whether `path` names compiled code or a listing. Any other file is taken for a WHILE program.
pub fn is_bytecode(path: &Path) -> bool {
    has_extension(path, &["class", "jar", "war", "ear", "aar", "jmod", "zip", "jbc"])
        || path.is_dir()
        || path.starts_with("jrt:")
}

/// Reads a text file in any common encoding, with `\n` for line ends.
pub fn read_text(path: &Path) -> Result<String, Failure> {
    let decoded = bytecert_syntax::text::decode(&read(path)?)
        .map_err(|error| format!("{}: {error}", path.display()))?;
    warn_of_guess(path, decoded.guessed);
    Ok(decoded.text)
}

pub fn read_listing(path: &Path) -> Result<Listing, Failure> {
    let listing =
        bytecert_listing::read(&read(path)?, &safe(&path.to_string_lossy())).map_err(Failure::lines)?;
    warn_of_guess(path, listing.guessed_encoding);
    Ok(listing)
}

/// Reads a WHILE program; `-` is standard input.
pub fn read_program(path: &Path) -> Result<Source, Failure> {
    if is_bytecode(path) {
        return Err(format!("{}: expected a WHILE program", path.display()).into());
    }
    let bytes = if path == Path::new("-") { read_limited(io::stdin(), path)? } else { read(path)? };
    let source = bytecert_syntax::read(&bytes)
        .map_err(|error| Failure::lines(error.in_file(safe(&path.to_string_lossy()))))?;
    warn_of_guess(path, source.decoded.guessed);
    Ok(source)
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    read_limited(File::open(path).map_err(|error| io_failure("read", path, &error))?, path)
}

/// A device or a pipe may never end.
fn read_limited(source: impl Read, path: &Path) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    source.take(ENTRY_SIZE + 1).read_to_end(&mut bytes).map_err(|error| io_failure("read", path, &error))?;
    match bytes.len() as u64 > ENTRY_SIZE {
        true => Err(format!("{}: larger than the limit of {} MiB", path.display(), ENTRY_SIZE >> 20).into()),
        false => Ok(bytes),
    }
}

fn warn_of_guess(path: &Path, code_page: Option<&str>) {
    if let Some(code_page) = code_page {
        messages::warning(format_args!("{} is not UTF-8, and was read as {code_page}", path.display()));
    }
}
