//! The instructions of one method.

mod attribute;

use bytecert_classfile::access::{PRIVATE, STATIC};
use bytecert_classfile::opcode::*;
use bytecert_classfile::{Instruction as Decoded, Instructions, MethodDescriptor, tag};
use rustc_hash::FxHashMap;

use super::ClassWriter;
use super::pool::Put;
use crate::Place;
use crate::ast::*;
use crate::error::{Result, fault};

/// A jump offset to fill in when all labels are known.
struct Fixup<'m> {
    target: &'m Name,
    from: u32,
    position: usize,
    is_wide: bool,
}

/// A register with a name.
struct Local {
    register: u16,
    name: String,
    descriptor: String,
}

pub struct CodeWriter<'w, 'c> {
    class: &'w mut ClassWriter<'c>,
    method: &'c Method,
    code: Vec<u8>,
    places: Vec<Place>,
    labels: FxHashMap<&'c str, u32>,
    numbers_are_offsets: bool,
    fixups: Vec<Fixup<'c>>,
    locals: Vec<Local>,
    registers_by_name: FxHashMap<String, u16>,
    /// One more than the highest register seen so far.
    registers: u32,
    /// The change in stack height at each field access and call.
    effects: FxHashMap<u32, i32>,
}

fn slots(descriptor: &str) -> u32 {
    match descriptor {
        "V" => 0,
        "J" | "D" => 2,
        _ => 1,
    }
}

/// The descriptors of a method's parameters and of its result.
fn split(descriptor: &str, at: usize) -> Result<(Vec<&str>, &str)> {
    if MethodDescriptor::parse(descriptor.as_bytes()).is_err() {
        return fault(at, format!("`{descriptor}` is not a method type"));
    }
    let (mut parameters, mut rest) = (Vec::new(), &descriptor[1..]);
    while let Ok((_, after)) = bytecert_classfile::FieldType::parse_prefix(rest.as_bytes()) {
        let parameter;
        (parameter, rest) = rest.split_at(rest.len() - after.len());
        parameters.push(parameter);
    }
    Ok((parameters, &rest[1..]))
}

impl<'w, 'c> CodeWriter<'w, 'c> {
    pub fn write(class: &'w mut ClassWriter<'c>, method: &'c Method) -> Result<(Vec<u8>, Vec<Place>)> {
        let mut writer = Self {
            class,
            method,
            code: Vec::new(),
            places: Vec::new(),
            labels: FxHashMap::default(),
            numbers_are_offsets: true,
            fixups: Vec::new(),
            locals: Vec::new(),
            registers_by_name: FxHashMap::default(),
            registers: 0,
            effects: FxHashMap::default(),
        };
        writer.declare_locals()?;
        writer.instructions()?;
        writer.fix_jumps()?;
        Ok((writer.attribute()?, writer.places))
    }

    fn declare_locals(&mut self) -> Result<()> {
        let method = self.method;
        let descriptor = self.class.scope.signature(&method.signature);
        self.registers = u32::from(method.access & STATIC == 0 && method.name.text != "<clinit>");
        if self.registers == 1 {
            self.registers_by_name.insert("this".into(), 0);
        }
        for (position, parameter) in split(&descriptor, method.name.at)?.0.into_iter().enumerate() {
            match method.parameter_names.get(position) {
                Some(Some(name)) => _ = self.name_register(self.registers, name, parameter)?,
                _ => self.registers += slots(parameter),
            }
        }
        for (register, local_type, name) in &method.locals {
            self.name_register((*register).into(), name, &self.class.scope.descriptor(local_type))?;
        }
        // Registers known only by name come after all those known by number.
        for item in &method.code {
            let Item::Instruction { instruction, .. } = item else { continue };
            let (register, width) = match instruction {
                Instruction::Register { opcode, register: Register::Number(register), .. } => {
                    (*register, slots(held_by(*opcode)))
                }
                Instruction::Bytes(bytes) => match Instructions::new(bytes).next() {
                    Some(Ok((_, Decoded::Load(kind, register) | Decoded::Store(kind, register)))) => {
                        (register, kind.slots().into())
                    }
                    _ => continue,
                },
                _ => continue,
            };
            self.registers = self.registers.max(u32::from(register) + width);
        }
        Ok(())
    }

