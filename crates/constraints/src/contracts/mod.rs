//! What the JDK's documentation promises, from the table in `jdk.txt`. Its header gives the notation.

mod parse;

use std::sync::LazyLock;

use bytecert_classfile::{BaseType, MethodDescriptor};
use bytecert_ir::Member;
use bytecert_logic::{Fact, Linear, Var};
use rustc_hash::FxHashMap;

use crate::Aspect;

/// What a method may change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purity {
    /// Nothing but the arrays that it is said to write.
    Function,
    /// Also the JDK's own fields. It calls nothing back.
    Contained,
    #[default]
    Unknown,
}

/// The receiver, if any, is argument 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Result,
    Argument(usize),
}

const ASPECTS: [Aspect; 3] = [Aspect::Value, Aspect::NonNull, Aspect::Length];

impl Operand {
    /// What a variable of a contract stands for.
    pub fn of(var: Var) -> (Self, Aspect) {
        let operand = (var.index() / ASPECTS.len()).checked_sub(1).map_or(Self::Result, Self::Argument);
        (operand, ASPECTS[var.index() % ASPECTS.len()])
    }

    fn var(self, aspect: Aspect) -> Var {
        let number = if let Self::Argument(position) = self { position + 1 } else { 0 };
        Var((number * ASPECTS.len() + ASPECTS.iter().position(|&known| known == aspect).unwrap_or(0)) as u32)
    }
}

/// What holds when a method returns.
#[derive(Clone, Debug, Default)]
pub struct Contract {
    pub class: &'static str,
    /// `*` for any method that takes only primitives and strings.
    pub name: &'static str,
    /// `*` for any overload that takes only primitives and strings.
    pub descriptor: &'static str,
    pub is_static: bool,
    pub purity: Purity,
    /// Whether a subclass may break it, so that it holds only for a receiver of exactly this class.
    pub overridable: bool,
    /// The argument that is the result.
    pub returned: Option<u16>,
    /// The result, where it is a linear expression of the arguments.
    pub linear_result: Option<Linear>,
    pub non_null: Vec<Operand>,
    pub facts: Vec<Fact>,
    /// The array arguments whose elements it may write.
    pub written: Vec<usize>,
    /// A bit for each element type that those may have.
    pub written_arrays: u8,
    /// Whether it may keep hold of an array argument.
    pub retains: bool,
}

impl Contract {
    /// Whether an array passed here is out of the JDK's reach again once the call is over.
    pub(crate) fn borrows(&self, position: usize) -> bool {
        self.purity != Purity::Unknown
            && !self.retains
            && self.returned.is_none_or(|returned| usize::from(returned) != position)
    }

    pub(crate) fn writes(&self, position: usize) -> bool {
        self.written.contains(&position)
    }
}

static TABLE: LazyLock<Vec<Contract>> = LazyLock::new(|| {
    parse::table(include_str!("jdk.txt")).unwrap_or_else(|error| panic!("jdk.txt: {error}"))
});

type Key<'a> = (&'a [u8], &'a [u8], &'a [u8], bool);

static INDEX: LazyLock<FxHashMap<Key<'static>, &'static Contract>> = LazyLock::new(|| {
    let key = |row: &Contract| {
        (row.class.as_bytes(), row.name.as_bytes(), row.descriptor.as_bytes(), row.is_static)
    };
    TABLE.iter().map(|row| (key(row), row)).collect()
});

/// Every row of the table.
pub fn all() -> &'static [Contract] {
    &TABLE
}

/// The contract of a method that `class` declares or inherits; arrays are the class `[]`.
pub fn find(class: &[u8], method: Member<'_>, is_static: bool) -> Option<&'static Contract> {
    let index: &FxHashMap<Key<'_>, &'static Contract> = &INDEX;
    let row = |name, descriptor| index.get(&(class, name, descriptor, is_static)).copied();
    let wildcard = || {
        row(method.name, b"*").or_else(|| row(b"*", b"*")).filter(|_| takes_only_values(method.descriptor))
    };
    row(method.name, method.descriptor).or_else(wildcard)
}

/// Whether no argument can carry code to call back, or an array to write.
pub(crate) fn takes_only_values(descriptor: &[u8]) -> bool {
    MethodDescriptor::parse(descriptor).is_ok_and(|parsed| {
        parsed.parameters().all(|declared| {
            !declared.is_array()
                && !matches!(declared.base, BaseType::Class(name) if name != b"java/lang/String")
        })
    })
}
