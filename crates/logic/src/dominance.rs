//! Questions about the shape of a system's graph.

use crate::{BlockId, Exit, Linear, Position, Range, System, times};

/// Answers dominance in constant time, from a preorder numbering of the dominator tree.
#[derive(Clone, Debug)]
pub struct Dominance {
    /// Each block's number, and the size of its subtree.
    subtrees: Vec<(u32, u32)>,
}

impl Dominance {
    pub fn new(system: &System) -> Self {
        let mut subtrees = vec![(0, 1); system.blocks.len()];
        // First each block's offset within its dominator's subtree, then the sum of those offsets.
        for (index, block) in system.blocks.iter().enumerate().skip(1).rev() {
            subtrees[index].0 = subtrees[block.dominator.index()].1;
            subtrees[block.dominator.index()].1 += subtrees[index].1;
        }
        for (index, block) in system.blocks.iter().enumerate().skip(1) {
            subtrees[index].0 += subtrees[block.dominator.index()].0;
        }
        Self { subtrees }
    }

    /// Every block dominates itself.
    #[inline]
    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        let (first, size) = self.subtrees[above.index()];
        self.subtrees[below.index()].0.wrapping_sub(first) < size
    }
}

impl System {
    pub fn exit_of(&self, block: BlockId) -> Position {
        Position { block, step: self.blocks[block.index()].steps.len() as u32 }
    }

    /// Whether jumps are the only way into the block. No other block may carry claims.
    pub fn is_jump_target(&self, block: BlockId) -> bool {
        let jumps = |from: &BlockId| matches!(self.blocks[from.index()].exit, Exit::Jump { .. });
        block.0 != 0 && self.blocks[block.index()].predecessors.first().is_some_and(jumps)
    }

    pub fn is_loop_head(&self, block: BlockId) -> bool {
        self.blocks[block.index()].predecessors.iter().any(|&from| from >= block)
    }

    /// The least and greatest value that the variables' ranges allow; `None` if a number overflows.
    pub fn bounds(&self, expression: &Linear) -> Option<Range> {
        let (mut low, mut high) = (expression.constant(), expression.constant());
        for &(var, coefficient) in expression.terms() {
            let range = self.variables.get(var.index())?.range;
            let at_low = times(range.low, coefficient)?;
            let at_high = times(range.high, coefficient)?;
            low = low.checked_add(at_low.min(at_high))?;
            high = high.checked_add(at_low.max(at_high))?;
        }
        Some(Range { low, high })
    }
}
