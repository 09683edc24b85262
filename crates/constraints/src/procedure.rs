//! One method as a constraint system, with what ties the system back to the bytecode.

use bytecert_ir::{CheckKind, LiftError, VarOrigin};
use bytecert_logic::{Linear, Position, System, Var};

use crate::{Aspect, FieldId, Predicate};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The kinds that get a `Check` step.
    pub checks: Vec<CheckKind>,
    /// Whether to take [`Snapshot`]s. The system then has more variables.
    pub snapshots: bool,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Untranslatable {
    #[error("{0}")]
    Lift(#[from] LiftError),
    #[error("the method is too large to analyse")]
    TooLarge,
    #[error("{0}")]
    Unsupported(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SourceId(pub u32);

/// Where a value comes from. It has no bearing on the meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Parameter(u16),
    /// A variable on entering the join at this offset.
    Merged {
        pc: u32,
        variable: VarOrigin,
    },
    /// The result of the call, allocation or test at this offset.
    Result {
        pc: u32,
    },
    /// Arithmetic, first needed at this offset.
    Term {
        pc: u32,
    },
    /// A field, as it has been since the instruction or join at this offset, or else since the entry.
    Field {
        base: Option<SourceId>,
        field: FieldId,
        since: Option<u32>,
    },
    /// An array element, first read at this offset.
    Element {
        pc: u32,
    },
    /// How often the loop at this offset has gone round, modulo 2³². The code has no such variable.
    Iterations {
        pc: u32,
    },
}

/// One `Check` step. An instruction in a subroutine may have several; one in dead code has none.
#[derive(Clone, Copy, Debug)]
pub struct CheckSite {
    pub pc: u32,
    pub kind: CheckKind,
    pub position: Position,
    /// The IR's block and statement.
    pub statement: (u32, u32),
}

/// What a variable of the IR holds.
#[derive(Clone, Debug)]
pub struct Binding {
    pub variable: bytecert_ir::Var,
    pub aspect: Aspect,
    pub value: Linear,
}

/// The state just before a statement of the IR, or before a terminator.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub statement: (u32, u32),
    pub position: Position,
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Debug, Default)]
pub struct Procedure {
    pub system: System,
    /// What the numbers in the system's applications stand for.
    pub predicates: Vec<Predicate>,
    /// What the numbers in its `Check` steps stand for.
    pub sites: Vec<CheckSite>,
    /// The offset that each block starts at, or leaves from if it only stands for an edge.
    pub block_pcs: Vec<u32>,
    pub sources: Vec<Source>,
    /// What each variable measures.
    pub origins: Vec<(SourceId, Aspect)>,
    pub snapshots: Vec<Snapshot>,
}

impl Procedure {
    pub fn source(&self, id: SourceId) -> Source {
        self.sources[id.0 as usize]
    }

    pub fn origin(&self, var: Var) -> (Source, Aspect) {
        let (source, aspect) = self.origins[var.index()];
        (self.source(source), aspect)
    }
}
