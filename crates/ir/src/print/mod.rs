//! The IR in Java syntax, with source names. Text from the class file is escaped for a terminal.

mod expression;

use std::fmt::Write;

use bytecert_classfile::{ClassFile, ConstantPool, Instruction, LocalVariable, Method, mutf8};
use rustc_hash::FxHashMap;

use self::expression::{Writer, simple_name};
use crate::*;

/// Prints the variables, expressions and statements of one method.
///
/// [`Self::stmt`], [`Self::terminator`] and [`Self::listing`] show the IR as it is, with its temporaries.
/// The other methods show source expressions, with each temporary replaced by what it was given.
pub struct Names<'n, 'a> {
    class_name: &'a [u8],
    pool: &'n ConstantPool<'a>,
    body: &'n Body<'a>,
    has_receiver: bool,
    locals: Vec<LocalVariable<'a>>,
    /// Each register that is stored to, with the offset after the store; sorted.
    stores: Vec<(u16, u32)>,
    /// The statement that writes each temporary.
    definitions: FxHashMap<Var, &'n Stmt<'a>>,
    /// The constructor call on each temporary that holds a new object.
    constructions: FxHashMap<Var, &'n Stmt<'a>>,
    /// All statements, sorted by offset.
    stmts: Vec<&'n Stmt<'a>>,
    /// The copies to each stack variable, sorted by the offset of the join.
    copies: FxHashMap<Var, Vec<Transfer<'n, 'a>>>,
    /// The expressions that terminators read.
    tested: Vec<(u32, &'n Expr<'a>)>,
}

/// An assignment to a stack variable on the way to a join.
struct Transfer<'n, 'a> {
    join: u32,
    block: &'n Block<'a>,
    value: &'n Expr<'a>,
}

impl<'n, 'a> Names<'n, 'a> {
    pub fn new(class: &'n ClassFile<'a>, method: &Method<'a>, body: &'n Body<'a>) -> Self {
        let mut names = Self {
            class_name: class.name,
            pool: &class.pool,
            body,
            has_receiver: !method.is_static(),
            locals: Vec::new(),
            stores: Vec::new(),
            definitions: FxHashMap::default(),
            constructions: FxHashMap::default(),
            stmts: body.blocks.iter().flat_map(|block| &block.stmts).collect(),
            copies: FxHashMap::default(),
            tested: Vec::new(),
        };
        if let Ok(Some(code)) = method.code() {
            names.locals = code.local_variables(&class.pool).collect();
            names.locals.sort_by_key(|local| local.index);
            let mut stored = None;
            for (pc, instruction) in code.instructions().flatten() {
                names.stores.extend(stored.take().map(|local| (local, pc)));
                if let Instruction::Store(_, local) | Instruction::Iinc { local, .. } = instruction {
                    stored = Some(local);
                }
            }
            names.stores.sort_unstable();
        }
        names.stmts.sort_by_key(|stmt| stmt.pc);
        for &stmt in &names.stmts {
            if let Some(var) = stmt.op.defined_var()
                && matches!(body.vars[var.index()], VarOrigin::Temporary(_))
            {
                names.definitions.insert(var, stmt);
            }
            if let Op::Invoke { method: Member { name: b"<init>", .. }, args, .. } = &stmt.op
                && let Some(&Expr::Var(var, _)) = args.first()
            {
                names.constructions.insert(var, stmt);
            }
        }
        for block in &body.blocks {
            for stmt in &block.stmts {
                if let (Op::Assign { to, value }, &Terminator::Goto(join)) = (&stmt.op, &block.end)
                    && matches!(body.vars[to.index()], VarOrigin::Stack(_))
                {
                    names.copies.entry(*to).or_default().push(Transfer { join: body[join].pc, block, value });
                }
            }
            names.tested.extend(block.end.operands().into_iter().map(|operand| (block.end_pc, operand)));
        }
        names.copies.values_mut().for_each(|copies| copies.sort_by_key(|copy| copy.join));
        names
    }

    /// What a stack variable was given at the last join before `pc`.
    fn alternatives(&self, var: Var, pc: u32) -> &[Transfer<'n, 'a>] {
        let copies = self.copies.get(&var).map_or(&[][..], Vec::as_slice);
        let earlier = &copies[..copies.partition_point(|copy| copy.join <= pc)];
        earlier.chunk_by(|a, b| a.join == b.join).next_back().unwrap_or_default()
    }

