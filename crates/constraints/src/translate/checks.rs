//! Run-time checks: what each one demands, and that it holds afterwards.

use bytecert_ir::{BinaryOp, Check, CheckKind, Expr};
use bytecert_logic::{Atom, Clause, Linear, Step};

use super::Translator;
use super::arithmetic::Width;
use super::builder::{add, at_least, le, negate, shift, sub};
use super::values::Value;
use crate::flow::Point;
use crate::ranges::FLAG;
use crate::{Aspect, CheckSite, Source};

fn any_of(values: impl IntoIterator<Item = Linear>) -> Clause {
    Clause(values.into_iter().collect())
}

impl<'t, 'a: 't> Translator<'t, 'a> {
    pub(super) fn judges(&self, kind: CheckKind) -> bool {
        self.options.checks.contains(&kind)
    }

    pub(super) fn check(&mut self, check: &'t Check<'a>, at: Point) {
        let kind = check.kind();
        if matches!(kind, CheckKind::Cast | CheckKind::Overflow) && !self.judges(kind) {
            return;
        }
        let goal = self.goal(check);
        if self.judges(kind) {
            let (position, statement) = (self.builder.position(), (at.block as u32, at.index as u32));
            let sites = &mut self.builder.procedure.sites;
            sites.push(CheckSite { pc: self.builder.pc, kind, position, statement });
            let site = sites.len() as u32 - 1;
            self.builder.push(Step::Check { site, goal: goal.clone() });
        }
        match check {
            Check::Assert | Check::Overflow(_) => {}
            Check::Null(object) => {
                let object = self.object(object);
                self.learn_non_null(object);
            }
            Check::Divide(..) => {
                let cases =
                    goal.into_iter().flat_map(|clause| clause.0).map(|side| vec![Atom::NonNegative(side)]);
                self.builder.fact(cases.collect(), None);
            }
            Check::Index { .. } | Check::Size(_) | Check::Cast { .. } => {
                self.builder
                    .holds(goal.into_iter().flat_map(|clause| clause.0).map(Atom::NonNegative).collect());
            }
        }
    }

    fn goal(&mut self, check: &'t Check<'a>) -> Vec<Clause> {
        match check {
            Check::Null(object) => {
                let object = self.object(object);
                vec![any_of([shift(&self.measure(object, Aspect::NonNull), -1)])]
            }
            Check::Index { array, index } => {
                let (array, index) = (self.object(array), self.number(index, Width::Int));
                let room = shift(&sub(&self.measure(array, Aspect::Length), &index), -1);
                vec![any_of([index]), any_of([room])]
            }
            Check::Size(lengths) => {
                lengths.iter().map(|length| any_of([self.number(length, Width::Int)])).collect()
            }
            Check::Divide(kind, divisor) => {
                let divisor = self.number(divisor, Width::of(*kind).unwrap_or(Width::Int));
                vec![any_of([shift(&divisor, -1), shift(&negate(&divisor), -1)])]
            }
            Check::Cast { value, class } => {
                let (object, number) = (self.object(value), self.cast_number(class));
                vec![any_of([shift(&self.castable(object, number), -1)])]
            }
            Check::Assert => vec![Clause::default()],
            Check::Overflow(operation) => self.fits(operation).unwrap_or_else(|| {
                // Neither provable nor refutable.
                vec![any_of([shift(&self.builder.unknown(FLAG, Source::Term { pc: self.builder.pc }), -1)])]
            }),
        }
    }

    /// The clauses under which the operation's mathematical result is in range.
    fn fits(&mut self, operation: &Expr<'a>) -> Option<Vec<Clause>> {
        let width = Width::of(operation.kind())?;
        let limits = width.range();
        let result = match operation {
            Expr::Neg(_, operand) => negate(&self.number(operand, width)),
            Expr::Binary(op, _, operands) => {
                let (a, b) = (self.number(&operands[0], width), self.number(&operands[1], width));
                match (op, a.as_number(), b.as_number()) {
                    (BinaryOp::Add, ..) => add(&a, &b),
                    (BinaryOp::Sub, ..) => sub(&a, &b),
                    (BinaryOp::Mul, Some(factor), _) => b.scaled(factor as i64)?,
                    (BinaryOp::Mul, _, Some(factor)) => a.scaled(factor as i64)?,
                    (BinaryOp::Mul, ..) => self.builder.product([a, b])?,
                    (BinaryOp::Div, ..) => {
                        return Some(vec![any_of([
                            shift(&a, -limits.low - 1),
                            b.clone(),
                            shift(&negate(&b), -2),
                        ])]);
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(vec![any_of([result.offset(-limits.low)?]), any_of([result.scaled(-1)?.offset(limits.high)?])])
    }

    pub(super) fn instance_of(&mut self, value: &Expr<'a>, class: &'t [u8]) -> Value {
        let object = self.object(value);
        let is_object = self.measure(object, Aspect::NonNull);
        let result = self.builder.unknown(FLAG, Source::Result { pc: self.builder.pc });
        let mut atoms = vec![le(&result, &is_object)];
        if self.judges(CheckKind::Cast) {
            let number = self.cast_number(class);
            let castable = self.castable(object, number);
            atoms.extend([le(&result, &castable), at_least(&sub(&result, &add(&is_object, &castable)), -1)]);
        }
        self.builder.fact(vec![atoms], result.as_var());
        Value::Number(result)
    }
}
