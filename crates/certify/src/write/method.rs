//! Writes the proofs of one method, in the order of its obligations.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;

use bytecert_checker::format::{BlockName, MAX_CLAIMS, StatedMethod, Vocabulary, variable_names};
use bytecert_checker::{Duty, MethodClaims};
use bytecert_constraints::{Predicate, Procedure, translate};
use bytecert_ir::CheckKind;
use bytecert_logic::{
    BlockId, ClaimId, Clause, Dominance, Position, Proof, Rules, Source, Step, Subject, System,
};

use super::{BitWriter, Context, Coverage, MethodEvidence, fits_format, write_proof};
use crate::{Budget, Search};

pub struct Written {
    pub stated: StatedMethod,
    pub proofs: BitWriter,
    /// Sorted.
    pub unproved: Vec<(u32, CheckKind)>,
}

pub enum Outcome {
    Written(Written),
    /// The method cannot establish these claims.
    Unproved(Vec<(Predicate, ClaimId)>),
    Untranslatable,
}

impl Context<'_, '_> {
    /// Drops the method's own claims that have no proof.
    pub(super) fn write_method(&self, entry: &mut MethodEvidence) -> Outcome {
        let translated = || translate(self.world, entry.method, self.options).ok().map(Arc::new);
        let Some(procedure) = entry.procedure.clone().or_else(translated) else {
            return Outcome::Untranslatable;
        };
        let (system, dominance) = (&procedure.system, &Dominance::new(&procedure.system));
        entry.proofs.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        if let Coverage::Proved(sites) = &mut entry.coverage {
            sites.sort_unstable();
        }
        loop {
            let mut claims = MethodClaims::new(&self.shared, entry.method, &procedure);
            let mut ids: BTreeMap<BlockId, Vec<ClaimId>> = BTreeMap::new();
            entry.invariants.retain(|&(block, id, ref clause)| {
                let has_room = ids.get(&block).is_none_or(|ids| ids.len() < MAX_CLAIMS);
                let is_kept = has_room && fits_format(clause) && system.may_claim(dominance, block, clause);
                if is_kept {
                    ids.entry(block).or_default().push(id);
                    claims.invariants.entry(block).or_default().push(clause.clone());
                }
                is_kept
            });
            let dead =
                entry.proofs.iter().filter(|proof| proof.1.0.is_empty()).map(|proof| (proof.0, &proof.2));
            let pass = Pass {
                context: self,
                entry,
                procedure: &procedure,
                dominance,
                claims: &claims,
                ids: &ids,
                dead: dead.collect(),
                search: OnceCell::new(),
            };
            let failed = match pass.run() {
                Ok(written) => return Outcome::Written(written),
                Err(failed) => failed,
            };
            let mut shared = Vec::new();
            for (subject, claim) in failed {
                match subject {
                    Subject::Block(block) => {
                        entry
                            .invariants
                            .retain(|own| (own.0, own.1) != (block, ids[&block][claim.0 as usize]));
                    }
                    Subject::Predicate(number) => {
                        let predicate = procedure.predicates[number as usize];
                        shared.push((predicate, self.ids[&predicate][claim.0 as usize]));
                    }
                }
            }
            if !shared.is_empty() {
                return Outcome::Unproved(shared);
            }
        }
    }
}

