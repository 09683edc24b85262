//! The run-time checks of a method, reachable or not, straight from its instructions.

use std::fmt;

use bytecert_classfile::{
    BinaryOp, ClassFile, Code, Constant, ConstantPool, FieldType, Instruction as I, InvokeKind, Kind, Method,
    MethodDescriptor,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::LiftError;

pub(crate) const ASSERTION_ERROR: &[u8] = b"java/lang/AssertionError";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CheckKind {
    Index,
    Size,
    Divide,
    Assert,
    Null,
    Cast,
    Overflow,
}

impl CheckKind {
    pub const ALL: [Self; 7] =
        [Self::Index, Self::Size, Self::Divide, Self::Assert, Self::Null, Self::Cast, Self::Overflow];

    /// The name in flags and reports.
    pub fn name(self) -> &'static str {
        ["index", "size", "divide", "assert", "null", "cast", "overflow"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

impl fmt::Display for CheckKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One check: an instruction and a kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub pc: u32,
    pub kind: CheckKind,
    /// Whether this is a constant index into a new array of constant size, as in an array initialiser.
    /// It is for statistics: no proof may rest on it.
    pub literal: bool,
}

/// Every check of a method, sorted by offset and kind. A method without code has none.
pub fn check_sites<'a>(class: &ClassFile<'a>, method: &Method<'a>) -> Result<Vec<Site>, LiftError> {
    let Some(code) = method.code()? else { return Ok(Vec::new()) };
    let mut sites = Vec::new();
    let mut allocates = false;
    for decoded in code.instructions() {
        let (pc, instruction) = decoded?;
        allocates |= matches!(instruction, I::NewArray(_) | I::NewRefArray(_));
        sites.extend(kinds(&class.pool, &instruction).iter().map(|&kind| Site { pc, kind, literal: false }));
    }
    if allocates && sites.iter().any(|site| site.kind == CheckKind::Index) {
        mark_literals(&class.pool, &code, &mut sites);
    }
    Ok(sites)
}

fn kinds(pool: &ConstantPool<'_>, instruction: &I<'_>) -> &'static [CheckKind] {
    use CheckKind::*;
    match *instruction {
        I::ArrayLoad(_) | I::ArrayStore(_) => &[Index, Null],
        I::NewArray(_) | I::NewRefArray(_) | I::MultiNewArray { .. } => &[Size],
        I::Binary(Kind::Int | Kind::Long, op) => match op {
            BinaryOp::Div => &[Divide, Overflow],
            BinaryOp::Rem => &[Divide],
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => &[Overflow],
            _ => &[],
        },
        I::Neg(Kind::Int | Kind::Long) | I::Iinc { .. } => &[Overflow],
        I::New(class) if pool.class_name(class).is_ok_and(|name| name == ASSERTION_ERROR) => &[Assert],
        I::Invoke(InvokeKind::Static, _) => &[],
        I::Invoke(InvokeKind::Special, method)
            if pool.method_ref(method).is_ok_and(|m| m.name == b"<init>") =>
        {
            &[]
        }
        I::Invoke(..) | I::GetField(_) | I::PutField(_) | I::ArrayLength | I::Throw => &[Null],
        I::MonitorEnter | I::MonitorExit => &[Null],
        I::CheckCast(_) => &[Cast],
        _ => &[],
    }
}

/// What one forward pass knows of a stack slot.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Unknown,
    Int(i32),
    NewArray(i32),
}

/// The top of the operand stack. Everything below it is unknown.
#[derive(Clone, Default)]
struct Top(Vec<Slot>);

/// How many slots a jump carries, which keeps the pass linear.
const DEEPEST_JUMP: usize = 256;

impl Top {
    fn pop(&mut self) -> Slot {
        self.0.pop().unwrap_or(Slot::Unknown)
    }

    fn replace(&mut self, pops: u16, pushes: u16) {
        self.0.truncate(self.0.len().saturating_sub(pops.into()));
        self.0.extend((0..pushes).map(|_| Slot::Unknown));
    }

    fn pop_is_literal(&mut self) -> bool {
        matches!((self.pop(), self.pop()), (Slot::Int(index), Slot::NewArray(length)) if (0..length).contains(&index))
    }

    fn meet(&mut self, other: &[Slot]) {
        self.0.drain(..self.0.len().saturating_sub(other.len()));
        for (mine, theirs) in self.0.iter_mut().rev().zip(other.iter().rev()) {
            if mine != theirs {
                *mine = Slot::Unknown;
            }
        }
    }

