//! Small questions about the IR.

use std::ops::{Index, IndexMut};

use bytecert_classfile as classfile;
use smallvec::{SmallVec, smallvec};

use crate::*;

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl BlockId {
    pub const ENTRY: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl<'a> Index<BlockId> for Body<'a> {
    type Output = Block<'a>;

    fn index(&self, id: BlockId) -> &Block<'a> {
        &self.blocks[id.index()]
    }
}

impl<'a> IndexMut<BlockId> for Body<'a> {
    fn index_mut(&mut self, id: BlockId) -> &mut Block<'a> {
        &mut self.blocks[id.index()]
    }
}

impl Kind {
    /// The registers, or stack slots, that a value takes.
    pub fn slots(self) -> u32 {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }

    pub fn is_integral(self) -> bool {
        matches!(self, Self::Int | Self::Long)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Long => "long",
            Self::Float => "float",
            Self::Double => "double",
            Self::Ref => "reference",
        }
    }
}

impl From<classfile::Kind> for Kind {
    fn from(kind: classfile::Kind) -> Self {
        match kind {
            classfile::Kind::Int => Self::Int,
            classfile::Kind::Long => Self::Long,
            classfile::Kind::Float => Self::Float,
            classfile::Kind::Double => Self::Double,
            classfile::Kind::Reference => Self::Ref,
        }
    }
}

impl Element {
    /// How an element is held in a variable.
    pub fn kind(self) -> Kind {
        match self {
            Self::Byte | Self::Char | Self::Short | Self::Int => Kind::Int,
            Self::Long => Kind::Long,
            Self::Float => Kind::Float,
            Self::Double => Kind::Double,
            Self::Ref => Kind::Ref,
        }
    }
}

impl Comparison {
    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }
}

impl<'a> Expr<'a> {
    /// The kind of the expression's value.
    pub fn kind(&self) -> Kind {
        match *self {
            Self::Int(_) | Self::Length(_) => Kind::Int,
            Self::Long(_) => Kind::Long,
            Self::Float(_) => Kind::Float,
            Self::Double(_) => Kind::Double,
            Self::Null | Self::String(_) => Kind::Ref,
            Self::Binary(BinaryOp::Compare | BinaryOp::CompareNanHigh, ..) => Kind::Int,
            Self::Var(_, kind) | Self::Neg(kind, _) | Self::Binary(_, kind, _) => kind,
            Self::Convert(Conversion::Between { to, .. }, _) => to,
            Self::Convert(..) => Kind::Int,
        }
    }

    /// The direct subexpressions, left to right.
    pub fn children(&self) -> &[Expr<'a>] {
        match self {
            Self::Neg(_, operand) | Self::Convert(_, operand) | Self::Length(operand) => {
                std::slice::from_ref(operand)
            }
            Self::Binary(_, _, operands) => &operands[..],
            _ => &[],
        }
    }

    /// The number of nodes in the tree.
    pub fn size(&self) -> usize {
        1 + self.children().iter().map(Self::size).sum::<usize>()
    }

    /// Visits each occurrence of a variable.
    pub fn for_each_var(&self, visit: &mut impl FnMut(Var, Kind)) {
        match *self {
            Self::Var(var, kind) => visit(var, kind),
            _ => self.children().iter().for_each(|child| child.for_each_var(visit)),
        }
    }

    /// Whether some variable of the expression passes `test`.
    pub fn reads(&self, test: &impl Fn(Var, Kind) -> bool) -> bool {
        match *self {
            Self::Var(var, kind) => test(var, kind),
            _ => self.children().iter().any(|child| child.reads(test)),
        }
    }

    /// Whether the trees are identical. Unlike `==`, it tells `0.0` from `-0.0`.
    pub fn is_same(&self, other: &Self) -> bool {
        self == other
            && match (self, other) {
                (Self::Float(a), Self::Float(b)) => a.to_bits() == b.to_bits(),
                (Self::Double(a), Self::Double(b)) => a.to_bits() == b.to_bits(),
                _ => self.children().iter().zip(other.children()).all(|(a, b)| a.is_same(b)),
            }
    }
}

impl<'a> Check<'a> {
    pub fn kind(&self) -> CheckKind {
        match self {
            Self::Null(_) => CheckKind::Null,
            Self::Index { .. } => CheckKind::Index,
            Self::Size(_) => CheckKind::Size,
            Self::Divide(..) => CheckKind::Divide,
            Self::Cast { .. } => CheckKind::Cast,
            Self::Assert => CheckKind::Assert,
            Self::Overflow(_) => CheckKind::Overflow,
        }
    }

