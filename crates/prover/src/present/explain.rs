//! The invariant at each point of a method, in source names.

use bytecert_classfile::mutf8;
use bytecert_constraints::{Aspect, MethodId, Predicate, Snapshot, Source, Subject};
use bytecert_domains::{self as domains, Constants, Domain, Intervals, LinExpr, Octagon, Polyhedra};
use bytecert_ir::{Op as Statement, Terminator};
use bytecert_logic::{ClaimId, Claims, Clause, Linear, Var};
use rustc_hash::FxHashMap;

use super::naming::{self, Namer, Term};
use crate::analysis::{Analysis, guarded};
use crate::claims::{Named, Status};
use crate::code::Code;
use crate::evidence::Used;
use crate::interpret::{Interpreter, Mode, Op, Premises, Program, State, from_domain};
use crate::local::Slice;
use crate::unit::{Unit, UnitId, View};
use crate::{DomainChoice, ExplainedBlock, ExplainedLine, ExplainedMethod, Outcome};

const WORK: u64 = 20_000_000;
/// A method with more blocks times variables shows only its loop invariants, like one that runs out of work.
const MAX_TABLE: usize = 1 << 23;
/// A larger constant only restates the limits of a type.
const MAX_CONSTANT: i128 = (1 << 31) - 1024;

/// By the IR's block and statement; absent where the point is unreachable.
type Invariants = FxHashMap<(u32, u32), Vec<String>>;

/// The claims that have been shown, or those of them that the certificate needs.
struct Confirmed<'u> {
    view: View<'u>,
    id: UnitId,
    used: Option<&'u Used>,
}

impl Confirmed<'_> {
    fn counts(&self, claim: ClaimId) -> bool {
        match (self.used, Named::of(claim)) {
            (Some(used), _) => used.contains(self.id, claim),
            (None, Named::Local(index)) => self.view.unit.invariants[index].status == Status::Needed,
            (None, Named::Shared(..)) => {
                self.view.shared.claim(claim).is_some_and(|claim| claim.status == Status::Needed)
            }
        }
    }
}

impl Claims for Confirmed<'_> {
    fn about(&self, subject: bytecert_logic::Subject) -> impl Iterator<Item = (ClaimId, &Clause)> {
        self.view.about(subject).filter(|(id, _)| self.counts(*id))
    }
}

impl Analysis<'_, '_> {
    /// Seeks proofs of all that is claimed in the watched methods, whether or not a check needs it.
    pub fn confirm_watched(&mut self) {
        let mut claims = Vec::new();
        for unit in
            self.units.iter_mut().filter(|unit| self.watched.contains(&unit.method) && unit.code.is_some())
        {
            (0..unit.invariants.len()).for_each(|index| unit.need(index));
            for &relation in unit.relations.iter().flatten() {
                claims.extend(
                    self.relations[relation].alive().map(|(index, _)| Named::Shared(relation, index).id()),
                );
            }
        }
        self.need_claims(claims);
        self.validate();
    }
}

pub fn explain_method(
    analysis: &Analysis<'_, '_>,
    outcome: &Outcome,
    id: MethodId,
    used: Option<&Used>,
) -> ExplainedMethod {
    let (class, method) = (analysis.world.class(id.class), analysis.world.method(id));
    let mut explained = ExplainedMethod {
        class: mutf8::decode(class.file.name).into_owned(),
        name: mutf8::decode(method.name).into_owned(),
        descriptor: mutf8::decode(method.descriptor).into_owned(),
        precondition: Vec::new(),
        postcondition: Vec::new(),
        field_invariants: Vec::new(),
        blocks: Vec::new(),
        error: None,
    };
    explained.error = match analysis.by_method.get(&id) {
        None => Some("the closed world never calls this method".to_owned()),
        Some(Err(refusal)) => Some(refusal.reason.clone()),
        Some(&Ok(unit)) => {
            let claims = Confirmed {
                view: View { unit: analysis.unit(unit), shared: &analysis.relations },
                id: unit,
                used,
            };
            let fault = analysis.unit(unit).fault.clone();
            fault.or_else(|| guarded(|| describe(analysis, outcome, &claims, &mut explained)).flatten().err())
        }
    };
    explained
}

