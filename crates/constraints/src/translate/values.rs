//! Values: exact integers, and references with what can be measured of them.

use bytecert_classfile::{BaseType, FieldType, mutf8};
use bytecert_ir::{BinaryOp, Conversion, Expr, Kind, Var};
use bytecert_logic::{BlockId, Linear};
use smallvec::SmallVec;

use super::Translator;
use super::arithmetic::Width;
use super::builder::{exactly, le, negate, shift};
use super::control::Merge;
use super::memory::NodeId;
use crate::ranges::{BYTE, CHAR, FLAG, LENGTH, SHORT, range, stored_range};
use crate::{Aspect, Source, SourceId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Number(Linear),
    Reference(RefId),
    /// A floating-point number, or nothing that verified code can read.
    Untracked,
}

/// Numbered in the order of translation, so an object allocated after a reference was read is another one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RefId(u32);

pub const NULL: RefId = RefId(0);

#[derive(Clone, Debug)]
pub struct Reference<'t> {
    pub source: SourceId,
    pub home: BlockId,
    /// Where it was first read. A field that never changes is at home above that, even before it has its value.
    pub first_seen: BlockId,
    /// The memory at the time the reference came to be. Nothing before says anything of its fields.
    pub born: NodeId,
    /// As declared. The verifier does not enforce an interface.
    pub declared: Option<FieldType<'t>>,
    /// Whether `declared` is the object's very class.
    pub is_exact: bool,
    pub is_allocated: bool,
    /// Whether no other reference, here or elsewhere, can lead to the object while the method runs.
    pub is_confined: bool,
    /// For an array of arrays as it was allocated, the lengths of the deeper dimensions.
    pub rows: Vec<Linear>,
    /// Whether it is an array none of whose rows is ever replaced.
    pub has_fixed_rows: bool,
    /// For a reference that depends on the way into a join, that IR block and what is merged.
    pub merge: Option<(usize, Merge)>,
    pub measures: SmallVec<[(Aspect, Linear); 2]>,
}

pub fn class_type(name: &[u8]) -> Option<FieldType<'_>> {
    FieldType::from_class_name(name).ok()
}

