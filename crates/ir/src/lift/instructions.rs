//! What each instruction becomes.

use bytecert_classfile::{
    self as classfile, ArrayKind, Condition, Constant, FieldType, Instruction as I, InvokeKind, MemberRef,
    MethodDescriptor, Reader,
};

use super::{Lifter, Result};
use crate::sites::ASSERTION_ERROR;
use crate::*;

impl<'a> Lifter<'_, 'a> {
    /// Translates an instruction if it ends its block. `next` is the offset after it.
    pub(super) fn jump(&mut self, instruction: &I<'a>, next: u32) -> Result<bool> {
        match *instruction {
            I::If(condition, target) => {
                let operands = match self.pop(Kind::Int)? {
                    Expr::Binary(BinaryOp::Compare, Kind::Long, operands) => *operands,
                    value => [value, Expr::Int(0)],
                };
                self.branch(operands, condition, target, next)?;
            }
            I::IfIntCompare(condition, target) | I::IfRefCompare(condition, target) => {
                let kind = if matches!(instruction, I::IfIntCompare(..)) { Kind::Int } else { Kind::Ref };
                let (right, left) = (self.pop(kind)?, self.pop(kind)?);
                self.branch([left, right], condition, target, next)?;
            }
            I::IfNull(target) | I::IfNonNull(target) => {
                let condition =
                    if matches!(instruction, I::IfNull(_)) { Condition::Eq } else { Condition::Ne };
                let value = self.pop(Kind::Ref)?;
                self.branch([value, Expr::Null], condition, target, next)?;
            }
            I::Goto(target) => self.goto(target)?,
            I::Jsr(target) => self.call_subroutine(target, next)?,
            I::Ret(local) => self.return_from_subroutine(local)?,
            I::Switch(switch) => {
                let value = self.pop(Kind::Int)?;
                if !switch.cases().is_sorted_by(|a, b| a.0 < b.0) {
                    return Err(LiftError::BadOperand { pc: self.pc });
                }
                self.spend(switch.cases().len())?;
                let cases = switch.cases().map(|(key, target)| Ok((key, self.branch_to(target)?)));
                let cases = cases.collect::<Result<_>>()?;
                let default = self.branch_to(switch.default)?;
                self.finish(Terminator::Switch { value, cases, default });
            }
            I::Return(kind) => {
                let value = kind.map(|kind| self.pop(kind.into())).transpose()?;
                if self.code.uses_monitors {
                    self.guard()?;
                }
                self.finish(Terminator::Return(value));
            }
            I::Throw => {
                let exception = self.pop_non_null()?;
                self.guard()?;
                self.finish(Terminator::Throw(exception));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn branch(
        &mut self,
        [left, right]: [Expr<'a>; 2],
        condition: Condition,
        target: u32,
        next: u32,
    ) -> Result<()> {
        let comparison = match condition {
            Condition::Eq => Comparison::Eq,
            Condition::Ne => Comparison::Ne,
            Condition::Lt => Comparison::Lt,
            Condition::Le => Comparison::Le,
            Condition::Gt => Comparison::Gt,
            Condition::Ge => Comparison::Ge,
        };
        let (then, otherwise) = (self.branch_to(target)?, self.branch_to(next)?);
        self.finish(Terminator::If { kind: left.kind(), left, comparison, right, then, otherwise });
        Ok(())
    }

    /// Translates an instruction that [`Self::jump`] does not.
    pub(super) fn step(&mut self, instruction: &I<'a>) -> Result<()> {
        let pool = &self.class.pool;
        match *instruction {
            I::Nop => {}
            I::ConstNull => self.push(Expr::Null),
            I::ConstInt(value) => self.push(Expr::Int(value)),
            I::ConstLong(value) => self.push(Expr::Long(value)),
            I::ConstFloat(value) => self.push(Expr::Float(value)),
            I::ConstDouble(value) => self.push(Expr::Double(value)),
            I::Ldc(index) | I::Ldc2(index) => self.constant(index)?,
            I::Load(kind, local) => self.push(self.load(local, kind.into())?),
            I::Store(kind, local) => self.store(local, kind.into())?,
            I::Iinc { local, delta } => {
                let operands = [self.load(local, Kind::Int)?, Expr::Int(delta.into())];
                let sum = Expr::Binary(BinaryOp::Add, Kind::Int, Box::new(operands));
                self.check_overflow(&sum)?;
                self.assign(Var(local.into()), sum)?;
            }

            I::Pop => drop(self.pop_slots(1)?),
            I::Pop2 => drop(self.pop_slots(2)?),
            I::Dup => self.duplicate(1, 0)?,
            I::DupX1 => self.duplicate(1, 1)?,
            I::DupX2 => self.duplicate(1, 2)?,
            I::Dup2 => self.duplicate(2, 0)?,
            I::Dup2X1 => self.duplicate(2, 1)?,
            I::Dup2X2 => self.duplicate(2, 2)?,
            I::Swap => {
                let (top, under) = (self.pop_slots(1)?, self.pop_slots(1)?);
                self.stack.extend(top.into_iter().chain(under));
            }

            I::Binary(kind, op) => self.binary(binary_op(op), kind.into())?,
            I::Compare { kind, nan: 1 } => self.binary(BinaryOp::CompareNanHigh, kind.into())?,
            I::Compare { kind, .. } => self.binary(BinaryOp::Compare, kind.into())?,
            I::Neg(kind) => {
                let negation = Expr::Neg(kind.into(), Box::new(self.pop_operand(kind.into())?));
                self.check_overflow(&negation)?;
                self.push(negation);
            }
            I::Convert { from, to } => {
                self.convert(from.into(), Conversion::Between { from: from.into(), to: to.into() })?;
            }
            I::Narrow(ArrayKind::Char) => self.convert(Kind::Int, Conversion::ToChar)?,
            I::Narrow(ArrayKind::Short) => self.convert(Kind::Int, Conversion::ToShort)?,
            I::Narrow(_) => self.convert(Kind::Int, Conversion::ToByte)?,

            I::ArrayLength => {
                let array = self.pop_non_null()?;
                self.push(Expr::Length(Box::new(array)));
            }
            I::ArrayLoad(kind) => {
                let (element, (array, index)) = (element(kind), self.pop_element()?);
                self.produce(element.kind(), |to| Op::ArrayLoad { to, element, array, index })?;
            }
            I::ArrayStore(kind) => {
                let value = self.pop(element(kind).kind())?;
                let (array, index) = self.pop_element()?;
                self.emit(Op::ArrayStore { element: element(kind), array, index, value })?;
            }
            I::NewArray(kind) => self.new_array(vec![b'[', descriptor_letter(kind)], 1)?,
            I::NewRefArray(index) => match pool.class_name(index)? {
                array @ [b'[', ..] => self.new_array([b"[", array].concat(), 1)?,
                class => self.new_array([b"[L", class, b";"].concat(), 1)?,
            },
            I::MultiNewArray { class, dimensions } => {
                self.new_array(pool.class_name(class)?.to_vec(), dimensions)?
            }

            I::GetStatic(index) | I::GetField(index) => {
                let field = member(pool.field_ref(index)?);
                let object =
                    matches!(instruction, I::GetField(_)).then(|| self.pop_non_null()).transpose()?;
                self.produce(field_kind(field.descriptor)?, |to| Op::GetField { to, object, field })?;
            }
            I::PutStatic(index) | I::PutField(index) => {
                let field = member(pool.field_ref(index)?);
                let value = self.pop(field_kind(field.descriptor)?)?;
                let object =
                    matches!(instruction, I::PutField(_)).then(|| self.pop_non_null()).transpose()?;
                self.emit(Op::PutField { object, field, value })?;
            }
            I::Invoke(kind, index) => self.invoke(kind, member(pool.method_ref(index)?))?,
            I::InvokeDynamic(index) => {
                let site = pool.invoke_dynamic(index)?;
                let (bootstrap, descriptor) = (self.bootstrap(site.bootstrap)?, site.descriptor);
                let (args, result) = self.pop_arguments(descriptor, false)?;
                self.call(result, |to| Op::InvokeDynamic { to, bootstrap, descriptor, args })?;
            }
            I::New(index) => {
                let class = pool.class_name(index)?;
                if class == ASSERTION_ERROR {
                    self.emit(Op::Check(Check::Assert))?;
                }
                self.produce(Kind::Ref, |to| Op::New { to, class })?;
            }
            I::CheckCast(index) => {
                let value = self.pop(Kind::Ref)?;
                self.emit(Op::Check(Check::Cast { value: value.clone(), class: pool.class_name(index)? }))?;
                self.push(value);
            }
            I::InstanceOf(index) => {
                let (value, class) = (self.pop(Kind::Ref)?, pool.class_name(index)?);
                self.produce(Kind::Int, |to| Op::InstanceOf { to, value, class })?;
            }
            I::MonitorEnter => self.pop_non_null().and_then(|object| self.emit(Op::MonitorEnter(object)))?,
            I::MonitorExit => self.pop_non_null().and_then(|object| self.emit(Op::MonitorExit(object)))?,

            I::If(..)
            | I::IfIntCompare(..)
            | I::IfRefCompare(..)
            | I::IfNull(_)
            | I::IfNonNull(_)
            | I::Goto(_)
            | I::Jsr(_)
            | I::Ret(_)
            | I::Switch(_)
            | I::Return(_)
            | I::Throw => unreachable!("`jump` takes these"),
        }
        Ok(())
    }

    /// Emits a statement that writes a new temporary, and pushes that.
    fn produce(&mut self, kind: Kind, op: impl FnOnce(Var) -> Op<'a>) -> Result<()> {
        let to = self.temporary();
        self.emit(op(to))?;
        self.push(Expr::Var(to, kind));
        Ok(())
    }

    fn call(&mut self, result: Option<Kind>, op: impl FnOnce(Option<Var>) -> Op<'a>) -> Result<()> {
        match result {
            Some(kind) => self.produce(kind, |to| op(Some(to))),
            None => self.emit(op(None)),
        }
    }

    fn constant(&mut self, pool_index: u16) -> Result<()> {
        let literal = match self.class.pool.constant(pool_index)? {
            Constant::Integer(value) => Expr::Int(value),
            Constant::Long(value) => Expr::Long(value),
            Constant::Float(value) => Expr::Float(value),
            Constant::Double(value) => Expr::Double(value),
            Constant::String(text) => {
                self.guard_string(text)?;
                Expr::String(text)
            }
            Constant::Class(_) | Constant::MethodType(_) | Constant::MethodHandle(_) => {
                let kind = Kind::Ref;
                return self.produce(kind, |to| Op::Constant { to, kind, pool_index, dynamic: false });
            }
            Constant::Dynamic(constant) => {
                let kind = field_kind(constant.descriptor)?;
                return self.produce(kind, |to| Op::Constant { to, kind, pool_index, dynamic: true });
            }
        };
        self.push(literal);
        Ok(())
    }

    fn binary(&mut self, op: BinaryOp, kind: Kind) -> Result<()> {
        use BinaryOp::*;
        let right = self.pop_operand(if matches!(op, Shl | Shr | Ushr) { Kind::Int } else { kind })?;
        let left = self.pop_operand(kind)?;
        if matches!(op, Div | Rem) && kind.is_integral() {
            self.emit(Op::Check(Check::Divide(kind, right.clone())))?;
        }
        let result = Expr::Binary(op, kind, Box::new([left, right]));
        if matches!(op, Add | Sub | Mul | Div) {
            self.check_overflow(&result)?;
        }
        self.push(result);
        Ok(())
    }

    fn check_overflow(&mut self, result: &Expr<'a>) -> Result<()> {
        if self.options.overflow_checks && result.kind().is_integral() {
            self.emit(Op::Check(Check::Overflow(result.clone())))?;
        }
        Ok(())
    }

    fn convert(&mut self, from: Kind, conversion: Conversion) -> Result<()> {
        let operand = self.pop_operand(from)?;
        self.push(Expr::Convert(conversion, Box::new(operand)));
        Ok(())
    }

    fn pop_non_null(&mut self) -> Result<Expr<'a>> {
        let object = self.pop(Kind::Ref)?;
        self.emit(Op::Check(Check::Null(object.clone())))?;
        Ok(object)
    }

    /// Pops and checks an array and an index.
    fn pop_element(&mut self) -> Result<(Expr<'a>, Expr<'a>)> {
        let (index, array) = (self.pop(Kind::Int)?, self.pop_non_null()?);
        self.emit(Op::Check(Check::Index { array: array.clone(), index: index.clone() }))?;
        Ok((array, index))
    }

    fn new_array(&mut self, descriptor: Vec<u8>, dimensions: u8) -> Result<()> {
        if dimensions == 0 {
            return Err(LiftError::BadOperand { pc: self.pc });
        }
        let mut lengths = (0..dimensions).map(|_| self.pop(Kind::Int)).collect::<Result<Vec<_>>>()?;
        lengths.reverse();
        self.emit(Op::Check(Check::Size(lengths.clone())))?;
        self.produce(Kind::Ref, |to| Op::NewArray { to, descriptor, lengths })
    }

    fn invoke(&mut self, kind: InvokeKind, method: Member<'a>) -> Result<()> {
        let dispatch = match kind {
            InvokeKind::Static => Dispatch::Static,
            InvokeKind::Special => Dispatch::Special,
            InvokeKind::Virtual => Dispatch::Virtual,
            InvokeKind::Interface => Dispatch::Interface,
        };
        let (args, result) = self.pop_arguments(method.descriptor, dispatch != Dispatch::Static)?;
        if dispatch != Dispatch::Static && (dispatch, method.name) != (Dispatch::Special, b"<init>") {
            self.emit(Op::Check(Check::Null(args[0].clone())))?;
        }
        self.call(result, |to| Op::Invoke { to, dispatch, method, args })
    }

    /// The arguments of a call, and the kind of its result.
    fn pop_arguments(
        &mut self,
        descriptor: &[u8],
        has_receiver: bool,
    ) -> Result<(Vec<Expr<'a>>, Option<Kind>)> {
        let descriptor = MethodDescriptor::parse(descriptor)?;
        let declared = descriptor.parameters().map(|parameter| parameter.kind().into());
        let kinds: smallvec::SmallVec<[Kind; 16]> =
            has_receiver.then_some(Kind::Ref).into_iter().chain(declared).collect();
        let mut args = Vec::with_capacity(kinds.len());
        for &kind in kinds.iter().rev() {
            args.push(self.pop(kind)?);
        }
        args.reverse();
        Ok((args, descriptor.result().map(|result| result.kind().into())))
    }

    fn bootstrap(&mut self, index: u16) -> Result<Member<'a>> {
        if self.bootstraps.is_empty() {
            let mut table = Reader::new(self.class.attribute(b"BootstrapMethods").unwrap_or_default());
            for _ in 0..table.u16()? {
                self.bootstraps.push(table.u16()?);
                table.table::<2>()?;
            }
        }
        let handle = self.bootstraps.get(usize::from(index)).ok_or(LiftError::BadOperand { pc: self.pc })?;
        Ok(member(self.class.pool.method_handle(*handle)?.member))
    }
}

fn member(MemberRef { class, name, descriptor, .. }: MemberRef<'_>) -> Member<'_> {
    Member { class, name, descriptor }
}

fn field_kind(descriptor: &[u8]) -> Result<Kind> {
    Ok(FieldType::parse(descriptor)?.kind().into())
}

fn element(kind: ArrayKind) -> Element {
    match kind {
        ArrayKind::Byte | ArrayKind::Boolean => Element::Byte,
        ArrayKind::Char => Element::Char,
        ArrayKind::Short => Element::Short,
        ArrayKind::Int => Element::Int,
        ArrayKind::Long => Element::Long,
        ArrayKind::Float => Element::Float,
        ArrayKind::Double => Element::Double,
        ArrayKind::Reference => Element::Ref,
    }
}

fn descriptor_letter(kind: ArrayKind) -> u8 {
    match kind {
        ArrayKind::Boolean => b'Z',
        ArrayKind::Byte => b'B',
        ArrayKind::Char => b'C',
        ArrayKind::Short => b'S',
        ArrayKind::Int => b'I',
        ArrayKind::Long => b'J',
        ArrayKind::Float => b'F',
        ArrayKind::Double => b'D',
        ArrayKind::Reference => b'L',
    }
}

fn binary_op(op: classfile::BinaryOp) -> BinaryOp {
    match op {
        classfile::BinaryOp::Add => BinaryOp::Add,
        classfile::BinaryOp::Sub => BinaryOp::Sub,
        classfile::BinaryOp::Mul => BinaryOp::Mul,
        classfile::BinaryOp::Div => BinaryOp::Div,
        classfile::BinaryOp::Rem => BinaryOp::Rem,
        classfile::BinaryOp::Shl => BinaryOp::Shl,
        classfile::BinaryOp::Shr => BinaryOp::Shr,
        classfile::BinaryOp::Ushr => BinaryOp::Ushr,
        classfile::BinaryOp::And => BinaryOp::And,
        classfile::BinaryOp::Or => BinaryOp::Or,
        classfile::BinaryOp::Xor => BinaryOp::Xor,
    }
}
