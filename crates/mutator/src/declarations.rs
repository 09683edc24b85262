//! Mutations of the constant pool, the declarations and the attributes.

use bytecert_classfile::{access, tag};
use fastrand::Rng;

use crate::model::{Attribute, Class, Member, set_word, utf8_constant, word, words};
use crate::vocabulary::{ATTRIBUTES, FRAGMENTS, NAMES, SUPERTYPES, TYPES};
use crate::{nudge, pick, pick_mut};

fn any_member<'c>(class: &'c mut Class, rng: &mut Rng) -> Option<&'c mut Member> {
    let members = if rng.u8(..3) == 0 { &mut class.fields } else { &mut class.methods };
    pick_mut(rng, members)
}

pub fn pool_entry(class: &mut Class, rng: &mut Rng) -> Option<()> {
    if rng.u8(..3) == 0 {
        return unused_constant(class, rng);
    }
    let index = class.any_constant(rng, |tag| tag >= tag::CLASS)?;
    let mut constant = class.pool[usize::from(index)].clone();
    if rng.u8(..4) == 0 {
        constant[0] = match constant.len() {
            3 => pick(rng, &[tag::CLASS, tag::STRING, tag::METHOD_TYPE, tag::MODULE, tag::PACKAGE]),
            5 => pick(rng, &[tag::INTEGER, 9, 10, 11, 12, tag::DYNAMIC, tag::INVOKE_DYNAMIC]),
            _ => rng.u8(..24),
        };
    } else {
        let at = if rng.bool() { 1 } else { constant.len() - 2 };
        let other = class.other_constant(rng, word(&constant, at));
        set_word(&mut constant, at, other)?;
    }
    class.pool[usize::from(index)] = constant;
    Some(())
}

/// No instruction names the constant, so only the format checks see it.
fn unused_constant(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let kind = pick(rng, &[tag::FIELD_REF, tag::METHOD_REF, tag::INTERFACE_METHOD_REF]);
    let (name, descriptor) = (pick(rng, NAMES), pick(rng, &["()V", "()I", "(I)V", "I", "V"]));
    let parts = [class.utf8(name), class.utf8(descriptor)];
    let name_and_type = class.compound(tag::NAME_AND_TYPE, &parts);
    match rng.u8(..7) {
        0 => {}
        1 => drop(class.compound(kind, &[class.this, name_and_type])),
        2 => drop(
            class.compound(pick(rng, &[tag::DYNAMIC, tag::INVOKE_DYNAMIC]), &[rng.u16(..3), name_and_type]),
        ),
        3 => drop(class.compound(tag::METHOD_TYPE, &[parts[1]])),
        4 => drop(
            class.class([pick(rng, FRAGMENTS), pick(rng, &[&b""[..], b"a"]), pick(rng, FRAGMENTS)].concat()),
        ),
        _ => {
            let reference = class.compound(kind, &[class.this, name_and_type]);
            class.intern([vec![tag::METHOD_HANDLE, rng.u8(..11)], words(&[reference])].concat());
        }
    }
    Some(())
}

pub fn name(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let index = if rng.bool() {
        any_member(class, rng)?.name
    } else {
        class.any_constant(rng, |tag| tag == tag::UTF8)?
    };
    let mut text = class.text(index).to_vec();
    let places = [0, text.len(), text.len().saturating_sub(1), rng.usize(..=text.len())];
    let at = pick(rng, &places);
    match rng.u8(..6) {
        0 => text = pick(rng, NAMES).into(),
        1 => text.truncate(at),
        _ => drop(text.splice(at..at, pick(rng, FRAGMENTS).iter().copied())),
    }
    *class.pool.get_mut(usize::from(index))? = utf8_constant(&text);
    Some(())
}

pub fn descriptor(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let name_and_type = class.any_constant(rng, |tag| tag == tag::NAME_AND_TYPE)?;
    let index = if rng.bool() { any_member(class, rng)?.descriptor } else { class.link(name_and_type, 1) };
    let old = String::from_utf8_lossy(class.text(index)).into_owned();
    let new = match rng.u8(..12) {
        0 => "[".repeat(rng.usize(254..257)) + "I",
        1 => "J".repeat(rng.usize(126..129)),
        2 => pick(rng, &["V", "[V", "L;", "Q"]).into(),
        _ => pick(rng, TYPES).to_owned(),
    };
    let text = match (old.split_once(')'), rng.u8(..4)) {
        (Some((parameters, _)), 0 | 1) => format!("{parameters}){new}"),
        (Some((parameters, result)), 2) => format!("{parameters}{new}){result}"),
        (Some((_, result)), _) => format!("({new}){result}"),
        (None, _) => new,
    };
    *class.pool.get_mut(usize::from(index))? = utf8_constant(text.as_bytes());
    Some(())
}

pub fn flags(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let change = 1 << rng.u8(..16) | if rng.u8(..3) == 0 { 1 << rng.u8(..12) } else { 0 };
    if rng.u8(..4) == 0 {
        class.access ^= change;
        return Some(());
    }
    let member = any_member(class, rng)?;
    member.access ^= change;
    if member.access & (access::ABSTRACT | access::NATIVE) != 0 && rng.u8(..4) > 0 {
        member.code = None;
    }
    Some(())
}

