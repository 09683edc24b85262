//! What the verifier tells beyond its verdict.

use bytecert_classfile::ClassFile;
use bytecert_testkit::jdk17;
use bytecert_verifier::{ClassReport, Options, Verdict, Verifier};

use crate::support::{listing, open, report};

const FRAMES: Options = Options { link: false, interfaces: false, frames: true };
const INTERFACES: Options = Options { link: false, interfaces: true, frames: false };

/// The registers and the stack before the `nth` instruction that starts with `instruction`.
fn types_before(report: &ClassReport, instruction: &str, nth: usize) -> String {
    let all = report.frames.iter().flat_map(|method| &method.instructions);
    let (_, frame) = all.filter(|(line, _)| line.instruction.starts_with(instruction)).nth(nth).unwrap();
    let frame = frame.as_ref().unwrap();
    format!("({}) [{}]", frame.registers.join(", "), frame.stack.join(", "))
}

fn origin(text: &str) -> String {
    report(text, Options::default()).errors.remove(0).origin.unwrap()
}

#[test]
fn the_factorial_has_the_types_of_the_lecture() {
    let report = report(include_str!("../../../../examples/factorial.jbc"), FRAMES);
    assert_eq!(types_before(&report, "istore", 0), "(int, top) [int]");
    assert_eq!(types_before(&report, "iload", 0), "(int, int) []");
    assert_eq!(types_before(&report, "imul", 0), "(int, int) [int, int]");
}

#[test]
fn a_subroutine_leaves_the_registers_that_it_does_not_touch() {
    let text =
        "static int f()\n jsr sub; iconst 1; istore 0; jsr sub; iload 0; ireturn; sub: astore 1; ret 1";
    let report = report(text, FRAMES);
    assert_eq!(types_before(&report, "ret", 0), "(top, returnAddress(10)) []");
    assert_eq!(types_before(&report, "iload", 0), "(int, returnAddress(10)) []");
}

#[test]
fn every_bad_method_is_reported_with_its_place() {
    let text =
        "static int f()\n fconst 1\n ireturn\nstatic void g()\n return\nstatic void h()\n pop\n return";
    let errors = report(text, Options::default()).errors;
    let places: Vec<_> =
        errors.iter().map(|e| (e.site.method.as_deref().unwrap(), e.site.pc, e.site.line)).collect();
    assert_eq!(places, [("f", Some(1), Some(3)), ("h", Some(0), Some(7))]);
    assert_eq!((errors[0].expected.as_deref(), errors[0].found.as_deref()), (Some("int"), Some("float")));
    let code: Vec<_> = errors[0].code.iter().map(|line| &line.instruction).collect();
    assert_eq!(code, ["fconst_1", "ireturn"]);
}

#[test]
fn a_type_is_followed_back_to_where_it_was_made() {
    assert_eq!(origin("static int f(long, float)\n fload 2; ireturn"), "parameter 2");
    assert_eq!(
        origin("static void f()\n ldc \"s\"; iconst 0; swap; astore 0\n aload 0; athrow"),
        "`ldc \"s\"` at pc 0 (line 2), stored in register 0 at pc 4 (line 2)"
    );
    assert_eq!(
        origin("static Number f(Integer)\n aload 0\n frame locals() stack(Object)\n areturn"),
        "the stack map frame at pc 1 (line 4)"
    );
    let join = origin("static int f(int)\n iload 0; ifeq join\n fconst 0; fstore 0\n join: iload 0; ireturn");
    assert_eq!(join, "the paths that meet at pc 6 (line 4): parameter 1; `fconst_0` at pc 4 (line 3)");
}

#[test]
fn an_intersection_is_pruned_to_one_interface() {
    let text = include_str!("../../../../examples/interfaces.jbc");
    assert_eq!(
        types_before(&report(text, FRAMES), "invokeinterface", 0),
        "(int, java/lang/Object) [java/lang/Object]"
    );
    let report = report(text, INTERFACES);
    let [join] = &report.intersections[..] else { panic!("{report:?}") };
    assert_eq!((join.inferred.join(" "), join.needed.join(" ")), ("I3 I4".into(), "I1 I2".into()));
    assert_eq!((join.pruned.as_deref(), &report.interface_uses[..]), (Some("I3"), &[][..]));
}

#[test]
fn an_intersection_stays_where_no_single_type_will_do() {
    let text = include_str!("../../../../examples/interfaces.jbc").replace("I2.m2", "I4.m4");
    assert_eq!(report(&text, INTERFACES).intersections[0].pruned, None);
}

#[test]
fn a_value_that_may_not_implement_its_interface_is_reported() {
    let text = "static void f(int, Thread, String[])
        iload 0; ifeq use; aload 2; iconst 0; aaload; astore 1
        use: aload 1; invokeinterface java.lang.Runnable.run()V; return";
    let report = report(text, INTERFACES);
    assert_eq!(report.verdict, Verdict::Accepted);
    let [usage] = &report.interface_uses[..] else { panic!("{report:?}") };
    assert_eq!(
        (&usage.interface[..], &usage.found[..]),
        ("java/lang/Runnable", &["java/lang/String".to_owned()][..])
    );
}

#[test]
fn a_subroutine_does_not_hide_a_doubtful_value() {
    let text = "static void f(String)
        jsr sub; aload 0; invokeinterface java.lang.Runnable.run()V; return
        sub: astore 1; ret 1";
    assert_eq!(report(text, INTERFACES).interface_uses.len(), 1);
}

#[test]
fn analyses_see_only_the_failures_that_no_class_path_could_mend() {
    let failing = |text: &str| {
        let path = open(&jdk17(), vec![listing(text)]);
        let file = ClassFile::parse(path.inputs()[0].bytes().unwrap()).unwrap();
        let failures = Verifier::new(&path).failing_methods(&file);
        failures.iter().map(|failure| format!("{}: {}", failure.method, failure.cause)).collect::<Vec<_>>()
    };
    let methods =
        "static Number f(gone.A) { aload 0; areturn }\n static Number g(String) { aload 0; areturn }";
    let bad = "1: VerifyError at pc 1: bad return type: expected java/lang/Number, found java/lang/String";
    for header in [
        "class T",
        "class T extends gone.B",
        "version 69\nclass T",
        "class T extends sun.net.www.URLConnection",
    ] {
        assert_eq!(failing(&format!("{header} {{ {methods} }}")), [bad], "{header}");
    }
    assert_eq!(failing(&format!("class T extends String {{ {methods} }}")).len(), 2);
}
