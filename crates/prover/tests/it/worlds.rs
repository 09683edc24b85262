//! How much of the program is known: packages, libraries, the JDK and `--main`.

use std::fs;

use bytecert_classpath::{ClassPath, Input, Jdk};
use bytecert_prover::{CheckKind, Error, Options, Verdict};
use bytecert_testkit::{corpus, jdk17, run};

use crate::support::{closed, compile, indexes, is_proved, open, prove};

const PROGRAM: &str = "
public class Program {
    public static void main(String[] args) {
        int[] a = new int[4];
        System.exit(exposed(a, 3) + shared(a, 2) + hidden(a, 1) + helped(a, args.length));
    }
    public static int exposed(int[] a, int i) { return a[i]; }
    static int shared(int[] a, int i) { return a[i]; }
    private static int hidden(int[] a, int i) { return a[i]; }
    public static int unused(int[] a) { return a[7]; }
    public static int helped(int[] a, int i) {
        Helper.check(i >= 0 && i < a.length);
        return a[i];
    }
}
class Helper {
    static void check(boolean holds) {
        if (!holds) throw new IllegalArgumentException();
    }
}";

#[test]
fn a_directory_vouches_for_its_package_and_a_loose_file_does_not() {
    let classes = compile("Program", PROGRAM);
    for with_jdk in [true, false] {
        let whole = prove(&open(&[&classes], &[], with_jdk), &Options::default());
        let loose = prove(&open(&[&classes.join("Program.class")], &[], with_jdk), &Options::default());
        for (method, in_whole, in_loose) in [
            ("exposed", false, false),
            ("shared", true, false),
            ("hidden", true, true),
            ("helped", true, false),
        ] {
            assert_eq!(
                (is_proved(&whole, method), is_proved(&loose, method)),
                (in_whole, in_loose),
                "{method}"
            );
        }
    }
}

#[test]
fn a_library_is_summarised_on_demand() {
    let classes = compile("Program", PROGRAM);
    let outcome = prove(&open(&[&classes.join("Program.class")], &[&classes], true), &Options::default());
    assert!(is_proved(&outcome, "helped"));
    assert_eq!(outcome.classes.len(), 1);
}

#[test]
fn main_closes_the_world_unless_a_class_is_missing() {
    let classes = compile("Program", PROGRAM);
    let outcome = prove(&open(&[&classes], &[], true), &closed("Program"));
    assert!(is_proved(&outcome, "exposed") && !indexes(&outcome, "exposed")[0].unreachable);
    assert!(is_proved(&outcome, "unused") && indexes(&outcome, "unused")[0].unreachable);

    let partial = prove(&open(&[&classes.join("Program.class")], &[], true), &closed("Program"));
    assert!(!is_proved(&partial, "exposed") && !is_proved(&partial, "unused"));
    assert!(partial.warnings[0].cause.contains("Helper"), "{:?}", partial.warnings);

    let refused = bytecert_prover::prove(&open(&[&classes], &[], true), &closed("Helper"), &|_, _| {});
    assert_eq!(refused.err(), Some(Error::NoMain("Helper".to_owned())));
}

#[test]
fn code_that_fails_verification_is_not_proved() {
    let source = "public class Typed { public static int first() { int[] a = new int[1]; return a[0]; } }";
    let mut bytes = fs::read(compile("Typed", source).join("Typed.class")).unwrap();
    // `iaload; ireturn` becomes `baload; ireturn`, on the same `int[]`.
    let at = bytes.windows(2).position(|pair| pair == [0x2e, 0xac]).unwrap();
    bytes[at] = 0x33;
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("Typed.class"), bytes).unwrap();
    let outcome = prove(&open(&[directory.path()], &[], true), &Options::default());
    let check = indexes(&outcome, "first")[0];
    assert_eq!(check.verdict, Verdict::Unproved);
    assert!(check.reason.as_ref().unwrap().contains("fails verification"), "{check:?}");
}

