//! Lays out a control-flow graph in layers and draws it as SVG. It knows nothing of the analyses.
//!
//! A node sits one layer below its lowest forward predecessor. An edge to the next layer is straight.
//! Any other runs along the gaps between layers to a lane beside them, forward on the right and
//! backward on the left, so no edge crosses a node.

use std::fmt::Write;

use bytecert_fixpoint::{Graph, Wto};
use bytecert_syntax::printable;

/// A box with a bold title line, and lines of detail above and below it.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub above: Vec<String>,
    pub title: String,
    pub below: Vec<String>,
    pub dimmed: bool,
}

#[derive(Clone, Debug)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub height: i64,
}

/// Positions in pixels, parallel to the nodes and the arrows.
#[derive(Clone, Debug)]
pub struct Layout {
    pub view: Rect,
    pub nodes: Vec<Rect>,
    /// The corners of each arrow, from its source to its target.
    pub arrows: Vec<Vec<(i64, i64)>>,
}

const CHARACTER: i64 = 8;
const LINE: i64 = 17;
const PADDING: i64 = 8;
const SPACING: i64 = 28;
const TRACK: i64 = 7;
const LANE: i64 = 16;

impl Node {
    pub(super) fn lines(&self) -> impl Iterator<Item = &String> {
        self.above.iter().chain([&self.title]).chain(&self.below)
    }
}

/// Node 0 is the entry.
pub fn layout(nodes: &[Node], arrows: &[Arrow]) -> Layout {
    let layer = layers(nodes.len(), arrows);
    let mut rows = vec![Vec::new(); layer.iter().max().map_or(0, |last| last + 1)];
    layer.iter().enumerate().for_each(|(node, &layer)| rows[layer].push(node));
    let is_straight = |arrow: &Arrow| layer[arrow.to] == layer[arrow.from] + 1;

    // Gap `n` lies above layer `n`. Each edge that runs along a gap has a track of its own there.
    let mut tracks = vec![0; rows.len() + 1];
    for arrow in arrows.iter().filter(|arrow| !is_straight(arrow)) {
        tracks[layer[arrow.from] + 1] += 1;
        tracks[layer[arrow.to]] += 1;
    }
    let mut boxes = vec![Rect::default(); nodes.len()];
    let (mut next_track, mut bottoms, mut extents) = (vec![0], Vec::new(), Vec::new());
    for (index, row) in rows.iter().enumerate() {
        let y = next_track[index] + tracks[index] * TRACK + SPACING * 3 / 4;
        let mut x = 0;
        for &node in row {
            let longest = nodes[node].lines().map(|line| line.chars().count()).max().unwrap_or(0) as i64;
            let (width, height) = (longest.max(4) * CHARACTER, nodes[node].lines().count() as i64 * LINE);
            boxes[node] = Rect { x, y, width: width + 2 * PADDING, height: height + PADDING };
            x += boxes[node].width + SPACING;
        }
        let half = (x - SPACING) / 2;
        row.iter().for_each(|&node| boxes[node].x -= half);
        extents.push([half + 1; 2]);
        bottoms.push(row.iter().map(|&node| y + boxes[node].height).max().unwrap_or(y));
        next_track.push(bottoms[index] + SPACING * 3 / 4);
    }

    let mut routes = vec![Vec::new(); arrows.len()];
    let mut shortest_first: Vec<usize> = (0..arrows.len()).collect();
    shortest_first.sort_by_key(|&index| layer[arrows[index].from].abs_diff(layer[arrows[index].to]));
    for index in shortest_first {
        let arrow = &arrows[index];
        let (source, target) = (boxes[arrow.from], boxes[arrow.to]);
        let (from, to) = (layer[arrow.from], layer[arrow.to]);
        let (centre, aim) = (source.x + source.width / 2, target.x + target.width / 2);
        let bottom = source.y + source.height;
        routes[index] = if is_straight(arrow) {
            let x = centre + (aim - centre).signum() * source.width / 8;
            vec![(x, bottom), (x, bottoms[from] + 2 * PADDING), (aim, target.y)]
        } else {
            let (side, sign, passed) = if to > from { (1, 1, from + 1..to) } else { (0, -1, to..from + 1) };
            let lane = extents[passed.clone()].iter().map(|extent| extent[side]).max().unwrap_or(0) + LANE;
            extents[passed].iter_mut().for_each(|extent| extent[side] = lane);
            let [leave, arrive] = [from + 1, to].map(|gap| {
                next_track[gap] += TRACK;
                next_track[gap] - TRACK
            });
            let (start, end) = (centre + sign * source.width * 3 / 8, aim + sign * target.width / 4);
            let x = sign * lane;
            vec![(start, bottom), (start, leave), (x, leave), (x, arrive), (end, arrive), (end, target.y)]
        };
    }
    let [left, right] =
        [0, 1].map(|side| extents.iter().map(|extent| extent[side]).max().unwrap_or(0) + 2 * SPACING);
    let height = next_track.last().unwrap_or(&0) + 2 * PADDING;
    Layout { view: Rect { x: -left, y: -PADDING, width: left + right, height }, nodes: boxes, arrows: routes }
}

