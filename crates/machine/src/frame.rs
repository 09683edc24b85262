//! One activation, and the checked operations on its stack and registers.

use bytecert_classfile::{Code, FieldType, Kind};

use crate::machine::Machine;
use crate::program::Routine;
use crate::value::{Address, Result, Value, stuck, type_name};

pub struct Frame<'p> {
    pub routine: &'p Routine<'p>,
    pub code: &'p Code<'p>,
    pub pc: u32,
    pub registers: Vec<Value>,
    pub stack: Vec<Value>,
    /// The stack's height in slots.
    pub height: usize,
    /// In a constructor, the object that it builds.
    pub building: Option<Address>,
    /// Whether that object still awaits `super(...)` or `this(...)`.
    pub owes_super_call: bool,
    pub monitors: Vec<Address>,
}

pub fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Int => "an int",
        Kind::Long => "a long",
        Kind::Float => "a float",
        Kind::Double => "a double",
        Kind::Reference => "a reference",
    }
}

fn counted(count: u16, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl<'p> Machine<'p> {
    pub fn frame(&self) -> &Frame<'p> {
        self.frames.last().expect("a method is running")
    }

    pub fn frame_mut(&mut self) -> &mut Frame<'p> {
        self.frames.last_mut().expect("a method is running")
    }

    pub fn mismatch<T>(&self, expected: &str, found: Value) -> Result<T> {
        stuck(format!("expected {expected}, found {}", self.describe(found)))
    }

    pub fn push(&mut self, value: Value) -> Result<()> {
        let frame = self.frame_mut();
        if frame.height + value.slots() > frame.code.max_stack.into() {
            return stuck(format!(
                "stack overflow: the method has {}",
                counted(frame.code.max_stack, "stack slot")
            ));
        }
        frame.height += value.slots();
        frame.stack.push(value);
        Ok(())
    }

    pub fn pop_any(&mut self) -> Result<Value> {
        let frame = self.frame_mut();
        let Some(value) = frame.stack.pop() else { return stuck("stack underflow: an operand is missing") };
        frame.height -= value.slots();
        self.popped.push(value);
        Ok(value)
    }

    /// Pops a value of a kind. A reference may be uninitialised.
    pub fn pop(&mut self, kind: Kind) -> Result<Value> {
        let value = self.pop_any()?;
        if value.kind() == Some(kind) { Ok(value) } else { self.mismatch(kind_name(kind), value) }
    }

    pub fn pop_int(&mut self) -> Result<i32> {
        match self.pop_any()? {
            Value::Int(value) => Ok(value),
            other => self.mismatch("an int", other),
        }
    }

    /// Pops a value that can be used as the declared type.
    pub fn pop_as(&mut self, declared: FieldType<'p>) -> Result<Value> {
        if declared.kind() != Kind::Reference {
            return self.pop(declared.kind());
        }
        match self.pop_any()? {
            Value::Null => Ok(Value::Null),
            value @ Value::Reference(address)
                if self.program.is_assignable(self.heap[address].class, declared) =>
            {
                Ok(value)
            }
            other => self.mismatch(&format!("a reference to {}", type_name(declared)), other),
        }
    }

    /// Pops the values that fill exactly `slots` slots, and returns them bottom first.
    pub fn pop_slots(&mut self, mut slots: usize) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        while slots > 0 {
            let value = self.pop_any()?;
            let Some(left) = slots.checked_sub(value.slots()) else {
                return self.mismatch("a one-slot value", value);
            };
            slots = left;
            values.insert(0, value);
        }
        Ok(values)
    }

    fn register(&self, register: u16, slots: usize) -> Result<usize> {
        let (first, count) = (usize::from(register), self.frame().code.max_locals);
        if first + slots > count.into() {
            return stuck(format!(
                "there is no register {}: the method has {}",
                first + slots - 1,
                counted(count, "register")
            ));
        }
        Ok(first)
    }

    pub fn read_any(&self, register: u16) -> Result<Value> {
        Ok(self.frame().registers[self.register(register, 1)?])
    }

    pub fn read(&self, register: u16, kind: Kind) -> Result<Value> {
        match self.read_any(register)? {
            value if value.kind() == Some(kind) => Ok(value),
            other => self.mismatch(&format!("{} in register {register}", kind_name(kind)), other),
        }
    }

    pub fn write(&mut self, register: u16, value: Value) -> Result<()> {
        let index = self.register(register, value.slots())?;
        let registers = &mut self.frame_mut().registers;
        if index > 0 && registers[index - 1].slots() == 2 {
            registers[index - 1] = Value::Unset;
        }
        registers[index + value.slots() - 1] = Value::Unset;
        registers[index] = value;
        Ok(())
    }

    pub fn jump(&mut self, target: u32) -> Result<()> {
        let frame = self.frame_mut();
        match frame.routine.starts.get(target as usize) {
            Some(true) => frame.pc = target,
            Some(false) => return stuck("control goes to the middle of an instruction"),
            None => return stuck("control goes past the end of the code"),
        }
        Ok(())
    }
}
