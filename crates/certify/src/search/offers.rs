//! The claims in view. Each joins the slice once it shares a variable with it.

use bytecert_logic::{
    Application, BlockId, ClaimId, Claims, Clause, Linear, Position, Premise, Source, Subject, Var,
};

use super::slice::Query;

/// So many dominating blocks offer their claims, besides the homes of the slice's variables.
const CLAIMED_BLOCKS: usize = 32;

pub struct Offer<'a> {
    source: Source,
    clause: &'a Clause,
    call: Option<&'a Application>,
    /// A [`bit`] for each argument of the call that the clause speaks of.
    formals: u64,
    pub taken: bool,
}

/// All positions from 63 on share one.
fn bit(position: usize) -> u64 {
    1 << position.min(63)
}

/// A [`bit`] for each argument of one call that touches the slice, and for each that is no constant.
#[derive(Clone, Copy)]
struct Arguments {
    at: Position,
    touched: u64,
    variable: u64,
}

impl<'a, C: Claims> Query<'a, C> {
    /// An object's invariant is assumed again and again with few arguments changed. A claim about the
    /// others alone is on offer already.
    pub fn offer_assumed(&mut self, at: Position, call: &'a Application) {
        let mut claims = self.claims.about(Subject::Predicate(call.predicate)).peekable();
        if claims.peek().is_none() {
            return;
        }
        let changed = self.calls.iter().rfind(|earlier| earlier.predicate == call.predicate).map(|earlier| {
            let pairs = earlier.args.iter().zip(&call.args).enumerate();
            pairs.filter(|(_, (old, new))| old != new).fold(0, |bits, (position, _)| bits | bit(position))
        });
        self.calls.push(call);
        claims.for_each(|(id, clause)| {
            let mut formals = 0;
            for literal in &clause.0 {
                literal.terms().iter().for_each(|term| formals |= bit(term.0.index()));
            }
            if changed.is_none_or(|changed| formals & changed != 0) {
                self.offers.push(Offer {
                    source: Source::Assumed(at, id),
                    clause,
                    call: Some(call),
                    formals,
                    taken: false,
                });
            }
        });
    }

    pub fn offer_invariants(&mut self, block: BlockId) {
        if self.visit(self.index.blocks[block.index()].slot) && !self.offer_filed(block, None) {
            self.claims.about(Subject::Block(block)).for_each(|claim| self.offer_invariant(block, claim));
        }
    }

    /// Tells whether the block's claims are filed by parameter.
    pub fn offer_filed(&mut self, block: BlockId, parameter: Option<Var>) -> bool {
        let Some(filed) = self.claims.filed(block, parameter) else { return false };
        filed.into_iter().for_each(|claim| self.offer_invariant(block, claim));
        true
    }

    fn offer_invariant(&mut self, block: BlockId, (id, clause): (ClaimId, &'a Clause)) {
        self.offers.push(Offer {
            source: Source::Invariant(block, id),
            clause,
            call: None,
            formals: 0,
            taken: false,
        });
    }

    /// Offers the claims of the dominators of `from` that come after `above`.
    pub fn offer_dominators(&mut self, mut from: BlockId, above: BlockId) {
        for _ in 0..CLAIMED_BLOCKS {
            from = self.index.blocks[from.index()].jump_target;
            if from <= above {
                break;
            }
            self.offer_invariants(from);
            from = self.system.blocks[from.index()].dominator;
        }
    }

    /// Loads the claims about variables whose facts are loaded. False if there are none.
    pub fn grow_by_claims(&mut self) -> bool {
        if self.progress.offered == (0, 0) {
            self.offer_dominators(self.at.block, BlockId(0));
        }
        let (variables, offers) = self.progress.offered;
        let first = if variables == self.progress.expanded { offers } else { 0 };
        self.progress.offered = (self.progress.expanded, self.offers.len());
        self.work -= (self.offers.len() - first) as i64 / 16;
        let (taken, mut latest) = (self.scratch.taken.len(), None);
        for number in first..self.offers.len() {
            if !self.offers[number].taken && self.is_relevant(&self.offers[number], &mut latest) {
                self.take_offer(number);
            }
        }
        self.scratch.taken.len() > taken
    }

    fn touches(&self, value: &Linear) -> bool {
        let expanded = |var: &Var| usize::from(self.scratch.places[var.index()]) < self.progress.expanded;
        value.vars().any(|var| expanded(&var) || self.index.ancestors(var).iter().any(expanded))
    }

    /// A claim with no variable, such as that a call never returns, bears on every goal. The offers of one
    /// call stand together, so `latest` spares looking at its arguments for each.
    fn is_relevant(&self, offer: &Offer, latest: &mut Option<Arguments>) -> bool {
        let (Source::Assumed(at, _), Some(call)) = (offer.source, offer.call) else {
            let literals = &offer.clause.0;
            return literals.iter().any(|literal| self.touches(literal))
                || literals.iter().all(|literal| literal.terms().is_empty());
        };
        let arguments = latest.filter(|known| known.at == at).unwrap_or_else(|| {
            let mut found = Arguments { at, touched: 0, variable: 0 };
            for (position, arg) in call.args.iter().enumerate().filter(|(_, arg)| !arg.terms().is_empty()) {
                found.variable |= bit(position);
                found.touched |= if self.touches(arg) { bit(position) } else { 0 };
            }
            found
        });
        *latest = Some(arguments);
        offer.formals & arguments.touched != 0 || offer.formals & arguments.variable == 0
    }

    fn take_offer(&mut self, number: usize) {
        let Offer { source, clause, call, .. } = self.offers[number];
        self.offers[number].taken = true;
        self.scratch.taken.push(number as u32);
        let rank = match source {
            Source::Assumed(at, _) => self.index.slot(at),
            Source::Invariant(block, _) => self.index.blocks[block.index()].slot,
            _ => 0,
        };
        let premise = Premise { source, atom: 0 };
        self.add(source, rank, clause.0.len(), |query, case| match call {
            None => query.store(&clause.0[case], false, premise),
            Some(call) => _ = query.store_instance(call, &clause.0[case], premise),
        });
    }

    /// Most claims are about one or two arguments that are plain variables, and need no arithmetic.
    fn store_instance(&mut self, call: &Application, literal: &Linear, premise: Premise) -> Option<()> {
        let plain = |&(formal, factor): &(Var, i64)| Some((call.args.get(formal.index())?.as_var()?, factor));
        match literal.terms() {
            [only] if let Some(term) = plain(only) => {
                self.store_terms(&[term], literal.constant(), false, premise)
            }
            [first, second]
                if let Some((a, b)) = plain(first).zip(plain(second)).filter(|(a, b)| a.0 != b.0) =>
            {
                self.store_terms(&[a.min(b), a.max(b)], literal.constant(), false, premise)
            }
            _ => self.store(&call.instantiate(literal)?, false, premise),
        }
        Some(())
    }
}
