//! The stack slots that a method needs, for a head that does not say.

use bytecert_classfile::{BinaryOp, Instruction as I, Instructions};
use rustc_hash::FxHashMap;

/// The greatest height on the first path found to each instruction. `effects` holds the change in height
/// for field accesses and calls, by offset.
pub fn max_stack(code: &[u8], handlers: &[u32], effects: &FxHashMap<u32, i32>) -> u16 {
    let mut is_start = vec![false; code.len()];
    Instructions::new(code).flatten().for_each(|(pc, _)| is_start[pc as usize] = true);
    // Dead code is verified too when it has frames, so it is visited last, from an empty stack.
    let mut pending: Vec<(u32, i32)> = (0..code.len() as u32).rev().map(|pc| (pc, 0)).collect();
    pending.extend(handlers.iter().map(|&pc| (pc, 1)).chain([(0, 0)]));
    let mut deepest = 0;
    while let Some((pc, height)) = pending.pop() {
        if !is_start.get_mut(pc as usize).is_some_and(std::mem::take) {
            continue;
        }
        let Ok((instruction, next)) = I::decode(code, pc) else { continue };
        let after = (height + effects.get(&pc).copied().unwrap_or_else(|| effect(&instruction))).max(0);
        deepest = deepest.max(height).max(after);
        instruction.for_each_target(|target| pending.push((target, after)));
        if instruction.falls_through() {
            pending.push((next, after));
        } else if matches!(instruction, I::Jsr(_)) {
            pending.push((next, height));
        }
    }
    deepest.try_into().unwrap_or(u16::MAX)
}

fn effect(instruction: &I<'_>) -> i32 {
    let slots = |kind: bytecert_classfile::Kind| i32::from(kind.slots());
    match *instruction {
        I::ConstNull | I::ConstInt(_) | I::ConstFloat(_) | I::Ldc(_) | I::New(_) | I::Jsr(_) => 1,
        I::Dup | I::DupX1 | I::DupX2 => 1,
        I::ConstLong(_) | I::ConstDouble(_) | I::Ldc2(_) | I::Dup2 | I::Dup2X1 | I::Dup2X2 => 2,
        I::Pop | I::If(..) | I::IfNull(_) | I::IfNonNull(_) | I::Switch(_) => -1,
        I::MonitorEnter | I::MonitorExit | I::Binary(_, BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Ushr) => -1,
        I::Pop2 | I::IfIntCompare(..) | I::IfRefCompare(..) => -2,
        I::Load(kind, _) => slots(kind),
        I::Store(kind, _) | I::Binary(kind, _) => -slots(kind),
        I::ArrayLoad(element) => slots(element.kind()) - 2,
        I::ArrayStore(element) => -slots(element.kind()) - 2,
        I::Convert { from, to } => slots(to) - slots(from),
        I::Compare { kind, .. } => 1 - 2 * slots(kind),
        I::MultiNewArray { dimensions, .. } => 1 - i32::from(dimensions),
        _ => 0,
    }
}
