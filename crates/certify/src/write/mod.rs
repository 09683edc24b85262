//! Writes certificates.

mod bits;
mod claims;
mod method;
mod proofs;

use std::sync::Arc;

use bytecert_checker::format::{
    Certificate, Classes, FORMAT, Header, MAGIC, MAX_CLAIMS, MAX_WIDTH, Stated, StatedPredicate, digest,
    formal_names,
};
use bytecert_checker::{Report, SharedClaims};
use bytecert_classpath::ClassPath;
use bytecert_constraints::{MethodId, Options, Predicate, Procedure, VERSION, World};
use bytecert_ir::CheckKind;
use bytecert_logic::{BlockId, ClaimId, Clause, Linear, Position, Proof};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use bits::BitWriter;
pub use claims::write_claims;
use method::{Outcome, Written};
pub use proofs::write_proof;

/// What the analysis found. No order matters, except that of the claims about one subject.
#[derive(Clone, Default)]
pub struct Evidence {
    /// The claims about predicates that proofs use. Ids need only differ within one subject.
    pub claims: Vec<(Predicate, ClaimId, Clause)>,
    /// Each method with a proved check, even one that needs no proof, or with claims of its own. Those that
    /// only establish predicates may be left out, at the price of a search for their proofs.
    pub methods: Vec<MethodEvidence>,
}

#[derive(Clone)]
pub struct MethodEvidence {
    pub method: MethodId,
    /// Saves translating the method again.
    pub procedure: Option<Arc<Procedure>>,
    pub coverage: Coverage,
    pub invariants: Vec<(BlockId, ClaimId, Clause)>,
    /// Each with its position and goal. A proof of the empty goal serves all goals at its position, and at
    /// those that it dominates. A goal that the ranges make true needs none.
    pub proofs: Vec<(Position, Clause, Proof)>,
}

/// Which of a method's checks the certificate covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Coverage {
    None,
    /// These, and any that need no proof.
    Proved(Vec<(u32, CheckKind)>),
    /// All that a search can prove from the claims.
    Provable,
}

impl MethodEvidence {
    pub fn new(method: MethodId, coverage: Coverage) -> Self {
        Self { method, procedure: None, coverage, invariants: Vec::new(), proofs: Vec::new() }
    }
}

pub struct Certified {
    pub bytes: Vec<u8>,
    /// The checks that were listed as proved but could not be certified. Each is a bug, and must not be called proved.
    pub lost: Vec<(MethodId, u32, CheckKind)>,
    /// How many claims had to be dropped for want of a proof.
    pub dropped: usize,
}

/// Writes a certificate for the checks of the given kinds. `main` is the class that closed the world.
///
/// Every proof is checked first. A claim that lacks one gets a search, and failing that is dropped with
/// whatever rests on it, so the result is valid whatever the evidence.
pub fn write(
    path: &ClassPath,
    world: &World<'_>,
    checks: &[CheckKind],
    main: Option<&[u8]>,
    mut evidence: Evidence,
) -> Certified {
    let options = Options { checks: checks.to_vec(), ..Options::default() };
    let count = |evidence: &Evidence| {
        evidence.claims.len() + evidence.methods.iter().map(|entry| entry.invariants.len()).sum::<usize>()
    };
    let offered = count(&evidence);
    let (predicates, methods) = loop {
        if let Some(done) = attempt(world, &options, &mut evidence) {
            break done;
        }
    };

    let mut proofs = BitWriter::default();
    for class in methods.chunk_by(|a, b| a.stated.method.class == b.stated.method.class) {
        let mut bits = BitWriter::default();
        class.iter().for_each(|method| bits.append(&method.proofs));
        proofs.bytes(&bits.into_bytes());
    }
    let covered = methods.iter().filter(|method| method.stated.is_covered);
    let unproved: FxHashMap<_, _> = covered.map(|method| (method.stated.method, &method.unproved)).collect();
    let is_proved = |method, site| {
        !world.is_reachable(method)
            || unproved.get(&method).is_some_and(|open| open.binary_search(&site).is_err())
    };
    let proved =
        Report { methods: Report::list(world, checks, is_proved), ..Report::default() }.proved() as u32;
    let mut lost = Vec::new();
    for entry in &evidence.methods {
        if let Coverage::Proved(sites) = &entry.coverage {
            let missing = sites.iter().filter(|&&site| !is_proved(entry.method, site));
            lost.extend(missing.map(|&(pc, kind)| (entry.method, pc, kind)));
        }
    }

    let stated = Stated { predicates, methods: methods.into_iter().map(|method| method.stated).collect() };
    let (inputs, libraries) = Classes::inputs(world).digests(path, world);
    let (release, main) = (path.release(), main.map(<[u8]>::to_vec));
    let header =
        Header { generator: VERSION, release, checks: options.checks, main, inputs, libraries, proved };
    let bytes =
        seal(&Certificate { header, claims: &write_claims(world, &stated), proofs: &proofs.into_bytes() });
    Certified { bytes, lost, dropped: offered - count(&evidence) }
}

