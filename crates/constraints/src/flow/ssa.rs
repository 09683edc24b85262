//! Renames the IR's variables so that each has one definition, and copies disappear.

use bytecert_ir::{Body, Check, Expr, Kind, Op, Terminator, Var, VarOrigin};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::Graph;
use super::bindings::Bindings;
use crate::Untranslatable;

/// Blocks times variables that one method may take.
const MAX_BINDINGS: usize = 1 << 25;

const UNDEFINED: Var = Var(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definition {
    Undefined,
    Parameter(u16),
    Statement {
        block: u32,
        index: u32,
    },
    /// The value that a variable of the original code has on entering a join.
    Merge {
        block: u32,
        slot: u32,
    },
}

pub struct Ssa<'a> {
    /// Statements keep their places. Its variables index `definitions`, not `body.vars`.
    pub body: Body<'a>,
    pub graph: Graph,
    pub definitions: Vec<Definition>,
    /// The merges of each block that something reads, perhaps through other merges.
    pub merges: Vec<SmallVec<[(Var, Kind); 2]>>,
    /// The variables of the original code that may be assigned more than once.
    pub slots: Vec<Var>,
    /// What each slot holds at the end of each block.
    exits: Bindings,
}

impl<'a> Ssa<'a> {
    pub fn new(mut body: Body<'a>) -> Result<Self, Untranslatable> {
        let graph = Graph::new(&body);
        let is_slot = |var: &Var| !matches!(body.vars[var.0 as usize], VarOrigin::Temporary(_));
        let slots: Vec<Var> = (0..body.vars.len() as u32).map(Var).filter(is_slot).collect();
        let width = slots.len();
        if width * body.blocks.len() > MAX_BINDINGS || !graph.predecessors[0].is_empty() {
            return Err(Untranslatable::TooLarge);
        }
        let mut slot_of = vec![None; body.vars.len()];
        slots.iter().enumerate().for_each(|(slot, var)| slot_of[var.0 as usize] = Some(slot));
        let assigned = assigned_slots(&body, &slot_of);

        let mut definitions = vec![Definition::Undefined];
        let mut define = |definition| {
            definitions.push(definition);
            Var(definitions.len() as u32 - 1)
        };
        let mut names = Names {
            exits: Bindings::new(body.blocks.len(), width, UNDEFINED),
            temporaries: vec![UNDEFINED; body.vars.len()],
            slot_of,
        };
        for (position, (var, _)) in body.params.iter_mut().enumerate() {
            names.rebind(0, var, define(Definition::Parameter(position as u16)));
        }
        let mut merged = Vec::new();
        for &block in &graph.order {
            let mut forward = graph.forward_predecessors(block);
            if let Some(first) = forward.next() {
                names.exits.inherit(block, first);
                merged.extend(assigned_in_loop(&graph, block, &assigned, width).ones());
                forward.for_each(|other| names.exits.differences(first, other, &mut merged));
                merged.sort_unstable();
                merged.dedup();
                for slot in merged.drain(..) {
                    names.exits.set(
                        block,
                        slot,
                        define(Definition::Merge { block: block as u32, slot: slot as u32 }),
                    );
                }
            }
            for (index, stmt) in body.blocks[block].stmts.iter_mut().enumerate() {
                operands_mut(&mut stmt.op, |expr| names.rename(block, expr));
                let copied = match stmt.op {
                    Op::Assign { value: Expr::Var(source, _), .. } => Some(source),
                    _ => None,
                };
                if let Some(to) = stmt.op.defined_var_mut() {
                    let here = Definition::Statement { block: block as u32, index: index as u32 };
                    names.rebind(block, to, copied.unwrap_or_else(|| define(here)));
                }
            }
            terminator_operands_mut(&mut body.blocks[block].end, |expr| names.rename(block, expr));
        }
        let merges = vec![SmallVec::new(); body.blocks.len()];
        let mut ssa = Self { body, graph, definitions, merges, slots, exits: names.exits };
        ssa.find_merges();
        Ok(ssa)
    }

