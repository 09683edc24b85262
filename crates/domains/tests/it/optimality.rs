//! Where a domain promises the best result, it is compared with an enumeration of the points.

use bytecert_domains::{Constraint, Domain, Int, Interval, Intervals, LinExpr, Octagon, Relation, Var};

use crate::random::{Point, Random, VARS, assigned, holds, seeds, value};

fn cube<D: Domain>(vars: &[Var], size: i32) -> (D, Vec<Point>) {
    let (mut state, mut points) = (D::top(), vec![vec![]]);
    for &var in vars {
        state.assume_within(&var.into(), &Interval::range(-size, size));
        let extended = |point: &Point, last| [&point[..], &[Int::from(last)]].concat();
        points =
            points.iter().flat_map(|point| (-size..=size).map(move |last| extended(point, last))).collect();
    }
    (state, points)
}

fn range(expr: &LinExpr, points: &[Point]) -> Interval {
    points.iter().fold(Interval::EMPTY, |range, point| range.hull(&Interval::point(value(expr, point))))
}

#[track_caller]
fn assert_tight(octagon: &Octagon, points: &[Point], seed: u64) {
    assert_eq!(octagon.is_bottom(), points.is_empty(), "seed {seed}");
    for (index, &x) in VARS[..4].iter().enumerate() {
        for (&y, sign) in VARS[..=index].iter().flat_map(|y| [(y, 1), (y, -1)]) {
            let expr = LinExpr::from_terms([(x, 1), (y, sign)], 0);
            assert_eq!(octagon.bounds(&expr), range(&expr, points), "seed {seed}: {expr} in {octagon:?}");
        }
    }
}

#[test]
fn octagons_are_tightly_closed_and_their_join_is_the_least() {
    let whole = cube::<Octagon>(&VARS[..4], 2);
    for seed in seeds(200) {
        let mut random = Random::new(seed, 4);
        let [(mut left, mut points), (right, more)] = [0, 1].map(|_| {
            let (mut octagon, mut points) = whole.clone();
            for _ in 0..random.below(9) {
                let relation = if random.below(8) == 0 { Relation::Zero } else { Relation::NonNegative };
                let constraint = Constraint { expr: random.octagonal().offset(1), relation };
                octagon.assume(&constraint);
                points.retain(|point| holds(&constraint, point));
            }
            assert_tight(&octagon, &points, seed);
            let mut assignments = Vec::new();
            for &var in &VARS[..random.below(4)] {
                assignments
                    .push((var, LinExpr::from_terms([(random.var(), random.small(1))], random.small(3))));
            }
            octagon.assign_all(&assignments);
            let points: Vec<_> = points.iter().map(|point| assigned(point, &assignments)).collect();
            assert_tight(&octagon, &points, seed);
            (octagon, points)
        });
        bytecert_domains::Lattice::join(&mut left, &right);
        points.extend(more);
        assert_tight(&left, &points, seed);
    }
}

#[test]
fn intervals_have_the_best_filter() {
    let whole = cube::<Intervals>(&VARS[..3], 3);
    for seed in seeds(600) {
        let mut random = Random::new(seed, 3);
        let (mut state, mut points) = whole.clone();
        for _ in 0..random.below(4) {
            let bound = Constraint::non_negative(
                LinExpr::term(random.var(), random.small(1)).offset(random.below(2)),
            );
            state.assume(&bound);
            points.retain(|point| holds(&bound, point));
        }
        let constraint = random.constraint();
        let terms = constraint.expr.terms();
        if constraint.relation == Relation::Zero
            && terms.len() > 2
            && terms.iter().any(|term| !term.1.abs().is_one())
        {
            continue;
        }
        state.assume(&constraint);
        points.retain(|point| holds(&constraint, point));
        for &var in random.vars {
            assert_eq!(state.get(var), range(&var.into(), &points), "seed {seed}: {constraint}");
        }
    }
}
