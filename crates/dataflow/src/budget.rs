//! A limit on the work of one analysis. A limit on steps is not enough, since one step costs as much as
//! its block and its state are large.
//!
//! The unit is that of the numeric domains, whose count for this thread is included.

use std::cell::Cell;

use bytecert_domains::work;

use crate::cfg::Cfg;

const BASE: u64 = 1 << 25;
const PER_BLOCK: u64 = 1 << 13;
/// For each step that the user allows.
const PER_STEP: u64 = 1 << 8;

thread_local! {
    static OWN: Cell<u64> = const { Cell::new(0) };
    static END: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// Holds on this thread until it is dropped. What it spends is not counted against one that it interrupts.
pub(crate) struct Budget {
    outer_end: u64,
    spent_before: u64,
}

impl Budget {
    pub fn start(cfg: &Cfg, max_steps: Option<u64>) -> Self {
        let asked = max_steps.unwrap_or(0).saturating_mul(PER_STEP);
        Self::of(asked.max(BASE + PER_BLOCK * cfg.blocks.len() as u64))
    }

    /// One block's part of twice the usual budget.
    pub fn share(cfg: &Cfg) -> Self {
        Self::of(2 * (BASE / cfg.blocks.len() as u64 + PER_BLOCK))
    }

    fn of(units: u64) -> Self {
        Self { outer_end: END.replace(units.saturating_add(spent())), spent_before: spent() }
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        END.set(self.outer_end.saturating_add(spent() - self.spent_before));
    }
}

fn spent() -> u64 {
    OWN.get() + work::spent()
}

pub(crate) fn charge(units: usize) {
    OWN.set(OWN.get() + units as u64);
}

/// About the bytes that these take.
pub(crate) fn size_of_texts(texts: &[String]) -> usize {
    texts.iter().map(|text| size_of::<String>() + text.len()).sum()
}

pub(crate) fn is_spent() -> bool {
    spent() > END.get()
}
