//! The flow of references through a verified method, as a graph of values.

use bytecert_classfile::{ArrayKind, Code, Instruction, InvokeKind, Kind};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::{Context, Signature};
use crate::effects::{pushed, shuffle};
use crate::fault::{Checked, Slot};
use crate::trace::{Step, Trace};
use crate::types::Type;

pub(super) enum Value {
    /// Made by an instruction, a handler or the caller, with a declared type.
    Source(Type),
    /// Read from an array; its one input is that array.
    Element,
    /// Whatever its inputs are, in a slot where paths meet.
    Join { pc: u32, slot: Slot },
}

/// An instruction that needs a value to have a type.
pub(super) struct Use {
    pub pc: u32,
    pub value: usize,
    pub needed: Type,
}

#[derive(Default)]
pub(super) struct Graph {
    pub values: Vec<Value>,
    /// From an input to the value that it feeds.
    pub edges: FxHashSet<(usize, usize)>,
    pub uses: Vec<Use>,
}

/// The value in each slot that holds a reference.
#[derive(Clone, Default)]
struct Slots {
    registers: Vec<Option<usize>>,
    stack: Vec<Option<usize>>,
}

struct Builder<'b, 'c> {
    context: &'b mut Context<'c>,
    code: &'b Code<'c>,
    result: Type,
    graph: Graph,
    joins: FxHashMap<u32, Slots>,
    now: Slots,
}

impl Graph {
    pub fn build<'c>(
        context: &mut Context<'c>,
        method: usize,
        code: &Code<'c>,
        trace: &Trace,
    ) -> Checked<Self> {
        let mut entry = Vec::new();
        let result = context.entry_registers(&context.file.methods[method], &mut entry)?;
        let mut builder = Builder {
            context,
            code,
            result,
            graph: Self::default(),
            joins: FxHashMap::default(),
            now: Slots::default(),
        };
        builder.create_joins(trace)?;
        builder.now.registers = entry.into_iter().map(|parameter| builder.source(parameter)).collect();
        let mut falls_through = true;
        for (position, step) in trace.iter().enumerate() {
            if falls_through {
                builder.flow_to(step.pc)?;
            }
            if let Some(slots) = builder.joins.get(&step.pc) {
                builder.now = slots.clone();
            } else if !falls_through {
                builder.restart(step);
            }
            falls_through = builder.run(step, trace.get(position + 1))?;
        }
        Ok(builder.graph)
    }
}

impl Builder<'_, '_> {
    fn add(&mut self, value: Value) -> usize {
        self.graph.values.push(value);
        self.graph.values.len() - 1
    }

    fn source(&mut self, made: Type) -> Option<usize> {
        let made = match made.allocation_site() {
            Some(pc) => self.context.allocated_at(self.code, pc).ok()?,
            None if made == Type::UNINITIALIZED_THIS => self.context.this_type,
            None => made,
        };
        made.is_initialized_reference().then(|| self.add(Value::Source(made)))
    }

    fn create_joins(&mut self, trace: &Trace) -> Checked {
        let mut targets: FxHashSet<_> = self.code.handlers().map(|handler| handler.handler_pc).collect();
        for (_, instruction) in self.code.instructions().map_while(Result::ok) {
            instruction.for_each_target(|target| targets.extend([target]));
        }
        for step in trace.iter().filter(|step| targets.contains(&step.pc)) {
            self.context.spend(64 * (step.registers.len() + step.stack.len()))?;
            let mut join = |types: &[Type], slot: fn(usize) -> Slot| -> Vec<_> {
                let value = |(at, held): (usize, &Type)| {
                    held.is_reference().then(|| self.add(Value::Join { pc: step.pc, slot: slot(at) }))
                };
                types.iter().enumerate().map(value).collect()
            };
            let slots = Slots {
                registers: join(&step.registers, Slot::Register),
                stack: join(&step.stack, Slot::Stack),
            };
            self.joins.insert(step.pc, slots);
        }
        Ok(())
    }

    /// Where no edge leads (in dead code), nothing is known of the values: they get no
    /// node, and so no finding.
    fn restart(&mut self, step: &Step) {
        self.now = Slots { registers: Vec::new(), stack: vec![None; step.stack.len()] };
    }

    fn flow_to(&mut self, target: u32) -> Checked {
        let Some(join) = self.joins.get(&target) else { return Ok(()) };
        self.context.spend(8 * (join.registers.len() + join.stack.len()))?;
        let pairs =
            self.now.registers.iter().zip(&join.registers).chain(self.now.stack.iter().zip(&join.stack));
        self.graph.edges.extend(pairs.filter_map(|(from, to)| from.zip(*to)));
        Ok(())
    }

