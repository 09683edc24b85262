//! Where return addresses are. Each placement gets its own copy of the code, so `ret` has one target.

use std::ops::Range;

use bytecert_classfile::Instruction;

use super::stack::Value;
use super::{Lifter, Result};
use crate::*;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct ReturnAddresses {
    /// Registers with the offset that each holds, sorted.
    locals: Vec<(u16, u32)>,
    /// Likewise for stack depths. Filled in only to identify a node.
    stack: Vec<(usize, u32)>,
}

impl ReturnAddresses {
    pub fn in_local(&self, local: u16) -> Option<u32> {
        let position = self.locals.binary_search_by_key(&local, |entry| entry.0).ok()?;
        Some(self.locals[position].1)
    }

    pub fn bind(&mut self, local: u16, pc: u32) {
        self.locals.insert(self.locals.partition_point(|entry| entry.0 < local), (local, pc));
    }

    pub fn overwrite(&mut self, locals: Range<u32>) {
        self.locals.retain(|entry| !locals.contains(&entry.0.into()));
    }

    pub fn without_stack(&self) -> Self {
        Self { locals: self.locals.clone(), stack: Vec::new() }
    }
}

impl<'a> Lifter<'_, 'a> {
    /// The placement on an edge to the instruction `index`. Forgetting dead addresses lets the copies merge
    /// again. It is always safe: a `ret` that finds none is an error.
    pub(super) fn addresses_at(&mut self, index: usize, stack: &[Value<'a>]) -> Result<ReturnAddresses> {
        if !self.code.has_subroutines {
            return Ok(ReturnAddresses::default());
        }
        self.spend(self.addresses.locals.len())?;
        let is_live = |local| self.live_addresses.get(&local).is_some_and(|live| live[index]);
        Ok(ReturnAddresses {
            locals: self.addresses.locals.iter().copied().filter(|entry| is_live(entry.0)).collect(),
            stack: stack.iter().enumerate().filter_map(|(depth, v)| Some((depth, v.returns_to?))).collect(),
        })
    }

    pub(super) fn call_subroutine(&mut self, target: u32, next: u32) -> Result<()> {
        self.stack.push(Value { expr: Expr::Null, returns_to: Some(next) });
        self.check_height()?;
        self.goto(target)
    }

    pub(super) fn return_from_subroutine(&mut self, local: u16) -> Result<()> {
        let target = self.addresses.in_local(local).ok_or(LiftError::BadReturnAddress { pc: self.pc })?;
        // The verifier lets an address be used once.
        self.addresses.locals.retain(|entry| entry.1 != target);
        self.goto(target)
    }

    /// Searches backwards from the `ret` instructions of each register, as far as a store to it.
    pub(super) fn find_live_addresses(&mut self) -> Result<()> {
        let code = self.code;
        if !code.has_subroutines {
            return Ok(());
        }
        let predecessors = self.predecessors()?;
        let edges = predecessors.iter().map(Vec::len).sum::<usize>();
        for (start, (_, instruction)) in code.instructions.iter().enumerate() {
            let &Instruction::Ret(local) = instruction else { continue };
            if !self.live_addresses.contains_key(&local) {
                self.spend((edges + predecessors.len()) / 8)?;
            }
            let live = self.live_addresses.entry(local).or_insert_with(|| vec![false; predecessors.len()]);
            let mut pending = vec![start];
            while let Some(index) = pending.pop() {
                let stores = matches!(code.instructions.get(index), Some((_, Instruction::Store(_, to))) if *to == local);
                if !stores && !std::mem::replace(&mut live[index], true) {
                    pending.extend(&predecessors[index]);
                }
            }
        }
        Ok(())
    }

    /// The predecessors of each instruction, and of one extra node that leads from every `ret` to every
    /// instruction after a `jsr`.
    fn predecessors(&mut self) -> Result<Vec<Vec<usize>>> {
        let code = self.code;
        let returns = code.instructions.len();
        let mut predecessors = vec![Vec::new(); returns + 1];
        for (index, &(_, instruction)) in code.instructions.iter().enumerate() {
            instruction.for_each_target(|pc| {
                if let Ok(target) = code.index_at(pc) {
                    predecessors[target].push(index);
                }
            });
            match instruction {
                Instruction::Ret(_) => predecessors[returns].push(index),
                _ if index + 1 == returns => {}
                Instruction::Jsr(_) => predecessors[index + 1].push(returns),
                _ if instruction.falls_through() => predecessors[index + 1].push(index),
                _ => {}
            }
        }
        for row in code.attribute.handlers() {
            let position = |pc| code.instructions.partition_point(|instruction| instruction.0 < pc);
            let covered = position(row.start_pc)..position(row.end_pc);
            self.spend(covered.len())?;
            predecessors[code.index_at(row.handler_pc)?].extend(covered);
        }
        Ok(predecessors)
    }
}
