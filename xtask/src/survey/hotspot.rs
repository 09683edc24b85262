//! HotSpot's verdicts, from `tools/JvmVerdicts.java`.

use std::ffi::OsStr;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use bytecert_testkit::{Jdk, run_allowing};

pub struct Answer {
    pub path: String,
    pub verdict: String,
    /// The exception and its message.
    pub error: String,
}

/// The answers on each jar, judged apart from the others in one JVM.
pub fn ask(jdk: &Jdk, jars: &[PathBuf], libraries: &OsStr) -> Result<Vec<Vec<Answer>>> {
    let mut oracle = jdk.quick_tool("JvmVerdicts");
    let rows = run_allowing(oracle.arg("--apart").arg("--class-path").arg(libraries).args(jars), &[0, 1]);
    let (mut answers, mut current) = (Vec::new(), Vec::new());
    for row in rows.lines() {
        if row.is_empty() {
            answers.push(std::mem::take(&mut current));
            continue;
        }
        let mut cells = row.splitn(3, '\t').map(str::to_owned);
        let mut cell = || cells.next().with_context(|| format!("JvmVerdicts printed `{row}`"));
        current.push(Answer { path: cell()?, verdict: cell()?, error: cell()? });
    }
    ensure!(answers.len() == jars.len(), "JvmVerdicts judged {} of {} jars", answers.len(), jars.len());
    Ok(answers)
}
