use bytecert_machine::{Options, Outcome};

use crate::{assemble, run};

fn example(name: &str) -> String {
    std::fs::read_to_string(bytecert_testkit::root().join(format!("examples/{name}.jbc"))).unwrap()
}

fn outcome(text: &str, arguments: &[&str]) -> Outcome {
    run(&assemble(text), None, &arguments.iter().map(|&word| word.into()).collect::<Vec<_>>()).outcome
}

#[test]
fn accepted_examples_run() {
    let returned = |text: &str| Outcome::Returned(Some(text.into()));
    assert_eq!(outcome(&example("factorial"), &["5"]), returned("120"));
    assert_eq!(outcome(&example("join-unused"), &["0", "9"]), returned("9"));
    assert_eq!(outcome(&example("subroutine"), &[]), returned("0"));
    assert_eq!(outcome(&example("two-allocations"), &[]), returned("C#1 { next: C#2 }"));
    assert_eq!(outcome(&example("interfaces"), &["true"]), Outcome::Returned(None));
    assert_eq!(
        outcome("static long[] f(long[][] a)\n aload a; iconst 1; aaload; areturn", &["[[], [1, -2]]"]),
        returned("[1L, -2L]")
    );
    // The verifier is cautious: it rejects this method, though this run of it is harmless.
    assert_eq!(outcome(&example("join-used"), &["1", "9"]), returned("10"));
}

#[test]
fn type_errors_get_stuck() {
    let cases: [(&str, &[&str], &str); 17] = [
        (&example("forged-reference"), &[], "expected a reference to A, found an int (5)"),
        (&example("join-used"), &["0", "9"], "expected an int in register 2, found the object Object#1"),
        (&example("no-super-call"), &[], "the constructor returns without calling"),
        (&example("use-before-init"), &[], "expected a reference to C, found an uninitialised C"),
        (&example("jump-out"), &[], "the instruction jumps out of the code"),
        (&example("stack-overflow"), &[], "stack overflow: the method has 1 stack slot"),
        (&example("stack-underflow"), &["3"], "stack underflow"),
        ("nop", &[], "control goes past the end of the code"),
        ("0: goto 1; 3: return", &[], "control goes to the middle of an instruction"),
        (
            "lconst 1; lstore 0; iconst 0; istore 1; lload 0",
            &[],
            "expected a long in register 0, found no value",
        ),
        ("lconst 1; dup", &[], "expected a one-slot value, found a long (1L)"),
        ("iconst 3; istore 0; ret 0", &[], "expected a return address in register 0"),
        (
            "iconst 1; newarray int; iconst 0; aaload",
            &[],
            "expected a reference to Object[], found the object int[]#1",
        ),
        ("ldc \"text\"; athrow", &[], "expected a reference to Throwable"),
        ("iconst 1; ireturn", &[], "the instruction returns an int, but the method returns nothing"),
        (
            "new Error; invokespecial Object.<init>",
            &[],
            "expected an object that awaits a constructor of Object",
        ),
        ("static void f(), 1 register\n iload 1", &[], "there is no register 1: the method has 1 register"),
    ];
    for (text, arguments, expected) in cases {
        let found = outcome(text, arguments);
        assert!(
            matches!(&found, Outcome::Stuck(reason) if reason.starts_with(expected)),
            "{text}: {found:?}"
        );
    }
}

#[test]
fn the_stopping_state_is_the_one_before_the_instruction() {
    let state = run(&assemble(&example("forged-reference")), None, &[]).stopped_at.unwrap();
    assert_eq!((state.location.line, &*state.location.instruction), (9, "putfield A.f:int"));
    assert_eq!(state.stack, ["5", "1"]);
}

#[test]
fn runaway_programs_stop() {
    assert_eq!(outcome("a: goto a", &[]), Outcome::StepLimit);
    assert_eq!(outcome("iconst 2147483647; dup; multianewarray int[][] 2", &[]), Outcome::MemoryLimit);
    assert!(
        matches!(outcome("invoke main; return", &[]), Outcome::Threw { class, .. } if class.ends_with("StackOverflowError"))
    );
    assert_eq!(
        outcome("new java.util.ArrayList", &[]),
        Outcome::Unsupported("the class java/util/ArrayList".into())
    );
}

#[test]
fn a_run_that_cannot_start_says_why() {
    let error = |text: &str, arguments: &[&str]| {
        let options =
            Options { method: None, arguments: arguments.iter().map(|&a| a.into()).collect(), step_limit: 1 };
        bytecert_machine::run(&assemble(text), &options, None).unwrap_err().to_string()
    };
    assert!(error(&example("factorial"), &[]).starts_with("Main.factorial(int) takes 1 argument, not 0"));
    assert!(error(&example("factorial"), &["2147483648"]).contains("is not a value of type int"));
    assert_eq!(error(&example("final-override"), &[]), "class B overrides the final method A.answer");
    assert_eq!(error("class A extends B\nclass B extends A", &[]), "class A is its own supertype");
    assert!(
        error("static void f() { return } static void g() { return }", &[]).ends_with("Main.f(), Main.g()")
    );
}
