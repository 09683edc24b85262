//! A client of release 0.1.0 that uses every public item of the `bytecert` crate, with its types spelled out.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::Path;

use bytecert::flow::{self, Change, Equations, Integers, Lattice, Operator, Solution, Solver, Variables};
use bytecert::{
    Check, Class, ClassVerdict, Error, Inputs, Kind, Proofs, ProveOptions, Verdict, Verification,
};

fn is_data<T: Clone + Debug + Send + Sync + 'static>() {}
fn is_comparable<T: Clone + Debug + Send + Sync + Eq>() {}
fn is_key<T: Copy + Debug + Send + Sync + Eq + Hash>(_: &[T]) {}
fn is_choice<T: Copy + Debug + Send + Sync + Eq>(_: &[T]) {}
fn is_error<T: std::error::Error + Clone + Eq + Send + Sync + 'static>() {}
fn is_shown<T: Display + PartialEq>() {}

/// `stored` is the directory of this file.
pub fn run(stored: &Path, jdk: &Path) {
    prove_and_check(stored, jdk).unwrap();
    verify(stored, jdk).unwrap();
    solve().unwrap();
}

fn prove_and_check(stored: &Path, jdk: &Path) -> Result<(), Error> {
    let kinds = [Kind::Index, Kind::Size, Kind::Divide, Kind::Assert, Kind::Null, Kind::Cast, Kind::Overflow];
    is_key(&kinds);
    is_key(&[Verdict::Proved, Verdict::Unproved, Verdict::Fails]);
    _ = (
        is_data::<Inputs>,
        is_data::<ProveOptions>,
        is_data::<Proofs>,
        is_comparable::<Check>,
        is_error::<Error>,
    );
    _ = (Inputs::default(), ProveOptions::default());

    let inputs = Inputs::new().path(stored.join("classes")).library(stored.join("library")).jdk(jdk);
    let proofs: Proofs = bytecert::prove(&inputs, &ProveOptions::new().kinds(&kinds[..1]).certify(true))?;
    let problems: [&[Error]; 2] = [proofs.unreadable(), proofs.warnings()];
    assert_eq!(problems.concat(), []);
    let at: &Check = proofs.checks().iter().find(|check| check.method() == "at").unwrap();
    let place: (&str, &str, u32, Option<u32>) = (at.class(), at.descriptor(), at.pc(), at.line());
    assert_eq!(place, ("app/Findings", "([II)I", 2, Some(14)));
    assert_eq!((at.kind(), at.verdict()), (Kind::Index, Verdict::Unproved));
    let words: [Option<&str>; 2] = [at.reason(), at.requires()];
    assert!(words.iter().all(Option::is_some));
    let certificate: Option<&[u8]> = proofs.certificate();
    assert_eq!(bytecert::check(&inputs, certificate.unwrap())?.checks().len(), proofs.checks().len());

    let closed = std::fs::read(stored.join("closed.cert")).unwrap();
    assert!(bytecert::check(&inputs, &closed).is_err());
    let confirmed: Proofs = bytecert::check(&inputs.main_class("app.Main"), &closed)?;
    assert!(confirmed.checks().iter().all(|check| check.verdict() == Verdict::Proved));
    Ok(())
}

fn verify(stored: &Path, jdk: &Path) -> Result<(), Error> {
    is_key(&[ClassVerdict::Accepted, ClassVerdict::Rejected, ClassVerdict::Unresolved]);
    _ = (is_data::<Class>, is_data::<Verification>);
    let bytes = std::fs::read(stored.join("classes/app/Main.class")).unwrap();
    let inputs = Inputs::new().class_file("cut", &bytes[..50]).class_file(String::from("whole"), bytes);
    let verification: Verification = bytecert::verify(&inputs.path("absent.jar").jdk(jdk))?;
    let (classes, unreadable): (&[Class], &[Error]) = (verification.classes(), verification.unreadable());
    let verdicts: Vec<ClassVerdict> = classes.iter().map(Class::verdict).collect();
    assert_eq!((verdicts, unreadable.len()), (vec![ClassVerdict::Rejected, ClassVerdict::Accepted], 1));
    let (errors, missing): (Vec<String>, Vec<&str>) =
        (classes[0].errors().collect(), classes[1].missing().collect());
    assert_eq!((errors.len(), missing.len()), (1, 0));
    let names: [&str; 2] = [classes[1].name(), classes[1].path()];
    assert!(names[0] == "app/Main" && names[1].contains("whole"));
    Ok(())
}

/// An integer, or any. It implements only what the traits require.
#[derive(Clone, Debug, PartialEq)]
struct Known(Option<i64>);

impl Lattice for Known {
    fn join(&self, other: &Self) -> Self {
        Self(self.0.filter(|_| self == other))
    }
}

impl Integers for Known {
    fn any() -> Self {
        Self(None)
    }

    fn constant(value: i64) -> Self {
        Self(Some(value))
    }

    fn apply(operator: Operator, left: &Self, right: &Self) -> Self {
        Self(left.0.zip(right.0).filter(|_| operator == Operator::Add).map(|(left, right)| left + right))
    }
}

fn solve() -> Result<(), flow::Error> {
    is_choice(&[
        Operator::Add,
        Operator::Subtract,
        Operator::Multiply,
        Operator::Divide,
        Operator::Remainder,
    ]);
    is_choice(&[Solver::Kleene, Solver::RoundRobin, Solver::Worklist, Solver::Wto]);
    _ = (is_data::<Solution<Known>>, is_data::<Change<Known>>, is_data::<Variables<Known>>);
    _ = (is_error::<flow::Error>, is_shown::<Variables<u8>>, Equations::<Known>::default());
    let one = Known::constant(1);
    assert_eq!([one.widen(&one), one.narrow(&one)], [one.clone(), one.clone()]);

    let mut equations: Equations<'_, Known> = Equations::new();
    equations.start("a", one.clone());
    equations.edge("a", "b", |a: &Known| Some(Known::apply(Operator::Add, a, &one)));
    let solution: Solution<Known> = equations.solve(Solver::default())?;
    let values: Vec<(&str, Option<&Known>)> = solution.values().collect();
    assert_eq!(values, [("a", Some(&one)), ("b", Some(&Known(Some(2))))]);
    let last: &Change<Known> = solution.trace().last().unwrap();
    assert_eq!((last.unknown(), last.value()), values[1]);
    let _: (usize, u64, bool) = (last.step(), solution.steps(), solution.trace_is_truncated());

    let program: Solution<Variables<Known>> = Equations::of_program("x := 1 + 2")?.solve(Solver::Wto)?;
    assert_eq!(program.value("exit").and_then(|state| state.get("x")), Some(&Known(Some(3))));
    Ok(())
}