#[test]
fn scimark_from_main_reaches_these_shares() {
    let outcome = prove(&open(&[&corpus::jar("scimark")], &[], true), &closed("jnt/scimark2/CommandLine"));
    for (kernel, floor) in [("Random", 100), ("SOR", 60), ("LU", 66), ("SparseCompRow", 66), ("FFT", 70)] {
        let class =
            outcome.classes.iter().find(|class| class.name == format!("jnt/scimark2/{kernel}")).unwrap();
        let checks: Vec<_> = class
            .methods
            .iter()
            .flat_map(|method| &method.checks)
            .filter(|check| check.kind == CheckKind::Index)
            .collect();
        let proved = checks.iter().filter(|check| check.verdict == Verdict::Proved).count();
        assert!(100 * proved >= floor * checks.len(), "{kernel}: {proved} of {}", checks.len());
    }
}

#[test]
fn the_constants_that_the_jvm_injects_are_open() {
    let path = open(&[std::path::Path::new("jrt:/java.base")], &[], true);
    let world = bytecert_constraints::World::new(&path);
    let is_closed = |class: &[u8], name: &[u8]| {
        world.writers(world.declared_field(world.find(class).unwrap(), name, b"I").unwrap()).is_some()
    };
    assert!(is_closed(b"jdk/internal/misc/Unsafe", b"ADDRESS_SIZE"));
    assert!(!is_closed(b"jdk/internal/misc/UnsafeConstants", b"PAGE_SIZE"));
    let out =
        world.declared_field(world.find(b"java/lang/System").unwrap(), b"out", b"Ljava/io/PrintStream;");
    assert_eq!(world.writers(out.unwrap()), None);
}

/// The verdict of the first check of a listing.
fn first_verdict(listing: &str, jdk: &std::path::Path) -> Verdict {
    let classes = bytecert_listing::assemble(listing).unwrap().into_class_files();
    let path = ClassPath::open(&bytecert_classpath::Options {
        inputs: vec![Input::Memory { label: "listing".into(), classes }],
        jdk: Some(Jdk::open(jdk).unwrap()),
        preload: true,
        ..Default::default()
    });
    prove(&path, &Options::default()).classes[0].methods[0].checks[0].verdict
}

fn private_divisor(version: u16, other_member: &str) -> String {
    format!(
        "version {version}
        class Box {{
            private static int parts
            static void <clinit>() {{ iconst 5; putstatic parts; return }}
            public static int share() {{ iconst 10; getstatic parts; idiv; ireturn }}
            {other_member}
        }}"
    )
}

#[test]
fn native_and_groovy_classes_leave_their_private_fields_open() {
    let verdict = |member| first_verdict(&private_divisor(49, member), &jdk17().home);
    assert_eq!(verdict(""), Verdict::Proved);
    assert_eq!(verdict("public static native void reset()"), Verdict::Unproved);
    assert_eq!(
        verdict("groovy.lang.MetaClass $getStaticMetaClass() { aconst_null; areturn }"),
        Verdict::Unproved
    );
}

#[test]
fn an_old_jvm_does_not_guard_the_private_fields_of_old_classes() {
    let object = bytecert_listing::assemble("version 52\npublic class java.lang.Object {}").unwrap();
    let java8 = tempfile::tempdir().unwrap();
    fs::create_dir_all(java8.path().join("lib")).unwrap();
    fs::create_dir_all(java8.path().join("java/lang")).unwrap();
    fs::write(java8.path().join("java/lang/Object.class"), &object.classes[0].bytes).unwrap();
    run(jdk17().command("jar").current_dir(&java8).args(["cMf", "lib/rt.jar", "java"]));
    assert_eq!(first_verdict(&private_divisor(48, ""), java8.path()), Verdict::Unproved);
    assert_eq!(first_verdict(&private_divisor(49, ""), java8.path()), Verdict::Proved);
    assert_eq!(first_verdict(&private_divisor(48, ""), &jdk17().home), Verdict::Proved);
}

#[test]
fn an_assertion_that_returns_when_it_holds_does_not_fail() {
    let listing = "
        class Guard {
            static boolean $assertionsDisabled
            public static void check(int) {
                getstatic $assertionsDisabled; ifne off
                iload 0; ifle broken
                return
                broken: new AssertionError; dup; invokespecial java.lang.AssertionError.<init>()V; athrow
                off: return
            }
        }";
    assert_eq!(first_verdict(listing, &jdk17().home), Verdict::Unproved);
}
