//! One method's goals and invariants, and the loop that settles them.
//!
//! Inference only offers claims. A claim that a proof uses becomes a goal itself, at every jump or
//! `Require` that must establish it. If it fails there it is dropped, and the proofs that used it are
//! sought again. What is left when nothing changes is a certificate.

use std::collections::VecDeque;

use std::ops::Range;
use std::sync::Arc;

use bytecert_certify::{Budget, Failure};
use bytecert_constraints::{MethodId, Procedure};
use bytecert_logic::{
    Application, BlockId, ClaimId, Claims, Clause, Position, Proof, Source, Step, Subject, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::claims::{Named, RelationId, Relations, Status};
use crate::code::{Code, requirements};
use crate::invariants::{Invariant, Invariants};
use crate::questions::Inquiry;

/// How many searches one method may have, beyond a few for each of its goals.
const SPARE_SEARCHES: usize = 2_000;
const SEARCHES_PER_GOAL: usize = 6;
/// After so many searches of one method have run out of budget, its others get a small one.
const MAX_EXHAUSTED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitId(pub u32);

impl UnitId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// A check, or a question about one.
    Check,
    Claim(ClaimId),
}

#[derive(Clone, Debug)]
pub enum Answer {
    Pending,
    Proved {
        used: SmallVec<[ClaimId; 3]>,
        /// Whether the proof shows that the position is never reached.
        is_vacuous: bool,
        /// Kept only for a certificate.
        proof: Option<Box<Proof>>,
    },
    Failed(Failure),
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub at: Position,
    pub clause: Clause,
    pub owner: Owner,
    pub answer: Answer,
}

/// Some goals that stand or fall together. Goals that the ranges alone settle are left out.
pub type Question = Range<usize>;

/// What settling a unit means for the shared claims.
#[derive(Default)]
pub struct News {
    pub used: Vec<ClaimId>,
    /// Each with the goal that failed.
    pub failed: Vec<(ClaimId, usize)>,
}

pub struct Unit {
    pub method: MethodId,
    /// Dropped when there is nothing left to do, and made again if that changes.
    pub code: Option<Code>,
    /// By the system's predicate numbers.
    pub relations: Vec<Option<RelationId>>,
    /// The numbers of the predicates that it assumes somewhere, and that have a relation.
    pub assumptions: Vec<u32>,
    pub invariants: Invariants,
    pub goals: Vec<Goal>,
    pending: VecDeque<usize>,
    /// By site of the procedure.
    pub checks: Vec<Question>,
    /// Positions that may well be reached, so that asking again is pointless.
    reachable: FxHashSet<Position>,
    searches: usize,
    exhausted: usize,
    /// What went wrong inside the prover, if anything did.
    pub fault: Option<String>,
    /// Whether an analysis of it ran out of budget.
    pub is_over_budget: bool,
    /// The system of a unit that was finished early, if a certificate needs it.
    pub kept: Option<Arc<Procedure>>,
    /// Preconditions that would help, each with the system's number for that predicate.
    pub wishes: Vec<(u32, Clause)>,
    /// Goals that have been tried again under a guessed precondition.
    second_chances: Vec<usize>,
    /// About the sites that stay open, in order.
    pub inquiries: Vec<Inquiry>,
}

/// The claims that a unit's proofs may use.
pub struct View<'u> {
    pub unit: &'u Unit,
    pub shared: &'u Relations,
}

impl Claims for View<'_> {
    fn about(&self, subject: Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        let (block, relation) = match subject {
            Subject::Block(block) => (Some(block), None),
            Subject::Predicate(number) => (None, self.unit.relation(number)),
        };
        let shared = relation.into_iter().flat_map(|id| {
            self.shared[id].alive().map(move |(index, clause)| (Named::Shared(id, index).id(), clause))
        });
        block.into_iter().flat_map(|block| self.unit.invariants.of(block)).chain(shared)
    }

    fn filed(&self, block: BlockId, parameter: Option<Var>) -> Option<Vec<(ClaimId, &Clause)>> {
        self.unit.invariants.filed(self.unit.code(), block, parameter)
    }
}

impl Unit {
    pub fn new(method: MethodId, code: Code) -> Self {
        Self {
            method,
            code: Some(code),
            relations: Vec::new(),
            assumptions: Vec::new(),
            invariants: Invariants::default(),
            goals: Vec::new(),
            pending: VecDeque::new(),
            checks: Vec::new(),
            reachable: FxHashSet::default(),
            searches: 0,
            exhausted: 0,
            fault: None,
            is_over_budget: false,
            kept: None,
            wishes: Vec::new(),
            second_chances: Vec::new(),
            inquiries: Vec::new(),
        }
    }

