//! From bytecode to the IR, in one pass over the reachable code.
//!
//! The operand stack is run symbolically: it holds pure expressions, and an instruction with an effect
//! becomes a statement whose result goes to a temporary. One invariant makes this right: *an expression on
//! the stack, evaluated now, gives the value that the JVM has in that place.* So before a variable is
//! written, every waiting expression that reads it moves to a temporary (`stack`), and where paths meet,
//! the values on which they may differ move to stack variables (`joins`).
//!
//! A subroutine is translated once for each placement of return addresses, which turns `jsr` and `ret`
//! into plain jumps (`subroutines`). Exception edges are added statement by statement (`handlers`).

mod decoded;
mod handlers;
mod instructions;
mod joins;
mod stack;
mod subroutines;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bytecert_classfile::{ClassFile, Method, MethodDescriptor};
use rustc_hash::FxHashMap;

use self::decoded::Decoded;
use self::joins::Node;
use self::stack::Value;
use self::subroutines::ReturnAddresses;
use crate::*;

type Result<T> = std::result::Result<T, LiftError>;

/// The most work for one method, in instructions, stack values and table rows visited.
const WORK_LIMIT: usize = 4_000_000;
/// The most blocks in one method. Code without subroutines stays below it.
const BLOCK_LIMIT: usize = 250_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Whether to emit [`Check::Overflow`].
    pub overflow_checks: bool,
}

/// Translates a method. Register `n` becomes `Var(n)`, and blocks come in the order of their offsets.
///
/// The method should pass verification: the types in registers and the classes of references are not checked.
pub fn lift<'a>(class: &ClassFile<'a>, method: &Method<'a>, options: Options) -> Result<Body<'a>> {
    let code = Decoded::new(method)?;
    let vars = (0..code.attribute.max_locals).map(VarOrigin::Local).collect();
    let mut lifter = Lifter {
        class,
        code: &code,
        options,
        body: Body { blocks: Vec::new(), vars, params: Vec::new() },
        work: 0,
        nodes: Vec::new(),
        node_at: FxHashMap::default(),
        waiting: BinaryHeap::new(),
        stack_vars: Vec::new(),
        catch_blocks: FxHashMap::default(),
        live_addresses: FxHashMap::default(),
        bootstraps: Vec::new(),
        block: BlockId::ENTRY,
        pc: 0,
        stack: Vec::new(),
        addresses: ReturnAddresses::default(),
    };
    lifter.declare_parameters(method)?;
    lifter.find_live_addresses()?;
    lifter.run()?;
    Ok(sort_blocks(lifter.body))
}

struct Lifter<'l, 'a> {
    class: &'l ClassFile<'a>,
    code: &'l Decoded<'a>,
    options: Options,
    body: Body<'a>,
    work: usize,

    nodes: Vec<Node<'a>>,
    node_at: FxHashMap<(u32, ReturnAddresses), usize>,
    /// Nodes not yet translated, lowest offset first, so that most joins wait for all their edges.
    waiting: BinaryHeap<Reverse<(u32, usize)>>,
    /// The variable of each stack depth.
    stack_vars: Vec<Var>,
    catch_blocks: FxHashMap<(u32, ReturnAddresses), BlockId>,
    /// For each register that a `ret` names, the instructions before which it may still be needed.
    live_addresses: FxHashMap<u16, Vec<bool>>,
    /// The handle of each bootstrap method, read at the first `invokedynamic`.
    bootstraps: Vec<u16>,

    // The point being translated.
    block: BlockId,
    pc: u32,
    stack: Vec<Value<'a>>,
    addresses: ReturnAddresses,
}

impl<'a> Lifter<'_, 'a> {
    fn declare_parameters(&mut self, method: &Method<'a>) -> Result<()> {
        let receiver = (!method.is_static()).then_some(Kind::Ref);
        let declared = MethodDescriptor::parse(method.descriptor)?.parameters().map(|p| p.kind().into());
        let mut slot = 0;
        for kind in receiver.into_iter().chain(declared) {
            let var = self.local(slot, kind)?;
            self.body.params.push((var, kind));
            slot += kind.slots();
        }
        Ok(())
    }

    fn run(&mut self) -> Result<()> {
        self.new_block(0)?;
        if self.code.is_target(0) {
            self.goto(0)?;
        } else {
            self.translate_run()?;
        }
        while let Some(Reverse((_, node))) = self.waiting.pop() {
            self.enter(node);
            self.translate_run()?;
        }
        Ok(())
    }

    /// Translates from the current offset to the next jump or jump target.
    fn translate_run(&mut self) -> Result<()> {
        let code = self.code;
        let first = code.index_at(self.pc)?;
        if code.attribute.exception_table.is_empty() {
            // Statements are large, and slow to move when their list grows.
            self.body[self.block].stmts.reserve_exact(code.statements_from(first));
        }
        for index in first.. {
            let next = code.pc_after(index);
            self.spend(1)?;
            if self.jump(&code.instructions[index].1, next)? {
                break;
            }
            self.step(&code.instructions[index].1)?;
            self.check_height()?;
            code.index_at(next)?;
            if code.is_target(index + 1) {
                return self.goto(next);
            }
            self.pc = next;
        }
        Ok(())
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > WORK_LIMIT { Err(LiftError::TooLarge) } else { Ok(()) }
    }

    /// A block whose terminator is set later.
    fn new_block(&mut self, pc: u32) -> Result<BlockId> {
        if self.body.blocks.len() == BLOCK_LIMIT {
            return Err(LiftError::TooLarge);
        }
        self.body.blocks.push(Block { pc, stmts: Vec::new(), end: Terminator::Return(None), end_pc: pc });
        Ok(BlockId(self.body.blocks.len() as u32 - 1))
    }

    fn new_var(&mut self, origin: VarOrigin) -> Var {
        self.body.vars.push(origin);
        Var(self.body.vars.len() as u32 - 1)
    }

    fn temporary(&mut self) -> Var {
        self.new_var(VarOrigin::Temporary(self.pc))
    }

    fn local(&self, local: u32, kind: Kind) -> Result<Var> {
        if local + kind.slots() > u32::from(self.code.attribute.max_locals) {
            return Err(LiftError::BadLocal { pc: self.pc, local: local + kind.slots() - 1 });
        }
        Ok(Var(local))
    }

    /// Appends a statement, with exception edges if it can throw.
    fn emit(&mut self, op: Op<'a>) -> Result<()> {
        if op.can_throw() {
            self.guard()?;
        }
        self.body[self.block].stmts.push(Stmt { pc: self.pc, op });
        Ok(())
    }

    fn finish(&mut self, end: Terminator<'a>) {
        let block = &mut self.body[self.block];
        (block.end, block.end_pc) = (end, self.pc);
    }
}

fn sort_blocks(mut body: Body<'_>) -> Body<'_> {
    let mut order: Vec<usize> = (0..body.blocks.len()).collect();
    order.sort_by_key(|&block| body.blocks[block].pc);
    let mut rank = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        rank[old] = new;
    }
    for block in &mut body.blocks {
        block.end.retarget(|old| BlockId(rank[old.index()] as u32));
    }
    for place in 0..rank.len() {
        while rank[place] != place {
            let home = rank[place];
            body.blocks.swap(place, home);
            rank.swap(place, home);
        }
    }
    body
}
