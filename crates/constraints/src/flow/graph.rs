//! Order, dominators and loops of a control-flow graph.

use bytecert_ir::{BlockId, Body};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

type Blocks = SmallVec<[usize; 2]>;

/// Blocks are the IR's indices. An edge is listed once, however many ways there are to take it.
#[derive(Clone, Debug)]
pub struct Graph {
    pub successors: Vec<Blocks>,
    pub predecessors: Vec<Blocks>,
    /// The reachable blocks in reverse postorder.
    pub order: Vec<usize>,
    pub dominator: Vec<usize>,
    rank: Vec<usize>,
    /// Each block's subtree of the dominator tree, as a range of preorder numbers.
    subtree: Vec<(usize, usize)>,
}

impl Graph {
    pub fn new(body: &Body<'_>) -> Self {
        let count = body.blocks.len();
        let successors: Vec<Blocks> = (body.blocks.iter())
            .map(|block| {
                let mut targets: Blocks =
                    block.end.successors().into_iter().map(|BlockId(b)| b as usize).collect();
                targets.sort_unstable();
                targets.dedup();
                targets
            })
            .collect();
        let order = reverse_postorder(&successors);
        let mut rank = vec![usize::MAX; count];
        let mut predecessors = vec![Blocks::new(); count];
        for (position, &block) in order.iter().enumerate() {
            rank[block] = position;
            successors[block].iter().for_each(|&target| predecessors[target].push(block));
        }
        let dominator = immediate_dominators(&order, &rank, &predecessors);
        let subtree = subtrees(&order, &dominator);
        Self { successors, predecessors, order, dominator, rank, subtree }
    }

    pub fn dominates(&self, above: usize, below: usize) -> bool {
        let (start, end) = self.subtree[above];
        (start..end).contains(&self.subtree[below].0)
    }

    pub fn is_join(&self, block: usize) -> bool {
        self.predecessors[block].len() > 1
    }

    pub fn is_back_edge(&self, from: usize, to: usize) -> bool {
        self.rank[from] >= self.rank[to]
    }

    pub fn is_loop_head(&self, block: usize) -> bool {
        self.predecessors[block].iter().any(|&from| self.is_back_edge(from, block))
    }

    /// Whether a cycle through this loop head can be entered elsewhere.
    pub fn is_irreducible(&self, head: usize) -> bool {
        (self.predecessors[head].iter())
            .any(|&from| self.is_back_edge(from, head) && !self.dominates(head, from))
    }

    pub fn forward_predecessors(&self, block: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        self.predecessors[block].iter().copied().filter(move |&from| !self.is_back_edge(from, block))
    }

    /// The blocks that may run between two visits of a reducible loop head.
    pub fn loop_body(&self, head: usize) -> Vec<usize> {
        let mut seen = FixedBitSet::with_capacity(self.rank.len());
        seen.insert(head);
        let mut body = vec![head];
        body.extend(
            (self.predecessors[head].iter())
                .filter(|&&from| self.is_back_edge(from, head) && !seen.put(from)),
        );
        let mut next = 1;
        while let Some(&block) = body.get(next) {
            body.extend(self.predecessors[block].iter().filter(|&&from| !seen.put(from)));
            next += 1;
        }
        body
    }

    /// The blocks that `edges` (the successors or the predecessors) lead to from `starts`, those included.
    pub fn closure(edges: &[Blocks], starts: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut seen = FixedBitSet::with_capacity(edges.len());
        let mut pending: Vec<usize> = starts.into_iter().collect();
        while let Some(block) = pending.pop() {
            if !seen.put(block) {
                pending.extend(&edges[block]);
            }
        }
        seen
    }
}

fn reverse_postorder(successors: &[Blocks]) -> Vec<usize> {
    let mut seen = FixedBitSet::with_capacity(successors.len());
    seen.insert(0);
    let mut order = Vec::with_capacity(successors.len());
    // Later successors are visited first, so that the order follows the code.
    let mut stack = vec![(0, successors[0].len())];
    while let Some((block, left)) = stack.last_mut() {
        if *left == 0 {
            order.push(*block);
            stack.pop();
        } else {
            *left -= 1;
            let target = successors[*block][*left];
            if !seen.put(target) {
                stack.push((target, successors[target].len()));
            }
        }
    }
    order.reverse();
    order
}

/// The iterative algorithm of Cooper, Harvey and Kennedy.
fn immediate_dominators(order: &[usize], rank: &[usize], predecessors: &[Blocks]) -> Vec<usize> {
    const UNSET: usize = usize::MAX;
    let mut dominator = vec![UNSET; rank.len()];
    dominator[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in &order[1..] {
            let common = |mut a: usize, mut b: usize| {
                while a != b {
                    if rank[a] > rank[b] { a = dominator[a] } else { b = dominator[b] }
                }
                a
            };
            // From the last to the first, so that a long chain of predecessors is climbed only once.
            let known = predecessors[block].iter().rev().copied().filter(|&from| dominator[from] != UNSET);
            let found = known.reduce(common).unwrap_or(0);
            changed |= std::mem::replace(&mut dominator[block], found) != found;
        }
    }
    dominator
}

fn subtrees(order: &[usize], dominator: &[usize]) -> Vec<(usize, usize)> {
    let mut size = vec![1; dominator.len()];
    for &block in order[1..].iter().rev() {
        size[dominator[block]] += size[block];
    }
    let mut subtree = vec![(0, 0); dominator.len()];
    let mut next_free = vec![1; dominator.len()];
    subtree[0] = (0, size[0]);
    for &block in &order[1..] {
        let start = next_free[dominator[block]];
        next_free[dominator[block]] += size[block];
        next_free[block] = start + 1;
        subtree[block] = (start, start + size[block]);
    }
    subtree
}
