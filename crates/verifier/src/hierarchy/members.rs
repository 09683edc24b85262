//! The fields and methods of a loaded class, read only when a search reaches the class.

use std::hash::BuildHasher;
use std::ops::Range;

use bytecert_classfile::{AccessFlags, ClassFile};
use rustc_hash::FxBuildHasher;

use super::{Class, Hierarchy};
use crate::format::effective_access;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MemberKind {
    Field,
    Method,
}

#[derive(Debug, Default)]
pub(super) struct Members {
    /// Sorted by hash.
    rows: Vec<Row>,
    /// The names and descriptors, each constant once.
    text: Vec<u8>,
    nest_host: Option<Box<[u8]>>,
    nest_members: Vec<Box<[u8]>>,
}

#[derive(Debug)]
struct Row {
    hash: u32,
    kind: MemberKind,
    access: AccessFlags,
    name: Range<u32>,
    descriptor: Range<u32>,
}

pub(crate) fn member_hash(name: &[u8], descriptor: &[u8]) -> u32 {
    FxBuildHasher.hash_one((name, descriptor)) as u32
}

impl Members {
    pub fn new(file: &ClassFile) -> Self {
        let mut text = Vec::new();
        let mut starts = vec![u32::MAX; file.pool.count().into()];
        let mut keep = |index: u16, bytes: &[u8]| {
            let start = &mut starts[usize::from(index)];
            if *start == u32::MAX {
                *start = text.len() as u32;
                text.extend_from_slice(bytes);
            }
            *start..*start + bytes.len() as u32
        };
        let mut row = |kind, access, (name_index, name), (descriptor_index, descriptor)| Row {
            hash: member_hash(name, descriptor),
            kind,
            access,
            name: keep(name_index, name),
            descriptor: keep(descriptor_index, descriptor),
        };
        let mut rows = Vec::with_capacity(file.fields.len() + file.methods.len());
        for f in &file.fields {
            rows.push(row(
                MemberKind::Field,
                f.access,
                (f.name_index, f.name),
                (f.descriptor_index, f.descriptor),
            ));
        }
        for m in &file.methods {
            let access = effective_access(m);
            rows.push(row(
                MemberKind::Method,
                access,
                (m.name_index, m.name),
                (m.descriptor_index, m.descriptor),
            ));
        }
        rows.sort_unstable_by_key(|row| row.hash);
        Self {
            rows,
            text,
            nest_host: file.nest_host().ok().flatten().map(Box::from),
            nest_members: file.nest_members().unwrap_or_default().into_iter().map(Box::from).collect(),
        }
    }

    fn text(&self, range: &Range<u32>) -> &[u8] {
        &self.text[range.start as usize..range.end as usize]
    }
}

impl Hierarchy<'_> {
    fn members<'c>(&self, class: &'c Class) -> &'c Members {
        class.members.get_or_init(|| {
            let parse = |bytes: &[u8]| {
                ClassFile::parse(bytes)
                    .ok()
                    .filter(|file| *file.name == *class.name)
                    .map(|file| Members::new(&file))
            };
            let input = self.read_input(&class.name).and_then(|(bytes, _)| parse(&bytes));
            input.or_else(|| parse(self.find(&class.name).found()?.bytes)).unwrap_or_default()
        })
    }

    /// The flags of a member that `class` itself declares.
    pub fn declared(
        &self,
        class: &Class,
        kind: MemberKind,
        name: &[u8],
        descriptor: &[u8],
    ) -> Option<AccessFlags> {
        let (members, hash) = (self.members(class), member_hash(name, descriptor));
        let first = members.rows.partition_point(|row| row.hash < hash);
        let mut candidates = members.rows[first..].iter().take_while(|row| row.hash == hash);
        let is_wanted = |row: &&Row| {
            row.kind == kind && members.text(&row.name) == name && members.text(&row.descriptor) == descriptor
        };
        candidates.find(is_wanted).map(|row| row.access)
    }

    /// The first of `classes` that declares the member, and the member's flags.
    pub fn first_declaring<'c>(
        &self,
        classes: impl IntoIterator<Item = &'c Class>,
        kind: MemberKind,
        name: &[u8],
        descriptor: &[u8],
    ) -> Option<(&'c Class, AccessFlags)> {
        classes.into_iter().find_map(|class| Some((class, self.declared(class, kind, name, descriptor)?)))
    }

    /// The flags of the native varargs method `name` that takes a call with any descriptor.
    pub fn signature_polymorphic(&self, class: &Class, name: &[u8]) -> Option<AccessFlags> {
        if !matches!(&*class.name, b"java/lang/invoke/MethodHandle" | b"java/lang/invoke/VarHandle") {
            return None;
        }
        let members = self.members(class);
        let is_wanted = |row: &&Row| {
            row.kind == MemberKind::Method
                && row.access.is_native()
                && row.access.is_varargs()
                && members.text(&row.name) == name
                && members.text(&row.descriptor).starts_with(b"([Ljava/lang/Object;)")
        };
        members.rows.iter().find(is_wanted).map(|row| row.access)
    }

    /// The host that `class` claims.
    pub fn nest_host<'c>(&self, class: &'c Class) -> Option<&'c [u8]> {
        self.members(class).nest_host.as_deref()
    }

    pub fn lists_nest_member(&self, host: &Class, member: &[u8]) -> bool {
        self.members(host).nest_members.iter().any(|name| **name == *member)
    }
}
