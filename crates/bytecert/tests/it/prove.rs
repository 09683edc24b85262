//! The reports of `prove` and `explain`. What gets proved is the business of `tests/cases`.

use std::fs;

use bytecert_testkit::{corpus, jdk17, run};
use serde_json::{Value, json};

use crate::support::{Project, Run, bytecert, command};

pub const MIXED: &str = "package p;
public class A {
    public static int last(int[] größe) { return größe[größe.length]; }
    public static int at(int[] a, int i) { return a[i]; }
    public static int first(int[] a) { return a.length > 0 ? a[0] : 0; }
    public static int[] pair() { return new int[] {1, 2}; }
}";

fn check<'a>(report: &'a Value, method: &str) -> &'a Value {
    report["checks"].as_array().unwrap().iter().find(|check| check["method"] == method).unwrap()
}

#[test]
fn the_example_is_proved_without_a_jdk() {
    let mut prove = command();
    prove.args(["prove", "examples/Search.class", "--deny", "unproved"]).env_clear();
    Run::of(&mut prove)
        .exits(0)
        .prints("Every check is proved.")
        .prints("Proofs assume:")
        .complains("no JDK found");
}

#[test]
fn text_shows_failures_in_their_source_and_the_rest_on_request() {
    let project = Project::new();
    let plain = project.build(MIXED).run("prove target/classes").exits(1);
    let plain = plain.prints(
        "error[index]: `größe[größe.length]` is always out of bounds\n  --> src/main/java/p/A.java:3\n",
    );
    let plain = plain
        .prints(&format!("   | {}{}\n", " ".repeat(49), "^".repeat(19)))
        .prints("in p.A.last(int[]), offset 3");
    let row = |label| {
        plain
            .stdout
            .lines()
            .find_map(|line| line.strip_prefix(label))
            .unwrap()
            .split_whitespace()
            .collect::<Vec<_>>()
    };
    assert_eq!(row("index, computed"), ["3", "1", "33.3%", "1", "1"]);
    assert_eq!(row("index, initialisers"), ["2", "2", "100.0%", "0", "0"]);
    assert!(!plain.stdout.contains("a[i]"));
    project.run("prove target/classes --method at").exits(0);
    project
        .run("prove target/classes --method at --verbose")
        .exits(0)
        .prints("warning[index]: `a[i]` may be out of bounds");
    project
        .run("prove target/classes --method A.at --deny unproved")
        .exits(1)
        .prints("error[index]: `a[i]`")
        .prints("requires:");
    project.run("prove target/classes --class q.*").exits(0).complains("no check matches --class q.*");
}

#[test]
fn json_has_the_promised_fields() {
    let report = Project::new().build(MIXED).run("prove target/classes --format json").exits(1).json();
    assert_eq!((&report["schema"], &report["command"]), (&json!(1), &json!("prove")));
    let proved = json!({"class": "p/A", "method": "first", "descriptor": "([I)I", "pc": 7, "line": 5, "kind": "index", "verdict": "proved"});
    assert_eq!(check(&report, "first"), &proved);
    assert_eq!(check(&report, "last")["verdict"], "fails");
    assert_eq!(
        (&check(&report, "at")["verdict"], &check(&report, "at")["category"]),
        (&json!("unproved"), &json!("parameter"))
    );
    assert_eq!(report["summary"]["index"], json!({"checks": 5, "proved": 3, "unproved": 1, "fails": 1}));
    assert_eq!(report["assumptions"].as_array().unwrap().len(), 4);
}

#[test]
fn copies_of_a_finally_block_share_a_diagnostic() {
    let source = "package p;\npublic class A { public static int f(int[] a, int i, Runnable r) {
        try { if (i > 9) return 1; r.run(); }\nfinally { a[i] = 0; }\nreturn 0; } }";
    let project = Project::new();
    let text = project.build(source).run("prove target/classes --verbose").exits(0).prints("offsets ");
    assert_eq!(text.stdout.matches("warning[index]").count(), 1);
    assert_eq!(project.run("prove target/classes --format json").json()["summary"]["index"]["unproved"], 3);
}

