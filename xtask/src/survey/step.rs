//! One run of bytecert, under a time limit.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::de::DeserializeOwned;
use wait4::Wait4;

/// Past this, the command counts as hanging.
const TIME_LIMIT: Duration = Duration::from_secs(600);

pub struct Step {
    stdout: File,
    pub warnings: String,
    /// Seconds of user and system time.
    pub cpu: f64,
    /// The peak resident set, in MB.
    pub memory: f64,
}

/// Runs a command that prints JSON. A hang, a crash and unreadable input are errors; findings are not.
pub fn run(command: &mut Command) -> Result<Step> {
    let (stdout, mut stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut child =
        command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).spawn()?;
    let (finished, waiting) = mpsc::channel::<()>();
    let process = child.id().to_string();
    let watchdog = thread::spawn(move || {
        waiting.recv_timeout(TIME_LIMIT) == Err(RecvTimeoutError::Timeout)
            && Command::new("kill").args(["-KILL", &process]).status().is_ok()
    });
    let ended = child.wait4()?;
    drop(finished);
    ensure!(watchdog.join().is_ok_and(|killed| !killed), "no answer in {} s", TIME_LIMIT.as_secs());

    let mut warnings = String::new();
    stderr.rewind()?;
    stderr.read_to_string(&mut warnings)?;
    ensure!(matches!(ended.status.code(), Some(0 | 1)), "{}: {warnings:.500}", ended.status);
    Ok(Step {
        stdout,
        warnings,
        cpu: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        memory: ended.rusage.maxrss as f64 / 1e6,
    })
}

impl Step {
    pub fn report<Report: DeserializeOwned>(&self) -> Result<Report> {
        (&self.stdout).rewind()?;
        Ok(serde_json::from_reader(BufReader::new(&self.stdout))?)
    }
}
