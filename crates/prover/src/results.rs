//! What the prover is asked, and what it answers: plain data for the reports.

pub use bytecert_ir::CheckKind;

/// The shape of the invariants that are inferred.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DomainChoice {
    /// Cheap invariants first, then costlier domains on the methods that still have open checks.
    #[default]
    Auto,
    Constants,
    Intervals,
    Octagons,
    Polyhedra,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub checks: Vec<CheckKind>,
    pub domain: DomainChoice,
    /// The internal name of the class whose `main` closes the world.
    pub main: Option<String>,
    /// Whether to keep the proofs and write a certificate.
    pub certify: bool,
    /// Whether proved checks get their `expression` too.
    pub name_proved: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            checks: vec![CheckKind::Index, CheckKind::Size, CheckKind::Divide, CheckKind::Assert],
            domain: DomainChoice::Auto,
            main: None,
            certify: false,
            name_proved: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    Proved,
    Unproved,
    Fails,
}

/// Why a check is unproved: where the value that it depends on comes from, or what stopped the analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cause {
    Parameter,
    Field,
    Call,
    Element,
    Loop,
    Arithmetic,
    Reachable,
    Budget,
    Unverifiable,
    Internal,
}

impl Cause {
    /// The stable name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Parameter => "parameter",
            Self::Field => "field",
            Self::Call => "call",
            Self::Element => "element",
            Self::Loop => "loop",
            Self::Arithmetic => "arithmetic",
            Self::Reachable => "reachable",
            Self::Budget => "budget",
            Self::Unverifiable => "unverifiable",
            Self::Internal => "internal",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CheckResult {
    pub pc: u32,
    pub line: Option<u32>,
    pub kind: CheckKind,
    pub verdict: Verdict,
    pub unreachable: bool,
    /// An index into an array initialiser or a varargs array, as against a computed one.
    pub literal: bool,
    /// The checked expression in source names, such as `vec[mid]`. Absent for a proved check, unless asked for.
    pub expression: Option<String>,
    /// Set for an unproved check.
    pub cause: Option<Cause>,
    /// What is missing for an unproved check; the failing bound for one that fails.
    pub reason: Option<String>,
    /// A condition on the method's inputs under which the check was proved.
    pub requires: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MethodResult {
    pub name: String,
    pub descriptor: String,
    /// The method's access flags, as in the class file.
    pub access: u16,
    /// By offset, then kind.
    pub checks: Vec<CheckResult>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassResult {
    pub name: String,
    /// The index of the entry in `ClassPath::inputs`.
    pub input: usize,
    pub source_file: Option<String>,
    /// The methods that have checks, in the order of the class file.
    pub methods: Vec<MethodResult>,
}

/// An input that could not be read, or a warning about one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub location: String,
    pub cause: String,
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// Every class that was analysed, in the order of the inputs.
    pub classes: Vec<ClassResult>,
    /// How many methods have code.
    pub methods: usize,
    /// Damaged classes. `ClassPath::problems` is not repeated here.
    pub errors: Vec<Problem>,
    pub warnings: Vec<Problem>,
    pub certificate: Option<Vec<u8>>,
}

/// A statement or a terminator, with what holds just before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExplainedLine {
    pub pc: u32,
    pub line: Option<u32>,
    pub text: String,
    /// Constraints in source names; `None` where the point is unreachable.
    pub invariant: Option<Vec<String>>,
    /// Set where the statement is a check of a kind that was judged.
    pub check: Option<(CheckKind, Verdict)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExplainedBlock {
    pub lines: Vec<ExplainedLine>,
    /// Indices into the method's blocks, and whether the edge is taken by an exception.
    pub successors: Vec<(usize, bool)>,
    pub is_loop_head: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExplainedMethod {
    pub class: String,
    pub name: String,
    pub descriptor: String,
    pub precondition: Vec<String>,
    pub postcondition: Vec<String>,
    /// Invariants of the fields that the method reads.
    pub field_invariants: Vec<String>,
    /// Block 0 is the entry. Empty where `error` is set.
    pub blocks: Vec<ExplainedBlock>,
    /// Why the method has no meaning.
    pub error: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Explanation {
    pub methods: Vec<ExplainedMethod>,
    /// The verdicts, as `prove` gives them.
    pub outcome: Outcome,
}

/// A request that cannot be served at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("--main {0}: no input class of that name has a `main` method")]
    NoMain(String),
}
