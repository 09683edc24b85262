//! Branches, exception edges and joins.

use bytecert_ir::{Comparison, Expr, Kind, Op, Terminator};
use bytecert_logic::{Atom, BlockId, Exit, Linear, Var};
use rustc_hash::FxHashSet;

use super::arithmetic::Width;
use super::builder::{at_least, at_most, eq, exactly, le, lt};
use super::memory::{Change, NodeId, Place};
use super::values::{NULL, RefId, Value};
use super::{State, Translator};
use crate::flow::Definition;
use crate::ranges::hull;
use crate::world::{Effects, Exits};
use crate::{Aspect, Source};

/// A guard with more cases than this is replaced by its outer bounds.
const MAX_SWITCH_CASES: usize = 12;

/// What a block parameter stands for.
#[derive(Clone, Debug)]
pub enum Merge {
    Variable(bytecert_ir::Var),
    Place(Place),
}

/// One way into a join.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// The block of the system that jumps.
    block: BlockId,
    /// The block of the IR that it leaves.
    from: usize,
    memory: NodeId,
    is_shown: bool,
}

/// What holds on an edge.
enum Guard {
    Cases(Vec<Vec<Atom>>),
    NonNull(RefId),
    /// The first statement of this IR block has thrown.
    Thrown(usize),
}

