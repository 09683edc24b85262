//! WHILE programs.

use super::{capped, project, repeat};

#[test]
fn what_is_too_deep_or_too_long_is_refused_by_every_command() {
    let refusals = [
        (format!("x := {}1", "(".repeat(20_000)), "the limit is 256"),
        (format!("x := 1{}", " + 1".repeat(5000)), "the limit is 1000"),
        (format!("x := {}", "9".repeat(20_001)), "the limit is 20000 digits"),
    ];
    for (program, refusal) in refusals {
        let project = project("a.while", program);
        for command in ["prove", "explain", "flow --analysis live", "optimize", "run"] {
            capped(&project, &format!("{command} a.while"))
                .exits(2)
                .complains("a.while:1:")
                .complains(refusal);
        }
    }
}

#[test]
fn the_deepest_program_that_is_allowed_fits_the_stack() {
    let (sum, nest) = (" + x".repeat(990), "if x > 0 then ".repeat(250));
    let project = project("a.while", format!("{nest}assert x{sum} > 0{}", " end".repeat(250)));
    capped(&project, "prove a.while").exits(0).prints("1 proved");
    for command in ["flow --analysis signs", "optimize", "run --set x=1"] {
        capped(&project, &format!("{command} a.while")).exits(0);
    }
}

/// Each block adds a fact, so the solution is quadratic in the length.
#[test]
fn too_many_facts_at_once_stop_an_analysis() {
    let project =
        project("a.while", repeat(5000, |at| format!("x{at} := {at};\n")) + "assert x7 = 7; assert 1 > 0");
    for analysis in ["constants", "reaching"] {
        capped(&project, &format!("flow a.while --analysis {analysis}")).exits(1).complains("limit on work");
    }
    capped(&project, "prove a.while --verbose")
        .exits(0)
        .prints("limit on work")
        .prints("1 proved, 1 unproved");
    capped(&project, "optimize a.while").exits(0).prints("assert x7 = 7").prints("limit on work");
}

#[test]
fn a_run_cannot_fill_the_memory_or_multiply_for_hours() {
    let large = format!("x := 2; {}", "x := x * x; ".repeat(14));
    for body in ["M[x + i] := x; i := i + 1", "y := x * x"] {
        let project = project("a.while", format!("{large}while true do {body} end"));
        capped(&project, "run a.while").exits(1).prints("past the limit on array cells, or on work");
    }
}
