//! Runs one method on today's claims, and finds what it establishes.

use std::sync::Arc;

use bytecert_certify::Budget;
use bytecert_constraints::Predicate;
use bytecert_domains::{Domain, Int};
use bytecert_logic::{Application, BlockId, ClaimId, Claims, Clause, Linear, Step, Subject};

use super::estimate::Estimates;
use super::templates::Observation;
use crate::DomainChoice;
use crate::analysis::{Analysis, Richest, guarded};
use crate::claims::{RelationId, Relations};
use crate::code::Code;
use crate::interpret::{Interpreter, Mode, Op, Premises, Program, Trace};
use crate::local::{Slice, postcondition_guesses};
use crate::unit::{Unit, UnitId};

/// The work that one run of one method may take.
const WORK: u64 = 400_000;
/// How often a method is run before what it establishes is given up.
const MAX_VISITS: u32 = 24;
/// Polyhedra stand in for octagons in a method without loops that needs them and has at most this many variables.
const MAX_WIDE_DIMENSIONS: usize = 12;

pub type Invariants = Vec<(BlockId, Clause)>;
pub type Findings = Vec<Finding>;

/// What one run shows of one relation.
pub struct Finding {
    pub relation: RelationId,
    seen: Observation,
    guesses: Option<Vec<Clause>>,
}

impl Finding {
    /// With thresholds, it widens.
    pub fn absorb(self, estimates: &Estimates, thresholds: Option<&[i128]>) {
        let mut estimate = estimates.write(self.relation);
        estimate.templates.absorb(&self.seen, thresholds);
        estimate.guesses = self.guesses;
    }
}

enum Run<D> {
    Plain(Trace<D>),
    Wide(Trace<Richest>),
}

struct Progress<D> {
    program: Program,
    premises: Premises,
    last: Run<D>,
}

/// A method while its component is being solved.
pub struct Job<'j, D> {
    pub id: UnitId,
    unit: &'j Unit,
    shared: &'j Relations,
    slice: &'j Slice,
    established: &'j [RelationId],

    is_initializer: bool,
    may_widen_domain: bool,
    /// By the system's predicate numbers.
    claims: Vec<Option<Arc<[Clause]>>>,
    progress: Option<Box<Progress<D>>>,
    visits: u32,
    is_abandoned: bool,
}

impl<D> Claims for Job<'_, D> {
    fn about(&self, subject: Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        let (block, shared) = match subject {
            Subject::Block(block) => (Some(block), None),
            Subject::Predicate(number) => (None, self.claims.get(number as usize).and_then(Option::as_deref)),
        };
        let local = block.into_iter().flat_map(|block| self.unit.invariants.of(block));
        local.chain((0..).map(ClaimId).zip(shared.unwrap_or_default()))
    }
}

impl<'j, D: Domain> Job<'j, D> {
    pub fn new(
        analysis: &'j Analysis<'_, '_>,
        id: UnitId,
        slice: &'j Slice,
        established: &'j [RelationId],
    ) -> Self {
        let unit = analysis.unit(id);
        let is_free = matches!(analysis.options.domain, DomainChoice::Auto | DomainChoice::Polyhedra);
        Self {
            id,
            unit,
            shared: &analysis.relations,
            slice,
            established,

            is_initializer: matches!(analysis.world.method(unit.method).name, b"<init>" | b"<clinit>"),
            may_widen_domain: is_free && !established.is_empty(),
            claims: Vec::new(),
            progress: None,
            visits: 0,
            is_abandoned: false,
        }
    }

    /// Where a bound that this method moves once more may stop; `None` while it is too early to widen.
    pub fn thresholds(&self, predicate: Predicate) -> Option<Vec<i128>> {
        let patience = if matches!(predicate, Predicate::Pre(_) | Predicate::Post(_)) { 2 } else { 1 };
        let own = self.progress.iter().flat_map(|progress| &progress.program.thresholds);
        (self.visits > patience).then(|| own.filter_map(Int::to_i128).collect())
    }

    /// Whether another run could change one of the relations that `counts` accepts.
    pub fn may_change(&self, estimates: &Estimates, counts: impl Fn(RelationId) -> bool) -> bool {
        !self.is_abandoned
            && self.established.iter().any(|&id| counts(id) && !estimates.read(id).is_exhausted())
    }

    pub fn awaits_first_state(&self, estimates: &Estimates) -> bool {
        let own = self.unit.method;
        let is_awaited = |id: RelationId| match self.shared[id].predicate {
            Predicate::Pre(method) => method == own,
            Predicate::Post(method) => method != own && self.shared.find(Predicate::Pre(method)).is_none(),
            _ => !self.is_initializer,
        };
        self.unit.assumed().any(|id| is_awaited(id) && !estimates.read(id).templates.is_reached())
    }

    /// Runs the method again if need be, and tells what is new of the relations that are `wanted`. The last
    /// visit tells of them in any case.
    pub fn visit(
        &mut self,
        estimates: &Estimates,
        wanted: impl Fn(RelationId) -> bool,
        is_last: bool,
    ) -> Findings {
        let wanted: Vec<RelationId> = self.established.iter().copied().filter(|&id| wanted(id)).collect();
        if is_last && wanted.is_empty() && !has_relevant_loop(self.unit, self.slice) {
            self.progress = None;
            return Findings::new();
        }
        let attempt = || {
            let has_run = self.refresh(estimates)?;
            let observe = |&id: &RelationId| self.observe(estimates, id);
            Some(wanted.iter().filter(|_| has_run || is_last).filter_map(observe).collect())
        };
        guarded(attempt).ok().flatten().unwrap_or_else(|| {
            (self.is_abandoned, self.progress) = (true, None);
            let anything = |relation| Finding {
                relation,
                seen: estimates.read(relation).templates.anything(),
                guesses: None,
            };
            wanted.into_iter().map(anything).collect()
        })
    }

