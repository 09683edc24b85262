//! The control-flow graph with the solution in its boxes.

use bytecert_syntax::printable;

use super::document::fold;
use super::svg::{Arrow, Node};
use super::tables::facts_text;
use crate::flow::{Facts, Flow};

const LINE_WIDTH: usize = 44;
const MAX_LINES: usize = 8;

fn wrapped(flow: &Flow, side: &str, facts: &Facts) -> Vec<String> {
    let mut lines = fold(&format!("{side}: {}", facts_text(flow, facts)), LINE_WIDTH);
    if lines.len() > MAX_LINES {
        lines.truncate(MAX_LINES);
        lines.push("...".into());
    }
    lines
}

/// One node per block and a last one for the exit, and one arrow per edge of `flow`.
pub fn picture(flow: &Flow) -> (Vec<Node>, Vec<Arrow>) {
    let titles =
        flow.blocks.iter().map(|block| format!("{}: {}", block.label, block.text)).chain(["exit".into()]);
    let mut nodes: Vec<Node> = titles.map(|title| Node { title, ..Node::default() }).collect();
    if let Ok(solution) = &flow.solution {
        for (index, (node, before)) in
            nodes.iter_mut().zip(solution.before.iter().chain([&solution.exit])).enumerate()
        {
            node.dimmed = before.is_none();
            node.above = wrapped(flow, "in", before);
            node.below =
                solution.after.get(index).map(|after| wrapped(flow, "out", after)).unwrap_or_default();
        }
    }
    let exit = flow.blocks.len();
    let arrows = flow.edges.iter().map(|edge| Arrow {
        from: edge.from,
        to: edge.to.unwrap_or(exit),
        label: edge.when.clone(),
    });
    (nodes, arrows.collect())
}

/// The graph in Graphviz's language.
pub fn dot(nodes: &[Node], arrows: &[Arrow]) -> String {
    let escape =
        |text: &str| printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let mut out = String::from("digraph flow {\n  node [shape=box, fontname=\"monospace\"];\n");
    for (index, node) in nodes.iter().enumerate() {
        let label: String = node.lines().map(|line| escape(line) + "\\l").collect();
        let style = if node.dimmed { ", style=dashed" } else { "" };
        out += &format!("  n{index} [label=\"{label}\"{style}];\n");
    }
    for Arrow { from, to, label } in arrows {
        let label = if label.is_empty() { String::new() } else { format!(" [label=\"{}\"]", escape(label)) };
        out += &format!("  n{from} -> n{to}{label};\n");
    }
    out + "}\n"
}
