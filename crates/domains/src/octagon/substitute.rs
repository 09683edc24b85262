//! Parallel assignments of the form `x := ±y + c`, which an octagon follows exactly and without closing.

use smallvec::SmallVec;

use super::graph::{Edge, Graph, INFINITE, LIMIT, Literal, MAX_DERIVED, Slot, Weight, clamp};
use super::linear::Signed;
use crate::{LinExpr, Var, work};

/// `source + offset`, or just `offset`.
#[derive(Clone, Copy)]
pub struct Shifted {
    pub source: Option<Signed>,
    pub offset: Weight,
}

impl Shifted {
    pub fn of(expr: &LinExpr) -> Option<Shifted> {
        let offset = expr.constant().to_i128().filter(|offset| offset.unsigned_abs() <= LIMIT as u128)?;
        let source = match expr.terms() {
            [] => None,
            [(var, factor)] if matches!(factor.to_i128(), Some(1 | -1)) => {
                Some(Signed { var: *var, negated: factor.is_negative() })
            }
            _ => return None,
        };
        Some(Shifted { source, offset })
    }
}

/// The new variable `var` equals the old literal `source` plus `offset`.
#[derive(Clone, Copy)]
struct Image {
    var: Var,
    source: Option<Literal>,
    offset: Weight,
    /// The next image of the same old variable.
    next: Option<u32>,
}

impl Graph {
    /// The graph after the assignments. Each source must have a slot.
    pub fn substituted(&self, assignments: &mut [(Var, Shifted)]) -> Graph {
        assignments.sort_unstable_by_key(|assignment| assignment.0);
        let mut images = SmallVec::<[Image; 24]>::with_capacity(self.slots.len() + assignments.len());
        let mut kept = (self.slots.iter().enumerate())
            .map(|(index, slot)| Image { var: slot.var, source: Some(2 * index), offset: 0, next: None })
            .peekable();
        for &(var, Shifted { source, offset }) in &*assignments {
            while let Some(image) = kept.next_if(|image| image.var <= var) {
                if image.var != var {
                    images.push(image);
                }
            }
            let source = source.map(|source| self.literal(source).expect("sources are interned"));
            images.push(Image { var, source, offset, next: None });
        }
        images.extend(kept);

        let mut result = Graph::with_capacity(images.len() + 4, self.edges.len() + 8 * assignments.len());
        let mut first_image = SmallVec::<[Option<u32>; 32]>::from_elem(None, self.slots.len());
        for (index, image) in images.iter_mut().enumerate().rev() {
            image.next = image.source.and_then(|source| first_image[source / 2].replace(index as u32));
        }
        result.slots.extend(images.iter().map(|image| {
            let [above, below] =
                image.source.map_or([0, 0], |source| [self.upper(source), self.upper(source ^ 1)]);
            Slot::new(image.var, [clamp(above + image.offset), clamp(below - image.offset)])
        }));

        // The new literals that equal an old one plus an offset.
        let images = &images[..];
        let copies = |old: Literal| {
            std::iter::successors(first_image[old / 2], |&index| images[index as usize].next).map(
                move |index| {
                    let image = &images[index as usize];
                    let flipped = image.source != Some(old);
                    (
                        2 * index as Literal + usize::from(flipped),
                        if flipped { -image.offset } else { image.offset },
                    )
                },
            )
        };
        let mut unordered = SmallVec::<[Edge; 32]>::new();
        let mut add = |result: &mut Graph, a: Literal, b: Literal, weight: Weight, in_place: bool| {
            let edge = Edge::new(a, b, clamp(weight));
            if edge.weight() == INFINITE || edge.weight() >= result.implied(a, b) {
            } else if in_place {
                result.edges.push(edge);
            } else if unordered.len() < MAX_DERIVED {
                unordered.push(edge);
            } else {
                work::note_cap();
            }
        };
        for edge in &self.edges {
            let (a, b) = edge.ends();
            for (x, x_offset) in copies(a) {
                for (y, y_offset) in copies(b) {
                    // Edges between variables that keep their own slots stay in order.
                    let stays = |new: Literal, old: Literal| {
                        images[new / 2].var == self.var(old) && new % 2 == old % 2
                    };
                    add(&mut result, x, y, edge.weight() + x_offset + y_offset, stays(x, a) && stays(y, b));
                }
            }
        }
        for (slot, first) in first_image.iter().enumerate() {
            if first.is_some_and(|first| images[first as usize].next.is_some()) {
                for (x, x_offset) in copies(2 * slot) {
                    for (y, y_offset) in copies(2 * slot + 1).filter(|(y, _)| y / 2 != x / 2) {
                        add(&mut result, x, y, x_offset + y_offset, false);
                    }
                }
            }
        }
        work::charge(self.size() + 4 * unordered.len());
        result.merge_edges(&mut unordered);
        result
    }
}
