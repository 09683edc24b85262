//! Integers, intervals and congruences against enumeration and against the big-integer library.

use bytecert_domains::{Congruence, Int, Interval, Lattice};
use dashu_int::IBig;

use crate::random::{Random, seeds};

#[test]
fn integers_agree_with_big_integers_where_the_representation_changes() {
    let big = |value: &Int| value.to_string().parse::<IBig>().unwrap();
    for seed in seeds(20_000) {
        let mut random = Random::new(seed, 1);
        random.huge = true;
        let (a, b) = (random.number(3), random.number(3));
        let (x, y) = (big(&a), big(&b));
        assert_eq!(a.to_string().parse(), Ok(a.clone()));
        assert_eq!([&a + &b, &a - &b, &a * &b, -&a].each_ref().map(big), [&x + &y, &x - &y, &x * &y, -&x]);
        assert_eq!(a.cmp(&b), x.cmp(&y));
        assert_eq!(&a + &b - &b, a);
        if !b.is_zero() {
            assert_eq!([&a / &b, &a % &b].each_ref().map(big), [&x / &y, &x % &y]);
            let rest = a.mod_floor(&b);
            assert_eq!(a.div_floor(&b) * &b + &rest, a);
            assert!(rest.abs() < b.abs() && rest.signum() != -b.signum());
            assert_eq!(a.div_ceil(&b) - a.div_floor(&b), Int::from(rest.signum().abs()));
            let gcd = a.gcd(&b);
            assert!(
                gcd.is_positive()
                    && gcd.divides(&a)
                    && gcd.divides(&b)
                    && (&a / &gcd).gcd(&(&b / &gcd)).is_one()
            );
        }
    }
    for text in ["", "-", "1_0", "0x1", "1.0", " 1"] {
        assert!(text.parse::<Int>().is_err(), "{text:?}");
    }
}

fn members(range: &Interval) -> impl Iterator<Item = i32> + Clone {
    (-12..=12).filter(|&value| range.contains(&value.into()))
}

#[test]
fn interval_arithmetic_covers_every_result_and_is_exact_on_finite_ranges() {
    let ends: Vec<_> =
        [-5, -2, -1, 0, 1, 3, 4].map(|end| Some(Int::from(end))).into_iter().chain([None]).collect();
    let ranges: Vec<_> = ends
        .iter()
        .flat_map(|low| ends.iter().map(|high| Interval::new(low.clone(), high.clone())))
        .collect();
    for (a, b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
        let pairs = members(a).flat_map(|x| members(b).map(move |y| (x, y)));
        let is_finite = [a, b].iter().all(|range| range.low().and(range.high()).is_some());
        let are_points = a.as_point().and(b.as_point()).is_some();
        let check = |result: Interval, concrete: fn(i32, i32) -> Option<i32>, is_exact: bool| {
            let results = pairs.clone().filter_map(|(x, y)| concrete(x, y));
            let best = results.fold(Interval::EMPTY, |range, result| range.hull(&Interval::point(result)));
            assert!(
                if is_exact { best == result } else { best.leq(&result) },
                "{a} and {b}: {result}, not {best}"
            );
        };
        check(a + b, i32::checked_add, is_finite);
        check(a - b, i32::checked_sub, is_finite);
        check(a * b, i32::checked_mul, is_finite);
        check(a / b, i32::checked_div, is_finite);
        check(a % b, i32::checked_rem, are_points);
        let outcome = |test: fn(&i32, &i32) -> bool| {
            let first = pairs.clone().next().map(|(x, y)| test(&x, &y));
            first.filter(|&first| pairs.clone().all(|(x, y)| test(&x, &y) == first))
        };
        assert_eq!(a.less_than(b), outcome(i32::lt), "{a} < {b}");
        assert_eq!(a.less_or_equal(b), outcome(i32::le), "{a} <= {b}");
        assert_eq!(a.equal_to(b), outcome(i32::eq), "{a} = {b}");
    }
}

#[test]
fn congruences_agree_with_their_members() {
    let classes: Vec<_> =
        (0..=6).flat_map(|modulus| (-3..=3).map(move |residue| Congruence::new(residue, modulus))).collect();
    let values: Vec<_> = (-40..=40).map(Int::from).collect();
    for (a, b) in classes.iter().flat_map(|a| classes.iter().map(move |b| (a, b))) {
        let (both, mut either) = (a.intersection(b), a.clone());
        assert_eq!(either.join(b), !b.leq(a));
        assert!(a.leq(&either) && b.leq(&either));
        assert!(classes.iter().all(|upper| !(a.leq(upper) && b.leq(upper)) || either.leq(upper)));
        assert_eq!(a.leq(b), values.iter().all(|value| !a.contains(value) || b.contains(value)));
        for value in &values {
            assert_eq!(
                both.as_ref().is_some_and(|both| both.contains(value)),
                a.contains(value) && b.contains(value)
            );
        }
    }
}
