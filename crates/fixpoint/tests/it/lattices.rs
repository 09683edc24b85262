use std::collections::BTreeSet;
use std::fmt::Debug;

use bytecert_fixpoint::Lattice;
use bytecert_fixpoint::lattice::{Dual, FixedBitSet, Flat, Map};

/// `values` is a whole lattice, so the least upper bound can be found by search.
fn check<L: Lattice + PartialEq + Debug>(values: &[L]) {
    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
        assert_eq!(a.leq(b) && b.leq(a), a == b);
        let (mut joined, mut widened) = (a.clone(), a.clone());
        assert_eq!(joined.join(b), joined != *a);
        assert_eq!(widened.widen(b), widened != *a);
        assert!(joined.leq(&widened));
        for upper in values {
            assert_eq!(a.leq(upper) && b.leq(upper), joined.leq(upper), "{a:?}, {b:?}, {upper:?}");
        }
        let mut narrowed = joined.clone();
        assert_eq!(narrowed.narrow(b), narrowed != joined);
        assert!(b.leq(&narrowed) && narrowed.leq(&joined));
    }
}

#[test]
fn each_constructor_gives_least_upper_bounds() {
    let flat = [Flat::Bottom, Flat::Value(1), Flat::Value(2), Flat::Top];
    let lifted: Vec<_> = flat.map(Some).into_iter().chain([None]).collect();
    let sets: Vec<BTreeSet<usize>> =
        (0..8).map(|mask| (0..3).filter(|bit| mask >> bit & 1 == 1).collect()).collect();
    let bits: Vec<_> = (0..8).map(|mask| FixedBitSet::with_capacity_and_blocks(3, [mask])).collect();
    let pairs: Vec<_> = lifted.iter().flat_map(|&a| lifted.iter().map(move |&b| (a, b))).collect();
    let entries =
        |(a, b)| [(0, a), (1, b)].into_iter().filter_map(|(key, value): (u8, Option<_>)| Some((key, value?)));
    check(&[false, true]);
    check(&flat);
    check(&lifted);
    check(&sets);
    check(&bits);
    check(&sets.into_iter().map(Dual).collect::<Vec<_>>());
    check(&bits.into_iter().map(Dual).collect::<Vec<_>>());
    check(&pairs);
    check(&pairs.into_iter().map(|pair| Map(entries(pair).collect())).collect::<Vec<_>>());
}
