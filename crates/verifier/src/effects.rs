//! Where values come from, for the passes that follow values through code that has been verified.

use bytecert_classfile::{Code, Instruction};

use crate::context::Context;
use crate::types::Type;

/// For an instruction that rearranges the stack: how many slots it takes, and which of them, counted from
/// the lowest, it puts back.
pub(crate) fn shuffle(instruction: &Instruction) -> Option<(usize, &'static [usize])> {
    Some(match instruction {
        Instruction::Dup => (1, &[0, 0]),
        Instruction::DupX1 => (2, &[1, 0, 1]),
        Instruction::DupX2 => (3, &[2, 0, 1, 2]),
        Instruction::Dup2 => (2, &[0, 1, 0, 1]),
        Instruction::Dup2X1 => (3, &[1, 2, 0, 1, 2]),
        Instruction::Dup2X2 => (4, &[2, 3, 0, 1, 2, 3]),
        Instruction::Swap => (2, &[1, 0]),
        _ => return None,
    })
}

/// The value that an instruction pushes, shuffles aside. For `new` it is the class; for `aload` and
/// `aaload`, whose result depends on the state, it is `Object`.
pub(crate) fn pushed(context: &mut Context, code: &Code, pc: u32, instruction: &Instruction) -> Option<Type> {
    use Instruction::*;
    let value = match *instruction {
        ConstNull => Type::NULL,
        ConstInt(_) | Narrow(_) | Compare { .. } | ArrayLength | InstanceOf(_) => Type::INT,
        ConstLong(_) => Type::LONG,
        ConstFloat(_) => Type::FLOAT,
        ConstDouble(_) => Type::DOUBLE,
        Ldc(index) => context.constant_operand(index, false).ok()?,
        Ldc2(index) => context.constant_operand(index, true).ok()?,
        Load(kind, _) | Binary(kind, _) | Neg(kind) | Convert { to: kind, .. } => Type::of(kind),
        ArrayLoad(elements) => Type::of(elements.kind()),
        Jsr(entry) => Type::return_address(entry),
        GetStatic(index) | GetField(index) => context.field_operand(index).ok()?.1,
        Invoke(kind, index) => context.method_operand(code, pc, kind, index).ok()?.1.result,
        InvokeDynamic(index) => context.call_site_operand(code, pc, index).ok()?.result,
        New(class) | CheckCast(class) | MultiNewArray { class, .. } => context.class_constant(class).ok()?,
        NewArray(elements) => Type::array_of(elements),
        NewRefArray(index) => context.array_operand(index).ok()?,
        _ => Type::TOP,
    };
    (value != Type::TOP).then_some(value)
}
