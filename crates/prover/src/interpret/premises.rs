//! The claims that a program relies on. Each is put in the domains' terms when a run first gets to it.

use std::cell::OnceCell;
use std::sync::Arc;

use bytecert_domains::Domain;
use bytecert_logic::{BlockId, Claims, Clause, Linear, Step, Subject};
use smallvec::SmallVec;

use super::program::{Mode, Program};
use super::state::{State, Test};
use crate::code::Code;

#[derive(Clone, Debug, PartialEq)]
pub struct Premise {
    /// If one of these is known to hold, the claim says nothing: its array is null.
    unless: Vec<Test>,
    /// One of these holds.
    cases: SmallVec<[[Test; 1]; 1]>,
}

#[derive(Default)]
struct Assumption {
    claims: Option<Arc<[Clause]>>,
    compiled: OnceCell<Vec<Premise>>,
}

#[derive(Default)]
pub struct Premises {
    /// By assumption of the program.
    assumed: Vec<Assumption>,
    /// By block. A hopeful run finds its own invariants.
    pub invariants: Vec<Vec<Premise>>,
}

impl Premise {
    /// `None` if the claim is plainly true or leaves the slice.
    fn new(code: &Code, program: &Program, literals: impl Iterator<Item = Option<Linear>>) -> Option<Self> {
        let mut premise = Self { unless: Vec::new(), cases: SmallVec::new() };
        for (at, literal) in literals.enumerate() {
            let literal = literal?;
            let is_null_guard = at > 0 && literal.vars().any(|var| code.is_flag(var));
            match literal.as_number() {
                Some(0..) => return None,
                Some(_) => {}
                None if is_null_guard && program.mode == Mode::Hopeful => {
                    premise.unless.extend(program.test(code, &literal))
                }
                None => premise.cases.push([program.test(code, &literal)?]),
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
        let about =
            |number| claims.about(Subject::Predicate(number)).map(|(_, clause)| clause.clone()).collect();
        let shared: Vec<_> = (0..code.procedure.predicates.len() as u32).map(about).map(Some).collect();
        let invariants = |block: BlockId| {
            claims
                .about(Subject::Block(block))
                .filter_map(|(_, clause)| Premise::new(code, program, clause.0.iter().cloned().map(Some)))
                .collect()
        };
        let invariants = code.blocks().filter(|_| program.mode == Mode::Faithful).map(invariants).collect();
        let mut premises = Self { assumed: Vec::new(), invariants };
        premises.update(code, program, &shared);
        premises
    }

    /// Takes over the claims about each of the system's predicates. Tells whether a run would notice.
    pub fn update(&mut self, code: &Code, program: &Program, claims: &[Option<Arc<[Clause]>>]) -> bool {
        self.assumed.resize_with(program.assumptions.len(), Assumption::default);
        let mut is_changed = false;
        for (number, &(at, _)) in program.assumptions.iter().enumerate() {
            let Step::Assume(call) = code.step(at) else { continue };
            let Some(Some(claims)) = claims.get(call.predicate as usize) else { continue };
            let assumption = &mut self.assumed[number];
            if !assumption.claims.as_ref().is_some_and(|known| Arc::ptr_eq(known, claims)) {
                assumption.claims = Some(claims.clone());
                if let Some(before) = assumption.compiled.take() {
                    is_changed = is_changed || before != self.assumed(code, program, number);
                }
            }
        }
        is_changed
    }

    pub fn assumed(&self, code: &Code, program: &Program, number: usize) -> &[Premise] {
        let Assumption { claims, compiled } = &self.assumed[number];
        compiled.get_or_init(|| {
            let (at, covered) = program.assumptions[number];
            let Step::Assume(call) = code.step(at) else { return Vec::new() };
            let is_covered =
                |literal: &Linear| literal.vars().all(|var| var.0 < 64 && covered >> var.0 & 1 == 1);
            let compile = |clause: &Clause| {
                Premise::new(code, program, clause.0.iter().map(|literal| call.instantiate(literal)))
            };
            let clauses = claims.as_deref().unwrap_or_default().iter();
            clauses.filter(|clause| clause.0.first().is_none_or(is_covered)).filter_map(compile).collect()
        })
    }

    /// Whether some claim is beyond octagons.
    pub fn is_wide(&self, code: &Code, program: &Program) -> bool {
        let premises = (0..self.assumed.len()).flat_map(|number| self.assumed(code, program, number));
        premises.flat_map(|premise| &premise.cases).flatten().any(Test::is_wide)
    }
}
