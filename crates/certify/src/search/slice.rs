//! Gathers the hypotheses that bear on a goal, nearest first.

use std::ops::Range;

use bytecert_logic::{
    Application, Atom, BlockId, Claims, Exit, Fact, Linear, Position, Premise, Source, Step, System, Var,
};

use super::Budget;
use super::index::{Index, Mention};
use super::offers::Offer;
use super::scratch::{ABSENT, Disjunction, Junction, Scratch};
use super::simplex::{CAPACITY, Checkpoint, Constraint};

/// Of a variable's mentions, so many of the earliest and of the latest are used, out of `SCANNED` looked at.
const EARLIEST: usize = 6;
const LATEST: usize = 16;
const SCANNED: usize = 64;
/// So many steps are looked at where no variable leads the way.
const BLIND_STEPS: usize = 48;

/// How far the slice has grown.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The facts about so many variables have been loaded.
    pub expanded: usize,
    /// The numbers of variables and of offers when the offers were last gone through.
    pub offered: (usize, usize),
    pub rings: u32,
    pub splits: u32,
}

pub struct Mark {
    simplex: Checkpoint,
    progress: Progress,
    variables: usize,
    trail: usize,
    disjunctions: usize,
    cases: usize,
    junctions: usize,
    entered: usize,
    offers: usize,
    calls: usize,
    taken: usize,
}

pub struct Query<'a, C> {
    pub system: &'a System,
    pub index: &'a Index,
    pub claims: &'a C,
    pub scratch: &'a mut Scratch,
    pub at: Position,
    pub offers: Vec<Offer<'a>>,
    /// The `Assume` steps whose claims are on offer.
    pub calls: Vec<&'a Application>,
    pub progress: Progress,
    pub work: i64,
}

impl<'a, C: Claims> Query<'a, C> {
    pub fn new(
        system: &'a System,
        index: &'a Index,
        claims: &'a C,
        scratch: &'a mut Scratch,
        at: Position,
        budget: Budget,
    ) -> Self {
        scratch.places.resize(scratch.places.len().max(system.variables.len()), ABSENT);
        scratch.visited.resize(scratch.visited.len().max(index.slots), false);
        let (offers, calls, progress) = Default::default();
        Self { system, index, claims, scratch, at, offers, calls, progress, work: budget.0.into() }
    }

    pub fn mark(&mut self) -> Mark {
        let scratch = &mut *self.scratch;
        Mark {
            simplex: scratch.simplex.save(),
            progress: self.progress,
            variables: scratch.variables.len(),
            trail: scratch.trail.len(),
            disjunctions: scratch.disjunctions.len(),
            cases: scratch.cases.len(),
            junctions: scratch.junctions.len(),
            entered: scratch.entered.len(),
            offers: self.offers.len(),
            calls: self.calls.len(),
            taken: scratch.taken.len(),
        }
    }

    pub fn undo(&mut self, mark: &Mark) {
        let scratch = &mut *self.scratch;
        scratch.simplex.restore(&mark.simplex);
        scratch.forget(mark.variables, mark.trail);
        scratch.disjunctions.truncate(mark.disjunctions);
        scratch.cases.truncate(mark.cases);
        scratch.junctions.truncate(mark.junctions);
        scratch.entered.truncate(mark.entered);
        scratch.taken.drain(mark.taken..).for_each(|offer| self.offers[offer as usize].taken = false);
        self.offers.truncate(mark.offers);
        self.calls.truncate(mark.calls);
        self.progress = mark.progress;
    }

    pub fn in_view(&self, block: BlockId) -> bool {
        let dominates = |below| self.index.dominance.dominates(block, below);
        dominates(self.at.block) || self.scratch.entered.iter().any(|&(_, from)| dominates(from))
    }

    fn place(&mut self, var: Var) -> Option<u8> {
        let scratch = &mut *self.scratch;
        if scratch.places[var.index()] == ABSENT {
            if scratch.variables.len() == CAPACITY {
                return None;
            }
            scratch.places[var.index()] = scratch.variables.len() as u8;
            scratch.variables.push(var);
            scratch.simplex.add_variable(self.system.variables[var.index()].range);
        }
        Some(scratch.places[var.index()])
    }

    /// Stores an atom without asserting it. One that does not fit is left out, which only weakens its case.
    pub fn store(&mut self, expression: &Linear, is_equation: bool, premise: Premise) {
        self.store_terms(expression.terms(), expression.constant(), is_equation, premise);
    }

