//! Writes what the checker's `Stated::read` reads.

use std::collections::BTreeMap;

use bytecert_checker::format::{Classes, Name, Place, Stated, StatedMethod, StatedPredicate};
use bytecert_constraints::{Aspect, ClassId, FieldId, Predicate, World};
use bytecert_ir::VarOrigin;
use bytecert_logic::{Clause, Linear, Var};
use rustc_hash::FxHashMap;

use super::BitWriter;

/// The class, the kind and the member's index.
fn key(predicate: Predicate) -> (ClassId, usize, usize) {
    match predicate {
        Predicate::Pre(id) => (id.class, 0, id.index.into()),
        Predicate::Post(id) => (id.class, 1, id.index.into()),
        Predicate::Field(id) => (id.class, 2, id.index.into()),
        Predicate::Elements(id) => (id.class, 3, id.index.into()),
        Predicate::Object { class, transient } => (class, 4, transient.into()),
        Predicate::Ordinal(class) => (class, 5, 0),
    }
}

/// The order of the classes in a certificate.
pub fn class_order<'a>(world: &World<'a>, id: ClassId) -> (bool, &'a [u8]) {
    (world.class(id).input.is_none(), world.class(id).file.name)
}

fn owners(place: &Place, found: &mut Vec<ClassId>) {
    if let Place::Field { field, .. } | Place::FieldAfter(field) = place {
        found.push(field.class);
    }
    if let Place::Field { base: Some(base), .. } = place {
        owners(base, found);
    }
}

#[derive(Default)]
struct ClassEntries<'s> {
    predicates: BTreeMap<usize, BTreeMap<usize, &'s StatedPredicate>>,
    methods: BTreeMap<usize, &'s StatedMethod>,
}

/// Every list of clauses has at least one.
pub fn write_claims(world: &World<'_>, stated: &Stated) -> Vec<u8> {
    let mut others: Vec<_> = stated.predicates.iter().map(|entry| key(entry.predicate).0).collect();
    others.extend(stated.methods.iter().map(|entry| entry.method.class));
    let names = stated.predicates.iter().map(|entry| &entry.names);
    let names = names.chain(stated.methods.iter().map(|entry| &entry.names));
    names.flatten().for_each(|name| owners(&name.place, &mut others));
    others.retain(|&id| world.class(id).input.is_none());
    others.sort_by_key(|&id| class_order(world, id));
    others.dedup();

    let mut out = BitWriter::default();
    out.number(others.len(), 0);
    others.iter().for_each(|&id| out.bytes(world.class(id).file.name));
    let classes = [Classes::inputs(world).0, others].concat();
    let numbers: FxHashMap<ClassId, usize> = classes.iter().copied().zip(0..).collect();
    let mut entries: BTreeMap<usize, ClassEntries> = BTreeMap::new();
    for entry in &stated.predicates {
        let (class, kind, index) = key(entry.predicate);
        entries.entry(numbers[&class]).or_default().predicates.entry(kind).or_default().insert(index, entry);
    }
    for entry in &stated.methods {
        entries
            .entry(numbers[&entry.method.class])
            .or_default()
            .methods
            .insert(entry.method.index.into(), entry);
    }
    let mut writer = Writer { out, numbers };
    writer.list(&entries, |writer, number, entries| writer.class(classes[number], entries));
    writer.out.into_bytes()
}

struct Writer {
    out: BitWriter,
    numbers: FxHashMap<ClassId, usize>,
}

struct Scope<'s> {
    class: ClassId,
    pc: u32,
    names: &'s [Name],
    written: Vec<Var>,
}

impl Writer {
    fn list<T>(&mut self, items: &BTreeMap<usize, T>, mut item: impl FnMut(&mut Self, usize, &T)) {
        self.out.number(items.len(), 0);
        let mut next = 0;
        for (&number, value) in items {
            self.out.number(number - next, 0);
            next = number + 1;
            item(self, number, value);
        }
    }