struct Pass<'p, 'a> {
    context: &'p Context<'p, 'a>,
    entry: &'p MethodEvidence,
    procedure: &'p Procedure,
    dominance: &'p Dominance,
    claims: &'p MethodClaims<'p>,
    ids: &'p BTreeMap<BlockId, Vec<ClaimId>>,
    /// The positions that are proved unreachable.
    dead: Vec<(Position, &'p Proof)>,
    search: OnceCell<Search<&'p System>>,
}

impl<'p> Pass<'p, '_> {
    /// Fails with the claims that have no proof.
    fn run(&self) -> Result<Written, Vec<(Subject, ClaimId)>> {
        let rules =
            || Rules { system: &self.procedure.system, dominance: self.dominance, claims: self.claims };
        let (mut proofs, mut vocabulary) = (BitWriter::default(), None);
        let (mut unproved, mut failed) = (Vec::new(), Vec::new());
        let coverage = &self.entry.coverage;
        let Ok(()) = self.claims.for_each_obligation::<Infallible>(|obligation| {
            let (at, goals) = (obligation.at, &obligation.goals);
            if goals.is_empty() {
                return Ok(());
            }
            let mut prove = |out: &mut BitWriter| {
                let words = vocabulary.get_or_insert_with(|| Vocabulary::new(rules()));
                let before = words.settled.len();
                let is_written = goals.iter().all(|goal| self.write_goal(out, words, at, goal));
                // The reader settles nothing from the first goal of a check that is left out after all.
                words.settled.truncate(if is_written { usize::MAX } else { before });
                is_written
            };
            match obligation.duty {
                Duty::Claim(subject, claim) => {
                    failed.extend((!prove(&mut proofs)).then_some((subject, claim)))
                }
                Duty::Check(_) if *coverage == Coverage::None => {}
                Duty::Check(site) => {
                    let site = (self.procedure.sites[site].pc, self.procedure.sites[site].kind);
                    let is_left_out =
                        matches!(coverage, Coverage::Proved(own) if own.binary_search(&site).is_err());
                    let mut bits = BitWriter::default();
                    let is_proved = !is_left_out && prove(&mut bits);
                    proofs.flag(is_proved);
                    if is_proved {
                        proofs.append(&bits);
                    } else {
                        unproved.push(site);
                    }
                }
            }
            Ok(())
        });
        if !failed.is_empty() {
            return Err(failed);
        }
        let invariants = self.claims.invariants.iter();
        let stated = StatedMethod {
            method: self.entry.method,
            is_covered: *coverage != Coverage::None,
            names: if self.ids.is_empty() { Vec::new() } else { variable_names(self.procedure) },
            invariants: invariants
                .map(|(&id, own)| (BlockName::of(self.procedure, id), own.clone()))
                .collect(),
        };
        unproved.sort_unstable();
        Ok(Written { stated, proofs, unproved })
    }

    fn given(&self, at: Position, goal: &Clause) -> Option<&'p Proof> {
        let proofs = &self.entry.proofs;
        let own = proofs.binary_search_by(|proof| (proof.0, &proof.1).cmp(&(at, goal))).ok();
        let above = |dead: Position| dead <= at && self.dominance.dominates(dead.block, at.block);
        own.map(|index| &proofs[index].2).or_else(|| Some(self.dead.iter().rfind(|dead| above(dead.0))?.1))
    }

    /// The proof with the certificate's numbers for its claims, unless one has been dropped.
    fn renumbered(&self, proof: &Proof) -> Option<Proof> {
        let (mut proof, mut is_whole) = (proof.clone(), true);
        proof.rename(&mut |source| {
            let (ids, id) = match source {
                Source::Invariant(block, id) => (self.ids.get(block), id),
                Source::Assumed(at, id) => {
                    (self.assumed(*at).and_then(|known| self.context.ids.get(&known)), id)
                }
                _ => return,
            };
            match ids.and_then(|ids| ids.iter().position(|known| known == id)) {
                Some(number) => *id = ClaimId(number as u32),
                None => is_whole = false,
            }
        });
        is_whole.then_some(proof)
    }

    fn assumed(&self, at: Position) -> Option<Predicate> {
        match self.procedure.system.blocks.get(at.block.index())?.steps.get(at.step as usize)? {
            Step::Assume(call) => Some(self.procedure.predicates[call.predicate as usize]),
            _ => None,
        }
    }

    fn write_goal(
        &self,
        out: &mut BitWriter,
        words: &mut Vocabulary<MethodClaims>,
        at: Position,
        goal: &Clause,
    ) -> bool {
        let mut write =
            |proof: Option<Proof>| proof.and_then(|proof| write_proof(out, words, at, goal, &proof));
        let search = |goal: &Clause, budget| {
            let search = self.search.get_or_init(|| Search::new(&self.procedure.system));
            search.prove(at, goal, self.claims, budget).ok()
        };
        write(self.given(at, goal).and_then(|proof| self.renumbered(proof)))
            .or_else(|| write(search(goal, Budget::LARGE)))
            .or_else(|| write(search(&Clause::default(), Budget::NORMAL)))
            .is_some()
    }
}