#[test]
fn a_switch_map_does_not_bury_the_programmers_findings() {
    let source = "package p;\npublic class A { public static int f(Thread.State s, int[] a) {
        switch (s) { case NEW: return a[0]; case BLOCKED: return 1; default: return 2; } } }";
    // Alone, the class cannot rely on the class that holds its switch map.
    let project = Project::new();
    let text = project.build(source).run("prove target/classes/p/A.class --deny unproved").exits(1);
    assert!(
        !text.prints("`a[0]`").prints("1 unproved check in compiler-made code").stdout.contains("SwitchMap")
    );
    project.run("prove target/classes/p/A.class --deny unproved --verbose").prints("SwitchMap");
}

#[test]
fn sources_come_from_a_sources_jar_or_the_source_path() {
    let project = Project::new();
    project.build(MIXED).write("dist/keep", "");
    for (jar, directory) in [("dist/a.jar", "target/classes"), ("a-sources.jar", "src/main/java")] {
        run(jdk17().command("jar").args(["cf", jar, "-C", directory, "."]).current_dir(project.path("")));
    }
    let line = "return größe[größe.length];";
    assert!(!project.run("prove dist/a.jar").prints("--> p/A.java:3").stdout.contains(line));
    project
        .run("prove dist/a.jar --source-path src/main/java")
        .prints(line)
        .prints("--> src/main/java/p/A.java:3");
    fs::rename(project.path("a-sources.jar"), project.path("dist/a-sources.jar")).unwrap();
    project.run("prove dist/a.jar").prints(line);
}

#[test]
fn damaged_input_costs_only_itself() {
    let project = Project::new();
    let class = fs::read(project.build(MIXED).path("target/classes/p/A.class")).unwrap();
    project.write("target/classes/p/Cut.class", &class[..40]).write("bad.jar", "junk");
    let run = project.run("prove target/classes bad.jar gone.jar --format json").exits(2);
    let report = run
        .complains("p/Cut.class: ")
        .complains("bad.jar: not a class file")
        .complains("gone.jar: No such file")
        .json();
    assert_eq!(
        (&check(&report, "first")["verdict"], report["errors"].as_array().unwrap().len()),
        (&json!("proved"), 3)
    );
    assert_eq!(project.run("prove gone.jar").exits(2).stdout, "");
    project.run("prove src/main/java/p/A.java").exits(2).complains("compile it first");
    project.run("prove target/classes/p/A.class --main p.A").exits(2).complains("--main");
}

#[test]
fn reports_are_the_same_for_any_number_of_threads() {
    let jar = corpus::jar("xz");
    let report =
        |jobs| Run::of(command().args(["prove", "--format", "json", "--jobs", jobs]).arg(&jar)).stdout;
    let single = report("1");
    assert!(single.contains("\"unproved\"") && single == report("5"));
}

#[test]
fn explain_shows_invariants_in_source_names() {
    let arguments = ["explain", "examples/Search.class", "--method", "binarySearch"];
    let text = bytecert(arguments)
        .exits(0)
        .prints("Search.binarySearch(int, int[])")
        .prints("loop head")
        .prints("// index: proved");
    assert!(
        text.stdout
            .lines()
            .any(|line| line.contains("{ ") && line.contains("high") && line.contains("sorted.length"))
    );
    assert!(!text.stdout.contains("reversed"));
    let report = bytecert(arguments.iter().chain(&["--format", "json", "--pruned"])).exits(0).json();
    assert_eq!(report["methods"][0]["descriptor"], "(I[I)I");
    bytecert(["explain", "examples/Search.class", "--method", "nothing"])
        .exits(2)
        .complains("no method with code matches");
}

#[test]
fn listings_are_inputs() {
    let project = Project::new();
    project.write("a.jbc", "method static int f(int), 1 registers, 2 stack slots\n0: iload 0\n1: iconst 0\n2: idiv\n3: ireturn\n");
    project.run("prove a.jbc").exits(1).prints("always divides by zero").prints("a.jbc:4").prints("2: idiv");
    project
        .write("b.jbc", "method static int f(int)\n0: nonsense\n")
        .run("prove b.jbc")
        .exits(2)
        .complains("b.jbc:2");
    let report = project.run("prove a.jbc b.jbc --format json").exits(2).json();
    assert_eq!(report["errors"][0]["path"], "b.jbc");
}
