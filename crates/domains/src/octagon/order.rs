//! Inclusion, join, meet, widening and narrowing of octagon graphs.

use smallvec::SmallVec;

use super::graph::{Edge, Empty, Graph, INFINITE, Literal, MAX_DERIVED, Slot, Weight, clamp};
use crate::work;

const ABSENT: u32 = u32::MAX;
/// Closing from scratch is cubic, so it is given up after this much work.
const MAX_CLOSING_WORK: u64 = 1 << 22;

/// Where each slot of one graph is in another. Both are sorted, so edges keep their order.
struct Places(SmallVec<[u32; 64]>);

impl Places {
    fn new(from: &Graph, to: &Graph) -> Places {
        let mut at = 0;
        let places = from.slots.iter().map(|slot| {
            while to.slots.get(at).is_some_and(|other| { other.var } < { slot.var }) {
                at += 1;
            }
            if to.slots.get(at).is_some_and(|other| { other.var } == { slot.var }) {
                at as u32
            } else {
                ABSENT
            }
        });
        Places(places.collect())
    }

    #[inline]
    fn literal(&self, literal: Literal) -> Option<Literal> {
        let place = self.0[literal / 2];
        (place != ABSENT).then(|| 2 * place as Literal + literal % 2)
    }

    #[inline]
    fn edge(&self, edge: &Edge) -> Option<Edge> {
        let (a, b) = edge.ends();
        Some(Edge::new(self.literal(a)?, self.literal(b)?, edge.weight()))
    }
}

/// Answers `upper_of_sum` for pairs that come in ascending order.
struct Cursor<'a> {
    graph: &'a Graph,
    at: usize,
}

impl Cursor<'_> {
    #[inline]
    fn upper_of_sum(&mut self, pair: Edge) -> Weight {
        while let Some(edge) = self.graph.edges.get(self.at).filter(|edge| edge.key() <= pair.key()) {
            if edge.key() == pair.key() {
                return edge.weight();
            }
            self.at += 1;
        }
        self.graph.implied(pair.ends().0, pair.ends().1)
    }
}

impl Graph {
    /// Whether `self`, which is closed, implies every fact of `other`.
    pub fn implies(&self, other: &Graph) -> bool {
        work::charge(other.size());
        let places = Places::new(other, self);
        let mut cursor = Cursor { graph: self, at: 0 };
        (0..2 * other.slots.len())
            .all(|a| places.literal(a).map_or(INFINITE, |a| self.upper(a)) <= other.upper(a))
            && other
                .edges
                .iter()
                .all(|edge| places.edge(edge).is_some_and(|pair| cursor.upper_of_sum(pair) <= edge.weight()))
    }

    /// The least upper bound, which is closed if both are.
    pub fn join(&self, other: &Graph) -> Graph {
        let mut joined =
            Graph::with_capacity(self.slots.len() + 4, self.edges.len().max(other.edges.len()) + 8);
        // The literals whose finite bound is lower on the left, and on the right, with the difference.
        let mut lower_on: [SmallVec<[(Literal, Weight); 8]>; 2] = Default::default();
        let to_other = Places::new(self, other);
        for (slot, &place) in self.slots.iter().zip(&to_other.0).filter(|(_, place)| **place != ABSENT) {
            let (left, right) = (slot.uppers(), other.slots[place as usize].uppers());
            let upper = [left[0].max(right[0]), left[1].max(right[1])];
            for sign in (0..2).filter(|&sign| left[sign] != right[sign] && upper[sign] != INFINITE) {
                let literal = 2 * joined.slots.len() + sign;
                lower_on[usize::from(right[sign] < left[sign])]
                    .push((literal, (left[sign] - right[sign]).abs()));
            }
            joined.slots.push(Slot::new(slot.var, upper));
        }

        let mut found = SmallVec::<[Edge; 32]>::new();
        let (to_joined, mut cursor) = (Places::new(self, &joined), Cursor { graph: other, at: 0 });
        for edge in &self.edges {
            if let (Some(pair), Some(there)) = (to_joined.edge(edge), to_other.edge(edge)) {
                let ((a, b), weight) = (pair.ends(), edge.weight().max(cursor.upper_of_sum(there)));
                if weight < joined.implied(a, b) {
                    joined.edges.push(Edge::new(a, b, weight));
                }
            }
        }
        // An edge that only the right has is matched by the left's bounds; where both have it, the
        // merge keeps the lesser weight found above.
        let (to_joined, to_self) = (Places::new(other, &joined), Places::new(other, self));
        for edge in &other.edges {
            if let (Some(pair), Some(there)) = (to_joined.edge(edge), to_self.edge(edge)) {
                let ((a, b), (x, y)) = (pair.ends(), there.ends());
                let weight = edge.weight().max(self.implied(x, y));
                if weight < joined.implied(a, b) {
                    found.push(Edge::new(a, b, weight));
                }
            }
        }
        // Bounds that move in opposite directions imply a relation that the joined bounds lose.
        if lower_on[0].len() * lower_on[1].len() > MAX_DERIVED {
            work::note_cap();
            lower_on[0].clear();
        }
        for &(a, gap_a) in &lower_on[0] {
            for &(b, gap_b) in lower_on[1].iter().filter(|(b, _)| b / 2 != a / 2) {
                let weight = clamp(joined.upper(a) + joined.upper(b) - gap_a.min(gap_b));
                if weight < joined.implied(a, b) {
                    found.push(Edge::new(a, b, weight));
                }
            }
        }
        work::charge(self.size() + other.size() + 4 * found.len());
        joined.merge_edges(&mut found);
        joined
    }

