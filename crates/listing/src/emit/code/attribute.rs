//! What surrounds the instructions in a `Code` attribute: limits, handlers, lines, names and frames.

use super::{CodeWriter, Local, slots};
use crate::ast::*;
use crate::emit::depth;
use crate::emit::pool::{Put, Table};
use crate::error::{Result, fault};

impl CodeWriter<'_, '_> {
    pub(super) fn attribute(&mut self) -> Result<Vec<u8>> {
        let (method, at) = (self.method, self.method.name.at);
        let (mut handlers, mut entries) = (Table::default(), Vec::new());
        for Handler { class, from, to, using } in &method.handlers {
            let row = handlers.row();
            for label in [from, to, using] {
                row.u16(self.offset(label)? as u16);
            }
            row.u16(class.as_ref().map_or(0, |class| self.class.pool.class(&self.class.scope.class(class))));
            entries.push(self.offset(using)?);
        }
        let registers = method.registers.unwrap_or(self.registers.try_into().unwrap_or(u16::MAX));
        let mut out = Vec::new();
        out.u16(method.stack_slots.unwrap_or_else(|| depth::max_stack(&self.code, &entries, &self.effects)));
        out.u16(registers);
        out.i32(self.code.len() as i32);
        out.extend(&self.code);
        handlers.write(&mut out, at, "handlers")?;
        let tables = [
            ("LineNumberTable", self.lines()),
            ("LocalVariableTable", self.local_names(registers)),
            ("StackMapTable", self.frames()?),
        ];
        let mut attributes = Table::default();
        for (name, table) in &tables {
            attributes.table_attribute(&mut self.class.pool, name, table, at)?;
        }
        attributes.write(&mut out, at, "attributes")?;
        Ok(out)
    }

    fn lines(&self) -> Table {
        let mut table = Table::default();
        for run in self.places.chunk_by(|a, b| a.line == b.line) {
            let row = table.row();
            row.u16(run[0].pc as u16);
            row.u16(run[0].line.try_into().unwrap_or(0));
        }
        table
    }

    /// Names of registers that do not exist are left out, so that the fault is found where they are used.
    fn local_names(&mut self, registers: u16) -> Table {
        let mut table = Table::default();
        for Local { register, name, descriptor } in &self.locals {
            if u32::from(*register) + slots(descriptor) <= registers.into() {
                let (name, descriptor) = (self.class.pool.utf8(name), self.class.pool.utf8(descriptor));
                let row = table.row();
                [0, self.code.len() as u16, name, descriptor, *register].into_iter().for_each(|n| row.u16(n));
            }
        }
        table
    }

    fn frames(&mut self) -> Result<Table> {
        const FULL_FRAME: u8 = 255;
        let (mut table, mut passed, mut earliest) = (Table::default(), 0, 0);
        for item in &self.method.code {
            passed += usize::from(matches!(item, Item::Instruction { .. }));
            let Item::Frame { at, locals, stack } = item else { continue };
            let pc = self.places.get(passed).map_or(self.pc(), |place| place.pc);
            let Some(delta) = pc.checked_sub(earliest) else {
                return fault(*at, "this instruction already has a frame");
            };
            earliest = pc + 1;
            let row = table.row();
            row.push(FULL_FRAME);
            row.u16(delta as u16);
            for part in [locals, stack] {
                let mut types = Table::default();
                part.iter().try_for_each(|entry| self.frame_type(entry, types.row()))?;
                types.write(row, *at, "types in the frame")?;
            }
        }
        Ok(table)
    }

    fn frame_type(&mut self, entry: &FrameType, out: &mut Vec<u8>) -> Result<()> {
        let (tag, operand) = match entry {
            FrameType::Top => (0, None),
            FrameType::Null => (5, None),
            FrameType::UninitializedThis => (6, None),
            FrameType::Uninitialized(label) => (8, Some(self.offset(label)? as u16)),
            FrameType::Value(written) => match self.class.scope.descriptor(written).as_str() {
                "I" | "Z" | "B" | "C" | "S" => (1, None),
                "F" => (2, None),
                "D" => (3, None),
                "J" => (4, None),
                _ => (7, Some(self.class.pool.class(&self.class.scope.class_or_array(written)))),
            },
        };
        out.push(tag);
        operand.into_iter().for_each(|operand| out.u16(operand));
        Ok(())
    }
}
