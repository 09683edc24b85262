//! A count of the work that domain operations have done on this thread.
//!
//! A budget is a difference of two readings, so it is the same on every machine and for any number of
//! threads. One unit is about one bound, relation or coefficient visited.

use std::cell::Cell;

thread_local! {
    static SPENT: Cell<u64> = const { Cell::new(0) };
}

/// The units spent on this thread so far.
#[inline]
pub fn spent() -> u64 {
    SPENT.get()
}

#[inline]
pub(crate) fn charge(units: usize) {
    SPENT.set(SPENT.get() + units as u64);
}
