//! The results as documents of headings, listings and tables.

use bytecert_syntax::{Action, Show};

use super::document::{Document, Markup};
use crate::cfg::{Cfg, Place};
use crate::flow::{Analysis, Facts, Flow, Solution, Trace, TraceRow};
use crate::interpret::{End, Execution, Store};
use crate::optimize::Optimized;
use crate::values::Verdict;

/// Concrete states listed in one cell; JSON has them all.
const STATES_SHOWN: usize = 8;
/// A trace whose columns would be wider than this lists changes instead.
const WIDEST_TRACE: usize = 150;

fn states_text(states: &Facts) -> String {
    let Some(states) = states else { return "∅".into() };
    let shown = states[..states.len().min(STATES_SHOWN)].join("; ");
    if states.len() > STATES_SHOWN { format!("{shown}; ... ({} states)", states.len()) } else { shown }
}

/// Facts as one cell. `⊥` is unreachable; knowing nothing is `⊤` for values and `∅` for sets.
pub fn facts_text(flow: &Flow, facts: &Facts) -> String {
    match (facts, &flow.analysis) {
        (_, Analysis::Collecting) => states_text(facts),
        (None, _) => "⊥".into(),
        (Some(facts), Analysis::Values(_)) if facts.is_empty() => "⊤".into(),
        (Some(facts), _) if facts.is_empty() => "∅".into(),
        (Some(facts), Analysis::Reaching | Analysis::Live) => facts.join(" "),
        (Some(facts), _) => facts.join("; "),
    }
}

fn strings<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(String::from).into()
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn flow_document(flow: &Flow, markup: Markup) -> String {
    let mut document = Document::new(markup);
    if !flow.equations.is_empty() {
        let direction = if flow.backward { "backward" } else { "forward" };
        document.heading(&format!("Equations ({}, {direction})", flow.analysis));
        let width = flow.equations.iter().map(|equation| equation.0.len()).max().unwrap_or(0);
        document.listing(flow.equations.iter().map(|(left, right)| format!("{left:width$} = {right}")));
    }
    if let Some(trace) = &flow.trace {
        trace_tables(&mut document, flow, trace);
    }
    match &flow.solution {
        Ok(solution) => {
            document.heading("Solution");
            document.table(solution_rows(flow, solution));
        }
        Err(why) => document.paragraph(&format!("No solution: {why}.")),
    }
    if flow.reachable_incomplete {
        document.paragraph("The search for reachable states stopped at its limit: there may be more.");
    }
    if !flow.checks.is_empty() {
        document.heading("Checks");
        let rows = flow.checks.iter().map(|check| {
            let note = if check.verdict == Verdict::Unreachable { " (unreachable)" } else { "" };
            vec![
                check.label.to_string(),
                check.kind.name().into(),
                check.goal.clone(),
                check.verdict.name().to_owned() + note,
            ]
        });
        document
            .table([strings(["label", "kind", "condition", "verdict"])].into_iter().chain(rows).collect());
    }
    let mut summary = format!("Solver {}: {}", flow.solver, counted(flow.steps, "step"));
    summary.extend(flow.rounds[0].map(|rounds| format!("; {} changed something", counted(rounds, "round"))));
    summary.extend(flow.widening.iter().map(|place| format!("; widening {place}")));
    summary.extend(
        flow.rounds[1].map(|rounds| format!("; narrowing changed something in {}", counted(rounds, "round"))),
    );
    document.paragraph(&(summary + "."));
    document.finish()
}

fn solution_rows(flow: &Flow, solution: &Solution) -> Vec<Vec<String>> {
    let mut rows = vec![strings(["label", "block", "in", "out"])];
    for ((block, before), after) in flow.blocks.iter().zip(&solution.before).zip(&solution.after) {
        let label = match block.place {
            Place::Bytecode { pc, .. } => format!("{} (pc {pc})", block.label),
            Place::Source(_) => block.label.to_string(),
        };
        rows.push(vec![label, block.text.clone(), facts_text(flow, before), facts_text(flow, after)]);
    }
    rows.push(strings(["exit", "", &facts_text(flow, &solution.exit), ""]));
    if let Some(reachable) = &flow.reachable {
        let cells = reachable.before.iter().chain([&reachable.exit]).map(states_text);
        rows.iter_mut()
            .zip(["reachable states before".into()].into_iter().chain(cells))
            .for_each(|(row, cell)| row.push(cell));
    }
    rows
}

