//! Values of the types in `proofs/theories`, written for Coq or for the extracted checker.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Write};

use bytecert_logic::{
    Atom, Block, BlockId, Clause, Exit, Linear, Premise, Proof, Source, Step, System, Var, Variable,
};

/// Coq's `nat` is unary, so a greater position is written in binary.
const MAX_UNARY: usize = 40;

pub enum Term {
    Position(usize),
    Integer(i128),
    /// Stands for a number in a `.v` file: see [`Numerals`].
    Name(String),
    List(Vec<Term>),
    Tuple(Vec<Term>),
    Record(&'static str, Vec<Term>),
    Variant(&'static str, Vec<Term>),
}

pub trait ToTerm {
    fn term(&self) -> Term;
}

/// A constructor applied to anything that has a term.
macro_rules! apply {
    ($kind:ident $name:literal $(, $argument:expr)*) => {
        $crate::term::Term::$kind($name, vec![$($argument.term()),*])
    };
}
pub(crate) use apply;

impl Term {
    /// Appends the words that `proofs/extraction/driver.ml` reads.
    pub fn write_words(&self, out: &mut String) {
        let (_, parts) = match self {
            Self::Position(position) => (write!(out, "{position} "), &[][..]),
            Self::Integer(number) => {
                (write!(out, "{}{:x} ", if *number < 0 { '-' } else { '+' }, number.unsigned_abs()), &[][..])
            }
            Self::Name(name) => (write!(out, "{name} "), &[][..]),
            Self::List(items) => (write!(out, "{} ", items.len()), &items[..]),
            Self::Variant(name, arguments) => (write!(out, "{name} "), &arguments[..]),
            Self::Tuple(fields) | Self::Record(_, fields) => (Ok(()), &fields[..]),
        };
        parts.iter().for_each(|part| part.write_words(out));
    }

    /// In Coq's syntax, with parentheses if it needs them.
    pub fn as_argument(&self) -> impl Display {
        fmt::from_fn(move |out| match self.is_application() {
            true => write!(out, "({self})"),
            false => write!(out, "{self}"),
        })
    }

    fn is_application(&self) -> bool {
        match self {
            Self::Position(position) => *position > MAX_UNARY,
            Self::Record(_, arguments) | Self::Variant(_, arguments) => !arguments.is_empty(),
            Self::Integer(_) | Self::Name(_) | Self::List(_) | Self::Tuple(_) => false,
        }
    }
}

/// Coq's syntax, with `nat_scope` open.
impl Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, separator, close, items) = match self {
            Self::Position(position) if self.is_application() => return write!(out, "N.to_nat {position}"),
            Self::Position(position) => return write!(out, "{position}"),
            Self::Integer(number) if *number < 0 => return write!(out, "({number})%Z"),
            Self::Integer(number) => return write!(out, "{number}%Z"),
            Self::Name(name) => return out.write_str(name),
            Self::List(items) => ("[", "; ", "]", items),
            Self::Tuple(items) => ("(", ", ", ")", items),
            Self::Record(name, arguments) | Self::Variant(name, arguments) => {
                out.write_str(name)?;
                return arguments.iter().try_for_each(|argument| write!(out, " {}", argument.as_argument()));
            }
        };
        out.write_str(open)?;
        for (index, item) in items.iter().enumerate() {
            write!(out, "{}{item}", if index == 0 { "" } else { separator })?;
        }
        out.write_str(close)
    }
}

/// Gives each number a name. Reading numerals would otherwise take most of Coq's time.
#[derive(Default)]
pub struct Numerals(RefCell<BTreeMap<String, Term>>);

impl Numerals {
    pub fn name(&self, term: &Term) -> Term {
        let all = |parts: &[Term]| parts.iter().map(|part| self.name(part)).collect();
        let (name, number) = match *term {
            Term::Position(position) => (format!("n{position}"), Term::Position(position)),
            Term::Integer(number @ 0..) => (format!("z{number}"), Term::Integer(number)),
            Term::Integer(number) => (format!("m{}", number.unsigned_abs()), Term::Integer(number)),
            Term::Name(ref name) => return Term::Name(name.clone()),
            Term::List(ref items) => return Term::List(all(items)),
            Term::Tuple(ref items) => return Term::Tuple(all(items)),
            Term::Record(name, ref fields) => return Term::Record(name, all(fields)),
            Term::Variant(name, ref arguments) => return Term::Variant(name, all(arguments)),
        };
        self.0.borrow_mut().entry(name.clone()).or_insert(number);
        Term::Name(name)
    }

