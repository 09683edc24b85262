//! The constraint system of one procedure, in static single assignment form.
//!
//! A run starts in block 0. Entering a block gives any values within their ranges to the variables whose
//! home it is, except that its parameters take the arguments of the jump. The steps then filter the run or
//! put obligations on it, and the exit chooses the next block. A variable is used only in blocks that its
//! home dominates, so whatever held at a dominating position still holds.

use smallvec::SmallVec;

use crate::{Linear, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

impl BlockId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Just before `steps[step]`; `step == steps.len()` is the block's exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub block: BlockId,
    pub step: u32,
}

/// Inclusive bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub range: Range,
    pub home: BlockId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    NonNegative(Linear),
    Zero(Linear),
}

/// At least one of the expressions is non-negative. The empty clause is false.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Clause(pub SmallVec<[Linear; 1]>);

/// All the atoms of at least one case hold. The first case is the usual one, where there is such a thing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fact {
    pub cases: Vec<Vec<Atom>>,
    /// A hint for slicing, with no bearing on the meaning: the fact only defines this variable, and says
    /// nothing about the others.
    pub defines: Option<Var>,
}

/// A relation shared between procedures (a precondition, a summary, a field invariant), numbered by
/// the procedure that mentions it. Claims about it are clauses in which `Var(i)` stands for `args[i]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Application {
    pub predicate: u32,
    pub args: Vec<Linear>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Fact(Fact),
    /// Every claim about the predicate holds here.
    Assume(Application),
    /// Every claim about the predicate must be shown to hold here. It adds no hypothesis.
    Require(Application),
    /// A run-time check, which is safe when all the clauses hold. It adds no hypothesis.
    Check {
        site: u32,
        goal: Vec<Clause>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    Stop,
    /// To any of these blocks, none of which has another predecessor or a parameter.
    Branch(Vec<BlockId>),
    /// The only way into a block with several predecessors.
    Jump {
        target: BlockId,
        args: Vec<Linear>,
    },
}

#[derive(Clone, Debug)]
pub struct Block {
    pub params: Vec<Var>,
    pub steps: Vec<Step>,
    pub exit: Exit,
    pub predecessors: Vec<BlockId>,
    /// The immediate dominator, which has a smaller number; block 0 names itself.
    pub dominator: BlockId,
}

/// Blocks are numbered in reverse postorder, so a loop head is a block with a predecessor whose number
/// is not smaller than its own. All are reachable in the graph.
///
/// A claim about a block (an invariant) is a clause over its parameters and the variables whose home
/// strictly dominates it. It holds on entry, and must be shown at each jump to the block.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
}
