//! Random operation sequences, run here and in the Parma Polyhedra Library.

use bytecert_domains::polyhedra::{Polyhedron, Rational};
use bytecert_domains::recording::{Operation, Recording};
use bytecert_domains::{Constraint, Domain, Int, Intervals, LinExpr, Octagon, Polyhedra, Relation};

use crate::random::{Random, seeds};

const STATES: usize = 3;
const SCRATCH: usize = STATES;

/// A recording, with the answers that PPL must give.
#[derive(Default)]
struct Script {
    recording: Recording,
    expected: Vec<(String, String)>,
}

impl Script {
    fn push(&mut self, id: usize, operation: Operation) {
        self.recording.0.push((id, operation));
    }

    fn ask(&mut self, id: usize, query: Operation, answer: impl ToString, context: &str) {
        self.expected.push((answer.to_string(), format!("{query:?} on {id} after {context}")));
        self.push(id, query);
    }

    fn load<D: Domain>(&mut self, id: usize, state: &D) {
        self.push(id, Operation::Top);
        state.constraints().into_iter().for_each(|constraint| self.push(id, Operation::Assume(constraint)));
    }

    fn check(self) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, self.recording.to_string()).unwrap();
        let output = bytecert_testkit::run(bytecert_testkit::ppl_driver().arg(file.path()));
        assert_eq!(output.lines().count(), self.expected.len());
        for (answer, (expected, context)) in output.lines().zip(&self.expected) {
            assert_eq!(answer, expected, "PPL (left) disagrees on {context}");
        }
    }
}

#[test]
fn rational_polyhedra_are_the_same_as_ppl_s_after_every_operation() {
    let (mut script, mut relational) = (Script::default(), 0);
    for seed in seeds(300) {
        let mut random = Random::new(seed, 2 + seed as usize % 5);
        random.huge = seed % 3 == 0;
        let mut states: Vec<_> = (0..STATES).map(|_| Some(random.state::<Polyhedron<Rational>>())).collect();
        (0..STATES).for_each(|id| script.load(id, states[id].as_ref().unwrap()));
        for _ in 0..20 {
            let (id, operation) = (random.below(STATES), random.operation(STATES));
            let context = format!("seed {seed}: {operation:?} on {id} of {states:?}");
            let before = states.clone();
            operation.apply(id, &mut states);
            if states[id].as_ref().unwrap().is_bottom() && random.below(10) > 0 {
                states = before;
                continue;
            }
            script.push(id, operation);
            let state = states[id].clone().unwrap();
            script.load(SCRATCH, &state);
            script.ask(id, Operation::Leq(SCRATCH), true, &context);
            script.ask(SCRATCH, Operation::Leq(id), true, &context);
            let queries = [
                Operation::IsBottom,
                Operation::Bounds(random.expr()),
                Operation::Entails(random.constraint()),
            ];
            for query in queries.into_iter().chain([Operation::Leq(random.below(STATES))]) {
                let answer = query.apply(id, &mut states).unwrap();
                script.ask(id, query, answer, &context);
            }
            relational += usize::from(state.constraints().iter().any(|fact| fact.expr.terms().len() > 2));
            if context.len() > 4000 || state.constraints().len() > 25 {
                break;
            }
        }
    }
    assert!(relational > 500, "only {relational} states were more than octagons");
    script.check();
}

/// A domain that rounds may lose rational points of PPL's result, but no integer one. PPL confirms that
/// no point of its result violates one of our constraints by a whole unit.
fn covers_ppl_s_result<D: Domain>(script: &mut Script, accepts: fn(&Operation) -> bool) {
    for seed in seeds(600) {
        let mut random = Random::new(seed, 2 + seed as usize % 4);
        random.huge = seed % 3 == 0;
        let mut states = vec![Some(random.state::<D>()), Some(random.state::<D>())];
        let operation = random.operation(2);
        if !accepts(&operation) {
            continue;
        }
        let context = format!("seed {seed}: {operation:?} on {states:?}");
        (0..2).for_each(|id| script.load(id, states[id].as_ref().unwrap()));
        operation.apply(0, &mut states);
        script.push(0, operation);
        for Constraint { expr, relation } in states[0].as_ref().unwrap().constraints() {
            let opposite = (relation == Relation::Zero).then(|| -expr.clone());
            for side in opposite.into_iter().chain([expr]) {
                script.push(SCRATCH, Operation::Copy(0));
                script
                    .push(SCRATCH, Operation::Assume(Constraint::at_most(side, LinExpr::number(-Int::ONE))));
                script.ask(SCRATCH, Operation::IsBottom, true, &context);
            }
        }
    }
}

#[test]
fn integer_domains_cover_ppl_s_joins() {
    let mut script = Script::default();
    let is_join = |operation: &Operation| matches!(operation, Operation::Join(_));
    covers_ppl_s_result::<Polyhedra>(&mut script, is_join);
    covers_ppl_s_result::<Octagon>(&mut script, is_join);
    covers_ppl_s_result::<Intervals>(&mut script, |operation| {
        matches!(
            operation,
            Operation::Join(_) | Operation::Assign(_) | Operation::Retain(_) | Operation::Meet(_)
        )
    });
    assert!(script.expected.len() > 500);
    script.check();
}
