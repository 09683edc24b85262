//! The symbolic operand stack, and the registers that its expressions read.

use smallvec::SmallVec;

use super::{Lifter, Result};
use crate::*;

/// The largest operand that stays a tree. This bounds every expression's size, and so its depth.
const LARGEST_OPERAND: usize = 15;
/// The largest tree that `dup` copies.
const LARGEST_COPY: usize = 3;

#[derive(Clone)]
pub(super) struct Value<'a> {
    pub expr: Expr<'a>,
    /// Set for a return address, whose `expr` is a placeholder.
    pub returns_to: Option<u32>,
}

impl<'a> Lifter<'_, 'a> {
    pub(super) fn push(&mut self, expr: Expr<'a>) {
        self.stack.push(Value { expr, returns_to: None });
    }

    /// Counts values rather than slots, which is enough to keep every depth in a `u16`.
    pub(super) fn check_height(&self) -> Result<()> {
        let fits = self.stack.len() <= usize::from(self.code.attribute.max_stack);
        if fits { Ok(()) } else { Err(LiftError::StackOverflow { pc: self.pc }) }
    }

    fn pop_value(&mut self) -> Result<Value<'a>> {
        self.stack.pop().ok_or(LiftError::StackUnderflow { pc: self.pc })
    }

    pub(super) fn pop(&mut self, expected: Kind) -> Result<Expr<'a>> {
        match self.pop_value()? {
            Value { returns_to: Some(_), .. } => Err(LiftError::BadReturnAddress { pc: self.pc }),
            Value { expr, .. } if expr.kind() == expected => Ok(expr),
            _ => Err(LiftError::WrongKind { pc: self.pc, expected }),
        }
    }

    /// Pops an expression that is to become part of a larger one.
    pub(super) fn pop_operand(&mut self, expected: Kind) -> Result<Expr<'a>> {
        let expr = self.pop(expected)?;
        Ok(if expr.size() > LARGEST_OPERAND { self.spill(expr) } else { expr })
    }

    /// Pops the values that fill exactly `slots` stack slots, and returns them bottom first.
    pub(super) fn pop_slots(&mut self, mut slots: u32) -> Result<SmallVec<[Value<'a>; 2]>> {
        let mut values = SmallVec::new();
        while slots > 0 {
            let value = self.pop_value()?;
            slots =
                slots.checked_sub(value.expr.kind().slots()).ok_or(LiftError::SplitValue { pc: self.pc })?;
            values.insert(0, value);
        }
        Ok(values)
    }

    /// Copies the `top` slots to below the `under` slots beneath them.
    pub(super) fn duplicate(&mut self, top: u32, under: u32) -> Result<()> {
        let (mut top, under) = (self.pop_slots(top)?, self.pop_slots(under)?);
        for value in top.iter_mut().filter(|value| value.expr.size() > LARGEST_COPY) {
            value.expr = self.spill(std::mem::replace(&mut value.expr, Expr::Null));
        }
        self.stack.extend(top.iter().cloned().chain(under));
        self.stack.extend(top);
        Ok(())
    }

    /// Evaluates `value` now, into a temporary.
    pub(super) fn spill(&mut self, value: Expr<'a>) -> Expr<'a> {
        let (to, kind) = (self.temporary(), value.kind());
        self.body[self.block].stmts.push(Stmt { pc: self.pc, op: Op::Assign { to, value } });
        Expr::Var(to, kind)
    }

    pub(super) fn load(&self, local: u16, kind: Kind) -> Result<Expr<'a>> {
        if self.addresses.in_local(local).is_some() {
            return Err(LiftError::BadReturnAddress { pc: self.pc });
        }
        Ok(Expr::Var(self.local(local.into(), kind)?, kind))
    }

    /// Pops the top of the stack into a register.
    pub(super) fn store(&mut self, local: u16, kind: Kind) -> Result<()> {
        let to = self.local(local.into(), kind)?;
        self.addresses.overwrite(to.0..to.0 + kind.slots());
        if let (Kind::Ref, Some(&Value { returns_to: Some(pc), .. })) = (kind, self.stack.last()) {
            self.stack.pop();
            self.addresses.bind(local, pc);
            return self.assign(to, Expr::Null);
        }
        let value = self.pop(kind)?;
        self.assign(to, value)
    }

    /// Writes the register `to`, keeping the meaning of everything that waits on the stack.
    pub(super) fn assign(&mut self, to: Var, value: Expr<'a>) -> Result<()> {
        self.spend(self.stack.len())?;
        let kind = value.kind();
        let registers = u32::from(self.code.attribute.max_locals);
        let overlaps = |var: Var, held: Kind| {
            var.0 < registers && var.0 < to.0 + kind.slots() && to.0 < var.0 + held.slots()
        };
        // After `dup; istore x` the copy is best known as `x`, unless it is a constant or another register.
        let is_anonymous = match value {
            Expr::Var(var, _) => var.0 >= registers,
            _ => !value.children().is_empty(),
        };
        let mut stack = std::mem::take(&mut self.stack);
        for Value { expr, returns_to } in &mut stack {
            if is_anonymous && returns_to.is_none() && expr.is_same(&value) {
                *expr = Expr::Var(to, kind);
            } else if expr.reads(&overlaps) {
                *expr = self.spill(std::mem::replace(expr, Expr::Null));
            }
        }
        self.stack = stack;
        if !self.redirect_last_result(&value, to) {
            self.emit(Op::Assign { to, value })?;
        }
        Ok(())
    }

    /// Turns `t = f(); x = t` into `x = f()` when nothing else needs `t`.
    fn redirect_last_result(&mut self, value: &Expr<'a>, to: Var) -> bool {
        let &Expr::Var(temporary, _) = value else { return false };
        let is_newest = temporary.index() + 1 == self.body.vars.len()
            && matches!(self.body.vars[temporary.index()], VarOrigin::Temporary(_));
        if !is_newest || self.stack.iter().any(|waiting| waiting.expr.reads(&|var, _| var == temporary)) {
            return false;
        }
        match self.body[self.block].stmts.last_mut().and_then(|last| last.op.defined_var_mut()) {
            Some(result) if *result == temporary => *result = to,
            _ => return false,
        }
        self.body.vars.pop();
        true
    }
}
