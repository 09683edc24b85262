//! The constant pool: text, cross references, and the names and descriptors that they lead to.

use bytecert_classfile::{Entry, ReferenceKind, tag};

use super::attributes::Known;
use super::names::Grammar;
use super::{Format, flags};
use crate::JvmError;
use crate::fault::{Checked, Fault, refuse, require};
use crate::text::display;

/// The roles in which a `Utf8` constant has been found legal.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes {
    roles: u8,
    /// As an attribute name, once it has been looked up.
    pub attribute: Option<Known>,
    parameter_slots: u16,
}

const FIELD_NAME: u8 = 1;
const METHOD_NAME: u8 = 2;
const FIELD_DESCRIPTOR: u8 = 4;
const METHOD_DESCRIPTOR: u8 = 8;
const CLASS_NAME: u8 = 16;

impl<'f> Format<'f> {
    pub(super) fn check_pool(&mut self) -> Checked {
        let pool = &self.file.pool;
        if self.file.access.is_module() && (1..pool.count()).any(|index| pool.tag(index) >= tag::MODULE) {
            flags::check_not_module(self.file.access, self.version)?;
        }
        for index in 1..pool.count() {
            if let Some(entry) = pool.get(index) {
                self.check_constant(index, entry).map_err(|mut fault| {
                    fault.message = format!("in constant #{index}: {}", fault.message);
                    fault
                })?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn check_constant(&mut self, index: u16, entry: Entry) -> Checked {
        let pool = &self.file.pool;
        match entry {
            Entry::Utf8(text) => {
                require!(self.grammar.is_text(text), ClassFormat, "the text is not modified UTF-8");
            }
            Entry::Integer(_) | Entry::Float(_) => {}
            Entry::Long(_) | Entry::Double(_) => {
                require!(
                    index < pool.count() - 1,
                    ClassFormat,
                    "a long or double takes the pool's last index"
                );
            }
            Entry::Class { name } => {
                self.check_role(name, CLASS_NAME, "class name", Grammar::is_class_name)?
            }
            Entry::String { text } => drop(pool.utf8(text)?),
            Entry::NameAndType { name, descriptor } => {
                let text = pool.utf8(descriptor)?;
                if text.starts_with(b"(") {
                    self.method_name(name)?;
                    self.parameter_slots(descriptor)?;
                    if self.release < 18 {
                        self.check_initializer(pool.utf8(name)?, text)?;
                    }
                } else {
                    self.field_name(name)?;
                    self.field_descriptor(descriptor)?;
                }
            }
            Entry::FieldRef { class, name_and_type } => {
                self.require_tag(class, tag::CLASS, "a Class")?;
                self.check_descriptor_kind(name_and_type, false)?;
            }
            Entry::MethodRef { class, name_and_type } => {
                self.require_tag(class, tag::CLASS, "a Class")?;
                let (name, descriptor) = self.check_descriptor_kind(name_and_type, true)?;
                require!(name != b"<clinit>", ClassFormat, "a method reference names <clinit>");
                self.check_initializer(name, descriptor)?;
            }
            Entry::InterfaceMethodRef { class, name_and_type } => {
                self.require_tag(class, tag::CLASS, "a Class")?;
                self.check_descriptor_kind(name_and_type, true)?;
            }
            Entry::MethodHandle { kind, reference } => {
                self.require_version(51, "MethodHandle")?;
                self.check_method_handle(kind, reference)?;
            }
            Entry::MethodType { descriptor } => {
                self.require_version(51, "MethodType")?;
                self.parameter_slots(descriptor)?;
            }
            Entry::Dynamic { bootstrap, name_and_type }
            | Entry::InvokeDynamic { bootstrap, name_and_type } => {
                let is_call = matches!(entry, Entry::InvokeDynamic { .. });
                if is_call {
                    self.require_version(51, "InvokeDynamic")
                } else {
                    self.require_version(55, "Dynamic")
                }?;
                self.check_descriptor_kind(name_and_type, is_call)?;
                self.bootstrap_methods_needed = self.bootstrap_methods_needed.max(usize::from(bootstrap) + 1);
            }
            Entry::Module { .. } | Entry::Package { .. } => {
                refuse!(ClassFormat, "only a module descriptor may have Module and Package constants");
            }
        }
        Ok(())
    }

    fn require_version(&self, since: u16, constant: &str) -> Checked {
        require!(self.version >= since, ClassFormat, "{constant} constants need class file version {since}");
        Ok(())
    }

    #[inline]
    pub(super) fn require_tag(&self, index: u16, tag: u8, expected: &str) -> Checked {
        require!(self.file.pool.tag(index) == tag, ClassFormat, "constant #{index} is not {expected}");
        Ok(())
    }

    #[inline(always)]
    fn check_descriptor_kind(&self, name_and_type: u16, is_method: bool) -> Checked<(&[u8], &[u8])> {
        let (name, descriptor) = self.file.pool.name_and_type(name_and_type)?;
        if descriptor.starts_with(b"(") != is_method {
            return Err(illegal(
                if is_method { "method descriptor" } else { "field descriptor" },
                descriptor,
            ));
        }
        Ok((name, descriptor))
    }

    fn check_method_handle(&self, kind: u8, reference: u16) -> Checked {
        use ReferenceKind::*;
        let Some(kind) = ReferenceKind::from_byte(kind) else {
            refuse!(ClassFormat, "unknown method handle kind {kind}");
        };
        let fits = match self.file.pool.tag(reference) {
            tag::FIELD_REF => kind.is_field(),
            tag::METHOD_REF => !kind.is_field() && kind != InvokeInterface,
            tag::INTERFACE_METHOD_REF => {
                kind == InvokeInterface
                    || (self.version >= 52 && matches!(kind, InvokeStatic | InvokeSpecial))
            }
            _ => false,
        };
        require!(fits, ClassFormat, "constant #{reference} does not suit a method handle of kind {kind:?}");
        if !kind.is_field() && kind != InvokeInterface {
            let name = self.file.pool.member_ref(reference)?.name;
            let suits = (name == b"<init>") == (kind == NewInvokeSpecial);
            require!(suits, ClassFormat, "a method handle of kind {kind:?} names {}", display(name));
        }
        Ok(())
    }

    #[inline]
    fn has_role(&self, index: u16, role: u8) -> bool {
        self.notes.get(usize::from(index)).is_some_and(|notes| notes.roles & role != 0)
    }

    #[inline(always)]
    fn check_role(
        &mut self,
        index: u16,
        role: u8,
        what: &str,
        is_legal: impl Fn(&Grammar<'f>, &[u8]) -> bool,
    ) -> Checked {
        if !self.has_role(index, role) {
            let text = self.file.pool.utf8(index)?;
            if !is_legal(&self.grammar, text) {
                return Err(illegal(what, text));
            }
            self.notes[usize::from(index)].roles |= role;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn field_name(&mut self, index: u16) -> Checked {
        self.check_role(index, FIELD_NAME, "field or variable name", Grammar::is_field_name)
    }

    pub(super) fn method_name(&mut self, index: u16) -> Checked {
        self.check_role(index, METHOD_NAME, "method name", Grammar::is_method_name)
    }

    #[inline]
    pub(super) fn field_descriptor(&mut self, index: u16) -> Checked {
        self.check_role(index, FIELD_DESCRIPTOR, "field descriptor", Grammar::is_field_descriptor)
    }

    /// Checks a method descriptor, and returns the registers that its parameters take.
    pub(super) fn parameter_slots(&mut self, index: u16) -> Checked<usize> {
        if !self.has_role(index, METHOD_DESCRIPTOR) {
            let text = self.file.pool.utf8(index)?;
            let Some(slots) = self.grammar.parameter_slots(text) else {
                return Err(illegal("method descriptor", text));
            };
            let notes = &mut self.notes[usize::from(index)];
            notes.roles |= METHOD_DESCRIPTOR;
            notes.parameter_slots = u16::try_from(slots).unwrap_or(u16::MAX);
        }
        Ok(self.notes[usize::from(index)].parameter_slots.into())
    }
}

#[cold]
fn illegal(what: &str, text: &[u8]) -> Box<Fault> {
    Fault::new(JvmError::ClassFormat, format!("illegal {what} {:?}", display(text)))
}
