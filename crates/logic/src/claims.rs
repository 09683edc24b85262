//! Claims: clauses that are assumed in some places because they are shown in others.

use std::collections::BTreeMap;

use crate::{Application, BlockId, Clause, Dominance, Exit, Linear, System, Var};

/// Tells apart the claims about one subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClaimId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Subject {
    Block(BlockId),
    /// As numbered by the system at hand.
    Predicate(u32),
}

/// The claims that the proofs of one system may assume.
pub trait Claims {
    fn about(&self, subject: Subject) -> impl Iterator<Item = (ClaimId, &Clause)>;

    fn get(&self, subject: Subject, id: ClaimId) -> Option<&Clause> {
        self.about(subject).find(|claim| claim.0 == id).map(|claim| claim.1)
    }

    /// Where a block has too many claims for a search to go through, those filed under one of its
    /// parameters, or under none. Each is filed once. No rule depends on this.
    fn filed(&self, _: BlockId, _parameter: Option<Var>) -> Option<Vec<(ClaimId, &Clause)>> {
        None
    }
}

pub struct NoClaims;

impl Claims for NoClaims {
    fn about(&self, _: Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        std::iter::empty()
    }
}

/// Each subject's claims are numbered from 0.
impl Claims for BTreeMap<Subject, Vec<Clause>> {
    fn about(&self, subject: Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        (0..).map(ClaimId).zip(BTreeMap::get(self, &subject).into_iter().flatten())
    }
}

impl Application {
    /// What a literal of a claim about the predicate says here.
    pub fn instantiate(&self, literal: &Linear) -> Option<Linear> {
        let mut sum = Linear::number(literal.constant());
        for &(var, factor) in literal.terms() {
            sum.accumulate(factor, self.args.get(var.index())?)?;
        }
        Some(sum)
    }

    /// What a claim about the predicate says here. `None` if it names no argument or a number overflows.
    pub fn goal(&self, claim: &Clause) -> Option<Clause> {
        claim.0.iter().map(|literal| self.instantiate(literal)).collect::<Option<_>>().map(Clause)
    }
}

impl System {
    /// Whether the clause may be claimed of the block: only jumps enter it, and the variables are its
    /// parameters or at home above it.
    pub fn may_claim(&self, dominance: &Dominance, block: BlockId, claim: &Clause) -> bool {
        let Some(target) = self.blocks.get(block.index()) else { return false };
        let in_scope = |var: Var| {
            let home = self.variables.get(var.index()).map(|variable| variable.home);
            home.is_some_and(|home| dominance.dominates(home, target.dominator))
                || target.params.contains(&var)
        };
        self.is_jump_target(block) && claim.0.iter().flat_map(Linear::vars).all(in_scope)
    }

    /// Whether the ranges alone make the goal true, so that it needs no proof.
    pub fn is_evident(&self, goal: &Clause) -> bool {
        goal.0.iter().any(|literal| self.bounds(literal).is_some_and(|range| range.low >= 0))
    }

    /// What must hold at the exit of `from` for a claim to hold on entry to the block that it jumps to.
    /// `None` if the exit is no jump or a number overflows.
    pub fn goal_at_jump(&self, from: BlockId, claim: &Clause) -> Option<Clause> {
        let Exit::Jump { target, args } = &self.blocks[from.index()].exit else { return None };
        let params = &self.blocks[target.index()].params;
        let value = |var| match params.iter().position(|&param| param == var) {
            Some(at) => args.get(at).cloned(),
            None => Some(Linear::from(var)),
        };
        claim.0.iter().map(|literal| literal.substitute(value)).collect::<Option<_>>().map(Clause)
    }
}
