//! Replaces a class's methods by one small random method.
//!
//! Compilers never emit the code on which the two verifiers' finer rules turn: merges of arrays with
//! interfaces, objects that stay uninitialised across jumps, tangled subroutines, odd stack map frames.
//! These programs are made of such pieces, and are short enough that many verify.

use bytecert_classfile::opcode::*;
use bytecert_classfile::{access, tag};
use fastrand::Rng;

use crate::model::{Attribute, Class, Code, Member, set_word, words};
use crate::pick;
use crate::vocabulary::{TYPES, class_name};

const OBJECT: &str = "java/lang/Object";
const LIST: &str = "java/util/AbstractList";
/// `this`, two parameters and two spare registers.
const REGISTERS: u8 = 5;
const UNINITIALIZED_THIS: u8 = 6;

struct Writer<'w> {
    class: &'w mut Class,
    rng: &'w mut Rng,
    code: Code,
    /// The few types that this program uses, so that they often meet.
    types: [&'static str; 3],
    /// Offsets between statements.
    labels: Vec<u16>,
    /// The jumps whose targets are still to be drawn.
    jumps: Vec<usize>,
    /// The `jsr`s.
    calls: Vec<usize>,
    allocations: Vec<u16>,
    /// Where frames go, each with its stack as verification type entries.
    frames: Vec<(u16, Option<Vec<u8>>)>,
}

pub fn replace_methods(class: &mut Class, rng: &mut Rng) -> Option<()> {
    let name = class.text(class.link(class.this, 0)).to_vec();
    let is_interface = rng.u8(..12) == 0;
    (class.pool, class.attributes) = (vec![Vec::new()], Vec::new());
    (class.major, class.minor) = (pick(rng, &[46, 49, 49, 49, 50, 50, 51, 52, 52, 61]), 0);
    class.access =
        access::PUBLIC | if is_interface { access::INTERFACE | access::ABSTRACT } else { access::SUPER };
    class.this = class.class(name);
    class.superclass =
        class.class(if is_interface { OBJECT } else { pick(rng, &[OBJECT, LIST, "java/util/ArrayList"]) });
    class.interfaces = vec![class.class("java/util/List")];
    let types = [(); 3].map(|()| pick(rng, TYPES));
    let (name, descriptor) = (class.utf8("own"), class.utf8(types[0]));
    class.fields = vec![Member {
        access: access::PUBLIC | access::STATIC | access::FINAL,
        name,
        descriptor,
        ..Member::default()
    }];

    let name = match is_interface {
        true if class.major < 52 => "<clinit>",
        false if rng.u8(..3) == 0 => "<init>",
        _ => "run",
    };
    let code =
        Code { max_stack: pick(rng, &[2, 4, 6, 6, 6]), max_locals: REGISTERS.into(), ..Code::default() };
    let (labels, jumps, calls, allocations, frames) = Default::default();
    let mut writer = Writer { class, rng, code, types, labels, jumps, calls, allocations, frames };
    writer.body(name == "<init>");
    let code = Some(writer.code);
    let descriptor = if name == "<clinit>" { "()V".into() } else { format!("({}{})V", types[0], types[1]) };
    let (name, descriptor) = (class.utf8(name), class.utf8(descriptor));
    let flags = access::PUBLIC | if class.text(name) == b"<clinit>" { access::STATIC } else { 0 };
    class.methods = vec![Member { access: flags, name, descriptor, code, attributes: Vec::new() }];
    Some(())
}

/// How far the opcode for a type is from the one for `int`.
fn kind_offset(descriptor: &str) -> u8 {
    match descriptor {
        "I" | "Z" => 0,
        "J" => 1,
        "F" => 2,
        "D" => 3,
        _ => 4,
    }
}

