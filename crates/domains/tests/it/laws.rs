//! The lattice laws, and the termination of widening and narrowing.

use bytecert_domains::polyhedra::{Polyhedron, Rational};
use bytecert_domains::{Constants, Domain, Int, Intervals, Octagon};

use crate::random::{Random, for_each_domain, seeds};

fn joined<D: Domain>(left: &D, right: &D) -> D {
    let mut result = left.clone();
    assert_eq!(result.join(right), !right.leq(left), "join of {left:?} and {right:?} misreports the change");
    result
}

fn met<D: Domain>(left: &D, right: &D) -> D {
    let mut result = left.clone();
    result.meet(right);
    result
}

#[track_caller]
fn assert_leq<D: Domain>(left: &D, right: &D) {
    assert!(left.leq(right), "{left:?} is not below {right:?}");
}

fn joins_and_widenings_are_upper_bounds<D: Domain>() {
    for seed in seeds(if std::any::type_name::<D>().contains("Capped") { 4000 } else { 500 }) {
        let mut random = Random::new(seed, 4);
        let (a, b): (D, D) = (random.state(), random.state());
        assert_leq(&a, &a);
        assert_leq(&D::bottom(), &a);
        assert_leq(&a, &D::top());
        assert_eq!(a.leq(&D::bottom()), a.is_bottom());
        assert!(a.constraints().iter().all(|constraint| a.entails(constraint)), "{a:?}");
        let mut widened = a.clone();
        assert_eq!(widened.widen(&b), !b.leq(&a));
        for upper in [joined(&a, &b), widened] {
            assert_leq(&a, &upper);
            assert_leq(&b, &upper);
            let mut narrowed = upper.clone();
            narrowed.narrow(&a);
            assert_leq(&a, &narrowed);
            assert_leq(&narrowed, &upper);
        }
    }
}

for_each_domain!(joins_and_widenings_are_upper_bounds);

fn iteration_ends<D: Domain>() {
    for seed in seeds(150) {
        let mut random = Random::new(seed, 4);
        let mut head: D = random.state();
        let bodies: Vec<Vec<_>> = (0..2).map(|_| (0..3).map(|_| random.operation(1)).collect()).collect();
        let (thresholds, up_to) = ([-1, 0, 10].map(Int::from), [random.constraint(), random.constraint()]);
        let entry = head.clone();
        let step = |head: &D| {
            bodies.iter().fold(entry.clone(), |incoming, body| {
                let mut states = vec![Some(head.clone())];
                body.iter().for_each(|operation| _ = operation.apply(0, &mut states));
                joined(&incoming, states[0].as_ref().unwrap())
            })
        };
        let ascends = (0..40).all(|_| {
            let incoming = step(&head);
            let grows = !incoming.leq(&head);
            head.widen_with(&incoming, &thresholds[..3 * (seed as usize % 2)], &up_to[..seed as usize % 3]);
            grows
        });
        assert!(!ascends, "seed {seed}: still widening at {head:?}");
        let descends = (0..40).all(|_| {
            let incoming = step(&head);
            incoming.leq(&head) && head.narrow(&incoming)
        });
        assert!(!descends, "seed {seed}: still narrowing at {head:?}");
    }
}

for_each_domain!(iteration_ends);

fn is_a_lattice<D: Domain + PartialEq>() {
    for seed in seeds(500) {
        let mut random = Random::new(seed, 4);
        let (a, b, c): (D, D, D) = (random.state(), random.state(), random.state());
        assert_eq!(joined(&a, &b), joined(&b, &a));
        assert_eq!(met(&a, &b), met(&b, &a));
        assert_eq!(joined(&joined(&a, &b), &c), joined(&a, &joined(&b, &c)));
        assert_eq!(met(&met(&a, &b), &c), met(&a, &met(&b, &c)));
        assert_eq!(joined(&a, &met(&a, &b)), a);
        assert_eq!(met(&a, &joined(&a, &b)), a);
        assert_eq!(a.leq(&b), met(&a, &b) == a);
        let mut rebuilt = D::top();
        a.constraints().iter().for_each(|constraint| rebuilt.assume(constraint));
        assert_eq!(rebuilt, a);
    }
}

#[test]
fn the_exact_domains_are_lattices() {
    is_a_lattice::<Constants>();
    is_a_lattice::<Intervals>();
    is_a_lattice::<Octagon>();
    is_a_lattice::<Polyhedron<Rational>>();
}
