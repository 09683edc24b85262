//! The JSON shapes of `flow`, `optimize` and `run`. They are a promise: add fields, never change one.

use bytecert_output::json::report;
use bytecert_syntax::{Int, Label, Names};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::tables::{RunStep, ending};
use crate::cfg::{Cfg, Place};
use crate::flow::{Facts, Flow};
use crate::interpret::{End, Execution, Stop, Store};
use crate::optimize::Optimized;
use crate::values::Verdict;

#[derive(Serialize)]
struct FlowJson<'a> {
    analysis: String,
    direction: &'static str,
    solver: &'static str,
    converged: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a String>,
    steps: u64,
    rounds: Option<u64>,
    narrowing_rounds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reachable_complete: Option<bool>,
    points: Vec<Point<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exit: Option<&'a Facts>,
    edges: Vec<Edge<'a>>,
    equations: Vec<String>,
    checks: Vec<Check<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Trace<'a>>,
}

#[derive(Serialize)]
struct Point<'a> {
    label: Label,
    line: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pc: Option<u32>,
    block: &'a str,
    r#in: &'a Facts,
    out: &'a Facts,
    #[serde(skip_serializing_if = "Option::is_none")]
    reachable: Option<&'a Facts>,
}

#[derive(Serialize)]
struct Edge<'a> {
    from: Label,
    to: Option<Label>,
    #[serde(skip_serializing_if = "str::is_empty")]
    when: &'a str,
}

#[derive(Serialize)]
struct Check<'a> {
    label: Label,
    line: Option<u32>,
    kind: &'static str,
    condition: &'a str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unreachable: bool,
}

#[derive(Serialize)]
struct Trace<'a> {
    unknowns: Vec<&'a str>,
    rows: Vec<Row<'a>>,
    truncated: bool,
}

#[derive(Serialize)]
struct Row<'a> {
    step: &'a str,
    phase: &'static str,
    widened: bool,
    worklist: &'a Option<Vec<(Label, Label)>>,
    values: Vec<&'a Facts>,
}

pub fn flow_json(flow: &Flow) -> String {
    let solution = flow.solution.as_ref().ok();
    let points = flow.blocks.iter().enumerate().filter_map(|(index, block)| {
        Some(Point {
            label: block.label,
            line: block.place.line(),
            pc: if let Place::Bytecode { pc, .. } = block.place { Some(pc) } else { None },
            block: &block.text,
            r#in: &solution?.before[index],
            out: &solution?.after[index],
            reachable: flow.reachable.as_ref().map(|reachable| &reachable.before[index]),
        })
    });
    let label = |block: usize| flow.blocks[block].label;
    let edges = flow.edges.iter().map(|edge| Edge {
        from: label(edge.from),
        to: edge.to.map(label),
        when: &edge.when,
    });
    let checks = flow.checks.iter().map(|check| Check {
        label: check.label,
        line: check.line,
        kind: check.kind.name(),
        condition: &check.goal,
        verdict: check.verdict.name(),
        unreachable: check.verdict == Verdict::Unreachable,
    });
    let trace = flow.trace.as_ref().map(|trace| {
        let rows = trace.rows.iter().zip(trace.states()).map(|(row, values)| {
            let phase = if row.narrowing { "descending" } else { "ascending" };
            Row { step: &row.step, phase, widened: row.widened, worklist: &row.worklist, values }
        });
        let unknowns = trace.unknowns.iter().map(|unknown| &*unknown.0).collect();
        Trace { unknowns, rows: rows.collect(), truncated: trace.truncated }
    });
    let collected = flow.reachable.is_some() || flow.analysis == crate::flow::Analysis::Collecting;
    report(
        "flow",
        &FlowJson {
            analysis: flow.analysis.to_string(),
            direction: if flow.backward { "backward" } else { "forward" },
            solver: flow.solver,
            converged: solution.is_some(),
            reason: flow.solution.as_ref().err(),
            steps: flow.steps,
            rounds: flow.rounds[0],
            narrowing_rounds: flow.rounds[1],
            reachable_complete: collected.then_some(!flow.reachable_incomplete),
            points: points.collect(),
            exit: solution.map(|solution| &solution.exit),
            edges: edges.collect(),
            equations: flow.equations.iter().map(|(left, right)| format!("{left} = {right}")).collect(),
            checks: checks.collect(),
            trace,
        },
    )
}

pub fn optimized_json(optimized: &Optimized, labels: bool) -> String {
    #[derive(Serialize)]
    struct Json<'a> {
        program: String,
        rewrites: Vec<Rewrite<'a>>,
        complete: bool,
    }
    #[derive(Serialize)]
    struct Rewrite<'a> {
        label: Label,
        line: u32,
        rule: &'static str,
        before: &'a str,
        after: &'a Option<String>,
        fact: &'a str,
    }
    let rewrites = optimized.rewrites.iter().map(
        |crate::optimize::Rewrite { label, line, rule, before, after, fact }| Rewrite {
            label: *label,
            line: *line,
            rule: rule.name(),
            before,
            after,
            fact,
        },
    );
    report(
        "optimize",
        &Json {
            program: optimized.program.print(labels),
            rewrites: rewrites.collect(),
            complete: optimized.complete,
        },
    )
}

/// An object from names to numbers, which keep all their digits.
struct State<'a>(&'a Store, &'a Names);

impl Serialize for State<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number =
            |value: &Int| RawValue::from_string(value.to_string()).expect("an integer is valid JSON");
        serializer.collect_map(self.0.bindings(self.1).into_iter().map(|(name, value)| (name, number(value))))
    }
}

pub fn execution_json(cfg: &Cfg, execution: &Execution, trace: Option<&[RunStep]>) -> String {
    #[derive(Serialize)]
    struct Json<'a> {
        outcome: &'static str,
        label: Option<Label>,
        kind: Option<&'static str>,
        message: String,
        steps: u64,
        state: State<'a>,
        #[serde(skip_serializing_if = "Option::is_none")]
        trace: Option<Vec<Step<'a>>>,
    }
    #[derive(Serialize)]
    struct Step<'a> {
        label: Label,
        state: State<'a>,
    }
    let (outcome, block, kind) = match &execution.end {
        End::Finished => ("finished", None, None),
        End::StepLimit { block } | End::Stopped { block, why: Stop::TooLarge | Stop::TooCostly } => {
            ("limit", Some(block), None)
        }
        End::Stopped { block, why: Stop::Assumption } => ("discarded", Some(block), None),
        End::Stopped { block, why: Stop::Assertion } => ("failed", Some(block), Some("assert")),
        End::Stopped { block, why: Stop::Division } => ("failed", Some(block), Some("divide")),
        End::Stopped { block, why: Stop::Index { .. } } => ("failed", Some(block), Some("index")),
    };
    let steps = trace.into_iter().flatten();
    let steps =
        steps.map(|step| Step { label: cfg.blocks[step.block].label, state: State(&step.store, &cfg.names) });
    report(
        "run",
        &Json {
            outcome,
            label: block.map(|&block| cfg.blocks[block].label),
            kind,
            message: ending(cfg, execution),
            steps: execution.steps,
            state: State(&execution.store, &cfg.names),
            trace: trace.map(|_| steps.collect()),
        },
    )
}