impl<'t, 'a: 't> Translator<'t, 'a> {
    /// Makes the IR block the current one.
    pub(super) fn enter(&mut self, block: usize) {
        let (ssa, pc) = (self.ssa, self.ssa.body.blocks[block].pc);
        self.builder.pc = pc;
        if let Some((id, state)) = self.entries[block].take() {
            (self.builder.scopes.current, self.state, self.block_ids[block]) = (id, state, id);
            return;
        }
        let above = ssa.graph.dominator[block];
        let id = self.builder.new_block(block, false, self.block_ids[above], pc);
        (self.builder.scopes.current, self.block_ids[block]) = (id, id);
        let arrivals = self.arrivals[block].clone();
        // Where only some paths have run the superclass's constructor, `this` is of no more use.
        let is_shown = arrivals.iter().all(|arrival| arrival.is_shown);
        self.state = State { memory: self.exit_memories[above], dirty: Vec::new(), is_shown };
        let effects = self.effects_before(block, &arrivals);
        if !effects.as_ref().is_some_and(Effects::changes_nothing) {
            self.change_memory(Change::Join(block, effects));
        }
        for &(var, kind) in &ssa.merges[block] {
            if self.needed.contains(var.0 as usize) {
                self.values[var.0 as usize] = self.merge(block, var, kind);
            }
        }
    }

    /// What may change on any path from a join's dominator to the join, round its loop included.
    fn effects_before(&mut self, join: usize, arrivals: &[Arrival]) -> Option<Effects> {
        let graph = &self.ssa.graph;
        let (mut total, mut seen) = (Effects::default(), FxHashSet::default());
        for arrival in arrivals {
            self.add_changes(&mut total, self.state.memory, arrival.memory, &mut seen)?;
        }
        if graph.is_irreducible(join) {
            return None;
        }
        if graph.is_loop_head(join) {
            for inside in graph.loop_body(join) {
                if self.block_effects[inside].is_none() {
                    self.block_effects[inside] = Some(self.foresee(inside)?);
                }
                total.add(self.block_effects[inside].as_ref()?);
            }
        }
        Some(total)
    }

    /// What a block that is yet to be translated may change.
    fn foresee(&self, block: usize) -> Option<Effects> {
        let (class, code) = (self.method.class, &self.ssa.body.blocks[block]);
        let mut total = Effects::default();
        for stmt in &code.stmts {
            if let Op::Invoke { method, args, .. } = &stmt.op
                && method.name == b"<init>"
                && self.under_construction.is_some()
                && args.first().is_some_and(|receiver| self.ssa.is_parameter(receiver, 0))
            {
                return None;
            }
            total.add(&self.world.statement_effects(class, &stmt.op, Exits::Normal));
        }
        if let Terminator::Try { body, .. } = code.end {
            total.add(&self.effects_of_throwing(body.0 as usize));
        }
        Some(total)
    }

    fn effects_of_throwing(&self, body: usize) -> Effects {
        let first = self.ssa.body.blocks[body].stmts.first();
        first.map_or_else(Effects::default, |stmt| {
            self.world.statement_effects(self.method.class, &stmt.op, Exits::Any)
        })
    }

    fn merge(&mut self, join: usize, var: bytecert_ir::Var, kind: Kind) -> Value {
        let ssa = self.ssa;
        let Definition::Merge { slot, .. } = ssa.definition(var) else { return Value::Untracked };
        let variable = ssa.body.vars[ssa.slots[slot as usize].0 as usize];
        let source = Source::Merged { pc: self.builder.pc, variable };
        let is_loop = ssa.graph.is_loop_head(join);
        let incoming = || ssa.merged(var).map(|(_, value)| self.variable(value));
        match Width::of(kind) {
            Some(width) => {
                let bounds = |value: &Value| match value {
                    Value::Number(number) if !is_loop => self.builder.bounds(number),
                    _ => width.range(),
                };
                let range = incoming().map(bounds).reduce(hull).unwrap_or(width.range());
                let source = self.builder.source(source);
                let param = self.builder.variable(range, self.builder.scopes.current, source, Aspect::Value);
                self.add_parameter(join, param, Merge::Variable(var), Aspect::Value);
                Value::Number(param.into())
            }
            None if kind == Kind::Ref => {
                let declared = |value: &Value| match *value {
                    Value::Reference(NULL) => None,
                    Value::Reference(id) if !is_loop => Some(self.reference(id).declared),
                    _ => Some(None),
                };
                let common = incoming().filter_map(declared).reduce(|a, b| a.filter(|_| a == b)).flatten();
                let id = self.new_reference(source, common);
                self.reference_mut(id).merge = Some((join, Merge::Variable(var)));
                Value::Reference(id)
            }
            None => Value::Untracked,
        }
    }

    /// Gives the join another parameter. Its arguments are worked out once every jump exists.
    pub(super) fn add_parameter(&mut self, join: usize, var: Var, merge: Merge, aspect: Aspect) {
        self.builder.block(self.block_ids[join]).params.push(var);
        self.unfilled.push_back((join, merge, aspect));
    }

    /// Links the jumps to their joins, and gives them their arguments. That may call for more parameters.
    pub(super) fn finish_joins(&mut self) {
        for (join, arrivals) in self.arrivals.iter().enumerate() {
            let target = self.block_ids[join];
            for arrival in arrivals {
                self.builder.block(arrival.block).exit = Exit::Jump { target, args: Vec::new() };
                self.builder.block(target).predecessors.push(arrival.block);
            }
        }
        while let Some((join, merge, aspect)) = self.unfilled.pop_front() {
            for at in 0..self.arrivals[join].len() {
                let arrival = self.arrivals[join][at];
                (self.builder.scopes.current, self.state.memory) = (arrival.block, arrival.memory);
                let value = match &merge {
                    Merge::Variable(var) => match self.ssa.definition(*var) {
                        Definition::Merge { slot, .. } => {
                            self.variable(self.ssa.at_exit(arrival.from, slot as usize)).clone()
                        }
                        _ => Value::Untracked,
                    },
                    Merge::Place(place) => self.load(place.clone()),
                };
                let arg = self.aspect_of(&value, aspect);
                if let Exit::Jump { args, .. } = &mut self.builder.block(arrival.block).exit {
                    args.push(arg);
                }
            }
        }
    }

    pub(super) fn terminate(&mut self, block: usize) {
        let code = &self.ssa.body.blocks[block];
        let always = || Guard::Cases(vec![Vec::new()]);
        let edges = match &code.end {
            Terminator::Return(result) => return self.leave(result.as_ref()),
            Terminator::Throw(_) => return self.publish(),
            Terminator::Goto(target) => vec![(target.0 as usize, always())],
            Terminator::If { then, otherwise, .. } if then == otherwise => vec![(then.0 as usize, always())],
            Terminator::If { kind, left, comparison, right, then, otherwise } => vec![
                (then.0 as usize, self.comparison(*kind, left, *comparison, right)),
                (otherwise.0 as usize, self.comparison(*kind, left, comparison.negated(), right)),
            ],
            Terminator::Switch { value, cases, default } => {
                let value = self.number(value, Width::Int);
                switch_guards(&value, cases, default.0 as usize, &self.ssa.graph.successors[block])
            }
            Terminator::Try { body, .. } => {
                let body = body.0 as usize;
                let first = self.ssa.body.blocks[body].stmts.first();
                let may_throw = first.is_none_or(|stmt| self.may_throw(&stmt.op));
                if may_throw {
                    first.into_iter().for_each(|stmt| self.before_throwing(&stmt.op));
                    self.publish();
                }
                let guard = |target| match target == body {
                    true => always(),
                    false if may_throw => Guard::Thrown(body),
                    false => Guard::Cases(Vec::new()),
                };
                self.ssa.graph.successors[block].iter().map(|&target| (target, guard(target))).collect()
            }
        };
        self.branch(block, edges);
    }

    fn branch(&mut self, block: usize, edges: Vec<(usize, Guard)>) {
        let (from, state) = (self.builder.scopes.current, self.state.clone());
        self.exit_memories[block] = state.memory;
        let is_only_edge = edges.len() == 1;
        let mut targets = Vec::new();
        for (target, guard) in edges {
            let is_join = self.ssa.graph.is_join(target);
            // The code of a block that ends in a jump stays in scope where that block dominates, so an edge
            // with a guard or an effect gets a block of its own.
            if !(is_join && is_only_edge) {
                let (owner, pc) = if is_join {
                    (block, self.builder.pc)
                } else {
                    (target, self.ssa.body.blocks[target].pc)
                };
                let id = self.builder.new_block(owner, is_join, from, pc);
                self.builder.block(id).predecessors.push(from);
                (self.builder.scopes.current, self.state) = (id, state.clone());
                targets.push(id);
            }
            match guard {
                Guard::Cases(cases) => self.builder.fact(cases, None),
                Guard::NonNull(object) => self.learn_non_null(object),
                Guard::Thrown(body) => self.apply_effects(self.effects_of_throwing(body)),
            }
            let id = self.builder.scopes.current;
            if is_join {
                self.publish();
                self.arrivals[target].push(Arrival {
                    block: id,
                    from: block,
                    memory: self.state.memory,
                    is_shown: self.state.is_shown,
                });
            } else {
                self.entries[target] = Some((id, self.state.clone()));
            }
        }
        self.builder.block(from).exit = Exit::Branch(targets);
    }

    fn comparison(&mut self, kind: Kind, left: &Expr<'a>, comparison: Comparison, right: &Expr<'a>) -> Guard {
        let Some(width) = Width::of(kind) else {
            let (a, b) = (self.object(left), self.object(right));
            let [a_is_object, b_is_object] = [a, b].map(|id| self.measure(id, Aspect::NonNull));
            return match comparison {
                Comparison::Eq => Guard::Cases(vec![vec![eq(&a_is_object, &b_is_object)]]),
                _ if a == NULL || b == NULL => Guard::NonNull(a.max(b)),
                _ => Guard::Cases(vec![Vec::new()]),
            };
        };
        let (a, b) = (self.number(left, width), self.number(right, width));
        Guard::Cases(match comparison {
            Comparison::Eq => vec![vec![eq(&a, &b)]],
            Comparison::Ne => vec![vec![lt(&a, &b)], vec![lt(&b, &a)]],
            Comparison::Lt => vec![vec![lt(&a, &b)]],
            Comparison::Le => vec![vec![le(&a, &b)]],
            Comparison::Gt => vec![vec![lt(&b, &a)]],
            Comparison::Ge => vec![vec![le(&b, &a)]],
        })
    }
}

