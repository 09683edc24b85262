//! The rewrites that the values of variables justify. None changes the state at any point of any run,
//! so all of them can rest on one solution.

use std::collections::HashSet;

use bytecert_syntax::{Action, Arith, Cond, Expr, Int, Label, Show, Stmt, StmtKind, Var};

use super::{Rewrite, Rule};
use crate::budget;
use crate::judge::relevant_facts;
use crate::values::{Evaluator, ValueAnalysis, Values, Verdict, domain_var, source_int, source_var};

/// The new body, and the labels of the assignments in it that could go if their target were dead.
pub(super) fn simplify(
    analysis: &ValueAnalysis<'_>,
    states: &[Option<Values>],
    body: &[Stmt],
    log: &mut Vec<Rewrite>,
) -> (Vec<Stmt>, HashSet<Label>) {
    let assigned_at = vec![0; analysis.cfg.names.vars.len()];
    let mut pass =
        Pass { analysis, states, next_block: 0, assigned_at, at: (0, 0), removable: HashSet::new(), log };
    (pass.body(body), pass.removable)
}

struct Pass<'a> {
    analysis: &'a ValueAnalysis<'a>,
    states: &'a [Option<Values>],
    /// Blocks are numbered in the order in which this pass meets them.
    next_block: usize,
    /// When each variable was last assigned, in source order. A copy is replaced by an older variable.
    assigned_at: Vec<usize>,
    /// The label and line of the current block.
    at: (Label, u32),
    removable: HashSet<Label>,
    log: &'a mut Vec<Rewrite>,
}

fn all_proved(evaluator: Evaluator<'_>) -> bool {
    evaluator.judgements.iter().flatten().all(|judgement| judgement.verdict >= Verdict::Proved)
}

fn chooses(cond: &Cond) -> bool {
    let mut found = false;
    cond.walk(&mut |expr| found |= *expr == Expr::Any);
    found
}

fn does_nothing(body: &[Stmt]) -> bool {
    body.iter().all(|statement| statement.kind == StmtKind::Do(Action::Skip))
}

