//! `record JDK_HOME JAR...` proves the jars with `--domain polyhedra`, and prints each polyhedra
//! operation that took place, for `cargo xtask bench polyhedra` to replay. An analysis that reaches a
//! size cap is left out: a library without caps would be doing different, exponential work.

use std::error::Error;
use std::io::{BufWriter, Write, stdout};
use std::path::Path;

use bytecert_classpath::{self as classpath, ClassPath, Input, Jdk};
use bytecert_domains::{Polyhedra, recording, work};
use bytecert_prover::{DomainChoice, Options, prove};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let home = arguments.next().ok_or("usage: record JDK_HOME JAR...")?;
    let jdk = Some(Jdk::open(Path::new(&home)).map_err(|problem| problem.cause)?);
    let inputs = arguments.map(Input::from).collect();
    let path = ClassPath::open(&classpath::Options { inputs, jdk, preload: true, ..Default::default() });
    let options = Options { domain: DomainChoice::Polyhedra, ..Options::default() };
    // A recording belongs to one thread.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(64 << 20).build()?;
    let (outcome, recording) = pool.install(|| (prove(&path, &options, &|_, _| {}), recording::take()));
    if let Some(problem) = outcome?.errors.first() {
        return Err(format!("{}: {}", problem.location, problem.cause).into());
    }
    let mut output = BufWriter::new(stdout().lock());
    let (runs, mut kept) = (recording.runs(), 0);
    for run in &runs {
        let before = work::caps_reached();
        run.replay::<Polyhedra>();
        if work::caps_reached() == before {
            write!(output, "{run}")?;
            kept += 1;
        }
    }
    eprintln!("{kept} of {} analyses stay within the size caps", runs.len());
    Ok(output.flush()?)
}
