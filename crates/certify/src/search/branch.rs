//! Decides what to try next: more hypotheses, a disjunction, a join or an integer split.

use bytecert_logic::{BlockId, Claims, Clause, Linear, Premise, Proof, Source};

use super::Failure;
use super::slice::Query;

/// The slice grows this many rings before the first disjunction is split.
const EAGER_RINGS: u32 = 3;
/// Limits along one branch.
const DEPTH: u32 = 60;
const JOINS: usize = 12;
const JOINS_WITHOUT_PARAMETER: usize = 4;
const INTEGER_SPLITS: u32 = 4;

impl<C: Claims> Query<'_, C> {
    pub fn prove(mut self, goal: &Clause) -> Result<Proof, Failure> {
        for (atom, literal) in (0..).zip(&goal.0) {
            let negated = literal.complement().ok_or(Failure::Budget)?;
            self.assert(&negated, false, Premise { source: Source::Goal, atom });
        }
        if self.scratch.variables.is_empty() {
            self.load_surroundings();
        }
        self.refute(0)
    }

    /// A failure leaves the state as it was when it arose.
    fn refute(&mut self, depth: u32) -> Result<Proof, Failure> {
        let mut claims_are_due = true;
        loop {
            if let Some(proof) = self.scratch.simplex.repair(&mut self.work)? {
                return Ok(proof);
            }
            if self.work < 0 || depth > DEPTH {
                return Err(Failure::Budget);
            }
            if std::mem::take(&mut claims_are_due) && self.progress.rings > 0 && self.grow_by_claims() {
                continue;
            }
            claims_are_due = true;
            if self.progress.rings < EAGER_RINGS && self.grow_by_facts() {
                continue;
            }
            if let Some(number) = self.violated_disjunction() {
                return self.split_disjunction(number, depth);
            }
            if self.grow_by_facts() || self.grow_by_claims() {
                continue;
            }
            if let Some(join) = self.next_join() {
                return self.split_join(join, depth);
            }
            let cut = (self.progress.splits < INTEGER_SPLITS).then(|| super::cuts::find(self.scratch));
            return self.split_integers(cut.flatten().ok_or(Failure::Counterexample)?, depth);
        }
    }

    /// The earliest comes first: whether a sum wraps depends on what came before it, so a chain of sums
    /// gets a proof of linear size.
    fn violated_disjunction(&self) -> Option<usize> {
        let mut best: Option<(u32, usize)> = None;
        for (number, disjunction) in self.scratch.disjunctions.iter().enumerate().rev() {
            if !disjunction.decided
                && best.is_none_or(|best| disjunction.rank <= best.0)
                && self.scratch.satisfied_case(disjunction).is_none()
            {
                best = Some((disjunction.rank, number));
            }
        }
        best.map(|best| best.1)
    }

    fn split_disjunction(&mut self, number: usize, depth: u32) -> Result<Proof, Failure> {
        let disjunction = self.scratch.disjunctions[number].clone();
        self.scratch.disjunctions[number].decided = true;
        let mark = self.mark();
        let mut proofs = Vec::new();
        for case in disjunction.cases {
            self.work -= 1;
            if !proofs.is_empty() {
                self.undo(&mark);
            }
            let atoms = self.scratch.cases[case as usize].clone();
            self.scratch.simplex.active.extend(atoms);
            let proof = self.refute(depth + 1)?;
            if !proof.mentions(&mut |source| source == disjunction.source) {
                self.scratch.disjunctions[number].decided = false;
                return Ok(proof);
            }
            proofs.push(proof);
        }
        self.scratch.disjunctions[number].decided = false;
        Ok(Proof::Cases(disjunction.source, proofs))
    }

    /// Joins that define a variable of the slice come first, and later joins before earlier ones.
    fn next_join(&self) -> Option<BlockId> {
        let entered = self.scratch.entered.len();
        let open = self.scratch.junctions.iter().filter(|junction| {
            entered < if junction.by_parameter { JOINS } else { JOINS_WITHOUT_PARAMETER }
                && self.predecessor_taken(junction.block).is_none()
        });
        open.max_by_key(|junction| (junction.by_parameter, junction.block)).map(|junction| junction.block)
    }

    fn split_join(&mut self, join: BlockId, depth: u32) -> Result<Proof, Failure> {
        let mark = self.mark();
        let mut proofs = Vec::new();
        for &from in &self.system.blocks[join.index()].predecessors {
            self.work -= 2;
            self.enter(join, from);
            let proof = self.refute(depth + 1)?;
            self.undo(&mark);
            let needs_entry = &mut |source| {
                let block = match source {
                    Source::Goal | Source::Split(_) => return false,
                    Source::Join(block) if block == join => return true,
                    Source::Join(block) | Source::Invariant(block, _) => block,
                    Source::Fact(at) | Source::Assumed(at, _) => at.block,
                };
                self.index.dominance.dominates(block, from) && !self.in_view(block)
            };
            if !proof.mentions(needs_entry) {
                return Ok(proof);
            }
            proofs.push(proof);
        }
        Ok(Proof::Cases(Source::Join(join), proofs))
    }

    fn split_integers(&mut self, cut: Linear, depth: u32) -> Result<Proof, Failure> {
        let level = self.progress.splits;
        let mark = self.mark();
        let mut side = |assumed: &Linear| {
            self.undo(&mark);
            self.progress.splits += 1;
            self.assert(assumed, false, Premise { source: Source::Split(level), atom: 0 });
            self.refute(depth + 1)
        };
        let is_used = |proof: &Proof| proof.mentions(&mut |source| source == Source::Split(level));
        let mut last = side(&cut)?;
        if is_used(&last) {
            let first = std::mem::replace(&mut last, side(&cut.complement().ok_or(Failure::Budget)?)?);
            if is_used(&last) {
                return Ok(Proof::Split(cut, Box::new([first, last])));
            }
        }
        last.rename(&mut |source| match source {
            Source::Split(deeper) if *deeper > level => *deeper -= 1,
            _ => {}
        });
        Ok(last)
    }
}
