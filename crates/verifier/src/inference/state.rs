//! What type inference knows before an instruction, and how two paths are merged.

use std::rc::Rc;

use bytecert_fixpoint::lattice::FixedBitSet;
use smallvec::SmallVec;

use super::merge::{is_assignable, join};
use crate::context::Context;
use crate::fault::{Checked, Expected, Fault, require};
use crate::limits::{COST_OF_KEEPING, scan_cost};
use crate::types::Type;

/// The constructor may not have called `super` or `this` yet.
pub(super) const UNCONSTRUCTED: u8 = 1;
/// That call may have thrown, after which the constructor must not return.
pub(super) const CONSTRUCTION_FAILED: u8 = 2;

/// A subroutine that is running on every path to here.
#[derive(Clone, PartialEq)]
pub(super) struct Subroutine {
    pub entry: u32,
    /// The registers that it has read or written. The others return to the caller as they were.
    pub touched: FixedBitSet,
}

/// Cheap to clone: most instructions change neither the registers nor the subroutines.
#[derive(Clone, Default)]
pub(super) struct State {
    /// Registers past the end are unusable.
    pub registers: Rc<Vec<Type>>,
    pub stack: SmallVec<[Type; 4]>,
    /// Outermost first.
    pub subroutines: Option<Rc<Vec<Subroutine>>>,
    pub flags: u8,
    /// Set on a state that carries no news, but asks for its target to be run again.
    pub is_reminder: bool,
}

impl State {
    pub fn register(&self, register: usize) -> Type {
        self.registers.get(register).copied().unwrap_or(Type::TOP)
    }

    pub fn subroutines(&self) -> &[Subroutine] {
        self.subroutines.as_deref().map_or(&[], Vec::as_slice)
    }

    /// A quick test that is true only if the two differ in nothing but their stacks.
    pub fn has_registers_of(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.registers, &other.registers)
            && self.subroutines.as_ref().map(Rc::as_ptr) == other.subroutines.as_ref().map(Rc::as_ptr)
            && self.flags == other.flags
    }

    /// The cost of copying the subroutines.
    pub fn subroutine_size(&self) -> usize {
        self.subroutines().iter().map(|subroutine| 8 + subroutine.touched.len() / 32).sum()
    }

    #[inline]
    pub fn touch(&mut self, context: &mut Context, register: usize) {
        if self.subroutines().iter().any(|subroutine| !subroutine.touched.contains(register)) {
            context.work += self.subroutine_size() as u64;
            for subroutine in self.subroutines.iter_mut().flat_map(Rc::make_mut) {
                subroutine.touched.grow_and_insert(register);
            }
        }
    }

    /// Copies the registers if another state shares them.
    fn registers_mut(&mut self, context: &mut Context) -> &mut Vec<Type> {
        if Rc::strong_count(&self.registers) > 1 {
            context.work += COST_OF_KEEPING * self.registers.len() as u64;
        }
        Rc::make_mut(&mut self.registers)
    }

    pub fn write(&mut self, context: &mut Context, register: usize, value: Type) {
        self.touch(context, register);
        if self.register(register) != value {
            let registers = self.registers_mut(context);
            if register >= registers.len() {
                context.work += (register - registers.len()) as u64;
                registers.resize(register + 1, Type::TOP);
            }
            registers[register] = value;
        }
    }

    pub fn replace_in_registers(&mut self, context: &mut Context, from: Type, to: Type) {
        context.work += scan_cost(self.registers.len()) as u64;
        if !self.registers.contains(&from) {
            return;
        }
        for register in 0..self.registers.len() {
            if self.registers[register] == from {
                self.touch(context, register);
                self.registers_mut(context)[register] = to;
            }
        }
    }

    /// No object under construction may enter or leave a subroutine.
    pub fn forget_new_objects(&mut self, context: &mut Context) {
        let is_new = |slot: &Type| slot.allocation_site().is_some();
        context.work += self.registers.len() as u64;
        if self.registers.iter().any(is_new) {
            self.registers_mut(context)
                .iter_mut()
                .filter(|slot| is_new(slot))
                .for_each(|slot| *slot = Type::TOP);
        }
        self.stack.iter_mut().filter(|slot| is_new(slot)).for_each(|slot| *slot = Type::TOP);
    }

    /// Makes `self` cover `other` too, and returns whether it changed.
    pub fn merge(&mut self, context: &mut Context, other: &Self) -> Checked<bool> {
        context.spend(1 + self.stack.len())?;
        let stack = self.merge_stack(context, other)?;
        let registers = self.merge_registers(context, other);
        let subroutines = self.merge_subroutines(context, other);
        let flags = other.flags & !self.flags != 0;
        self.flags |= other.flags;
        Ok(stack || registers || subroutines || flags)
    }

    fn merge_stack(&mut self, context: &mut Context, other: &Self) -> Checked<bool> {
        let (ours, theirs) = (self.stack.len(), other.stack.len());
        require!(ours == theirs, Verify, "paths meet with stacks of {ours} and {theirs} slots");
        if self.stack.iter().zip(&other.stack).rev().all(|(&old, &new)| is_assignable(context, new, old)) {
            return Ok(false);
        }
        let mut changed = false;
        for (position, (old, &new)) in self.stack.iter_mut().zip(&other.stack).enumerate().rev() {
            let joined = join(context, *old, new);
            if joined == Type::TOP {
                let message = format!("paths meet with different types in stack slot {position}");
                return Err(Fault::mismatch(message, Expected::Type(*old), new, None));
            }
            changed |= std::mem::replace(old, joined) != joined;
        }
        Ok(changed)
    }

    /// Registers are kept while they fit. From the first that does not, all are joined, which also
    /// turns interface types into `Object`.
    fn merge_registers(&mut self, context: &mut Context, other: &Self) -> bool {
        if Rc::ptr_eq(&self.registers, &other.registers) {
            return false;
        }
        context.work += self.registers.len() as u64;
        let mut old = self.registers.iter().enumerate();
        let Some(first) =
            old.position(|(register, &old)| !is_assignable(context, other.register(register), old))
        else {
            return false;
        };
        let mut merged = self.registers.to_vec();
        for (register, old) in merged.iter_mut().enumerate().skip(first) {
            *old = join(context, other.register(register), *old);
        }
        let changed = merged != *self.registers;
        // Sharing the incoming vector lets the merges further down the block end at the first test.
        self.registers = if merged == *other.registers { other.registers.clone() } else { Rc::new(merged) };
        changed
    }

    /// Keeps the subroutines that both paths are in, in order.
    fn merge_subroutines(&mut self, context: &mut Context, other: &Self) -> bool {
        if self.subroutines.is_none() {
            return false;
        }
        context.work +=
            (self.subroutine_size() + self.subroutines().len() * other.subroutines().len()) as u64;
        let mut candidates = other.subroutines();
        let mut common = Vec::new();
        let mut changed = false;
        for ours in self.subroutines() {
            let Some(position) = candidates.iter().position(|theirs| theirs.entry == ours.entry) else {
                changed = true;
                continue;
            };
            let mut merged = ours.clone();
            changed |= !candidates[position].touched.is_subset(&merged.touched);
            merged.touched.union_with(&candidates[position].touched);
            common.push(merged);
            candidates = &candidates[position + 1..];
        }
        if changed {
            self.subroutines = (!common.is_empty()).then(|| Rc::new(common));
        }
        changed
    }
}
