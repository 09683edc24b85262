//! Recording the operations that an analysis performs, and replaying them in any domain.
//!
//! A recording is text for tests and benchmarks, not a stored format. Each line is an operation's name,
//! the number of the state that it acts on, and its operands; `tools/ppl/driver.cpp` reads the same.
//! An expression is its number of terms, each variable with its coefficient, and the constant.

use std::cell::RefCell;
use std::fmt::{self, Write};
use std::str::FromStr;

use crate::domain::shared_limits;
use crate::{Constraint, Domain, Int, Interval, Lattice, LinExpr, Relation, Var};

/// One call of a [`Domain`] method. A `usize` is the number of another state; variables are ascending.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is named after its method")]
pub enum Operation {
    Top,
    Bottom,
    Copy(usize),
    Drop,
    Assume(Constraint),
    Assign(Vec<(Var, LinExpr)>),
    Retain(Vec<Var>),
    Join(usize),
    Meet(usize),
    Widen(usize),
    Leq(usize),
    IsBottom,
    Bounds(LinExpr),
    Entails(Constraint),
}

/// Operations, each with the number of the state that it acts on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recording(pub Vec<(usize, Operation)>);

/// What a query returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// From `leq`, `is_bottom` or `entails`.
    Truth(bool),
    /// From `bounds`.
    Range(Interval),
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Answer::Truth(truth) => truth.fmt(f),
            Answer::Range(range) => range.fmt(f),
        }
    }
}

impl Operation {
    /// Performs the operation on `states[id]`. Operands must exist already.
    pub fn apply<D: Domain>(&self, id: usize, states: &mut Vec<Option<D>>) -> Option<Answer> {
        if states.len() <= id {
            states.resize(id + 1, None);
        }
        let operand = |other: &usize| states[*other].as_ref().expect("an operand is created before its use");
        match self {
            Operation::Top => states[id] = Some(D::top()),
            Operation::Bottom => states[id] = Some(D::bottom()),
            Operation::Copy(other) => states[id] = Some(operand(other).clone()),
            Operation::Drop => states[id] = None,
            Operation::Assume(constraint) => states[id].as_mut()?.assume(constraint),
            Operation::Assign(assignments) => states[id].as_mut()?.assign_all(assignments),
            Operation::Retain(vars) => states[id].as_mut()?.retain(|var| vars.binary_search(&var).is_ok()),
            Operation::Join(other) | Operation::Meet(other) | Operation::Widen(other) => {
                let other = operand(other).clone();
                let state = states[id].as_mut()?;
                match self {
                    Operation::Join(_) => _ = state.join(&other),
                    Operation::Meet(_) => state.meet(&other),
                    _ => _ = state.widen(&other),
                }
            }
            Operation::Leq(other) => return Some(Answer::Truth(operand(&id).leq(operand(other)))),
            Operation::IsBottom => return Some(Answer::Truth(operand(&id).is_bottom())),
            Operation::Bounds(expr) => return Some(Answer::Range(operand(&id).bounds(expr))),
            Operation::Entails(constraint) => return Some(Answer::Truth(operand(&id).entails(constraint))),
        }
        None
    }
}

impl Recording {
    /// The separate analyses in the recording: it is cut wherever no state is alive.
    pub fn runs(&self) -> Vec<Recording> {
        let mut alive = 0;
        let runs = self.0.split_inclusive(|(_, operation)| {
            match operation {
                Operation::Top | Operation::Bottom | Operation::Copy(_) => alive += 1,
                Operation::Drop => alive -= 1,
                _ => {}
            }
            alive == 0
        });
        runs.map(|run| Recording(run.to_vec())).collect()
    }

    /// Runs the operations in `D`, and returns the answers to the queries.
    pub fn replay<D: Domain>(&self) -> Vec<Answer> {
        let mut states: Vec<Option<D>> = Vec::new();
        self.0.iter().filter_map(|(id, operation)| operation.apply(*id, &mut states)).collect()
    }
}

