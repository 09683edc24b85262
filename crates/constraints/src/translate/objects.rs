//! When object invariants may be assumed, and when they must be shown.
//!
//! An invariant holds of every instance wherever other code can run: at calls, returns and anything that
//! may throw. A write makes its object *dirty*; the next such point, or the next join, requires the
//! invariant of it again. So re-entrant calls, handlers, finalizers and clones all find it true. The one
//! exception is an object in its constructor while nobody else can reach it.

use bytecert_ir::Member;
use bytecert_logic::Linear;

use super::Translator;
use super::memory::{Change, NodeId, Place};
use super::values::{RefId, Value};
use crate::{Aspect, FieldId, Predicate, Subject};

impl<'t, 'a: 't> Translator<'t, 'a> {
    /// The arguments of a predicate, given the value of each subject.
    pub(super) fn arguments(
        &mut self,
        predicate: Predicate,
        value: impl FnMut(&mut Self, Subject) -> Value,
    ) -> Vec<Linear> {
        self.arguments_since(self.state.memory, predicate, value)
    }

    /// The same, with parameters measured in the memory at a method's `entry`.
    pub(super) fn arguments_since(
        &mut self,
        entry: NodeId,
        predicate: Predicate,
        mut value: impl FnMut(&mut Self, Subject) -> Value,
    ) -> Vec<Linear> {
        let formals =
            self.formals.entry(predicate).or_insert_with(|| self.world.formals(predicate).into()).clone();
        let mut args = Vec::with_capacity(formals.len());
        for group in formals.chunk_by(|a, b| a.subject == b.subject) {
            let value = value(self, group[0].subject);
            args.extend(group.iter().map(|formal| match (&value, formal.aspect, formal.subject) {
                (&Value::Reference(array), Aspect::Rows, Subject::Parameter(_)) => self.rows(array, entry),
                _ => self.aspect_of(&value, formal.aspect),
            }));
        }
        args
    }

    fn object_arguments(&mut self, predicate: Predicate, object: RefId) -> Vec<Linear> {
        self.arguments(predicate, |this, subject| match subject {
            Subject::Field(field) => this.load(Place::Field(Some(object), field)),
            _ => Value::Untracked,
        })
    }

    /// Assumes the invariant that speaks of the field, unless the object may be in the middle of an update.
    pub(super) fn open_object(&mut self, object: RefId, field: FieldId) {
        let Some(predicate) = self.world.object_predicate(field) else { return };
        let is_unfinished = Some(object) == self.under_construction
            && !self.state.is_shown
            && field.class == self.method.class;
        let may_be =
            |&(dirty, broken): &(RefId, Predicate)| broken == predicate && !self.are_distinct(dirty, object);
        if !is_unfinished
            && !self.state.dirty.iter().any(may_be)
            && self.opened.is_new((object, predicate, self.state.memory), &self.builder.scopes)
        {
            let args = self.object_arguments(predicate, object);
            self.builder.assume(predicate, args);
        }
    }

    pub(super) fn make_dirty(&mut self, object: RefId, predicate: Predicate) {
        let is_own = matches!(predicate, Predicate::Object { class, .. } if class == self.method.class);
        let is_unseen = is_own && Some(object) == self.under_construction && !self.state.is_shown;
        if !is_unseen && !self.state.dirty.contains(&(object, predicate)) {
            self.state.dirty.push((object, predicate));
        }
    }

    /// Requires the invariant of every dirty object, as other code may now look.
    pub(super) fn publish(&mut self) {
        for (object, predicate) in std::mem::take(&mut self.state.dirty) {
            let args = self.object_arguments(predicate, object);
            self.builder.require(predicate, args);
        }
    }

    /// From here on, the object under construction is like any other.
    pub(super) fn show_this(&mut self) {
        if let Some(this) = self.under_construction
            && !std::mem::replace(&mut self.state.is_shown, true)
        {
            for predicate in self.world.object_predicates(self.method.class) {
                self.make_dirty(this, predicate);
            }
        }
    }

    /// Before a constructor is called on `this`.
    pub(super) fn before_chaining(&mut self, constructor: Member<'a>) {
        if !self.is_own_class(constructor.class)
            && self.world.superclass_exposes(self.method.class, constructor)
        {
            self.show_this();
        }
    }

    /// After a constructor has run on the object.
    pub(super) fn after_construction(&mut self, object: RefId, constructor: Member<'a>) {
        let is_this = Some(object) == self.under_construction;
        let is_superclass = is_this && !self.is_own_class(constructor.class);
        self.change_memory(Change::Construct { object, keeps_own_fields: is_superclass });
        if is_superclass && !self.world.builds_unseen(self.method) {
            self.show_this();
        }
        // Another constructor of the same class has established the invariant.
        self.state.is_shown |= is_this && !is_superclass;
    }

    fn is_own_class(&self, name: &[u8]) -> bool {
        name == self.world.class(self.method.class).file.name
    }

    /// Requires of the values that fields start with whatever is claimed, where those values can be seen.
    pub(super) fn require_defaults(&mut self, written: &[FieldId]) {
        let world = self.world;
        let fields =
            written.iter().filter(|&&field| world.writers(field).is_some() && world.shows_default(field));
        let mut predicates: Vec<Predicate> = fields.map(|&field| Predicate::Field(field)).collect();
        if self.under_construction.is_some() && world.is_deserializable(self.method.class) {
            predicates.extend(world.object_predicates(self.method.class));
        }
        for predicate in predicates {
            let zeros = vec![Linear::default(); world.formals(predicate).len()];
            self.builder.require(predicate, zeros);
        }
    }
}
