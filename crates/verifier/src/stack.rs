//! The operand stack, as types.

use crate::fault::{Checked, Expected, Fault, Slot, refuse, require};
use crate::types::Type;

const BAD_OPERAND: &str = "bad type on the operand stack";

#[derive(Default)]
pub(crate) struct Stack {
    pub slots: Vec<Type>,
    pub limit: usize,
}

impl Stack {
    pub fn assign(&mut self, slots: &[Type]) {
        self.slots.clear();
        self.slots.extend_from_slice(slots);
    }

    /// Pushes a value of one or two slots.
    #[inline(always)]
    pub fn push(&mut self, value: Type) -> Checked {
        self.slots.push(value);
        if let Some(high) = value.high_half() {
            self.slots.push(high);
        }
        self.check_limit()
    }

    #[inline]
    fn check_limit(&self) -> Checked {
        if self.slots.len() <= self.limit { Ok(()) } else { self.overflow() }
    }

    #[cold]
    fn overflow(&self) -> Checked {
        refuse!(Verify, "operand stack overflow: max_stack is {}", self.limit)
    }

    #[cold]
    fn underflow<T>() -> Checked<T> {
        refuse!(Verify, "operand stack underflow")
    }

    /// Pops one slot, whatever it holds.
    #[inline(always)]
    pub fn pop_slot(&mut self) -> Checked<Type> {
        self.slots.pop().map_or_else(Self::underflow, Ok)
    }

    /// Pops one slot that passes the test.
    #[inline(always)]
    pub fn pop_if(&mut self, expected: Expected, test: impl FnOnce(Type) -> bool) -> Checked<Type> {
        let found = self.pop_slot()?;
        if test(found) { Ok(found) } else { Err(self.refuse_popped(BAD_OPERAND, expected, found)) }
    }

    /// Pops a value of exactly this type, with both its slots if it has two.
    #[inline(always)]
    pub fn pop(&mut self, expected: Type) -> Checked {
        if let Some(high) = expected.high_half() {
            self.pop_if(Expected::Type(expected), |found| found == high)?;
        }
        self.pop_if(Expected::Type(expected), |found| found == expected).map(drop)
    }

    /// The fault for the slot that was popped last.
    #[cold]
    pub fn refuse_popped(&self, message: impl Into<String>, expected: Expected, found: Type) -> Box<Fault> {
        Fault::mismatch(message, expected, found, Some(Slot::Stack(self.slots.len())))
    }

    /// Checks that the `count` slots under the top `above` ones are whole values, and returns where they
    /// start. Only type inference lets an unusable value be moved around.
    #[inline(always)]
    pub fn whole_values(&self, above: usize, count: usize, allow_top: bool) -> Checked<usize> {
        let Some(start) = self.slots.len().checked_sub(above + count) else { return Self::underflow() };
        let group = &self.slots[start..start + count];
        let splits = group.first().is_some_and(|slot| slot.is_high_half());
        require!(!splits, Verify, "the instruction would split a long or double on the operand stack");
        require!(
            allow_top || !group.contains(&Type::TOP),
            Verify,
            "an unusable value is on the operand stack"
        );
        Ok(start)
    }

    /// Copies the top `count` slots to below the `under` slots that follow them.
    #[inline(always)]
    pub fn duplicate(&mut self, count: usize, under: usize, allow_top: bool) -> Checked {
        let top = self.whole_values(0, count, allow_top)?;
        let bottom = self.whole_values(count, under, allow_top)?;
        for position in top..top + count {
            self.slots.push(self.slots[position]);
        }
        if under > 0 {
            self.slots[bottom..top + count].rotate_right(count);
        }
        self.check_limit()
    }
}

/// Replaces every `from` by `to`.
#[inline]
pub(crate) fn substitute(slots: &mut [Type], from: Type, to: Type) {
    for slot in slots {
        if *slot == from {
            *slot = to;
        }
    }
}