fn write_expr(f: &mut impl Write, expr: &LinExpr) -> fmt::Result {
    write!(f, " {}", expr.terms().len())?;
    expr.terms().iter().try_for_each(|(var, coefficient)| write!(f, " {} {coefficient}", var.0))?;
    write!(f, " {}", expr.constant())
}

const RELATIONS: [(Relation, &str); 3] =
    [(Relation::NonNegative, ">="), (Relation::Zero, "="), (Relation::NonZero, "!=")];

impl fmt::Display for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, operation) in &self.0 {
            match operation {
                Operation::Top => write!(f, "top {id}")?,
                Operation::Bottom => write!(f, "bottom {id}")?,
                Operation::Drop => write!(f, "drop {id}")?,
                Operation::IsBottom => write!(f, "empty {id}")?,
                Operation::Copy(other) => write!(f, "copy {id} {other}")?,
                Operation::Join(other) => write!(f, "join {id} {other}")?,
                Operation::Meet(other) => write!(f, "meet {id} {other}")?,
                Operation::Widen(other) => write!(f, "widen {id} {other}")?,
                Operation::Leq(other) => write!(f, "leq {id} {other}")?,
                Operation::Assume(constraint) | Operation::Entails(constraint) => {
                    let name = if matches!(operation, Operation::Assume(_)) { "assume" } else { "entails" };
                    write!(f, "{name} {id} {}", RELATIONS[constraint.relation as usize].1)?;
                    write_expr(f, &constraint.expr)?;
                }
                Operation::Bounds(expr) => {
                    write!(f, "bounds {id}")?;
                    write_expr(f, expr)?;
                }
                Operation::Assign(assignments) => {
                    write!(f, "assign {id} {}", assignments.len())?;
                    for (var, expr) in assignments {
                        write!(f, " {}", var.0)?;
                        write_expr(f, expr)?;
                    }
                }
                Operation::Retain(vars) => {
                    write!(f, "retain {id} {}", vars.len())?;
                    vars.iter().try_for_each(|var| write!(f, " {}", var.0))?;
                }
            }
            f.write_char('\n')?;
        }
        Ok(())
    }
}

struct Words<'a>(std::str::SplitWhitespace<'a>);

impl Words<'_> {
    fn number<T: FromStr>(&mut self) -> Option<T> {
        self.0.next()?.parse().ok()
    }

    fn var(&mut self) -> Option<Var> {
        self.number().map(Var)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number::<usize>()?).map(|_| item(self)).collect()
    }

    fn expr(&mut self) -> Option<LinExpr> {
        let terms = self.list(|words| Some((words.var()?, words.number::<Int>()?)))?;
        Some(LinExpr::from_terms(terms, self.number::<Int>()?))
    }

    fn constraint(&mut self) -> Option<Constraint> {
        let symbol = self.0.next()?;
        Some(Constraint { relation: RELATIONS.iter().find(|entry| entry.1 == symbol)?.0, expr: self.expr()? })
    }

    fn operation(&mut self) -> Option<(usize, Operation)> {
        let (name, id) = (self.0.next()?, self.number()?);
        let operation = match name {
            "top" => Operation::Top,
            "bottom" => Operation::Bottom,
            "drop" => Operation::Drop,
            "empty" => Operation::IsBottom,
            "copy" => Operation::Copy(self.number()?),
            "join" => Operation::Join(self.number()?),
            "meet" => Operation::Meet(self.number()?),
            "widen" => Operation::Widen(self.number()?),
            "leq" => Operation::Leq(self.number()?),
            "assume" => Operation::Assume(self.constraint()?),
            "entails" => Operation::Entails(self.constraint()?),
            "bounds" => Operation::Bounds(self.expr()?),
            "assign" => Operation::Assign(self.list(|words| Some((words.var()?, words.expr()?)))?),
            "retain" => Operation::Retain(self.list(Self::var)?),
            _ => return None,
        };
        self.0.next().is_none().then_some((id, operation))
    }
}

impl FromStr for Recording {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(index, line): (usize, &str)| {
            Words(line.split_whitespace())
                .operation()
                .ok_or_else(|| format!("line {} is not an operation", index + 1))
        };
        text.lines().enumerate().map(parse).collect::<Result<_, _>>().map(Recording)
    }
}

