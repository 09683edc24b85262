//! What `flow`, `optimize` and `run` share: the values of their flags, and the size of a trace.

use bytecert_syntax::{Int, Names, Var};

use super::Failure;

/// A trace holds at most this many values over all its rows.
pub const TRACE_VALUES: usize = 200_000;

/// The variable that the value of `flag` names.
pub fn variable(names: &Names, name: &str, flag: &str) -> Result<Var, Failure> {
    names.find_var(name.trim()).ok_or_else(|| format!("{flag}: the program has no variable `{name}`").into())
}

pub fn integer(text: &str) -> Result<Int, String> {
    text.trim().parse().map_err(|_| format!("expected an integer, found `{text}`"))
}
