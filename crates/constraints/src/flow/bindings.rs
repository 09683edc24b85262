//! What each variable holds at the end of each block.
//!
//! A block shares the pages that it does not write with its first predecessor, so a method with many
//! variables and many blocks does not pay for each pair.

use bytecert_ir::Var;

const PAGE: usize = 32;

pub struct Bindings {
    pages: Vec<[Var; PAGE]>,
    /// The numbers of each block's pages.
    rows: Vec<u32>,
    pages_per_block: usize,
    /// The pages from this one on belong to the latest block alone.
    first_own: u32,
}

impl Bindings {
    pub fn new(blocks: usize, slots: usize, initial: Var) -> Self {
        let pages_per_block = slots.div_ceil(PAGE);
        Self {
            pages: vec![[initial; PAGE]],
            rows: vec![0; blocks * pages_per_block],
            pages_per_block,
            first_own: 1,
        }
    }

    fn row(&self, block: usize) -> &[u32] {
        &self.rows[block * self.pages_per_block..][..self.pages_per_block]
    }

    /// Starts a block with what another one ended with.
    pub fn inherit(&mut self, block: usize, from: usize) {
        let width = self.pages_per_block;
        self.rows.copy_within(from * width..(from + 1) * width, block * width);
        self.first_own = self.pages.len() as u32;
    }

    pub fn get(&self, block: usize, slot: usize) -> Var {
        self.pages[self.row(block)[slot / PAGE] as usize][slot % PAGE]
    }

    /// Only the latest block may be written.
    pub fn set(&mut self, block: usize, slot: usize, value: Var) {
        let page = &mut self.rows[block * self.pages_per_block + slot / PAGE];
        if *page < self.first_own {
            self.pages.push(self.pages[*page as usize]);
            *page = self.pages.len() as u32 - 1;
        }
        self.pages[*page as usize][slot % PAGE] = value;
    }

    /// Lists the slots in which two blocks end differently.
    pub fn differences(&self, first: usize, second: usize, found: &mut Vec<usize>) {
        for (number, (&ours, &theirs)) in self.row(first).iter().zip(self.row(second)).enumerate() {
            if ours != theirs {
                let (ours, theirs) = (&self.pages[ours as usize], &self.pages[theirs as usize]);
                found.extend((0..PAGE).filter(|&at| ours[at] != theirs[at]).map(|at| number * PAGE + at));
            }
        }
    }
}