fn describe(
    analysis: &Analysis<'_, '_>,
    outcome: &Outcome,
    claims: &Confirmed<'_>,
    explained: &mut ExplainedMethod,
) -> Result<(), String> {
    let (world, unit) = (analysis.world, claims.view.unit);
    let body = analysis.lift(unit.method).map_err(|error| error.to_string())?;
    let namer = Namer::new(world, unit.method, &body);
    describe_predicates(&namer, claims, explained);
    let system = unit.code().system();
    let is_huge = system.blocks.len() * system.variables.len() > MAX_TABLE;
    let invariants = match analysis.options.domain {
        _ if claims.used.is_some() || is_huge => Some(pruned(&namer, claims)),
        DomainChoice::Constants => everywhere::<Constants>(&namer, claims),
        DomainChoice::Intervals => everywhere::<Intervals>(&namer, claims),
        DomainChoice::Auto | DomainChoice::Octagons => everywhere::<Octagon>(&namer, claims),
        DomainChoice::Polyhedra => {
            everywhere::<Polyhedra>(&namer, claims).or_else(|| everywhere::<Octagon>(&namer, claims))
        }
    };
    let invariants = invariants.unwrap_or_else(|| pruned(&namer, claims));

    let class = world.class(unit.method.class);
    let results = outcome
        .classes
        .iter()
        .filter(|found| Some(found.input) == class.input)
        .flat_map(|found| &found.methods);
    let verdicts = results
        .filter(|found| found.name == explained.name && found.descriptor == explained.descriptor)
        .flat_map(|found| &found.checks);
    let verdicts: FxHashMap<_, _> = verdicts.map(|check| ((check.pc, check.kind), check.verdict)).collect();
    let code = world.method(unit.method).code().ok().flatten();
    let graph = bytecert_constraints::flow::Graph::new(&body);
    for (at, block) in (0..).zip(&body.blocks) {
        let line = |index: usize, pc, text, check| ExplainedLine {
            pc,
            line: code.and_then(|code| code.line_at(&class.file.pool, pc)),
            text,
            invariant: invariants.get(&(at, index as u32)).cloned(),
            check,
        };
        let statement = |(index, stmt): (usize, &bytecert_ir::Stmt<'_>)| {
            let kind = if let Statement::Check(check) = &stmt.op { Some(check.kind()) } else { None };
            line(
                index,
                stmt.pc,
                namer.names.stmt(stmt),
                kind.and_then(|kind| Some((kind, *verdicts.get(&(stmt.pc, kind))?))),
            )
        };
        let end =
            line(block.stmts.len(), block.end_pc, namer.names.terminator(&block.end, block.end_pc), None);
        let is_exceptional =
            |target: usize| matches!(block.end, Terminator::Try { body, .. } if body.0 as usize != target);
        explained.blocks.push(ExplainedBlock {
            lines: block.stmts.iter().enumerate().map(statement).chain([end]).collect(),
            successors: graph.successors[at as usize]
                .iter()
                .map(|&target| (target, is_exceptional(target)))
                .collect(),
            is_loop_head: graph.is_loop_head(at as usize),
        });
    }
    Ok(())
}

fn describe_predicates(namer: &Namer<'_, '_>, claims: &Confirmed<'_>, explained: &mut ExplainedMethod) {
    let unit = claims.view.unit;
    for (number, &predicate) in (0..).zip(&unit.code().procedure.predicates) {
        let Some(relation) = unit.relation(number).map(|id| &claims.view.shared[id]) else { continue };
        let list = match predicate {
            Predicate::Pre(method) if method == unit.method => &mut explained.precondition,
            Predicate::Post(method) if method == unit.method => &mut explained.postcondition,
            Predicate::Pre(_) | Predicate::Post(_) | Predicate::Ordinal(_) => continue,
            Predicate::Field(_) | Predicate::Elements(_) | Predicate::Object { .. } => {
                &mut explained.field_invariants
            }
        };
        let has_after =
            |field| relation.formals.iter().any(|formal| formal.subject == Subject::FieldAfter(field));
        let name = |var: Var| match (predicate, relation.formals[var.index()]) {
            (Predicate::Elements(field), formal) if formal.subject == Subject::Result => {
                let array = bytecert_constraints::Formal { subject: Subject::Field(field), ..formal };
                (format!("{}[*]", namer.formal(&array, has_after).0), formal.aspect)
            }
            (_, formal) => namer.formal(&formal, has_after),
        };
        let about = claims.about(bytecert_logic::Subject::Predicate(number)).map(|(_, clause)| clause);
        list.extend(
            naming::clauses(about, &name).into_iter().filter(|text| !list.contains(text)).collect::<Vec<_>>(),
        );
    }
}

/// The named locals at a point, with their values.
fn locals(namer: &Namer<'_, '_>, snapshot: &Snapshot) -> Vec<(Term, Linear)> {
    let (block, index) = snapshot.statement;
    let block = &namer.body.blocks[block as usize];
    let pc = block.stmts.get(index as usize).map_or(block.end_pc, |stmt| stmt.pc);
    let named = snapshot
        .bindings
        .iter()
        .map(|binding| ((namer.names.var(binding.variable, pc), binding.aspect), binding.value.clone()));
    let mut found: Vec<(Term, Linear)> = named.collect();
    // With debug information, a slot without a name is one whose variable has gone out of scope.
    let is_anonymous =
        |name: &str| name.strip_prefix("local").is_some_and(|slot| slot.parse::<u16>().is_ok());
    if found.iter().any(|((name, _), _)| !is_anonymous(name) && !name.starts_with("arg")) {
        found.retain(|((name, _), value)| !is_anonymous(name) || value.as_number().is_none());
    }
    found
}

