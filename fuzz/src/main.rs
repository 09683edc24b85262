//! One libFuzzer binary for all targets. `fuzz/run.sh` builds and drives it.
//!
//! libFuzzer leaves arguments that start with `--` to us:
//!
//! - `--target=NAME` chooses the target;
//! - `--seed=DIR` writes its seeds there, and exits;
//! - `--faults=DIR` keeps going after a panic, and collects the inputs there.

#![cfg_attr(feature = "engine", no_main)]

mod faults;
mod pipeline;
mod seeds;
mod targets;

use std::path::PathBuf;
use std::sync::LazyLock;

use targets::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = argument("--target=");
    TARGETS.iter().find(|target| Some(target.name) == name.as_deref()).unwrap_or_else(|| {
        eprintln!("give --target=NAME, one of {}", TARGETS.map(|target| target.name).join(", "));
        std::process::exit(2)
    })
});

fn argument(prefix: &str) -> Option<String> {
    std::env::args().find_map(|word| word.strip_prefix(prefix).map(String::from))
}

fn start() {
    // On one thread, an input always has the same coverage.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    if let Some(directory) = argument("--seed=") {
        seeds::write(directory.as_ref(), &(TARGET.seeds)());
        std::process::exit(0);
    }
    faults::watch(argument("--faults=").map(PathBuf::from));
}

libfuzzer_sys::fuzz_target!(init: start(), |input: &[u8]| -> libfuzzer_sys::Corpus {
    match faults::survives(input, TARGET.run) {
        true => libfuzzer_sys::Corpus::Keep,
        false => libfuzzer_sys::Corpus::Reject,
    }
});

#[cfg(not(feature = "engine"))]
fn main() {
    eprintln!("this build has no fuzzing engine; use fuzz/run.sh");
    std::process::exit(2);
}
