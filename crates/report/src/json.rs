//! The rows that several JSON reports have.

use bytecert_classpath::Problem;
pub use bytecert_output::json::{document, report};
use serde::Serialize;

/// An element of a report's `errors`: an input that could not be read.
#[derive(Serialize)]
pub struct ProblemRow<'a> {
    path: &'a str,
    message: &'a str,
}

impl<'a> From<&'a Problem> for ProblemRow<'a> {
    fn from(problem: &'a Problem) -> Self {
        Self { path: &problem.location, message: &problem.cause }
    }
}

/// The fields that a check has in the reports of both `prove` and `check`.
#[derive(Serialize)]
pub(crate) struct CheckRow<'a> {
    pub class: &'a str,
    pub method: &'a str,
    pub descriptor: &'a str,
    pub pc: u32,
    pub line: Option<u32>,
    pub kind: &'a str,
    pub verdict: &'a str,
}