/// The `i in ` of a trace in which every fact is a range of `i`, which lectures leave out.
fn shared_prefix(trace: &Trace) -> Option<&str> {
    let mut facts =
        trace.rows.iter().flat_map(|row| &row.changes).filter_map(|change| change.1.as_ref()).flatten();
    let first = facts.next()?;
    let prefix = &first[..first.find(" in [")? + " in ".len()];
    facts.all(|fact| fact.starts_with(prefix)).then_some(prefix)
}

fn trace_tables(document: &mut Document, flow: &Flow, trace: &Trace) {
    let prefix = shared_prefix(trace);
    let cell = |facts: &Facts| {
        let text = facts_text(flow, facts);
        prefix.and_then(|prefix| text.strip_prefix(prefix)).map_or_else(|| text.clone(), String::from)
    };
    let mut widths: Vec<usize> = trace.unknowns.iter().map(|unknown| unknown.0.len()).collect();
    for (unknown, facts) in trace.rows.iter().flat_map(|row| &row.changes) {
        widths[*unknown] = widths[*unknown].max(cell(facts).chars().count());
    }
    let in_columns = widths.iter().map(|width| width + 2).sum::<usize>() <= WIDEST_TRACE;
    let has_worklist = trace.rows.iter().any(|row| row.worklist.is_some());
    let lead = |row: &TraceRow| {
        let step = format!(
            "{}{}{}",
            if row.narrowing { "narrow " } else { "" },
            row.step,
            if row.widened { " ∇" } else { "" }
        );
        let worklist = row.worklist.as_ref().map(|edges| match &edges[..] {
            [] => "∅".into(),
            _ => edges.iter().map(|(from, to)| format!("{from}→{to}")).collect::<Vec<_>>().join(" "),
        });
        [step].into_iter().chain(has_worklist.then(|| worklist.unwrap_or_default())).collect::<Vec<String>>()
    };
    let mut header = if has_worklist { strings(["step", "worklist"]) } else { strings(["step"]) };
    let mut rows = Vec::new();
    if in_columns {
        header.extend(trace.unknowns.iter().map(|unknown| unknown.0.clone()));
        for (row, values) in trace.rows.iter().zip(trace.states()) {
            rows.push(lead(row).into_iter().chain(values.into_iter().map(cell)).collect());
        }
    } else {
        let blank = vec![String::new(); header.len()];
        header.extend(strings(["unknown", "new value"]));
        let mut values = vec![&trace.bottom; trace.unknowns.len()];
        for row in &trace.rows {
            let changes =
                row.changes.iter().filter(|(at, facts)| std::mem::replace(&mut values[*at], facts) != facts);
            let mut changes = changes.map(|(at, facts)| vec![trace.unknowns[*at].0.clone(), cell(facts)]);
            let unchanged = || {
                if row.step == "start" {
                    strings(["all", &cell(&trace.bottom)])
                } else {
                    strings(["", "no change"])
                }
            };
            rows.push([lead(row), changes.next().unwrap_or_else(unchanged)].concat());
            rows.extend(changes.map(|change| [blank.clone(), change].concat()));
        }
    }
    document.heading(&prefix.map_or("Trace".into(), |prefix| {
        format!("Trace (the range of {})", prefix.trim_end_matches(" in "))
    }));
    rows.insert(0, header);
    document.table(rows);
    if trace.truncated {
        document.paragraph(&format!("The trace is cut off after {} rows.", trace.rows.len()));
    }
}

