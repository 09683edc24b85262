//! Input that is built to be slow or deep gets an answer all the same.

use std::fmt::Write;

use bytecert_testkit::{jdk17, run};
use bytecert_verifier::{JvmError, Options, Verdict, Verifier, limits};

use crate::support::{listing, open, report, verify};

#[test]
fn a_very_deep_hierarchy_is_refused_at_the_limit_whatever_the_order() {
    let depth = limits::HIERARCHY_DEPTH + 20;
    let declarations =
        (1..=depth).rev().map(|level| format!("class C{level} extends C{} {{ }}\n", level - 1));
    let path = open(&jdk17(), vec![listing(&(declarations.collect::<String>() + "class C0 { }"))]);
    // The command and the library give their workers stacks of this size.
    let pool = rayon::ThreadPoolBuilder::new().stack_size(64 << 20).build().unwrap();
    let reports = pool.install(|| Verifier::new(&path).verify_all(Options::default()));
    for report in reports.into_iter().map(Result::unwrap) {
        let is_too_deep = report.class[1..].parse::<usize>().unwrap() >= limits::HIERARCHY_DEPTH;
        assert_eq!(
            report.verdict,
            if is_too_deep { Verdict::Unresolved } else { Verdict::Accepted },
            "{}",
            report.class
        );
    }
}

#[test]
fn a_method_of_64_kilobytes_with_thousands_of_handlers_is_verified() {
    let mut text = String::from("static void f()\n");
    for at in 0..3000 {
        writeln!(text, "catch any from l{at} to done using thrown\nl{at}: nop").unwrap();
    }
    text += &"iconst 1; pop\n".repeat(30_000);
    text += "done: return\nframe locals() stack(Throwable)\nthrown: athrow";
    assert_eq!(report(&text, Options::default()).verdict, Verdict::Accepted);
}

#[test]
fn deeply_nested_subroutines_are_verified() {
    let mut text = String::from("static void f()\njsr s0; return\n");
    for level in 0..200 {
        writeln!(text, "s{level}: astore {level}; jsr s{0}; jsr s{0}; ret {level}", level + 1).unwrap();
    }
    text += "s200: astore 200; ret 200";
    assert_eq!(report(&text, Options::default()).verdict, Verdict::Accepted);
}

#[test]
fn a_method_over_the_work_limit_gets_no_verdict() {
    let text = "static void f()\ncatch any from start to done using done\nstart: nop\n".to_owned()
        + &"iconst 0; istore 65000; fconst 0; fstore 65000\n".repeat(6000)
        + "aconst_null; done: athrow";
    let report = report(&text, Options::default());
    assert_eq!((report.verdict, report.errors[0].error), (Verdict::Unresolved, JvmError::Undecided));
}

#[test]
fn straight_code_with_a_huge_frame_is_within_the_limit() {
    let body = "iconst 0; istore 65000; fconst 0; fstore 65000\n".repeat(6000);
    for version in [49, 52] {
        let text = format!("version {version}\nstatic void f()\n{body}return");
        assert_eq!(report(&text, Options::default()).verdict, Verdict::Accepted);
    }
}

#[test]
fn a_class_under_the_wrong_path_in_a_jar_is_found_all_the_same() {
    let directory = tempfile::tempdir().unwrap();
    let classes =
        bytecert_listing::assemble("class A extends B { }\nclass B { }\nclass Z { }").unwrap().classes;
    let names = ["A.class", "Elsewhere.class", "Z.class"];
    for (name, class) in names.iter().zip(classes) {
        std::fs::write(directory.path().join(name), class.bytes).unwrap();
    }
    run(jdk17().command("jar").args(["cfM", "a.jar"]).args(names).current_dir(directory.path()));
    let reports = verify(&jdk17(), &[directory.path().join("a.jar")], Options::default());
    assert_eq!(reports.iter().map(|report| report.verdict).collect::<Vec<_>>(), [Verdict::Accepted; 3]);
}