    pub fn store_terms(&mut self, terms: &[(Var, i64)], constant: i128, is_equation: bool, premise: Premise) {
        let start = self.scratch.simplex.terms.len() as u32;
        let mut variables = 0;
        for &(var, coefficient) in terms {
            let Some(place) = self.place(var) else { return };
            variables |= 1 << place;
            self.scratch.simplex.terms.push((place, coefficient));
        }
        let simplex = &mut self.scratch.simplex;
        let terms = (start, simplex.terms.len() as u32);
        simplex.constraints.push(Constraint { constant, variables, terms, is_equation, premise });
    }

    fn stored(&self) -> u32 {
        self.scratch.simplex.constraints.len() as u32
    }

    pub fn assert(&mut self, expression: &Linear, is_equation: bool, premise: Premise) {
        let start = self.stored();
        self.store(expression, is_equation, premise);
        let end = self.stored();
        self.scratch.simplex.active.extend(start..end);
    }

    /// Adds a hypothesis, given a way to store the atoms of each case.
    pub fn add(&mut self, source: Source, rank: u32, count: usize, mut store: impl FnMut(&mut Self, usize)) {
        self.work -= 1;
        let first = self.scratch.cases.len() as u32;
        for case in 0..count {
            let start = self.stored();
            store(self, case);
            let atoms = start..self.stored();
            if count == 1 {
                return self.scratch.simplex.active.extend(atoms);
            }
            self.scratch.cases.push(atoms);
        }
        let rank = if count == 0 { 0 } else { rank };
        let cases = first..first + count as u32;
        self.scratch.disjunctions.push(Disjunction { source, cases, rank, decided: false });
    }

    fn add_fact(&mut self, at: Position, fact: &Fact) {
        let source = Source::Fact(at);
        self.add(source, self.index.slot(at), fact.cases.len(), |query, case| {
            for (atom, known) in (0..).zip(&fact.cases[case]) {
                let (Atom::NonNegative(expression) | Atom::Zero(expression)) = known;
                query.store(expression, matches!(known, Atom::Zero(_)), Premise { source, atom });
            }
        });
    }

    /// Whether this is the first visit.
    pub fn visit(&mut self, slot: u32) -> bool {
        let first = !std::mem::replace(&mut self.scratch.visited[slot as usize], true);
        if first {
            self.scratch.trail.push(slot);
        }
        first
    }

    fn load_step(&mut self, at: Position) {
        if !self.visit(self.index.slot(at)) {
            return;
        }
        match &self.system.blocks[at.block.index()].steps[at.step as usize] {
            Step::Fact(fact) => self.add_fact(at, fact),
            Step::Assume(call) => self.offer_assumed(at, call),
            Step::Require(_) | Step::Check { .. } => {}
        }
    }

    /// Loads what may contradict the mere fact of getting to a position, going back to the end of `above`:
    /// the nearest guards, and the calls, which may never return.
    pub fn load_path(&mut self, mut at: Position, above: Option<BlockId>, mut guards: usize) {
        for _ in 0..BLIND_STEPS {
            let block = &self.system.blocks[at.block.index()];
            if at.step == 0 {
                if at.block.0 == 0 || above.is_some_and(|above| block.dominator <= above) {
                    return;
                }
                at = self.system.exit_of(block.dominator);
                continue;
            }
            at.step -= 1;
            match &block.steps[at.step as usize] {
                Step::Assume(_) => self.load_step(at),
                Step::Fact(fact) if fact.defines.is_none() => {
                    let is_guard = above.is_none() || at.step == 0;
                    if guards > 0 && is_guard {
                        guards -= 1;
                        self.load_step(at);
                    } else if super::index::variables_of(fact).next().is_none() {
                        self.load_step(at);
                    }
                }
                _ => {}
            }
        }
    }

    /// Starts the slice of a goal that has no variable.
    pub fn load_surroundings(&mut self) {
        const GUARDS: usize = 4;
        self.load_path(self.at, None, GUARDS);
        let entry = if self.at.block.0 == 0 { self.at } else { self.system.exit_of(BlockId(0)) };
        self.load_path(Position { step: entry.step.min(BLIND_STEPS as u32), ..entry }, None, 0);
        let block = self.index.blocks[self.at.block.index()].jump_target;
        if self.index.blocks[block.index()].is_join {
            self.note_junction(block, false);
        }
    }

