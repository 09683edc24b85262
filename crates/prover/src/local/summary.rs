//! Postconditions that a convex domain would miss: what a helper's tests say when it returns, or when it
//! answers yes, and results that are sums of several inputs.

use bytecert_constraints::{Aspect, Formal, Subject};
use bytecert_logic::{Application, Atom, Claims, Clause, Linear, Step, Var};
use rustc_hash::FxHashMap;

use crate::code::{Code, inequalities};

/// Larger methods are no helpers.
const MAX_BLOCKS: usize = 60;
const MAX_CONDITIONS: usize = 12;
const MAX_CHOICES: usize = 3;

/// The values among which a join, a minimum or a maximum chooses.
pub fn alternatives(code: &Code, value: &Linear) -> Vec<Linear> {
    let chosen = |var: Var| match code.parameter(var) {
        Some((block, position)) => {
            Some(code.arguments(block, position).map(|(_, arg)| arg.clone()).collect())
        }
        None => {
            let equated = |atom: &Atom| match atom {
                Atom::Zero(equation) if equation.coefficient(var).unsigned_abs() == 1 => {
                    Linear::from(var).add_scaled(-equation.coefficient(var), equation)
                }
                _ => None,
            };
            code.definition(var)
                .filter(|_| code.usual(var).is_none())?
                .cases
                .iter()
                .map(|case| case.iter().find_map(equated))
                .collect()
        }
    };
    value.as_var().and_then(chosen).unwrap_or_else(|| vec![value.clone()])
}

pub fn postcondition_guesses(
    code: &Code,
    exits: &[&Application],
    formals: &[Formal],
    claims: &impl Claims,
) -> Vec<Clause> {
    let Some(first) = exits.first().filter(|_| code.system().blocks.len() <= MAX_BLOCKS) else {
        return Vec::new();
    };
    let is_input = |formal: &Formal| matches!(formal.subject, Subject::Parameter(_) | Subject::Field(_));
    let numbered = || (0..).map(Var).zip(formals);
    let inputs: FxHashMap<Var, Var> = numbered()
        .zip(&first.args)
        .filter(|((_, formal), _)| is_input(formal))
        .filter_map(|((number, _), arg)| Some((arg.as_var()?, number)))
        .collect();
    let over_inputs = |value: &Linear| {
        code.unfold(value, |_| false).substitute(|var| inputs.get(&var).map(|&number| number.into()))
    };

    let mut conditions: Vec<Linear> = Vec::new();
    for (_, step) in code.steps() {
        let literals: Vec<Linear> = match step {
            Step::Fact(fact) if fact.defines.is_none() => {
                fact.cases.iter().flatten().flat_map(inequalities).collect()
            }
            Step::Assume(call) if code.is_summary(call) => {
                let about = claims.about(bytecert_logic::Subject::Predicate(call.predicate));
                about
                    .flat_map(|(_, clause)| &clause.0)
                    .filter_map(|literal| call.instantiate(literal))
                    .collect()
            }
            _ => continue,
        };
        let is_open = |literal: &&Linear| {
            code.system().bounds(literal).is_some_and(|range| range.low < 0 && range.high >= 0)
        };
        for condition in literals
            .iter()
            .filter(is_open)
            .filter_map(over_inputs)
            .filter(|value| value.as_number().is_none())
        {
            if conditions.len() < MAX_CONDITIONS && !conditions.contains(&condition) {
                conditions.push(condition);
            }
        }
    }

    let mut guesses: Vec<Clause> = Vec::new();
    let mut guess = |literals: &[Option<Linear>]| {
        let clause = literals.iter().cloned().collect::<Option<_>>().map(Clause);
        guesses.extend(clause.filter(|clause| !guesses.contains(clause)));
    };
    let answer = numbered().find(|(_, formal)| {
        formal.subject == Subject::Result && formal.aspect == Aspect::Value && formal.range.high == 1
    });
    for condition in &conditions {
        guess(&[Some(condition.clone())]);
        if let Some((answer, _)) = answer {
            guess(&[Some(condition.clone()), Some(Linear::term(answer, -1))]);
            guess(&[Some(condition.clone()), Linear::from(answer).offset(-1)]);
        }
    }
    // `if (x == 0) throw`: the two sides of a disequality.
    for (at, a) in conditions.iter().enumerate() {
        for b in conditions[..at].iter().filter(|b| a.plus(b).and_then(|sum| sum.as_number()) == Some(-2)) {
            guess(&[Some(a.clone()), Some(b.clone())]);
        }
    }
    for (number, _) in numbered().filter(|(_, formal)| !is_input(formal) && formal.aspect != Aspect::NonNull)
    {
        let is_wide =
            |value: &Linear| value.terms().len() > 1 || value.terms().iter().any(|term| term.1 != 1);
        for value in exits.iter().filter_map(|exit| over_inputs(&exit.args[number.index()])).filter(is_wide) {
            guess(&[Linear::from(number).minus(&value)]);
            guess(&[value.minus(&number.into())]);
        }
        // A result that is one of a few inputs, like a minimum, is bounded by one of them on either side.
        let choices: Vec<Linear> =
            exits.iter().flat_map(|exit| alternatives(code, &exit.args[number.index()])).collect();
        if let Some(mut values) = choices.iter().map(over_inputs).collect::<Option<Vec<_>>>() {
            values.sort();
            values.dedup();
            values.reverse();
            if (2..=MAX_CHOICES).contains(&values.len()) && values[0].as_number().is_none() {
                guess(&values.iter().map(|value| Linear::from(number).minus(value)).collect::<Vec<_>>());
                guess(&values.iter().map(|value| value.minus(&number.into())).collect::<Vec<_>>());
            }
        } else if choices.iter().any(|value| value.as_number() == Some(-1)) {
            // A search that gives -1 or a position from some start on.
            let is_start = |formal: &Formal| {
                matches!(formal.subject, Subject::Parameter(_)) && formal.aspect == Aspect::Value
            };
            for (start, _) in numbered().filter(|(_, formal)| is_start(formal)) {
                guess(&[Linear::from(number).minus(&start.into()), Linear::from(number).complement()]);
            }
        }
    }
    guesses
}