    /// The branch that alone chooses between two blocks, as in `test ? first : second`.
    fn choice(&self, first: &Block<'a>, second: &Block<'a>) -> Option<&'n Block<'a>> {
        let blocks = &self.body.blocks;
        let before = blocks[..blocks.partition_point(|block| block.pc < first.pc)].iter().rev();
        let mut branches = before.take(2).filter(
            |block| matches!(block.end, Terminator::If { then, .. } if self.body[then].pc == second.pc),
        );
        let (branch, None) = (branches.next()?, branches.next()) else { return None };
        matches!(branch.end, Terminator::If { otherwise, .. } if self.body[otherwise].pc == first.pc)
            .then_some(branch)
    }

    /// A variable's name just before `pc`: its source name, else `this`, `arg0`, `local3`, `$s0` or `$t7`.
    pub fn var(&self, var: Var, pc: u32) -> String {
        match self.body.vars[var.index()] {
            VarOrigin::Stack(depth) => format!("$s{depth}"),
            VarOrigin::Temporary(_) => format!("$t{}", var.0),
            VarOrigin::Local(index) => match self.source_name(index, pc) {
                Some(name) => mutf8::display(name).to_string(),
                None => match self.body.params.iter().position(|parameter| parameter.0 == var) {
                    Some(0) if self.has_receiver => "this".into(),
                    Some(position) => format!("arg{}", position - usize::from(self.has_receiver)),
                    None => format!("local{index}"),
                },
            },
        }
    }