    pub fn code(&self) -> &Code {
        self.code.as_ref().expect("a unit with work to do has its code")
    }

    pub fn relation(&self, number: u32) -> Option<RelationId> {
        self.relations.get(number as usize).copied().flatten()
    }

    pub fn assumed(&self) -> impl Iterator<Item = RelationId> {
        self.assumptions.iter().filter_map(|&number| self.relation(number))
    }

    pub fn ask_checks(&mut self) {
        let procedure = self.code().procedure.clone();
        for site in &procedure.sites {
            let Step::Check { goal, .. } =
                &procedure.system.blocks[site.position.block.index()].steps[site.position.step as usize]
            else {
                continue;
            };
            let question = self.ask(Owner::Check, goal.iter().map(|clause| (site.position, clause.clone())));
            self.checks.push(question);
        }
    }

    pub fn ask(&mut self, owner: Owner, goals: impl IntoIterator<Item = (Position, Clause)>) -> Question {
        let start = self.goals.len();
        for (at, clause) in goals {
            let system = self.code().system();
            if !clause.0.iter().any(|literal| system.bounds(literal).is_some_and(|range| range.low >= 0)) {
                self.pending.push_back(self.goals.len());
                self.goals.push(Goal { at, clause, owner, answer: Answer::Pending });
            }
        }
        start..self.goals.len()
    }

    pub fn holds(&self, question: &Question) -> bool {
        self.fault.is_none()
            && self.goals[question.clone()].iter().all(|goal| matches!(goal.answer, Answer::Proved { .. }))
    }

    /// The sites that are not proved.
    pub fn open_sites(&self) -> impl Iterator<Item = usize> {
        (0..self.checks.len()).filter(|&site| !self.holds(&self.checks[site]))
    }

