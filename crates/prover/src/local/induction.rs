//! Loop invariants from how each variable moves in one iteration. They settle most counted loops.

use std::collections::BTreeMap;

use bytecert_constraints::Aspect;
use bytecert_logic::{BlockId, Clause, Linear, Step, Subject, Var};

use super::summary::alternatives;
use crate::code::{Code, inequalities};

/// How many values are looked at to follow one variable round its loop.
const MAX_VISITS: usize = 200;
/// How many variables of one loop are related to each other.
const MAX_RELATED: usize = 6;
const MAX_GUARDS: usize = 4;
const MAX_STRIDE: i128 = 1 << 24;

/// Bounds on what one iteration adds to a variable.
#[derive(Clone, Copy, PartialEq)]
struct Stride {
    low: Option<i128>,
    high: Option<i128>,
}

impl Stride {
    const ANY: Self = Self { low: None, high: None };

    fn new(low: i128, high: i128) -> Self {
        let modest = |bound: i128| (bound.abs() <= MAX_STRIDE).then_some(bound);
        Self { low: modest(low), high: modest(high) }
    }

    fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.zip(other.low).map(|(a, b)| a.min(b)),
            high: self.high.zip(other.high).map(|(a, b)| a.max(b)),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            low: self.low.zip(other.low).map(|(a, b)| a + b),
            high: self.high.zip(other.high).map(|(a, b)| a + b),
        }
    }

    /// What any number of iterations add.
    fn repeated(self) -> Self {
        Self {
            low: self.low.filter(|&low| low >= 0).map(|_| 0),
            high: self.high.filter(|&high| high <= 0).map(|_| 0),
        }
    }

    fn constant(self) -> Option<i64> {
        self.low.filter(|&low| self.high == Some(low) && low != 0)?.try_into().ok()
    }
}

struct Follower<'c> {
    code: &'c Code,
    visits: usize,
}

impl Follower<'_> {
    fn stride(&mut self, param: Var) -> Stride {
        let Some((head, position)) = self.code.parameter(param) else { return Stride::ANY };
        let back = self.code.arguments(head, position).filter(|(from, _)| *from >= head);
        back.map(|(_, arg)| self.distance(arg, param).unwrap_or(Stride::ANY))
            .reduce(Stride::hull)
            .unwrap_or(Stride::ANY)
    }

    /// Bounds on `value - param`, if the value is the parameter with something added.
    fn distance(&mut self, value: &Linear, param: Var) -> Option<Stride> {
        let code = self.code;
        self.visits += 1;
        let value = code.unfold(value, |var| code.home(var) < code.home(param));
        let carriers = value
            .terms()
            .iter()
            .rev()
            .filter(|&&(var, factor)| factor == 1 && code.home(var) >= code.home(param));
        for &(carrier, _) in carriers {
            let start = match code.parameter(carrier) {
                _ if carrier == param => Some(Stride::new(0, 0)),
                Some((block, position)) if block > code.home(param) && self.visits < MAX_VISITS => {
                    self.merged_distance(carrier, block, position, param)
                }
                _ => None,
            };
            if let Some(start) = start {
                let rest = code.system().bounds(&value.minus(&carrier.into())?)?;
                return Some(start.plus(Stride::new(rest.low, rest.high)));
            }
        }
        None
    }

    fn merged_distance(
        &mut self,
        merged: Var,
        block: BlockId,
        position: usize,
        param: Var,
    ) -> Option<Stride> {
        let mut total: Option<Stride> = None;
        for (_, arg) in self.code.arguments(block, position).filter(|(from, _)| *from < block) {
            let distance = self.distance(arg, param)?;
            total = Some(total.map_or(distance, |total| total.hull(distance)));
        }
        let inner = if self.code.system().is_loop_head(block) {
            self.stride(merged).repeated()
        } else {
            Stride::new(0, 0)
        };
        Some(total?.plus(inner))
    }
}

