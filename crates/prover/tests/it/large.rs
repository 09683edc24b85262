//! Inputs large enough to take the paths that keep the prover's cost in step with their size.

use std::fs;

use bytecert_prover::{CheckKind, Options, Verdict};
use bytecert_testkit::corpus;

use crate::support::{compile, explain, indexes, is_proved, open, prove};

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| part(number) + "\n").collect()
}

fn method(body: &str) -> String {
    format!("public class Main {{ public static int run(int[] a, int n) {{ int s = 0; {body} return s; }} }}")
}

#[test]
fn fields_of_one_name_in_many_classes_keep_their_own_writers() {
    let class = |k| format!("class C{k} {{ int at = 1; int get{k}() {{ return (new int[2])[at]; }} }}");
    let source = repeat(20, class)
        + "class Heir extends C7 {} class Lost extends C9 {}
           class Writer { void direct(C3 c) { c.at = 2; } void inherited(Heir c) { c.at = 2; } }
           class Other { void hidden(Lost c) { c.at = 2; } }";
    let classes = compile("Main", &source);
    let outcome = prove(&open(&[&classes], &[], true), &Options::default());
    let unproved: Vec<_> = (0..20).filter(|k| !is_proved(&outcome, &format!("get{k}"))).collect();
    assert_eq!(unproved, [3, 7, 9]);

    // Without `Lost`, nothing tells whose field `Other` writes.
    let partial = tempfile::tempdir().unwrap();
    for file in classes.read_dir().unwrap().flatten().filter(|file| file.file_name() != "Lost.class") {
        fs::copy(file.path(), partial.path().join(file.file_name())).unwrap();
    }
    let outcome = prove(&open(&[partial.path()], &[], true), &Options::default());
    assert!(!is_proved(&outcome, "get9"));
}

#[test]
fn each_of_many_locals_keeps_its_value_through_joins() {
    let count = 100;
    let declared = repeat(count, |k| format!("int v{k} = {};", k % 2));
    let changed = repeat(count, |k| format!("if (n > {k}) v{k} += {}; else s++;", k % 3));
    let used = repeat(count, |k| format!("s += (new int[3])[v{k}];"));
    let classes = compile("Main", &method(&(declared + &changed + &used)));
    let outcome = prove(&open(&[&classes], &[], true), &Options::default());
    let verdicts: Vec<_> =
        indexes(&outcome, "run").iter().map(|check| check.verdict == Verdict::Proved).collect();
    assert_eq!(verdicts, (0..count).map(|k| k % 2 + k % 3 < 3).collect::<Vec<_>>());
}

#[test]
fn hundreds_of_counters_that_move_together_get_verdicts_and_invariants() {
    let count = 300;
    let declared = repeat(count, |k| format!("int v{k} = 0;"));
    let stepped = repeat(count, |k| format!("s += a[v{k}++ + 1];"));
    let body = format!("{declared} for (int i = 0; i < a.length; i++) {{ s += a[i]; {stepped} }}");
    let path = open(&[&compile("Main", &method(&body))], &[], true);
    let outcome = prove(&path, &Options::default());
    let checks = indexes(&outcome, "run");
    assert_eq!((checks[0].verdict, checks[1].verdict), (Verdict::Proved, Verdict::Unproved));
    assert_eq!(explain(&path, "run", false).error, None);
}

/// Protocol Buffers' `getSerializedSize` adds up a dozen optional sizes, and each is a split in the proofs.
#[test]
fn proofs_that_split_many_joins_fit_in_a_certificate() {
    let jar = corpus::fetch(&["io.prometheus.jmx:jmx_prometheus_javaagent:1.0.1"]).remove(0);
    let options = Options { checks: CheckKind::ALL.to_vec(), certify: true, ..Options::default() };
    let outcome = prove(&open(&[&jar], &[], true), &options);
    assert_eq!(outcome.warnings, []);
    let class = outcome.classes.iter().find(|class| class.name.ends_with("$FieldOptions")).unwrap();
    let method = class.methods.iter().find(|method| method.name == "getSerializedSize").unwrap();
    let sum = method.checks.iter().find(|check| (check.pc, check.kind) == (182, CheckKind::Overflow));
    assert_eq!(sum.unwrap().verdict, Verdict::Proved);
}