    /// The facts of `self` that `grown`, a closed graph, satisfies. The result is not closed.
    ///
    /// Relations that only the bounds of `self` imply count as its facts. They become edges only when
    /// a bound is lost, which happens finitely often.
    pub fn stable_part(&self, grown: &Graph) -> Graph {
        work::charge(self.size() + grown.size());
        let (to_self, to_grown) = (Places::new(grown, self), Places::new(self, grown));
        let mut stable = Graph::with_capacity(grown.slots.len(), grown.edges.len());
        stable.slots.extend(grown.slots.iter().enumerate().map(|(index, slot)| {
            let upper = [2 * index, 2 * index + 1].map(|a| {
                to_self
                    .literal(a)
                    .map(|old| self.upper(old))
                    .filter(|&old| grown.upper(a) <= old)
                    .unwrap_or(INFINITE)
            });
            Slot::new(slot.var, upper)
        }));
        let mut cursor = Cursor { graph: grown, at: 0 };
        let old_edges = self.edges.iter().filter_map(|edge| to_grown.edge(edge));
        stable.edges.extend(old_edges.filter(|&edge| cursor.upper_of_sum(edge) <= edge.weight()));
        let mut found = SmallVec::<[Edge; 32]>::new();
        for edge in &grown.edges {
            let Some((x, y)) = to_self.edge(edge).map(|old| old.ends()) else { continue };
            let ((a, b), weight) = (edge.ends(), self.implied(x, y));
            if edge.weight() <= weight && weight < stable.implied(a, b) && self.edge(x, y).is_none() {
                found.push(Edge::new(a, b, weight));
            }
        }
        stable.merge_edges(&mut found);
        stable.drop_implied_edges();
        stable
    }

    /// The closed form of any graph, if it is not too large.
    pub fn closed(&self) -> Result<Graph, Empty> {
        let mut closed = Graph::with_capacity(self.slots.len() + 4, self.edges.len() + 8);
        closed.slots.extend_from_slice(&self.slots);
        let start = work::spent();
        for edge in &self.edges {
            if work::spent() - start > MAX_CLOSING_WORK {
                work::note_cap();
                return Ok(self.clone());
            }
            closed.add_sum(edge.ends().0, edge.ends().1, edge.weight())?;
        }
        Ok(closed)
    }

    /// Adds the facts of `other`; with `only_unbounded`, just those on which `self` has no bound at all.
    pub fn meet(&self, other: &Graph, only_unbounded: bool) -> Result<Graph, Empty> {
        let mut met = self.clone();
        for slot in &other.slots {
            met.intern(slot.var);
        }
        work::charge(other.size());
        let (to_self, to_met) = (Places::new(other, self), Places::new(other, &met));
        for a in 0..2 * other.slots.len() {
            let skipped = only_unbounded && to_self.literal(a).is_some_and(|a| self.upper(a) != INFINITE);
            if let Some(literal) = to_met.literal(a).filter(|_| !skipped) {
                met.add_bound(literal, other.upper(a))?;
            }
        }
        let mut cursor = Cursor { graph: self, at: 0 };
        for edge in &other.edges {
            let skipped = only_unbounded
                && to_self.edge(edge).is_some_and(|pair| cursor.upper_of_sum(pair) != INFINITE);
            if let Some((a, b)) = to_met.edge(edge).filter(|_| !skipped).map(|pair| pair.ends()) {
                met.add_sum(a, b, edge.weight())?;
            }
        }
        Ok(met)
    }
}
