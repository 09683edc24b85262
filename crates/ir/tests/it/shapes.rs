//! The IR of small listings, and the code that has none.

use bytecert_classfile::ClassFile;
use bytecert_ir::{Kind, LiftError, Names, Options, lift};

/// The IR of the first method, on one line.
fn ir(text: &str) -> Result<String, LiftError> {
    let listing = bytecert_listing::assemble(text).unwrap_or_else(|error| panic!("{error}"));
    let class = ClassFile::parse(&listing.classes[0].bytes).unwrap();
    let body = lift(&class, &class.methods[0], Options::default())?;
    let printed = Names::new(&class, &class.methods[0], &body).listing();
    let lines = printed.lines().map(|line| line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()));
    Ok(lines.collect::<Vec<_>>().join("; ").replace(":;", ":"))
}

#[test]
fn a_waiting_value_is_saved_before_its_register_changes() {
    assert_eq!(
        ir("static int f(int i)\n iload i; iinc i 1; iload i; iadd; ireturn").unwrap(),
        "B0: $t1 = i; i = i + 1; return $t1 + i"
    );
}

#[test]
fn a_join_keeps_what_its_edges_agree_on() {
    let text = "static void f(int[] a, int i, long n)
        aload a; iload i; lload n; lconst 0; lcmp; ifle no; iconst 1; goto join; no: iconst 2; join: iastore; return";
    assert_eq!(
        ir(text).unwrap(),
        "B0: if (n <= 0L) goto B2 else B1; B1: $s2 = 1; goto B3; B2: $s2 = 2; goto B3; \
         B3: check null a; check index a[i]; a[i] = $s2; return"
    );
}

#[test]
fn a_stored_result_needs_no_temporary() {
    assert_eq!(
        ir("static int f(int n)\n invokestatic In.read()I; dup; istore n; ireturn").unwrap(),
        "B0: n = In.read(); return n"
    );
}

#[test]
fn an_unloadable_catch_class_reaches_the_handlers_of_its_handler() {
    let text = "a: invokestatic X.run()V; b: return; first: pop; return; second: pop; return
        catch Missing from a to b using first; catch any from first to second using second";
    assert!(ir(text).unwrap().starts_with("B0: try B1 catch (Missing) B2 catch (LinkageError) B4;"));
}

#[test]
fn whatever_can_throw_reaches_its_handler() {
    let reaches = |head: &str, code: &str, class: &str| {
        let text =
            format!("{head} void f()\n a: {code}; b: return; h: athrow; catch {class} from a to b using h");
        ir(&text).unwrap().contains("caught")
    };
    assert!(
        reaches("static", "ldc \"text\"", "OutOfMemoryError")
            && !reaches("static", "ldc \"text\"", "Exception")
    );
    assert!(reaches("static", "ldc class A", "any") && reaches("static", "aconst_null; instanceof A", "any"));
    assert!(reaches("synchronized", "return", "any") && !reaches("static", "return", "any"));
}

#[test]
fn finished_subroutines_do_not_multiply_the_code_after_them() {
    // Each subroutine is left by a jump, with one of two return addresses in a register of its own.
    let stage = |n| {
        format!(
            "iload 0; ifeq a{n}; jsr s{n}; return; a{n}: jsr s{n}; return; s{n}: astore {n}; iload 0; ifne e{n}; ret {n}; e{n}: "
        )
    };
    let text = format!("static void f(int)\n{} return", (1..40).map(stage).collect::<String>());
    assert!(ir(&text).unwrap().matches(':').count() < 600);
}

#[test]
fn meaningless_code_is_refused() {
    use LiftError::*;
    let nested = |n| format!("s{n}: astore {n}; jsr s{0}; jsr s{0}; ret {n}\n", n + 1);
    let explosion =
        format!("jsr s0; return\n{} s40: astore 40; ret 40", (0..40).map(nested).collect::<String>());
    let cases = [
        ("pop; return", StackUnderflow { pc: 0 }),
        ("nop", FallsOffEnd),
        ("iconst 0; ifeq 9; iconst 0; 9: return", StackMismatch { pc: 5 }),
        ("iconst 0; a: pop; fconst 0; goto a", StackMismatch { pc: 1 }),
        ("fconst 0; ineg; return", WrongKind { pc: 1, expected: Kind::Int }),
        ("lconst 0; pop; return", SplitValue { pc: 1 }),
        ("0: goto 1; 3: return", BadTarget { target: 1 }),
        ("ret 0", BadReturnAddress { pc: 0 }),
        ("jsr a; return; a: areturn", BadReturnAddress { pc: 4 }),
        ("iconst 0; lookupswitch { 2: a, 1: a, default: a }; a: return", BadOperand { pc: 1 }),
        ("static void f(), 1 register\n lconst 0; lstore 0; return", BadLocal { pc: 1, local: 1 }),
        ("static void f(), 0 stack slots\n iconst 0; return", StackOverflow { pc: 0 }),
        (&explosion, TooLarge),
    ];
    for (text, expected) in cases {
        assert_eq!(ir(text), Err(expected), "{text}");
    }
}

#[test]
fn long_chains_stay_shallow() {
    let printed =
        ir(&format!("static int f(int)\n iload 0\n{} ireturn", "dup; imul; ineg\n".repeat(20_000))).unwrap();
    assert!(printed.split(';').all(|line| line.len() < 200));
}
