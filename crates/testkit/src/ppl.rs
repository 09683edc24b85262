//! The Parma Polyhedra Library, as an oracle in a process of its own.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::process::Command;

use crate::{cache, lock_cache, root};

/// A command that runs `tools/ppl/driver.cpp`, which is compiled on first use.
pub fn ppl_driver() -> Command {
    let source = root().join("tools/ppl/driver.cpp");
    let mut hasher = DefaultHasher::new();
    fs::read(&source).expect("the driver's source is readable").hash(&mut hasher);
    let binary = cache().join(format!("ppl-driver-{:016x}", hasher.finish()));
    let _lock = lock_cache("ppl");
    if !binary.exists() {
        let unfinished = binary.with_extension("tmp");
        let compiled = Command::new("g++")
            .args(["-std=c++17", "-O2", "-Wall", "-Wextra", "-Werror", "-o"])
            .args([&unfinished, &source])
            .args(["-lppl_c", "-lgmpxx", "-lgmp"])
            .status();
        assert!(
            compiled.is_ok_and(|status| status.success()),
            "cannot compile {}: it needs the Debian packages g++ and libppl-dev",
            source.display()
        );
        fs::rename(unfinished, &binary).expect("the cache is writable");
    }
    Command::new(binary)
}