/// Only the claims at loop heads and joins.
fn pruned(namer: &Namer<'_, '_>, claims: &Confirmed<'_>) -> Invariants {
    let procedure = &claims.view.unit.code().procedure;
    let at = |snapshot: &Snapshot| {
        let locals = locals(namer, snapshot);
        let name = |var: Var| {
            locals
                .iter()
                .find(|(_, value)| value.as_var() == Some(var))
                .map_or_else(|| namer.variable(procedure, var), |(term, _)| term.clone())
        };
        let about = claims
            .about(bytecert_logic::Subject::Block(snapshot.position.block))
            .filter(|_| snapshot.statement.1 == 0);
        (snapshot.statement, naming::clauses(about.map(|(_, clause)| clause), &name))
    };
    procedure.snapshots.iter().map(at).collect()
}

/// Runs the domain over all variables and every case, from the confirmed claims.
fn everywhere<D: Domain>(namer: &Namer<'_, '_>, claims: &Confirmed<'_>) -> Option<Invariants> {
    let unit: &Unit = claims.view.unit;
    let code = unit.code();
    let kept = |snapshot: &Snapshot| {
        (snapshot.position, snapshot.bindings.iter().flat_map(|binding| binding.value.vars()).collect())
    };
    let mut program = Program::new(code, &Slice::everything(code), Mode::Faithful, |step| match step {
        bytecert_logic::Step::Check { goal, .. } => {
            Some(Op::Keep(goal.iter().flat_map(|clause| &clause.0).flat_map(Linear::vars).collect()))
        }
        _ => None,
    });
    program.keep(code, code.procedure.snapshots.iter().map(kept));
    let premises = Premises::new(code, &program, claims);
    let mut interpreter = Interpreter::<D>::new(code, &program, &premises, WORK);
    let solution = interpreter.solve()?;
    let mut found = Invariants::default();
    for group in code.procedure.snapshots.chunk_by(|a, b| a.position.block == b.position.block) {
        let block = group[0].position.block;
        let Some(state) = &solution[block.index()] else { continue };
        let mut waiting = group.iter().peekable();
        interpreter.replay(block, state.clone(), |at, _, state| {
            while let Some(snapshot) = waiting.next_if(|snapshot| snapshot.position <= at) {
                found.insert(snapshot.statement, in_source_names(namer, code, &program, snapshot, state));
            }
        });
    }
    (!interpreter.is_exhausted()).then_some(found)
}

fn in_source_names<D: Domain>(
    namer: &Namer<'_, '_>,
    code: &Code,
    program: &Program,
    snapshot: &Snapshot,
    state: &State<D>,
) -> Vec<String> {
    let mut named = locals(namer, snapshot);
    for var in state.numbers.vars().into_iter().map(|var| Var(var.0)) {
        let is_field = matches!(code.procedure.origin(var).0, Source::Field { .. });
        if is_field && named.iter().all(|(_, value)| value.as_var() != Some(var)) {
            let (name, aspect) = namer.variable(&code.procedure, var);
            let since = if let Source::Field { since: Some(pc), .. } = code.procedure.origin(var).0 {
                format!("@{pc}")
            } else {
                String::new()
            };
            named.push(((name + &since, aspect), var.into()));
        }
    }
    let first = code.system().variables.len() as u32;
    let copies: Vec<(domains::Var, LinExpr)> = (first..)
        .zip(&named)
        .filter_map(|(at, (_, value))| Some((domains::Var(at), program.value(code, value)?.item)))
        .collect();
    let mut numbers = state.numbers.clone();
    numbers.assign_all(&copies);
    numbers.retain(|var| var.0 >= first);
    let name = |var: Var| named[(var.0 - first) as usize].0.clone();
    let is_telling = |value: &Linear| match *value.terms() {
        [(var, 1)] if name(var).1 == Aspect::Length && value.constant() == 0 => false,
        _ => value.constant().abs() < MAX_CONSTANT,
    };
    let is_point = |constraint: &domains::Constraint| constraint.relation == domains::Relation::Zero;
    let constraints = numbers.constraints();
    let literals = constraints.iter().flat_map(|constraint| {
        from_domain(constraint).filter(|value| is_point(constraint) || is_telling(value))
    });
    naming::clauses(&literals.map(|literal| Clause([literal].into())).collect::<Vec<_>>(), &name)
}