    fn name_register(&mut self, register: u32, name: &Name, descriptor: &str) -> Result<u16> {
        self.registers = self.registers.max(register + slots(descriptor));
        let register =
            register.try_into().or_else(|_| fault(name.at, "the method has too many registers"))?;
        if self.registers_by_name.insert(name.text.clone(), register).is_some() {
            return fault(name.at, format!("the name `{}` is already taken", name.text));
        }
        self.locals.push(Local { register, name: name.text.clone(), descriptor: descriptor.into() });
        Ok(register)
    }

    fn pc(&self) -> u32 {
        self.code.len() as u32
    }

    fn instructions(&mut self) -> Result<()> {
        let mut label = None;
        for item in &self.method.code {
            let pc = self.pc();
            match item {
                Item::Label(name) => {
                    if self.labels.insert(label_key(name), pc).is_some() {
                        return fault(name.at, format!("label `{}` is used twice in this method", name.text));
                    }
                    self.numbers_are_offsets &=
                        name.text.parse::<u32>().ok().is_none_or(|number| number == pc);
                    label = Some(name.text.clone());
                }
                Item::Frame { .. } => {}
                Item::Instruction { at, text, instruction } => {
                    self.numbers_are_offsets &= label.is_some();
                    self.places.push(Place {
                        pc,
                        line: self.class.line(*at),
                        label: label.take(),
                        text: text.clone(),
                    });
                    self.instruction(instruction)?;
                    if self.code.len() > usize::from(u16::MAX) {
                        return fault(*at, "the method's code passes 65535 bytes here");
                    }
                }
            }
        }
        Ok(())
    }

    fn indexed(&mut self, opcode: u8, index: u16) {
        self.code.push(opcode);
        self.code.u16(index);
    }

    fn instruction(&mut self, instruction: &'c Instruction) -> Result<()> {
        let (from, scope, current) = (self.pc(), self.class.scope, &self.class.class.name);
        match instruction {
            Instruction::Bytes(bytes) => self.code.extend(bytes),
            Instruction::Register { opcode, register, delta, wide } => {
                self.register(*opcode, register, *delta, *wide)?
            }
            Instruction::Constant { value, wide } => match (value, self.class.constant(value)) {
                (Literal::Long(_) | Literal::Double(_), index) => self.indexed(LDC2_W, index),
                (_, index @ ..256) if !wide => self.code.extend([LDC, index as u8]),
                (_, index) => self.indexed(LDC_W, index),
            },
            Instruction::Jump { opcode, target } => {
                self.code.push(*opcode);
                self.jump(target, from, matches!(*opcode, GOTO_W | JSR_W));
            }
            Instruction::Switch { opcode, cases, default } => {
                self.code.push(*opcode);
                self.code.resize(self.code.len().next_multiple_of(4), 0);
                self.jump(default, from, true);
                match (*opcode, cases.first().zip(cases.last())) {
                    (TABLESWITCH, Some((low, high))) => {
                        [low.0, high.0].into_iter().for_each(|key| self.code.i32(key))
                    }
                    _ => self.code.i32(cases.len() as i32),
                }
                for (key, target) in cases {
                    if *opcode == LOOKUPSWITCH {
                        self.code.i32(*key);
                    }
                    self.jump(target, from, true);
                }
            }
            Instruction::Class { opcode, class, dimensions } => {
                let index = self.class.pool.class(&scope.class_or_array(class));
                self.indexed(*opcode, index);
                self.code.extend(dimensions);
            }
            Instruction::Field { opcode, member, field_type } => {
                let field = scope.field(member, field_type.as_ref(), current)?;
                let index = self.class.pool.member(
                    tag::FIELD_REF,
                    &field.class,
                    &member.name.text,
                    &field.descriptor,
                );
                self.indexed(*opcode, index);
                let value = slots(&field.descriptor) as i32;
                let value = if matches!(*opcode, GETSTATIC | GETFIELD) { value } else { -value };
                self.effects.insert(from, value - i32::from(*opcode >= GETFIELD));
            }
            Instruction::Invoke { opcode, member, signature, is_interface } => {
                self.invoke(*opcode, member, signature.as_ref(), *is_interface)?;
            }
        }
        Ok(())
    }

