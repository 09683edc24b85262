//! The checks that HotSpot makes while it parses a class file.
//!
//! They come in two stages because HotSpot loads the superinterfaces between them, and a missing one
//! hides every later fault.

mod attributes;
mod class_attributes;
mod code;
mod flags;
mod names;
mod pool;

use bytecert_classfile::{AccessFlags, ClassFile, Field, Method, access};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use self::attributes::Owner;
use self::names::Grammar;
use crate::JvmError;
use crate::fault::{Checked, Fault, refuse, require};
use crate::hierarchy::OBJECT;
use crate::text::display;

const PREVIEW: u16 = 0xffff;

/// Checks the version, which comes before anything that the parser could stumble on.
pub(crate) fn check_version(bytes: &[u8], release: u16) -> Checked {
    let [0xca, 0xfe, 0xba, 0xbe, a, b, c, d, ..] = *bytes else { return Ok(()) };
    let (minor, major, newest) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]), release + 44);
    let problem = match major {
        ..45 => "is older than any JVM's".into(),
        _ if major > newest => format!("needs Java {}; the chosen JDK is Java {release}", major - 44),
        56.. if minor == PREVIEW => format!("needs the preview features of Java {}", major - 44),
        56.. if minor != 0 => "has an illegal minor version".into(),
        _ => return Ok(()),
    };
    refuse!(UnsupportedClassVersion, "class file version {major}.{minor} {problem}")
}

/// The flags that count: the JVM ignores those of `<clinit>`.
pub(crate) fn effective_access(method: &Method) -> AccessFlags {
    if method.name == b"<clinit>" { AccessFlags(access::STATIC) } else { method.access }
}

/// Whether to look inside `Code` attributes. A class that is merely needed is judged without them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    Declarations,
    Code,
}

pub(crate) struct Format<'f> {
    file: &'f ClassFile<'f>,
    version: u16,
    release: u16,
    grammar: Grammar<'f>,
    /// What is known of each `Utf8` constant, so that none is scanned twice for one purpose.
    notes: Vec<pool::Notes>,
    /// One more than the highest bootstrap method index in the pool.
    bootstrap_methods_needed: usize,
}

impl<'f> Format<'f> {
    /// Checks everything up to the list of interfaces.
    pub fn check_header(file: &'f ClassFile<'f>, release: u16) -> Checked<Self> {
        let version = file.major_version;
        let mut format = Self {
            file,
            version,
            release,
            grammar: Grammar::new(file.bytes, version, release),
            notes: vec![pool::Notes::default(); file.pool.count().into()],
            bootstrap_methods_needed: 0,
        };
        format.check_pool()?;
        flags::check_class(file.access, version)?;
        require!(!file.name.starts_with(b"["), ClassFormat, "the class has the name of an array type");
        match file.super_name {
            None if file.name == OBJECT => {}
            None => refuse!(ClassFormat, "the class has no superclass"),
            Some([b'[', ..]) => refuse!(ClassFormat, "the superclass is an array type"),
            Some(_) => {}
        }
        Ok(format)
    }

    /// Checks the rest. A fault in one method does not hide those in the others.
    pub fn check_body(&mut self, depth: Depth, mut method_fault: impl FnMut(Box<Fault>)) -> Checked {
        let file = self.file;
        if let Some(name) = find_duplicate(file.interfaces.iter().copied()) {
            refuse!(ClassFormat, "interface {} is listed twice", display(name));
        }
        for field in &file.fields {
            self.check_field(field).map_err(|mut fault| {
                fault.message = format!("field {}: {}", display(field.name), fault.message);
                fault
            })?;
        }
        if let Some((name, descriptor)) = find_duplicate(file.fields.iter().map(|f| (f.name, f.descriptor))) {
            refuse!(ClassFormat, "field {}:{} is declared twice", display(name), display(descriptor));
        }
        for (index, method) in file.methods.iter().enumerate() {
            if let Err(fault) = self.check_method(method, depth) {
                method_fault(fault.in_method(index));
            }
        }
        let signatures = file.methods.iter().map(|method| (method.name, method.descriptor));
        if let Some(duplicate @ (name, descriptor)) = find_duplicate(signatures.clone()) {
            let message = format!("method {}{} is declared twice", display(name), display(descriptor));
            let index = signatures.clone().rposition(|signature| signature == duplicate).unwrap_or_default();
            method_fault(Fault::new(JvmError::ClassFormat, message).in_method(index));
        }
        self.check_attributes(file.attributes, Owner::Class)?;
        require!(
            file.trailing.is_empty(),
            ClassFormat,
            "{} extra bytes follow the class",
            file.trailing.len()
        );
        if file.name == OBJECT {
            require!(
                file.interfaces.is_empty(),
                ClassFormat,
                "java/lang/Object may not implement an interface"
            );
        } else if file.access.is_interface() {
            require!(
                file.super_name == Some(OBJECT),
                ClassFormat,
                "an interface must extend java/lang/Object"
            );
        }
        Ok(())
    }

    fn check_field(&mut self, field: &Field<'f>) -> Checked {
        flags::check_field(field.access, self.file.access.is_interface(), self.version)?;
        self.field_name(field.name_index)?;
        self.field_descriptor(field.descriptor_index)?;
        self.check_attributes(field.attributes, Owner::Field(field))
    }

    fn check_method(&mut self, method: &Method<'f>, depth: Depth) -> Checked {
        self.method_name(method.name_index)?;
        flags::check_method(method, self.file.access.is_interface(), self.version)?;
        let access = effective_access(method);
        let slots = self.parameter_slots(method.descriptor_index)? + usize::from(!access.is_static());
        self.check_initializer(method.name, method.descriptor)?;
        require!(slots <= 255, ClassFormat, "the parameters take more than 255 registers");
        self.check_attributes(method.attributes, Owner::Method)?;
        let needs_code = !access.any(access::NATIVE | access::ABSTRACT);
        match method.code() {
            Ok(None) if needs_code => {
                refuse!(ClassFormat, "the method has no code, yet is not native or abstract")
            }
            Ok(None) => Ok(()),
            _ if !needs_code => refuse!(ClassFormat, "a native or abstract method has code"),
            _ if depth == Depth::Declarations => Ok(()),
            Ok(Some(code)) => self.check_code(&code, slots),
            Err(_) => refuse!(ClassFormat, "the Code attribute is shorter than its contents"),
        }
    }

    fn check_initializer(&self, name: &[u8], descriptor: &[u8]) -> Checked {
        if name.starts_with(b"<") {
            require!(descriptor.ends_with(b")V"), ClassFormat, "{} must return void", display(name));
            let may_take_parameters = name == b"<init>" || self.version < 51;
            require!(
                may_take_parameters || descriptor == b"()V",
                ClassFormat,
                "<clinit> may not have parameters"
            );
        }
        Ok(())
    }
}

/// The first item that equals an earlier one.
fn find_duplicate<T: Copy + Eq + std::hash::Hash>(mut items: impl ExactSizeIterator<Item = T>) -> Option<T> {
    const FEW: usize = 16;
    if items.len() <= FEW {
        let mut seen = SmallVec::<[T; FEW]>::new();
        return items.find(|&item| {
            let is_duplicate = seen.contains(&item);
            seen.push(item);
            is_duplicate
        });
    }
    let mut seen = FxHashSet::with_capacity_and_hasher(items.len(), Default::default());
    items.find(|&item| !seen.insert(item))
}