    fn note_junction(&mut self, block: BlockId, by_parameter: bool) {
        let known = |other: &Junction| other.block == block && other.by_parameter >= by_parameter;
        if self.predecessor_taken(block).is_none() && !self.scratch.junctions.iter().any(known) {
            self.scratch.junctions.push(Junction { block, by_parameter });
        }
    }

    pub fn predecessor_taken(&self, join: BlockId) -> Option<BlockId> {
        match self.system.blocks[join.index()].predecessors[..] {
            [only] => Some(only),
            _ => self.scratch.entered.iter().find(|entered| entered.0 == join).map(|entered| entered.1),
        }
    }

    /// Loads the step if it is in view, and else notes the join that would bring it into view.
    fn follow(&mut self, mention: &Mention) -> bool {
        const NESTING: usize = 4;
        if self.in_view(mention.block) {
            self.load_step(self.index.position(mention));
            return true;
        }
        let mut join = mention.block;
        for _ in 0..NESTING {
            join = self.index.blocks[join.index()].frontier;
            if join.0 == 0 || join > self.at.block {
                break;
            }
            if self.in_view(join) {
                self.note_junction(join, false);
                break;
            }
        }
        false
    }

    fn load_mentions(&mut self, var: Var, slots: Range<u32>) {
        let mentions = self.index.mentions(var, slots);
        let mut rest = mentions.iter();
        let mut loaded = 0;
        for mention in rest.by_ref().rev().take(SCANNED) {
            loaded += usize::from(self.follow(mention));
            if loaded == LATEST {
                break;
            }
        }
        loaded = 0;
        for mention in rest.take(SCANNED) {
            loaded += usize::from(self.follow(mention));
            if loaded == EARLIEST {
                break;
            }
        }
    }

    fn argument(&self, from: BlockId, place: usize) -> Option<&'a Linear> {
        let Exit::Jump { args, .. } = &self.system.blocks[from.index()].exit else { return None };
        args.get(place)
    }

    fn load_parameter(&mut self, var: Var) {
        let Some(place) = self.index.param_place(var) else { return };
        let home = self.system.variables[var.index()].home;
        if home.0 == 0 || !self.in_view(home) {
            return;
        }
        self.offer_invariants(home);
        if !self.index.blocks[home.index()].is_join {
            self.offer_filed(home, Some(var));
            return;
        }
        let Some(from) = self.predecessor_taken(home) else { return self.note_junction(home, true) };
        if let Some(equation) = self.argument(from, place).and_then(|value| Linear::from(var).minus(value)) {
            self.assert(&equation, true, Premise { source: Source::Join(home), atom: place as u32 });
        }
    }

    /// Loads the facts about the newest variables. False if there are none.
    pub fn grow_by_facts(&mut self) -> bool {
        let ring = self.progress.expanded..self.scratch.variables.len();
        for place in ring.clone() {
            let var = self.scratch.variables[place];
            self.load_parameter(var);
            self.load_mentions(var, 0..self.index.slot(self.at));
        }
        self.progress.expanded = ring.end;
        self.progress.rings += u32::from(!ring.is_empty());
        !ring.is_empty()
    }

    /// Assumes that the join was entered from this predecessor.
    pub fn enter(&mut self, join: BlockId, from: BlockId) {
        const GUARDS: usize = 3;
        const FLAGS: usize = 3;
        let block = &self.system.blocks[join.index()];
        self.scratch.entered.push((join, from));
        let slot = |block| self.index.slot(self.system.exit_of(block));
        let revealed = slot(block.dominator)..slot(from);
        for place in 0..self.progress.expanded {
            let var = self.scratch.variables[place];
            if self.system.variables[var.index()].home == join {
                self.load_parameter(var);
            }
            self.load_mentions(var, revealed.clone());
        }
        // A parameter that is set to a constant and tested later, such as a boolean, may rule this way out.
        let (index, end) = (self.index, self.index.slot(self.at));
        let mut flags = 0;
        for (place, &param) in block.params.iter().enumerate() {
            let is_constant = self.argument(from, place).is_some_and(|value| value.terms().is_empty());
            let mut later = index.mentions(param, 0..end).iter().take(LATEST);
            if flags < FLAGS && is_constant && later.any(|mention| self.in_view(mention.block)) {
                flags += 1;
                self.place(param);
            }
        }
        self.load_path(self.system.exit_of(from), Some(block.dominator), GUARDS);
        self.offer_dominators(from, block.dominator);
    }
}
