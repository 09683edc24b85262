//! Proves the checks of a translated program from offered claims, and those claims that the proofs use.

use std::collections::{BTreeMap, BTreeSet};

use bytecert_certify::{Budget, Search};
use bytecert_logic::{
    BlockId, ClaimId, Claims, Clause, Exit, Position, Proof, Source, Step, Subject, System,
};

use super::layout::Translation;
use super::restate::Offer;

#[derive(Default)]
pub struct MethodProofs {
    /// The instructions whose check is proved.
    pub proved: Vec<usize>,
    pub invariants: BTreeMap<BlockId, Vec<Clause>>,
    /// In the order of the obligations.
    pub proofs: Vec<Proof>,
}

pub struct Proofs {
    /// By predicate.
    pub claims: Vec<Vec<Clause>>,
    pub methods: Vec<MethodProofs>,
    /// Whether every check is proved.
    pub is_complete: bool,
}

/// Something to prove. An offer's index is its `ClaimId` until the claims are numbered for good.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    Check { method: usize, at: Position, pc: usize },
    Claim(usize),
}

/// A proof for each goal of a task that needs one, with its method and position.
type Solution = Vec<(usize, Position, Proof)>;

struct Prover<'p> {
    searches: Vec<Search<&'p System>>,
    offers: &'p [Offer],
    /// `None` for a task that has failed. Failed claims can no longer be assumed.
    solutions: BTreeMap<Task, Option<Solution>>,
}

/// The claims that one method may assume.
struct Standing<'s>(&'s Prover<'s>, usize);

impl Claims for Standing<'_> {
    fn about(&self, subject: Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        let &Self(prover, method) = self;
        let applies = move |&(index, offer): &(usize, &Offer)| {
            offer.subject == subject
                && (offer.method == method || matches!(subject, Subject::Predicate(_)))
                && !matches!(prover.solutions.get(&Task::Claim(index)), Some(None))
        };
        prover
            .offers
            .iter()
            .enumerate()
            .filter(applies)
            .map(|(index, own)| (ClaimId(index as u32), &own.clause))
    }
}

fn steps(system: &System) -> impl Iterator<Item = (Position, &Step)> {
    let blocks = (0..).map(BlockId).zip(&system.blocks);
    blocks.flat_map(|(block, own)| (0..).map(move |step| Position { block, step }).zip(&own.steps))
}

fn assumed(solution: &Solution) -> impl Iterator<Item = Task> + '_ {
    solution.iter().flat_map(|part| part.2.claims()).map(|id| Task::Claim(id.0 as usize))
}

pub fn prove(translations: &[Translation], offers: &[Offer]) -> Proofs {
    let searches = translations.iter().map(|translation| Search::new(&translation.system)).collect();
    let mut prover = Prover { searches, offers, solutions: BTreeMap::new() };
    let mut checks = Vec::new();
    for (method, translation) in translations.iter().enumerate() {
        checks.extend(steps(&translation.system).filter_map(|(at, step)| match step {
            Step::Check { site, .. } => Some(Task::Check { method, at, pc: *site as usize }),
            _ => None,
        }));
    }
    let needed = loop {
        if let Some(needed) = prover.settle(&checks) {
            break needed;
        }
    };
    prover.assemble(&needed, checks.iter().all(|check| needed.contains(check)))
}

impl Prover<'_> {
    /// The checks that have proofs, and the claims that they rest on. `None` if one more claim has failed.
    fn settle(&mut self, checks: &[Task]) -> Option<BTreeSet<Task>> {
        let (mut needed, mut pending) = (BTreeSet::new(), checks.to_vec());
        while let Some(task) = pending.pop() {
            if !self.solutions.contains_key(&task) {
                self.solutions.insert(task, self.solve(task));
            }
            match (&self.solutions[&task], task) {
                (Some(solution), _) if needed.insert(task) => pending.extend(assumed(solution)),
                (None, Task::Claim(_)) => {
                    self.solutions.retain(|_, own| !own.iter().flat_map(assumed).any(|used| used == task));
                    return None;
                }
                _ => {}
            }
        }
        Some(needed)
    }

    fn solve(&self, task: Task) -> Option<Solution> {
        let mut solution = Vec::new();
        for (method, search) in self.searches.iter().enumerate() {
            for (at, goal) in self.goals(task, method)? {
                if !search.system().is_evident(&goal) {
                    let proof = search.prove(at, &goal, &Standing(self, method), Budget::LARGE).ok()?;
                    solution.push((method, at, proof));
                }
            }
        }
        Some(solution)
    }

    fn goals(&self, task: Task, method: usize) -> Option<Vec<(Position, Clause)>> {
        let system = self.searches[method].system();
        let mut goals = Vec::new();
        for (here, step) in steps(system) {
            match (task, step) {
                (Task::Check { method: own, at, .. }, Step::Check { goal, .. })
                    if (own, at) == (method, here) =>
                {
                    goals.extend(goal.iter().map(|clause| (at, clause.clone())));
                }
                (Task::Claim(index), Step::Require(call))
                    if self.offers[index].subject == Subject::Predicate(call.predicate) =>
                {
                    goals.push((here, call.goal(&self.offers[index].clause)?));
                }
                _ => {}
            }
        }
        let Task::Claim(index) = task else { return Some(goals) };
        let offer = &self.offers[index];
        for (from, block) in (0..).map(BlockId).zip(&system.blocks).filter(|_| offer.method == method) {
            if matches!(block.exit, Exit::Jump { target, .. } if Subject::Block(target) == offer.subject) {
                goals.push((system.exit_of(from), system.goal_at_jump(from, &offer.clause)?));
            }
        }
        Some(goals)
    }

    fn assemble(&self, needed: &BTreeSet<Task>, is_complete: bool) -> Proofs {
        let mut claims = vec![Vec::new(); 2 * self.searches.len()];
        let mut methods: Vec<_> = self.searches.iter().map(|_| MethodProofs::default()).collect();
        let mut numbers = vec![0; self.offers.len()];
        for &task in needed {
            match task {
                Task::Check { method, pc, .. } => methods[method].proved.push(pc),
                Task::Claim(index) => {
                    let offer = &self.offers[index];
                    let siblings = match offer.subject {
                        Subject::Predicate(number) => &mut claims[number as usize],
                        Subject::Block(block) => methods[offer.method].invariants.entry(block).or_default(),
                    };
                    numbers[index] = siblings.len() as u32;
                    siblings.push(offer.clause.clone());
                }
            }
        }
        let mut parts: Solution =
            needed.iter().flat_map(|task| &self.solutions[task]).flatten().cloned().collect();
        // The sort is stable, so the proofs at one position stay in the order of their claims or goals.
        parts.sort_by_key(|part| part.1);
        for (method, _, mut proof) in parts {
            proof.rename(&mut |source| {
                if let Source::Invariant(_, id) | Source::Assumed(_, id) = source {
                    id.0 = numbers[id.0 as usize];
                }
            });
            methods[method].proofs.push(proof);
        }
        Proofs { claims, methods, is_complete }
    }
}
