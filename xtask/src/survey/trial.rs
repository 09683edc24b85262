//! What the survey asks of one jar.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use bytecert_testkit::Jdk;
use serde::{Deserialize, Serialize};

use super::hotspot::Answer;
use super::step::{self, Step};
use crate::checks::{Check, Report, label};

pub struct Setting {
    pub binary: PathBuf,
    /// `verify` follows each. `prove` follows the last, which reads every class version.
    pub jdks: [Jdk; 2],
    pub libraries: OsString,
    pub proves: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Record {
    pub jar: String,
    classes: usize,
    /// On the last JDK.
    not_accepted: usize,
    checks: usize,
    proved: usize,
    /// What `prove` took, in seconds and MB.
    cpu: f64,
    memory: f64,
    /// The checks with that verdict. They have no oracle, so they are kept for reading.
    fails: Vec<String>,
    pub faults: Vec<String>,
}

#[derive(Deserialize)]
struct Verified {
    classes: Vec<Class>,
}

#[derive(Deserialize)]
struct Class {
    path: String,
    verdict: String,
    errors: Vec<ClassError>,
    #[serde(default)]
    order_dependent: bool,
}

#[derive(Deserialize)]
struct ClassError {
    error: String,
    message: String,
}

/// A report of `prove` or `check` in little memory. A child's peak is never reported as less than ours.
#[derive(Deserialize)]
struct Judged {
    valid: Option<bool>,
    checks: Vec<Digest>,
}

#[derive(Deserialize)]
#[serde(from = "Check")]
enum Digest {
    /// With a hash of the site.
    Proved(u64),
    Unproved,
    Fails(Box<str>),
    Internal(Box<str>),
}

impl From<Check> for Digest {
    fn from(check: Check) -> Self {
        if check.is_proved() {
            let mut hasher = DefaultHasher::new();
            check.site().hash(&mut hasher);
            Self::Proved(hasher.finish())
        } else if check.verdict == "fails" {
            Self::Fails(check.site().into())
        } else if check.category.as_deref() == Some("internal") {
            Self::Internal(check.site().into())
        } else {
            Self::Unproved
        }
    }
}

pub fn run(setting: &Setting, jar: &Path, answers: [Vec<Answer>; 2]) -> Result<Record> {
    let mut record = Record { jar: label(jar), ..Record::default() };
    let command = |name: &str, jdk: &Jdk| {
        let mut command = Command::new(&setting.binary);
        command.arg(name).arg(jar).args(["--format", "json", "--jdk"]).arg(&jdk.home);
        command.arg("-cp").arg(&setting.libraries);
        command
    };
    for (jdk, answers) in setting.jdks.iter().zip(answers) {
        let verified = step::run(&mut command("verify", jdk));
        if let Err(fault) = verified.and_then(|step| record.compare_with_hotspot(jdk, step, answers)) {
            record.faults.push(format!("verify on {}: {fault:#}", jdk.release));
        }
    }
    if setting.proves {
        let directory = tempfile::tempdir()?;
        let certified = |name: &str| {
            let mut command = command(name, &setting.jdks[1]);
            command.arg("--cert").arg(directory.path().join("survey.cert"));
            command
        };
        if let Err(fault) = record.prove_and_check(certified("prove"), certified("check")) {
            record.faults.push(format!("{fault:#}"));
        }
    }
    Ok(record)
}

impl Record {
    pub const HEADING: &str = "classes refused   checks   proved  fails  CPU s     MB";

    fn compare_with_hotspot(&mut self, jdk: &Jdk, step: Step, mut answers: Vec<Answer>) -> Result<()> {
        let mut classes = step.report::<Verified>()?.classes;
        ensure!(step.warnings.is_empty(), "{}", step.warnings.trim_end());
        classes.sort_by(|a, b| a.path.cmp(&b.path));
        answers.sort_by(|a, b| a.path.cmp(&b.path));
        let same_entries = classes.iter().map(|class| &class.path).eq(answers.iter().map(|a| &a.path));
        ensure!(same_entries, "{} entries, but HotSpot saw {}", classes.len(), answers.len());
        self.classes = classes.len();
        self.not_accepted = classes.iter().filter(|class| class.verdict != "accepted").count();
        for (class, answer) in classes.iter().zip(&answers) {
            let gave_up = class.errors.iter().any(|error| error.error == "Undecided");
            let agrees =
                class.verdict == answer.verdict || (class.order_dependent && answer.verdict == "unresolved");
            if gave_up || !agrees {
                let ours = class.errors.first().map_or("", |error| &error.message);
                self.faults.push(format!(
                    "{}: {} on HotSpot {} ({}), but {} ({ours})",
                    class.path, answer.verdict, jdk.release, answer.error, class.verdict
                ));
            }
        }
        Ok(())
    }

    fn prove_and_check(&mut self, mut prove: Command, mut check: Command) -> Result<()> {
        let proving = step::run(prove.args(["--checks", "all"])).context("prove")?;
        self.note_warnings("prove", &proving.warnings);
        let checks = proving.report::<Judged>()?.checks;
        (self.checks, self.cpu, self.memory) = (checks.len(), proving.cpu, proving.memory);
        let proved = self.tally(checks);
        self.proved = proved.len();

        let checking = step::run(&mut check).context("check")?;
        let Judged { valid, checks } = checking.report()?;
        ensure!(valid == Some(true), "the certificate is refused: {:.500}", checking.warnings);
        self.note_warnings("check", &checking.warnings);
        if self.tally(checks) != proved {
            let (proved, confirmed) = (proved_sites(&proving)?, proved_sites(&checking)?);
            self.faults.push("`check` does not confirm exactly what `prove` proved".into());
            self.faults.extend(proved.symmetric_difference(&confirmed).cloned());
        }
        Ok(())
    }

    /// Notes what is worth reading, and returns the hashes of what is proved, sorted.
    fn tally(&mut self, checks: Vec<Digest>) -> Vec<u64> {
        let mut proved = Vec::new();
        for check in checks {
            match check {
                Digest::Proved(hash) => proved.push(hash),
                Digest::Unproved => {}
                Digest::Fails(site) => self.fails.push(site.into()),
                Digest::Internal(site) => self.faults.push(format!("internal error: {site}")),
            }
        }
        proved.sort_unstable();
        proved
    }

    fn note_warnings(&mut self, command: &str, warnings: &str) {
        self.faults.extend(warnings.lines().map(|line| format!("{command}: {line}")));
    }

    /// The sums, and the highest memory.
    pub fn total(records: &[Self]) -> Self {
        let mut total = Self::default();
        for record in records {
            total.classes += record.classes;
            total.not_accepted += record.not_accepted;
            total.checks += record.checks;
            total.proved += record.proved;
            total.cpu += record.cpu;
            total.memory = total.memory.max(record.memory);
            total.fails.extend_from_slice(&record.fails);
        }
        total
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { classes, not_accepted, checks, proved, cpu, memory, .. } = self;
        let fails = self.fails.len();
        write!(
            f,
            "{classes:>7} {not_accepted:>7} {checks:>8} {proved:>8} {fails:>6} {cpu:>6.1} {memory:>6.0}"
        )
    }
}

fn proved_sites(step: &Step) -> Result<BTreeSet<String>> {
    Ok(step.report::<Report>()?.checks.iter().filter(|check| check.is_proved()).map(Check::site).collect())
}
