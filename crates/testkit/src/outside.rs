//! Pinned tools and files from PyPI and crates.io.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::{cache, lock_cache, root, run};

/// A program, such as `python` or `ruff`, from a virtual environment with `tools/requirements.txt`.
pub fn python_tool(program: &str) -> Command {
    let (venv, requirements) = (cache().join("venv"), root().join("tools/requirements.txt"));
    let installed = venv.join("requirements.txt");
    let _lock = lock_cache("venv");
    if fs::read(&installed).ok() != Some(fs::read(&requirements).expect("it is in the repository")) {
        run(Command::new("python3").args(["-m", "venv"]).arg(&venv));
        run(Command::new(venv.join("bin/pip"))
            .args(["install", "--quiet", "--requirement"])
            .arg(&requirements));
        fs::copy(&requirements, &installed).expect("the cache is writable");
    }
    Command::new(venv.join("bin").join(program))
}

/// The JSON schema of SARIF 2.1.0, as the `serde-sarif` crate ships it.
pub fn sarif_schema() -> PathBuf {
    const CRATE: &str = "serde-sarif-0.8.0";
    let schema = cache().join("sarif-schema.json");
    let _lock = lock_cache("sarif");
    if !schema.is_file() {
        // Outside the workspace, `cargo info` downloads the one crate and nothing else.
        run(Command::new("cargo").args(["info", "serde-sarif@0.8.0"]).current_dir(std::env::temp_dir()));
        let home = std::env::var_os("CARGO_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(std::env::home_dir()?.join(".cargo")));
        let registries =
            home.and_then(|home| home.join("registry/src").read_dir().ok()).into_iter().flatten().flatten();
        let source = registries
            .map(|registry| registry.path().join(CRATE).join("src/schema.json"))
            .find(|file| file.is_file());
        fs::copy(source.expect("cargo unpacked the crate"), &schema).expect("the cache is writable");
    }
    schema
}
