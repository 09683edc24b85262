//! One instruction.

use bytecert_classfile::{ArrayKind, BinaryOp, Condition, Error, FieldType, Instruction as I, Kind};

use crate::arithmetic::{binary, convert, holds, negate, order};
use crate::library::THROWABLE;
use crate::machine::Machine;
use crate::objects::{base_type, non_null};
use crate::value::{Result, Stop, Value, class_type, raise, stuck};

impl Machine<'_> {
    pub fn step(&mut self) -> Result<()> {
        let frame = self.frame();
        let (instruction, next) = match I::decode(frame.code.bytes, frame.pc) {
            Err(Error::BadInstruction { .. }) => {
                return stuck("the instruction jumps out of the code, or is malformed");
            }
            decoded => decoded?,
        };
        let pool = &self.program.classes[frame.routine.class].pool;
        match instruction {
            I::Nop => {}
            I::ConstNull => self.push(Value::Null)?,
            I::ConstInt(value) => self.push(Value::Int(value))?,
            I::ConstLong(value) => self.push(Value::Long(value))?,
            I::ConstFloat(value) => self.push(Value::Float(value))?,
            I::ConstDouble(value) => self.push(Value::Double(value))?,
            I::Ldc(index) | I::Ldc2(index) => {
                self.constant(pool.constant(index)?).and_then(|value| self.push(value))?
            }
            I::Load(kind, register) => self.push(self.read(register, kind)?)?,
            I::Store(kind, register) => {
                let is_address =
                    matches!((kind, frame.stack.last()), (Kind::Reference, Some(Value::ReturnAddress(_))));
                let value = if is_address { self.pop_any()? } else { self.pop(kind)? };
                self.write(register, value)?;
            }
            I::Iinc { local, delta } => {
                self.write(
                    local,
                    binary(BinaryOp::Add, self.read(local, Kind::Int)?, Value::Int(delta.into()))?,
                )?;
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
                [self.pop_slots(1)?, self.pop_slots(1)?].iter().try_for_each(|value| self.push(value[0]))?
            }

            I::Binary(kind, op) => {
                let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Ushr);
                let (right, left) = (self.pop(if is_shift { Kind::Int } else { kind })?, self.pop(kind)?);
                self.push(binary(op, left, right)?)?;
            }
            I::Neg(kind) => self.pop(kind).and_then(|value| self.push(negate(value)))?,
            I::Convert { from, to } => self.pop(from).and_then(|value| self.push(convert(value, to)))?,
            I::Narrow(to) => {
                let value = self.pop(Kind::Int)?;
                self.push(value.narrowed(FieldType { dimensions: 0, base: base_type(to) }))?;
            }
            I::Compare { kind, nan } => {
                let (right, left) = (self.pop(kind)?, self.pop(kind)?);
                self.push(Value::Int(order(left, right).map_or(nan.into(), |order| order as i32)))?;
            }

            I::If(condition, target) => {
                let is_taken = holds(condition, self.pop_int()?.cmp(&0));
                return self.jump(if is_taken { target } else { next });
            }
            I::IfIntCompare(condition, target) => {
                let (right, left) = (self.pop_int()?, self.pop_int()?);
                return self.jump(if holds(condition, left.cmp(&right)) { target } else { next });
            }
            I::IfRefCompare(condition, target) => {
                let is_same = self.pop_identity()? == self.pop_identity()?;
                return self.jump(if is_same == (condition == Condition::Eq) { target } else { next });
            }
            I::IfNull(target) | I::IfNonNull(target) => {
                let is_null = self.pop_identity()?.is_none();
                return self.jump(if is_null == matches!(instruction, I::IfNull(_)) { target } else { next });
            }
            I::Goto(target) => return self.jump(target),
            I::Switch(switch) => {
                let key = self.pop_int()?;
                return self
                    .jump(switch.cases().find(|case| case.0 == key).map_or(switch.default, |case| case.1));
            }
            I::Jsr(target) => return self.push(Value::ReturnAddress(next)).and_then(|()| self.jump(target)),
            I::Ret(register) => {
                return match self.read_any(register)? {
                    Value::ReturnAddress(target) => self.jump(target),
                    other => self.mismatch(&format!("a return address in register {register}"), other),
                };
            }
            I::Return(kind) => return self.finish(kind),
            I::Throw => return Err(Stop::Throw(non_null(self.pop_as(class_type(THROWABLE))?)?)),
            I::Invoke(kind, index) => return self.invoke(kind, pool.method_ref(index)?),
            I::InvokeDynamic(_) => return stuck("a listing has no dynamic call sites"),

            I::GetStatic(index) => self.get_static(pool.field_ref(index)?)?,
            I::PutStatic(index) => self.put_static(pool.field_ref(index)?)?,
            I::GetField(index) => self.get_field(pool.field_ref(index)?)?,
            I::PutField(index) => self.put_field(pool.field_ref(index)?)?,
            I::New(index) => self.new_object(pool.class_name(index)?)?,
            I::NewArray(kind) => self.new_array(FieldType { dimensions: 1, base: base_type(kind) }, 1)?,
            I::NewRefArray(index) => {
                let FieldType { dimensions, base } = FieldType::from_class_name(pool.class_name(index)?)?;
                let Some(dimensions) = dimensions.checked_add(1) else { return stuck("too many dimensions") };
                self.new_array(FieldType { dimensions, base }, 1)?;
            }
            I::MultiNewArray { class, dimensions } => {
                self.new_array(FieldType::from_class_name(pool.class_name(class)?)?, dimensions)?;
            }
            I::ArrayLength => {
                let array = self.pop_array(None)?;
                let length = self.elements(array).len();
                self.push(Value::Int(length as i32))?;
            }
            I::ArrayLoad(kind) => {
                let (array, index) = self.pop_element(kind)?;
                let value = self.elements(array)[index];
                self.push(value)?;
            }
            I::ArrayStore(kind @ ArrayKind::Reference) => {
                let value = self.pop_as(class_type(crate::program::OBJECT))?;
                self.store_element(kind, value)?;
            }
            I::ArrayStore(kind) => self.pop(kind.kind()).and_then(|value| self.store_element(kind, value))?,
            I::CheckCast(index) => self.cast(FieldType::from_class_name(pool.class_name(index)?)?)?,
            I::InstanceOf(index) => self.instance_of(FieldType::from_class_name(pool.class_name(index)?)?)?,
            I::MonitorEnter => {
                let object = non_null(self.pop(Kind::Reference)?)?;
                self.reserve(1)?;
                self.frame_mut().monitors.push(object);
            }
            I::MonitorExit => {
                let object = non_null(self.pop(Kind::Reference)?)?;
                let monitors = &mut self.frame_mut().monitors;
                match monitors.iter().rposition(|&held| held == object) {
                    Some(position) => _ = monitors.remove(position),
                    None => return raise("java/lang/IllegalMonitorStateException", ""),
                }
            }
        }
        self.jump(next)
    }

    fn pop_identity(&mut self) -> Result<Option<usize>> {
        Ok(non_null(self.pop(Kind::Reference)?).ok())
    }

    /// Copies the `top` slots to below the `under` slots beneath them.
    fn duplicate(&mut self, top: usize, under: usize) -> Result<()> {
        let (top, under) = (self.pop_slots(top)?, self.pop_slots(under)?);
        top.iter().chain(&under).chain(&top).try_for_each(|&value| self.push(value))
    }
}
