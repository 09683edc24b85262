//! Conditions on a method's inputs that may make a goal true.
//!
//! Each variable of the goal that is no input is replaced by a bound that holds where the goal stands:
//! `off + i < buf.length` under `i < len` becomes `off + len <= buf.length`.

use std::borrow::Cow;
use std::ops::Range;

use bytecert_certify::gcd;
use bytecert_constraints::{Predicate, Source};
use bytecert_logic::{BlockId, Claims, Clause, Linear, Position, Step, Subject, Var};
use rustc_hash::FxHashMap;

use crate::code::{Code, inequalities};

const MAX_STEPS_BACK: usize = 400;
const MAX_DEPTH: usize = 7;
const MAX_VISITS: usize = 150;
const MAX_FOUND: usize = 3;
const MAX_TERMS: usize = 4;
/// A computed index with no more values than this is taken to be meant for a table that has them all.
const MAX_TABLE: i128 = 1 << 12;
/// A condition with a larger constant only restates the limits of a type.
const MAX_CONSTANT: i128 = 1 << 30;

struct Abduction<'c> {
    code: &'c Code,
    /// Expressions that are likely non-negative at the goal, nearest first.
    known: Vec<&'c Linear>,
    found: Vec<Linear>,
    visits: usize,
}

/// Finds conditions for goals of one method, which mostly have the same things known before them.
pub struct Abducer<'c, C> {
    code: &'c Code,
    claims: &'c C,
    /// What each step tells, and each block on entry: unfolded, and without what speaks of inputs alone.
    told: FxHashMap<(BlockId, Option<u32>), Range<usize>>,
    expressions: Vec<Linear>,
}

impl<'c, C: Claims> Abducer<'c, C> {
    pub fn new(code: &'c Code, claims: &'c C) -> Self {
        Self { code, claims, told: FxHashMap::default(), expressions: Vec::new() }
    }

    /// Expressions over the inputs, any one of which being non-negative may be enough for `goal >= 0`.
    pub fn sufficient_conditions(&mut self, at: Position, goal: &Linear) -> Vec<Linear> {
        let code = self.code;
        let goal = code.unfold(goal, |_| false);
        let mut places = Vec::new();
        if !goal.vars().all(|var| code.is_input(var)) {
            let steps = code.steps_before(at).take(MAX_STEPS_BACK).map(|(at, _)| (at.block, Some(at.step)));
            let heads = code
                .dominators(at.block)
                .take(MAX_STEPS_BACK)
                .filter(|&block| code.system().is_jump_target(block));
            steps
                .chain(heads.map(|block| (block, None)))
                .for_each(|(block, step)| places.extend(self.told(block, step)));
        }
        let known = places.into_iter().map(|place| &self.expressions[place]).collect();
        let mut abduction = Abduction { code, known, found: Vec::new(), visits: 0 };
        abduction.eliminate(goal, &mut Vec::new());
        abduction.found
    }

    fn told(&mut self, block: BlockId, step: Option<u32>) -> Range<usize> {
        let (code, claims, expressions) = (self.code, self.claims, &mut self.expressions);
        let tell = || {
            let start = expressions.len();
            let mut note = |value: &Linear| {
                let value = code.unfold(value, |_| false);
                if !value.vars().all(|var| code.is_input(var)) {
                    expressions.push(value);
                }
            };
            let firsts = |subject| claims.about(subject).filter_map(|(_, clause)| clause.0.first());
            let step_at = |step| code.step(Position { block, step });
            match step.map(|step| (step, step_at(step))) {
                None => firsts(Subject::Block(block)).for_each(note),
                // A check that passed just before is no reason for this one to pass.
                Some((step @ 1.., Step::Fact(_))) if matches!(step_at(step - 1), Step::Check { .. }) => {}
                Some((_, Step::Fact(fact))) if fact.defines.is_none_or(|var| code.usual(var).is_none()) => {
                    let is_choice = fact
                        .defines
                        .is_some_and(|var| matches!(code.procedure.origin(var).0, Source::Result { .. }));
                    let cases =
                        fact.cases.iter().take(if is_choice || fact.cases.len() == 2 { 2 } else { 1 });
                    cases.flatten().flat_map(inequalities).for_each(|value| note(&value));
                }
                Some((_, Step::Assume(call))) => firsts(Subject::Predicate(call.predicate))
                    .filter_map(|literal| call.instantiate(literal))
                    .for_each(|value| note(&value)),
                Some(_) => {}
            }
            start..expressions.len()
        };
        self.told.entry((block, step)).or_insert_with(tell).clone()
    }
}

