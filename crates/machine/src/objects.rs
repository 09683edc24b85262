//! Objects, fields and arrays.

use bytecert_classfile::{ArrayKind, BaseType, Constant, FieldType, MemberRef, mutf8};
use rustc_hash::FxHashMap;

use crate::library::{PRINT_STREAM, STRING};
use crate::machine::Machine;
use crate::program::OBJECT;
use crate::value::*;

pub fn base_type(kind: ArrayKind) -> BaseType<'static> {
    match kind {
        ArrayKind::Boolean => BaseType::Boolean,
        ArrayKind::Byte => BaseType::Byte,
        ArrayKind::Char => BaseType::Char,
        ArrayKind::Short => BaseType::Short,
        ArrayKind::Int => BaseType::Int,
        ArrayKind::Long => BaseType::Long,
        ArrayKind::Float => BaseType::Float,
        ArrayKind::Double => BaseType::Double,
        ArrayKind::Reference => BaseType::Class(OBJECT),
    }
}

pub fn non_null(reference: Value) -> Result<Address> {
    match reference {
        Value::Reference(address) | Value::Uninitialized(address) => Ok(address),
        _ => raise("java/lang/NullPointerException", ""),
    }
}

pub fn member_name(member: MemberRef<'_>) -> String {
    format!("{}.{}", text(member.class), text(member.name))
}

impl<'p> Machine<'p> {
    pub fn constant(&mut self, constant: Constant<'p>) -> Result<Value> {
        Ok(match constant {
            Constant::Integer(value) => Value::Int(value),
            Constant::Long(value) => Value::Long(value),
            Constant::Float(value) => Value::Float(value),
            Constant::Double(value) => Value::Double(value),
            Constant::String(bytes) => {
                self.intern(Some(bytes), STRING, || Contents::Text(mutf8::decode(bytes).into()))?
            }
            _ => return unsupported("the class java/lang/Class"),
        })
    }

    fn intern(
        &mut self,
        key: Option<&'p [u8]>,
        class: &'p [u8],
        contents: impl Fn() -> Contents,
    ) -> Result<Value> {
        if !self.interned.contains_key(&key) {
            let address = self.allocate(class_type(class), contents())?;
            self.interned.insert(key, address);
        }
        Ok(Value::Reference(self.interned[&key]))
    }

    pub fn new_object(&mut self, name: &'p [u8]) -> Result<()> {
        let program = self.program;
        if name.starts_with(b"[") {
            return stuck("`new` cannot make an array");
        }
        if let Some(missing) = program.superclasses(name).find(|class| program.is_interface(class).is_none())
        {
            return unsupported(format!("the class {}", text(missing)));
        }
        if program.is_interface(name) == Some(true)
            || program.class(name).is_some_and(|c| c.access.is_abstract())
        {
            return raise("java/lang/InstantiationError", text(name));
        }
        program.index_of(name).map_or(Ok(()), |class| self.initialize(class))?;
        let address = self.allocate(class_type(name), empty_instance())?;
        self.push(Value::Uninitialized(address))
    }

    /// Resolves a field, with the errors that the JVM throws.
    fn field(&self, field: MemberRef<'p>, is_static: bool, writes: bool) -> Result<FieldId> {
        let program = self.program;
        let Some(id @ (class, index)) = program.find_field(field.class, field.name, field.descriptor) else {
            if program
                .supertypes(field.class)
                .iter()
                .all(|&class| class == OBJECT || program.class(class).is_some())
            {
                return raise("java/lang/NoSuchFieldError", member_name(field));
            }
            return unsupported(format!("the field {}", member_name(field)));
        };
        let (owner, access) = (program.classes[class].name, program.classes[class].fields[index].access);
        let current = program.owner(self.frame().routine);
        if !program.is_visible(owner, access, current) {
            return raise("java/lang/IllegalAccessError", member_name(field));
        }
        if access.is_static() != is_static {
            return raise("java/lang/IncompatibleClassChangeError", member_name(field));
        }
        if writes && access.is_final() && owner != current {
            return raise("java/lang/IllegalAccessError", member_name(field));
        }
        Ok(id)
    }

    pub fn static_value(&mut self, id @ (class, index): FieldId) -> Result<Value> {
        let class = &self.program.classes[class];
        let declared = FieldType::parse(class.fields[index].descriptor)?;
        match (self.statics.get(&id), class.fields[index].constant_value(&class.pool)?) {
            (Some(&value), _) => Ok(value),
            (None, Some(constant)) => Ok(self.constant(constant)?.narrowed(declared)),
            (None, None) => Ok(Value::zero(declared)),
        }
    }

    pub fn get_static(&mut self, field: MemberRef<'p>) -> Result<()> {
        let value = if (field.class, field.name) == (b"java/lang/System", b"out") {
            self.intern(None, PRINT_STREAM, empty_instance)?
        } else {
            let id = self.field(field, true, false)?;
            self.initialize(id.0)?;
            self.static_value(id)?
        };
        self.push(value)
    }

    pub fn put_static(&mut self, field: MemberRef<'p>) -> Result<()> {
        let declared = FieldType::parse(field.descriptor)?;
        let (value, id) = (self.pop_as(declared)?, self.field(field, true, true)?);
        self.initialize(id.0)?;
        self.statics.insert(id, value.narrowed(declared));
        Ok(())
    }

    /// The fields of an object, once it is known to have the field in question.
    fn fields(&mut self, object: Value, field: MemberRef<'p>) -> Result<&mut FxHashMap<FieldId, Value>> {
        match &mut self.heap[non_null(object)?].contents {
            Contents::Instance { fields, .. } => Ok(fields),
            _ => stuck(format!("the object has no field {}", member_name(field))),
        }
    }

