//! An analysis of one's own: is a variable even or odd? Run it with `cargo run --example parity`.

use bytecert::flow::{Equations, Error, Integers, Lattice, Operator, Solver, Variables};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Parity {
    Even,
    Odd,
    Either,
}

impl Lattice for Parity {
    fn join(&self, other: &Self) -> Self {
        if self == other { *self } else { Self::Either }
    }
}

impl Integers for Parity {
    fn any() -> Self {
        Self::Either
    }

    fn constant(value: i64) -> Self {
        if value % 2 == 0 { Self::Even } else { Self::Odd }
    }

    fn apply(operator: Operator, left: &Self, right: &Self) -> Self {
        match (operator, left, right) {
            (Operator::Multiply, Self::Even, _) | (Operator::Multiply, _, Self::Even) => Self::Even,
            (_, Self::Either, _) | (_, _, Self::Either) => Self::Either,
            (Operator::Multiply, ..) => Self::Odd,
            (Operator::Add | Operator::Subtract, ..) if left == right => Self::Even,
            (Operator::Add | Operator::Subtract, ..) => Self::Odd,
            _ => Self::Either,
        }
    }
}

impl std::fmt::Display for Parity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

const PROGRAM: &str = "x := 1; n := 0; while n < 10 do x := x + 2 * n; n := n + 1 end";

fn main() -> Result<(), Error> {
    let solution = Equations::<Variables<Parity>>::of_program(PROGRAM)?.solve(Solver::Worklist)?;
    for change in solution.trace() {
        let value = change.value().map_or("unreachable".into(), Variables::to_string);
        println!("step {:2}, before {:4}  {value}", change.step(), change.unknown());
    }
    assert_eq!(solution.value("exit").and_then(|end| end.get("x")), Some(&Parity::Odd));
    println!("x ends odd, as {} steps showed", solution.steps());
    Ok(())
}

#[test]
fn x_ends_odd() -> Result<(), Error> {
    main()
}
