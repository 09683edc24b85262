//! SARIF logs: the schema, the rules of the specification that the schema lacks, and those of GitHub.

use std::fs;

use bytecert_testkit::{python_tool, root, run, sarif_schema};
use serde_json::{Value, json};

use crate::prove::MIXED;
use crate::support::{Project, Run};

fn results(log: &Value) -> &[Value] {
    log["runs"][0]["results"].as_array().unwrap()
}

#[test]
fn results_have_places_and_levels_and_their_fingerprints_survive_moves() {
    let project = Project::new();
    let log = |source: &str| {
        let mut prove = project.build(source).command("prove classes --deny unproved --format sarif");
        Run::of(prove.current_dir(project.path("target"))).exits(1).json()
    };
    let (moved, log) = (log(&format!("\n\n{MIXED}")), log(MIXED));
    let [fails, unproved] = results(&log) else { panic!("{log}") };
    let location = json!({
        "artifactLocation": {"uri": "src/main/java/p/A.java", "uriBaseId": "%SRCROOT%"},
        "region": {"startLine": 3, "endLine": 3, "startColumn": 50, "endColumn": 69},
    });
    assert_eq!(fails["locations"][0]["physicalLocation"], location);
    assert_eq!([&fails["level"], &unproved["level"]], ["error", "warning"]);
    assert_eq!(unproved["partialFingerprints"], results(&moved)[1]["partialFingerprints"]);
    assert_ne!(fails["partialFingerprints"], unproved["partialFingerprints"]);
}

#[test]
fn logs_keep_to_the_specification() {
    let project = Project::new();
    project
        .build(MIXED)
        .write("bytecert.toml", "[[suppress]]\nclass = 'A'\nmethod = 'at'\nreason = 'Callers check.'");
    project.run("prove target/classes -v --format sarif -o plain.sarif").exits(1);
    project.write("target/classes/p/Broken{0}.class", "junk");
    project.run("prove target/classes -v --write-baseline b --format sarif -o reviewed.sarif").exits(2);
    project.run("verify target/classes --format sarif -o verify.sarif").exits(1);
    // The line table of `last` gets a line 0, and its source is gone.
    let mut class = fs::read(project.path("target/classes/p/A.class")).unwrap();
    let at = class.windows(10).position(|table| table == [0, 0, 0, 6, 0, 1, 0, 0, 0, 3]).unwrap();
    class[at + 9] = 0;
    fs::remove_dir_all(project.path("src")).unwrap();
    project.write("A.class", class).run("prove A.class --format sarif -o zero.sarif").exits(1);

    let names = ["plain.sarif", "reviewed.sarif", "verify.sarif", "zero.sarif"];
    let mut validate = python_tool("python");
    run(validate
        .arg(root().join("tools/validate_json.py"))
        .arg(sarif_schema())
        .args(names.map(|log| project.path(log))));
    let logs = names.map(|name| serde_json::from_str::<Value>(&project.read(name)).unwrap());
    let each = |log, field: &str| results(log).iter().map(|result| result[field].clone()).collect::<Value>();
    let [plain, reviewed, _, zero] = &logs;
    let suppression = json!({"kind": "external", "status": "accepted", "justification": "Callers check."});
    assert_eq!(each(plain, "suppressions"), json!([[], [suppression]]));
    assert_eq!(each(plain, "baselineState"), json!([null, null]));
    assert_eq!(each(reviewed, "baselineState"), json!(["unchanged", "unchanged"]));
    let notice = &reviewed["runs"][0]["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"];
    assert!(notice.as_str().unwrap().contains("Broken{{0}}.class"), "{notice}");
    assert!(results(zero)[0]["partialFingerprints"]["primaryLocationLineHash"].is_string());
    for log in &logs {
        for result in results(log) {
            let rule =
                &log["runs"][0]["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
            assert_eq!(rule["id"], result["ruleId"]);
        }
    }
}
