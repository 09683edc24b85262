//! The four gen/kill analyses: reaching definitions, available and very busy expressions, live variables.

use std::collections::HashMap;
use std::rc::Rc;

use bytecert_fixpoint::Lattice;
use bytecert_syntax::{Action, Cond, Expr, Meaning, Names, Show, Var};

use crate::budget;
use crate::cfg::Cfg;
use crate::framework::Framework;

/// A set of facts, by number. It is a sorted list: a bit set per block would be quadratic in the
/// length of the program, while few facts hold at any one point.
#[derive(Clone, Debug)]
pub(crate) struct Facts {
    items: Rc<[u32]>,
    /// A "must" analysis is ordered by ⊇ and joins by intersection.
    must: bool,
}

impl Facts {
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.items.iter().copied()
    }

    pub fn contains(&self, fact: u32) -> bool {
        self.items.binary_search(&fact).is_ok()
    }
}

fn union(left: impl Iterator<Item = u32>, right: &[u32]) -> Rc<[u32]> {
    let mut items: Vec<u32> = left.chain(right.iter().copied()).collect();
    // The stable sort merges the two runs in linear time.
    items.sort();
    items.dedup();
    budget::charge(items.len());
    items.into()
}

impl Lattice for Facts {
    fn leq(&self, other: &Self) -> bool {
        let (small, large) = if self.must { (other, self) } else { (self, other) };
        let mut rest = large.items.iter();
        budget::charge(large.items.len() / 8);
        Rc::ptr_eq(&small.items, &large.items) || small.items.iter().all(|item| rest.any(|next| next == item))
    }

    fn join(&mut self, other: &Self) -> bool {
        let changed = !other.leq(self);
        if changed {
            let own = self.items.iter().copied();
            self.items = match self.must {
                true => own.filter(|&item| other.contains(item)).collect(),
                false => union(own, &other.items),
            };
        }
        changed
    }
}

/// Something that a block writes: a variable's index, or an array's after those.
type Location = usize;

pub(crate) struct GenKill {
    backward: bool,
    must: bool,
    texts: Vec<String>,
    initial: Vec<u32>,
    /// The facts that a write to each location kills, sorted.
    killed: Vec<Vec<u32>>,
    writes: Vec<Option<Location>>,
    generated: Vec<Vec<u32>>,
    /// For liveness: the assignments that read nothing if their target is dead, as they will be removed.
    removable: Vec<bool>,
}

fn written(names: &Names, action: &Action) -> Option<Location> {
    match action {
        Action::Assign(var, _) => Some(var.index()),
        Action::Store(array, ..) => Some(names.vars.len() + array.0 as usize),
        _ => None,
    }
}

/// The variables in alphabetical order, in which facts are listed.
pub(crate) fn alphabetical(names: &Names) -> Vec<Var> {
    let mut vars: Vec<Var> = names.all_vars().collect();
    vars.sort_by_key(|&var| names.var(var));
    vars
}

impl GenKill {
    fn new(cfg: &Cfg, backward: bool, must: bool) -> Self {
        Self {
            backward,
            must,
            texts: Vec::new(),
            initial: Vec::new(),
            killed: vec![Vec::new(); cfg.names.vars.len() + cfg.names.arrays.len()],
            writes: cfg.blocks.iter().map(|block| written(&cfg.names, &block.action)).collect(),
            generated: vec![Vec::new(); cfg.blocks.len()],
            removable: vec![false; cfg.blocks.len()],
        }
    }

    fn fact(&mut self, text: String, killers: impl IntoIterator<Item = Location>) -> u32 {
        let fact = self.texts.len() as u32;
        self.texts.push(text);
        for location in killers {
            if self.killed[location].last() != Some(&fact) {
                self.killed[location].push(fact);
            }
        }
        fact
    }

    fn sorted(mut self) -> Self {
        for facts in self.generated.iter_mut().chain([&mut self.initial]) {
            facts.sort_unstable();
            facts.dedup();
        }
        self
    }

    pub fn reaching(cfg: &Cfg) -> Self {
        let mut this = Self::new(cfg, false, false);
        let mut assignments = vec![Vec::new(); this.killed.len()];
        for (block, location) in this.writes.iter().enumerate() {
            location
                .iter()
                .for_each(|&location| assignments[location].push((cfg.blocks[block].label, block)));
        }
        for var in alphabetical(&cfg.names) {
            let name = cfg.names.var(var);
            let unassigned = this.fact(format!("{name}@?"), [var.index()]);
            this.initial.push(unassigned);
            assignments[var.index()].sort_unstable();
            for &(label, block) in &assignments[var.index()] {
                this.generated[block] = vec![this.fact(format!("{name}@{label}"), [var.index()])];
            }
        }
        this
    }

    /// Live variables, given those that are live at the exit. Facts are numbered in [`alphabetical`] order.
    pub fn live(cfg: &Cfg, at_exit: &[Var]) -> Self {
        let mut this = Self::new(cfg, true, false);
        for var in alphabetical(&cfg.names) {
            this.fact(cfg.names.var(var).into(), [var.index()]);
        }
        this.initial = at_exit.iter().map(|var| this.killed[var.index()][0]).collect();
        for (block, reads) in cfg.blocks.iter().zip(&mut this.generated) {
            block.action.walk(&mut |expr| {
                if let Expr::Var(var) = expr {
                    reads.push(this.killed[var.index()][0]);
                }
            });
        }
        this.sorted()
    }

    /// True liveness: what only dead, `removable` assignments read is dead too.
    pub fn truly_live(cfg: &Cfg, at_exit: &[Var], removable: Vec<bool>) -> Self {
        Self { removable, ..Self::live(cfg, at_exit) }
    }

