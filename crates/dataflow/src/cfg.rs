//! The graph of elementary blocks that every analysis runs on. WHILE programs and JVM methods are both
//! lowered to it.

use bytecert_syntax::{Action, Cond, Label, Names, Position, Program, Stmt, StmtKind, Var};

#[derive(Clone, Debug)]
pub struct Block {
    pub label: Label,
    pub place: Place,
    pub action: Action,
}

/// Where a block came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Source(Position),
    Bytecode { pc: u32, line: Option<u32> },
}

impl Place {
    pub fn line(self) -> Option<u32> {
        match self {
            Self::Source(position) => Some(position.line),
            Self::Bytecode { line, .. } => line,
        }
    }
}

/// When an edge is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Branch {
    Always,
    /// The source is a test with this outcome.
    Test(bool),
    /// A case of a switch.
    Case(Box<Cond>),
    /// The next block throws, and a handler runs instead.
    Throws,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub branch: Branch,
}

/// Block 0 is the entry.
#[derive(Clone, Debug)]
pub struct Cfg {
    pub names: Names,
    /// The values that each variable's type allows, if it is bounded.
    pub ranges: Vec<Option<(i64, i64)>>,
    /// The variables that stand for intermediate results. Nobody wants facts about them once they are dead.
    pub temporaries: Vec<Var>,
    pub blocks: Vec<Block>,
    /// In the order of a textbook's flow relation: a loop's back edge comes before its exit.
    pub edges: Vec<Edge>,
    /// The ways to leave the program.
    pub exits: Vec<(usize, Branch)>,
}

type Dangling = Vec<(usize, Branch)>;

impl Cfg {
    /// Blocks are numbered in source order.
    pub fn of_program(program: &Program) -> Self {
        let mut cfg = Self::empty(program.names.clone());
        cfg.exits = cfg.lower(&program.body, Vec::new());
        cfg
    }

    pub(crate) fn empty(names: Names) -> Self {
        let ranges = vec![None; names.vars.len()];
        Self {
            names,
            ranges,
            temporaries: Vec::new(),
            blocks: Vec::new(),
            edges: Vec::new(),
            exits: Vec::new(),
        }
    }

    fn connect(&mut self, sources: Dangling, to: usize) {
        self.edges.extend(sources.into_iter().map(|(from, branch)| Edge { from, to, branch }));
    }

    fn lower(&mut self, body: &[Stmt], mut open: Dangling) -> Dangling {
        for Stmt { label, position, kind } in body {
            let block = self.blocks.len();
            let action = match kind {
                StmtKind::Do(action) => action.clone(),
                StmtKind::If(cond, ..) | StmtKind::While(cond, _) => Action::Test(cond.clone()),
            };
            self.blocks.push(Block { label: *label, place: Place::Source(*position), action });
            self.connect(open, block);
            let outcome = |value| vec![(block, Branch::Test(value))];
            open = match kind {
                StmtKind::Do(_) => vec![(block, Branch::Always)],
                StmtKind::If(_, then, otherwise) => {
                    let mut ends = self.lower(then, outcome(true));
                    ends.extend(self.lower(otherwise, outcome(false)));
                    ends
                }
                StmtKind::While(_, body) => {
                    let ends = self.lower(body, outcome(true));
                    self.connect(ends, block);
                    outcome(false)
                }
            };
        }
        open
    }

    /// The condition on leaving `from` by `branch`, and the truth value that it has there.
    pub(crate) fn guard<'a>(&'a self, from: usize, branch: &'a Branch) -> Option<(&'a Cond, bool)> {
        match (branch, &self.blocks[from].action) {
            (Branch::Test(outcome), Action::Test(cond)) => Some((cond, *outcome)),
            (Branch::Case(cond), _) => Some((cond, true)),
            _ => None,
        }
    }
}
