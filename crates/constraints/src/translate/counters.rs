//! Gives a loop that moves in strides a count of its iterations.
//!
//! That `i` is even is no linear fact, but `i = 2 · count` is. So congruences need no rule of their own.

use bytecert_logic::{BlockId, Exit, Linear, Var};

use super::builder::{Builder, shift};
use crate::ranges::range;
use crate::{Aspect, Source};

/// How many additions are followed back from the end of an iteration.
const MAX_ADDITIONS: usize = 64;

impl Builder<'_> {
    pub fn count_iterations(&mut self) {
        let counts = range(0, u32::MAX.into());
        for head in (0..self.procedure.system.blocks.len() as u32).map(BlockId) {
            let jumps = self.procedure.system.blocks[head.index()].predecessors.clone();
            if !jumps.iter().any(|&from| from >= head && self.takes_strides(from, head)) {
                continue;
            }
            self.pc = self.procedure.block_pcs[head.index()];
            let source = self.source(Source::Iterations { pc: self.pc });
            let count = self.variable(counts, head, source, Aspect::Value);
            self.block(head).params.push(count);
            for from in jumps {
                self.scopes.current = from;
                let next = if self.scopes.contains(head) {
                    self.wrap(shift(&count.into(), 1), counts)
                } else {
                    Linear::default()
                };
                if let Exit::Jump { args, .. } = &mut self.block(from).exit {
                    args.push(next);
                }
            }
        }
    }

    /// Whether this jump adds a constant other than 0 and ±1 to some parameter.
    fn takes_strides(&self, from: BlockId, head: BlockId) -> bool {
        let blocks = &self.procedure.system.blocks;
        let Exit::Jump { args, .. } = &blocks[from.index()].exit else { return false };
        blocks[head.index()]
            .params
            .iter()
            .zip(args)
            .any(|(&param, arg)| self.stride(param, arg).is_some_and(|stride| stride.abs() > 1))
    }

    fn stride<'s>(&'s self, param: Var, mut value: &'s Linear) -> Option<i128> {
        let mut total = 0;
        for _ in 0..MAX_ADDITIONS {
            let [(var, 1)] = *value.terms() else { return None };
            total += value.constant();
            if var == param {
                return Some(total);
            }
            value = self.forms.get(&var)?;
        }
        None
    }
}
