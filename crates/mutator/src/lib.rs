//! Alters class files the way bytecode tools get them wrong. Internal to bytecert.
//!
//! The changes are small, so that many variants are near misses that a JVM still accepts. A variant is a
//! function of the class and a seed.

mod code;
mod declarations;
mod model;
mod program;
mod vocabulary;

use fastrand::Rng;

use crate::model::Class;

/// An altered class.
pub struct Variant {
    pub bytes: Vec<u8>,
    /// The names of the mutations that were applied.
    pub mutations: Vec<&'static str>,
}

/// Changes a class, or returns `None` if the class has nothing of the kind to change.
type Mutation = fn(&mut Class, &mut Rng) -> Option<()>;

/// Each mutation with its weight.
const MUTATIONS: &[(&str, u32, Mutation)] = &[
    ("opcode", 10, code::opcode),
    ("operand", 8, code::operand),
    ("register", 5, code::register),
    ("branch", 5, code::branch),
    ("deletion", 3, code::deletion),
    ("limits", 3, code::limits),
    ("frames", 9, code::frames),
    ("handlers", 6, code::handlers),
    ("constructor call", 4, code::constructor_call),
    ("subroutine", 4, code::subroutine),
    ("debug tables", 3, code::debug_tables),
    ("program", 40, program::replace_methods),
    ("pool entry", 6, declarations::pool_entry),
    ("name", 5, declarations::name),
    ("descriptor", 5, declarations::descriptor),
    ("flags", 8, declarations::flags),
    ("supertypes", 4, declarations::supertypes),
    ("members", 3, declarations::members),
    ("attributes", 9, declarations::attributes),
    ("version", 3, declarations::version),
];

/// The name of every mutation, for checking that a run has covered them all.
pub fn mutation_names() -> impl Iterator<Item = &'static str> {
    MUTATIONS.iter().map(|(name, ..)| *name).chain(["older version", "truncation", "byte"])
}

/// A variant of `original`, or `None` if that is not a class file.
pub fn mutate(original: &[u8], seed: u64) -> Option<Variant> {
    let mut class = Class::read(original)?;
    let rng = &mut Rng::with_seed(seed);
    let mut mutations = Vec::new();
    if rng.u8(..100) < 40 && class.downgrade(rng).is_some() {
        mutations.push("older version");
    }
    let wanted = mutations.len() + if rng.u8(..100) < 15 { 2 } else { 1 };
    let total: u32 = MUTATIONS.iter().map(|(_, weight, _)| weight).sum();
    while mutations.len() < wanted {
        let mut ticket = rng.u32(..total);
        let is_drawn =
            |(_, weight, _): &&(_, u32, _)| ticket.checked_sub(*weight).map(|rest| ticket = rest).is_none();
        let (name, _, mutation) = MUTATIONS.iter().find(is_drawn)?;
        mutations.extend(mutation(&mut class, rng).map(|()| *name));
    }
    let mut bytes = class.write();
    match rng.u8(..100) {
        0 => {
            bytes.truncate(rng.usize(..bytes.len()));
            mutations.push("truncation");
        }
        1 | 2 => {
            let at = rng.usize(..=bytes.len());
            bytes.resize(bytes.len().max(at + 1), 0);
            bytes[at] ^= 1 << rng.u8(..8);
            mutations.push("byte");
        }
        _ => {}
    }
    Some(Variant { bytes, mutations })
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn pick_mut<'a, T>(rng: &mut Rng, choices: &'a mut [T]) -> Option<&'a mut T> {
    choices.get_mut(rng.usize(..choices.len().max(1)))
}

/// A number close to `value`, or now and then one at the edge of the range.
fn nudge(rng: &mut Rng, value: u16) -> u16 {
    match rng.u8(..12) {
        0 => 0,
        1 => u16::MAX,
        _ => value.wrapping_add_signed(pick(rng, &[-3, -2, -1, -1, 1, 1, 2, 3])),
    }
}
