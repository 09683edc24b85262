//! Says what is missing from the proof of a check.

use bytecert_certify::Failure;
use bytecert_constraints::Source;
use bytecert_ir::{Check, Op};
use bytecert_logic::{Linear, Var};

use super::naming::{Namer, measured};
use crate::Cause;
use crate::code::Code;
use crate::questions::goal_of;
use crate::unit::{Answer, Unit};

/// How many variables are traced back from a goal.
const MAX_TRACED: usize = 32;

/// What each clause of the check's goal says, and what its failure says.
fn demands(namer: &Namer<'_, '_>, code: &Code, site: usize) -> Vec<(String, String)> {
    let (block, index) = code.procedure.sites[site].statement;
    let stmt = &namer.body.blocks[block as usize].stmts[index as usize];
    let text = |expr| namer.names.expr(expr, stmt.pc);
    let Op::Check(check) = &stmt.op else { return Vec::new() };
    let natural = |value: String| (format!("0 <= {value}"), format!("{value} < 0"));
    match check {
        Check::Index { array, index } => {
            let (index, length) = (text(index), format!("{}.length", text(array)));
            vec![natural(index.clone()), (format!("{index} < {length}"), format!("{index} >= {length}"))]
        }
        Check::Size(lengths) => lengths.iter().map(|length| natural(text(length))).collect(),
        Check::Divide(_, divisor) => {
            vec![(format!("{} != 0", text(divisor)), format!("{} == 0", text(divisor)))]
        }
        Check::Null(object) => {
            vec![(format!("{} != null", text(object)), format!("{} == null", text(object)))]
        }
        Check::Cast { value, class } => {
            let test = format!(
                "{} instanceof {}",
                text(value),
                bytecert_classfile::mutf8::decode(class).replace('/', ".")
            );
            vec![(test.clone(), format!("!({test})"))]
        }
        Check::Assert => {
            vec![("that the error is never thrown".to_owned(), "the asserted condition is false".to_owned())]
        }
        Check::Overflow(operation) => vec![
            (
                format!("that {} stays in range", text(operation)),
                format!("{} is out of range", text(operation))
            );
            2
        ],
    }
}

/// The clauses of the check's goal that failed, by position.
fn failures<'u>(unit: &'u Unit, site: usize) -> impl Iterator<Item = (usize, Failure)> + 'u {
    let asked = &unit.goals[unit.checks[site].clone()];
    goal_of(unit.code(), site).1.iter().enumerate().filter_map(|(at, clause)| {
        match asked.iter().find(|goal| goal.clause == *clause)?.answer {
            Answer::Failed(failure) => Some((at, failure)),
            _ => None,
        }
    })
}

fn phrases(
    unit: &Unit,
    namer: &Namer<'_, '_>,
    site: usize,
    pick: fn((String, String)) -> String,
) -> Vec<String> {
    let demands = demands(namer, unit.code(), site);
    let mut found: Vec<String> =
        failures(unit, site).filter_map(|(at, _)| demands.get(at).cloned().map(pick)).collect();
    found.dedup();
    found
}

pub fn failing_bound(unit: &Unit, namer: &Namer<'_, '_>, site: usize) -> String {
    format!("{} whenever this is reached", phrases(unit, namer, site, |demand| demand.1).join(" or "))
}

pub fn missing(unit: &Unit, namer: &Namer<'_, '_>, site: usize) -> (Cause, String) {
    let code = unit.code();
    let goal = goal_of(code, site).1;
    let wanted = phrases(unit, namer, site, |demand| demand.0).join(" and ");
    let vars = failures(unit, site).flat_map(|(at, _)| goal[at].0.iter().flat_map(Linear::vars));
    let culprit = traced(code, vars.collect())
        .into_iter()
        .map(|var| (cause_of(code, var), var))
        .min_by_key(|&(cause, _)| blame_order(cause));
    let (cause, detail) = match culprit {
        _ if unit.is_over_budget || failures(unit, site).any(|(_, failure)| failure == Failure::Budget) => {
            (Cause::Budget, "the analysis reached its work limit".to_owned())
        }
        None => (Cause::Reachable, "nothing shows that this point is never reached".to_owned()),
        Some((cause, var)) => {
            let name = measured(namer.variable(&code.procedure, var));
            let detail = match cause {
                Cause::Element => format!("it depends on the array element {name}"),
                Cause::Call => format!("it depends on the result of {name}"),
                Cause::Field => format!("it depends on the field {name}"),
                Cause::Parameter => format!("it depends on the argument {name}"),
                Cause::Loop => format!("no invariant of the loop bounds {name} well enough"),
                _ => "the arithmetic may wrap around, or is not linear".to_owned(),
            };
            (cause, detail)
        }
    };
    (cause, format!("cannot show {wanted}: {detail}"))
}

fn blame_order(cause: Cause) -> usize {
    [Cause::Element, Cause::Call, Cause::Field, Cause::Parameter, Cause::Loop]
        .iter()
        .position(|&known| known == cause)
        .unwrap_or(usize::MAX)
}

fn cause_of(code: &Code, var: Var) -> Cause {
    match code.procedure.origin(var) {
        (Source::Element { .. }, _) => Cause::Element,
        (Source::Result { .. }, _) => Cause::Call,
        (Source::Field { .. }, _) => Cause::Field,
        (Source::Parameter(_), _) => Cause::Parameter,
        (Source::Merged { .. }, _) if code.system().is_loop_head(code.home(var)) => Cause::Loop,
        _ => Cause::Arithmetic,
    }
}

/// The variables, and those that they are computed from or merged from.
fn traced(code: &Code, mut vars: Vec<Var>) -> Vec<Var> {
    let mut next = 0;
    while let Some(&var) = vars.get(next).filter(|_| next < MAX_TRACED) {
        let parts: Vec<Var> = match (code.parameter(var), code.procedure.origin(var).0) {
            (Some((block, position)), _) => {
                code.arguments(block, position).take(MAX_TRACED).flat_map(|(_, arg)| arg.vars()).collect()
            }
            (None, Source::Term { .. }) => {
                let definition = code.definition(var);
                definition
                    .iter()
                    .flat_map(|fact| fact.cases.iter().flatten())
                    .flat_map(|atom| atom.expression().vars())
                    .collect()
            }
            _ => Vec::new(),
        };
        for part in parts.into_iter().take(MAX_TRACED) {
            if !vars.contains(&part) {
                vars.push(part);
            }
        }
        next += 1;
    }
    vars
}
