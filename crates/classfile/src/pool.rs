//! The constant pool.

use crate::{Error, Reader, Result};

/// The first byte of each kind of constant.
pub mod tag {
    pub const UTF8: u8 = 1;
    pub const INTEGER: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const LONG: u8 = 5;
    pub const DOUBLE: u8 = 6;
    pub const CLASS: u8 = 7;
    pub const STRING: u8 = 8;
    pub const FIELD_REF: u8 = 9;
    pub const METHOD_REF: u8 = 10;
    pub const INTERFACE_METHOD_REF: u8 = 11;
    pub const NAME_AND_TYPE: u8 = 12;
    pub const METHOD_HANDLE: u8 = 15;
    pub const METHOD_TYPE: u8 = 16;
    pub const DYNAMIC: u8 = 17;
    pub const INVOKE_DYNAMIC: u8 = 18;
    pub const MODULE: u8 = 19;
    pub const PACKAGE: u8 = 20;
}

/// A constant as the file holds it, with its references to other constants not followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry<'a> {
    Utf8(&'a [u8]),
    Integer(i32),
    Float(f32),
    Long(i64),
    Double(f64),
    Class { name: u16 },
    String { text: u16 },
    FieldRef { class: u16, name_and_type: u16 },
    MethodRef { class: u16, name_and_type: u16 },
    InterfaceMethodRef { class: u16, name_and_type: u16 },
    NameAndType { name: u16, descriptor: u16 },
    MethodHandle { kind: u8, reference: u16 },
    MethodType { descriptor: u16 },
    Dynamic { bootstrap: u16, name_and_type: u16 },
    InvokeDynamic { bootstrap: u16, name_and_type: u16 },
    Module { name: u16 },
    Package { name: u16 },
}

/// A reference to a field or method. `class` may be an array descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemberRef<'a> {
    pub class: &'a [u8],
    pub name: &'a [u8],
    pub descriptor: &'a [u8],
    /// Whether the constant is an `InterfaceMethodref`.
    pub is_interface: bool,
}

/// What a method handle does with its member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ReferenceKind {
    GetField = 1,
    GetStatic,
    PutField,
    PutStatic,
    InvokeVirtual,
    InvokeStatic,
    InvokeSpecial,
    NewInvokeSpecial,
    InvokeInterface,
}

impl ReferenceKind {
    pub fn from_byte(byte: u8) -> Option<Self> {
        use ReferenceKind::*;
        let fields = [GetField, GetStatic, PutField, PutStatic];
        let methods = [InvokeVirtual, InvokeStatic, InvokeSpecial, NewInvokeSpecial, InvokeInterface];
        fields.into_iter().chain(methods).find(|&kind| kind as u8 == byte)
    }

    pub fn is_field(self) -> bool {
        self as u8 <= Self::PutStatic as u8
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MethodHandle<'a> {
    pub kind: ReferenceKind,
    pub member: MemberRef<'a>,
}

/// A dynamic call site or constant. `bootstrap` indexes [`crate::ClassFile::bootstrap_methods`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DynamicRef<'a> {
    pub bootstrap: u16,
    pub name: &'a [u8],
    pub descriptor: &'a [u8],
}

