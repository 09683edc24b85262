//! The non-relational domains and equalities against brute force on small ranges: their Galois
//! connections, and their transformers beside the best ones, `α ∘ f ∘ γ`.

use bytecert_dataflow::Cfg;
use bytecert_dataflow::interpret::{Machine, Store};
use bytecert_dataflow::values::{DomainName, Evaluator, Values};
use bytecert_domains::{Constraint, Int, Lattice, Var};

use crate::generate::Generator;
use crate::random::FactChecker;
use crate::{at_exit, program};

type State = [i64; 3];

const NAMES: [&str; 3] = ["x", "y", "z"];
const DOMAINS: [DomainName; 4] =
    [DomainName::Signs, DomainName::Constants, DomainName::Equalities, DomainName::Intervals];

/// Wider than the states that are abstracted, so that an unbounded `γ` shows its variety.
fn universe() -> impl Iterator<Item = State> {
    (-4..=4).flat_map(|x| (-4..=4).flat_map(move |y| (-4..=4).map(move |z| [x, y, z])))
}

/// A graph whose second block is `statement`, with the variables in the order of a [`State`].
fn graph(statement: &str) -> Cfg {
    Cfg::of_program(&program(&format!("assume x = y + z; {statement}")))
}

fn alpha(domain: DomainName, states: &[State]) -> Option<Values> {
    let mut joined = None;
    for state in states {
        let mut point = Values::top(&[domain]);
        for (var, &value) in (0..).map(Var).zip(state) {
            point.assume(&Constraint::equal(var, Int::from(value)));
            let equal = (0..var.0).filter(|&other| state[other as usize] == value);
            equal.for_each(|other| point.assume(&Constraint::equal(var, Var(other))));
        }
        joined.join(&Some(point));
    }
    joined
}

fn gamma(checker: &mut FactChecker, values: &Values) -> Vec<State> {
    let facts = values.facts(&graph("skip"), false);
    let value_of =
        |state: State| move |name: &str| state[NAMES.iter().position(|own| *own == name).unwrap()].into();
    universe().filter(|&state| facts.iter().all(|fact| checker.holds(fact, value_of(state)))).collect()
}

fn sample(generator: &mut Generator) -> Vec<State> {
    (0..=generator.below(3)).map(|_| [(); 3].map(|()| generator.below(5) as i64 - 2)).collect()
}

#[test]
fn abstraction_and_concretisation_form_a_galois_insertion() {
    let (mut checker, mut generator) = (FactChecker::default(), Generator::new(1));
    for domain in DOMAINS {
        for _ in 0..25 {
            let element = alpha(domain, &sample(&mut generator));
            let members = gamma(&mut checker, element.as_ref().unwrap());
            let again = alpha(domain, &members);
            assert!(again.leq(&element) && element.leq(&again), "α(γ(a)) = a for {element:?}");
            for nth in 0..40 {
                let mut set = sample(&mut generator);
                set.iter_mut()
                    .skip(nth % 2)
                    .for_each(|state| *state = members[generator.below(members.len())]);
                let included = set.iter().all(|state| members.contains(state));
                assert_eq!(
                    alpha(domain, &set).leq(&element),
                    included,
                    "α(S) ⊑ a ⟺ S ⊆ γ(a): {set:?}, {element:?}"
                );
            }
        }
    }
}

/// Each statement, and the domains (by their first letters) whose transformer for it is the best.
const STATEMENTS: [(&str, &str); 19] = [
    ("x := y", "scei"),
    ("x := 2", "scei"),
    ("x := -y", "scei"),
    ("x := y + 1", "scei"),
    ("x := y + z", "scei"),
    ("x := y - z", "scei"),
    ("x := x + y - z", "scei"),
    ("x := y * -2", "scei"),
    ("x := y * z", "scei"),
    ("x := y / z", "si"),
    ("x := y % z", "s"),
    ("assume x = y", "scei"),
    ("assume x != y", "scei"),
    ("assume x < y", "scei"),
    ("assume x + y = z", "scei"),
    ("assume 2 * x - y <= z", "sei"),
    ("assume x < y and y < z", "sei"),
    ("assume x <= y and y <= x", "scei"),
    ("assume x = 0 or x > y", "sei"),
];

#[test]
fn transformers_are_sound_and_the_listed_ones_are_best() {
    let (mut checker, mut generator) = (FactChecker::default(), Generator::new(2));
    for domain in DOMAINS {
        for _ in 0..12 {
            let before = alpha(domain, &sample(&mut generator)).unwrap();
            let members = gamma(&mut checker, &before);
            for (statement, best_in) in STATEMENTS {
                let cfg = graph(statement);
                let machine = Machine::new(&cfg);
                let step = |state: &State| {
                    let mut store = Store {
                        vars: state.map(|value| Some(value.into())).into(),
                        ..Store::unknown(&cfg.names)
                    };
                    machine.step(1, &mut store, &mut |_| unreachable!()).ok()?;
                    Some([0, 1, 2].map(|var| i64::try_from(store.vars[var].as_ref().unwrap()).unwrap()))
                };
                let best = alpha(domain, &members.iter().filter_map(step).collect::<Vec<_>>());
                let mut ours = before.clone();
                Evaluator::new(&cfg, true).action(&cfg.blocks[1].action, &mut ours);
                let ours = (!ours.is_bottom()).then_some(ours);
                let context = format!("`{statement}` on {before:?} gave {ours:?}, and the best is {best:?}");
                assert!(best.leq(&ours), "unsound: {context}");
                assert!(ours.leq(&best) || !best_in.contains(&domain.name()[..1]), "imprecise: {context}");
            }
        }
    }
}

#[test]
fn a_product_knows_more_than_its_factors() {
    let source = "y := x; assume x = 4; z := 4";
    assert_eq!(at_exit(source, "constants"), "x = 4; z = 4");
    assert_eq!(at_exit(source, "equalities"), "x = y");
    assert_eq!(at_exit(source, "constants+equalities"), "x = 4; y = 4; z = 4; x = y; x = z; y = z");
}

#[test]
fn integers_are_unbounded_but_squaring_stays_cheap() {
    let big = format!("1{}", "0".repeat(30));
    assert_eq!(at_exit(&format!("x := {big} * {big} + 1"), "constants"), format!("x = 1{}1", "0".repeat(59)));
    for analysis in ["constants", "intervals", "octagons", "polyhedra"] {
        assert!(at_exit(&format!("x := 3{}", "; x := x * x".repeat(100)), analysis).len() < 100);
    }
}
