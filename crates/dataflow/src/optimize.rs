//! Rewrites a WHILE program where an analysis justifies it.
//!
//! The new program passes the same checks, fails at the same label, makes the same choices for `?`, runs
//! for ever on the same inputs, and ends with the same arrays and the same kept variables. So an
//! expression is dropped only if it has no `?` and all its checks are proved.

mod simplify;

use std::collections::HashSet;

use bytecert_syntax::{Action, Label, Program, Show, Stmt, StmtKind, Var};

use crate::budget::{self, Budget};
use crate::cfg::Cfg;
use crate::classical::GenKill;
use crate::framework::solve_plainly;
use crate::values::{DomainName, ValueAnalysis};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    ConstantFolding,
    Identity,
    CopyPropagation,
    DeadAssignment,
    UnreachableCode,
    SuperfluousTest,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Self::ConstantFolding => "constant folding",
            Self::Identity => "algebraic identity",
            Self::CopyPropagation => "copy propagation",
            Self::DeadAssignment => "dead assignment",
            Self::UnreachableCode => "unreachable code",
            Self::SuperfluousTest => "superfluous test",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rewrite {
    /// The block's label and line in the original program.
    pub label: Label,
    pub line: u32,
    pub rule: Rule,
    pub before: String,
    /// `None` if it was removed.
    pub after: Option<String>,
    pub fact: String,
}

#[derive(Clone, Debug)]
pub struct Optimized {
    pub program: Program,
    pub rewrites: Vec<Rewrite>,
    /// False if a limit ended the search for rewrites.
    pub complete: bool,
}

pub const DEFAULT_DOMAINS: [DomainName; 2] = [DomainName::Intervals, DomainName::Equalities];

/// One rewrite can enable another, but seldom more than twice over.
const MAX_PASSES: usize = 6;

/// `keep` lists the variables whose final values matter.
pub fn optimize(program: &Program, domains: &[DomainName], keep: &[Var]) -> Optimized {
    let (mut program, mut rewrites) = (program.clone(), Vec::new());
    let Stmt { label, position, .. } = program.body[0];
    for _ in 0..MAX_PASSES {
        let done = rewrites.len();
        let cfg = Cfg::of_program(&program);
        let _budget = Budget::start(&cfg, None);
        let analysis = ValueAnalysis::precise(&cfg, domains);
        let Some(states) = solve_plainly(&cfg, &analysis) else {
            return Optimized { program, rewrites, complete: false };
        };
        let (body, removable) = simplify::simplify(&analysis, &states, &program.body, &mut rewrites);
        program.body = body;
        if !program.body.is_empty() {
            remove_dead_assignments(&mut program, keep, &removable, &mut rewrites);
        }
        if program.body.is_empty() {
            program.body.push(Stmt { label, position, kind: StmtKind::Do(Action::Skip) });
        }
        if budget::is_spent() {
            return Optimized { program, rewrites, complete: false };
        }
        if rewrites.len() == done {
            break;
        }
    }
    Optimized { program, rewrites, complete: true }
}

fn remove_dead_assignments(
    program: &mut Program,
    keep: &[Var],
    removable: &HashSet<Label>,
    log: &mut Vec<Rewrite>,
) {
    let cfg = Cfg::of_program(program);
    let removable: Vec<bool> = cfg.blocks.iter().map(|block| removable.contains(&block.label)).collect();
    let liveness = GenKill::truly_live(&cfg, keep, removable.clone());
    let Some(live_after) = solve_plainly(&cfg, &liveness) else { return };
    let mut dead = HashSet::new();
    for (index, block) in cfg.blocks.iter().enumerate().filter(|entry| removable[entry.0]) {
        if let (Action::Assign(var, _), Some(live)) = (&block.action, &live_after[index])
            && !liveness.is_live(live, *var)
        {
            dead.insert(block.label);
            log.push(Rewrite {
                label: block.label,
                line: block.place.line().unwrap_or_default(),
                rule: Rule::DeadAssignment,
                before: block.action.show(&cfg.names).to_string(),
                after: None,
                fact: format!("{} is not live afterwards", cfg.names.var(*var)),
            });
        }
    }
    remove(&mut program.body, &dead);
}

fn remove(body: &mut Vec<Stmt>, labels: &HashSet<Label>) {
    body.retain_mut(|statement| {
        match &mut statement.kind {
            StmtKind::Do(_) => {}
            StmtKind::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|body| remove(body, labels))
            }
            StmtKind::While(_, body) => remove(body, labels),
        }
        !labels.contains(&statement.label)
    });
}
