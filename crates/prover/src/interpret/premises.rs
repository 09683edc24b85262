//! The claims that one run of a program relies on, put in the domains' terms once for the whole run.

use bytecert_domains::Domain;
use bytecert_logic::{BlockId, Claims, Linear, Step, Subject};

use super::program::{Mode, Program};
use super::state::{State, Test};
use crate::code::Code;

#[derive(Clone, Debug, PartialEq)]
pub struct Premise {
    /// If one of these is known to hold, the claim says nothing: its array is null.
    unless: Vec<Test>,
    cases: Vec<Vec<Test>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Premises {
    /// By assumption of the program.
    pub assumed: Vec<Vec<Premise>>,
    /// By block. A hopeful run finds its own invariants.
    pub invariants: Vec<Vec<Premise>>,
}

impl Premise {
    /// `None` if the claim is plainly true or leaves the slice.
    fn new(code: &Code, program: &Program, literals: impl Iterator<Item = Option<Linear>>) -> Option<Self> {
        let mut premise = Self { unless: Vec::new(), cases: Vec::new() };
        for (at, literal) in literals.enumerate() {
            let literal = literal?;
            let is_null_guard = at > 0 && literal.vars().any(|var| code.is_flag(var));
            match literal.as_number() {
                Some(0..) => return None,
                Some(_) => {}
                None if is_null_guard && program.mode == Mode::Hopeful => {
                    premise.unless.extend(program.test(code, &literal))
                }
                None => premise.cases.push(vec![program.test(code, &literal)?]),
            }
        }
        Some(premise)
    }

    pub fn apply<D: Domain>(&self, state: &mut State<D>) {
        if !self.unless.iter().any(|test| state.entails(test)) {
            state.assume_cases(&self.cases);
        }
    }
}

impl Premises {
    pub fn new(code: &Code, program: &Program, claims: &impl Claims) -> Self {
        let assumed = |&(at, covered): &(_, u64)| {
            let Step::Assume(call) = code.step(at) else { return Vec::new() };
            let is_covered =
                |literal: &Linear| literal.vars().all(|var| var.0 < 64 && covered >> var.0 & 1 == 1);
            let about = claims
                .about(Subject::Predicate(call.predicate))
                .filter(|(_, clause)| clause.0.first().is_none_or(is_covered));
            about
                .filter_map(|(_, clause)| {
                    Premise::new(code, program, clause.0.iter().map(|literal| call.instantiate(literal)))
                })
                .collect()
        };
        let invariants = |block: BlockId| {
            claims
                .about(Subject::Block(block))
                .filter_map(|(_, clause)| Premise::new(code, program, clause.0.iter().cloned().map(Some)))
                .collect()
        };
        Self {
            assumed: program.assumptions.iter().map(assumed).collect(),
            invariants: code.blocks().filter(|_| program.mode == Mode::Faithful).map(invariants).collect(),
        }
    }

    /// Whether some claim is beyond octagons.
    pub fn is_wide(&self) -> bool {
        self.assumed.iter().flatten().flat_map(|premise| &premise.cases).flatten().any(Test::is_wide)
    }
}
