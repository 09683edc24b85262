//! The relations that methods share, what each speaks of, and who must establish it.

use bytecert_classfile::{BaseType, FieldType, MethodDescriptor};
use bytecert_logic::Range;

use super::{ClassId, FieldId, MethodId, World};
use crate::ranges::{FLAG, INT, LENGTH, LONG, stored_range};

/// How many fields a method's precondition and postcondition speak of.
const MAX_FOOTPRINT: usize = 10;
/// How many methods are searched for them.
const MAX_FOOTPRINT_CALLS: usize = 12;
/// How many fields an object invariant speaks of.
const MAX_TRACKED_FIELDS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    /// Holds whenever the method starts.
    Pre(MethodId),
    /// Holds whenever the method returns.
    Post(MethodId),
    /// Holds of every value that can be read from the field.
    Field(FieldId),
    /// Holds of every element of the arrays in the field, which nothing else can reach.
    Elements(FieldId),
    /// Holds of the class's own fields in every instance, wherever other code can run. Deserialisation
    /// leaves `transient` fields blank, so in a serialisable class they have an invariant of their own.
    Object { class: ClassId, transient: bool },
    /// Holds of the ordinal of every constant of the enum.
    Ordinal(ClassId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    /// On entry. The receiver, if any, is number 0.
    Parameter(u16),
    /// A method's result, an array's element, or an ordinal.
    Result,
    /// A static field, or one of the first argument: on entry, or whenever an invariant holds.
    Field(FieldId),
    /// The same on return.
    FieldAfter(FieldId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    /// An integer itself.
    Value,
    /// 1 for an object and 0 for null.
    NonNull,
    /// The length of an array or a string, and 0 for null.
    Length,
    /// 1 if a cast to the procedure's class of this number would succeed, else 0.
    Castable(u16),
    /// For an array of arrays, a length that every row reaches unless it is null. It starts as the second
    /// dimension, and storing a shorter row lowers it.
    Rows,
}

/// One argument of a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Formal {
    pub subject: Subject,
    pub aspect: Aspect,
    pub range: Range,
}

fn describe(formals: &mut Vec<Formal>, subject: Subject, declared: FieldType<'_>, has_rows: bool) {
    let mut add = |aspect, range| formals.push(Formal { subject, aspect, range });
    match (declared.dimensions, declared.base) {
        (0, BaseType::Float | BaseType::Double) => {}
        (1.., _) | (0, BaseType::Class(b"java/lang/String")) => {
            add(Aspect::NonNull, FLAG);
            add(Aspect::Length, LENGTH);
            if has_rows && declared.dimensions > 1 {
                add(Aspect::Rows, LENGTH);
            }
        }
        (0, BaseType::Class(_)) => add(Aspect::NonNull, FLAG),
        (0, BaseType::Long) => add(Aspect::Value, LONG),
        // Nothing narrows an argument: a `byte` parameter may hold any `int`.
        _ if matches!(subject, Subject::Parameter(_)) => add(Aspect::Value, INT),
        _ => add(Aspect::Value, stored_range(declared).unwrap_or(INT)),
    }
}

