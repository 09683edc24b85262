//! Carries a certificate's claims over to the variables of Coq's translation.
//!
//! Where the match is in doubt, every reading is offered: only those that can be proved are kept. The
//! certificate's own system also knows, without a claim, that lengths are not negative and which fields a
//! call leaves alone. Here these must be claimed, so they are offered too.

use bytecert_constraints::{Aspect, FieldId, Predicate, Source, Subject as Formal, World};
use bytecert_ir::VarOrigin;
use bytecert_logic::{BlockId, Clause, Dominance, Linear, Subject, Var};

use super::arithmetic::add_scaled;
use super::layout::Translation;
use super::program::{Instruction, Program};
use super::symbolic::{Symbolic, postcondition, precondition};
use crate::{Contents, Proven};

/// How many recent results are tried for a term, and how many readings of one claim are offered.
const MAX_TERMS: usize = 4;
const MAX_READINGS: usize = 16;

/// A claim about a predicate of the method, or about one of its blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Offer {
    pub method: usize,
    pub subject: Subject,
    pub clause: Clause,
}

pub fn offers(world: &World<'_>, contents: &Contents, program: &Program, own: &[Translation]) -> Vec<Offer> {
    let mut offers = Vec::new();
    for (method, translation) in own.iter().enumerate() {
        let restater = Restater { program, method, translation };
        let mut claims = restater.about_predicates(world, contents);
        let proven = contents.methods.iter().find(|proven| proven.method == program.methods[method].id);
        claims.extend(proven.into_iter().flat_map(|proven| restater.about_blocks(proven)));
        claims.extend(restater.about_fields(world, contents));
        claims.extend(restater.unchanged_fields());
        let (system, first) = (&translation.system, offers.len());
        let dominance = Dominance::new(system);
        for (subject, clause) in claims {
            let is_in_scope = match subject {
                Subject::Block(block) => system.may_claim(&dominance, block, &clause),
                Subject::Predicate(_) => true,
            };
            let offer = Offer { method, subject, clause };
            if is_in_scope && !offers[first..].contains(&offer) {
                offers.push(offer);
            }
        }
    }
    offers
}

/// The claim under each choice of meanings for its variables, and that the lengths in it are not negative.
fn readings(claim: &Clause, meanings: impl Fn(Var) -> (Aspect, Vec<Linear>)) -> Vec<Clause> {
    let mut vars: Vec<Var> = claim.0.iter().flat_map(Linear::vars).collect();
    vars.sort_unstable();
    vars.dedup();
    let (mut choices, mut lengths) = (vec![Vec::new()], Vec::new());
    for &var in &vars {
        let values = match meanings(var) {
            (Aspect::Value, values) => values,
            (Aspect::Length, values) => {
                lengths.extend(values.iter().map(|length| Clause([length.clone()].into())));
                values
            }
            // Coq's translation does not follow null, which ends any run that uses it.
            (Aspect::NonNull, _) => vec![Linear::number(1)],
            (Aspect::Castable(_) | Aspect::Rows, _) => Vec::new(),
        };
        let extend =
            |chosen: &Vec<Linear>, value: &Linear| [&chosen[..], std::slice::from_ref(value)].concat();
        let extended = choices.iter().flat_map(|chosen| values.iter().map(|value| extend(chosen, value)));
        choices = extended.take(MAX_READINGS).collect();
    }
    let read = |chosen: &Vec<Linear>| {
        let value = |var| Some(chosen[vars.binary_search(&var).ok()?].clone());
        let may_hold =
            |literal: &Option<Linear>| !matches!(literal.as_ref().and_then(Linear::as_number), Some(..0));
        claim
            .0
            .iter()
            .map(|literal| literal.substitute(value))
            .filter(may_hold)
            .collect::<Option<_>>()
            .map(Clause)
    };
    choices.iter().filter_map(read).chain(lengths).collect()
}

fn equality(subject: Subject, a: &Linear, b: &Linear) -> [(Subject, Clause); 2] {
    [add_scaled(a, -1, b), add_scaled(b, -1, a)].map(|difference| (subject, Clause([difference].into())))
}

fn argument(position: usize) -> Linear {
    Var(position as u32).into()
}

struct Restater<'r> {
    program: &'r Program,
    method: usize,
    translation: &'r Translation,
}