impl<'t, 'a: 't> Translator<'t, 'a> {
    pub(super) fn reference(&self, id: RefId) -> &Reference<'t> {
        &self.references[id.0 as usize]
    }

    pub(super) fn reference_mut(&mut self, id: RefId) -> &mut Reference<'t> {
        &mut self.references[id.0 as usize]
    }

    /// A reference about which only its declared type is known, made here.
    pub(super) fn new_reference(&mut self, source: Source, declared: Option<FieldType<'t>>) -> RefId {
        self.references.push(Reference {
            source: self.builder.source(source),
            home: self.builder.scopes.current,
            first_seen: self.builder.scopes.current,
            born: self.state.memory,
            declared,
            is_exact: false,
            is_allocated: false,
            is_confined: false,
            rows: Vec::new(),
            has_fixed_rows: false,
            merge: None,
            measures: SmallVec::new(),
        });
        RefId(self.references.len() as u32 - 1)
    }

    pub(super) fn new_object(&mut self, source: Source, declared: Option<FieldType<'t>>) -> RefId {
        let id = self.new_reference(source, declared);
        self.reference_mut(id).measures.push((Aspect::NonNull, Linear::number(1)));
        id
    }

    pub(super) fn new_string(&mut self, text: &[u8]) -> RefId {
        let id = self.new_object(Source::Result { pc: self.builder.pc }, class_type(b"java/lang/String"));
        let string = self.reference_mut(id);
        string.is_exact = true;
        string.measures.push((Aspect::Length, Linear::number(mutf8::utf16(text).count() as i128)));
        id
    }

    /// Any value that a field or a result of this type can have.
    pub(super) fn unknown_value(&mut self, declared: FieldType<'t>, source: Source) -> Value {
        match stored_range(declared) {
            Some(bounds) => Value::Number(self.builder.unknown(bounds, source)),
            None if declared.is_array() || matches!(declared.base, BaseType::Class(_)) => {
                Value::Reference(self.new_reference(source, Some(declared)))
            }
            None => Value::Untracked,
        }
    }

    pub(super) fn unknown_of_kind(&mut self, kind: Kind, source: Source) -> Value {
        match Width::of(kind) {
            Some(width) => Value::Number(self.builder.unknown(width.range(), source)),
            None if kind == Kind::Ref => Value::Reference(self.new_reference(source, None)),
            None => Value::Untracked,
        }
    }

    /// The zero or null that a field or an element starts with.
    pub(super) fn default_value(declared: FieldType<'_>) -> Value {
        match (declared.dimensions, declared.base) {
            (1.., _) | (_, BaseType::Class(_)) => Value::Reference(NULL),
            (_, BaseType::Float | BaseType::Double) => Value::Untracked,
            _ => Value::Number(Linear::default()),
        }
    }

    /// One aspect of a value. Code that gives the wrong sort of value does not verify, and gets an unknown.
    pub(super) fn aspect_of(&mut self, value: &Value, aspect: Aspect) -> Linear {
        match (value, aspect) {
            (Value::Number(number), Aspect::Value) => number.clone(),
            (Value::Reference(id), Aspect::Rows) => self.rows(*id, self.state.memory),
            (Value::Reference(id), Aspect::Castable(number)) => self.castable(*id, number),
            (Value::Reference(id), Aspect::NonNull | Aspect::Length) => self.measure(*id, aspect),
            _ => self.builder.unknown(FLAG, Source::Term { pc: self.builder.pc }),
        }
    }

    pub(super) fn measure(&mut self, id: RefId, aspect: Aspect) -> Linear {
        if id == NULL {
            return Linear::number(matches!(aspect, Aspect::Castable(_)).into());
        }
        if aspect == Aspect::NonNull && self.non_null.get(&id, &self.builder.scopes).is_some() {
            return Linear::number(1);
        }
        let reference = self.reference(id);
        if let Some((_, known)) = reference.measures.iter().find(|(measured, _)| *measured == aspect) {
            return known.clone();
        }
        let (home, source, merge) = (reference.home, reference.source, reference.merge.clone());
        let var = self.builder.variable(
            if matches!(aspect, Aspect::Length | Aspect::Rows) { LENGTH } else { FLAG },
            home,
            source,
            aspect,
        );
        if let Some((join, merge)) = merge {
            self.add_parameter(join, var, merge, aspect);
        }
        self.reference_mut(id).measures.push((aspect, var.into()));
        var.into()
    }

    pub(super) fn is_surely_object(&mut self, id: RefId) -> bool {
        self.measure(id, Aspect::NonNull).as_number() == Some(1)
    }

    pub(super) fn learn_non_null(&mut self, id: RefId) {
        let flag = self.measure(id, Aspect::NonNull);
        if flag.as_number() != Some(1) {
            self.builder.holds(vec![exactly(&flag, 1)]);
            self.non_null.insert(id, (), &self.builder.scopes);
        }
    }

    pub(super) fn cast_number(&mut self, class: &'t [u8]) -> u16 {
        let number = self.cast_classes.iter().position(|known| *known == class).unwrap_or_else(|| {
            self.cast_classes.push(class);
            self.cast_classes.len() - 1
        });
        number as u16
    }

    /// 1 if the reference is null or an instance of the class of this number, else 0.
    pub(super) fn castable(&mut self, id: RefId, number: u16) -> Linear {
        let (world, aspect) = (self.world, Aspect::Castable(number));
        let target = class_type(self.cast_classes[usize::from(number)]);
        let Reference { declared, is_exact, .. } = *self.reference(id);
        if let Some((declared, target)) = declared.zip(target) {
            match world.is_subtype(declared, target) {
                Some(true) if is_exact || world.is_enforced(declared) => return Linear::number(1),
                Some(false) if is_exact => return shift(&negate(&self.measure(id, Aspect::NonNull)), 1),
                _ => {}
            }
        }
        let flag = self.measure(id, aspect);
        for (other, other_flag) in self.reference(id).measures.clone().into_iter().take(16) {
            if let Aspect::Castable(other) = other
                && let Some((narrower, target)) =
                    class_type(self.cast_classes[usize::from(other)]).zip(target)
                && other != number
                && world.is_subtype(narrower, target) == Some(true)
            {
                self.builder.holds(vec![le(&other_flag, &flag)]);
            }
        }
        flag
    }

    /// The exact value of an expression.
    pub(super) fn value(&mut self, expr: &Expr<'a>) -> Value {
        match Width::of(expr.kind()) {
            Some(width) => Value::Number(self.number(expr, width)),
            None if expr.kind() == Kind::Ref => Value::Reference(self.object(expr)),
            None => Value::Untracked,
        }
    }

    pub(super) fn variable(&self, var: Var) -> &Value {
        &self.values[var.0 as usize]
    }

    pub(super) fn object(&mut self, expr: &Expr<'a>) -> RefId {
        match *expr {
            Expr::Null => NULL,
            Expr::String(text) => self.new_string(text),
            Expr::Var(var, _) if let Value::Reference(id) = *self.variable(var) => id,
            _ => self.new_reference(Source::Result { pc: self.builder.pc }, None),
        }
    }

    pub(super) fn number(&mut self, expr: &Expr<'a>, width: Width) -> Linear {
        let form = self.form(expr, width);
        self.builder.exact(width, form)
    }

    /// The value as a field or a result of this type receives it.
    pub(super) fn narrowed(&mut self, expr: &Expr<'a>, declared: FieldType<'_>) -> Value {
        match stored_range(declared).zip(Width::of(expr.kind())) {
            Some((bounds, width)) => {
                let form = self.form(expr, width);
                Value::Number(self.builder.wrap(form, bounds))
            }
            None => self.value(expr),
        }
    }

    /// A linear expression that is congruent to `expr` modulo 2³² or 2⁶⁴.
    pub(super) fn form(&mut self, expr: &Expr<'a>, width: Width) -> Linear {
        let here = Source::Term { pc: self.builder.pc };
        match expr {
            Expr::Int(number) => Linear::number((*number).into()),
            Expr::Long(number) => Linear::number((*number).into()),
            Expr::Var(var, _) if let Value::Number(number) = self.variable(*var) => number.clone(),
            Expr::Length(array) => {
                let array = self.object(array);
                self.measure(array, Aspect::Length)
            }
            Expr::Neg(_, inner) => {
                let inner = self.form(inner, width);
                self.builder.combine(width, &Linear::default(), -1, &inner)
            }
            Expr::Convert(Conversion::Between { from: Kind::Int, .. }, inner) => {
                self.number(inner, Width::Int)
            }
            Expr::Convert(Conversion::Between { from: Kind::Long, .. }, inner) => {
                self.number(inner, Width::Long)
            }
            Expr::Convert(
                conversion @ (Conversion::ToByte | Conversion::ToChar | Conversion::ToShort),
                inner,
            ) => {
                let inner = self.form(inner, Width::Int);
                let target = match conversion {
                    Conversion::ToByte => BYTE,
                    Conversion::ToChar => CHAR,
                    _ => SHORT,
                };
                self.builder.wrap(inner, target)
            }
            Expr::Binary(op, kind, operands) => match Width::of(*kind) {
                Some(width) => self.binary(*op, width, operands),
                None => self.builder.unknown(range(-1, 1), here),
            },
            _ => self.builder.unknown(width.range(), here),
        }
    }

    fn binary(&mut self, op: BinaryOp, width: Width, [left, right]: &[Expr<'a>; 2]) -> Linear {
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Ushr);
        let (a, b) = (self.form(left, width), self.form(right, if is_shift { Width::Int } else { width }));
        let builder = &mut self.builder;
        match op {
            BinaryOp::Add => builder.combine(width, &a, 1, &b),
            BinaryOp::Sub => builder.combine(width, &a, -1, &b),
            BinaryOp::Mul => builder.multiply(width, a, b),
            BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Ushr => builder.shift_by(op, width, a, b),
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => builder.bitwise(op, width, a, b),
            BinaryOp::Div | BinaryOp::Rem | BinaryOp::Compare | BinaryOp::CompareNanHigh => {
                let (a, b) = (builder.exact(width, a), builder.exact(width, b));
                match op {
                    BinaryOp::Div => builder.divide(width, a, b),
                    BinaryOp::Rem => builder.remainder(width, a, b),
                    _ => builder.compare(a, b),
                }
            }
        }
    }
}
