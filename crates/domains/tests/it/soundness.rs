//! Concrete points go through the same random operations as the states, and must stay inside them.

use bytecert_domains::recording::Operation;
use bytecert_domains::{Domain, Int, Interval, LinExpr};

use crate::random::{Point, Random, assigned, for_each_domain, holds, index, seeds, value};

fn concrete(operation: &Operation, id: usize, points: &[Vec<Point>], random: &mut Random) -> Vec<Point> {
    let mut own = points[id].clone();
    match operation {
        Operation::Assume(constraint) => own.retain(|point| holds(constraint, point)),
        Operation::Assign(assignments) => {
            own.iter_mut().for_each(|point| *point = assigned(point, assignments))
        }
        Operation::Retain(kept) => {
            for &var in random.vars.iter().filter(|var| !kept.contains(var)) {
                own.iter_mut().for_each(|point| point[index(var)] = random.number(5));
            }
        }
        Operation::Join(other) | Operation::Widen(other) => own.extend_from_slice(&points[*other]),
        Operation::Meet(other) => own.retain(|point| points[*other].contains(point)),
        Operation::Copy(other) => own.clone_from(&points[*other]),
        _ => unreachable!("not generated"),
    }
    while own.len() > 40 {
        own.swap_remove(random.below(own.len()));
    }
    own
}

fn assert_covers<D: Domain>(state: &D, points: &[Point], random: &mut Random, context: &dyn Fn() -> String) {
    let (constraints, expr, guess) = (state.constraints(), random.expr(), random.constraint());
    let (range, entailed) = (state.bounds(&expr), state.entails(&guess));
    for point in points {
        assert!(!state.is_bottom(), "{}", context());
        assert!(
            constraints.iter().all(|constraint| holds(constraint, point)),
            "{point:?} lost: {}",
            context()
        );
        assert!(range.contains(&value(&expr, point)), "{expr} is not in {range}: {}", context());
        assert!(!entailed || holds(&guess, point), "{guess} is not entailed: {}", context());
    }
}

fn operations_keep_every_point<D: Domain>() {
    let mut checked = 0;
    for seed in seeds(300) {
        let mut random = Random::new(seed, [3, 4, 5, 4, 3, 4, 5, 8][seed as usize % 8]);
        random.huge = seed % 3 == 0;
        // Exact polyhedra explode on many variables.
        if std::any::type_name::<D>().contains("Rational") {
            random.vars = &random.vars[..3];
        }
        let mut start = D::top();
        let mut ranges = Vec::new();
        for &var in random.vars {
            let (low, size) = (random.number(3), random.pick(&[0, 1, 4, 7]));
            if size < 7 {
                start.assume_within(
                    &LinExpr::from(var),
                    &Interval::range(low.clone(), &low + Int::from(size)),
                );
            }
            ranges.push((low, size));
        }
        let mut point = || ranges.iter().map(|(low, size)| low + Int::from(random.below(size + 1))).collect();
        let mut points: Vec<Vec<Point>> = vec![(0..40).map(|_| point()).collect(); 3];
        let mut states = vec![Some(start); 3];
        for _ in 0..25 {
            let (id, operation) = (random.below(3), random.operation(3));
            let after = concrete(&operation, id, &points, &mut random);
            if after.is_empty() {
                continue;
            }
            let before = states.clone();
            operation.apply(id, &mut states);
            points[id] = after;
            let context =
                || format!("seed {seed}: {operation:?} on {id} of {before:?} gave {:?}", states[id]);
            let (state, other) = (states[id].as_ref().unwrap(), states[random.below(3)].as_ref().unwrap());
            assert_covers(state, &points[id], &mut random, &context);
            if state.leq(other) {
                assert_covers(other, &points[id], &mut random, &context);
            }
            let mut widened = other.clone();
            let up_to = [random.constraint(), random.constraint()];
            widened.widen_with(state, &[-3, 0, 5].map(Int::from), &up_to);
            assert_covers(&widened, &points[id], &mut random, &context);
            widened.narrow(state);
            assert_covers(&widened, &points[id], &mut random, &context);
            let (var, expr) = (random.var(), random.expr());
            widened.assign(var, &expr);
            let moved: Vec<_> =
                points[id].iter().map(|point| assigned(point, &[(var, expr.clone())])).collect();
            assert_covers(&widened, &moved, &mut random, &context);
            checked += points[id].len();
        }
    }
    assert!(checked > 50_000, "only {checked} points were checked");
}

for_each_domain!(operations_keep_every_point);
