//! JDKs, Java tools and pinned jars for tests and benchmarks.
//!
//! This crate is internal to bytecert. Whatever is missing causes a panic that says how to get it, so
//! that no test can skip silently.

pub mod corpus;
mod jdk;
pub mod listings;
mod outside;
mod ppl;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

pub use jdk::{Jdk, QUICK_START, jdk17, jdk25};
pub use outside::{python_tool, sarif_schema};
pub use ppl::ppl_driver;

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the crate is in crates/")
}

/// Where downloads and compiled tools are kept: `$BYTECERT_CACHE`, else `.cache` in the repository.
pub fn cache() -> PathBuf {
    let cache = std::env::var_os("BYTECERT_CACHE").map_or_else(|| root().join(".cache"), PathBuf::from);
    fs::create_dir_all(&cache).unwrap_or_else(|error| panic!("cannot create {}: {error}", cache.display()));
    cache
}

/// Keeps other threads and processes from filling the same part of the cache until it is dropped.
pub fn lock_cache(part: &str) -> File {
    let file = File::create(cache().join(format!("{part}.lock"))).expect("the cache is writable");
    file.lock().expect("the cache can be locked");
    file
}

/// Runs a command that must succeed, and returns its standard output.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    run_allowing(command, &[0])
}

/// Runs a command that must exit with one of `statuses`, and returns its standard output.
#[track_caller]
pub fn run_allowing(command: &mut Command, statuses: &[i32]) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    if !output.status.code().is_some_and(|code| statuses.contains(&code)) {
        let start: String = stdout.chars().take(4000).collect();
        panic!(
            "{command:?} ended with {}\n{start}\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        );
    }
    stdout
}

/// Joins paths into a class path.
pub fn class_path(paths: impl IntoIterator<Item = impl AsRef<std::ffi::OsStr>>) -> std::ffi::OsString {
    std::env::join_paths(paths).expect("no path contains the separator")
}
