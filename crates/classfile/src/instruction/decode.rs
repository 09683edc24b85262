//! From bytes to [`Instruction`]s.

use super::{ArrayKind, BinaryOp, Condition, Instruction, InvokeKind, Kind, Switch};
use crate::opcode::*;
use crate::{Error, Reader, Result};

// Each table is in the order of its opcodes.
const KINDS: [Kind; 5] = [Kind::Int, Kind::Long, Kind::Float, Kind::Double, Kind::Reference];
const ELEMENTS: [ArrayKind; 8] = {
    use ArrayKind::*;
    [Int, Long, Float, Double, Reference, Byte, Char, Short]
};
const NEW_ARRAY_ELEMENTS: [ArrayKind; 8] = {
    use ArrayKind::*;
    [Boolean, Char, Float, Double, Byte, Short, Int, Long]
};
const ARITHMETIC: [BinaryOp; 5] = [BinaryOp::Add, BinaryOp::Sub, BinaryOp::Mul, BinaryOp::Div, BinaryOp::Rem];
const BITWISE: [BinaryOp; 6] =
    [BinaryOp::Shl, BinaryOp::Shr, BinaryOp::Ushr, BinaryOp::And, BinaryOp::Or, BinaryOp::Xor];
const CONDITIONS: [Condition; 6] =
    [Condition::Eq, Condition::Ne, Condition::Lt, Condition::Ge, Condition::Gt, Condition::Le];

/// The instructions of a method, each with its offset. The first error ends the iteration.
#[derive(Clone, Debug)]
pub struct Instructions<'a> {
    code: &'a [u8],
    pc: u32,
}

impl<'a> Instructions<'a> {
    pub fn new(code: &'a [u8]) -> Self {
        Self { code, pc: 0 }
    }

    /// The offset of the next instruction.
    pub fn pc(&self) -> u32 {
        self.pc
    }
}

impl<'a> Iterator for Instructions<'a> {
    type Item = Result<(u32, Instruction<'a>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let pc = self.pc;
        if pc as usize >= self.code.len() {
            return None;
        }
        let decoded = Instruction::decode(self.code, pc);
        self.pc = decoded.map_or(u32::MAX, |(_, next)| next);
        Some(decoded.map(|(instruction, _)| (pc, instruction)))
    }
}

/// The length of the instruction at `pc`, which must fit the code. Looks at no operand that it can skip.
#[inline]
pub fn instruction_length(code: &[u8], pc: u32) -> Result<u32> {
    let rest = code.get(pc as usize..).unwrap_or_default();
    let length = match *rest {
        [] => return Err(Error::BadInstruction { pc }),
        [opcode, ..] if fixed_length(opcode) != 0 => usize::from(fixed_length(opcode)),
        [WIDE, IINC, ..] => 6,
        [WIDE, ILOAD..=ALOAD | ISTORE..=ASTORE | RET, ..] => 4,
        [opcode @ (TABLESWITCH | LOOKUPSWITCH), ..] => {
            let mut reader = Reader::new(&rest[1..]);
            read_switch(&mut reader, opcode, pc).map_err(|_| Error::BadInstruction { pc })?;
            rest.len() - reader.rest().len()
        }
        [WIDE, opcode, ..] | [opcode, ..] => return Err(Error::BadOpcode { pc, opcode }),
    };
    if length <= rest.len() { Ok(length as u32) } else { Err(Error::BadInstruction { pc }) }
}

fn read_switch<'a>(reader: &mut Reader<'a>, opcode: u8, pc: u32) -> Result<Switch<'a>> {
    reader.bytes(3 - pc as usize % 4)?;
    let default = pc.wrapping_add_signed(reader.i32()?);
    let (low, words) = if opcode == TABLESWITCH {
        let (low, high) = (reader.i32()?, reader.i32()?);
        (Some(low), if low <= high { i64::from(high) - i64::from(low) + 1 } else { -1 })
    } else {
        (None, 2 * i64::from(reader.i32()?))
    };
    let length = usize::try_from(4 * words).map_err(|_| Error::BadInstruction { pc })?;
    Ok(Switch { default, pc, low, words: reader.bytes(length)?.as_chunks().0 })
}

