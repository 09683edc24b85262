//! Decoding the `StackMapTable` attribute.

use std::ops::Range;

use bytecert_classfile::{Code, Reader, opcode};

use super::Marks;
use crate::JvmError;
use crate::context::Context;
use crate::fault::{Checked, Fault, require};
use crate::limits::COST_OF_KEEPING;
use crate::types::Type;

/// The ranges index [`StackMap::types`].
#[derive(Clone)]
pub(super) struct DeclaredFrame {
    pub registers: Range<usize>,
    pub stack: Range<usize>,
    /// Whether a constructor has yet to call `super` or `this`. Only the registers say so, not the stack.
    pub this_is_uninitialized: bool,
}

/// The frames of one method. Frames with the same registers share them.
#[derive(Default)]
pub(super) struct StackMap {
    pub frames: Vec<DeclaredFrame>,
    pub types: Vec<Type>,
}

/// A fault in the table's own syntax, which is final even for a class that could fail over.
#[cold]
fn malformed(problem: impl std::fmt::Display) -> Box<Fault> {
    let mut fault = Fault::new(JvmError::ClassFormat, format!("malformed StackMapTable: {problem}"));
    fault.forbids_fail_over = true;
    fault
}

struct Decoder<'d, 'c> {
    context: &'d mut Context<'c>,
    code: &'d Code<'c>,
    marks: &'d mut Marks,
    types: &'d mut Vec<Type>,
    reader: Reader<'c>,
}

impl StackMap {
    /// Replaces the frames by those of `table`, and marks their offsets. `entry` holds the parameters.
    pub fn decode<'c>(
        &mut self,
        context: &mut Context<'c>,
        code: &Code<'c>,
        table: &'c [u8],
        entry: &[Type],
        marks: &mut Marks,
    ) -> Checked {
        self.frames.clear();
        self.types.clear();
        // Since 25, nothing after a count of zero is read.
        if table.is_empty() || (table.starts_with(&[0, 0]) && context.release() >= 25) {
            return Ok(());
        }
        self.types.extend_from_slice(entry);
        let this_is_uninitialized = entry.first() == Some(&Type::UNINITIALIZED_THIS);
        let mut frame = DeclaredFrame { registers: 0..entry.len(), stack: 0..0, this_is_uninitialized };
        let mut decoder =
            Decoder { context, code, marks, types: &mut self.types, reader: Reader::new(table) };
        let mut next_pc = 0;
        for number in 0..decoder.u16()? {
            let pc = next_pc + u32::from(decoder.advance(&mut frame)?);
            require!(
                decoder.marks.is_instruction(pc),
                Verify,
                "a stack map frame is at pc {pc}, where no instruction starts"
            );
            decoder.marks.set_frame(pc, number);
            self.frames.push(frame.clone());
            next_pc = pc + 1;
        }
        if decoder.reader.is_empty() { Ok(()) } else { Err(malformed("bytes follow the last frame")) }
    }
}

impl Decoder<'_, '_> {
    #[inline]
    fn u8(&mut self) -> Checked<u8> {
        self.reader.u8().map_err(|_| malformed("it ends too early"))
    }

    #[inline]
    fn u16(&mut self) -> Checked<u16> {
        self.reader.u16().map_err(|_| malformed("it ends too early"))
    }

    /// Turns `frame` into the next one, and returns the offset delta.
    #[inline]
    fn advance(&mut self, frame: &mut DeclaredFrame) -> Checked<u16> {
        const SAME_WITH_STACK_EXTENDED: u8 = 247;
        const SAME_EXTENDED: u8 = 251;
        const FULL: u8 = 255;
        let kind = self.u8()?;
        let delta = if kind < 128 { u16::from(kind % 64) } else { self.u16()? };
        let mut stack_values = 0;
        match kind {
            0..64 | SAME_EXTENDED => {}
            64..128 | SAME_WITH_STACK_EXTENDED => stack_values = 1,
            128..SAME_WITH_STACK_EXTENDED => {
                return Err(malformed(format_args!("frame type {kind} is reserved")));
            }
            248..SAME_EXTENDED => self.chop(frame, SAME_EXTENDED - kind)?,
            252..FULL => {
                if frame.registers.end != self.types.len() {
                    self.context.spend(COST_OF_KEEPING as usize * frame.registers.len())?;
                    let start = self.types.len();
                    self.types.extend_from_within(frame.registers.clone());
                    frame.registers.start = start;
                }
                let added = self.read_values((kind - SAME_EXTENDED).into())?;
                frame.registers.end = added.end;
                frame.this_is_uninitialized |= self.types[added].contains(&Type::UNINITIALIZED_THIS);
            }
            FULL => {
                let count = self.u16()?;
                frame.registers = self.read_values(count)?;
                frame.this_is_uninitialized =
                    self.types[frame.registers.clone()].contains(&Type::UNINITIALIZED_THIS);
                self.check_registers(frame)?;
                stack_values = self.u16()?;
            }
        }
        self.check_registers(frame)?;
        frame.stack = self.read_values(stack_values)?;
        let (slots, limit) = (frame.stack.len(), self.code.max_stack);
        require!(
            slots <= limit.into(),
            ClassFormat,
            "a stack map frame has {slots} stack slots, but max_stack is {limit}"
        );
        Ok(delta)
    }

    #[inline]
    fn check_registers(&self, frame: &DeclaredFrame) -> Checked {
        let (slots, limit) = (frame.registers.len(), self.code.max_locals);
        require!(
            slots <= limit.into(),
            ClassFormat,
            "a stack map frame has {slots} registers, but max_locals is {limit}"
        );
        Ok(())
    }

    fn chop(&mut self, frame: &mut DeclaredFrame, values: u8) -> Checked {
        for _ in 0..values {
            require!(
                !frame.registers.is_empty(),
                ClassFormat,
                "a stack map frame removes more registers than there are"
            );
            frame.registers.end -= if self.types[frame.registers.end - 1].is_high_half() { 2 } else { 1 };
        }
        if frame.this_is_uninitialized {
            self.context.spend(frame.registers.len())?;
            frame.this_is_uninitialized =
                self.types[frame.registers.clone()].contains(&Type::UNINITIALIZED_THIS);
        }
        Ok(())
    }

    /// Appends `count` values to the types, and returns where they are.
    #[inline]
    fn read_values(&mut self, count: u16) -> Checked<Range<usize>> {
        let start = self.types.len();
        for _ in 0..count {
            let value = self.read_value()?;
            self.types.push(value);
            self.types.extend(value.high_half());
        }
        Ok(start..self.types.len())
    }

    fn read_value(&mut self) -> Checked<Type> {
        const SIMPLE: [Type; 7] = [
            Type::TOP,
            Type::INT,
            Type::FLOAT,
            Type::DOUBLE,
            Type::LONG,
            Type::NULL,
            Type::UNINITIALIZED_THIS,
        ];
        match self.u8()? {
            tag @ 0..7 => Ok(SIMPLE[usize::from(tag)]),
            7 => {
                let index = self.u16()?;
                self.context.class_constant(index).map_err(|fault| malformed(fault.message))
            }
            8 => {
                let pc = u32::from(self.u16()?);
                let is_new = self.marks.is_instruction(pc) && self.code.bytes[pc as usize] == opcode::NEW;
                require!(
                    is_new,
                    ClassFormat,
                    "a stack map frame has an object created at pc {pc}, where there is no new"
                );
                Ok(Type::uninitialized(pc))
            }
            tag => Err(malformed(format_args!("unknown type tag {tag}"))),
        }
    }
}
