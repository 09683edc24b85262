//! The storage of an octagon, and its incremental closure.
//!
//! The variables are kept sorted, and the one in slot `s` has the literals `2s` (itself) and `2s + 1`
//! (its negation). Every fact is an upper bound, on a literal or on the sum of two.
//!
//! **Invariant** (split normal form): for any two literals, the lesser of their edge and the sum of their
//! bounds is the exact maximum of their sum over the integer points; and an edge is stored only if it is
//! strictly the lesser. So constants and unrelated variables have no edges, and an update reaches only
//! the neighbours of the variables that it mentions.

use smallvec::SmallVec;

use crate::{Var, work};

pub type Literal = usize;
pub type Weight = i128;

/// Finite weights are at most this in size, so that sums of a few cannot overflow.
pub const LIMIT: Weight = 1 << 120;
/// Stays above `LIMIT` when a few finite weights are added.
pub const INFINITE: Weight = 1 << 124;

/// One join or assignment derives at most this many relations. Beyond that, the result is sound but not closed.
pub const MAX_DERIVED: usize = 1 << 14;

/// Weakens an upper bound into the range that is stored.
#[inline]
pub fn clamp(weight: Weight) -> Weight {
    if weight > LIMIT { INFINITE } else { weight.max(-LIMIT) }
}

/// `first + second <= weight`, where `first < second` belong to different variables.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(Rust, packed(8))]
pub struct Edge {
    key: u64,
    weight: Weight,
}

impl Edge {
    #[inline]
    pub fn new(a: Literal, b: Literal, weight: Weight) -> Edge {
        Edge { key: (a.min(b) as u64) << 32 | a.max(b) as u64, weight }
    }

    #[inline]
    pub fn key(&self) -> u64 {
        self.key
    }

    #[inline]
    pub fn ends(&self) -> (Literal, Literal) {
        ((self.key >> 32) as Literal, self.key as u32 as Literal)
    }

    #[inline]
    pub fn weight(&self) -> Weight {
        self.weight
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(Rust, packed(8))]
pub struct Slot {
    pub var: Var,
    /// The upper bounds of the variable and of its negation.
    upper: [Weight; 2],
}

impl Slot {
    #[inline]
    pub fn new(var: Var, upper: [Weight; 2]) -> Slot {
        Slot { var, upper }
    }

    #[inline]
    pub fn uppers(&self) -> [Weight; 2] {
        self.upper
    }
}

/// The facts have no integer solution.
pub struct Empty;

/// Literals `x`, each with a bound on `x - a` for some literal `a`.
pub type Neighbours = SmallVec<[(Literal, Weight); 12]>;

#[derive(Default, PartialEq, Eq)]
pub struct Graph {
    pub slots: Vec<Slot>,
    /// Sorted by key.
    pub edges: Vec<Edge>,
}

/// A copy is about to be changed, so it gets room to grow.
impl Clone for Graph {
    fn clone(&self) -> Self {
        work::charge(self.size() / 4);
        let mut copy = Graph::with_capacity(self.slots.len() + 4, self.edges.len() + 8);
        copy.slots.extend_from_slice(&self.slots);
        copy.edges.extend_from_slice(&self.edges);
        copy
    }
}

impl Graph {
    pub fn with_capacity(slots: usize, edges: usize) -> Graph {
        Graph { slots: Vec::with_capacity(slots), edges: Vec::with_capacity(edges) }
    }

    pub fn size(&self) -> usize {
        1 + self.slots.len() + self.edges.len()
    }

    /// The literal for `+var`, if it has a slot.
    #[inline]
    pub fn find(&self, var: Var) -> Option<Literal> {
        self.slots.binary_search_by_key(&var, |slot| slot.var).ok().map(|slot| 2 * slot)
    }

    #[inline]
    pub fn var(&self, literal: Literal) -> Var {
        self.slots[literal / 2].var
    }

    /// Gives `var` a slot if it has none, which renumbers the literals of greater variables.
    pub fn intern(&mut self, var: Var) -> Literal {
        let at = match self.slots.binary_search_by_key(&var, |slot| slot.var) {
            Ok(at) => return 2 * at,
            Err(at) => at,
        };
        if at < self.slots.len() {
            let shift = |literal| if literal >= 2 * at { literal + 2 } else { literal };
            for edge in &mut self.edges {
                let (a, b) = edge.ends();
                *edge = Edge::new(shift(a), shift(b), edge.weight);
            }
        }
        self.slots.insert(at, Slot::new(var, [INFINITE; 2]));
        2 * at
    }

    #[inline]
    pub fn upper(&self, literal: Literal) -> Weight {
        self.slots[literal / 2].upper[literal % 2]
    }

    /// The bound on `a + b` that their own bounds give.
    #[inline]
    pub fn implied(&self, a: Literal, b: Literal) -> Weight {
        clamp(self.upper(a) + self.upper(b))
    }

    #[inline]
    pub fn edge(&self, a: Literal, b: Literal) -> Option<Weight> {
        let at = self.edges.binary_search_by_key(&Edge::new(a, b, 0).key(), Edge::key).ok()?;
        Some(self.edges[at].weight)
    }

    /// The maximum of `a + b`, for literals of different variables.
    #[inline]
    pub fn upper_of_sum(&self, a: Literal, b: Literal) -> Weight {
        self.edge(a, b).unwrap_or_else(|| self.implied(a, b))
    }

