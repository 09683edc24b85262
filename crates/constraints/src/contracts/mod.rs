//! What the JDK's documentation promises, from the table in `jdk.txt`. Its header gives the notation.

mod parse;

use std::sync::{LazyLock, OnceLock};

use bytecert_classfile::{BaseType, MethodDescriptor};
use bytecert_ir::Member;
use bytecert_logic::{Fact, Linear, Var};
use rustc_hash::FxHashMap;

use crate::Aspect;

pub use parse::section as parse_rows;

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
    /// `*` for any overload that takes only primitives and strings, `..` for any at all.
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

/// The rows of one class, parsed when a call first names it.
#[derive(Default)]
struct Rows {
    sections: Vec<&'static str>,
    parsed: OnceLock<Vec<Contract>>,
}

impl Rows {
    /// Sorted by name.
    fn get(&self, class: &'static str) -> &[Contract] {
        self.parsed.get_or_init(|| {
            let parse =
                |text| parse::section(class, text).unwrap_or_else(|row| panic!("jdk.txt: bad row: {row}"));
            let mut rows: Vec<Contract> = self.sections.iter().copied().flat_map(parse).collect();
            rows.sort_by_key(|row| row.name);
            rows
        })
    }
}

static TABLE: LazyLock<FxHashMap<&'static [u8], (&'static str, Rows)>> = LazyLock::new(|| {
    let mut table = FxHashMap::<_, (_, Rows)>::default();
    for (class, text) in parse::sections(include_str!("jdk.txt")) {
        table.entry(class.as_bytes()).or_insert((class, Rows::default())).1.sections.push(text);
    }
    table
});

/// Every row of the table, by class and name.
pub fn all() -> Vec<&'static Contract> {
    let mut all: Vec<_> = TABLE.values().flat_map(|(class, rows)| rows.get(class)).collect();
    all.sort_by_key(|row| row.class);
    all
}

/// The contract of a method that `class` declares or inherits; arrays are the class `[]`.
pub fn find(class: &[u8], method: Member<'_>, is_static: bool) -> Option<&'static Contract> {
    let (class, rows) = TABLE.get(class)?;
    let rows = rows.get(class);
    let row = |name: &[u8], descriptor: &[u8]| {
        let from = &rows[rows.partition_point(|row| row.name.as_bytes() < name)..];
        let mut overloads = from.iter().take_while(|row| row.name.as_bytes() == name);
        overloads.find(|row| row.descriptor.as_bytes() == descriptor && row.is_static == is_static)
    };
    let on_values = |name| row(name, b"*").filter(|_| takes_only_values(method.descriptor));
    row(method.name, method.descriptor)
        .or_else(|| on_values(method.name))
        .or_else(|| row(method.name, b".."))
        // Every class inherits `wait`, which lets other threads run.
        .or_else(|| on_values(b"*").filter(|_| method.name != b"wait"))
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
