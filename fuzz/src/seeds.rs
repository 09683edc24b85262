//! First inputs, from the repository's own files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use bytecert_testkit::{jdk25, root};

pub type Seeds = Vec<Vec<u8>>;

/// The files below a directory of the repository whose names end so, in order.
pub fn paths(directory: impl AsRef<Path>, ending: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in root().join(directory).read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(paths(&path, ending));
        } else if path.to_string_lossy().ends_with(ending) {
            found.push(path);
        }
    }
    found.sort();
    found
}

pub fn files(directory: impl AsRef<Path>, ending: &str) -> Seeds {
    paths(directory, ending).iter().map(|path| fs::read(path).unwrap()).collect()
}

pub fn write(directory: &Path, seeds: &Seeds) {
    assert!(!seeds.is_empty(), "the target has no seeds");
    for (number, seed) in seeds.iter().enumerate() {
        fs::write(directory.join(format!("seed-{number}")), seed).unwrap();
    }
}

/// The examples and the test cases, compiled. Each program is a class with those nested in it.
pub fn programs(javac_options: &[&str]) -> Vec<Vec<Vec<u8>>> {
    let paths = [paths("examples", ".java"), paths("tests/cases/src", ".java")].concat();
    let texts: Vec<_> = paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let names = paths.iter().map(|path| path.strip_prefix(root()).unwrap().to_str().unwrap());
    let sources: Vec<_> = names.zip(texts.iter().map(String::as_str)).collect();
    let mut programs = BTreeMap::<_, Vec<_>>::new();
    for path in self::paths(jdk25().compile(&sources, javac_options), ".class") {
        let outer = path.file_stem().unwrap().to_str().unwrap().split('$').next().unwrap();
        programs.entry(path.with_file_name(outer)).or_default().push(fs::read(&path).unwrap());
    }
    programs.into_values().collect()
}

/// The examples, and some short random listings with subroutines and stack tricks.
pub fn listings() -> Seeds {
    let random = (0..40).map(|seed| bytecert_testkit::listings::random("P", seed).into_bytes());
    files("examples", ".jbc").into_iter().chain(random.filter(|text| text.len() < 3000)).collect()
}
