//! Why a class or method is refused, before it is dressed up for a reader.

use crate::JvmError;
use crate::types::Type;

/// Boxed, so that the success path returns one null word.
pub(crate) type Checked<T = ()> = Result<T, Box<Fault>>;

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub error: JvmError,
    pub message: String,
    /// The index of the method at fault.
    pub method: Option<usize>,
    pub pc: Option<u32>,
    pub mismatch: Option<Mismatch>,
    /// Whether HotSpot throws at once, where it would otherwise retry a version 50 class by inference.
    pub forbids_fail_over: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mismatch {
    pub expected: Expected,
    pub found: Type,
    pub slot: Option<Slot>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Expected {
    Type(Type),
    Described(&'static str),
}

/// A register, or a stack position counted from the bottom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    Register(usize),
    Stack(usize),
}

impl Fault {
    #[cold]
    pub fn new(error: JvmError, message: impl Into<String>) -> Box<Self> {
        let message = message.into();
        Box::new(Self { error, message, method: None, pc: None, mismatch: None, forbids_fail_over: false })
    }

    #[cold]
    pub fn mismatch(
        message: impl Into<String>,
        expected: Expected,
        found: Type,
        slot: Option<Slot>,
    ) -> Box<Self> {
        let mut fault = Self::new(JvmError::Verify, message);
        fault.mismatch = Some(Mismatch { expected, found, slot });
        fault
    }

    /// Places the fault, unless it has a place already.
    #[cold]
    pub fn at(mut self: Box<Self>, pc: u32) -> Box<Self> {
        self.pc.get_or_insert(pc);
        self
    }

    #[cold]
    pub fn in_method(mut self: Box<Self>, method: usize) -> Box<Self> {
        self.method = Some(method);
        self
    }
}

impl From<bytecert_classfile::Error> for Box<Fault> {
    #[cold]
    fn from(error: bytecert_classfile::Error) -> Self {
        use bytecert_classfile::Error::{BadInstruction, BadOpcode};
        match error {
            BadOpcode { pc, .. } => Fault::new(JvmError::Verify, error.to_string()).at(pc),
            BadInstruction { pc } => {
                let message =
                    "the instruction is cut short, has an illegal operand, or jumps out of the code";
                Fault::new(JvmError::Verify, message).at(pc)
            }
            _ => Fault::new(JvmError::ClassFormat, error.to_string()),
        }
    }
}

/// Returns a fault of the given [`JvmError`] kind, with a formatted message.
macro_rules! refuse {
    ($error:ident, $($message:tt)+) => {
        return Err($crate::fault::Fault::new($crate::JvmError::$error, format!($($message)+)))
    };
}

/// Refuses unless the condition holds.
macro_rules! require {
    ($condition:expr, $error:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            $crate::fault::refuse!($error, $($message)+);
        }
    };
}

pub(crate) use {refuse, require};
