//! The `bytecert` binary that tasks run.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use bytecert_testkit::root;

/// `$BYTECERT_BINARY` if that is set, otherwise a fresh release build.
pub fn bytecert() -> Result<PathBuf> {
    if let Some(binary) = env::var_os("BYTECERT_BINARY") {
        return Ok(std::path::absolute(binary)?);
    }
    succeed(cargo().args(["build", "--quiet", "--release", "--package", "bytecert"]))?;
    Ok(target_directory().join(format!("release/bytecert{}", env::consts::EXE_SUFFIX)))
}

pub fn target_directory() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// Cargo, at the root of the repository.
pub fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(root());
    // Build scripts that watch the variables that `cargo run` gave us would rebuild on every switch.
    for (name, _) in env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            cargo.env_remove(name);
        }
    }
    cargo
}

/// Runs a command in view, and fails if it does.
pub fn succeed(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(status.success(), "{command:?} ended with {status}");
    Ok(())
}