impl<'a> World<'a> {
    /// The arguments, in order. Those of one subject stand together, its null flag first.
    pub fn formals(&self, predicate: Predicate) -> Vec<Formal> {
        let mut formals = Vec::new();
        let describe_field = |formals: &mut Vec<Formal>, subject, id| {
            self.field_type(id).into_iter().for_each(|declared| {
                describe(formals, subject, declared, declared.dimensions > 1 && self.has_fixed_rows(id))
            });
        };
        match predicate {
            Predicate::Pre(id) | Predicate::Post(id) => {
                let method = self.method(id);
                let Ok(descriptor) = MethodDescriptor::parse(method.descriptor) else { return formals };
                for (declared, position) in descriptor.parameters().zip(u16::from(!method.is_static())..) {
                    describe(&mut formals, Subject::Parameter(position), declared, true);
                }
                let is_constructor = method.name == b"<init>";
                for &field in self.footprint(id).iter().filter(|_| !is_constructor) {
                    describe_field(&mut formals, Subject::Field(field), field);
                }
                if predicate == Predicate::Post(id) {
                    descriptor
                        .result()
                        .into_iter()
                        .for_each(|declared| describe(&mut formals, Subject::Result, declared, true));
                    let effects = self.effects(id, super::Exits::Normal);
                    let may_change =
                        |field| is_constructor || (self.may_write(effects, field) && !self.is_stable(field));
                    for &field in self.footprint(id).iter().filter(|&&field| may_change(field)) {
                        describe_field(&mut formals, Subject::FieldAfter(field), field);
                    }
                }
            }
            Predicate::Field(id) => describe_field(&mut formals, Subject::Field(id), id),
            Predicate::Elements(id) => {
                let component = self.field_type(id).and_then(FieldType::component);
                component
                    .into_iter()
                    .for_each(|declared| describe(&mut formals, Subject::Result, declared, false));
                formals.push(Formal { subject: Subject::Field(id), aspect: Aspect::Length, range: LENGTH });
            }
            Predicate::Object { class, transient } => {
                for &field in &self.tracked_fields(class)[usize::from(transient)] {
                    describe_field(&mut formals, Subject::Field(field), field);
                }
            }
            Predicate::Ordinal(_) => {
                formals.push(Formal { subject: Subject::Result, aspect: Aspect::Value, range: INT })
            }
        }
        formals
    }

    /// The methods whose `Require` steps together establish the predicate; `None` if nothing may be claimed.
    pub fn obligors(&self, predicate: Predicate) -> Option<Vec<MethodId>> {
        let obligors = match predicate {
            Predicate::Pre(id) => self.callers(id)?.to_vec(),
            Predicate::Post(id) => vec![id],
            Predicate::Field(id) => self.writers(id)?.to_vec(),
            Predicate::Elements(id) => self.array_users(id)?.to_vec(),
            Predicate::Object { class, transient } => {
                let mut obligors: Vec<MethodId> = self.constructors(class).collect();
                for &field in &self.tracked_fields(class)[usize::from(transient)] {
                    for writer in self.writers(field)? {
                        if !obligors.contains(writer) {
                            obligors.push(*writer);
                        }
                    }
                }
                obligors
            }
            Predicate::Ordinal(class) => self.constructors(class).collect(),
        };
        (!obligors.is_empty()).then_some(obligors)
    }

