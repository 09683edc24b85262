//! Exception edges.

use super::stack::Value;
use super::{Lifter, Result};
use crate::*;

const LINKAGE_ERROR: &[u8] = b"java/lang/LinkageError";

/// The class that a handler catches, and its offset.
type Row<'a> = (Option<&'a [u8]>, u32);

impl<'a> Lifter<'_, 'a> {
    /// If a handler covers the current instruction, continues in the body of a new [`Terminator::Try`].
    pub(super) fn guard(&mut self) -> Result<()> {
        if self.code.attribute.exception_table.is_empty() {
            return Ok(());
        }
        let rows = self.reachable_handlers()?;
        self.guard_with(rows)
    }

    /// A string constant is a pure expression, but its first load allocates. Where a handler could catch the
    /// `OutOfMemoryError`, or it could leave an object half written, an assignment stands for that load.
    pub(super) fn guard_string(&mut self, text: &'a [u8]) -> Result<()> {
        let rows = self.reachable_handlers()?;
        let catches_it = |class: &[u8]| {
            let name = class.strip_prefix(b"java/lang/").unwrap_or_default();
            matches!(name, b"Throwable" | b"Error" | b"VirtualMachineError" | b"OutOfMemoryError")
        };
        let is_caught = rows.iter().any(|row| row.0.is_none_or(catches_it));
        if is_caught {
            self.guard_with(rows)?;
        }
        if is_caught || self.code.writes_fields {
            self.spill(Expr::String(text));
        }
        Ok(())
    }

    fn guard_with(&mut self, rows: Vec<Row<'a>>) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let mut handlers = Vec::with_capacity(rows.len());
        for (class, pc) in rows {
            handlers.push(Handler { class, target: self.catch_block(pc)? });
        }
        let body = self.new_block(self.pc)?;
        self.finish(Terminator::Try { body, handlers });
        self.block = body;
        Ok(())
    }

    /// The rows that the JVM searches for an exception at `pc`.
    fn rows_at(&mut self, pc: u32) -> Result<Vec<Row<'a>>> {
        let mut rows = Vec::new();
        for row in self.code.attribute.handlers().filter(|row| row.covers(pc)) {
            rows.push((self.class.pool.optional_class_name(row.catch_type)?, row.handler_pc));
            if row.catch_type == 0 {
                break;
            }
        }
        self.spend(self.code.attribute.exception_table.len() / 16 + rows.len())?;
        Ok(rows)
    }

    /// The handlers that can run when the current instruction throws.
    ///
    /// If a row's class fails to resolve, HotSpot drops the exception and dispatches the new error from that
    /// row's handler offset. Handlers that only this can reach are listed as catching `LinkageError`.
    fn reachable_handlers(&mut self) -> Result<Vec<Row<'a>>> {
        let mut rows = self.rows_at(self.pc)?;
        let mut may_fail: Vec<u32> = rows.iter().filter(|row| row.0.is_some()).map(|row| row.1).collect();
        let catch_all = rows.pop_if(|row| row.0.is_none());
        let mut searched = 0;
        while let Some(&from) = may_fail.get(searched) {
            searched += 1;
            for (class, pc) in self.rows_at(from)? {
                self.spend(rows.len() / 16)?;
                if !rows.iter().chain(&catch_all).any(|row| row.1 == pc) {
                    rows.push((Some(LINKAGE_ERROR), pc));
                }
                if class.is_some() && !may_fail.contains(&pc) {
                    may_fail.push(pc);
                }
            }
        }
        rows.extend(catch_all);
        Ok(rows)
    }

    /// The block that receives an exception and goes on to the code at `pc`.
    fn catch_block(&mut self, pc: u32) -> Result<BlockId> {
        let key = (pc, self.addresses_at(self.code.index_at(pc)?, &[])?);
        if let Some(&block) = self.catch_blocks.get(&key) {
            return Ok(block);
        }
        let (block, to) = (self.new_block(pc)?, self.new_var(VarOrigin::Temporary(pc)));
        self.catch_blocks.insert(key, block);
        self.body[block].stmts.push(Stmt { pc, op: Op::Catch { to } });
        self.connect(block, pc, vec![Value { expr: Expr::Var(to, Kind::Ref), returns_to: None }])?;
        Ok(block)
    }
}
