//! A directed graph in compressed rows.

use std::ops::Range;

/// A directed graph on the nodes `0..len`. Parallel edges count as one.
#[derive(Clone, Debug)]
pub struct Graph {
    successor_start: Vec<usize>,
    successors: Vec<usize>,
    predecessor_start: Vec<usize>,
    predecessors: Vec<usize>,
}

impl Graph {
    /// Builds the graph from each node's successors, which must be below `len`.
    pub fn new<I: IntoIterator<Item = usize>>(len: usize, mut successors_of: impl FnMut(usize) -> I) -> Self {
        let mut successor_start = Vec::with_capacity(len + 1);
        let mut successors = Vec::with_capacity(len * 2);
        let mut predecessor_start = vec![0; len + 1];
        let mut last_source = vec![usize::MAX; len];
        for node in 0..len {
            successor_start.push(successors.len());
            for target in successors_of(node) {
                if std::mem::replace(&mut last_source[target], node) != node {
                    successors.push(target);
                    predecessor_start[target + 1] += 1;
                }
            }
        }
        successor_start.push(successors.len());
        for node in 0..len {
            predecessor_start[node + 1] += predecessor_start[node];
        }
        let mut next = last_source;
        next.copy_from_slice(&predecessor_start[..len]);
        let mut predecessors = vec![0; successors.len()];
        for node in 0..len {
            for &target in &successors[successor_start[node]..successor_start[node + 1]] {
                predecessors[next[target]] = node;
                next[target] += 1;
            }
        }
        Graph { successor_start, successors, predecessor_start, predecessors }
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.successor_start.len() - 1
    }

    /// Whether there is no node.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The successors, in the order first given.
    pub fn successors(&self, node: usize) -> &[usize] {
        &self.successors[self.successor_start[node]..self.successor_start[node + 1]]
    }

    /// The predecessors, in ascending order.
    pub fn predecessors(&self, node: usize) -> &[usize] {
        &self.predecessors[self.edges_into(node)]
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.predecessors.len()
    }

    /// The numbers of the edges into `node`, parallel to its predecessors.
    pub(crate) fn edges_into(&self, node: usize) -> Range<usize> {
        self.predecessor_start[node]..self.predecessor_start[node + 1]
    }

    pub(crate) fn edge(&self, source: usize, target: usize) -> Option<usize> {
        let index = self.predecessors(target).binary_search(&source).ok()?;
        Some(self.predecessor_start[target] + index)
    }
}
