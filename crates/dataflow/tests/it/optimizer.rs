//! The optimiser: the lectures' rewrites, and the behaviour of random programs.

use std::collections::HashSet;

use bytecert_dataflow::Cfg;
use bytecert_dataflow::interpret::{End, Stop};
use bytecert_dataflow::optimize::{DEFAULT_DOMAINS, Optimized, Rule, optimize};
use bytecert_dataflow::values::DomainName;
use bytecert_syntax::Var;

use crate::generate::Generator;
use crate::random::{programs, run};
use crate::{example, program};

fn optimized(source: &str) -> Optimized {
    let program = program(source);
    optimize(&program, &DEFAULT_DOMAINS, &program.names.all_vars().collect::<Vec<_>>())
}

fn one_line(optimized: &Optimized) -> String {
    optimized.program.print(false).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_condition_makes_a_constant() {
    let result = optimized(&example("condition"));
    assert_eq!(one_line(&result), "if x = 7 then y := 10 end");
    assert_eq!((result.rewrites[0].rule, &*result.rewrites[0].fact), (Rule::ConstantFolding, "x = 7"));
}

#[test]
fn identities_apply_unless_they_drop_a_check() {
    let expected = "y := 5; a := x + 15; b := 0; c := x; d := x; e := x; f := 1 / x * 0";
    assert_eq!(one_line(&optimized(&example("identities"))), expected);
    let source = "array a[3]; x := a[i] * 0; y := a[i] * 0; z := M[j] * 0; w := ? * 0";
    assert_eq!(one_line(&optimized(source)), "array a[3]; x := a[i] * 0; y := 0; z := 0; w := ? * 0");
}

#[test]
fn the_bounds_test_is_superfluous() {
    let result = optimized(&example("bounds-test"));
    assert_eq!(one_line(&result), "i := 0; while i < 42 do A1 := A + i; M[A1] := i; i := i + 1 end; skip");
    assert_eq!((result.rewrites[0].rule, &*result.rewrites[0].fact), (Rule::SuperfluousTest, "i in [0, 41]"));
}

#[test]
fn copies_propagate_and_then_die() {
    let program = program("t := x; u := t; y := u + t; n := 0; while ? > 0 do n := n + 1 end; d := 1 / x");
    let result = optimize(&program, &DEFAULT_DOMAINS, &[program.names.find_var("y").unwrap()]);
    assert_eq!(one_line(&result), "y := x + x; while ? > 0 do skip end; d := 1 / x");
}

#[test]
fn behaviour_is_preserved_errors_included() {
    let (mut rules, mut failures) = (HashSet::new(), 0);
    for seed in 0..programs(400) {
        let mut generator = Generator::new(seed);
        let source = generator.program();
        let old = program(&source);
        let keep: Vec<Var> =
            old.names.all_vars().filter(|_| seed % 2 == 0 || generator.below(2) == 0).collect();
        let domains =
            if seed % 5 == 0 { &[DomainName::Octagons, DomainName::Signs] } else { &DEFAULT_DOMAINS };
        let new = optimize(&old, domains, &keep);
        rules.extend(new.rewrites.iter().map(|rewrite| rewrite.rule.name()));
        let printed = new.program.print(true);
        program(&printed);
        let cfgs = [&old, &new.program].map(Cfg::of_program);
        for input in 0..10 {
            let outcome = |cfg: &Cfg, limit| {
                let run = run(cfg, seed * 10 + input, limit);
                match run.end {
                    End::StepLimit { .. } | End::Stopped { why: Stop::TooLarge, .. } => None,
                    End::Stopped { block, why } => Some(Err((cfg.blocks[block].label, why))),
                    End::Finished => {
                        // A dropped read leaves its cell unknown, so the new cells need only be among the old.
                        let writes = run
                            .visits
                            .iter()
                            .zip(run.visits.iter().skip(1).map(|visit| &visit.1).chain([&run.store]));
                        let stores = writes.filter(|(visit, _)| {
                            matches!(cfg.blocks[visit.0].action, bytecert_syntax::Action::Store(..))
                        });
                        let kept: Vec<_> =
                            keep.iter().map(|var| run.store.vars[var.index()].clone()).collect();
                        Some(Ok((kept, stores.count(), run.store.cells.clone())))
                    }
                }
            };
            let context = format!("seed {seed}, input {input}:\n{source}\nbecame\n{printed}");
            match (outcome(&cfgs[0], 200), outcome(&cfgs[1], 200)) {
                (Some(Ok(old)), Some(Ok(new))) => {
                    assert_eq!((&old.0, old.1), (&new.0, new.1), "{context}");
                    assert!(new.2.iter().all(|(cell, value)| old.2.get(cell) == Some(value)), "{context}");
                }
                (Some(old), new) => {
                    failures += 1;
                    assert_eq!(Some(old), new, "{context}");
                }
                (None, Some(_)) => {
                    let too_large = matches!(
                        run(&cfgs[0], seed * 10 + input, 5000).end,
                        End::Stopped { why: Stop::TooLarge, .. }
                    );
                    assert!(
                        too_large || outcome(&cfgs[0], 5000).is_some(),
                        "only the new program ends: {context}"
                    );
                }
                (None, None) => {}
            }
        }
    }
    assert!(rules.len() == 6 && failures > 500, "{rules:?}, {failures} failing runs");
}