struct Counter {
    var: Var,
    /// `var` less its value on entering the loop.
    progress: Linear,
    stride: Stride,
}

fn counters(code: &Code, head: BlockId) -> Vec<Counter> {
    let counter = |(position, &var): (usize, &Var)| {
        let mut entries = code.arguments(head, position).filter(|(from, _)| *from < head).map(|(_, arg)| arg);
        let first = entries.next().filter(|first| entries.all(|other| other == *first))?;
        // A value that is computed on the way in is out of the loop's sight, but what it is made of may not be.
        let first = code.unfold(first, |var| code.is_visible(var, head));
        let progress = Linear::from(var)
            .minus(&first)
            .filter(|value| value.vars().all(|var| code.is_visible(var, head)))?;
        Some(Counter { var, progress, stride: Follower { code, visits: 0 }.stride(var) })
    };
    code.system().blocks[head.index()]
        .params
        .iter()
        .enumerate()
        .filter(|(_, var)| !code.is_flag(**var))
        .filter_map(counter)
        .collect()
}

pub fn induction_invariants(code: &Code) -> Vec<(BlockId, Clause)> {
    let mut found = Vec::new();
    for head in code.loop_heads() {
        let counters = counters(code, head);
        let mut offer = |literals: &[Option<Linear>]| {
            found.extend(
                literals.iter().cloned().collect::<Option<_>>().map(|literals| (head, Clause(literals))),
            );
        };
        for counter in &counters {
            let Stride { low, high } = counter.stride;
            let (may_rise, may_fall) = (high.is_none_or(|high| high > 0), low.is_none_or(|low| low < 0));
            if low.is_none_or(|low| low >= 0) && (may_rise || !may_fall) {
                offer(&[Some(counter.progress.clone())]);
            }
            if high.is_none_or(|high| high <= 0) && (may_fall || !may_rise) {
                offer(&[counter.progress.scaled(-1)]);
            }
            for length in stored_row_lengths(code, head, counter.var) {
                offer(&[Linear::from(counter.var).minus(&length)]);
            }
            for (limit, at_start) in limits(code, head, counter) {
                offer(&[Some(limit), at_start]);
            }
        }
        // The steadiest counter is the loop's clock, against which the others are measured.
        let mut moving: Vec<&Counter> = counters
            .iter()
            .filter(|counter| counter.stride != Stride::ANY && counter.stride != Stride::new(0, 0))
            .collect();
        moving.sort_by_key(|counter| counter.stride.constant().map_or(u64::MAX, i64::unsigned_abs));
        let Some((clock, tick)) = moving.first().and_then(|clock| Some((clock, clock.stride.constant()?)))
        else {
            continue;
        };
        for other in moving.iter().skip(1).take(MAX_RELATED) {
            let lead = |rate: i128| {
                other
                    .progress
                    .scaled(tick.abs())?
                    .add_scaled(i64::try_from(-rate).ok()? * tick.signum(), &clock.progress)
            };
            offer(&[other.stride.low.filter(|&low| low != 0).and_then(lead)]);
            offer(&[other.stride.high.filter(|&high| high != 0).and_then(|high| lead(high)?.scaled(-1))]);
        }
    }
    found
}

/// That each loop's variables have their first values. `None` if one of those in the slice has several.
pub fn first_iteration(code: &Code, slice: &super::Slice) -> Option<BTreeMap<Subject, Vec<Clause>>> {
    let at_head = |head: BlockId| {
        let counters = counters(code, head);
        let is_known = |&var: &Var| {
            !slice.contains(var) || code.is_flag(var) || counters.iter().any(|counter| counter.var == var)
        };
        let sides =
            counters.iter().flat_map(|counter| [Some(counter.progress.clone()), counter.progress.scaled(-1)]);
        let clauses = sides.flatten().map(|side| Clause([side].into())).collect();
        code.system().blocks[head.index()]
            .params
            .iter()
            .all(is_known)
            .then_some((Subject::Block(head), clauses))
    };
    code.loop_heads().map(at_head).collect()
}

