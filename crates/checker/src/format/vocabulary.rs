//! What a proof can name next, likeliest first. A certificate holds only places in these lists, so the
//! writer and the reader share them.

use std::cell::Cell;

use bytecert_logic::{
    Atom, BlockId, Claims, Linear, Path, Position, Premise, Proof, Rules, Source, Step, Subject, Var,
};
use smallvec::SmallVec;

/// So many of the latest settled facts are remembered.
const MAX_SETTLED: usize = 48;
/// The lists are cut short at this length.
const MAX_ENTRIES: usize = 1 << 21;
/// For each step and block of a method, its proofs may look at this many entries.
const FUEL_PER_STEP: u64 = 1 << 13;
/// A short method may have long proofs, such as one that splits a dozen joins in a row.
const SPARE_STEPS: u64 = 1 << 13;

/// An atom of a hypothesis, in the list of one of its variables.
#[derive(Clone, Copy)]
struct Mention {
    var: Var,
    premise: Premise,
    case: usize,
    /// Of the variable's coefficient; 0 in an equation, which serves with either sign.
    sign: i8,
}

pub struct Vocabulary<'a, C> {
    pub rules: Rules<'a, C>,
    /// In the order of the program, with their numbers of cases.
    hypotheses: Vec<(Source, usize)>,
    /// By variable, and then in the order of the program.
    mentions: Vec<Mention>,
    /// Facts that an earlier proof split, refuting all cases but one without the goal: that case, and the
    /// proofs. Typically, a sum does not wrap. Later proofs use the case and leave the split implicit.
    pub settled: Vec<(Source, usize, Vec<Proof>)>,
    /// The entries of lists that may yet be looked at. Once it runs out, all lists are empty.
    fuel: Cell<u64>,
}

/// Block entries sort before their steps.
#[inline]
fn order(source: Source) -> Option<(BlockId, u32)> {
    match source {
        Source::Goal | Source::Split(_) => None,
        Source::Invariant(block, _) | Source::Join(block) => Some((block, 0)),
        Source::Fact(at) | Source::Assumed(at, _) => Some((at.block, at.step + 1)),
    }
}

#[inline]
fn precedes(source: Source, at: Position) -> bool {
    order(source) <= Some((at.block, at.step))
}

fn sign_in(atom: &Atom, var: Var) -> Option<i8> {
    let sign = atom.expression().coefficient(var).signum() as i8;
    (sign != 0).then_some(if matches!(atom, Atom::Zero(_)) { 0 } else { sign })
}

impl<'a, C: Claims> Vocabulary<'a, C> {
    pub fn new(rules: Rules<'a, C>) -> Self {
        let steps: usize = rules.system.blocks.iter().map(|block| block.steps.len() + 1).sum();
        let fuel = Cell::new(FUEL_PER_STEP * (steps as u64 + SPARE_STEPS));
        let mut sources = Vec::new();
        for (id, block) in (0..).map(BlockId).zip(&rules.system.blocks) {
            sources.push(Source::Join(id));
            sources
                .extend(rules.claims.about(Subject::Block(id)).map(|claim| Source::Invariant(id, claim.0)));
            for (at, step) in (0..).map(|step| Position { block: id, step }).zip(&block.steps) {
                if let Step::Assume(call) = step {
                    let claims = rules.claims.about(Subject::Predicate(call.predicate));
                    sources.extend(claims.map(|claim| Source::Assumed(at, claim.0)));
                } else {
                    sources.push(Source::Fact(at));
                }
                sources.truncate(MAX_ENTRIES);
            }
        }
        let counted = |source| Some((source, rules.count_cases(source)?));
        let hypotheses: Vec<_> = sources.into_iter().filter_map(counted).collect();
        let mut mentions = Vec::new();
        for &(source, count) in &hypotheses {
            // Only facts get settled. Other cases are listed once a proof has chosen them.
            for case in (0..count).filter(|_| count == 1 || matches!(source, Source::Fact(_))) {
                for premise in (0..).map(|atom| Premise { source, atom }) {
                    let Some(atom) = rules.atom_of_case(premise, case) else { break };
                    let mention = |var| Some(Mention { var, premise, case, sign: sign_in(&atom, var)? });
                    mentions.extend(atom.expression().vars().filter_map(mention));
                }
            }
            if mentions.len() > MAX_ENTRIES {
                break;
            }
        }
        mentions.sort_by_key(|mention| mention.var);
        Self { rules, hypotheses, mentions, settled: Vec::new(), fuel }
    }

