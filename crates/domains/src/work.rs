//! A count of the work that domain operations have done on this thread.
//!
//! A budget is a difference of two readings, so it is the same on every machine and for any number of
//! threads. One unit is about one bound, relation or coefficient visited.

use std::cell::Cell;

thread_local! {
    static SPENT: Cell<u64> = const { Cell::new(0) };
    static CAPS_REACHED: Cell<u64> = const { Cell::new(0) };
}

/// The units spent on this thread so far.
#[inline]
pub fn spent() -> u64 {
    SPENT.get()
}

/// How often an operation on this thread has reached a size cap, and given a coarser result.
pub fn caps_reached() -> u64 {
    CAPS_REACHED.get()
}

pub(crate) fn note_cap() {
    CAPS_REACHED.set(CAPS_REACHED.get() + 1);
}

#[inline]
pub(crate) fn charge(units: usize) {
    SPENT.set(SPENT.get() + units as u64);
}
