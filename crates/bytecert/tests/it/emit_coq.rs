//! `check --emit-coq`. The tests of crates/coq give such files to Coq.

use std::fs;

use bytecert_testkit::jdk17;

use crate::support::{Run, command};

const SOURCE: &str = "public class A {
    public static int half(int a) { return a / 2; }
    public static long third(long a) { return a / 3; }
}";

#[test]
fn only_a_valid_certificate_becomes_theorems() {
    let (classes, directory) = (jdk17().compile(&[("A.java", SOURCE)], &[]), tempfile::tempdir().unwrap());
    let run = |name: &str, more: &[&str]| {
        Run::of(
            command().current_dir(&directory).arg(name).arg(&classes).args(["--cert", "a.cert"]).args(more),
        )
    };
    run("prove", &[]).exits(0);
    run("check", &["--emit-coq", "A.v"]).exits(0).complains("for 1 of the 2 checks in A.v");
    let text = fs::read_to_string(directory.path().join("A.v")).unwrap();
    assert!(text.contains("Theorem safe : Safe bytecode.") && text.contains("Theorem safe : SystemSafeAt"));
    run("check", &["--emit-coq", "missing/A.v"]).exits(2).complains("missing/A.v");

    fs::write(directory.path().join("a.cert"), "BYTECERT").unwrap();
    run("check", &["--emit-coq", "B.v"]).exits(1).complains("B.v was not written");
    assert!(!directory.path().join("B.v").exists());
}
