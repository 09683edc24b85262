//! Types and members as a reader would write them.

use super::{Context, Member};
use crate::text::display;
use crate::types::Type;

impl Context<'_> {
    pub fn show(&self, shown: Type) -> String {
        let base = match shown.base() {
            Type::TOP => "top",
            Type::INT => "int",
            Type::FLOAT => "float",
            Type::LONG => "long",
            Type::DOUBLE => "double",
            Type::LONG_HIGH => "the second half of a long",
            Type::DOUBLE_HIGH => "the second half of a double",
            Type::BOOLEAN => "boolean",
            Type::BYTE => "byte",
            Type::CHAR => "char",
            Type::SHORT => "short",
            Type::NULL => "null",
            Type::UNINITIALIZED_THIS => "uninitializedThis",
            base => &match (base.allocation_site(), base.subroutine()) {
                (Some(pc), _) => format!("uninitialized({pc})"),
                (_, Some(entry)) => format!("returnAddress({entry})"),
                _ => display(self.name_of(base)).to_string(),
            },
        };
        base.to_owned() + &"[]".repeat(shown.dimensions().into())
    }

    pub fn show_member(&self, member: Member) -> String {
        let descriptor = self.descriptor_of(member);
        let separator = if descriptor.starts_with(b"(") { "" } else { ":" };
        format!("{}.{}{separator}{}", self.show(member.owner), display(member.name), display(descriptor))
    }
}
