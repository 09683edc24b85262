//! Mutations inside one method's code. None moves an instruction, so the rest of the method stays right.

use bytecert_classfile::opcode::*;
use bytecert_classfile::{instruction_length, tag};
use fastrand::Rng;

use crate::model::{Class, Code, set_word, word};
use crate::vocabulary::{TYPES, class_name};
use crate::{nudge, pick, pick_mut};

/// Lets `change` work on a random body, with the class at hand.
fn in_body(
    class: &mut Class,
    rng: &mut Rng,
    change: impl FnOnce(&mut Class, &mut Code, &mut Rng) -> Option<()>,
) -> Option<()> {
    // Longer methods have more to go wrong, so the longer of two is taken.
    let length = |&method: &usize| class.methods[method].code.as_ref().map(|code| code.bytes.len());
    let method = [rng.choice(0..class.methods.len())?, rng.choice(0..class.methods.len())?]
        .into_iter()
        .max_by_key(length)?;
    let mut code = class.methods[method].code.take()?;
    let outcome = change(class, &mut code, rng);
    class.methods[method].code = Some(code);
    outcome
}

/// The offset and length of a random instruction whose opcode passes the test.
fn any_instruction(code: &Code, rng: &mut Rng, is_wanted: impl Fn(u8) -> bool) -> Option<(usize, usize)> {
    let (mut found, mut pc) = (Vec::new(), 0);
    while let Ok(length) = instruction_length(&code.bytes, pc) {
        if is_wanted(code.bytes[pc as usize]) {
            found.push((pc as usize, length as usize));
        }
        pc += length;
    }
    rng.choice(found)
}

fn any_offset(code: &Code, rng: &mut Rng) -> u16 {
    let offset = any_instruction(code, rng, |_| true).map_or(0, |(pc, _)| pc as u16);
    if rng.u8(..10) == 0 { nudge(rng, offset) } else { offset }
}

pub fn opcode(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |_, code, rng| {
        let (pc, _) = any_instruction(code, rng, |_| true)?;
        let old = code.bytes[pc];
        let reach = pick(rng, &[2, 5, 30, 255]);
        let is_alike =
            |&new: &u8| new != old && new.abs_diff(old) <= reach && fixed_length(new) == fixed_length(old);
        let alike: Vec<_> = (0..=JSR_W).filter(is_alike).collect();
        code.bytes[pc] = if rng.u8(..20) == 0 { rng.u8(..) } else { rng.choice(alike)? };
        Some(())
    })
}

pub fn operand(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |class, code, rng| {
        let has_constant =
            |opcode| matches!(opcode, LDC_W | LDC2_W | GETSTATIC..=NEW | ANEWARRAY | CHECKCAST | INSTANCEOF);
        if rng.u8(..3) == 0 {
            let (pc, length) =
                any_instruction(code, rng, |opcode| fixed_length(opcode) != 1 && fixed_length(opcode) != 3)?;
            // The padding and the bounds of a switch are at its start.
            let reach = pick(rng, &[4, 16, length]).min(length);
            let byte = &mut code.bytes[pc + rng.usize(1..reach)];
            *byte = nudge(rng, (*byte).into()) as u8;
            return Some(());
        }
        let (pc, _) = any_instruction(code, rng, has_constant)?;
        let old = word(&code.bytes, pc + 1);
        let new = match class.tag(old) {
            // The same member of another class, or through the other kind of reference.
            kind @ tag::FIELD_REF..=tag::INTERFACE_METHOD_REF if rng.bool() => {
                let owners =
                    [class.this, class.superclass, class.other_constant(rng, class.this), class.link(old, 0)];
                let kind = if rng.u8(..4) == 0 {
                    pick(rng, &[tag::METHOD_REF, tag::INTERFACE_METHOD_REF])
                } else {
                    kind
                };
                class.compound(kind, &[pick(rng, &owners), class.link(old, 1)])
            }
            _ => class.other_constant(rng, old),
        };
        set_word(&mut code.bytes, pc + 1, new)
    })
}

pub fn register(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |_, code, rng| {
        let (pc, length) = any_instruction(
            code,
            rng,
            |opcode| matches!(opcode, ILOAD..=ALOAD_3 | ISTORE..=ASTORE_3 | IINC | RET),
        )?;
        if length == 1 {
            let first = if code.bytes[pc] < ISTORE { ILOAD_0 } else { ISTORE_0 };
            code.bytes[pc] = first + (code.bytes[pc] - first) / 4 * 4 + rng.u8(..4);
        } else {
            code.bytes[pc + 1] = rng.u16(..=code.max_locals) as u8;
        }
        Some(())
    })
}

pub fn branch(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |_, code, rng| {
        let is_jump = |opcode| matches!(opcode, IFEQ..=JSR | IFNULL | IFNONNULL);
        let (pc, _) = any_instruction(code, rng, is_jump)?;
        // Another jump's target has a frame, so the comparison of frames gets its turn.
        let (other, _) = any_instruction(code, rng, is_jump)?;
        let target = if rng.bool() {
            word(&code.bytes, other + 1).wrapping_add(other as u16)
        } else {
            any_offset(code, rng)
        };
        set_word(&mut code.bytes, pc + 1, target.wrapping_sub(pc as u16))
    })
}

