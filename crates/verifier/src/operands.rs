//! The rules on an instruction's operands that hold whatever the types around it.

use bytecert_classfile::{Code, Entry, InvokeKind, Kind, Switch, instruction_length, opcode, tag};

use crate::context::{Context, Member, Signature};
use crate::fault::{Checked, refuse, require};
use crate::text::display;
use crate::types::Type;

/// Visits the offset of each instruction, checking that the last one ends with the code.
#[inline]
pub(crate) fn for_each_offset(code: &[u8], mut visit: impl FnMut(u32)) -> Checked {
    let mut pc = 0;
    while (pc as usize) < code.len() {
        visit(pc);
        pc += match u32::from(opcode::fixed_length(code[pc as usize])) {
            length @ 1.. if (pc + length) as usize <= code.len() => length,
            _ => instruction_length(code, pc)?,
        };
    }
    Ok(())
}

#[inline]
pub(crate) fn check_register(code: &Code, kind: Kind, register: u16) -> Checked {
    let last = u32::from(register) + u32::from(kind.slots()) - 1;
    require!(
        last < code.max_locals.into(),
        Verify,
        "register {last} does not exist: max_locals is {}",
        code.max_locals
    );
    Ok(())
}

impl<'c> Context<'c> {
    pub fn check_switch(&self, code: &Code, pc: u32, switch: &Switch) -> Checked {
        let padding = &code.bytes[pc as usize + 1..(pc as usize + 4) & !3];
        let is_padded = self.file.major_version >= 51 || padding.iter().all(|&byte| byte == 0);
        require!(is_padded, Verify, "the padding of a switch must be zero before version 51");
        let is_sorted = switch.is_table() || switch.cases().is_sorted_by(|a, b| a.0 < b.0);
        require!(is_sorted, Verify, "the keys of a lookupswitch must be in increasing order");
        Ok(())
    }

    /// What an `ldc` pushes. `is_wide` is for `ldc2_w`.
    pub fn constant_operand(&mut self, index: u16, is_wide: bool) -> Checked<Type> {
        let pushed = match self.file.pool.tag(index) {
            tag::INTEGER => Type::INT,
            tag::FLOAT => Type::FLOAT,
            tag::LONG => Type::LONG,
            tag::DOUBLE => Type::DOUBLE,
            tag::STRING => Type::STRING,
            tag::CLASS if self.file.major_version >= 49 => self.named(b"java/lang/Class"),
            tag::CLASS => refuse!(Verify, "loading a Class constant needs class file version 49"),
            tag::METHOD_HANDLE => self.named(b"java/lang/invoke/MethodHandle"),
            tag::METHOD_TYPE => self.named(b"java/lang/invoke/MethodType"),
            _ => match self.file.pool.get(index) {
                Some(Entry::Dynamic { name_and_type, .. }) => {
                    self.field_type(self.name_and_type(name_and_type)?.1)?
                }
                _ => refuse!(Verify, "constant #{index} is not a loadable constant"),
            },
        };
        let suits = pushed.high_half().is_some() == is_wide;
        require!(suits, Verify, "the wrong form of ldc for a constant of type {}", self.show(pushed));
        Ok(pushed)
    }

    /// The field, and its type.
    #[inline]
    pub fn field_operand(&mut self, index: u16) -> Checked<(Member<'c>, Type)> {
        let Some(Entry::FieldRef { class, name_and_type }) = self.file.pool.get(index) else {
            refuse!(Verify, "constant #{index} is not a Fieldref");
        };
        let field = self.member(class, name_and_type)?;
        Ok((field, self.field_type(field.descriptor_index)?))
    }

    #[inline(always)]
    pub fn method_operand(
        &mut self,
        code: &Code,
        pc: u32,
        kind: InvokeKind,
        index: u16,
    ) -> Checked<(Member<'c>, Signature)> {
        let takes_interface = match kind {
            InvokeKind::Virtual => false,
            InvokeKind::Interface => true,
            InvokeKind::Static | InvokeKind::Special => self.file.major_version >= 52,
        };
        let (method, signature) = match self.file.pool.tag(index) {
            tag::METHOD_REF if kind != InvokeKind::Interface => self.callee(index)?,
            tag::INTERFACE_METHOD_REF if takes_interface => self.callee(index)?,
            _ if kind == InvokeKind::Interface => {
                refuse!(Verify, "constant #{index} is not an InterfaceMethodref")
            }
            _ => refuse!(Verify, "constant #{index} is not a Methodref"),
        };
        if kind == InvokeKind::Interface {
            let (count, slots) = (code.bytes[pc as usize + 3], signature.parameters().len() + 1);
            require!(
                usize::from(count) == slots,
                Verify,
                "invokeinterface counts {count} argument slots, not {slots}"
            );
            require!(
                code.bytes[pc as usize + 4] == 0,
                Verify,
                "the last byte of invokeinterface must be zero"
            );
        }
        if method.name.starts_with(b"<") {
            let is_constructor_call = kind == InvokeKind::Special && method.name == b"<init>";
            require!(is_constructor_call, Verify, "this instruction may not call {}", display(method.name));
            require!(signature.result == Type::TOP, Verify, "<init> must return void");
        }
        Ok((method, signature))
    }

    pub fn call_site_operand(&mut self, code: &Code, pc: u32, index: u16) -> Checked<Signature> {
        let Some(Entry::InvokeDynamic { name_and_type, .. }) = self.file.pool.get(index) else {
            refuse!(Verify, "constant #{index} is not an InvokeDynamic");
        };
        let reserved = &code.bytes[pc as usize + 3..][..2];
        require!(reserved == [0, 0], Verify, "the last two bytes of invokedynamic must be zero");
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        require!(!name.starts_with(b"<"), Verify, "this instruction may not call {}", display(name));
        self.signature(descriptor)
    }

    pub fn new_operand(&mut self, index: u16) -> Checked<Type> {
        let class = self.class_constant(index)?;
        require!(!class.is_array(), Verify, "new may not create the array type {}", self.show(class));
        Ok(class)
    }

    /// The class of the `new` at `pc`.
    pub fn allocated_at(&mut self, code: &Code, pc: u32) -> Checked<Type> {
        self.class_constant(u16::from_be_bytes([code.bytes[pc as usize + 1], code.bytes[pc as usize + 2]]))
    }

    /// What an `anewarray` pushes.
    pub fn array_operand(&mut self, index: u16) -> Checked<Type> {
        let element = self.class_constant(index)?;
        let Some(dimensions) = element.dimensions().checked_add(1) else {
            refuse!(Verify, "an array may have at most 255 dimensions");
        };
        Ok(element.with_dimensions(dimensions))
    }

    /// What a `multianewarray` pushes.
    pub fn multi_array_operand(&mut self, index: u16, dimensions: u8) -> Checked<Type> {
        let array = self.class_constant(index)?;
        let fits = (1..=array.dimensions()).contains(&dimensions);
        require!(fits, Verify, "cannot create {dimensions} dimensions of {}", self.show(array));
        Ok(array)
    }
}
