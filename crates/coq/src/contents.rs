//! A certificate as the Rust checker has read it: systems, claims and proofs.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use bytecert_checker::format::Certificate;
use bytecert_checker::{Duty, MethodClaims, Obligation, Refusal, check};
use bytecert_classpath::ClassPath;
use bytecert_constraints::{MethodId, Predicate, Procedure, World};
use bytecert_logic::{BlockId, Claims, Clause, Proof, Subject};
use rustc_hash::FxHashMap;

use crate::term::{self, Term, ToTerm};

/// One method of a certificate.
#[derive(Clone, Debug)]
pub struct Proven {
    pub method: MethodId,
    pub procedure: Procedure,
    pub invariants: BTreeMap<BlockId, Vec<Clause>>,
    /// The checks that it proves, by their index in the procedure's sites.
    pub sites: Vec<usize>,
    /// In the order of the obligations.
    pub proofs: Vec<Proof>,
}

#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// By class name, then as in the class file.
    pub methods: Vec<Proven>,
    /// The predicates that have claims.
    pub claims: FxHashMap<Predicate, Vec<Clause>>,
}

/// The arguments of Coq's `system_checker`, in parts.
pub(crate) struct Problem {
    /// Predicate 0 stands for all those without claims, and is the only open one.
    pub predicates: Vec<Predicate>,
    pub claims: Vec<Term>,
    pub procedures: Vec<Term>,
    pub sites: Vec<Term>,
    pub evidences: Vec<Term>,
}

impl Contents {
    /// `None` if some obligation is not met.
    pub fn read(
        path: &ClassPath,
        world: &World<'_>,
        certificate: &Certificate<'_>,
    ) -> Result<Option<Self>, Refusal> {
        let contents = Mutex::new(Self::default());
        let observer = |method, procedure: &Procedure, claims: &MethodClaims<'_>, met: &[_]| {
            contents.lock().unwrap_or_else(PoisonError::into_inner).add(method, procedure, claims, met);
        };
        let report = check(path, world, certificate, Some(&observer))?;
        let mut contents = contents.into_inner().unwrap_or_else(PoisonError::into_inner);
        contents.methods.sort_by_key(|own| (world.class(own.method.class).file.name, own.method.index));
        Ok(report.failures.is_empty().then_some(contents))
    }

    fn add(
        &mut self,
        method: MethodId,
        procedure: &Procedure,
        claims: &MethodClaims<'_>,
        met: &[(Obligation, Vec<Proof>)],
    ) {
        for (number, &predicate) in (0..).zip(&procedure.predicates) {
            let clauses: Vec<_> = claims.about(Subject::Predicate(number)).map(|own| own.1.clone()).collect();
            self.claims.extend((!clauses.is_empty()).then_some((predicate, clauses)));
        }
        let site = |(obligation, _): &(Obligation, _)| match obligation.duty {
            Duty::Check(site) => Some(site),
            Duty::Claim(..) => None,
        };
        self.methods.push(Proven {
            method,
            procedure: procedure.clone(),
            invariants: claims.invariants.clone(),
            sites: met.iter().filter_map(site).collect(),
            proofs: met.iter().flat_map(|(_, proofs)| proofs).cloned().collect(),
        });
    }

    pub(crate) fn problem(&self, world: &World<'_>) -> Problem {
        let (mut predicates, mut claims) = (Vec::new(), vec![Term::List(Vec::new())]);
        let mut numbers = FxHashMap::default();
        let mut procedures = Vec::new();
        for own in &self.methods {
            let share = |&predicate: &Predicate| {
                let Some(clauses) = self.claims.get(&predicate) else { return (0, false) };
                let (number, obligors) = numbers.entry(predicate).or_insert_with(|| {
                    predicates.push(predicate);
                    claims.push(clauses.term());
                    (predicates.len(), world.obligors(predicate).unwrap_or_default())
                });
                (*number, obligors.contains(&own.method))
            };
            let shared: Vec<_> = own.procedure.predicates.iter().map(share).collect();
            procedures.push(term::procedure(&own.procedure.system, &shared));
        }
        let sites = self.methods.iter().map(|own| own.sites.term()).collect();
        let evidences = self.methods.iter().map(|own| term::evidence(&own.invariants, &own.proofs)).collect();
        Problem { predicates, claims, procedures, sites, evidences }
    }

    /// One line of input for the extracted checker.
    pub fn words(&self, world: &World<'_>) -> String {
        let Problem { claims, procedures, sites, evidences, .. } = self.problem(world);
        let mut words = String::new();
        for list in [procedures, vec![Term::Position(0)], sites, claims, evidences] {
            Term::List(list).write_words(&mut words);
        }
        words + "\n"
    }
}
