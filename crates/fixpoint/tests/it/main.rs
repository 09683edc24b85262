//! The order against its definition, and the solvers against each other and against search.

mod lattices;
mod solvers;
mod wto;

use bytecert_fixpoint::Graph;

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27) % limit as u64) as usize
    }

    /// Often irreducible, with self-loops, parallel edges and unreachable nodes.
    pub fn graph(&mut self) -> Graph {
        let len = 1 + self.below(14);
        Graph::new(len, |_| (0..self.below(4)).map(|_| self.below(len)).collect::<Vec<_>>())
    }
}
