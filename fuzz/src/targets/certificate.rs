//! The input is a byte that chooses a fixed program, and a certificate without its checksum.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use bytecert_certify::{dump, is_stale, renew};
use bytecert_checker::format::{Certificate, Digest, digest};
use bytecert_checker::{check, open_world};
use bytecert_classpath::ClassPath;

use crate::pipeline::{self, Site};
use crate::seeds::{self, Seeds};

/// Larger programs slow the search down.
const PROGRAM_SIZE: usize = 1600;

struct Program {
    path: ClassPath,
    certificate: Vec<u8>,
    digests: (Digest, Digest),
    proved: BTreeSet<Site>,
}

static PROGRAMS: LazyLock<Vec<Program>> = LazyLock::new(|| {
    let program = |classes| {
        let path = pipeline::open(classes);
        let outcome = pipeline::prove_and_check(&path, &pipeline::all_checks()).unwrap();
        let (proved, certificate) = (pipeline::proved(&outcome), outcome.certificate.unwrap());
        let header = Certificate::parse(&certificate).unwrap().header;
        Program { path, certificate, digests: (header.inputs, header.libraries), proved }
    };
    let programs = seeds::programs(&["-g:none", "--release", "11"]).into_iter();
    programs.filter(|classes| classes.concat().len() <= PROGRAM_SIZE).map(program).collect()
});

pub fn run(input: &[u8]) {
    let Some((&choice, body)) = input.split_first() else { return };
    let Program { path, digests, proved, .. } = &PROGRAMS[usize::from(choice) % PROGRAMS.len()];
    // A forger would get the checksum and the digests right.
    let bytes = [body, &digest(body)].concat();
    let Ok(mut certificate) = Certificate::parse(&bytes) else { return };
    (certificate.header.inputs, certificate.header.libraries) = *digests;
    let Ok(world) = open_world(path, &certificate.header, None) else { return };

    let report = if is_stale(&certificate, path) {
        let Ok(renewed) = renew(path, &world, &certificate) else { return };
        check(path, &world, &Certificate::parse(&renewed.bytes).unwrap(), None)
    } else if choice >= 192 {
        dump(path, &world, &certificate).map(|(_, report)| report)
    } else {
        check(path, &world, &certificate, None)
    };
    let Ok(report) = report else { return };
    report.failures.iter().for_each(|failure| _ = failure.message(&world));
    // What the prover leaves open in these programs can nearly always fail.
    let established = pipeline::established(&world, &report);
    assert_eq!(established.difference(proved).next(), None, "a forgery proves more than the prover");
}

pub fn seeds() -> Seeds {
    let seed = |(choice, program): (u8, &Program)| {
        [&[choice], &program.certificate[..program.certificate.len() - size_of::<Digest>()]].concat()
    };
    (0..).zip(PROGRAMS.iter()).map(seed).collect()
}