pub fn deletion(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |_, code, rng| {
        let (pc, length) = any_instruction(code, rng, |_| true)?;
        match rng.u8(..6) {
            0 => code.bytes.truncate(pc + rng.usize(..=length)),
            1 => code.bytes.extend((0..rng.u8(1..4)).map(|_| rng.u8(..=JSR_W))),
            _ => code.bytes[pc..pc + length].fill(NOP),
        }
        Some(())
    })
}

pub fn limits(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |_, code, rng| {
        let limit = if rng.bool() { &mut code.max_stack } else { &mut code.max_locals };
        *limit = nudge(rng, *limit);
        Some(())
    })
}

pub fn frames(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |class, code, rng| {
        let position =
            code.attributes.iter().position(|attribute| class.text(attribute.name) == b"StackMapTable")?;
        let table = &mut code.attributes[position].data;
        let at = rng.choice(0..table.len())?;
        match rng.u8(..12) {
            0 => drop(code.attributes.remove(position)),
            1 => table.truncate(at),
            2 => table.insert(at, rng.u8(..9)),
            3 => set_word(table, 0, 0)?,
            4 | 5 => table[at] = rng.u8(..9),
            6 => table[at] = rng.u8(246..),
            7 | 8 => table[at] = nudge(rng, table[at].into()) as u8,
            _ => {
                let names_class =
                    |&at: &usize| table[at] == 7 && class.tag(word(table, at + 1)) == tag::CLASS;
                let at = rng.choice((0..table.len()).filter(names_class).collect::<Vec<_>>())?;
                let new = if rng.bool() {
                    class.class(class_name(pick(rng, TYPES)))
                } else {
                    class.other_constant(rng, class.this)
                };
                set_word(table, at + 1, new)?;
            }
        }
        Some(())
    })
}

pub fn handlers(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |class, code, rng| {
        let offsets = [any_offset(code, rng), any_offset(code, rng), any_offset(code, rng)];
        let (start, end) = (offsets[0].min(offsets[1]), offsets[0].max(offsets[1]));
        let Some(handler) = pick_mut(rng, &mut code.handlers) else {
            // Catch and rethrow, which is right only without frames.
            let rethrow = code.bytes.len() as u16;
            code.bytes.push(ATHROW);
            code.handlers.push([start, end, if rng.bool() { rethrow } else { offsets[2] }, 0]);
            return Some(());
        };
        match rng.usize(..6) {
            column @ 0..3 => handler[column] = offsets[2],
            3 => handler[3] = class.other_constant(rng, class.this),
            4 => handler[3] = 0,
            _ => drop(code.handlers.pop()),
        }
        Some(())
    })
}

pub fn constructor_call(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |class, code, rng| {
        let (pc, _) = any_instruction(code, rng, |opcode| opcode == INVOKESPECIAL)?;
        let old = word(&code.bytes, pc + 1);
        let owner = class.other_constant(rng, class.this);
        match rng.u8(..4) {
            0 => code.bytes[pc..pc + 3].copy_from_slice(&[pick(rng, &[POP, POP2, NOP]), NOP, NOP]),
            1 => code.bytes[pc] = pick(rng, &[INVOKEVIRTUAL, INVOKESTATIC]),
            2 => set_word(
                &mut code.bytes,
                pc + 1,
                class.compound(tag::METHOD_REF, &[owner, class.link(old, 1)]),
            )?,
            _ => {
                code.handlers.push([pc as u16, pc as u16 + 3, code.bytes.len() as u16, 0]);
                code.bytes.push(pick(rng, &[ATHROW, RETURN]));
            }
        }
        Some(())
    })
}

/// Moves one instruction into a subroutine at the end of the code.
pub fn subroutine(class: &mut Class, rng: &mut Rng) -> Option<()> {
    if class.major > 50 {
        class.downgrade(rng)?;
    }
    in_body(class, rng, |_, code, rng| {
        let (pc, _) = any_instruction(code, rng, |opcode| fixed_length(opcode) == 3)?;
        let register =
            u8::try_from(if rng.u8(..4) == 0 { rng.u16(..=code.max_locals) } else { code.max_locals })
                .ok()?;
        let (entry, moved) = (code.bytes.len(), code.bytes[pc..pc + 3].to_vec());
        code.bytes.extend([&[ASTORE, register][..], &moved, &[RET, register]].concat());
        code.bytes[pc] = JSR;
        (code.max_locals, code.max_stack) =
            (code.max_locals.saturating_add(1), code.max_stack.saturating_add(1));
        set_word(&mut code.bytes, pc + 1, (entry - pc) as u16)
    })
}

pub fn debug_tables(class: &mut Class, rng: &mut Rng) -> Option<()> {
    in_body(class, rng, |class, code, rng| {
        let attribute = pick_mut(rng, &mut code.attributes)?;
        let row = if class.text(attribute.name).starts_with(b"LocalVariable") { 10 } else { 4 };
        let table = &mut attribute.data;
        let start = 2 + row * rng.choice(0..table.len().saturating_sub(2) / row)?;
        if rng.u8(..3) == 0 {
            table.extend_from_within(start..start + row);
            let count = word(table, 0).wrapping_add(1);
            return set_word(table, 0, count);
        }
        let at = start + 2 * rng.usize(..row / 2);
        let value = nudge(rng, word(table, at));
        set_word(table, at, value)
    })
}
