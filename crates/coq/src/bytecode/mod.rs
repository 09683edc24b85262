//! Proofs about the bytecode itself, for the methods that lie within the language of `Spec.v`.
//!
//! Coq translates such a program to a constraint system of its own, which has other variables than the
//! one that the certificate speaks of. So `symbolic`, `arithmetic` and `layout` build that system here too,
//! `restate` carries the certificate's claims over to it, and `prove` finds new multipliers for them.

mod arithmetic;
mod layout;
mod program;
mod prove;
mod restate;
mod symbolic;

use bytecert_constraints::World;
pub use program::Program;
pub(crate) use prove::Proofs;

use crate::Contents;
use crate::term::{Term, ToTerm};

/// What Coq's `checker` needs besides the program.
pub(crate) struct Argument {
    pub layouts: Vec<Term>,
    pub proofs: Proofs,
}

impl Program {
    /// `None` if a method's stack has no fixed shape, as in code that fails verification.
    pub(crate) fn argue(&self, world: &World<'_>, contents: &Contents) -> Option<Argument> {
        let translations = (0..self.methods.len()).map(|method| layout::translate(self, method));
        let translations = translations.collect::<Option<Vec<_>>>()?;
        let offers = restate::offers(world, contents, self, &translations);
        let layouts = translations.iter().map(|translation| translation.nodes.term()).collect();
        Some(Argument { layouts, proofs: prove::prove(&translations, &offers) })
    }
}
