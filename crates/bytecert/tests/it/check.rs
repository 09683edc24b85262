//! `prove --cert` and `check`.

use std::fs;
use std::path::{Path, PathBuf};

use bytecert_certify::write::seal;
use bytecert_checker::format::Certificate;
use bytecert_testkit::{corpus, jdk17};
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Run, cases, command};

/// A certificate file.
struct Cert(TempDir);

impl Cert {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("proofs.cert")
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.path()).unwrap()
    }

    fn run(&self, name: &str, input: &Path, flags: &[&str]) -> Run {
        Run::of(command().arg(name).arg(input).arg("--cert").arg(self.path()).args(flags))
    }

    /// Proves and checks, and requires the same checks with the same ones proved.
    #[track_caller]
    fn confirm(&self, input: &Path, both: &[&str], proving: &[&str]) -> Vec<(String, bool)> {
        let proved = self.run("prove", input, &[both, proving, &["--format", "json"]].concat());
        assert!(!proved.stderr.contains("BUG"), "{}", proved.stderr);
        let checked = self.run("check", input, &[both, &["--format", "json"]].concat()).exits(0).json();
        assert_eq!((&checked["command"], &checked["valid"]), (&"check".into(), &true.into()));
        let (proved, checked) = (verdicts(&proved.json()), verdicts(&checked));
        assert_eq!(proved.len(), checked.len());
        proved.iter().zip(&checked).for_each(|(proved, checked)| assert_eq!(proved, checked));
        assert!(checked.iter().any(|check| check.1));
        checked
    }
}

fn verdicts(report: &Value) -> Vec<(String, bool)> {
    let row = |check: &Value| {
        let site = ["class", "method", "descriptor", "pc", "line", "kind"].map(|key| check[key].to_string());
        (site.join(" "), check["verdict"] == "proved")
    };
    report["checks"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn the_checker_confirms_all_that_is_proved_in_the_cases_with_every_domain() {
    let classes = cases("");
    for domain in ["auto", "constants", "intervals", "octagons", "polyhedra"] {
        Cert::new().confirm(&classes, &[], &["--checks", "all", "--domain", domain]);
    }
}

#[test]
fn a_real_library_has_the_same_valid_certificate_for_any_number_of_threads() {
    let (jar, one, many) = (corpus::jar("xz"), Cert::new(), Cert::new());
    one.confirm(&jar, &["--jobs", "1"], &[]);
    many.run("prove", &jar, &["--jobs", "4"]);
    assert!(one.bytes() == many.bytes());
}

#[test]
fn the_certificate_of_binary_search_says_nothing_of_the_key() {
    let (classes, cert) = (cases("relational/BSearch"), Cert::new());
    cert.run("prove", &classes, &[]).exits(0);
    let dump = cert.run("check", &classes, &["--dump"]).exits(0).prints("low@").prints("a.length");
    assert!(!dump.stdout.contains("key"), "{}", dump.stdout);
}

#[test]
fn a_certificate_that_does_not_fit_is_refused_and_proves_nothing() {
    let (classes, cert) = (cases("relational/BSearch"), Cert::new());
    cert.run("check", &classes, &[]).exits(2).complains("cannot read");
    cert.run("prove", &classes, &[]).exits(0);
    let other = cases("relational/NaiveBSearch");
    let refusal =
        cert.run("check", &other, &["--format", "json"]).exits(1).prints("for other classes").json();
    assert_eq!(refusal["valid"], false);
    assert_eq!(verdicts(&refusal).iter().map(|check| check.1).collect::<Vec<_>>(), [false, false]);
    fs::write(cert.path(), &cert.bytes()[..100]).unwrap();
    cert.run("check", &classes, &[]).exits(1).prints("damaged or cut short");
    fs::write(cert.path(), "hello").unwrap();
    cert.run("check", &classes, &[]).exits(1).prints("not a certificate");
}

#[test]
fn only_the_user_closes_the_world() {
    let source = "public class App {
        public static int first(int[] a) { return a[0]; }
        public static int unused(int[] a) { return a[1]; }
        public static void main(String[] args) { first(new int[1]); }
    }";
    let (classes, cert) = (jdk17().compile(&[("App.java", source)], &[]), Cert::new());
    assert!(cert.confirm(&classes, &["--main", "App"], &[]).iter().all(|check| check.1));
    cert.run("check", &classes, &[]).exits(1).prints("--main App");
}

#[test]
fn claims_about_a_library_bind_the_certificate_to_it() {
    let user = ("app/User.java", "package app; class User { int f() { return 7 / lib.Sizes.block(); } }");
    let build = |size: u32| {
        let text =
            format!("package lib; public class Sizes {{ public static int block() {{ return {size}; }} }}");
        let (all, apart) =
            (jdk17().compile(&[user, ("lib/Sizes.java", &text)], &[]), TempDir::new().unwrap());
        fs::create_dir(apart.path().join("lib")).unwrap();
        fs::copy(all.join("lib/Sizes.class"), apart.path().join("lib/Sizes.class")).unwrap();
        (all.join("app/User.class"), apart)
    };
    let ((input, good), (_, bad), cert) = (build(8), build(0), Cert::new());
    cert.confirm(&input, &["-cp", good.path().to_str().unwrap()], &[]);
    cert.run("check", &input, &["-cp", bad.path().to_str().unwrap()]).exits(1).prints("other libraries");
    cert.run("check", &input, &[]).exits(1).prints("other libraries");
}

#[test]
fn a_certificate_of_another_generator_proves_as_much_from_its_claims() {
    let (classes, cert) = (cases(""), Cert::new());
    let before = cert.confirm(&classes, &[], &["--checks", "all"]);
    let bytes = cert.bytes();
    let mut old = Certificate { proofs: &[], ..Certificate::parse(&bytes).unwrap() };
    old.header.generator = 0;
    fs::write(cert.path(), seal(&old)).unwrap();
    let after = cert.run("check", &classes, &["--format", "json"]).exits(0).complains("new proofs");
    assert_eq!(verdicts(&after.json()), before);

    old.header.proved += 3;
    fs::write(cert.path(), seal(&old)).unwrap();
    cert.run("check", &classes, &[]).exits(1).prints("no longer prove 3 of the checks");
}
