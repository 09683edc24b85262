//! The check itself: one pass over the methods that the certificate lists.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bytecert_classfile::mutf8::display;
use bytecert_classpath::ClassPath;
use bytecert_constraints::{ClassId, MethodId, Options, Procedure, VERSION, World, translate};
use bytecert_ir::{CheckKind, check_sites};
use bytecert_logic::{Clause, Dominance, Proof, Rules};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::{
    Bits, Certificate, Classes, FORMAT, Header, Malformed, Stated, StatedMethod, Vocabulary, formal_names,
    read_proof, resolve, variable_names,
};
use crate::{Duty, MethodClaims, Obligation, SharedClaims, describe_predicate};

/// Why a certificate is not even looked into.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the file is not a certificate")]
    NotACertificate,
    #[error("the certificate has format {0}, and this release reads format {FORMAT}")]
    UnknownFormat(u16),
    #[error("the certificate is damaged or cut short")]
    Damaged,
    #[error("the certificate was made for other classes")]
    OtherClasses,
    #[error("the certificate was made with other libraries; give the class path that `prove` had")]
    OtherLibraries,
    #[error("the certificate holds only in a closed world; accept that with `--main {}`", display(.0))]
    OtherMain(Vec<u8>),
    #[error("the proofs are for version {0} of the constraint generator, and this is version {VERSION}")]
    OtherGenerator(u32),
    #[error("the certificate's claims cannot be read")]
    MalformedClaims,
}

/// An obligation that is not met. The texts are safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub class: ClassId,
    pub method: Option<MethodId>,
    pub pc: Option<u32>,
    pub obligation: String,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct MethodReport {
    pub method: MethodId,
    /// Each check of the certificate's kinds, by offset, and whether it is proved.
    pub checks: Vec<(u32, CheckKind, bool)>,
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The input methods that have checks. None is proved if there is a failure.
    pub methods: Vec<MethodReport>,
    /// At most one for each class and each predicate.
    pub failures: Vec<Failure>,
}

/// Is shown each method, with the proofs that were accepted in it, for printing or exporting them.
pub type Observer<'o> =
    dyn Fn(MethodId, &Procedure, &MethodClaims<'_>, &[(Obligation, Vec<Proof>)]) + Sync + 'o;

/// The world that the certificate speaks of. Only the user may close it, by naming the same `main`.
pub fn open_world<'a>(
    path: &'a ClassPath,
    header: &Header,
    main: Option<&[u8]>,
) -> Result<World<'a>, Refusal> {
    let mut world = World::new(path);
    match &header.main {
        Some(name) if main != Some(name) => return Err(Refusal::OtherMain(name.clone())),
        // A world that cannot be closed stays open, which is sound.
        Some(name) => drop(world.close(name)),
        None => {}
    }
    Ok(world)
}

impl Certificate<'_> {
    /// The claims, if they were made for these classes.
    pub fn stated(&self, path: &ClassPath, world: &World<'_>) -> Result<Stated, Refusal> {
        let classes = Classes::inputs(world);
        match classes.digests(path, world) {
            (inputs, _) if inputs != self.header.inputs => Err(Refusal::OtherClasses),
            (_, libraries) if libraries != self.header.libraries => Err(Refusal::OtherLibraries),
            _ => Stated::read(self.claims, world, classes).map_err(|Malformed| Refusal::MalformedClaims),
        }
    }
}

