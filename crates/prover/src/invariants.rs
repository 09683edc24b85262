//! The loop invariants that have been offered for one method, and what became of each.

use std::hash::BuildHasher;

use bytecert_logic::{BlockId, ClaimId, Clause, Var};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::claims::{Named, Status};
use crate::code::Code;

/// At a loop head with more parameters than this, a search sees only the invariants of those that it meets.
const MAX_UNFILED: usize = 64;

#[derive(Clone, Debug)]
pub struct Invariant {
    pub block: BlockId,
    pub clause: Clause,
    pub status: Status,
}

#[derive(Default)]
pub struct Invariants {
    list: Vec<Invariant>,
    by_block: FxHashMap<BlockId, Vec<usize>>,
    /// For crowded loop heads, under the last of their parameters that each mentions.
    by_parameter: FxHashMap<(BlockId, Option<Var>), Vec<usize>>,
    /// The latest with each hash of a block and a clause.
    latest: FxHashMap<u64, usize>,
}

fn is_crowded(code: &Code, block: BlockId) -> bool {
    code.system().blocks[block.index()].params.len() > MAX_UNFILED
}

impl Invariants {
    /// One that was dropped when less was known is offered anew.
    pub fn offer(&mut self, code: &Code, block: BlockId, clause: Clause) {
        let index = self.list.len();
        let latest = self.latest.entry(FxBuildHasher.hash_one((block, &clause))).or_insert(index);
        let is_offered = |known: &Invariant| {
            known.status != Status::Dropped && (known.block, &known.clause) == (block, &clause)
        };
        if self.list.get(*latest).is_some_and(is_offered) {
            return;
        }
        *latest = index;
        self.by_block.entry(block).or_default().push(index);
        if is_crowded(code, block) {
            let own =
                clause.0.iter().flat_map(|literal| literal.vars()).filter(|&var| code.home(var) == block);
            self.by_parameter.entry((block, own.max())).or_default().push(index);
        }
        self.list.push(Invariant { block, clause, status: Status::Offered });
    }

    /// Those that have not been dropped.
    pub fn of(&self, block: BlockId) -> impl Iterator<Item = (ClaimId, &Clause)> {
        self.alive(self.by_block.get(&block))
    }

    /// See [`bytecert_logic::Claims::filed`].
    pub fn filed(
        &self,
        code: &Code,
        block: BlockId,
        parameter: Option<Var>,
    ) -> Option<Vec<(ClaimId, &Clause)>> {
        is_crowded(code, block).then(|| self.alive(self.by_parameter.get(&(block, parameter))).collect())
    }

    fn alive<'s>(&'s self, indices: Option<&'s Vec<usize>>) -> impl Iterator<Item = (ClaimId, &'s Clause)> {
        let all = indices.into_iter().flatten().map(|&index| (index, &self.list[index]));
        all.filter(|(_, invariant)| invariant.status != Status::Dropped)
            .map(|(index, invariant)| (Named::Local(index).id(), &invariant.clause))
    }

    pub fn set_status(&mut self, index: usize, status: Status) {
        self.list[index].status = status;
    }
}

/// In the order of their offers, which [`Named::Local`] counts.
impl std::ops::Deref for Invariants {
    type Target = [Invariant];

    fn deref(&self) -> &[Invariant] {
        &self.list
    }
}
