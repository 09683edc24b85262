//! Methods and hierarchies that are as large, or as tangled, as a class file allows.

use super::{BYSTANDER, bystander_is_proved, capped, project, repeat};

/// `a[i]`, which can fail in every method here.
const ACCESS: &str = "aload 0; iload 1; iaload; ireturn\n";

fn method(body: &str) -> String {
    format!("public static int f(int[], int)\n{body}{BYSTANDER}")
}

/// Every command answers, the open check stays open, and the other class loses nothing.
#[track_caller]
fn all_commands_answer(listing: &str) {
    let project = project("a.jbc", listing);
    capped(&project, "verify a.jbc").exits(0);
    let proved = capped(&project, "prove a.jbc --cert a.cert --format json").exits(0).prints("\"unproved\"");
    bystander_is_proved(&proved);
    bystander_is_proved(&capped(&project, "check a.jbc --cert a.cert --format json").exits(0));
    capped(&project, "explain a.jbc --method f").exits(0).prints("Bystander");
    let flow = capped(&project, "flow a.jbc --method Main.f --analysis intervals");
    assert!(flow.status == 0 || flow.stderr.contains("limit"), "{}", flow.stderr);
    let run = capped(&project, "run a.jbc --method Main.f [0] 0 --max-steps 20000");
    assert!(run.status < 2 && !run.stdout.contains("Stuck"), "{run:?}");
}

#[test]
fn sixty_four_kilobytes_of_code() {
    let checks = "aload 0; iload 1; iaload; pop; iinc 1, 1\n".repeat(30);
    all_commands_answer(&method(&("iload 1; pop\n".repeat(32_000) + &checks + ACCESS)));
}

#[test]
fn thousands_of_handlers() {
    let tried = repeat(2000, |at| {
        format!("catch Exception from t{at} to done using h{at}\nt{at}: aload 0; arraylength; pop\n")
    });
    let handlers = repeat(2000, |at| format!("h{at}: athrow\n"));
    all_commands_answer(&method(&format!("{tried}done: {ACCESS}{handlers}")));
}

#[test]
fn thousands_of_locals_in_a_loop() {
    let start = repeat(2000, |at| format!("iconst 0; istore {}\n", at + 2));
    let count = repeat(2000, |at| format!("iinc {}, 1\n", at + 2));
    all_commands_answer(&method(&format!("{start}l: {count}aload 0; iload 2000; iaload; ifne l\n{ACCESS}")));
}

#[test]
fn a_huge_switch_in_a_loop() {
    let table = repeat(2000, |key| format!("{key}: c{key}, "));
    let cases = repeat(2000, |key| format!("c{key}: iinc 1, 1; goto_w s\n"));
    all_commands_answer(&method(&format!(
        "s: iload 1; tableswitch {{ {table}default: e }}\n{cases}e: {ACCESS}"
    )));
}

#[test]
fn subroutines_that_double_at_each_level() {
    let level = |at| format!("s{at}: astore {0}; jsr s{1}; jsr s{1}; ret {0}\n", at + 2, at + 1);
    let listing = method(&format!("jsr s0\n{ACCESS}{}s60: astore 62; ret 62", repeat(60, level)));
    all_commands_answer(&listing);
    capped(&project("a.jbc", listing), "prove a.jbc --verbose").prints("over the size limit");
}

#[test]
fn a_long_chain_of_calls() {
    let link = |at: usize| {
        format!("private static int g{at}(int[], int)\naload 0; iload 1; invoke g{}; ireturn\n", at + 1)
    };
    let chain = format!("{}private static int g3000(int[], int)\n{ACCESS}", repeat(3000, link));
    all_commands_answer(&method(&format!("aload 0; iload 1; invoke g0; ireturn\n{chain}")));
}

/// A method of `Main` that uses a field and a method which `class` would have to inherit.
fn user_of(class: &str) -> String {
    let operands = format!("getstatic {class}.x:int; invokestatic {class}.g()I; idiv");
    method(&format!("aload 0; {operands}; iaload; ireturn"))
}

#[test]
fn a_very_deep_hierarchy() {
    let classes = repeat(1500, |at| format!("class C{at} extends C{} {{ }}\n", at + 1));
    let project = project("a.jbc", user_of("C0") + &classes + "class C1500 { static int x }");
    capped(&project, "verify a.jbc")
        .prints("1,002 accepted, 0 rejected, 501 unresolved")
        .prints("supertypes");
    bystander_is_proved(&capped(&project, "prove a.jbc --cert a.cert --format json").exits(0));
    capped(&project, "check a.jbc --cert a.cert").exits(0);
    capped(&project, "run a.jbc [0] 0").exits(2).complains("class C0 has more supertypes than the limit");
}

#[test]
fn a_cyclic_hierarchy() {
    let cycles = "class A extends B { }\nclass B extends A implements I { }\ninterface I extends I { }";
    let project = project("a.jbc", user_of("A") + cycles);
    capped(&project, "verify a.jbc").exits(1).prints("2 accepted, 3 rejected");
    bystander_is_proved(&capped(&project, "prove a.jbc --cert a.cert --format json").exits(0));
    capped(&project, "check a.jbc --cert a.cert").exits(0);
    capped(&project, "explain a.jbc").exits(0).prints("Bystander");
    capped(&project, "run a.jbc [0] 0").exits(2).complains("class A is its own supertype");
}

#[test]
fn costly_steps_use_up_the_limit_of_a_run() {
    let misses = "catch ClassCastException from a to b using b\n".repeat(10_000);
    let listing = format!("{misses}catch any from a to b using b\na: aconst_null; athrow\nb: pop; goto a");
    let run = capped(&project("a.jbc", listing), "run a.jbc --max-steps 60000 --format json").exits(1).json();
    assert!(run["outcome"] == "limit" && run["steps"].as_u64() < Some(1000), "{run}");
}
