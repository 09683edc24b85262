//! The effect of each instruction on types, as far as HotSpot's two verifiers agree on it.
//!
//! Jumps are left to the callers: one compares the state with a declared frame, the other merges it.

use bytecert_classfile::{ArrayKind, BinaryOp, Code, Instruction, InvokeKind, Kind};

use crate::context::{Context, Member, Signature};
use crate::fault::{Checked, Expected, Fault, Slot, require};
use crate::operands::check_register;
use crate::stack::Stack;
use crate::types::Type;

const REFERENCE: Expected = Expected::Described("a reference");
pub(crate) const OBJECT: Expected = Expected::Described("an initialised reference");

pub(crate) trait Machine<'c> {
    /// Whether this is the verifier by type inference.
    const INFERS: bool;

    fn context(&mut self) -> &mut Context<'c>;
    fn stack(&mut self) -> &mut Stack;
    /// The type in a register that the instruction reads.
    fn read(&mut self, register: usize) -> Type;
    fn write(&mut self, register: usize, value: Type);
    fn is_assignable(&mut self, from: Type, to: Type) -> bool;
    /// The declared result of the method; [`Type::TOP`] for `void`.
    fn result(&self) -> Type;
    /// Refuses a return that could leave a half-built object.
    fn check_may_return(&self) -> Checked;
    /// `getfield`, or `putfield` if `stores`, up to the push.
    fn access_field(&mut self, field: Member<'c>, value: Type, stores: bool) -> Checked;
    /// A call, up to the push.
    fn invoke(
        &mut self,
        code: &Code,
        kind: InvokeKind,
        index: u16,
        method: Member<'c>,
        signature: Signature,
    ) -> Checked;
    /// Runs before a `new` pushes `object`.
    fn allocate(&mut self, object: Type) -> Checked;

    /// Pops a value that may stand for `expected`.
    #[inline]
    fn pop_assignable(&mut self, expected: Type, role: &'static str) -> Checked<Type> {
        if !expected.is_initialized_reference() {
            return self.stack().pop(expected).map(|()| expected);
        }
        let found = self.stack().pop_slot()?;
        if found == expected || self.is_assignable(found, expected) {
            return Ok(found);
        }
        Err(self.stack().refuse_popped(role, Expected::Type(expected), found))
    }

    #[inline]
    fn pop_arguments(&mut self, signature: Signature) -> Checked {
        for position in signature.parameters().rev() {
            let expected = self.context().parameter(position);
            let found = self.stack().pop_slot()?;
            if found != expected && !self.is_assignable(found, expected) {
                return Err(self.stack().refuse_popped("bad argument type", Expected::Type(expected), found));
            }
        }
        Ok(())
    }

    #[inline]
    fn push_result(&mut self, signature: Signature) -> Checked {
        if signature.result == Type::TOP { Ok(()) } else { self.stack().push(signature.result) }
    }

    #[inline]
    fn pop_object(&mut self) -> Checked<Type> {
        self.stack().pop_if(OBJECT, Type::is_initialized_reference)
    }

    /// Pops an operand that only the type checker allows to be uninitialised.
    #[inline]
    fn pop_identity(&mut self) -> Checked<Type> {
        if Self::INFERS { self.pop_object() } else { self.stack().pop_if(REFERENCE, Type::is_reference) }
    }

    /// Pops an index and an array, and returns the type of the elements on the stack.
    #[inline]
    fn pop_element(&mut self, elements: ArrayKind) -> Checked<Type> {
        self.stack().pop(Type::INT)?;
        if elements == ArrayKind::Reference {
            let holds_references =
                |array: Type| array == Type::NULL || (array.is_array() && array.component().is_reference());
            return Ok(self
                .stack()
                .pop_if(Expected::Described("an array of references"), holds_references)?
                .component());
        }
        let expected = Type::array_of(elements);
        let alias = if elements == ArrayKind::Byte { Type::array_of(ArrayKind::Boolean) } else { expected };
        self.stack().pop_if(Expected::Type(expected), |array| {
            array == expected || array == alias || array == Type::NULL
        })?;
        Ok(Type::of(elements.kind()))
    }

    #[inline(always)]
    fn load(&mut self, code: &Code, kind: Kind, register: u16) -> Checked<Type> {
        check_register(code, kind, register)?;
        let register = usize::from(register);
        let mut found = self.read(register);
        // A store into the second half leaves the first as it was, so both are checked here.
        if let Some(high) = found.high_half()
            && self.read(register + 1) != high
        {
            found = Type::TOP;
        }
        match kind {
            Kind::Reference if found.is_reference() => Ok(found),
            Kind::Reference => Err(bad_register(register, REFERENCE, found)),
            _ if found == Type::of(kind) => Ok(found),
            _ => Err(bad_register(register, Expected::Type(Type::of(kind)), found)),
        }
    }

    #[inline(always)]
    fn store(&mut self, code: &Code, kind: Kind, register: u16) -> Checked {
        let value = match kind {
            Kind::Reference => self
                .stack()
                .pop_if(REFERENCE, |found| found.is_reference() || found.subroutine().is_some())?,
            _ => self.stack().pop(Type::of(kind)).map(|()| Type::of(kind))?,
        };
        check_register(code, kind, register)?;
        self.write(register.into(), value);
        if let Some(high) = value.high_half() {
            self.write(usize::from(register) + 1, high);
        }
        Ok(())
    }

    fn leave(&mut self, kind: Option<Kind>) -> Checked {
        self.check_may_return()?;
        let result = self.result();
        let Some(kind) = kind else {
            require!(result == Type::TOP, Verify, "the method must return {}", self.context().show(result));
            return Ok(());
        };
        let found = match kind {
            Kind::Reference => self.pop_identity()?,
            _ => self.stack().pop(Type::of(kind)).map(|()| Type::of(kind))?,
        };
        require!(result != Type::TOP, Verify, "a void method may not return a value");
        if found == result || self.is_assignable(found, result) {
            return Ok(());
        }
        Err(self.stack().refuse_popped("bad return type", Expected::Type(result), found))
    }

    /// Pops operands of the given kinds, last first, and pushes the result.
    #[inline(always)]
    fn compute(&mut self, operands: &[Kind], result: Type) -> Checked {
        for &kind in operands.iter().rev() {
            self.stack().pop(Type::of(kind))?;
        }
        self.stack().push(result)
    }

    #[inline(always)]
    fn execute(&mut self, code: &Code, pc: u32, instruction: &Instruction) -> Checked {
        use Instruction::*;
        match *instruction {
            Nop | Goto(_) => Ok(()),
            ConstNull => self.stack().push(Type::NULL),
            ConstInt(_) => self.stack().push(Type::INT),
            ConstLong(_) => self.stack().push(Type::LONG),
            ConstFloat(_) => self.stack().push(Type::FLOAT),
            ConstDouble(_) => self.stack().push(Type::DOUBLE),
            Ldc(index) | Ldc2(index) => {
                let constant = self.context().constant_operand(index, matches!(instruction, Ldc2(_)))?;
                self.stack().push(constant)
            }
            Load(kind, register) => {
                let value = self.load(code, kind, register)?;
                self.stack().push(value)
            }
            Store(kind, register) => self.store(code, kind, register),
            Iinc { local, .. } => self.load(code, Kind::Int, local).map(drop),
            ArrayLoad(elements) => {
                let element = self.pop_element(elements)?;
                self.stack().push(element)
            }
            ArrayStore(elements) => {
                self.pop_assignable(Type::of(elements.kind()), "bad type in an array store")?;
                self.pop_element(elements).map(drop)
            }
            Pop | Pop2 => {
                let start = self.stack().whole_values(
                    0,
                    if matches!(instruction, Pop) { 1 } else { 2 },
                    Self::INFERS,
                )?;
                self.stack().slots.truncate(start);
                Ok(())
            }
            Dup => self.stack().duplicate(1, 0, Self::INFERS),
            DupX1 => self.stack().duplicate(1, 1, Self::INFERS),
            DupX2 => self.stack().duplicate(1, 2, Self::INFERS),
            Dup2 => self.stack().duplicate(2, 0, Self::INFERS),
            Dup2X1 => self.stack().duplicate(2, 1, Self::INFERS),
            Dup2X2 => self.stack().duplicate(2, 2, Self::INFERS),
            Swap => {
                let upper = self.stack().whole_values(0, 1, Self::INFERS)?;
                let lower = self.stack().whole_values(1, 1, Self::INFERS)?;
                self.stack().slots.swap(lower, upper);
                Ok(())
            }
            Binary(kind, BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Ushr) => {
                self.compute(&[kind, Kind::Int], Type::of(kind))
            }
            Binary(kind, _) => self.compute(&[kind, kind], Type::of(kind)),
            Neg(kind) => self.compute(&[kind], Type::of(kind)),
            Convert { from, to } => self.compute(&[from], Type::of(to)),
            Narrow(_) => self.compute(&[Kind::Int], Type::INT),
            Compare { kind, .. } => self.compute(&[kind, kind], Type::INT),
            If(..) => self.stack().pop(Type::INT),
            IfIntCompare(..) => self.stack().pop(Type::INT).and_then(|()| self.stack().pop(Type::INT)),
            IfRefCompare(..) => self.pop_identity().and_then(|_| self.pop_identity()).map(drop),
            IfNull(_) | IfNonNull(_) => self.stack().pop_if(REFERENCE, Type::is_reference).map(drop),
            Switch(ref switch) => {
                self.context().check_switch(code, pc, switch)?;
                self.stack().pop(Type::INT)
            }
            Jsr(entry) => {
                require!(Self::INFERS, Verify, "jsr is not allowed where stack map frames are required");
                self.stack().push(Type::return_address(entry))
            }
            Ret(register) => {
                require!(Self::INFERS, Verify, "ret is not allowed where stack map frames are required");
                match self.read(register.into()) {
                    found if found.subroutine().is_some() => Ok(()),
                    found => {
                        Err(bad_register(register.into(), Expected::Described("a return address"), found))
                    }
                }
            }
            Return(kind) => self.leave(kind),
            GetStatic(index) => {
                let (_, value) = self.context().field_operand(index)?;
                self.stack().push(value)
            }
            PutStatic(index) => {
                let (_, value) = self.context().field_operand(index)?;
                self.pop_assignable(value, "bad type for the field").map(drop)
            }
            GetField(index) => {
                let (field, value) = self.context().field_operand(index)?;
                self.access_field(field, value, false)?;
                self.stack().push(value)
            }
            PutField(index) => {
                let (field, value) = self.context().field_operand(index)?;
                self.access_field(field, value, true)
            }
            Invoke(kind, index) => {
                let (method, signature) = self.context().method_operand(code, pc, kind, index)?;
                self.invoke(code, kind, index, method, signature)?;
                self.push_result(signature)
            }
            InvokeDynamic(index) => {
                let signature = self.context().call_site_operand(code, pc, index)?;
                self.pop_arguments(signature)?;
                self.push_result(signature)
            }
            New(index) => {
                self.context().new_operand(index)?;
                self.allocate(Type::uninitialized(pc))?;
                self.stack().push(Type::uninitialized(pc))
            }
            NewArray(elements) => self.compute(&[Kind::Int], Type::array_of(elements)),
            NewRefArray(index) => {
                let array = self.context().array_operand(index)?;
                self.compute(&[Kind::Int], array)
            }
            MultiNewArray { class, dimensions } => {
                let array = self.context().multi_array_operand(class, dimensions)?;
                self.compute(&[Kind::Int; 255][..dimensions.into()], array)
            }
            ArrayLength => {
                self.stack().pop_if(Expected::Described("an array"), |found| {
                    found.is_array() || found == Type::NULL
                })?;
                self.stack().push(Type::INT)
            }
            Throw => self.pop_assignable(Type::THROWABLE, "bad type to throw").map(drop),
            CheckCast(index) | InstanceOf(index) => {
                let class = self.context().class_constant(index)?;
                self.pop_object()?;
                self.stack().push(if matches!(instruction, CheckCast(_)) { class } else { Type::INT })
            }
            MonitorEnter | MonitorExit => self.pop_identity().map(drop),
        }
    }
}

