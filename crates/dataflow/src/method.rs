//! Lowers a JVM method from the stackless IR to a [`Cfg`]: one block for each statement.
//!
//! Integer arithmetic becomes WHILE arithmetic under an explicit wrap. The heap is not modelled: a load or
//! a call gives any value of its type.

mod expression;

use std::collections::{BTreeSet, HashMap, HashSet};

use bytecert_classfile::{ClassFile, Instruction, Method};
use bytecert_ir as ir;
use bytecert_syntax::{Action, Compare, Cond, Expr, Meaning, Names, Var};

use self::expression::{kind_range, opaque};
use crate::budget::{self, Budget};
use crate::cfg::{Block, Branch, Cfg, Edge, Place};
use crate::solve::{Iteration, System};

/// # Errors
/// The method has no code, or its code is malformed.
pub fn lower(class: &ClassFile<'_>, method: &Method<'_>) -> Result<Cfg, String> {
    let code = method.code().map_err(|error| error.to_string())?.ok_or("the method has no code")?;
    let body = ir::lift(class, method, ir::Options::default()).map_err(|error| error.to_string())?;
    let source = ir::Names::new(class, method, &body);
    let instructions: Vec<_> = code.instructions().flatten().collect();
    let after_store = |pair: &[(u32, Instruction<'_>)]| match pair[0].1 {
        Instruction::Store(_, local) | Instruction::Iinc { local, .. } => {
            Some((ir::Var(local.into()), pair[1].0))
        }
        _ => None,
    };
    let stores: BTreeSet<_> = instructions.windows(2).filter_map(after_store).collect();
    // A register is split into the source variables that share it. Debug information is not to be trusted,
    // so a register whose parts turn out to flow into each other is lowered again in one piece.
    let attempt = |whole| {
        let cfg = Cfg::empty(Names::default());
        let (vars, taken, registers) = Default::default();
        let mut lowering =
            Lowering { cfg, source: &source, stores: &stores, whole, vars, taken, registers, pc: 0 };
        lowering.body(&body, |pc| code.line_at(&class.pool, pc));
        lowering
    };
    let split = attempt(HashSet::new());
    let _budget = Budget::start(&split.cfg, None);
    let tangled = split.tangled_registers(body.params.len());
    let Lowering { mut cfg, registers, .. } = if tangled.is_empty() { split } else { attempt(tangled) };
    let is_temporary =
        |var: &Var| !matches!(body.vars[registers[var.index()].index()], ir::VarOrigin::Local(_));
    cfg.temporaries = cfg.names.all_vars().filter(is_temporary).collect();
    Ok(cfg)
}

struct Lowering<'l, 'a> {
    cfg: Cfg,
    source: &'l ir::Names<'l, 'a>,
    /// Each register that is stored to, with the offset after the store, where the name's scope starts.
    stores: &'l BTreeSet<(ir::Var, u32)>,
    whole: HashSet<ir::Var>,
    vars: HashMap<(ir::Var, ir::Kind, String), Var>,
    taken: HashSet<String>,
    /// The IR variable behind each variable. The parameters come first.
    registers: Vec<ir::Var>,
    pc: u32,
}

impl<'a> Lowering<'_, 'a> {
    fn var_at(&mut self, register: ir::Var, kind: ir::Kind, pc: u32) -> Var {
        let name = if self.whole.contains(&register) {
            self.source.var(register, 0)
        } else {
            self.source.var(register, pc)
        };
        *self.vars.entry((register, kind, name)).or_insert_with_key(|(.., name)| {
            let candidates =
                (1..).map(|copy| if copy == 1 { name.clone() } else { format!("{name}#{copy}") });
            self.cfg.names.vars.extend(candidates.filter(|name| self.taken.insert(name.clone())).take(1));
            self.cfg.ranges.push(kind_range(kind));
            self.registers.push(register);
            Var(self.registers.len() as u32 - 1)
        })
    }

    fn target(&mut self, register: ir::Var, kind: ir::Kind) -> Var {
        let next_store =
            self.stores.range((register, self.pc + 1)..).next().filter(|store| store.0 == register);
        self.var_at(register, kind, next_store.map_or(self.pc, |store| store.1))
    }

    fn body(&mut self, body: &ir::Body<'a>, line_at: impl Fn(u32) -> Option<u32>) {
        body.params.iter().for_each(|&(register, kind)| _ = self.var_at(register, kind, 0));
        // A check is shown only where no other statement stands for its instruction and reads its operands.
        let statements = body.blocks.iter().flat_map(|block| &block.stmts);
        let effects = statements.filter(|stmt| !matches!(stmt.op, ir::Op::Check(_))).map(|stmt| stmt.pc);
        let throws = body.blocks.iter().filter(|block| matches!(block.end, ir::Terminator::Throw(_)));
        let shown: HashSet<u32> = effects.chain(throws.map(|block| block.end_pc)).collect();

        let (mut first_of, mut jumps) = (Vec::new(), Vec::new());
        for block in &body.blocks {
            let mut actions = Vec::new();
            for stmt in block
                .stmts
                .iter()
                .filter(|stmt| !matches!(stmt.op, ir::Op::Check(_)) || !shown.contains(&stmt.pc))
            {
                self.pc = stmt.pc;
                actions.push((stmt.pc, self.statement(&stmt.op)));
            }
            self.pc = block.end_pc;
            let (action, targets) = self.terminator(&block.end);
            actions.extend(
                action.or(actions.is_empty().then_some(Action::Skip)).map(|action| (block.end_pc, action)),
            );
            first_of.push(self.cfg.blocks.len());
            for (nth, (pc, action)) in actions.into_iter().enumerate() {
                let index = self.cfg.blocks.len();
                self.cfg.edges.extend((nth > 0).then(|| Edge {
                    from: index - 1,
                    to: index,
                    branch: Branch::Always,
                }));
                let place = Place::Bytecode { pc, line: line_at(pc) };
                self.cfg.blocks.push(Block { label: index as u32 + 1, place, action });
            }
            let last = self.cfg.blocks.len() - 1;
            self.cfg.exits.extend(targets.is_empty().then_some((last, Branch::Always)));
            jumps.extend(targets.into_iter().map(|(target, branch)| (last, target, branch)));
        }
        let edges = jumps.into_iter().map(|(from, target, branch)| Edge {
            from,
            to: first_of[target.index()],
            branch,
        });
        self.cfg.edges.extend(edges);
        self.cfg.edges.sort_by_key(|edge| edge.from);
    }

    fn terminator(&mut self, end: &ir::Terminator<'a>) -> (Option<Action>, Vec<(ir::BlockId, Branch)>) {
        let mut effect = |text: &[&str]| {
            let operands = end.operands().into_iter().map(|operand| self.expr(operand)).collect();
            Some(Action::Eval(opaque(text, operands, None, Meaning::Effect)))
        };
        match end {
            ir::Terminator::Goto(target) => (None, vec![(*target, Branch::Always)]),
            ir::Terminator::Return(None) => (effect(&["return"]), Vec::new()),
            ir::Terminator::Return(_) => (effect(&["return ", ""]), Vec::new()),
            ir::Terminator::Throw(_) => (effect(&["throw ", ""]), Vec::new()),
            ir::Terminator::Try { body, handlers } => {
                let handlers = handlers.iter().map(|handler| (handler.target, Branch::Throws));
                (None, [(*body, Branch::Always)].into_iter().chain(handlers).collect())
            }
            ir::Terminator::Switch { value, cases, default } => {
                let (action, value) = (effect(&["switch ", ""]), self.expr(value));
                let case = |key: i32| {
                    Branch::Case(Box::new(Cond::Compare(Compare::Eq, value.clone(), Expr::int(key))))
                };
                (
                    action,
                    cases
                        .iter()
                        .map(|&(key, target)| (target, case(key)))
                        .chain([(*default, Branch::Always)])
                        .collect(),
                )
            }
            ir::Terminator::If { left, comparison, right, then, otherwise, .. } => {
                // Compilers jump over the body, so the source's condition is the one that falls through.
                let op = match comparison.negated() {
                    ir::Comparison::Eq => Compare::Eq,
                    ir::Comparison::Ne => Compare::Ne,
                    ir::Comparison::Lt => Compare::Lt,
                    ir::Comparison::Le => Compare::Le,
                    ir::Comparison::Gt => Compare::Gt,
                    ir::Comparison::Ge => Compare::Ge,
                };
                let test = Action::Test(Cond::Compare(op, self.expr(left), self.expr(right)));
                (Some(test), vec![(*otherwise, Branch::Test(true)), (*then, Branch::Test(false))])
            }
        }
    }

    /// The registers that are read under one name while they may hold what was stored under another.
    fn tangled_registers(&self, parameters: usize) -> HashSet<ir::Var> {
        let (cfg, register) = (&self.cfg, |var: Var| self.registers[var.index()]);
        let mut seen = HashSet::new();
        let shared: HashSet<ir::Var> =
            self.registers.iter().copied().filter(|&register| !seen.insert(register)).collect();
        let transfer = |edge: usize, last_written: &BTreeSet<Var>| {
            budget::charge(4 * last_written.len());
            let mut last_written = last_written.clone();
            if let Action::Assign(var, _) = cfg.blocks[cfg.edges[edge].from].action
                && shared.contains(&register(var))
            {
                last_written.retain(|&other| register(other) != register(var));
                last_written.insert(var);
            }
            Some(last_written)
        };
        let system = System {
            unknowns: cfg.blocks.len(),
            edges: cfg.edges.iter().map(|edge| (edge.from, edge.to)).collect(),
            seeds: vec![(0, cfg.names.all_vars().take(parameters).collect())],
            transfer: &transfer,
            widen: &|set, other| set.extend(other),
        };
        let Some(states) = system.solve(&Iteration { narrowing: 0, ..Iteration::default() }).values else {
            return shared;
        };
        let mut tangled = HashSet::new();
        for (block, last_written) in cfg.blocks.iter().zip(&states) {
            block.action.walk(&mut |expr| {
                if let &Expr::Var(var) = expr
                    && last_written
                        .iter()
                        .flatten()
                        .any(|&other| other != var && register(other) == register(var))
                {
                    tangled.insert(register(var));
                }
            });
        }
        tangled
    }
}
