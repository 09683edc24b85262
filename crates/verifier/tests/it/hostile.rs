//! Input that is built to be slow or deep gets an answer all the same.

use std::fmt::Write;

use bytecert_testkit::{jdk17, run};
use bytecert_verifier::{ClassReport, JvmError, Options, Verdict, Verifier, limits};

use crate::support::{listing, open, report, verify};

/// The reports on `C0` to `C{length}`, where each extends the one before and `C0` extends `root`.
fn chain(length: usize, root: &str, is_deepest_first: bool) -> Vec<(usize, ClassReport)> {
    let mut declarations = vec![format!("class C0 extends {root} {{ }}\n")];
    declarations.extend((1..=length).map(|level| format!("class C{level} extends C{} {{ }}\n", level - 1)));
    if is_deepest_first {
        declarations.reverse();
    }
    let path = open(&jdk17(), vec![listing(&declarations.concat())]);
    let reports = Verifier::new(&path).verify_all(Options::default()).into_iter().map(Result::unwrap);
    reports.map(|report| (report.class[1..].parse().unwrap(), report)).collect()
}

#[test]
fn a_very_deep_hierarchy_is_refused_at_the_limit_whatever_the_order() {
    for is_deepest_first in [false, true] {
        for (level, report) in chain(2 * limits::HIERARCHY_DEPTH, "java/lang/Object", is_deepest_first) {
            let expected =
                if level < limits::HIERARCHY_DEPTH { Verdict::Accepted } else { Verdict::Unresolved };
            assert_eq!(report.verdict, expected, "{level}");
        }
    }
}

#[test]
fn a_cycle_or_a_missing_class_is_found_however_far_up() {
    let length = limits::HIERARCHY_DEPTH + 200;
    for is_deepest_first in [false, true] {
        for (_, report) in chain(length, "C1100", is_deepest_first) {
            assert_eq!(report.errors[0].error, JvmError::ClassCircularity);
        }
        for (_, report) in chain(length, "Gone", is_deepest_first) {
            assert_eq!((report.errors.len(), &*report.missing[0].class), (0, "Gone"));
        }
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
fn errors_that_share_a_huge_name_do_not_each_copy_it() {
    let huge = "A".repeat(60_000);
    let mut text = String::new();
    for method in 0..150 {
        writeln!(text, "static int f{method}({huge})\naload 0; ireturn").unwrap();
    }
    let report = report(&text, Options::default());
    assert_eq!(report.verdict, Verdict::Rejected);
    assert_eq!(report.errors.len(), limits::LISTED_NAMES / 60_008);
    assert!(report.errors.iter().all(|error| error.message.len() < 2 * limits::QUOTED_NAME));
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
