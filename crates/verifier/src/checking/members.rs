//! The type checker's rules for assignment, fields and calls.

use bytecert_classfile::{Code, InvokeKind, tag};

use super::Checker;
use crate::context::{Context, Member, Signature};
use crate::fault::{Checked, Expected, require};
use crate::hierarchy::MemberKind;
use crate::limits::scan_cost;
use crate::machine::{Machine, constructed_type, is_array_clone, protected_access};
use crate::stack::{Stack, substitute};
use crate::types::Type;

/// Whether a value of type `from` may stand for `to`. It loads exactly the classes that HotSpot would.
#[inline]
pub(super) fn is_assignable(context: &mut Context, from: Type, to: Type) -> bool {
    if from == to || to == Type::TOP {
        return true;
    }
    from.is_initialized_reference()
        && to.is_initialized_reference()
        && is_reference_assignable(context, from, to)
}

fn is_reference_assignable(context: &mut Context, from: Type, to: Type) -> bool {
    if from == Type::NULL || to == Type::OBJECT {
        return true;
    }
    if to.is_array() {
        return from.is_array() && is_assignable(context, from.component(), to.component());
    }
    if to == Type::NULL {
        return false;
    }
    match context.load(to).map(|class| class.is_interface()) {
        None => true,
        Some(true) => !from.is_array() || to == Type::CLONEABLE || to == Type::SERIALIZABLE,
        Some(false) => !from.is_array() && context.extends(from, to),
    }
}

impl<'c> Machine<'c> for Checker<'_, 'c> {
    const INFERS: bool = false;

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
        self.registers.get(register).copied().unwrap_or(Type::TOP)
    }

    #[inline]
    fn write(&mut self, register: usize, value: Type) {
        if register >= self.registers.len() {
            self.context.work += (register - self.registers.len()) as u64;
            self.registers.resize(register + 1, Type::TOP);
        }
        self.handlers_are_stale |= std::mem::replace(&mut self.registers[register], value) != value;
    }

    #[inline]
    fn is_assignable(&mut self, from: Type, to: Type) -> bool {
        is_assignable(self.context, from, to)
    }

    fn result(&self) -> Type {
        self.result
    }

    fn check_may_return(&self) -> Checked {
        let is_premature = self.is_constructor && self.this_is_uninitialized;
        require!(!is_premature, Verify, "the constructor returns without calling super() or this()");
        Ok(())
    }

    #[inline]
    fn access_field(&mut self, field: Member<'c>, value: Type, stores: bool) -> Checked {
        require!(!field.owner.is_array(), Verify, "an array type has no fields");
        if stores {
            self.pop_assignable(value, "bad type for the field")?;
            // A constructor may set its own class's fields before it calls `super`.
            if self.stack.slots.last() == Some(&Type::UNINITIALIZED_THIS) && self.context.is_own_field(field)
            {
                return self.stack.pop_slot().map(drop);
            }
        }
        let receiver = self.pop_assignable(field.owner, "bad receiver type")?;
        self.check_protected(field, MemberKind::Field, receiver)
    }

    #[inline]
    fn invoke(
        &mut self,
        code: &Code,
        kind: InvokeKind,
        index: u16,
        method: Member<'c>,
        signature: Signature,
    ) -> Checked {
        let is_constructor = kind == InvokeKind::Special && method.name == b"<init>";
        if kind == InvokeKind::Special && !is_constructor {
            self.check_special_owner(index, method.owner)?;
        }
        self.pop_arguments(signature)?;
        match kind {
            InvokeKind::Static => Ok(()),
            InvokeKind::Special if is_constructor => self.construct(code, method),
            InvokeKind::Special => self.pop_assignable(self.context.this_type, "bad receiver type").map(drop),
            InvokeKind::Interface => self.pop_assignable(method.owner, "bad receiver type").map(drop),
            InvokeKind::Virtual => {
                let receiver = self.pop_assignable(method.owner, "bad receiver type")?;
                if is_array_clone(method, receiver) {
                    Ok(())
                } else {
                    self.check_protected(method, MemberKind::Method, receiver)
                }
            }
        }
    }

    fn allocate(&mut self, _: Type) -> Checked {
        Ok(())
    }
}

impl Checker<'_, '_> {
    /// `receiver` has just been popped.
    #[inline]
    fn check_protected(&mut self, member: Member, kind: MemberKind, receiver: Type) -> Checked {
        let this = self.context.this_type;
        if receiver == this || !self.context.is_protected(member, kind, kind == MemberKind::Field) {
            return Ok(());
        }
        // Here alone, `Object` may not stand for an interface.
        if receiver != Type::OBJECT && self.is_assignable(receiver, this) {
            return Ok(());
        }
        Err(protected_access(self.context, member, receiver, self.stack.slots.len()))
    }

    /// `invokespecial` may name the class, a superclass or a direct superinterface.
    fn check_special_owner(&mut self, index: u16, owner: Type) -> Checked {
        let context = &mut *self.context;
        context.work += context.file.interfaces.len() as u64;
        if owner == context.this_type
            || context.is_direct_superclass(owner)
            || context.file.interfaces.contains(&context.name_of(owner))
        {
            return Ok(());
        }
        let is_supertype = is_assignable(context, context.this_type, owner);
        require!(
            is_supertype,
            Verify,
            "invokespecial names {}, which is not a supertype of this class",
            context.show(owner)
        );
        let is_interface = if context.release() >= 25 {
            context.loaded(owner).is_some_and(|class| class.is_interface())
        } else {
            context.file.pool.tag(index) == tag::INTERFACE_METHOD_REF
        };
        require!(
            !is_interface,
            Verify,
            "invokespecial names {}, which is not a direct superinterface",
            context.show(owner)
        );
        Ok(())
    }

    fn construct(&mut self, code: &Code, constructor: Member) -> Checked {
        let object =
            self.stack.pop_if(Expected::Described("an uninitialised object"), Type::is_uninitialized)?;
        let class = constructed_type(self.context, code, constructor, object)?;
        let is_this = object == Type::UNINITIALIZED_THIS;
        if !is_this {
            self.check_protected(constructor, MemberKind::Method, class)?;
        }
        // The constructor may throw before or after it has initialised the object.
        self.handlers_are_stale |= is_this;
        self.check_handlers_if_stale()?;
        self.context.spend(scan_cost(self.registers.len() + self.stack.slots.len()))?;
        substitute(&mut self.registers, object, class);
        substitute(&mut self.stack.slots, object, class);
        self.handlers_are_stale = true;
        if is_this {
            self.this_is_uninitialized = false;
            self.check_handlers(true)?;
        }
        Ok(())
    }
}
