//! The abstract meaning of expressions, conditions and blocks.
//!
//! Domains understand linear expressions only. Any other subexpression becomes a temporary variable,
//! bounded by interval arithmetic, which is forgotten again when the statement or comparison is done.

mod machine;

use bytecert_domains::{Constraint, Int, Interval, Lattice, LinExpr, Var};
use bytecert_syntax::{Action, Arith, ArrayId, Compare, Cond, Expr};
use dashu_int::ops::BitTest;

use super::{DomainName, Values, domain_int, domain_var, interval, type_range};
use crate::budget;
use crate::cfg::Cfg;

/// Larger numbers are forgotten, so that repeated squaring stays cheap.
const MAX_BITS: usize = 4096;
/// A sum of more temporaries than this becomes one: relational domains pay dearly for each.
const MAX_TEMPORARIES: usize = 3;
/// The most variables of a compound condition that are filtered together.
const MAX_JOINT_VARS: usize = 5;
/// What an operator or operand costs beside the work of the domains.
const OPERATION_COST: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Index,
    Divide,
    Assert,
}

/// Ordered from the least to the most informative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Unproved,
    Fails,
    Proved,
    Unreachable,
}

/// The verdict on one check, and the range of the index or divisor there.
#[derive(Clone, Debug)]
pub struct Judgement<'a> {
    pub kind: Kind,
    pub verdict: Verdict,
    pub operand: Option<(&'a Expr, Interval)>,
    pub array: Option<ArrayId>,
}

pub struct Evaluator<'a> {
    cfg: &'a Cfg,
    checks_filter: bool,
    next_temporary: u32,
    /// If present, receives every check in the order of evaluation, even in an empty state.
    pub(crate) judgements: Option<Vec<Judgement<'a>>>,
}

fn verdict(reached: &Values, passing: &Values, may_fail: bool) -> Verdict {
    match () {
        () if reached.is_bottom() => Verdict::Unreachable,
        () if !may_fail => Verdict::Proved,
        () if passing.is_bottom() => Verdict::Fails,
        () => Verdict::Unproved,
    }
}

fn is_huge(range: &Interval) -> bool {
    range.low().into_iter().chain(range.high()).any(|bound| bound.bits() > MAX_BITS)
}