    /// Of the names given so far.
    pub fn definitions(&self) -> String {
        let definition = |(name, number): (&String, &Term)| format!("Definition {name} := {number}.\n");
        self.0.borrow().iter().map(definition).collect()
    }
}

macro_rules! terms {
    ($($type:ty: |$value:ident| $term:expr;)*) => {
        $(impl ToTerm for $type {
            fn term(&self) -> Term {
                let $value = self;
                $term
            }
        })*
    };
}
pub(crate) use terms;

impl<T: ToTerm> ToTerm for [T] {
    fn term(&self) -> Term {
        Term::List(self.iter().map(T::term).collect())
    }
}

impl<T: ToTerm> ToTerm for Vec<T> {
    fn term(&self) -> Term {
        self[..].term()
    }
}

impl<A: ToTerm, B: ToTerm> ToTerm for (A, B) {
    fn term(&self) -> Term {
        Term::Tuple(vec![self.0.term(), self.1.term()])
    }
}

terms! {
    usize: |position| Term::Position(*position);
    u32: |position| Term::Position(*position as usize);
    Var: |var| var.0.term();
    BlockId: |block| block.0.term();
    i64: |number| Term::Integer((*number).into());
    i128: |number| Term::Integer(*number);
    Linear: |linear| apply!(Record "Linear", linear.terms(), linear.constant());
    Clause: |clause| clause.0[..].term();
    Atom: |atom| match atom {
        Atom::NonNegative(value) => apply!(Variant "NonNegative", value),
        Atom::Zero(value) => apply!(Variant "Zero", value),
    };
    Exit: |exit| match exit {
        Exit::Stop => Exit::Branch(Vec::new()).term(),
        Exit::Branch(targets) => apply!(Variant "Branch", targets),
        Exit::Jump { target, args } => apply!(Variant "Jump", target, args),
    };
    Variable: |variable| apply!(Record "Var", variable.range.low, variable.range.high, variable.home);
    Source: |source| match source {
        Source::Goal => apply!(Variant "S_goal"),
        Source::Fact(at) => apply!(Variant "S_fact", at.block, at.step),
        Source::Invariant(block, claim) => apply!(Variant "S_invariant", block, claim.0),
        Source::Assumed(at, claim) => apply!(Variant "S_assumed", at.block, at.step, claim.0),
        Source::Join(block) => apply!(Variant "S_join", block),
        Source::Split(level) => apply!(Variant "S_split", level),
    };
    Premise: |premise| (premise.source, premise.atom).term();
    Proof: |proof| match proof {
        Proof::Sum(terms) => apply!(Variant "Sum", terms[..]),
        Proof::Cases(source, cases) => apply!(Variant "Cases", source, cases),
        Proof::Split(cut, sides) => apply!(Variant "Split", cut, sides[0], sides[1]),
    };
}

pub fn evidence(invariants: &BTreeMap<BlockId, Vec<Clause>>, proofs: &[Proof]) -> Term {
    let invariants: Vec<_> = invariants.clone().into_iter().collect();
    apply!(Record "Evidence", invariants, proofs)
}

/// `predicates` gives, for each of the system's own numbers, the shared one and whether the system's
/// `Require` steps count towards it.
pub fn procedure(system: &System, predicates: &[(usize, bool)]) -> Term {
    let step = |step: &Step| match step {
        Step::Fact(fact) => apply!(Variant "Fact", fact.cases),
        Step::Assume(call) => apply!(Variant "Assume", predicates[call.predicate as usize].0, call.args),
        Step::Require(call) => match predicates[call.predicate as usize] {
            (shared, true) => apply!(Variant "Require", shared, call.args),
            (_, false) => apply!(Variant "Skip"),
        },
        Step::Check { site, goal } => apply!(Variant "Check", site, goal),
    };
    let block = |block: &Block| {
        let Block { params, steps, exit, predecessors, dominator } = block;
        let steps = Term::List(steps.iter().map(step).collect());
        Term::Record("Block", vec![params.term(), steps, exit.term(), predecessors.term(), dominator.term()])
    };
    let blocks = Term::List(system.blocks.iter().map(block).collect());
    Term::Record("Procedure", vec![system.variables.term(), blocks])
}