    /// `a` itself, and each literal `x` with an edge that bounds `x - a`.
    pub fn neighbours(&self, a: Literal, found: &mut Neighbours) {
        found.push((a, 0));
        for edge in &self.edges {
            let (first, second) = edge.ends();
            if second == a ^ 1 {
                found.push((first, edge.weight));
            } else if first == a ^ 1 {
                found.push((second, edge.weight));
            } else if first > a ^ 1 {
                break;
            }
        }
    }

    /// Lowers one bound without closing, and returns whether it fell.
    #[inline]
    fn lower(&mut self, literal: Literal, weight: Weight) -> Result<bool, Empty> {
        let weight = clamp(weight);
        if weight >= self.upper(literal) {
            return Ok(false);
        }
        self.slots[literal / 2].upper[literal % 2] = weight;
        if weight + self.upper(literal ^ 1) < 0 { Err(Empty) } else { Ok(true) }
    }

    pub fn drop_implied_edges(&mut self) {
        let slots = &self.slots;
        let upper = |literal: Literal| slots[literal / 2].upper[literal % 2];
        self.edges.retain(|edge| edge.weight < upper(edge.ends().0) + upper(edge.ends().1));
    }

    /// Adds `a <= weight`.
    pub fn add_bound(&mut self, a: Literal, weight: Weight) -> Result<(), Empty> {
        if !self.lower(a, weight)? || self.edges.is_empty() {
            return Ok(());
        }
        work::charge(self.size());
        let mut near = Neighbours::new();
        self.neighbours(a, &mut near);
        for &(x, distance) in &near[1..] {
            self.lower(x, distance + weight)?;
        }
        self.drop_implied_edges();
        Ok(())
    }

    /// Adds `a + b <= weight`, for literals of different variables.
    ///
    /// A new shortest path is an old edge, the new one, and another old edge. One that takes a step
    /// through the bounds instead is implied by the new bounds, so it needs no edge.
    pub fn add_sum(&mut self, a: Literal, b: Literal, weight: Weight) -> Result<(), Empty> {
        if weight >= self.upper_of_sum(a, b) {
            return Ok(());
        }
        if weight + self.upper_of_sum(a ^ 1, b ^ 1) < 0 {
            return Err(Empty);
        }
        let (mut near_a, mut near_b) = (Neighbours::new(), Neighbours::new());
        self.neighbours(a, &mut near_a);
        self.neighbours(b, &mut near_b);
        work::charge(self.size() + 2 * near_a.len() * near_b.len());
        let mut bounds_fell = false;
        for (near, other) in [(&near_a, b), (&near_b, a)] {
            let bound = clamp(weight + self.upper(other ^ 1));
            if bound < self.upper(near[0].0) {
                for &(x, distance) in near {
                    bounds_fell |= self.lower(x, distance + bound)?;
                }
            }
        }
        let mut found = SmallVec::<[Edge; 16]>::new();
        for &(x, to_a) in &near_a {
            for &(y, to_b) in &near_b {
                let sum = clamp(to_a + weight + to_b);
                if x == y && sum != INFINITE {
                    // Halving rounds down: the one step that holds only for integers.
                    bounds_fell |= self.lower(x, sum >> 1)?;
                } else if x / 2 != y / 2 && sum < self.implied(x, y) {
                    found.push(Edge::new(x, y, sum));
                }
            }
        }
        self.merge_edges(&mut found);
        if bounds_fell {
            self.drop_implied_edges();
        }
        Ok(())
    }

    /// Adds edges without closing, keeping the lesser weight for each pair.
    pub fn merge_edges(&mut self, found: &mut [Edge]) {
        found.sort_unstable_by_key(|edge| (edge.key(), edge.weight()));
        // Existing edges are updated in place, and the new ones gathered at the front of `found`.
        let (mut new_count, mut at, mut last_key) = (0, 0, None);
        for index in 0..found.len() {
            let edge = found[index];
            if last_key.replace(edge.key()) == Some(edge.key()) {
                continue;
            }
            at += self.edges[at..].partition_point(|old| old.key < edge.key);
            match self.edges.get_mut(at) {
                Some(old) if old.key == edge.key => old.weight = old.weight().min(edge.weight),
                _ => {
                    found[new_count] = edge;
                    new_count += 1;
                }
            }
        }
        let mut end = self.edges.len();
        self.edges.extend_from_slice(&found[..new_count]);
        for (index, edge) in found[..new_count].iter().enumerate().rev() {
            while end > 0 && self.edges[end - 1].key > edge.key {
                self.edges[end + index] = self.edges[end - 1];
                end -= 1;
            }
            self.edges[end + index] = *edge;
        }
    }

    /// The part about the slots marked in `kept`. The closed form makes projection a matter of deleting.
    pub fn project(&mut self, kept: &[bool]) {
        work::charge(self.size());
        let mut places = SmallVec::<[u32; 64]>::with_capacity(kept.len());
        let mut count = 0;
        for (slot, &keep) in kept.iter().enumerate() {
            places.push(2 * count as u32);
            self.slots[count] = self.slots[slot];
            count += usize::from(keep);
        }
        self.slots.truncate(count);
        let moved = |literal: Literal| places[literal / 2] as Literal + literal % 2;
        self.edges.retain_mut(|edge| {
            let (a, b) = edge.ends();
            *edge = Edge::new(moved(a), moved(b), edge.weight);
            kept[a / 2] && kept[b / 2]
        });
    }
}
