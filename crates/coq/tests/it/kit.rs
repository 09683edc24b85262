//! Certifies classes, and runs Coq and the extracted checker.

use std::cell::Cell;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use bytecert_checker::format::Certificate;
use bytecert_classpath::{ClassPath, Input, Options};
use bytecert_constraints::World;
use bytecert_coq::Contents;
use bytecert_ir::CheckKind;
use bytecert_testkit::{jdk17, root, run};

/// `proofs/build`, brought up to date.
fn built() -> &'static Path {
    static BUILT: OnceLock<PathBuf> = OnceLock::new();
    BUILT.get_or_init(|| {
        let has_coq = Command::new("coqc").arg("--version").output().is_ok();
        assert!(has_coq, "Coq is needed: install Debian's `coq` and `make`");
        run(Command::new("make").arg("-C").arg(root().join("proofs")));
        root().join("proofs/build")
    })
}

/// What `coqc` prints, or its complaint.
pub fn coqc(text: &str) -> Result<String, String> {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("Emitted.v");
    fs::write(&file, text).unwrap();
    let theories = built().join("theories");
    let output =
        Command::new("coqc").args(["-q", "-Q"]).arg(theories).arg("Bytecert").arg(file).output().unwrap();
    match output.status.success() && output.stderr.is_empty() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into()),
        false => Err(String::from_utf8_lossy(&output.stderr).into()),
    }
}

/// Whether the extracted checker accepts each problem.
pub fn extracted(problems: &str) -> Vec<bool> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, problems).unwrap();
    let answers = run(Command::new(built().join("extracted-checker")).stdin(File::open(&file).unwrap()));
    assert_eq!(answers.lines().count(), problems.lines().count());
    answers.lines().map(|answer| answer == "accepted").collect()
}

/// The classes of all of `tests/cases`.
pub fn cases() -> PathBuf {
    let entries = |directory: PathBuf| fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let source = root().join("tests/cases/src");
    let mut files: Vec<_> = entries(source.clone()).flat_map(entries).collect();
    files.sort();
    let texts: Vec<_> = files.iter().map(|file| fs::read_to_string(file).unwrap()).collect();
    let names = files.iter().map(|file| file.strip_prefix(&source).unwrap().to_str().unwrap());
    jdk17().compile(&names.zip(texts.iter().map(String::as_str)).collect::<Vec<_>>(), &["-g"])
}

pub fn open(input: impl Into<PathBuf>) -> ClassPath {
    let (inputs, jdk) = (vec![Input::from(&input.into())], bytecert_classpath::Jdk::open(&jdk17().home).ok());
    ClassPath::open(&Options { inputs, jdk, preload: true, ..Options::default() })
}

pub const USUAL: &[CheckKind] = &[CheckKind::Index, CheckKind::Size, CheckKind::Divide, CheckKind::Assert];

pub fn certificate(path: &ClassPath, kinds: &[CheckKind]) -> Vec<u8> {
    let options = bytecert_prover::Options { checks: kinds.to_vec(), certify: true, ..Default::default() };
    bytecert_prover::prove(path, &options, &|_, _| {}).unwrap().certificate.expect("it was asked for")
}

/// A certificate from the prover, which the Rust checker has accepted.
pub fn certify(path: &ClassPath, world: &World<'_>, kinds: &[CheckKind]) -> Contents {
    let bytes = certificate(path, kinds);
    Contents::read(path, world, &Certificate::parse(&bytes).unwrap())
        .unwrap()
        .expect("the certificate is valid")
}

/// SplitMix64.
#[derive(Default)]
pub struct Random(Cell<u64>);

impl Random {
    pub fn below(&self, bound: usize) -> usize {
        let state = self.0.get().wrapping_add(0x9e37_79b9_7f4a_7c15);
        self.0.set(state);
        let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % bound.max(1)
    }

    pub fn pick<'a, T>(&self, items: &'a mut [T]) -> Option<&'a mut T> {
        items.get_mut(self.below(items.len()))
    }

    /// A number near this one.
    pub fn near(&self, number: u32) -> u32 {
        number.saturating_add_signed([-2, -1, 1, 2][self.below(4)])
    }
}
