//! Calls, returns and class initialisation.

use bytecert_classfile::{
    BaseType, FieldType, InvokeKind, Kind, MemberRef, MethodDescriptor, instruction_length,
};

use crate::frame::{Frame, kind_name};
use crate::library;
use crate::machine::{Initialization, Machine};
use crate::objects::{member_name, non_null};
use crate::program::{OBJECT, Routine, can_override};
use crate::value::*;

/// The call depth at which `StackOverflowError` is thrown.
const DEEPEST_CALL: usize = 10_000;
const INCOMPATIBLE: &str = "java/lang/IncompatibleClassChangeError";

impl<'p> Machine<'p> {
    /// Starts the next initialiser that must run before the class is used, if any is left.
    pub fn initialize(&mut self, class: usize) -> Result<()> {
        let program = self.program;
        if self.initialization[class] == Initialization::Started {
            return Ok(());
        }
        let chain: Vec<usize> = program
            .superclasses(program.classes[class].name)
            .filter_map(|name| program.index_of(name))
            .collect();
        for &class in chain.iter().rev() {
            let name = program.classes[class].name;
            match self.initialization[class] {
                Initialization::Started => {}
                Initialization::Failed => return raise("java/lang/NoClassDefFoundError", text(name)),
                Initialization::NotStarted => {
                    self.initialization[class] = Initialization::Started;
                    if let Some(initializer) = program.routine(name, b"<clinit>", b"()V") {
                        return self.enter(initializer, Vec::new()).and(Err(Stop::Retry));
                    }
                }
            }
        }
        Ok(())
    }

    pub fn enter(&mut self, routine: &'p Routine<'p>, arguments: Vec<Value>) -> Result<()> {
        let Some(code) = &routine.code else {
            return match routine.method.access.is_native() {
                true => unsupported(format!("the native method {}", self.program.title(routine))),
                false => raise("java/lang/AbstractMethodError", self.program.title(routine)),
            };
        };
        if self.frames.len() == DEEPEST_CALL {
            return raise("java/lang/StackOverflowError", "");
        }
        let building = if let [Value::Uninitialized(this), ..] = arguments[..] { Some(this) } else { None };
        let mut registers: Vec<Value> = arguments
            .into_iter()
            .flat_map(|value| [value, Value::Unset].into_iter().take(value.slots()))
            .collect();
        if registers.len() > code.max_locals.into() {
            return stuck(format!(
                "the arguments of {} do not fit its registers",
                self.program.title(routine)
            ));
        }
        self.reserve(usize::from(code.max_locals) + usize::from(code.max_stack))?;
        registers.resize(code.max_locals.into(), Value::Unset);
        self.frames.push(Frame {
            routine,
            code,
            pc: 0,
            registers,
            stack: Vec::new(),
            height: 0,
            building,
            owes_super_call: building.is_some() && self.program.owner(routine) != OBJECT,
            monitors: Vec::new(),
        });
        Ok(())
    }

