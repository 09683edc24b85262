//! Infers claims across methods: the least solution, with widening, of the predicates in the cone.
//!
//! Methods are taken level by level of their dependencies. Within a level they run in parallel on the same
//! claims, and their findings are merged in a fixed order, so the result is that of one thread.

mod cone;
mod templates;

use std::collections::BTreeMap;

use bytecert_certify::Budget;
use bytecert_constraints::Predicate;
use bytecert_domains::{Domain, Int};
use bytecert_fixpoint::{Graph, Wto};
use bytecert_logic::{BlockId, Clause, Linear, Step};
use rayon::prelude::*;

pub use cone::seeds;
use templates::Observation;
pub use templates::Templates;

use crate::DomainChoice;
use crate::analysis::{Analysis, Richest, guarded};
use crate::claims::{RelationId, Relations};
use crate::interpret::{Interpreter, Mode, Op, Premises, Program};
use crate::local::{Slice, postcondition_guesses};
use crate::unit::{Unit, UnitId, View};

/// The work that one run of one method may take.
const WORK: u64 = 400_000;
/// How often a method is run before what it establishes is given up.
const MAX_VISITS: u32 = 24;

/// Polyhedra stand in for octagons in a method without loops that needs them and has at most this many variables.
const MAX_WIDE_DIMENSIONS: usize = 12;

/// What one run of a method found.
#[derive(Default)]
struct Findings {
    observed: Vec<(RelationId, Observation)>,
    guesses: Option<(RelationId, Vec<Clause>)>,
    is_over_budget: bool,
}

/// A method while its level is being solved.
struct Job {
    id: UnitId,
    slice: Slice,
    program: Option<Program>,
    /// What its last run relied on.
    premises: Option<Premises>,
    visits: u32,
    invariants: Vec<(BlockId, Clause)>,
    is_dirty: bool,
    is_abandoned: bool,
}

impl Job {
    /// Where a bound that this method moves once more may stop; `None` while it is too early to widen.
    fn thresholds(&self, predicate: Predicate) -> Option<Vec<i128>> {
        let patience = if matches!(predicate, Predicate::Pre(_) | Predicate::Post(_)) { 2 } else { 1 };
        let own = self.program.iter().flat_map(|program| &program.thresholds).filter_map(Int::to_i128);
        (self.visits > patience).then(|| own.collect())
    }
}

/// The relations that a unit must establish.
fn established(unit: &Unit, id: UnitId, shared: &Relations) -> Vec<RelationId> {
    let mut found: Vec<RelationId> = unit
        .relations
        .iter()
        .flatten()
        .copied()
        .filter(|&relation| shared[relation].obligors.contains(&id))
        .collect();
    found.sort_unstable();
    found
}

/// A program that keeps alive what the unit's open checks need, and observes its obligations if asked to.
pub fn program(unit: &Unit, slice: &Slice, observes: bool) -> Program {
    let code = unit.code();
    let extra = |step: &Step| match step {
        Step::Require(application) if observes && unit.relation(application.predicate).is_some() => {
            Some(Op::Observe(
                application.args.iter().flat_map(Linear::vars).filter(|&var| slice.contains(var)).collect(),
            ))
        }
        Step::Check { site, goal }
            if unit.checks.get(*site as usize).is_some_and(|question| !unit.holds(question)) =>
        {
            Some(Op::Keep(goal.iter().flat_map(|clause| &clause.0).flat_map(Linear::vars).collect()))
        }
        _ => None,
    };
    let mut program = Program::new(code, slice, Mode::Hopeful, extra);
    program.widen_up_to(code, unit.invariants.iter().map(|invariant| (invariant.block, &invariant.clause)));
    program
}

/// Whether a loop changes something in the slice.
pub fn has_relevant_loop(unit: &Unit, slice: &Slice) -> bool {
    let code = unit.code();
    code.loop_heads().any(|head| {
        code.system().blocks[head.index()].params.iter().any(|&var| slice.contains(var) && !code.is_flag(var))
    })
}

/// Runs the method again, unless nothing that it relies on has changed. `None` if the budget runs out.
fn revisit<D: Domain>(
    unit: &Unit,
    job: &mut Job,
    shared: &Relations,
    may_widen_domain: bool,
) -> Option<Findings> {
    let program = &*job.program.get_or_insert_with(|| program(unit, &job.slice, true));
    let premises = Premises::new(unit.code(), program, &View { unit, shared });
    if job.premises.as_ref() == Some(&premises) {
        return Some(Findings::default());
    }
    job.visits += 1;
    let is_small = program.dimensions() <= MAX_WIDE_DIMENSIONS && !has_relevant_loop(unit, &job.slice);
    let is_wide = may_widen_domain && is_small && (program.is_wide() || premises.is_wide());
    let wide = is_wide.then(|| run::<Richest>(unit, program, &premises, shared)).flatten();
    let (observed, invariants) =
        wide.or_else(|| run::<D>(unit, program, &premises, shared)).filter(|_| job.visits <= MAX_VISITS)?;
    (job.premises, job.invariants) = (Some(premises), invariants);
    let summary =
        observed.keys().copied().find(|&relation| matches!(shared[relation].predicate, Predicate::Post(_)));
    let guesses = summary.map(|relation| (relation, surviving_guesses(unit, relation, shared)));
    Some(Findings { guesses, observed: observed.into_iter().collect(), is_over_budget: false })
}

