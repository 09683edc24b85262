//! The concrete semantics of WHILE, one block at a time.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

use bytecert_syntax::{Action, Arith, ArrayId, Cond, Expr, Int, Names, Show, Var};
use dashu_int::ops::BitTest;

use crate::cfg::{Branch, Cfg};
use crate::classical::alphabetical;

/// A value may grow to this many bits. Squaring in a loop would otherwise fill the memory.
const MAX_BITS: usize = 1 << 16;
/// The array cells of a run, and the words of the large numbers in them.
const MAX_CELL_WORDS: usize = 1 << 22;
/// The operations on words that a run may spend on large numbers. Steps do not bound their time.
const MAX_WORD_OPERATIONS: u64 = 1 << 30;

/// Zero for a number that fits a machine word.
fn words(value: &Int) -> usize {
    value.bit_len() / 64
}

/// The variables and array cells. Those that were neither read nor written are absent.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Store {
    pub vars: Vec<Option<Int>>,
    pub cells: BTreeMap<(ArrayId, Int), Int>,
}

impl Store {
    pub fn unknown(names: &Names) -> Self {
        Self { vars: vec![None; names.vars.len()], cells: BTreeMap::new() }
    }

    /// About how many machine words the values take.
    pub fn size(&self) -> usize {
        let values = self.vars.iter().flatten().chain(self.cells.values());
        self.vars.len() + self.cells.len() + values.map(words).sum::<usize>()
    }

    /// Each known variable and cell, with its value.
    pub fn bindings(&self, names: &Names) -> Vec<(String, &Int)> {
        let var = |var: Var| Some((names.var(var).to_owned(), self.vars[var.index()].as_ref()?));
        let cells = self
            .cells
            .iter()
            .map(|((array, at), value)| (format!("{}[{at}]", names.array(*array).name), value));
        alphabetical(names).into_iter().filter_map(var).chain(cells).collect()
    }

    /// Prints as `(i = 1, a[0] = 7)`.
    pub fn text(&self, names: &Names) -> String {
        let bindings: Vec<_> =
            self.bindings(names).iter().map(|(name, value)| format!("{name} = {value}")).collect();
        format!("({})", bindings.join(", "))
    }
}

/// A value that the program does not determine.
#[derive(Clone, Copy, Debug, Hash)]
pub enum Unknown<'a> {
    Var(Var),
    Cell(ArrayId, &'a Int),
    Choice,
}

/// Why a block did not complete.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Assertion,
    Index {
        array: ArrayId,
        index: Int,
    },
    Division,
    /// Not an error: the run is not one of the program's.
    Assumption,
    TooLarge,
    /// Past the limit on memory, or on arithmetic.
    TooCostly,
}

impl Stop {
    pub fn message(&self, cfg: &Cfg, block: usize) -> String {
        let text = cfg.blocks[block].action.show(&cfg.names);
        match self {
            Self::Assertion => format!("`{text}` fails"),
            Self::Assumption => format!("`{text}` does not hold, so this run is discarded"),
            Self::Division => format!("division by zero in `{text}`"),
            Self::TooLarge => format!("a value in `{text}` is past the limit of {MAX_BITS} bits"),
            Self::TooCostly => {
                format!("`{text}` is past the limit on array cells, or on work with large numbers")
            }
            Self::Index { array, index } => {
                let array = cfg.names.array(*array);
                let length = array.length.clone().unwrap_or_default();
                format!(
                    "index {index} is out of bounds for `{}`, of length {length}, in `{text}`",
                    array.name
                )
            }
        }
    }
}

/// Runs the blocks of a WHILE program.
pub struct Machine<'a> {
    cfg: &'a Cfg,
    /// The next block after a false test, and after anything else. `None` is the exit.
    next: Vec<[Option<usize>; 2]>,
    cell_words: Cell<usize>,
    word_operations: Cell<u64>,
}

impl<'a> Machine<'a> {
    pub fn new(cfg: &'a Cfg) -> Self {
        let mut next = vec![[None; 2]; cfg.blocks.len()];
        for edge in &cfg.edges {
            next[edge.from][usize::from(edge.branch != Branch::Test(false))] = Some(edge.to);
        }
        Self { cfg, next, cell_words: Cell::new(0), word_operations: Cell::new(0) }
    }

    /// Runs `block`, and gives the next one or `None` at the exit.
    pub fn step(
        &self,
        block: usize,
        store: &mut Store,
        oracle: &mut dyn FnMut(Unknown<'_>) -> Int,
    ) -> Result<Option<usize>, Stop> {
        let mut frame = Frame { machine: self, store, oracle };
        let mut outcome = true;
        match &self.cfg.blocks[block].action {
            Action::Skip => {}
            Action::Eval(value) => _ = frame.value(value)?,
            Action::Assign(var, value) => frame.store.vars[var.index()] = Some(frame.value(value)?),
            Action::Store(array, index, value) => {
                let (index, value) = (frame.value(index)?, frame.value(value)?);
                let cell = frame.cell(*array, index)?;
                let size = words(&value);
                let old = frame.store.cells.insert(cell, value);
                self.cell_words.update(|total| (total + size).saturating_sub(old.as_ref().map_or(0, words)));
            }
            Action::Assume(cond) => frame.truth(cond)?.then_some(()).ok_or(Stop::Assumption)?,
            Action::Assert(cond) => frame.truth(cond)?.then_some(()).ok_or(Stop::Assertion)?,
            Action::Test(cond) => outcome = frame.truth(cond)?,
        }
        Ok(self.next[block][usize::from(outcome)])
    }
}

struct Frame<'a> {
    machine: &'a Machine<'a>,
    store: &'a mut Store,
    oracle: &'a mut dyn FnMut(Unknown<'_>) -> Int,
}