impl Writer<'_> {
    fn pc(&self) -> u16 {
        self.code.bytes.len() as u16
    }

    fn emit(&mut self, bytes: &[u8]) {
        self.code.bytes.extend(bytes);
    }

    fn emit_with(&mut self, opcode: u8, index: u16) {
        self.emit(&[opcode]);
        self.emit(&index.to_be_bytes());
    }

    fn any_type(&mut self) -> &'static str {
        pick(self.rng, &self.types)
    }

    fn any_register(&mut self) -> u8 {
        pick(self.rng, &[0, 1, 1, 2, 2, 3, 3, 3])
    }

    fn any_class(&mut self) -> u16 {
        let name = pick(
            self.rng,
            &[OBJECT, LIST, "java/util/List", "java/util/Collection", "java/lang/Runnable", "[I"],
        );
        let choices = [self.class.this, self.class.superclass, self.class.class(name)];
        pick(self.rng, &choices)
    }

    /// The verifier resolves no static field, so one can have any type.
    fn static_field(&mut self, opcode: u8, descriptor: &str) {
        let field = self.class.reference(tag::FIELD_REF, self.class.this, "any", descriptor);
        self.emit_with(opcode, field);
    }

    /// Pushes a value that is probably of this type.
    fn value(&mut self, descriptor: &str) {
        let register = self.any_register();
        match self.rng.u8(..10) {
            0..3 => self.emit(&[ILOAD + kind_offset(descriptor), register]),
            3 if kind_offset(descriptor) == 4 => self.emit(&[ACONST_NULL]),
            _ => self.static_field(GETSTATIC, descriptor),
        }
    }

    fn receiver(&mut self) {
        let descriptor = pick(
            self.rng,
            &["Ljava/util/ArrayList;", "Ljava/lang/Object;", "Ljava/util/List;", self.types[0]],
        );
        if self.rng.bool() { self.emit(&[ALOAD_0]) } else { self.value(descriptor) }
    }

    /// Uses up a value of about this type.
    fn consume(&mut self, descriptor: &str) {
        let (register, other) = (self.any_register(), self.any_type());
        match self.rng.u8(..10) {
            0..4 => self.emit(&[ISTORE + kind_offset(descriptor), register]),
            4 | 5 => self.static_field(PUTSTATIC, descriptor),
            6..9 => self.static_field(PUTSTATIC, other),
            _ => {
                let uses: [&[u8]; 8] = [
                    &[POP],
                    &[MONITORENTER],
                    &[ARRAYLENGTH, POP],
                    &[ICONST_0, AALOAD, ASTORE_3],
                    &[ICONST_0, BALOAD, POP],
                    &[ICONST_0, ACONST_NULL, AASTORE],
                    &[DUP, IF_ACMPEQ, 0, 3],
                    &[IFNULL, 0, 3],
                ];
                let bytes = pick(self.rng, &uses);
                self.emit(bytes);
                if bytes.ends_with(&[0, 3]) {
                    self.frames.push((self.pc(), None));
                }
            }
        }
    }

    fn construct(&mut self, owner: u16) {
        let constructor = self.class.reference(tag::METHOD_REF, owner, "<init>", "()V");
        self.emit_with(INVOKESPECIAL, constructor);
    }

    fn statement(&mut self) {
        let (first, second, owner, register) =
            (self.any_type(), self.any_type(), self.any_class(), self.any_register());
        self.labels.push(self.pc());
        match self.rng.u8(..20) {
            0..5 => {
                self.value(first);
                self.consume(first);
            }
            5..8 => {
                let jump =
                    pick(self.rng, &[&[ICONST_0, IFEQ][..], &[ICONST_0, IFEQ], &[ICONST_0, IFEQ], &[GOTO]]);
                self.emit(jump);
                self.jumps.push(self.code.bytes.len() - 1);
                self.emit(&[0, 0]);
                self.frames.extend((jump == [GOTO]).then_some((self.pc(), None)));
            }
            8..11 => self.conditional(first, second),
            11 => {
                self.allocations.push(self.pc());
                self.emit_with(NEW, owner);
                self.emit(&[ASTORE, register]);
                if self.rng.bool() {
                    self.statement();
                }
                self.emit(&[ALOAD, register]);
                if self.rng.bool() { self.construct(owner) } else { self.consume("[I") }
            }
            12 => {
                self.emit(&[ALOAD, register % 2 * register]);
                self.construct(owner);
            }
            13 | 14 => self.member(owner),
            15 => {
                let count = self.rng.usize(2..5);
                let constants: Vec<_> =
                    (0..count).map(|_| pick(self.rng, &[ICONST_0, ICONST_0, LCONST_0])).collect();
                let shuffles = [self.rng.u8(POP..=SWAP), self.rng.u8(POP..=SWAP)];
                self.emit(&[&constants[..], &shuffles, &[RETURN]].concat());
                self.frames.push((self.pc(), None));
            }
            _ if self.class.major <= 50 => {
                self.calls.push(self.code.bytes.len());
                self.emit(&[JSR, 0, 0]);
            }
            _ => self.emit(&[NOP]),
        }
    }

    /// `condition ? first : second`, and a use of it.
    fn conditional(&mut self, first: &'static str, second: &'static str) {
        self.emit(&[ICONST_0, IFEQ, 0, 9]);
        self.static_field(GETSTATIC, first);
        self.emit(&[GOTO, 0, 6]);
        self.frames.push((self.pc(), None));
        self.static_field(GETSTATIC, second);
        let declared = self.any_type();
        let entry = self.entry(declared);
        self.frames.push((self.pc(), Some(entry)));
        self.consume(declared);
    }

    /// A use of a protected member, of the class's own field, or of `invokespecial`.
    fn member(&mut self, owner: u16) {
        self.receiver();
        let (opcode, kind, name, descriptor, after) = match self.rng.u8(..6) {
            0 => (GETFIELD, tag::FIELD_REF, "modCount", "I", POP),
            1 => (INVOKEVIRTUAL, tag::METHOD_REF, "clone", "()Ljava/lang/Object;", POP),
            2 => (INVOKEVIRTUAL, tag::METHOD_REF, "finalize", "()V", NOP),
            3 => (INVOKESPECIAL, tag::METHOD_REF, "finalize", "()V", NOP),
            4 => (INVOKESPECIAL, tag::INTERFACE_METHOD_REF, "clear", "()V", NOP),
            _ => {
                self.value(self.types[0]);
                (PUTFIELD, tag::FIELD_REF, pick(self.rng, &["own", "own", "other"]), self.types[0], NOP)
            }
        };
        let member = self.class.reference(kind, owner, name, descriptor);
        self.emit_with(opcode, member);
        self.emit(&[after]);
    }

    fn statements(&mut self, most: u8) {
        (0..self.rng.u8(..=most)).for_each(|_| self.statement());
    }

    fn body(&mut self, is_constructor: bool) {
        self.statements(if is_constructor { 1 } else { 2 });
        if is_constructor {
            self.labels.push(self.pc());
            self.emit(&[ALOAD_0]);
            let has_frames = self.rng.u8(..4) == 0;
            self.frames.extend(has_frames.then_some((self.pc(), Some(vec![UNINITIALIZED_THIS]))));
            self.construct(self.class.superclass);
            self.frames.extend(has_frames.then_some((self.pc(), None)));
        }
        self.statement();
        self.statements(2);
        self.labels.push(self.pc());
        self.emit(&[RETURN]);
        if self.rng.u8(..3) == 0 {
            let (start, end) = (pick(self.rng, &self.labels), pick(self.rng, &self.labels));
            self.code.handlers.push([start.min(end), start.max(end) + u16::from(start == end), self.pc(), 0]);
            let thrown = self.entry("Ljava/lang/Throwable;");
            self.frames.push((self.pc(), Some(thrown)));
            self.statements(1);
            let ending = pick(self.rng, &[ATHROW, ATHROW, RETURN]);
            self.emit(&[ending]);
        }
        self.subroutines();
        for jump in std::mem::take(&mut self.jumps) {
            let target = pick(self.rng, &self.labels);
            set_word(&mut self.code.bytes, jump + 1, target.wrapping_sub(jump as u16));
            self.frames.push((target, None));
        }
        self.write_frames();
    }

    fn subroutines(&mut self) {
        let mut entries = Vec::new();
        while !self.calls.is_empty() && entries.len() < pick(self.rng, &[1, 2, 2]) {
            let register = pick(self.rng, &[4, 4, 3]);
            entries.push(self.pc());
            self.emit(&[ASTORE, register]);
            self.statements(2);
            let register = pick(self.rng, &[register, register, register, 4]);
            self.labels.push(self.pc());
            self.emit(&[RET, register]);
        }
        for &call in &self.calls {
            set_word(&mut self.code.bytes, call + 1, pick(self.rng, &entries).wrapping_sub(call as u16));
        }
    }

    /// A verification type entry: usually for `descriptor`, sometimes a special one.
    fn entry(&mut self, descriptor: &str) -> Vec<u8> {
        match (self.rng.u8(..16), descriptor) {
            (0, _) => vec![pick(self.rng, &[0, 5, UNINITIALIZED_THIS])],
            (1, _) if !self.allocations.is_empty() => {
                [vec![8], words(&[pick(self.rng, &self.allocations)])].concat()
            }
            (_, "I" | "Z") => vec![1],
            (_, "F") => vec![2],
            (_, "D") => vec![3],
            (_, "J") => vec![4],
            _ => [vec![7], words(&[self.class.class(class_name(descriptor))])].concat(),
        }
    }

    fn write_frames(&mut self) {
        let mut frames = std::mem::take(&mut self.frames);
        frames.retain(|&(pc, _)| pc < self.pc());
        frames.sort_by_key(|&(pc, _)| pc);
        frames.dedup_by_key(|&mut (pc, _)| pc);
        let (mut data, mut next) = (words(&[frames.len() as u16]), 0);
        for (pc, stack) in frames {
            let delta = words(&[pc - std::mem::replace(&mut next, pc + 1)]);
            let frame = match (self.rng.u8(..10), stack) {
                (0..3, stack) => {
                    let this =
                        pick(self.rng, &[&[0][..], &[UNINITIALIZED_THIS], &[7, 0, self.class.this as u8]])
                            .to_vec();
                    let registers = [this, self.entry(self.types[0]), self.entry(self.types[1])];
                    let count = self.rng.usize(..=3);
                    let height = words(&[stack.is_some().into()]);
                    [
                        vec![255],
                        delta,
                        words(&[count as u16]),
                        registers[..count].concat(),
                        height,
                        stack.unwrap_or_default(),
                    ]
                    .concat()
                }
                (_, Some(stack)) => [vec![247], delta, stack].concat(),
                (3, None) => [vec![self.rng.u8(248..251)], delta].concat(),
                (4, None) => [vec![252], delta, self.entry(self.types[2])].concat(),
                (_, None) => [vec![251], delta].concat(),
            };
            data.extend(frame);
        }
        self.code.attributes.push(Attribute { name: self.class.utf8("StackMapTable"), data });
    }
}
