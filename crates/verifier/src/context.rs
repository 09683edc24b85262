//! What all methods of the class under test share: its names as types, and the classes that they load.

use std::ops::Range;
use std::sync::Arc;

use bytecert_classfile::mutf8::display;
use bytecert_classfile::{AccessFlags, BaseType, ClassFile, Entry, FieldType, Method};
use rustc_hash::FxHashMap;

use crate::fault::{Checked, refuse, require};
use crate::format::effective_access;
use crate::hierarchy::{Class, LoadFailure, Loaded, Loader, MemberKind, Realm};
use crate::limits;
use crate::types::{Type, WELL_KNOWN};

/// A method descriptor as types.
#[derive(Clone, Copy)]
pub(crate) struct Signature {
    start: u32,
    end: u32,
    /// [`Type::TOP`] for `void`.
    pub result: Type,
}

impl Signature {
    /// The positions of the parameter slots, for [`Context::parameter`].
    #[inline]
    pub fn parameters(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A field or method reference, with its class as a type.
#[derive(Clone, Copy)]
pub(crate) struct Member<'c> {
    pub owner: Type,
    pub name: &'c [u8],
    pub descriptor_index: u16,
}

struct Name<'c> {
    text: &'c [u8],
    loaded: Option<Loaded>,
    /// The last [`Context::epoch`] in which loading it failed.
    failed_in: u32,
}

pub(crate) struct Context<'c> {
    pub file: &'c ClassFile<'c>,
    pub loader: Loader<'c>,
    pub realm: Realm,
    pub this_type: Type,
    /// `None` if a supertype does not load.
    pub this_class: Option<Arc<Class>>,
    /// The loads that failed in the current method, in order. Each question that needed one was
    /// answered in the method's favour.
    pub failures: Vec<LoadFailure>,
    /// The slots copied or compared in the current method.
    pub work: u64,
    /// How often type inference has joined two different class or array types.
    pub reference_joins: u64,
    earlier_work: u64,
    epoch: u32,
    names: Vec<Name<'c>>,
    numbers: FxHashMap<&'c [u8], u32>,
    /// By pool index: the type of a `Class` or a field descriptor, once converted.
    types: Vec<Type>,
    /// By pool index: one more than the position of a method descriptor in `signatures`, once converted.
    signature_numbers: Vec<u16>,
    signatures: Vec<Signature>,
    parameters: Vec<Type>,
}

impl<'c> Context<'c> {
    pub fn new(file: &'c ClassFile<'c>, loader: Loader<'c>, realm: Realm, this: Loaded) -> Self {
        let constants = usize::from(file.pool.count());
        let expected = 8 + constants / 8;
        let mut context = Self {
            file,
            loader,
            realm,
            this_type: Type::TOP,
            this_class: this.as_ref().ok().cloned(),
            failures: Vec::new(),
            work: 0,
            reference_joins: 0,
            earlier_work: 0,
            epoch: 1,
            names: Vec::with_capacity(expected),
            numbers: FxHashMap::with_capacity_and_hasher(expected, Default::default()),
            types: vec![Type::TOP; constants],
            signature_numbers: vec![0; constants],
            signatures: Vec::with_capacity(expected),
            parameters: Vec::with_capacity(2 * expected),
        };
        for name in WELL_KNOWN {
            context.named(name);
        }
        context.this_type = context.named(file.name);
        if let Some(number) = context.this_type.class_name() {
            context.names[number].loaded = Some(this);
        }
        context
    }

    pub fn release(&self) -> u16 {
        self.loader.hierarchy.release
    }

    pub fn begin_method(&mut self) {
        self.failures.clear();
        self.earlier_work += std::mem::take(&mut self.work);
        self.epoch += 1;
    }

    /// Gives the explanations and the optional analyses a budget of their own.
    pub fn begin_extras(&mut self) {
        (self.work, self.earlier_work) = (0, 0);
    }

    /// Counts work, and gives up past the limits.
    #[inline]
    pub fn spend(&mut self, slots: usize) -> Checked {
        self.work += slots as u64;
        let is_affordable =
            self.work <= limits::WORK_PER_METHOD && self.earlier_work + self.work <= limits::WORK_PER_CLASS;
        require!(is_affordable, Undecided, "verifying the method takes more work than the limit allows");
        Ok(())
    }

    /// The class or interface type called `name`.
    pub fn named(&mut self, name: &'c [u8]) -> Type {
        Type::class(*self.numbers.entry(name).or_insert_with(|| {
            self.names.push(Name { text: name, loaded: None, failed_in: 0 });
            self.names.len() as u32 - 1
        }))
    }