    pub fn definition(&self, var: Var) -> Definition {
        self.definitions[var.0 as usize]
    }

    /// The statement that defines the variable, if one does.
    pub fn defining_op(&self, var: Var) -> Option<&Op<'a>> {
        match self.definition(var) {
            Definition::Statement { block, index } => {
                Some(&self.body.blocks[block as usize].stmts[index as usize].op)
            }
            _ => None,
        }
    }

    pub fn is_parameter(&self, expr: &Expr<'_>, position: u16) -> bool {
        matches!(*expr, Expr::Var(var, _) if self.definition(var) == Definition::Parameter(position))
    }

    /// Whether the expression is an object or array that this method allocated.
    pub fn is_allocated(&self, expr: &Expr<'_>) -> bool {
        matches!(*expr, Expr::Var(var, _) if matches!(self.defining_op(var), Some(Op::New { .. } | Op::NewArray { .. })))
    }

    /// What a slot holds at the end of a block.
    pub fn at_exit(&self, block: usize, slot: usize) -> Var {
        self.exits.get(block, slot)
    }

    /// For a merge, each predecessor of its block with the value that comes from there.
    pub fn merged(&self, var: Var) -> impl Iterator<Item = (usize, Var)> + '_ {
        let (predecessors, slot) = match self.definition(var) {
            Definition::Merge { block, slot } => {
                (&self.graph.predecessors[block as usize][..], slot as usize)
            }
            _ => (&[][..], 0),
        };
        predecessors.iter().map(move |&from| (from, self.at_exit(from, slot)))
    }

    /// The variables that the roots depend on, through assignments and merges.
    pub fn dependencies(
        &self,
        mut pending: Vec<(Var, Kind)>,
        mut found: impl FnMut(Var, Kind),
    ) -> FixedBitSet {
        let mut seen = FixedBitSet::with_capacity(self.definitions.len());
        while let Some((var, kind)) = pending.pop() {
            if !seen.put(var.0 as usize) {
                found(var, kind);
                pending.extend(self.merged(var).map(|(_, value)| (value, kind)));
                if let Some(Op::Assign { value, .. }) = self.defining_op(var) {
                    variables(value, &mut pending);
                }
            }
        }
        seen
    }

    /// The variables that statements and terminators read; `counts` picks among a statement's operands.
    pub fn reads(&self, counts: impl Fn(&Op<'a>, &Expr<'a>) -> bool) -> Vec<(Var, Kind)> {
        let mut read = Vec::new();
        for block in &self.body.blocks {
            for stmt in &block.stmts {
                for operand in stmt.op.operands().into_iter().filter(|operand| counts(&stmt.op, operand)) {
                    variables(operand, &mut read);
                }
            }
            match &block.end {
                Terminator::If { left, right, .. } => {
                    [left, right].into_iter().for_each(|e| variables(e, &mut read))
                }
                Terminator::Switch { value, .. }
                | Terminator::Return(Some(value))
                | Terminator::Throw(value) => {
                    variables(value, &mut read);
                }
                _ => {}
            }
        }
        read
    }

    fn find_merges(&mut self) {
        if !self.definitions.iter().any(|definition| matches!(definition, Definition::Merge { .. })) {
            return;
        }
        let mut merges = std::mem::take(&mut self.merges);
        self.dependencies(self.reads(|_, _| true), |var, kind| {
            if let Definition::Merge { block, .. } = self.definition(var) {
                merges[block as usize].push((var, kind));
            }
        });
        merges.iter_mut().for_each(|list| list.sort_unstable_by_key(|merge| merge.0));
        self.merges = merges;
    }
}

fn assigned_slots(body: &Body<'_>, slot_of: &[Option<usize>]) -> Vec<SmallVec<[usize; 4]>> {
    let slot = |op: &Op<'_>| slot_of[op.defined_var()?.0 as usize];
    body.blocks.iter().map(|block| block.stmts.iter().filter_map(|stmt| slot(&stmt.op)).collect()).collect()
}

