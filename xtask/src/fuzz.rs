//! The soundness oracle on generated programs: `tools/Fuzz` runs them and compares every verdict.

use anyhow::Result;
use bytecert_testkit::{corpus, jdk25};

use crate::binary::{bytecert, succeed};

#[derive(clap::Args)]
pub struct Args {
    /// The first program's seed; the others count up from it
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// How many batches to test. They take turns with the compilers and the forced domains
    #[arg(long, default_value_t = 100)]
    batches: u32,

    /// Programs in a batch
    #[arg(long, default_value_t = 25)]
    programs: u32,
}

impl Args {
    pub fn short() -> Self {
        Self { seed: 0, batches: 4, programs: 25 }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let numbers = [args.seed, args.batches.into(), args.programs.into()].map(|number| number.to_string());
    succeed(jdk25().quick_tool("Fuzz").arg(bytecert()?).args(corpus::fetch(&[corpus::ECJ])).args(numbers))
}
