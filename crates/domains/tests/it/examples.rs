//! Facts that the analyses rely on a domain to find.

use bytecert_domains::recording::{self, Answer, Recording};
use bytecert_domains::*;

const NAMES: &str = "abhijlmnqxyz";

fn var(name: char) -> Var {
    Var(NAMES.find(name).unwrap() as u32)
}

/// Reads sums such as `2x - y + 1`.
fn expr(text: &str) -> LinExpr {
    let text = text.replace(' ', "").replace('-', "+-");
    text.split('+').filter(|term| !term.is_empty()).fold(LinExpr::default(), |sum, term| {
        let digits = term.trim_end_matches(char::is_alphabetic);
        let factor: Int = digits.parse().unwrap_or_else(|_| format!("{digits}1").parse().unwrap());
        sum + term[digits.len()..]
            .chars()
            .next()
            .map_or(factor.clone().into(), |name| LinExpr::term(var(name), factor))
    })
}

fn constraint(text: &str) -> Constraint {
    let sides = |symbol| text.split_once(symbol).map(|(left, right)| (expr(left), expr(right)));
    (sides("<=").map(|(left, right)| Constraint::at_most(left, right)))
        .or_else(|| sides("!=").map(|(left, right)| Constraint::non_zero(left - right)))
        .or_else(|| sides("<").map(|(left, right)| Constraint::less(left, right)))
        .or_else(|| sides("=").map(|(left, right)| Constraint::equal(left, right)))
        .unwrap()
}

fn state<D: Domain>(text: &str) -> D {
    let mut state = D::top();
    text.split(',').for_each(|text| state.assume(&constraint(text)));
    state
}

#[track_caller]
fn assert_entails<D: Domain>(state: &D, text: &str) {
    assert!(!state.is_bottom());
    for text in text.split(',') {
        assert!(state.entails(&constraint(text)), "{state:?} does not entail {text}");
    }
}

fn shown<D: Domain>(state: &D) -> String {
    let name = |var: Var| &NAMES[var.0 as usize..][..1];
    state.constraints().iter().map(|fact| fact.display(name).to_string()).collect::<Vec<_>>().join(", ")
}

#[test]
fn the_lecture_s_interval_table() {
    let range = |low: i32, high: i32| Interval::range(low, high);
    assert_eq!(&range(0, 2) * &range(3, 4), range(0, 8));
    assert_eq!(&range(-1, 2) * &range(-4, -3), range(-8, 4));
    assert_eq!(&Interval::point(0) * &Interval::TOP, Interval::point(0));
    for (mut old, new, expected) in [
        (range(0, 2), range(1, 2), "[0, 2]"),
        (range(1, 2), range(0, 2), "[-inf, 2]"),
        (range(1, 5), range(3, 7), "[1, +inf]"),
    ] {
        old.widen(&new);
        assert_eq!(old.to_string(), expected);
    }
    for (guard, expected) in [
        ("0 < x", "x >= 1, x <= 2, y >= 0"),
        ("x = y", "x >= 0, x <= 2, y >= 0, y <= 2"),
        ("y < x", "x >= 1, x <= 2, y >= 0, y <= 1"),
        ("x < y", "x <= 2, y >= 0"),
    ] {
        assert_eq!(shown(&state::<Intervals>(&format!("x <= 2, 0 <= y, {guard}"))), expected);
    }
}

#[test]
fn an_octagon_join_finds_relations_in_bounds_and_stores_none_that_they_imply() {
    let mut joined: Octagon = state("x = 0, y = 0, x = y");
    assert_eq!(joined.size(), 2);
    joined.join(&state("x = 1, y = 1"));
    assert_eq!(shown(&joined), "y = x, x <= 1, x >= 0");
    assert_eq!(shown(&state::<Octagon>("0 <= i, i < j, j < n")), "i <= j - 1, i >= 0, j <= n - 1");
}

fn midpoint<D: Domain>() {
    assert_entails(
        &state::<D>("0 <= l, l < h, h <= n, 2m <= l + h, l + h <= 2m + 1"),
        "l <= m, m < h, m < n",
    );
    let mut sum: D = state("0 <= a, a < n, b <= 0, -5 <= b");
    sum.assign(var('x'), &expr("a + b"));
    assert_entails(&sum, "x < n, a - 5 <= x");
    assert_entails(&state::<D>("a <= x, b <= y, i <= j"), "a + b + 2i <= x + y + 2j");
    assert_entails(&state::<D>("i <= n, i != n"), "i < n");
    assert!(state::<D>("x = y, x + y = 1").is_bottom());
}