impl Frame<'_> {
    fn cell(&self, array: ArrayId, index: Int) -> Result<(ArrayId, Int), Stop> {
        if !self.machine.cfg.names.array(array).has_index(&index) {
            return Err(Stop::Index { array, index });
        }
        let (cell, total) = ((array, index), &self.machine.cell_words);
        if !self.store.cells.contains_key(&cell) {
            total.set(total.get() + 1 + words(&cell.1));
        }
        if total.get() > MAX_CELL_WORDS { Err(Stop::TooCostly) } else { Ok(cell) }
    }

    fn value(&mut self, expr: &Expr) -> Result<Int, Stop> {
        Ok(match expr {
            Expr::Int(value) => value.clone(),
            Expr::Var(var) => {
                self.store.vars[var.index()].get_or_insert_with(|| (self.oracle)(Unknown::Var(*var))).clone()
            }
            Expr::Any | Expr::Opaque(_) => (self.oracle)(Unknown::Choice),
            Expr::Load(array, index) => {
                let index = self.value(index)?;
                let cell = self.store.cells.entry(self.cell(*array, index)?);
                cell.or_insert_with_key(|(array, index)| (self.oracle)(Unknown::Cell(*array, index))).clone()
            }
            Expr::Neg(operand) => -self.value(operand)?,
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                let (a, b, total) = (words(&left), words(&right), &self.machine.word_operations);
                let products = if matches!(op, Arith::Add | Arith::Sub) { 0 } else { a * b };
                total.set(total.get() + (products + a + b) as u64);
                if total.get() > MAX_WORD_OPERATIONS {
                    return Err(Stop::TooCostly);
                }
                let value = op.apply(&left, &right).ok_or(Stop::Division)?;
                if value.bit_len() > MAX_BITS {
                    return Err(Stop::TooLarge);
                }
                value
            }
        })
    }

    fn truth(&mut self, cond: &Cond) -> Result<bool, Stop> {
        Ok(match cond {
            Cond::Bool(value) => *value,
            Cond::Compare(op, left, right) => op.holds(&self.value(left)?, &self.value(right)?),
            Cond::Not(operand) => !self.truth(operand)?,
            Cond::And(left, right) => self.truth(left)? && self.truth(right)?,
            Cond::Or(left, right) => self.truth(left)? || self.truth(right)?,
        })
    }
}

/// Where a run gets what the program leaves open.
#[derive(Clone, Debug)]
pub struct Inputs {
    pub store: Store,
    /// The values of the first evaluations of `?`.
    pub choices: Vec<Int>,
    /// Everything else is drawn from -10..=10 by this seed, or is 0 without one.
    pub seed: Option<u64>,
    pub max_steps: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    Finished,
    Stopped { block: usize, why: Stop },
    StepLimit { block: usize },
}

#[derive(Clone, Debug)]
pub struct Execution {
    pub end: End,
    pub store: Store,
    pub steps: u64,
    /// The variables that were read before they had a value, and the values that they got.
    pub defaulted: Vec<(Var, Int)>,
}

/// Runs a program. `watch` sees each completed block, the store after it, and the next block.
pub fn run(cfg: &Cfg, inputs: Inputs, mut watch: impl FnMut(usize, &Store, Option<usize>)) -> Execution {
    let Inputs { mut store, choices, seed, max_steps } = inputs;
    let (mut choices, mut chosen, mut defaulted) = (choices.into_iter(), 0u64, Vec::new());
    // A value depends on what is asked for, not on when, so that equivalent programs get equal inputs.
    let mut oracle = |unknown: Unknown<'_>| {
        let is_choice = matches!(unknown, Unknown::Choice);
        chosen += u64::from(is_choice);
        let drawn = || {
            let nth = if is_choice { chosen } else { 0 };
            let hash = |seed| rustc_hash::FxBuildHasher.hash_one((seed, unknown, nth));
            seed.map_or(Int::ZERO, |seed| Int::from((hash(seed) % 21) as i64 - 10))
        };
        let value = is_choice.then(|| choices.next()).flatten().unwrap_or_else(drawn);
        if let Unknown::Var(var) = unknown {
            defaulted.push((var, value.clone()));
        }
        value
    };
    let machine = Machine::new(cfg);
    let (mut block, mut steps) = (0, 0);
    let end = loop {
        if steps == max_steps {
            break End::StepLimit { block };
        }
        let next = match machine.step(block, &mut store, &mut oracle) {
            Ok(next) => next,
            Err(why) => break End::Stopped { block, why },
        };
        steps += 1;
        watch(block, &store, next);
        let Some(next) = next else { break End::Finished };
        block = next;
    };
    Execution { end, store, steps, defaulted }
}