/// For the least row length of a matrix that the loop fills, the lengths of the rows that it stores.
fn stored_row_lengths(code: &Code, head: BlockId, var: Var) -> Vec<Linear> {
    let Some((_, position)) = code.parameter(var).filter(|_| code.procedure.origin(var).1 == Aspect::Rows)
    else {
        return Vec::new();
    };
    let stored = code
        .arguments(head, position)
        .filter(|(from, _)| *from >= head)
        .flat_map(|(_, arg)| alternatives(code, arg));
    let unfolded = stored.map(|length| code.unfold(&length, |var| code.is_visible(var, head)));
    unfolded
        .filter(|length| length.vars().all(|var| code.home(var) != head && code.is_visible(var, head)))
        .collect()
}

/// Where a guard that every iteration passes stops the counter, unless it never moved at all.
fn limits(code: &Code, head: BlockId, counter: &Counter) -> Vec<(Linear, Option<Linear>)> {
    let system = code.system();
    let Some(&latch) = system.blocks[head.index()].predecessors.iter().find(|&&from| from >= head) else {
        return Vec::new();
    };
    let (direction, reach) = match counter.stride {
        Stride { low: Some(0..), high: Some(high @ 1..) } => (1, high),
        Stride { low: Some(low @ ..=-1), high: Some(..=0) } => (-1, -low),
        _ => return Vec::new(),
    };
    let inside = code.dominators(latch).take_while(|&block| block > head);
    let guards = inside.filter_map(|block| match system.blocks[block.index()].steps.first() {
        Some(Step::Fact(fact)) if fact.defines.is_none() && fact.cases.len() <= 2 => Some(fact),
        _ => None,
    });
    let limit = |guard: Linear| {
        let guard = code.unfold(&guard, |var| code.is_visible(var, head));
        let is_outer = |var| var == counter.var || (code.is_visible(var, head) && code.home(var) != head);
        let pull = Some(guard.coefficient(counter.var).checked_mul(-direction)?)
            .filter(|&pull| pull > 0 && guard.vars().all(is_outer))?;
        // The guard held before the last step. Where it comes after the step, it holds as it is.
        Some((guard.offset(i128::from(pull) * reach)?, counter.progress.scaled(-direction)))
    };
    let mut found: Vec<_> = guards
        .flat_map(|fact| fact.cases.iter().flatten())
        .flat_map(inequalities)
        .filter_map(limit)
        .collect();
    found.drain(..found.len().saturating_sub(MAX_GUARDS));
    found
}

/// That a reference which changes round a loop is never null, or always fit for a cast.
pub fn flag_invariants(code: &Code) -> Vec<(BlockId, Clause)> {
    let mut found = Vec::new();
    for head in code.loop_heads() {
        for (position, &var) in code.system().blocks[head.index()].params.iter().enumerate() {
            if code.is_flag(var) && code.arguments(head, position).all(|(_, arg)| arg.as_number() != Some(0))
            {
                found.extend(Linear::from(var).offset(-1).map(|literal| (head, Clause([literal].into()))));
            }
        }
    }
    found
}

/// Whether some loop moves two of the slice's variables, one of them unevenly. Only there may polyhedra
/// find a relation that the strides and octagons have not.
pub fn has_unsteady_loop(code: &Code, slice: &super::Slice) -> bool {
    code.loop_heads().any(|head| {
        let params = code.system().blocks[head.index()]
            .params
            .iter()
            .filter(|&&var| slice.contains(var) && !code.is_flag(var));
        let strides: Vec<Stride> = params.map(|&var| Follower { code, visits: 0 }.stride(var)).collect();
        strides.len() > 1 && strides.iter().any(|stride| stride.constant().is_none())
    })
}