type Invariants = Vec<(BlockId, Clause)>;

fn run<D: Domain>(
    unit: &Unit,
    program: &Program,
    premises: &Premises,
    shared: &Relations,
) -> Option<(BTreeMap<RelationId, Observation>, Invariants)> {
    let code = unit.code();
    let mut interpreter = Interpreter::<D>::new(code, program, premises);
    let solution = interpreter.solve(WORK)?;
    let mut observed = BTreeMap::new();
    for (at, mut state) in std::mem::take(&mut interpreter.observed) {
        let Step::Require(application) = code.step(at) else { continue };
        let Some(relation) = unit.relation(application.predicate) else { continue };
        let found = &shared[relation];
        if let Predicate::Elements(_) = found.predicate
            && let Some(has_elements) =
                application.args.last().and_then(|length| program.test(code, &length.offset(-1)?))
        {
            state.assume(&has_elements);
        }
        if !state.is_bottom() {
            let seen = observed.entry(relation).or_insert_with(|| found.templates.nothing_seen());
            found.templates.observe(&found.formals, (code, program, application), &state, seen);
        }
    }
    Some((observed, interpreter.invariants(&solution)))
}

/// The guesses at a postcondition that can be shown from today's claims.
fn surviving_guesses(unit: &Unit, relation: RelationId, shared: &Relations) -> Vec<Clause> {
    let (code, view, found) = (unit.code(), View { unit, shared }, &shared[relation]);
    let exits: Vec<_> =
        code.requirements().filter(|(_, exit)| unit.relation(exit.predicate) == Some(relation)).collect();
    let candidates = found.guesses.clone().unwrap_or_else(|| {
        let applications: Vec<_> = exits.iter().map(|exit| exit.1).collect();
        let mut guesses = postcondition_guesses(code, &applications, &found.formals, &view);
        guesses.retain(|guess| guess.0[0].vars().any(|var| found.demands(var.index())));
        guesses
    });
    let mut kept: Vec<Clause> = Vec::new();
    for guess in candidates {
        let is_shown = |(at, exit): &(_, &bytecert_logic::Application)| {
            exit.goal(&guess).is_some_and(|goal| code.search.prove(*at, &goal, &view, Budget::SMALL).is_ok())
        };
        let is_weaker = kept.iter().any(|known| known.0.iter().all(|literal| guess.0.contains(literal)));
        if !is_weaker && exits.iter().all(is_shown) {
            kept.push(guess);
        }
    }
    kept
}

impl Analysis<'_, '_> {
    pub fn infer<D: Domain>(&mut self, slices: Vec<Option<Slice>>) {
        for id in self.relations.ids() {
            let relation = &mut self.relations[id];
            relation.templates = Templates::new(relation.predicate, &relation.formals, relation.demanded);
            relation.replace_claims(vec![Clause::default()]);
        }
        let is_useful = |id: UnitId, slice: &Slice| {
            has_relevant_loop(self.unit(id), slice)
                || !established(self.unit(id), id, &self.relations).is_empty()
        };
        let mut slices: Vec<Option<Slice>> = self
            .unit_ids()
            .zip(slices)
            .map(|(id, slice)| slice.filter(|slice| is_useful(id, slice)))
            .collect();
        for level in self.levels(&slices) {
            let job = |id: UnitId| {
                let slice = slices[id.index()].take()?;
                Some(Job {
                    id,
                    slice,
                    program: None,
                    premises: None,
                    visits: 0,
                    invariants: Vec::new(),
                    is_dirty: true,
                    is_abandoned: false,
                })
            };
            let mut jobs: Vec<Job> = level.into_iter().filter_map(job).collect();
            while self.advance::<D>(&mut jobs) {}
            for job in jobs {
                self.units[job.id.index()].offer(job.invariants);
                self.units[job.id.index()].is_over_budget |= job.is_abandoned;
            }
        }
    }