/// The file, with its checksum.
pub fn seal(Certificate { header, claims, proofs }: &Certificate<'_>) -> Vec<u8> {
    let kinds = header.checks.iter().fold(0u16, |set, &kind| set | 1 << kind as u16);
    let main = header.main.as_deref().unwrap_or_default();
    let parts: [&[u8]; _] = [
        MAGIC,
        &FORMAT.to_be_bytes(),
        &header.generator.to_be_bytes(),
        &header.release.to_be_bytes(),
        &kinds.to_be_bytes(),
        &(main.len() as u16).to_be_bytes(),
        main,
        &header.inputs,
        &header.libraries,
        &header.proved.to_be_bytes(),
        &(claims.len() as u32).to_be_bytes(),
        claims,
        proofs,
    ];
    let mut bytes = parts.concat();
    bytes.extend(digest(&bytes));
    bytes
}

fn fits_format(clause: &Clause) -> bool {
    let fits = |literal: &Linear| {
        literal.terms().len() <= MAX_WIDTH
            && literal.terms().iter().all(|term| term.1 != i64::MIN)
            && literal.constant().unsigned_abs() < 1 << 120
    };
    clause.0.len() <= MAX_WIDTH && clause.0.iter().all(fits)
}

/// What the writing of every method refers to.
struct Context<'c, 'a> {
    world: &'c World<'a>,
    options: &'c Options,
    shared: SharedClaims,
    /// The evidence's id for each of the certificate's claims.
    ids: FxHashMap<Predicate, Vec<ClaimId>>,
}

/// `None` if claims had to be dropped, after which others may have lost their proofs.
fn attempt(
    world: &World<'_>,
    options: &Options,
    evidence: &mut Evidence,
) -> Option<(Vec<StatedPredicate>, Vec<Written>)> {
    let mut context = Context { world, options, shared: SharedClaims::default(), ids: FxHashMap::default() };
    let mut entries: FxHashMap<Predicate, StatedPredicate> = FxHashMap::default();
    evidence.claims.retain(|&(predicate, id, ref clause)| {
        let entry = entries.entry(predicate).or_insert_with(|| StatedPredicate {
            predicate,
            names: formal_names(&world.formals(predicate)),
            clauses: Vec::new(),
        });
        let is_named = clause.0.iter().flat_map(Linear::vars).all(|var| var.index() < entry.names.len());
        let is_kept = is_named
            && fits_format(clause)
            && entry.clauses.len() < MAX_CLAIMS
            && (!entry.clauses.is_empty() || world.obligors(predicate).is_some());
        if is_kept {
            entry.clauses.push(clause.clone());
            context.ids.entry(predicate).or_default().push(id);
        }
        is_kept
    });
    let predicates: Vec<_> = entries.into_values().filter(|entry| !entry.clauses.is_empty()).collect();
    let mut debts: FxHashMap<MethodId, Vec<Predicate>> = FxHashMap::default();
    for entry in &predicates {
        for method in context.shared.add(world, entry.predicate, entry.clauses.clone()).into_iter().flatten()
        {
            debts.entry(method).or_default().push(entry.predicate);
        }
    }
    let listed: FxHashSet<MethodId> = evidence.methods.iter().map(|entry| entry.method).collect();
    let missing = debts.keys().filter(|method| !listed.contains(method));
    evidence.methods.extend(missing.map(|&method| MethodEvidence::new(method, Coverage::None)));
    evidence
        .methods
        .sort_by_key(|entry| (claims::class_order(world, entry.method.class), entry.method.index));

    let is_needed =
        |entry: &MethodEvidence| entry.coverage != Coverage::None || debts.contains_key(&entry.method);
    let needed = evidence.methods.par_iter_mut().filter(|entry| is_needed(entry));
    let outcomes: Vec<_> = needed.map(|entry| (entry.method, context.write_method(entry))).collect();
    let (mut written, mut unproved) = (Vec::new(), FxHashSet::default());
    for (method, outcome) in outcomes {
        match outcome {
            Outcome::Written(method) => written.push(method),
            Outcome::Unproved(claims) => unproved.extend(claims),
            Outcome::Untranslatable => {
                for &predicate in debts.get(&method).into_iter().flatten() {
                    unproved.extend(context.ids[&predicate].iter().map(|&id| (predicate, id)));
                }
            }
        }
    }
    evidence.claims.retain(|claim| !unproved.contains(&(claim.0, claim.1)));
    unproved.is_empty().then_some((predicates, written))
}