    pub fn get_field(&mut self, field: MemberRef<'p>) -> Result<()> {
        let (object, id) =
            (self.pop_as(FieldType::from_class_name(field.class)?)?, self.field(field, false, false)?);
        let zero = Value::zero(FieldType::parse(field.descriptor)?);
        let value = self.fields(object, field)?.get(&id).copied().unwrap_or(zero);
        self.push(value)
    }

    pub fn put_field(&mut self, field: MemberRef<'p>) -> Result<()> {
        let declared = FieldType::parse(field.descriptor)?;
        let value = self.pop_as(declared)?;
        // A constructor may set its own class's fields before it calls `super`.
        let frame = self.frame();
        let class = &self.program.classes[frame.routine.class];
        let is_early = matches!(frame.stack.last(), Some(&Value::Uninitialized(this)) if frame.building == Some(this))
            && field.class == class.name
            && class.field(field.name, field.descriptor).is_some();
        let object =
            if is_early { self.pop_any()? } else { self.pop_as(FieldType::from_class_name(field.class)?)? };
        let id = self.field(field, false, true)?;
        let is_new = self.fields(object, field)?.insert(id, value.narrowed(declared)).is_none();
        self.reserve(if is_new { 4 } else { 0 })
    }

    pub fn new_array(&mut self, class: FieldType<'p>, dimensions: u8) -> Result<()> {
        if dimensions == 0 || dimensions > class.dimensions {
            return stuck(format!("{} cannot be given {dimensions} lengths", type_name(class)));
        }
        let mut lengths = (0..dimensions).map(|_| self.pop_int()).collect::<Result<Vec<_>>>()?;
        lengths.reverse();
        if let Some(negative) = lengths.iter().find(|&&length| length < 0) {
            return raise("java/lang/NegativeArraySizeException", negative.to_string());
        }
        let array = self.nested_array(class, &lengths)?;
        self.push(array)
    }

    fn nested_array(&mut self, class: FieldType<'p>, lengths: &[i32]) -> Result<Value> {
        let (Some((&length, inner)), Some(element)) = (lengths.split_first(), class.component()) else {
            return Ok(Value::zero(class));
        };
        self.reserve(length as usize)?;
        let elements = (0..length).map(|_| self.nested_array(element, inner)).collect::<Result<_>>()?;
        self.allocate(class, Contents::Array(elements)).map(Value::Reference)
    }

    pub fn elements(&mut self, array: Address) -> &mut [Value] {
        match &mut self.heap[array].contents {
            Contents::Array(elements) => elements,
            _ => &mut [],
        }
    }

    /// Pops an array with elements of `kind`, or any array.
    pub fn pop_array(&mut self, kind: Option<ArrayKind>) -> Result<Address> {
        let wanted = kind.map(|kind| FieldType { dimensions: 1, base: base_type(kind) });
        let fits = |class: FieldType<'p>| match wanted {
            None => class.is_array(),
            Some(wanted) if (kind, class.base) == (Some(ArrayKind::Byte), BaseType::Boolean) => {
                class.dimensions == wanted.dimensions
            }
            Some(wanted) => self.program.is_subtype(class, wanted) == Some(true),
        };
        let is_fit = match self.frame().stack.last() {
            Some(&Value::Reference(address)) => fits(self.heap[address].class),
            other => other == Some(&Value::Null),
        };
        match (self.pop_any()?, wanted) {
            (array, _) if is_fit => non_null(array),
            (other, Some(wanted)) => self.mismatch(&format!("a reference to {}", type_name(wanted)), other),
            (other, None) => self.mismatch("an array", other),
        }
    }

    pub fn pop_element(&mut self, kind: ArrayKind) -> Result<(Address, usize)> {
        let (index, array) = (self.pop_int()?, self.pop_array(Some(kind))?);
        let length = self.elements(array).len();
        match usize::try_from(index) {
            Ok(index) if index < length => Ok((array, index)),
            _ => raise(
                "java/lang/ArrayIndexOutOfBoundsException",
                format!("Index {index} out of bounds for length {length}"),
            ),
        }
    }

    pub fn store_element(&mut self, kind: ArrayKind, value: Value) -> Result<()> {
        let (array, index) = self.pop_element(kind)?;
        let class = self.heap[array].class;
        let element = class.component().unwrap_or(class);
        if let Value::Reference(stored) = value
            && !self.is_instance(stored, element)?
        {
            return raise("java/lang/ArrayStoreException", type_name(self.heap[stored].class));
        }
        self.elements(array)[index] = value.narrowed(element);
        Ok(())
    }

    pub fn is_instance(&self, object: Address, of: FieldType<'p>) -> Result<bool> {
        let class = self.heap[object].class;
        let unknown = || unsupported(format!("the classes that tell whether {class} is a subtype of {of}"));
        self.program.is_subtype(class, of).map_or_else(unknown, Ok)
    }

    pub fn cast(&mut self, to: FieldType<'p>) -> Result<()> {
        match self.pop_as(class_type(OBJECT))? {
            Value::Reference(object) if !self.is_instance(object, to)? => {
                let message =
                    format!("{} cannot be cast to {}", type_name(self.heap[object].class), type_name(to));
                raise("java/lang/ClassCastException", message)
            }
            value => self.push(value),
        }
    }

    pub fn instance_of(&mut self, class: FieldType<'p>) -> Result<()> {
        let answer = match self.pop_as(class_type(OBJECT))? {
            Value::Reference(object) => self.is_instance(object, class)?,
            _ => false,
        };
        self.push(Value::Int(answer.into()))
    }
}

fn empty_instance() -> Contents {
    Contents::Instance { fields: FxHashMap::default(), message: None }
}
