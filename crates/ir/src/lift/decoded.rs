//! A method's instructions, with the edges that lead to each.

use bytecert_classfile::{Code, Instruction, Method};

use super::Result;
use crate::LiftError;

const NO_INSTRUCTION: u32 = u32::MAX;

pub(super) struct Decoded<'a> {
    pub attribute: Code<'a>,
    pub instructions: Vec<(u32, Instruction<'a>)>,
    /// The index of the instruction at each offset.
    indices: Vec<u32>,
    /// How many jumps lead to each instruction. Being a handler counts once.
    jumps: Vec<u32>,
    pub has_subroutines: bool,
    /// Whether a return can throw `IllegalMonitorStateException`.
    pub uses_monitors: bool,
    pub writes_fields: bool,
}

impl<'a> Decoded<'a> {
    pub fn new(method: &Method<'a>) -> Result<Self> {
        let attribute = method.code()?.ok_or(LiftError::NoCode)?;
        let length = attribute.bytes.len();
        if length > usize::from(u16::MAX) {
            return Err(LiftError::TooLarge);
        }
        let mut code = Self {
            attribute,
            instructions: Vec::with_capacity(length / 2 + 4),
            indices: vec![NO_INSTRUCTION; length],
            jumps: Vec::new(),
            has_subroutines: false,
            uses_monitors: method.access.is_synchronized(),
            writes_fields: false,
        };
        let mut targets: Vec<u32> = attribute.handlers().map(|row| row.handler_pc).collect();
        targets.sort_unstable();
        targets.dedup();
        for decoded in attribute.instructions() {
            let (pc, instruction) = decoded?;
            code.indices[pc as usize] = code.instructions.len() as u32;
            code.instructions.push((pc, instruction));
            instruction.for_each_target(|target| targets.push(target));
            code.has_subroutines |= matches!(instruction, Instruction::Jsr(_));
            code.writes_fields |= matches!(instruction, Instruction::PutField(_));
            code.uses_monitors |= matches!(instruction, Instruction::MonitorEnter | Instruction::MonitorExit);
        }
        code.jumps = vec![0; code.instructions.len()];
        code.index_at(0)?;
        for target in targets {
            let index = code.index_at(target)?;
            code.jumps[index] += 1;
        }
        Ok(code)
    }

    pub fn index_at(&self, pc: u32) -> Result<usize> {
        match self.indices.get(pc as usize) {
            None if pc as usize == self.indices.len() => Err(LiftError::FallsOffEnd),
            None | Some(&NO_INSTRUCTION) => Err(LiftError::BadTarget { target: pc }),
            Some(&index) => Ok(index as usize),
        }
    }

    pub fn pc_after(&self, index: usize) -> u32 {
        self.instructions.get(index + 1).map_or(self.indices.len() as u32, |next| next.0)
    }

    pub fn is_target(&self, index: usize) -> bool {
        self.jumps[index] > 0
    }

    /// About how many statements the instructions make, from this one to the next jump or jump target.
    pub fn statements_from(&self, first: usize) -> usize {
        let mut count = 0;
        for (index, (_, instruction)) in self.instructions.iter().enumerate().skip(first) {
            count += match instruction {
                _ if index > first && self.is_target(index) => break,
                Instruction::If(..)
                | Instruction::IfIntCompare(..)
                | Instruction::IfRefCompare(..)
                | Instruction::IfNull(_)
                | Instruction::IfNonNull(_) => break,
                _ if !instruction.falls_through() => break,
                Instruction::ArrayLoad(_) | Instruction::ArrayStore(_) => 3,
                Instruction::GetField(_) | Instruction::PutField(_) | Instruction::Invoke(..) => 2,
                Instruction::Load(..)
                | Instruction::ConstInt(_)
                | Instruction::Binary(..)
                | Instruction::Dup => 0,
                Instruction::Ldc(_) | Instruction::Ldc2(_) => 0,
                _ => 1,
            };
        }
        count
    }

    /// The most edges that can reach an instruction; unknown where subroutines are cloned.
    pub fn edges_into(&self, index: usize) -> Option<usize> {
        let from_above = index == 0 || self.instructions[index - 1].1.falls_through();
        (!self.has_subroutines).then(|| self.jumps[index] as usize + usize::from(from_above))
    }
}