fn assigned_in_loop(
    graph: &Graph,
    block: usize,
    assigned: &[SmallVec<[usize; 4]>],
    width: usize,
) -> FixedBitSet {
    if !graph.is_loop_head(block) {
        return FixedBitSet::new();
    }
    let mut slots = FixedBitSet::with_capacity(width);
    if graph.is_irreducible(block) {
        slots.insert_range(..);
    } else {
        slots.extend(graph.loop_body(block).into_iter().flat_map(|inside| assigned[inside].iter().copied()));
    }
    slots
}

fn variables(expr: &Expr<'_>, found: &mut Vec<(Var, Kind)>) {
    match expr {
        Expr::Var(var, kind) => found.push((*var, *kind)),
        Expr::Neg(_, inner) | Expr::Convert(_, inner) | Expr::Length(inner) => variables(inner, found),
        Expr::Binary(_, _, pair) => pair.iter().for_each(|inner| variables(inner, found)),
        Expr::Int(_) | Expr::Long(_) | Expr::Float(_) | Expr::Double(_) | Expr::Null | Expr::String(_) => {}
    }
}

/// The new name of each variable, while the blocks are renamed in order.
struct Names {
    slot_of: Vec<Option<usize>>,
    exits: Bindings,
    /// A temporary is assigned once, so one table serves all blocks.
    temporaries: Vec<Var>,
}

impl Names {
    fn rebind(&mut self, block: usize, var: &mut Var, name: Var) {
        match self.slot_of[var.index()] {
            Some(slot) => self.exits.set(block, slot, name),
            None => self.temporaries[var.index()] = name,
        }
        *var = name;
    }

    fn rename(&self, block: usize, expr: &mut Expr<'_>) {
        match expr {
            Expr::Var(var, _) => {
                let slot = self.slot_of[var.index()];
                *var = slot.map_or(self.temporaries[var.index()], |slot| self.exits.get(block, slot));
            }
            Expr::Neg(_, inner) | Expr::Convert(_, inner) | Expr::Length(inner) => self.rename(block, inner),
            Expr::Binary(_, _, pair) => pair.iter_mut().for_each(|inner| self.rename(block, inner)),
            Expr::Int(_)
            | Expr::Long(_)
            | Expr::Float(_)
            | Expr::Double(_)
            | Expr::Null
            | Expr::String(_) => {}
        }
    }
}

fn operands_mut<'a>(op: &mut Op<'a>, mut visit: impl FnMut(&mut Expr<'a>)) {
    match op {
        Op::Assign { value, .. }
        | Op::InstanceOf { value, .. }
        | Op::MonitorEnter(value)
        | Op::MonitorExit(value)
        | Op::Check(
            Check::Null(value) | Check::Divide(_, value) | Check::Cast { value, .. } | Check::Overflow(value),
        ) => {
            visit(value);
        }
        Op::Check(Check::Index { array, index }) | Op::ArrayLoad { array, index, .. } => {
            [array, index].into_iter().for_each(visit);
        }
        Op::ArrayStore { array, index, value, .. } => [array, index, value].into_iter().for_each(visit),
        Op::Check(Check::Size(list))
        | Op::NewArray { lengths: list, .. }
        | Op::Invoke { args: list, .. }
        | Op::InvokeDynamic { args: list, .. } => list.iter_mut().for_each(visit),
        Op::GetField { object, .. } => object.iter_mut().for_each(visit),
        Op::PutField { object, value, .. } => object.iter_mut().chain([value]).for_each(visit),
        Op::Check(Check::Assert) | Op::Catch { .. } | Op::Constant { .. } | Op::New { .. } => {}
    }
}

fn terminator_operands_mut<'a>(end: &mut Terminator<'a>, mut visit: impl FnMut(&mut Expr<'a>)) {
    match end {
        Terminator::If { left, right, .. } => [left, right].into_iter().for_each(visit),
        Terminator::Switch { value, .. } | Terminator::Return(Some(value)) | Terminator::Throw(value) => {
            visit(value)
        }
        Terminator::Goto(_) | Terminator::Try { .. } | Terminator::Return(None) => {}
    }
}