impl<'a> Instruction<'a> {
    /// Decodes the instruction at `pc`, and returns it with the offset of the next.
    #[inline]
    pub fn decode(code: &'a [u8], pc: u32) -> Result<(Self, u32)> {
        Self::decode_as(*code.get(pc as usize).ok_or(Error::BadInstruction { pc })?, code, pc)
    }

    /// As [`Self::decode`], given the `opcode` at `pc`.
    #[inline(always)]
    pub fn decode_as(opcode: u8, code: &'a [u8], pc: u32) -> Result<(Self, u32)> {
        let mut reader = Reader::new(code.get(pc as usize + 1..).unwrap_or_default());
        match Self::read(opcode, &mut reader, pc, code.len()) {
            Ok(instruction) => Ok((instruction, (code.len() - reader.rest().len()) as u32)),
            Err(Error::Truncated) => Err(Error::BadInstruction { pc }),
            Err(error) => Err(error),
        }
    }

    #[inline(always)]
    fn read(opcode: u8, r: &mut Reader<'a>, pc: u32, code_length: usize) -> Result<Self> {
        let malformed = Error::BadInstruction { pc };
        let inside = |target: u32| if (target as usize) < code_length { Ok(target) } else { Err(malformed) };
        let near = |r: &mut Reader| inside(pc.wrapping_add_signed(i32::from(r.u16()? as i16)));
        let from = |first: u8| usize::from(opcode - first);
        Ok(match opcode {
            NOP => Self::Nop,
            ACONST_NULL => Self::ConstNull,
            ICONST_M1..=ICONST_5 => Self::ConstInt(i32::from(opcode) - i32::from(ICONST_0)),
            LCONST_0 | LCONST_1 => Self::ConstLong((opcode - LCONST_0).into()),
            FCONST_0..=FCONST_2 => Self::ConstFloat((opcode - FCONST_0).into()),
            DCONST_0 | DCONST_1 => Self::ConstDouble((opcode - DCONST_0).into()),
            BIPUSH => Self::ConstInt((r.u8()? as i8).into()),
            SIPUSH => Self::ConstInt((r.u16()? as i16).into()),
            LDC => Self::Ldc(r.u8()?.into()),
            LDC_W => Self::Ldc(r.u16()?),
            LDC2_W => Self::Ldc2(r.u16()?),
            ILOAD..=ALOAD => Self::Load(KINDS[from(ILOAD)], r.u8()?.into()),
            ILOAD_0..=ALOAD_3 => Self::Load(KINDS[from(ILOAD_0) / 4], from(ILOAD_0) as u16 % 4),
            IALOAD..=SALOAD => Self::ArrayLoad(ELEMENTS[from(IALOAD)]),
            ISTORE..=ASTORE => Self::Store(KINDS[from(ISTORE)], r.u8()?.into()),
            ISTORE_0..=ASTORE_3 => Self::Store(KINDS[from(ISTORE_0) / 4], from(ISTORE_0) as u16 % 4),
            IASTORE..=SASTORE => Self::ArrayStore(ELEMENTS[from(IASTORE)]),
            POP => Self::Pop,
            POP2 => Self::Pop2,
            DUP => Self::Dup,
            DUP_X1 => Self::DupX1,
            DUP_X2 => Self::DupX2,
            DUP2 => Self::Dup2,
            DUP2_X1 => Self::Dup2X1,
            DUP2_X2 => Self::Dup2X2,
            SWAP => Self::Swap,
            IADD..=DREM => Self::Binary(KINDS[from(IADD) % 4], ARITHMETIC[from(IADD) / 4]),
            INEG..=DNEG => Self::Neg(KINDS[from(INEG)]),
            ISHL..=LXOR => Self::Binary(KINDS[from(ISHL) % 2], BITWISE[from(ISHL) / 2]),
            IINC => Self::Iinc { local: r.u8()?.into(), delta: (r.u8()? as i8).into() },
            I2L..=D2F => {
                // Each kind converts to the three others, in order.
                let (source, other) = (from(I2L) / 3, from(I2L) % 3);
                Self::Convert { from: KINDS[source], to: KINDS[other + usize::from(other >= source)] }
            }
            I2B => Self::Narrow(ArrayKind::Byte),
            I2C => Self::Narrow(ArrayKind::Char),
            I2S => Self::Narrow(ArrayKind::Short),
            LCMP => Self::Compare { kind: Kind::Long, nan: 0 },
            FCMPL..=DCMPG => {
                Self::Compare { kind: KINDS[2 + from(FCMPL) / 2], nan: [-1, 1][from(FCMPL) % 2] }
            }
            IFEQ..=IFLE => Self::If(CONDITIONS[from(IFEQ)], near(r)?),
            IF_ICMPEQ..=IF_ICMPLE => Self::IfIntCompare(CONDITIONS[from(IF_ICMPEQ)], near(r)?),
            IF_ACMPEQ | IF_ACMPNE => Self::IfRefCompare(CONDITIONS[from(IF_ACMPEQ)], near(r)?),
            GOTO => Self::Goto(near(r)?),
            JSR => Self::Jsr(near(r)?),
            RET => Self::Ret(r.u8()?.into()),
            TABLESWITCH | LOOKUPSWITCH => {
                let switch = read_switch(r, opcode, pc)?;
                inside(switch.cases().map(|(_, target)| target).fold(switch.default, u32::max))?;
                Self::Switch(switch)
            }
            IRETURN..=ARETURN => Self::Return(Some(KINDS[from(IRETURN)])),
            RETURN => Self::Return(None),
            GETSTATIC => Self::GetStatic(r.u16()?),
            PUTSTATIC => Self::PutStatic(r.u16()?),
            GETFIELD => Self::GetField(r.u16()?),
            PUTFIELD => Self::PutField(r.u16()?),
            INVOKEVIRTUAL => Self::Invoke(InvokeKind::Virtual, r.u16()?),
            INVOKESPECIAL => Self::Invoke(InvokeKind::Special, r.u16()?),
            INVOKESTATIC => Self::Invoke(InvokeKind::Static, r.u16()?),
            INVOKEINTERFACE => Self::Invoke(InvokeKind::Interface, (r.u32()? >> 16) as u16),
            INVOKEDYNAMIC => Self::InvokeDynamic((r.u32()? >> 16) as u16),
            NEW => Self::New(r.u16()?),
            NEWARRAY => Self::NewArray(
                *NEW_ARRAY_ELEMENTS.get(usize::from(r.u8()?.wrapping_sub(4))).ok_or(malformed)?,
            ),
            ANEWARRAY => Self::NewRefArray(r.u16()?),
            ARRAYLENGTH => Self::ArrayLength,
            ATHROW => Self::Throw,
            CHECKCAST => Self::CheckCast(r.u16()?),
            INSTANCEOF => Self::InstanceOf(r.u16()?),
            MONITORENTER => Self::MonitorEnter,
            MONITOREXIT => Self::MonitorExit,
            WIDE => match r.u8()? {
                opcode @ ILOAD..=ALOAD => Self::Load(KINDS[usize::from(opcode - ILOAD)], r.u16()?),
                opcode @ ISTORE..=ASTORE => Self::Store(KINDS[usize::from(opcode - ISTORE)], r.u16()?),
                IINC => Self::Iinc { local: r.u16()?, delta: r.u16()? as i16 },
                RET => Self::Ret(r.u16()?),
                opcode => return Err(Error::BadOpcode { pc, opcode }),
            },
            MULTIANEWARRAY => Self::MultiNewArray { class: r.u16()?, dimensions: r.u8()? },
            IFNULL => Self::IfNull(near(r)?),
            IFNONNULL => Self::IfNonNull(near(r)?),
            GOTO_W => Self::Goto(inside(pc.wrapping_add_signed(r.i32()?))?),
            JSR_W => Self::Jsr(inside(pc.wrapping_add_signed(r.i32()?))?),
            _ => return Err(Error::BadOpcode { pc, opcode }),
        })
    }
}
