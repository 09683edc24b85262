//! One instruction, in the lectures' spellings or in those of `javap`.

use bytecert_classfile::opcode::{self, *};

use super::types;
use crate::ast::{Instruction, Literal, Member, Name, Register, Type};
use crate::cursor::Cursor;
use crate::error::{Result, fault};

#[derive(Clone, Copy)]
pub enum Mnemonic {
    Opcode(u8),
    Wide(u8),
    /// `iconst 7` and its kin, with the letter of the type: the shortest instruction that pushes the value.
    Constant(char),
    Invoke,
    Bytes,
}

const ALIASES: [(&str, Mnemonic); 20] = [
    ("iconst", Mnemonic::Constant('I')),
    ("ipush", Mnemonic::Constant('I')),
    ("const", Mnemonic::Constant('I')),
    ("lconst", Mnemonic::Constant('J')),
    ("fconst", Mnemonic::Constant('F')),
    ("dconst", Mnemonic::Constant('D')),
    ("invoke", Mnemonic::Invoke),
    ("bytes", Mnemonic::Bytes),
    ("load", Mnemonic::Opcode(ILOAD)),
    ("store", Mnemonic::Opcode(ISTORE)),
    ("ifl", Mnemonic::Opcode(IFLT)),
    ("if_eq", Mnemonic::Opcode(IFEQ)),
    ("if_ne", Mnemonic::Opcode(IFNE)),
    ("if_lt", Mnemonic::Opcode(IFLT)),
    ("if_le", Mnemonic::Opcode(IFLE)),
    ("if_gt", Mnemonic::Opcode(IFGT)),
    ("if_ge", Mnemonic::Opcode(IFGE)),
    ("if_null", Mnemonic::Opcode(IFNULL)),
    ("if_nonnull", Mnemonic::Opcode(IFNONNULL)),
    ("invokenonvirtual", Mnemonic::Opcode(INVOKESPECIAL)),
];

fn takes_register(opcode: u8) -> bool {
    matches!(opcode, ILOAD..=ALOAD | ISTORE..=ASTORE | IINC | RET)
}

fn look_up(word: &str) -> Option<Mnemonic> {
    let word = word.to_ascii_lowercase();
    let wide = || word.strip_suffix("_w").and_then(from_mnemonic).filter(|&opcode| takes_register(opcode));
    let alias = || ALIASES.iter().find(|alias| alias.0 == word).map(|alias| alias.1);
    from_mnemonic(&word).map(Mnemonic::Opcode).or_else(|| wide().map(Mnemonic::Wide)).or_else(alias)
}

/// Reads a mnemonic, if one comes next. Text copied from slides has spaces for underscores: `if icmpeq`.
pub fn mnemonic(cursor: &mut Cursor<'_>) -> Option<Mnemonic> {
    cursor.attempt(|cursor| {
        let first = cursor.word();
        let joined = cursor.attempt(|cursor| match (first, cursor.word()) {
            ("wide", second) => look_up(&format!("{second}_w")).filter(|m| matches!(m, Mnemonic::Wide(_))),
            ("if" | "aconst" | "dup" | "dup2", second) | ("iconst", second @ "m1") => {
                look_up(&format!("{first}_{second}"))
            }
            _ => None,
        });
        joined.or_else(|| look_up(first))
    })
}

/// The mnemonic that `word` is probably a slip for.
pub fn suggestion(word: &str) -> Option<&'static str> {
    let names = (0..=u8::MAX).filter_map(opcode::mnemonic).chain(ALIASES[..8].iter().map(|alias| alias.0));
    let near = names.filter(|name| name.len().abs_diff(word.len()) <= 2);
    let (distance, name) = near.map(|name| (strsim::osa_distance(word, name), name)).min()?;
    (distance <= 1 + word.len() / 6).then_some(name)
}