    /// The expressions that the check reads.
    pub fn operands(&self) -> SmallVec<[&Expr<'a>; 4]> {
        match self {
            Self::Null(value) | Self::Divide(_, value) | Self::Cast { value, .. } | Self::Overflow(value) => {
                smallvec![value]
            }
            Self::Index { array, index } => smallvec![array, index],
            Self::Size(lengths) => lengths.iter().collect(),
            Self::Assert => SmallVec::new(),
        }
    }
}

/// Matches the `to` of an operation, by whichever kind of reference `$op` is.
macro_rules! destination {
    ($op:expr) => {
        match $op {
            Op::Assign { to, .. }
            | Op::Catch { to }
            | Op::Constant { to, .. }
            | Op::New { to, .. }
            | Op::NewArray { to, .. }
            | Op::InstanceOf { to, .. }
            | Op::GetField { to, .. }
            | Op::ArrayLoad { to, .. }
            | Op::Invoke { to: Some(to), .. }
            | Op::InvokeDynamic { to: Some(to), .. } => Some(to),
            _ => None,
        }
    };
}

impl<'a> Op<'a> {
    /// The variable that the statement writes.
    pub fn defined_var(&self) -> Option<Var> {
        destination!(self).copied()
    }

    pub fn defined_var_mut(&mut self) -> Option<&mut Var> {
        destination!(self)
    }

    /// The expressions that the statement reads, in the order of the operand stack.
    pub fn operands(&self) -> SmallVec<[&Expr<'a>; 4]> {
        match self {
            Self::Check(check) => check.operands(),
            Self::Catch { .. } | Self::Constant { .. } | Self::New { .. } => SmallVec::new(),
            Self::Assign { value, .. }
            | Self::InstanceOf { value, .. }
            | Self::MonitorEnter(value)
            | Self::MonitorExit(value) => smallvec![value],
            Self::NewArray { lengths: all, .. }
            | Self::Invoke { args: all, .. }
            | Self::InvokeDynamic { args: all, .. } => all.iter().collect(),
            Self::GetField { object, .. } => object.iter().collect(),
            Self::PutField { object, value, .. } => object.iter().chain([value]).collect(),
            Self::ArrayLoad { array, index, .. } => smallvec![array, index],
            Self::ArrayStore { array, index, value, .. } => smallvec![array, index, value],
        }
    }

    /// Whether the statement can complete abruptly, with an exception or an error.
    pub fn can_throw(&self) -> bool {
        match self {
            Self::Assign { .. } | Self::Catch { .. } | Self::ArrayLoad { .. } => false,
            Self::Check(check) => !matches!(check, Check::Assert | Check::Overflow(_)),
            Self::ArrayStore { element, .. } => *element == Element::Ref,
            _ => true,
        }
    }
}

impl<'a> Terminator<'a> {
    /// Every target, handlers included, in the order of the fields. A block may come more than once.
    pub fn successors(&self) -> SmallVec<[BlockId; 4]> {
        match self {
            Self::Goto(target) => smallvec![*target],
            Self::If { then, otherwise, .. } => smallvec![*then, *otherwise],
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            Self::Try { body, handlers } => {
                [*body].into_iter().chain(handlers.iter().map(|handler| handler.target)).collect()
            }
            Self::Return(_) | Self::Throw(_) => SmallVec::new(),
        }
    }

    pub(crate) fn retarget(&mut self, new: impl Fn(BlockId) -> BlockId) {
        match self {
            Self::Goto(target) => *target = new(*target),
            Self::If { then, otherwise, .. } => (*then, *otherwise) = (new(*then), new(*otherwise)),
            Self::Switch { cases, default, .. } => {
                *default = new(*default);
                cases.iter_mut().for_each(|case| case.1 = new(case.1));
            }
            Self::Try { body, handlers } => {
                *body = new(*body);
                handlers.iter_mut().for_each(|handler| handler.target = new(handler.target));
            }
            Self::Return(_) | Self::Throw(_) => {}
        }
    }

    /// The expressions that the terminator reads.
    pub fn operands(&self) -> SmallVec<[&Expr<'a>; 4]> {
        match self {
            Self::If { left, right, .. } => smallvec![left, right],
            Self::Switch { value, .. } | Self::Return(Some(value)) | Self::Throw(value) => smallvec![value],
            Self::Goto(_) | Self::Try { .. } | Self::Return(None) => SmallVec::new(),
        }
    }
}