    fn source_name(&self, index: u16, pc: u32) -> Option<&'a [u8]> {
        let first = self.locals.partition_point(|local| local.index < index);
        let rows = self.locals[first..].iter().take_while(|local| local.index == index);
        // A value can wait on the stack, or be stored for the last time, just as its scope ends.
        let mut ending = rows.clone().filter(|local| local.end_pc == pc);
        let row = rows.clone().find(|local| (local.start_pc..local.end_pc).contains(&pc));
        row.or_else(|| ending.next()).map(|local| local.name)
    }

    /// The name of the variable that a statement at `pc` writes. A scope starts only after the first store.
    fn written_var(&self, var: Var, pc: u32) -> String {
        let VarOrigin::Local(index) = self.body.vars[var.index()] else { return self.var(var, pc) };
        let next_store = self.stores.get(self.stores.partition_point(|&store| store <= (index, pc)));
        self.var(var, next_store.filter(|store| store.0 == index).map_or(pc, |store| store.1))
    }

    /// An expression as the source would have it, such as `this.buf[this.pos + 1]`.
    pub fn expr(&self, expr: &Expr<'a>, pc: u32) -> String {
        Writer::source(self, pc).finish(|out| out.expr(expr, 0))
    }

    /// The expression that a check is about, such as `vec[mid]` or `total / parts`.
    pub fn check(&self, stmt: &Stmt<'a>) -> String {
        let mut out = Writer::source(self, stmt.pc);
        match &stmt.op {
            Op::Check(Check::Size(_)) => {
                let allocation = self.at(stmt.pc).find(|other| matches!(other.op, Op::NewArray { .. }));
                out.op(&allocation.unwrap_or(stmt).op);
            }
            Op::Check(Check::Divide(_, divisor)) => match self.division(stmt.pc, divisor) {
                Some(division) => out.expr(division, 0),
                None => out.divisor(divisor),
            },
            op => out.op(op),
        }
        out.finish(|_| {})
    }

    /// A division is pure, so it shows up in the first later expression that uses its result.
    fn division(&self, pc: u32, divisor: &Expr<'a>) -> Option<&'n Expr<'a>> {
        fn search<'e, 'a>(expr: &'e Expr<'a>, divisor: &Expr<'a>, found: &mut Vec<&'e Expr<'a>>) {
            expr.children().iter().for_each(|child| search(child, divisor, found));
            if let Expr::Binary(BinaryOp::Div | BinaryOp::Rem, _, operands) = expr
                && operands[1].is_same(divisor)
            {
                found.push(expr);
            }
        }
        const LOOK_AHEAD: usize = 64;
        let start = self.stmts.partition_point(|stmt| stmt.pc < pc);
        let later = self.stmts[start..].iter().take(LOOK_AHEAD);
        let later = later.flat_map(|stmt| stmt.op.operands().into_iter().map(|operand| (stmt.pc, operand)));
        let tested = self.tested.iter().copied().filter(|tested| tested.0 >= pc).take(LOOK_AHEAD);
        let mut users: Vec<_> = later.chain(tested).collect();
        users.sort_by_key(|user| user.0);
        users.into_iter().find_map(|(used_at, user)| {
            let mut found = Vec::new();
            search(user, divisor, &mut found);
            // In `a / n + b % n` the checks come in the same order as the divisions.
            let checks = self.stmts[start..].iter().take_while(|stmt| stmt.pc <= used_at);
            let from_here =
                checks.filter(|s| matches!(&s.op, Op::Check(Check::Divide(_, d)) if d.is_same(divisor)));
            found.get(found.len().saturating_sub(from_here.count())).copied()
        })
    }

    fn at(&self, pc: u32) -> impl Iterator<Item = &'n Stmt<'a>> {
        let start = self.stmts.partition_point(|stmt| stmt.pc < pc);
        self.stmts[start..].iter().copied().take_while(move |stmt| stmt.pc == pc)
    }

    /// The source expression of the value that a statement at `pc` computes, if one does.
    pub fn result_at(&self, pc: u32) -> Option<String> {
        let results = self.at(pc).filter(|stmt| stmt.op.defined_var().is_some());
        // A copy to a stack variable or a spill can share the offset of the instruction's own statement.
        let stmt = results.min_by_key(|stmt| match stmt.op {
            Op::Assign { to, .. } => 1 + u8::from(!matches!(self.body.vars[to.index()], VarOrigin::Local(_))),
            _ => 0,
        })?;
        Some(Writer::source(self, pc).finish(|out| out.op(&stmt.op)))
    }

    pub fn stmt(&self, stmt: &Stmt<'a>) -> String {
        let effect = Writer::plain(self, stmt.pc).finish(|out| out.op(&stmt.op));
        match (&stmt.op, stmt.op.defined_var()) {
            (Op::Check(check), _) => format!("check {} {effect}", check.kind()),
            (_, Some(to)) => format!("{} = {effect}", self.written_var(to, stmt.pc)),
            (_, None) => effect,
        }
    }

    /// The end of a block, at the block's `end_pc`. Blocks are called `B0`, `B1` and so on.
    pub fn terminator(&self, end: &Terminator<'a>, pc: u32) -> String {
        let plain = |expr| Writer::plain(self, pc).finish(|out| out.expr(expr, 0));
        match end {
            Terminator::Goto(target) => format!("goto B{}", target.0),
            Terminator::If { left, comparison, right, then, otherwise, .. } => {
                let test = Writer::plain(self, pc).finish(|out| out.comparison(left, *comparison, right));
                format!("if ({test}) goto B{} else B{}", then.0, otherwise.0)
            }
            Terminator::Switch { value, cases, default } => {
                let cases: String =
                    cases.iter().map(|(key, target)| format!("{key}: B{}, ", target.0)).collect();
                format!("switch ({}) {{ {cases}default: B{} }}", plain(value), default.0)
            }
            Terminator::Try { body, handlers } => {
                let catches = handlers.iter().map(|handler| {
                    format!(
                        " catch ({}) B{}",
                        handler.class.map_or("any".into(), simple_name),
                        handler.target.0
                    )
                });
                format!("try B{}{}", body.0, catches.collect::<String>())
            }
            Terminator::Return(None) => "return".into(),
            Terminator::Return(Some(value)) => format!("return {}", plain(value)),
            Terminator::Throw(exception) => format!("throw {}", plain(exception)),
        }
    }

    /// A branch's condition as the source would have it.
    pub fn condition(&self, left: &Expr<'a>, comparison: Comparison, right: &Expr<'a>, pc: u32) -> String {
        Writer::source(self, pc).finish(|out| out.comparison(left, comparison, right))
    }

    /// The whole method, one line for each block label, statement and terminator.
    pub fn listing(&self) -> String {
        let mut text = String::new();
        for (id, block) in self.body.blocks.iter().enumerate() {
            _ = writeln!(text, "B{id}:");
            for stmt in &block.stmts {
                _ = writeln!(text, "{:5}  {}", stmt.pc, self.stmt(stmt));
            }
            _ = writeln!(text, "{:5}  {}", block.end_pc, self.terminator(&block.end, block.end_pc));
        }
        text
    }
}
