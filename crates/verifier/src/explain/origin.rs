//! Where the type in a slot came from, found by walking the recorded states backwards.

use bytecert_classfile::{Code, Instruction};
use rustc_hash::FxHashMap;

use super::disassemble;
use crate::context::Context;
use crate::effects::{pushed, shuffle};
use crate::fault::Slot;
use crate::trace::Trace;
use crate::types::Type;

/// How many of the paths into a join are spelled out.
const SHOWN_PATHS: usize = 3;

pub(super) struct Origins<'o, 'c> {
    context: &'o mut Context<'c>,
    code: &'o Code<'c>,
    trace: &'o Trace,
    has_receiver: bool,
    /// By target offset: the steps that jump there.
    jumps: FxHashMap<u32, Vec<usize>>,
}

/// What one instruction did to a slot.
enum Effect {
    Made(String),
    /// Before the instruction, the value was in this slot.
    Moved(Slot),
}

impl<'o, 'c> Origins<'o, 'c> {
    pub fn new(
        context: &'o mut Context<'c>,
        code: &'o Code<'c>,
        trace: &'o Trace,
        has_receiver: bool,
    ) -> Self {
        let mut jumps = FxHashMap::<_, Vec<_>>::default();
        for (position, step) in trace.iter().enumerate() {
            if let Ok((instruction, _)) = Instruction::decode(code.bytes, step.pc) {
                instruction.for_each_target(|target| jumps.entry(target).or_default().push(position));
            }
        }
        Self { context, code, trace, has_receiver, jumps }
    }

    /// The origin of what is in `slot` before the step at `position`.
    pub fn describe(&mut self, position: usize, slot: Slot) -> Option<String> {
        self.follow(position, slot, true)
    }

    fn follow(&mut self, mut position: usize, mut slot: Slot, opens_joins: bool) -> Option<String> {
        let mut route = String::new();
        // A cycle of single jumps cannot be entered, so each step is met at most once.
        for _ in 0..=self.trace.len() {
            let step = &self.trace[position];
            let is_handler = self.is_handler(step.pc);
            if is_handler && slot == Slot::Stack(0) {
                return Some(format!("the exception caught at {}{route}", self.place(step.pc)));
            }
            if step.is_declared {
                return Some(format!("the stack map frame at {}{route}", self.place(step.pc)));
            }
            match self.predecessors(position)[..] {
                [] if step.pc == 0 => return Some(self.on_entry(slot) + &route),
                [only] if step.pc != 0 && !is_handler => {
                    match self.effect(only, position, slot)? {
                        Effect::Made(origin) => return Some(origin + &route),
                        Effect::Moved(earlier) => {
                            if let (Slot::Register(register), Slot::Stack(_), "") = (slot, earlier, &*route) {
                                route = format!(
                                    ", stored in register {register} at {}",
                                    self.place(self.trace[only].pc)
                                );
                            }
                            slot = earlier;
                        }
                    }
                    position = only;
                }
                ref several => {
                    let paths = if opens_joins { self.paths(several, position, slot) } else { String::new() };
                    return Some(format!("the paths that meet at {}{paths}{route}", self.place(step.pc)));
                }
            }
        }
        None
    }

    fn is_handler(&mut self, pc: u32) -> bool {
        self.context.work += self.code.exception_table.len() as u64 / 8;
        self.code.handlers().any(|handler| handler.handler_pc == pc)
    }

    fn paths(&mut self, predecessors: &[usize], join: usize, slot: Slot) -> String {
        let mut paths = Vec::new();
        for &position in predecessors.iter().take(SHOWN_PATHS) {
            let path = match self.effect(position, join, slot) {
                Some(Effect::Made(origin)) => Some(origin),
                Some(Effect::Moved(earlier)) => self.follow(position, earlier, false),
                None => None,
            };
            paths.extend(path.filter(|path| !paths.contains(path)));
        }
        if paths.is_empty() { String::new() } else { format!(": {}", paths.join("; ")) }
    }

    fn predecessors(&self, position: usize) -> Vec<usize> {
        let pc = self.trace[position].pc;
        let falls_here = |&previous: &usize| {
            let decoded = Instruction::decode(self.code.bytes, self.trace[previous].pc);
            decoded.is_ok_and(|(instruction, next)| next == pc && instruction.falls_through())
        };
        let jumps = self.jumps.get(&pc).into_iter().flatten().copied();
        let mut all: Vec<_> = position.checked_sub(1).filter(falls_here).into_iter().chain(jumps).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// What the step at `position` did to `slot` of the step at `next`.
    fn effect(&mut self, position: usize, next: usize, slot: Slot) -> Option<Effect> {
        self.context.spend(1).ok()?;
        let (pc, height_before) = (self.trace[position].pc, self.trace[position].stack.len());
        let (instruction, _) = Instruction::decode(self.code.bytes, pc).ok()?;
        let index = match (slot, instruction) {
            (Slot::Register(register), Instruction::Store(kind, first)) => {
                let (offset, slots) = (register.wrapping_sub(first.into()), usize::from(kind.slots()));
                let moved = if offset < slots {
                    Slot::Stack(height_before.checked_sub(slots)? + offset)
                } else {
                    slot
                };
                return Some(Effect::Moved(moved));
            }
            (Slot::Register(_), _) => return Some(Effect::Moved(slot)),
            (Slot::Stack(index), _) => index,
        };
        if let Some((taken, order)) = shuffle(&instruction) {
            let base = height_before.checked_sub(taken)?;
            let source = index.checked_sub(base).map_or(Some(index), |at| Some(base + order.get(at)?))?;
            return Some(Effect::Moved(Slot::Stack(source)));
        }
        let made = pushed(self.context, self.code, pc, &instruction).map_or(0, |value| value.slots().count());
        let Some(offset) = (index + made).checked_sub(self.trace[next].stack.len()) else {
            return Some(Effect::Moved(slot));
        };
        Some(match instruction {
            Instruction::Load(_, register) => Effect::Moved(Slot::Register(usize::from(register) + offset)),
            _ => {
                let text = disassemble::text(&self.context.file.pool, self.code, pc);
                Effect::Made(format!("`{text}` at {}", self.place(pc)))
            }
        })
    }

    fn on_entry(&self, slot: Slot) -> String {
        let Slot::Register(register) = slot else { return "the start of the method".into() };
        let entry = &self.trace[0].registers;
        match entry.get(..=register) {
            _ if register == 0 && self.has_receiver => "`this`".into(),
            Some(slots) if slots[register] != Type::TOP => {
                let values = slots.iter().filter(|slot| !slot.is_high_half()).count();
                format!("parameter {}", values - usize::from(self.has_receiver))
            }
            _ => format!("the start of the method, where register {register} is not set"),
        }
    }

    fn place(&self, pc: u32) -> String {
        match self.code.line_at(&self.context.file.pool, pc) {
            Some(line) => format!("pc {pc} (line {line})"),
            None => format!("pc {pc}"),
        }
    }
}
