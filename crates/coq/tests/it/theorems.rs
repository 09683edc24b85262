//! Emitted files, checked by Coq.

use std::fs;
use std::path::PathBuf;

use bytecert_constraints::World;
use bytecert_coq::{CoqFile, emit};
use bytecert_testkit::jdk17;

use crate::kit::{USUAL, cases, certify, coqc, open};

fn emitted(input: PathBuf) -> CoqFile {
    let path = open(input);
    let world = World::new(&path);
    emit(&world, &certify(&path, &world, USUAL))
}

fn compiled(body: &str) -> PathBuf {
    jdk17().compile(&[("A.java", &format!("public final class A {{ {body} }}"))], &[])
}

/// Confirms that the file proves `Safe` of the class, and nothing about a constraint system.
fn assert_safe(file: &CoqFile, module: &str) {
    let left_out: Vec<_> = file.text.lines().filter(|line| line.contains(", system only")).collect();
    assert!(file.about_bytecode > 0 && file.about_system == 0, "{left_out:?}");
    coqc(&format!("{}Check {module}.safe : Safe {module}.bytecode.", file.text)).unwrap();
}

#[test]
fn the_papers_programs_are_safe() {
    for (name, methods) in [("BSearch", 4), ("HeapSort", 3), ("QuickSort", 4)] {
        let file = emitted(cases().join(format!("relational/{name}.class")));
        assert_eq!(file.text.matches("\n  Method ").count(), methods);
        assert_safe(&file, &format!("Class_relational_{name}"));
    }
}

#[test]
fn each_part_of_the_translation_can_be_used() {
    assert_safe(&emitted(jdk17().compile(&[("Facts.java", include_str!("Facts.java"))], &[])), "Class_Facts");
}

#[test]
fn a_proof_does_not_fit_a_changed_program() {
    let file = emitted(cases().join("relational/QuickSort.class"));
    for (right, wrong) in
        [("If_icmp Cge", "If_icmp Cgt"), ("Method false", "Method true"), ("Ipush 1%Z", "Ipush 0%Z")]
    {
        let complaint = coqc(&file.text.replace(right, wrong)).unwrap_err();
        assert!(complaint.contains(r#"Unable to unify "true" with "false""#), "{complaint}");
    }
}

#[test]
fn an_unsafe_check_is_left_out_of_the_theorem() {
    let file = emitted(compiled("public static int f(int[] a, int i) { return a[i] + a[0]; }"));
    assert_eq!((file.about_bytecode, file.about_system), (1, 0));
    coqc(&format!("{}Check Class_A.safe : SafeAt Class_A.bytecode [[5]].", file.text)).unwrap();
}

#[test]
fn a_method_with_a_caller_outside_the_language_has_only_the_system_theorem() {
    let file = emitted(compiled(
        "public int f(int[] a) { return a.length > 3 ? at(a, 3) : 0; }
         private static int at(int[] a, int i) { return a[i]; }",
    ));
    assert_eq!((file.about_bytecode, file.about_system), (0, 1));
    assert!(file.text.contains("the index check at offset 2, system only") && !file.text.contains("Program"));
    coqc(&format!("{}Check Constraints.safe : SystemSafeAt _ _.", file.text)).unwrap();
}

#[test]
fn names_stay_inside_their_comments() {
    let mut class =
        fs::read(compiled("public static int named(int a) { return a / 2; }").join("A.class")).unwrap();
    let at = class.windows(5).position(|window| window == b"named").unwrap();
    class[at..at + 5].copy_from_slice(b"*)\"\n*");
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("A.class"), class).unwrap();
    assert_safe(&emitted(directory.path().into()), "Class_A");
}

#[test]
fn the_cases_have_theorems_of_both_sorts() {
    let file = emitted(cases());
    println!("{} about bytecode, {} about the system only", file.about_bytecode, file.about_system);
    assert!(file.about_bytecode > 50 && file.about_system > 50);
    coqc(&file.text).unwrap();
}
