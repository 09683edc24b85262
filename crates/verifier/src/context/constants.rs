//! The constants of the class under test as types. Each is converted once.

use bytecert_classfile::{BaseType, Entry, FieldType, Method, tag};

use super::{Context, Member, Signature};
use crate::fault::{Checked, refuse};
use crate::format::effective_access;
use crate::types::Type;

impl<'c> Context<'c> {
    #[inline]
    pub fn convert(&mut self, field: FieldType<'c>) -> Type {
        let base = match field.base {
            BaseType::Class(name) => self.named(name),
            BaseType::Boolean if field.is_array() => Type::BOOLEAN,
            BaseType::Byte if field.is_array() => Type::BYTE,
            BaseType::Char if field.is_array() => Type::CHAR,
            BaseType::Short if field.is_array() => Type::SHORT,
            _ => Type::of(FieldType { dimensions: 0, ..field }.kind()),
        };
        base.with_dimensions(field.dimensions)
    }

    /// The type that a `Class` constant names.
    #[inline(always)]
    pub fn class_constant(&mut self, index: u16) -> Checked<Type> {
        match self.types.get(usize::from(index)) {
            Some(&known) if known != Type::TOP && self.file.pool.tag(index) == tag::CLASS => Ok(known),
            _ => self.convert_class_constant(index),
        }
    }

    #[inline(never)]
    fn convert_class_constant(&mut self, index: u16) -> Checked<Type> {
        let Ok(name) = self.file.pool.class_name(index) else {
            refuse!(Verify, "constant #{index} is not a Class")
        };
        self.types[usize::from(index)] = self.convert(FieldType::from_class_name(name)?);
        Ok(self.types[usize::from(index)])
    }

    /// The type of the field descriptor at `index`.
    #[inline(always)]
    pub fn field_type(&mut self, index: u16) -> Checked<Type> {
        match self.types[usize::from(index)] {
            Type::TOP => self.convert_field_type(index),
            known => Ok(known),
        }
    }

    #[inline(never)]
    fn convert_field_type(&mut self, index: u16) -> Checked<Type> {
        self.types[usize::from(index)] = self.convert(FieldType::parse(self.file.pool.utf8(index)?)?);
        Ok(self.types[usize::from(index)])
    }

    /// The method descriptor at `index`.
    #[inline]
    pub fn signature(&mut self, index: u16) -> Checked<Signature> {
        match self.positions[usize::from(index)] {
            0 => self.convert_signature(index),
            number => Ok(self.signatures[usize::from(number - 1)]),
        }
    }

    #[inline(never)]
    fn convert_signature(&mut self, index: u16) -> Checked<Signature> {
        let mut rest = self.file.pool.utf8(index)?.get(1..).unwrap_or_default();
        let start = self.parameters.len() as u32;
        let result = loop {
            match rest {
                b")V" => break Type::TOP,
                [b')', result @ ..] => break self.convert(FieldType::parse(result)?),
                _ => {
                    let parameter;
                    (parameter, rest) = FieldType::parse_prefix(rest)?;
                    let parameter = self.convert(parameter);
                    self.parameters.push(parameter);
                    self.parameters.extend(parameter.high_half());
                }
            }
        };
        let signature = Signature { start, end: self.parameters.len() as u32, result };
        self.signatures.push(signature);
        self.positions[usize::from(index)] = self.signatures.len() as u16;
        Ok(signature)
    }

    /// The `Methodref` or `InterfaceMethodref` at `index`, which must be one.
    #[inline(always)]
    pub fn callee(&mut self, index: u16) -> Checked<(Member<'c>, Signature)> {
        if self.positions[usize::from(index)] == 0 {
            self.convert_callee(index)?;
        }
        Ok(self.callees[usize::from(self.positions[usize::from(index)] - 1)])
    }

    #[inline(never)]
    fn convert_callee(&mut self, index: u16) -> Checked {
        let Some(
            Entry::MethodRef { class, name_and_type } | Entry::InterfaceMethodRef { class, name_and_type },
        ) = self.file.pool.get(index)
        else {
            refuse!(Verify, "constant #{index} is not a Methodref");
        };
        let method = self.member(class, name_and_type)?;
        let signature = self.signature(method.descriptor_index)?;
        self.callees.push((method, signature));
        self.positions[usize::from(index)] = self.callees.len() as u16;
        Ok(())
    }

    #[inline]
    pub fn parameter(&self, position: usize) -> Type {
        self.parameters[position]
    }

    /// Appends the registers on entry to `method`, and returns its result type.
    pub fn entry_registers(&mut self, method: &Method, registers: &mut Vec<Type>) -> Checked<Type> {
        let signature = self.signature(method.descriptor_index)?;
        if !effective_access(method).is_static() {
            let needs_constructor = method.name == b"<init>" && self.this_type != Type::OBJECT;
            registers.push(if needs_constructor { Type::UNINITIALIZED_THIS } else { self.this_type });
        }
        registers.extend_from_slice(&self.parameters[signature.parameters()]);
        Ok(signature.result)
    }

    /// The name, and the index of the descriptor.
    #[inline(always)]
    pub fn name_and_type(&self, index: u16) -> Checked<(&'c [u8], u16)> {
        let Some(Entry::NameAndType { name, descriptor }) = self.file.pool.get(index) else {
            refuse!(ClassFormat, "constant #{index} is not a NameAndType");
        };
        Ok((self.file.pool.utf8(name)?, descriptor))
    }

    #[inline(always)]
    pub fn member(&mut self, class: u16, name_and_type: u16) -> Checked<Member<'c>> {
        let (name, descriptor_index) = self.name_and_type(name_and_type)?;
        Ok(Member { owner: self.class_constant(class)?, name, descriptor_index })
    }

    pub fn descriptor_of(&self, member: Member) -> &'c [u8] {
        self.file.pool.utf8(member.descriptor_index).unwrap_or_default()
    }
}
