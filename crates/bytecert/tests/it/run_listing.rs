//! `bytecert run` on listings.

use crate::support::bytecert;

#[test]
fn a_method_runs_on_its_arguments() {
    bytecert(["run", "examples/factorial.jbc", "5"])
        .exits(0)
        .prints("Main.factorial(int) returned 120 after");
    bytecert(["run", "examples/factorial.jbc", "-5"]).exits(0).prints("returned 1 after 6 steps");
    bytecert(["run", "examples/factorial.jbc"]).exits(2).complains("takes 1 argument");
    bytecert(["run", "examples/factorial.jbc", "5", "--max-steps", "3"]).exits(1).prints("--max-steps");
    bytecert(["run", "examples/factorial.jbc", "5", "--set", "x=1"]).exits(2).complains("WHILE");
}

#[test]
fn a_type_error_shows_its_place() {
    bytecert(["run", "examples/forged-reference.jbc"])
        .exits(1)
        .prints("Stuck at step 3: expected a reference to A, found an int (5).")
        .prints("examples/forged-reference.jbc:9, in Main.forge");
}

#[test]
fn the_trace_has_the_state_before_each_instruction() {
    let report =
        bytecert(["run", "examples/factorial.jbc", "3", "--trace", "--format", "json"]).exits(0).json();
    assert_eq!((&report["outcome"], &report["result"]), (&"returned".into(), &"6".into()));
    assert_eq!(report["trace"][0]["registers"], serde_json::json!(["3", "-"]));
    assert_eq!(report["trace"][6]["instruction"], "imul");
    assert_eq!(report["trace"][6]["stack"], serde_json::json!(["1", "3"]));
}
