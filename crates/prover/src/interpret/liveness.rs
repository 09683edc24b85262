//! Where each variable of a program lives, so that a state holds no more of them than it must.

use bytecert_constraints::Aspect;
use bytecert_constraints::ranges::LENGTH;
use bytecert_domains::Domain;
use bytecert_logic::{Linear, Step, Var};
use fixedbitset::FixedBitSet;

use super::program::{Block, Mode, Op, Program, WIDE};
use super::state::State;
use crate::code::Code;

impl Program {
    fn uses(&self, code: &Code, block: &Block) -> FixedBitSet {
        let mut used = FixedBitSet::with_capacity(self.dense.len());
        let mut note = |var: Var| {
            let var = self.aliases.get(&var).map_or(Some(var), |alias| alias.vars().next());
            used.extend(var.and_then(|var| self.dense.get(&var).copied()));
        };
        let mut ops: Vec<&Op> = block.ops.iter().map(|(_, op)| op).collect();
        while let Some(op) = ops.pop() {
            match op {
                Op::Cases(cases) => cases
                    .iter()
                    .flatten()
                    .flat_map(|test| test.item.expr.vars())
                    .for_each(|var| note(Var(var.0))),
                Op::Assume(number) => {
                    if let Step::Assume(call) = code.step(self.assumptions[*number].0) {
                        call.args.iter().flat_map(Linear::vars).for_each(&mut note);
                    }
                }
                Op::When(_, inner) => ops.extend(inner),
                Op::Observe(vars) | Op::Keep(vars) => vars.iter().copied().for_each(&mut note),
            }
        }
        block
            .moves
            .numbers
            .iter()
            .chain(&block.moves.flags)
            .flat_map(|(_, value)| value.vars())
            .for_each(|var| note(Var(var.0)));
        used
    }

    /// A variable lives from its home to its last use. Each is given its range at home.
    pub(super) fn find_live(&mut self, code: &Code) {
        let blocks = &code.system().blocks;
        let vars: Vec<Var> = self.slice.vars.ones().map(|index| Var(index as u32)).collect();
        // A matrix with no rows yet has rows of the greatest length, which only helps if no length is greater.
        let has_rows = vars
            .iter()
            .any(|&var| code.parameter(var).is_some() && code.procedure.origin(var).1 == Aspect::Rows);
        let mut pending = Vec::new();
        for at in 0..blocks.len() {
            let used = self.uses(code, &self.blocks[at]);
            pending.extend(used.ones().map(|index| (at, index)));
            (self.blocks[at].live, self.blocks[at].mentioned) =
                (FixedBitSet::with_capacity(vars.len()), FixedBitSet::with_capacity(vars.len()));
        }
        while let Some((at, index)) = pending.pop() {
            let var = vars[index];
            if self.blocks[at].mentioned.put(index) {
                continue;
            }
            if code.home(var).index() != at {
                self.blocks[at].live.insert(index);
                pending.extend(blocks[at].predecessors.iter().map(|from| (from.index(), index)));
                continue;
            }
            self.blocks[at].live.set(index, code.parameter(var).is_some());
            let range = code.system().variables[var.index()].range;
            let is_worth = |bound: i128| {
                self.mode == Mode::Faithful || bound.abs() < WIDE || (has_rows && bound == LENGTH.high)
            };
            let above = is_worth(range.low).then(|| self.test(code, &Linear::from(var).offset(-range.low)?));
            let below =
                is_worth(range.high).then(|| self.test(code, &Linear::term(var, -1).offset(range.high)?));
            self.blocks[at].ranges.extend(above.into_iter().chain(below).flatten());
        }
    }

    pub fn forget_dead<D: Domain>(&self, from: usize, to: usize, state: &mut State<D>) {
        let (source, live) = (&self.blocks[from], &self.blocks[to].live);
        if !source.mentioned.is_subset(live)
            || !source.moves.numbers.is_empty()
            || !source.moves.flags.is_empty()
        {
            state.retain(|var| self.dense.get(&Var(var.0)).is_some_and(|&index| live.contains(index)));
        }
    }
}
