//! The page that steps through an iteration on the graph.

use bytecert_output::html::{Drawing, Page};
use serde_json::{Value, json};

use super::svg::{self, Arrow, Node, Rect};
use super::{facts_text, picture};
use crate::flow::{Facts, Flow, TraceRow};

/// A box shows this much of a value; the table beside the graph has all of it.
const MAX_WIDTH: usize = 48;

/// The layout, for a page to draw.
pub fn drawing(nodes: &[Node], arrows: &[Arrow]) -> Drawing {
    let layout = svg::layout(nodes, arrows);
    let numbers = |Rect { x, y, width, height }| [x, y, width, height];
    let boxes = layout.nodes.into_iter().map(numbers).collect();
    Drawing { view: numbers(layout.view), boxes, routes: layout.arrows }
}

pub fn flow_html(flow: &Flow) -> String {
    let (mut nodes, arrows) = picture(flow);
    // A box keeps one size through the iteration: that of its longest value.
    let mut widths = vec![0; nodes.len()];
    let mut text = |block: usize, facts: &Facts| {
        let text = facts_text(flow, facts);
        widths[block] = widths[block].max("out: ".len() + text.chars().count()).min(MAX_WIDTH);
        text
    };
    let solution = flow.solution.as_ref().ok().map(|solution| {
        let before = solution.before.iter().chain([&solution.exit]);
        let before: Value = before.enumerate().map(|(block, facts)| text(block, facts)).collect();
        let after: Value =
            solution.after.iter().enumerate().map(|(block, facts)| text(block, facts)).collect();
        json!({"in": before, "out": after})
    });
    let trace = flow.trace.as_ref().map(|trace| {
        let row = |row: &TraceRow| {
            let change =
                |(unknown, facts): &(usize, Facts)| json!([unknown, text(trace.unknowns[*unknown].1, facts)]);
            let changes: Value = row.changes.iter().map(change).collect();
            json!({
                "step": row.step,
                "narrowing": row.narrowing,
                "widened": row.widened,
                "worklist": row.worklist,
                "changes": changes,
            })
        };
        let rows: Value = trace.rows.iter().map(row).collect();
        let bottom = facts_text(flow, &trace.bottom);
        json!({"unknowns": trace.unknowns, "bottom": bottom, "rows": rows, "truncated": trace.truncated})
    });
    for (node, width) in nodes.iter_mut().zip(widths) {
        (node.above, node.below) = (vec![" ".repeat(width)], vec![String::new()]);
    }
    let check = |check: &crate::judge::Check| json!({"label": check.label, "kind": check.kind.name(), "goal": check.goal, "verdict": check.verdict.name()});
    Page::default().finish(&json!({
        "command": "flow",
        "analysis": flow.analysis.to_string(),
        "solver": flow.solver,
        "backward": flow.backward,
        "widening": flow.widening,
        "labels": flow.blocks.iter().map(|block| block.label).collect::<Value>(),
        "titles": nodes.iter().map(|node| &*node.title).collect::<Value>(),
        "edges": arrows.iter().map(|arrow| json!([arrow.from, arrow.to, arrow.label])).collect::<Value>(),
        "drawing": drawing(&nodes, &arrows),
        "equations": flow.equations,
        "checks": flow.checks.iter().map(check).collect::<Value>(),
        "solution": solution,
        "reason": flow.solution.as_ref().err(),
        "trace": trace,
    }))
}