#[derive(Default)]
struct Recorder {
    recording: Recording,
    unused_ids: Vec<usize>,
    id_count: usize,
}

thread_local! {
    static RECORDER: RefCell<Recorder> = RefCell::default();
}

/// Takes what the [`Recorded`] states of this thread have done so far. Recordings that are taken while
/// no state is alive can be replayed separately, or one after another.
pub fn take() -> Recording {
    RECORDER.with_borrow_mut(|recorder| std::mem::take(&mut recorder.recording))
}

/// A domain that behaves as `D` and logs its operations; see [`take`]. It must stay on its thread.
#[derive(Debug)]
pub struct Recorded<D> {
    state: D,
    id: usize,
}

impl<D> Recorded<D> {
    fn new(state: D, origin: Operation) -> Self {
        let id = RECORDER.with_borrow_mut(|recorder| {
            recorder.id_count += usize::from(recorder.unused_ids.is_empty());
            recorder.unused_ids.pop().unwrap_or(recorder.id_count - 1)
        });
        let recorded = Recorded { state, id };
        recorded.log(origin);
        recorded
    }

    fn log(&self, operation: Operation) {
        RECORDER.with_borrow_mut(|recorder| recorder.recording.0.push((self.id, operation)));
    }
}

impl<D: Clone> Clone for Recorded<D> {
    fn clone(&self) -> Self {
        Recorded::new(self.state.clone(), Operation::Copy(self.id))
    }
}

impl<D> Drop for Recorded<D> {
    fn drop(&mut self) {
        self.log(Operation::Drop);
        RECORDER.with_borrow_mut(|recorder| recorder.unused_ids.push(self.id));
    }
}

impl<D: Domain> Lattice for Recorded<D> {
    fn leq(&self, other: &Self) -> bool {
        self.log(Operation::Leq(other.id));
        self.state.leq(&other.state)
    }

    fn join(&mut self, other: &Self) -> bool {
        self.log(Operation::Join(other.id));
        self.state.join(&other.state)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.log(Operation::Widen(other.id));
        self.state.widen(&other.state)
    }

    fn narrow(&mut self, other: &Self) -> bool {
        self.log(Operation::Meet(other.id));
        self.state.narrow(&other.state)
    }
}

impl<D: Domain> Domain for Recorded<D> {
    fn top() -> Self {
        Recorded::new(D::top(), Operation::Top)
    }

    fn bottom() -> Self {
        Recorded::new(D::bottom(), Operation::Bottom)
    }

    fn is_bottom(&self) -> bool {
        self.log(Operation::IsBottom);
        self.state.is_bottom()
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.log(Operation::Assume(constraint.clone()));
        self.state.assume(constraint);
    }

    fn assign_all(&mut self, assignments: &[(Var, LinExpr)]) {
        self.log(Operation::Assign(assignments.to_vec()));
        self.state.assign_all(assignments);
    }

    fn retain(&mut self, mut keep: impl FnMut(Var) -> bool) {
        self.log(Operation::Retain(self.state.vars().into_iter().filter(|&var| keep(var)).collect()));
        self.state.retain(keep);
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        self.log(Operation::Bounds(expr.clone()));
        self.state.bounds(expr)
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        self.log(Operation::Entails(constraint.clone()));
        self.state.entails(constraint)
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.state.constraints()
    }

    fn vars(&self) -> Vec<Var> {
        self.state.vars()
    }

    fn meet(&mut self, other: &Self) {
        self.log(Operation::Meet(other.id));
        self.state.meet(&other.state);
    }

    fn widen_with(&mut self, other: &Self, thresholds: &[Int], up_to: &[Constraint]) {
        let limits = shared_limits(self, other, thresholds, up_to);
        self.log(Operation::Widen(other.id));
        limits.into_iter().for_each(|limit| self.log(Operation::Assume(limit)));
        self.state.widen_with(&other.state, thresholds, up_to);
    }
}
