//! Transcribes class files to the bytecode of `Spec.v`. The theorems are about what this gives, so a reader
//! of them trusts this file.

use bytecert_classfile::{
    ArrayKind, BaseType, BinaryOp, Condition, Constant, FieldType, Instruction as Jvm, InvokeKind, Kind,
    MethodDescriptor,
};
use bytecert_constraints::{ClassId, FieldId, MethodId, World};

use crate::term::{Term, ToTerm, apply, terms};

/// Longer methods are left out, since Coq's lists make its work quadratic in this.
const MAX_INSTRUCTIONS: usize = 600;
const MAX_LOCALS: u16 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Int,
    Short,
    Char,
    Byte,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Nop,
    Push(i64),
    Inc(usize, i64),
    Pop,
    Dup,
    Dup2,
    Neg,
    Binary(BinaryOp),
    Narrow(Width),
    Load(usize),
    Store(usize),
    GetStatic(usize),
    PutStatic(usize),
    NewArray,
    ArrayLength,
    ArrayLoad(Width),
    ArrayStore,
    Goto(usize),
    If(Condition, usize),
    Invoke(usize),
    Return,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Array,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub id: MethodId,
    pub is_entry: bool,
    pub parameters: Vec<Type>,
    pub other_locals: usize,
    pub code: Vec<Instruction>,
    /// The offset in the class file that each instruction comes from. A few give more than one.
    pub offsets: Vec<u32>,
}

/// The static methods of one class that use only `int`s, arrays of them, and each other.
///
/// They stay within their class, whose initialisation has begun before any of them runs. So no instruction
/// of theirs can start a static initialiser, which the model knows nothing of.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) class: ClassId,
    pub(crate) methods: Vec<Method>,
    pub(crate) fields: Vec<FieldId>,
}

impl Program {
    pub fn of(world: &World<'_>, class: ClassId) -> Self {
        let is_candidate = |&id: &MethodId| {
            world.method(id).is_static() && world.method(id).name != b"<clinit>" && world.is_reachable(id)
        };
        let mut members: Vec<_> = world.methods(class).filter(is_candidate).collect();
        // A method that is left out takes its callers with it.
        loop {
            let mut transcriber = Transcriber { world, class, members: &members, fields: Vec::new() };
            let methods: Vec<_> = members.iter().filter_map(|&id| transcriber.method(id)).collect();
            if methods.len() == members.len() {
                return Self { class, methods, fields: transcriber.fields };
            }
            members = methods.iter().map(|method| method.id).collect();
        }
    }

    /// In the order that numbers them.
    pub fn method_ids(&self) -> impl Iterator<Item = MethodId> + '_ {
        self.methods.iter().map(|method| method.id)
    }
}

/// `boolean` arrays are left out: they share `bastore` with `byte` arrays, but narrow otherwise.
fn type_of(declared: FieldType<'_>) -> Option<Type> {
    use BaseType::{Boolean, Byte, Char, Int, Short};
    match (declared.dimensions, declared.base) {
        (0, Boolean | Byte | Char | Short | Int) => Some(Type::Int),
        (1, Byte | Char | Short | Int) => Some(Type::Array),
        _ => None,
    }
}

fn width_of(element: ArrayKind) -> Option<Width> {
    match element {
        ArrayKind::Int => Some(Width::Int),
        ArrayKind::Short => Some(Width::Short),
        ArrayKind::Char => Some(Width::Char),
        ArrayKind::Byte => Some(Width::Byte),
        _ => None,
    }
}

/// `last`, after what the JVM does to a value that it returns or stores as this type.
fn narrowing(declared: FieldType<'_>, last: Instruction) -> Option<Vec<Instruction>> {
    Some(match (type_of(declared)?, declared.base) {
        (Type::Int, BaseType::Boolean) => {
            vec![Instruction::Push(1), Instruction::Binary(BinaryOp::And), last]
        }
        (Type::Int, BaseType::Byte) => vec![Instruction::Narrow(Width::Byte), last],
        (Type::Int, BaseType::Char) => vec![Instruction::Narrow(Width::Char), last],
        (Type::Int, BaseType::Short) => vec![Instruction::Narrow(Width::Short), last],
        _ => vec![last],
    })
}

