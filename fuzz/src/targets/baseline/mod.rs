//! The input is read both as a baseline and as `bytecert.toml`, and applied to the examples' findings.

#[allow(dead_code)]
#[path = "../../../../crates/bytecert/src/cli/config.rs"]
mod config;

use std::sync::{LazyLock, Mutex};

use bytecert_prover::{Outcome, Verdict};
use bytecert_report::baseline::Baseline;
use bytecert_report::pattern::{ClassPattern, Filter};

use crate::pipeline;
use crate::seeds::{self, Seeds};

// The configuration's reader is private to the command. These three stand in for what it uses there.
type Failure = Box<dyn std::error::Error>;

mod choices {
    pub use std::string::{String as Checks, String as Deny, String as Domain};

    pub fn one_of(name: String, mut known: impl Iterator<Item = &'static str>) -> Result<String, String> {
        let error = format!("unknown variant `{name}`, expected one of `index`, `size`");
        if known.any(|known| known == name) { Ok(name) } else { Err(error) }
    }
}

mod files {
    pub fn read_text(_: &std::path::Path) -> Result<String, super::Failure> {
        Ok(super::TEXT.lock().unwrap().clone())
    }
}

static TEXT: Mutex<String> = Mutex::new(String::new());

static OUTCOME: LazyLock<Outcome> = LazyLock::new(|| {
    let path = pipeline::open(seeds::files("examples", ".class"));
    pipeline::prove_and_check(&path, &pipeline::all_checks()).unwrap()
});

pub fn run(input: &[u8]) {
    let Ok(decoded) = bytecert_syntax::text::decode(input) else { return };
    let findings = |filter| bytecert_report::prove::checks(&OUTCOME, &filter, Verdict::Unproved);
    if let Ok(baseline) = Baseline::parse(&decoded.text) {
        assert_eq!(Baseline::parse(&baseline.to_string()).as_ref(), Ok(&baseline));
        baseline.apply(&mut findings(Filter::default()), |_| true);
    }
    *TEXT.lock().unwrap() = decoded.text;
    if let Ok(config) = config::Config::read("bytecert.toml".as_ref()) {
        let [include, exclude] = [&config.include, &config.exclude]
            .map(|patterns| patterns.iter().map(|pattern| ClassPattern::new(pattern)).collect());
        let suppressions: Vec<_> = config.suppressions().collect();
        let mut findings = findings(Filter { include, exclude, ..Filter::default() });
        suppressions.iter().for_each(|(_, suppression)| _ = suppression.apply(&mut findings));
    }
}

pub fn seeds() -> Seeds {
    [".baseline", ".toml"].map(|ending| seeds::files("tests/compatibility", ending)).concat()
}
