//! Gathers what the proved checks rest on, and nothing else, for the certificate.

use bytecert_certify::write::{Coverage, Evidence, MethodEvidence, write};
use bytecert_classfile::mutf8;
use bytecert_classpath::ClassPath;
use bytecert_constraints::MethodId;
use bytecert_logic::ClaimId;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::Analysis;
use crate::claims::Named;
use crate::present::Listed;
use crate::unit::{Answer, Owner, UnitId};
use crate::{Cause, Outcome, Problem, Verdict};

/// The claims and goals that some proved check depends on.
#[derive(Default)]
pub struct Used {
    pub shared: FxHashSet<ClaimId>,
    pub local: FxHashSet<(UnitId, ClaimId)>,
    /// Indices into each unit's goals.
    pub goals: FxHashMap<UnitId, Vec<usize>>,
}

impl Used {
    pub fn contains(&self, unit: UnitId, claim: ClaimId) -> bool {
        self.shared.contains(&claim) || self.local.contains(&(unit, claim))
    }
}

impl Analysis<'_, '_> {
    pub fn used_claims(&self) -> Used {
        let mut obligations: FxHashMap<(UnitId, ClaimId), Vec<usize>> = FxHashMap::default();
        let mut pending: Vec<(UnitId, usize)> = Vec::new();
        for (id, unit) in self.unit_ids().zip(&self.units) {
            pending.extend(
                unit.checks
                    .iter()
                    .filter(|question| unit.holds(question))
                    .flat_map(|question| question.clone())
                    .map(|goal| (id, goal)),
            );
            for (index, goal) in unit.goals.iter().enumerate() {
                if let Owner::Claim(claim) = goal.owner {
                    obligations.entry((id, claim)).or_default().push(index);
                }
            }
        }
        let mut used = Used::default();
        while let Some((id, goal)) = pending.pop() {
            used.goals.entry(id).or_default().push(goal);
            let Answer::Proved { used: claims, .. } = &self.unit(id).goals[goal].answer else { continue };
            for &claim in claims {
                let obligors = match Named::of(claim) {
                    Named::Local(_) if used.local.insert((id, claim)) => &[id][..],
                    Named::Shared(relation, _) if used.shared.insert(claim) => {
                        &self.relations[relation].obligors
                    }
                    _ => continue,
                };
                for &obligor in obligors {
                    pending.extend(
                        obligations.get(&(obligor, claim)).into_iter().flatten().map(|&goal| (obligor, goal)),
                    );
                }
            }
        }
        used
    }

    /// Adds the certificate to the outcome. `listed` follows the order of its methods.
    pub fn certify(&self, path: &ClassPath, listed: &[&Listed], outcome: &mut Outcome) {
        let used = self.used_claims();
        let results = outcome.classes.iter().flat_map(|class| &class.methods);
        let mut covered: FxHashMap<MethodId, Coverage> = FxHashMap::default();
        let mut methods: Vec<MethodId> = Vec::new();
        for (listed, result) in listed.iter().zip(results) {
            let proved: Vec<_> = result
                .checks
                .iter()
                .filter(|check| check.verdict == Verdict::Proved)
                .map(|check| (check.pc, check.kind))
                .collect();
            if !proved.is_empty() {
                covered.insert(listed.method, Coverage::Proved(proved));
                methods.push(listed.method);
            }
        }
        let helpers = self.unit_ids().filter(|id| used.goals.contains_key(id)).map(|id| self.unit(id).method);
        methods.extend(helpers.filter(|method| !covered.contains_key(method)));
        let mut shared: Vec<ClaimId> = used.shared.iter().copied().collect();
        shared.sort_unstable();
        let claim = |id| match Named::of(id) {
            Named::Shared(relation, index) => Some((
                self.relations[relation].predicate,
                id,
                self.relations[relation].claims[index].clause.clone(),
            )),
            Named::Local(_) => None,
        };
        let method = |&method: &MethodId| {
            self.method_evidence(method, covered.get(&method).cloned().unwrap_or(Coverage::None), &used)
        };
        let evidence = Evidence {
            claims: shared.into_iter().filter_map(claim).collect(),
            methods: methods.par_iter().map(method).collect(),
        };
        let main = self.options.main.as_deref().filter(|_| self.world.is_closed()).map(mutf8::encode);
        let certified = write(path, self.world, &self.options.checks, main.as_deref(), evidence);
        for (method, pc, kind) in certified.lost {
            let results = outcome.classes.iter_mut().flat_map(|class| &mut class.methods);
            let Some((_, result)) = listed.iter().zip(results).find(|(listed, _)| listed.method == method)
            else {
                continue;
            };
            for check in result.checks.iter_mut().filter(|check| (check.pc, check.kind) == (pc, kind)) {
                (check.verdict, check.unreachable, check.cause) =
                    (Verdict::Unproved, false, Some(Cause::Internal));
                check.reason = Some("internal error: the proof could not be certified".to_owned());
            }
            let class = mutf8::display(self.world.class(method.class).file.name);
            outcome.warnings.push(Problem {
                location: format!("{class}.{}{} at offset {pc}", result.name, result.descriptor),
                cause: format!("BUG in bytecert: the proof of this {} check could not be certified, so it is reported as unproved", kind.name()),
            });
        }
        outcome.certificate = Some(certified.bytes);
    }

    fn method_evidence(&self, method: MethodId, coverage: Coverage, used: &Used) -> MethodEvidence {
        let mut evidence = MethodEvidence::new(method, coverage);
        let Some(&Ok(id)) = self.by_method.get(&method) else { return evidence };
        let unit = self.unit(id);
        // A watched method's system has more variables than the checker's.
        if !self.watched.contains(&method) {
            evidence.procedure =
                unit.code.as_ref().map(|code| code.procedure.clone()).or_else(|| unit.kept.clone());
            let numbered = unit
                .invariants
                .iter()
                .enumerate()
                .map(|(index, invariant)| (invariant.block, Named::Local(index).id(), &invariant.clause));
            evidence.invariants = numbered
                .filter(|(_, claim, _)| used.contains(id, *claim))
                .map(|(block, claim, clause)| (block, claim, clause.clone()))
                .collect();
            for goal in used.goals.get(&id).into_iter().flatten().map(|&goal| &unit.goals[goal]) {
                if let Answer::Proved { proof: Some(proof), .. } = &goal.answer {
                    evidence.proofs.push((goal.at, goal.clause.clone(), (**proof).clone()));
                }
            }
        }
        evidence
    }
}
