//! Replays a recording of domain operations, as `tools/ppl/driver.cpp` does in PPL.
//!
//! `replay DOMAIN FILE` prints the answer to each query, and `replay DOMAIN --time FILE` the seconds
//! that the operations took. `DOMAIN` is `polyhedra`, `rational` (exact polyhedra) or `octagons`.

use std::error::Error;
use std::io::{BufWriter, Write, stdout};
use std::time::Instant;

use bytecert_domains::polyhedra::{Polyhedron, Rational};
use bytecert_domains::recording::Recording;
use bytecert_domains::{Octagon, Polyhedra};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (domain, timed, file) = match &arguments[..] {
        [domain, file] => (domain, false, file),
        [domain, flag, file] if flag == "--time" => (domain, true, file),
        _ => return Err("usage: replay DOMAIN [--time] FILE".into()),
    };
    let replay = match domain.as_str() {
        "polyhedra" => Recording::replay::<Polyhedra>,
        "rational" => Recording::replay::<Polyhedron<Rational>>,
        "octagons" => Recording::replay::<Octagon>,
        _ => return Err(format!("{domain:?} is not polyhedra, rational or octagons").into()),
    };
    let text = std::fs::read_to_string(file).map_err(|error| format!("cannot read {file}: {error}"))?;
    let recording: Recording = text.parse().map_err(|error| format!("{file}: {error}"))?;
    let started = Instant::now();
    let answers = replay(&recording);
    let mut output = BufWriter::new(stdout().lock());
    if timed {
        writeln!(output, "{}", started.elapsed().as_secs_f64())?;
    } else {
        answers.iter().try_for_each(|answer| writeln!(output, "{answer}"))?;
    }
    Ok(output.flush()?)
}