    /// `None` if the budget ran out.
    pub fn invariants(&self) -> Option<Invariants> {
        let found = self.progress.as_ref().map(|progress| match &progress.last {
            Run::Plain(trace) => trace.invariants(self.unit.code()),
            Run::Wide(trace) => trace.invariants(self.unit.code()),
        });
        (!self.is_abandoned).then(|| found.unwrap_or_default())
    }

    /// Tells whether something that the method relies on had changed. `None` if the budget runs out.
    fn refresh(&mut self, estimates: &Estimates) -> Option<bool> {
        if self.is_abandoned {
            return None;
        }
        let (unit, code) = (self.unit, self.unit.code());
        self.claims.resize(unit.relations.len(), None);
        for (number, id) in
            unit.assumptions.iter().filter_map(|&number| Some((number, unit.relation(number)?)))
        {
            self.claims[number as usize] = Some(estimates.read(id).claims.clone());
        }
        let (program, mut premises, last) = match self.progress.take().map(|progress| *progress) {
            Some(Progress { program, premises, last }) => (program, premises, Some(last)),
            None => (program(unit, self.slice, true), Premises::default(), None),
        };
        let is_changed = premises.update(code, &program, &self.claims);
        let last = last.filter(|_| !is_changed);
        let must_run = last.is_none();
        self.visits += u32::from(must_run);
        let last = last.or_else(|| self.run(&program, &premises))?;
        self.progress = Some(Box::new(Progress { program, premises, last }));
        Some(must_run)
    }

    fn run(&self, program: &Program, premises: &Premises) -> Option<Run<D>> {
        let code = self.unit.code();
        if self.visits > MAX_VISITS {
            return None;
        }
        let is_wide = self.may_widen_domain
            && program.dimensions() <= MAX_WIDE_DIMENSIONS
            && !has_relevant_loop(self.unit, self.slice)
            && (program.is_wide() || premises.is_wide(code, program));
        let wide = is_wide.then(|| Interpreter::new(code, program, premises, WORK).trace()).flatten();
        wide.map(Run::Wide)
            .or_else(|| Interpreter::new(code, program, premises, WORK).trace().map(Run::Plain))
    }

    /// `None` if the last run did not get to any place that must establish the relation.
    fn observe(&self, estimates: &Estimates, id: RelationId) -> Option<Finding> {
        let progress = self.progress.as_ref()?;
        let seen = match &progress.last {
            Run::Plain(trace) => self.measure(estimates, id, &progress.program, trace),
            Run::Wide(trace) => self.measure(estimates, id, &progress.program, trace),
        }?;
        let is_summary = matches!(self.shared[id].predicate, Predicate::Post(_));
        let guesses = is_summary.then(|| self.surviving_guesses(id, estimates.read(id).guesses.clone()));
        Some(Finding { relation: id, seen, guesses })
    }

    fn measure<E: Domain>(
        &self,
        estimates: &Estimates,
        id: RelationId,
        program: &Program,
        trace: &Trace<E>,
    ) -> Option<Observation> {
        let (code, relation, estimate) = (self.unit.code(), &self.shared[id], estimates.read(id));
        let mut seen = None;
        for (at, state) in &trace.observed {
            let Step::Require(application) = code.step(*at) else { continue };
            if self.unit.relation(application.predicate) != Some(id) {
                continue;
            }
            let mut state = std::borrow::Cow::Borrowed(state);
            if let Predicate::Elements(_) = relation.predicate
                && let Some(has_elements) =
                    application.args.last().and_then(|length| program.test(code, &length.offset(-1)?))
            {
                state.to_mut().assume(&has_elements);
            }
            if !state.is_bottom() {
                let seen = seen.get_or_insert_with(|| estimate.templates.nothing_seen());
                estimate.templates.observe(&relation.formals, (code, program, application), &state, seen);
            }
        }
        seen
    }

    /// The guesses at a postcondition that can be shown from today's claims.
    fn surviving_guesses(&self, id: RelationId, earlier: Option<Vec<Clause>>) -> Vec<Clause> {
        let (code, relation): (&Code, _) = (self.unit.code(), &self.shared[id]);
        let exits: Vec<_> =
            code.requirements().filter(|(_, exit)| self.unit.relation(exit.predicate) == Some(id)).collect();
        let candidates = earlier.unwrap_or_else(|| {
            let applications: Vec<_> = exits.iter().map(|exit| exit.1).collect();
            let mut guesses = postcondition_guesses(code, &applications, &relation.formals, self);
            guesses.retain(|guess| guess.0[0].vars().any(|var| relation.demands(var.index())));
            guesses
        });
        let mut kept: Vec<Clause> = Vec::new();
        for guess in candidates {
            let is_shown = |(at, exit): &(_, &Application)| {
                exit.goal(&guess)
                    .is_some_and(|goal| code.search.prove(*at, &goal, self, Budget::SMALL).is_ok())
            };
            let is_weaker = kept.iter().any(|known| known.0.iter().all(|literal| guess.0.contains(literal)));
            if !is_weaker && exits.iter().all(is_shown) {
                kept.push(guess);
            }
        }
        kept
    }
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
