//! Baselines and `bytecert.toml`.

use crate::prove::MIXED;
use crate::support::{Project, Run, as_windows_saves};

const OLD: &str = "package p;
import java.util.function.IntUnaryOperator;
public class A {
    // room
    public static IntUnaryOperator table(int[] t) { return i -> t[i]; }
    public static Object box(int[] t) { return new Object() { public int hashCode() { return t[t.length]; } }; }
    public static int sum(int[] a, int k) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s / k;
    }
}";

#[test]
fn only_what_a_change_made_worse_fails_the_run() {
    let project = Project::new();
    project.build(OLD).run("prove target/classes").exits(1);
    project.run("prove target/classes --write-baseline b").exits(0);

    let room = "public static Runnable r() { return () -> {}; }\n public static Object o() { return new Object() {}; }\n\n";
    let shifted = OLD.replace("// room", room).replace("int s = 0;", "int unused = 7, s = unused * 3;");
    let quiet = project.build(&shifted).run("prove target/classes --baseline b --deny unproved").exits(0);
    assert!(!quiet.prints("3 findings are in the baseline").stdout.contains("stale"));

    for mistake in
        [shifted.replace("i < a.length", "i <= a.length"), shifted.replace("s += a[i]", "s += a[i + 1]")]
    {
        let run = project.build(&mistake).run("prove target/classes --baseline b").exits(1);
        assert_eq!(
            run.prints("A.java:12\n").prints("has this check as proved").stdout.matches("error[").count(),
            1
        );
    }

    project.build(
        &OLD.replace("s / k", "k == 0 ? 0 : s / k")
            .replace("// room", "public static int at(int[] a) { return a[1]; }"),
    );
    project
        .run("prove target/classes --baseline b")
        .exits(0)
        .prints("1 baseline entry is stale")
        .prints("divide unproved s / k");
    project.run("prove target/classes --baseline b --deny unproved").exits(1).prints("`a[1]`");
    assert!(
        project.run("prove target/classes --baseline b --checks index --format json").json()["stale"]
            .is_null()
    );
}

#[test]
fn prove_and_verify_share_a_baseline() {
    let project = Project::new();
    let bad =
        |name| format!("method static int {name}(), 0 registers, 1 stack slots\naconst_null\nireturn\n");
    project.build(MIXED).write("a.jbc", bad("f"));
    project.run("verify a.jbc").exits(1);
    project.run("verify a.jbc --write-baseline b").exits(0);
    project.run("prove target/classes --write-baseline b").exits(0);
    project.write("a.jbc", bad("f").replace("aconst_null", "nop\naconst_null"));
    project.run("verify a.jbc --baseline b").exits(0).prints("1 finding is in the baseline");
    project.run("prove target/classes --baseline b").exits(0);
    let run = project
        .write("a.jbc", bad("f") + &bad("fresh"))
        .run("verify a.jbc --baseline b")
        .exits(1)
        .prints("fresh");
    assert!(!run.stdout.contains("Main.f("));
    project.run("verify a.jbc --baseline b --method f").exits(0);
}

#[test]
fn a_missing_or_damaged_baseline_is_an_error() {
    let project = Project::new();
    project.build(MIXED).run("prove target/classes --baseline b").exits(2).complains("--write-baseline b");
    project
        .write("b", "{}")
        .run("prove target/classes --baseline b")
        .exits(2)
        .complains("b:1: not a baseline");
}

#[test]
fn the_configuration_gives_defaults_filters_and_suppressions() {
    let project = Project::new();
    let suppress = |method| {
        format!("[[suppress]]\nclass = 'p.A'\nmethod = '{method}'\nkind = 'index'\nreason = 'Größe.'\n")
    };
    let config = format!("[prove]\ndeny = 'unproved'\n{}{}", suppress("last"), suppress("first"));
    project.build(MIXED).write("bytecert.toml", &config);
    let expected = project
        .run("prove target/classes -v")
        .exits(1)
        .prints("suppressed: Größe.")
        .complains("p.A.first matches no finding");
    project.run("prove target/classes --deny fails").exits(0).prints("1 finding is suppressed");
    project.run("prove target/classes --deny fails --no-config").exits(1);
    for saved in as_windows_saves(&config) {
        assert_eq!(
            project.write("bytecert.toml", saved).run("prove target/classes -v").stdout,
            expected.stdout
        );
    }
    project.write("bytecert.toml", "exclude = ['p.*']").run("prove target/classes").exits(0);
    project.run("prove target/classes --class A").exits(1);

    project.write("bytecert.toml", "baseline = 'b'").run("prove target/classes --write-baseline b").exits(0);
    for saved in as_windows_saves(&project.read("b")) {
        Run::of(project.write("b", saved).command("prove classes").current_dir(project.path("target")))
            .exits(0);
    }
}

#[test]
fn mistakes_in_the_configuration_are_named() {
    let project = Project::new();
    project.build(MIXED);
    for (config, message) in [
        ("\nexclued = []", "bytecert.toml:2: unknown key `exclued`; did you mean `exclude`?"),
        ("class_path = []", "did you mean `class-path`?"),
        ("deny = 'fails'", "it belongs under [prove]"),
        ("[prove]\ndomain = 'octagon'", ":2: unknown value `octagon`; did you mean `octagons`?"),
        ("[[suppress]]\nclass = 'A'", "missing key `reason`"),
        ("[[suppress]]\nclass = 'A'\nreason = ' '", "needs a reason"),
        ("[[suppress]]\nclass = 'A'\nreason = 'x'\nkind = 'indx'", "did you mean `index`?"),
        ("include = 'p.*'", "expected a list"),
        ("version = 2\nnovelty = true", "needs a newer bytecert"),
        ("version = '1'", "expected 1, without quotes"),
        ("[prove]\nchecks = ['nul']", "did you mean `null`?"),
        ("include = [", "bytecert.toml:1: "),
    ] {
        project.write("bytecert.toml", config).run("prove target/classes").exits(2).complains(message);
    }
}
