//! The envelope of every JSON report.

use bytecert_classpath::Problem;
use serde::Serialize;

/// Raised only by a change that would break a reader. Adding a field does not.
pub const SCHEMA: u32 = 1;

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

/// `{"schema": 1, "command": ...}` followed by the fields of `body`, and a line end.
pub fn report(command: &str, body: &impl Serialize) -> String {
    #[derive(Serialize)]
    struct Envelope<'a, T> {
        schema: u32,
        command: &'a str,
        #[serde(flatten)]
        body: &'a T,
    }
    document(&Envelope { schema: SCHEMA, command, body })
}

/// Any value as a JSON document that is also safe to print on a terminal.
pub fn document(value: &impl Serialize) -> String {
    let mut json =
        serde_json::to_string(value).expect("reports have string keys and no floats that are not finite");
    // JSON escapes only the controls below U+0020. The others can occur nowhere but inside strings.
    if !json.is_ascii() || json.contains('\x7f') {
        let mut escaped = String::with_capacity(json.len());
        for c in json.chars() {
            match crate::text::is_unsafe(c) {
                true => escaped.push_str(&format!("\\u{:04x}", u32::from(c))),
                false => escaped.push(c),
            }
        }
        json = escaped;
    }
    json.push('\n');
    json
}
