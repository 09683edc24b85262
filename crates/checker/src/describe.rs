//! Words for obligations and failures.

use bytecert_classfile::mutf8::display;
use bytecert_constraints::{ClassId, MethodId, Predicate, Procedure, World};
use bytecert_logic::Subject;

use crate::{Duty, Failure, Obligation};

pub fn describe_method(world: &World<'_>, id: MethodId) -> String {
    let (class, method) = (world.class(id.class).file.name, world.method(id));
    format!("{}.{}{}", display(class), display(method.name), display(method.descriptor))
}

/// The class that the predicate belongs to, and its name.
pub fn describe_predicate(world: &World<'_>, predicate: Predicate) -> (ClassId, String) {
    let name = |class| display(world.class(class).file.name);
    match predicate {
        Predicate::Pre(id) => (id.class, format!("the precondition of {}", describe_method(world, id))),
        Predicate::Post(id) => (id.class, format!("the postcondition of {}", describe_method(world, id))),
        Predicate::Field(id) | Predicate::Elements(id) => {
            let part = if predicate == Predicate::Field(id) { "field" } else { "the elements of" };
            (
                id.class,
                format!("the invariant of {part} {}.{}", name(id.class), display(world.field(id).name)),
            )
        }
        Predicate::Object { class, transient } => (
            class,
            format!("the {}invariant of class {}", if transient { "transient " } else { "" }, name(class)),
        ),
        Predicate::Ordinal(class) => (class, format!("the ordinals of {}", name(class))),
    }
}

impl Obligation {
    /// The offset of the check, or else of the block that the obligation arises in, and what it is.
    pub fn describe(&self, world: &World<'_>, procedure: &Procedure) -> (u32, String) {
        let (subject, claim) = match self.duty {
            Duty::Check(site) => {
                return (procedure.sites[site].pc, format!("the {} check", procedure.sites[site].kind));
            }
            Duty::Claim(Subject::Block(block), claim) => {
                (format!("the invariant at offset {}", procedure.block_pcs[block.index()]), claim)
            }
            Duty::Claim(Subject::Predicate(number), claim) => {
                (describe_predicate(world, procedure.predicates[number as usize]).1, claim)
            }
        };
        (procedure.block_pcs[self.at.block.index()], format!("clause {} of {subject}", claim.0 + 1))
    }
}

impl Failure {
    pub fn message(&self, world: &World<'_>) -> String {
        let class = || display(world.class(self.class).file.name).to_string();
        let place = self.method.map_or_else(class, |method| describe_method(world, method));
        let offset = self.pc.map(|pc| format!(", offset {pc}")).unwrap_or_default();
        format!("{place}{offset}: {}: {}", self.obligation, self.reason)
    }
}