#[test]
fn relational_domains_handle_sums_and_halves() {
    midpoint::<Octagon>();
    midpoint::<Polyhedra>();
}

/// The head of `while i < n do i += step.0; j += step.1`.
fn counting_loop<D: Domain>(entry: &str, step: (i32, i32), up_to: &[Constraint]) -> D {
    let mut head: D = state(entry);
    for round in 0.. {
        let mut body = head.clone();
        body.assume(&constraint("i < n"));
        body.assign_all(&[(var('i'), expr("i").offset(step.0)), (var('j'), expr("j").offset(step.1))]);
        match round {
            _ if body.leq(&head) => break,
            0 => _ = head.join(&body),
            _ => head.widen_with(&body, &[], up_to),
        }
    }
    head
}

#[test]
fn widening_keeps_the_relations_of_a_loop() {
    assert_entails(
        &counting_loop::<Octagon>("i = 0, j = 5, 0 <= n", (1, 1), &[]),
        "j = i + 5, 0 <= i, i <= n",
    );
    assert_entails(
        &counting_loop::<Polyhedra>("i = 0, j = 0, 0 <= n", (1, 3), &[]),
        "j = 3i, 0 <= i, i <= n",
    );
    let limit = [constraint("i <= 100")];
    assert_entails(&counting_loop::<Intervals>("i = 0, n = 100", (1, 0), &limit), "i <= 100");
    let mut stopped: Intervals = state("x = 0");
    stopped.widen_with(&state("-1 <= x, x <= 1"), &[-7, 1, 9].map(Int::from), &[]);
    assert_eq!(shown(&stopped), "x >= -7, x <= 1");
}

#[test]
fn congruences_round_a_strided_loop_s_guard() {
    let mut body = counting_loop::<WithCongruences<Octagon>>("i = 0, j = 1, n = 2q, 0 <= q", (2, 4), &[]);
    body.forget(var('q'));
    body.assume(&constraint("i < n"));
    assert_entails(&body, "i + 1 < n, j != 6");
    let classes: Vec<_> = body.congruences().map(|(_, class)| class.to_string()).collect();
    assert_eq!(classes, ["0 mod 2", "1 mod 4", "0 mod 2"]);
}

#[test]
fn polyhedra_tighten_through_equalities() {
    assert_entails(&state::<Polyhedra>("x = 2q, 1 <= x"), "2 <= x");
    assert!(state::<Polyhedra>("x = 2a, x = 2b + 1").is_bottom());
}

#[test]
fn polyhedra_degrade_instead_of_exploding() {
    let cube = |low: i32| {
        let mut cube = Polyhedra::top();
        (0..60).for_each(|index| cube.assume_within(&Var(index).into(), &Interval::range(low, low + 9)));
        cube
    };
    let (before, caps_before) = (work::spent(), work::caps_reached());
    let mut state = cube(0);
    state.join(&cube(1));
    state.assume(&Constraint::at_most(
        LinExpr::from_terms((0..60).map(|index| (Var(index), 1)), 0),
        Int::from(7),
    ));
    for index in 1..60 {
        state.assume(&Constraint::at_most(Var(index - 1), Var(index)));
    }
    state.join(&cube(-3));
    assert_eq!(state.bounds(&Var(30).into()), Interval::range(-3, 7));
    assert!(work::caps_reached() > caps_before);
    assert!((1..20_000_000).contains(&(work::spent() - before)));
}

#[test]
fn a_recording_replays_to_the_same_answers() {
    let head = counting_loop::<Recorded<Polyhedra>>("i = 0, j = 0, n = 50", (1, 3), &[constraint("i <= 50")]);
    let mut exit = head.clone();
    exit.retain(|other| other == var('j'));
    let range = exit.bounds(&expr("j"));
    assert_eq!(range, Interval::range(0, 150));
    drop((head, exit));
    let recording = recording::take();
    assert_eq!(recording.to_string().parse().as_ref(), Ok(&recording));
    assert_eq!(Recording([&recording.0[..]; 2].concat()).runs(), [recording.clone(), recording.clone()]);
    assert_eq!(recording.replay::<Polyhedra>().last(), Some(&Answer::Range(range)));
    assert_eq!("top 0\njoin 0".parse::<Recording>(), Err("line 2 is not an operation".into()));
}
