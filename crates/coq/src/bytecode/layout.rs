//! Lays a method out in blocks, one for each instruction, and builds the system that `Translate.v` builds
//! from that layout.

use std::collections::BTreeSet;

use bytecert_constraints::ranges::INT;
use bytecert_logic::{Block, BlockId, Exit, System, Variable};

use super::program::{Instruction, Program};
use super::symbolic::{Outcome, Symbolic, effect, start, variables};
use crate::term::{Term, ToTerm, apply, terms};

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub pc: usize,
    /// Whether it only jumps to the join at its `pc`. Any other node runs the instruction there.
    pub is_link: bool,
    pub successors: Vec<usize>,
    pub predecessors: Vec<usize>,
    pub dominator: usize,
    /// At a join, the slots whose values differ between the ways in.
    pub changed: BTreeSet<usize>,
}

impl Node {
    pub fn is_join(&self) -> bool {
        self.predecessors.len() > 1
    }
}

terms! {
    Node: |node| {
        let arrival = match node.predecessors[..] {
            [] => apply!(Variant "Start"),
            [parent] => apply!(Variant "After", parent),
            _ => apply!(Variant "Merge", node.predecessors, node.dominator, Vec::from_iter(node.changed.clone())),
        };
        match node.is_link {
            true => Term::Variant("Link", vec![arrival, node.successors[0].term()]),
            false => Term::Variant("Run", vec![arrival, node.successors.term()]),
        }
    };
}

/// The nodes, the states in which they start, and the system's blocks are numbered alike.
pub struct Translation {
    pub nodes: Vec<Node>,
    pub states: Vec<Symbolic>,
    pub system: System,
}

impl Translation {
    /// The node that runs the instruction, unless it is dead code.
    pub fn node_at(&self, pc: usize) -> Option<usize> {
        self.nodes.iter().position(|node| node.pc == pc && !node.is_link)
    }
}

pub fn translate(program: &Program, method: usize) -> Option<Translation> {
    let mut nodes = lay_out(&program.methods[method].code)?;
    // Assume that no slot changes at any join, and correct that until it is true.
    loop {
        let (system, states) = build(program, method, &nodes)?;
        let mut is_settled = true;
        for (id, node) in nodes.iter_mut().enumerate().filter(|(_, node)| node.is_join()) {
            for &link in &node.predecessors {
                if states[link].stack.len() != states[id].stack.len() {
                    return None;
                }
                let slots = states[link].slots().zip(states[id].slots()).enumerate();
                for (slot, _) in slots.filter(|(_, (given, held))| given != held) {
                    is_settled &= !node.changed.insert(slot);
                }
            }
        }
        if is_settled {
            return system.validate().is_ok().then_some(Translation { nodes, states, system });
        }
    }
}

/// The nodes in reverse postorder. `None` if the code runs off its end.
fn lay_out(code: &[Instruction]) -> Option<Vec<Node>> {
    let (mut ways_in, mut pending) = (vec![0; code.len()], vec![0]);
    while let Some(pc) = pending.pop() {
        *ways_in.get_mut(pc)? += 1;
        if ways_in[pc] == 1 {
            pending.extend(code[pc].successors(pc));
        }
    }
    let mut walk =
        Walk { code, ways_in, joins: vec![None; code.len()], nodes: Vec::new(), finished: Vec::new() };
    walk.arrive(0);

    let mut numbers = vec![0; walk.nodes.len()];
    walk.finished.iter().rev().enumerate().for_each(|(number, &id)| numbers[id] = number);
    let mut nodes: Vec<Node> = walk.finished.iter().rev().map(|&id| walk.nodes[id].clone()).collect();
    for id in 0..nodes.len() {
        nodes[id].successors = nodes[id].successors.iter().map(|&old| numbers[old]).collect();
        nodes[id].successors.clone().into_iter().for_each(|next| nodes[next].predecessors.push(id));
    }
    find_dominators(&mut nodes);
    Some(nodes)
}

/// A depth-first walk, no deeper than twice the method's bounded length.
struct Walk<'c> {
    code: &'c [Instruction],
    ways_in: Vec<u32>,
    joins: Vec<Option<usize>>,
    nodes: Vec<Node>,
    finished: Vec<usize>,
}

impl Walk<'_> {
    fn arrive(&mut self, pc: usize) -> usize {
        self.visit(pc, self.ways_in[pc] > 1)
    }

    fn visit(&mut self, pc: usize, is_link: bool) -> usize {
        let id = self.nodes.len();
        self.nodes.push(Node { pc, is_link, ..Node::default() });
        self.nodes[id].successors = if is_link {
            vec![self.joins[pc].unwrap_or_else(|| self.visit(pc, false))]
        } else {
            self.joins[pc] = Some(id);
            self.code[pc].successors(pc).into_iter().map(|next| self.arrive(next)).collect()
        };
        self.finished.push(id);
        id
    }
}

/// Starts from a spanning tree, and lifts each node until its parent is above all its predecessors.
fn find_dominators(nodes: &mut [Node]) {
    nodes.iter_mut().skip(1).for_each(|node| node.dominator = node.predecessors[0]);
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for id in 1..nodes.len() {
            let common = |mut a: usize, &(mut b): &usize| {
                while a != b {
                    (a, b) = (nodes[a.max(b)].dominator, a.min(b));
                }
                a
            };
            let dominator = nodes[id].predecessors.iter().fold(nodes[id].dominator, common);
            is_settled &= std::mem::replace(&mut nodes[id].dominator, dominator) == dominator;
        }
    }
}

fn build(program: &Program, method: usize, nodes: &[Node]) -> Option<(System, Vec<Symbolic>)> {
    let block = |id: &usize| BlockId(*id as u32);
    let (mut system, mut states) = (System::default(), Vec::<Symbolic>::new());
    let mut arrivals = vec![Outcome::default(); nodes.len()];
    let declare = |system: &mut System, home: &usize, count| {
        system.variables.extend(vec![Variable { range: INT, home: block(home) }; count]);
    };
    arrivals[0] = start(program, method);
    declare(&mut system, &0, arrivals[0].fresh);
    for (id, node) in nodes.iter().enumerate() {
        let Outcome { after: mut state, learnt: mut steps, .. } = std::mem::take(&mut arrivals[id]);
        let params: Vec<_> = variables(system.variables.len(), node.changed.len()).collect();
        declare(&mut system, &id, params.len());
        if node.is_join() {
            state = states[node.predecessors[0]].clone();
            let changed = state.slots_mut().enumerate().filter(|(slot, _)| node.changed.contains(slot));
            changed.zip(&params).for_each(|((_, value), &param)| *value = param.into());
        }
        let exit = if node.is_link {
            let changed = nodes[node.successors[0]].changed.iter();
            let args = changed.map(|&slot| state.slots().nth(slot).cloned()).collect::<Option<_>>()?;
            Exit::Jump { target: block(&node.successors[0]), args }
        } else {
            let effect = effect(program, method, node.pc, &state, system.variables.len())?;
            steps.extend(effect.demand);
            for (next, outcome) in node.successors.iter().zip(effect.outcomes) {
                declare(&mut system, next, outcome.fresh);
                arrivals[*next] = outcome;
            }
            Exit::Branch(node.successors.iter().map(block).collect())
        };
        let (predecessors, dominator) =
            (node.predecessors.iter().map(block).collect(), block(&node.dominator));
        system.blocks.push(Block { params, steps, exit, predecessors, dominator });
        states.push(state);
    }
    Some((system, states))
}