pub fn check(
    path: &ClassPath,
    world: &World<'_>,
    certificate: &Certificate<'_>,
    observer: Option<&Observer<'_>>,
) -> Result<Report, Refusal> {
    let stated = certificate.stated(path, world)?;
    if certificate.header.generator != VERSION {
        return Err(Refusal::OtherGenerator(certificate.header.generator));
    }
    let mut proofs = Bits::new(certificate.proofs);
    let classes = stated.classes().map(|methods| Ok((methods, proofs.bytes()?)));
    let classes =
        classes.collect::<Result<Vec<_>, _>>().and_then(|classes| proofs.finish().map(|()| classes));
    let classes = classes.map_err(|Malformed| Refusal::Damaged)?;

    let (shared, mut failures) = share(world, &stated);
    let options = Options { checks: certificate.header.checks.clone(), ..Options::default() };
    let checker = Checker { world, options, shared, observer };
    let outcomes: Vec<_> =
        classes.par_iter().map(|(methods, proofs)| checker.class(methods, proofs)).collect();
    let mut covered = FxHashMap::default();
    for outcome in outcomes {
        match outcome {
            Ok(methods) => covered.extend(methods),
            Err(failure) => failures.push(failure),
        }
    }
    let is_proved = |method, site| {
        let open = covered.get(&method).map(|open: &Unproved| open.binary_search(&site).is_ok());
        failures.is_empty() && (open == Some(false) || !world.is_reachable(method))
    };
    Ok(Report { methods: Report::list(world, &checker.options.checks, is_proved), failures })
}

impl Report {
    /// Lists the checks from the bytecode, whatever the certificate says.
    pub fn list(
        world: &World<'_>,
        kinds: &[CheckKind],
        is_proved: impl Fn(MethodId, (u32, CheckKind)) -> bool + Sync,
    ) -> Vec<MethodReport> {
        let report = |method: MethodId| {
            let sites = check_sites(&world.class(method.class).file, world.method(method)).ok()?;
            let judged = sites.iter().filter(|site| kinds.contains(&site.kind));
            let checks = judged.map(|site| (site.pc, site.kind, is_proved(method, (site.pc, site.kind))));
            Some(MethodReport { method, checks: checks.collect() }).filter(|report| !report.checks.is_empty())
        };
        let classes: Vec<_> = world.inputs().collect();
        classes.into_par_iter().flat_map_iter(|class| world.methods(class).filter_map(&report)).collect()
    }

    pub fn proved(&self) -> usize {
        self.methods.iter().flat_map(|method| &method.checks).filter(|check| check.2).count()
    }
}

/// Takes in the claims about predicates, and makes sure that all who must establish them will be checked.
fn share(world: &World<'_>, stated: &Stated) -> (SharedClaims, Vec<Failure>) {
    let listed: FxHashSet<MethodId> = stated.methods.iter().map(|entry| entry.method).collect();
    // The world works these out on first use, which is worth doing in parallel.
    let formals: Vec<_> = (stated.predicates.par_iter())
        .map(|entry| world.obligors(entry.predicate).map(|_| formal_names(&world.formals(entry.predicate))))
        .collect();
    let (mut shared, mut failures) = (SharedClaims::default(), Vec::new());
    for (entry, formals) in stated.predicates.iter().zip(formals) {
        let (class, obligation) = describe_predicate(world, entry.predicate);
        let rename = resolve(&entry.names, formals.as_deref().unwrap_or_default());
        let clauses = entry.clauses.iter().map(rename).collect::<Option<_>>();
        let (method, reason) = match clauses.and_then(|clauses| shared.add(world, entry.predicate, clauses)) {
            None if formals.is_none() => (None, "code that cannot be seen might break it"),
            None => (None, "it names a value that it cannot speak of"),
            Some(obligors) => match obligors.into_iter().find(|method| !listed.contains(method)) {
                Some(method) => (Some(method), "this method must establish it, and has no proofs"),
                None => continue,
            },
        };
        let class = method.map_or(class, |method| method.class);
        failures.push(Failure { class, method, pc: None, obligation, reason: reason.into() });
    }
    (shared, failures)
}

/// The checks of a covered method that have no proof, sorted. The rest are proved, or lie in dead code.
type Unproved = Vec<(u32, CheckKind)>;

struct Checker<'c, 'a> {
    world: &'c World<'a>,
    options: Options,
    shared: SharedClaims,
    observer: Option<&'c Observer<'c>>,
}