/// The longest forward path to each node. What follows a loop goes below all of it.
fn layers(count: usize, arrows: &[Arrow]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); count];
    arrows.iter().for_each(|arrow| successors[arrow.from].push(arrow.to));
    let graph = Graph::new(count, |node| successors[node].iter().copied());
    let wto = Wto::new(&graph, 0..count);
    let mut layer = vec![0; count];
    for &node in wto.order() {
        for &source in
            graph.predecessors(node).iter().filter(|&&source| wto.position(source) < wto.position(node))
        {
            let leaves_loop = wto.is_head(source) && !wto.contains(source, node);
            let above = if leaves_loop { wto.component(source) } else { std::slice::from_ref(&source) };
            layer[node] = above.iter().map(|&member| layer[member] + 1).fold(layer[node], usize::max);
        }
    }
    layer
}

fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A complete `<svg>` element. Groups carry `data-node` or `data-edge` with their index, for scripts.
pub fn draw(nodes: &[Node], arrows: &[Arrow]) -> String {
    let Layout { view: Rect { x, y, width, height }, nodes: boxes, arrows: routes } = layout(nodes, arrows);
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{x} {y} {width} {height}\" width=\"{width}\" \
         height=\"{height}\" font-family=\"monospace\" font-size=\"13\">\n\
         <defs><marker id=\"arrow\" viewBox=\"0 0 8 8\" refX=\"8\" refY=\"4\" markerWidth=\"8\" \
         markerHeight=\"8\" orient=\"auto\"><path d=\"M0 0L8 4L0 8z\" fill=\"#555\"/></marker></defs>\n\
         <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
    );
    for (index, (arrow, route)) in arrows.iter().zip(&routes).enumerate() {
        let points: Vec<String> = route.iter().map(|(x, y)| format!("{x},{y}")).collect();
        let (x, y) = route[0];
        let leftward = route[route.len() - 1].0 <= x && route.len() == 3;
        let (x, anchor) = if leftward { (x - 4, "end") } else { (x + 4, "start") };
        let _ = writeln!(
            out,
            "<g class=\"edge\" data-edge=\"{index}\"><polyline points=\"{}\" fill=\"none\" stroke=\"#555\" \
             marker-end=\"url(#arrow)\"/><text x=\"{x}\" y=\"{}\" text-anchor=\"{anchor}\" font-size=\"11\" \
             fill=\"#555\">{}</text></g>",
            points.join(" "),
            y + 12,
            escape(&arrow.label)
        );
    }
    for (index, (node, &Rect { x, y, width, height })) in nodes.iter().zip(&boxes).enumerate() {
        let (fill, dashes) =
            if node.dimmed { ("#eee", " stroke-dasharray=\"4 3\"") } else { ("#f3f7fd", "") };
        let _ = write!(
            out,
            "<g class=\"node\" data-node=\"{index}\"><rect x=\"{x}\" y=\"{y}\" width=\"{width}\" \
             height=\"{height}\" rx=\"5\" fill=\"{fill}\" stroke=\"#345\"{dashes}/>"
        );
        for (row, line) in node.lines().enumerate() {
            let style = if row == node.above.len() { "font-weight=\"bold\"" } else { "fill=\"#1a5a96\"" };
            let (x, y) = (x + PADDING, y + (row as i64 + 1) * LINE);
            let _ = write!(out, "<text x=\"{x}\" y=\"{y}\" {style}>{}</text>", escape(line));
        }
        out.push_str("</g>\n");
    }
    out + "</svg>\n"
}
