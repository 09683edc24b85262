//! The crates depend on one another as `docs/architecture.md` draws it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;

use bytecert_testkit::{root, run};
use serde_json::Value;

/// For each crate that can be published, those of ours that it is built with.
fn dependencies() -> BTreeMap<String, BTreeSet<String>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--offline", "--no-deps", "--format-version", "1"]).current_dir(root());
    let metadata: Value = serde_json::from_str(&run(&mut cargo)).unwrap();
    let name = |item: &Value| item["name"].as_str().unwrap().trim_start_matches("bytecert-").to_owned();
    let entry = |package: &Value| {
        let all = package["dependencies"].as_array().unwrap().iter();
        (
            name(package),
            all.filter(|used| used["kind"] != "dev" && used["path"].is_string()).map(name).collect(),
        )
    };
    metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|package| package["publish"].is_null())
        .map(entry)
        .collect()
}

fn reaches(graph: &BTreeMap<String, BTreeSet<String>>, from: &str, to: &str) -> bool {
    graph[from].iter().any(|next| next == to || reaches(graph, next, to))
}

fn page() -> String {
    fs::read_to_string(root().join("docs/architecture.md")).unwrap()
}

#[test]
fn the_arrows_are_the_dependencies_that_no_others_imply() {
    let (graph, page) = (dependencies(), page());
    let mut actual = BTreeSet::new();
    for (from, used) in &graph {
        let direct = used.iter().filter(|to| !used.iter().any(|other| reaches(&graph, other, to)));
        actual.extend(direct.map(|to| (from.as_str(), to.as_str())));
    }
    let lines = page.lines().filter_map(|line| line.trim().split_once(" --> "));
    let drawn: BTreeSet<_> =
        lines.flat_map(|(from, used)| used.split(" & ").map(move |to| (from, to))).collect();
    assert_eq!(drawn, actual);
}

#[test]
fn every_crate_has_a_row_and_is_built_without_the_crates_that_it_must_not_know() {
    let (graph, page) = (dependencies(), page());
    for name in graph.keys() {
        let row = page.lines().find(|line| line.starts_with(&format!("| `{name}` |")));
        let banned = row.unwrap_or_else(|| panic!("{name} has no row")).split('|').nth(3).unwrap();
        for other in banned.split('`').skip(1).step_by(2) {
            assert!(graph.contains_key(other) && !reaches(&graph, name, other), "{name} knows {other}");
        }
    }
}
