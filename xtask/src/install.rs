//! Checks that what `cargo package` would publish installs, and works away from the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use bytecert_testkit::{root, run as output_of};

use crate::binary::{cargo, succeed, target_directory};

pub fn run() -> Result<()> {
    let stage = tempfile::tempdir()?;
    let stage = stage.path();
    let mut package = cargo();
    package.args(["package", "--quiet", "--no-verify", "--allow-dirty", "--target-dir"]).arg(stage);
    succeed(package.args(published()?.iter().map(|name| format!("--package={name}"))))?;

    let suffix = format!("-{}.crate", env!("CARGO_PKG_VERSION"));
    let mut install = cargo();
    // Offline, it takes the versions that the lock file fetched. Its own target directory keeps it from
    // replacing a binary that other tasks are running.
    install.args(["install", "--quiet", "--offline", "--debug", "--root"]).arg(stage).current_dir(stage);
    install.args(["--config", "profile.dev.debug=false", "--config", "profile.dev.incremental=false"]);
    install.arg("--target-dir").arg(target_directory().join("install"));
    for file in stage.join("package").read_dir()? {
        let file = file?;
        let name = file.file_name().to_string_lossy().into_owned();
        let Some(package) = name.strip_suffix(&suffix) else { continue };
        output_of(Command::new("tar").arg("xzf").arg(file.path()).current_dir(stage));
        let unpacked = stage.join(name.trim_end_matches(".crate"));
        if package == "bytecert" {
            install.arg("--path").arg(unpacked);
        } else {
            // Stands in for the registry, where the inner crates would be.
            install.arg("--config").arg(format!("patch.crates-io.{package}.path='{}'", unpacked.display()));
        }
    }
    succeed(&mut install)?;
    proves_the_example(stage)
}

/// The crates that do not say `publish = false`.
fn published() -> Result<Vec<String>> {
    let metadata = output_of(cargo().args(["metadata", "--no-deps", "--format-version", "1"]));
    let metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    let packages = metadata["packages"].as_array().into_iter().flatten();
    Ok(packages
        .filter(|it| it["publish"].is_null())
        .filter_map(|it| Some(it["name"].as_str()?.into()))
        .collect())
}

fn proves_the_example(stage: &Path) -> Result<()> {
    fs::copy(root().join("examples/Search.class"), stage.join("Search.class"))?;
    let mut prove = Command::new(stage.join("bin/bytecert"));
    // With no environment there is no JDK either.
    prove
        .args(["prove", "Search.class", "--deny", "unproved", "--format", "json"])
        .env_clear()
        .current_dir(stage);
    ensure!(output_of(&mut prove).contains(r#""verdict":"proved""#), "the installed binary proves nothing");
    println!("the packages install, and the installed binary proves the example");
    Ok(())
}
