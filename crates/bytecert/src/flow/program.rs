//! Equations from a WHILE program, for a lattice that describes one integer.

use std::fmt;
use std::sync::Arc;

use bytecert_dataflow::Cfg;
use bytecert_syntax::{Action, Arith, Expr};

use super::{Equations, Error, Lattice};

/// An operator of WHILE. Negation is a subtraction from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`, which truncates toward zero.
    Divide,
    /// `%`, which has the sign of its left operand.
    Remainder,
}

/// A lattice whose values stand for sets of integers, with its transfer functions.
pub trait Integers: Lattice {
    /// All integers: an input, `?`, an array cell, or a literal that does not fit an `i64`.
    fn any() -> Self;

    /// A value that covers `value`.
    fn constant(value: i64) -> Self;

    /// A value that covers every result of `left operator right`.
    fn apply(operator: Operator, left: &Self, right: &Self) -> Self;
}

/// A value for each variable of a program.
#[derive(Clone, Debug, PartialEq)]
pub struct Variables<V> {
    names: Arc<[String]>,
    values: Vec<V>,
}

impl<V> Variables<V> {
    /// The value of the variable `name`, if the program has one.
    pub fn get(&self, name: &str) -> Option<&V> {
        self.names.iter().position(|own| own == name).map(|index| &self.values[index])
    }

    fn pointwise(&self, other: &Self, combine: fn(&V, &V) -> V) -> Self {
        let values = self.values.iter().zip(&other.values).map(|(left, right)| combine(left, right));
        Self { names: self.names.clone(), values: values.collect() }
    }
}

impl<V: Integers> Variables<V> {
    fn evaluate(&self, expr: &Expr) -> V {
        match expr {
            Expr::Int(value) => i64::try_from(value).map_or_else(|_| V::any(), V::constant),
            Expr::Var(var) => self.values[var.index()].clone(),
            Expr::Neg(operand) => V::apply(Operator::Subtract, &V::constant(0), &self.evaluate(operand)),
            Expr::Binary(op, left, right) => {
                let operator = match op {
                    Arith::Add => Operator::Add,
                    Arith::Sub => Operator::Subtract,
                    Arith::Mul => Operator::Multiply,
                    Arith::Div => Operator::Divide,
                    Arith::Rem => Operator::Remainder,
                };
                V::apply(operator, &self.evaluate(left), &self.evaluate(right))
            }
            Expr::Any | Expr::Load(..) | Expr::Opaque(_) => V::any(),
        }
    }
}

impl<V: Lattice> Lattice for Variables<V> {
    fn join(&self, other: &Self) -> Self {
        self.pointwise(other, V::join)
    }

    fn widen(&self, other: &Self) -> Self {
        self.pointwise(other, V::widen)
    }

    fn narrow(&self, other: &Self) -> Self {
        self.pointwise(other, V::narrow)
    }
}

/// Prints as `x: even, y: odd`.
impl<V: fmt::Display> fmt::Display for Variables<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> =
            self.names.iter().zip(&self.values).map(|(name, value)| format!("{name}: {value}")).collect();
        f.write_str(&pairs.join(", "))
    }
}

impl<V: Integers> Equations<'_, Variables<V>> {
    /// The equations of a WHILE program. The unknown `"3"` is the state before the block with label 3, and
    /// `"exit"` is the state at the end. Conditions filter nothing.
    ///
    /// # Errors
    /// The program has a syntax error.
    pub fn of_program(source: &str) -> Result<Self, Error> {
        let program = bytecert_syntax::read(source.as_bytes())
            .map_err(|error| Error(error.in_file("program")))?
            .program;
        let cfg = Cfg::of_program(&program);
        let labels: Vec<String> = cfg.blocks.iter().map(|block| block.label.to_string()).collect();
        let mut equations = Self::new();
        let values = vec![V::any(); cfg.names.vars.len()];
        equations.start(&labels[0], Variables { names: cfg.names.vars.into(), values });
        let inner = cfg.edges.iter().map(|edge| (edge.from, labels[edge.to].as_str()));
        for (from, to) in inner.chain(cfg.exits.iter().map(|exit| (exit.0, "exit"))) {
            let action = cfg.blocks[from].action.clone();
            equations.edge(&labels[from], to, move |before| {
                let mut after = before.clone();
                if let Action::Assign(var, value) = &action {
                    after.values[var.index()] = before.evaluate(value);
                }
                Some(after)
            });
        }
        Ok(equations)
    }
}
