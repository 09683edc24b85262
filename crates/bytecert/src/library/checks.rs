use std::sync::Arc;

use bytecert_prover::CheckKind;

/// What can go wrong at an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An array access throws `ArrayIndexOutOfBoundsException`.
    Index,
    /// An array allocation throws `NegativeArraySizeException`.
    Size,
    /// An integer division or remainder throws `ArithmeticException`.
    Divide,
    /// An `AssertionError` is made.
    Assert,
    /// A receiver is null.
    Null,
    /// A cast throws `ClassCastException`.
    Cast,
    /// An `int` or `long` operation wraps around.
    Overflow,
}

impl Kind {
    pub(super) fn of(kind: CheckKind) -> Self {
        match kind {
            CheckKind::Index => Self::Index,
            CheckKind::Size => Self::Size,
            CheckKind::Divide => Self::Divide,
            CheckKind::Assert => Self::Assert,
            CheckKind::Null => Self::Null,
            CheckKind::Cast => Self::Cast,
            CheckKind::Overflow => Self::Overflow,
        }
    }
}

/// What is known of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// No execution fails here, under the assumptions that the manual states.
    Proved,
    /// It may or may not fail.
    Unproved,
    /// Every execution that gets here fails.
    Fails,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Method {
    pub(super) class: String,
    pub(super) name: String,
    pub(super) descriptor: String,
}

/// One instruction and one [`Kind`], with its verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Check {
    pub(super) method: Arc<Method>,
    pub(super) pc: u32,
    pub(super) line: Option<u32>,
    pub(super) kind: Kind,
    pub(super) verdict: Verdict,
    pub(super) reason: Option<String>,
    pub(super) requires: Option<String>,
}

impl Check {
    /// The class's internal name, such as `java/lang/String`.
    pub fn class(&self) -> &str {
        &self.method.class
    }

    /// The method's name.
    pub fn method(&self) -> &str {
        &self.method.name
    }

    /// The method's descriptor, such as `(I[I)I`.
    pub fn descriptor(&self) -> &str {
        &self.method.descriptor
    }

    /// The instruction's offset in the method's bytecode.
    pub fn pc(&self) -> u32 {
        self.pc
    }

    /// The source line, if the class has debug information.
    pub fn line(&self) -> Option<u32> {
        self.line
    }

    /// What is checked.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether it can fail.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// For people: what is missing for a proof, or the bound that fails.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// A condition on the method's inputs under which the check is proved, if one was found.
    pub fn requires(&self) -> Option<&str> {
        self.requires.as_deref()
    }
}
