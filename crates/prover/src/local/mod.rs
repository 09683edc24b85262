//! Guesses that need no fixpoint, read off one method's system. All of them may be wrong.

mod abduce;
mod induction;
mod slice;
mod summary;

pub use abduce::{Abducer, as_precondition};
pub use induction::{first_iteration, flag_invariants, has_unsteady_loop, induction_invariants};
pub use slice::{Slice, guard_variables};
pub use summary::postcondition_guesses;
