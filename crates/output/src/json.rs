//! The envelope of every JSON report.

use serde::Serialize;

use crate::text::safe;

/// Raised only by a change that would break a reader. Adding a field does not.
const SCHEMA: u32 = 1;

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
        json = safe(&json).into_owned();
    }
    json.push('\n');
    json
}
