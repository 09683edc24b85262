//! A listing as written, before names are resolved. Each `at` is a byte offset into the text.

#[derive(Clone, Debug)]
pub struct Name {
    pub at: usize,
    pub text: String,
}

#[derive(Clone, Debug)]
pub enum Type {
    Descriptor(String),
    /// `int`, `String[]`, or a descriptor that could also be a class: `C`, or `LA` before a semicolon.
    Named {
        name: Name,
        dimensions: usize,
        before_semicolon: bool,
    },
}

#[derive(Clone, Debug)]
pub enum Signature {
    Descriptor(String),
    Java { parameters: Vec<Type>, result: Option<Type> },
}

#[derive(Debug, Default)]
pub struct Class {
    pub at: usize,
    pub name: String,
    pub access: u16,
    pub version: Option<(u16, u16)>,
    pub superclass: Option<Name>,
    pub interfaces: Vec<Name>,
    pub fields: Vec<Field>,
    pub methods: Vec<Method>,
}

#[derive(Debug)]
pub struct Field {
    pub name: Name,
    pub access: u16,
    pub field_type: Type,
    pub value: Option<Literal>,
}

#[derive(Debug)]
pub struct Method {
    pub name: Name,
    pub access: u16,
    pub signature: Signature,
    pub parameter_names: Vec<Option<Name>>,
    pub registers: Option<u16>,
    pub stack_slots: Option<u16>,
    pub code: Vec<Item>,
    pub handlers: Vec<Handler>,
    /// `local` lines.
    pub locals: Vec<(u16, Type, Name)>,
}

impl Method {
    pub fn new(name: Name, access: u16, signature: Signature) -> Self {
        Self {
            name,
            access,
            signature,
            parameter_names: Vec::new(),
            registers: None,
            stack_slots: None,
            code: Vec::new(),
            handlers: Vec::new(),
            locals: Vec::new(),
        }
    }
}

#[derive(Debug)]
pub struct Handler {
    pub class: Option<Name>,
    pub from: Name,
    pub to: Name,
    pub using: Name,
}

#[derive(Debug)]
pub enum Item {
    Label(Name),
    Frame { at: usize, locals: Vec<FrameType>, stack: Vec<FrameType> },
    Instruction { at: usize, text: String, instruction: Instruction },
}

#[derive(Debug)]
pub enum FrameType {
    Top,
    Null,
    UninitializedThis,
    Uninitialized(Name),
    Value(Type),
}

#[derive(Debug)]
pub enum Instruction {
    /// An instruction that needs no name resolved, or the operands of `bytes`.
    Bytes(Vec<u8>),
    Register {
        opcode: u8,
        register: Register,
        delta: i16,
        wide: bool,
    },
    Constant {
        value: Literal,
        wide: bool,
    },
    Jump {
        opcode: u8,
        target: Name,
    },
    Switch {
        opcode: u8,
        cases: Vec<(i32, Name)>,
        default: Name,
    },
    /// `dimensions` is for `multianewarray`.
    Class {
        opcode: u8,
        class: Type,
        dimensions: Option<u8>,
    },
    Field {
        opcode: u8,
        member: Member,
        field_type: Option<Type>,
    },
    /// A plain `invoke` has no opcode: the declaration decides.
    Invoke {
        opcode: Option<u8>,
        member: Member,
        signature: Option<Signature>,
        is_interface: bool,
    },
}

#[derive(Debug)]
pub enum Register {
    Number(u16),
    Named(Name),
}

#[derive(Debug)]
pub struct Member {
    pub class: Option<Name>,
    pub name: Name,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    /// UTF-16, since escapes can spell lone surrogates.
    String(Vec<u16>),
    Class(Type),
}
