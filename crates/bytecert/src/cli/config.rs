//! `bytecert.toml`: a project's defaults, filters and suppressions.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use bytecert_report::finding::Suppression;
use bytecert_report::pattern::{ClassPattern, MethodPattern};
use bytecert_report::rules;
use serde::Deserialize;

use super::Failure;
use super::choices::{Checks, Deny, Domain, one_of};
use super::files::read_text;

const FILE_NAME: &str = "bytecert.toml";
const VERSION: u32 = 1;

/// Paths have been made relative to the working directory.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    #[serde(rename = "version")]
    _version: Option<NonZeroU32>,
    pub class_path: Vec<PathBuf>,
    pub jdk: Option<PathBuf>,
    pub source_path: Vec<PathBuf>,
    pub baseline: Option<PathBuf>,
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub prove: Prove,
    suppress: Vec<Suppress>,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Prove {
    pub checks: Vec<Checks>,
    pub domain: Option<Domain>,
    pub deny: Option<Deny>,
    pub main: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Suppress {
    class: String,
    method: Option<String>,
    kind: Option<Kind>,
    expression: Option<String>,
    reason: Reason,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Kind(String);

impl TryFrom<String> for Kind {
    type Error = String;

    fn try_from(kind: String) -> Result<Self, String> {
        one_of(kind, rules::PROVE.iter().chain(rules::VERIFY).map(|rule| rule.id)).map(Self)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Reason(String);

impl TryFrom<String> for Reason {
    type Error = &'static str;

    fn try_from(reason: String) -> Result<Self, &'static str> {
        if reason.trim().is_empty() { Err("a suppression needs a reason") } else { Ok(Self(reason)) }
    }
}

impl Config {
    /// The nearest `bytecert.toml` at or above the working directory, within its git repository.
    pub fn discover() -> Result<Self, Failure> {
        let here = std::env::current_dir().unwrap_or_default();
        for (depth, directory) in here.ancestors().enumerate() {
            if directory.join(FILE_NAME).is_file() {
                return Self::read(&std::iter::repeat_n("..", depth).chain([FILE_NAME]).collect::<PathBuf>());
            }
            if directory.join(".git").exists() {
                break;
            }
        }
        Ok(Self::default())
    }

    pub fn read(path: &Path) -> Result<Self, Failure> {
        let text = read_text(path)?;
        // First, since a later version has keys that we would call unknown.
        if let Ok(Versioned { version }) = toml::from_str(&text)
            && version > VERSION
        {
            return Err(format!(
                "{}: configuration version {version} needs a newer bytecert",
                path.display()
            )
            .into());
        }
        let mut config: Self = toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            format!(
                "{}:{}: {}",
                path.display(),
                before.matches('\n').count() + 1,
                with_suggestion(error.message())
            )
        })?;
        let directory = path.parent().unwrap_or(path);
        let Self { class_path, jdk, source_path, baseline, .. } = &mut config;
        for path in class_path.iter_mut().chain(jdk).chain(source_path).chain(baseline) {
            *path = directory.join(&*path);
        }
        Ok(config)
    }

    /// Each suppression, with a few words that identify it in a message.
    pub fn suppressions(&self) -> impl Iterator<Item = (String, Suppression)> {
        self.suppress.iter().map(|entry| {
            let suppression = Suppression {
                class: ClassPattern::new(&entry.class),
                method: entry.method.as_deref().map(MethodPattern::new),
                kind: entry.kind.clone().map(|kind| kind.0),
                expression: entry.expression.clone(),
                reason: entry.reason.0.clone(),
            };
            (
                entry
                    .method
                    .as_ref()
                    .map_or(entry.class.clone(), |method| format!("{}.{method}", entry.class)),
                suppression,
            )
        })
    }
}

/// Rewords serde's "unknown field `x`, expected one of `a`, `b`", and proposes the nearest.
fn with_suggestion(message: &str) -> String {
    let message = message.replace("unknown field", "unknown key").replace("unknown variant", "unknown value");
    let message = message
        .replace("missing field", "missing key")
        .replace("expected a nonzero u32", "expected 1, without quotes")
        .replace("expected a sequence", "expected a list, in [brackets]");
    let mut quoted = message.split('`').skip(1).step_by(2);
    let Some(wrong) = quoted.next().filter(|_| message.starts_with("unknown")) else { return message };
    let likeness = |known: &&str| strsim::jaro_winkler(&wrong.to_lowercase(), known);
    let is_misplaced = ["checks", "domain", "deny", "main"].contains(&wrong) && message.contains("`prove`");
    match quoted.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|known| likeness(known) > 0.75) {
        _ if is_misplaced => format!("unknown key `{wrong}`; it belongs under [prove]"),
        Some(nearest) => {
            format!("{}; did you mean `{nearest}`?", message.split(", expected").next().unwrap_or_default())
        }
        None => message,
    }
}
