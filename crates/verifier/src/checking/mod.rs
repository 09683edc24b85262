//! Verification by type checking: one pass over the code, against the frames of its `StackMapTable`.

mod members;
mod stack_map;

use std::rc::Rc;

use bytecert_classfile::{Code, Handler, Instruction, Method, Reader, opcode};

use self::stack_map::StackMap;
use crate::JvmError;
use crate::context::Context;
use crate::fault::{Checked, Expected, Fault, Slot, refuse, require};
use crate::limits::scan_cost;
use crate::machine::Machine;
use crate::operands::for_each_offset;
use crate::stack::Stack;
use crate::trace::{Step, Trace};
use crate::types::Type;

/// What is at each offset of the code: flags in the low half, one more than a frame's number in the high.
#[derive(Default)]
struct Marks(Vec<u32>);

impl Marks {
    const INSTRUCTION: u32 = 1;
    const STARTS_HANDLER_RANGE: u32 = 2;

    #[inline]
    fn is_instruction(&self, pc: u32) -> bool {
        self.0.get(pc as usize).is_some_and(|&mark| mark != 0)
    }

    #[inline]
    fn is_boundary(&self, pc: u32) -> bool {
        self.is_instruction(pc) || pc as usize == self.0.len()
    }

    fn set_frame(&mut self, pc: u32, number: u16) {
        self.0[pc as usize] |= (u32::from(number) + 1) << 16;
    }

    #[inline]
    fn frame(&self, pc: u32) -> Option<usize> {
        (self.0[pc as usize] as usize >> 16).checked_sub(1)
    }
}

/// How control gets to a declared frame.
#[derive(Clone, Copy)]
enum Edge {
    FallThrough,
    Jump,
    /// With the exception as the whole stack.
    Exception(Type),
}

/// Checks the methods of one class, reusing its buffers.
pub(crate) struct Checker<'m, 'c> {
    pub context: &'m mut Context<'c>,
    marks: Marks,
    stack_map: StackMap,
    /// Each handler with the type that it catches.
    handlers: Vec<(Handler, Type)>,
    pc: u32,
    /// Registers past the end are unusable.
    registers: Vec<Type>,
    stack: Stack,
    this_is_uninitialized: bool,
    /// Whether the handlers may have yet to see the registers as they are now.
    handlers_are_stale: bool,
    result: Type,
    is_constructor: bool,
}

impl<'m, 'c> Checker<'m, 'c> {
    pub fn new(context: &'m mut Context<'c>) -> Self {
        Self {
            context,
            marks: Marks::default(),
            stack_map: StackMap::default(),
            handlers: Vec::new(),
            pc: 0,
            registers: Vec::with_capacity(32),
            stack: Stack { slots: Vec::with_capacity(32), limit: 0 },
            this_is_uninitialized: false,
            handlers_are_stale: false,
            result: Type::TOP,
            is_constructor: false,
        }
    }

    pub fn check(&mut self, method: &Method<'c>, code: &Code<'c>, mut trace: Option<&mut Trace>) -> Checked {
        self.prepare(method, code)?;
        let (mut pc, mut is_reachable) = (0, true);
        while (pc as usize) < code.bytes.len() {
            self.pc = pc;
            (pc, is_reachable) =
                self.step(code, is_reachable, trace.as_deref_mut()).map_err(|fault| fault.at(pc))?;
        }
        if is_reachable {
            return Err(Fault::new(JvmError::Verify, "control falls off the end of the code").at(self.pc));
        }
        Ok(())
    }

    fn prepare(&mut self, method: &Method<'c>, code: &Code<'c>) -> Checked {
        self.context.spend(0)?;
        self.registers.clear();
        self.result = self.context.entry_registers(method, &mut self.registers)?;
        self.this_is_uninitialized = self.registers.first() == Some(&Type::UNINITIALIZED_THIS);
        self.is_constructor = method.name == b"<init>";
        self.stack.slots.clear();
        self.stack.limit = code.max_stack.into();

        self.marks.0.clear();
        self.marks.0.resize(code.bytes.len(), 0);
        for_each_offset(code.bytes, |pc| self.marks.0[pc as usize] = Marks::INSTRUCTION)?;
        self.read_handlers(code)?;

        let mut table: &[u8] = &[];
        for attribute in code.attributes {
            match self.context.file.pool.utf8(attribute.name_index)? {
                b"StackMapTable" => table = attribute.data,
                b"LocalVariableTable" => self.check_variable_ranges(attribute.data)?,
                _ => {}
            }
        }
        self.stack_map.decode(self.context, code, table, &self.registers, &mut self.marks)
    }

