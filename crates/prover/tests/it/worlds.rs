//! How much of the program is known: packages, libraries, the JDK and `--main`.

use std::fs;

use bytecert_prover::{CheckKind, Error, Options, Verdict};
use bytecert_testkit::corpus;

use crate::support::{compile, indexes, is_proved, open, prove};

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

fn closed(main: &str) -> Options {
    Options { main: Some(main.to_owned()), ..Options::default() }
}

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
}
