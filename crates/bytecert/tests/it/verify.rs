//! `bytecert verify`.

use std::fs;

use bytecert_testkit::{corpus, jdk17};
use serde_json::json;

use crate::support::bytecert;

/// Writes a listing, and returns its path and the directory that keeps it alive.
fn listing(text: &str) -> (String, tempfile::TempDir) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("T.jbc");
    fs::write(&path, text).unwrap();
    (path.to_str().unwrap().into(), directory)
}

#[test]
fn an_error_shows_its_instruction_its_types_and_their_origin() {
    bytecert(["verify", "examples/forged-reference.jbc"])
        .exits(1)
        .prints("error[VerifyError]: bad receiver type: expected A, found int")
        .prints("> 2: putfield A.f:I")
        .prints("int comes from `iconst_5` at pc 0")
        .prints("stack [int, int]");
}

#[test]
fn json_has_the_promised_fields() {
    let (path, _keep) =
        listing("class p.A { static void f() { nop; nop; pop; return } }\nclass p.B extends gone.C { }");
    let report = bytecert(["verify", &path, "--format", "json"]).exits(1).json();
    assert_eq!((&report["schema"], &report["command"]), (&json!(1), &json!("verify")));
    let [rejected, unresolved] = &report["classes"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!([&rejected["class"], &rejected["verdict"]], ["p/A", "rejected"]);
    let error = &rejected["errors"][0];
    assert_eq!(
        [&error["method"], &error["descriptor"], &error["message"]],
        ["f", "()V", "operand stack underflow"]
    );
    assert_eq!(error["pc"], 2);
    assert_eq!((&unresolved["verdict"], &unresolved["missing"]), (&json!("unresolved"), &json!(["gone/C"])));
}

#[test]
fn a_missing_class_is_named_and_fails_the_run_only_with_link() {
    let (path, _keep) = listing("class A extends gone.C { }");
    bytecert(["verify", &path]).exits(0).prints("class gone/C is on no path").prints("needed by A");
    bytecert(["verify", &path, "--link"]).exits(1).prints("error[NoClassDefFoundError]");
}

#[test]
fn link_errors_are_grouped_by_cause() {
    let call = "invokestatic java.lang.Math.gone()V";
    let (path, _keep) = listing(&format!("static void f()\n{call}\nreturn\nstatic void g()\n{call}\nreturn"));
    bytecert(["verify", &path]).exits(0);
    let report = bytecert(["verify", &path, "--link", "--format", "json"]).exits(1).json();
    let [group] = &report["link_errors"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!((&group["error"], group["sites"].as_array().unwrap().len()), (&json!("NoSuchMethodError"), 2));
}

#[test]
fn frames_and_intersections_are_printed() {
    bytecert(["verify", "examples/factorial.jbc", "--frames"]).exits(0).prints("(int, int)  [int, int]");
    bytecert(["verify", "examples/interfaces.jbc", "--interfaces"])
        .exits(0)
        .prints("I3 & I4")
        .prints("pruned to I3");
}

#[test]
fn a_damaged_class_costs_only_itself_and_reaches_no_terminal() {
    let classes = jdk17().compile(&[("Good.java", "class Good { int aXb; }")], &[]);
    let (good, directory) = (fs::read(classes.join("Good.class")).unwrap(), tempfile::tempdir().unwrap());
    let at = good.windows(3).position(|window| window == b"aXb").unwrap();
    let hostile = [&good[..at], b"\x1b[J", &good[at + 3..]].concat();
    for (name, bytes) in [("Good", &good[..]), ("Cut", &good[..40]), ("Empty", &[]), ("Hostile", &hostile)] {
        fs::write(directory.path().join(format!("{name}.class")), bytes).unwrap();
    }
    let run = bytecert(["verify", directory.path().to_str().unwrap()]).exits(1);
    let run =
        run.prints("truncated class file").prints("\\u001b[J").prints("4 classes: 1 accepted, 3 rejected");
    assert!(!run.stdout.contains('\x1b'));
}

#[test]
fn the_report_is_the_same_for_any_number_of_threads() {
    let jar = corpus::jar("commons-compress");
    let report = |jobs| {
        bytecert(["verify", jar.to_str().unwrap(), "--link", "--format", "json", "--jobs", jobs])
            .exits(1)
            .stdout
    };
    assert!(report("1") == report("5"));
}
