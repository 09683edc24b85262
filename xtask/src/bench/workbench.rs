//! The workbench on WHILE programs of 3,000 and 30,000 statements.

use std::fs;
use std::process::Command;

use anyhow::Result;
use bytecert_testkit::cache;

use crate::binary::bytecert;
use crate::measure::{measure, print_ratio};

const COMMANDS: [&str; 13] = [
    "flow --analysis reaching",
    "flow --analysis available",
    "flow --analysis busy",
    "flow --analysis live --solver worklist",
    "flow --analysis signs",
    "flow --analysis constants+equalities",
    "flow --analysis intervals --format json",
    "flow --analysis intervals --format svg",
    "flow --analysis octagons",
    "flow --analysis polyhedra",
    "optimize",
    "prove",
    "run --max-steps 100000000",
];

/// Ten statements at a time: nested loops, branches, checks and constants that differ from copy to copy.
/// Each copy overwrites its variables on every path, or the reaching definitions would be quadratic in size.
fn program(statements: usize) -> String {
    let part = |nth: usize| {
        let (limit, step, total) = (nth % 40 + 2, nth % 1000, nth % 4);
        format!(
            "i := 0; s{total} := 0;
             while i < {limit} do
               s{total} := i;
               while s{total} > 0 do s{total} := s{total} - 1 end;
               if a[i] > x then s{total} := a[i] + {step} else s{total} := s{total} + i end;
               i := i + 1
             end;\n"
        )
    };
    format!("array a[50];\n{}", (0..statements / 10).map(part).collect::<String>())
}

pub fn run(runs: usize) -> Result<()> {
    let binary = bytecert()?;
    let write = |statements| {
        let file = cache().join(format!("scaling-{statements}.while"));
        fs::write(&file, program(statements)).map(|()| file)
    };
    let (small, large) = (write(3_000)?, write(30_000)?);
    for command in COMMANDS {
        let on = |file| measure(Command::new(&binary).args(command.split(' ')).arg(file), runs);
        let (small, large) = (on(&small)?, on(&large)?);
        large.print(command);
        print_ratio("  CPU time, 30,000 / 3,000 statements", large.cpu / small.cpu, "about 10");
    }
    Ok(())
}
