//! For `cargo xtask bench check`: `measure RUNS CERTIFICATE JDK INPUT...` prints the bytes of the classes,
//! of the claims and of the proofs, and the median milliseconds from those bytes to the verdicts. Starting
//! a process and opening the JDK's image would dwarf that time on a small program.

use std::error::Error;
use std::path::PathBuf;
use std::time::Instant;

use bytecert_checker::format::Certificate;
use bytecert_checker::{check, open_world};
use bytecert_classpath::{ClassPath, Input, Jdk, Options};

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let words: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [runs, file, jdk, inputs @ ..] = &words[..] else { return Err("too few arguments".into()) };
    let (inputs, jdk) = (inputs.iter().map(Input::from).collect(), Some(Jdk::open(jdk)?));
    let path = ClassPath::open(&Options { inputs, jdk, preload: true, ..Options::default() });
    let bytes = Certificate::load(file)?;
    let time = |_| -> Result<f64, Box<dyn Error + Send + Sync>> {
        let started = Instant::now();
        let certificate = Certificate::parse(&bytes)?;
        let world = open_world(&path, &certificate.header, None)?;
        let failures = check(&path, &world, &certificate, None)?.failures;
        failures
            .first()
            .map_or(Ok(started.elapsed().as_secs_f64() * 1e3), |first| Err(first.message(&world).into()))
    };
    let runs = 0..runs.to_string_lossy().parse::<usize>()?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut times = pool.install(|| runs.map(time).collect::<Result<Vec<_>, _>>())?;
    times.sort_by(f64::total_cmp);
    let classes: usize = path.inputs().iter().filter_map(|entry| entry.bytes().ok()).map(<[u8]>::len).sum();
    let Certificate { claims, proofs, .. } = Certificate::parse(&bytes)?;
    println!("{classes} {} {} {}", claims.len(), proofs.len(), times.get(times.len() / 2).unwrap_or(&0.0));
    Ok(())
}