    pub fn has_work(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Offers invariants, also those that were dropped when less was known.
    pub fn offer(&mut self, candidates: impl IntoIterator<Item = (BlockId, Clause)>) {
        let code = self.code.as_ref().expect("a unit with work to do has its code");
        candidates.into_iter().for_each(|(block, clause)| self.invariants.offer(code, block, clause));
    }

    /// Offers again what was dropped when less was known.
    pub fn revive_invariants(&mut self) {
        let dropped = self.invariants.iter().filter(|known| known.status == Status::Dropped);
        self.offer(dropped.map(|known| (known.block, known.clause.clone())).collect::<Vec<_>>());
    }

    /// Lets go of the code, as every check is proved.
    pub fn finish(&mut self, keep_system: bool) {
        let code = self.code.take().filter(|_| keep_system && !self.goals.is_empty());
        self.kept = code.map(|code| code.procedure);
    }

    /// Tells whether this is the goal's first second chance.
    pub fn second_chance(&mut self, goal: usize) -> bool {
        let is_first = !self.second_chances.contains(&goal);
        self.second_chances.push(goal);
        is_first
    }

    pub fn retry(&mut self, goals: Question) {
        self.reachable.clear();
        for index in goals {
            if matches!(self.goals[index].answer, Answer::Failed(_)) {
                self.goals[index].answer = Answer::Pending;
                self.pending.push_back(index);
            }
        }
    }

    pub fn retry_checks(&mut self) {
        self.checks.clone().into_iter().for_each(|question| self.retry(question));
    }

    /// Makes goals of the obligations that shared claims have here. Gives those for which it cannot.
    pub fn oblige(&mut self, shared: &Relations, claims: impl Iterator<Item = ClaimId>) -> Vec<ClaimId> {
        // After an internal error, the unit may not even know which predicates it must establish.
        if self.fault.is_some() {
            return claims.collect();
        }
        let procedure = self.code().procedure.clone();
        let mut by_relation: FxHashMap<RelationId, Vec<(Position, &Application)>> = FxHashMap::default();
        for (at, application) in requirements(&procedure.system) {
            if let Some(relation) = self.relation(application.predicate) {
                by_relation.entry(relation).or_default().push((at, application));
            }
        }
        let is_impossible = |&id: &ClaimId| {
            let Named::Shared(relation, index) = Named::of(id) else { return true };
            let applications = by_relation.get(&relation).into_iter().flatten();
            let claim = &shared[relation].claims[index].clause;
            let goals: Option<Vec<_>> =
                applications.map(|&(at, application)| Some((at, application.goal(claim)?))).collect();
            goals.map(|goals| self.ask(Owner::Claim(id), goals)).is_none()
        };
        claims.filter(is_impossible).collect()
    }

    /// Makes goals of an invariant's obligations.
    pub fn need(&mut self, index: usize) {
        let Invariant { block, ref clause, status: Status::Offered } = self.invariants[index] else { return };
        let system = self.code().system();
        let at_jump = |&from: &BlockId| Some((system.exit_of(from), system.goal_at_jump(from, clause)?));
        let goals: Option<Vec<_>> = system.blocks[block.index()].predecessors.iter().map(at_jump).collect();
        self.invariants.set_status(index, Status::Needed);
        match goals {
            // They go first: if the invariant is false, the sooner it is dropped the fewer proofs use it.
            Some(goals) => {
                let added = self.ask(Owner::Claim(Named::Local(index).id()), goals).len();
                self.pending.rotate_right(added);
            }
            None => self.drop_invariant(index),
        }
    }

    fn drop_invariant(&mut self, index: usize) {
        self.invariants.set_status(index, Status::Dropped);
        self.reopen(|used| used == Named::Local(index).id());
    }

    /// Forgets the proofs that use a dropped claim.
    pub fn reopen(&mut self, is_dropped: impl Fn(ClaimId) -> bool) {
        for (index, goal) in self.goals.iter_mut().enumerate() {
            if matches!(&goal.answer, Answer::Proved { used, .. } if used.iter().copied().any(&is_dropped)) {
                goal.answer = Answer::Pending;
                self.pending.push_back(index);
            }
        }
    }

    /// Fails every goal, after an internal error.
    pub fn give_up(&mut self, fault: String) -> News {
        self.fault = Some(fault);
        self.pending.clear();
        let mut news = News::default();
        for (index, goal) in self.goals.iter_mut().enumerate() {
            goal.answer = Answer::Failed(Failure::Budget);
            if let Owner::Claim(id) = goal.owner
                && matches!(Named::of(id), Named::Shared(..))
            {
                news.failed.push((id, index));
            }
        }
        news
    }

    pub fn settle(&mut self, shared: &Relations, keep_proofs: bool) -> News {
        let mut news = News::default();
        while let Some(index) = self.pending.pop_front() {
            let owner = self.goals[index].owner;
            let is_moot = match owner {
                Owner::Check => false,
                Owner::Claim(id) => match Named::of(id) {
                    Named::Local(invariant) => self.invariants[invariant].status == Status::Dropped,
                    Named::Shared(relation, claim) => {
                        shared[relation].claims[claim].status == Status::Dropped
                    }
                },
            };
            if is_moot {
                continue;
            }
            match (self.search(index, shared), owner) {
                (Ok(proof), _) => {
                    let used: SmallVec<[ClaimId; 3]> = proof.claims().into();
                    let is_vacuous =
                        owner == Owner::Check && !proof.mentions(&mut |source| source == Source::Goal);
                    self.goals[index].answer = Answer::Proved {
                        used: used.clone(),
                        is_vacuous,
                        proof: keep_proofs.then(|| Box::new(proof)),
                    };
                    for id in used {
                        match Named::of(id) {
                            Named::Local(invariant) => self.need(invariant),
                            Named::Shared(..) => news.used.push(id),
                        }
                    }
                }
                (Err(failure), owner) => {
                    self.goals[index].answer = Answer::Failed(failure);
                    match owner {
                        Owner::Claim(id) if let Named::Local(invariant) = Named::of(id) => {
                            self.drop_invariant(invariant)
                        }
                        Owner::Claim(id) => news.failed.push((id, index)),
                        Owner::Check => {}
                    }
                }
            }
        }
        news
    }

    fn search(&mut self, index: usize, shared: &Relations) -> Result<Proof, Failure> {
        self.searches += 1;
        if self.fault.is_some()
            || self.searches
                > SPARE_SEARCHES
                    + SEARCHES_PER_GOAL * self.goals.len().min(8 * self.checks.len() + SPARE_SEARCHES)
        {
            return Err(Failure::Budget);
        }
        let Goal { at, clause, .. } = &self.goals[index];
        let (search, view) = (&self.code().search, View { unit: self, shared });
        let budget = if self.exhausted < MAX_EXHAUSTED { Budget::NORMAL } else { Budget::SMALL };
        let failure = match search.prove(*at, clause, &view, budget) {
            Ok(proof) => return Ok(proof),
            Err(failure) => failure,
        };
        if !clause.0.is_empty() && !self.reachable.contains(at) {
            if let Ok(proof) = search.prove(*at, &Clause::default(), &view, Budget::SMALL) {
                return Ok(proof);
            }
            self.reachable.insert(*at);
        }
        self.exhausted += usize::from(failure == Failure::Budget);
        Err(failure)
    }
}
