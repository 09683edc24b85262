//! The abstract syntax of WHILE.

use crate::{Int, Position};

/// The number that names an elementary block.
pub type Label = u32;

/// An index into [`Names::vars`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An index into [`Names::arrays`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ArrayId(pub u32);

/// An array. Without a declared length it maps every integer to a value, as the memory `M` does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    pub name: String,
    pub length: Option<Int>,
}

impl Array {
    pub fn has_index(&self, index: &Int) -> bool {
        self.length.as_ref().is_none_or(|length| Int::ZERO <= *index && index < length)
    }
}

/// The variables and arrays of a program, in order of first appearance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    pub vars: Vec<String>,
    pub arrays: Vec<Array>,
}

impl Names {
    pub fn var(&self, var: Var) -> &str {
        &self.vars[var.index()]
    }

    pub fn array(&self, array: ArrayId) -> &Array {
        &self.arrays[array.0 as usize]
    }

    pub fn all_vars(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.vars.len() as u32).map(Var)
    }

    pub fn find_var(&self, name: &str) -> Option<Var> {
        self.all_vars().find(|&var| self.var(var) == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    /// Truncates toward zero.
    Div,
    /// Takes the sign of the dividend.
    Rem,
}

impl Arith {
    /// `None` is a division by zero.
    pub fn apply(self, left: &Int, right: &Int) -> Option<Int> {
        match self {
            Self::Add => Some(left + right),
            Self::Sub => Some(left - right),
            Self::Mul => Some(left * right),
            Self::Div | Self::Rem if right.is_zero() => None,
            Self::Div => Some(left / right),
            Self::Rem => Some(left % right),
        }
    }

    pub fn divides(self) -> bool {
        matches!(self, Self::Div | Self::Rem)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Compare {
    pub const ALL: [Self; 6] = [Self::Eq, Self::Ne, Self::Lt, Self::Le, Self::Gt, Self::Ge];

    pub fn holds<T: Ord>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }
}

/// An integer expression. Operands are evaluated from left to right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Int(Int),
    Var(Var),
    /// `?`: any integer, chosen anew at each evaluation.
    Any,
    Load(ArrayId, Box<Expr>),
    Neg(Box<Expr>),
    Binary(Arith, Box<Expr>, Box<Expr>),
    /// Never parsed: how another front end states an operation that WHILE lacks.
    Opaque(Box<Opaque>),
}

/// An operation outside WHILE, such as a shift, a call or a machine addition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Opaque {
    /// The text before, between and after the operands: one piece more than there are operands.
    pub text: Vec<String>,
    pub operands: Vec<Expr>,
    /// Every result lies in this range.
    pub range: Option<(i64, i64)>,
    pub meaning: Meaning,
}

/// What is known of an [`Opaque`] operation. The machine operations have the width of its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// Nothing: it may read or write the heap.
    Effect,
    /// The result depends on the operands alone.
    Pure,
    /// The only operand, wrapped around into the range.
    Wrap,
    ShiftLeft,
    ShiftRight,
    UnsignedShiftRight,
    And,
    Or,
    Xor,
}

impl Expr {
    pub fn int(value: impl Into<Int>) -> Self {
        Self::Int(value.into())
    }

    pub fn binary(op: Arith, left: Self, right: Self) -> Self {
        Self::Binary(op, Box::new(left), Box::new(right))
    }

    /// Visits the subexpressions in the order in which their values are produced.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        match self {
            Self::Int(_) | Self::Var(_) | Self::Any => {}
            Self::Load(_, operand) | Self::Neg(operand) => operand.walk(visit),
            Self::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Self::Opaque(opaque) => opaque.operands.iter().for_each(|operand| operand.walk(visit)),
        }
        visit(self);
    }

    /// Whether this expression or a part of it passes `test`.
    pub fn any(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| found = found || test(part));
        found
    }
}

/// A condition. `and` and `or` skip their right operand when the left one decides.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cond {
    Bool(bool),
    Compare(Compare, Expr, Expr),
    Not(Box<Cond>),
    And(Box<Cond>, Box<Cond>),
    Or(Box<Cond>, Box<Cond>),
}

impl Cond {
    /// Visits every integer subexpression, whether or not it is always evaluated.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Self::Bool(_) => {}
            Self::Compare(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Self::Not(operand) => operand.walk(visit),
            Self::And(left, right) | Self::Or(left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
        }
    }
}

/// What an elementary block does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Skip,
    Assign(Var, Expr),
    /// `array[index] := value`. The bounds are checked after both are evaluated.
    Store(ArrayId, Expr, Expr),
    Assume(Cond),
    Assert(Cond),
    /// The condition of an `if` or a `while`.
    Test(Cond),
    /// Never parsed: evaluates an expression and drops its value.
    Eval(Expr),
}

impl Action {
    /// Visits every integer subexpression.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Self::Skip => {}
            Self::Assign(_, value) | Self::Eval(value) => value.walk(visit),
            Self::Store(_, index, value) => {
                index.walk(visit);
                value.walk(visit);
            }
            Self::Assume(cond) | Self::Assert(cond) | Self::Test(cond) => cond.walk(visit),
        }
    }
}

/// A statement. The label and position of an `if` or a `while` are those of its test.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stmt {
    pub label: Label,
    pub position: Position,
    pub kind: StmtKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StmtKind {
    Do(Action),
    If(Cond, Vec<Stmt>, Vec<Stmt>),
    While(Cond, Vec<Stmt>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub names: Names,
    pub body: Vec<Stmt>,
}