    /// Returns whether control falls through.
    fn run(&mut self, step: &Step, next: Option<&Step>) -> Checked<bool> {
        let (code, pc) = (self.code, step.pc);
        self.context.spend(1 + code.exception_table.len() / 8)?;
        for handler in code.handlers().filter(|handler| handler.covers(pc)) {
            let caught = match handler.catch_type {
                _ if handler.start_pc != pc => Type::TOP,
                0 => Type::THROWABLE,
                index => self.context.class_constant(index)?,
            };
            let thrown = vec![self.source(caught)];
            let stack = std::mem::replace(&mut self.now.stack, thrown);
            self.flow_to(handler.handler_pc)?;
            self.now.stack = stack;
        }
        let (instruction, following) = Instruction::decode(code.bytes, pc)?;
        self.note_uses(pc, &instruction)?;
        let height = match instruction {
            Instruction::Switch(_) => step.stack.len() - 1,
            Instruction::Jsr(_) => step.stack.len() + 1,
            _ => next.filter(|_| instruction.falls_through()).unwrap_or(step).stack.len(),
        };
        self.apply(pc, &instruction, height);
        let mut targets = Vec::new();
        instruction.for_each_target(|target| targets.push(target));
        targets.into_iter().try_for_each(|target| self.flow_to(target))?;
        if let (Instruction::Jsr(entry), Some(next)) = (instruction, next.filter(|next| next.pc == following))
        {
            self.forget_stores_of(entry)?;
            self.now.stack = vec![None; next.stack.len()];
            return Ok(true);
        }
        Ok(instruction.falls_through())
    }

    /// After a subroutine, the registers that it may write hold unknown values, and the others are as before.
    fn forget_stores_of(&mut self, entry: u32) -> Checked {
        let (mut pending, mut seen) = (vec![entry], FxHashSet::default());
        while let Some(pc) = pending.pop() {
            self.context.spend(16)?;
            let Some((instruction, next)) =
                Instruction::decode(self.code.bytes, pc).ok().filter(|_| seen.insert(pc))
            else {
                continue;
            };
            if let Instruction::Store(_, register) = instruction
                && let Some(value) = self.now.registers.get_mut(usize::from(register))
            {
                *value = None;
            }
            instruction.for_each_target(|target| pending.push(target));
            pending.extend(
                (instruction.falls_through() || matches!(instruction, Instruction::Jsr(_))).then_some(next),
            );
        }
        Ok(())
    }

    /// The value `depth` slots below the top of the stack.
    fn peek(&self, depth: usize) -> Option<usize> {
        self.now.stack.iter().rev().nth(depth).copied().flatten()
    }

    /// `height` is that of the stack afterwards.
    fn apply(&mut self, pc: u32, instruction: &Instruction, height: usize) {
        if let Some((taken, order)) = shuffle(instruction) {
            let taken = self.now.stack.split_off(self.now.stack.len() - taken);
            return self.now.stack.extend(order.iter().map(|&at| taken[at]));
        }
        let made = pushed(self.context, self.code, pc, instruction);
        let value = match *instruction {
            Instruction::Load(Kind::Reference, register) => {
                self.now.registers.get(usize::from(register)).copied().flatten()
            }
            Instruction::ArrayLoad(ArrayKind::Reference) => self.peek(1).map(|array| {
                let element = self.add(Value::Element);
                self.graph.edges.insert((array, element));
                element
            }),
            Instruction::Store(kind, register) => {
                let (first, value) = (usize::from(register), self.peek(0));
                let end = first + usize::from(kind.slots());
                self.now.registers.resize(self.now.registers.len().max(end), None);
                self.now.registers[first..end].fill(value);
                None
            }
            _ => made.and_then(|made| self.source(made)),
        };
        self.now.stack.truncate(height - made.map_or(0, |made| made.slots().count()));
        self.now.stack.resize(height, value);
    }

    fn need(&mut self, pc: u32, depth: usize, needed: Type) {
        if let Some(value) = self.peek(depth).filter(|_| needed.is_initialized_reference()) {
            self.graph.uses.push(Use { pc, value, needed });
        }
    }

    fn need_arguments(&mut self, pc: u32, signature: Signature) {
        for (depth, position) in signature.parameters().rev().enumerate() {
            self.need(pc, depth, self.context.parameter(position));
        }
    }

    fn note_uses(&mut self, pc: u32, instruction: &Instruction) -> Checked {
        match *instruction {
            Instruction::Return(Some(Kind::Reference)) => self.need(pc, 0, self.result),
            Instruction::Throw => self.need(pc, 0, Type::THROWABLE),
            Instruction::GetField(index) => {
                let (field, _) = self.context.field_operand(index)?;
                self.need(pc, 0, field.owner);
            }
            Instruction::PutField(index) | Instruction::PutStatic(index) => {
                let (field, value) = self.context.field_operand(index)?;
                self.need(pc, 0, value);
                if matches!(instruction, Instruction::PutField(_)) {
                    self.need(pc, value.slots().count(), field.owner);
                }
            }
            Instruction::Invoke(kind, index) => {
                let (method, signature) = self.context.method_operand(self.code, pc, kind, index)?;
                if kind != InvokeKind::Static {
                    self.need(pc, signature.parameters().len(), method.owner);
                }
                self.need_arguments(pc, signature);
            }
            Instruction::InvokeDynamic(index) => {
                let signature = self.context.call_site_operand(self.code, pc, index)?;
                self.need_arguments(pc, signature);
            }
            _ => {}
        }
        Ok(())
    }
}