    pub fn is_live(&self, facts: &Facts, var: Var) -> bool {
        facts.contains(self.killed[var.index()][0])
    }

    /// Available expressions, or going backward, very busy ones.
    pub fn expressions(cfg: &Cfg, backward: bool) -> Self {
        let mut this = Self::new(cfg, backward, true);
        let names = &cfg.names;
        let mut known: HashMap<String, u32> = HashMap::new();
        for (index, block) in cfg.blocks.iter().enumerate() {
            let mut computed = Vec::new();
            match &block.action {
                Action::Assume(cond) | Action::Assert(cond) | Action::Test(cond) => {
                    evaluated(names, cond, true, &mut computed);
                }
                action => action.walk(&mut |expr| computed.push(expr)),
            }
            // The operand of a wrapping operation prints as the operation does, and is the same fact.
            for expr in computed.into_iter().filter(|expr| !budget::is_spent() && is_reusable(expr)) {
                let text = expr.show(names).to_string();
                budget::charge(text.len());
                let mut reads = Vec::new();
                expr.walk(&mut |part| match part {
                    Expr::Var(var) => reads.push(var.index()),
                    Expr::Load(array, _) => reads.push(names.vars.len() + array.0 as usize),
                    _ => {}
                });
                let overwritten = !backward && this.writes[index].is_some_and(|write| reads.contains(&write));
                let fact = *known.entry(text).or_insert_with_key(|text| this.fact(text.clone(), reads));
                this.generated[index].extend((!overwritten).then_some(fact));
            }
        }
        this.sorted()
    }

    fn facts_of(&self, items: Rc<[u32]>) -> Facts {
        Facts { items, must: self.must }
    }

    fn set_text(&self, facts: &[u32]) -> String {
        const SHOWN: usize = 12;
        let shown = facts.iter().take(if budget::is_spent() { 0 } else { SHOWN });
        let mut texts: Vec<&str> = shown.map(|&fact| &*self.texts[fact as usize]).collect();
        budget::charge(texts.iter().map(|text| text.len()).sum());
        texts.extend((facts.len() > texts.len()).then_some("..."));
        if facts.is_empty() { "∅".into() } else { format!("{{{}}}", texts.join(", ")) }
    }
}

/// Whether evaluating this one operation is a check.
pub(crate) fn is_check(names: &Names, expr: &Expr) -> bool {
    match expr {
        Expr::Binary(op, ..) => op.divides(),
        Expr::Load(array, _) => names.array(*array).length.is_some(),
        _ => false,
    }
}

/// Collects what a condition computes. An operand that may be skipped still counts if it cannot fail,
/// as in the textbooks: no run could tell that it was evaluated.
fn evaluated<'a>(names: &Names, cond: &'a Cond, always: bool, into: &mut Vec<&'a Expr>) {
    match cond {
        Cond::Not(operand) => evaluated(names, operand, always, into),
        Cond::And(left, right) | Cond::Or(left, right) => {
            evaluated(names, left, always, into);
            evaluated(names, right, false, into);
        }
        _ => cond.walk(&mut |expr| {
            into.extend((always || !expr.any(|part| is_check(names, part))).then_some(expr))
        }),
    }
}

fn is_reusable(expr: &Expr) -> bool {
    let trivial = match expr {
        Expr::Opaque(opaque) => opaque.operands.is_empty(),
        _ => matches!(expr, Expr::Int(_) | Expr::Var(_)),
    };
    !trivial
        && !expr.any(|part| {
            matches!(part, Expr::Any)
                || matches!(part, Expr::Opaque(opaque) if opaque.meaning == Meaning::Effect)
        })
}

impl Framework for GenKill {
    type State = Facts;

    fn backward(&self) -> bool {
        self.backward
    }

    fn initial(&self) -> Facts {
        self.facts_of(self.initial[..].into())
    }

    fn bottom(&self) -> Option<Facts> {
        Some(self.facts_of((0..if self.must { self.texts.len() as u32 } else { 0 }).collect()))
    }

    fn block(&self, block: usize, state: &Facts) -> Option<Facts> {
        let killed = self.writes[block].map_or(&[][..], |location| &self.killed[location]);
        let is_dead = self.removable[block] && !killed.iter().any(|&fact| state.contains(fact));
        if is_dead || killed.is_empty() && self.generated[block].is_empty() {
            return Some(state.clone());
        }
        let kept = state.items.iter().copied().filter(|fact| killed.binary_search(fact).is_err());
        Some(self.facts_of(union(kept, &self.generated[block])))
    }

    fn facts(&self, state: &Facts) -> Vec<String> {
        let facts: Vec<_> = state.items.iter().map(|&fact| self.texts[fact as usize].clone()).collect();
        budget::charge(budget::size_of_texts(&facts));
        facts
    }

    fn join_sign(&self) -> &'static str {
        if self.must { "∩" } else { "∪" }
    }

    fn initial_text(&self) -> String {
        self.set_text(&self.initial)
    }

    fn block_text(&self, block: usize, operand: String) -> String {
        let killed = self.writes[block].map_or(&[][..], |location| &self.killed[location]);
        match (killed, &self.generated[block][..]) {
            ([], []) => operand,
            ([], generated) => format!("{operand} ∪ {}", self.set_text(generated)),
            (killed, []) => format!("{operand} \\ {}", self.set_text(killed)),
            (killed, generated) => {
                format!("({operand} \\ {}) ∪ {}", self.set_text(killed), self.set_text(generated))
            }
        }
    }
}