pub fn supertypes(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let new =
        if rng.bool() { class.class(pick(rng, SUPERTYPES)) } else { class.other_constant(rng, class.this) };
    match rng.u8(..8) {
        0 => class.interfaces.push(*class.interfaces.first()?),
        1 => drop(class.interfaces.pop()?),
        2..5 => class.interfaces.push(new),
        _ => class.superclass = new,
    }
    // Without its old methods, the class can fail only on account of its supertypes.
    if rng.bool() {
        class.methods.clear();
    }
    Some(())
}

pub fn members(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let members = if rng.u8(..4) == 0 { &mut class.fields } else { &mut class.methods };
    let position = rng.choice(0..members.len())?;
    match rng.u8(..6) {
        0 => members.push(members[position].clone()),
        1 => drop(members.remove(position)),
        2 => members[position].code = None,
        _ => {
            let (name, descriptor) = pick(
                rng,
                &[("notify", "()V"), ("wait", "(J)V"), ("wait0", "(J)V"), ("name", "()Ljava/lang/String;")],
            );
            let visibility = pick(rng, &[0, access::PUBLIC, access::PRIVATE, access::STATIC]);
            let (name, descriptor) = (class.utf8(name), class.utf8(descriptor));
            class.methods.push(Member {
                access: visibility | access::NATIVE,
                name,
                descriptor,
                ..Member::default()
            });
        }
    }
    Some(())
}

pub fn attributes(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let fresh = new_attribute(class, rng)?;
    let replacement = rng.u16(..=class.pool.len() as u16);
    let table = match rng.u8(..5) {
        0 | 1 => &mut class.attributes,
        2 | 3 => &mut any_member(class, rng)?.attributes,
        _ => &mut any_member(class, rng)?.code.as_mut()?.attributes,
    };
    if rng.u8(..5) < 2 {
        table.extend(std::iter::repeat_n(fresh, pick(rng, &[1, 1, 2])));
        return Some(());
    }
    let position = rng.choice(0..table.len())?;
    let data = &mut table[position].data;
    let at = 2 * rng.usize(..=data.len() / 2);
    let old = word(data, at);
    match rng.u8(..10) {
        0 => table.push(table[position].clone()),
        1 => drop(table.remove(position)),
        2 => table[position].name = fresh.name,
        3 => data.truncate(at),
        4 => data.extend([0, 0]),
        5 => set_word(data, at, replacement)?,
        6 => set_word(data, at, old ^ 1 << rng.u8(..16))?,
        // For `InnerClasses`, this repeats the first row.
        7 if data.len() >= 10 => {
            data.extend_from_within(2..10);
            let count = word(data, 0).wrapping_add(1);
            set_word(data, 0, count)?;
        }
        _ => set_word(data, at, nudge(rng, old))?,
    }
    Some(())
}

/// An attribute that is well formed, or nearly, though it may stand in the wrong place.
fn new_attribute(class: &mut Class, rng: &mut Rng) -> Option<Attribute> {
    let name = pick(rng, ATTRIBUTES);
    let any_class = |rng: &mut Rng| class.any_constant(rng, |tag| tag == tag::CLASS).unwrap_or(0);
    let (first, second) = (any_class(rng), any_class(rng));
    let (text, any) = (class.any_constant(rng, |tag| tag == tag::UTF8)?, class.any_constant(rng, |_| true)?);
    let data = match name {
        _ if rng.u8(..4) == 0 => vec![0; rng.usize(..6)],
        "NestHost" => words(&[first]),
        "NestMembers" | "PermittedSubclasses" | "Exceptions" => words(&[2, first, second]),
        "EnclosingMethod" => words(&[first, pick(rng, &[0, any])]),
        "InnerClasses" => {
            let row = |rng: &mut Rng| {
                [
                    pick(rng, &[first, second]),
                    pick(rng, &[0, first, second]),
                    0,
                    pick(rng, &[1, 1, 0x41, 0x200]),
                ]
            };
            [words(&[3]), words([row(rng), row(rng), row(rng)].as_flattened())].concat()
        }
        "Record" => {
            let (descriptor, signature) = (class.utf8(pick(rng, &["I", "[J", "V"])), class.utf8("Signature"));
            words(&[1, text, descriptor, 1, signature, 0, 2, pick(rng, &[text, text, any])])
        }
        "Signature" | "SourceFile" => words(&[text]),
        "Synthetic" | "Deprecated" => Vec::new(),
        _ => words(&[pick(rng, &[0, any])]),
    };
    // The newer attributes mean something only in a class that is new enough.
    if matches!(name, "NestHost" | "NestMembers" | "PermittedSubclasses" | "Record") && class.major >= 51 {
        class.major = rng.u16(54..=61);
    }
    Some(Attribute { name: class.utf8(name), data })
}

pub fn version(class: &mut Class, rng: &mut Rng) -> Option<()> {
    class.major = rng.u16(44..=70);
    class.minor = pick(rng, &[0, 0, 0, 0, 1, 3, u16::MAX]);
    Some(())
}