impl Restater<'_> {
    fn field(&self, id: FieldId) -> Option<usize> {
        self.program.fields.iter().position(|&field| field == id)
    }

    /// A predicate's arguments are the parameters, the fields, the result, and the fields on return.
    fn position(&self, formal: Formal) -> Option<usize> {
        let arity = self.program.methods[self.method].parameters.len();
        let result = arity + self.program.fields.len();
        Some(match formal {
            Formal::Parameter(position) => position.into(),
            Formal::Field(id) => arity + self.field(id)?,
            Formal::Result => result,
            Formal::FieldAfter(id) => result + 1 + self.field(id)?,
        })
    }

    fn about_predicates(&self, world: &World<'_>, contents: &Contents) -> Vec<(Subject, Clause)> {
        let method = &self.program.methods[self.method];
        let before = (!method.is_entry).then_some((Predicate::Pre(method.id), precondition(self.method)));
        let mut claims = Vec::new();
        for (predicate, number) in
            before.into_iter().chain([(Predicate::Post(method.id), postcondition(self.method))])
        {
            let formals = world.formals(predicate);
            let meanings = |var: Var| match formals.get(var.index()) {
                Some(formal) => (formal.aspect, Vec::from_iter(self.position(formal.subject).map(argument))),
                None => (Aspect::Value, Vec::new()),
            };
            let clauses = contents.claims.get(&predicate).into_iter().flatten();
            let clauses = clauses.flat_map(|claim| readings(claim, meanings));
            claims.extend(clauses.map(|clause| (Subject::Predicate(number), clause)));
        }
        claims
    }

    fn about_blocks(&self, proven: &Proven) -> Vec<(Subject, Clause)> {
        let mut claims = Vec::new();
        for (block, clauses) in &proven.invariants {
            let Some(join) = self.node(proven.procedure.block_pcs[block.index()]) else { continue };
            let meanings = |var| {
                let (source, aspect) = proven.procedure.origin(var);
                let values = match source {
                    Source::Term { pc } => self.results_before(join, pc),
                    _ => Vec::from_iter(self.value(source).cloned()),
                };
                (aspect, values)
            };
            let clauses = clauses.iter().flat_map(|claim| readings(claim, meanings));
            claims.extend(clauses.map(|clause| (Subject::Block(BlockId(join as u32)), clause)));
        }
        claims
    }

    fn node(&self, offset: u32) -> Option<usize> {
        let offsets = &self.program.methods[self.method].offsets;
        self.translation.node_at(offsets.iter().position(|&own| own == offset)?)
    }

    fn state_after(&self, node: usize) -> Option<&Symbolic> {
        Some(&self.translation.states[*self.translation.nodes[node].successors.first()?])
    }

    fn value(&self, source: Source) -> Option<&Linear> {
        let states = &self.translation.states;
        match source {
            Source::Parameter(position) => states[0].on_entry.get(usize::from(position)),
            Source::Merged { pc, variable: VarOrigin::Local(local) } => {
                states[self.node(pc)?].locals.get(usize::from(local))
            }
            Source::Merged { pc, variable: VarOrigin::Stack(depth) } => {
                states[self.node(pc)?].stack.get(usize::from(depth))
            }
            Source::Result { pc } | Source::Element { pc } => self.state_after(self.node(pc)?)?.stack.last(),
            Source::Field { base: None, field, since } => {
                let node = since.map_or(Some(0), |pc| self.node(pc))?;
                let is_call = since.is_some() && !self.translation.nodes[node].is_join();
                if is_call { self.state_after(node)? } else { &states[node] }.fields.get(self.field(field)?)
            }
            _ => None,
        }
    }

    /// The latest results of arithmetic above the join. A term is named by the offset that first needs it.
    fn results_before(&self, join: usize, offset: u32) -> Vec<Linear> {
        let (method, nodes) = (&self.program.methods[self.method], &self.translation.nodes);
        let above = std::iter::successors(Some(join), |&node| (node > 0).then(|| nodes[node].dominator));
        let result = |node: usize| {
            let pc =
                Some(nodes[node].pc).filter(|&pc| method.offsets[pc] <= offset && !nodes[node].is_link)?;
            match method.code[pc] {
                Instruction::Binary(_) | Instruction::Neg | Instruction::Narrow(_) => {
                    self.state_after(node)?.stack.last().cloned()
                }
                Instruction::Inc(local, _) => self.state_after(node)?.locals.get(local).cloned(),
                _ => None,
            }
        };
        above.skip(1).filter_map(result).take(MAX_TERMS).collect()
    }

    /// `Safe` lets an entry method start with any fields, so a field's invariant can only be passed along.
    fn about_fields(&self, world: &World<'_>, contents: &Contents) -> Vec<(Subject, Clause)> {
        let Translation { nodes, states, .. } = self.translation;
        let mut claims = Vec::new();
        for (field, &id) in self.program.fields.iter().enumerate() {
            let Some(clauses) = contents.claims.get(&Predicate::Field(id)) else { continue };
            let formal =
                |predicate, formal| Some((Subject::Predicate(predicate), argument(self.position(formal)?)));
            let before = formal(precondition(self.method), Formal::Field(id));
            let mut places = Vec::from_iter(before.filter(|_| !self.program.methods[self.method].is_entry));
            places.extend(formal(postcondition(self.method), Formal::FieldAfter(id)));
            for (join, _) in nodes.iter().enumerate().filter(|(_, node)| node.is_join()) {
                places.push((Subject::Block(BlockId(join as u32)), states[join].fields[field].clone()));
            }
            let formals = world.formals(Predicate::Field(id));
            for (subject, value) in places {
                let meanings = |var: Var| (formals[var.index()].aspect, vec![value.clone()]);
                let restated = clauses.iter().flat_map(|claim| readings(claim, meanings));
                claims.extend(restated.map(|clause| (subject, clause)));
            }
        }
        claims
    }

    fn unchanged_fields(&self) -> Vec<(Subject, Clause)> {
        let Translation { nodes, states, .. } = self.translation;
        let (summary, mut claims) = (Subject::Predicate(postcondition(self.method)), Vec::new());
        for (field, before) in states[0].fields.iter().enumerate() {
            claims.extend(equality(summary, before, &argument(states[0].on_entry.len() + 1 + field)));
            for (id, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_join()) {
                let (here, above) = (&states[id].fields[field], &states[node.dominator].fields[field]);
                if here != above {
                    claims.extend(equality(Subject::Block(BlockId(id as u32)), here, above));
                }
            }
        }
        claims
    }
}
