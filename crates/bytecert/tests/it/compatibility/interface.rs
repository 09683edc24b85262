//! Old commands, flags, exit statuses and JSON fields keep working. Additions are allowed.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::Release;
use crate::support::bytecert;

/// Under these keys only the fields and their types are promised: they hold words for people, or what a
/// later release may know better.
#[rustfmt::skip]
const FREE: &[&str] = &[
    "assumptions", "category", "failures", "message", "origin", "reason", "requires",
    "blocks", "field_invariants", "postcondition", "precondition",
    "fullDescription", "help", "ruleIndex", "semanticVersion", "shortDescription",
];

/// Every command, flag and listed value that `-h` shows.
pub fn flags() -> BTreeSet<String> {
    let help = bytecert(["-h"]).exits(0).stdout;
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let mut flags = BTreeSet::new();
    for command in commands.map_while(|line| line.split_whitespace().next()).filter(|&name| name != "help") {
        let mut subject = "";
        for line in bytecert([command, "-h"]).exits(0).stdout.lines().map(str::trim) {
            if line.starts_with(['-', '<']) {
                let usage = line.split("  ").next().unwrap();
                let takes_value = if usage.contains(" <") { " VALUE" } else { "" };
                for word in usage.split([' ', ',']).filter(|word| word.starts_with('-')) {
                    flags.insert(format!("{command} {word}{takes_value}"));
                    subject = word;
                }
            }
            let values = line.split("[possible values: ").skip(1).flat_map(|rest| rest.split(']').next());
            for value in values.flat_map(|list| list.split(", ")) {
                flags.insert(format!("{command} {subject} {value}").replace("  ", " "));
            }
        }
    }
    flags
}

/// The path and the type of every value.
fn shape(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Null => {}
        Value::Array(items) => items.iter().for_each(|item| shape(item, &format!("{path}[]"), found)),
        Value::Object(fields) => {
            fields.iter().for_each(|(key, field)| shape(field, &format!("{path}.{key}"), found))
        }
        Value::Bool(_) => _ = found.insert(format!("{path}, a boolean")),
        Value::Number(_) => _ = found.insert(format!("{path}, a number")),
        Value::String(_) => _ = found.insert(format!("{path}, a string")),
    }
}

/// What a reader of `then` would miss in `today`.
fn losses(then: &Value, today: &Value, path: &str) -> Vec<String> {
    let key = path.rsplit('.').next().unwrap_or_default();
    match (then, today) {
        _ if FREE.contains(&key) => {
            let [mut before, mut after] = Default::default();
            shape(then, path, &mut before);
            shape(today, path, &mut after);
            BTreeSet::difference(&before, &after).map(|field| format!("{field}, is gone")).collect()
        }
        (Value::Object(fields), Value::Object(now)) => {
            let field = |(key, then): (&String, _)| match now.get(key) {
                Some(today) => losses(then, today, &format!("{path}.{key}")),
                None => vec![format!("{path}.{key} is gone")],
            };
            fields.iter().flat_map(field).collect()
        }
        (Value::Array(items), Value::Array(now))
            if items.len() == now.len() || (key == "rules" && items.len() < now.len()) =>
        {
            let item = |(at, (then, today))| losses(then, today, &format!("{path}[{at}]"));
            items.iter().zip(now).enumerate().flat_map(item).collect()
        }
        _ if then == today => Vec::new(),
        _ => vec![format!("{path} was {then}, and is {today}")],
    }
}

#[test]
fn stored_commands_end_and_answer_as_they_did() {
    for release in Release::all() {
        let project = release.project();
        for command in release.commands() {
            let Some(status) = command.status else { continue };
            let run = project.run(&command.arguments);
            assert_eq!(run.status, status, "{}\n{}{}", command.arguments, run.stdout, run.stderr);
            if let Some(file) = &command.file {
                let then = serde_json::from_str(&release.read(&format!("output/{file}"))).unwrap();
                let today = run.json();
                assert_eq!(losses(&then, &today, ""), [""; 0], "{}", command.arguments);
                assert_eq!(then.get("stale"), today.get("stale"), "{}", command.arguments);
            }
        }
    }
}

#[test]
fn no_command_flag_or_value_is_gone() {
    let today = flags();
    assert!(today.contains("prove --deny unproved") && today.contains("run -o VALUE"), "{today:?}");
    for release in Release::all() {
        let then = release.read("output/flags.txt");
        assert_eq!(then.lines().filter(|&flag| !today.contains(flag)).collect::<Vec<_>>(), [""; 0]);
    }
}

#[test]
fn the_comparison_allows_only_additions_and_new_words() {
    let then = json!({"checks": [{"pc": 1, "line": null, "reason": "old"}]});
    let count = |check: Value| losses(&then, &json!({"checks": [check], "new": 1}), "").len();
    assert_eq!(count(json!({"pc": 1, "line": null, "reason": "new", "more": true})), 0);
    assert_eq!(count(json!({"pc": 2, "line": null, "reason": "old"})), 1);
    assert_eq!(count(json!({"pc": 1, "reason": ["old"]})), 2);
    assert_eq!(losses(&then, &json!({"checks": []}), "").len(), 1);
}
