//! Instructions as text, with their constants spelled out.

use std::fmt::Write;

use bytecert_classfile::{Code, Constant, ConstantPool, Instruction, MemberRef, instruction_length, opcode};

use crate::CodeLine;
use crate::text::display;

/// The offsets of the instructions, up to and including the first that is malformed.
pub(super) fn offsets<'c>(code: &Code<'c>) -> impl Iterator<Item = u32> + use<'c> {
    let bytes = code.bytes;
    std::iter::successors(Some(0), move |&pc| Some(pc + instruction_length(bytes, pc).ok()?))
        .take_while(move |&pc| (pc as usize) < bytes.len())
}

pub(super) fn line(pool: &ConstantPool, code: &Code, pc: u32) -> CodeLine {
    CodeLine { pc, instruction: text(pool, code, pc) }
}

pub(super) fn text(pool: &ConstantPool, code: &Code, pc: u32) -> String {
    let name = |byte: u8| opcode::mnemonic(byte).map_or_else(|| format!("opcode {byte:#04x}"), str::to_owned);
    let (mnemonic, has_operand) = match code.bytes[pc as usize..] {
        [opcode::WIDE, widened, ..] => (format!("wide {}", name(widened)), true),
        [first, ..] => (name(first), opcode::fixed_length(first) != 1),
        [] => return String::new(),
    };
    match Instruction::decode(code.bytes, pc) {
        Ok((instruction, _)) if has_operand => format!("{mnemonic} {}", operand(pool, &instruction)),
        _ => mnemonic,
    }
}

fn operand(pool: &ConstantPool, instruction: &Instruction) -> String {
    use Instruction::*;
    const SHOWN_CASES: usize = 8;
    let or_index = |index: u16, text: Option<String>| text.unwrap_or_else(|| format!("#{index}"));
    let class =
        |index: u16| or_index(index, pool.class_name(index).ok().map(|name| display(name).to_string()));
    match *instruction {
        ConstInt(value) => value.to_string(),
        Ldc(index) | Ldc2(index) => or_index(index, pool.constant(index).ok().map(constant)),
        Load(_, register) | Store(_, register) | Ret(register) => register.to_string(),
        Iinc { local, delta } => format!("{local} {delta}"),
        If(_, target) | IfIntCompare(_, target) | IfRefCompare(_, target) => target.to_string(),
        IfNull(target) | IfNonNull(target) | Goto(target) | Jsr(target) => target.to_string(),
        Switch(switch) => {
            let mut text = String::new();
            for (key, target) in switch.cases().take(SHOWN_CASES) {
                let _ = write!(text, "{key}: {target}, ");
            }
            let ellipsis = if switch.cases().len() > SHOWN_CASES { "..., " } else { "" };
            format!("{text}{ellipsis}default: {}", switch.default)
        }
        GetStatic(index) | PutStatic(index) | GetField(index) | PutField(index) | Invoke(_, index) => {
            or_index(index, pool.member_ref(index).ok().map(member))
        }
        InvokeDynamic(index) => {
            let site = pool.invoke_dynamic(index).ok();
            or_index(index, site.map(|site| format!("{}{}", display(site.name), display(site.descriptor))))
        }
        New(index) | NewRefArray(index) | CheckCast(index) | InstanceOf(index) => class(index),
        MultiNewArray { class: index, dimensions } => format!("{} {dimensions}", class(index)),
        NewArray(elements) => format!("{elements:?}").to_lowercase(),
        _ => String::new(),
    }
}

pub(crate) fn member(member: MemberRef) -> String {
    let separator = if member.descriptor.starts_with(b"(") { "" } else { ":" };
    format!("{}.{}{separator}{}", display(member.class), display(member.name), display(member.descriptor))
}

fn constant(constant: Constant) -> String {
    const SHOWN_BYTES: usize = 48;
    match constant {
        Constant::Integer(value) => value.to_string(),
        Constant::Float(value) => format!("{value:?}f"),
        Constant::Long(value) => format!("{value}L"),
        Constant::Double(value) => format!("{value:?}"),
        Constant::String(text) if text.len() > SHOWN_BYTES => {
            let end = (0..=SHOWN_BYTES).rfind(|&at| text[at] & 0xc0 != 0x80).unwrap_or(0);
            format!("{:?}...", display(&text[..end]))
        }
        Constant::String(text) => format!("{:?}", display(text)),
        Constant::Class(name) => format!("{}.class", display(name)),
        Constant::MethodType(descriptor) => display(descriptor).to_string(),
        Constant::MethodHandle(handle) => format!("{:?} {}", handle.kind, member(handle.member)),
        Constant::Dynamic(dynamic) => format!("{}:{}", display(dynamic.name), display(dynamic.descriptor)),
    }
}
