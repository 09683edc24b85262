//! The tables of the lectures, row by row.

use bytecert_dataflow::flow::{Facts, Flow, Options, Thresholds};
use bytecert_dataflow::judge::judge;
use bytecert_dataflow::solve::Strategy;
use bytecert_dataflow::values::{DomainName, Verdict};
use bytecert_dataflow::{Cfg, Widen, flow};
use bytecert_domains::{Interval, Lattice};

use crate::{SOLVERS, analyse, at_exit, example, program, text};

fn table(flow: Flow) -> Vec<String> {
    let solution = flow.solution.unwrap();
    solution
        .before
        .iter()
        .zip(&solution.after)
        .map(|(before, after)| format!("{} | {}", text(before), text(after)))
        .collect()
}

/// The range of `i`, as the lectures write it.
fn i(facts: &Facts) -> String {
    let Some(facts) = facts else { return "⊥".into() };
    let range = facts.iter().find_map(|fact| fact.strip_prefix("i in "));
    range.map_or("⊤".into(), |range| range.replace(' ', "").replace("+inf", "∞"))
}

#[test]
fn reaching_definitions() {
    for solver in SOLVERS {
        let rows =
            table(analyse(&example("factorial"), "reaching", |options| options.iteration.strategy = solver));
        let expected = [
            "x@? y@? z@? | x@? y@1 z@?",
            "x@? y@1 z@? | x@? y@1 z@2",
            "x@? y@1 y@5 z@2 z@4 | x@? y@1 y@5 z@2 z@4",
            "x@? y@1 y@5 z@2 z@4 | x@? y@1 y@5 z@4",
            "x@? y@1 y@5 z@4 | x@? y@5 z@4",
            "x@? y@1 y@5 z@2 z@4 | x@? y@6 z@2 z@4",
        ];
        assert_eq!(rows.iter().map(|row| row.replace(';', "")).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn kleene_iteration_of_reaching_definitions() {
    let flow = analyse(&example("factorial"), "reaching", |options| {
        (options.iteration.strategy, options.iteration.trace) = (Strategy::Kleene, true);
    });
    assert_eq!((flow.equations.len(), flow.rounds[0]), (12, Some(10)));
    assert_eq!(flow.equations[4], ("in(3)".into(), "out(2) ∪ out(5)".into()));
    assert_eq!(flow.equations[3].1, "(in(2) \\ {z@?, z@2, z@4}) ∪ {z@2}");
    let row = |values: Vec<&Facts>| {
        values.into_iter().map(text).collect::<Vec<_>>().join("|").replace(['@', ';'], "")
    };
    let rows: Vec<String> = flow.trace.unwrap().states().map(row).collect();
    let (start, all) = ("x? y? z?|x? y1 z?|x? y1 z?|x? y1 z2", "x? y1 y5 z2 z4");
    let expected = [
        "|||||||||||".into(),
        "x? y? z?|y1||z2||||z4||y5||y6".into(),
        "x? y? z?|x? y1 z?|y1|z2|y5 z2|||z4|z4|y5||y6".into(),
        "x? y? z?|x? y1 z?|x? y1 z?|y1 z2|y5 z2|y5 z2||z4|z4|y5 z4||y6".into(),
        format!("{start}|y1 y5 z2 z4|y5 z2|y5 z2|z4|z4|y5 z4|y5 z2|y6"),
        format!("{start}|{all}|y1 y5 z2 z4|y5 z2|y5 z4|z4|y5 z4|y5 z2|y6 z2"),
        format!("{start}|{all}|{all}|y1 y5 z2 z4|y5 z4|y5 z4|y5 z4|y1 y5 z2 z4|y6 z2"),
        format!("{start}|{all}|{all}|{all}|y1 y5 z4|y5 z4|y5 z4|{all}|y6 z2 z4"),
        format!("{start}|{all}|{all}|{all}|x? y1 y5 z4|y1 y5 z4|y5 z4|{all}|x? y6 z2 z4"),
        format!("{start}|{all}|{all}|{all}|x? y1 y5 z4|x? y1 y5 z4|y5 z4|{all}|x? y6 z2 z4"),
        format!("{start}|{all}|{all}|{all}|x? y1 y5 z4|x? y1 y5 z4|x? y5 z4|{all}|x? y6 z2 z4"),
    ];
    assert_eq!(rows[..11], expected);
    assert_eq!(rows[11..], expected[10..]);
}

#[test]
fn expressions_and_liveness() {
    let rows = |analysis| table(analyse(&example("expressions"), analysis, |_| {}));
    assert_eq!(
        rows("available"),
        [" | a + b", "a + b | a + b; a * b", "a + b | a + b", "a + b | ", " | a + b"]
    );
    assert_eq!(
        rows("busy"),
        ["a + b; a * b | a + b; a * b", "a + b; a * b | a + b", "a + b | ", "a + 1 | a + b", "a + b | a + b"]
    );
    assert_eq!(rows("live")[..3], ["a; b | a; b", "a; b | a; b; y", "a; b; y | a; b; y"]);
    assert_eq!(table(analyse(&example("factorial"), "live", |_| {}))[4..], ["y; z | y; z", " | "]);
}

#[test]
fn constants_learn_from_conditions() {
    let before = analyse(&example("constants"), "constants", |_| {}).solution.unwrap().before;
    assert_eq!([&before[1], &before[4]].map(text), ["x = 4", "x = 4; y = 5"]);
    assert_eq!(at_exit("z := 1; assume y != 5", "constants"), "z = 1");
}

#[test]
fn equalities_use_the_best_transformer() {
    assert_eq!(at_exit(&example("equalities"), "equalities"), "m = n; p = q; x = y");
    assert_eq!(at_exit("assume y = z; x := y", "equalities"), "x = y; x = z; y = z");
}

#[test]
fn interval_operations() {
    let given = |[a, b]: [i32; 2], [c, d]: [i32; 2]| {
        format!("assume {a} <= x and x <= {b}; assume {c} <= y and y <= {d}")
    };
    for (x, y, product) in [
        ([0, 2], [3, 4], "[0, 8]"),
        ([-1, 2], [3, 4], "[-4, 8]"),
        ([-1, 2], [-3, 4], "[-6, 8]"),
        ([-1, 2], [-4, -3], "[-8, 4]"),
    ] {
        assert!(
            at_exit(&format!("{}; z := x * y", given(x, y)), "intervals")
                .ends_with(&format!("z in {product}"))
        );
    }
    for (x, op, y, verdict) in [
        ([42, 42], "=", [42, 42], Verdict::Proved),
        ([0, 7], "=", [0, 7], Verdict::Unproved),
        ([1, 2], "=", [3, 4], Verdict::Fails),
        ([1, 2], "<", [9, 42], Verdict::Proved),
        ([0, 7], "<", [0, 7], Verdict::Unproved),
        ([3, 4], "<", [1, 2], Verdict::Fails),
    ] {
        assert_eq!(
            analyse(&format!("{}; assert x {op} y", given(x, y)), "intervals", |_| {}).checks[0].verdict,
            verdict
        );
    }
    for ([a, b], [c, d], widened) in [
        ([0, 2], [1, 2], "[0, 2]"),
        ([1, 2], [0, 2], "[-inf, 2]"),
        ([1, 5], [3, 7], "[1, +inf]"),
        ([0, 1], [0, 2], "[0, +inf]"),
    ] {
        let mut range = Interval::range(a, b);
        range.widen(&Interval::range(c, d));
        assert_eq!(range.to_string(), widened);
    }
    for (cond, facts) in [
        ("x > 0", "x in [1, 2]; y in [0, +inf]"),
        ("x = y", "x in [0, 2]; y in [0, 2]"),
        ("x > y", "x in [1, 2]; y in [0, 1]"),
        ("x < y", "x in [-inf, 2]; y in [0, +inf]"),
    ] {
        assert_eq!(at_exit(&format!("assume x <= 2; assume y >= 0; assume {cond}"), "intervals"), facts);
    }
    assert_eq!(
        at_exit("assume 1 <= y and y <= 3; x := y * -2; y := 0 * ?", "intervals"),
        "x in [-6, -2]; y in [0, 0]"
    );
}

#[test]
fn the_worklist_table_and_the_narrowing_table() {
    let flow = analyse(&example("array-index"), "intervals", |options| {
        (options.iteration.strategy, options.iteration.trace) = (Strategy::Worklist, true);
        (options.widen, options.branch_filters) = (Widen::Everywhere, false);
    });
    let trace = flow.trace.unwrap();
    let rows = trace.rows.iter().zip(trace.states()).map(|(row, values)| {
        let worklist: String =
            row.worklist.iter().flatten().map(|(from, to)| format!("{from}{to} ")).collect();
        format!("{worklist}| {}", values.into_iter().map(i).collect::<Vec<_>>().join(" "))
    });
    let expected = [
        "12 23 34 45 52 26 67 | ⊤ ⊥ ⊥ ⊥ ⊥ ⊥ ⊥",
        "23 34 45 52 26 67 | ⊤ [0,0] ⊥ ⊥ ⊥ ⊥ ⊥",
        "34 45 52 26 67 | ⊤ [0,0] [0,0] ⊥ ⊥ ⊥ ⊥",
        "45 52 26 67 | ⊤ [0,0] [0,0] [0,0] ⊥ ⊥ ⊥",
        "52 26 67 | ⊤ [0,0] [0,0] [0,0] [0,0] ⊥ ⊥",
        "23 26 67 | ⊤ [0,∞] [0,0] [0,0] [0,0] ⊥ ⊥",
        "34 26 67 | ⊤ [0,∞] [0,∞] [0,0] [0,0] ⊥ ⊥",
        "45 26 67 | ⊤ [0,∞] [0,∞] [0,∞] [0,0] ⊥ ⊥",
        "52 26 67 | ⊤ [0,∞] [0,∞] [0,∞] [0,∞] ⊥ ⊥",
        "26 67 | ⊤ [0,∞] [0,∞] [0,∞] [0,∞] ⊥ ⊥",
        "67 | ⊤ [0,∞] [0,∞] [0,∞] [0,∞] [0,∞] ⊥",
        "| ⊤ [0,∞] [0,∞] [0,∞] [0,∞] [0,∞] [43,∞]",
        "| ⊤ [0,∞] [0,∞] [0,42] [0,∞] [0,∞] [43,∞]",
        "| ⊤ [0,∞] [0,∞] [0,42] [0,42] [0,∞] [43,∞]",
        "| ⊤ [0,43] [0,∞] [0,42] [0,42] [0,∞] [43,∞]",
        "| ⊤ [0,43] [0,43] [0,42] [0,42] [0,43] [43,∞]",
        "| ⊤ [0,43] [0,43] [0,42] [0,42] [0,43] [43,43]",
        "| ⊤ [0,43] [0,43] [0,42] [0,42] [0,43] [43,43]",
    ];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
    assert_eq!(flow.rounds[1], Some(5));
}

#[test]
fn where_to_widen() {
    let exact = "[0,42] [0,41] [0,41] ⊥ [42,42]";
    for solver in SOLVERS {
        for (widen, narrow, expected) in [
            (Widen::Nowhere, false, exact),
            (Widen::Everywhere, false, "[0,∞] [0,∞] [0,∞] [42,∞] [42,∞]"),
            (Widen::At(vec![2]), false, "[0,∞] [0,41] [0,41] ⊥ [42,∞]"),
            (Widen::At(vec![3]), false, "[0,42] [0,∞] [0,41] [42,∞] [42,42]"),
            (Widen::Loops, true, exact),
            (Widen::Everywhere, true, exact),
            (Widen::At(vec![3]), true, exact),
        ] {
            let context = format!("{solver:?}, {widen:?}");
            let flow = analyse(&example("bounds-test"), "intervals", |options| {
                (options.iteration.strategy, options.widen) = (solver, widen);
                options.iteration.narrowing *= u32::from(narrow);
            });
            let before = flow.solution.unwrap().before;
            assert_eq!([1, 2, 4, 6, 7].map(|block| i(&before[block])).join(" "), expected, "{context}");
        }
    }
    let options = Options { widen: Widen::At(vec![4]), ..Options::new("intervals".parse().unwrap()) };
    let refusal = flow::flow(&Cfg::of_program(&program(&example("bounds-test"))), &options).unwrap_err();
    assert!(refusal.starts_with("the widening points miss the loop at label 2 on line 3"), "{refusal}");
}

#[test]
fn counting_to_a_thousand() {
    let count = |analysis, adjust: fn(&mut Options)| {
        let flow = analyse(&example("count"), analysis, adjust);
        let before = flow.solution.unwrap().before;
        (flow.checks[0].verdict, text(&before[1]), text(&before[3]), flow.steps)
    };
    assert_eq!(count("constants+equalities", |_| {}).0, Verdict::Unproved);
    let (verdict, _, after_loop, _) = count("intervals", |options| options.iteration.narrowing = 0);
    assert_eq!((verdict, &*after_loop), (Verdict::Unproved, "x in [1000, +inf]"));
    let (verdict, head, ..) = count("intervals", |_| {});
    assert_eq!((verdict, &*head), (Verdict::Proved, "x in [7, 1000]"));
    let (verdict, .., steps) = count("intervals", |options| options.widen = Widen::Nowhere);
    assert!(verdict == Verdict::Proved && (990..1010).contains(&(steps / 2)), "{steps}");
    let with_thresholds = count("intervals", |options| {
        (options.iteration.narrowing, options.thresholds) = (0, Thresholds::FromProgram)
    });
    assert_eq!(with_thresholds.0, Verdict::Proved);
}

#[test]
fn a_relation_needs_octagons() {
    let cfg = Cfg::of_program(&program(&example("relation")));
    let verdict = |domain| judge(&cfg, domain, |_| true).checks[0].verdict;
    assert_eq!(verdict(Some(DomainName::Intervals)), Verdict::Unproved);
    assert_eq!(
        [Some(DomainName::Octagons), Some(DomainName::Polyhedra), None].map(verdict),
        [Verdict::Proved; 3]
    );
    assert_eq!(analyse(&example("relation"), "octagons", |_| {}).checks[0].verdict, Verdict::Proved);
    for (analysis, solver) in
        ["intervals", "octagons"].into_iter().flat_map(|analysis| SOLVERS.map(|solver| (analysis, solver)))
    {
        let flow = analyse(&example("relation"), analysis, |options| {
            (options.widen, options.iteration.strategy, options.iteration.limit) =
                (Widen::Nowhere, solver, Some(2000));
        });
        let why = flow.solution.unwrap_err();
        assert!(why.contains("limit of 2000 steps") && why.contains("infinite ascending chains"), "{why}");
    }
}
