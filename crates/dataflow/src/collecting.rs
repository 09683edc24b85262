//! The collecting semantics: the states that reach each block when all inputs are small.

use std::collections::{BTreeSet, VecDeque};

use bytecert_syntax::{Int, Var};

use crate::cfg::Cfg;
use crate::classical::GenKill;
use crate::framework::{Framework, solve_plainly};
use crate::interpret::{Machine, Stop, Store, Unknown};

/// The inputs to try. Both ends of a range are included.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// For `?`, for array cells, and for the variables not listed in `vars`.
    pub default: (i64, i64),
    pub vars: Vec<(Var, (i64, i64))>,
    pub max_steps: u64,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { default: (-2, 2), vars: Vec::new(), max_steps: 100_000 }
    }
}

/// The most values that the stored states may hold together.
const MAX_VALUES: usize = 4_000_000;

#[derive(Clone, Debug)]
pub struct Collected {
    pub before: Vec<BTreeSet<Store>>,
    pub after: Vec<BTreeSet<Store>>,
    pub exit: BTreeSet<Store>,
    pub steps: u64,
    /// False if a limit ended the search, and more states may be reachable.
    pub complete: bool,
}

/// Enumerates the sequences of choices that a computation can make, like an odometer.
#[derive(Default)]
struct Choices {
    /// The current value and the last value of each choice.
    digits: Vec<(i64, i64)>,
    used: usize,
}

impl Choices {
    fn choose(&mut self, range: (i64, i64)) -> Int {
        if self.used == self.digits.len() {
            self.digits.push(range);
        }
        self.used += 1;
        self.digits[self.used - 1].0.into()
    }

    fn advance(&mut self) -> bool {
        self.used = 0;
        while self.digits.pop_if(|digit| digit.0 >= digit.1).is_some() {}
        self.digits.last_mut().map(|digit| digit.0 += 1).is_some()
    }
}

/// Searches breadth first. A variable whose initial value is never read stays unknown.
pub fn collect(cfg: &Cfg, bounds: &Bounds) -> Collected {
    let range =
        |var| bounds.vars.iter().rfind(|entry| entry.0 == var).map_or(bounds.default, |entry| entry.1);
    let liveness = GenKill::live(cfg, &[]);
    let live = solve_plainly(cfg, &liveness).and_then(|states| liveness.block(0, states[0].as_ref()?));
    let is_input = |&var: &Var| {
        bounds.vars.iter().any(|entry| entry.0 == var)
            || live.as_ref().is_some_and(|live| liveness.is_live(live, var))
    };
    let inputs: Vec<Var> = cfg.names.all_vars().filter(is_input).collect();

    let empty = vec![BTreeSet::new(); cfg.blocks.len()];
    let mut found =
        Collected { before: empty.clone(), after: empty, exit: BTreeSet::new(), steps: 0, complete: true };
    let mut pending = VecDeque::new();
    let mut choices = Choices::default();
    let mut values = 0;
    loop {
        let mut store = Store::unknown(&cfg.names);
        inputs.iter().for_each(|&var| store.vars[var.index()] = Some(choices.choose(range(var))));
        values += store.vars.len();
        found.before[0].insert(store.clone());
        pending.push_back((0, store));
        if !choices.advance() {
            break;
        }
        // Leave most of the budget for running the program.
        if pending.len() as u64 >= bounds.max_steps / 10 || values > MAX_VALUES / 10 {
            found.complete = false;
            break;
        }
    }
    let machine = Machine::new(cfg);
    while let Some((block, start)) = pending.pop_front() {
        let mut choices = Choices::default();
        loop {
            if found.steps == bounds.max_steps || values > MAX_VALUES {
                return Collected { complete: false, ..found };
            }
            found.steps += 1;
            let mut store = start.clone();
            let mut oracle = |unknown: Unknown<'_>| match unknown {
                Unknown::Var(var) => choices.choose(range(var)),
                _ => choices.choose(bounds.default),
            };
            match machine.step(block, &mut store, &mut oracle) {
                Ok(next) => {
                    values += store.size();
                    found.after[block].insert(store.clone());
                    let target = next.map_or(&mut found.exit, |next| &mut found.before[next]);
                    if target.insert(store.clone()) {
                        pending.extend(next.map(|next| (next, store)));
                    }
                }
                Err(why) => found.complete &= !matches!(why, Stop::TooLarge | Stop::TooCostly),
            }
            if !choices.advance() {
                break;
            }
        }
    }
    found
}