/// A constant that `ldc` can push or a bootstrap method can take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant<'a> {
    Integer(i32),
    Float(f32),
    Long(i64),
    Double(f64),
    String(&'a [u8]),
    Class(&'a [u8]),
    MethodType(&'a [u8]),
    MethodHandle(MethodHandle<'a>),
    Dynamic(DynamicRef<'a>),
}

/// The constants of one class, by index.
#[derive(Clone, Debug)]
pub struct ConstantPool<'a> {
    file: &'a [u8],
    slots: Vec<Slot>,
}

/// Where a constant's payload starts. Index 0 and the index after a long or double have tag 0.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    offset: u32,
    /// The payload's first two bytes: a text's length or a reference, which is all that most look-ups need.
    head: u16,
    tag: u8,
}

/// By tag: the bytes that a constant takes, without the text of a `Utf8`; 0 for an unknown tag.
static SIZES: [u8; 256] = {
    let mut sizes = [0; 256];
    let mut tag = 0;
    while tag <= tag::PACKAGE {
        sizes[tag as usize] = match tag {
            tag::UTF8 | tag::CLASS | tag::STRING | tag::METHOD_TYPE | tag::MODULE | tag::PACKAGE => 3,
            tag::METHOD_HANDLE => 4,
            tag::INTEGER | tag::FLOAT | tag::FIELD_REF..=tag::NAME_AND_TYPE => 5,
            tag::DYNAMIC | tag::INVOKE_DYNAMIC => 5,
            tag::LONG | tag::DOUBLE => 9,
            _ => 0,
        };
        tag += 1;
    }
    sizes
};

impl<'a> ConstantPool<'a> {
    /// Reads the pool at `reader`, which must be a suffix of `file`.
    pub(crate) fn parse(file: &'a [u8], reader: &mut Reader<'a>) -> Result<Self> {
        let count = usize::from(reader.u16()?);
        let mut at = file.len() - reader.rest().len();
        if count > reader.rest().len() {
            return Err(Error::Truncated);
        }
        let mut slots = vec![Slot::default(); count];
        let mut index = 1;
        while index < count {
            let Some(&[tag, high, low]) = file.get(at..at + 3) else { return Err(Error::Truncated) };
            let head = u16::from_be_bytes([high, low]);
            slots[index] = Slot { offset: at as u32 + 1, head, tag };
            // Tags come in no order that a processor could predict, so the usual ones take no branch.
            let size = usize::from(SIZES[usize::from(tag)]);
            at += size + usize::from(head) * usize::from(tag == tag::UTF8);
            match size {
                0 => return Err(Error::UnknownTag { index: index as u16, tag }),
                9 => index += 1,
                _ => {}
            }
            index += 1;
        }
        *reader = Reader::new(file.get(at..).ok_or(Error::Truncated)?);
        Ok(Self { file, slots })
    }

    /// `constant_pool_count`: one more than the highest index.
    #[inline]
    pub fn count(&self) -> u16 {
        self.slots.len() as u16
    }

    /// The constant's [`tag`], or 0 where the index names none.
    #[inline]
    pub fn tag(&self, index: u16) -> u8 {
        self.slots.get(usize::from(index)).map_or(0, |slot| slot.tag)
    }

    /// Where the constant's tag byte stands in the file.
    pub fn offset(&self, index: u16) -> Option<usize> {
        self.slots.get(usize::from(index)).filter(|slot| slot.tag != 0).map(|slot| slot.offset as usize - 1)
    }

    #[inline]
    fn slot(&self, index: u16, tag: u8, expected: &'static str) -> Result<Slot> {
        match self.slots.get(usize::from(index)) {
            Some(&slot) if slot.tag == tag => Ok(slot),
            _ => Err(Error::BadConstant { index, expected }),
        }
    }

    #[inline]
    fn payload<const N: usize>(&self, slot: Slot, skip: usize) -> [u8; N] {
        let start = slot.offset as usize + skip;
        self.file[start..].first_chunk().copied().unwrap_or([0; N])
    }

    #[inline]
    fn second(&self, slot: Slot) -> u16 {
        u16::from_be_bytes(self.payload(slot, 2))
    }

    #[inline]
    fn text(&self, slot: Slot) -> &'a [u8] {
        let start = slot.offset as usize + 2;
        &self.file[start..start + usize::from(slot.head)]
    }

    #[inline(always)]
    pub fn get(&self, index: u16) -> Option<Entry<'a>> {
        let slot = *self.slots.get(usize::from(index))?;
        let head = slot.head;
        Some(match slot.tag {
            tag::UTF8 => Entry::Utf8(self.text(slot)),
            tag::INTEGER => Entry::Integer(i32::from_be_bytes(self.payload(slot, 0))),
            tag::FLOAT => Entry::Float(f32::from_be_bytes(self.payload(slot, 0))),
            tag::LONG => Entry::Long(i64::from_be_bytes(self.payload(slot, 0))),
            tag::DOUBLE => Entry::Double(f64::from_be_bytes(self.payload(slot, 0))),
            tag::CLASS => Entry::Class { name: head },
            tag::STRING => Entry::String { text: head },
            tag::FIELD_REF => Entry::FieldRef { class: head, name_and_type: self.second(slot) },
            tag::METHOD_REF => Entry::MethodRef { class: head, name_and_type: self.second(slot) },
            tag::INTERFACE_METHOD_REF => {
                Entry::InterfaceMethodRef { class: head, name_and_type: self.second(slot) }
            }
            tag::NAME_AND_TYPE => Entry::NameAndType { name: head, descriptor: self.second(slot) },
            tag::METHOD_HANDLE => {
                let [kind, high, low] = self.payload(slot, 0);
                Entry::MethodHandle { kind, reference: u16::from_be_bytes([high, low]) }
            }
            tag::METHOD_TYPE => Entry::MethodType { descriptor: head },
            tag::DYNAMIC => Entry::Dynamic { bootstrap: head, name_and_type: self.second(slot) },
            tag::INVOKE_DYNAMIC => Entry::InvokeDynamic { bootstrap: head, name_and_type: self.second(slot) },
            tag::MODULE => Entry::Module { name: head },
            tag::PACKAGE => Entry::Package { name: head },
            _ => return None,
        })
    }

    /// Every constant with its index.
    pub fn iter(&self) -> impl Iterator<Item = (u16, Entry<'a>)> {
        (1..self.count()).filter_map(|index| Some((index, self.get(index)?)))
    }

    #[inline]
    pub fn utf8(&self, index: u16) -> Result<&'a [u8]> {
        self.slot(index, tag::UTF8, "a Utf8").map(|slot| self.text(slot))
    }

    /// The internal name, or array descriptor, of a `Class` constant.
    #[inline]
    pub fn class_name(&self, index: u16) -> Result<&'a [u8]> {
        self.utf8(self.slot(index, tag::CLASS, "a Class")?.head)
    }

    /// As [`Self::class_name`], where index 0 means none.
    pub fn optional_class_name(&self, index: u16) -> Result<Option<&'a [u8]>> {
        if index == 0 { Ok(None) } else { self.class_name(index).map(Some) }
    }

    /// The name and the descriptor.
    #[inline(always)]
    pub fn name_and_type(&self, index: u16) -> Result<(&'a [u8], &'a [u8])> {
        let slot = self.slot(index, tag::NAME_AND_TYPE, "a NameAndType")?;
        Ok((self.utf8(slot.head)?, self.utf8(self.second(slot))?))
    }

    /// A `Fieldref`, `Methodref` or `InterfaceMethodref`.
    #[inline]
    pub fn member_ref(&self, index: u16) -> Result<MemberRef<'a>> {
        match self.slots.get(usize::from(index)) {
            Some(&slot @ Slot { tag: tag::FIELD_REF..=tag::INTERFACE_METHOD_REF, .. }) => {
                let (name, descriptor) = self.name_and_type(self.second(slot))?;
                let is_interface = slot.tag == tag::INTERFACE_METHOD_REF;
                Ok(MemberRef { class: self.class_name(slot.head)?, name, descriptor, is_interface })
            }
            _ => Err(Error::BadConstant { index, expected: "a field or method reference" }),
        }
    }

    pub fn field_ref(&self, index: u16) -> Result<MemberRef<'a>> {
        self.slot(index, tag::FIELD_REF, "a Fieldref")?;
        self.member_ref(index)
    }

    /// A `Methodref` or `InterfaceMethodref`.
    pub fn method_ref(&self, index: u16) -> Result<MemberRef<'a>> {
        match self.tag(index) {
            tag::METHOD_REF | tag::INTERFACE_METHOD_REF => self.member_ref(index),
            _ => Err(Error::BadConstant { index, expected: "a method reference" }),
        }
    }

    pub fn method_handle(&self, index: u16) -> Result<MethodHandle<'a>> {
        if let Some(Entry::MethodHandle { kind, reference }) = self.get(index)
            && let Some(kind) = ReferenceKind::from_byte(kind)
        {
            return Ok(MethodHandle { kind, member: self.member_ref(reference)? });
        }
        Err(Error::BadConstant { index, expected: "a MethodHandle" })
    }

    /// The call site of an `invokedynamic` instruction.
    pub fn invoke_dynamic(&self, index: u16) -> Result<DynamicRef<'a>> {
        self.dynamic_ref(self.slot(index, tag::INVOKE_DYNAMIC, "an InvokeDynamic")?)
    }

    fn dynamic_ref(&self, slot: Slot) -> Result<DynamicRef<'a>> {
        let (name, descriptor) = self.name_and_type(self.second(slot))?;
        Ok(DynamicRef { bootstrap: slot.head, name, descriptor })
    }

    /// A loadable constant.
    pub fn constant(&self, index: u16) -> Result<Constant<'a>> {
        Ok(match self.get(index) {
            Some(Entry::Integer(value)) => Constant::Integer(value),
            Some(Entry::Float(value)) => Constant::Float(value),
            Some(Entry::Long(value)) => Constant::Long(value),
            Some(Entry::Double(value)) => Constant::Double(value),
            Some(Entry::String { text }) => Constant::String(self.utf8(text)?),
            Some(Entry::Class { name }) => Constant::Class(self.utf8(name)?),
            Some(Entry::MethodType { descriptor }) => Constant::MethodType(self.utf8(descriptor)?),
            Some(Entry::MethodHandle { .. }) => Constant::MethodHandle(self.method_handle(index)?),
            Some(Entry::Dynamic { .. }) => {
                Constant::Dynamic(self.dynamic_ref(self.slots[usize::from(index)])?)
            }
            _ => return Err(Error::BadConstant { index, expected: "a loadable constant" }),
        })
    }
}
