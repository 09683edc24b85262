//! Instructions, with `wide`, the short forms and both switches normalised.

mod decode;

pub use decode::{Instructions, instruction_length};

/// How a value is held in a register or on the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    Long,
    Float,
    Double,
    Reference,
}

impl Kind {
    #[inline]
    pub const fn slots(self) -> u16 {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }
}

/// The elements of an array. `baload` and `bastore` have `Byte` and serve boolean arrays too;
/// only `newarray` has `Boolean`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ArrayKind {
    Int,
    Long,
    Float,
    Double,
    Reference,
    Byte,
    Char,
    Short,
    Boolean,
}

impl ArrayKind {
    /// How an element is held on the stack.
    pub const fn kind(self) -> Kind {
        match self {
            Self::Long => Kind::Long,
            Self::Float => Kind::Float,
            Self::Double => Kind::Double,
            Self::Reference => Kind::Reference,
            Self::Int | Self::Byte | Self::Char | Self::Short | Self::Boolean => Kind::Int,
        }
    }
}

/// A two-operand operation. The right operand of a shift is always an `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    Ushr,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Eq,
    Ne,
    Lt,
    Ge,
    Gt,
    Le,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum InvokeKind {
    Virtual,
    Special,
    Static,
    Interface,
}

/// A `tableswitch` or `lookupswitch`. Every target lies inside the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Switch<'a> {
    pub default: u32,
    pc: u32,
    /// The first key of a `tableswitch`.
    low: Option<i32>,
    words: &'a [[u8; 4]],
}

impl<'a> Switch<'a> {
    /// Each key with its target, in file order.
    pub fn cases(&self) -> impl ExactSizeIterator<Item = (i32, u32)> + Clone + use<'a> {
        let Self { pc, low, words, .. } = *self;
        let stride = if low.is_some() { 1 } else { 2 };
        words.chunks_exact(stride).enumerate().map(move |(position, row)| {
            let key = low.map_or(i32::from_be_bytes(row[0]), |low| low.wrapping_add(position as i32));
            (key, pc.wrapping_add_signed(i32::from_be_bytes(row[stride - 1])))
        })
    }

    pub fn is_table(&self) -> bool {
        self.low.is_some()
    }
}

/// A decoded instruction.
///
/// A bare `u16` is a pool index, except in `Load`, `Store` and `Ret`, where it is a register. A `u32` is an
/// absolute target inside the code, though not necessarily at the start of an instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction<'a> {
    Nop,
    ConstNull,
    /// `iconst_*`, `bipush` and `sipush`.
    ConstInt(i32),
    ConstLong(i64),
    ConstFloat(f32),
    ConstDouble(f64),
    /// `ldc` and `ldc_w`.
    Ldc(u16),
    Ldc2(u16),
    Load(Kind, u16),
    Store(Kind, u16),
    ArrayLoad(ArrayKind),
    ArrayStore(ArrayKind),
    Pop,
    Pop2,
    Dup,
    DupX1,
    DupX2,
    Dup2,
    Dup2X1,
    Dup2X2,
    Swap,
    Binary(Kind, BinaryOp),
    Neg(Kind),
    Iinc {
        local: u16,
        delta: i16,
    },
    Convert {
        from: Kind,
        to: Kind,
    },
    /// `i2b`, `i2c` and `i2s`.
    Narrow(ArrayKind),
    /// `lcmp`, `fcmp?` and `dcmp?`. `nan` is the result when an operand is NaN, and 0 for `lcmp`.
    Compare {
        kind: Kind,
        nan: i8,
    },
    /// Compares an `int` with zero.
    If(Condition, u32),
    IfIntCompare(Condition, u32),
    /// The condition is `Eq` or `Ne`.
    IfRefCompare(Condition, u32),
    IfNull(u32),
    IfNonNull(u32),
    Goto(u32),
    Jsr(u32),
    Ret(u16),
    Switch(Switch<'a>),
    Return(Option<Kind>),
    GetStatic(u16),
    PutStatic(u16),
    GetField(u16),
    PutField(u16),
    Invoke(InvokeKind, u16),
    InvokeDynamic(u16),
    New(u16),
    /// `newarray`: the kind is never `Reference`.
    NewArray(ArrayKind),
    /// `anewarray`: the constant names the element type.
    NewRefArray(u16),
    MultiNewArray {
        class: u16,
        dimensions: u8,
    },
    ArrayLength,
    Throw,
    CheckCast(u16),
    InstanceOf(u16),
    MonitorEnter,
    MonitorExit,
}

impl Instruction<'_> {
    /// Whether the next instruction can run directly after this one. False for `jsr`.
    #[inline]
    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Self::Goto(_) | Self::Jsr(_) | Self::Ret(_) | Self::Switch(_) | Self::Return(_) | Self::Throw
        )
    }

    /// Visits every explicit jump target.
    #[inline(always)]
    pub fn for_each_target(&self, mut visit: impl FnMut(u32)) {
        match *self {
            Self::If(_, target) | Self::IfIntCompare(_, target) | Self::IfRefCompare(_, target) => {
                visit(target)
            }
            Self::IfNull(target) | Self::IfNonNull(target) | Self::Goto(target) | Self::Jsr(target) => {
                visit(target);
            }
            Self::Switch(switch) => {
                visit(switch.default);
                switch.cases().for_each(|(_, target)| visit(target));
            }
            _ => {}
        }
    }
}
