//! Field and method descriptors.

use std::fmt;

use crate::{Error, Kind, Result, mutf8};

/// A type that is not an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BaseType<'a> {
    Boolean,
    Byte,
    Char,
    Short,
    Int,
    Long,
    Float,
    Double,
    /// A class or interface, by internal name.
    Class(&'a [u8]),
}

/// The type of a field, parameter or result: `base` inside `dimensions` levels of array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldType<'a> {
    pub dimensions: u8,
    pub base: BaseType<'a>,
}

impl<'a> FieldType<'a> {
    /// Parses a whole field descriptor, such as `[Ljava/lang/String;`.
    #[inline]
    pub fn parse(descriptor: &'a [u8]) -> Result<Self> {
        match Self::parse_prefix(descriptor)? {
            (parsed, []) => Ok(parsed),
            _ => Err(Error::BadDescriptor),
        }
    }

    /// The type that a `Class` constant names: an internal name, or an array descriptor.
    #[inline]
    pub fn from_class_name(name: &'a [u8]) -> Result<Self> {
        match name {
            [b'[', ..] => Self::parse(name),
            _ => Ok(Self { dimensions: 0, base: BaseType::Class(name) }),
        }
    }

    /// Parses the descriptor that `text` starts with, and returns what follows it.
    #[inline]
    pub fn parse_prefix(text: &'a [u8]) -> Result<(Self, &'a [u8])> {
        let brackets = text.iter().take_while(|&&byte| byte == b'[').count();
        let dimensions = u8::try_from(brackets).map_err(|_| Error::BadDescriptor)?;
        let (&letter, mut rest) = text[brackets..].split_first().ok_or(Error::BadDescriptor)?;
        let base = match letter {
            b'Z' => BaseType::Boolean,
            b'B' => BaseType::Byte,
            b'C' => BaseType::Char,
            b'S' => BaseType::Short,
            b'I' => BaseType::Int,
            b'J' => BaseType::Long,
            b'F' => BaseType::Float,
            b'D' => BaseType::Double,
            b'L' => {
                let end = memchr::memchr(b';', rest).ok_or(Error::BadDescriptor)?;
                let name = &rest[..end];
                rest = &rest[end + 1..];
                BaseType::Class(name)
            }
            _ => return Err(Error::BadDescriptor),
        };
        Ok((Self { dimensions, base }, rest))
    }

    /// How a value of this type is held in a register or on the stack.
    pub fn kind(self) -> Kind {
        match self.base {
            _ if self.is_array() => Kind::Reference,
            BaseType::Class(_) => Kind::Reference,
            BaseType::Long => Kind::Long,
            BaseType::Float => Kind::Float,
            BaseType::Double => Kind::Double,
            _ => Kind::Int,
        }
    }

    /// The registers that a value takes: 2 for `long` and `double`, else 1.
    pub fn slots(self) -> u16 {
        self.kind().slots()
    }

    pub fn is_array(self) -> bool {
        self.dimensions > 0
    }

    /// The type of an array's elements.
    pub fn component(self) -> Option<Self> {
        Some(Self { dimensions: self.dimensions.checked_sub(1)?, base: self.base })
    }
}

/// Prints the type as Java source would, with internal class names: `java/lang/String[]`.
impl fmt::Display for FieldType<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name: &[u8] = match self.base {
            BaseType::Boolean => b"boolean",
            BaseType::Byte => b"byte",
            BaseType::Char => b"char",
            BaseType::Short => b"short",
            BaseType::Int => b"int",
            BaseType::Long => b"long",
            BaseType::Float => b"float",
            BaseType::Double => b"double",
            BaseType::Class(name) => name,
        };
        write!(f, "{}", mutf8::display(name))?;
        (0..self.dimensions).try_for_each(|_| f.write_str("[]"))
    }
}

/// A well-formed method descriptor, such as `(I[J)V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MethodDescriptor<'a> {
    parameters: &'a [u8],
    result: Option<FieldType<'a>>,
}

impl<'a> MethodDescriptor<'a> {
    pub fn parse(descriptor: &'a [u8]) -> Result<Self> {
        let inside = descriptor.strip_prefix(b"(").ok_or(Error::BadDescriptor)?;
        let mut rest = inside;
        while rest.first() != Some(&b')') {
            rest = FieldType::parse_prefix(rest)?.1;
        }
        let result = match &rest[1..] {
            b"V" => None,
            result => Some(FieldType::parse(result)?),
        };
        Ok(Self { parameters: &inside[..inside.len() - rest.len()], result })
    }

    /// The parameters in order, without the receiver.
    pub fn parameters(&self) -> impl Iterator<Item = FieldType<'a>> + Clone + use<'a> {
        let mut rest = self.parameters;
        std::iter::from_fn(move || {
            let parameter;
            (parameter, rest) = FieldType::parse_prefix(rest).ok()?;
            Some(parameter)
        })
    }

    /// The registers that the parameters take, without the receiver.
    pub fn parameter_slots(&self) -> usize {
        self.parameters().map(|parameter| usize::from(parameter.slots())).sum()
    }

    /// The result type; `None` for `void`.
    pub fn result(&self) -> Option<FieldType<'a>> {
        self.result
    }
}
