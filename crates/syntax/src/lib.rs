//! Internal to bytecert: text decoding and the WHILE language. No stability is promised.

mod ast;
mod diagnostic;
mod lexer;
mod parser;
mod print;
pub mod text;

pub use ast::{
    Action, Arith, Array, ArrayId, Compare, Cond, Expr, Label, Meaning, Names, Opaque, Program, Stmt,
    StmtKind, Var,
};
pub use dashu_int::IBig as Int;
pub use diagnostic::{Position, SyntaxError, printable};
pub use parser::{MAX_HEIGHT, MAX_NESTING, ReadError, Source, parse, read};
pub use print::{Show, Shown};