#[cold]
fn bad_register(register: usize, expected: Expected, found: Type) -> Box<Fault> {
    Fault::mismatch(
        format!("bad type in register {register}"),
        expected,
        found,
        Some(Slot::Register(register)),
    )
}

/// The fault for a protected member that is used on `receiver`, at `position` on the stack.
#[cold]
pub(crate) fn protected_access(
    context: &Context,
    member: Member,
    receiver: Type,
    position: usize,
) -> Box<Fault> {
    let message = format!(
        "{} is protected, so it may be used only on this class's objects",
        context.show_member(member)
    );
    Fault::mismatch(message, Expected::Type(context.this_type), receiver, Some(Slot::Stack(position)))
}

/// Checks that `constructor` may initialise `object`, and returns the type that the object then has.
pub(crate) fn constructed_type(
    context: &mut Context,
    code: &Code,
    constructor: Member,
    object: Type,
) -> Checked<Type> {
    let owner = constructor.owner;
    let Some(site) = object.allocation_site() else {
        let is_own = owner == context.this_type || context.is_direct_superclass(owner);
        require!(
            is_own,
            Verify,
            "a constructor of {} cannot initialise this: it is neither the class nor its superclass",
            context.show(owner)
        );
        return Ok(context.this_type);
    };
    let class = context.allocated_at(code, site)?;
    require!(
        class == owner,
        Verify,
        "a constructor of {} is called on the {} created at pc {site}",
        context.show(owner),
        context.show(class)
    );
    Ok(class)
}

/// Whether the call is `clone` on an array, which is public although `Object.clone` is protected.
pub(crate) fn is_array_clone(method: Member, receiver: Type) -> bool {
    method.owner == Type::OBJECT && receiver.is_array() && method.name == b"clone"
}