/// For each target, the runs of keys that lead there.
fn switch_guards(
    value: &Linear,
    cases: &[(i32, bytecert_ir::BlockId)],
    default: usize,
    targets: &[usize],
) -> Vec<(usize, Guard)> {
    let mut runs: Vec<Vec<(i128, i128)>> = vec![Vec::new(); targets.len()];
    let mut add = |target: usize, low: i128, high: i128| {
        let Some(list) = targets.binary_search(&target).ok().filter(|_| low <= high).map(|at| &mut runs[at])
        else {
            return;
        };
        match list.last_mut() {
            Some(last) if last.1 + 1 == low => last.1 = high,
            _ => list.push((low, high)),
        }
    };
    let mut next = i128::from(i32::MIN);
    for &(key, target) in cases {
        add(default, next, i128::from(key) - 1);
        add(target.0 as usize, key.into(), key.into());
        next = i128::from(key) + 1;
    }
    add(default, next, i32::MAX.into());
    let guard = |mut runs: Vec<(i128, i128)>| {
        if runs.len() > MAX_SWITCH_CASES {
            runs = vec![(runs[0].0, runs[runs.len() - 1].1)];
        }
        let case = |(low, high)| {
            if low == high {
                vec![exactly(value, low)]
            } else {
                vec![at_least(value, low), at_most(value, high)]
            }
        };
        Guard::Cases(runs.into_iter().map(case).collect())
    };
    targets.iter().copied().zip(runs.into_iter().map(guard)).collect()
}