    /// The name of a class or interface type; empty for other types.
    pub fn name_of(&self, class: Type) -> &'c [u8] {
        class.class_name().map_or(&[], |number| self.names[number].text)
    }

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
    #[inline]
    pub fn class_constant(&mut self, index: u16) -> Checked<Type> {
        let Ok(name) = self.file.pool.class_name(index) else {
            refuse!(Verify, "constant #{index} is not a Class")
        };
        if self.types[usize::from(index)] == Type::TOP {
            self.types[usize::from(index)] = self.convert(FieldType::from_class_name(name)?);
        }
        Ok(self.types[usize::from(index)])
    }

    /// The type of the field descriptor at `index`.
    #[inline]
    pub fn field_type(&mut self, index: u16) -> Checked<Type> {
        if self.types[usize::from(index)] == Type::TOP {
            self.types[usize::from(index)] = self.convert(FieldType::parse(self.file.pool.utf8(index)?)?);
        }
        Ok(self.types[usize::from(index)])
    }

    /// The method descriptor at `index`.
    #[inline]
    pub fn signature(&mut self, index: u16) -> Checked<Signature> {
        match self.signature_numbers[usize::from(index)] {
            0 => self.convert_signature(index),
            number => Ok(self.signatures[usize::from(number - 1)]),
        }
    }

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
        self.signature_numbers[usize::from(index)] = self.signatures.len() as u16;
        Ok(signature)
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
    #[inline]
    pub fn name_and_type(&self, index: u16) -> Checked<(&'c [u8], u16)> {
        let Some(Entry::NameAndType { name, descriptor }) = self.file.pool.get(index) else {
            refuse!(ClassFormat, "constant #{index} is not a NameAndType");
        };
        Ok((self.file.pool.utf8(name)?, descriptor))
    }

    #[inline]
    pub fn member(&mut self, class: u16, name_and_type: u16) -> Checked<Member<'c>> {
        let (name, descriptor_index) = self.name_and_type(name_and_type)?;
        Ok(Member { owner: self.class_constant(class)?, name, descriptor_index })
    }

    pub fn descriptor_of(&self, member: Member) -> &'c [u8] {
        self.file.pool.utf8(member.descriptor_index).unwrap_or_default()
    }

    /// Whether the reference names a field that the class under test itself declares.
    pub fn is_own_field(&mut self, field: Member) -> bool {
        self.work += self.file.fields.len() as u64;
        field.owner == self.this_type && self.file.field(field.name, self.descriptor_of(field)).is_some()
    }

    pub fn is_direct_superclass(&self, class: Type) -> bool {
        self.file.super_name == Some(self.name_of(class))
    }

    /// The proper superclass of the class under test that `class` names.
    pub fn superclass_named(&self, class: Type) -> Option<&Class> {
        let name = self.name_of(class);
        self.this_class.as_ref()?.ancestry().skip(1).find(|ancestor| *ancestor.name == *name)
    }

    /// Whether the reference names a superclass, and leads to a protected member of another package.
    /// Such a member may be used only on objects of the class under test.
    #[inline]
    pub fn is_protected(&self, member: Member, kind: MemberKind, search_interfaces: bool) -> bool {
        let Some(this) = self.this_class.as_ref() else { return false };
        if member.owner == self.this_type || !this.may_have_protected(member.name) {
            return false;
        }
        let Some(owner) = self.superclass_named(member.owner) else { return false };
        let (hierarchy, descriptor) = (self.loader.hierarchy, self.descriptor_of(member));
        let is_foreign = |found: Option<(&Class, AccessFlags)>| {
            found.is_some_and(|(holder, access)| access.is_protected() && !holder.is_in_package_of(this))
        };
        let suspects = owner.ancestry().take_while(|class| class.may_have_protected(member.name));
        is_foreign(hierarchy.first_declaring(suspects, kind, member.name, descriptor))
            && (!search_interfaces
                || is_foreign(hierarchy.first_declaring(owner.supertypes(), kind, member.name, descriptor)))
    }

    /// Loads a class or interface type, noting a failure against the current method.
    pub fn load(&mut self, class: Type) -> Option<&Class> {
        let name = &mut self.names[class.class_name()?];
        match name.loaded.get_or_insert_with(|| self.loader.load(name.text, self.realm)) {
            Ok(class) => Some(class),
            Err(failure) => {
                if std::mem::replace(&mut name.failed_in, self.epoch) != self.epoch {
                    self.failures.push(failure.clone());
                }
                None
            }
        }
    }

    /// A class that [`Self::load`] has loaded.
    pub fn loaded(&self, class: Type) -> Option<&Arc<Class>> {
        self.names[class.class_name()?].loaded.as_ref()?.as_ref().ok()
    }

    /// Loads `class`, and tells whether it extends `ancestor`, which is loaded. A failure counts as yes.
    pub fn extends(&mut self, class: Type, ancestor: Type) -> bool {
        self.load(class);
        self.loaded(class)
            .zip(self.loaded(ancestor))
            .is_none_or(|(class, ancestor)| class.is_subclass_of(ancestor))
    }

    /// The type of a superclass of a loaded class, whose name the class under test may never mention.
    pub fn adopt(&mut self, class: &Arc<Class>) -> Type {
        let known = self.numbers.get(&*class.name).copied();
        let number = known.unwrap_or_else(|| {
            let text = self.loader.hierarchy.keep_name(&class.name);
            self.named(text);
            self.names.len() as u32 - 1
        });
        self.names[number as usize].loaded.get_or_insert_with(|| Ok(class.clone()));
        Type::class(number)
    }

    /// The type as a reader would write it.
    pub fn show(&self, shown: Type) -> String {
        let base = match shown.base() {
            Type::TOP => "top",
            Type::INT => "int",
            Type::FLOAT => "float",
            Type::LONG => "long",
            Type::DOUBLE => "double",
            Type::LONG_HIGH => "the second half of a long",
            Type::DOUBLE_HIGH => "the second half of a double",
            Type::BOOLEAN => "boolean",
            Type::BYTE => "byte",
            Type::CHAR => "char",
            Type::SHORT => "short",
            Type::NULL => "null",
            Type::UNINITIALIZED_THIS => "uninitializedThis",
            base => &match (base.allocation_site(), base.subroutine()) {
                (Some(pc), _) => format!("uninitialized({pc})"),
                (_, Some(entry)) => format!("returnAddress({entry})"),
                _ => display(self.name_of(base)).to_string(),
            },
        };
        base.to_owned() + &"[]".repeat(shown.dimensions().into())
    }

    pub fn show_member(&self, member: Member) -> String {
        let descriptor = self.descriptor_of(member);
        let separator = if descriptor.starts_with(b"(") { "" } else { ":" };
        format!("{}.{}{separator}{}", self.show(member.owner), display(member.name), display(descriptor))
    }
}
