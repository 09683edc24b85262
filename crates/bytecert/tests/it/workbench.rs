//! `flow`, `optimize` and `run`, and `prove` and `explain` on WHILE programs.

use std::fs;

use serde_json::json;

use crate::support::{Run, bytecert};

fn line(command: &str) -> Run {
    bytecert(command.split_whitespace())
}

/// Runs `command` on a file with these bytes.
fn on(bytes: impl AsRef<[u8]>, command: &str) -> Run {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("program.while");
    fs::write(&file, bytes).unwrap();
    bytecert(command.split_whitespace().chain(file.to_str()))
}

#[test]
fn json_lists_the_facts_before_and_after_each_block() {
    let json =
        on("[x := 4]7; if x > 5 then y := x end", "flow --analysis constants --format json").exits(0).json();
    assert_eq!((&json["schema"], &json["command"]), (&json!(1), &json!("flow")));
    let points = json["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| json!([point["label"], point["in"], point["out"]]));
    let expected = [json!([7, [], ["x = 4"]]), json!([8, ["x = 4"], ["x = 4"]]), json!([9, null, null])];
    assert_eq!(points.collect::<Vec<_>>(), expected);

    let json = line("flow examples/count.while -a intervals --solver worklist --trace --format json").json();
    assert_eq!(json["trace"]["rows"][1]["worklist"], json!([[2, 3], [3, 2], [2, 4]]));
    assert_eq!(json["trace"]["rows"][1]["values"], json!([[], ["x in [7, 7]"], null, null]));
}

#[test]
fn every_format_shows_the_solution() {
    for (format, fragment) in [
        ("text", "  2      x < 1000 "),
        ("markdown", "| 2 | x < 1000 | x in [7, 1000] | x in [7, 1000] |"),
        ("latex", "2 & x {<} 1000 & x $\\in$ {[}7, 1000{]} &"),
        ("dot", "n1 [label=\"in: x in [7, 1000]\\l2: x < 1000\\l"),
        ("svg", ">2: x &lt; 1000</text>"),
    ] {
        line(&format!("flow examples/count.while -a intervals --trace --format {format}"))
            .exits(0)
            .prints(fragment);
    }
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    let command = "flow --analysis intervals --format json";
    let clean = on("x := 1;\nassume not (y <= x - 3)\n", command).exits(0).stdout;
    let pasted = "\u{feff}x\u{a0}:=\u{a0}1;\r\nassume ¬(y ≤ x − 3)\r\n";
    let utf16: Vec<u8> = pasted.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [pasted.as_bytes(), &utf16, b"x\xa0:= 1; // \xe9t\xe9\r\nassume \xac(y <= x \x96 3)\r\n"] {
        assert_eq!(on(bytes, command).exits(0).stdout, clean);
    }
}

#[test]
fn mistakes_are_explained() {
    on("x := 1;\ny := * 2", "run").exits(2).complains("program.while:2:6: expected an expression, found `*`");
    on("(".repeat(100_000), "optimize").exits(2).complains("the limit is 256");
    line("flow examples/missing.while -a live").exits(2).complains("cannot read examples/missing.while");
    line("flow examples/count.while -a live+signs").exits(2).complains("joined by `+`");
    line("flow examples/count.while -a intervals --widen 1").exits(2).complains("miss the loop at label 2");
    line("flow examples/count.while -a intervals --widen 9").exits(2).complains("no block has that label");
    line("flow examples/count.while -a collecting --inputs q=1").exits(2).complains("no variable `q`");
    line("flow examples/Search.class -a live").exits(2).complains("Search.binarySearch(I[I)I");
    line("optimize examples/Search.class").exits(2).complains("expected a WHILE program");
}

#[test]
fn an_iteration_that_does_not_converge_gives_no_solution() {
    let run = line("flow examples/relation.while -a intervals --widen none --format json").exits(1);
    let json = run.complains("did not converge").json();
    assert_eq!((&json["converged"], &json["points"]), (&json!(false), &json!([])));
}

#[test]
fn methods_of_classes_and_listings_are_analysed() {
    line("flow examples/Search.class --method binarySearch -a live").exits(0).prints("high key low sorted");
    line("flow examples/factorial.jbc --method factorial -a reaching").exits(0).prints("arg0@?");
}

#[test]
fn a_run_ends_in_a_state_or_at_a_check() {
    line("run examples/factorial.while --set x=25 --format json")
        .exits(0)
        .prints("\"z\":15511210043330985984000000");
    on("x := -7 / 2; y := -7 % 2; z := ? + a[1]", "run --choices -4 --set a[1]=9")
        .prints("x = -3\n  y = -1\n  z = 5");
    let json = on("array a[2]; skip; a[2] := 0", "run --format json").exits(1).json();
    assert_eq!(json!([json["outcome"], json["kind"], json["label"]]), json!(["failed", "index", 2]));
    on("while true do skip end", "run --trace --max-steps 9").exits(1).prints("the step limit of 9 steps");
    on("x := 2; while true do x := x * x end", "run").exits(1).prints("past the limit of 65536 bits");
    on("assume false", "run").exits(0).prints("discarded");
}

#[test]
fn the_output_of_optimize_is_a_program() {
    let optimized = line("optimize examples/bounds-test.while").exits(0).prints("(i in [0, 41])").stdout;
    on(&optimized, "optimize").exits(0).prints("nothing to rewrite");
    let state = |run: Run| run.exits(0).json()["state"].clone();
    assert_eq!(
        state(on(optimized, "run --format json")),
        state(line("run examples/bounds-test.while --format json"))
    );
}

#[test]
fn prove_judges_with_the_chosen_domain() {
    let verdict = |arguments: &str| {
        line(&format!("prove --format json {arguments}")).exits(0).json()["checks"][0]["verdict"].clone()
    };
    assert_eq!(verdict("examples/count.while --domain constants"), "unproved");
    assert_eq!(verdict("examples/count.while --domain intervals"), "proved");
    assert_eq!(verdict("examples/relation.while --domain intervals"), "unproved");
    assert_eq!(verdict("examples/relation.while --domain octagons"), "proved");
    assert_eq!(verdict("examples/relation.while"), "proved");
    line("prove examples/relation.while --domain intervals --deny unproved")
        .exits(1)
        .prints("x = y does not follow");
    line("prove examples/count.while --cert unwritten.cert").exits(2).complains("not for WHILE programs");
}

#[test]
fn prove_lists_every_check_of_a_program() {
    let source =
        "array a[3];\nif x != 0 then y := 6 / x end;\ny := a[x];\ny := a[x];\na[x + 3] := 0;\nassert false";
    let json = on(source, "prove --format json").exits(1).json();
    let rows = json["checks"].as_array().unwrap().iter();
    let rows = rows.map(|check| {
        json!([check["pc"], check["line"], check["kind"], check["verdict"], check["unreachable"] == true])
    });
    let expected = json!([
        [2, 2, "divide", "proved", false],
        [3, 3, "index", "unproved", false],
        [4, 4, "index", "proved", false],
        [5, 5, "index", "fails", false],
        [6, 6, "assert", "proved", true],
    ]);
    assert_eq!(rows.collect::<serde_json::Value>(), expected);
    assert_eq!(
        on(source, "prove --checks divide --format json").exits(0).json()["checks"].as_array().unwrap().len(),
        1
    );
    on(source, "prove --format sarif").exits(1).prints("program.while");
    on(source, "prove").exits(1).prints("known here: x + 3 in [3, 5]");
}

#[test]
fn explain_annotates_a_program() {
    let annotated =
        line("explain examples/relation.while").exits(0).prints("x <= y }\n  while [x < y]3 do").stdout;
    on(annotated, "prove --deny unproved").exits(0);
    let json = line("explain examples/count.while --format json").exits(0).json();
    let head = &json["methods"][0]["blocks"][1];
    assert_eq!(
        (&head["loop_head"], &head["statements"][0]["invariant"]),
        (&json!(true), &json!(["x in [7, 1000]"]))
    );
}
