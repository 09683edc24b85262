//! Finds new proofs for the claims of a certificate that another release wrote.

use std::sync::Arc;

use bytecert_checker::Refusal;
use bytecert_checker::format::{Certificate, StatedMethod, formal_names, resolve, variable_names};
use bytecert_classpath::ClassPath;
use bytecert_constraints::{Options, VERSION, World, translate};
use bytecert_logic::ClaimId;
use rayon::prelude::*;

use crate::write::{Certified, Coverage, Evidence, MethodEvidence, write};

/// Whether the proofs point into other constraint systems than this release and this JDK give.
pub fn is_stale(certificate: &Certificate<'_>, path: &ClassPath) -> bool {
    certificate.header.generator != VERSION || certificate.header.release != path.release()
}

/// A certificate with the same claims, less those that no longer have a meaning or a proof. The old proofs
/// are not read. The result is as untrusted as any other certificate.
pub fn renew(
    path: &ClassPath,
    world: &World<'_>,
    certificate: &Certificate<'_>,
) -> Result<Certified, Refusal> {
    let (stated, header) = (certificate.stated(path, world)?, &certificate.header);
    let mut claims = Vec::new();
    for entry in &stated.predicates {
        let rename = resolve(&entry.names, &formal_names(&world.formals(entry.predicate)));
        let clauses = entry.clauses.iter().filter_map(rename).zip((0..).map(ClaimId));
        claims.extend(clauses.map(|(clause, id)| (entry.predicate, id, clause)));
    }
    let options = Options { checks: header.checks.clone(), ..Options::default() };
    let methods = stated.methods.par_iter().map(|entry| restate(world, &options, entry)).collect();
    Ok(write(path, world, &header.checks, header.main.as_deref(), Evidence { claims, methods }))
}

fn restate(world: &World<'_>, options: &Options, entry: &StatedMethod) -> MethodEvidence {
    let coverage = if entry.is_covered { Coverage::Provable } else { Coverage::None };
    let mut evidence = MethodEvidence::new(entry.method, coverage);
    if !entry.invariants.is_empty()
        && let Ok(procedure) = translate(world, entry.method, options)
    {
        let rename = resolve(&entry.names, &variable_names(&procedure));
        let mut ids = (0..).map(ClaimId);
        for (name, clauses) in &entry.invariants {
            let Some(block) = name.resolve(&procedure) else { continue };
            let clauses = clauses.iter().filter_map(&rename).zip(&mut ids);
            evidence.invariants.extend(clauses.map(|(clause, id)| (block, id, clause)));
        }
        evidence.procedure = Some(Arc::new(procedure));
    }
    evidence
}
