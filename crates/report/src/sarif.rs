//! SARIF 2.1.0, as code-scanning services read it.

use std::path::{Component, Path, PathBuf};

use bytecert_classpath::Problem;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::baseline::{Key, occurrences};
use crate::finding::{Finding, Grade, Standing};
use crate::rules::Rule;
use crate::sources::Sources;
use crate::text::{Snippet, safe};
use crate::{json, names};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ROOT_ID: &str = "%SRCROOT%";

/// What a log says apart from its results.
pub struct Log<'a> {
    pub command: &'a str,
    pub rules: &'a [Rule],
    pub sources: &'a Sources<'a>,
    /// Inputs that could not be read.
    pub errors: &'a [Problem],
    pub warnings: &'a [Problem],
    pub assumptions: &'a [String],
}

impl Log<'_> {
    /// The log, with a result for each place where `message` has something to say.
    pub fn render<T>(
        &self,
        findings: &[Finding<'_, T>],
        message: impl Fn(&Finding<'_, T>) -> Option<String>,
    ) -> String {
        let root = repository_root();
        let mut results = Vec::new();
        for (key, occurrences) in occurrences(findings) {
            for (ordinal, occurrence) in occurrences.iter().enumerate() {
                let mut worst =
                    occurrence.findings.iter().filter(|&&at| findings[at].grade == occurrence.grade);
                if let Some((at, text)) = worst.find_map(|&at| Some((at, message(&findings[at])?))) {
                    results.push((at, self.result(&findings[at], &text, &fingerprint(&key, ordinal), &root)));
                }
            }
        }
        results.sort_by_key(|&(at, _)| at);
        let notifications =
            [("error", self.errors), ("warning", self.warnings)].into_iter().flat_map(|(level, all)| {
                all.iter().map(
                    move |problem| json!({"level": level, "message": plain_message(&problem.to_string())}),
                )
            });
        let mut run = json!({
            "tool": {"driver": {
                "name": "bytecert",
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": self.rules.iter().map(rule).collect::<Vec<_>>(),
            }},
            "automationDetails": {"id": format!("bytecert/{}/", self.command)},
            "originalUriBaseIds": {ROOT_ID: {"description": {"text": "The root of the repository."}}},
            "columnKind": "utf16CodeUnits",
            "invocations": [{
                "executionSuccessful": self.errors.is_empty(),
                "toolExecutionNotifications": notifications.collect::<Vec<_>>(),
            }],
            "results": results.into_iter().map(|(_, result)| result).collect::<Vec<_>>(),
        });
        if !self.assumptions.is_empty() {
            run["properties"] = json!({"assumptions": self.assumptions});
        }
        json::document(&json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))
    }

    fn result<T>(&self, finding: &Finding<'_, T>, message: &str, fingerprint: &str, root: &Path) -> Value {
        let level = match finding.grade {
            Grade::Fails | Grade::Rejected => "error",
            _ if finding.denied || finding.standing == Standing::Regressed => "warning",
            _ => "note",
        };
        let (name, kind) = match finding.method {
            "" => (names::class(finding.class), "type"),
            method => (names::method(finding.class, method, finding.descriptor), "member"),
        };
        let location = self.physical_location(finding, root);
        let mut fingerprints = json!({"bytecertKey/v1": fingerprint});
        // GitHub reads only this key. Its upload action fills it in for a file of the repository, and complains
        // of any other value.
        if location["artifactLocation"]["uriBaseId"].is_null() {
            fingerprints["primaryLocationLineHash"] = json!(fingerprint);
        }
        // A log has `suppressions` and `baselineState` on all its results or on none.
        let suppression = |reason| json!({"kind": "external", "status": "accepted", "justification": reason});
        let mut result = json!({
            "ruleId": finding.kind,
            "ruleIndex": self.rules.iter().position(|rule| rule.id == finding.kind).map_or(-1, |at| at as i64),
            "level": level,
            "message": plain_message(message),
            "locations": [{
                "physicalLocation": location,
                "logicalLocations": [{"fullyQualifiedName": name, "kind": kind}],
            }],
            "partialFingerprints": fingerprints,
            "suppressions": finding.standing.justification().into_iter().map(suppression).collect::<Value>(),
            "properties": {"verdict": finding.grade.name(), "pc": finding.pc},
        });
        if let Some(in_baseline) = finding.standing.in_baseline() {
            result["baselineState"] = json!(if in_baseline { "unchanged" } else { "new" });
        }
        result
    }

    fn physical_location<T>(&self, finding: &Finding<'_, T>, root: &Path) -> Value {
        let source = self.sources.of(finding.input);
        let file = source.file.as_ref().and_then(|file| file.canonicalize().ok());
        let artifact = match file.as_ref().map(|file| file.strip_prefix(root).map_err(|_| file)) {
            Some(Ok(relative)) => json!({"uri": uri(relative), "uriBaseId": ROOT_ID}),
            Some(Err(outside)) => json!({"uri": format!("file:///{}", uri(outside))}),
            None => {
                let named = source.relative.iter().cloned().chain([format!("{}.class", finding.class)]);
                json!({"uri": named.map(|path| uri(Path::new(&path))).find(|uri| !uri.is_empty())})
            }
        };
        // Code scanning refuses a result without a region. A class file may have a line 0, and SARIF may not.
        let line = source.line(finding.line).unwrap_or(1).max(1);
        let mut region = json!({"startLine": line, "endLine": line, "startColumn": 1});
        if let Some(Snippet { text, span, .. }) = source.snippet(finding.line, &finding.subject) {
            let span = span.unwrap_or(text.trim_end().len() - text.trim().len()..text.trim_end().len());
            let column = |at: usize| text[..at].encode_utf16().count() + 1;
            region["startColumn"] = json!(column(span.start));
            region["endColumn"] = json!(column(span.end));
        }
        json!({"artifactLocation": artifact, "region": region})
    }
}

fn rule(rule: &Rule) -> Value {
    json!({
        "id": rule.id,
        "name": rule.name,
        "shortDescription": {"text": rule.summary},
        "fullDescription": {"text": format!("{} {}", rule.summary, rule.help)},
        "help": {"text": rule.help},
        "properties": {"tags": ["correctness"]},
    })
}

/// In a message, `{0}` is a placeholder and `[text](target)` a link. Escaping the one pair that could close a
/// link's text keeps `a[i]` readable in the many viewers that do not undo escapes.
fn plain_message(text: &str) -> Value {
    json!({"text": safe(text).replace('{', "{{").replace('}', "}}").replace("](", "\\](")})
}

fn fingerprint(key: &Key, ordinal: usize) -> String {
    let digest = Sha256::digest([&*key.class, &key.method, &key.kind, &key.subject].join("\n"));
    let hex: String = digest[..16].iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{hex}:{}", ordinal + 1)
}

/// The enclosing git repository, else the working directory.
fn repository_root() -> PathBuf {
    let here = Path::new(".").canonicalize().unwrap_or_default();
    here.ancestors().find(|directory| directory.join(".git").exists()).unwrap_or(&here).to_owned()
}

fn uri(path: &Path) -> String {
    let encode = |byte: &u8| match byte.is_ascii_alphanumeric() || b"-._~$".contains(byte) {
        true => char::from(*byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let parts = path.components().filter(|part| matches!(part, Component::Normal(_) | Component::Prefix(_)));
    parts
        .map(|part| part.as_os_str().as_encoded_bytes().iter().map(encode).collect::<String>())
        .collect::<Vec<_>>()
        .join("/")
}
