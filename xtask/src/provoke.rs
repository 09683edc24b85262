//! The soundness oracle: no instruction that `tools/Provoke` sees fail may be `proved`.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use bytecert_testkit::{class_path, corpus, jdk25, run as output_of};

use crate::binary::bytecert;
use crate::checks::{label, prove, split_row};

#[derive(clap::Args)]
pub struct Args {
    /// Jars to drive. Their code runs, so name only trusted, in-memory libraries [default: the eight]
    jars: Vec<PathBuf>,

    /// How long to drive each jar
    #[arg(long, default_value_t = 30)]
    seconds: u32,

    #[arg(long, default_value_t = 1)]
    seed: u32,
}

impl Args {
    pub fn short() -> Self {
        Self { jars: Vec::new(), seconds: 6, seed: 1 }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let (binary, jdk) = (bytecert()?, jdk25());
    let jars = if args.jars.is_empty() { corpus::libraries() } else { args.jars.clone() };
    let (mut matched, mut unsound, mut strays) = (0, 0, 0);
    for jar in jars {
        let mut provoke = jdk.quick_tool("Provoke");
        provoke.args([
            "--seconds",
            &args.seconds.to_string(),
            "--seed",
            &args.seed.to_string(),
            "--class-path",
        ]);
        let needed = [corpus::jar("commons-lang3"), corpus::jar("commons-codec"), corpus::jar("xz")];
        let needed =
            needed.into_iter().filter(|other| *other != jar && label(&jar).starts_with("commons-compress"));
        let dependencies = needed.chain(["failureaccess", "commons-io"].map(corpus::jar));
        let failures = output_of(provoke.arg(class_path(dependencies)).arg(&jar));
        let mut failures: HashMap<_, _> = failures.lines().map(split_row).collect();
        let (matched_before, unsound_before) = (matched, unsound);
        for check in prove(&binary, &jdk, &jar, &["--checks", "all"])?.checks {
            let Some(call) = failures.remove(check.site().as_str()) else { continue };
            matched += 1;
            if check.is_proved() {
                unsound += 1;
                println!("  UNSOUND: {} failed during {call}", check.site());
            }
        }
        strays += failures.len();
        failures.keys().take(10).for_each(|site| println!("  not a listed check: {site}"));
        let (failed, proved) = (matched - matched_before, unsound - unsound_before);
        println!("{:<28} {failed:>6} checks seen to fail, {proved} of them proved", label(&jar));
    }
    ensure!(matched > 0, "no failure was provoked, so nothing was tested");
    ensure!(unsound == 0, "{unsound} proved checks failed on the JVM");
    ensure!(strays == 0, "{strays} failures match no check, so their verdicts were not tested");
    Ok(())
}