    fn read_handlers(&mut self, code: &Code) -> Checked {
        self.handlers.clear();
        for handler in code.handlers() {
            let Handler { start_pc, end_pc, handler_pc, catch_type } = handler;
            let is_aligned = self.marks.is_instruction(start_pc)
                && self.marks.is_boundary(end_pc)
                && self.marks.is_instruction(handler_pc);
            require!(
                is_aligned,
                ClassFormat,
                "the handler at {handler_pc} for {start_pc}..{end_pc} points into an instruction"
            );
            let caught =
                if catch_type == 0 { Type::THROWABLE } else { self.context.class_constant(catch_type)? };
            if !self.is_assignable(caught, Type::THROWABLE) {
                return Err(Fault::mismatch("bad catch type", Expected::Type(Type::THROWABLE), caught, None)
                    .at(handler_pc));
            }
            self.marks.0[start_pc as usize] |= Marks::STARTS_HANDLER_RANGE;
            self.handlers.push((handler, caught));
        }
        Ok(())
    }

    fn check_variable_ranges(&self, table: &[u8]) -> Checked {
        for row in Reader::new(table).table::<10>()? {
            let start = u32::from(u16::from_be_bytes([row[0], row[1]]));
            let end = start + u32::from(u16::from_be_bytes([row[2], row[3]]));
            let is_aligned = self.marks.is_instruction(start) && self.marks.is_boundary(end);
            require!(
                is_aligned,
                ClassFormat,
                "the LocalVariableTable range {start}..{end} points into an instruction"
            );
        }
        Ok(())
    }

    /// Checks one instruction. Returns the offset of the next, and whether control falls through to it.
    #[inline(always)]
    fn step(
        &mut self,
        code: &Code<'c>,
        is_reachable: bool,
        trace: Option<&mut Trace>,
    ) -> Checked<(u32, bool)> {
        let pc = self.pc;
        if self.marks.0[pc as usize] != Marks::INSTRUCTION || !is_reachable || trace.is_some() {
            self.arrive(is_reachable, trace)?;
        }
        let opcode = code.bytes[pc as usize];
        let (instruction, next) = Instruction::decode_as(opcode, code.bytes, pc)?;
        // A handler sees the registers before a store, and after any other instruction.
        let is_store = matches!(instruction, Instruction::Store(..));
        if is_store {
            self.check_handlers_if_stale()?;
        }
        self.execute(code, pc, &instruction)?;
        // Nearly every instruction has an opcode outside the two runs of jumps.
        if matches!(opcode, opcode::IFEQ..=opcode::LOOKUPSWITCH | opcode::IFNULL..) {
            self.check_jumps(&instruction)?;
        }
        if !is_store {
            self.check_handlers_if_stale()?;
        }
        Ok((next, instruction.falls_through()))
    }

    #[inline(always)]
    fn check_jumps(&mut self, instruction: &Instruction) -> Checked {
        let mut jumps = Ok(());
        instruction.for_each_target(|target| {
            if jumps.is_ok() {
                jumps = self.flow_to(target, Edge::Jump, self.this_is_uninitialized);
            }
        });
        jumps
    }

    /// Adopts the frame that is declared here, if there is one.
    #[inline(never)]
    fn arrive(&mut self, is_reachable: bool, trace: Option<&mut Trace>) -> Checked {
        let pc = self.pc;
        self.handlers_are_stale |= self.marks.0[pc as usize] & Marks::STARTS_HANDLER_RANGE != 0;
        let Some(number) = self.marks.frame(pc) else {
            require!(is_reachable, Verify, "a stack map frame is needed after an unconditional jump");
            return self.record(trace, false);
        };
        if is_reachable && let Err(fault) = self.flow_to(pc, Edge::FallThrough, self.this_is_uninitialized) {
            self.record(trace, false)?;
            return Err(fault);
        }
        let StackMap { frames, types } = &self.stack_map;
        let frame = &frames[number];
        self.registers.clear();
        self.registers.extend_from_slice(&types[frame.registers.clone()]);
        self.stack.assign(&types[frame.stack.clone()]);
        self.this_is_uninitialized = frame.this_is_uninitialized;
        self.handlers_are_stale = true;
        self.context.spend(scan_cost(self.registers.len() + self.stack.slots.len()))?;
        self.record(trace, true)
    }