impl Checker<'_, '_> {
    fn class(&self, methods: &[StatedMethod], proofs: &[u8]) -> Result<Vec<(MethodId, Unproved)>, Failure> {
        let (mut bits, mut covered) = (Bits::new(proofs), Vec::new());
        for entry in methods {
            let outcome = catch_unwind(AssertUnwindSafe(|| self.method(entry, &mut bits)));
            let unproved =
                outcome.unwrap_or_else(|_| Err(fail(entry.method, None, "its proofs", "internal error")))?;
            covered.extend(entry.is_covered.then_some((entry.method, unproved)));
        }
        let last = methods[methods.len() - 1].method;
        bits.finish().map(|()| covered).map_err(|_| fail(last, None, "its proofs", "there are too many"))
    }

    fn method(&self, entry: &StatedMethod, bits: &mut Bits) -> Result<Unproved, Failure> {
        let method = entry.method;
        let procedure = translate(self.world, method, &self.options)
            .map_err(|error| fail(method, None, "its code", display(error.to_string().as_bytes())))?;
        let (system, dominance) = (&procedure.system, &Dominance::new(&procedure.system));
        let mut claims = MethodClaims::new(&self.shared, method, &procedure);
        let names = if entry.names.is_empty() { Vec::new() } else { variable_names(&procedure) };
        let rename = resolve(&entry.names, &names);
        for (name, clauses) in &entry.invariants {
            let resolved = name.resolve(&procedure).and_then(|block| {
                let in_scope = |clause: &Clause| system.may_claim(dominance, block, clause);
                let clauses = clauses.iter().map(|clause| rename(clause).filter(in_scope));
                Some((block, clauses.collect::<Option<_>>()?))
            });
            let unresolved =
                || fail(method, Some(name.pc), "an invariant", "no join there has such variables");
            claims.invariants.extend([resolved.ok_or_else(unresolved)?]);
        }

        let rules = || Rules { system, dominance, claims: &claims };
        let (mut vocabulary, mut unproved, mut accepted) = (None, Vec::new(), Vec::new());
        claims.for_each_obligation(|obligation| {
            let refuse = |reason: &dyn fmt::Display| self.blame(method, &procedure, &obligation, reason);
            let unreadable = |Malformed| refuse(&"the proof is missing or does not fit");
            if let Duty::Check(site) = obligation.duty
                && !(entry.is_covered && (obligation.goals.is_empty() || bits.flag().map_err(unreadable)?))
            {
                unproved.push((procedure.sites[site].pc, procedure.sites[site].kind));
                return Ok(());
            }
            let mut proofs = Vec::new();
            for goal in &obligation.goals {
                let vocabulary = vocabulary.get_or_insert_with(|| Vocabulary::new(rules()));
                let proof = read_proof(bits, vocabulary, obligation.at, goal).map_err(unreadable)?;
                rules().check(obligation.at, goal, &proof).map_err(|flaw| refuse(&flaw))?;
                proofs.extend(self.observer.map(|_| proof));
            }
            accepted.extend(self.observer.map(|_| (obligation, proofs)));
            Ok(())
        })?;
        self.observer.inspect(|observer| observer(method, &procedure, &claims, &accepted));
        unproved.sort_unstable();
        Ok(unproved)
    }

    fn blame(
        &self,
        method: MethodId,
        code: &Procedure,
        failed: &Obligation,
        reason: &dyn fmt::Display,
    ) -> Failure {
        let (pc, obligation) = failed.describe(self.world, code);
        fail(method, Some(pc), obligation, reason)
    }
}

fn fail(method: MethodId, pc: Option<u32>, obligation: impl ToString, reason: impl ToString) -> Failure {
    let (obligation, reason) = (obligation.to_string(), reason.to_string());
    Failure { class: method.class, method: Some(method), pc, obligation, reason }
}