    pub fn field_type(&self, id: FieldId) -> Option<FieldType<'a>> {
        FieldType::parse(self.field(id).descriptor).ok()
    }

    /// The invariant that speaks of an instance field, if one does.
    pub(crate) fn object_predicate(&self, field: FieldId) -> Option<Predicate> {
        let group = self.tracked_fields(field.class).iter().position(|fields| fields.contains(&field))?;
        Some(Predicate::Object { class: field.class, transient: group == 1 })
    }

    pub(crate) fn object_predicates(&self, class: ClassId) -> impl Iterator<Item = Predicate> + '_ {
        self.tracked_fields(class).iter().filter_map(|fields| self.object_predicate(*fields.first()?))
    }

    fn tracked_fields(&self, class: ClassId) -> &[Vec<FieldId>; 2] {
        self.class(class).tracked_fields.get_or_init(|| {
            let mut groups = [Vec::new(), Vec::new()];
            // Such a class may get any mixture of restored and blank fields.
            if self.lists_serial_fields(class) {
                return groups;
            }
            let is_tracked = |&id: &FieldId| {
                let field = self.field(id);
                !field.access.is_static()
                    && !field.access.is_volatile()
                    && field.descriptor != b"Z"
                    && self.is_measured(id)
                    && self.writers(id).is_some()
            };
            for id in self.fields(class).filter(is_tracked).take(MAX_TRACKED_FIELDS) {
                groups[usize::from(self.field(id).access.is_transient() && self.is_deserializable(class))]
                    .push(id);
            }
            groups
        })
    }

    /// Whether the field holds an integer or an array.
    fn is_measured(&self, id: FieldId) -> bool {
        matches!(self.field(id).descriptor.first(), Some(b'[' | b'I' | b'J' | b'S' | b'C' | b'B' | b'Z'))
    }

    /// The fields of its first argument and its class that a method's summary speaks of.
    fn footprint(&self, id: MethodId) -> &[FieldId] {
        self.method_cache(id).footprint.get_or_init(|| {
            let method = self.method(id);
            let takes_object = !method.is_static() || method.descriptor.starts_with(b"(L");
            let mut fields = Vec::new();
            let mut methods = vec![id];
            let mut next = 0;
            while let Some(outline) =
                methods.get(next).filter(|_| next < MAX_FOOTPRINT_CALLS).and_then(|&id| self.outline(id))
            {
                for &field in &outline.own_fields {
                    let access = self.field(field).access;
                    let is_ours = if access.is_static() {
                        field.class == id.class && !access.is_final() && !self.is_stable(field)
                    } else {
                        takes_object
                    };
                    if is_ours && !access.is_volatile() && self.is_measured(field) && !fields.contains(&field)
                    {
                        fields.push(field);
                    }
                }
                methods.extend(
                    outline.own_calls.iter().filter(|callee| !methods.contains(callee)).collect::<Vec<_>>(),
                );
                next += 1;
            }
            fields.truncate(MAX_FOOTPRINT);
            fields.into()
        })
    }

    /// Every method that can reach the arrays in a field, if they are reachable in no other way.
    pub(crate) fn array_users(&self, id: FieldId) -> Option<&[MethodId]> {
        let compute = || {
            let has_contents = !matches!(self.field(id).descriptor, b"[F" | b"[D");
            self.writers(id).filter(|_| has_contents && !self.may_be_serialized(id))?;
            let keeps = |&user: &MethodId| {
                self.outline(user).is_some_and(|outline| !outline.shared_arrays.contains(&id))
            };
            self.accessors(id).filter(|users| users.iter().all(keeps))
        };
        self.field_cache(id).array_users.get_or_init(compute).as_deref()
    }

    /// Whether no row of an array is ever replaced once the array is in the field.
    pub(crate) fn has_fixed_rows(&self, id: FieldId) -> bool {
        let leaves_rows =
            |&user: &MethodId| self.outline(user).is_some_and(|outline| !outline.replaced_rows.contains(&id));
        self.field(id).descriptor.starts_with(b"[[")
            && self.array_users(id).is_some_and(|users| users.iter().all(leaves_rows))
    }

    /// Whether serialisation may hand the field's value to a stream's `replaceObject`, which is anybody's code.
    fn may_be_serialized(&self, id: FieldId) -> bool {
        let access = self.field(id).access;
        !access.is_static()
            && (!access.is_transient() || self.lists_serial_fields(id.class))
            && (self.is_deserializable(id.class) || self.is_serializable_record(id.class))
    }

    fn lists_serial_fields(&self, class: ClassId) -> bool {
        self.fields(class).any(|id| self.field(id).name == b"serialPersistentFields")
    }

    /// Whether the field is one of the platform's public constants, none of which is null.
    pub(crate) fn is_documented_constant(&self, id: FieldId) -> bool {
        let (class, access) = (self.class(id.class), self.field(id).access);
        let has_constants = matches!(
            class.file.name,
            b"java/lang/Boolean"
                | b"java/math/BigInteger"
                | b"java/math/BigDecimal"
                | b"java/nio/charset/StandardCharsets"
                | b"java/nio/ByteOrder"
                | b"java/util/Locale"
                | b"java/util/Collections"
        );
        class.in_jdk
            && !class.transparent
            && access.is_public()
            && access.is_static()
            && access.is_final()
            && (access.is_enum() || has_constants)
    }

    /// `None` unless the class is an enum.
    pub(crate) fn ordinals(&self, class: ClassId) -> Option<Ordinals> {
        let found = self.class(class);
        (found.file.super_name == Some(b"java/lang/Enum")).then(|| match found.transparent {
            true => Ordinals::Claimed(Predicate::Ordinal(class)),
            false => {
                Ordinals::Documented(found.file.fields.iter().filter(|field| field.access.is_enum()).count())
            }
        })
    }
}

/// How the ordinals of an enum are known.
pub(crate) enum Ordinals {
    Claimed(Predicate),
    /// The platform's enums have the constants that they declare: this many.
    Documented(usize),
}
