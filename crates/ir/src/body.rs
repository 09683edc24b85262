//! The shape of the IR. Names are the class file's own bytes, in modified UTF-8.

/// A local variable slot, a stack slot that crosses a block boundary, or a temporary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VarOrigin {
    Local(u16),
    /// The operand stack at this depth, counted in values from the bottom.
    Stack(u16),
    /// Assigned once, by the instruction at this offset.
    Temporary(u32),
}

/// The JVM's computational types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    Long,
    Float,
    Double,
    Ref,
}

/// An array's element type, as far as the instruction tells. `Byte` covers `boolean` too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    Byte,
    Char,
    Short,
    Int,
    Long,
    Float,
    Double,
    Ref,
}

/// The code of one method. Block 0 is the entry and has no predecessor; every block is reachable.
#[derive(Clone, Debug)]
pub struct Body<'a> {
    pub blocks: Vec<Block<'a>>,
    pub vars: Vec<VarOrigin>,
    /// The receiver, if any, then the declared parameters.
    pub params: Vec<(Var, Kind)>,
}

#[derive(Clone, Debug)]
pub struct Block<'a> {
    /// The offset of the first instruction that the block stands for.
    pub pc: u32,
    pub stmts: Vec<Stmt<'a>>,
    pub end: Terminator<'a>,
    pub end_pc: u32,
}

/// A pure expression: it reads no heap, never throws, and has a bounded depth.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr<'a> {
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Null,
    String(&'a [u8]),
    Var(Var, Kind),
    Neg(Kind, Box<Expr<'a>>),
    /// The kind is that of the left operand. A divisor has already passed its [`Check::Divide`].
    Binary(BinaryOp, Kind, Box<[Expr<'a>; 2]>),
    Convert(Conversion, Box<Expr<'a>>),
    /// The array has already passed its [`Check::Null`].
    Length(Box<Expr<'a>>),
}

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
    /// `lcmp`, `fcmpl`, `dcmpl`: -1, 0 or 1.
    Compare,
    /// `fcmpg`, `dcmpg`.
    CompareNanHigh,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    Between { from: Kind, to: Kind },
    ToByte,
    ToChar,
    ToShort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

/// A field or method as the constant pool names it, before resolution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member<'a> {
    pub class: &'a [u8],
    pub name: &'a [u8],
    pub descriptor: &'a [u8],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dispatch {
    Static,
    Special,
    Virtual,
    Interface,
}

/// A run-time check. It stands just before the effect that it guards, in the JVM's order.
#[derive(Clone, Debug, PartialEq)]
pub enum Check<'a> {
    Null(Expr<'a>),
    Index {
        array: Expr<'a>,
        index: Expr<'a>,
    },
    Size(Vec<Expr<'a>>),
    Divide(Kind, Expr<'a>),
    /// The value stays on the stack as it is. May also fail to resolve the class.
    Cast {
        value: Expr<'a>,
        class: &'a [u8],
    },
    /// Precedes `new java/lang/AssertionError`. Never throws.
    Assert,
    /// An `int` or `long` `Neg` or `Binary`, where the JVM computes it. Never throws.
    Overflow(Expr<'a>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stmt<'a> {
    pub pc: u32,
    pub op: Op<'a>,
}

/// A statement reads all its operands before it writes `to`.
#[derive(Clone, Debug, PartialEq)]
pub enum Op<'a> {
    Assign {
        to: Var,
        value: Expr<'a>,
    },
    Check(Check<'a>),
    /// The first statement of a handler.
    Catch {
        to: Var,
    },
    /// `ldc` of a class, method type or method handle (never null), or of a dynamic constant.
    Constant {
        to: Var,
        kind: Kind,
        pool_index: u16,
        dynamic: bool,
    },
    New {
        to: Var,
        class: &'a [u8],
    },
    /// `descriptor` is the type of the whole array, such as `[[I`.
    NewArray {
        to: Var,
        descriptor: Vec<u8>,
        lengths: Vec<Expr<'a>>,
    },
    InstanceOf {
        to: Var,
        value: Expr<'a>,
        class: &'a [u8],
    },
    /// `object` is `None` for a static field.
    GetField {
        to: Var,
        object: Option<Expr<'a>>,
        field: Member<'a>,
    },
    PutField {
        object: Option<Expr<'a>>,
        field: Member<'a>,
        value: Expr<'a>,
    },
    ArrayLoad {
        to: Var,
        element: Element,
        array: Expr<'a>,
        index: Expr<'a>,
    },
    ArrayStore {
        element: Element,
        array: Expr<'a>,
        index: Expr<'a>,
        value: Expr<'a>,
    },
    /// `args` starts with the receiver, unless the call is static.
    Invoke {
        to: Option<Var>,
        dispatch: Dispatch,
        method: Member<'a>,
        args: Vec<Expr<'a>>,
    },
    /// `bootstrap` is the method that links the call site.
    InvokeDynamic {
        to: Option<Var>,
        bootstrap: Member<'a>,
        descriptor: &'a [u8],
        args: Vec<Expr<'a>>,
    },
    MonitorEnter(Expr<'a>),
    MonitorExit(Expr<'a>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Handler<'a> {
    /// `None` catches everything.
    pub class: Option<&'a [u8]>,
    pub target: BlockId,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Terminator<'a> {
    Goto(BlockId),
    /// `kind` is `Int`, `Long` (a fused `lcmp`) or `Ref`.
    If {
        kind: Kind,
        left: Expr<'a>,
        comparison: Comparison,
        right: Expr<'a>,
        then: BlockId,
        otherwise: BlockId,
    },
    /// `cases` is sorted by key, without duplicates.
    Switch {
        value: Expr<'a>,
        cases: Vec<(i32, BlockId)>,
        default: BlockId,
    },
    /// Control goes on to `body`, which has no other predecessor. If the first statement of `body` throws
    /// (or its terminator, when it has no statement), a handler may run with the variables as they are
    /// here. Whatever can throw under a handler is guarded in this way.
    Try {
        body: BlockId,
        handlers: Vec<Handler<'a>>,
    },
    Return(Option<Expr<'a>>),
    /// The exception has already passed its [`Check::Null`].
    Throw(Expr<'a>),
}