impl Abduction<'_> {
    fn eliminate(&mut self, goal: Linear, gone: &mut Vec<Var>) {
        let code = self.code;
        self.visits += 1;
        let Some(&(var, factor)) = goal
            .terms()
            .iter()
            .filter(|term| !code.is_input(term.0))
            .max_by_key(|term| (code.home(term.0), term.0))
        else {
            return self.record(goal);
        };
        if gone.len() == MAX_DEPTH || gone.contains(&var) {
            return;
        }
        gone.push(var);
        let range = code.system().variables[var.index()].range;
        let limit = if factor > 0 {
            Linear::from(var).offset(-range.low)
        } else {
            Linear::term(var, -1).offset(range.high)
        };
        let is_bound = |known: &&Linear| known.coefficient(var).signum() == factor.signum();
        let mut bounds: Vec<Cow<Linear>> =
            self.known.iter().copied().filter(is_bound).map(Cow::Borrowed).collect();
        // `8 · q <= n` says more of a quotient than `q <= n`, and a mask's own range more than its operand.
        let is_term = matches!(code.procedure.origin(var).0, Source::Term { .. });
        bounds.sort_by_key(|bound| {
            std::cmp::Reverse(bound.coefficient(var).unsigned_abs() * u64::from(is_term))
        });
        let place = if is_term && range.high - range.low <= MAX_TABLE { 0 } else { bounds.len() };
        bounds.splice(
            place..place,
            limit.filter(|limit| limit.constant().abs() < MAX_CONSTANT).map(Cow::Owned),
        );
        // A value chosen at a join: any one choice may be the extreme.
        if let Some((block, position)) =
            code.parameter(var).filter(|(block, _)| !code.system().is_loop_head(*block))
        {
            let choice = |(_, arg): (_, &Linear)| {
                Linear::from(var).minus(&code.unfold(arg, |_| false))?.scaled(factor.signum())
            };
            bounds.extend(code.arguments(block, position).filter_map(choice).map(Cow::Owned));
        }
        for bound in bounds {
            if self.found.len() < MAX_FOUND && self.visits < MAX_VISITS {
                let next = || {
                    goal.scaled(bound.coefficient(var).checked_abs()?)?
                        .add_scaled(-factor.checked_abs()?, &bound)
                };
                next().into_iter().for_each(|next| self.eliminate(next, gone));
            }
        }
        gone.pop();
    }

    fn record(&mut self, condition: Linear) {
        let divisor = condition.terms().iter().fold(0, |divisor, term| gcd(divisor, term.1.unsigned_abs()));
        let divisor = i64::try_from(divisor).unwrap_or(1).max(1);
        let terms = condition.terms().iter().map(|&(var, factor)| (var, factor / divisor));
        let Some(condition) = Linear::from_terms(terms, condition.constant().div_euclid(divisor.into()))
        else {
            return;
        };
        let may_hold = self.code.system().bounds(&condition).is_some_and(|range| range.high >= 0);
        if may_hold && condition.terms().len() <= MAX_TERMS {
            // Of two conditions on the same sum, the weaker goes first.
            let same = self.found.iter().position(|known| {
                known.terms() == condition.terms() && known.constant() < condition.constant()
            });
            if !self.found.contains(&condition) {
                self.found.insert(same.unwrap_or(self.found.len()), condition);
            }
        }
    }
}

/// The condition as a claim about the method's precondition, with the system's number for that predicate.
pub fn as_precondition(code: &Code, condition: &Linear) -> Option<(u32, Clause)> {
    let entry = code.steps_of(BlockId(0)).find_map(|(_, step)| match step {
        Step::Assume(entry)
            if matches!(code.procedure.predicates[entry.predicate as usize], Predicate::Pre(_)) =>
        {
            Some(entry)
        }
        _ => None,
    })?;
    let formals: FxHashMap<Var, Var> =
        entry.args.iter().zip(0..).filter_map(|(arg, number)| Some((arg.as_var()?, Var(number)))).collect();
    let rename = |value: &Linear| value.substitute(|var| formals.get(&var).map(|&number| number.into()));
    let guards = condition.vars().filter_map(|var| code.null_flag(var)).map(|flag| Linear::term(flag, -1));
    let literals = [condition.clone()].into_iter().chain(guards).map(|literal| rename(&literal));
    Some((entry.predicate, Clause(literals.collect::<Option<_>>()?)))
}
