//! Values, objects, and the ways in which an instruction can stop.

use bytecert_classfile::{BaseType, FieldType, Kind, mutf8};
use rustc_hash::FxHashMap;

use crate::Outcome;

/// An index into the heap.
pub type Address = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A register never written, or what is left of a `long` or `double`.
    Unset,
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Null,
    Reference(Address),
    /// An object on which this frame has yet to call a constructor.
    Uninitialized(Address),
    ReturnAddress(u32),
}

impl Value {
    pub fn zero(of: FieldType<'_>) -> Self {
        match of.kind() {
            Kind::Int => Self::Int(0),
            Kind::Long => Self::Long(0),
            Kind::Float => Self::Float(0.0),
            Kind::Double => Self::Double(0.0),
            Kind::Reference => Self::Null,
        }
    }

    pub fn kind(self) -> Option<Kind> {
        match self {
            Self::Int(_) => Some(Kind::Int),
            Self::Long(_) => Some(Kind::Long),
            Self::Float(_) => Some(Kind::Float),
            Self::Double(_) => Some(Kind::Double),
            Self::Null | Self::Reference(_) | Self::Uninitialized(_) => Some(Kind::Reference),
            Self::Unset | Self::ReturnAddress(_) => None,
        }
    }

    pub fn slots(self) -> usize {
        self.kind().map_or(1, |kind| kind.slots().into())
    }

    /// The value as a field, element or result of a type narrower than `int` holds it.
    pub fn narrowed(self, to: FieldType<'_>) -> Self {
        let Self::Int(value) = self else { return self };
        Self::Int(match to.base {
            BaseType::Boolean => value & 1,
            BaseType::Byte => (value as i8).into(),
            BaseType::Char => (value as u16).into(),
            BaseType::Short => (value as i16).into(),
            _ => value,
        })
    }
}

/// A field, as the index of its class and its index there.
pub type FieldId = (usize, usize);

pub struct Object<'p> {
    pub class: FieldType<'p>,
    pub contents: Contents,
}

pub enum Contents {
    /// A field that is absent holds zero. Only a throwable has a message.
    Instance {
        fields: FxHashMap<FieldId, Value>,
        message: Option<String>,
    },
    Array(Vec<Value>),
    Text(String),
}

pub fn class_type(name: &[u8]) -> FieldType<'_> {
    FieldType { dimensions: 0, base: BaseType::Class(name) }
}

/// A type as a listing may spell it: without `java/lang/`.
pub fn type_name(of: FieldType<'_>) -> String {
    of.to_string().replace("java/lang/", "")
}

pub fn text(bytes: &[u8]) -> String {
    mutf8::display(bytes).to_string()
}

/// Why an instruction did not complete.
pub enum Stop {
    Throw(Address),
    /// Throws a new instance of a class of the library.
    Raise(&'static str, String),
    /// A class initialiser has been started, and the instruction will be tried again after it.
    Retry,
    Halt(Outcome),
}

pub type Result<T> = std::result::Result<T, Stop>;

pub fn stuck<T>(reason: impl Into<String>) -> Result<T> {
    Err(Stop::Halt(Outcome::Stuck(reason.into())))
}

pub fn unsupported<T>(what: impl Into<String>) -> Result<T> {
    Err(Stop::Halt(Outcome::Unsupported(what.into())))
}

pub fn raise<T>(class: &'static str, message: impl Into<String>) -> Result<T> {
    Err(Stop::Raise(class, message.into()))
}

/// A constant that the assembler wrote may still be the wrong one, after `bytes`.
impl From<bytecert_classfile::Error> for Stop {
    fn from(error: bytecert_classfile::Error) -> Self {
        Self::Halt(Outcome::Stuck(error.to_string()))
    }
}