    /// Runs an instruction, and tells whether it is a literal array access.
    fn step(&mut self, pool: &ConstantPool<'_>, instruction: &I<'_>) -> bool {
        match *instruction {
            I::ConstInt(value) => self.0.push(Slot::Int(value)),
            I::Ldc(index) => self.0.push(match pool.constant(index) {
                Ok(Constant::Integer(value)) => Slot::Int(value),
                _ => Slot::Unknown,
            }),
            I::NewArray(_) | I::NewRefArray(_) => match self.pop() {
                Slot::Int(length) => self.0.push(Slot::NewArray(length)),
                _ => self.0.push(Slot::Unknown),
            },
            I::Dup => {
                let top = self.pop();
                self.0.extend([top, top]);
            }
            I::ArrayLoad(element) => {
                let literal = self.pop_is_literal();
                self.replace(0, element.kind().slots());
                return literal;
            }
            I::ArrayStore(element) => {
                self.replace(element.kind().slots(), 0);
                return self.pop_is_literal();
            }
            _ => match slots_moved(pool, instruction) {
                Some((pops, pushes)) => self.replace(pops, pushes),
                None => self.0.clear(),
            },
        }
        false
    }
}

/// The slots that an instruction pops and pushes; `None` if no array initialiser is followed across it.
fn slots_moved(pool: &ConstantPool<'_>, instruction: &I<'_>) -> Option<(u16, u16)> {
    let field = |index| Some(FieldType::parse(pool.field_ref(index).ok()?.descriptor).ok()?.slots());
    let call = |descriptor, receiver: bool| {
        let descriptor = MethodDescriptor::parse(descriptor).ok()?;
        let pops = u16::try_from(descriptor.parameter_slots() + usize::from(receiver)).ok()?;
        Some((pops, descriptor.result().map_or(0, FieldType::slots)))
    };
    Some(match *instruction {
        I::Iinc { .. } | I::Goto(_) => (0, 0),
        I::ConstNull | I::ConstFloat(_) | I::New(_) => (0, 1),
        I::ConstLong(_) | I::ConstDouble(_) | I::Ldc2(_) => (0, 2),
        I::Pop | I::If(..) | I::IfNull(_) | I::IfNonNull(_) => (1, 0),
        I::IfIntCompare(..) | I::IfRefCompare(..) => (2, 0),
        I::Narrow(_) | I::CheckCast(_) | I::InstanceOf(_) | I::ArrayLength => (1, 1),
        I::Load(kind, _) => (0, kind.slots()),
        I::Store(kind, _) => (kind.slots(), 0),
        I::Convert { from, to } => (from.slots(), to.slots()),
        I::Neg(kind) => (kind.slots(), kind.slots()),
        I::Compare { kind, .. } => (2 * kind.slots(), 1),
        I::Binary(kind, BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Ushr) => (kind.slots() + 1, kind.slots()),
        I::Binary(kind, _) => (2 * kind.slots(), kind.slots()),
        I::MultiNewArray { dimensions, .. } => (dimensions.into(), 1),
        I::GetStatic(index) => (0, field(index)?),
        I::GetField(index) => (1, field(index)?),
        I::Invoke(kind, index) => call(pool.method_ref(index).ok()?.descriptor, kind != InvokeKind::Static)?,
        I::InvokeDynamic(index) => call(pool.invoke_dynamic(index).ok()?.descriptor, false)?,
        _ => return None,
    })
}

fn mark_literals(pool: &ConstantPool<'_>, code: &Code<'_>, sites: &mut [Site]) {
    let mut forget_at: FxHashSet<u32> = code.handlers().map(|row| row.handler_pc).collect();
    for (pc, instruction) in code.instructions().flatten() {
        instruction.for_each_target(|target| forget_at.extend((target <= pc).then_some(target)));
    }
    let mut jumped_to: FxHashMap<u32, Top> = FxHashMap::default();
    let (mut top, mut falls_through) = (Top::default(), true);
    for (pc, instruction) in code.instructions().flatten() {
        match (jumped_to.remove(&pc), falls_through) {
            (Some(other), true) => top.meet(&other.0),
            (other, false) => top = other.unwrap_or_default(),
            (None, true) => {}
        }
        if forget_at.contains(&pc) {
            top.0.clear();
        }
        if top.step(pool, &instruction) {
            sites[sites.partition_point(|site| site.pc < pc)].literal = true;
        }
        let carried = &top.0[top.0.len().saturating_sub(DEEPEST_JUMP)..];
        instruction.for_each_target(|target| {
            jumped_to
                .entry(target)
                .and_modify(|old| old.meet(carried))
                .or_insert_with(|| Top(carried.to_vec()));
        });
        falls_through = !matches!(instruction, I::Goto(_));
    }
}
