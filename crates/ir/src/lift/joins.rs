//! Edges, and the stack where they meet.
//!
//! A node is *closed* if all its edges have arrived when it is translated. It then keeps the expressions on
//! which they agree. Any other node takes its whole stack in stack variables. Every cycle has such a node,
//! so no expression waits on the stack while a temporary in it is assigned again.

use std::cmp::Reverse;
use std::mem::{replace, take};

use super::stack::Value;
use super::subroutines::ReturnAddresses;
use super::{Lifter, Result};
use crate::*;

/// A jump target, with one placement of return addresses.
pub(super) struct Node<'a> {
    block: BlockId,
    addresses: ReturnAddresses,
    kinds: Vec<Kind>,
    possible_edges: Option<usize>,
    /// The edges that wait for the node to be translated, each with a block that can take its copies.
    edges: Vec<(BlockId, Vec<Value<'a>>)>,
    is_translated: bool,
}

impl<'a> Lifter<'_, 'a> {
    /// Ends the current block with a jump.
    pub(super) fn goto(&mut self, target: u32) -> Result<()> {
        let stack = take(&mut self.stack);
        self.connect(self.block, target, stack)
    }

    /// Ends the block `from` with a jump that carries `stack`.
    pub(super) fn connect(&mut self, from: BlockId, target: u32, stack: Vec<Value<'a>>) -> Result<()> {
        let node = self.node(target, &stack)?;
        self.body[from].end = Terminator::Goto(self.nodes[node].block);
        if from == self.block {
            self.body[from].end_pc = self.pc;
        }
        self.arrive(from, node, stack);
        Ok(())
    }

    /// The block to name for one way out of a branch. An edge that may need copies gets a block of its own,
    /// so that they disturb neither the branch's operands nor its other edges.
    pub(super) fn branch_to(&mut self, target: u32) -> Result<BlockId> {
        let stack = self.stack.clone();
        let node = self.node(target, &stack)?;
        if stack.is_empty() || self.nodes[node].possible_edges == Some(1) {
            self.arrive(self.block, node, stack);
            return Ok(self.nodes[node].block);
        }
        let edge = self.new_block(self.pc)?;
        self.connect(edge, target, stack)?;
        Ok(edge)
    }

    fn node(&mut self, pc: u32, stack: &[Value<'a>]) -> Result<usize> {
        self.spend(stack.iter().map(|value| 3 + value.expr.size()).sum())?;
        let index = self.code.index_at(pc)?;
        let key = (pc, self.addresses_at(index, stack)?);
        let kinds = stack.iter().map(|value| value.expr.kind());
        if let Some(&node) = self.node_at.get(&key) {
            let fits = kinds.eq(self.nodes[node].kinds.iter().copied());
            return if fits { Ok(node) } else { Err(LiftError::StackMismatch { pc }) };
        }
        let (node, block) = (self.nodes.len(), self.new_block(pc)?);
        self.nodes.push(Node {
            block,
            addresses: key.1.clone(),
            kinds: kinds.collect(),
            possible_edges: self.code.edges_into(index),
            edges: Vec::new(),
            is_translated: false,
        });
        self.node_at.insert(key, node);
        self.waiting.push(Reverse((pc, node)));
        Ok(node)
    }

    fn arrive(&mut self, from: BlockId, node: usize, stack: Vec<Value<'a>>) {
        if stack.is_empty() {
        } else if self.nodes[node].is_translated {
            let kept = vec![false; stack.len()];
            self.copy_stack(from, stack, &kept);
        } else {
            self.nodes[node].edges.push((from, stack));
        }
    }

    /// Makes a node the current point.
    pub(super) fn enter(&mut self, node: usize) {
        let node = &mut self.nodes[node];
        node.is_translated = true;
        let mut edges = take(&mut node.edges);
        let is_closed = node.possible_edges == Some(edges.len());
        self.addresses = node.addresses.without_stack();
        self.block = node.block;
        self.pc = self.body[self.block].pc;
        if edges.is_empty() || is_closed && edges.len() == 1 {
            self.stack = edges.pop().map(|edge| edge.1).unwrap_or_default();
            return;
        }
        let mut stack = edges[0].1.clone();
        let mut kept = Vec::with_capacity(stack.len());
        for (depth, Value { expr, .. }) in stack.iter_mut().enumerate() {
            let may_be_copied_to = |var, _| {
                self.depth_of(var).is_some_and(|other| other != depth && kept.get(other) != Some(&true))
            };
            let keep = is_closed
                && edges.iter().all(|edge| edge.1[depth].expr.is_same(expr))
                && !expr.reads(&may_be_copied_to);
            if !keep {
                *expr = Expr::Var(self.stack_var(depth), expr.kind());
            }
            kept.push(keep);
        }
        for (from, stack) in edges {
            self.copy_stack(from, stack, &kept);
        }
        self.stack = stack;
    }

    /// Appends to `block` a simultaneous assignment of the values not `kept` to their stack variables.
    fn copy_stack(&mut self, block: BlockId, stack: Vec<Value<'a>>, kept: &[bool]) {
        let pc = self.body[block].end_pc;
        let resume = (replace(&mut self.block, block), replace(&mut self.pc, pc));
        let mut written = vec![false; stack.len()];
        let mut copies = Vec::new();
        for (depth, Value { expr: mut value, .. }) in stack.into_iter().enumerate() {
            if kept[depth] || matches!(value, Expr::Var(var, _) if self.depth_of(var) == Some(depth)) {
                continue;
            }
            if value
                .reads(&|var, _| self.depth_of(var).is_some_and(|other| written.get(other) == Some(&true)))
            {
                value = self.spill(value);
            }
            written[depth] = true;
            copies.push(Stmt { pc, op: Op::Assign { to: self.stack_var(depth), value } });
        }
        self.body[block].stmts.append(&mut copies);
        (self.block, self.pc) = resume;
    }

    fn stack_var(&mut self, depth: usize) -> Var {
        while self.stack_vars.len() <= depth {
            let var = self.new_var(VarOrigin::Stack(self.stack_vars.len() as u16));
            self.stack_vars.push(var);
        }
        self.stack_vars[depth]
    }

    fn depth_of(&self, var: Var) -> Option<usize> {
        match self.body.vars[var.index()] {
            VarOrigin::Stack(depth) => Some(depth.into()),
            _ => None,
        }
    }
}
