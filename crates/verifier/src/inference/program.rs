//! The first pass of type inference: checks that cover dead code too, and the shape of the control flow.

use bytecert_classfile::{Code, Handler, Instruction, InvokeKind, Kind, opcode};
use rustc_hash::FxHashMap;

use super::merge::is_assignable;
use crate::context::Context;
use crate::fault::{Checked, Expected, Fault, require};
use crate::operands::{check_register, for_each_offset};
use crate::types::Type;

/// A method's instructions, numbered from zero.
pub(super) struct Program {
    pub offsets: Vec<u32>,
    /// By offset: the number of the instruction that starts there.
    numbers: Vec<Option<u16>>,
    /// By number: whether the state before the instruction is stored, and merged when it is reached again.
    pub keeps_state: Vec<bool>,
    /// Each handler with the type that it catches, last first as HotSpot keeps them.
    pub handlers: Vec<(Handler, Type)>,
    /// By a subroutine's entry offset: the numbers of the `jsr`s to it.
    pub callers: FxHashMap<u32, Vec<usize>>,
}

impl Program {
    pub fn new(context: &mut Context, code: &Code) -> Checked<Self> {
        let mut program = Self {
            offsets: Vec::with_capacity(code.bytes.len()),
            numbers: vec![None; code.bytes.len()],
            keeps_state: Vec::new(),
            handlers: Vec::new(),
            callers: FxHashMap::default(),
        };
        for_each_offset(code.bytes, |pc| {
            program.numbers[pc as usize] = Some(program.offsets.len() as u16);
            program.offsets.push(pc);
        })?;
        program.keeps_state = vec![false; program.offsets.len()];
        for number in 0..program.offsets.len() {
            let opcode = code.bytes[program.offsets[number] as usize];
            program.read_instruction(context, code, number, opcode)?;
        }
        program.read_handlers(context, code)?;
        Ok(program)
    }

    #[inline(always)]
    fn read_instruction(&mut self, context: &mut Context, code: &Code, number: usize, opcode: u8) -> Checked {
        let pc = self.offsets[number];
        let (instruction, _) = Instruction::decode_as(opcode, code.bytes, pc)?;
        self.check_operands(context, code, pc, &instruction).map_err(|fault| fault.at(pc))?;
        if let Instruction::Jsr(entry) = instruction {
            self.callers.entry(entry).or_default().push(number);
        }
        if matches!(instruction, Instruction::Jsr(_) | Instruction::Ret(_)) {
            self.keeps_state[number] = true;
        }
        instruction.for_each_target(|target| {
            let target = self.number(target);
            self.keeps_state[target] = true;
        });
        Ok(())
    }

    /// Of the first pass, only this loads classes.
    pub fn read_handlers(&mut self, context: &mut Context, code: &Code) -> Checked {
        self.handlers.clear();
        let handlers: Vec<_> = code.handlers().collect();
        for &handler in handlers.iter().rev() {
            let caught = self.check_handler(context, code, handler)?;
            self.handlers.push((handler, caught));
            for node in [self.number(handler.start_pc), self.number(handler.handler_pc)] {
                self.keeps_state[node] = true;
            }
        }
        Ok(())
    }

    /// Whether control can only go on to the next instruction, which keeps no state. `wide` may hide a `ret`.
    #[inline]
    pub fn is_inside_block(&self, number: usize, opcode: u8) -> bool {
        use opcode::{ATHROW, IFEQ, RETURN, WIDE};
        !matches!(opcode, IFEQ..=RETURN | ATHROW | WIDE..) && self.keeps_state.get(number + 1) == Some(&false)
    }

    fn is_instruction(&self, pc: u32) -> bool {
        self.numbers.get(pc as usize).is_some_and(Option::is_some)
    }

    /// The number of the instruction at `pc`, which is a checked target.
    pub fn number(&self, pc: u32) -> usize {
        self.numbers[pc as usize].unwrap_or_default().into()
    }

    #[inline(always)]
    fn check_operands(
        &self,
        context: &mut Context,
        code: &Code,
        pc: u32,
        instruction: &Instruction,
    ) -> Checked {
        use Instruction::*;
        let mut stray = None;
        instruction
            .for_each_target(|target| stray = stray.or((!self.is_instruction(target)).then_some(target)));
        require!(
            stray.is_none(),
            Verify,
            "the jump target {} is inside an instruction",
            stray.unwrap_or_default()
        );
        match *instruction {
            Load(kind, register) | Store(kind, register) => check_register(code, kind, register),
            Iinc { local: register, .. } | Ret(register) => check_register(code, Kind::Int, register),
            Switch(ref switch) => context.check_switch(code, pc, switch),
            Ldc(index) => context.constant_operand(index, false).map(drop),
            Ldc2(index) => context.constant_operand(index, true).map(drop),
            GetStatic(index) | PutStatic(index) | GetField(index) | PutField(index) => {
                context.field_operand(index).map(drop)
            }
            Invoke(kind, index) => {
                let (method, _) = context.method_operand(code, pc, kind, index)?;
                let is_own = kind != InvokeKind::Special
                    || method.name == b"<init>"
                    || method.owner == context.this_type
                    || context.this_class.is_none()
                    || (!context.file.access.is_interface()
                        && context.superclass_named(method.owner).is_some());
                require!(
                    is_own,
                    Verify,
                    "invokespecial names {}, which is not a superclass",
                    context.show(method.owner)
                );
                Ok(())
            }
            InvokeDynamic(index) => context.call_site_operand(code, pc, index).map(drop),
            New(index) => context.new_operand(index).map(drop),
            NewRefArray(index) => context.array_operand(index).map(drop),
            MultiNewArray { class, dimensions } => context.multi_array_operand(class, dimensions).map(drop),
            CheckCast(index) | InstanceOf(index) => context.class_constant(index).map(drop),
            _ => Ok(()),
        }
    }

    fn check_handler(&self, context: &mut Context, code: &Code, handler: Handler) -> Checked<Type> {
        let Handler { start_pc, end_pc, handler_pc, catch_type } = handler;
        require!(code.max_stack > 0, Verify, "max_stack is 0, which leaves no room for a caught exception");
        let is_aligned = self.is_instruction(start_pc)
            && (self.is_instruction(end_pc) || end_pc as usize == code.bytes.len())
            && self.is_instruction(handler_pc);
        require!(
            is_aligned,
            ClassFormat,
            "the handler at {handler_pc} for {start_pc}..{end_pc} points into an instruction"
        );
        require!(handler_pc > 0, ClassFormat, "a handler may not start at pc 0");
        let caught = if catch_type == 0 { Type::THROWABLE } else { context.class_constant(catch_type)? };
        if is_assignable(context, caught, Type::THROWABLE) {
            return Ok(caught);
        }
        Err(Fault::mismatch("bad catch type", Expected::Type(Type::THROWABLE), caught, None).at(handler_pc))
    }
}
