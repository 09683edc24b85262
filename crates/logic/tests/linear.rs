//! Linear expressions against dense vectors of wide numbers.

use bytecert_logic::{Linear, Var};

/// The constant, and the coefficients of three variables.
type Dense = [i128; 4];

fn sparse(dense: Dense) -> Option<Linear> {
    let terms = [2, 3, 1].map(|at| Some((Var(at as u32), i64::try_from(dense[at]).ok()?)));
    Linear::from_terms(terms.into_iter().collect::<Option<Vec<_>>>()?, dense[0])
}

#[test]
fn sums_are_exact_and_in_normal_form_or_else_refused() {
    let values = [0, 1, -1, i128::from(i64::MAX)];
    let all =
        || (0..256).map(|code: usize| -> Dense { std::array::from_fn(|at| values[code >> (2 * at) & 3]) });
    for (left, right) in all().flat_map(|left| all().map(move |right| (left, right))) {
        let (a, b) = (sparse(left).unwrap(), sparse(right).unwrap());
        for factor in [0, 1, -1] {
            let sum = a.add_scaled(factor, &b);
            assert_eq!(sum, sparse(std::array::from_fn(|at| left[at] + i128::from(factor) * right[at])));
            let terms = sum.as_ref().map_or(&[][..], Linear::terms);
            assert!(terms.is_sorted_by(|a, b| a.0 < b.0) && terms.iter().all(|term| term.1 != 0));
        }
        assert_eq!(a.scaled(-2), sparse(left.map(|value| -2 * value)));
        assert_eq!(a.complement().unwrap().plus(&a), Some(Linear::number(-1)));
    }
}
