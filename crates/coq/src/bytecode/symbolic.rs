//! What each instruction does to a symbolic stack, step for step as in `Symbolic.v`.

use bytecert_classfile::{BinaryOp, Condition};
use bytecert_logic::{Application, Atom, Clause, Fact, Linear, Step, Var};

use super::arithmetic::{
    Cases, add_scaled, at_most, equal, guard, less, narrowed, negation, offset, operation_facts, scale,
    within, wrapped, zero,
};
use super::program::{Instruction, Program, Type};

#[derive(Clone, Debug, Default)]
pub struct Symbolic {
    /// The arguments and static fields that the method started with.
    pub on_entry: Vec<Linear>,
    /// The top comes last.
    pub stack: Vec<Linear>,
    pub locals: Vec<Linear>,
    pub fields: Vec<Linear>,
}

impl Symbolic {
    /// In Coq's order, which has the top of the stack first.
    pub fn slots(&self) -> impl Iterator<Item = &Linear> {
        self.stack.iter().rev().chain(&self.locals).chain(&self.fields)
    }

    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut Linear> {
        self.stack.iter_mut().rev().chain(&mut self.locals).chain(&mut self.fields)
    }

    fn pop<const N: usize>(&mut self) -> Option<[Linear; N]> {
        self.stack.split_off(self.stack.len().checked_sub(N)?).try_into().ok()
    }
}

/// One way on from an instruction.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub after: Symbolic,
    pub learnt: Vec<Step>,
    /// How many new variables it has.
    pub fresh: usize,
}

pub struct Effect {
    /// What must be shown before the instruction.
    pub demand: Option<Step>,
    /// In the order of [`Instruction::successors`].
    pub outcomes: Vec<Outcome>,
}

pub fn precondition(method: usize) -> u32 {
    2 * method as u32
}

pub fn postcondition(method: usize) -> u32 {
    2 * method as u32 + 1
}

pub fn variables(first: usize, count: usize) -> impl Iterator<Item = Var> + Clone {
    (first..first + count).map(|index| Var(index as u32))
}

fn fact(cases: Cases, defines: Option<Var>) -> Step {
    Step::Fact(Fact { cases, defines })
}

pub fn start(program: &Program, number: usize) -> Outcome {
    let method = &program.methods[number];
    let fresh = method.parameters.len() + program.fields.len();
    let on_entry: Vec<_> = variables(0, fresh).map(Linear::from).collect();
    let (args, fields) = on_entry.split_at(method.parameters.len());
    let arrays = args.iter().zip(&method.parameters).filter(|(_, own)| **own == Type::Array);
    let learnt = vec![
        fact(vec![arrays.map(|(length, _)| Atom::NonNegative(length.clone())).collect()], None),
        Step::Assume(Application { predicate: precondition(number), args: on_entry.clone() }),
    ];
    let (locals, fields) = ([args, &vec![zero(); method.other_locals]].concat(), fields.to_vec());
    Outcome { after: Symbolic { on_entry, stack: Vec::new(), locals, fields }, learnt, fresh }
}

impl Instruction {
    pub fn successors(self, pc: usize) -> Vec<usize> {
        match self {
            Self::Return => Vec::new(),
            Self::Goto(target) => vec![target],
            Self::If(_, target) => vec![target, pc + 1],
            _ => vec![pc + 1],
        }
    }
}

impl Outcome {
    fn learn(&mut self, cases: Cases) {
        self.learnt.push(fact(cases, None));
    }

    fn define(&mut self, result: Var, facts: impl IntoIterator<Item = Cases>) -> Linear {
        self.fresh = 1;
        self.learnt.extend(facts.into_iter().map(|cases| fact(cases, Some(result))));
        result.into()
    }

    fn compute(&mut self, result: Var, facts: impl IntoIterator<Item = Cases>) {
        let value = self.define(result, facts);
        self.after.stack.push(value);
    }

    /// Gives the goals of the check, and goes on as if it had passed.
    fn access(&mut self, array: &Linear, index: &Linear) -> Vec<Clause> {
        self.learn(vec![vec![at_most(&zero(), index), less(index, array)]]);
        vec![Clause([index.clone()].into()), Clause([add_scaled(array, -1, &offset(index, 1))].into())]
    }
}

