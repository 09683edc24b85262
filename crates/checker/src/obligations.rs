//! What a method must prove, given the claims.

use std::collections::BTreeMap;

use bytecert_constraints::{MethodId, Predicate, Procedure, World};
use bytecert_logic::{BlockId, ClaimId, Claims, Clause, Exit, Position, Step, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

/// The claims about predicates, and who must establish them.
#[derive(Default)]
pub struct SharedClaims {
    clauses: FxHashMap<Predicate, Vec<Clause>>,
    debts: FxHashSet<(MethodId, Predicate)>,
}

impl SharedClaims {
    /// Gives the methods that must now be checked; `None`, adding nothing, if unseen code could break the
    /// predicate. In the clauses, `Var(i)` is the predicate's argument `i`.
    pub fn add(
        &mut self,
        world: &World<'_>,
        predicate: Predicate,
        clauses: Vec<Clause>,
    ) -> Option<Vec<MethodId>> {
        let obligors = world.obligors(predicate)?;
        self.debts.extend(obligors.iter().map(|&method| (method, predicate)));
        self.clauses.insert(predicate, clauses);
        Some(obligors)
    }

    pub fn about(&self, predicate: Predicate) -> &[Clause] {
        self.clauses.get(&predicate).map_or(&[], Vec::as_slice)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// By its index in the procedure's sites. It need not be proved.
    Check(usize),
    Claim(Subject, ClaimId),
}

#[derive(Clone, Debug)]
pub struct Obligation {
    pub at: Position,
    pub duty: Duty,
    /// Those that the variables' ranges alone make true are left out.
    pub goals: Vec<Clause>,
}

/// The claims as one method sees them. Those about one subject are numbered from 0.
pub struct MethodClaims<'c> {
    procedure: &'c Procedure,
    /// By the procedure's numbers: the claims, and whether this method must establish them.
    predicates: Vec<(&'c [Clause], bool)>,
    pub invariants: BTreeMap<BlockId, Vec<Clause>>,
}

impl Claims for MethodClaims<'_> {
    fn about(&self, subject: Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        (0..).map(ClaimId).zip(self.clauses(subject))
    }

    fn get(&self, subject: Subject, id: ClaimId) -> Option<&Clause> {
        self.clauses(subject).get(id.0 as usize)
    }
}

impl<'c> MethodClaims<'c> {
    pub fn new(shared: &'c SharedClaims, method: MethodId, procedure: &'c Procedure) -> Self {
        let view = |&predicate| (shared.about(predicate), shared.debts.contains(&(method, predicate)));
        Self {
            procedure,
            predicates: procedure.predicates.iter().map(view).collect(),
            invariants: BTreeMap::new(),
        }
    }

    fn clauses(&self, subject: Subject) -> &[Clause] {
        match subject {
            Subject::Block(block) => self.invariants.get(&block).map_or(&[], Vec::as_slice),
            Subject::Predicate(number) => self.predicates[number as usize].0,
        }
    }

    /// Visits the obligations in the order of the system, which is that of their proofs.
    pub fn for_each_obligation<E>(
        &self,
        mut visit: impl FnMut(Obligation) -> Result<(), E>,
    ) -> Result<(), E> {
        let system = &self.procedure.system;
        let mut owe = |at, duty, goals: &[Clause]| {
            let goals = goals.iter().filter(|goal| !system.is_evident(goal)).cloned().collect();
            visit(Obligation { at, duty, goals })
        };
        // A claim that cannot be instantiated becomes the empty clause, which is false.
        for (id, block) in (0..).map(BlockId).zip(&system.blocks) {
            for (at, step) in (0..).map(|step| Position { block: id, step }).zip(&block.steps) {
                match step {
                    Step::Check { site, goal } => owe(at, Duty::Check(*site as usize), goal)?,
                    Step::Require(call) if self.predicates[call.predicate as usize].1 => {
                        let subject = Subject::Predicate(call.predicate);
                        for (claim, clause) in self.about(subject) {
                            owe(at, Duty::Claim(subject, claim), &[call.goal(clause).unwrap_or_default()])?;
                        }
                    }
                    Step::Require(_) | Step::Fact(_) | Step::Assume(_) => {}
                }
            }
            if let Exit::Jump { target, .. } = block.exit {
                for (claim, clause) in self.about(Subject::Block(target)) {
                    let goal = system.goal_at_jump(id, clause).unwrap_or_default();
                    owe(system.exit_of(id), Duty::Claim(Subject::Block(target), claim), &[goal])?;
                }
            }
        }
        Ok(())
    }
}
