//! The page of `prove` and `explain`: classes, checks, sources and invariants.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use bytecert_output::html::{Drawing, Page};
use bytecert_prover::{ExplainedBlock, ExplainedLine, ExplainedMethod};
use serde::Serialize;
use serde_json::{Value, json};

use crate::finding::Grade;
use crate::json::ProblemRow;
use crate::names;
use crate::prove::{Check, Report, grade, headline};
use crate::sources::Source;

/// How many methods of a `prove` report get invariants and a graph, which cost far more than verdicts.
const MAX_DETAILED: usize = 300;
/// A method with more checks is a table of constants or generated code.
const MAX_CHECKS: usize = 500;

/// A method's invariants, and its graph unless that is too large to read.
pub type Drawn = (ExplainedMethod, Option<Drawing>);

/// The class, name and descriptor of the methods that get invariants: first those that fail the run, then by
/// their worst verdict, and array initialisers last.
pub fn choose_methods<'a>(checks: &[Check<'a>]) -> HashSet<[&'a str; 3]> {
    let mut methods: Vec<_> = checks
        .chunk_by(|a, b| std::ptr::eq(a.detail.method, b.detail.method))
        .filter(|method| method.len() <= MAX_CHECKS)
        .collect();
    methods.sort_by_cached_key(|method| {
        Reverse(method.iter().map(|check| (check.fails_run(), check.grade, !check.literal)).max())
    });
    let key = |method: &[Check<'a>]| [method[0].class, method[0].method, method[0].descriptor];
    methods.into_iter().take(MAX_DETAILED).map(key).collect()
}

#[derive(Default, Serialize)]
struct MethodRow<'a> {
    name: String,
    checks: Vec<CheckRow<'a>>,
    /// The part with the invariants.
    part: Option<usize>,
}

#[derive(Serialize)]
struct CheckRow<'a> {
    pc: Option<u32>,
    line: Option<u32>,
    kind: &'a str,
    verdict: &'a str,
    headline: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    literal: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unreachable: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    failing: bool,
    #[serde(flatten)]
    notes: BTreeMap<&'a str, &'a str>,
}

fn check_row<'a>(check: &'a Check<'_>, source: &Source) -> CheckRow<'a> {
    let result = check.detail.check;
    let notes = [
        ("expression", result.expression.as_deref()),
        ("reason", result.reason.as_deref()),
        ("requires", result.requires.as_deref()),
        ("status", check.standing.name().filter(|_| check.grade != Grade::Proved)),
        ("justification", check.standing.justification()),
    ];
    CheckRow {
        pc: check.pc,
        line: source.line(check.line),
        kind: check.kind,
        verdict: check.grade.name(),
        headline: headline(check),
        literal: check.literal,
        unreachable: result.unreachable,
        failing: check.fails_run(),
        notes: notes.into_iter().filter_map(|(key, text)| Some((key, text?))).collect(),
    }
}

/// Invariants repeat a few facts many times, so a statement gives them as indices into `facts`.
fn method_part((method, drawing): &Drawn, source: &Source) -> Value {
    let (mut facts, mut numbers) = (Vec::new(), HashMap::new());
    let mut number = |fact: &String| {
        *numbers.entry(fact.clone()).or_insert_with(|| {
            facts.push(fact.clone());
            facts.len() - 1
        })
    };
    let mut statement = |line: &ExplainedLine| {
        let invariant = line.invariant.as_ref().map(|all| all.iter().map(&mut number).collect::<Vec<_>>());
        let check = line.check.map(|(kind, verdict)| [kind.name(), grade(verdict).name()]);
        json!([line.pc, source.line(line.line), line.text, invariant, check])
    };
    let block = |block: &ExplainedBlock| {
        let statements: Value = block.lines.iter().map(&mut statement).collect();
        json!({"statements": statements, "successors": block.successors, "loop": block.is_loop_head})
    };
    let blocks: Value = method.blocks.iter().map(block).collect();
    json!({
        "precondition": method.precondition,
        "postcondition": method.postcondition,
        "fields": method.field_invariants,
        "error": method.error,
        "facts": facts,
        "blocks": blocks,
        "drawing": drawing,
    })
}

/// The methods of one class, in the order in which they were first asked for.
#[derive(Default)]
struct Methods<'a> {
    rows: Vec<MethodRow<'a>>,
    positions: HashMap<(&'a str, &'a str), usize>,
}

impl<'a> Methods<'a> {
    fn row(&mut self, name: &'a str, descriptor: &'a str) -> &mut MethodRow<'a> {
        let position = *self.positions.entry((name, descriptor)).or_insert_with(|| {
            let name = names::method("", name, descriptor)[1..].to_owned();
            self.rows.push(MethodRow { name, ..MethodRow::default() });
            self.rows.len() - 1
        });
        &mut self.rows[position]
    }
}

#[derive(Serialize)]
struct ClassRow<'a> {
    name: &'a str,
    file: String,
    /// The part with the lines of the source.
    part: Option<usize>,
    methods: Vec<MethodRow<'a>>,
}

#[derive(Serialize)]
struct Data<'a> {
    command: &'a str,
    kinds: Vec<&'a str>,
    classes: Vec<ClassRow<'a>>,
    assumptions: &'a [String],
    errors: Vec<ProblemRow<'a>>,
    stale: &'a [String],
}

impl Report<'_> {
    /// The page of `command`, which is `prove` or `explain`.
    pub fn html(&self, command: &str, explained: &[Drawn]) -> String {
        let mut page = Page::default();
        let inputs: HashMap<_, _> =
            self.outcome.classes.iter().map(|class| (&*class.name, class.input)).collect();
        let mut classes = BTreeMap::<(&str, usize), Methods<'_>>::new();
        for drawn @ (method, _) in explained {
            let Some(&input) = inputs.get(&*method.class) else { continue };
            let row =
                classes.entry((&method.class, input)).or_default().row(&method.name, &method.descriptor);
            row.part = Some(page.add_part(&method_part(drawn, &self.sources.of(input))));
        }
        for check in self.checks {
            let row =
                classes.entry((check.class, check.input)).or_default().row(check.method, check.descriptor);
            row.checks.push(check_row(check, &self.sources.of(check.input)));
        }

        // Nested classes share their file.
        let mut files = HashMap::new();
        let class = |((name, input), methods)| {
            let (source, Methods { rows, .. }) = (self.sources.of(input), methods);
            let part = (!source.lines.is_empty()).then(|| {
                let key = (source.name.clone(), source.lines.len());
                *files.entry(key).or_insert_with(|| page.add_part(&source.lines))
            });
            ClassRow { name, file: source.name.clone(), part, methods: rows }
        };
        let classes = classes.into_iter().map(class).collect();
        page.finish(&Data {
            command,
            kinds: self.kinds.iter().map(|kind| kind.name()).collect(),
            classes,
            assumptions: self.assumptions,
            errors: self.errors.iter().map(ProblemRow::from).collect(),
            stale: self.stale,
        })
    }
}
