//! Inflates every class of the given jars on one thread, and does nothing else.
//!
//! `cargo xtask bench verify` takes this as the floor under any tool that reads them.

use bytecert_classpath::{ClassPath, Input, Options, Problem};

fn main() -> Result<(), Problem> {
    let inputs = std::env::args_os().skip(1).map(Input::from).collect();
    let path = ClassPath::open(&Options { inputs, ..Options::default() });
    let (mut buffer, mut bytes) = (Vec::new(), 0);
    for entry in path.inputs() {
        bytes += entry.read(&mut buffer)?.len();
    }
    println!("{} classes, {bytes} bytes", path.inputs().len());
    Ok(())
}
