//! Why bytes could not be read as a class file.

use std::fmt;

/// The result of reading part of a class file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A structural fault in a class file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The file does not start with `0xCAFEBABE`.
    BadMagic,
    /// The file, or an attribute in it, ends too early.
    Truncated,
    /// Offsets into the file do not fit 32 bits.
    TooLarge,
    /// A constant has a tag that no class file version defines.
    UnknownTag { index: u16, tag: u8 },
    /// An index does not name a constant of the expected kind.
    BadConstant { index: u16, expected: &'static str },
    /// A field or method descriptor does not follow the grammar.
    BadDescriptor,
    /// The opcode is undefined, or may not follow `wide`.
    BadOpcode { pc: u32, opcode: u8 },
    /// An instruction is cut short, has an impossible operand, or jumps out of the code.
    BadInstruction { pc: u32 },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BadMagic => f.write_str("not a class file: it does not start with 0xCAFEBABE"),
            Self::Truncated => f.write_str("truncated class file"),
            Self::TooLarge => f.write_str("class file larger than 4 GiB"),
            Self::UnknownTag { index, tag } => write!(f, "constant #{index} has the unknown tag {tag}"),
            Self::BadConstant { index, expected } => write!(f, "constant #{index} is not {expected}"),
            Self::BadDescriptor => f.write_str("malformed descriptor"),
            Self::BadOpcode { pc, opcode } => write!(f, "illegal opcode {opcode:#04x} at offset {pc}"),
            Self::BadInstruction { pc } => write!(f, "malformed instruction at offset {pc}"),
        }
    }
}

impl std::error::Error for Error {}
