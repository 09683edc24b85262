//! Why a method has no IR.

use std::fmt;

use crate::Kind;

/// Code that cannot be given a meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LiftError {
    /// The method is abstract or native.
    NoCode,
    Malformed(bytecert_classfile::Error),
    StackUnderflow {
        pc: u32,
    },
    StackOverflow {
        pc: u32,
    },
    WrongKind {
        pc: u32,
        expected: Kind,
    },
    /// A stack instruction takes half of a `long` or `double`.
    SplitValue {
        pc: u32,
    },
    /// Two paths reach `pc` with stacks of different heights or kinds.
    StackMismatch {
        pc: u32,
    },
    BadLocal {
        pc: u32,
        local: u32,
    },
    /// A jump, or a row of the exception table, names an offset where no instruction starts.
    BadTarget {
        target: u32,
    },
    /// A switch has keys out of order, or an array has no dimension.
    BadOperand {
        pc: u32,
    },
    /// `ret` finds no return address, or another instruction computes with one.
    BadReturnAddress {
        pc: u32,
    },
    FallsOffEnd,
    /// Subroutines, handlers or deep stacks would make the IR too large.
    TooLarge,
}

impl From<bytecert_classfile::Error> for LiftError {
    fn from(error: bytecert_classfile::Error) -> Self {
        Self::Malformed(error)
    }
}

impl fmt::Display for LiftError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoCode => write!(f, "the method has no code"),
            Self::Malformed(error) => error.fmt(f),
            Self::StackUnderflow { pc } => write!(f, "the operand stack underflows at offset {pc}"),
            Self::StackOverflow { pc } => write!(f, "the operand stack overflows at offset {pc}"),
            Self::WrongKind { pc, expected } => {
                write!(f, "the instruction at offset {pc} needs an operand of type {}", expected.name())
            }
            Self::SplitValue { pc } => write!(f, "the instruction at offset {pc} splits a long or double"),
            Self::StackMismatch { pc } => write!(f, "paths meet at offset {pc} with different stacks"),
            Self::BadLocal { pc, local } => write!(f, "register {local} does not exist at offset {pc}"),
            Self::BadTarget { target } => write!(f, "no instruction starts at offset {target}"),
            Self::BadOperand { pc } => write!(f, "the instruction at offset {pc} has an impossible operand"),
            Self::BadReturnAddress { pc } => {
                write!(f, "a return address is missing or misused at offset {pc}")
            }
            Self::FallsOffEnd => write!(f, "execution falls off the end of the code"),
            Self::TooLarge => write!(f, "the method is over the size limit of the stackless form"),
        }
    }
}

impl std::error::Error for LiftError {}