pub fn operands(cursor: &mut Cursor<'_>, mnemonic: Mnemonic, at: usize, class: &str) -> Result<Instruction> {
    let opcode = match mnemonic {
        Mnemonic::Opcode(opcode) => opcode,
        Mnemonic::Wide(opcode) => return register(cursor, opcode, true),
        Mnemonic::Constant(kind) => return Ok(shortest(types::literal(cursor, Some(kind))?)),
        Mnemonic::Invoke => return invoke(cursor, None),
        Mnemonic::Bytes => {
            let mut bytes = vec![cursor.integer("a byte")?];
            while cursor.eat(",") || !cursor.at_statement_end() {
                bytes.push(cursor.integer("a byte")?);
            }
            return Ok(Instruction::Bytes(bytes));
        }
    };
    Ok(match opcode {
        _ if takes_register(opcode) => register(cursor, opcode, false)?,
        BIPUSH => Instruction::Bytes(vec![BIPUSH, cursor.integer::<i8>("a value from -128 to 127")? as u8]),
        SIPUSH => sipush(cursor.integer("a value from -32768 to 32767")?),
        IFEQ..=JSR | IFNULL..=JSR_W => Instruction::Jump { opcode, target: cursor.name("a label")? },
        TABLESWITCH | LOOKUPSWITCH => switch(cursor, opcode, at)?,
        NEWARRAY => {
            let elements = ["boolean", "char", "float", "double", "byte", "short", "int", "long"];
            match elements.iter().position(|element| cursor.eat_word(element)) {
                Some(position) => Instruction::Bytes(vec![NEWARRAY, 4 + position as u8]),
                None => return cursor.expected("a primitive type (`anewarray` takes the others)"),
            }
        }
        INVOKEDYNAMIC => return fault(at, "a listing cannot hold `invokedynamic`"),
        WIDE => return cursor.expected("a load, a store, `iinc` or `ret`"),
        _ if fixed_length(opcode) == 1 => Instruction::Bytes(vec![opcode]),
        _ if !cursor.at_line_end() && cursor.eat("#") => javap_operand(cursor, opcode, class)?,
        LDC..=LDC2_W => constant(cursor.here(), opcode, types::literal(cursor, None)?)?,
        GETSTATIC..=PUTFIELD => {
            let member = types::member(cursor)?;
            let field_type = if cursor.at_statement_end() { None } else { Some(types::value_type(cursor)?) };
            Instruction::Field { opcode, member, field_type }
        }
        INVOKEVIRTUAL..=INVOKEINTERFACE => invoke(cursor, Some(opcode))?,
        _ => {
            let class = types::value_type(cursor)?;
            Instruction::Class { opcode, class, dimensions: dimensions(cursor, opcode)? }
        }
    })
}

fn dimensions(cursor: &mut Cursor<'_>, opcode: u8) -> Result<Option<u8>> {
    let read = || {
        cursor.eat(",");
        cursor.integer("the number of dimensions")
    };
    (opcode == MULTIANEWARRAY).then(read).transpose()
}

fn sipush(value: i16) -> Instruction {
    Instruction::Bytes([&[SIPUSH], &value.to_be_bytes()[..]].concat())
}

fn shortest(value: Literal) -> Instruction {
    let small = |first: u8, value: f64, count: u8| {
        (0..count).find(|&n| f64::from(n).to_bits() == value.to_bits()).map(|n| vec![first + n])
    };
    let bytes = match value {
        Literal::Int(n @ -1..=5) => Some(vec![ICONST_M1 + (n + 1) as u8]),
        Literal::Int(n @ -128..=127) => Some(vec![BIPUSH, n as u8]),
        Literal::Int(n @ -32768..=32767) => return sipush(n as i16),
        Literal::Long(n @ 0..=1) => Some(vec![LCONST_0 + n as u8]),
        Literal::Float(x) => small(FCONST_0, x.into(), 3),
        Literal::Double(x) => small(DCONST_0, x, 2),
        _ => None,
    };
    bytes.map_or(Instruction::Constant { value, wide: false }, Instruction::Bytes)
}

fn constant(at: usize, opcode: u8, value: Literal) -> Result<Instruction> {
    let value = match (opcode, value) {
        (LDC2_W, Literal::Int(value)) => Literal::Long(value.into()),
        (LDC2_W, Literal::Float(_) | Literal::String(_) | Literal::Class(_)) => {
            return fault(at, "`ldc2_w` takes a long or a double; use `ldc`");
        }
        (_, value) => value,
    };
    Ok(Instruction::Constant { value, wide: opcode == LDC_W })
}

fn register(cursor: &mut Cursor<'_>, opcode: u8, wide: bool) -> Result<Instruction> {
    let register = match cursor.at_number() {
        true => Register::Number(cursor.integer("a register")?),
        false => Register::Named(cursor.name("a register")?),
    };
    let mut delta = 0;
    if opcode == IINC {
        cursor.eat(",");
        delta = cursor.integer("an increment from -32768 to 32767")?;
    }
    Ok(Instruction::Register { opcode, register, delta, wide })
}