/// As text, the rewrites are comments, so that the whole output is a program.
pub fn optimized_document(optimized: &Optimized, labels: bool, markup: Markup) -> String {
    const INCOMPLETE: &str = "The analysis reached its limit on work, so more rewrites may be possible.";
    let program = optimized.program.print(labels);
    if markup == Markup::Text {
        let comments = optimized.rewrites.iter().map(|rewrite| {
            let change =
                rewrite.after.as_ref().map_or("is removed".into(), |after| format!("becomes `{after}`"));
            let (label, rule) = (rewrite.label, rewrite.rule.name());
            format!("// label {label}, {rule}: `{}` {change} ({})\n", rewrite.before, rewrite.fact)
        });
        let comments: String =
            comments.chain((!optimized.complete).then(|| format!("// {INCOMPLETE}\n"))).collect();
        return format!(
            "{program}\n{}",
            if comments.is_empty() { "// nothing to rewrite\n" } else { &comments }
        );
    }
    let mut document = Document::new(markup);
    document.heading("Program");
    document.listing(program.lines().map(String::from));
    document.heading("Rewrites");
    let rows = optimized.rewrites.iter().map(|rewrite| {
        let after = rewrite.after.as_deref().unwrap_or("(removed)");
        strings([&rewrite.label.to_string(), rewrite.rule.name(), &rewrite.before, after, &rewrite.fact])
    });
    document
        .table([strings(["label", "rule", "before", "after", "because"])].into_iter().chain(rows).collect());
    if !optimized.complete {
        document.paragraph(INCOMPLETE);
    }
    document.finish()
}

/// A completed block of a traced run.
#[derive(Clone, Debug)]
pub struct RunStep {
    pub block: usize,
    pub next: Option<usize>,
    pub store: Store,
}

pub(super) fn ending(cfg: &Cfg, execution: &Execution) -> String {
    let steps = counted(execution.steps, "step");
    let place = |block: usize| {
        let line = cfg.blocks[block].place.line().unwrap_or_default();
        format!("at label {} (line {line})", cfg.blocks[block].label)
    };
    match &execution.end {
        End::Finished => format!("Finished after {steps}."),
        End::Stopped { block, why } => {
            format!("Stopped {} after {steps}: {}.", place(*block), why.message(cfg, *block))
        }
        End::StepLimit { block } => {
            format!("Stopped {}: the step limit of {steps} is reached; see --max-steps.", place(*block))
        }
    }
}

pub fn execution_document(
    cfg: &Cfg,
    execution: &Execution,
    trace: Option<&[RunStep]>,
    markup: Markup,
) -> String {
    let mut document = Document::new(markup);
    if let Some(trace) = trace {
        let rows = trace.iter().enumerate().map(|(index, step)| {
            let block = &cfg.blocks[step.block];
            let mut text = block.action.show(&cfg.names).to_string();
            if matches!(block.action, Action::Test(_)) {
                text +=
                    &step.next.map_or(" → exit".into(), |next| format!(" → {}", cfg.blocks[next].label));
            }
            vec![(index + 1).to_string(), block.label.to_string(), text, step.store.text(&cfg.names)]
        });
        document
            .table([strings(["step", "label", "block", "state after"])].into_iter().chain(rows).collect());
        if (trace.len() as u64) < execution.steps {
            document.paragraph(&format!("The trace is cut off after {} rows.", trace.len()));
        }
    }
    document.paragraph(&ending(cfg, execution));
    let bindings = execution.store.bindings(&cfg.names);
    if !bindings.is_empty() {
        document.listing(bindings.iter().map(|(name, value)| format!("{name} = {value}")));
    }
    if !execution.defaulted.is_empty() {
        let inputs: Vec<_> = execution
            .defaulted
            .iter()
            .map(|(var, value)| format!("{}={value}", cfg.names.var(*var)))
            .collect();
        document
            .paragraph(&format!("Read before any assignment; choose others with --set {}", inputs.join(",")));
    }
    document.finish()
}