    /// The units with a slice, so that each depends only on those of its own and earlier levels.
    fn levels(&self, slices: &[Option<Slice>]) -> Vec<Vec<UnitId>> {
        let units = self.units.len();
        let graph = Graph::new(units + self.relations.ids().len(), |node| match node.checked_sub(units) {
            Some(relation) => self.relations[RelationId(relation as u32)]
                .readers
                .iter()
                .map(|reader| reader.index())
                .collect(),
            None => established(&self.units[node], UnitId(node as u32), &self.relations)
                .iter()
                .map(|relation| units + relation.0 as usize)
                .collect::<Vec<_>>(),
        });
        let order = Wto::new(&graph, 0..graph.len());
        let mut level_of = vec![0; graph.len()];
        let mut levels: Vec<Vec<UnitId>> = Vec::new();
        let mut rest = order.order();
        while let Some(&first) = rest.first() {
            let component = order.component(first);
            rest = &rest[component.len()..];
            let level = component
                .iter()
                .flat_map(|&node| graph.predecessors(node))
                .map(|&from| level_of[from])
                .max()
                .unwrap_or(0);
            let members = component.iter().filter(|&&node| node < units && slices[node].is_some());
            levels.resize(levels.len().max(level + 1), Vec::new());
            let before = levels[level].len();
            levels[level].extend(members.map(|&node| UnitId(node as u32)));
            let next = level + usize::from(levels[level].len() > before);
            component.iter().for_each(|&node| level_of[node] = next);
        }
        levels.iter_mut().for_each(|level| level.sort_unstable());
        levels
    }

    /// Runs the methods of a level whose premises have changed, and tells whether there were any.
    fn advance<D: Domain>(&mut self, jobs: &mut [Job]) -> bool {
        // A method that would soon stop at a predicate which nothing has reached yet can wait for it.
        let is_patient = jobs.iter().any(|job| job.is_dirty && !self.awaits_first_state(job.id));
        let is_ready = |job: &&mut Job| job.is_dirty && !(is_patient && self.awaits_first_state(job.id));
        let mut batch: Vec<&mut Job> = jobs.iter_mut().filter(is_ready).collect();
        if batch.is_empty() {
            return false;
        }
        let may_widen_domain = matches!(self.options.domain, DomainChoice::Auto | DomainChoice::Polyhedra);
        let visit = |job: &mut &mut Job| {
            let (id, unit) = (job.id, self.unit(job.id));
            let established = established(unit, id, &self.relations);
            let findings = guarded(|| {
                revisit::<D>(unit, job, &self.relations, may_widen_domain && !established.is_empty())
            });
            findings.ok().flatten().unwrap_or_else(|| {
                let observed = established
                    .into_iter()
                    .map(|relation| (relation, self.relations[relation].templates.anything()));
                Findings { observed: observed.collect(), guesses: None, is_over_budget: true }
            })
        };
        let findings: Vec<Findings> = batch.par_iter_mut().with_max_len(2).map(visit).collect();
        let mut touched = Vec::new();
        for (job, findings) in batch.into_iter().zip(findings) {
            (job.is_dirty, job.is_abandoned) = (false, findings.is_over_budget);
            for (relation, seen) in findings.observed {
                let found = &mut self.relations[relation];
                found.templates.absorb(&seen, job.thresholds(found.predicate).as_deref());
                touched.push(relation);
            }
            if let Some((relation, guesses)) = findings.guesses {
                self.relations[relation].guesses = Some(guesses);
            }
        }
        touched.sort_unstable();
        touched.dedup();
        for relation in touched {
            if self.restate(relation) {
                for reader in &self.relations[relation].readers {
                    if let Ok(at) = jobs.binary_search_by_key(reader, |job| job.id) {
                        jobs[at].is_dirty = !jobs[at].is_abandoned;
                    }
                }
            }
        }
        true
    }

    fn awaits_first_state(&self, id: UnitId) -> bool {
        let unit = self.unit(id);
        let is_initializer = matches!(self.world.method(unit.method).name, b"<init>" | b"<clinit>");
        unit.relations.iter().flatten().map(|&relation| &self.relations[relation]).any(|relation| {
            let is_awaited = match relation.predicate {
                Predicate::Pre(method) => method == unit.method,
                Predicate::Post(method) => {
                    method != unit.method && self.relations.find(Predicate::Pre(method)).is_none()
                }
                _ => !is_initializer,
            };
            is_awaited && !relation.templates.is_reached()
        })
    }

    /// Rewrites a relation's claims from its bounds. Tells whether they changed.
    fn restate(&mut self, id: RelationId) -> bool {
        let relation = &self.relations[id];
        let precondition = if let Predicate::Post(method) = relation.predicate {
            self.relations.find(Predicate::Pre(method))
        } else {
            None
        };
        let given = precondition.map(|other| &self.relations[other].templates);
        let mut clauses = relation.templates.clauses(relation.predicate, &relation.formals, given);
        let guesses = relation
            .guesses
            .iter()
            .flatten()
            .filter(|guess| !clauses.contains(guess))
            .cloned()
            .collect::<Vec<_>>();
        clauses.extend(guesses);
        let is_changed = !relation.claims.iter().map(|claim| &claim.clause).eq(&clauses);
        self.relations[id].replace_claims(clauses);
        is_changed
    }
}