/// New variables are numbered from `first`. `None` if an operand or a local does not exist.
pub fn effect(
    program: &Program,
    method: usize,
    pc: usize,
    before: &Symbolic,
    first: usize,
) -> Option<Effect> {
    let (fresh, result) = (Var(first as u32), &Linear::from(Var(first as u32)));
    let check = |goal| Some(Step::Check { site: pc as u32, goal });
    let mut next = Outcome { after: before.clone(), ..Outcome::default() };
    let mut demand = None;
    let instruction = program.methods[method].code[pc];
    match instruction {
        Instruction::Nop | Instruction::Goto(_) => {}
        Instruction::Push(number) => next.after.stack.push(Linear::number(number.into())),
        Instruction::Pop => drop(next.after.stack.pop()?),
        Instruction::Dup => next.after.stack.push(before.stack.last()?.clone()),
        Instruction::Dup2 => next.after.stack.extend_from_slice(before.stack.last_chunk::<2>()?),
        Instruction::Load(local) => next.after.stack.push(before.locals.get(local)?.clone()),
        Instruction::Store(local) => *next.after.locals.get_mut(local)? = next.after.stack.pop()?,
        Instruction::GetStatic(field) => next.after.stack.push(before.fields[field].clone()),
        Instruction::PutStatic(field) => next.after.fields[field] = next.after.stack.pop()?,
        Instruction::Inc(local, delta) => {
            let sum = offset(before.locals.get(local)?, delta.into());
            next.after.locals[local] = next.define(fresh, [wrapped(equal, &sum, result)]);
        }
        Instruction::Neg => {
            let [value] = next.after.pop()?;
            next.compute(fresh, [wrapped(equal, &scale(-1, &value), result)]);
        }
        Instruction::Binary(op) => {
            let [a, b] = next.after.pop()?;
            if matches!(op, BinaryOp::Div | BinaryOp::Rem) {
                demand = check(vec![Clause([offset(&b, -1), b.complement()?].into_iter().collect())]);
                next.learn(guard(Condition::Ne, &b, &zero()));
            }
            next.compute(fresh, operation_facts(op, &a, &b, result));
        }
        Instruction::Narrow(width) => {
            let [value] = next.after.pop()?;
            next.compute(fresh, [within(width, result), narrowed(width, &value, result)]);
        }
        Instruction::NewArray | Instruction::ArrayLength => {
            let length = before.stack.last()?;
            demand =
                check(vec![Clause([length.clone()].into())]).filter(|_| instruction == Instruction::NewArray);
            next.learn(vec![vec![at_most(&zero(), length)]]);
        }
        Instruction::ArrayLoad(width) => {
            let [array, index] = next.after.pop()?;
            demand = check(next.access(&array, &index));
            next.compute(fresh, [within(width, result)]);
        }
        Instruction::ArrayStore => {
            let [array, index, _] = next.after.pop()?;
            demand = check(next.access(&array, &index));
        }
        Instruction::If(condition, _) => {
            let [a, b] = next.after.pop()?;
            let mut taken = next.clone();
            taken.learn(guard(condition, &a, &b));
            next.learn(guard(negation(condition), &a, &b));
            return Some(Effect { demand, outcomes: vec![taken, next] });
        }
        Instruction::Invoke(callee) => {
            let rest = before.stack.len().checked_sub(program.methods[callee].parameters.len())?;
            let args = [&next.after.stack.split_off(rest)[..], &before.fields].concat();
            next.fresh = 1 + before.fields.len();
            let returned: Vec<_> = variables(first, next.fresh).map(Linear::from).collect();
            let summary =
                Application { predicate: postcondition(callee), args: [&args[..], &returned].concat() };
            demand = Some(Step::Require(Application { predicate: precondition(callee), args }));
            next.learnt.push(Step::Assume(summary));
            next.after.stack.push(result.clone());
            next.after.fields = returned[1..].to_vec();
        }
        Instruction::Return => {
            let args = [&before.on_entry[..], &next.after.pop::<1>()?, &before.fields].concat();
            let demand = Some(Step::Require(Application { predicate: postcondition(method), args }));
            return Some(Effect { demand, outcomes: Vec::new() });
        }
    }
    Some(Effect { demand, outcomes: vec![next] })
}