struct Transcriber<'t, 'a> {
    world: &'t World<'a>,
    class: ClassId,
    members: &'t [MethodId],
    fields: Vec<FieldId>,
}

impl<'a> Transcriber<'_, 'a> {
    fn method(&mut self, id: MethodId) -> Option<Method> {
        let method = self.world.method(id);
        let descriptor = MethodDescriptor::parse(method.descriptor).ok()?;
        let parameters = descriptor.parameters().map(type_of).collect::<Option<Vec<_>>>()?;
        let body = method.code().ok()??;
        if !body.exception_table.is_empty() || body.max_locals > MAX_LOCALS {
            return None;
        }
        let (mut code, mut offsets) = (Vec::new(), Vec::new());
        for decoded in body.instructions() {
            let (offset, instruction) = decoded.ok().filter(|_| code.len() < MAX_INSTRUCTIONS)?;
            code.extend(self.instruction(instruction, descriptor.result())?);
            offsets.resize(code.len(), offset);
        }
        for instruction in &mut code {
            if let Instruction::Goto(target) | Instruction::If(_, target) = instruction {
                *target = offsets.iter().position(|&offset| offset as usize == *target)?;
            }
        }
        let is_inside = |callers: &[MethodId]| callers.iter().all(|caller| self.members.contains(caller));
        let is_entry = !self.world.callers(id).is_some_and(is_inside);
        let other_locals = usize::from(body.max_locals).checked_sub(parameters.len())?;
        Some(Method { id, is_entry, parameters, other_locals, code, offsets })
    }

    /// Jump targets are still offsets. A `void` method returns 0, which its callers drop.
    fn instruction(&mut self, given: Jvm<'_>, result: Option<FieldType<'_>>) -> Option<Vec<Instruction>> {
        use Instruction::*;
        let pool = &self.world.class(self.class).file.pool;
        Some(match given {
            Jvm::Nop => vec![Nop],
            Jvm::ConstInt(number) => vec![Push(number.into())],
            Jvm::Ldc(index) => match pool.constant(index).ok()? {
                Constant::Integer(number) => vec![Push(number.into())],
                _ => return None,
            },
            Jvm::Load(Kind::Int | Kind::Reference, local) => vec![Load(local.into())],
            Jvm::Store(Kind::Int | Kind::Reference, local) => vec![Store(local.into())],
            Jvm::Iinc { local, delta } => vec![Inc(local.into(), delta.into())],
            Jvm::Pop => vec![Pop],
            Jvm::Pop2 => vec![Pop, Pop],
            Jvm::Dup => vec![Dup],
            Jvm::Dup2 => vec![Dup2],
            Jvm::Neg(Kind::Int) => vec![Neg],
            Jvm::Binary(Kind::Int, op) => vec![Binary(op)],
            Jvm::Narrow(element) => vec![Narrow(width_of(element)?)],
            Jvm::NewArray(element) => width_of(element).map(|_| vec![NewArray])?,
            Jvm::ArrayLength => vec![ArrayLength],
            Jvm::ArrayLoad(element) => vec![ArrayLoad(width_of(element)?)],
            Jvm::ArrayStore(element) => width_of(element).map(|_| vec![ArrayStore])?,
            Jvm::Goto(target) => vec![Goto(target as usize)],
            Jvm::If(condition, target) => vec![Push(0), If(condition, target as usize)],
            Jvm::IfIntCompare(condition, target) => vec![If(condition, target as usize)],
            Jvm::Return(None) => vec![Push(0), Return],
            Jvm::Return(Some(_)) => narrowing(result?, Return)?,
            Jvm::GetStatic(index) => vec![GetStatic(self.field(index)?.0)],
            Jvm::PutStatic(index) => {
                let (number, declared) = self.field(index)?;
                narrowing(declared, PutStatic(number))?
            }
            Jvm::Invoke(InvokeKind::Static, index) => {
                let member = pool.method_ref(index).ok().filter(|member| self.is_own(member.class))?;
                let id = self.world.declared_method(self.class, member.name, member.descriptor)?;
                let call = Invoke(self.members.iter().position(|&other| other == id)?);
                match MethodDescriptor::parse(member.descriptor).ok()?.result() {
                    Some(_) => vec![call],
                    None => vec![call, Pop],
                }
            }
            _ => return None,
        })
    }

    fn is_own(&self, class: &[u8]) -> bool {
        class == self.world.class(self.class).file.name
    }

    fn field(&mut self, index: u16) -> Option<(usize, FieldType<'a>)> {
        let pool = &self.world.class(self.class).file.pool;
        let member = pool.field_ref(index).ok().filter(|member| self.is_own(member.class))?;
        let id = self.world.declared_field(self.class, member.name, member.descriptor)?;
        let (access, declared) = (self.world.field(id).access, self.world.field_type(id)?);
        type_of(declared).filter(|_| access.is_static() && !access.is_volatile())?;
        if !self.fields.contains(&id) {
            self.fields.push(id);
        }
        Some((self.fields.iter().position(|&other| other == id)?, declared))
    }
}