fn invoke(cursor: &mut Cursor<'_>, opcode: Option<u8>) -> Result<Instruction> {
    let is_interface = cursor.eat_word("interface");
    let member = types::member(cursor)?;
    let signature = if cursor.at_statement_end() { None } else { Some(types::signature(cursor)?) };
    Ok(Instruction::Invoke { opcode, member, signature, is_interface })
}

/// `{ 0: a, 1: b, default: c }`, on one line or many.
fn switch(cursor: &mut Cursor<'_>, opcode: u8, at: usize) -> Result<Instruction> {
    cursor.expect("{")?;
    let (mut cases, mut default) = (Vec::<(i32, Name)>::new(), None);
    loop {
        cursor.skip_lines();
        if cursor.eat("}") {
            break;
        }
        let key_at = cursor.here();
        let key =
            if cursor.eat_word("default") { None } else { Some(cursor.integer("a key, `default` or `}`")?) };
        cursor.expect(":")?;
        let target = cursor.name("a label")?;
        match (key, cases.last()) {
            (None, _) if default.is_some() => return fault(key_at, "the switch already has a `default`"),
            (None, _) => default = Some(target),
            (Some(key), Some(last)) if opcode == TABLESWITCH && last.0.checked_add(1) != Some(key) => {
                return fault(key_at, "the keys of a `tableswitch` go up by one; use `lookupswitch`");
            }
            (Some(key), _) => cases.push((key, target)),
        }
        _ = cursor.eat(",") || cursor.eat(";");
    }
    match default {
        None => fault(at, "the switch has no `default`"),
        Some(_) if opcode == TABLESWITCH && cases.is_empty() => fault(at, "a `tableswitch` needs a key"),
        Some(default) => Ok(Instruction::Switch { opcode, cases, default }),
    }
}

/// `#7 // Method java/lang/Object."<init>":()V`: the index means nothing here, so the comment is the operand.
fn javap_operand(cursor: &mut Cursor<'_>, opcode: u8, class: &str) -> Result<Instruction> {
    cursor.integer::<u16>("a pool index")?;
    let dimensions = dimensions(cursor, opcode)?;
    if opcode == INVOKEINTERFACE && cursor.eat(",") {
        cursor.integer::<u8>("an argument count")?;
    }
    if !cursor.eat("//") {
        return cursor.expected("the comment in which `javap` names the constant");
    }
    let at = cursor.here();
    let member = |cursor: &mut Cursor<'_>| -> Result<Member> {
        let mut member = types::split_member(cursor.path("a member")?);
        member.class.get_or_insert_with(|| Name { at, text: class.into() });
        cursor.expect(":").map(|()| member)
    };
    Ok(match opcode {
        LDC..=LDC2_W if cursor.eat_word("String") => {
            cursor.advance(usize::from(cursor.raw().starts_with(' ')));
            constant(at, opcode, Literal::String(cursor.escaped('\n')?))?
        }
        LDC..=LDC2_W if cursor.eat_word("class") => {
            constant(at, opcode, Literal::Class(exact_class(cursor)?))?
        }
        LDC..=LDC2_W => constant(at, opcode, types::literal(cursor, None)?)?,
        GETSTATIC..=PUTFIELD => {
            cursor.expect("Field")?;
            Instruction::Field {
                opcode,
                member: member(cursor)?,
                field_type: Some(types::field_descriptor(cursor)?),
            }
        }
        INVOKEVIRTUAL..=INVOKEINTERFACE => {
            let is_interface = cursor.eat("Interface");
            cursor.expect("Method")?;
            let (member, signature) = (member(cursor)?, Some(types::signature(cursor)?));
            Instruction::Invoke { opcode: Some(opcode), member, signature, is_interface }
        }
        _ => {
            cursor.expect("class")?;
            Instruction::Class { opcode, class: exact_class(cursor)?, dimensions }
        }
    })
}

fn exact_class(cursor: &mut Cursor<'_>) -> Result<Type> {
    let name = cursor.path("a class name")?.text;
    Ok(Type::Descriptor(if name.starts_with('[') { name } else { format!("L{name};") }))
}
