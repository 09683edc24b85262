//! Prints syntax trees in the ASCII spelling, with as few brackets as parse back to the same tree.

use std::fmt::{self, Display, Formatter, Write};

use crate::{Action, Arith, Compare, Cond, Expr, Label, Names, Program, Stmt, StmtKind};

/// Syntax that can be printed once its names are known.
pub trait Show {
    fn write(&self, names: &Names, f: &mut Formatter<'_>) -> fmt::Result;

    fn show<'a>(&'a self, names: &'a Names) -> Shown<'a, Self> {
        Shown(self, names)
    }
}

pub struct Shown<'a, T: ?Sized>(&'a T, &'a Names);

impl<T: Show> Display for Shown<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.write(self.1, f)
    }
}

impl Display for Arith {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char(match self {
            Self::Add => '+',
            Self::Sub => '-',
            Self::Mul => '*',
            Self::Div => '/',
            Self::Rem => '%',
        })
    }
}

impl Display for Compare {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Eq => "=",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        })
    }
}

fn bracketed(part: &impl Show, needed: bool, names: &Names, f: &mut Formatter<'_>) -> fmt::Result {
    if needed { write!(f, "({})", part.show(names)) } else { part.write(names, f) }
}

const INFIX_OPAQUE: u8 = 0;
const ATOM: u8 = 3;

fn strength(expr: &Expr) -> u8 {
    match expr {
        Expr::Binary(Arith::Add | Arith::Sub, ..) => 1,
        Expr::Binary(..) => 2,
        Expr::Opaque(opaque) => match &opaque.operands[..] {
            [operand] if opaque.text.iter().all(String::is_empty) => strength(operand),
            [_, _] if opaque.text[1].starts_with(' ') => INFIX_OPAQUE,
            _ => ATOM,
        },
        _ => ATOM,
    }
}

impl Show for Expr {
    fn write(&self, names: &Names, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Var(var) => f.write_str(names.var(*var)),
            Self::Any => f.write_char('?'),
            Self::Load(array, index) => write!(f, "{}[{}]", names.array(*array).name, index.show(names)),
            Self::Neg(operand) => {
                f.write_char('-')?;
                let needed = strength(operand) < ATOM || matches!(**operand, Self::Int(_));
                bracketed(&**operand, needed, names, f)
            }
            Self::Binary(op, left, right) => {
                bracketed(&**left, strength(left) < strength(self), names, f)?;
                write!(f, " {op} ")?;
                bracketed(&**right, strength(right) <= strength(self), names, f)
            }
            Self::Opaque(opaque) => {
                for (place, operand) in opaque.operands.iter().enumerate() {
                    let (before, after) = (&opaque.text[place], &opaque.text[place + 1]);
                    let loose = before.ends_with(' ') && !before.ends_with(", ") || after.starts_with(' ');
                    f.write_str(before)?;
                    bracketed(operand, loose && strength(operand) < ATOM, names, f)?;
                }
                f.write_str(&opaque.text[opaque.operands.len()])
            }
        }
    }
}

impl Show for Cond {
    fn write(&self, names: &Names, f: &mut Formatter<'_>) -> fmt::Result {
        let is_or = |cond: &Self| matches!(cond, Self::Or(..));
        let is_binary = |cond: &Self| matches!(cond, Self::Or(..) | Self::And(..));
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Compare(op, left, right) => {
                bracketed(left, strength(left) == INFIX_OPAQUE, names, f)?;
                write!(f, " {op} ")?;
                bracketed(right, strength(right) == INFIX_OPAQUE, names, f)
            }
            Self::Not(operand) => {
                f.write_str("not ")?;
                bracketed(&**operand, !matches!(**operand, Self::Bool(_) | Self::Not(_)), names, f)
            }
            Self::And(left, right) => {
                bracketed(&**left, is_or(left), names, f)?;
                f.write_str(" and ")?;
                bracketed(&**right, is_binary(right), names, f)
            }
            Self::Or(left, right) => {
                left.write(names, f)?;
                f.write_str(" or ")?;
                bracketed(&**right, is_or(right), names, f)
            }
        }
    }
}

impl Show for Action {
    fn write(&self, names: &Names, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Skip => f.write_str("skip"),
            Self::Assign(var, value) => write!(f, "{} := {}", names.var(*var), value.show(names)),
            Self::Store(array, index, value) => {
                write!(f, "{}[{}] := {}", names.array(*array).name, index.show(names), value.show(names))
            }
            Self::Assume(cond) => write!(f, "assume {}", cond.show(names)),
            Self::Assert(cond) => write!(f, "assert {}", cond.show(names)),
            Self::Test(cond) => cond.write(names, f),
            Self::Eval(expr) => expr.write(names, f),
        }
    }
}

impl Program {
    /// The program's text, one block on a line; with `labels`, each block as `[block]label`.
    pub fn print(&self, labels: bool) -> String {
        self.print_annotated(labels, &|_| None)
    }

    /// Like [`Program::print`], with the line that `note` gives for a label above that block.
    pub fn print_annotated(&self, labels: bool, note: &dyn Fn(Label) -> Option<String>) -> String {
        let mut printer = Printer { names: &self.names, labels, note, out: String::new() };
        for array in &self.names.arrays {
            printer
                .out
                .extend(array.length.iter().map(|length| format!("array {}[{length}];\n", array.name)));
        }
        printer.body(&self.body, 0);
        printer.out
    }
}

struct Printer<'a> {
    names: &'a Names,
    labels: bool,
    note: &'a dyn Fn(Label) -> Option<String>,
    out: String,
}

impl Printer<'_> {
    fn block(&self, label: Label, block: &impl Show) -> String {
        let text = block.show(self.names);
        if self.labels { format!("[{text}]{label}") } else { text.to_string() }
    }

    fn line(&mut self, depth: usize, text: &str) {
        self.out.extend(std::iter::repeat_n("  ", depth).chain([text, "\n"]));
    }

    fn body(&mut self, body: &[Stmt], depth: usize) {
        if body.is_empty() {
            self.line(depth, "skip");
        }
        for (place, Stmt { label, kind, .. }) in body.iter().enumerate() {
            (self.note)(*label).iter().for_each(|note| self.line(depth, note));
            let last_line = match kind {
                StmtKind::Do(action) => self.block(*label, action),
                StmtKind::If(cond, then, otherwise) => {
                    self.line(depth, &format!("if {} then", self.block(*label, cond)));
                    self.body(then, depth + 1);
                    if !otherwise.is_empty() {
                        self.line(depth, "else");
                        self.body(otherwise, depth + 1);
                    }
                    "end".into()
                }
                StmtKind::While(cond, body) => {
                    self.line(depth, &format!("while {} do", self.block(*label, cond)));
                    self.body(body, depth + 1);
                    "end".into()
                }
            };
            self.line(depth, &(last_line + if place + 1 < body.len() { ";" } else { "" }));
        }
    }
}