    fn burn(&self) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(1)) > 0
    }

    fn is_chosen(path: &Path, source: Source) -> bool {
        path.cases.iter().any(|chosen| chosen.0 == source)
    }

    /// The hypotheses in view whose case is not chosen, nearest first.
    fn open(&self, path: &Path) -> impl Iterator<Item = (Source, usize)> {
        let end = self.hypotheses.partition_point(|entry| precedes(entry.0, path.at));
        let nearest = self.hypotheses[..end].iter().rev().copied().take_while(|_| self.burn());
        nearest.filter(|entry| self.rules.is_in_view(path, entry.0) && !Self::is_chosen(path, entry.0))
    }

    /// What a proof may split, with the number of cases.
    pub fn disjunctions(&self, path: &Path) -> impl Iterator<Item = (Source, usize)> {
        self.open(path).filter(|entry| entry.1 != 1)
    }

    /// The case that holds without a split, and the proofs of the others.
    pub fn settlement(&self, source: Source) -> Option<(usize, &[Proof])> {
        let found = self.settled.iter().rev().take(MAX_SETTLED).find(|settled| settled.0 == source)?;
        Some((found.1, &found.2))
    }

    pub fn settled_case(&self, source: Source) -> Option<usize> {
        self.settlement(source).map(|settlement| settlement.0)
    }

    fn atoms(&self, path: &Path, source: Source, case: usize) -> impl Iterator<Item = (Premise, Atom)> {
        (0..).take_while(|_| self.burn()).map_while(move |atom| {
            let premise = Premise { source, atom };
            Some((premise, path.own_atom(premise).or_else(|| self.rules.atom_of_case(premise, case))?))
        })
    }

    /// The atoms that the proof itself has assumed: the latest case, the goal, the other cases, the splits.
    fn assumed(&self, path: &Path) -> impl Iterator<Item = (Premise, Atom)> {
        let cases = path.cases.iter().rev().copied();
        let splits = (0..path.splits.len() as u32).rev().map(|level| (Source::Split(level), 0));
        let sources = cases.clone().take(1).chain([(Source::Goal, 0)]).chain(cases.skip(1)).chain(splits);
        sources.flat_map(|(source, case)| self.atoms(path, source, case))
    }

    /// What a sum may start with.
    pub fn openers(&self, path: &Path) -> impl Iterator<Item = (Premise, Atom)> {
        let case = |(source, count)| Some((source, if count == 1 { 0 } else { self.settled_case(source)? }));
        let given =
            self.open(path).filter_map(case).flat_map(|(source, case)| self.atoms(path, source, case));
        self.assumed(path).chain(given)
    }

    /// The atoms that can cancel a term of the sum so far. None is used twice.
    pub fn cancellers(&self, path: &Path, chain: &Chain, var: Var) -> impl Iterator<Item = (Premise, Atom)> {
        let own = chain.sum.coefficient(var).signum() as i8;
        let is_new = |premise: Premise| chain.terms.iter().all(|term| term.0 != premise);
        let assumed = self.assumed(path).filter(move |(premise, atom)| {
            sign_in(atom, var).is_some_and(|sign| sign != own) && is_new(*premise)
        });
        let end = self.mentions.partition_point(|mention| {
            mention.var < var || mention.var == var && precedes(mention.premise.source, path.at)
        });
        let nearest =
            self.mentions[..end].iter().rev().take_while(move |next| next.var == var && self.burn());
        let given = nearest.filter(move |&&Mention { premise, case, sign, .. }| {
            let source = premise.source;
            (sign != own && self.rules.is_in_view(path, source) && !Self::is_chosen(path, source))
                && (self.rules.count_cases(source) == Some(1) || self.settled_case(source) == Some(case))
                && is_new(premise)
        });
        let atom = |mention: &Mention| self.rules.atom_of_case(mention.premise, mention.case);
        assumed.chain(given.filter_map(move |mention| Some((mention.premise, atom(mention)?))))
    }

    /// Remembers the splits of a finished proof that do not depend on its goal.
    pub fn settle(&mut self, proof: &Proof) {
        if let Proof::Cases(source @ Source::Fact(_), cases) = proof {
            let is_side = |case: &Proof| matches!(case, Proof::Sum(terms) if terms.iter().all(|term| order(term.0.source).is_some()));
            let mut kept = (0..cases.len()).filter(|&case| !is_side(&cases[case]));
            if let (Some(kept), None) = (kept.next(), kept.next()) {
                let sides = cases.iter().filter(|case| is_side(case)).cloned().collect();
                self.settled.push((*source, kept, sides));
            }
        }
        proof.children().iter().for_each(|child| self.settle(child));
    }

    /// Puts each sum under the splits that it leaves implicit, and that their other cases do.
    pub fn expand(&self, proof: &mut Proof, chosen: &mut Vec<Source>) -> Option<()> {
        match proof {
            Proof::Cases(source, cases) => {
                chosen.push(*source);
                cases.iter_mut().try_for_each(|case| self.expand(case, chosen))?;
                chosen.pop();
            }
            Proof::Split(_, sides) => sides.iter_mut().try_for_each(|side| self.expand(side, chosen))?,
            Proof::Sum(_) => {
                let mut needed = Vec::new();
                let mut pending: SmallVec<[&Proof; 8]> = SmallVec::from_elem(&*proof, 1);
                while let Some(Proof::Sum(terms)) = pending.pop() {
                    for source in terms.iter().map(|term| term.0.source) {
                        self.burn().then_some(())?;
                        let Some((_, sides)) = self.settlement(source) else { continue };
                        if !chosen.contains(&source) && !needed.contains(&source) {
                            needed.push(source);
                            pending.extend(sides);
                        }
                    }
                }
                drop(pending);
                needed.sort_unstable();
                for source in needed.into_iter().rev() {
                    let (kept, sides) = self.settlement(source)?;
                    let mut cases = sides.to_vec();
                    cases.insert(kept, std::mem::replace(proof, Proof::Sum(SmallVec::new())));
                    *proof = Proof::Cases(source, cases);
                }
            }
        }
        Some(())
    }
}

/// A weighted sum under construction.
#[derive(Clone, Default)]
pub struct Chain {
    pub terms: SmallVec<[(Premise, i64); 2]>,
    pub sum: Linear,
}

impl Chain {
    /// Multiplies the sum so far by `scale`, and adds `weight` times the atom.
    pub fn add(&mut self, premise: Premise, atom: &Atom, (scale, weight): (i64, i64)) -> Option<()> {
        if scale != 1 {
            self.sum = self.sum.scaled(scale)?;
            for term in &mut self.terms {
                term.1 = term.1.checked_mul(scale)?;
            }
        }
        self.sum.accumulate(weight, atom.expression())?;
        self.terms.push((premise, weight));
        Some(())
    }

    /// The least scale and weight with which the atom removes the variable from the sum.
    pub fn cancelling(&self, atom: &Atom, var: Var) -> Option<(i64, i64)> {
        let (own, other) = (self.sum.coefficient(var), atom.expression().coefficient(var));
        let (mut common, mut rest) = (own.checked_abs()?, other.checked_abs()?);
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        Some((other.abs().checked_div(common)?, -own / common * other.signum()))
    }
}
