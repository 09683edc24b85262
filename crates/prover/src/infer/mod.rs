//! Infers claims across methods: the least solution, with widening, of the predicates in the cone.
//!
//! Methods are taken level by level of their dependencies. Within a level they run in parallel on the same
//! claims, and their findings are merged in a fixed order, so the result is that of one thread.

mod cone;
mod templates;

use std::collections::BTreeMap;

use bytecert_certify::Budget;
use bytecert_constraints::Predicate;
use bytecert_domains::Domain;
use bytecert_fixpoint::{Graph, Wto};
use bytecert_logic::{BlockId, Clause, Linear, Step};
use rayon::prelude::*;

pub use cone::seeds;
use templates::Observation;
pub use templates::Templates;

use crate::analysis::{Analysis, guarded};
use crate::claims::{RelationId, Relations};
use crate::interpret::{Interpreter, Mode, Op, Program};
use crate::local::{Slice, postcondition_guesses};
use crate::unit::{Unit, UnitId, View};

/// The work that one run of one method may take.
const WORK: u64 = 400_000;
/// How often a method is run before what it establishes is given up.
const MAX_VISITS: u32 = 24;

/// What one run of a method found.
#[derive(Default)]
struct Findings {
    observed: Vec<(RelationId, Observation)>,
    guesses: Option<(RelationId, Vec<Clause>)>,
    invariants: Vec<(BlockId, Clause)>,
    is_over_budget: bool,
}

struct Job {
    program: Program,
    visits: u32,
    invariants: Vec<(BlockId, Clause)>,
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
            Some(Op::Observe(application.clone()))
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

fn run<D: Domain>(unit: &Unit, id: UnitId, job: &Job, shared: &Relations) -> Option<Findings> {
    let (code, view) = (unit.code(), View { unit, shared });
    let mut interpreter = Interpreter::<D, _>::new(code, &job.program, &view);
    let solution = interpreter.solve(WORK).filter(|_| job.visits < MAX_VISITS)?;
    let mut observed: BTreeMap<RelationId, Observation> = BTreeMap::new();
    for (block, state) in code.blocks().zip(&solution) {
        let observes =
            || job.program.blocks[block.index()].ops.iter().any(|(_, op)| matches!(op, Op::Observe(_)));
        let Some(state) = state.as_ref().filter(|_| observes()) else { continue };
        interpreter.replay(block, state.clone(), |_, op, state| {
            let Some(Op::Observe(application)) = op else { return };
            let Some(relation) = unit.relation(application.predicate) else { return };
            let found = &shared[relation];
            let mut state = std::borrow::Cow::Borrowed(state);
            if let Predicate::Elements(_) = found.predicate
                && let Some(has_elements) =
                    application.args.last().and_then(|length| job.program.test(code, &length.offset(-1)?))
            {
                state.to_mut().assume(&has_elements);
            }
            if !state.is_bottom() {
                let seen = observed.entry(relation).or_insert_with(|| found.templates.nothing_seen());
                found.templates.observe(&found.formals, (code, &job.program, application), &state, seen);
            }
        });
    }
    let summary = established(unit, id, shared)
        .into_iter()
        .find(|&relation| matches!(shared[relation].predicate, Predicate::Post(_)));
    Some(Findings {
        guesses: summary
            .filter(|relation| observed.contains_key(relation))
            .map(|relation| (relation, surviving_guesses(unit, relation, shared))),
        observed: observed.into_iter().collect(),
        invariants: interpreter.invariants(&solution),
        is_over_budget: false,
    })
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
        let job = |(id, slice): (usize, Option<Slice>)| {
            let (unit, slice) = (&self.units[id], slice?);
            let is_useful = has_relevant_loop(unit, &slice)
                || !established(unit, UnitId(id as u32), &self.relations).is_empty();
            is_useful.then(|| Job { program: program(unit, &slice, true), visits: 0, invariants: Vec::new() })
        };
        let mut jobs: Vec<Option<Job>> = slices.into_par_iter().enumerate().map(job).collect();
        let mut is_dirty: Vec<bool> = jobs.iter().map(Option::is_some).collect();
        for level in self.levels(&jobs) {
            self.solve_level::<D>(&level, &mut jobs, &mut is_dirty);
            for id in level {
                let invariants = jobs[id.index()].take().map(|job| job.invariants).unwrap_or_default();
                self.units[id.index()].offer(invariants);
            }
        }
    }

    /// The units with a job, so that each depends only on those of its own and earlier levels.
    fn levels(&self, jobs: &[Option<Job>]) -> Vec<Vec<UnitId>> {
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
            let members = component.iter().filter(|&&node| node < units && jobs[node].is_some());
            levels.resize(levels.len().max(level + 1), Vec::new());
            let before = levels[level].len();
            levels[level].extend(members.map(|&node| UnitId(node as u32)));
            let next = level + usize::from(levels[level].len() > before);
            component.iter().for_each(|&node| level_of[node] = next);
        }
        levels.iter_mut().for_each(|level| level.sort_unstable());
        levels
    }

    fn solve_level<D: Domain>(&mut self, level: &[UnitId], jobs: &mut [Option<Job>], is_dirty: &mut [bool]) {
        loop {
            let dirty: Vec<UnitId> = level.iter().copied().filter(|id| is_dirty[id.index()]).collect();
            // A method that would soon stop at a predicate which nothing has reached yet can wait for it.
            let ready: Vec<UnitId> =
                dirty.iter().copied().filter(|&id| !self.awaits_first_state(id)).collect();
            let batch = if ready.is_empty() { dirty } else { ready };
            if batch.is_empty() {
                return;
            }
            let run = |&id: &UnitId| {
                let (unit, job) = (self.unit(id), jobs[id.index()].as_ref()?);
                Some(guarded(|| run::<D>(unit, id, job, &self.relations)).ok().flatten().unwrap_or_else(
                    || {
                        let anything = |relation| (relation, self.relations[relation].templates.anything());
                        let observed =
                            established(unit, id, &self.relations).into_iter().map(anything).collect();
                        Findings { observed, is_over_budget: true, ..Findings::default() }
                    },
                ))
            };
            let findings: Vec<Option<Findings>> = batch.par_iter().with_max_len(4).map(run).collect();
            let mut touched = Vec::new();
            for (id, findings) in batch.into_iter().zip(findings) {
                is_dirty[id.index()] = false;
                let (Some(findings), Some(job)) = (findings, &mut jobs[id.index()]) else { continue };
                job.visits += 1;
                for (relation, seen) in findings.observed {
                    let found = &mut self.relations[relation];
                    let is_cyclic = job.visits > 2
                        || (job.visits > 1
                            && !matches!(found.predicate, Predicate::Pre(_) | Predicate::Post(_)));
                    found.templates.absorb(&seen, is_cyclic.then_some(&job.program.thresholds));
                    touched.push(relation);
                }
                if let Some((relation, guesses)) = findings.guesses {
                    self.relations[relation].guesses = Some(guesses);
                }
                job.invariants = findings.invariants;
                if findings.is_over_budget {
                    self.units[id.index()].is_over_budget = true;
                    jobs[id.index()] = None;
                }
            }
            touched.sort_unstable();
            touched.dedup();
            for relation in touched {
                if self.restate(relation) {
                    self.relations[relation]
                        .readers
                        .iter()
                        .for_each(|reader| is_dirty[reader.index()] = true);
                }
            }
        }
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
