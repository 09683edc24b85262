//! The machine's state, its main loop, and exceptions.

use bytecert_classfile::{FieldType, mutf8};
use rustc_hash::FxHashMap;

use crate::frame::{Frame, kind_name};
use crate::library::java_decimal;
use crate::program::{Program, Routine};
use crate::value::*;
use crate::{Outcome, Run, State};

/// The most values that the heap and the frames may hold. Nothing on the heap is ever freed.
const MEMORY_LIMIT: usize = 1 << 24;
/// The supertypes, handlers and registers that a run may go through for each step that it is allowed.
const EFFORT_PER_STEP: u64 = 32;
/// The most elements, fields or characters shown of one object.
const LONGEST_SHOWN: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Initialization {
    NotStarted,
    Started,
    Failed,
}

pub struct Machine<'p> {
    pub program: &'p Program<'p>,
    pub frames: Vec<Frame<'p>>,
    pub heap: Vec<Object<'p>>,
    pub statics: FxHashMap<FieldId, Value>,
    pub initialization: Vec<Initialization>,
    /// The objects of string constants, and `System.out` under `None`.
    pub interned: FxHashMap<Option<&'p [u8]>, Address>,
    pub output: String,
    /// What the current instruction has popped, so that its stack can be put back.
    pub popped: Vec<Value>,
    /// The result of the outermost method.
    pub result: Option<Value>,
    pub memory: usize,
    steps: u64,
    step_limit: u64,
    stopped_at: Option<State>,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program<'p>, step_limit: u64) -> Self {
        Self {
            program,
            frames: Vec::new(),
            heap: Vec::new(),
            statics: FxHashMap::default(),
            initialization: vec![Initialization::NotStarted; program.classes.len()],
            interned: FxHashMap::default(),
            output: String::new(),
            popped: Vec::new(),
            result: None,
            memory: 0,
            steps: 0,
            step_limit,
            stopped_at: None,
        }
    }

    pub fn run(
        mut self,
        routine: &'p Routine<'p>,
        arguments: Vec<Value>,
        mut trace: Option<&mut dyn FnMut(State) -> bool>,
    ) -> Run {
        let outcome = match self.run_to_end(routine, arguments, &mut trace) {
            Ok(()) => Outcome::Returned(self.result.map(|result| self.show_contents(result))),
            Err(Stop::Halt(outcome)) => outcome,
            Err(Stop::Raise(class, message)) => {
                Outcome::Threw { class: class.into(), message: Some(message) }
            }
            Err(Stop::Throw(_) | Stop::Retry) => unreachable!("`execute` handles these"),
        };
        let mut statics = Vec::new();
        for (class, file) in self.program.classes.iter().enumerate() {
            for (index, field) in file.fields.iter().enumerate().filter(|(_, field)| field.access.is_static())
            {
                let value = self.static_value((class, index)).map(|value| self.show_contents(value));
                statics.extend(
                    value.ok().map(|value| (format!("{}.{}", text(file.name), text(field.name)), value)),
                );
            }
        }
        let (method, steps) = (self.program.title(routine), self.steps);
        Run { method, outcome, steps, stopped_at: self.stopped_at, output: self.output, statics }
    }

    fn run_to_end(
        &mut self,
        routine: &'p Routine<'p>,
        arguments: Vec<Value>,
        trace: &mut Option<&mut dyn FnMut(State) -> bool>,
    ) -> Result<()> {
        loop {
            match self.initialize(routine.class) {
                Err(Stop::Retry) => self.execute(trace)?,
                done => break done?,
            }
        }
        self.enter(routine, arguments)?;
        self.execute(trace)
    }

    /// Runs until no frame is left.
    fn execute(&mut self, trace: &mut Option<&mut dyn FnMut(State) -> bool>) -> Result<()> {
        while let Some(frame) = self.frames.last() {
            let (depth, height, count) = (self.frames.len(), frame.height, frame.stack.len());
            if self.steps == self.step_limit || self.is_exhausted_by(0) {
                self.stopped_at = Some(self.state());
                return Err(Stop::Halt(Outcome::StepLimit));
            }
            self.steps += 1;
            trace.take_if(|observe| !observe(self.state()));
            self.popped.clear();
            let Err(stop) = self.step() else { continue };
            if let Some(frame) = self.frames.get_mut(depth - 1) {
                frame.stack.truncate(count - self.popped.len());
                frame.stack.extend(self.popped.iter().rev());
                frame.height = height;
            }
            let handled = match stop {
                Stop::Retry => Ok(()),
                Stop::Throw(exception) => self.unwind(exception),
                Stop::Raise(class, message) => {
                    self.exception(class, message).and_then(|new| self.unwind(new))
                }
                Stop::Halt(_) => Err(stop),
            };
            if handled.is_err() && !self.frames.is_empty() {
                self.stopped_at = Some(self.state());
            }
            handled?;
        }
        Ok(())
    }

    fn is_exhausted_by(&self, effort: usize) -> bool {
        self.program.exert(effort) / EFFORT_PER_STEP > self.step_limit.max(1 << 16)
    }

    fn exception(&mut self, class: &'static str, message: String) -> Result<Address> {
        let contents = Contents::Instance {
            fields: FxHashMap::default(),
            message: Some(message).filter(|m| !m.is_empty()),
        };
        self.allocate(class_type(class.as_bytes()), contents)
    }

    /// Goes to the handler of an exception. Without one, it halts with the frames as they are.
    fn unwind(&mut self, mut exception: Address) -> Result<()> {
        for depth in (0..self.frames.len()).rev() {
            let Frame { routine, code, pc, .. } = self.frames[depth];
            let thrown = self.heap[exception].class;
            let is_a = |class| self.program.is_subtype(thrown, class_type(class)) == Some(true);
            for row in code.handlers() {
                if self.is_exhausted_by(1) {
                    return Err(Stop::Halt(Outcome::StepLimit));
                }
                if row.covers(pc)
                    && self.program.classes[routine.class]
                        .pool
                        .optional_class_name(row.catch_type)?
                        .is_none_or(is_a)
                {
                    (depth + 1..self.frames.len()).for_each(|_| _ = self.leave());
                    let frame = self.frame_mut();
                    (frame.stack, frame.height) = (Vec::new(), 0);
                    self.push(Value::Reference(exception))?;
                    return self.jump(row.handler_pc);
                }
            }
            let is_error = is_a(b"java/lang/Error");
            if !self.frames[depth].monitors.is_empty() {
                exception = self.exception("java/lang/IllegalMonitorStateException", String::new())?;
            }
            if routine.method.name == b"<clinit>" {
                self.initialization[routine.class] = Initialization::Failed;
                if !is_error {
                    exception = self.exception("java/lang/ExceptionInInitializerError", type_name(thrown))?;
                }
            }
        }
        let Object { class, contents } = &self.heap[exception];
        let message = if let Contents::Instance { message, .. } = contents { message.clone() } else { None };
        Err(Stop::Halt(Outcome::Threw { class: class.to_string(), message }))
    }

    pub fn reserve(&mut self, values: usize) -> Result<()> {
        self.program.exert(values / 16);
        self.memory = self.memory.saturating_add(values);
        if self.memory > MEMORY_LIMIT { Err(Stop::Halt(Outcome::MemoryLimit)) } else { Ok(()) }
    }

    pub fn allocate(&mut self, class: FieldType<'p>, contents: Contents) -> Result<Address> {
        self.reserve(size_of::<Object<'_>>() / size_of::<Value>())?;
        self.heap.push(Object { class, contents });
        Ok(self.heap.len() - 1)
    }

    fn state(&self) -> State {
        let frame = self.frame();
        let show = |values: &[Value]| values.iter().map(|&value| self.show(value)).collect();
        State {
            location: self.program.location(frame.routine, frame.pc),
            depth: self.frames.len() - 1,
            registers: show(&frame.registers),
            stack: show(&frame.stack),
        }
    }

    /// A value in brief. Objects are numbered in the order of their creation: `Point#1`.
    pub fn show(&self, value: Value) -> String {
        match value {
            Value::Unset => "-".into(),
            Value::Int(value) => value.to_string(),
            Value::Long(value) => format!("{value}L"),
            Value::Float(value) => java_decimal(format!("{value:e}")) + "f",
            Value::Double(value) => java_decimal(format!("{value:e}")),
            Value::Null => "null".into(),
            Value::ReturnAddress(pc) => format!("ret@{pc}"),
            Value::Uninitialized(address) => format!("new {}", self.show(Value::Reference(address))),
            Value::Reference(address) => match &self.heap[address].contents {
                Contents::Text(whole) => {
                    let start: String = whole.chars().take(LONGEST_SHOWN).collect();
                    let rest = if start.len() < whole.len() { "..." } else { "" };
                    format!("\"{}{rest}\"", text(&mutf8::encode(&start)))
                }
                _ => format!("{}#{}", type_name(self.heap[address].class), address + 1),
            },
        }
    }

    /// A value with the elements of an array, or the fields that have been written.
    fn show_contents(&self, value: Value) -> String {
        let Value::Reference(address) = value else { return self.show(value) };
        let list = |parts: Vec<String>, total: usize| {
            parts.join(", ") + if total > parts.len() { ", ..." } else { "" }
        };
        match &self.heap[address].contents {
            Contents::Array(elements) => {
                let shown = elements.iter().take(LONGEST_SHOWN).map(|&element| self.show(element));
                format!("[{}]", list(shown.collect(), elements.len()))
            }
            Contents::Instance { fields, .. } if !fields.is_empty() => {
                let mut sorted: Vec<_> = fields.iter().collect();
                sorted.sort_by_key(|field| field.0);
                let shown = sorted.into_iter().take(LONGEST_SHOWN).map(|(&(class, index), &value)| {
                    format!("{}: {}", text(self.program.classes[class].fields[index].name), self.show(value))
                });
                format!("{} {{ {} }}", self.show(value), list(shown.collect(), fields.len()))
            }
            _ => self.show(value),
        }
    }

    /// A value as an error names it.
    pub fn describe(&self, value: Value) -> String {
        match (value, value.kind()) {
            (Value::ReturnAddress(_), _) => "a return address".into(),
            (_, None) => "no value".into(),
            (Value::Null, _) => "null".into(),
            (Value::Uninitialized(address), _) => {
                format!("an uninitialised {}", type_name(self.heap[address].class))
            }
            (Value::Reference(_), _) => format!("the object {}", self.show(value)),
            (_, Some(kind)) => format!("{} ({})", kind_name(kind), self.show(value)),
        }
    }
}
