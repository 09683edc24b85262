//! Confirms the shape that [`System`] documents and the proof rules rely on.

use crate::{Atom, BlockId, Dominance, Exit, Linear, Step, System};

impl System {
    /// Names the first thing that breaks the rules on edges, dominators or scopes.
    pub fn validate(&self) -> Result<(), String> {
        self.validate_edges()?;
        let dominance = Dominance::new(self);
        for (index, variable) in self.variables.iter().enumerate() {
            if variable.range.low > variable.range.high || variable.home.index() >= self.blocks.len() {
                return Err(format!("variable {index} has an empty range or no home"));
            }
        }
        for (id, block) in (0..).map(BlockId).zip(&self.blocks) {
            // By induction on a path, this makes every ancestor in the tree a true dominator.
            if !block.predecessors.iter().all(|&from| dominance.dominates(block.dominator, from)) {
                return Err(format!("block {} can be entered without passing its dominator", id.0));
            }
            for (index, param) in block.params.iter().enumerate() {
                let home = self.variables.get(param.index()).map(|variable| variable.home);
                if home != Some(id) || block.params[..index].contains(param) {
                    return Err(format!("parameter {} of block {} is foreign or repeated", param.0, id.0));
                }
            }
            let mut used: Vec<&Linear> = Vec::new();
            for step in &block.steps {
                match step {
                    Step::Fact(fact) => used.extend(
                        fact.cases.iter().flatten().map(|(Atom::NonNegative(sum) | Atom::Zero(sum))| sum),
                    ),
                    Step::Assume(call) | Step::Require(call) => used.extend(&call.args),
                    Step::Check { goal, .. } => used.extend(goal.iter().flat_map(|clause| &clause.0)),
                }
            }
            if let Exit::Jump { args, .. } = &block.exit {
                used.extend(args);
            }
            for var in used.into_iter().flat_map(Linear::vars) {
                if !self.variables.get(var.index()).is_some_and(|var| dominance.dominates(var.home, id)) {
                    return Err(format!("variable {} is out of scope in block {}", var.0, id.0));
                }
            }
        }
        Ok(())
    }

    fn validate_edges(&self) -> Result<(), String> {
        let mut incoming = vec![Vec::new(); self.blocks.len()];
        for (id, block) in (0..).map(BlockId).zip(&self.blocks) {
            let (targets, args) = match &block.exit {
                Exit::Stop => (&[][..], None),
                Exit::Branch(targets) => (&targets[..], None),
                Exit::Jump { target, args } => (std::slice::from_ref(target), Some(args.len())),
            };
            for target in targets {
                let fits = self.blocks.get(target.index()).is_some_and(|to| {
                    to.params.len() == args.unwrap_or(0) && (args.is_some() || to.predecessors.len() == 1)
                });
                if !fits || target.0 == 0 {
                    return Err(format!("the edge from block {} does not fit block {}", id.0, target.0));
                }
                incoming[target.index()].push(id);
            }
        }
        for (index, (block, incoming)) in self.blocks.iter().zip(incoming).enumerate() {
            let mut listed = block.predecessors.clone();
            listed.sort_unstable();
            if listed != incoming {
                return Err(format!("block {index} lists the wrong predecessors"));
            }
            let entered = index == 0 || listed.first().is_some_and(|from| from.index() < index);
            if !entered || block.dominator.index() >= index.max(1) {
                return Err(format!("block {index} is not in reverse postorder"));
            }
        }
        Ok(())
    }
}
