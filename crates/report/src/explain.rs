//! The report of `explain`: each method's code, with what holds at each point.

use std::fmt::Write;

use bytecert_classpath::Problem;
use bytecert_prover::{ExplainedBlock, ExplainedLine, ExplainedMethod, Verdict};
use serde_json::{Value, json};

use crate::json::{self, ProblemRow};
use crate::names;
use crate::prove::grade;
use crate::text::{Palette, Tone, safe, write_assumptions};

pub fn text(methods: &[ExplainedMethod], assumptions: &[String], palette: Palette) -> String {
    let mut out = String::new();
    for method in methods {
        let name = names::method(&method.class, &method.name, &method.descriptor);
        _ = writeln!(out, "{}", palette.paint(Tone::Strong, safe(&name)));
        if let Some(error) = &method.error {
            _ = writeln!(out, "  {} {}\n", palette.paint(Tone::Error, "not analysed:"), safe(error));
            continue;
        }
        _ = writeln!(out, "  precondition:  {}", conjunction(&method.precondition));
        _ = writeln!(out, "  postcondition: {}", conjunction(&method.postcondition));
        if !method.field_invariants.is_empty() {
            _ = writeln!(out, "  fields:        {}", conjunction(&method.field_invariants));
        }
        _ = writeln!(out, "\n{}", palette.paint(Tone::Faint, "   line    pc"));
        for (index, block) in method.blocks.iter().enumerate() {
            write_block(&mut out, index, block, palette);
        }
        out.push('\n');
    }
    write_assumptions(&mut out, assumptions, palette);
    out
}

fn write_block(out: &mut String, index: usize, block: &ExplainedBlock, palette: Palette) {
    let handlers = block.successors.iter().filter(|(_, is_exceptional)| *is_exceptional);
    let handlers: Vec<_> = handlers.map(|(target, _)| format!("B{target}")).collect();
    let mut remarks = Vec::from_iter(block.is_loop_head.then(|| "loop head".to_owned()));
    remarks.extend((!handlers.is_empty()).then(|| format!("exceptions go to {}", handlers.join(", "))));
    let remarks = if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join("; ")) };
    _ = writeln!(
        out,
        "  {}{}",
        palette.paint(Tone::Strong, format_args!("B{index}:")),
        palette.paint(Tone::Faint, remarks)
    );
    let mut previous = None;
    for ExplainedLine { pc, line, text, invariant, check } in &block.lines {
        // An invariant is printed where a block starts and wherever it changes.
        if previous.replace(invariant) != Some(invariant) {
            let facts = invariant.as_deref().map_or("unreachable".into(), conjunction);
            _ = writeln!(out, "{:15}{}", "", palette.paint(Tone::Accent, format_args!("{{ {facts} }}")));
        }
        let place = format!("{:>7}{pc:>6}", line.map_or(String::new(), |line| line.to_string()));
        _ = write!(out, "{}  {}", palette.paint(Tone::Faint, place), safe(text));
        if let Some((kind, verdict)) = *check {
            let tone = match verdict {
                Verdict::Proved => Tone::Good,
                Verdict::Unproved => Tone::Warning,
                Verdict::Fails => Tone::Error,
            };
            _ = write!(
                out,
                "  {}",
                palette.paint(tone, format_args!("// {kind}: {}", grade(verdict).name()))
            );
        }
        out.push('\n');
    }
}

fn conjunction(facts: &[String]) -> String {
    if facts.is_empty() { "true".into() } else { safe(&facts.join(", ")).into_owned() }
}

pub fn json(methods: &[ExplainedMethod], assumptions: &[String], errors: &[Problem]) -> String {
    let line = |line: &ExplainedLine| {
        let mut row =
            json!({"pc": line.pc, "line": line.line, "text": line.text, "invariant": line.invariant});
        if let Some((kind, verdict)) = line.check {
            row["check"] = json!({"kind": kind.name(), "verdict": grade(verdict).name()});
        }
        row
    };
    let block = |block: &ExplainedBlock| {
        let edge =
            |&(block, exceptional): &(usize, bool)| json!({"block": block, "exceptional": exceptional});
        json!({
            "loop_head": block.is_loop_head,
            "successors": block.successors.iter().map(edge).collect::<Value>(),
            "statements": block.lines.iter().map(line).collect::<Value>(),
        })
    };
    let method = |method: &ExplainedMethod| {
        json!({
            "class": method.class,
            "method": method.name,
            "descriptor": method.descriptor,
            "precondition": method.precondition,
            "postcondition": method.postcondition,
            "field_invariants": method.field_invariants,
            "blocks": method.blocks.iter().map(block).collect::<Value>(),
            "error": method.error,
        })
    };
    let errors: Vec<_> = errors.iter().map(ProblemRow::from).collect();
    let methods: Value = methods.iter().map(method).collect();
    json::report("explain", &json!({"methods": methods, "assumptions": assumptions, "errors": errors}))
}