fn constant(name: &'static str) -> Term {
    Term::Variant(name, Vec::new())
}

terms! {
    Type: |own| constant(match own {
        Type::Int => "T_int",
        Type::Array => "T_array",
    });
    Width: |width| constant(match width {
        Width::Int => "W_int",
        Width::Short => "W_short",
        Width::Char => "W_char",
        Width::Byte => "W_byte",
    });
    Condition: |condition| constant(match condition {
        Condition::Eq => "Ceq",
        Condition::Ne => "Cne",
        Condition::Lt => "Clt",
        Condition::Le => "Cle",
        Condition::Gt => "Cgt",
        Condition::Ge => "Cge",
    });
    BinaryOp: |op| constant(match op {
        BinaryOp::Add => "Add",
        BinaryOp::Sub => "Sub",
        BinaryOp::Mul => "Mul",
        BinaryOp::Div => "Div",
        BinaryOp::Rem => "Rem",
        BinaryOp::Shl => "Shl",
        BinaryOp::Shr => "Shr",
        BinaryOp::Ushr => "Ushr",
        BinaryOp::And => "And",
        BinaryOp::Or => "Or",
        BinaryOp::Xor => "Xor",
    });
    Instruction: |instruction| match instruction {
        Instruction::Nop => constant("Nop"),
        Instruction::Push(number) => apply!(Variant "Ipush", number),
        Instruction::Inc(local, delta) => apply!(Variant "Inc", local, delta),
        Instruction::Pop => constant("Pop"),
        Instruction::Dup => constant("Dup"),
        Instruction::Dup2 => constant("Dup2"),
        Instruction::Neg => constant("Ineg"),
        Instruction::Binary(op) => apply!(Variant "Ibinary", op),
        Instruction::Narrow(width) => apply!(Variant "Narrow", width),
        Instruction::Load(local) => apply!(Variant "Load", local),
        Instruction::Store(local) => apply!(Variant "Store", local),
        Instruction::GetStatic(field) => apply!(Variant "Getstatic", field),
        Instruction::PutStatic(field) => apply!(Variant "Putstatic", field),
        Instruction::NewArray => constant("Newarray"),
        Instruction::ArrayLength => constant("Arraylength"),
        Instruction::ArrayLoad(width) => apply!(Variant "Iaload", width),
        Instruction::ArrayStore => constant("Iastore"),
        Instruction::Goto(target) => apply!(Variant "Goto", target),
        Instruction::If(condition, target) => apply!(Variant "If_icmp", condition, target),
        Instruction::Invoke(method) => apply!(Variant "Invoke", method),
        Instruction::Return => constant("Return"),
    };
}
