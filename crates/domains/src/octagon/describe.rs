//! The few constraints from which closure would rebuild an octagon.

use super::graph::{Graph, INFINITE, Literal, Neighbours, Weight};
use crate::{Constraint, LinExpr, work};

impl Graph {
    /// `weight - Σ literals`.
    fn slack(&self, literals: &[Literal], weight: Weight) -> LinExpr {
        LinExpr::from_terms(literals.iter().map(|&a| (self.var(a), if a % 2 == 0 { -1 } else { 1 })), weight)
    }

    /// Variables that are equal up to sign and offset are tied to the least of them. No cycle of weight
    /// zero is left among the others, so every fact that two more imply can be dropped at once.
    pub fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        let mut is_tied = vec![false; self.slots.len()];
        for edge in &self.edges {
            let (a, b) = edge.ends();
            if !is_tied[b / 2] && self.edge(a ^ 1, b ^ 1) == Some(-edge.weight()) {
                is_tied[b / 2] = true;
                constraints.push(Constraint::zero(self.slack(&[a, b], edge.weight())));
            }
        }
        let mut near = Neighbours::new();
        let mut edges = self.edges.iter().peekable();
        for a in (0..2 * self.slots.len()).filter(|a| !is_tied[a / 2]) {
            // Each `x` here has a bound on `a + x`.
            near.clear();
            self.neighbours(a ^ 1, &mut near);
            near.retain(|(x, _)| *x / 2 != a / 2 && !is_tied[*x / 2]);
            work::charge(self.size() / 4 + near.len() * near.len());
            let upper = self.upper(a);
            if upper + self.upper(a ^ 1) == 0 {
                constraints.extend((a % 2 == 1).then(|| Constraint::zero(self.slack(&[a], upper))));
            } else if upper != INFINITE && near.iter().all(|&(x, sum)| sum + self.upper(x ^ 1) > upper) {
                constraints.push(Constraint::non_negative(self.slack(&[a], upper)));
            }
            while let Some(edge) = edges.next_if(|edge| edge.ends().0 <= a) {
                let (first, b) = edge.ends();
                let is_detour = |&(x, sum): &(Literal, Weight)| {
                    x / 2 != b / 2 && self.edge(x ^ 1, b).is_some_and(|rest| sum + rest <= edge.weight())
                };
                if first == a && !is_tied[b / 2] && !near.iter().any(is_detour) {
                    constraints.push(Constraint::non_negative(self.slack(&[a, b], edge.weight())));
                }
            }
        }
        constraints
    }
}
