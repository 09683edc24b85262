//! Finds an integer split that excludes a fractional point.

use bytecert_logic::{Linear, Var};

use super::scratch::Scratch;
use super::simplex::gcd;

/// An expression that lies strictly between -1 and 0 at the current point; `None` if the point is integral.
pub fn find(scratch: &Scratch) -> Option<Linear> {
    let fractional = scratch.simplex.fractional_variables().next()?;
    by_divisibility(scratch).or_else(|| {
        Linear::from(scratch.variables[fractional]).offset(-scratch.simplex.floor(fractional) - 1)
    })
}

/// Solves the tight constraints as equations over the integers. One that reduces to `g·e + c = 0`, where `g`
/// does not divide `c`, makes `e` fractional. Splitting on `e` settles parity arguments at once, where
/// splitting on variables would walk through their whole ranges.
fn by_divisibility(scratch: &Scratch) -> Option<Linear> {
    let simplex = &scratch.simplex;
    let active = simplex.active.iter().map(|&index| &simplex.constraints[index as usize]);
    let mut tight: Vec<_> = active.filter(|constraint| simplex.sign(constraint) == Some(0)).collect();
    // Bounds on one variable come last, since they would hide the relations.
    tight.sort_by_key(|constraint| (!constraint.is_equation, constraint.variables.count_ones() == 1));
    let mut solved: Vec<(Var, Linear)> = Vec::new();
    for constraint in tight {
        let mut equation = scratch.expression(constraint)?;
        for (var, solution) in &solved {
            let factor = equation.coefficient(*var).checked_mul(-solution.coefficient(*var))?;
            if factor != 0 {
                equation = equation.add_scaled(factor, solution)?;
            }
        }
        let divisor = equation.terms().iter().fold(0, |common, term| gcd(term.1.unsigned_abs(), common));
        let divisor = i64::try_from(divisor).ok()?;
        if divisor == 0 {
            continue;
        }
        let terms = equation.terms().iter().map(|&(var, coefficient)| (var, coefficient / divisor));
        let reduced = Linear::from_terms(terms, equation.constant().div_euclid(divisor.into()))?;
        if equation.constant() % i128::from(divisor) != 0 {
            return Some(reduced);
        }
        if let Some(&(var, _)) = reduced.terms().iter().find(|term| term.1.unsigned_abs() == 1) {
            solved.push((var, reduced));
        }
    }
    None
}