    fn class(&mut self, class: ClassId, entries: &ClassEntries) {
        let scope = |names| Scope { class, pc: 0, names, written: Vec::new() };
        self.list(&entries.predicates, |writer, _, members| {
            writer.list(members, |writer, _, entry| writer.clauses(&mut scope(&entry.names), &entry.clauses));
        });
        self.list(&entries.methods, |writer, _, entry| {
            writer.out.flag(entry.is_covered);
            writer.out.number(entry.invariants.len(), 0);
            let mut scope = scope(&entry.names);
            for (block, clauses) in &entry.invariants {
                writer.out.number(block.pc as usize, 4);
                writer.out.number(block.twin as usize, 0);
                scope.pc = block.pc;
                writer.clauses(&mut scope, clauses);
            }
        });
    }

    fn width(&mut self, count: usize) {
        self.out.number(if count < 3 { (count + 2) % 3 } else { count }, 0);
    }

    fn clauses(&mut self, scope: &mut Scope, clauses: &[Clause]) {
        self.out.number(clauses.len() - 1, 0);
        for clause in clauses {
            self.width(clause.0.len());
            clause.0.iter().for_each(|literal| self.literal(scope, literal));
        }
    }

    fn literal(&mut self, scope: &mut Scope, literal: &Linear) {
        self.width(literal.terms().len());
        for &(var, coefficient) in literal.terms() {
            let age = scope.written.iter().rev().position(|&other| other == var);
            if !scope.written.is_empty() {
                self.out.flag(age.is_some());
            }
            if let Some(age) = age {
                self.out.number(age, 1);
            } else {
                self.name(scope, &scope.names[var.index()]);
                scope.written.push(var);
            }
            self.out.flag(coefficient < 0);
            self.out.number(coefficient.unsigned_abs() as usize - 1, 0);
        }
        self.out.signed(literal.constant());
    }

    fn name(&mut self, scope: &Scope, name: &Name) {
        self.place(scope, &name.place);
        match name.aspect {
            Aspect::Value => self.out.choice(0, 5),
            Aspect::Length => self.out.choice(1, 5),
            Aspect::NonNull => self.out.choice(2, 5),
            Aspect::Rows => self.out.choice(3, 5),
            Aspect::Castable(number) => {
                self.out.choice(4, 5);
                self.out.number(number.into(), 0);
            }
        }
        self.out.number(name.twin as usize, 0);
    }

    fn offset(&mut self, scope: &Scope, pc: u32) {
        self.out.signed(i128::from(pc) - i128::from(scope.pc));
    }

    fn field(&mut self, scope: &Scope, field: FieldId) {
        self.out.flag(field.class != scope.class);
        if field.class != scope.class {
            self.out.number(self.numbers[&field.class], 6);
        }
        self.out.number(field.index.into(), 2);
    }

    fn place(&mut self, scope: &Scope, place: &Place) {
        let kind = match place {
            Place::Merged { .. } => 0,
            Place::Parameter(_) => 1,
            Place::Field { .. } => 2,
            Place::Returned => 3,
            Place::Result { .. } => 4,
            Place::Term { .. } => 5,
            Place::FieldAfter(_) => 6,
            Place::Element { .. } => 7,
        };
        self.out.number(kind, 1);
        match *place {
            Place::Merged { pc, variable } => {
                match variable {
                    VarOrigin::Local(slot) => {
                        self.out.choice(0, 3);
                        self.out.number(slot.into(), 2);
                    }
                    VarOrigin::Stack(depth) => {
                        self.out.choice(1, 3);
                        self.out.number(depth.into(), 0);
                    }
                    VarOrigin::Temporary(pc) => {
                        self.out.choice(2, 3);
                        self.offset(scope, pc);
                    }
                }
                self.offset(scope, pc);
            }
            Place::Parameter(position) => self.out.number(position.into(), 1),
            Place::Field { ref base, field, since } => {
                self.out.flag(base.is_some());
                base.iter().for_each(|base| self.place(scope, base));
                self.field(scope, field);
                self.out.flag(since.is_some());
                since.into_iter().for_each(|pc| self.offset(scope, pc));
            }
            Place::Returned => {}
            Place::FieldAfter(field) => self.field(scope, field),
            Place::Result { pc } | Place::Term { pc } | Place::Element { pc } => self.offset(scope, pc),
        }
    }
}
