//! Where each variable is mentioned, so that a slice costs time in its own size and not the system's.

use std::ops::Range;

use bytecert_logic::{Atom, BlockId, Dominance, Fact, Linear, Position, Step, System, Var};
use smallvec::SmallVec;

/// A fact about `i + 1` is a fact about `i`. This many of the variables that a variable is defined from,
/// nearest first, share its mentions.
const ANCESTORS: usize = 4;

/// A `Fact` or `Assume` step that may say something about a variable.
#[derive(Clone, Copy)]
pub struct Mention {
    pub slot: u32,
    pub block: BlockId,
}

/// One list for each variable, in a single allocation.
struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    fn new(variables: usize, pairs: &[(Var, T)]) -> Self {
        let mut starts = vec![0u32; variables + 1];
        pairs.iter().for_each(|pair| starts[pair.0.index()] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut items: Vec<T> = pairs.iter().map(|pair| pair.1).collect();
        for &(var, item) in pairs.iter().rev() {
            starts[var.index()] -= 1;
            items[starts[var.index()] as usize] = item;
        }
        Self { starts, items }
    }

    #[inline]
    fn of(&self, var: Var) -> &[T] {
        &self.items[self.starts[var.index()] as usize..self.starts[var.index() + 1] as usize]
    }
}

#[derive(Clone, Copy)]
pub struct BlockInfo {
    /// Slots number the block entries and the steps in one sequence. This is the entry's.
    pub slot: u32,
    /// The nearest dominator, the block included, that may carry claims; block 0 if there is none.
    pub jump_target: BlockId,
    /// Whether `Source::Join` applies.
    pub is_join: bool,
    /// The first join that this block, or one that it dominates, jumps to from outside; else block 0.
    pub frontier: BlockId,
}

pub struct Index {
    pub dominance: Dominance,
    pub blocks: Vec<BlockInfo>,
    pub slots: usize,
    mentions: Lists<Mention>,
    ancestors: Lists<Var>,
    /// A parameter's place among those of its home.
    param_places: Vec<u32>,
}

pub fn variables_of(fact: &Fact) -> impl Iterator<Item = Var> + '_ {
    fact.cases.iter().flatten().flat_map(|(Atom::NonNegative(sum) | Atom::Zero(sum))| sum.vars())
}

impl Index {
    pub fn new(system: &System) -> Self {
        let count = system.variables.len();
        let (blocks, slots) = describe_blocks(system);
        let mut param_places = vec![u32::MAX; count];
        let mut ancestors: Vec<SmallVec<[Var; ANCESTORS]>> = vec![SmallVec::new(); count];
        let mut mentions = Vec::with_capacity(2 * slots);
        let mut last_slot = vec![u32::MAX; count];
        let mut vars = Vec::new();
        for (id, block) in (0..).map(BlockId).zip(&system.blocks) {
            (0..).zip(&block.params).for_each(|(place, param)| param_places[param.index()] = place);
            for (slot, step) in (blocks[id.index()].slot + 1..).zip(&block.steps) {
                vars.clear();
                match step {
                    Step::Fact(fact) => vars.extend(variables_of(fact)),
                    Step::Assume(call) => vars.extend(call.args.iter().flat_map(Linear::vars)),
                    Step::Require(_) | Step::Check { .. } => continue,
                }
                for index in 0..vars.len() {
                    vars.extend_from_slice(&ancestors[vars[index].index()]);
                }
                if let Step::Fact(Fact { defines: Some(defined), .. }) = *step {
                    let own = &mut ancestors[defined.index()];
                    for &var in &vars {
                        if own.len() < ANCESTORS && var != defined && !own.contains(&var) {
                            own.push(var);
                        }
                    }
                    mentions.push((defined, Mention { slot, block: id }));
                    continue;
                }
                for &var in &vars {
                    if std::mem::replace(&mut last_slot[var.index()], slot) != slot {
                        mentions.push((var, Mention { slot, block: id }));
                    }
                }
            }
        }
        let pairs: Vec<_> = (0..)
            .zip(&ancestors)
            .flat_map(|(var, own)| own.iter().map(move |&ancestor| (Var(var), ancestor)))
            .collect();
        Self {
            dominance: Dominance::new(system),
            blocks,
            slots,
            mentions: Lists::new(count, &mentions),
            ancestors: Lists::new(count, &pairs),
            param_places,
        }
    }

    #[inline]
    pub fn slot(&self, at: Position) -> u32 {
        self.blocks[at.block.index()].slot + 1 + at.step
    }

    #[inline]
    pub fn position(&self, mention: &Mention) -> Position {
        Position { block: mention.block, step: mention.slot - 1 - self.blocks[mention.block.index()].slot }
    }

    /// In the order of the slots.
    #[inline]
    pub fn mentions(&self, var: Var, slots: Range<u32>) -> &[Mention] {
        let all = self.mentions.of(var);
        let all = &all[..all.partition_point(|mention| mention.slot < slots.end)];
        if slots.start == 0 { all } else { &all[all.partition_point(|mention| mention.slot < slots.start)..] }
    }

    #[inline]
    pub fn ancestors(&self, var: Var) -> &[Var] {
        self.ancestors.of(var)
    }

    #[inline]
    pub fn param_place(&self, var: Var) -> Option<usize> {
        Some(self.param_places[var.index()]).filter(|&place| place != u32::MAX).map(|place| place as usize)
    }
}

fn describe_blocks(system: &System) -> (Vec<BlockInfo>, usize) {
    let mut blocks: Vec<BlockInfo> = Vec::with_capacity(system.blocks.len());
    let mut slot = 0;
    for (id, block) in (0..).map(BlockId).zip(&system.blocks) {
        let is_target = system.is_jump_target(id);
        let jump_target =
            if is_target || id.0 == 0 { id } else { blocks[block.dominator.index()].jump_target };
        let is_join = is_target && !system.is_loop_head(id);
        blocks.push(BlockInfo { slot, jump_target, is_join, frontier: BlockId(0) });
        slot += 1 + block.steps.len() as u32;
        for &from in block.predecessors.iter().filter(|_| is_join) {
            let mut above = from;
            while above > block.dominator {
                let earlier = blocks[above.index()].frontier;
                above = if earlier.0 == 0 {
                    blocks[above.index()].frontier = id;
                    system.blocks[above.index()].dominator
                } else {
                    // The blocks up to that join's dominator are taken already.
                    system.blocks[earlier.index()].dominator
                };
            }
        }
    }
    (blocks, slot as usize)
}
