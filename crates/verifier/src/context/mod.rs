//! What all methods of the class under test share: its names as types, and the classes that they load.

mod classes;
mod constants;
mod show;

use std::ops::Range;
use std::sync::Arc;

use bytecert_classfile::ClassFile;
use rustc_hash::FxHashMap;

use crate::fault::{Checked, Fault};
use crate::hierarchy::{Class, LoadFailure, Loaded, Loader, Realm};
use crate::types::{Type, WELL_KNOWN};
use crate::{JvmError, limits};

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
    /// By pool index, once converted: one more than the position of a method descriptor in `signatures`,
    /// or of a method reference in `callees`.
    positions: Vec<u16>,
    callees: Vec<(Member<'c>, Signature)>,
    signatures: Vec<Signature>,
    parameters: Vec<Type>,
}

impl<'c> Context<'c> {
    pub fn new(file: &'c ClassFile<'c>, loader: Loader<'c>, realm: Realm, this: Loaded) -> Self {
        let constants = usize::from(file.pool.count());
        let expected = 12 + constants / 6;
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
            positions: vec![0; constants],
            callees: Vec::with_capacity(expected),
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
        if self.work <= limits::WORK_PER_METHOD && self.earlier_work + self.work <= limits::WORK_PER_CLASS {
            return Ok(());
        }
        Err(Fault::new(JvmError::Undecided, "verifying the method takes more work than the limit allows"))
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
}