impl Pass<'_> {
    fn note<T: Show>(&mut self, rule: Rule, before: &T, after: Option<&T>, fact: impl Into<String>) {
        let text = |part: &T| part.show(&self.analysis.cfg.names).to_string();
        let (label, line) = self.at;
        self.log.push(Rewrite {
            label,
            line,
            rule,
            before: text(before),
            after: after.map(text),
            fact: fact.into(),
        });
    }

    fn body(&mut self, body: &[Stmt]) -> Vec<Stmt> {
        let mut new = Vec::new();
        body.iter().for_each(|statement| self.statement(statement, &mut new));
        new
    }

    fn statement(&mut self, &Stmt { label, position, ref kind }: &Stmt, into: &mut Vec<Stmt>) {
        let (block, at) = (self.next_block, (label, position.line));
        (self.next_block, self.at) = (block + 1, at);
        let Some(state) = &self.states[block] else {
            self.note(
                Rule::UnreachableCode,
                &self.analysis.cfg.blocks[block].action,
                None,
                "no state reaches it",
            );
            match kind {
                StmtKind::Do(_) => {}
                StmtKind::If(_, then, otherwise) => _ = (self.body(then), self.body(otherwise)),
                StmtKind::While(_, body) => _ = self.body(body),
            }
            return;
        };
        let kind = match kind {
            StmtKind::Do(action) => self.action(action, state).map(StmtKind::Do),
            StmtKind::While(cond, body) => match (self.cond(cond, state), self.body(body)) {
                (Cond::Bool(false), _) => self.drop_test(cond, at, "the loop is never entered"),
                (cond, body) => Some(StmtKind::While(cond, body)),
            },
            StmtKind::If(cond, then, otherwise) => {
                let (new, then, otherwise) = (self.cond(cond, state), self.body(then), self.body(otherwise));
                if let Cond::Bool(outcome) = new {
                    into.extend(if outcome { then } else { otherwise });
                    self.drop_test(cond, at, "only one branch is taken")
                } else if does_nothing(&then) && does_nothing(&otherwise) && self.decide(&new, state).1 {
                    self.at = at;
                    self.note(Rule::SuperfluousTest, &new, None, "neither branch does anything");
                    None
                } else {
                    Some(StmtKind::If(new, then, otherwise))
                }
            }
        };
        into.extend(kind.map(|kind| Stmt { label, position, kind }));
    }

    /// Logs the removal of an `if` or a `while`, unless the rewrite of its test already explains it.
    fn drop_test(&mut self, cond: &Cond, at: (Label, u32), why: &str) -> Option<StmtKind> {
        self.at = at;
        if matches!(cond, Cond::Bool(_)) {
            self.note(Rule::SuperfluousTest, cond, None, why);
        }
        None
    }

    fn action(&mut self, action: &Action, state: &Values) -> Option<Action> {
        let new = match action {
            Action::Assign(var, value) => {
                let new = self.expr(value, state);
                if new == Expr::Var(*var) {
                    self.note(Rule::Identity, &Action::Assign(*var, new), None, "it changes nothing");
                    return None;
                }
                if self.value(value, state).1 {
                    self.removable.insert(self.at.0);
                }
                self.assigned_at[var.index()] = self.next_block;
                Action::Assign(*var, new)
            }
            Action::Store(array, index, value) => {
                Action::Store(*array, self.expr(index, state), self.expr(value, state))
            }
            Action::Assume(cond) => Action::Assume(self.cond(cond, state)),
            Action::Assert(cond) => Action::Assert(self.cond(cond, state)),
            _ => action.clone(),
        };
        if let Action::Assume(Cond::Bool(true)) | Action::Assert(Cond::Bool(true)) = new {
            self.note(Rule::SuperfluousTest, &new, None, "it always holds");
            return None;
        }
        Some(new)
    }

    /// The value of `expr` if it is always the same, and whether its evaluation can be dropped.
    fn value(&self, expr: &Expr, state: &Values) -> (Option<Int>, bool) {
        let mut evaluator = self.analysis.evaluator().judging();
        let value = evaluator.range(expr, state).as_point().map(source_int);
        (value, all_proved(evaluator) && !expr.any(|part| *part == Expr::Any))
    }

    /// Like [`Pass::value`], for a condition.
    fn decide(&self, cond: &Cond, state: &Values) -> (Option<bool>, bool) {
        let mut evaluator = self.analysis.evaluator().judging();
        let [never_false, never_true] = evaluator.split(cond, state.clone()).map(|state| state.is_bottom());
        ((never_false != never_true).then_some(never_false), all_proved(evaluator) && !chooses(cond))
    }

    fn expr(&mut self, expr: &Expr, state: &Values) -> Expr {
        if matches!(expr, Expr::Int(_) | Expr::Any) || budget::is_spent() {
            return expr.clone();
        }
        if let (Some(value), true) = self.value(expr, state) {
            let new = Expr::Int(value);
            let facts = relevant_facts(self.analysis.cfg, state, |visit| expr.walk(&mut |part| visit(part)));
            match (absorbs(expr), facts) {
                (true, _) => self.note(Rule::Identity, expr, Some(&new), "e * 0 = 0"),
                (_, facts) => {
                    self.note(Rule::ConstantFolding, expr, Some(&new), facts.unwrap_or("arithmetic".into()))
                }
            }
            return new;
        }
        let new = match expr {
            Expr::Var(var) => return self.original(*var, state),
            Expr::Load(array, index) => Expr::Load(*array, Box::new(self.expr(index, state))),
            Expr::Neg(operand) => Expr::Neg(Box::new(self.expr(operand, state))),
            Expr::Binary(op, left, right) => {
                Expr::binary(*op, self.expr(left, state), self.expr(right, state))
            }
            _ => expr.clone(),
        };
        let Some((simpler, law)) = neutral(&new) else { return new };
        self.note(Rule::Identity, &new, Some(simpler), law);
        simpler.clone()
    }

    /// The variable that has held the value of `var` the longest.
    fn original(&mut self, var: Var, state: &Values) -> Expr {
        let peers = state.peers(domain_var(var)).into_iter().map(source_var);
        let oldest = std::iter::once(var)
            .chain(peers)
            .min_by_key(|peer| self.assigned_at[peer.index()])
            .unwrap_or(var);
        if oldest != var {
            let names = &self.analysis.cfg.names;
            let fact = format!("{} = {}", names.var(var), names.var(oldest));
            self.note(Rule::CopyPropagation, &Expr::Var(var), Some(&Expr::Var(oldest)), fact);
        }
        Expr::Var(oldest)
    }

    fn cond(&mut self, cond: &Cond, state: &Values) -> Cond {
        if matches!(cond, Cond::Bool(_)) || state.is_bottom() || budget::is_spent() {
            return cond.clone();
        }
        if let (Some(outcome), true) = self.decide(cond, state) {
            let facts = relevant_facts(self.analysis.cfg, state, |visit| cond.walk(&mut |part| visit(part)));
            self.note(
                Rule::SuperfluousTest,
                cond,
                Some(&Cond::Bool(outcome)),
                facts.unwrap_or("arithmetic".into()),
            );
            return Cond::Bool(outcome);
        }
        match cond {
            Cond::Compare(op, left, right) => {
                Cond::Compare(*op, self.expr(left, state), self.expr(right, state))
            }
            Cond::Not(operand) => Cond::Not(Box::new(self.cond(operand, state))),
            Cond::And(left, right) | Cond::Or(left, right) => {
                let goes_on = matches!(cond, Cond::And(..));
                let later = self.analysis.evaluator().filter(left, goes_on, state.clone());
                match (self.cond(left, state), self.cond(right, &later)) {
                    (Cond::Bool(unit), other) | (other, Cond::Bool(unit)) if unit == goes_on => other,
                    (left, right) if goes_on => Cond::And(Box::new(left), Box::new(right)),
                    (left, right) => Cond::Or(Box::new(left), Box::new(right)),
                }
            }
            Cond::Bool(_) => cond.clone(),
        }
    }
}

fn is(expr: &Expr, number: i32) -> bool {
    *expr == Expr::int(number)
}

fn absorbs(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(Arith::Mul, left, right) if is(left, 0) || is(right, 0))
}

/// The operand that `expr` equals by a law of arithmetic, and that law.
fn neutral(expr: &Expr) -> Option<(&Expr, &'static str)> {
    match expr {
        Expr::Binary(Arith::Add, kept, unit) | Expr::Binary(Arith::Add, unit, kept) if is(unit, 0) => {
            Some((kept, "e + 0 = e"))
        }
        Expr::Binary(Arith::Mul, kept, unit) | Expr::Binary(Arith::Mul, unit, kept) if is(unit, 1) => {
            Some((kept, "e * 1 = e"))
        }
        Expr::Binary(Arith::Sub, kept, unit) if is(unit, 0) => Some((kept, "e - 0 = e")),
        Expr::Binary(Arith::Div, kept, unit) if is(unit, 1) => Some((kept, "e / 1 = e")),
        Expr::Neg(outer) => {
            if let Expr::Neg(kept) = &**outer {
                Some((kept, "--e = e"))
            } else {
                None
            }
        }
        _ => None,
    }
}