    fn register(&mut self, opcode: u8, register: &Register, delta: i16, wide: bool) -> Result<()> {
        let register = match register {
            Register::Number(number) => *number,
            Register::Named(name) => match self.registers_by_name.get(&name.text) {
                Some(&register) => register,
                None => self.name_register(self.registers, name, held_by(opcode))?,
            },
        };
        if wide || register > 255 || i8::try_from(delta).is_err() {
            self.code.push(WIDE);
            self.indexed(opcode, register);
            self.code.extend((opcode == IINC).then(|| delta.to_be_bytes()).into_iter().flatten());
            return Ok(());
        }
        match (opcode, register as u8) {
            (ILOAD..=ALOAD, short @ ..4) => self.code.push(ILOAD_0 + 4 * (opcode - ILOAD) + short),
            (ISTORE..=ASTORE, short @ ..4) => self.code.push(ISTORE_0 + 4 * (opcode - ISTORE) + short),
            (IINC, register) => self.code.extend([IINC, register, delta as u8]),
            (_, register) => self.code.extend([opcode, register]),
        }
        Ok(())
    }

    fn invoke(
        &mut self,
        opcode: Option<u8>,
        member: &Member,
        written: Option<&Signature>,
        on_interface: bool,
    ) -> Result<()> {
        let (scope, name) = (self.class.scope, &member.name.text);
        let method = scope.method(member, written, &self.class.class.name)?;
        let on_interface =
            on_interface || opcode == Some(INVOKEINTERFACE) || scope.is_interface(&method.class);
        let opcode = opcode.unwrap_or(match method.access {
            access if access & STATIC != 0 => INVOKESTATIC,
            access if access & PRIVATE != 0 || name == "<init>" => INVOKESPECIAL,
            _ if on_interface => INVOKEINTERFACE,
            _ => INVOKEVIRTUAL,
        });
        let tag =
            if on_interface && opcode != INVOKEVIRTUAL { tag::INTERFACE_METHOD_REF } else { tag::METHOD_REF };
        let (parameters, result) = split(&method.descriptor, member.name.at)?;
        let taken = parameters.into_iter().map(slots).sum::<u32>() + u32::from(opcode != INVOKESTATIC);
        self.effects.insert(self.pc(), slots(result) as i32 - taken as i32);
        let index = self.class.pool.member(tag, &method.class, name, &method.descriptor);
        self.indexed(opcode, index);
        if opcode == INVOKEINTERFACE {
            self.code.extend([taken as u8, 0]);
        }
        Ok(())
    }

    fn jump(&mut self, target: &'c Name, from: u32, is_wide: bool) {
        self.fixups.push(Fixup { target, from, position: self.code.len(), is_wide });
        self.code.resize(self.code.len() + if is_wide { 4 } else { 2 }, 0);
    }

    /// A number that labels nothing stands for the end of the code, or for that very offset where all
    /// numbers are offsets. Jumping there is a fault for the verifier to find.
    fn offset(&self, label: &Name) -> Result<u32> {
        match (self.labels.get(label_key(label)), label.text.parse::<u64>()) {
            (Some(&pc), _) => Ok(pc),
            (None, Ok(number)) if self.numbers_are_offsets => Ok(number.min(self.pc().into()) as u32),
            (None, Ok(_)) => Ok(self.pc()),
            (None, Err(_)) if label.text == "end" => Ok(self.pc()),
            (None, Err(_)) => fault(label.at, format!("this method has no label `{}`", label.text)),
        }
    }

    fn fix_jumps(&mut self) -> Result<()> {
        for &Fixup { target, from, position, is_wide } in &self.fixups {
            let distance = self.offset(target)? as i32 - from as i32;
            if !is_wide && i16::try_from(distance).is_err() {
                return fault(target.at, "the label is more than 32767 bytes away; use `goto_w`");
            }
            let bytes = &distance.to_be_bytes()[if is_wide { 0 } else { 2 }..];
            self.code[position..][..bytes.len()].copy_from_slice(bytes);
        }
        Ok(())
    }
}

/// `07` and `7` are one label.
fn label_key(label: &Name) -> &str {
    if label.text.bytes().all(|byte| byte.is_ascii_digit()) {
        label.text.trim_start_matches('0')
    } else {
        &label.text
    }
}

/// The descriptor of what an instruction keeps in its register.
fn held_by(opcode: u8) -> &'static str {
    match opcode {
        ILOAD | ISTORE | IINC => "I",
        LLOAD | LSTORE => "J",
        FLOAD | FSTORE => "F",
        DLOAD | DSTORE => "D",
        _ => "Ljava/lang/Object;",
    }
}
