//! The types before each instruction, recorded only when somebody will read them.

use std::rc::Rc;

use crate::types::Type;

/// In the order of the code. Instructions that verification did not reach have no step.
pub(crate) type Trace = Vec<Step>;

pub(crate) struct Step {
    pub pc: u32,
    /// Registers past the end are unusable.
    pub registers: Rc<Vec<Type>>,
    pub stack: Vec<Type>,
    /// Whether the types come from a stack map frame.
    pub is_declared: bool,
}

impl Step {
    /// The type of a register, with an orphaned half of a `long` or `double` as unusable.
    pub fn register(&self, register: usize) -> Type {
        let at = |register: usize| self.registers.get(register).copied().unwrap_or(Type::TOP);
        let found = at(register);
        let is_whole = match found.high_half() {
            Some(high) => at(register + 1) == high,
            None => !found.is_high_half() || at(register.wrapping_sub(1)).high_half() == Some(found),
        };
        if is_whole { found } else { Type::TOP }
    }
}
