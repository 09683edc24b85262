//! Allocations, and reads and writes of fields and array elements.

use bytecert_classfile::{Constant, FieldType};
use bytecert_ir::{Element, Expr, Member, Op, Var};
use bytecert_logic::Linear;

use super::Translator;
use super::arithmetic::Width;
use super::memory::{Change, Place};
use super::values::{NULL, RefId, Value};
use crate::flow::{Definition, Point};
use crate::ranges::{LENGTH, element_range};
use crate::{Aspect, FieldId, Predicate, Source, Subject};

impl<'t, 'a: 't> Translator<'t, 'a> {
    pub(super) fn allocate(&mut self, to: Var, class: Option<FieldType<'t>>) -> RefId {
        self.change_memory(Change::Birth);
        let id = self.new_object(Source::Result { pc: self.builder.pc }, class);
        let is_confined = !self.escaping.contains(to.0 as usize);
        let object = self.reference_mut(id);
        (object.is_exact, object.is_allocated, object.is_confined) = (true, true, is_confined);
        id
    }

    pub(super) fn allocate_array(
        &mut self,
        to: Var,
        descriptor: &'t [u8],
        lengths: &[Expr<'a>],
        at: Point,
    ) -> Value {
        let declared = FieldType::parse(descriptor).ok();
        let mut lengths: Vec<Linear> = lengths.iter().map(|length| self.number(length, Width::Int)).collect();
        let id = self.allocate(to, declared);
        let has_fixed_rows = self
            .array_owner(&Expr::Var(to, bytecert_ir::Kind::Ref))
            .is_some_and(|field| self.world.has_fixed_rows(field))
            && self.ssa.row_stores().all(|(array, _)| array != to);
        if !lengths.is_empty() {
            let array = self.reference_mut(id);
            if declared.is_some_and(|declared| declared.dimensions > 1) {
                array
                    .measures
                    .push((Aspect::Rows, lengths.get(1).cloned().unwrap_or(Linear::number(LENGTH.high))));
                array.has_fixed_rows = has_fixed_rows;
            }
            array.measures.push((Aspect::Length, lengths.remove(0)));
            array.rows = lengths;
        }
        let length = self.measure(id, Aspect::Length);
        if let Some(field) = self.array_owner(&Expr::Var(to, bytecert_ir::Kind::Ref))
            && !self.is_filled_at_once(to, &length, at)
        {
            let first = match declared.and_then(FieldType::component) {
                _ if !self.reference(id).rows.is_empty() => {
                    self.load(Place::Element(id, Element::Ref, Linear::default()))
                }
                Some(component) => Self::default_value(component),
                None => Value::Untracked,
            };
            let args = self.element_arguments(field, id, &first);
            self.builder.require(Predicate::Elements(field), args);
        }
        Value::Reference(id)
    }

    /// Whether every element is written before the new array is used in any other way, as in `{1, 2, 3}`.
    fn is_filled_at_once(&self, array: Var, length: &Linear, at: Point) -> bool {
        let is_array = |expr: &Expr<'_>| expr.reads(&|var, _| var == array);
        let mut filled = 0;
        for stmt in &self.ssa.body.blocks[at.block].stmts[at.index + 1..] {
            match &stmt.op {
                _ if length.as_number() == Some(filled.into()) => break,
                Op::ArrayStore { array, index: Expr::Int(index), value, .. }
                    if is_array(array) && *index == filled && !is_array(value) =>
                {
                    filled += 1
                }
                Op::Check(_) => {}
                op if op.operands().into_iter().any(is_array) => break,
                _ => {}
            }
        }
        length.as_number() == Some(filled.into())
    }

    /// The field whose element invariant speaks of this array.
    pub(super) fn array_owner(&self, array: &Expr<'a>) -> Option<FieldId> {
        let Expr::Var(var, _) = array else { return None };
        self.array_owners.get(var).copied()
    }

    fn element_arguments(&mut self, field: FieldId, array: RefId, element: &Value) -> Vec<Linear> {
        let value = |_: &mut Self, subject| {
            if subject == Subject::Result { element.clone() } else { Value::Reference(array) }
        };
        self.arguments(Predicate::Elements(field), value)
    }

    pub(super) fn load_element(&mut self, element: Element, array: &Expr<'a>, index: &Expr<'a>) -> Value {
        let (id, index) = (self.object(array), self.number(index, Width::Int));
        let value = self.load(Place::Element(id, element, index));
        if let Value::Reference(row) = value {
            self.bound_row(id, row);
        }
        if let Some(field) = self.array_owner(array) {
            let args = self.element_arguments(field, id, &value);
            self.builder.assume(Predicate::Elements(field), args);
        }
        value
    }

    /// Whether the stored value is looked at. Most are not, which spares translating how they were computed.
    pub(super) fn follows_stored(&self, element: Element, array: &Expr<'a>, value: &Expr<'a>) -> bool {
        let is_plain = matches!(value, Expr::Int(_) | Expr::Long(_))
            || matches!(value, Expr::Var(var, _) if matches!(self.ssa.definition(*var), Definition::Parameter(_)));
        element == Element::Ref || is_plain || self.array_owner(array).is_some()
    }

    pub(super) fn store_element(
        &mut self,
        element: Element,
        array: &Expr<'a>,
        index: &Expr<'a>,
        value: &Expr<'a>,
    ) {
        let (id, index) = (self.object(array), self.number(index, Width::Int));
        let owner = self.array_owner(array);
        let component = owner.and_then(|field| self.world.field_type(field)?.component());
        let stored = match (component, element_range(element).zip(Width::of(value.kind()))) {
            (Some(component), _) => Some(self.narrowed(value, component)),
            // `bastore` narrows to one bit or to eight, by the array's class.
            _ if element == Element::Byte || !self.follows_stored(element, array, value) => None,
            (None, Some((bounds, width))) => {
                let form = self.form(value, width);
                Some(Value::Number(self.builder.wrap(form, bounds)))
            }
            (None, None) => Some(self.value(value)),
        };
        if let Some((field, stored)) = owner.zip(stored.as_ref()) {
            let args = self.element_arguments(field, id, stored);
            self.builder.require(Predicate::Elements(field), args);
        }
        if !matches!(element, Element::Float | Element::Double) {
            self.change_memory(Change::Store(Place::Element(id, element, index), stored));
        }
    }

    pub(super) fn get_field(&mut self, object: Option<&Expr<'a>>, member: Member<'a>) -> Value {
        let world = self.world;
        let here = Source::Result { pc: self.builder.pc };
        let declared = match FieldType::parse(member.descriptor) {
            Ok(declared) if Self::default_value(declared) != Value::Untracked => declared,
            _ => return Value::Untracked,
        };
        let Some(field) = world.resolve_field(self.method.class, member, object.is_none()).found() else {
            return self.unknown_value(declared, here);
        };
        if let Some(constant) = self.constant_field(field) {
            return constant;
        }
        let base = object.map(|object| self.object(object));
        base.filter(|&base| base != NULL).into_iter().for_each(|base| self.open_object(base, field));
        let value = if world.field(field).access.is_volatile() {
            self.unknown_value(declared, here)
        } else {
            self.load(Place::Field(base, field))
        };
        if world.writers(field).is_some() {
            let args = self.arguments(Predicate::Field(field), |_, _| value.clone());
            self.builder.assume(Predicate::Field(field), args);
        }
        if let (Value::Reference(id), true) = (&value, world.is_documented_constant(field)) {
            self.learn_non_null(*id);
        }
        value
    }

    fn constant_field(&mut self, id: FieldId) -> Option<Value> {
        let declared = self.world.field_type(id)?;
        let number: i128 =
            match self.world.field(id).constant_value(&self.world.class(id.class).file.pool).ok()?? {
                _ if !self.world.is_constant(id) => return None,
                Constant::Integer(number) => number.into(),
                Constant::Long(number) => number.into(),
                Constant::String(text) => return Some(Value::Reference(self.new_string(text))),
                _ => return None,
            };
        let bounds = crate::ranges::stored_range(declared)?;
        (bounds.low..=bounds.high).contains(&number).then(|| Value::Number(Linear::number(number)))
    }

    pub(super) fn put_field(&mut self, object: Option<&Expr<'a>>, member: Member<'a>, value: &Expr<'a>) {
        let world = self.world;
        // An unresolved field has already had its unknown effect.
        let Some(field) = world.resolve_field(self.method.class, member, object.is_none()).found() else {
            return;
        };
        let Some(declared) =
            world.field_type(field).filter(|&declared| Self::default_value(declared) != Value::Untracked)
        else {
            return;
        };
        let (base, value) = (object.map(|object| self.object(object)), self.narrowed(value, declared));
        if let Some((base, predicate)) = base.zip(world.object_predicate(field)) {
            self.open_object(base, field);
            self.make_dirty(base, predicate);
        }
        if world.writers(field).is_some() {
            let args = self.arguments(Predicate::Field(field), |_, _| value.clone());
            self.builder.require(Predicate::Field(field), args);
        }
        self.change_memory(Change::Store(Place::Field(base, field), Some(value)));
    }
}