    pub fn leave(&mut self) -> Frame<'p> {
        let frame = self.frames.pop().expect("a method is running");
        self.memory -= usize::from(frame.code.max_locals) + usize::from(frame.code.max_stack);
        frame
    }

    /// A return instruction.
    pub fn finish(&mut self, kind: Option<Kind>) -> Result<()> {
        let declared = self.frame().routine.descriptor.result();
        if kind != declared.map(FieldType::kind) {
            let name = |kind: Option<Kind>| kind.map_or("nothing", kind_name);
            let declared = name(declared.map(FieldType::kind));
            return stuck(format!(
                "the instruction returns {}, but the method returns {declared}",
                name(kind)
            ));
        }
        let result =
            declared.map(|declared| Ok::<_, Stop>(self.pop_as(declared)?.narrowed(declared))).transpose()?;
        if self.frame().owes_super_call {
            return stuck("the constructor returns without calling `super(...)` or `this(...)`");
        }
        if !std::mem::take(&mut self.frame_mut().monitors).is_empty() {
            return raise("java/lang/IllegalMonitorStateException", "");
        }
        let callee = self.leave();
        if self.frames.is_empty() {
            self.result = result;
        } else if callee.routine.method.name != b"<clinit>" {
            self.resume(result, callee.building)?;
        }
        Ok(())
    }

    /// Goes on after a call. If that was a constructor, every copy of its object is now usable.
    fn resume(&mut self, result: Option<Value>, built: Option<Address>) -> Result<()> {
        let frame = self.frame_mut();
        let next = frame.pc + instruction_length(frame.code.bytes, frame.pc)?;
        if let Some(object) = built {
            let values = frame.registers.iter_mut().chain(&mut frame.stack);
            values
                .filter(|value| **value == Value::Uninitialized(object))
                .for_each(|value| *value = Value::Reference(object));
            frame.owes_super_call &= frame.building != built;
        }
        result.map_or(Ok(()), |result| self.push(result))?;
        self.jump(next)
    }

    pub fn invoke(&mut self, kind: InvokeKind, method: MemberRef<'p>) -> Result<()> {
        let arguments = self.pop_arguments(kind, method)?;
        let resolved = self.resolve(kind, method)?;
        let target = match (kind, resolved) {
            (InvokeKind::Static, Some(routine)) => self.initialize(routine.class).map(|()| resolved)?,
            (InvokeKind::Static, None) => None,
            _ => self.select(kind, method, resolved, non_null(arguments[0])?)?,
        };
        if let Some(routine) = target {
            return self.enter(routine, arguments);
        }
        let result = self.call_library(method, &arguments)?;
        self.resume(result, (method.name == b"<init>").then(|| non_null(arguments[0])).transpose()?)
    }

    fn pop_arguments(&mut self, kind: InvokeKind, method: MemberRef<'p>) -> Result<Vec<Value>> {
        let parameters: Vec<_> = MethodDescriptor::parse(method.descriptor)?.parameters().collect();
        let mut arguments =
            parameters.into_iter().rev().map(|declared| self.pop_as(declared)).collect::<Result<Vec<_>>>()?;
        let current = self.program.owner(self.frame().routine);
        match (kind, method.name) {
            (InvokeKind::Special, b"<init>") => {
                arguments.push(self.pop_uninitialized(method.class, current)?)
            }
            (_, [b'<', ..]) => return stuck(format!("this instruction cannot call {}", text(method.name))),
            (InvokeKind::Static, _) => {}
            (InvokeKind::Special, _) => arguments.push(self.pop_as(class_type(current))?),
            (InvokeKind::Virtual, _) => {
                arguments.push(self.pop_as(FieldType::from_class_name(method.class)?)?)
            }
            (InvokeKind::Interface, _) => arguments.push(self.pop_as(class_type(OBJECT))?),
        }
        arguments.reverse();
        Ok(arguments)
    }

    /// Pops the receiver of a constructor of `class`.
    fn pop_uninitialized(&mut self, class: &'p [u8], current: &'p [u8]) -> Result<Value> {
        let receiver = self.pop_any()?;
        let fits = match receiver {
            Value::Uninitialized(this) if self.frame().building == Some(this) => {
                class == current || Some(class) == self.program.superclass(current)
            }
            Value::Uninitialized(object) => self.heap[object].class == class_type(class),
            _ => false,
        };
        let expected = || format!("an object that awaits a constructor of {}", type_name(class_type(class)));
        if fits { Ok(receiver) } else { self.mismatch(&expected(), receiver) }
    }

    /// The method that a reference names; `None` if it is outside the listing.
    fn resolve(&self, kind: InvokeKind, method: MemberRef<'p>) -> Result<Option<&'p Routine<'p>>> {
        let (program, MemberRef { class, name, descriptor, .. }) = (self.program, method);
        if program.is_interface(class).is_some_and(|is_interface| is_interface != method.is_interface) {
            return raise(INCOMPATIBLE, member_name(method));
        }
        let is_constructor = name == b"<init>";
        let mut owners = program.superclasses(class).take(if is_constructor { 1 } else { usize::MAX });
        let inherited = || program.interface_methods(class, name, descriptor).first().copied();
        let Some(routine) =
            owners.find_map(|owner| program.routine(owner, name, descriptor)).or_else(inherited)
        else {
            let is_outside =
                |owner: &&[u8]| program.class(owner).is_none() && library::may_declare(owner, name);
            let may_exist = match is_constructor {
                true => program.class(class).is_none(),
                false => program.supertypes(class).iter().any(is_outside),
            };
            return if may_exist {
                Ok(None)
            } else {
                raise("java/lang/NoSuchMethodError", member_name(method))
            };
        };
        if !program.is_visible(
            program.owner(routine),
            routine.method.access,
            program.owner(self.frame().routine),
        ) {
            return raise("java/lang/IllegalAccessError", member_name(method));
        }
        if routine.method.is_static() != (kind == InvokeKind::Static) {
            return raise(INCOMPATIBLE, member_name(method));
        }
        Ok(Some(routine))
    }

    /// The method that runs for a receiver; `None` if it is outside the listing.
    fn select(
        &self,
        kind: InvokeKind,
        method: MemberRef<'p>,
        resolved: Option<&'p Routine<'p>>,
        receiver: Address,
    ) -> Result<Option<&'p Routine<'p>>> {
        let (program, MemberRef { class, name, descriptor, .. }) = (self.program, method);
        if name == b"<init>" {
            return Ok(resolved);
        }
        if method.is_interface && !self.is_instance(receiver, class_type(class))? {
            let receiver = type_name(self.heap[receiver].class);
            return raise(INCOMPATIBLE, format!("{receiver} does not implement {}", text(class)));
        }
        let current = program.owner(self.frame().routine);
        let start = match (kind, self.heap[receiver].class) {
            (InvokeKind::Special, _) if !program.supertypes(current).contains(&class) => {
                return stuck(format!("{} is not a supertype of {}", text(class), text(current)));
            }
            _ if resolved.is_some_and(|routine| routine.method.access.is_private()) => return Ok(resolved),
            (InvokeKind::Special, _) if class == current || method.is_interface => class,
            (InvokeKind::Special, _) => program.superclass(current).unwrap_or(class),
            (_, FieldType { dimensions: 0, base: BaseType::Class(class) }) => class,
            _ => OBJECT,
        };
        let overrides = |routine: &&Routine<'p>| {
            let sees = |old: &Routine<'p>| {
                program.is_visible(program.owner(old), old.method.access, program.owner(routine))
            };
            can_override(&routine.method) && resolved.is_none_or(sees)
        };
        let mut declared =
            program.superclasses(start).filter_map(|owner| program.routine(owner, name, descriptor));
        if let Some(routine) = declared.find(overrides) {
            if kind == InvokeKind::Interface && !routine.method.access.is_public() {
                return raise(
                    "java/lang/IllegalAccessError",
                    format!("{} is not public", program.title(routine)),
                );
            }
            return Ok(Some(routine));
        }
        let mut defaults = program.interface_methods(start, name, descriptor);
        defaults.retain(|routine| routine.code.is_some());
        let is_outside = |owner| program.class(owner).is_none() && library::may_declare(owner, name);
        match defaults[..] {
            _ if resolved.is_none() || program.superclasses(start).any(is_outside) && defaults.is_empty() => {
                Ok(None)
            }
            [] => raise("java/lang/AbstractMethodError", member_name(method)),
            [only] => Ok(Some(only)),
            _ => raise(INCOMPATIBLE, format!("{} has conflicting default methods", member_name(method))),
        }
    }
}