fn comparison(op: Compare, left: LinExpr, right: LinExpr) -> Constraint {
    match op {
        Compare::Eq => Constraint::equal(left, right),
        Compare::Ne => Constraint::non_zero(left - right),
        Compare::Lt => Constraint::less(left, right),
        Compare::Le => Constraint::at_most(left, right),
        Compare::Gt => Constraint::less(right, left),
        Compare::Ge => Constraint::at_most(right, left),
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(cfg: &'a Cfg, checks_filter: bool) -> Self {
        Self { cfg, checks_filter, next_temporary: cfg.names.vars.len() as u32, judgements: None }
    }

    pub(crate) fn judging(self) -> Self {
        Self { judgements: Some(Vec::new()), ..self }
    }

    pub fn action(&mut self, action: &'a Action, state: &mut Values) {
        match action {
            Action::Skip => return,
            Action::Eval(value) => _ = self.linear(value, state),
            Action::Assign(var, value) => {
                let (var, value) = (domain_var(*var), self.linear(value, state));
                state.assign(var, &value);
                if is_huge(&state.bounds(&var.into())) {
                    state.retain(|other| other != var);
                }
            }
            Action::Store(array, index, value) => {
                let position = self.linear(index, state);
                self.linear(value, state);
                self.check_index(*array, index, position, state);
            }
            Action::Test(cond) => _ = self.split(cond, state.clone()),
            Action::Assume(cond) => *state = self.filter(cond, true, state.clone()),
            Action::Assert(cond) if self.judgements.is_none() => {
                *state = self.filter(cond, true, state.clone())
            }
            Action::Assert(cond) => {
                let [fails, holds] = self.split(cond, state.clone());
                let mut evaluated = fails.clone();
                evaluated.join(&holds);
                let verdict = verdict(&evaluated, &holds, !fails.is_bottom());
                self.record(Judgement { kind: Kind::Assert, verdict, operand: None, array: None });
                *state = holds;
            }
        }
        self.finish(state);
    }

    /// The range of `expr` in the runs that complete it.
    pub(crate) fn range(&mut self, expr: &'a Expr, state: &Values) -> Interval {
        let mut state = state.clone();
        let value = self.linear(expr, &mut state);
        state.bounds(&value)
    }

    /// The states in which `cond` evaluates to `outcome`.
    pub fn filter(&mut self, cond: &'a Cond, outcome: bool, mut state: Values) -> Values {
        if let Cond::Compare(op, left, right) = cond {
            let op = if outcome { *op } else { op.negated() };
            let constraint = comparison(op, self.linear(left, &mut state), self.linear(right, &mut state));
            state.assume(&constraint);
            self.finish(&mut state);
            return state;
        }
        let [when_false, when_true] = self.split(cond, state);
        if outcome { when_true } else { when_false }
    }

    /// The states in which `cond` is false, and those in which it is true.
    ///
    /// Filtering by one comparison after another is not the best filter for their conjunction: intervals
    /// would miss that `x < y and y < 5` bounds `x`. So a relational domain joins in for the duration.
    pub(crate) fn split(&mut self, cond: &'a Cond, mut state: Values) -> [Values; 2] {
        let mut vars = Vec::new();
        if is_compound(cond) && !state.is_relational() && !state.is_bottom() {
            cond.walk(&mut |expr| {
                vars.extend(if let Expr::Var(var) = expr { Some(domain_var(*var)) } else { None })
            });
            vars.sort_unstable();
            vars.dedup();
        }
        if !(1..=MAX_JOINT_VARS).contains(&vars.len()) {
            return self.outcomes(cond, state);
        }
        state.push_factor(DomainName::Polyhedra, &vars);
        self.outcomes(cond, state).map(|mut state| {
            state.pop_factor();
            state.reduce();
            state
        })
    }

    fn outcomes(&mut self, cond: &'a Cond, mut state: Values) -> [Values; 2] {
        match cond {
            Cond::Bool(value) => {
                let mut outcomes = [state.clone(), state];
                outcomes[usize::from(!value)].clear();
                outcomes
            }
            Cond::Compare(op, left, right) => {
                let holds = comparison(*op, self.linear(left, &mut state), self.linear(right, &mut state));
                [(holds.negated(), state.clone()), (holds, state)].map(|(constraint, mut state)| {
                    state.assume(&constraint);
                    self.finish(&mut state);
                    state
                })
            }
            Cond::Not(operand) => {
                let [when_false, when_true] = self.outcomes(operand, state);
                [when_true, when_false]
            }
            Cond::And(left, right) => {
                let [early, go_on] = self.outcomes(left, state);
                let [mut when_false, when_true] = self.outcomes(right, go_on);
                when_false.join(&early);
                [when_false, when_true]
            }
            Cond::Or(left, right) => {
                let [go_on, early] = self.outcomes(left, state);
                let [when_false, mut when_true] = self.outcomes(right, go_on);
                when_true.join(&early);
                [when_false, when_true]
            }
        }
    }

    fn is_temporary(&self, var: Var) -> bool {
        var.0 as usize >= self.cfg.names.vars.len()
    }

    fn finish(&self, state: &mut Values) {
        if self.next_temporary as usize > self.cfg.names.vars.len() {
            state.retain(|var| !self.is_temporary(var));
        }
        state.reduce();
    }

    fn temporary(&mut self) -> Var {
        self.next_temporary += 1;
        Var(self.next_temporary - 1)
    }

    /// Forgets the temporaries of operands that have served their purpose.
    fn release(&self, operands: &[&LinExpr], state: &mut Values) {
        let spent: Vec<Var> = operands
            .iter()
            .flat_map(|operand| operand.vars())
            .filter(|&var| self.is_temporary(var))
            .collect();
        if !spent.is_empty() {
            state.retain(|var| !spent.contains(&var));
        }
    }

    /// Some value in `range`.
    fn within(&mut self, range: &Interval, state: &mut Values) -> LinExpr {
        if range.is_empty() {
            state.clear();
        } else if is_huge(range) {
            return self.temporary().into();
        } else if let Some(value) = range.as_point() {
            return value.clone().into();
        }
        let value = self.temporary().into();
        state.restrict(&value, range);
        value
    }

    fn linear(&mut self, expr: &'a Expr, state: &mut Values) -> LinExpr {
        budget::charge(OPERATION_COST);
        // Knowing nothing is sound, and makes the rest of the block cheap.
        if budget::is_spent() {
            state.retain(|_| false);
        }
        match expr {
            Expr::Int(value) if value.bit_len() > MAX_BITS => self.temporary().into(),
            Expr::Int(value) => self.within(&Interval::point(domain_int(value)), state),
            Expr::Var(var) => {
                // A type's range is stated only when it matters, since bounded variables are costly.
                if let Some(range) = self.cfg.ranges[var.index()] {
                    state.restrict(&domain_var(*var).into(), &interval(Some(range)));
                }
                domain_var(*var).into()
            }
            Expr::Any => self.temporary().into(),
            Expr::Load(array, index) => {
                let position = self.linear(index, state);
                self.check_index(*array, index, position, state);
                self.temporary().into()
            }
            Expr::Neg(operand) => -self.linear(operand, state),
            Expr::Binary(op, left, right) => {
                let operands = (self.linear(left, state), self.linear(right, state));
                self.binary(*op, operands, right, state)
            }
            Expr::Opaque(opaque) => self.opaque(opaque, state),
        }
    }

    #[inline(never)]
    fn binary(
        &mut self,
        op: Arith,
        (left, right): (LinExpr, LinExpr),
        divisor: &'a Expr,
        state: &mut Values,
    ) -> LinExpr {
        let value = match op {
            Arith::Add => left + right,
            Arith::Sub => left - right,
            Arith::Mul => match (state.bounds(&left).as_point(), state.bounds(&right).as_point()) {
                (Some(a), Some(b)) => (a * b).into(),
                (Some(factor), _) => right.scaled(factor),
                (_, Some(factor)) => left.scaled(factor),
                _ => self.non_linear(op, &left, &right, state),
            },
            Arith::Div | Arith::Rem => {
                let goal = Constraint::non_zero(right.clone());
                self.check(Kind::Divide, None, (divisor, &right), &[goal], state);
                match state.bounds(&right).as_point() {
                    Some(unit) if unit.abs().is_one() && op == Arith::Div => left.scaled(unit),
                    _ => self.non_linear(op, &left, &right, state),
                }
            }
        };
        budget::charge(value.terms().len());
        if value.constant().bits() > MAX_BITS || value.terms().iter().any(|term| term.1.bits() > MAX_BITS) {
            return self.temporary().into();
        }
        if value.vars().filter(|&var| self.is_temporary(var)).count() <= MAX_TEMPORARIES {
            return value;
        }
        let sum = self.temporary();
        state.assign(sum, &value);
        self.release(&[&value], state);
        sum.into()
    }

    fn non_linear(&mut self, op: Arith, left: &LinExpr, right: &LinExpr, state: &mut Values) -> LinExpr {
        let same = state.bounds(&(left.clone() - right)).as_point().is_some_and(Int::is_zero);
        let operation = |left: &Interval, right: &Interval| {
            let (range, limit) = match op {
                Arith::Div => (left / right, Interval::point(1)),
                Arith::Rem => (left % right, Interval::point(0)),
                _ => (left * right, Interval::at_least(0)),
            };
            if same { range.intersection(&limit) } else { range }
        };
        let (dividend, divisor) = (self.bounds(left, state), self.bounds(right, state));
        let value = self.within(&operation(&dividend, &divisor), state);
        if let (Some(var), Some(signs)) = (value.as_var(), state.signs_mut()) {
            signs.apply(var, operation, [left, right]);
        }
        // Relations that a bound cannot express. They would make the plain domains depart from the textbook.
        if state.is_relational() && divisor.leq(&Interval::at_least(1)) {
            let (natural, negative) =
                (dividend.leq(&Interval::at_least(0)), dividend.leq(&Interval::at_most(0)));
            match (op, divisor.as_point()) {
                (Arith::Div, Some(divisor)) => {
                    let most = divisor - Int::ONE;
                    let slack = Interval::range(
                        if natural { Int::ZERO } else { -&most },
                        if negative { Int::ZERO } else { most },
                    );
                    state.restrict(&(left.clone() - value.scaled(divisor)), &slack);
                }
                (Arith::Rem, _) => state.assume(&Constraint::less(value.clone(), right.clone())),
                _ => {}
            }
            if natural && op.divides() {
                state.assume(&Constraint::at_most(value.clone(), left.clone()));
            }
        }
        self.release(&[left, right], state);
        value
    }

    /// The state's bounds, tightened by the types of the variables, which signs and constants cannot hold.
    fn bounds(&self, expr: &LinExpr, state: &Values) -> Interval {
        let typed =
            expr.terms().iter().fold(Interval::point(expr.constant().clone()), |sum, (var, factor)| {
                &sum + &state.bounds(&(*var).into()).intersection(&type_range(self.cfg, *var)).scaled(factor)
            });
        typed.intersection(&state.bounds(expr))
    }

    #[inline(never)]
    fn check_index(&mut self, array: ArrayId, index: &'a Expr, position: LinExpr, state: &mut Values) {
        if let Some(length) = &self.cfg.names.array(array).length {
            let goals = [
                Constraint::non_negative(position.clone()),
                Constraint::less(position.clone(), domain_int(length)),
            ];
            self.check(Kind::Index, Some(array), (index, &position), &goals, state);
        }
        self.release(&[&position], state);
    }

    fn check(
        &mut self,
        kind: Kind,
        array: Option<ArrayId>,
        (operand, value): (&'a Expr, &LinExpr),
        goals: &[Constraint],
        state: &mut Values,
    ) {
        if self.judgements.is_none() && !self.checks_filter {
            return;
        }
        let assuming = |constraints: &[Constraint]| {
            let mut state = state.clone();
            constraints.iter().for_each(|constraint| state.assume(constraint));
            state.reduce();
            state
        };
        let passing = assuming(goals);
        if self.judgements.is_some() {
            let may_fail = goals.iter().any(|goal| !assuming(&[goal.negated()]).is_bottom());
            let operand = Some((operand, state.bounds(value)));
            self.record(Judgement { kind, verdict: verdict(state, &passing, may_fail), operand, array });
        }
        if self.checks_filter {
            *state = passing;
        }
    }

    fn record(&mut self, judgement: Judgement<'a>) {
        if let Some(judgements) = &mut self.judgements {
            judgements.push(judgement);
        }
    }
}

fn is_compound(cond: &Cond) -> bool {
    match cond {
        Cond::Not(operand) => is_compound(operand),
        _ => matches!(cond, Cond::And(..) | Cond::Or(..)),
    }
}