    #[inline]
    fn record(&mut self, trace: Option<&mut Trace>, is_declared: bool) -> Checked {
        let Some(trace) = trace else { return Ok(()) };
        self.context.spend(self.registers.len() + self.stack.slots.len())?;
        let unchanged = trace.last().map(|step| &step.registers).filter(|last| ***last == self.registers);
        let registers = unchanged.cloned().unwrap_or_else(|| Rc::new(self.registers.clone()));
        trace.push(Step { pc: self.pc, registers, stack: self.stack.slots.clone(), is_declared });
        Ok(())
    }

    #[inline(always)]
    fn check_handlers_if_stale(&mut self) -> Checked {
        if self.handlers_are_stale && !self.handlers.is_empty() {
            self.handlers_are_stale = false;
            return self.check_handlers(self.this_is_uninitialized);
        }
        Ok(())
    }

    fn check_handlers(&mut self, this_is_uninitialized: bool) -> Checked {
        // Skipping a handler is much cheaper than comparing a slot.
        self.context.spend(self.handlers.len() / 8)?;
        for position in 0..self.handlers.len() {
            let (handler, caught) = self.handlers[position];
            if handler.covers(self.pc) {
                self.flow_to(handler.handler_pc, Edge::Exception(caught), this_is_uninitialized)?;
            }
        }
        Ok(())
    }

    /// Checks that the current state fits the frame that is declared at `target`.
    fn flow_to(&mut self, target: u32, edge: Edge, this_is_uninitialized: bool) -> Checked {
        let place = move || match edge {
            Edge::FallThrough => format!("pc {target}"),
            Edge::Jump => format!("the jump target {target}"),
            Edge::Exception(_) => format!("the exception handler {target}"),
        };
        let Some(number) = self.marks.frame(target) else {
            require!(self.marks.is_instruction(target), Verify, "{} is inside an instruction", place());
            refuse!(Verify, "no stack map frame is declared at {}", place());
        };
        let StackMap { frames, types } = &self.stack_map;
        let frame = &frames[number];
        let (registers, declared_stack) = (&types[frame.registers.clone()], &types[frame.stack.clone()]);
        let (stack, is_ours) = match &edge {
            Edge::Exception(caught) => (std::slice::from_ref(caught), false),
            _ => (&self.stack.slots[..], true),
        };
        require!(
            stack.len() == declared_stack.len(),
            Verify,
            "the stack has {} slots, but the frame at {} declares {}",
            stack.len(),
            place(),
            declared_stack.len()
        );
        self.context.spend(1 + scan_cost(registers.len()) + stack.len())?;
        let unchecked = if self.registers.starts_with(registers) { &[] } else { registers };
        self.context.work += unchecked.len() as u64 / 4;
        for (register, &expected) in unchecked.iter().enumerate() {
            let found = self.registers.get(register).copied().unwrap_or(Type::TOP);
            if found != expected && !members::is_assignable(self.context, found, expected) {
                let message = format!("register {register} does not match the frame at {}", place());
                return Err(Fault::mismatch(
                    message,
                    Expected::Type(expected),
                    found,
                    Some(Slot::Register(register)),
                ));
            }
        }
        for (position, (&found, &expected)) in stack.iter().zip(declared_stack).enumerate() {
            if found != expected && !members::is_assignable(self.context, found, expected) {
                let message = format!("stack slot {position} does not match the frame at {}", place());
                return Err(Fault::mismatch(
                    message,
                    Expected::Type(expected),
                    found,
                    is_ours.then_some(Slot::Stack(position)),
                ));
            }
        }
        let keeps_flag = frame.this_is_uninitialized || !this_is_uninitialized;
        require!(
            keeps_flag,
            Verify,
            "this may be uninitialised, but the frame at {} has no uninitializedThis",
            place()
        );
        Ok(())
    }
}
