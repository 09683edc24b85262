//! Calls and returns.

use bytecert_classfile::{BaseType, FieldType, MethodDescriptor};
use bytecert_ir::{Dispatch, Expr, Member};
use bytecert_logic::{Atom, Linear};

use super::Translator;
use super::builder::{at_least, at_most, exactly};
use super::memory::{ENTRY, NodeId, Place};
use super::values::{RefId, Value};
use crate::contracts::{Contract, Operand};
use crate::world::{Callee, Effects, Ordinals};
use crate::{Aspect, Predicate, Source, Subject};

/// The values that a method's precondition and postcondition speak of.
struct Frame<'v> {
    args: &'v [Value],
    result: &'v Value,
    before: NodeId,
}

impl<'t, 'a: 't> Translator<'t, 'a> {
    fn frame_arguments(&mut self, predicate: Predicate, frame: &Frame<'_>) -> Vec<Linear> {
        self.arguments_since(frame.before, predicate, |this, subject| {
            let (field, memory) = match subject {
                Subject::Parameter(position) => {
                    return frame.args.get(usize::from(position)).cloned().unwrap_or(Value::Untracked);
                }
                Subject::Result => return frame.result.clone(),
                Subject::Field(field) => (field, frame.before),
                Subject::FieldAfter(field) => (field, this.state.memory),
            };
            match frame.args.first() {
                _ if this.world.field(field).access.is_static() => {
                    this.load_at(Place::Field(None, field), memory)
                }
                Some(&Value::Reference(receiver)) => {
                    this.load_at(Place::Field(Some(receiver), field), memory)
                }
                _ => Value::Untracked,
            }
        })
    }

    pub(super) fn assume_precondition(&mut self) {
        if self.world.callers(self.method).is_some() {
            let (predicate, args) = (Predicate::Pre(self.method), self.parameters.clone());
            let args = self
                .frame_arguments(predicate, &Frame { args: &args, result: &Value::Untracked, before: ENTRY });
            self.builder.assume(predicate, args);
        }
    }

    pub(super) fn leave(&mut self, result: Option<&Expr<'a>>) {
        self.show_this();
        self.publish();
        let declared = MethodDescriptor::parse(self.world.method(self.method).descriptor)
            .ok()
            .and_then(|parsed| parsed.result());
        let result = result
            .zip(declared)
            .map_or(Value::Untracked, |(result, declared)| self.narrowed(result, declared));
        let (predicate, args) = (Predicate::Post(self.method), self.parameters.clone());
        let args = self.frame_arguments(predicate, &Frame { args: &args, result: &result, before: ENTRY });
        self.builder.require(predicate, args);
    }

    fn callee_at(&self, dispatch: Dispatch, member: Member<'a>, receiver: Option<RefId>) -> Callee {
        let class = receiver.map(|id| self.reference(id)).and_then(|receiver| match receiver.declared? {
            FieldType { dimensions: 0, base: BaseType::Class(name) } if receiver.is_exact => {
                self.world.find(name)
            }
            _ => None,
        });
        self.world.callee(
            self.method.class,
            dispatch,
            member,
            class.map(|class| self.world.class(class).file.name),
        )
    }

    pub(super) fn invoke(&mut self, dispatch: Dispatch, member: Member<'a>, args: &[Expr<'a>]) -> Value {
        let world = self.world;
        let receiver =
            args.first().filter(|_| dispatch != Dispatch::Static).map(|receiver| self.object(receiver));
        let callee = self.callee_at(dispatch, member, receiver);
        let guarded = callee.resolved.filter(|&id| world.callers(id).is_some());
        let is_known = guarded.is_some()
            || callee.exact.is_some()
            || callee.contract.is_some()
            || member.class == b"java/lang/Enum";
        let args: Vec<Value> = args.iter().filter(|_| is_known).map(|arg| self.value(arg)).collect();
        // The callee's claims speak of the fields as it finds them, once it has the lock.
        if guarded.into_iter().chain(callee.exact).any(|id| world.method(id).access.is_synchronized()) {
            self.apply_effects(Effects::unknown());
        }
        let before = self.state.memory;
        if let Some(id) = guarded {
            let args = self.frame_arguments(
                Predicate::Pre(id),
                &Frame { args: &args, result: &Value::Untracked, before },
            );
            self.builder.require(Predicate::Pre(id), args);
        }
        if member.class == b"java/lang/Enum" && member.name == b"<init>" {
            let ordinal = self.aspect_of(args.last().unwrap_or(&Value::Untracked), Aspect::Value);
            self.builder.require(Predicate::Ordinal(self.method.class), vec![ordinal]);
        }

        self.apply_effects(world.call_effects(self.method.class, callee));
        if let Some(object) = receiver.filter(|_| member.name == b"<init>") {
            self.after_construction(object, member);
        }
        let returned = callee
            .contract
            .and_then(|contract| contract.returned)
            .or_else(|| world.returned_parameter(callee.exact?));
        let declared = MethodDescriptor::parse(member.descriptor).ok().and_then(|parsed| parsed.result());
        let result = match (returned.and_then(|position| args.get(usize::from(position))), callee.contract) {
            (Some(same), _) => same.clone(),
            (None, Some(contract)) if let Some(number) = self.linear_result(contract, &args) => {
                Value::Number(number)
            }
            (None, _) => declared.map_or(Value::Untracked, |declared| {
                self.unknown_value(declared, Source::Result { pc: self.builder.pc })
            }),
        };
        if let Some(contract) = callee.contract {
            self.assume_contract(contract, &args, &result);
        }
        if let Some(id) =
            callee.exact.filter(|_| callee.contract.is_none_or(|contract| contract.facts.is_empty()))
        {
            let args =
                self.frame_arguments(Predicate::Post(id), &Frame { args: &args, result: &result, before });
            self.builder.assume(Predicate::Post(id), args);
        }
        if callee.exact.is_none() || callee.contract.is_some() {
            self.know_library_result(member, receiver, &result);
        }
        result
    }

    fn instantiate(&mut self, expression: &Linear, args: &[Value], result: &Value) -> Option<Linear> {
        expression.substitute(|var| {
            let (operand, aspect) = Operand::of(var);
            let value = match operand {
                Operand::Result => result,
                Operand::Argument(position) => args.get(position)?,
            };
            Some(self.aspect_of(value, aspect))
        })
    }

    /// The result of a method such as `String.length`, which needs no variable of its own.
    fn linear_result(&mut self, contract: &Contract, args: &[Value]) -> Option<Linear> {
        self.instantiate(contract.linear_result.as_ref()?, args, &Value::Untracked)
    }

    fn assume_contract(&mut self, contract: &Contract, args: &[Value], result: &Value) {
        for operand in &contract.non_null {
            let value = match *operand {
                Operand::Result => Some(result),
                Operand::Argument(position) => args.get(position),
            };
            if let Some(&Value::Reference(id)) = value {
                self.learn_non_null(id);
            }
        }
        for fact in &contract.facts {
            let mut instantiate = |atom: &Atom| match atom {
                Atom::NonNegative(value) => self.instantiate(value, args, result).map(Atom::NonNegative),
                Atom::Zero(value) => self.instantiate(value, args, result).map(Atom::Zero),
            };
            let cases =
                fact.cases.iter().map(|case| case.iter().filter_map(&mut instantiate).collect()).collect();
            let defined = fact.defines.and_then(|var| self.instantiate(&var.into(), args, result)?.as_var());
            self.builder.fact(cases, defined);
        }
    }

    /// What the table of contracts cannot say, because it depends on the class.
    fn know_library_result(&mut self, member: Member<'a>, receiver: Option<RefId>, result: &Value) {
        let world = self.world;
        let ordinals = || world.ordinals(world.find_from(self.method.class, member.class)?);
        let is_enums = || {
            let contract = world.callee(self.method.class, Dispatch::Virtual, member, None).contract;
            contract.is_some_and(|contract| contract.class == "java/lang/Enum")
        };
        match (member.name, receiver, result) {
            (b"clone", Some(array), &Value::Reference(copy)) if member.class.starts_with(b"[") => {
                let original = self
                    .reference(array)
                    .declared
                    .filter(|&declared| world.is_enforced(declared) && declared.is_array());
                self.reference_mut(copy).declared = original.or(FieldType::parse(member.class).ok());
            }
            (b"ordinal", Some(_), Value::Number(ordinal)) if is_enums() => match ordinals() {
                Some(Ordinals::Claimed(predicate)) => self.builder.assume(predicate, vec![ordinal.clone()]),
                Some(Ordinals::Documented(count)) => {
                    self.builder.holds(vec![at_least(ordinal, 0), at_most(ordinal, count as i128 - 1)])
                }
                None => {}
            },
            (b"values", None, &Value::Reference(array)) if member.descriptor.starts_with(b"()[") => {
                if let Some(Ordinals::Documented(count)) = ordinals() {
                    self.learn_non_null(array);
                    let length = self.measure(array, Aspect::Length);
                    self.builder.holds(vec![exactly(&length, count as i128)]);
                }
            }
            _ => {}
        }
    }

    pub(super) fn invoke_dynamic(&mut self, bootstrap: Member<'a>, descriptor: &'a [u8]) -> Value {
        let Some(declared) = MethodDescriptor::parse(descriptor).ok().and_then(|parsed| parsed.result())
        else {
            return Value::Untracked;
        };
        let result = self.unknown_value(declared, Source::Result { pc: self.builder.pc });
        if let (
            b"java/lang/invoke/LambdaMetafactory" | b"java/lang/invoke/StringConcatFactory",
            Value::Reference(id),
        ) = (bootstrap.class, &result)
        {
            self.reference_mut(*id).measures.push((Aspect::NonNull, Linear::number(1)));
        }
        result
    }
}
