//! Type inference's rules for fields and calls.
//!
//! It first pops every operand by kind, and only then compares classes, from left to right.

use bytecert_classfile::{Code, InvokeKind};
use smallvec::SmallVec;

use super::state::{CONSTRUCTION_FAILED, UNCONSTRUCTED};
use super::{Inference, merge};
use crate::context::{Context, Member, Signature};
use crate::fault::{Checked, Expected, Fault, Slot, require};
use crate::hierarchy::MemberKind;
use crate::machine::{Machine, constructed_type, is_array_clone, protected_access};
use crate::stack::{Stack, substitute};
use crate::types::Type;

impl<'c> Machine<'c> for Inference<'_, 'c> {
    const INFERS: bool = true;

    #[inline]
    fn context(&mut self) -> &mut Context<'c> {
        self.context
    }

    #[inline]
    fn stack(&mut self) -> &mut Stack {
        &mut self.stack
    }

    #[inline]
    fn read(&mut self, register: usize) -> Type {
        self.state.touch(self.context, register);
        self.state.register(register)
    }

    fn write(&mut self, register: usize, value: Type) {
        self.state.write(self.context, register, value);
    }

    fn is_assignable(&mut self, from: Type, to: Type) -> bool {
        merge::is_assignable(self.context, from, to)
    }

    fn result(&self) -> Type {
        self.result
    }

    fn check_may_return(&self) -> Checked {
        let flags = self.state.flags;
        require!(
            flags & UNCONSTRUCTED == 0,
            Verify,
            "the constructor returns without calling super() or this()"
        );
        require!(
            flags & CONSTRUCTION_FAILED == 0,
            Verify,
            "the constructor returns after super() or this() has thrown"
        );
        Ok(())
    }

    fn access_field(&mut self, field: Member<'c>, value: Type, stores: bool) -> Checked {
        let stored = stores
            .then(|| self.pop_field_operand(field, value, true, "bad type for the field"))
            .transpose()?;
        let receiver = self.pop_field_operand(field, field.owner, stores, "bad receiver type")?;
        let position = self.stack.slots.len();
        self.check_operand(receiver, field.owner, position, "bad receiver type")?;
        self.check_protected(field, MemberKind::Field, receiver)?;
        stored.map_or(Ok(()), |stored| {
            self.check_operand(stored, value, position + 1, "bad type for the field")
        })
    }

    fn invoke(
        &mut self,
        code: &Code,
        kind: InvokeKind,
        _: u16,
        method: Member<'c>,
        signature: Signature,
    ) -> Checked {
        let mut arguments = SmallVec::<[(Type, Type, usize); 8]>::new();
        for position in signature.parameters().rev() {
            let expected = self.context.parameter(position);
            let found = if expected.is_reference() {
                self.pop_reference(expected, "bad argument type")?
            } else {
                self.stack.pop_if(Expected::Type(expected), |found| found == expected)?
            };
            arguments.push((found, expected, self.stack.slots.len()));
        }
        let values = arguments.iter().filter(|(found, ..)| !found.is_high_half()).count();
        require!(
            values + usize::from(kind != InvokeKind::Static) <= 255,
            Verify,
            "the call has too many arguments"
        );
        if method.name == b"<init>" {
            self.construct(code, method)?;
        } else if kind != InvokeKind::Static {
            let receiver = self.pop_reference(method.owner, "bad receiver type")?;
            let position = self.stack.slots.len();
            self.check_operand(receiver, method.owner, position, "bad receiver type")?;
            if kind == InvokeKind::Special {
                self.check_operand(receiver, self.context.this_type, position, "bad receiver type")?;
            }
            if kind != InvokeKind::Interface && !is_array_clone(method, receiver) {
                self.check_protected(method, MemberKind::Method, receiver)?;
            }
        }
        let mut in_order = arguments.into_iter().rev();
        in_order.try_for_each(|(found, expected, position)| {
            self.check_operand(found, expected, position, "bad argument type")
        })
    }

    fn allocate(&mut self, object: Type) -> Checked {
        let is_ambiguous = self.stack.slots.contains(&object);
        require!(
            !is_ambiguous,
            Verify,
            "an object from an earlier run of this new is still uninitialised on the stack"
        );
        self.state.replace_in_registers(self.context, object, Type::TOP);
        Ok(())
    }
}

impl Inference<'_, '_> {
    /// In a store to one of the class's own fields, the uninitialised `this` may be either operand.
    fn pop_field_operand(
        &mut self,
        field: Member,
        expected: Type,
        stores: bool,
        role: &'static str,
    ) -> Checked<Type> {
        if !expected.is_reference() {
            return self.stack.pop(expected).map(|()| expected);
        }
        if stores
            && self.stack.slots.last() == Some(&Type::UNINITIALIZED_THIS)
            && self.context.is_own_field(field)
        {
            return self.stack.pop_slot().map(|_| self.context.this_type);
        }
        self.pop_reference(expected, role)
    }

    /// Pops any initialised reference. Its class is compared with `expected` later.
    fn pop_reference(&mut self, expected: Type, role: &'static str) -> Checked<Type> {
        match self.stack.pop_slot()? {
            found if found.is_initialized_reference() => Ok(found),
            found => Err(self.stack.refuse_popped(role, Expected::Type(expected), found)),
        }
    }

    fn check_operand(&mut self, found: Type, expected: Type, position: usize, role: &'static str) -> Checked {
        if self.is_assignable(found, expected) {
            return Ok(());
        }
        Err(Fault::mismatch(role, Expected::Type(expected), found, Some(Slot::Stack(position))))
    }

    /// `receiver` has just been popped. To this verifier, an interface has no superclass.
    fn check_protected(&mut self, member: Member, kind: MemberKind, receiver: Type) -> Checked {
        let this = self.context.this_type;
        if receiver == this
            || self.context.file.access.is_interface()
            || !self.context.is_protected(member, kind, false)
            || self.is_assignable(receiver, this)
        {
            return Ok(());
        }
        Err(protected_access(self.context, member, receiver, self.stack.slots.len()))
    }

    fn construct(&mut self, code: &Code, constructor: Member) -> Checked {
        let object =
            self.stack.pop_if(Expected::Described("an uninitialised object"), Type::is_uninitialized)?;
        let class = constructed_type(self.context, code, constructor, object)?;
        if object == Type::UNINITIALIZED_THIS {
            self.state.flags &= !UNCONSTRUCTED;
        } else {
            self.check_protected(constructor, MemberKind::Method, object)?;
        }
        self.state.replace_in_registers(self.context, object, class);
        substitute(&mut self.stack.slots, object, class);
        self.constructed = Some(object);
        Ok(())
    }
}
